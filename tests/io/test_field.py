"""Layouts met in the field. Each is built here around the same beats, and read from the samples too."""

import bz2
import csv
import gzip
import io
import json
import struct

import numpy as np
import openpyxl
import pandas as pd
import pytest
from fitdecode.utils import compute_crc
from scipy.io import savemat

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.simulate.cohort import heartbeats

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def beats(mean, seed=0, count=400):
    x = heartbeats(count, seed)
    return np.round(mean * x / x.mean()).astype(int)


MS = beats(800)
ENDS = MS.cumsum() / 1000
EPOCH = 1_700_000_000


@pytest.fixture
def saved(tmp_path):
    def save(content, name="export.csv"):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        elif isinstance(content, list):
            content = "".join(f"{line}\n" for line in content)
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def assert_reads(recording, ms):
    np.testing.assert_allclose(recording.intervals, np.asarray(ms) / 1000, atol=1e-9)
    assert recording.warnings == ()


def packets(ms):
    """What a strap sends each second: the intervals that have ended since the last time."""
    seconds = np.ceil(ms.cumsum() / 1000).astype(int)
    return {second: ms[seconds == second].tolist() for second in range(1, seconds[-1] + 1)}


PACKETS = {
    "commas": ("rr", lambda rr: '"' + ",".join(map(str, rr)) + '"'),
    "semicolons": ("rr", lambda rr: ";".join(map(str, rr))),
    "spaces": ("rr", lambda rr: " ".join(map(str, rr))),
    "bars of seconds": ("rr", lambda rr: "|".join(str(ms / 1000) for ms in rr)),
    "list": ("rr", lambda rr: f'"{rr}"'),
    "bare list": ("rr", str),
    "tuple of floats": ("rr", lambda rr: f'"{tuple(map(float, rr))}"'),
    "ragged": ("rr", lambda rr: ",".join(map(str, rr))),
    "columns": ("RR1,RR2,RR3,RR4", lambda rr: ",".join(map(str, [*rr, "", "", "", ""][:4]))),
    "columns of zeros": ("rr_0,rr_1,rr_2,rr_3", lambda rr: ",".join(map(str, [*rr, 0, 0, 0, 0][:4]))),
}


@pytest.mark.parametrize("mean", [380, 560, 800, 990, 1250])
@pytest.mark.parametrize("layout", PACKETS)
def test_a_row_may_hold_several_intervals_or_none(saved, layout, mean):
    (heading, cell), ms = PACKETS[layout], beats(mean)
    rows = [f"{EPOCH + second},{60_000 // mean},{cell(rr)}" for second, rr in packets(ms).items()]
    assert_reads(fr.read(saved([f"timestamp,hr,{heading}", *rows])), ms)


def test_lists_of_a_fibrillating_heart(saved):
    ms = np.random.default_rng(0).integers(300, 950, 400)
    rows = [f"{second},{PACKETS['commas'][1](rr)}" for second, rr in packets(ms).items()]
    assert_reads(fr.read(saved(["time (s),rr (ms)", *rows])), ms)


def test_lost_packets_are_a_gap(saved):
    rows = [f'{second},"{rr}"' for second, rr in packets(MS).items() if not 100 <= second < 120]
    recording = fr.read(saved(["time (s),rr", *rows]))
    (gap,) = np.flatnonzero(np.isnan(recording.intervals))
    assert np.diff(recording.times)[gap] == pytest.approx(20, abs=1.5)


@pytest.mark.parametrize("mean", [400, 520, 700, 800])
@pytest.mark.parametrize("per_ms", [0.064, 0.128, 0.3, 0.36, 1.024])
def test_decimal_commas_are_not_lists(saved, mean, per_ms):
    ms = np.round(beats(mean) * per_ms) / per_ms
    cells = [f"{value:.3f}".rstrip("0").rstrip(".").replace(".", ",") for value in ms]
    assert_reads(fr.read(saved(["RR (ms)", *cells])), ms.round(3))


def test_subjects_side_by_side_are_not_packets_or_segments(saved):
    for names in (["RR1", "RR2"], ["1", "2"]):
        frame = pd.DataFrame(dict(zip(names, (pd.Series(MS), pd.Series(beats(810, 1, 380))), strict=True)))
        with pytest.raises(InputError, match="More than one column"):
            fr.read(saved(frame))


