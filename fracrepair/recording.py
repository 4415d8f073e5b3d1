"""The `Recording` type: a train of beats, strides or spikes."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fracrepair.checks import Bools, Floats, InputError, as_floats, check_choice, invalid
from fracrepair.results import Result
from fracrepair.series import SERIES, SIGNALS

HOUR, DAY = 3_600.0, 86_400.0
# WFDB's codes for beats that start in the sinus node, whichever way they are conducted.
NORMAL_LABELS = ("N", "L", "R", "B")
# What a user's times may count from: the zero of the recording's own clock, its first event, or midnight.
ORIGINS = FILE, FIRST, MIDNIGHT = "file", "first", "midnight"
ALMOST_ZERO = 5.0  # if the first event comes within so many seconds, the first two hardly differ


@dataclass(frozen=True, repr=False, eq=False)
class Recording(Result):
    """Intervals between events, with the events' times and labels.

    Attributes:
        intervals: n intervals in seconds. NaN marks a lost interval, or a whole stretch that a device
            left out.
        times: n + 1 event times in seconds after `start`; interval i runs from times[i] to times[i + 1].
            NaN marks an event whose time is lost.
        labels: n + 1 WFDB beat codes ("N", "V", ...), or None.
        start: the clock at time zero, or None.
        name: the record's or the file's name.
        timed: whether `times` were measured, so that they give the duration of what is lost. If not, they
            are summed from the intervals, with a lost one counted as the median.
        notes: each choice made while reading, in plain words.
        warnings: an unclear unit, options that were not used, and parts left out. `fr.analyze` repeats them.
        heartbeats: whether the events are heartbeats, if the source says; else None.
        marked: for each interval, whether the source says that it is invalid, or None if it says nothing.
            `fr.analyze` repairs these.
        series: "strides", "spikes" or "trials" if the source says so, and else None.
        breaks: for each interval, whether it is the NaN between two parts that `fr.join` joined; or None.
        in_seconds: False if the values are in a unit of their own, such as the lengths of strides.
        comments: those of a WFDB header, where age and sex often are.
        signal: "ecg" or "pulse" if the source says what the beats were timed on, and else None.
        onsets: for trials, when each began, in seconds after `start`, if the source says; else None.
        unit_doubt: if the unit is unclear, a sentence with the option that settles it. The seconds may then
            be off by one factor, and `fr.analyze` withholds what that would change.
        record: the path of the WFDB record that it came from, where a review looks for its signal; or "".

    >>> Recording.from_times([0.0, 0.75, 1.75]).intervals
    array([0.75, 1.  ])
    """

    intervals: Floats
    times: Floats
    labels: NDArray[np.str_] | None = None
    start: dt.time | dt.datetime | None = None
    name: str = ""
    timed: bool = True
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    heartbeats: bool | None = None
    marked: Bools | None = None
    series: str | None = None
    breaks: Bools | None = None
    in_seconds: bool = True
    comments: tuple[str, ...] = ()
    signal: str | None = None
    onsets: Floats | None = None
    unit_doubt: str = ""
    record: str = ""

    plotter = "plots.series:tachogram"

    def __post_init__(self) -> None:
        dtypes = {"intervals": float, "times": float, "labels": str, "marked": bool, "breaks": bool}
        for field, dtype in dtypes.items():
            if getattr(self, field) is None:
                continue
            values: NDArray[Any] = np.array(getattr(self, field), dtype=dtype)
            values.flags.writeable = False
            object.__setattr__(self, field, values)
            if dtype is bool and len(values) != len(self):
                raise invalid(
                    f"The number of {field.replace('marked', 'marks')}",
                    len(values),
                    f"that of the {len(self)} intervals",
                )
            if field in ("times", "labels") and len(values) != len(self) + 1:
                raise invalid(
                    f"The number of {field}", len(values), f"one more than the {len(self)} intervals"
                )
        check_choice("series", self.series, (None, *SERIES))
        check_choice("signal", self.signal, (None, *SIGNALS))
        if self.series not in (None, "heartbeats"):
            object.__setattr__(self, "heartbeats", False)
            object.__setattr__(self, "signal", None)

    @classmethod
    def from_times(cls, times: ArrayLike, **fields: Any) -> Recording:
        """A recording from event times in seconds."""
        times = as_floats(times, "times")
        return cls(np.diff(times), times, **fields)

    @classmethod
    def from_intervals(cls, intervals: ArrayLike, **fields: Any) -> Recording:
        """A recording from intervals in seconds, with its first event at time zero."""
        intervals = as_floats(intervals, "intervals")
        lost = np.isnan(intervals)
        typical = np.median(intervals[~lost]) if lost.any() and not lost.all() else 0.0
        times = np.concatenate([[0.0], np.cumsum(np.where(lost, typical, intervals))])
        return cls(intervals, times, timed=False, **fields)

    def __len__(self) -> int:
        return len(self.intervals)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.intervals, dtype=dtype, copy=copy)

    def __getitem__(self, span: slice) -> Recording:
        """The consecutive intervals in `span`, with their events."""
        if not isinstance(span, slice) or span.step not in (None, 1):
            raise invalid("A recording's index", span, "a slice such as [:1000]; index .intervals for values")
        first, stop, _ = span.indices(len(self))
        events = slice(first, max(first, stop) + 1)
        labels = None if self.labels is None else self.labels[events]
        names = ("intervals", "marked", "breaks", "onsets")
        parts = {name: values[span] for name in names if (values := getattr(self, name)) is not None}
        return replace(self, times=self.times[events], labels=labels, **parts)

    @property
    def at_break(self) -> Bools:
        """For each interval, whether it only stands between two parts."""
        return np.zeros(len(self), bool) if self.breaks is None else self.breaks

    @property
    def duration(self) -> float:
        """Seconds from the first event to the last."""
        return float(np.nanmax(self.times) - np.nanmin(self.times))

    @property
    def normal(self) -> Bools:
        """For each interval, whether it is positive, unmarked and, given labels, between normal beats."""
        present = self.intervals > 0
        if self.marked is not None:
            present &= ~self.marked
        if self.labels is None:
            return present
        sinus = np.isin(self.labels, NORMAL_LABELS)
        return present & sinus[:-1] & sinus[1:]

    def between(self, start: Any, end: Any, origin: str | None = None) -> Recording:
        """The part between two clock times, given as hours (13.5), text ("13:30") or `datetime.time`.

        The window may pass midnight. Where the recording meets it on more than one day, the day that
        covers most of it is used: separate stretches are never joined. Two numbers that end past 24 are no
        hours, and count as seconds of its `times`, or with `origin="first"` from the first event.

        >>> night = Recording.from_times(np.arange(0, 9000.0), start=dt.time(23, 0))
        >>> night.between("23:30", "00:30").duration
        3600.0
        """
        if isinstance(start, Real) and isinstance(end, Real) and float(end) > DAY / HOUR:
            check_choice("origin", origin, (None, FILE, FIRST))
            opening = zero_of(origin, float(start), np.nanmin(self.times)) + float(start)
            length = float(end) - float(start)
        else:
            opening, length = self.opening(start, end), clock_span(start, end)
        inside = np.flatnonzero((self.times >= opening) & (self.times <= opening + length))
        if len(inside) < 2:
            raise InputError(
                f"{self.name or 'This recording'} has no beats between {start} and {end}: it starts at "
                f"{self.start or 0} and lasts {self.duration / HOUR:.1f} h. Choose a window inside it."
            )
        return self[inside[0] : inside[-1]]

    def opening(self, start: Any, end: Any) -> float:
        """When a window between two clock times opens, among the `times`: on the day that covers most."""
        if self.start is None:
            raise InputError(
                f"{self.name or 'This recording'} has no clock time. Give seconds that end past 24, or "
                "select by position, as in x[:1000]."
            )
        first, last = np.nanmin(self.times), np.nanmax(self.times)
        earliest = (clock_seconds("start", start) - clock_seconds("start", self.start)) % DAY - DAY
        openings = np.arange(earliest, last + DAY, DAY)
        covered = np.minimum(openings + clock_span(start, end), last) - np.maximum(openings, first)
        return float(openings[covered.argmax()])

    def _facts(self) -> dict[str, str]:
        lost, breaks = int(np.sum(np.isnan(self.intervals) & ~self.at_break)), int(self.at_break.sum())
        facts = {
            "name": self.name,
            "intervals": f"{len(self) - lost - breaks:,}",
            "parts": f"{breaks + 1:,}" if breaks else "",
            "lost": f"{lost:,}" if lost else "",
            "marked": f"{self.marked.sum():,}" if self.marked is not None else "",
            "duration": str(dt.timedelta(seconds=round(self.duration))),
            "start": str(self.start or ""),
            "warnings": str(len(self.warnings) or ""),
        }
        return {name: value for name, value in facts.items() if value}

    def _columns(self) -> dict[str, Any]:
        labels = None if self.labels is None else self.labels[1:]
        columns = {"time": self.times[1:], "interval": self.intervals, "label": labels, "marked": self.marked}
        return {name: values for name, values in columns.items() if values is not None}


SeriesLike: TypeAlias = ArrayLike | Recording


def event_times(recording: Recording) -> Floats:
    """The time of every event. Lost ones are spread evenly, and at an end come at the usual pace."""
    times, places = recording.times, np.arange(len(recording) + 1)
    if len(known := np.flatnonzero(~np.isnan(times))) == len(times):
        return times
    beyond = places - places.clip(known[0], known[-1])
    return np.interp(places, known, times[known]) + beyond * np.nanmedian(recording.intervals)


def zero_of(origin: str | None, start: float, first: float) -> float:
    """The time on a recording's clock from which a user's `start` counts. Its first event is at `first`."""
    if origin is None and start < first - ALMOST_ZERO:
        raise InputError(
            f"The recording's times begin at {first:,.0f} s, after a period that starts at {start:g} s. To "
            'count from the first event, say origin="first" (--origin first). To keep to those times, say '
            'origin="file".'
        )
    return first if origin == FIRST else 0.0


def clock_span(start: Any, end: Any) -> float:
    """The seconds from one clock time to the next time that the clock shows the other."""
    opens = clock_seconds("start", start)
    return (clock_seconds("end", end) - opens) % DAY or DAY


def clock_seconds(name: str, clock: float | str | dt.time | dt.datetime) -> float:
    """The seconds from midnight to a clock time. `name` is what an error calls it."""
    if isinstance(clock, dt.time | dt.datetime):
        return clock.hour * HOUR + clock.minute * 60 + clock.second + clock.microsecond / 1e6
    try:
        parts = [float(part) for part in str(clock).split(":")]
    except ValueError:
        parts = []
    seconds = sum(part * unit for part, unit in zip(parts, (HOUR, 60, 1), strict=False))
    if not (1 <= len(parts) <= 3 and 0 <= seconds <= DAY and all(0 <= part < 60 for part in parts)):
        raise invalid(name, clock, 'a clock time such as 13.5 or "13:30"')
    return seconds
