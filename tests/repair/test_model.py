import numpy as np
import pytest
from scipy import linalg, signal

import fracrepair as fr
from fracrepair.repair.classic.methods import CLASSIC
from fracrepair.repair.gaps import Gaps
from fracrepair.repair.model.bridge import sweep
from fracrepair.repair.model.chain import Chain
from fracrepair.repair.model.draws import infer_counts
from fracrepair.repair.result import Estimate
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.gaps import isolated_losses
from fracrepair.simulate.signals import ar1, ar2
from fracrepair.studies.clean import clean_stretches
from fracrepair.studies.runner import run_study
from fracrepair.studies.scores import method_scores

TAPS = np.array([1, -0.9, 0.3])
FILTER = linalg.toeplitz(np.append(TAPS, np.zeros(9)), np.zeros(12))
SCORES = np.sin(np.arange(12.0))


def swept(start, size, duration, warp):
    """Many draws of one gap in SCORES, with unit normal innovations."""
    out = np.empty((40_000, size))
    state = SCORES.copy(), FILTER @ SCORES, np.ones(12), np.ones(12), TAPS, 1e9
    gap = np.array([start]), np.array([size]), np.array([duration])
    sweep(*state, *gap, warp, -np.inf, False, np.random.default_rng(0), out)
    return out


@pytest.mark.parametrize(("start", "size"), [(4, 1), (3, 5), (0, 2), (9, 3)])
@pytest.mark.parametrize("timed", [False, True])
def test_draws_follow_the_gaussian_conditional(start, size, timed):
    lost = np.isin(np.arange(12), range(start, start + size))
    seen = np.vstack([np.eye(12)[~lost], lost]) if timed else np.eye(12)[~lost]
    prior = np.linalg.inv(FILTER.T @ FILTER)
    gain = prior @ seen.T @ np.linalg.inv(seen @ prior @ seen.T)
    values = swept(
        start, size, 100 * size + SCORES[lost].sum() if timed else np.nan, np.array([[80, 120], [-20, 20.0]])
    )
    assert values.mean(axis=0) - 100 == pytest.approx((gain @ seen @ SCORES)[lost], abs=0.03)
    assert np.atleast_2d(np.cov(values.T)) == pytest.approx(
        (prior - gain @ seen @ prior)[lost][:, lost], abs=0.05
    )


def test_a_curved_constraint_is_sampled_exactly():
    warp = np.array([[10, 18, 20, 21, 30, 90], [-9, -1, 0, 0.8, 1.5, 9]])
    first = np.linspace(11, 32, 20_001)
    pair = np.array([first, 43 - first])
    scores = np.tile(SCORES[:, None], len(first))
    scores[5:7] = np.interp(pair, *warp)
    slopes = (np.diff(warp[1]) / np.diff(warp[0]))[np.searchsorted(warp[0], pair) - 1]
    density = np.exp(-0.5 * ((FILTER @ scores) ** 2).sum(axis=0)) * slopes.prod(axis=0)
    values = swept(5, 2, 43.0, warp)
    assert values.sum(axis=1) == pytest.approx(43)
    drawn = np.searchsorted(np.sort(values[:, 0]), first) / len(values)
    assert np.abs(drawn - density.cumsum() / density.sum()).max() < 0.015


def test_the_chain_learns_the_transform_and_the_filter():
    hidden = ar1(3000, 0.8, rng=0)
    chain = Chain(Gaps.of(np.exp(hidden), isolated_losses(3000, 0.05, 0)), np.random.default_rng(0))
    knots, heights = chain.warp.knots[4:-4], chain.warp.heights[4:-4]
    assert heights == pytest.approx((np.log(knots) - hidden.mean()) / hidden.std(), abs=0.25)
    assert chain.taps[:3] == pytest.approx([1, -0.8, 0], abs=0.08)


def test_draws_are_calm_in_calm_spells_and_restless_in_restless_ones():
    rng = np.random.default_rng(0)
    restless = np.arange(2000) // 100 % 2 == 1
    x = 100 + signal.lfilter([1], [1, -0.9], rng.normal(size=2000) * np.where(restless, 4, 1))
    lost = isolated_losses(2000, 0.1, rng)
    draws = np.array(list(fr.repair_intervals(np.where(lost, np.nan, x), draws=40).draws()))
    # Given both neighbours, one value of such a process has the innovations' SD over sqrt(1 + 0.9²).
    spread = draws.std(axis=0) * np.sqrt(1.81)
    assert np.median(spread[lost & ~restless]) == pytest.approx(1, rel=0.3)
    assert np.median(spread[lost & restless]) == pytest.approx(4, rel=0.3)


def test_a_rhythm_is_continued_through_a_gap():
    x = 10 + ar2(1000, period=8, radius=0.995, rng=0)
    lost = np.arange(1000) % 50 // 4 == 5
    repair = fr.repair_intervals(np.where(lost, np.nan, x))
    assert np.std(np.mean(list(repair.draws()), axis=0)[lost] - x[lost]) < 0.25


def test_the_seed_decides_the_draws_and_the_unit_does_not():
    x = np.where(isolated_losses(1024, 0.1, 0), np.nan, fr.surrogate(1.0))
    seconds = fr.repair_intervals(x, rng=3).intervals
    assert np.array_equal(seconds, fr.repair_intervals(x, rng=3).intervals)
    assert not np.array_equal(seconds, fr.repair_intervals(x, rng=4).intervals)
    assert fr.repair_intervals(1000 * x, rng=3).intervals == pytest.approx(1000 * seconds)
    assert fr.repair_intervals(x - 10, rng=3).intervals == pytest.approx(seconds - 10)


