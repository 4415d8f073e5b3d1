"""Every row of samples/tables/expected.csv, and made-up files that lie beside each kind."""

import json
import re

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.simulate.cohort import heartbeats

MS = (1000 * heartbeats(400, rng=1)).round()
RR = MS / 1000
# For each file: its intervals, their median, its gaps, and its short-term exponent if that is stated.
WHOLE = {
    "rate_in_header_200.txt": (500, 0.575, 0, None),
    "rate_in_header_500.txt": (500, 0.538, 0, 1.034),
    "rate_in_variable.mat": (800, 0.1501, 0, 1.021),
    "ticks_over_1000.csv": (1500, 0.5, 0, None),
    "datenum.csv": (600, 0.9475, 0, 1.012),
    "datenum_gaps.csv": (450, 0.9445, 10, None),
    "gait_bouts_row_per_step.csv": (64, 1.2, 2, None),
    "trials_block_clock.csv": (260, 0.670, 0, None),
    "eprime_rttime.txt": (6, 0.941, 66, None),
    "iso_durations.json": (300, 0.847, 0, 1.096),
    "tuples_with_none.csv": (600, 0.551, 0, 1.071),
    "padded_65535.csv": (600, 0.551, 0, 1.071),
}


@pytest.fixture
def read(tmp_path):
    def read(content, by=fr.read, **options):
        text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (tmp_path / "file.txt").write_text(text)
        return by(tmp_path / "file.txt", **options)

    return read


def lines(values):
    return "".join(f"{value}\n" for value in values)


def advice_in(message):
    found = re.findall(r'(\w+)=("[^"]*"|[\d.]+) \(--', str(message))
    return {name: json.loads(value) for name, value in found}


@pytest.mark.parametrize("name", WHOLE)
def test_a_sample_is_read_right(name, samples):
    x = fr.read(samples / "tables" / name).intervals
    count, median, gaps, exponent = WHOLE[name]
    assert (np.isfinite(x).sum(), np.isnan(x).sum()) == (count, gaps)
    assert np.nanmedian(x) == pytest.approx(median, abs=6e-4)
    assert exponent is None or fr.dfa(x, range(4, 17)).exponent == pytest.approx(exponent, abs=1e-3)


def test_the_other_samples_give_advice_that_works_or_none(samples):
    folder = samples / "tables"
    with pytest.raises(InputError, match="read_all"):
        fr.read(folder / "subjects_beat_times.csv")
    assert list(map(len, fr.read_all(folder / "subjects_beat_times.csv").values())) == [300, 375, 333]
    for name in ("fit_as_csv.csv", "names_apart_from_values.json"):
        with pytest.raises(InputError) as refusal:
            fr.read(folder / name)
        assert advice_in(refusal.value) == {}


@pytest.mark.parametrize("rate", [128, 250, 360, 500, 2048, 10_000])
@pytest.mark.parametrize(
    "title",
    ["Fs: {}", "# sampling_rate = {} Hz", "Sampling frequency (Hz),{}\npeak", "R peaks, sampled at {} Hz\n"],
)
def test_a_rate_above_the_table_is_used(rate, title, read):
    peaks = (rate * np.cumsum(RR)).round().astype(int)
    recording = read(title.format(rate) + "\n" + lines(peaks))
    assert recording.intervals == pytest.approx(np.diff(peaks) / rate)
    assert recording.warnings == ()


def test_a_rate_beside_an_array_is_used(tmp_path):
    peaks = (400 * np.cumsum(RR)).round().astype(int)
    savemat(tmp_path / "a.mat", {"ecg": {"peaks": peaks, "SamplingRate": 400.0}})
    np.savez(tmp_path / "a.npz", peaks=peaks, fs=400)
    (tmp_path / "a.json").write_text(json.dumps({"sfreq": 400, "peaks": peaks.tolist()}))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("peaks", data=peaks).attrs["sample_rate"] = 400
    for file in tmp_path.iterdir():
        assert fr.read(file).intervals == pytest.approx(np.diff(peaks) / 400), file
    assert fr.read(tmp_path / "a.npz", rate=500).intervals == pytest.approx(np.diff(peaks) / 500)


