"""The one place where whatever a user hands to `fr.analyze` becomes a Recording."""

import os
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fracrepair.analysis.decisions import BAD, GOOD, Decisions
from fracrepair.analysis.settings import Settings
from fracrepair.checks import Bools, Floats, InputError, Ints, as_floats, invalid
from fracrepair.detection.api import Known
from fracrepair.io import values as rules
from fracrepair.recording import Recording
from fracrepair.repair.result import Repair


@dataclass(frozen=True)
class Input:
    """A recording in seconds, the intervals that are known to be bad or good, and the way back to its unit.

    `given` has the user's own value for each interval of the recording, if intervals were given as numbers.
    """

    recording: Recording
    marked: Bools
    trusted: Bools
    given: Floats | None
    decisions: Decisions = field(default_factory=dict)

    def decided(self, word: str) -> Bools:
        """The intervals that a review called "good", or "bad"."""
        mask = np.zeros(len(self.recording), bool)
        mask[[position for position, said in self.decisions.items() if said == word]] = True
        return mask

    @property
    def undecided(self) -> "Input":
        return replace(self, decisions={})

    def known(self, limits: tuple[float, float]) -> Known:
        """A decision overrules the masks, and the masks overrule the `limits`."""
        x, called_bad = self.recording.intervals, self.decided(BAD)
        good = self.decided(GOOD) | (self.trusted & ~called_bad)
        impossible = (x < limits[0]) | (x > limits[1])
        bad = (called_bad | self.marked | impossible) & ~good
        return Known(bad, good, confirmed=called_bad & ~self.marked)

    def in_given_unit(self, repaired: Repair) -> Floats:
        """The repaired intervals in the unit of the given values if those are intervals, else in seconds."""
        given, seconds = self.given, self.recording.intervals
        if given is None:
            return repaired.intervals
        present = np.abs(seconds) > 0
        per_second = np.median(given[present] / seconds[present]) if present.any() else 1.0
        # There and back again would change the last digit of a value that was not touched.
        untouched = repaired.intervals == seconds[repaired.source]
        return np.where(untouched, given[repaired.source], repaired.intervals * per_second)


def convert(x: Any, marked: Any, trusted: Any, settings: Settings) -> Input:
    """Convert the input of `fr.analyze`. A mask goes with the values of `x` or with the intervals read."""
    values = _plain_values(x)
    if values is not None:
        recording, places = _from_values(x, values, settings)
    elif isinstance(x, Recording):
        recording, places = x, None
    else:
        from fracrepair.io.reader import read

        recording, places = read(x, series=settings.series), None
    if values is None or places is None:
        given, places = None, None
    else:
        # A gap has the place -1, which is that of the appended value.
        given = np.append(values, np.nan)[places]
    count = len(recording if given is None else x)
    bad = _mask("marked", marked, count, len(recording), places)
    good = _mask("trusted", trusted, count, len(recording), places)
    if (both := np.flatnonzero(bad & good)).size:
        raise InputError(f"Interval {both[0]:,} is both marked and trusted. Take it out of one of the masks.")
    if recording.marked is not None:
        bad |= recording.marked & ~good
    return Input(recording, bad, good, given)


def _plain_values(x: Any) -> Floats | None:
    """The numbers in `x`, if it is a single series of them and not a file, a table or a Recording."""
    if isinstance(x, Recording | str | os.PathLike):
        return None
    try:
        return as_floats(x)
    except InputError:
        return None


def _from_values(x: Any, values: Floats, settings: Settings) -> tuple[Recording, Ints | None]:
    """The recording, and each interval's place in `x`. What has no unit of time is taken as it is."""
    heartbeats, series = settings.says_heartbeats, settings.series
    places, name = np.arange(len(values)), getattr(x, "name", "")
    name = name if isinstance(name, str) else ""
    if table := _as_table(x, values):
        values, places = table.columns[0].values, table.places
    falls = (np.diff(values) < 0).any()
    if rules.is_signed(values) and falls and not heartbeats:
        if heartbeats is None:
            rules.refuse_wave(values)
        return _as_it_is(values, name, series), places
    try:
        if not table:
            signed = heartbeats is False and rules.is_signed(values, 0)
            return _from_intervals(values, signed, other_events=bool(series) and not heartbeats), places
        from fracrepair.io.reading.stage3_meaning.interpret import interpret
        from fracrepair.io.reading.table import Options

        parsed = interpret(table, Options(series=series))
        return replace(parsed.recording, name=name), parsed.places
    except InputError:
        if heartbeats is not False or not falls:
            raise
    return _as_it_is(values, name, series), places


def _as_table(x: Any, values: Floats) -> Any:
    """The reader's table, if `x` is more than bare intervals: labelled, event times, or a sampled channel."""
    present = values[~np.isnan(values)]
    is_series = hasattr(x, "iloc")
    labelled = is_series and (x.ndim > 1 or x.name or x.index.name or x.index.dtype.kind in "mM")
    spans = getattr(x, "dtype", np.asarray(x).dtype).kind == "m"
    padded = np.count_nonzero(present == 0) >= rules.LEAST_PADDING * len(values)
    if not (labelled or spans or padded or len(present) < 2 or rules.are_times(present)):
        return None
    from fracrepair.io.reading.stage1_format.arrays import table_of

    return table_of(x)


def _from_intervals(values: Floats, signed: bool, other_events: bool) -> Recording:
    present = values[~np.isnan(values)]
    rules.refuse_wave(present)
    rules.refuse_change_of_unit(values, "position {}".format)
    unit = rules.guess_unit(present, other_events=other_events)
    intervals, notes = rules.in_seconds(values, unit, signed)
    warnings = unit.warnings + rules.warnings_about_order(present, refuse=not other_events)
    return Recording.from_intervals(intervals, notes=notes, warnings=warnings)


def _as_it_is(values: Floats, name: str, series: str | None) -> Recording:
    """The values in their own unit. A heading in `name` may say what they are."""
    from fracrepair.io.reading.headings import read_heading

    series = series or read_heading(name).other_events or None
    fields = {"name": name, "heartbeats": False, "series": series, "in_seconds": not series}
    warnings = rules.warnings_about_order(values - np.nanmin(values) + 1, refuse=False)
    return Recording.from_intervals(values, notes=(rules.OWN_UNIT.note,), warnings=warnings, **fields)


def _mask(name: str, mask: Any, given: int, read: int, places: Ints | None) -> Bools:
    """A user's mask, with one bool for each interval read. It came for those, or for the values given."""
    if mask is None:
        return np.zeros(read, bool)
    flags = as_floats(getattr(mask, "flagged", mask), name)
    if places is not None and len(flags) == given and not hasattr(mask, "flagged"):
        flags = np.append(flags, 0)[places]
    if len(flags) != read or not np.isin(flags, (0, 1)).all():
        raise invalid(name, f"{len(flags):,} values", f"True or False for each of the {given:,} intervals")
    return flags == 1
