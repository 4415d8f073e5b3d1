"""A source is read, or gets a question whose option then reads it right. A doubt withholds."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.cli import main
from fracrepair.simulate.cohort import heartbeats

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
MS = (1000 * heartbeats(900, 3)).round().astype(int)
RR, ENDS = MS / 1000, MS.cumsum() / 1000


@pytest.fixture
def saved(tmp_path):
    def save(content):
        text = (
            content.to_csv(index=False) if isinstance(content, pd.DataFrame) else "\n".join(map(str, content))
        )
        (tmp_path / "beats.csv").write_text(text.rstrip("\n") + "\n")
        return tmp_path / "beats.csv"

    return save


def answers(source, **options):
    """Each option that the question about a source names with a value."""
    with pytest.raises(InputError) as question:
        fr.read(source, **options)
    found = re.findall(r'(\w+)=("[^"]*"|[\d.]+) \(--', str(question.value))
    return [{name: json.loads(value)} for name, value in found]


@pytest.mark.parametrize("rate", [250, 500, 700, 1024, 2000])
@pytest.mark.parametrize("heading", ["", "ECG_R_Peaks", "rpeaks", "index"])
def test_whole_positions_of_peaks_need_their_rate(saved, rate, heading):
    peaks = (rate * ENDS).round().astype(int)
    for source in (saved([heading, *peaks]), pd.Series(peaks, name=heading)):
        with pytest.raises(InputError, match="--rate"):
            fr.analyze(source)
        np.testing.assert_allclose(fr.read(source, rate=rate).intervals, np.diff(peaks) / rate)


def test_a_heading_or_a_clock_says_that_whole_numbers_are_times(saved):
    for lines in (["peak time", *MS.cumsum()], ["", *(1_700_000_000_000 + MS.cumsum())]):
        recording = fr.read(saved(lines))
        np.testing.assert_allclose(recording.intervals, RR[1:])
        assert recording.warnings == ()
    for heading in ("onset", "spike_times"):
        assert "--rate" in fr.read(saved([heading, *MS.cumsum() // 2])).unit_doubt


def test_an_unclear_unit_takes_what_depends_on_it_and_leaves_the_rest(saved):
    path, own = saved(["RR", *MS // 2]), {"longest": max, "ratio": lambda x: x.max() / x.min()}
    doubted, settled = (fr.analyze(fr.read(path, unit=unit), measures=own) for unit in (None, "ms"))
    withheld = {name for name, measure in doubted.measures.items() if "--unit ms" in measure.withheld}
    assert withheld == {"mean_hr", "sdnn", "rmssd", "longest"}
    for name in doubted.measures.keys() - withheld:
        assert doubted.measures[name].value == settled.measures[name].value
    assert settled.measures["mean_hr"].value == pytest.approx(120 / RR.mean(), rel=0.01)
    assert "beats per minute" not in doubted.methods
    windows = doubted.over_time(120, 60)
    assert (set(windows.withheld), np.isnan(windows.mean_hr).all()) == ({"unit unclear"}, True)
    assert np.isfinite(settled.over_time(120, 60).value).all()
    assert set(doubted.over_time(120, 60, measure="rmssd").withheld) == {"unit unclear"}
    assert "--unit ms" in doubted.periods({"first": (0, 200)}).measures["first"]["dfa_short"].withheld
    assert "--unit ms" in fr.analyze(path, detrend=500).measures["dfa_short"].withheld
    assert np.isnan(fr.analyze(fr.join([path, path])).measures["mean_hr"].value)


def test_a_clock_or_a_heading_leaves_no_doubt_about_exercise(saved):
    fast = MS // 2
    for table in (
        {"RR (ms)": fast},
        {"time": fast.cumsum() / 1000, "RR": fast},
        {"RR": fast / 1000},
        {"HR": 60_000 // fast, "RR": fast},
        {"duration": fast, "offline": False},
    ):
        assert fr.read(saved(pd.DataFrame(table))).unit_doubt == ""


@pytest.mark.parametrize(
    "heading", ["ID", "pid", "name", "file", "participant_id", "Kennung", "session", "rr_file"]
)
@pytest.mark.parametrize("clock", ["none", "starts again", "waits"])
def test_stacked_people_get_a_question(saved, heading, clock):
    person = np.arange(900) // 300
    table = pd.DataFrame({heading: [f"P{number}" for number in person], "RR": MS})
    if clock != "none":
        table["time"] = ENDS + 500 * person if clock == "waits" else ENDS - (ENDS - RR)[300 * person]
    path = saved(table.round(3))
    assert answers(path) == answers(path, column="RR") == [{"by": heading}, {"by": "none"}]
    for number, recording in enumerate(fr.read_all(path, heading).values()):
        np.testing.assert_allclose(recording.intervals, RR[person == number])
    whole = fr.read(path, by="none").intervals
    np.testing.assert_allclose(whole[np.isfinite(whole)], RR)


def test_a_study_and_the_command_take_the_answers(saved, tmp_path, capsys):
    path = saved(pd.DataFrame({"ID": np.arange(900) // 300, "RR": MS}))
    assert "--by ID" in fr.study([path]).to_frame().error[0]
    assert [list(fr.study([path], by=by).to_frame().intervals) for by in ("ID", "none")] == [[300] * 3, [900]]
    path.write_bytes(path.read_text().replace("RR", "Интервал (мс)").encode("cp1251"))
    arguments = ["analyze", str(path), "--by", "none", "--encoding", "cp1251", "--json", "--no-report"]
    assert main([*arguments, "--out", str(tmp_path / "out")]) == 0
    assert json.loads(capsys.readouterr().out)["intervals"]["read"] == 900


@pytest.mark.parametrize("rate", [4, 5, 10])
@pytest.mark.parametrize("digits", [0, 2])
def test_interpolated_intervals_are_refused(data_folder, rate, digits):
    for name in ("f1y01", "f1y04", "f1o03"):
        x = fr.load_physionet("fantasia", name).intervals[:800]
        ends = x.cumsum()
        resampled = (1000 * CubicSpline(ends, x)(np.arange(ends[0], ends[-1], 1 / rate))).round(digits)
        assert answers(resampled) == [{"kind": "intervals"}]


def test_no_public_heart_passes_for_held_or_resampled(data_folder):
    for database in ("fantasia", "meditation", "actes"):
        for recording in fr.load_cohort(database).values():
            x = recording.intervals[recording.intervals > 0].round(3)
            for first in range(0, len(x) - 400, 1200):
                assert len(fr.read(x[first : first + 400])) == 400


def test_many_scattered_blank_rows_get_a_question(saved):
    lost = np.random.default_rng(0).random(900) < 0.2
    lost[[0, -1]] = False
    path = saved(["RR", *np.where(lost, "", MS.astype(str))])
    assert answers(path) == [{"blank": "lost"}, {"blank": "spacing"}]
    np.testing.assert_array_equal(fr.read(path, blank="lost").intervals, np.where(lost, np.nan, RR))
    np.testing.assert_array_equal(fr.read(path, blank="spacing").intervals, RR[~lost])


def local(start, layout="%Y-%m-%d %H:%M:%S.%f"):
    times = pd.Timestamp(start, tz="Europe/Berlin") + pd.to_timedelta(MS.cumsum(), unit="ms")
    return times.strftime(layout)


@pytest.mark.parametrize("layout", ["%Y-%m-%d %H:%M:%S.%f", "%d.%m.%Y %H:%M:%S", "%H:%M:%S.%f"])
def test_a_jump_of_exactly_an_hour_gets_a_question(saved, layout):
    table = pd.DataFrame({"time": local("2026-03-29 01:55", layout), "RR": MS})
    assert answers(saved(table)) == [{"jump": "clock"}, {"jump": "gap"}]
    np.testing.assert_allclose(fr.read(saved(table), jump="clock").intervals, RR)
    assert fr.read(saved(table), jump="gap").duration == pytest.approx(ENDS[-1] + 3600, abs=1)
    np.testing.assert_allclose(fr.read(saved(table.assign(elapsed=ENDS))).intervals, RR)


def test_the_end_of_summer_time_and_a_zone_need_no_question(saved):
    autumn = local(pd.Timestamp("2026-10-25 00:55", tz="UTC").tz_convert("Europe/Berlin").value)
    for times in (autumn, local("2026-03-29 01:55", "%Y-%m-%dT%H:%M:%S.%f%z")):
        np.testing.assert_allclose(fr.read(saved(["time", *times])).intervals, RR[1:], atol=1e-6)


@pytest.mark.parametrize("timed", [True, False])
def test_a_rate_of_breathing_is_not_taken_for_the_intervals(saved, timed):
    table = pd.DataFrame({"RR": (16 + np.sin(ENDS / 30)).round(1), "beat_ms": MS})
    path = saved(table.assign(time=ENDS) if timed else table)
    assert answers(path) == [{"column": "beat_ms"} if timed else {"unit": "s"}]
    np.testing.assert_allclose(fr.read(path, column="beat_ms").intervals, RR)


@pytest.mark.parametrize("share", [0.02, 0.1, 0.5])
def test_exact_stamps_show_every_gap_however_few_beats_are_left(saved, share):
    kept = np.flatnonzero(np.random.default_rng(0).random(900) < share + 0.03)
    rows = [f"{ENDS[at]:.3f},{RR[at]}" for at in kept]
    for heading in ("1780000000.000000, IBI", "time,ibi"):
        recording = fr.read(saved([heading, *rows]))
        assert np.isnan(recording.intervals).sum() == np.count_nonzero(np.diff(kept) > 1)


@pytest.mark.parametrize("share", [0.05, 0.1, 0.2])
@pytest.mark.parametrize("divisor", [1, 2])
def test_a_phone_log_that_loses_beats_all_along_shows_them(saved, share, divisor):
    rng, ms = np.random.default_rng(0), MS // divisor
    table = pd.DataFrame({"timestamp": 1_700_000_000_000 + ms.cumsum() + rng.integers(0, 80, 900), "rr": ms})
    kept = np.flatnonzero(rng.random(900) > share)
    recording = fr.read(saved(table.iloc[kept]))
    gaps = np.flatnonzero(np.diff(kept) > 1) + 1
    np.testing.assert_array_equal(recording.intervals, np.insert(ms[kept] / 1000, gaps, np.nan))
    assert recording.unit_doubt == ""


@pytest.mark.parametrize(
    "table",
    [
        {"time": np.append(0, ENDS), "type": np.where(np.arange(901) % 30, "Normal", "PVC")},
        {"time": np.append(0, ENDS), "edited": 1 * (np.arange(901) % 30 == 0)},
        {"trial": np.arange(900) % 100 + 1, "rt": RR},
        {"RR": MS, "sleep_stage": np.repeat(["wake", "light", "deep"], 300)},
        {"timestamp": np.append(0, 1_700_000_000 + ENDS[1:]), "RR": MS},
    ],
)
def test_ordinary_companions_get_no_question(saved, table):
    np.testing.assert_allclose(fr.read(saved(pd.DataFrame(table))).intervals, RR)


def test_people_are_told_apart_within_the_parts_that_were_asked_for(saved):
    table = pd.DataFrame({"task": np.arange(900) // 450, "ID": np.arange(900) // 225 % 2, "RR": MS})
    assert list(fr.read_all(saved(table), "task")) == ["0 0", "0 1", "1 0", "1 1"]


def test_the_wait_between_trials_is_no_gap(saved):
    table = pd.DataFrame({"onset": (RR + 0.05).cumsum() - RR, "rt": RR})
    recording = fr.read(saved(table.round(2)))
    assert (len(recording), recording.onsets is None) == (900, False)


@pytest.mark.parametrize("ticks", [10, 128])
def test_a_rough_clock_in_an_unknown_unit_makes_no_gaps(saved, ticks):
    times = (ticks * (ENDS + np.random.default_rng(0).uniform(0, 0.2, 900))).round()
    path = saved(pd.DataFrame({"time": times, "RR": MS}))
    assert answers(path) == [{"kind": "intervals"}]
    np.testing.assert_allclose(fr.read(path, kind="intervals").intervals, RR)


def test_a_device_with_many_zeros_and_times_headed_position_get_no_question(saved):
    kept = np.random.default_rng(0).random(900) > 0.35
    polar = fr.read(saved(["[Params]", "Interval=238", "[HRData]", *MS * kept]))
    np.testing.assert_array_equal(polar.intervals, np.where(kept, RR, np.nan))
    table = pd.DataFrame({"position": ENDS, "amplitude": np.sin(MS)})
    np.testing.assert_allclose(fr.read(table).intervals, RR[1:])


def test_a_second_local_clock_does_not_settle_a_jump(saved):
    clocks = {"timestamp": local("2026-03-29 01:55"), "time": local("2026-03-29 01:55", "%H:%M:%S")}
    path = saved(pd.DataFrame({**clocks, "RR": MS}))
    assert answers(path) == [{"jump": "clock"}, {"jump": "gap"}]
    np.testing.assert_allclose(fr.read(path, jump="clock").intervals, RR)


def test_right_strides_are_seconds_and_owe_nothing_to_the_left_foots_clock(data_folder):
    for name in ("als4", "als12", "hunt16"):
        path = data_folder / "gaitndd" / f"{name}.ts"
        np.testing.assert_array_equal(fr.read(path, column=2).intervals, np.loadtxt(path)[:, 2])


def test_right_strides_from_a_failed_sensor_are_refused(data_folder):
    for name, cause in {"als5": "repeat the one before", "hunt20": "no beat or stride"}.items():
        with pytest.raises(InputError, match=cause):
            fr.read(data_folder / "gaitndd" / f"{name}.ts", column=2)


def test_an_empatica_file_with_no_two_beats_in_a_row_is_read(saved):
    kept = np.cumsum(np.random.default_rng(0).integers(3, 9, 100))
    path = saved(["1780000000.000000, IBI", *(f"{ENDS[at]:.3f},{RR[at]}" for at in kept)])
    assert np.isnan(fr.read(path).intervals).sum() == 99


def test_held_strides_get_a_question():
    assert answers(np.repeat(RR + 0.3, 3), series="strides") == [{"kind": "intervals"}]


def test_parts_that_were_read_in_their_units_are_joined_however_unlike():
    parts = [fr.read(x, unit="s", series="spikes") for x in (RR, RR / 500)]
    assert len(fr.join(parts)) == 1801


def test_tasks_whose_clock_starts_again_are_several_recordings(saved):
    task = np.arange(900) // 300
    table = pd.DataFrame({"task": task, "time": ENDS - (ENDS - RR)[300 * task], "RR": MS})
    assert answers(saved(table)) == [{"by": "task"}, {"by": "none"}]


@pytest.mark.parametrize("rate", [3, 4])
def test_straight_lines_between_beats_are_refused(rate):
    assert answers(np.interp(np.arange(1, ENDS[-1], 1 / rate), ENDS, MS).round(2)) == [{"kind": "intervals"}]


def test_each_spike_in_neighbouring_bins_counts():
    bins = (np.random.default_rng(0).random(9000) < 0.1).astype(int)
    assert answers(bins, rate=500) == [{"series": "spikes"}]
    expected = np.diff(np.flatnonzero(bins)) / 500
    np.testing.assert_allclose(fr.read(bins, rate=500, series="spikes").intervals, expected)


def test_a_comma_between_unix_times_and_intervals_is_a_separator(saved):
    path = saved(f"{1_700_000_000_000 + end},{ms}" for end, ms in zip(MS.cumsum(), MS, strict=True))
    for column in (None, 1):
        np.testing.assert_allclose(fr.read(path, column).intervals, RR)


# For each sample: what its question says, if it has one, the answer, and the intervals, gaps and median.
SAMPLES = {
    "unix_comma_rr.csv": ("", {}, (1200, 0, 0.5955)),
    "single_beats_lost.csv": ("", {}, (871, 29, None)),
    "sparse_wrist_IBI.csv": ("", {}, (118, 101, None)),
    "metronome_and_taps.npz": ("stim, resp.*--column", {"column": "resp"}, (51, 0, 0.6)),
    "spike_bins.dat": ("--series", {"rate": 500, "series": "spikes"}, (2841, 0, 0.014)),
    "peak_indices_500hz.csv": ("--rate", {"rate": 500}, (899, 0, 1.052)),
    "walks_by_file.csv": ("--by file", None, None),
    "spike_time_and_cell.txt": ("--by 1", None, None),
    "beeps_and_taps.dat": ("--by 0", None, None),
    "raw_pulse_counts.csv": ("raw signal", None, None),
    "resampled_4hz.txt": ("resampled", None, None),
    "pair_on_grid.csv": ("resampled", None, None),
    "summaries_with_class.xlsx": ("summaries of many beats", None, None),
}


def test_every_sample_is_read_right_or_asked_about(samples):
    folder = samples / "questions"
    assert set(pd.read_csv(folder / "expected.csv").file) == set(SAMPLES)
    for name, (question, answer, expected) in SAMPLES.items():
        if question:
            with pytest.raises(InputError, match=question):
                fr.read(folder / name)
        if expected:
            x = fr.read(folder / name, **answer).intervals
            assert (np.isfinite(x).sum(), np.isnan(x).sum()) == expected[:2], name
            assert expected[2] is None or np.nanmedian(x) == pytest.approx(expected[2], abs=5e-4), name
    assert sum(map(len, fr.read_all(folder / "walks_by_file.csv", "file").values())) == 550
    cells = fr.read_all(folder / "spike_time_and_cell.txt", 1).values()
    assert (len(cells), sum(len(cell.times) for cell in cells)) == (60, 17242)
    taps = fr.read_all(folder / "beeps_and_taps.dat", 0)["R"]
    assert (len(taps), np.median(taps.intervals)) == (313, pytest.approx(0.602))
    with pytest.raises(InputError, match="resampled"):
        fr.read(folder / "pair_on_grid.csv", "RR_A")
    assert fr.analyze(folder / "sparse_wrist_IBI.csv").measures["dfa_short"].withheld


@pytest.mark.parametrize("seed", range(3))
def test_a_coarse_clock_with_corrected_values_between_its_ticks_is_not_taken_for_held(seed):
    rng = np.random.default_rng(seed)
    x = np.round(128 * (0.6 + 0.3 * (heartbeats(600, seed) - 0.8))) / 128
    corrected = rng.random(600) < 0.2
    x[corrected] += rng.normal(0, 0.01, corrected.sum())
    assert fr.read(x).intervals == pytest.approx(x)