@pytest.mark.parametrize("rate", [128, 130, 250, 500, 512, 1000, 2048, 8000])
def test_a_stated_rate_leaves_milliseconds_and_seconds_alone(rate, read):
    ms = ((RR * rate).round() * 1000 / rate).round()
    for heading, values in (("RR", ms.astype(int)), ("RR (ms)", ms.astype(int)), ("RR", ms / 1000)):
        assert read(f"# Sampling rate: {rate} Hz\n{heading}\n{lines(values)}").intervals == pytest.approx(
            ms / 1000
        )
    fast = ((RR * rate / 2).round() * 1000 / rate).round().astype(int)
    assert read(f"# Fs: {rate}\nRR\n{lines(fast)}").intervals == pytest.approx(fast / 1000)
    counts = (RR * rate).round().astype(int)
    assert read(f"# Sampling rate: {rate} Hz\nRR\n{lines(counts)}").intervals == pytest.approx(counts / rate)


@pytest.mark.parametrize("heading", [("", ""), ("when", "value"), ("clock", "RR")])
@pytest.mark.parametrize(
    ("origin", "per_second", "digits"),
    [
        (738_000.4, 1 / 86_400, 6),
        (2_459_000.5, 1 / 86_400, 8),
        (5e6, 32_768, 0),
        (6.3e17, 1e7, 0),
        (9, 1 / 60, 4),
    ],
)
def test_a_clock_in_any_unit_shows_the_gaps(heading, origin, per_second, digits, read):
    kept = np.arange(400) % 130 < 115
    rows = [
        f"{origin + per_second * t:.{digits}f},{x}" for t, x in zip(RR.cumsum()[kept], RR[kept], strict=True)
    ]
    recording = read(lines([",".join(heading).strip(","), *rows]).lstrip())
    lost = np.isnan(recording.intervals)
    assert recording.intervals[~lost] == pytest.approx(RR[kept])
    assert np.diff(recording.times)[lost] == pytest.approx(
        [RR[k : k + 15].sum() for k in (115, 245, 375)], abs=0.3
    )


def test_a_clock_that_stands_still_makes_no_break_and_is_not_the_series(read):
    rt = np.random.default_rng(0).integers(300, 900, 200)
    onset = np.cumsum(rt + 1000) + 60_000 * (np.arange(200) >= 100)
    table = pd.DataFrame({"block_time": np.repeat([10, 20, 30, 40], 50), "Stim.RT": rt, "onset_time": onset})
    assert np.flatnonzero(read(table).at_break).tolist() == [100]
    assert not read(table.drop(columns="onset_time")).at_break.any()
    answered = np.arange(200) % 7 != 3
    table = pd.DataFrame({"Stim.RTTime": onset * answered, "Stim.RT": rt * answered})
    recording = read(table)
    assert recording.intervals[np.isfinite(recording.intervals)] == pytest.approx(rt[answered] / 1000)
    with pytest.raises(InputError):
        read(table[["Stim.RTTime"]])


@pytest.mark.parametrize(
    "names", ["Subject {}", "participant_0{}", "Neuron{} (s)", "Patient ID {}", "Trial {}"]
)
@pytest.mark.parametrize("form", [np.cumsum, np.asarray])
def test_columns_numbered_by_subject_are_several_series(names, form, read):
    table = pd.DataFrame({names.format(k): pd.Series(form(RR[40 * k :]).round(3)) for k in (1, 2, 3)})
    with pytest.raises(InputError, match="read_all"):
        read(table)
    found = read(table, fr.read_all)
    assert [each.intervals[-200:] for each in found.values()] == [pytest.approx(RR[-200:])] * 3


@pytest.fixture
def steps():
    """A row for each step of either foot, with the stride that starts there."""
    step = np.random.default_rng(0).normal(0.55, 0.015, 241).round(3)
    table = {
        "time": np.cumsum(step)[:-1] - step[:-1],
        "stride_time": step[1:] + step[:-1],
        "step_time": step[:-1],
    }
    return pd.DataFrame(table).round(3)


