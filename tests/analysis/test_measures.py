"""A user's own measures get all that the exponents get."""

import copy
import json
import pickle
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracrepair as fr
from benchmarks.scoreboard.scores import pooled_exponent
from fracrepair import parallel
from fracrepair.analysis.measures.base import Measure
from fracrepair.analysis.stored import describe, json_text
from fracrepair.checks import InputError, RepairWarning
from fracrepair.cli import main
from fracrepair.scaling.pooled import pooled_variances
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats

CLEAN = heartbeats(900)
SPOILT = faults.premature(CLEAN, np.arange(20, 880, 60))[0]
NUMBERS = ("value", "low", "high", "total_low", "total_high", "corrected")


def rmssd(x):
    return 1000 * np.sqrt(np.mean(np.diff(x) ** 2))


def numbers(found):
    return [getattr(found, name) for name in NUMBERS]


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def result():
    return fr.analyze(SPOILT, measures={"own": rmssd, "slow": fr.dfa_measure(10, 40, order=2)})


def test_a_function_gets_the_intervals_of_the_index_that_it_equals(result):
    own = result.measures["own"]
    assert numbers(own) == pytest.approx(numbers(result.measures["rmssd"]))
    assert own.total_low < own.low < rmssd(CLEAN) < own.high < own.total_high
    assert result.repair.estimate(rmssd) == pytest.approx((own.value, own.low, own.high))
    assert list(result.measures) == [*result.exponents, *result.indices, "own", "slow"]


def test_own_measures_move_none_of_ours(result):
    assert result.exponents == fr.analyze(SPOILT).exponents


@pytest.mark.parametrize("options", [{}, {"detrend": 500, "block": 400}])
def test_dfa_like_ours_is_ours(options):
    found = fr.analyze(SPOILT, measures={"same": fr.dfa_measure(16, 64)}, **options).measures
    assert found["same"] == found["dfa_long"]
    walk = 1.1 + 0.3 * (CLEAN[:256] - CLEAN.mean())
    found = fr.analyze(
        walk, series="strides", measures={"same": fr.dfa_measure(4, 64, spacing="even")}
    ).measures
    assert found["same"] == found["dfa"]


@given(st.integers(1, 3), st.lists(st.integers(3, 150), max_size=6), st.sampled_from(["every", "even"]))
def test_pooled_dfa_equals_brute_force(order, lengths, spacing):
    rng = np.random.default_rng(len(lengths))
    parts = [rng.normal(1 + number, 0.05, length) for number, length in enumerate([200, *lengths])]
    measure = fr.dfa_measure(6, 40, order=order, spacing=spacing)
    assert measure.value(parts) == pytest.approx(pooled_exponent(parts, measure.sizes, order))


@pytest.mark.parametrize("order", [1, 2])
def test_overlapping_boxes_are_pooled_one_by_one(order):
    parts, places = [CLEAN[:47], CLEAN[100:119], CLEAN[200:230]], np.arange(20)
    boxes = [np.cumsum(x[first : first + 20]) for x in parts for first in range(0, len(x) - 19, 5)]
    squares = np.polyfit(places, np.transpose(boxes), order, full=True)[1]
    assert pooled_variances(parts, np.array([20]), order, 0.75) == pytest.approx(squares.mean() / 20)


def test_the_episodes_of_a_period_are_pooled_and_no_box_spans_two():
    episodes, ends = [(400, 460), (0, 100), (200, 250), (250, 300), (280, 290)], np.cumsum(CLEAN)
    parts = [CLEAN[(ends > start) & (ends <= end)] for start, end in ((0, 100), (200, 300), (400, 460))]
    sd = fr.function_measure(np.std, pool="mean")
    result = fr.analyze(CLEAN, measures={"slow": fr.dfa_measure(10, 50, order=2), "sd": sd})
    periods = result.periods({"rest": episodes})
    found, lengths = periods.measures["rest"], list(map(len, parts))
    assert found["slow"].value == pytest.approx(pooled_exponent(parts, range(10, 51), 2))
    assert found["sd"].value == pytest.approx(np.average(list(map(np.std, parts)), weights=lengths))
    row = periods.to_frame().loc["rest"]
    assert (row.intervals, row.start_s, row.end_s, row.slow) == (sum(lengths), 0, 460, found["slow"].value)
    assert (row.sd_total_low, row.rmssd_total_low) == (found["sd"].total_low, found["rmssd"].total_low)


