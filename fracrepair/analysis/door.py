"""The one place where whatever a user hands to `fr.analyze` becomes a Recording."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracrepair.checks import Bools, Floats, InputError, as_floats, invalid
from fracrepair.io.reader import read
from fracrepair.io.reading.stage3_meaning.values import is_signed, refuse_wave
from fracrepair.recording import Recording
from fracrepair.repair.result import Repair


@dataclass(frozen=True)
class Entry:
    """A recording in seconds, the intervals that are known to be bad, and the way back to the user's unit."""

    recording: Recording
    marked: Bools
    given: Floats | None

    def in_given_unit(self, repaired: Repair) -> Floats:
        """The repaired intervals in the unit of the given values if those are intervals, else in seconds."""
        given, recording = self.given, self.recording
        if given is None or len(given) != len(recording):
            return repaired.intervals
        present = np.abs(recording.intervals) > 0
        per_second = np.median(given[present] / recording.intervals[present])
        return np.where(repaired.filled, repaired.intervals * per_second, given[repaired.source])


def enter(x: Any, marked: Any, heartbeats: bool | None) -> Entry:
    """Convert the input of `fr.analyze`."""
    given = _plain_values(x)
    recording = read(x) if given is None else _from_values(x, given, heartbeats)
    return Entry(recording, _marks(marked, len(recording)), given)


def _plain_values(x: Any) -> Floats | None:
    """The numbers in `x`, if it is a single series of them and not a file, a table or a Recording."""
    try:
        return None if isinstance(x, Recording | str | os.PathLike) else as_floats(x)
    except InputError:
        return None


def _from_values(x: Any, values: Floats, heartbeats: bool | None) -> Recording:
    """As `read`, but what cannot be the intervals of a heart is taken as it is, with no unit."""
    signed = (values <= 0).any() if heartbeats is False else heartbeats is None and is_signed(values)
    if signed and (np.diff(values) < 0).any():
        if heartbeats is None:
            refuse_wave(values)
    else:
        try:
            return read(x)
        except InputError:
            if heartbeats is not False or not (np.diff(values) < 0).any():
                raise
    note = "The values are taken as they are, in their own unit."
    return Recording.from_intervals(values, notes=(note,), heartbeats=False)


def _marks(marked: Any, count: int) -> Bools:
    marks = np.zeros(count) if marked is None else as_floats(getattr(marked, "flagged", marked), "marked")
    if len(marks) != count or not np.isin(marks, (0, 1)).all():
        raise invalid(
            "marked", f"{len(marks):,} values", f"True or False for each of the {count:,} intervals"
        )
    return marks == 1
