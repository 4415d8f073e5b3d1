"""What a device says about its own values: which are invalid, and where it dropped out."""

import re
from dataclasses import replace

import numpy as np

from fracrepair.checks import Bools, InputError, Ints
from fracrepair.io.reading.headings import plain
from fracrepair.io.reading.table import Column, Table
from fracrepair.recording import Recording

INVALID = r"\b(blocker|art[ie]fa[ck]ts?|invalid|bad|ectopic|outlier|reject\w*|exclude\w*|nois[ey])\b"
VALID = r"\b(valid|validity|good|ok|reliable|quality|confidence|art[ie]fact free)\b"


def names_a_mark(column: Column) -> bool:
    """Whether the heading is that of a verdict on each row."""
    return column.heading.role == "offline" or bool(re.search(f"{INVALID}|{VALID}", plain(column.name)))


def with_marks(recording: Recording, table: Table, rows: Ints) -> tuple[Recording, Ints]:
    """The recording with the table's verdicts. `rows` gives each interval's row, or -1 for a gap."""
    offline, marked, notes = (np.zeros(len(rows), bool), np.zeros(len(rows), bool), list(recording.notes))
    for column in filter(names_a_mark, table.columns):
        flagged = np.append(_flagged(column), False)[rows]
        if flagged.any() and column.heading.role == "offline":
            offline |= flagged
            notes.append(f"Each run of the {flagged.sum():,} row(s) flagged in {column} is one gap.")
        elif flagged.any():
            marked |= flagged
            notes.append(f"{flagged.sum():,} interval(s) are marked as invalid by {column}.")
    if offline.all():
        raise InputError("It holds no beat intervals: every row is flagged as a drop-out.")
    kept = np.flatnonzero(~(offline & np.append(False, offline[:-1])))
    events = np.append(kept, len(offline))
    recording = replace(
        recording,
        intervals=np.where(offline, np.nan, recording.intervals)[kept],
        times=recording.times[events],
        labels=None if recording.labels is None else recording.labels[events],
        timed=recording.timed or bool(offline.any()),
        notes=tuple(notes),
        marked=(marked & ~offline)[kept] if marked.any() else None,
    )
    return recording, rows[kept]


def _flagged(column: Column) -> Bools:
    if not re.search(VALID, plain(column.name)):
        # Beside zeros, any other code names a kind of fault.
        return (
            (column.values > 0) & (np.mean(column.values == 0) > 0.5)
            if column.flags is None
            else column.flags
        )
    # A device that does not judge its values leaves the column at zero.
    if column.flags is None or not column.flags.any():
        return np.zeros(len(column.values), bool)
    return ~column.flags & column.filled
