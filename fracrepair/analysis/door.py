"""The one place where whatever a user hands to `fr.analyze` becomes a Recording."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracrepair.checks import Bools, Floats, InputError, as_floats, invalid
from fracrepair.io.reader import read
from fracrepair.io.reading.stage1_format.arrays import table_of
from fracrepair.io.reading.stage3_meaning.interpret import Reading, interpret
from fracrepair.io.reading.stage3_meaning.values import is_signed, refuse_wave
from fracrepair.io.reading.table import Options, Table
from fracrepair.recording import Recording
from fracrepair.repair.result import Repair


@dataclass(frozen=True)
class Entry:
    """A recording in seconds, the intervals that are known to be bad, and the way back to the user's unit.

    `given` has the user's own value for each interval of the recording, if intervals were given as numbers.
    """

    recording: Recording
    marked: Bools
    given: Floats | None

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


def enter(x: Any, marked: Any, heartbeats: bool | None) -> Entry:
    """Convert the input of `fr.analyze`. `marked` goes with the values of `x` or with the intervals read."""
    values = _plain_values(x)
    if values is None:
        recording, places = read(x), None
    else:
        recording, places = _from_values(table_of(x), heartbeats)
        name = getattr(x, "name", "")
        recording = replace(recording, name=name if isinstance(name, str) else "")
    marks = _marks(marked)
    given = None
    if values is not None and places is not None:
        # A gap has the place -1, which is that of the appended value.
        given = np.append(values, np.nan)[places]
        if marks is not None and len(marks) == len(values) and not hasattr(marked, "flagged"):
            marks = np.append(marks, False)[places]
    if marks is None:
        marks = np.zeros(len(recording), bool)
    if len(marks) != len(recording):
        expected = f"True or False for each of the {len(recording if given is None else x):,} intervals"
        raise invalid("marked", f"{len(marks):,} values", expected)
    if recording.marked is not None:
        marks = marks | recording.marked
    return Entry(recording, marks, given)


def _plain_values(x: Any) -> Floats | None:
    """The numbers in `x`, if it is a single series of them and not a file, a table or a Recording."""
    if isinstance(x, Recording | str | os.PathLike):
        return None
    try:
        return as_floats(x)
    except InputError:
        return None


def _from_values(table: Table, heartbeats: bool | None) -> Reading:
    """As `read`, but what cannot be the intervals of a heart is taken as it is, with no unit."""
    values = table.columns[0].values
    falls = (np.diff(values) < 0).any()
    signed = (values <= 0).any() if heartbeats is False else heartbeats is None and is_signed(values)
    if signed and falls:
        if heartbeats is None:
            refuse_wave(values)
    else:
        try:
            return interpret(table, Options())
        except InputError:
            if heartbeats is not False or not falls:
                raise
    note = "The values are taken as they are, in their own unit."
    return Reading(Recording.from_intervals(values, notes=(note,), heartbeats=False), table.places)


def _marks(marked: Any) -> Bools | None:
    if marked is None:
        return None
    marks = as_floats(getattr(marked, "flagged", marked), "marked")
    if not np.isin(marks, (0, 1)).all():
        raise invalid("marked", f"{len(marks):,} values", "True or False for each interval")
    return marks == 1