def test_a_measure_with_one_of_our_names_takes_its_place():
    result = fr.analyze(CLEAN, measures={"dfa_short": fr.dfa_measure(5, 11, order=2), "rmssd": np.median})
    assert result.exponents["dfa_short"].value == pytest.approx(fr.dfa(CLEAN, range(5, 12), order=2).exponent)
    assert result.indices["rmssd"].value == np.median(CLEAN)
    assert "RMSSD" not in result.methods + result.index_table().to_csv()
    first = CLEAN[np.cumsum(CLEAN) <= 300]
    assert result.over_time(300, 300).value[0] == pytest.approx(fr.dfa(first, range(5, 12), order=2).exponent)


@pytest.mark.parametrize("name", ["own", "slow", "rmssd", "spectral", "dfa_long"])
def test_a_window_is_measured_as_a_period_is(result, name):
    windows = result.over_time(300, 200, measure=name).to_frame()
    periods = result.periods({time: (time - 150, time + 150) for time in windows.time_s}).measures
    found = pd.DataFrame([numbers(measures[name]) for measures in periods.values()], columns=NUMBERS)
    np.testing.assert_allclose(windows[name], found.value)
    np.testing.assert_allclose(windows.high, found.high, atol=0.01)
    np.testing.assert_allclose(windows.total_high - windows[name], found.total_high - found.value, rtol=0.35)


def fails(x):
    raise KeyError("no such band")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (fails, "no such band"),
        (lambda x: np.inf, "inf"),
        (lambda x: None, "NoneType"),
        (lambda x: (1, {}), "tuple"),
    ],
)
def test_a_function_that_fails_is_withheld_and_loses_nothing_else(result, function, message):
    failed = fr.analyze(SPOILT, measures={"bad": function, "own": rmssd})
    assert message in failed.measures["bad"].withheld
    assert np.isnan(numbers(failed.measures["bad"])).all()
    assert warned(failed, "The measure bad is withheld")
    assert numbers(failed.measures["own"]) == numbers(result.measures["own"])
    assert all(message in reason for reason in failed.over_time(300, 300, measure="bad").withheld)
    assert message in failed.periods({"all": (0, 600)}).to_frame().warnings["all"]


def test_a_function_may_write_to_its_input_or_return_a_result(result):
    found = fr.analyze(
        SPOILT, measures={"sorts": lambda x: x.sort() or x[0], "own": rmssd, "hurst": fr.dispersion}
    )
    assert numbers(found.measures["own"]) == numbers(result.measures["own"])
    assert found.measures["hurst"].value == pytest.approx(fr.dispersion(CLEAN).exponent, abs=0.03)


def test_a_function_of_skewed_values_gets_replicas_like_them():
    def log_sd(x):
        return np.log(x).std()

    rows = np.random.default_rng(0).exponential(0.2, (200, 500))
    found = fr.analyze(rows[0], series="spikes", measures={"log_sd": log_sd}).measures["log_sd"]
    assert found.total_high - found.value == pytest.approx(2 * np.std(list(map(log_sd, rows))), rel=0.35)


def test_what_could_not_be_used_is_said():
    parts = [CLEAN[:500], CLEAN[500:700], CLEAN[700:]]
    slow = fr.function_measure(partial(fr.dfa, scales=range(50, 151)), pool="mean")
    result = fr.analyze(fr.join(parts), measures={"plain": slow, "pooled": fr.dfa_measure(50, 150)})
    assert result.measures["plain"].value == pytest.approx(slow(parts[0]).exponent)
    assert result.measures["pooled"].value == pytest.approx(pooled_exponent(parts, range(50, 151)))
    assert warned(result, "only 1 of the 3 stretches, which hold 56%")
    with pytest.warns(RepairWarning, match="only 1 of the 3 stretches"):
        assert result.repair.estimate(slow).value == result.measures["plain"].value


def test_a_function_that_takes_no_replica_says_why_it_has_no_total_interval():
    result = fr.analyze(CLEAN, measures={"picky": lambda x: x.std() if x[0] == CLEAN[0] else None})
    assert (result.measures["picky"].value, np.isnan(result.measures["picky"].total_low)) == (
        CLEAN.std(),
        True,
    )
    assert warned(result, "no total 95 % interval")


def test_what_withholds_the_exponents_withholds_every_measure():
    result = fr.analyze(CLEAN, marked=np.arange(900) % 10 < 6, measures={"own": rmssd})
    assert all("Too much was edited" in found.withheld for found in result.measures.values())
    with pytest.warns(RepairWarning, match="Too much was edited"):
        result.repair.estimate(rmssd)
    assert "too short" in fr.analyze(CLEAN[:40], measures={"own": rmssd}).measures["own"].withheld


