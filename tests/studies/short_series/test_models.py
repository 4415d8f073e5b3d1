from dataclasses import astuple

import numpy as np
import pytest

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.studies.short_series.models import CONTROL, Model, bootstrap_test, compare_models


@pytest.mark.parametrize(
    "truth",
    [Model("AR(1)", 0.9, 4, 6, 0.9, 2, 1.5), Model("fractional Brownian", 0.7, 1, 5, 0.9, 2, 2)],
    ids=lambda truth: truth.name,
)
def test_a_long_series_gives_back_its_model(truth):
    x = truth.simulate(30_000, rng=0)
    comparison = compare_models(x, draws=2)
    assert astuple(comparison.models[truth.name])[1:] == pytest.approx(astuple(truth)[1:], rel=0.1)
    errors = comparison.to_frame().set_index("model")
    assert errors["misfit"].idxmin() == errors["error of the spectrum (dB)"].idxmin() == truth.name


def test_curves_and_spectra_are_in_the_unit_of_the_series():
    x = CONTROL.simulate(1000, rng=1)
    comparison = compare_models(x)
    assert comparison.curves["data"].to_numpy() == pytest.approx(fr.rms_fluctuation(x, 100).fluctuation)
    assert comparison.curves["AR(1)"].to_numpy() == pytest.approx(comparison.curves["data"], rel=0.2)
    assert np.trapezoid(comparison.spectra["data"], comparison.spectra.index) == pytest.approx(
        x.var(), rel=0.2
    )
    assert 1000 * compare_models(x / 1000).curves.to_numpy() == pytest.approx(comparison.curves, rel=1e-3)
    assert len(comparison.plot()[0].lines) == 4


def test_true_pink_noise_is_seldom_rejected_as_a_power_law():
    series = [fr.surrogate(1.0, rng=seed) for seed in range(20)]
    p = [bootstrap_test(x, "power law", 19, rng=0, enough=1).p_value for x in series]
    assert sum(each <= 0.05 for each in p) <= 3
    assert bootstrap_test(CONTROL.simulate(1000, rng=0), "power law", 19).p_value == 0.05


def test_the_p_value_counts_the_data_among_the_replicates():
    x = CONTROL.simulate(1000, rng=2)
    kept, rejected = (bootstrap_test(x, null, 19) for null in ("AR(1)", "fractional Brownian"))
    assert kept.statistic == -rejected.statistic < 0
    assert kept.p_value == (1 + np.sum(kept.replicates >= kept.statistic)) / 20 > 0.05
    assert rejected.p_value == 0.05
    assert rejected.plot().lines[0].get_xdata()[0] == rejected.statistic


def test_stopping_early_cuts_the_same_sequence_short():
    x = CONTROL.simulate(1000, rng=2)
    full, short = bootstrap_test(x, replicates=39), bootstrap_test(x, replicates=39, enough=2)
    stop = np.flatnonzero(full.replicates >= full.statistic)[1] + 1
    assert np.array_equal(short.replicates, full.replicates[:stop])
    assert short.p_value == 2 / stop


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.sin(np.arange(100)), {}, "too short"),
        (np.arange(500), {}, "straight line"),
        (np.sin(np.arange(500)), {"null": "white"}, "null must be"),
        (np.sin(np.arange(500)), {"replicates": 0}, "replicates must be"),
    ],
)
def test_bad_input_is_refused(x, options, message):
    with pytest.raises(InputError, match=message):
        bootstrap_test(x, **options)
