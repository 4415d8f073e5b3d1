import json

import numpy as np
import pytest

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.repair import recommend as module
from fracrepair.repair.classic.methods import CLASSIC
from fracrepair.simulate.gaps import bursty_losses, isolated_losses
from fracrepair.studies.classic import evidence
from fracrepair.studies.runner import run_study
from fracrepair.studies.scores import cell_scores, method_scores


def damaged(alpha, kind, share=0.1, distribution="gaussian", burst=1):
    x = fr.surrogate(alpha, distribution, rng=5)
    values = np.append(0, x.cumsum()) if kind == "events" else x
    hidden = (
        isolated_losses(len(values), share, 1) if burst == 1 else bursty_losses(len(values), share, burst, 1)
    )
    return np.where(hidden, np.nan, values)


@pytest.mark.parametrize("kind", ["events", "intervals"])
@pytest.mark.parametrize("distribution", ["exponential", "gaussian", "uniform"])
def test_it_places_a_series_on_the_grid(kind, distribution):
    choice = fr.recommend(damaged(1.2, kind, distribution=distribution), kind)
    assert choice.share == pytest.approx(0.1, abs=0.001)
    assert (
        choice.alphas[0]
        < fr.spectral_slope(fr.surrogate(1.2, distribution, rng=5)).exponent
        < choice.alphas[1]
    )
    assert choice.distributions[0] == distribution
    assert choice.method == choice.to_frame()["method"][0] == min(choice.worst, key=choice.worst.get)
    assert all(choice.worst[method] >= choice.expected[method] * (1 - 1e-12) for method in CLASSIC)
    assert not choice.notes


def test_the_mean_suits_only_white_noise():
    assert fr.recommend(damaged(0.0, "intervals")).method == "HH"
    assert fr.recommend(damaged(1.5, "intervals")).method not in ("HH", "FF", "N0")


def contingent(x, rng):
    return fr.repair_intervals(x, fr.recommend(x).method, rng)


def test_the_choice_beats_every_fixed_method_on_fresh_series():
    grid = {"alphas": (0, 1.5), "distributions": "gaussian", "shares": 0.1, "runs": 150, "jobs": 1}
    scores = method_scores(run_study("intervals", [*CLASSIC, contingent], **grid)).set_index("method")
    assert scores["average"].idxmin() == "contingent"


def test_the_stored_errors_agree_with_a_fresh_study():
    fresh = cell_scores(run_study(alphas=0.5, distributions="laplace", shares=0.05, runs=150, seed=7, jobs=1))
    stored = np.concatenate(
        [module._table()["rmse"][kind]["laplace"][1][2] for kind in ("events", "intervals")]
    )
    assert (np.abs(fresh["rmse"] - stored) < 4.5 * fresh["rmse_se"]).all()


def test_the_command_writes_a_table_of_the_shipped_shape(tmp_path):
    table, shipped = json.loads(json.dumps(evidence.evidence_table(runs=1, jobs=1))), module._table()
    assert {**table, "runs": 1000, "rmse": 0, "scatter": 0} == {**shipped, "rmse": 0, "scatter": 0}
    assert np.shape(table["rmse"]["events"]["mixed"]) == np.shape(shipped["rmse"]["events"]["mixed"])


def test_the_unit_and_the_container_do_not_matter():
    times = damaged(1.0, "events")
    choices = [fr.recommend(x, "events") for x in (times, times * 1000, fr.Recording.from_times(times))]
    assert len({choice.method for choice in choices}) == 1
    assert choices[1].worst == pytest.approx(choices[0].worst) == choices[2].worst


@pytest.mark.parametrize(
    ("x", "note"),
    [
        (fr.surrogate(1.0), "Nothing is lost"),
        (damaged(1.0, "intervals", 0.35), "More than 20 %"),
        (damaged(1.0, "intervals", burst=4), "in runs"),
        (damaged(1.0, "intervals", distribution="exponential") - 8.9, "vary far more"),
        (damaged(1.0, "events"), 'kind="events"'),
    ],
)
def test_it_says_when_a_series_lies_outside_its_evidence(x, note):
    choice = fr.recommend(x)
    assert note in " ".join(choice.notes) and note in repr(choice)


@pytest.mark.parametrize(
    ("x", "kind", "message"),
    [
        ([1, np.nan, 2], "intervals", "at least 32"),
        (np.ones(99), "intervals", "constant"),
        ([1, 2], "x", "kind"),
    ],
)
def test_bad_input_is_refused(x, kind, message):
    with pytest.raises(InputError, match=message):
        fr.recommend(x, kind)
