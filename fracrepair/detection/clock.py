"""The step of the clock that timed a recording's events, found from the values that its intervals take."""

from typing import NamedTuple

import numpy as np

from fracrepair.checks import Floats

# Rates in Hz: from a video camera's to the last that shows through rounding to a millisecond.
RATES = np.arange(200, 5_121) / 10
# Where the values fit several rates alike, one that devices use wins.
USUAL_RATES = (25, 30, 32, 50, 60, 64, 100, 125, 128, 130, 200, 250, 256, 300, 360, 500, 512)
USUAL_EVIDENCE = 4.0
# Exports round to a millisecond, which moves an interval about this far from the clock's grid, in seconds.
ROUNDING = 0.0004
OFF_GRID = 0.02  # the share of values that may lie anywhere, such as those that a device has edited
# Only the commonest values are tried, and none counts for more than a few, or one peak would pass for a grid.
MOST_VALUES, MOST_WEIGHT = 40, 5
FEWEST_VALUES = 3
LEAST_EVIDENCE = 15.0  # the log of a likelihood ratio


class Clock(NamedTuple):
    """That of one stretch. Most round each event's time, but some exports round each interval by itself."""

    step: float = 0.0
    rounds_values: bool = False

    @property
    def variance(self) -> float:
        return self.step**2 / 12


def clock_step(intervals: Floats) -> float:
    """The step, in seconds, of which the intervals are multiples; 0.0 if none of 2 ms or more is found.

    >>> times = np.cumsum(np.random.default_rng(0).normal(0.8, 0.03, 300))
    >>> clock_step(np.diff(np.round(times * 128) / 128).round(3)), clock_step(np.diff(times))
    (0.0078125, 0.0)
    """
    values, counts = np.unique(intervals[intervals > 0].round(5), return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:MOST_VALUES]
    values, weights = values[commonest], np.minimum(counts[commonest], MOST_WEIGHT)
    if len(values) < FEWEST_VALUES:
        return 0.0
    ticks = np.outer(RATES, values)
    distances = (ticks - np.rint(ticks)) / RATES[:, None]
    # The density of each distance if there is such a clock, over its density if there is none.
    on_grid = np.exp(-0.5 * (distances / ROUNDING) ** 2) / (ROUNDING * np.sqrt(2 * np.pi) * RATES[:, None])
    evidence = np.log(OFF_GRID + (1 - OFF_GRID) * on_grid) @ weights
    # Values that all round to one tick show no step.
    evidence[RATES * np.ptp(values) < 0.9] = 0
    evidence += USUAL_EVIDENCE * np.isin(RATES, USUAL_RATES)
    rate = RATES[evidence.argmax()]
    all_on_grid = np.nanmean(np.cos(2 * np.pi * rate * intervals)) > 0.5
    return float(1 / rate) if evidence.max() > LEAST_EVIDENCE and all_on_grid else 0.0
