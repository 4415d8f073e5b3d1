"""Every draw of a repair on the recording's own clock, and what was done in any span of that clock."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fracrepair.analysis.settings import Settings
from fracrepair.analysis.treatment import clock_of
from fracrepair.analysis.trend import detrended
from fracrepair.checks import Bools, Floats, Ints
from fracrepair.detection.allowance import judged
from fracrepair.detection.result import Detection
from fracrepair.recording import Recording
from fracrepair.repair.gaps import Fill, runs
from fracrepair.repair.result import Repair

# Times are rounded to the microsecond, so that a beat on the edge of a span falls on one definite side.
DIGITS = 6


class Draw(NamedTuple):
    """One complete series in seconds, and the same less its trend if that was asked for.

    NaN stands for a gap that was left unfilled, and for a lost value if repair is off.
    """

    intervals: Floats
    steady: Floats


class Edits(NamedTuple):
    """What was done in one span, or with an array in each field, in each of many.

    Attributes:
        intervals: how many the repaired series has there.
        good: how many of them are as recorded.
        share: the share that is not as recorded, from 0 to 1.
        irregular: the share that is too erratic for sinus rhythm.
        lost: how many lost values are left, because repair is off.
        judged: the means of the detector's `judged` rows.
    """

    intervals: Any
    good: Any
    share: Any
    irregular: Any
    lost: Any
    judged: Floats


def stretches(values: Floats) -> list[Floats]:
    """The runs of values between the NaNs."""
    return [values[start:stop] for start, stop in zip(*runs(~np.isnan(values)), strict=True)]


def has_durations(recording: Recording, heartbeats: bool) -> bool:
    """Whether the values are lengths of time, and not those of a signal that swings about zero."""
    return heartbeats or not (recording.intervals < 0).any()


def positions(ends: Floats, start: Any, end: Any) -> tuple[Any, Any]:
    """The first of the values that end after `start` and no later than `end`, and the one after the last."""
    first, stop = np.searchsorted(ends, np.round([start, end], DIGITS), side="right")
    return first, stop


def totals(values: Floats | Bools, first: Any, stop: Any) -> Any:
    """The sum of the values, or of each row of them, from each `first` to before its `stop`."""
    sums: Floats = np.insert(np.cumsum(np.asarray(values), axis=-1), 0, 0, axis=-1)
    return sums[..., stop] - sums[..., first]


def share_edited(intervals: Any, new: Any, replaced: Any) -> Any:
    """The share of a series that is not as recorded: the values put in or taken out, whichever are more."""
    edited = np.maximum(new, replaced)
    return edited / np.maximum(intervals - new + edited, 1)


@dataclass(frozen=True, eq=False)
class Timeline:
    """An analysis laid out in time. A span holds the intervals that end in (start, end], in seconds."""

    recording: Recording
    detection: Detection
    repair: Repair
    settings: Settings

    @cached_property
    def clock(self) -> Floats:
        """The time of each recorded event after the first."""
        clock = clock_of(self.recording)
        return np.maximum.accumulate(np.round(clock - clock[0], DIGITS))

    @cached_property
    def draws(self) -> list[Draw]:
        """The repaired series, and then each other draw."""
        return [self.draw(fill) for fill in self._fills]

    @cached_property
    def ends(self) -> list[Floats]:
        """For each of the `draws`, when its values end."""
        return [self._ends(fill, draw.intervals) for fill, draw in zip(self._fills, self.draws, strict=True)]

    def draw(self, fill: Fill | None = None) -> Draw:
        """The series of one fill, or the repaired series."""
        intervals = self._with_cuts(fill.series() if fill else self.repair.intervals, np.nan, fill)
        steady = intervals
        if self.settings.detrend is not None:
            steady = intervals.copy()
            for stretch in stretches(steady):
                stretch[:] = detrended(stretch, self.settings.detrend)
        return Draw(intervals, steady)

    def draws_between(self, start: float, end: float) -> list[Draw]:
        """The part of each draw that lies in a span."""
        spans = [slice(*positions(ends, start, end)) for ends in self.ends]
        return [Draw(x[span], steady[span]) for (x, steady), span in zip(self.draws, spans, strict=True)]

    def edits(self, start: Any = -np.inf, end: Any = np.inf) -> Edits:
        """What was done in each span."""
        repair, intervals = self.repair, self.draws[0].intervals
        placed = positions(self._ends(None, intervals), start, end)
        count = totals(~np.isnan(intervals), *placed)
        new = totals(self._with_cuts(repair.filled, False), *placed)
        recorded, present = positions(self.clock[1:], start, end), ~np.isnan(self.recording.intervals)
        return Edits(
            intervals=count,
            good=count - new,
            share=share_edited(count, new, totals(self._replaced(), *recorded)),
            irregular=totals(self.detection.erratic & present, *recorded)
            / np.maximum(totals(present, *recorded), 1),
            lost=totals(self._with_cuts(np.isnan(repair.intervals), False), *placed),
            judged=totals(judged(self.detection) * self.settings.repair, *recorded)
            / np.maximum(recorded[1] - recorded[0], 1),
        )

    @property
    def _fills(self) -> tuple[Fill | None, ...]:
        return self.repair.fills or (None,)

    def _replaced(self) -> Bools:
        """For each recorded interval, whether it was replaced or deleted. An unfilled gap was neither."""
        repair, replaced = self.repair, np.ones(len(self.recording), bool)
        replaced[repair.source[~repair.filled]] = False
        resumed = np.append(repair.source, len(replaced))[np.searchsorted(repair.source, repair.cuts)]
        for cut, stop in zip(repair.cuts, resumed, strict=True):
            replaced[cut:stop] = False
        return replaced

    def _with_cuts(self, values: Any, inserted: Any, fill: Fill | None = None) -> Any:
        """A draw's values, with one more at each gap that was left unfilled."""
        if not self.repair.cuts:
            return values
        return np.insert(values, np.searchsorted(self._source(fill), self.repair.cuts), inserted)

    def _source(self, fill: Fill | None) -> Ints:
        return fill.gaps.source() if fill else self.repair.source

    def _ends(self, fill: Fill | None, intervals: Floats) -> Floats:
        """An intact value ends when it did. New ones share out their gap, so that they shift nothing else."""
        source = self._with_cuts(self._source(fill), self.repair.cuts, fill)
        new = self._with_cuts(fill.gaps.filled if fill else self.repair.filled, False, fill)
        begins = self.clock[np.append(source, -1)]
        ends = np.where(np.isnan(intervals), begins[1:], self.clock[source + 1])
        first, stop = runs(new)
        gap = np.repeat(np.arange(len(first)), stop - first)
        sums = np.append(0, np.cumsum(np.abs(intervals[new])))
        before = sums[np.append(0, np.cumsum(stop - first))]
        along = (sums[1:] - before[gap]) / np.maximum(np.diff(before), 1e-12)[gap]
        ends[new] = np.round(begins[first][gap] + along * (begins[stop] - begins[first])[gap], DIGITS)
        return ends