def test_only_a_slow_function_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr(parallel, "_is_watched", lambda: True)
    fr.analyze(CLEAN, measures={"quick": rmssd, "slow": lambda x: time.sleep(0.01) or x.std()})
    shown = capsys.readouterr().err
    assert ("slow: sampling error" in shown, "quick" in shown) == (True, False)


def test_a_stored_result_holds_the_name_of_a_function_and_not_the_function(result, tmp_path):
    (tmp_path / "a.json").write_text(json_text(describe(result)))
    stored = fr.load_result(tmp_path / "a.json")
    assert stored["measures"]["own"]["total_high"] == result.measures["own"].total_high
    assert ":rmssd." in stored["own_measures"]["own"]
    assert "order 2" in stored["own_measures"]["slow"]
    assert all(
        words in result.methods
        for words in ("a custom function", "order 2", f"own was {result.measures['own']}")
    )

    first = fr.analyze(CLEAN, measures={"sd": np.std, "nameless": lambda x: x.max()})
    again = pickle.loads(pickle.dumps(first))
    assert again.measures["nameless"].value == CLEAN.max()
    found = again.periods({"all": (0, np.inf)}).measures["all"]
    assert found["sd"].value == CLEAN.std()
    assert "does not keep the function" in found["nameless"].withheld
    assert copy.deepcopy(first).periods({"all": (0, np.inf)}).measures["all"]["nameless"].value == CLEAN.max()


def test_a_review_keeps_them(result):
    review = result.review()
    review.decide("good")
    assert review.result.measures["own"].value > result.measures["own"].value


def test_groups_compare_them():
    groups = {
        name: [fr.analyze(heartbeats(300, seed, failing), measures={"own": rmssd}) for seed in range(4)]
        for name, failing in (("normal", False), ("failing", True))
    }
    comparison = fr.compare(groups)
    means = [np.mean([result.measures["own"].value for result in results]) for results in groups.values()]
    assert comparison.to_frame().difference["own"] == pytest.approx(means[1] - means[0])
    groups["normal"][0] = fr.analyze(heartbeats(300), measures={"own": np.std})
    assert warned(fr.compare(groups), "differ in measures")


def test_a_new_measure_is_one_object():
    class Range(Measure):
        def value(self, stretches):
            return np.ptp(np.concatenate(stretches))

    found = fr.analyze(SPOILT, measures={"range": Range()}).measures["range"]
    assert found.total_low < found.low <= np.ptp(CLEAN) <= found.high < found.total_high


@pytest.mark.parametrize(
    "measures", [[rmssd], {"a": 3}, {1: rmssd}, {"": rmssd}, {"period": rmssd}, {"a": rmssd, "a_low": rmssd}]
)
def test_what_is_no_measure_is_refused(measures):
    with pytest.raises(InputError, match="measure"):
        fr.analyze(CLEAN, measures=measures)


@pytest.mark.parametrize(
    ("boxes", "options", "name"),
    [
        ((3, 16), {"order": 2}, "smallest"),
        ((16, 16), {}, "largest"),
        ((4, 16), {"spacing": "log"}, "spacing"),
    ],
)
def test_wrong_boxes_are_refused_by_name(boxes, options, name):
    with pytest.raises(InputError, match=name):
        fr.dfa_measure(*boxes, **options)


@pytest.fixture
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (tmp_path / "in").mkdir()
    for seed in range(4):
        np.savetxt(tmp_path / "in" / f"{seed}.txt", heartbeats(400, seed))
    (tmp_path / "own_code.py").write_text("def largest(x):\n    return x.max()\n")
    yield tmp_path
    sys.modules.pop("own_code", None)


COMMAND = [
    "analyze",
    "in",
    "--out",
    "out",
    "--dfa",
    "slow",
    "10",
    "40",
    "2",
    "--measure",
    "top",
    "own_code:largest",
]