STEPS = np.arange(600.0)
AWKWARD = {
    "ramp": 1 + STEPS,
    "alternating": 1 + STEPS % 2,
    "sine": 2 + np.sin(STEPS),
    "one odd value": 1 + (STEPS == 7),
    "three ticks": np.round(100 + 0.6 * ar1(600, rng=0)) / 128,
    "decades": np.exp(3 * ar1(600, 0.5, rng=0)),
    "growth": np.exp(STEPS / 50),
}


@pytest.mark.parametrize("x", AWKWARD.values(), ids=AWKWARD)
def test_awkward_series_get_draws_within_reason(x):
    lost = (isolated_losses(600, 0.1, 0) & (STEPS > 9)) | (STEPS > 500)
    for repair, values in ((fr.repair_intervals, x), (fr.repair_events, x.cumsum())):
        drawn = np.array(list(repair(np.where(lost, np.nan, values), draws=12, warn=False).draws()))
        assert 0 < drawn.min() <= drawn.max() < 3 * x.max()


def test_each_stretch_of_a_long_series_has_its_own_model():
    x = 10 + np.concatenate([ar1(4000, 0.9, rng=0), np.zeros(5000), ar1(4000, -0.9, rng=1)])
    lost = isolated_losses(len(x), 0.03, 0)
    errors = np.mean(list(fr.repair_intervals(np.where(lost, np.nan, x)).draws()), axis=0) - x
    # The conditional SD of one value of such a process is sqrt(0.19 / 1.81) = 0.32.
    assert np.std(errors[:4000][lost[:4000]]) < 0.4 > np.std(errors[9000:][lost[9000:]])


def test_counts_are_inferred_from_durations():
    x = np.asarray(heartbeats(6000, rng=0))
    flagged = np.isin(np.arange(6000) % 100, range(50, 54))
    assert len(fr.edit_gaps(x, flagged, draws=2)) == 6000
    gaps = Gaps(x, np.array([3000]), np.array([1]), np.array([900.0]), np.array([np.nan]))
    count, plausible = infer_counts(gaps, np.random.default_rng(0))
    assert count[0] == pytest.approx(900 / x.mean(), rel=0.1)
    assert 0.002 < np.std(plausible / count) < 0.2


def test_a_count_near_a_half_is_tried_both_ways():
    x = np.asarray(heartbeats(3000, rng=0))
    x[1500] = 3.5 * (x[1499] + x[1501]) / 2
    assert {len(series) for series in fr.edit_gaps(x, x > 2, draws=14).draws()} == {3002, 3003}


def test_a_duration_that_no_beat_could_have_is_kept_with_a_warning():
    x = np.asarray(heartbeats(500, rng=0))
    x[250] = 0.05
    repair = fr.edit_gaps(x, x < 0.1, warn=False)
    assert repair.intervals[250] == pytest.approx(0.05)
    assert "Flag a neighbour too" in repair.warnings[0]


def test_draws_differ_in_count_where_it_is_in_doubt():
    x = np.insert(np.asarray(heartbeats(3000, rng=0)), 1500, 600)
    repair = fr.edit_gaps(x, x > 100, draws=14, warn=False)
    lengths = [len(series) for series in repair.draws()]
    assert min(lengths) < len(repair) < max(lengths)
    assert [series.sum() for series in repair.draws()] == pytest.approx([x.sum()] * 14, rel=1e-12)


@pytest.mark.parametrize("likeness", [0, 0.6])
def test_the_interval_covers_one_more_draw(likeness):
    series = ar1(1500 * 100, likeness, rng=0).reshape(1500, 100)
    intervals = [Estimate.from_draws(row[:24]) for row in series]
    covered = [low <= row[-1] <= high for (_, low, high), row in zip(intervals, series, strict=True)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)


def standings(trials):
    """For each kind of loss, the model's error over that of the best classic method, and its coverage."""
    scores = method_scores(trials).pivot(index="kind", columns="method")
    errors = scores["average"]
    return {
        "model": errors["model"] / errors[list(CLASSIC)].min(axis=1),
        "coverage": scores["coverage"]["model"],
    }


def test_the_model_beats_the_classic_methods_and_covers():
    trials = run_study(
        methods=["model", *CLASSIC], distributions="gaussian", shares=0.1, runs=16, jobs=1, progress=False
    )
    table = standings(trials)
    assert (table["model"] < 1).all() and table["model"].mean() < 0.85
    assert (table["coverage"] > 0.87).all()


def test_the_model_holds_on_real_hearts(data_folder):
    each = [clean_stretches(fr.load_physionet("nsrdb", name), 1200) for name in ("16273", "16795")]
    segments = [x for own in each for x in own[:: -(-len(own) // 10)]]
    hearts = {"heart": lambda rng: segments[rng.integers(len(segments))]}
    options = {"shares": 0.05, "estimators": "dfa_short", "runs": 40, "jobs": 1, "progress": False}
    table = standings(run_study(methods=["model", *CLASSIC], series=hearts, **options))
    assert (table["model"] < 1.1).all()
    assert (table["coverage"] > 0.85).all()
