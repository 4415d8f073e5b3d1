"""Where a series is missing, for how long, and how many values each gap held."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import groupby, islice

import numpy as np

from fracrepair.checks import Bools, Floats, InputError, Ints

# More new values than this, and than the series has itself, means a wrong clock or two recordings.
MOST_FILLED = 300_000


def runs(mask: Bools) -> tuple[Ints, Ints]:
    """The first position of each run of True, and the position after its last.

    >>> runs(np.array([True, False, True, True]))
    (array([0, 2]), array([1, 4]))
    """
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2].copy(), edges[1::2].copy()


@dataclass(frozen=True, eq=False)
class Gaps:
    """A series' intact values and the gaps between them.

    Attributes:
        intact: the intact values, joined.
        at: for each gap, how many intact values come before it.
        lengths: how many positions of the input it takes.
        durations: the sum of its values; NaN if unknown.
        counts: how many values fill it; NaN until inferred from the duration.
    """

    intact: Floats
    at: Ints
    lengths: Ints
    durations: Floats
    counts: Floats

    @classmethod
    def of(cls, values: Floats, lost: Bools) -> Gaps:
        """The runs of `lost`, as gaps of unknown duration that hold one value for each position."""
        starts, stops = runs(lost)
        lengths = stops - starts
        at = stops - np.cumsum(lengths)
        return cls(values[~lost], at, lengths, np.full(len(at), np.nan), lengths.astype(float))

    @classmethod
    def of_events(cls, times: Floats) -> Gaps:
        """The intervals around each run of lost events. Two gaps that share an intact event stay apart."""
        intervals = np.diff(times)
        first, after = runs(np.isnan(times))
        starts, stops = np.maximum(first - 1, 0), np.minimum(after, len(intervals))
        lengths, intact = stops - starts, intervals[~np.isnan(intervals)]
        return cls(intact, stops - np.cumsum(lengths), lengths, times[stops] - times[starts], lengths * 1.0)

    @classmethod
    def joined(cls, parts: Sequence[Gaps]) -> Gaps:
        """The gaps of several series, one after the other."""
        before = np.cumsum([0, *(len(part.intact) for part in parts)])
        placed = [replace(part, at=part.at + count) for part, count in zip(parts, before, strict=False)]
        return cls(*(np.concatenate([getattr(part, field.name) for part in placed]) for field in fields(cls)))

    def counted(self, inferred: Floats) -> Gaps:
        """These gaps with each open count taken from `inferred`, rounded."""
        counts = np.where(np.isnan(self.counts), np.floor(inferred + 0.5), self.counts)
        if counts.sum() > max(MOST_FILLED, len(self.intact) + self.lengths.sum()):
            longest = counts.argmax()
            raise InputError(
                f"The gaps would take {counts.sum():,.0f} new values, {counts[longest]:,.0f} of them at "
                f"position {self.starts[longest]:,}, which is too many to fill. "
                "Check the clock there, or split the recording at that gap."
            )
        return replace(self, counts=counts)

    def with_counts(self, stated: Floats) -> Gaps:
        """These gaps with each count that is `stated`, unless that is NaN or the gap lasts no time."""
        return replace(self, counts=np.where(np.isnan(stated) | (self.durations <= 0), self.counts, stated))

    def same_as(self, other: Gaps) -> bool:
        """Whether the gaps lie in the same places, and hold as many values for as long."""
        return self._fingerprint == other._fingerprint

    @cached_property
    def _fingerprint(self) -> bytes:
        return np.nan_to_num([self.at, self.lengths, self.counts, self.durations], nan=-1).tobytes()

    @property
    def starts(self) -> Ints:
        """For each gap, its first position in the input."""
        return self.at + np.cumsum(self.lengths) - self.lengths

    @property
    def intact_places(self) -> Ints:
        """For each intact value, its position in the input."""
        before = np.concatenate([[0], np.cumsum(self.lengths)])
        count = len(self.intact)
        return np.arange(count) + np.repeat(before, np.diff(self.at, prepend=0, append=count))

    @cached_property
    def sizes(self) -> Ints:
        """The counts as whole numbers."""
        return self.counts.astype(np.int64)

    @cached_property
    def owner(self) -> Ints:
        """For each new value, the gap that it lies in."""
        return np.repeat(np.arange(len(self.at)), self.sizes)

    @cached_property
    def rank(self) -> Ints:
        """For each new value, how many come before it in its gap."""
        return np.arange(len(self.owner)) - (np.cumsum(self.sizes) - self.sizes)[self.owner]

    @cached_property
    def positions(self) -> Ints:
        """For each new value, its position in the repaired series."""
        return self.at[self.owner] + np.arange(len(self.owner))

    @cached_property
    def filled(self) -> Bools:
        """For each value of the repaired series, whether it is new."""
        filled = np.zeros(len(self.intact) + len(self.owner), dtype=bool)
        filled[self.positions] = True
        return filled

    @cached_property
    def _blank(self) -> Floats:
        blank = np.full(len(self.filled), np.nan)
        blank[~self.filled] = self.intact
        return blank

    def series(self, new: Floats | float = np.nan) -> Floats:
        """The repaired series, with `new` in the gaps."""
        series = self._blank.copy()
        series[self.positions] = new
        return series

    def source(self) -> Ints:
        """For each value of the repaired series, the input position that it comes from or stands in for."""
        source = np.empty(len(self.filled), dtype=np.int64)
        source[~self.filled] = self.intact_places
        gap = self.owner
        source[self.positions] = self.starts[gap] + self.rank * self.lengths[gap] // self.sizes[gap]
        return source

    def neighbours(self) -> tuple[Floats, Floats]:
        """The intact values before and after each gap. At an end of the series, its one neighbour twice."""
        last = len(self.intact) - 1
        return self.intact[np.maximum(self.at - 1, 0)], self.intact[np.minimum(self.at, last)]

    def stretched(self, new: Floats) -> Floats:
        """Positive values `new` (or rows of them), scaled to add up to each known duration."""
        durations = self.durations[self.owner]
        if np.isnan(durations).all():
            return new
        sums = np.add.reduceat(new, np.flatnonzero(self.rank == 0), axis=-1)
        shares = new / np.repeat(sums, self.sizes[self.sizes > 0], axis=-1)
        return np.where(np.isnan(durations), new, shares * durations)


@dataclass(frozen=True, eq=False)
class Fill:
    """One way to fill the gaps: their counts, and the new values in order."""

    gaps: Gaps
    new: Floats

    def series(self) -> Floats:
        return self.gaps.series(self.new)

    def stretched(self) -> Fill:
        """The fill, scaled to add up to each known duration."""
        return Fill(self.gaps, self.gaps.stretched(self.new))

    def times(self, clock: Floats) -> Floats:
        """The series' event times, given the input's. New values share out their gap, and shift nothing."""
        gaps, sizes = self.gaps, np.abs(self.new)
        totals = np.bincount(gaps.owner, sizes, minlength=len(gaps.at))
        before_gap = (np.cumsum(totals) - totals)[gaps.owner]
        through = (np.cumsum(sizes) - before_gap) / np.maximum(totals[gaps.owner], 1e-12)
        opens, closes = clock[gaps.starts][gaps.owner], clock[gaps.starts + gaps.lengths][gaps.owner]
        is_last = gaps.rank + 1 == gaps.sizes[gaps.owner]
        source = gaps.source()
        ends = clock[source + 1]
        ends[gaps.positions] = np.where(is_last, closes, opens + through * (closes - opens))
        return np.append(clock[source[0]], ends)


def stacked(fills: Iterable[Fill]) -> Iterator[Floats]:
    """The series of `fills` in order, as the rows of arrays small enough to stay in the processor's cache."""
    for gaps, group in groupby(fills, key=lambda fill: fill.gaps):
        while batch := list(islice(group, 1 + 2**15 // len(gaps.filled))):
            yield np.array([fill.series() for fill in batch])
