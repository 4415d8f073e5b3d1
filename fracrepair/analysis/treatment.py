"""The right repair for each run of bad intervals: merge, insert, move or redraw."""

from dataclasses import replace

import numpy as np

from fracrepair.checks import Bools, Floats, Ints
from fracrepair.detection.result import LOST, MISSED, PREMATURE, Detection
from fracrepair.recording import Recording
from fracrepair.repair.api import edit_gaps
from fracrepair.repair.gaps import runs
from fracrepair.repair.result import Repair

# Past this many beats, no duration is more than a few per cent from a whole number of them.
FEW_BEATS = 8
# A run keeps its duration if that is within this many usual errors of a whole number of sinus beats.
MOVE_TOLERANCE, OTHER_TOLERANCE, LEAST_TOLERANCE = 3.0, 6.0, 0.02
NEARBY = 30
# The most that the length of a pair changes from one to the next in bigeminy.
PAIR_STEP = 0.15


def treat(recording: Recording, detection: Detection, method: str, seed: int) -> Repair:
    """Replace the flagged intervals of a series of heartbeats.

    A run that lasts a whole number of sinus beats keeps its duration, which merges an extra beat, inserts
    a missed one, and moves a premature one back. A beat that resets the sinus node leaves a run that is
    too short, and keeping its duration would leave a dip. Such a run is redrawn freely, and so is a single
    wrong interval; later beats then shift in time.
    """
    x, flagged = recording.intervals, detection.flagged
    starts, stops = runs(flagged)
    if not len(starts) or flagged.all():
        return edit_gaps(x, flagged, method, seed, warn=False)
    lengths = stops - starts
    owner = np.repeat(np.arange(len(starts)), lengths)

    def all_are(kind: int) -> Bools:
        return np.bincount(owner, detection.codes[flagged] == kind) == lengths

    durations = np.bincount(owner, x[flagged])
    if recording.timed:
        durations = np.where(np.isnan(durations), recording.times[stops] - recording.times[starts], durations)
    sinus, usual_error = _neighbourhood(x[~flagged], stops - np.cumsum(lengths))
    beats, early = durations / sinus, all_are(PREMATURE)

    # The heart rate drifts during a long run of bigeminy, so only its outer pairs are held against `sinus`.
    second = (np.flatnonzero(flagged) - starts[owner]) % 2 == 1
    longer = np.append(False, x[1:] > 1.05 * x[:-1])[flagged]
    alternating = early & (lengths > 2) & (2 * np.bincount(owner, second & longer) == lengths)
    pace = np.where(alternating, _outer_pairs(x, starts, stops) / sinus, np.nan)
    bigeminy = np.abs(pace - 1) < 0.35
    # Premature beats stand in for as many sinus beats, unless one falls between two without disturbing them.
    one_for_one = bigeminy | (
        early & (np.abs(beats / lengths - 1) < np.where(lengths > FEW_BEATS, 0.08, 0.35))
    )
    # Events that are marked as lost have been counted, unlike those that a device left out.
    lost_events = np.cumsum(np.isnan(recording.times))
    one_for_one |= all_are(LOST) & (lengths > 1) & (lost_events[stops] - lost_events[starts] == lengths - 1)
    counts = np.where(one_for_one | np.isnan(durations), lengths, np.maximum(np.round(beats), 1))
    # Where missed beats follow one another, each long interval is counted by itself.
    multiples = x[flagged] / sinus[owner]
    wholes = np.round(multiples)
    clear = (np.abs(multiples - wholes) < 0.3) & (wholes >= 1) & (wholes <= FEW_BEATS)
    chain = all_are(MISSED) & (lengths > 1) & (np.bincount(owner, clear) == lengths)
    counts = np.where(chain, np.bincount(owner, wholes), counts)

    misfit = np.where(bigeminy, pace, beats / counts) - 1
    kept = _fits(misfit, usual_error, movable=(counts == lengths) & (lengths > 1))
    kept |= ~bigeminy & (counts > FEW_BEATS) & (durations > 0) | all_are(LOST) & (beats > 0.7)
    kept &= (lengths > 1) | (counts > 1)
    # Before the first good beat and after the last, a long silence is the device's, not the heart's.
    idle = ((starts == 0) | (stops == len(x))) & ~early & (counts > lengths + 2)
    kept, counts = kept & ~idle, np.where(idle, lengths, counts)
    # What is left of a beat that was recorded twice is no interval at all.
    crumb = (beats < 0.1) & (beats >= 0) & ~early
    open_count = kept & ~one_for_one & ~chain & (counts > np.where(all_are(MISSED), 3, FEW_BEATS))

    values = x.copy()
    values[flagged] = np.where(crumb, 0.0, np.where(kept, durations / lengths, np.nan))[owner]
    counts = np.where(open_count | crumb, np.nan, counts)
    repair = edit_gaps(values, flagged, method, seed, counts=counts, warn=False)
    # Neighbouring beats that are all early can also go short, long, short, long, but in unequal pairs.
    steady = np.bincount(owner, second & _pair_changes(x, flagged)) == 0
    anchored = kept & (bigeminy & steady | chain)
    sizes = np.where(chain[owner], wholes, 2.0 * second)
    return _anchored(repair, anchored, x[flagged][anchored[owner]], sizes[anchored[owner]])


