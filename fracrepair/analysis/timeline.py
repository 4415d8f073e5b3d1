"""Every draw of a repair on the recording's own clock, and what was done in any span of that clock."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fracrepair.analysis.plan import Plan
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.trend import detrended, detrended_by_position
from fracrepair.checks import Bools, Floats, Ints
from fracrepair.detection.clock import Clock
from fracrepair.detection.result import Detection
from fracrepair.recording import Recording, event_times
from fracrepair.repair.gaps import Fill, runs
from fracrepair.repair.result import Repair

# Times are rounded to the microsecond, so that a beat on the edge of a span falls on one definite side.
DIGITS = 6


class Draw(NamedTuple):
    """One complete series in seconds, and the same less its trend if that was asked for.

    NaN stands for a gap that was left unfilled, and for a lost value if repair is off. `unreviewed`
    also has NaN for each value that the user vouches for.
    """

    intervals: Floats
    detrended: Floats
    unreviewed: Floats

    def at_own_level(self) -> Floats:
        """The detrended values about the mean that they had. A part's is not that of the whole."""
        present = ~np.isnan(self.intervals)
        return self.detrended + (self.intervals - self.detrended)[present].sum() / max(present.sum(), 1)


class Summary(NamedTuple):
    """What one span holds, or with an array in each field, each of many. Every field adds up over spans.

    Attributes:
        intervals, new: how many the repaired series has there, and how many of them were put in.
        seconds: the time that they fill on the recording's clock.
        length: how long it is, in seconds of the recording's clock.
        gaps: how many gaps, or lost values, that were not filled lie in it. An irregular spell is none.
        recorded, present: how many positions of the recording it has, and how many hold a value.
        flagged, replaced: how many of them were flagged, and how many replaced or deleted.
        erratic, left_out: how many are too erratic for sinus rhythm, and how many were left out for that.
        misplaced: how many were repaired beside a beat that was out of place.
        overlooked: how many are expected to be bad, and were not flagged.
        rounding: the sum of the variances of their clocks' rounding, in s².
        value_rounding: the part of that sum from intervals that were rounded one by one.
    """

    intervals: Ints
    new: Ints
    seconds: Floats
    length: Floats
    gaps: Ints
    recorded: Ints
    present: Ints
    flagged: Ints
    replaced: Ints
    erratic: Ints
    left_out: Ints
    misplaced: Ints
    overlooked: Floats
    rounding: Floats
    value_rounding: Floats

    @property
    def good(self) -> Ints:
        return self.intervals - self.new

    @property
    def share_edited(self) -> Floats:
        return share_edited(self.intervals, self.new, self.replaced)

    @property
    def share_irregular(self) -> Floats:
        return self.erratic / np.maximum(self.present, 1)

    @property
    def share_covered(self) -> Floats:
        """The share of the span's time that its intervals fill."""
        return np.minimum(self.seconds / np.maximum(self.length, 10.0**-DIGITS), 1)

    def share_of(self, count: Ints | Floats) -> Floats:
        """A count over that of the positions that were examined."""
        return count / np.maximum(self.recorded - self.left_out, 1)


def stretches_of(values: Floats) -> list[Floats]:
    """The runs of values between the NaNs."""
    return [values[start:stop] for start, stop in zip(*runs(~np.isnan(values)), strict=True)]


def _pooled(values: Floats, episodes: list[slice]) -> Floats:
    if len(episodes) == 1:
        return values[episodes[0]]
    return np.concatenate([np.append(values[episode], np.nan) for episode in episodes])


def positions(ends: Floats, start: Any, end: Any) -> tuple[Any, Any]:
    """The first of the values that end after `start` and no later than `end`, and the one after the last."""
    first, stop = np.searchsorted(ends, np.round([start, end], DIGITS), side="right")
    return first, stop


def totals(values: Floats | Bools, first: Any, stop: Any) -> Any:
    """The sum of the values, or of each row of them, from each `first` to before its `stop`."""
    if np.size(first) == 1:
        total = values[..., np.ravel(first)[0] : np.ravel(stop)[0]].sum(axis=-1)
        return np.expand_dims(total, -1) if np.ndim(first) else total
    sums: Floats = np.insert(np.cumsum(np.asarray(values), axis=-1), 0, 0, axis=-1)
    return sums[..., stop] - sums[..., first]


def share_edited(intervals: Any, new: Any, replaced: Any) -> Any:
    """The share of a series that is not as recorded: the values put in or taken out, whichever are more."""
    edited = np.maximum(new, replaced)
    return edited / np.maximum(intervals - new + edited, 1)


