"""Stretches of a real recording that need no repair, which the studies use as the truth."""

import numpy as np

from fracrepair.checks import Floats, Ints, check_number
from fracrepair.recording import Recording
from fracrepair.repair.gaps import runs


def clean_runs(recording: Recording, step: float = 0.2) -> tuple[Ints, Ints]:
    """Where each run of normal intervals with no relative step above `step` starts and stops."""
    check_number("step", step, low=0)
    x, normal = recording.intervals, recording.normal
    # Sampled intervals often land exactly on the limit, where rounding would decide.
    starts, stops = runs(normal[:-1] & normal[1:] & (np.abs(np.diff(x)) <= (step + 1e-7) * x[:-1]))
    return starts, stops + 1


def clean_stretches(recording: Recording, length: int) -> list[Floats]:
    """All the separate stretches of so many intervals that its clean runs hold."""
    spans = zip(*clean_runs(recording), strict=True)
    starts = [first for start, stop in spans for first in range(start, stop - length + 1, length)]
    return [recording.intervals[first : first + length].copy() for first in starts]


def longest_clean_run(recording: Recording, step: float = 0.2) -> Recording:
    """The longest stretch of normal intervals in which none differs from the one before by more than `step`.

    >>> longest_clean_run(Recording.from_intervals([1.0, 1.0, 2.0, 2.25, 2.0, np.nan])).intervals
    array([2.  , 2.25, 2.  ])
    """
    starts, stops = clean_runs(recording, step)
    if not len(starts):
        return recording[:0]
    longest = (stops - starts).argmax()
    return recording[starts[longest] : stops[longest]]


def longest_normal_run(recording: Recording) -> Floats:
    """The intervals of the longest stretch without a gap, however large its steps."""
    first, stop = max(zip(*runs(recording.normal), strict=True), key=np.ptp, default=(0, 0))
    return recording.intervals[first:stop]