def _neighbourhood(good: Floats, at: Ints) -> tuple[Floats, Floats]:
    """At each gap, the mean of the good intervals beside it, and that mean's usual error nearby."""
    sinus = (good[np.maximum(at - 1, 0)] + good[np.minimum(at, len(good) - 1)]) / 2
    strays = np.abs((good[1:-2] + good[2:-1]) / (good[:-3] + good[3:]) - 1) if len(good) > 3 else np.zeros(0)
    sums = np.append(0, np.cumsum(strays))
    first, last = np.clip(at - NEARBY, 0, len(strays)), np.clip(at + NEARBY, 0, len(strays))
    return sinus, (sums[last] - sums[first]) / np.maximum(last - first, 1)


def _pair_changes(x: Floats, flagged: Bools) -> Bools:
    """For each flagged interval, whether the pair that it ends is unlike the run's next pair."""
    padded = np.pad(x, (1, 2), constant_values=np.nan)
    pair, following = padded[:-3] + x, padded[2:-1] + padded[3:]
    return (np.append(flagged[1:], False) & (np.abs(pair - following) > PAIR_STEP * pair))[flagged]


def _outer_pairs(x: Floats, starts: Ints, stops: Ints) -> Floats:
    """The mean of each run's first two and last two intervals."""
    return x.take([starts, starts + 1, stops - 2, stops - 1], mode="clip").mean(axis=0)


def _fits(misfit: Floats, usual_error: Floats, movable: Bools) -> Bools:
    """Whether each run's relative distance from a whole number of sinus beats could be chance."""
    tolerance = np.where(movable, MOVE_TOLERANCE, OTHER_TOLERANCE) * usual_error + LEAST_TOLERANCE
    # The more premature beats clearly reset the sinus node, the likelier that a doubtful one did too.
    resetting = (movable & (misfit < -tolerance)).sum() / (movable.sum() + 1)
    return np.abs(misfit) < np.where(movable & (misfit < 0), 1 - resetting, 1) * tolerance


def _anchored(repair: Repair, anchored: Bools, recorded: Floats, sizes: Floats) -> Repair:
    """Scale the draws so that the true beats inside the `anchored` runs keep their times.

    For each `recorded` interval of those runs, `sizes` says how many new intervals end with it: none if it
    ends at a premature beat.
    """
    if not (anchored.any() and repair.fills):
        return repair
    ends = np.flatnonzero(sizes)
    durations = np.add.reduceat(recorded, np.append(0, ends[:-1] + 1))
    piece, fills = np.repeat(np.arange(len(ends)), sizes[ends].astype(np.int64)), []
    for fill in repair.fills:
        inside, new = anchored[fill.gaps.owner], fill.new.copy()
        new[inside] *= (durations / np.bincount(piece, new[inside]))[piece]
        fills.append(replace(fill, new=new))
    intervals = fills[0].series()
    return replace(repair, intervals=intervals, times=np.append(0, np.cumsum(intervals)), fills=tuple(fills))