def channel(ms, rate):
    values = np.zeros(int(ms.sum() * rate / 1000) + 1)
    values[(ms.cumsum() * rate / 1000).astype(int)] = ms
    return values


@pytest.mark.parametrize("rate", [4, 5, 100])
@pytest.mark.parametrize("timed", [False, True])
def test_zeros_that_pad_a_channel_are_not_lost_beats(saved, rate, timed):
    frame = pd.DataFrame({"HRV": channel(MS, rate)})
    if timed:
        frame.insert(0, "time", frame.index / rate)
    else:
        with pytest.raises(InputError, match="--blank spacing"):
            fr.read(saved(frame))
    assert_reads(fr.read(saved(frame), blank=None if timed else "spacing"), MS)


def test_a_silence_in_a_padded_channel_is_a_gap():
    values = channel(MS, 5)
    values[600:700] = 0
    assert np.isnan(fr.read(values, blank="spacing").intervals).sum() == 1


def test_many_zeros_may_be_lost_beats():
    values = np.where(np.random.default_rng(0).random(400) < 0.4, 0, MS)
    assert np.isnan(fr.read(values, blank="lost").intervals).sum() == np.sum(values == 0)


def test_a_column_of_peaks_is_a_list_of_events(saved):
    peaks = (channel(MS, 100) > 0).astype(int)
    expected = 10 * np.diff(np.flatnonzero(peaks))
    frame = pd.DataFrame({"ECG_Raw": np.sin(np.arange(len(peaks))), "ECG_R_Peaks": peaks})
    frame["ECG_T_Peaks"] = np.roll(peaks, 25)
    for source in (peaks, peaks > 0, frame, saved(frame[["ECG_R_Peaks"]])):
        assert_reads(fr.read(source, rate=100), expected)
        with pytest.raises(InputError, match="--rate"):
            fr.read(source)
    assert_reads(fr.read(frame.assign(time=frame.index / 100)), expected)


def test_a_sparse_column_beside_one_row_for_each_beat_changes_nothing():
    sparse = np.arange(400) % 20 == 3
    assert_reads(fr.read(pd.DataFrame({"time": ENDS, "marker": 1 * sparse})), MS[1:])
    assert_reads(fr.read(pd.DataFrame({"time": ENDS, "rr": MS, "": np.where(sparse, MS + 9, np.nan)})), MS)


@pytest.mark.parametrize("rate", [1.5, 2, 4, 50])
def test_held_values_are_refused(rate):
    held = MS[np.searchsorted(ENDS, np.arange(0, ENDS[-1], 1 / rate))]
    with pytest.raises(InputError, match="repeat the one before"):
        fr.read(held)
    assert_reads(fr.read(held, kind="intervals"), held)


@pytest.mark.parametrize("record", ["chfdb/chf02.ecg", "chfdb/chf06.ecg", "mitdb/107.atr", "svdb/820.atr"])
def test_a_rigid_heart_on_a_coarse_clock_is_not_held(data_folder, record):
    intervals = fr.read(data_folder / record).intervals
    for first in range(0, len(intervals) - 300, 1000):
        assert fr.read(intervals[first : first + 300]).warnings == ()


@pytest.mark.parametrize("mean", [800, 950, 1050])
def test_the_last_interval_of_each_second_is_refused(saved, mean):
    ms = beats(mean)
    seconds = np.arange(2, ms.sum() // 1000)
    frame = pd.DataFrame({"time": seconds, "rr": ms[np.searchsorted(ms.cumsum(), 1000 * seconds) - 1]})
    for column in (None, "rr"):
        with pytest.raises(InputError, match="resampled"):
            fr.read(saved(frame), column)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("Pace (min/mi)", lambda x: f"{x // 60}:{x % 60:02}"),
        ("Allure", lambda x: f"{x // 60}:{x % 60:02}"),
        ("Altitude (ft)", str),
        ("Hoehe", str),
        ("Stride length (m)", lambda x: x / 1000),
    ],
)
@pytest.mark.parametrize("timed", [True, False])
def test_a_training_log_is_refused(saved, name, cell, timed):
    frame = pd.DataFrame({"HR (bpm)": 140 + MS % 9, name: list(map(cell, beats(990)))})
    if timed:
        frame.insert(0, "Time", [f"00:{second // 60:02}:{second % 60:02}" for second in range(400)])
    with pytest.raises(InputError, match="heart rate in bpm"):
        fr.read(saved(frame))


