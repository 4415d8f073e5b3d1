import numpy as np
import pandas as pd
import pytest

import fracrepair as fr
from fracrepair import plots
from fracrepair.repair.classic.methods import CLASSIC
from fracrepair.simulate.cohort import heartbeats
from fracrepair.studies.model_repair import experiment as model_repair
from fracrepair.studies.model_repair import series as model_series
from fracrepair.studies.runner import lose


def test_true_draws_of_white_noise_match_the_closed_form():
    rng = np.random.default_rng(0)
    x = model_series.gaussian_series(0.0, rng)
    repair = model_series.true_draws(0.0, lose(x, "events", 1, 0.1, rng), "events", rng)
    pairs = np.array(list(repair.draws()))[:, repair.filled].reshape(model_series.TRUE_DRAWS, -1, 2)
    assert np.allclose(pairs.sum(axis=2), x[repair.filled].reshape(-1, 2).sum(axis=1))
    assert np.var(pairs[..., 0] - pairs[..., 1]) == pytest.approx(2, rel=0.05)


def test_true_draws_are_calibrated():
    rng = np.random.default_rng(0)
    x = model_series.gaussian_series(1.5, rng)
    repair = model_series.true_draws(1.5, lose(x, "intervals", 1, 0.3, rng), "intervals", rng)
    draws = np.array(list(repair.draws()))[:, repair.filled]
    assert np.std((x[repair.filled] - draws.mean(axis=0)) / draws.std(axis=0)) == pytest.approx(1, abs=0.12)


def test_standings_divide_by_the_best_classic_method():
    errors = dict.fromkeys(CLASSIC, (4, 4)) | {"N1": (1, 5), "model": (1, 2)}
    rows = [
        {"method": method, "share": share, "error": error, "covered": float(share == 0.1)}
        for method, pair in errors.items()
        for share, error in zip((0.1, 0.2), pair, strict=True)
    ]
    labels = dict.fromkeys(["kind", "series", "distribution", "estimator"], "any")
    trials = pd.DataFrame(rows).assign(**labels, burst=1, alpha=1, width=0)
    assert model_repair.standings(trials).iloc[0].tolist() == ["N1", 3, 0.5, 0.5]
    assert model_repair.standings(trials, summary="max").iloc[0].tolist()[1:3] == [4, 0.5]


def test_heart_stretches_avoid_a_premature_beat():
    x = np.full(100, 0.8)
    x[45] = 0.5
    segments = model_series.heart_stretches([fr.Recording.from_intervals(x)], 20)
    assert np.array_equal(segments, np.full((4, 20), 0.8))


def test_a_repair_plots_its_new_values():
    x = np.array(heartbeats(200, rng=0))
    x[[50, 90]] = np.nan
    ax = fr.repair_intervals(x).plot()
    assert next(line for line in ax.lines if line.get_label() == "filled").get_xdata().tolist() == [50, 90]
    plots.style.plt.close(ax.figure)
