"""Detrending by smoothness priors (Tarvainen et al. 2002), as Kubios applies it."""

import numpy as np
from scipy.linalg import solveh_banded

from fracrepair.analysis.settings import MOST_SMOOTHING
from fracrepair.checks import Floats, InputError

RATE = 4.0  # Hz
SECOND_DIFFERENCE = np.array([1.0, -2.0, 1.0])
# Ten weeks. Anything longer has a wrong unit, and would fill the memory.
MOST_SAMPLES = 25_000_000


def detrended(intervals: Floats, smoothing: float) -> Floats:
    """Intervals in seconds less their trend, about their own mean. `smoothing` is λ.

    The trend is found on an even grid of time, so that λ sets a frequency whatever the heart rate.

    >>> ramp = np.linspace(0.5, 1.0, 2_000)
    >>> bool(detrended(ramp, 500).std() < 1e-4)
    True
    """
    grid, even = resampled(intervals)
    if len(grid) < len(SECOND_DIFFERENCE):
        return intervals
    return intervals - np.interp(np.cumsum(np.maximum(intervals, 0)), grid, trend_of(even, smoothing))


def resampled(intervals: Floats) -> tuple[Floats, Floats]:
    """An even grid of time, and a cubic spline on it through the intervals less their mean."""
    from scipy.interpolate import CubicSpline

    # A false interval of zero or less takes no time, and has no place on the spline.
    times, placed = np.cumsum(np.maximum(intervals, 0)), intervals > 1e-9
    if RATE * times[-1] > MOST_SAMPLES:
        raise InputError("The series lasts too long to resample at 4 Hz. Check its unit, or drop `detrend`.")
    grid = np.arange(times[placed.argmax()], times[-1], 1 / RATE)
    if not len(grid):
        return grid, grid
    return grid, CubicSpline(times[placed], intervals[placed] - intervals.mean())(grid)


def detrended_by_position(values: Floats, smoothing: float, spacing: float) -> Floats:
    """The same for values that keep no pace, such as spikes. Each counts once, as `spacing` seconds.

    On a grid of time the long intervals would make the trend, and taking it off the short ones would give
    them a memory that they lack.

    >>> white = np.random.default_rng(0).exponential(0.2, 2_000)
    >>> bool(np.std(detrended_by_position(white, 500, 0.2) - white) < 0.2 * white.std())
    True
    """
    if len(values) < len(SECOND_DIFFERENCE) or not spacing > 0:
        return values
    # λ weighs second differences, so the same frequency is cut if it changes with the square of the rate.
    smoothing = min(smoothing / (RATE * spacing) ** 2, MOST_SMOOTHING)
    return values - trend_of(values - values.mean(), smoothing)


def trend_of(even: Floats, smoothing: float) -> Floats:
    """(I + λ² D₂ᵀD₂)⁻¹ times the values. The matrix has five diagonals, so the cost is linear."""
    bands = np.zeros((3, len(even)), order="F")
    for lag, column in zip(*np.triu_indices(3), strict=True):
        start = column - lag
        bands[lag, start : start + len(even) - 2] += SECOND_DIFFERENCE[start] * SECOND_DIFFERENCE[column]
    bands *= smoothing**2
    bands[0] += 1
    return solveh_banded(bands, even, overwrite_ab=True, lower=True, check_finite=False)
