import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.simulate import signals


def direct(x, lags):
    x = np.asarray(x, dtype=np.longdouble)
    return np.array([np.std(x[lag:] - x[:-lag]) for lag in lags], dtype=float)


def test_a_case_worked_by_hand():
    # The differences are (2, -1, 3) at lag 1 and (1, 2) at lag 2.
    result = fr.rms_fluctuation([0, 2, 1, 4])
    assert result.lags.tolist() == [1, 2]
    assert result.fluctuation == pytest.approx([np.sqrt(14 / 3 - 16 / 9), 0.5])


@given(st.integers(4, 400), st.floats(0.05, 0.95), st.integers(0, 2**32))
def test_every_lag_equals_the_direct_formula(n, hurst, seed):
    x = signals.fractional_brownian_motion(n, hurst, seed)
    result = fr.rms_fluctuation(x, max_lag=n - 2)
    assert result.lags.tolist() == list(range(1, n - 1))
    assert np.allclose(result.fluctuation**2, direct(x, result.lags) ** 2, rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize(
    "make",
    [
        lambda walk, time: walk + 1e12,
        lambda walk, time: walk + 1e5 * time,
        lambda walk, time: np.diff(walk, prepend=0) + 1e3 * time,
        lambda walk, time: np.cumsum(walk),
        lambda walk, time: walk + time**2,
        lambda walk, time: np.sin(time / 20_000),
    ],
    ids=["offset", "trend", "noise on a trend", "very smooth", "parabola", "slow sine"],
)
def test_stays_accurate_where_plain_sums_cancel(make):
    x = make(signals.brownian_motion(100_000, rng=0), np.arange(100_000.0))
    lags = np.unique(np.geomspace(1, 50_000, 25).astype(int))
    assert fr.rms_fluctuation(x).fluctuation[lags - 1] == pytest.approx(direct(x, lags), rel=1e-9)


@pytest.mark.parametrize("unit", [1e-200, 1e-3, -1, 1e200])
def test_unit_offset_and_trend_change_nothing(unit):
    x = signals.ar1(1000, 0.8, rng=0) + signals.ar2(1000, 7, rng=1)
    plain, moved = fr.rms_fluctuation(x), fr.rms_fluctuation(unit * (x + 1e4 + 3 * np.arange(1000)))
    assert moved.fluctuation / abs(unit) == pytest.approx(plain.fluctuation, rel=1e-9)
    assert (moved.shape, moved.period) == (plain.shape, pytest.approx(plain.period, rel=1e-3))


@pytest.mark.parametrize("slope", [1, 0.1])
def test_a_straight_line_has_no_fluctuation_and_no_shape(slope):
    result = fr.rms_fluctuation(5 + slope * np.arange(500))
    assert result.fluctuation.max() < 1e-12
    assert (result.shape, result.ripples) == ("unclear", False)


@pytest.mark.parametrize(
    ("x", "max_lag", "message"),
    [
        ([1, 2, 3], None, "too short"),
        ([1.0] * 10, None, "constant"),
        ([1, 2, np.nan, 3, 1], None, "lost values"),
        ([1, 3, 2, 5, 4], 4, "at most 3"),
        ([1, 3, 2, 5, 4], 1.5, "whole number"),
    ],
)
def test_bad_input_is_refused(x, max_lag, message):
    with pytest.raises(InputError, match=message):
        fr.rms_fluctuation(x, max_lag)


def test_the_result_shows_itself_and_leaves_the_input_alone():
    recording = fr.Recording.from_intervals(0.8 + 0.02 * signals.ar2(600, 5, rng=0))  # read-only
    result = fr.rms_fluctuation(recording, max_lag=40)
    assert "ripples every 5.0 samples" in repr(result)
    assert result.to_frame().shape == (40, 2)
    assert np.array_equal(result.plot().lines[0].get_ydata(), result.fluctuation)


def test_the_plot_shades_the_lags_beyond_a_tenth_of_the_length():
    x = np.random.default_rng(0).normal(size=1000)
    ax = fr.rms_fluctuation(x).plot()
    assert (ax.patches[0].get_x(), ax.get_title("left") or ax.get_title()) == (100, "Best model: no memory")
    assert not fr.rms_fluctuation(x, 100).plot().patches
