"""One way to divide a series into sinus intervals and faults."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from fracrepair.checks import Bools, Floats, Ints
from fracrepair.detection.codes import Codes
from fracrepair.detection.timing import faults

SLIGHT = 0.09  # in log interval


@dataclass(frozen=True, eq=False)
class BeatLabelling:
    """The faults in one labelling, in order. Every other interval is a sinus one.

    Attributes:
        starts, lengths: the intervals that each fault takes.
        ways: which of `faults.WAYS` it is.
        beats: the sinus intervals that it stands for.
        errors: how far its first interval is from the sinus prediction, in log interval.
    """

    starts: Ints
    lengths: Ints
    ways: Ints
    beats: Ints
    errors: Floats

    @classmethod
    def joined(cls, labellings: Sequence[BeatLabelling], stretches: Sequence[slice]) -> BeatLabelling:
        """The labelling of a recording, from one for each of its stretches."""
        placed = [
            replace(labelling, starts=labelling.starts + stretch.start)
            for labelling, stretch in zip(labellings, stretches, strict=True)
        ]
        return cls(*(np.concatenate([getattr(each, field.name) for each in placed]) for field in fields(cls)))

    def within(self, stretch: slice) -> BeatLabelling:
        """The labelling of one stretch, counted from its start."""
        own = self.only((self.starts >= stretch.start) & (self.starts < stretch.stop))
        return replace(own, starts=own.starts - stretch.start)

    def only(self, chosen: Bools) -> BeatLabelling:
        """The labelling in which only the `chosen` faults are faults."""
        return BeatLabelling(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def with_wrong(self, wrong: Bools) -> BeatLabelling:
        """The labelling in which these intervals, which it took for lost, have a wrong value."""
        return replace(self, ways=np.where(wrong[self.starts], faults.WRONG, self.ways))

    def without_slight(self, x: Floats) -> BeatLabelling:
        """The labelling in which beats that are only slightly out of place are the sinus node's own.

        A fault that starts or ends at a NaN of `x` stays.
        """
        with np.errstate(all="ignore"):
            last_errors = self.errors + np.log(x[self.starts + self.lengths - 1] / x[self.starts])
        slight = np.maximum(np.abs(self.errors), np.abs(last_errors)) < SLIGHT
        return self.only(~(slight & np.isin(faults.FAMILY[self.ways], (faults.EARLY, faults.ODD))))

    def codes(self, count: int) -> Codes:
        """The kind of each of the series' intervals."""
        codes = np.zeros(count, np.int8)
        before = np.cumsum(self.lengths) - self.lengths
        places = np.repeat(self.starts - before, self.lengths) + np.arange(self.lengths.sum())
        codes[places] = np.repeat(faults.CODE[self.ways], self.lengths)
        return codes
