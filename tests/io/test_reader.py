"""Tables as people save them. Every layout holds the same beats, so every one has the same right answer."""

import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.io.folders import find_recordings
from fracrepair.io.limits import MAX_BYTES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

COUNT = 150
MS = np.round(940 + 70 * np.sin(np.arange(COUNT) / 2) + np.random.default_rng(0).normal(0, 25, COUNT)).astype(
    int
)
RR = MS / 1000
EVENTS = np.concatenate([[0], np.cumsum(MS)])
START = dt.datetime(2024, 1, 31, 23, 59, 10)
EPOCH = 1_706_745_550


def rows(pattern, events=False, ending="\n"):
    """One line for each interval, or for each event."""
    lines = []
    for i, elapsed in enumerate(EVENTS.tolist() if events else EVENTS[1:].tolist()):
        ms, clock = int(MS[i % COUNT]), START + dt.timedelta(milliseconds=elapsed)
        fields = {"i": i, "n": i + 1, "ms": ms, "s": ms / 1000, "hr": 60_000 / ms, "tms": elapsed, "d": clock}
        fields |= {"t": elapsed / 1000, "t0": (elapsed - ms) / 1000, "f": f"{elapsed % 1000:03}"}
        fields |= {"e": EPOCH + elapsed / 1000, "ems": 1000 * EPOCH + elapsed, "u": 1 + i * 7919 % 101 / 50}
        lines.append(pattern.format(**fields) + ending)
    return "".join(lines)


def commas(text):
    return text.replace(".", ",")


