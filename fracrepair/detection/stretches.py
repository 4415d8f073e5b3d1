"""Where a recording breaks. This is the only place that decides it; later stages get the stretches."""

import numpy as np

from fracrepair.checks import Bools
from fracrepair.recording import Recording, event_times
from fracrepair.repair.gaps import runs
from fracrepair.series import Kind

# For each run of values with no break among them, its positions in the recording.
Stretches = tuple[slice, ...]


def find_stretches(
    recording: Recording, kind: Kind, too_long: Bools, spells: Bools | bool = False
) -> Stretches:
    """Break at each join, at the `spells`, and at each run of lost or `too_long` values too long to fill."""
    lost = np.isnan(recording.intervals)
    breaks, times = recording.at_break.copy(), event_times(recording)
    if kind.sinus or recording.timed:
        for start, stop in zip(*runs((lost | too_long) & ~breaks), strict=True):
            breaks[start:stop] = round(times[stop] - times[start], 3) > kind.longest_filled
    return tuple(each for each in _between(breaks | spells) if not lost[each].all()) or parts_of(recording)


def parts_of(recording: Recording) -> Stretches:
    """Those that `fr.join` joined. Each holds one stretch, or more if it has long gaps."""
    return _between(recording.at_break)


def _between(breaks: Bools) -> Stretches:
    return tuple(slice(int(start), int(stop)) for start, stop in zip(*runs(~breaks), strict=True))


def outside(stretches: Stretches, count: int) -> Bools:
    """For each of a recording's `count` intervals, whether it lies in no stretch."""
    mask = np.ones(count, bool)
    for stretch in stretches:
        mask[stretch] = False
    return mask