def test_the_command_takes_them_and_notices_an_edit(own_folder, capsys):
    command, x = (
        [*COMMAND, "--no-report", "--jobs", "1", "--window", "200", "--step", "100"],
        heartbeats(400, 0),
    )
    assert main(command) == 0
    row = pd.read_csv("out/summary.csv").iloc[0]
    assert (row.top, row.slow) == pytest.approx((x.max(), fr.dfa(x, range(10, 41), order=2).exponent))
    assert (
        "own_code:largest" in json.loads((own_folder / "out" / row.result).read_text())["own_measures"]["top"]
    )
    windows = pd.read_csv(own_folder / "out" / row.result.replace(".json", ".windows.csv"))
    assert windows.top[0] == pytest.approx(x[np.cumsum(x) <= 200].max())
    assert "      top  " in capsys.readouterr().out
    assert main(command) == 0
    assert capsys.readouterr().out.count("skipped") == 4
    (own_folder / "own_code.py").write_text("def largest(x):\n    return x.max()  # edited\n")
    assert main(command) == 0
    assert "skipped" not in capsys.readouterr().out


@pytest.mark.parametrize(
    "flags",
    ["--measure a absent:f", "--measure a own_code", "--measure top own_code:largest", "--dfa a 4 x 1"],
)
def test_a_wrong_flag_is_refused_before_any_file(own_folder, flags):
    assert main([*COMMAND, *flags.split()]) == 2
    assert not (own_folder / "out").exists()


@pytest.mark.slow
def test_the_pages_show_them(own_folder):
    (own_folder / "groups.csv").write_text("file,group\n0,a\n1,a\n2,b\n3,b\n")
    assert main([*COMMAND, "--groups", "groups.csv"]) == 0
    pages = [page.read_text() for page in (own_folder / "out").glob("*.html")]
    assert len(pages) == 6
    assert all(">top<" in page and ">slow<" in page for page in pages)


STEPPED = fr.join([CLEAN[:300], 1.3 * CLEAN[300:600], CLEAN[600:]])


@pytest.mark.parametrize("function", [max, len, np.std])
def test_a_function_whose_pools_disagree_is_withheld_until_one_is_chosen(function):
    parts = np.split(STEPPED.intervals[~STEPPED.at_break], [300, 600])
    pooled = {pool: fr.function_measure(function, pool=pool) for pool in ("joined", "mean")}
    found = fr.analyze(STEPPED, measures={"bare": function} | pooled).measures
    assert 'pool="joined"' in found["bare"].withheld
    assert found["joined"].value == pytest.approx(function(np.concatenate(parts)))
    assert found["mean"].value == pytest.approx(
        np.average([*map(function, parts)], weights=[*map(len, parts)])
    )


def test_a_function_whose_pools_agree_is_given():
    parts = [CLEAN[:450], CLEAN[450:]]
    found = fr.analyze(fr.join(parts), measures={"level": np.mean, "steps": rmssd}).measures
    assert [found["level"].value, found["steps"].value] == pytest.approx([CLEAN.mean(), rmssd(CLEAN)])


def test_a_window_over_a_break_asks_too():
    windows = fr.analyze(STEPPED, measures={"count": len}).over_time(200, 200, measure="count")
    assert ["pool" in reason for reason in windows.withheld[:2]] == [False, True]


def test_a_pooled_function_reaches_a_worker():
    longest = {"longest": fr.function_measure(lambda x: x.max(), pool="joined")}
    table = fr.study({"a": STEPPED, "b": STEPPED}, measures=longest, jobs=2).to_frame()
    assert table.longest.tolist() == pytest.approx([np.nanmax(STEPPED.intervals)] * 2)


@pytest.mark.parametrize(("function", "pool"), [(max, "sum"), ("max", "joined")])
def test_a_wrong_pool_or_function_is_refused(function, pool):
    with pytest.raises(fr.checks.InputError):
        fr.function_measure(function, pool=pool)


def test_the_repair_of_an_analysis_gives_its_intervals(result):
    for name in ("dfa_short", "spectral", "rmssd", "slow"):
        found = result.measures[name]
        assert result.repair.estimate(name) == (found.value, found.low, found.high)
    value, low, _ = result.repair.estimate("dfa_short")
    assert value - result.repair.estimate("dfa_short", 0.6827).low == pytest.approx(
        (value - low) / 1.96, 0.001
    )
    assert result.repair.estimate("dispersion").high > result.repair.estimate("dispersion").low


def test_the_exponents_and_the_indices_are_views_of_the_measures(result):
    assert all(found is result.measures[name] for name, found in (result.exponents | result.indices).items())
    assert result.index_table()["total to"].notna().all()


def test_what_is_no_heart_has_no_heart_rate():
    result = fr.analyze(CLEAN, heartbeats=False)
    assert "not taken for heartbeats" in result.indices["mean_hr"].withheld
    assert "mean_hr" not in result.over_time().to_frame()
