import numpy as np
import pytest

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.scaling.dfa import DFA
from fracrepair.scaling.fit import fit_power_law

SIZES = np.arange(4, 10_001)


def curve(fluctuation):
    return DFA(SIZES, fluctuation, fit_power_law(SIZES, fluctuation))


def test_a_power_law_has_its_slope_everywhere():
    np.testing.assert_allclose(fr.scaling_pattern(curve(3 * SIZES**0.83)).slope, 0.83, rtol=1e-9)


def test_until_q_the_filter_is_a_growing_least_squares_fit():
    pattern = fr.scaling_pattern(np.random.default_rng(0).normal(size=4_000))
    measured = np.interp(pattern.log_scales, np.log10(pattern.dfa.scales), np.log10(pattern.dfa.fluctuation))
    for k in (2, 3, 150, 500):
        assert pattern.slope[k - 1] == pytest.approx(np.polyfit(pattern.log_scales[:k], measured[:k], 1)[0])


def test_after_q_it_follows_a_crossover_with_a_lag_that_grows_with_q():
    bent = curve(np.minimum((SIZES / 100) ** 1.5, (SIZES / 100) ** 0.5))
    early, late = fr.scaling_pattern(bent, q=100), fr.scaling_pattern(bent, q=500)
    assert late.slope[-1] == pytest.approx(0.5, abs=0.01)
    assert 2 < early.log_scales[np.argmax(early.slope < 1)] < late.log_scales[np.argmax(late.slope < 1)] < 2.5


def test_the_unit_does_not_matter():
    x = np.random.default_rng(1).normal(0.8, 0.05, 3_000)
    np.testing.assert_allclose(fr.scaling_pattern(x).slope, fr.scaling_pattern(1000 * x).slope, atol=1e-8)


def test_a_short_series_is_refused():
    with pytest.raises(InputError, match="too short"):
        fr.scaling_pattern(np.arange(20.0))
