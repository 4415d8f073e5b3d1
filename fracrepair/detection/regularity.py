"""Whether a series keeps time as sinus rhythm does."""

import numpy as np

from fracrepair.checks import Floats

STRETCH, LONGEST_PERIOD, FEWEST = 100, 10, 20
# Sinus rhythm, with deep breathing or frequent ectopic beats, stays under this; atrial fibrillation is above.
ERRATIC = 0.058


def irregular_share(intervals: Floats) -> float:
    """The share of stretches in which intervals seldom come close to any of the ten before them.

    A stretch is erratic if, at every lag, 70 % of its log ratios exceed ERRATIC. Breathing and bigeminy
    repeat themselves at some lag, and ectopic beats leave normal pairs between them. A series with many
    values of zero or less is not made of heartbeats at all.

    >>> bigeminy, spikes = np.tile([0.6, 1.0], 100), np.random.default_rng(0).exponential(1, 200)
    >>> irregular_share(bigeminy), irregular_share(spikes)
    (0.0, 1.0)
    """
    present = intervals[~np.isnan(intervals)]
    logs = np.log(present[present > 0])
    if len(logs) < 0.8 * len(present):
        return 1.0
    if len(logs) < FEWEST:
        return 0.0
    size = min(STRETCH, len(logs) - LONGEST_PERIOD)
    count = (len(logs) - LONGEST_PERIOD) // size * size
    closest, rank = np.full(count // size, np.inf), round(0.3 * size)
    for lag in range(1, LONGEST_PERIOD + 1):
        ratios = np.abs(logs[lag : lag + count] - logs[:count]).reshape(-1, size)
        closest = np.minimum(closest, np.partition(ratios, rank, axis=1)[:, rank])
    return float(np.mean(closest > ERRATIC))
