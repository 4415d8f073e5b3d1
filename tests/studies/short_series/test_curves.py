import numpy as np
import pytest
from scipy.signal import lfilter

import fracrepair as fr
from fracrepair.simulate import signals
from fracrepair.studies.short_series import curves

LAGS = np.arange(1, 501)
TURNING = 0.95 * np.exp(2j * np.pi / 10)


def test_the_measures_of_a_broken_line():
    row = curves.measures(np.minimum((LAGS / 10) ** 0.7, (LAGS / 10) ** 0.2))
    found = [row[name] for name in ("early slope", "late slope", "end slope", "slope to 100", "bend to 100")]
    assert found == pytest.approx([0.7, 0.2, 0.2, 0.45, -0.5])
    assert row["dip"] == 0
    assert np.isnan(curves.bend(LAGS[:99]))


def test_forms():
    shapes = [LAGS**0.0, LAGS**0.3, 1 - 0.9**LAGS, np.sqrt(20 + LAGS)]
    assert [curves.form(curve) for curve in shapes] == ["level", "straight", "bends down", "bends up"]


def test_the_first_dip_runs_from_crest_to_trough():
    assert curves.first_dip(np.array([1, 4, 3.5, 3, 5, 1])) == (0.25, 4)
    assert curves.first_dip(np.array([4, 2, 1])) == (0.75, 3)
    assert curves.first_dip(np.append(LAGS[:60], 1))[0] == 0


@pytest.mark.parametrize(
    ("poles", "trough"), [((TURNING, TURNING.conjugate()), 10), ((-0.9, 0.5), 2), ((0.8, 0.4), np.nan)]
)
def test_exact_curves_match_a_long_series_and_ripple_unless_both_poles_are_positive(poles, trough):
    x = signals.add_noise(lfilter([1], np.poly(poles), signals.white_noise(200_000, 0)), 0.1, 1)
    exact = curves.exact_curve(*poles, noise=0.1, lags=30)
    assert exact == pytest.approx(fr.rms_fluctuation(x / x.std(), 30).fluctuation, rel=0.03)
    np.testing.assert_equal(curves.first_dip(exact)[1], trough)