@pytest.mark.parametrize(
    ("heading", "sides"),
    [("foot", ["L", "R"]), ("lr_label", ["left", "right"]), ("side", [0, 1]), ("x", ["LF", "RF"])],
)
@pytest.mark.parametrize("columns", [["stride_time"], ["time", "stride_time"]])
def test_strides_that_are_labelled_by_foot_are_two_series(heading, sides, columns, steps, read):
    table = steps[columns].assign(**{heading: sides * 120})
    with pytest.raises(InputError, match="read_all"):
        read(table)
    first, second = read(table, fr.read_all).values()
    assert first.intervals == pytest.approx(steps.stride_time[::2])
    assert second.intervals == pytest.approx(steps.stride_time[1::2])
    assert len(read(table.assign(step_time=steps.step_time), column="step_time")) == 240


@pytest.mark.parametrize("columns", [["time", "stride_time"], ["stride_time", "step_time"]])
def test_strides_that_overlap_are_read_for_one_foot(columns, steps, read):
    recording = read(steps[columns], column="stride_time")
    assert recording.intervals == pytest.approx(steps.stride_time[::2])
    assert "two rows" in " ".join(recording.notes)
    one_foot = read(steps[columns][::2], column="stride_time")
    assert (len(one_foot), one_foot.warnings) == (120, ())


def packets(values, pad):
    rows = np.split(values, np.cumsum(np.resize([1, 2, 1, 1, 3, 2], 239)))
    return [[*row.tolist(), *[pad] * (4 - len(row))] for row in rows]


@pytest.mark.parametrize("pad", [None, np.nan, 0, -1, 65535])
@pytest.mark.parametrize("values", [RR, MS.astype(int)], ids=["s", "ms"])
@pytest.mark.parametrize("cell", [tuple, list, lambda row: "|".join(map(str, row)), None], ids="()|,")
@pytest.mark.parametrize("timed", [False, True])
def test_several_values_in_a_row_are_read_whole(pad, values, cell, timed, read):
    rows = packets(values, pad)
    table = pd.DataFrame({"rr": map(cell, rows)}) if cell else pd.DataFrame(rows).add_prefix("rr")
    if timed:
        table.insert(0, "time", np.cumsum([sum(row) for row in packets(RR, 0)]).round(3))
    assert read(table).intervals == pytest.approx(RR)
    assert fr.read(table).intervals == pytest.approx(RR)


@pytest.mark.parametrize("pad", [None, 65535])
def test_padded_packets_in_json_are_read_whole(pad, read):
    assert read(json.dumps([{"rr": row} for row in packets(RR, pad)])).intervals == pytest.approx(RR)


def test_iso_durations_are_times(read):
    assert read("rr\n" + lines(f"PT{x}S" for x in RR)).intervals == pytest.approx(RR)
    elapsed = [f"PT{t // 60:.0f}M{t % 60:.3f}S" for t in np.append(0, RR.cumsum())]
    assert read(pd.DataFrame({"time": elapsed})).intervals == pytest.approx(RR)


@pytest.mark.parametrize(
    ("heading", "right", "wrong", "marks"),
    [
        ("feedback", "correct", "incorrect", True),
        ("x", "Correct", "Wrong", True),
        ("correct", 1, -1, True),
        ("feedbackType", 1, -1, True),
        ("error", -1, 1, True),
        ("Probe.ACC", 1, 0, True),
        ("choice", 1, -1, False),
        ("previous outcome", "correct", "incorrect", False),
        ("Cue.ACC", 1, 0, False),
    ],
)
def test_wrong_answers_mark_their_trials(heading, right, wrong, marks, read):
    erred = np.arange(400) % 9 == 4
    recording = read(pd.DataFrame({"Probe.RT": MS, heading: np.where(erred, wrong, right)}))
    assert recording.marked.tolist() == erred.tolist() if marks else recording.marked is None


@pytest.mark.parametrize(("heading", "scale"), [("RR", 1), ("RR (s)", 1), ("RR", 1000), ("RR (ms)", 1000)])
def test_the_clock_is_believed_about_ticks(heading, scale, read):
    table = pd.DataFrame({"timestamp": 1.6e9 + RR.cumsum().round(1), heading: (1.024 * scale * RR).round(6)})
    assert read(table).intervals == pytest.approx(RR)


@pytest.mark.parametrize(("scale", "advice"), [(2e4, {}), (1.5e5, {"unit": "us"}), (1e7, {}), (1e8, {})])
def test_microseconds_are_advised_only_if_a_heart_could_beat_so(scale, advice, read):
    with pytest.raises(InputError, match="unit is unclear") as refusal:
        read(pd.DataFrame({"RR": (scale * RR).round()}))
    assert advice_in(refusal.value) == advice


