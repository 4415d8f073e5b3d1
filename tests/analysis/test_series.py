"""Strides, spikes and trials: their detectors, their exponent, their words, and joined recordings."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import fracrepair as fr
from benchmarks.scoreboard.scores import pooled_exponent
from fracrepair.analysis.measures import even_boxes
from fracrepair.analysis.stored import describe
from fracrepair.analysis.trend import detrended, detrended_by_position
from fracrepair.checks import InputError
from fracrepair.cli import main
from fracrepair.detection.outliers import distances
from fracrepair.io.physionet import record_names
from fracrepair.series import HEART_INDICES
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.signals import fractional_brownian_motion

OF_HEARTS = re.compile(r"heart|beat|sinus|bpm|ECG|SDNN|RMSSD|ectopic|premature|fibrill", re.IGNORECASE)


def noise(count, hurst=0.85, seed=0):
    return np.diff(fractional_brownian_motion(count + 1, hurst, seed))


def walk(count=256, seed=0):
    return 1.1 + 0.022 * noise(count, seed=seed)


def latencies(count=400, seed=0):
    return 0.2 + 0.25 * np.exp(0.45 * noise(count, 0.7, seed))


def spike_intervals(count=2_000, seed=0):
    return 0.05 * np.exp(1.2 * noise(count, 0.7, seed))


EXAMPLES = {"strides": walk, "trials": latencies, "spikes": spike_intervals}


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def as_if_clean(result, clean):
    return fr.dfa(clean, result.fits["dfa"].scales).exponent


def test_turns_are_found_and_the_interval_holds_the_straight_walk():
    held = []
    for seed in range(12):
        clean, turns = walk(seed=seed), [40, 95, 96, 150, 205, 206]
        x = clean.copy()
        x[turns] *= np.random.default_rng(seed).uniform(1.15, 1.6, len(turns))
        result = fr.analyze(x, series="strides")
        found = result.exponents["dfa"]
        assert result.flagged[turns].all()
        assert result.flagged.sum() <= len(turns) + 2
        assert found.value == pytest.approx(as_if_clean(result, clean), abs=0.05)
        held.append(found.low <= as_if_clean(result, clean) <= found.high)
    assert sum(held) >= 11


@pytest.mark.parametrize("hurst", [0.3, 0.6, 0.95])
def test_a_clean_walk_is_left_alone_whatever_its_memory_or_clock(hurst):
    x = 1.1 + 0.02 * noise(5_000, hurst)
    for timed in (x, np.round(x * 30) / 30):
        assert fr.detect(timed, "outliers").share < 0.003


@pytest.mark.parametrize("count", [2, 3, 4])
def test_missed_heel_strikes_are_put_back(count):
    clean = walk()
    x = np.concatenate([clean[:100], [clean[100 : 100 + count].sum()], clean[100 + count :]])
    result = fr.analyze(x, series="strides")
    assert (result.detection.counts, len(result.intervals)) == ({"missed": 1}, len(clean))
    assert result.intervals.sum() == pytest.approx(clean.sum())


@pytest.mark.parametrize("shares", [(0.5, 0.5), (0.08, 0.92), (0.9, 0.1), (0.3, 0.3, 0.4)])
def test_false_heel_strikes_are_merged(shares):
    clean = walk()
    x = np.concatenate([clean[:100], clean[100] * np.array(shares), clean[101:]])
    np.testing.assert_allclose(fr.analyze(x, series="strides").intervals, clean)


def test_a_stride_is_compared_with_the_median_of_the_fourteen_around_it():
    x = 1.1 + np.random.default_rng(0).uniform(-0.02, 0.02, 60)
    medians = [np.median(np.log([*x[at - 7 : at], *x[at + 1 : at + 8]])) for at in range(7, 53)]
    np.testing.assert_allclose(distances(x)[1][7:53], x[7:53] / np.exp(medians))


def test_a_neighbour_of_an_outlier_needs_less_to_be_flagged():
    x = 1.1 + np.tile([-0.01, 0.01, 0.0], 85)
    spread = distances(x)[2]
    x[[100, 101, 200]] = 1.1 * np.exp(spread * np.array([10, 3.3, 3.3]))
    assert np.flatnonzero(fr.detect(x, "outliers").flagged).tolist() == [100, 101]


@pytest.mark.parametrize("how", ["decisions", "marked"])
def test_to_agree_with_the_stride_detector_keeps_its_repair(how):
    clean = walk()
    x = np.concatenate(
        [clean[:50], [clean[50:53].sum()], clean[53:150], clean[150] * np.array([0.4, 0.6]), clean[151:]]
    )
    first = fr.analyze(x, series="strides")
    said = {"decisions": dict.fromkeys(np.flatnonzero(first.flagged), "bad"), "marked": first.flagged}
    agreed = fr.analyze(x, series="strides", **{how: said[how]})
    assert len(agreed.intervals) == len(first.intervals) == len(clean)
    assert agreed.intervals.sum() == pytest.approx(clean.sum())


@pytest.mark.parametrize("series", ["spikes", "trials", None])
def test_detrending_gives_uneven_events_no_memory(series):
    x = np.random.default_rng(0).exponential(0.2, 2_000)
    found = fr.analyze(x, series=series, detrend=500).exponents
    plain = fr.analyze(x, series=series).exponents
    assert found["dfa_short"].value == pytest.approx(plain["dfa_short"].value, abs=0.01)
    assert all(found[name].value < plain[name].value + 0.01 for name in found)


def test_detrending_by_position_cuts_the_same_frequencies():
    x = walk(1_000)
    assert np.std(detrended_by_position(x, 500, x.mean()) - detrended(x, 500)) < 0.05 * x.std()


@pytest.mark.parametrize(("heading", "scale"), [("Stride length (m)", 1.3), ("stride_length_cm", 120)])
def test_lengths_of_strides_can_be_detrended(heading, scale):
    x = scale * (walk(600) + np.linspace(0, 0.2, 600))
    result = fr.analyze(pd.Series(x, name=heading), detrend=500)
    assert result.indices["cv"].value < 2 < 100 * x.std() / x.mean()
    if scale < 2:
        assert result.exponents["dfa_long"].value == pytest.approx(
            fr.dfa(detrended(x, 500), range(16, 65)).exponent, abs=0.005
        )


def test_periods_give_their_boxes_and_warn_if_those_differ():
    x = walk(1_200)
    ends = np.cumsum(x)[[589, -1]] + 0.01
    spans = {"first": (0, ends[0]), "second": (ends[0], ends[1])}
    table = fr.analyze(x, series="strides").periods(spans).to_frame()
    assert table[["smallest_box", "largest_box"]].to_numpy().tolist() == [[4, 147], [16, 67]]
    assert table.warnings.str.contains("different boxes").all()
    alike = fr.analyze(x, series="strides", measures={"dfa": fr.dfa_measure(4, 64, spacing="even")})
    assert alike.periods(spans).to_frame().warnings.tolist() == ["", ""]


def test_trials_with_no_onsets_go_by_position():
    x = latencies()
    negative = np.append(x[:-1], -0.1)
    timed, counted = (
        fr.analyze(each, series="trials").periods({"a": (0, 100)}).to_frame() for each in (x, negative)
    )
    for table in (timed, counted):
        assert (table.unit["a"], table.intervals["a"]) == ("position", 100)


def test_a_pause_is_no_row_of_strides():
    x = walk()
    x[100] = 30
    result = fr.analyze(x, series="strides")
    assert (np.flatnonzero(result.flagged).tolist(), len(result.intervals)) == ([100], 256)
    assert result.exponents["dfa"].value == pytest.approx(as_if_clean(result, walk()), abs=0.02)


def test_a_doubtful_stride_widens_the_interval_and_a_trusted_one_is_kept():
    x = walk()
    x[100] = np.median(x[93:108]) + 0.022 * 3.3
    result = fr.analyze(x, series="strides")
    assert 0 < result.detection.probability[100] < 1
    assert result.exponents["dfa"].high > result.exponents["dfa"].low
    x[100] = 2.2
    assert fr.analyze(x, series="strides", trusted=np.arange(256) == 100).intervals[100] == 2.2


def test_not_heartbeats_alone_repairs_nothing_and_names_the_outliers():
    x = walk()
    x[[100, 200]] = 30, 1.6
    for given in (x, pd.Series(x, name="stride_time")):
        result = fr.analyze(given, heartbeats=False)
        assert not result.flagged.any()
        assert warned(result, "2 value(s) lie far")
        assert warned(result, 'series="strides"')


@pytest.mark.parametrize("series", ["spikes", "trials"])
def test_long_tails_are_kept_unless_asked(series):
    x = EXAMPLES[series]()
    result = fr.analyze(x, series=series)
    np.testing.assert_array_equal(result.intervals, x)
    assert not result.warnings
    x[50] = 500
    assert fr.analyze(x, series=series, detector="outliers").flagged[50]


def test_error_trials_are_marked_and_keep_their_place():
    x, correct = latencies(), np.arange(400) % 10 != 3
    table = pd.DataFrame({"trial": np.arange(400), "RT (ms)": (1000 * x).round(), "correct": 1 * correct})
    for result in (fr.analyze(table), fr.analyze(x.round(3), series="trials", marked=~correct)):
        assert (result.series, result.detection.counts) == ("trials", {"marked": 40})
        np.testing.assert_allclose(result.intervals[correct], x[correct].round(3))


@pytest.mark.parametrize(
    ("heading", "series", "values"),
    [
        ("stride_time", "strides", walk()),
        ("Stride length (m)", "strides", 1.3 * walk()),
        ("stride_length_cm", "strides", 120 * walk()),
        ("step length [cm]", "strides", 60 * walk()),
        ("stride_time_detrended", "strides", walk() - 1.1),
        ("asynchrony_ms", "trials", 20 * noise(256) - 30),
        ("asynchrony", "trials", 10 * noise(256) - 80),
        ("RT", "trials", 1000 * latencies(256)),
        ("ISI (s)", "spikes", spike_intervals(256)),
    ],
)
def test_a_heading_implies_the_series_in_a_file_as_in_a_column(heading, series, values, tmp_path):
    column = pd.Series(values, name=heading)
    column.to_csv(tmp_path / "a.csv", index=False)
    for given in (tmp_path / "a.csv", column):
        result = fr.analyze(given)
        assert (result.series, result.warnings) == (series, ())
        assert result.exponents["dfa"].value == pytest.approx(as_if_clean(result, values), abs=0.02)


@pytest.mark.parametrize("values", [noise(300), 130 + 3 * noise(300), 40 + noise(300), noise(300) - 50])
@pytest.mark.parametrize("series", ["strides", "trials"])
def test_a_file_with_no_heading_is_what_the_user_says(series, values, tmp_path):
    np.savetxt(tmp_path / "a.txt", values)
    for given in (tmp_path / "a.txt", values):
        result = fr.analyze(given, series=series)
        assert result.exponents["dfa"].value == pytest.approx(as_if_clean(result, values), abs=0.02)


def test_the_user_overrules_the_heading_and_may_not_contradict_themselves():
    assert fr.analyze(pd.Series(heartbeats(300), name="latency"), series="heartbeats").heartbeats
    with pytest.raises(InputError, match="contradicts"):
        fr.analyze(walk(), series="strides", heartbeats=True)
    with pytest.raises(InputError, match="strides"):
        fr.analyze(walk(), series="gait")


@pytest.mark.parametrize(
    ("count", "boxes"), [(64, (4, 16)), (256, (4, 64)), (599, (4, 149)), (900, (16, 100))]
)
def test_the_boxes_suit_the_length_and_the_methods_say_so(count, boxes):
    result = fr.analyze(latencies(count), series="trials")
    assert next(iter(result.exponents)) == "dfa"
    assert result.exponents["dfa"].fit_range == boxes
    assert "from {} to {}, evenly".format(*boxes) in result.methods
    assert warned(result, "known only to within") == (count == 64)


def test_under_64_values_there_is_no_exponent():
    assert "64 are needed" in fr.analyze(walk(63), series="strides").exponents["dfa"].withheld


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.9])
def test_the_bias_of_small_boxes_is_that_of_a_long_simulation(hurst):
    sizes = even_boxes.EvenDFA(4, 64).sizes
    simulated = fr.dfa(noise(400_000, hurst), sizes).exponent - hurst
    assert even_boxes.slope_bias(hurst, sizes) == pytest.approx(simulated, abs=0.006)


@pytest.mark.parametrize("series", EXAMPLES)
def test_the_indices_are_the_mean_and_the_coefficient_of_variation(series):
    x = EXAMPLES[series]()
    result = fr.analyze(x, series=series)
    assert result.indices["mean"].value == pytest.approx(x.mean())
    assert result.indices["cv"].value == pytest.approx(100 * x.std(ddof=1) / x.mean())
    assert list(result.indices) == list(describe(result)["indices"]) == ["mean", "cv"]
    assert not result.measures.keys() & {*HEART_INDICES}
    assert len(result.index_table()) == 2


def words_in(value):
    """The keys that have a value, and all text."""
    if isinstance(value, dict):
        filled = {key: words_in(item) for key, item in value.items()}
        return " ".join(f"{key} {words}" for key, words in filled.items() if words)
    return " ".join(map(words_in, value)).strip() if isinstance(value, list) else str(value or "")


@pytest.mark.parametrize("series", EXAMPLES)
@pytest.mark.parametrize("options", [{}, {"repair": False}, {"detrend": 500}, {"jitter": 0.004}])
def test_nothing_speaks_of_hearts(series, options):
    x = EXAMPLES[series](500).round(3)
    x[[50, 51, 200]] = 1.7, np.nan, 25
    result = fr.analyze(x, series=series, **options)
    assert not OF_HEARTS.findall(words_in(describe(result)) + result.index_table().to_csv() + repr(result))


@pytest.mark.parametrize("series", [None, "strides", "trials"])
def test_a_nearly_constant_series_is_warned_of(series):
    x = np.full(600, 1.0)
    x[[100, 300, 301]] = 1.01, 0.99, 1.01
    assert warned(fr.analyze(x, series=series), "nearly constant")


@pytest.mark.parametrize("values", [walk(), latencies(), spike_intervals(), noise(300), 1000 * latencies()])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("series", ["strides", "trials"])
def test_a_sorted_series_is_asked_about(series, order, values):
    with pytest.raises(ValueError, match=r"sorted.*--kind"):
        fr.analyze(np.sort(values)[::order], series=series)


WALKS = [walk(42, seed) + 0.03 * seed for seed in range(6)]


def with_timestamps():
    ends = np.concatenate([np.cumsum(x) + 100 * number for number, x in enumerate(WALKS)])
    return pd.DataFrame({"time (s)": ends, "stride (s)": np.concatenate(WALKS)})


def heel_strikes():
    times = [np.append(0, np.cumsum(x)) + 100 * number for number, x in enumerate(WALKS)]
    return pd.Series(np.concatenate(times), name="heel_strike_time")


@pytest.mark.parametrize("made", [lambda: fr.join(WALKS, series="strides"), with_timestamps, heel_strikes])
def test_nothing_is_filled_between_walks_and_no_box_spans_two(made):
    result = fr.analyze(made())
    np.testing.assert_allclose(result.intervals, np.concatenate(WALKS))
    assert result.share_edited == 0
    assert result.exponents["dfa"].fit_range == (4, 21)
    assert result.exponents["dfa"].value == pytest.approx(pooled_exponent(WALKS, result.fits["dfa"].scales))


@pytest.mark.parametrize("options", [{}, {"repair": False}, {"method": "LI"}, {"detector": "none"}])
def test_a_break_is_no_fault_and_a_join_keeps_marks_and_lost_values(options):
    result = fr.analyze(fr.join(WALKS), series="strides", **options)
    assert (result.flagged.sum(), result.warnings, len(result.repair.stretches())) == (0, (), 6)
    first = fr.Recording.from_intervals(walk(100), marked=np.arange(100) == 7)
    second = np.where(np.arange(100) == 9, np.nan, walk(100, 1))
    result = fr.analyze(fr.join([first, second], series="strides"))
    assert (result.detection.counts, len(result.intervals)) == ({"lost": 1, "marked": 1}, 200)


def test_hearts_can_be_joined_too():
    parts = [heartbeats(300, seed) for seed in range(3)]
    result = fr.analyze(fr.join(parts))
    assert result.exponents["dfa_short"].value == pytest.approx(pooled_exponent(parts, range(4, 17)))
    assert result.over_time(120, 60).counts == {}


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([], "nothing to join"),
        ("walk.csv", "a list"),
        ([walk(), ["a", "b"]], "Part 2"),
        ([pd.Series(walk(), name="stride"), pd.Series(latencies(), name="RT")], "different kinds"),
    ],
)
def test_what_cannot_be_joined_is_refused(parts, message):
    with pytest.raises(InputError, match=message):
        fr.join(parts)


def test_the_onsets_of_trials_show_their_blocks():
    onsets = 2.0 * np.arange(400) + 60 * (np.arange(400) // 100)
    result = fr.analyze(pd.DataFrame({"onset (s)": onsets, "RT (s)": latencies()}))
    assert [len(block) for block in result.repair.stretches()] == [100] * 4


@pytest.mark.parametrize(("series", "x"), [("strides", walk(600)), ("trials", 20 * noise(600) - 30)])
def test_windows_and_periods(series, x):
    result = fr.analyze(x, series=series)
    windows = result.over_time(200, 200)
    ends = np.cumsum(x) if series == "strides" else np.arange(1, 601)
    first = x[ends <= 200]
    assert windows.value[0] == pytest.approx(fr.dfa(first, range(4, 17)).exponent)
    assert windows.mean[0] == pytest.approx(first.mean())
    assert "mean_hr" not in windows.to_frame()
    periods = result.periods({"start": (0, 200)})
    alone = fr.analyze(first, series=series).exponents["dfa"].value
    assert periods.to_frame().dfa["start"] == pytest.approx(alone)
    assert periods.to_frame().withheld["start"] == ""
    assert windows.plot() is not None
    assert periods.plot() is not None


def test_groups_lead_with_the_same_exponent():
    groups = {
        name: [fr.analyze(1.1 + 0.02 * noise(250, hurst, seed), series="strides") for seed in range(5)]
        for name, hurst in {"controls": 0.9, "patients": 0.5}.items()
    }
    comparison = fr.compare(groups)
    assert comparison.to_frame().index[0] == "dfa"
    assert comparison.differences["dfa"].high < 0
    assert not comparison.warnings


@pytest.mark.slow
def test_a_folder_of_walks_and_its_pages_say_nothing_of_hearts(tmp_path, capsys):
    (tmp_path / "in").mkdir()
    for seed in range(4):
        x = walk(1_000 if seed == 0 else 250, seed)
        x[100] = 1.6
        np.savetxt(tmp_path / "in" / f"{seed}.txt", x, fmt="%.3f")
    times = [np.cumsum(walk(18, seed)) + 60 * seed for seed in range(10)]
    np.savetxt(tmp_path / "in" / "short walks.txt", np.concatenate(times), fmt="%.3f")
    (tmp_path / "groups.csv").write_text("file,group\n0,a\n1,a\n2,b\n3,b\n")
    out = tmp_path / "out"
    options = ["--series", "strides", "--out", out, "--groups", tmp_path / "groups.csv", "--jobs", 1]
    assert main(["analyze", str(tmp_path / "in"), *map(str, options)]) == 0
    assert not OF_HEARTS.findall("".join(capsys.readouterr()).replace(str(tmp_path), ""))
    summary = pd.read_csv(out / "summary.csv")
    assert (summary.dfa.notna().tolist(), summary.cv.count()) == ([True] * 4 + [False], 5)
    assert json.loads((out / summary.result[0]).read_text())["series"] == "strides"
    for page in out.glob("*.html"):
        text = re.sub(r"(?s)<(details|style).*?</\1>|<[^>]*>", " ", page.read_text())
        assert not OF_HEARTS.findall(text.replace(str(tmp_path), "")), page.name


@pytest.mark.parametrize("name", ["strides_one_missed.csv", "strides_split.csv"])
def test_the_stride_samples(name, samples):
    result = fr.analyze(samples / "series" / name)
    assert len(result.intervals) == 650
    assert result.exponents["dfa_short"].value == pytest.approx(0.90, abs=0.02)
    assert result.exponents["dfa_long"].value == pytest.approx(0.94, abs=0.02)


def test_every_walker_of_gaitndd_gets_an_exponent_and_the_studies_keep_their_sixteen(data_folder):
    names = [path.stem for path in (data_folder / "gaitndd").glob("*.ts")]
    assert len(names) == 64
    assert not any(fr.analyze(fr.load_physionet("gaitndd", name)).exponents["dfa"].withheld for name in names)
    assert record_names("gaitndd") == [f"control{number}" for number in range(1, 17)]
