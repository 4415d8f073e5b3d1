"""A user's function as the repair, wherever a method is taken."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicSpline

import fracrepair as fr
from fracrepair.analysis.stored import describe
from fracrepair.checks import InputError
from fracrepair.repair.gaps import runs
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.gaps import place_gaps
from fracrepair.studies.runner import run_study

HEART = heartbeats(600, rng=0)
HIDDEN = place_gaps(600, 0.05, [1, 2, 5], rng=0)
HOLED = np.where(HIDDEN, np.nan, HEART)
TIMES = np.where(np.arange(601) % 30 == 9, np.nan, np.append(0, np.cumsum(HEART)))
MISSED = np.diff(TIMES[~np.isnan(TIMES)])
EVERYWHERE = {
    "intervals": lambda method: fr.repair_intervals(HOLED, method),
    "events": lambda method: fr.repair_events(TIMES, method),
    "gaps": lambda method: fr.edit_gaps(HEART, HIDDEN, method),
    "analyze": lambda method: fr.analyze(MISSED, method=method).repair,
}
EXPERIMENTS = {
    "trial": lambda method: fr.try_repairs(HOLED, methods=[method], shifts=3),
    "study": lambda method: run_study("gaps", [method], series={"x": HEART}, runs=1, jobs=1, progress=False),
}


def line(x):
    places, known = np.arange(len(x)), ~np.isnan(x)
    return np.interp(places, places[known], x[known])


def spline(x):
    places, known = np.arange(len(x)), ~np.isnan(x)
    return CubicSpline(places[known], x[known])(places)


@pytest.mark.parametrize("place", EVERYWHERE)
@pytest.mark.parametrize(("function", "name"), [(line, "LI"), (lambda x: x[~np.isnan(x)].tolist(), "D")])
def test_it_gives_what_the_same_method_of_ours_does(place, function, name):
    theirs, ours = EVERYWHERE[place](function), EVERYWHERE[place](name)
    assert_allclose(theirs.intervals, ours.intervals)
    assert_allclose(theirs.times, ours.times)
    assert_array_equal([theirs.filled, theirs.source], [ours.filled, ours.source])
    assert theirs.method == function.__name__


def test_it_gets_what_it_names():
    seen = {}

    def watch(x, rng, times, durations, unrelated=1):
        seen.update(x=x.copy(), durations=durations, times=times, rng=rng)
        return line(x)

    fr.edit_gaps([1, 1, 3.1, 1, 1, np.nan, 1], [0, 0, 1, 0, 0, 0, 0], watch, warn=False)
    nan = np.nan
    assert_array_equal(seen["x"], [1, 1, nan, nan, nan, 1, 1, nan, 1])
    assert_array_equal(seen["durations"], [3.1, nan])
    assert_allclose(seen["times"], [0, 1, 2, nan, nan, 5.1, 6.1, 7.1, nan, nan])
    assert isinstance(seen["rng"], np.random.Generator)

    times = [0, 1, nan, 3, nan, 5.5, 6.5]
    assert fr.repair_events(times, watch, warn=False).times[[3, 5]].tolist() == [3, 5.5]
    assert_array_equal(seen["durations"], [4.5])
    assert_allclose(seen["times"], times)


@given(seed=st.integers(0, 1_000))
def test_it_may_put_in_any_number_of_intervals(seed):
    counts = np.random.default_rng(seed).integers(0, 5, len(runs(HIDDEN)[0]))

    def uneven(x):
        starts, stops = runs(np.isnan(x))
        pieces = [x[first:last] for first, last in zip([0, *stops], [*starts, len(x)], strict=True)]
        fills = [np.full(count, 0.77) for count in [*counts, 0]]
        return np.concatenate([part for pair in zip(pieces, fills, strict=True) for part in pair])

    repair = fr.repair_intervals(HOLED, uneven, warn=False)
    assert_array_equal(repair.intervals[~repair.filled], HEART[~HIDDEN])
    assert repair.intervals[repair.filled].tolist() == [0.77] * counts.sum()


def test_the_input_and_the_intact_values_stay_exactly_as_they_are():
    def in_place(x):
        x[:] = spline(x)
        return x.astype(np.float32)[:, None]

    holed = HOLED.copy()
    assert_array_equal(fr.repair_intervals(holed, in_place).intervals[~HIDDEN], HEART[~HIDDEN])
    assert_array_equal(holed, HOLED)


@pytest.mark.parametrize("place", EVERYWHERE | EXPERIMENTS)
@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x: x.nothing, "failed. AttributeError"),
        (lambda values, kind, rng: values, "failed. TypeError.*'kind'"),
        (lambda x: None, "returns nothing"),
        (lambda x: "done", "no series"),
        (lambda x: 0.8, "no series"),
        (lambda x: x, "leaves .* NaN"),
        (lambda x: [], "returns 0 values"),
        (lambda x: np.cumsum(line(x)), "may be times"),
        (lambda x: 1000 * line(x), "another unit"),
        (lambda x: line(x)[np.isnan(x)], "only the new ones"),
        (lambda x: np.nan_to_num(x), "zeros"),
    ],
)
def test_one_that_gives_no_intervals_is_refused_by_name(place, function, cause):
    function.__name__ = "mine"
    with pytest.raises(InputError, match=f"The repair mine .*{cause}"):
        (EVERYWHERE | EXPERIMENTS)[place](function)


@pytest.mark.parametrize(
    ("function", "cause"),
    [(lambda x: np.roll(line(x), 1), "intact values"), (lambda x: np.nan_to_num(x, nan=-1), "above zero")],
)
def test_only_an_experiment_takes_one_that_is_no_valid_repair(function, cause):
    for apply in EVERYWHERE.values():
        with pytest.raises(InputError, match=cause):
            apply(function)
    assert np.isfinite(EXPERIMENTS["study"](function).error).all()


def test_an_analysis_names_it_and_can_be_stored_and_reviewed():
    result = fr.analyze(MISSED, method=spline)
    assert len(result.intervals) == len(HEART)
    assert "replaced by a custom function (spline)" in result.methods
    assert json.loads(json.dumps(describe(result)))["settings"]["method"].endswith("test_own:spline")
    study = fr.study({"a": MISSED, "b": MISSED[::-1]}, method=lambda x: spline(x), jobs=2)
    assert study.to_frame().dfa_short[0] == pytest.approx(result.measures["dfa_short"].value)


def test_a_trial_ranks_it_and_advises_a_call_that_runs():
    trial = fr.try_repairs(HOLED, "rmssd", methods={"mine": line, "LI": "LI", "mean": "HH"}, shifts=5)
    assert_allclose(trial.errors["mine"], trial.errors["LI"])
    alone = fr.try_repairs(HOLED, "rmssd", methods=[line], shifts=5)
    assert_array_equal(alone.errors["line"], trial.errors["mine"])
    assert_allclose(eval(alone.call, {"fr": fr, "x": HOLED, "line": line}).intervals, line(HOLED))
    with pytest.raises(InputError, match="For the faults in x"):
        fr.try_repairs(MISSED, methods=["N1"])


@pytest.mark.parametrize("measure", ["rmssd", "dfa", "wavelet", fr.dfa_measure(6, 30, order=2), np.std])
def test_every_form_of_a_measure_means_the_same_everywhere(measure):
    series = "strides" if measure == "dfa" else None
    analysed = fr.analyze(HEART, repair=False, jitter=0, series=series, measures={"it": measure})
    studied = run_study("gaps", "D", series={"x": HEART}, estimators=[measure], runs=1, progress=False)
    found = [fr.repair_intervals(HEART).estimate(measure).value, analysed.repair.estimate(measure).value]
    assert_allclose([*found, studied.intact[0]], analysed.measures["it"].value)


def test_an_analysis_keeps_what_it_puts_in_however_unlikely():
    assert (fr.analyze(MISSED, method=lambda x: np.nan_to_num(x, nan=2.0)).intervals == 2.0).any()


def test_lost_events_keep_their_gaps_also_if_it_rounds_the_intact_values():
    def constant(x):
        return np.nan_to_num(x, nan=5.0)

    methods = {"HH": "HH", "exact": constant, "rounded": lambda x: constant(x).round(5)}
    trials = run_study("events", methods, series={"x": HEART}, shares=0.05, runs=2, jobs=1, progress=False)
    errors = trials.pivot(index="run", columns="method", values="error")
    assert_allclose(errors[["exact", "rounded"]], errors[["HH", "HH"]], atol=2e-3)


def test_the_model_repairs_the_events_of_a_surrogate_with_negative_values():
    grid = {"alphas": 1, "distributions": "gaussian", "shares": 0.05, "runs": 3, "jobs": 1, "progress": False}
    at_zero, at_ten = (run_study("events", "model", offset=offset, **grid).error for offset in (0, 10))
    assert_allclose(at_zero, at_ten, atol=0.01)