@pytest.fixture
def read_text(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / "beats.csv"
        path.write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return fr.read(path, **options)

    return read


LAYOUTS = {
    "Elite HRV": rows("{ms}"),
    "seconds": rows("{s}"),
    "microseconds": rows("{ms}000"),
    "no last line end": rows("{ms}").rstrip(),
    "old Mac line ends": rows("{ms}", ending="\r"),
    "doubled carriage returns": rows("{ms}", ending="\r\r\n"),
    "double spaced": "RR\n\n" + rows("{ms}", ending="\n\n"),
    "padded": rows("   {ms}  "),
    "exponents": "# rr\n" + rows("{s:.18e}"),
    "decimal comma": commas(rows("{s}")),
    "decimal comma in ms": "RR [ms]\n" + rows("{ms},00"),
    "quoted decimal comma": '"RR"\n' + commas(rows('"{s}"')),
    "thousands comma": "RR\n" + rows("{ms:,}"),
    "thousands comma with decimals": rows("{ms:,.1f}"),
    "thousands point": "Nr;RR (ms)\n" + rows("{n};{ms:,}").replace(",", "."),
    "thousands space": rows("{ms:,}").replace(",", " "),
    "thousands apostrophe": rows("{ms:,}").replace(",", "'"),
    "unit in cells": rows("{ms} ms"),
    "unit in spaced cells": rows("{t} s  {ms} ms"),
    "trailing comma": rows("{ms},"),
    "one row": ",".join(map(str, MS)),
    "one row with spaces": " ".join(map(str, RR)) + "\n",
    "one row of decimal commas": commas("; ".join(map(str, RR))),
    "one named row": "rr," + ",".join(map(str, MS)),
    "JSON list": "[\n  " + ",\n  ".join(map(str, MS)) + "\n]",
    "two long rows": "time," + ",".join(map(str, EVENTS[1:] / 1000)) + "\nrr," + ",".join(map(str, MS)),
    "title about heart rate": "Heart rate variability study\n" + rows("{ms}"),
    "title about ECG": "ECG lab export\n\n" + rows("{ms}"),
    "title with a number": "Participant 1\n" + rows("{s}"),
    "title with a duration": "Rest 5 min\n" + rows("{ms}"),
    "figures above": "Age\n34\nWeight\n81\nRR\n" + rows("{ms}"),
    "settings above": "Name,Ann\nAge,34\nDate,2024-01-31\n\ntime,rr\n" + rows("{t},{ms}"),
    "settings above, no heading": "Name,Ann\nAge,34\n" + rows("{t},{ms}"),
    "long preamble": "".join(f"Setting {i}: {3 * i}\n" for i in range(90)) + "RR\n" + rows("{ms}"),
    "comments inside": rows("{ms}").replace("\n", "\n# stood up at 10:30\n", 3),
    "footer": "RR\n" + rows("{ms}") + "\nMean\n941\nEnd of file\n",
    "summary rows": "beat,rr\n" + rows("{n},{ms}") + "Mean,941\nSD,52\n",
    "count above": f"{COUNT}\n" + rows("{s}"),
    "unit after a comma": "RR, s\n" + commas(rows("{s:.3f}")),
    "empty first column": ",RR\n" + rows(",{ms}"),
    "bare total": rows("{ms}") + f"{MS.sum()}\n",
    "pandas Series": pd.Series(MS).to_csv(),
    "pandas Series, no index": pd.Series(RR).to_csv(index=False),
    "pandas frame": pd.DataFrame({"RR": RR, "HR": 60 / RR}).to_csv(),
    "pandas, no header": pd.Series(MS).to_csv(header=False),
    "pandas time spans": pd.Series(pd.to_timedelta(MS, unit="ms"), name="gap").to_csv(),
    "R write.csv": '"","x"\n' + rows('"{n}",{ms}'),
    "R write.csv2": '"";"x"\n' + commas(rows('"{n}";{s}')),
    "R write.table": '"time" "rr"\n' + rows('"{n}" {t} {s}'),
    "R write.table of a vector": '"x"\n' + rows('"{n}" {ms}'),
    "index and ms": rows("{n} {ms}"),
    "times in ms and intervals": rows("{tms},{ms}"),
    "times in s and intervals in ms": rows("{t:.3f},{ms}"),
    "intervals first": rows("{ms}\t{t}"),
    "times of the starts": "t,ibi\n" + rows("{t0},{s}"),
    "rate and intervals": rows("{hr:.0f},{ms}"),
    "intervals and rate": rows("{ms},{hr:.0f}"),
    "spaces and decimal commas": commas(rows("{t} {s}")),
    "spaced names": "Time (s)  RR interval (ms)\n" + rows("{t:8.3f} {ms:8}"),
    "commented names": "# time rr\n" + rows("{t} {ms}"),
    "row of units": "Time\tRR\n(s)\t(ms)\n" + rows("{t}\t{ms}"),
    "both units": "rr_ms,rr_s\n" + rows("{ms},{s}"),
    "German": "Zeit;Herzschlagabstand;Puls\n" + commas(rows("{t};{s};{hr:.1f}")),
    "Finnish": "Aika;Sykeväli\n" + rows("{d:%H:%M:%S};{ms}"),
    "lines in quotes": '"time,rr"\n' + rows('"{t},{ms}"'),
    "Markdown table": "| time | rr |\n|---|---|\n" + rows("| {t} | {ms} |"),
    "remarks": "rr,note\n" + rows("{ms},").replace(",\n", ',said "ouch\n', 1),
    "ragged remarks": "time,rr\n"
    + rows("{t},{ms}")[:900]
    + rows("{t},{ms}")[900:].replace("\n", ",a,b,c\n", 1),
    "breathing rate beside": "time,RR (rpm),IBI (ms)\n" + rows("{t},1{u},{ms}"),
    "Kubios report": "Kubios HRV Standard\nMean RR (ms):, 941.2\nSDNN (ms):, 52.1\n\nRR INTERVAL DATA\n"
    ",RR data,,FFT spectrum,\n,Time,RR interval,Frequency,PSD\n,(s),(s),(Hz),(ms^2/Hz)\n"
    + rows(",{t:.3f},{s:.3f},0.{n:03},{u}"),
    "Polar H10": "Phone timestamp;RR-interval [ms]\n" + rows("{d:%H:%M:%S.%f};{ms}"),
    "Polar Flow": "duration,offline\n" + rows("{ms},false"),
    "HRV Logger": "date, rr, since start\n" + rows("{d:%Y-%m-%d %H:%M:%S} +0000, {ms}, {tms}"),
    "HRV Logger in Unix ms": "timestamp, rr, since_start\n" + rows("{ems},{ms},{tms}"),
    "whole seconds, no heading": rows("{d:%H:%M:%S},{ms}"),
    "dates cut to minutes": "Time,RR\n" + rows("{d:%m/%d/%Y %H:%M},{ms}"),
    "clock cut to the hour": "Time,RR\n" + rows("{d:%M:%S}.{f},{ms}"),
    "date, clock and spaces": rows("{d:%d.%m.%Y %I:%M:%S}.{f} {d:%p} {ms}"),
    "newest first": "time,rr\n" + "".join(rows("{d:%Y-%m-%dT%H:%M:%S.%fZ},{ms}").splitlines(True)[::-1]),
    "first row without interval": "time,rr\n0,\n" + rows("{t},{s}"),
    "ann2rr -i t": rows("0:{s:06.3f}"),
    "ann2rr in five columns": rows("{t0:.3f}\tN\t{s:.3f}\tN\t{t:.3f}"),
    "times": rows("{t}", events=True),
    "times in ms": "R peak time\n" + rows("{tms}", events=True),
    "times with decimal commas": commas(rows("{t:.3f}", events=True)),
    "times with thousands": "time\n" + rows('"{tms:,}"', events=True),
    "times with amplitudes": "time,amplitude (mV)\n" + rows("{t},{u}", events=True),
    "times with rates": "time,HR\n0,\n" + rows("{t},{hr:.1f}"),
    "times twice": "sample,time_s\n" + rows("{tms}0,{t}", events=True),
    "times in minutes": "time (min)\n" + "".join(f"{t / 60_000:.12f}\n" for t in EVENTS),
    "Unix seconds": rows("{e:.3f}", events=True),
    "Unix milliseconds": "n,ts\n" + rows("{n},{ems}", events=True),
    "Unix nanoseconds": rows("{ems}000000", events=True),
    "clock past midnight": rows("{d:%H:%M:%S}.{f}", events=True),
    "clock with a comma": rows("{d:%H:%M:%S},{f}", events=True),
    "twelve-hour clock": rows("{d:%I:%M:%S}.{f} {d:%p}", events=True),
    "dates with a zone": rows("{d:%Y-%m-%dT%H:%M:%S}.{f}+01:00", events=True),
    "day first": rows("{d:%d/%m/%Y %H:%M:%S}.{f}", events=True),
    "month first": rows("{d:%m/%d/%Y %H:%M:%S}.{f}", events=True),
    "month names": rows("{d:%d-%b-%Y %H:%M:%S}.{f}", events=True),
    "foreign month names": rows("31 févr. 2024 {d:%H:%M:%S}.{f}", events=True),
    "date and time apart": "Datum;Uhrzeit\n" + rows("{d:%d.%m.%Y;%H:%M:%S},{f}", events=True),
    "rdann": "    0:00.000        0     +    0    0    0\t(N\n"
    + "".join(f"{t // 60_000:5}:{t % 60_000 / 1000:06.3f} {t:8}     N    0    0    0\n" for t in EVENTS),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_intervals(read_text, layout):
    recording = read_text(LAYOUTS[layout])
    np.testing.assert_allclose(recording.intervals, RR, atol=1e-6)
    np.testing.assert_allclose(np.diff(recording.times), RR, atol=1e-6)
    assert recording.name == "beats.csv"


@pytest.mark.parametrize(
    ("encoding", "heading"),
    [
        *((encoding, "Größe (ms)") for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        ("cp1251", "Интервал между ударами (мс)"),
        ("shift_jis", "心拍の間隔 (ミリ秒)"),
        ("gbk", "心跳间期 (毫秒)"),
    ],
)
def test_headings_survive_any_encoding(tmp_path, encoding, heading):
    path = tmp_path / "beats.csv"
    path.write_bytes((f"x;{heading}\n" + rows("{u};{ms}")).encode(encoding))
    np.testing.assert_array_equal(fr.read(path, heading, encoding=encoding).intervals, RR)
    if "Größe" in heading:
        np.testing.assert_array_equal(fr.read(path, heading).intervals, RR)
    else:
        with pytest.raises(InputError, match="--encoding"):
            fr.read(path)


@pytest.mark.parametrize(
    ("layout", "start"),
    [
        ("times", None),
        ("clock past midnight", START.time()),
        ("day first", START),
        ("month first", START),
        ("date and time apart", START),
        ("Unix milliseconds", START.replace(tzinfo=dt.UTC)),
        ("dates with a zone", START.replace(tzinfo=dt.timezone(dt.timedelta(hours=1)))),
    ],
)
def test_start_is_the_clock_at_time_zero(read_text, layout, start):
    recording = read_text(LAYOUTS[layout])
    assert (recording.start, recording.times[0]) == (start, 0)


def test_a_date_that_reads_both_ways_is_not_guessed(read_text):
    recording = read_text("01/02/2024 10:00:00.1\n01/02/2024 10:00:00.9\n01/02/2024 10:00:01.8\n")
    assert recording.start == dt.time(10, 0, 0, 100_000)
    assert "day-first or month-first" in " ".join(recording.notes)


def test_a_change_to_summer_time_makes_no_gap(read_text):
    text = "2024-03-31T01:59:58.7+01:00\n2024-03-31T01:59:59.5+01:00\n2024-03-31T03:00:00.4+02:00\n"
    np.testing.assert_allclose(read_text(text).intervals, [0.8, 0.9])


def test_notes_report_column_kind_and_unit(read_text):
    notes = " ".join(read_text(LAYOUTS["German"]).notes)
    assert all(
        word in notes for word in ("Herzschlagabstand", "intervals", "seconds", "decimal mark", "Zeit")
    )


@pytest.mark.parametrize("mark", ["NA", "nan", "#N/A", "#DIV/0!", '""', "null", "-", "0", "-1"])
@pytest.mark.parametrize("at", [0, 1, 70, COUNT - 1])
def test_a_marked_value_is_lost(read_text, mark, at):
    at = max(at, int(mark == "-"))  # a dash right under a heading is an underline
    cells = [mark if i == at else str(ms) for i, ms in enumerate(MS)]
    recording = read_text("rr\n" + "\n".join(cells) + "\n")
    np.testing.assert_array_equal(recording.intervals, np.where(np.arange(COUNT) == at, np.nan, RR))
    assert not recording.timed


def test_an_empty_cell_is_lost_and_its_duration_comes_from_the_times(read_text):
    frame = pd.DataFrame({"time": EVENTS[1:] / 1000, "rr": np.where(np.arange(COUNT) // 2 == 20, np.nan, RR)})
    recording = read_text(frame.to_csv(index=False))
    np.testing.assert_array_equal(recording.intervals, frame.rr)
    np.testing.assert_allclose(recording.times, EVENTS / 1000, atol=1e-9)
    assert recording.timed


def test_a_lost_time_loses_both_of_its_intervals(read_text):
    np.testing.assert_allclose(read_text("0\n0.8\nNA\n2.5\n3.2\n").intervals, [0.8, np.nan, np.nan, 0.7])


def test_rows_filtered_out_of_a_frame_are_lost_not_joined(read_text):
    recording = read_text(pd.DataFrame({"rr": MS}).drop([5, 6, 90]).to_csv())
    assert np.flatnonzero(np.isnan(recording.intervals)).tolist() == [5, 6, 90]


def test_labels_stay_with_their_beats_across_a_gap(read_text):
    lines = rows("{t:.3f}\t{s:.3f}\tN").splitlines(True)
    lines[10] = lines[10].replace("N", "V")
    recording = read_text("".join(lines[:4] + lines[5:]))
    assert np.flatnonzero(np.isnan(recording.intervals)).tolist() == [4]
    assert recording.times[recording.labels == "V"] == pytest.approx(EVENTS[11] / 1000)


@pytest.mark.parametrize("rate", [128, 250])
def test_ann2rr_counts_need_their_rate(read_text, rate):
    counts = np.round(RR * rate).astype(int)
    text = "".join(f"{count}\n" for count in counts)
    with pytest.raises(InputError, match=r"ann2rr.*rate= \(--rate\).*unit=\"ms\" \(--unit ms\)"):
        read_text(text)
    np.testing.assert_array_equal(read_text(text, rate=rate).intervals, counts / rate)
    timed = "".join(f"{t / rate:.3f}\t{count}\n" for t, count in zip(np.cumsum(counts), counts, strict=True))
    np.testing.assert_array_equal(read_text(timed).intervals, counts / rate)


def ecg(rate, seconds=30, noise=0.01):
    t = np.arange(0, seconds, 1 / rate)[:, None] - EVENTS[:40] / 1000
    waves = np.exp(-((t / 0.015) ** 2)) - 0.2 * np.exp(-(((t - 0.03) / 0.015) ** 2))
    waves += 0.25 * np.exp(-(((t - 0.25) / 0.06) ** 2))
    return waves.sum(axis=1) + np.random.default_rng(1).normal(0, noise, len(t))


def column_text(values, pattern="{1:.4f}", rate=1):
    return "".join(pattern.format(i / rate, value) + "\n" for i, value in enumerate(values))


REFUSALS = {
    "bare bpm": (rows("{hr:.0f}"), "heart rate in bpm"),
    "named bpm": ("Heart Rate\n" + rows("{hr:.1f}"), "heart rate in bpm"),
    "bpm in cells": (rows("{hr:.0f} bpm"), "heart rate in bpm"),
    "bpm each second": (column_text(60 / RR, "{0:.0f},{1:.0f}"), "heart rate in bpm"),
    "bpm by the phone": (
        "Phone timestamp;HR [bpm]\n" + rows("{d:%H:%M:%S.%f};6{u:.0f}"),
        "heart rate in bpm",
    ),
    "Empatica HR": ("1560279835.000000\n1.000000\n" + rows("{hr:.2f}"), "heart rate in bpm"),
    "Empatica EDA": ("1560279825.000000\n4.000000\n" + rows("{s}"), "raw signal"),
    "ECG in mV": (column_text(ecg(250)), "raw ECG"),
    "ECG in counts": (column_text(1024 + 200 * ecg(360), "{1:.0f}"), "raw ECG"),
    "noisy ECG": (column_text(1 + ecg(500, noise=0.03)), "raw ECG"),
    "slow ECG above zero": (column_text(1 + ecg(125, noise=0.02)), "raw ECG"),
    "ECG with times": (column_text(1 + ecg(250), "{0:.3f},{1:.4f}", 250), "raw ECG"),
    "named ECG": ("time,ECG [uV]\n" + column_text(ecg(130), "{0:.3f},{1:.4f}", 130), "raw ECG"),
    "two leads": (
        "sample,MLII,V5\n" + column_text(1024 + 200 * ecg(360), "{0:.0f},{1:.0f},1{1:.0f}"),
        "raw ECG",
    ),
    "resampled": ("time,rr\n" + column_text(MS, "{0},{1}", 4), "resampled"),
    "two columns": ("left stride,right stride\n" + rows("{s},{u}"), r'column="left stride" \(--column'),
    "two bare columns": (rows("{s}\t{u}"), r"column=0 \(--column 0\)"),
    "two trains": ("a,b\n" + rows("{t},{n}.{i}"), "More than one column"),
    "stacked subjects": ("subject,rr\n" + rows("A,{ms}") + rows("B,{ms}"), "2 recordings"),
    "wrong unit": ("RR (s)\n" + rows("{ms}"), r'unit="ms" \(--unit ms\)'),
    "sample numbers": ("R peak (samples)\n" + rows("{tms}"), "--rate"),
    "whole seconds": (rows("{d:%H:%M:%S}"), "too coarse"),
    "backwards": (rows("{t}") + "3.5\n" + rows("200{t}"), f"backwards at line {COUNT + 1}"),
    "slip": (rows("{ms}") + "8l2\n" + rows("{ms}"), f'"8l2" at line {COUNT + 1}'),
    "slip in the first row": ("rr\nabout 930\n" + rows("{ms}"), '"about 930" at line 2'),
    "infinite": ("rr\ninf\n" + rows("{ms}"), '"inf" at line 2'),
    "mixed units": (rows("{ms} ms") + "0.9 s\n" + rows("{ms} ms"), '"0.9 s"'),
    "commas twice": ("time,rr\n" + commas(rows("{t:.3f},{s:.3f}")), "decimal commas"),
    "empty intervals": ("time,rr\n" + rows("{t},"), "has no numbers"),
    "cut in a number": (rows("{ms}") + "9", "cut off"),
    "cut in a row": ("time,rr\n" + rows("{t},{ms}") + "142.1", "cut off"),
    "cut in a time": (rows("{d:%H:%M:%S.%f}")[:-9], "cut off"),
    "cut UTF-16": (rows("{ms}").encode("utf-16")[:-1], "cut off"),
    "filled with zeros": (rows("{ms}").encode() + bytes(4000), "cut off"),
    "empty": ("", "empty"),
    "heading only": ("time,rr\n", "no table"),
    "prose": ("Slept badly.\nCoffee at 9 and again at 11.\n", "No column looks like intervals"),
    "HTML": ("<!DOCTYPE html><html>404</html>", "HTML"),
    "JSON": ('{"name": "Ann", "age": 34}', "JSON"),
    "binary": (np.random.default_rng(0).bytes(5000), "binary"),
    "gzip": (b"\x1f\x8b\x08" + bytes(99), "compressed"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(99), "xlsx"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusals_name_the_file_and_the_cause(read_text, case):
    text, cause = REFUSALS[case]
    with pytest.raises(InputError, match=f"^beats.csv: .*{cause}"):
        read_text(text)


@pytest.mark.parametrize("column", ["right stride (s)", "RIGHT_STRIDE", "right", 1, "1"])
def test_column_settles_an_ambiguity(read_text, column):
    recording = read_text("left stride (s),right stride (s)\n" + rows("{u},{s}"), column=column)
    np.testing.assert_array_equal(recording.intervals, RR)


def test_unit_and_kind_overrule_the_guesses(read_text):
    np.testing.assert_allclose(read_text(rows("{hr}"), unit="ms").intervals, 0.06 / RR)
    assert len(read_text(rows("{t}"), kind="intervals", unit="s")) == COUNT
    assert len(read_text(rows("{t},{ms}"), kind="times")) == COUNT - 1


@pytest.mark.parametrize(
    "options",
    [{"unit": "days"}, {"kind": "beats"}, {"rate": 0}, {"rate": 128, "unit": "ms"}, {"column": "x"}],
)
def test_bad_options_are_named(read_text, options):
    with pytest.raises(InputError, match=next(iter(options))):
        read_text(rows("{ms}"), **options)


def test_latencies_are_not_checked_against_their_trials_clock(read_text):
    latencies = np.random.default_rng(2).lognormal(5.3, 0.25, COUNT).round()
    for text in ("time (s),latency (ms)\n" + column_text(latencies, "{0},{1}", 0.5), column_text(latencies)):
        np.testing.assert_allclose(read_text(text).intervals, latencies / 1000)


def test_real_beats_are_never_taken_for_a_signal(data_folder):
    intervals = fr.read(data_folder / "nsrdb" / "19140.atr").intervals
    for first in range(0, len(intervals) - 1200, 1200):
        assert len(fr.read(intervals[first : first + 1200])) == 1200


def test_regular_bad_beats_on_a_slow_wave_are_not_a_signal():
    intervals = 0.8 + 0.05 * np.sin(np.arange(3000) / 10)
    assert len(fr.read(intervals)) == 3000
    intervals[::50] *= 0.6
    intervals[1::50] *= 1.4
    assert len(fr.read(intervals)) == 3000


def test_spike_times_are_read(read_text):
    spikes = np.cumsum(np.random.default_rng(3).exponential(0.03, 2000)).round(4)
    np.testing.assert_allclose(read_text(column_text(spikes)).times, spikes)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="size limit is 500,000,000 bytes"):
        fr.read(tmp_path / "huge.csv")


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(FileNotFoundError, match="nothing"):
        fr.read(tmp_path / "nothing.csv")
    with pytest.raises(InputError, match="folder"):
        fr.read(tmp_path)


@given(st.sampled_from(sorted(LAYOUTS)), st.integers(0, 400), st.integers(0, 4000), st.binary(max_size=6))
def test_a_damaged_file_gives_a_recording_or_an_input_error(tmp_path_factory, layout, keep, resume, junk):
    content = LAYOUTS[layout].encode()
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(content[:keep] + junk + content[keep + resume :])
    try:
        recording = fr.read(path)
    except InputError as error:
        assert re.match("damaged.csv: [A-Z]", str(error))
    else:
        assert not np.any(recording.intervals < 0)


STAMPS = pd.to_datetime(START) + pd.to_timedelta(EVENTS, unit="ms")
IN_MEMORY = {
    "list": MS.tolist(),
    "seconds": RR,
    "column vector": MS[:, None],
    "times": EVENTS / 1000,
    "two columns": np.column_stack([EVENTS[1:] / 1000, MS]),
    "nullable Series": pd.Series(MS, dtype="Int64"),
    "Series of text": pd.Series(MS).astype(str),
    "Series on a clock": pd.Series(MS, index=STAMPS[1:]),
    "frame": pd.DataFrame({"when": STAMPS[1:], "HR": 60 / RR, "RR": MS, "label": "N"}),
    "datetime64": STAMPS.to_numpy(),
    "datetimes": list(STAMPS.to_pydatetime()),
    "datetimes in a zone": pd.Series(STAMPS.tz_localize("Europe/Berlin")),
    "times of day": list(STAMPS.time),
    "timedelta64": MS.astype("timedelta64[ms]"),
    "timedeltas": [dt.timedelta(milliseconds=int(ms)) for ms in MS],
    "elapsed": pd.Series(STAMPS - STAMPS[0]),
}


@pytest.mark.parametrize("form", IN_MEMORY)
def test_data_in_memory_give_the_same_intervals(form):
    np.testing.assert_allclose(fr.read(IN_MEMORY[form]).intervals, RR, atol=1e-9)


@given(
    st.floats(0.31, 1.9), st.integers(3, 400), st.sampled_from([1, 1000]), st.booleans(), st.integers(0, 99)
)
def test_unit_and_kind_are_found_at_any_heart_rate(mean, count, scale, as_times, seed):
    intervals = mean * (1 + np.random.default_rng(seed).normal(0, 0.03, count))
    values = np.append(0, np.cumsum(intervals)) if as_times else intervals
    np.testing.assert_allclose(fr.read(values * scale).intervals, intervals)


def test_read_keeps_positions_and_its_input():
    values = np.array([np.nan, 800, 0, 810, np.nan])
    recording = fr.read(values)
    np.testing.assert_array_equal(recording.intervals, [np.nan, 0.8, np.nan, 0.81, np.nan])
    assert values[2] == 0
    assert fr.read(recording) is recording


@pytest.mark.parametrize(
    "x",
    [[], None, 5, [np.nan] * 9, [[1, 2], [3]], ["a", "b"], [0.8, np.inf], np.zeros(50), np.ones((3, 3, 3))],
)
def test_unusable_data_in_memory_are_refused(x):
    with pytest.raises(InputError):
        fr.read(x)


def test_find_recordings_hides_only_what_cannot_be_one(tmp_path):
    wanted = ["100.atr", "E4/HR.csv", "E4/IBI.csv", "records/a", "rr.dat"]
    hidden = [".DS_Store", ".git/x.csv", "~$a.xlsx", "100.hea", "100.dat", "E4/RECORDS", "__MACOSX/a.csv"]
    for name in wanted + hidden:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert find_recordings(tmp_path) == [tmp_path / name for name in wanted]
