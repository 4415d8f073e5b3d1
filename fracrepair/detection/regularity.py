"""Whether a series keeps time as sinus rhythm does."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fracrepair.checks import Bools, Floats, Ints
from fracrepair.detection.spells import like_the_spells
from fracrepair.recording import Recording
from fracrepair.repair.gaps import runs

SECTION = 200  # intervals that are judged together
STEP = 50  # from one section to the next
LONGEST_PERIOD = 10  # of breathing, or of a pattern of ectopic beats
FEWEST = 20
SMALL_CHANGE = 0.3  # its rank among a section's changes
# About 4 % of the fibrillation in afdb's design part is less erratic than this.
MOST_ERRATIC = 0.17
# A lively heart passes that limit now and then, and only just. So consecutive sections show a spell only if
# the logarithms of their excesses add up to this.
LEAST_EXCESS = 0.3
# Beside such a spell, a run of beats that is like it needs only this score.
ALIKE_ERRATIC = 0.1
# Sinus rhythm lasts so many intervals. In doubt, its small changes are under this share of a spell's.
SHORTEST_SINUS, CALMER = 30, 0.5


def erraticness(logs: Floats) -> tuple[Ints, Floats]:
    """Where each of some overlapping sections of log intervals starts, and how erratic it is.

    Atrial fibrillation differs from sinus rhythm in three ways, even from a lively one with ectopic beats:
    an interval seldom comes close to any of the ten before it, its neighbour is no closer than the others,
    and its rises and falls have no period. The powers are those of a logistic regression on afdb. Noise in
    the beats' times has all three too, but makes each step undo the last more than fibrillation does.
    """
    usable = len(logs) - LONGEST_PERIOD
    size = min(SECTION, usable)
    starts = np.linspace(0, usable - size, -(-(usable - size) // STEP) + 1).astype(np.int64)
    sections = sliding_window_view(logs.astype(np.float32), size + LONGEST_PERIOD)[starts]
    lags = range(1, LONGEST_PERIOD + 1)

    changes = np.sort([np.abs(sections[:, lag : lag + size] - sections[:, :size]) for lag in lags])
    closest = changes[..., int(SMALL_CHANGE * size)].min(axis=0)
    medians = changes[..., size // 2] + 1e-3
    neighbour = medians[0] / medians[1:].mean(axis=0)

    # Spearman's correlations of the steps, which a few large ones cannot rule.
    ranks = np.diff(sections).argsort().argsort().astype(np.float32)
    ranks = (ranks - ranks[0].mean()) / ranks[0].std()
    successive, *others = (np.mean(ranks[:, lag:] * ranks[:, :-lag], axis=1) for lag in lags)
    periodicity = np.sqrt(np.mean(np.square(others), axis=0))
    # Successive steps correlate at -1/2 if the intervals are random, and at -2/3 if the beats' times are.
    not_mistimed = np.interp(successive, [-0.66, -0.57], [0, 1])
    return starts, closest * not_mistimed * neighbour**0.55 / periodicity**0.6


def erratic_intervals(intervals: Floats) -> Bools:
    """For each interval, whether it lies in a spell that is too irregular for sinus rhythm.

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
    places = np.flatnonzero(positive)
    for start, stop in zip(*runs(_spells(logs)), strict=True):
        erratic[places[start] : places[stop - 1] + 1] = True
    return erratic


def _spells(logs: Floats) -> Bools:
    """Sections show that there are spells. Their edges, and any shorter ones, are then found beat by beat."""
    starts, scores = erraticness(logs)
    is_erratic = scores > MOST_ERRATIC
    suspect, sure = np.zeros((2, len(logs)), bool)
    for first, stop in zip(*runs(is_erratic), strict=True):
        covered = slice(starts[first], starts[stop - 1] + SECTION + LONGEST_PERIOD)
        suspect[covered] = True
        is_clear = np.log(scores[first:stop] / MOST_ERRATIC).sum() > LEAST_EXCESS
        sure[covered] |= is_clear or 2 * is_erratic.sum() > len(scores)
    if not sure.any() or np.count_nonzero(~suspect) < SHORTEST_SINUS:
        return suspect & sure.any()

    inside = like_the_spells(logs, sure, ~suspect)
    for start, stop in zip(*runs(inside), strict=True):
        inside[start:stop] = is_like_a_spell(logs[start:stop])
    # Where most sections are erratic, the others may be the same rhythm with a lower score.
    calm = CALMER * _small_change(logs[sure]) if suspect.mean() > 0.5 else np.inf
    for start, stop in zip(*runs(~inside), strict=True):
        inside[start:stop] = stop - start < SHORTEST_SINUS or _small_change(logs[start:stop]) > calm
    return inside


def is_like_a_spell(logs: Floats) -> bool:
    """Whether log intervals that are already suspected are erratic enough to be a spell."""
    return len(logs) >= FEWEST and bool(erraticness(logs)[1].mean() > ALIKE_ERRATIC)


def _small_change(logs: Floats) -> float:
    """How near an interval often comes to an earlier one, at the lag where that is nearest."""
    lags = range(1, LONGEST_PERIOD + 1)
    return min(float(np.quantile(np.abs(logs[lag:] - logs[:-lag]), SMALL_CHANGE)) for lag in lags)


def erratic_in(recording: Recording, bad: Bools) -> Bools:
    """`erratic_intervals` without those known to be `bad`, and for each part of a joined recording alone.

    Parts that are too short to fill a section are judged together.
    """
    x, part = np.where(bad, np.nan, recording.intervals), 1 + np.cumsum(recording.at_break)
    part[np.bincount(part)[part] < SECTION] = 0
    erratic = np.zeros(len(x), bool)
    for number in np.unique(part):
        erratic[part == number] = erratic_intervals(x[part == number])
    return erratic