@dataclass(frozen=True, eq=False)
class Timeline:
    """An analysis laid out in time. A span holds the intervals that end in (start, end] after the `first`.

    Trials go by their onsets. Without those, and if the values are no durations, a span is of positions.
    """

    recording: Recording
    detection: Detection
    repair: Repair
    settings: Settings
    plan: Plan
    clocks: tuple[Clock, ...]  # one for each stretch

    @cached_property
    def all_flagged(self) -> bool:
        return bool((self.detection.flagged | self.recording.at_break).all())

    @property
    def adds_up(self) -> bool:
        """Whether each value lasts until the next begins, as a latency does not."""
        return self.plan.timed and (self.plan.kind.between_events or self.recording.timed)

    @cached_property
    def onsets(self) -> Floats | None:
        """When each trial began, if that is known. A lost onset lies between its neighbours."""
        onsets = self.recording.onsets
        if onsets is None or self.adds_up or self.plan.kind.between_events:
            return None
        known = np.flatnonzero(~np.isnan(onsets))
        return np.interp(np.arange(len(onsets)), known, onsets[known]) if len(known) else None

    @property
    def unit(self) -> str:
        return "s" if self.adds_up or self.onsets is not None else "position"

    @property
    def units(self) -> str:
        return "s" if self.unit == "s" else "positions"

    @cached_property
    def first(self) -> float:
        """The time of the first event on the recording's own clock."""
        if self.adds_up:
            return float(event_times(self.recording)[0])
        return 0.0 if self.onsets is None else float(self.onsets[0])

    @cached_property
    def times(self) -> Floats:
        """The time of each recorded event after the first."""
        if self.onsets is not None:
            # A trial counts as ending just after its onset, so that it lies in the span in which it began.
            return np.append(0.0, self._from_the_start(self.onsets + 10.0**-DIGITS))
        if not self.adds_up:
            return np.append(0.0, np.cumsum(~self.recording.at_break))
        return self._from_the_start(event_times(self.recording))

    @cached_property
    def draws(self) -> list[Draw]:
        """The repaired series, and then each other draw."""
        return [self.draw(fill) for fill in self._fills]

    @cached_property
    def ends(self) -> list[Floats]:
        """For each of the `draws`, when its values end."""
        return [self._ends(fill) for fill in self._fills]

    def draw(self, fill: Fill | None = None) -> Draw:
        """The series of one fill, or the repaired series."""
        intervals = self._with_cuts(fill.series() if fill else self.repair.intervals, np.nan, fill)
        unreviewed = intervals
        if self.detection.trusted.any():
            trusted = self._with_cuts(self.detection.trusted[self._source(fill)], False, fill)
            unreviewed = np.where(trusted, np.nan, intervals)
        if self.settings.detrend is None:
            return Draw(intervals, intervals, unreviewed)
        # All stretches get one mean, or the steps between them would come back into SDNN.
        values, mean = intervals.copy(), np.nanmean(intervals)
        for stretch in stretches_of(values):
            stretch[:] = self._detrended(stretch, self.settings.detrend) - stretch.mean() + mean
        return Draw(intervals, values, unreviewed)

    def _detrended(self, stretch: Floats, smoothing: float) -> Floats:
        if self.plan.paced:
            return detrended(stretch, smoothing)
        return detrended_by_position(stretch, smoothing, stretch.mean() if self.plan.timed else 1.0)

    def draws_between(self, starts: Floats, ends: Floats) -> list[Draw]:
        """The parts of each draw that lie in some episodes, with a NaN between each two."""
        found = []
        for draw, times in zip(self.draws, self.ends, strict=True):
            episodes = list(map(slice, *positions(times, starts, ends)))
            found.append(Draw(*(_pooled(values, episodes) for values in draw)))
        return found

    def summary(self, start: Any = -np.inf, end: Any = np.inf) -> Summary:
        """That of each span. By default, of the whole recording, which has no bounds."""
        intervals, detection = self._with_cuts(self.repair.intervals, np.nan), self.detection
        ends, present = self._ends(None), ~np.isnan(self.recording.intervals)
        placed, recorded = positions(ends, start, end), positions(self.times[1:], start, end)
        count = totals(~np.isnan(intervals), *placed)
        # Between the parts of a joined recording, and in an irregular spell, nothing is missing.
        source = self._with_cuts(self.repair.source, self.repair.cuts)
        at_break = (self.recording.at_break | detection.left_out)[source]
        # Drawn values may outlast their gap, and a span's first interval begins before it does.
        durations = np.minimum(np.nan_to_num(intervals), np.diff(ends, prepend=0) + 10.0**-DIGITS)
        if self.onsets is not None:
            durations = np.where(np.isnan(intervals), 0, np.diff(ends, append=ends[-1]))
        length = np.subtract(end, start)
        gaps = np.flatnonzero(np.isnan(intervals) & ~at_break)
        gaps_begun = np.searchsorted(np.append(0, ends)[gaps], end, side="left")
        rounding = np.zeros((2, len(present)))
        for stretch, clock in zip(detection.stretches, self.clocks, strict=True):
            rounding[: 1 + clock.rounds_values, stretch] = clock.variance
        return Summary(
            intervals=count,
            new=totals(self._with_cuts(self.repair.filled, False), *placed),
            seconds=np.minimum(totals(durations, *placed), length) if self.unit == "s" else count,
            length=length,
            gaps=np.maximum(gaps_begun - np.searchsorted(ends[gaps], start, side="right"), 0),
            recorded=recorded[1] - recorded[0],
            present=totals(present, *recorded),
            flagged=totals(detection.flagged, *recorded),
            replaced=totals(self._replaced(), *recorded),
            erratic=totals(detection.erratic & present, *recorded),
            left_out=totals(detection.left_out, *recorded),
            misplaced=totals(detection.misplaced & self.settings.repair, *recorded),
            overlooked=totals(detection.probability * ~detection.flagged * self.settings.repair, *recorded),
            rounding=totals(rounding[0] * present, *recorded),
            value_rounding=totals(rounding[1] * present, *recorded),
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

    def _from_the_start(self, times: Floats) -> Floats:
        return np.maximum.accumulate(np.round(times - self.first, DIGITS))

    def _ends(self, fill: Fill | None) -> Floats:
        """When each value of a draw ends. A gap that was left unfilled ends where the next stretch begins."""
        source = self._source(fill)
        if self.adds_up and fill:
            ends = np.round(fill.times(self.times)[1:], DIGITS)
        elif self.adds_up and self.repair.filled.any():
            ends = self._from_the_start(self.repair.times[1:])
        else:
            ends = self.times[source + 1]
        resumed = np.append(source, -1)[np.searchsorted(source, self.repair.cuts)]
        return self._with_cuts(ends, self.times[resumed], fill)
