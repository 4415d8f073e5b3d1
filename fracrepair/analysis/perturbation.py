"""A repaired series with more error, or with less. How far a measure then moves shows what error does to it.

This serves every measure that has no formula for its errors.
"""

from collections.abc import Iterator

import numpy as np

from fracrepair.analysis.timing_error import MOST_SHARE, TimingError, shares_per_variance
from fracrepair.checks import Floats

# Sets of error. Each is added with both signs, which cancels most of its luck. From this length,
# one set has little luck left.
PAIRS, LONG_SERIES = 4, 20_000
FILTER_LENGTH = 32


def with_error(
    stretches: list[Floats], variance: float, in_values: float, rng: np.random.Generator
) -> Iterator[list[Floats]]:
    """Copies with white error in the events' times. The share `in_values` of it is in the values instead."""
    of_times, of_values = np.sqrt(variance * np.array([1 - in_values, in_values]))
    for _ in range(PAIRS if sum(map(len, stretches)) < LONG_SERIES else 1):
        errors = [of_times * np.diff(rng.normal(size=len(x) + 1)) for x in stretches]
        if in_values:
            errors = [error + of_values * rng.normal(size=len(error)) for error in errors]
        for sign in (1, -1):
            yield [_possible(x + sign * error, x) for x, error in zip(stretches, errors, strict=True)]


def without_error(stretches: list[Floats], variance: float, error: TimingError) -> list[Floats]:
    """The stretches, filtered to take the power of so much of the `error` out of their spectrum."""
    shares = variance * shares_per_variance(np.linspace(0, 0.5, FILTER_LENGTH // 2 + 1), error)
    taps = np.fft.fftshift(np.fft.irfft(np.sqrt(1 - np.minimum(shares, MOST_SHARE))))
    # The first tap stands for both ends of the filter.
    taps = np.concatenate([taps[:1] / 2, taps[1:], taps[:1] / 2])
    padded = (np.pad(x, FILTER_LENGTH // 2, "reflect") for x in stretches)
    return [_possible(np.convolve(each, taps, "valid"), x) for each, x in zip(padded, stretches, strict=True)]


def _possible(changed: Floats, x: Floats) -> Floats:
    """Positive values stay positive, since a function may take their logarithms or sum them into times."""
    return np.maximum(changed, x / 2) if x.min() > 0 else changed
