"""The right repair for each run of bad intervals: merge, insert, move or redraw."""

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


def treat(recording: Recording, detection: Detection, method: str, seed: int) -> Repair:
    """Replace the flagged intervals of a series of heartbeats.

    A run that lasts a whole number of sinus beats keeps its duration, which merges an extra beat, inserts
    a missed one, and moves a premature one back. A beat that resets the sinus node leaves a run that is
    too short, and keeping its duration would leave a dip. Such a run is redrawn freely, and so is a single
    wrong interval; later beats then shift in time.
    """
    x, flagged = recording.intervals, detection.flagged
    starts, stops = runs(flagged)
    if not len(starts):
        return edit_gaps(x, flagged, method, seed, warn=False)
    lengths = stops - starts
    owner = np.repeat(np.arange(len(starts)), lengths)

    def all_are(*kinds: int) -> Bools:
        return np.bincount(owner, np.isin(detection.codes[flagged], kinds)) == lengths

    durations = np.bincount(owner, x[flagged])
    if recording.timed:
        durations = np.where(np.isnan(durations), recording.times[stops] - recording.times[starts], durations)
    sinus, usual_error = _neighbourhood(x[~flagged], stops - np.cumsum(lengths))
    beats = durations / sinus
    counts = np.maximum(np.round(beats), 1)

    # Premature beats stand in for as many sinus beats, unless one falls between two without disturbing them.
    early = all_are(PREMATURE)
    each = beats / lengths
    one_for_one = early & (np.abs(each - 1) < np.where(lengths > FEW_BEATS, 0.08, 0.35))
    # Events that are marked as lost have been counted, unlike those that a device left out.
    lost_events = np.cumsum(np.isnan(recording.times))
    one_for_one |= all_are(LOST) & (lengths > 1) & (lost_events[stops] - lost_events[starts] == lengths - 1)
    counts = np.where(one_for_one | np.isnan(durations), lengths, counts)

    misfit, movable = beats / counts - 1, (counts == lengths) & (lengths > 1)
    tolerance = np.where(movable, MOVE_TOLERANCE, OTHER_TOLERANCE) * usual_error + LEAST_TOLERANCE
    # The more premature beats clearly reset the sinus node, the likelier that a doubtful one did too.
    resetting = (movable & (misfit < -tolerance)).sum() / (movable.sum() + 1)
    tolerance = np.where(movable & (misfit < 0), (1 - resetting) * tolerance, tolerance)
    fits = (np.abs(misfit) < tolerance) | (counts > FEW_BEATS) | (all_are(LOST) & (beats > 0.7))
    kept = fits & ((lengths > 1) | (counts > 1))
    # Before the first good beat and after the last, a long silence is the device's, not the heart's.
    idle = ((starts == 0) | (stops == len(x))) & ~early & (counts > lengths + 2)
    kept, counts = kept & ~idle, np.where(idle, lengths, counts)
    # What is left of a beat that was recorded twice is no interval at all.
    crumb = (beats < 0.1) & (beats >= 0) & ~early
    open_count = kept & ~one_for_one & (counts > np.where(all_are(MISSED), 3, FEW_BEATS))

    values = x.copy()
    values[flagged] = np.where(crumb, 0.0, np.where(kept, durations / lengths, np.nan))[owner]
    counts = np.where(open_count | crumb, np.nan, counts)
    return edit_gaps(values, flagged, method, seed, counts=counts, warn=False)


def _neighbourhood(good: Floats, at: Ints) -> tuple[Floats, Floats]:
    """At each gap, the mean of the good intervals beside it, and that mean's usual error nearby."""
    sinus = (good[np.maximum(at - 1, 0)] + good[np.minimum(at, len(good) - 1)]) / 2
    strays = np.abs((good[1:-2] + good[2:-1]) / (good[:-3] + good[3:]) - 1) if len(good) > 3 else np.zeros(0)
    sums = np.append(0, np.cumsum(strays))
    first, last = np.clip(at - NEARBY, 0, len(strays)), np.clip(at + NEARBY, 0, len(strays))
    return sinus, (sums[last] - sums[first]) / np.maximum(last - first, 1)
