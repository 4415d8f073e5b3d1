"""Values that lie far from their neighbours: a walker's turns and pauses, and missed or false heel strikes.

A value is an outlier if it is more than 4 robust SDs from the running median of 15. No threshold is the right
one, so the rule is also applied with others. Each gives a labelling, and a value's chance of being bad is the
share of them that flag it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_propagation

from fracrepair.checks import Bools, Floats, Ints
from fracrepair.detection.stretches import Stretches, outside
from fracrepair.detection.timing import faults
from fracrepair.detection.timing.labelling import BeatLabelling

NEIGHBOURS, FEWEST = 15, 5
THRESHOLD = 4.0
LOWEST, HIGHEST, OTHER_THRESHOLDS = 3.2, 5.0, 11
# The SD of a short walk is uncertain, and one that came out low would flag good values. So below this
# length the threshold and the highest of the others are raised, by a quarter at 40 values.
LONG_ENOUGH, RAISED_BY = 120, 15
# A turn takes a few strides. Beside an outlier, this share of the threshold makes a value part of it.
SHOULDER = 0.65
MAD_TO_SD = 1.4826
# A long value is a whole number of usual ones if it is within this share of the threshold.
ADDS_UP = 0.75
UNSTEADY = 0.12  # above this relative SD, any value would be near some whole number of them
MOST_MISSED, MOST_PIECES = 4, 3
SURELY_A_PIECE = 0.55  # of the usual value


def distances(
    x: Floats, bad: Bools | bool = False, stretches: Stretches = (slice(None),)
) -> tuple[Floats, Floats, float]:
    """How far each value is from its neighbours in robust SDs, the ratio of the two, and the relative SD.

    Positive values are judged by their logarithms, which allows for a long tail. Others have no ratios.
    A `bad` value is judged like any other, but is nobody's neighbour. The stretches share one SD, since a
    pause changes a walker's pace more than their steadiness.
    """
    positive = not (np.where(bad, np.nan, x) <= 0).any()
    values = np.log(np.where(x > 0, x, np.nan)) if positive else x
    far = np.zeros(len(x))
    # The second pass is without the outliers of the first, which inflate the SD.
    for _ in range(2):
        level, spread = _level_and_spread(np.where(bad | (far > THRESHOLD), np.nan, values), stretches)
        far = np.nan_to_num(np.abs(values - level) / spread)
    return far, np.exp(values - level) if positive else np.full(len(x), np.nan), spread


def _level_and_spread(x: Floats, stretches: Stretches) -> tuple[Floats, float]:
    """The running median of the values that are not NaN, within each stretch, and their robust SD about it.

    A stretch that is too short for a median takes its level from those around it.
    """
    levels, half = np.full(len(x), np.nan), NEIGHBOURS // 2
    for stretch in stretches:
        if len(places := np.flatnonzero(~np.isnan(own := x[stretch]))) >= FEWEST:
            windows = sliding_window_view(np.pad(own[places], half, mode="reflect"), NEIGHBOURS)
            # A value has no part in its own median, or one in fifteen would lie exactly on it.
            medians = np.median(np.delete(windows, half, axis=1), axis=1)
            levels[stretch] = np.interp(np.arange(len(own)), places, medians)
    if not len(known := np.flatnonzero(~np.isnan(levels))):
        return x, np.inf
    sizes = np.abs(x - levels)[~np.isnan(x - levels)]
    # On a coarse clock most of these are zero, and their median says nothing.
    spread = max(MAD_TO_SD * np.median(sizes), np.quantile(sizes, 0.75) / 1.5)
    return np.interp(np.arange(len(x)), known, levels[known]), float(spread) if spread > 1e-9 else np.inf


def outlier_labellings(
    x: Floats, bad: Bools, trusted: Bools, stretches: Stretches
) -> tuple[Floats, list[BeatLabelling]]:
    """Each value's chance of being bad in one walk, and the labellings, the one that is flagged first."""
    bad = bad | np.isnan(x) | outside(stretches, len(x))
    far, ratios, spread = distances(x, bad, stretches)
    far[trusted] = 0
    ratios[trusted | (spread > UNSTEADY)] = np.nan
    pieces = _pieces(ratios, spread)
    raised = 1 + RAISED_BY * max(1 / len(x) - 1 / LONG_ENOUGH, 0)
    thresholds = (raised * THRESHOLD, *np.geomspace(LOWEST, raised * HIGHEST, OTHER_THRESHOLDS))
    labellings = [_labelling(x, bad, far / each, ratios, pieces, each * spread) for each in thresholds]
    return np.mean([labelling.codes(len(x)) > 0 for labelling in labellings[1:]], axis=0), labellings


def _labelling(
    x: Floats, bad: Bools, far: Floats, ratios: Floats, pieces: Ints, threshold: float
) -> BeatLabelling:
    """The faults under one relative `threshold`, of which each value's distance is the multiple `far`."""
    counts = np.rint(np.nan_to_num(ratios)).astype(np.int64)
    is_whole = np.abs(ratios - counts) < ADDS_UP * threshold * np.sqrt(np.maximum(counts, 1))
    missed = (far > 1) & is_whole & (counts >= 2) & (counts <= MOST_MISSED)
    unexplained = far * ~missed * (pieces == 1)
    outliers = binary_propagation(unexplained > 1, mask=unexplained > SHOULDER)
    ways = np.select(
        [np.isnan(x), missed, pieces > 1], [faults.LOST, faults.MISSED, faults.EXTRA], faults.WRONG
    )
    every = BeatLabelling(np.arange(len(x)), pieces, ways, np.where(missed, counts, 1), np.zeros(len(x)))
    return every.only((bad | outliers | (ways == faults.MISSED) | (pieces > 1)) & (pieces > 0))


def _pieces(ratios: Floats, spread: float) -> Ints:
    """For each value, how many recorded ones from it on make one true value; 0 for the later pieces.

    It is the division with the least sum of squared distances, in SDs. An outlier counts as one at the
    threshold, and so does each false strike. A value that is surely a piece counts twice that.
    """
    pieces, fault = np.ones(len(ratios), np.int64), THRESHOLD**2
    if not (ratios < SURELY_A_PIECE).any():
        return pieces
    alone = np.nan_to_num(np.minimum(((ratios - 1) / spread) ** 2, fault)) + fault * (ratios < SURELY_A_PIECE)
    # The least cost of everything from each value to the end.
    costs = np.zeros(len(ratios) + 1)
    for at in reversed(range(len(ratios))):
        costs[at] = alone[at] + costs[at + 1]
        for count in range(2, min(MOST_PIECES, len(ratios) - at) + 1):
            cost = (
                ((ratios[at : at + count].sum() - 1) / spread) ** 2 + (count - 1) * fault + costs[at + count]
            )
            if cost < costs[at]:
                costs[at], pieces[at] = cost, count
    for first in np.flatnonzero(pieces > 1):
        pieces[first + 1 : first + pieces[first]] = 0
    return pieces
