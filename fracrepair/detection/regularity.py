"""Whether a series keeps time as sinus rhythm does."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fracrepair.checks import Bools, Floats, Ints
from fracrepair.detection.timing.parameters import FITTED

STRETCH, STEP, LONGEST_PERIOD, FEWEST = 200, 50, 10, 20
# The ranks, among a stretch's changes at one lag, of a small, a middling and a large one.
RANKS = np.array([0.3, 0.5, 0.85])
# A large change over a small one is about 4 if all come from one bell curve, and more with ectopic beats.
WIDEST_BELL = 5.5
# By chance alone, the best lag's middling change is about this share of a usual lag's.
EVEN_LAGS = 0.8


def erraticness(logs: Floats) -> tuple[Ints, Floats]:
    """Where each of some overlapping stretches of log intervals starts, and how erratic it is.

    In atrial fibrillation an interval seldom comes close to any of the ten before it, no lag does better
    than the others, and the changes are not split into small and large. Breathing and bigeminy repeat
    themselves at some lag, and ectopic beats leave normal pairs between them.
    """
    usable = len(logs) - LONGEST_PERIOD
    size = min(STRETCH, usable)
    starts = np.linspace(0, usable - size, -(-(usable - size) // STEP) + 1).astype(np.int64)
    ranks, changes = (RANKS * size).astype(np.int64), []
    for lag in range(1, LONGEST_PERIOD + 1):
        sizes = np.abs(logs[lag : lag + usable] - logs[:usable]).astype(np.float32)
        changes.append(np.sort(sliding_window_view(sizes, size)[starts], axis=1)[:, ranks].T + 1e-6)
    small, middling, large = np.stack(changes, axis=1)
    evenness = np.minimum(middling.min(axis=0) / np.median(middling, axis=0) / EVEN_LAGS, 1)
    oneness = np.minimum(WIDEST_BELL * small.mean(axis=0) / large.mean(axis=0), 1)
    return starts, small.min(axis=0) * evenness**4 * oneness


def erratic_intervals(intervals: Floats) -> Bools:
    """For each interval, whether it lies in a stretch that is too irregular for sinus rhythm.

    A series with many values of zero or less is not made of heartbeats at all.

    >>> bigeminy, spikes = np.tile([0.6, 1.0], 100), np.random.default_rng(0).exponential(1, 200)
    >>> bool(erratic_intervals(bigeminy).any()), bool(erratic_intervals(spikes).all())
    (False, True)
    """
    positive = intervals > 0
    logs, erratic = np.log(intervals[positive]), np.zeros(len(intervals), bool)
    if len(logs) < 0.8 * np.count_nonzero(~np.isnan(intervals)):
        return ~erratic
    if len(logs) < FEWEST:
        return erratic
    starts, scores = erraticness(logs)
    # Fewer beats are weaker evidence.
    limit = FITTED.erratic * max(STRETCH / len(logs), 1) ** 0.25
    inside = np.zeros(len(logs), bool)
    for start in starts[scores > limit]:
        inside[start : start + STRETCH + LONGEST_PERIOD] = True
    erratic[positive] = inside
    return erratic