def test_a_column_is_advised_only_if_it_can_be_read(read):
    table = pd.DataFrame({"RR a": MS[::-1].astype(object), "RR b": MS})
    table.loc[200, "RR a"] = "8l2"
    with pytest.raises(InputError) as refusal:
        read(table)
    assert advice_in(refusal.value) == {"column": "RR b"}
    assert "read_all" not in str(refusal.value)
    with pytest.raises(InputError, match='Where column "subject" is 2'):
        read(pd.DataFrame({"subject": [1] * 399 + [2], "RR": MS}), fr.read_all)


def test_days_with_a_decimal_comma_are_no_list(read):
    rows = [
        f"{738_000.4 + t / 86_400:.6f};{x}".replace(".", ",") for t, x in zip(RR.cumsum(), RR, strict=True)
    ]
    assert read(lines(rows)).intervals == pytest.approx(RR)


@pytest.mark.parametrize(
    ("title", "per_second"),
    [
        ("# Recorded 2024-03-01 @ 22:30\ntime", 1000),
        ("# Cycling @ 150 W\ntime", 1000),
        ("# Fs: 512\nbeat_time", 1000),
        ("# Accelerometer Fs: 52\nbeat", 1000),
        ("Fs: 500\nunit: millisecond\n", 1000),
        ("# Sampling rate: 20,000 Hz", 20_000),
        ("# fs = 1.024000e+03", 1024),
    ],
)
def test_only_a_rate_is_a_rate_and_times_may_be_milliseconds_beside_it(title, per_second, read):
    events = (per_second * RR.cumsum()).round().astype(int)
    assert read(f"{title}\n{lines(events)}").intervals == pytest.approx(np.diff(events) / per_second)


def test_times_in_days_and_durations_with_a_decimal_comma(read):
    assert fr.read(739_000.4 + RR.cumsum() / 86_400).intervals == pytest.approx(RR[1:], abs=1e-4)
    assert read(pd.DataFrame({"rr": [f"PT{x}S".replace(".", ",") for x in RR]})).intervals == pytest.approx(
        RR
    )


def test_packets_under_the_name_that_fit_gives_them_are_read_whole(read):
    assert read(pd.DataFrame({"time": map(tuple, packets(RR, None))})).intervals == pytest.approx(RR)
    rows = ["|".join(map(str, row)) for row in packets(RR, 65.535)]
    assert read(pd.DataFrame({"name": "hrv", "time": rows})).intervals == pytest.approx(RR)


def test_subjects_are_told_apart_before_feet_and_a_turn_names_no_foot(steps, read):
    table = steps[["stride_time"]].assign(subject=np.repeat(["A", "B"], 120), foot=["L", "R"] * 120)
    assert list(read(table, fr.read_all)) == ["A L", "A R", "B L", "B R"]
    assert list(read(table.assign(foot=np.repeat(["left", "right"], 120)), fr.read_all)) == ["A", "B"]
    turns = np.resize(["left", *[""] * 20, "right", *[""] * 20], 240)
    assert len(read(steps[["stride_time"]].assign(turn=turns))) == 240


@pytest.mark.parametrize("rate", [100, 500, 512])
def test_a_clock_in_frames_shows_an_overlap_only_where_there_is_one(rate, steps, read):
    table = pd.DataFrame({"start": (rate * steps.time).round(), "stride_time": steps.stride_time})
    assert read(table).intervals == pytest.approx(steps.stride_time[::2])
    assert read(table[::2]).intervals == pytest.approx(steps.stride_time[::2])


def test_a_column_of_accuracy_outweighs_a_condition_and_an_average_is_not_the_series(read):
    erred = np.arange(400) % 9 == 4
    table = pd.DataFrame({"avg_rt": pd.Series(MS).expanding().mean(), "key_resp.rt": MS})
    table["sentence"] = np.resize(["correct", "incorrect"], 400)
    assert read(table).marked is None
    recording = read(table.assign(**{"key_resp.corr": 1 - erred}))
    assert (recording.intervals, recording.marked.tolist()) == (pytest.approx(RR), erred.tolist())