def test_a_column_with_an_unknown_name_needs_evidence(saved):
    assert_reads(fr.read(saved(pd.DataFrame({"HR": 60_000 // MS, "sykli": MS}))), MS)
    with pytest.raises(InputError, match=r"Nothing shows.*--column sykli"):
        fr.read(saved(pd.DataFrame({"grade": MS % 5, "sykli": MS})))
    with pytest.raises(InputError, match="Altitude"):
        fr.read(saved(pd.DataFrame({"Altitude (m)": MS})))


def stacked(label):
    parts = {3: MS, 5: beats(1050, 1)}
    frames = [pd.DataFrame({"time": ms.cumsum() / 1000, label: key, "ibi": ms}) for key, ms in parts.items()]
    return pd.concat(frames), parts


@pytest.mark.parametrize("label", ["iSensor", "ID", "Proband"])
@pytest.mark.parametrize("interleaved", [False, True])
def test_a_refusal_names_the_column_that_splits_the_table(saved, label, interleaved):
    frame, parts = stacked(label)
    path = saved(frame.sort_values("time") if interleaved else frame)
    for column in (None, "ibi"):
        with pytest.raises(InputError, match=f"2 recordings.*--by {label}"):
            fr.read(path, column)
    for found in (fr.read_all(path), fr.read_all(path, by=label.lower(), column="ibi", unit="ms")):
        assert list(found) == ["3", "5"]
        for key, ms in parts.items():
            assert_reads(found[str(key)], ms)


@pytest.mark.parametrize("form", ["csv", "xlsx", "json", "frame"])
@pytest.mark.parametrize(
    "names", ["007 7 012", "007 7", "1.10 1.1", "1e3 1000 1E3", "pilot 01 1 2", "01 1 2 3 extra"]
)
def test_subjects_keep_their_spelling(saved, tmp_path, names, form):
    parts = {name: beats(800, seed, 120) for seed, name in enumerate(names.split())}
    source = frame = pd.concat(pd.DataFrame({"ID": name, "RR": ms}) for name, ms in parts.items())
    if form == "xlsx":
        frame.to_excel(source := tmp_path / "export.xlsx", index=False)
    elif form != "frame":
        source = saved(frame if form == "csv" else frame.to_json(orient="records"))
    with pytest.raises(InputError, match=f"{len(parts)} recordings"):
        fr.read(source)
    for found in (fr.read_all(source), fr.read_all(source, by="ID")):
        assert list(found) == list(parts)
        for name, ms in parts.items():
            assert_reads(found[name], ms)


def test_padding_is_no_part_of_a_name_and_an_empty_cell_continues_it(saved):
    names = ['="007"', "007 ", *[""] * 198, *["7"] * 200]
    found = fr.read_all(saved(["ID,RR", *map("{},{}".format, names, MS)]), by="ID")
    assert {name: len(one.intervals) for name, one in found.items()} == {"007": 200, "7": 200}


def test_intervals_that_overfill_their_clock_are_asked_about(saved):
    frame = stacked("x")[0].sort_values("time").drop(columns="x")
    with pytest.raises(InputError, match=r"to 738 s, and the clock .* to 419 s.*--kind intervals"):
        fr.read(saved(frame))
    intervals = fr.read(saved(frame), kind="intervals").intervals
    np.testing.assert_allclose(intervals[np.isfinite(intervals)], frame.ibi / 1000)


def test_read_all_of_one_recording_and_of_a_bad_part(saved):
    assert list(fr.read_all(saved(list(MS)))) == ["export.csv"]
    with pytest.raises(InputError, match=r'"who" is b.*"8l2" at line 402'):
        fr.read_all(saved(["who,rr", *(f"a,{ms}" for ms in MS), "b,8l2", *(f",{ms}" for ms in MS)]), "who")


def test_real_stacked_athletes(data_folder):
    path = data_folder / "actes" / "test_measure.csv"
    found, frame = fr.read_all(path), pd.read_csv(path)
    assert len(found) == 18
    assert not any(recording.warnings for recording in found.values())
    for athlete, rows in frame.groupby("ID"):
        intervals = found[str(athlete)].intervals
        np.testing.assert_allclose(intervals[np.isfinite(intervals)], rows.RR.dropna() / 1000)


def test_ticks_of_a_strap_are_noticed_on_the_clock(saved):
    ticks = np.round(1.024 * MS)
    path = saved(pd.DataFrame({"timestamp": EPOCH + np.ceil(ENDS), "rr": ticks}))
    assert_reads(fr.read(path), ticks / 1.024)
    assert_reads(fr.read(path, unit="1/1024"), ticks / 1.024)
    assert_reads(fr.read(path, rate=1024), ticks / 1.024)
    assert_reads(fr.read(pd.Series(ticks, name="RR (1/1024 s)")), ticks / 1.024)


@pytest.mark.parametrize("mean", [2000, 9000])
def test_spike_times_may_be_microseconds(mean):
    times = np.cumsum(np.random.default_rng(0).exponential(mean, 400)).round()
    assert "microseconds" in fr.read(pd.Series(times, name="spike time")).unit_doubt
    assert fr.read(times, unit="us").warnings == ()


@pytest.mark.parametrize("event", ["{t} [Por] EVENTMARK", "{t};;;stood up", "{t};;MARK;"])
def test_event_rows_are_not_lost_beats(saved, event):
    rows = [f"{end:.3f};120;{ms};" for end, ms in zip(ENDS, MS, strict=True)]
    for at in (400, 200, 7):
        rows.insert(at, event.format(t=round(ENDS[at - 1] + 0.1, 3)))
    lines = ["Time;SYS;IBI;Note", *rows]
    if "[" in event:
        lines = [line.replace(";", "  ").removesuffix("Note") for line in lines]
    assert_reads(fr.read(saved(lines)), MS)


@pytest.mark.parametrize(
    ("name", "bad", "good"),
    [
        ("blocker", 1, 0),
        ("Artifact", True, False),
        ("artefact", "x", ""),
        ("is_valid", 0, 1),
        ("artifact", 3, 0),
    ],
)
def test_what_the_device_marks_is_marked(saved, name, bad, good):
    frame = pd.DataFrame(
        {"time": ENDS, "rr": MS, name: [bad if at in (5, 300) else good for at in range(400)]}
    )
    recording = fr.read(saved(frame.drop(range(100, 110))))
    assert np.flatnonzero(recording.marked).tolist() == [5, 291]
    assert np.flatnonzero(recording[200:].marked).tolist() == [91]
    assert np.flatnonzero(~recording.normal).tolist() == [5, 100, 291]


def test_raw_intervals_are_preferred_to_corrected_ones(saved):
    assert_reads(fr.read(saved(pd.DataFrame({"RR": MS, "Artifact corrected RR": np.minimum(MS, 820)}))), MS)


def test_an_option_that_cannot_be_used_gets_a_warning(saved):
    polar = saved(["[Params]", "Interval=238", "[HRData]", *MS])
    for source, options in [
        (polar, {"unit": "s"}),
        (polar, {"column": 1}),
        (fr.read(MS), {"kind": "times"}),
        (pd.Series(MS, name="RR (ms)"), {"rate": 128}),
        (MS.astype("timedelta64[ms]"), {"unit": "s"}),
    ]:
        recording = fr.read(source, **options)
        np.testing.assert_allclose(recording.intervals, MS / 1000)
        assert f"--{next(iter(options))}" in recording.warnings[0]


@pytest.mark.parametrize("count", [60, 400, 2000])
@pytest.mark.parametrize("separator", [",", ";"])
def test_a_kubios_report(saved, count, separator):
    ms = beats(800, count=count)
    lines = ["HRV ANALYSIS RESULTS - 01-Jan-2020 10:00:00", "Data length: 00:05:00 (h:min:s)", ""]
    for block in range(5):
        lines += [f" Block {block}  ,FFT spectrum, AR spectrum,"]
        lines += [f"  Measure {at} (ms):  ,  {at + 0.25},  {at + 3.5}," for at in range(6)]
    lines += ["", "RR INTERVAL DATA and SPECTRUM ESTIMATES,", "  , RR Data,  ,FFT spectrum,  ,"]
    lines += ["  , Time, RR interval, Frequency, PSD,", "  , (s), (s), (Hz), (ms^2/Hz),"]
    for row in range(max(count, 601)):
        beat = f"{ms[: row + 1].sum() / 1000:.3f}, {ms[row] / 1000:.3f}" if row < count else "  ,  "
        spectrum = f"{row / 300:.3f}, {9000 / (row + 1):.4f}" if row < 601 else "  ,  "
        lines.append(f"  , {beat}, {spectrum},")
    text = "\n".join(lines) + "\n"
    assert_reads(fr.read(saved(text if separator == "," else text.replace(",", ";").replace(".", ","))), ms)


def workbook(sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if pd.isna(cell) else cell for cell in row])
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("length", [60_000, 150_000, 400_000])
@pytest.mark.parametrize("heading", [int, "Segment {}".format])
def test_a_mindware_workbook(saved, length, heading):
    events = np.append(0, MS.cumsum()[:-1] - 500)
    cuts = np.union1d(np.append(events, events[-1] + 300), np.arange(0, events[-1], length))
    parts = pd.Series(np.diff(cuts)).groupby(cuts[:-1] // length)
    segments = pd.DataFrame({at: part.reset_index(drop=True) for at, part in parts})
    numbers = [heading(at + 1) for at in range(segments.shape[1])]
    wave = np.sin(np.arange(1500) / 9)[:, None].round(4)
    sheets = {
        "HRV Stats": [["Segment Number", *numbers], ["Mean IBI", *segments.mean()]],
        "IBI Series": [numbers, *segments.to_numpy().tolist()],
        "Heart Period Time Series": [[1], *(800 + 30 * wave).tolist()],
        "Respiration Time Series": [[1], *wave.tolist()],
    }
    assert_reads(fr.read(saved(workbook(sheets), "a.xlsx")), MS[1:-1])


def test_read_all_gives_each_sheet(saved):
    sheets = {"Notes": [["age"], [34]], "Rest": [["RR"], *MS[:, None].tolist()]}
    sheets["Walk"] = [["RR"], *(MS[:, None] - 200).tolist()]
    found = fr.read_all(saved(workbook(sheets), "a.xlsx"))
    assert list(found) == ["Rest", "Walk"]
    assert_reads(found["Walk"], MS - 200)


def iso(second):
    return pd.Timestamp(EPOCH + second, unit="s", tz="UTC").isoformat()


def suunto_samples(attributes):
    samples = []
    for second, rr in packets(MS).items():
        for content in ({"Sample": {"HR": 1.2, "Altitude": 800 + second}}, {"R-R": rr}):
            samples.append({"Attributes": attributes(content), "TimeISO8601": iso(second)})
    return {"Samples": samples}


def as_text(content):
    content = {"R-R": {"Data": ",".join(map(str, content["R-R"]))}} if "R-R" in content else content
    return json.dumps({"suunto/sml": content})


LOG = {"Header": {"DateTime": iso(0)}, "Samples": [{"HR": 1.2, "Time": at} for at in range(900)]}
DOCUMENTS = {
    "Suunto log": {"DeviceLog": {**LOG, "R-R": {"Data": MS.tolist()}}},
    "Suunto samples": suunto_samples(
        lambda c: {"suunto/sml": {"R-R": {"IBI": c["R-R"]}} if "R-R" in c else c}
    ),
    "Suunto samples as text": suunto_samples(as_text),
    "columns": {"time": ENDS.tolist(), "rr": MS.tolist()},
    "records": [{"t": end, "rr": ms} for end, ms in zip(ENDS.tolist(), MS.tolist(), strict=True)],
    "rows": np.column_stack([ENDS, MS]).tolist(),
    "pandas": json.loads(pd.DataFrame({"ibi": MS}).to_json()),
}


@pytest.mark.parametrize("document", DOCUMENTS)
def test_json(saved, document):
    assert_reads(fr.read(saved(json.dumps(DOCUMENTS[document], indent=1))), MS)


def test_json_lines_keep_their_gap(saved):
    lines = [json.dumps({"time": iso(at), "rr": rr}) for at, rr in packets(MS).items() if not 90 < at < 120]
    assert np.isnan(fr.read(saved(lines)).intervals).sum() == 1


def test_json_without_intervals_or_cut_off(saved):
    with pytest.raises(InputError, match="no list named as beat intervals"):
        fr.read(saved(json.dumps({"DeviceLog": {**LOG, "Laps": MS.tolist()}})))
    with pytest.raises(InputError, match="cut off"):
        fr.read(saved(json.dumps(DOCUMENTS["Suunto log"])[:-40]))


def test_bids_response_times(saved):
    times = np.random.default_rng(0).lognormal(0, 0.3, 200).round(3)
    times[9] = np.nan
    frame = pd.DataFrame({"onset": 3.0 * np.arange(200), "duration": 0.5, "response": np.arange(200) % 3})
    text = frame.assign(response_time=times, trial_type="go").to_csv(sep="\t", index=False, na_rep="n/a")
    recording = fr.read(saved(text))
    assert_reads(recording, 1000 * times)
    assert recording.heartbeats is False


ARRAYS = {
    "npy": lambda file: np.save(file, MS),
    "npy table": lambda file: np.save(file, np.column_stack([ENDS, MS])),
    "npz": lambda file: np.savez_compressed(file, rr=MS, fs=250, ecg=np.zeros(9000)),
    "mat": lambda file: savemat(file, {"x": MS / 1000, "fs": 250, "note": "rest"}),
    "mat 4": lambda file: savemat(file, {"x": MS / 1000}, format="4"),
    "mat matrix": lambda file: savemat(file, {"data": np.column_stack([ENDS, MS])}),
    "mat structure": lambda file: savemat(
        file, {"Res": {"RR": MS, "ecg": np.zeros(9000)}}, do_compression=True
    ),
    "gzip": lambda file: file.write(gzip.compress(pd.DataFrame({"rr": MS}).to_csv().encode())),
    "bzip2": lambda file: file.write(bz2.compress("\n".join(map(str, MS)).encode())),
}


@pytest.mark.parametrize("form", ARRAYS)
def test_binary_files(saved, form):
    ARRAYS[form](content := io.BytesIO())
    assert_reads(fr.read(saved(content.getvalue(), "a.mat")), MS)
    with pytest.raises(InputError, match="cut off"):
        fr.read(saved(content.getvalue()[:300], "a.mat"))


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, 1], dtype=object))
    with pytest.raises(InputError, match="objects"):
        fr.read(tmp_path / "a.npy")


def fit(message, values, stamp):
    """Messages of up to eight values, each with the time of its first or of its last beat."""
    body = struct.pack("<BBBHB9B", 0x40, 0, 0, message, 3, 253, 4, 0x86, 0, 2, 0x84, 1, 16, 0x84)
    events = np.append(0, np.cumsum(np.asarray(values) % (1 << 14)))
    edges = np.cumsum([0, *np.random.default_rng(0).integers(1, 9, len(values))]).clip(max=len(values))
    for first, stop in zip(edges, np.unique(edges)[1:], strict=False):
        seconds, ms = divmod(events[first if stamp == "first" else stop], 1000)
        body += struct.pack("<BIH8H", 0, 10**9 + seconds, ms, *[*values[first:stop], *[0xFFFF] * 8][:8])
    content = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


@pytest.mark.parametrize("stamp", ["first", "last"])
def test_fit_beat_intervals_and_raw_bbi(saved, stamp):
    assert_reads(fr.read(saved(gzip.compress(fit(290, MS, stamp)))), MS)
    values = MS + (1 << 14)
    values[50], values[200:202] = MS[50], 9000 + (1 << 15)
    recording = fr.read(saved(fit(372, values, stamp)))
    assert_reads(recording, [*MS[:200], np.nan, *MS[202:]])
    assert np.diff(recording.times)[200] == pytest.approx(18)
    assert np.flatnonzero(recording.marked).tolist() == [50]


REFUSED = {
    "polar_flow_training.csv": "heart rate",
    "two_sensors_interleaved.csv": "--by iSensor",
    "held_ibi_no_clock.csv": "repeat the one before",
}


def test_every_field_sample(samples):
    with (samples / "field" / "expected.csv").open() as listing:
        for row in csv.DictReader(listing):
            name, path = row["file"], samples / "field" / row["file"]
            if name in REFUSED:
                with pytest.raises(InputError, match=REFUSED[name]):
                    fr.read(path)
            if name in REFUSED and "sensors" not in name:
                continue
            options = {"rate": 100} if "peaks" in name else {"unit": "us"} if "_us" in name else {}
            options |= {"blank": "spacing"} if "faros" in name else {}
            recording = fr.read_all(path)["3"] if "sensors" in name else fr.read(path, **options)
            # The count of these two is that of the intact series, which is the repair's to restore.
            count = 1448 if name.startswith("dropout") else int(row["intervals"])
            lost = np.isnan(recording.intervals)
            assert (name, (~lost).sum(), lost.sum()) == (name, count, int(row["gaps"]))
            assert np.nanmedian(recording.intervals) == pytest.approx(float(row["median_s"]), rel=0.003)
    assert fr.read(samples / "exports" / "polar-logger-ppi.txt").marked.sum() == 21
