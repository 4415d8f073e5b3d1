"""Lost intervals in a table with no clock: row numbers that skip, and rows with nothing in them."""

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Floats, Ints
from fracrepair.io.reading.table import Table
from fracrepair.recording import Recording


def with_skipped_rows(
    intervals: Floats, table: Table, rows: slice, labels: NDArray[np.str_] | None
) -> Recording:
    """The intervals of these `rows`, with a NaN for each that the table shows to be missing."""
    counters = [c for c in table.columns if c.counts_rows and c.heading.role in ("", "counter", "subject")]
    notes: list[str] = []
    warnings: list[str] = []
    if counters and len(table.columns) > 1:
        skipped = np.nan_to_num(np.diff(counters[0].values[rows]) - 1).astype(int)
        places = np.repeat(np.arange(1, len(intervals)), skipped if skipped.sum() < len(intervals) else 0)
        if len(places):
            notes = [
                f"The row numbers in {counters[0]} skip {len(places):,} row(s); each is a lost interval."
            ]
    else:
        places, warnings = _empty_rows(table, rows)
    beats = (
        None if labels is None else np.append(labels[0, 0], np.insert(labels[1], places, labels[0, places]))
    )
    return Recording.from_intervals(
        np.insert(intervals, places, np.nan), labels=beats, notes=tuple(notes), warnings=tuple(warnings)
    )


def _empty_rows(table: Table, rows: slice) -> tuple[Ints, list[str]]:
    """Where empty rows are lost intervals, and a warning for each reading that could be wrong.

    A row of empty cells is a lost value if the series is all that the table holds. Beside other full
    columns it is a blank row, and so is a line without even a separator.
    """
    lines = table.places[rows]
    alone = _is_lone(table)
    lost, joined = (
        [line for line in sorted(group) if lines[0] < line < lines[-1]]
        for group in (
            (table.empty_lines, table.blank_lines) if alone else ((), table.empty_lines + table.blank_lines)
        )
    )
    warnings = []
    if lost:
        warnings.append(
            f"{len(lost):,} empty cell(s), the first at line {lost[0]}, were read as lost intervals. If such "
            "a row is only spacing, delete it."
        )
    if joined:
        warnings.append(
            f"{len(joined):,} blank row(s), the first at line {joined[0]}, were skipped, which joins the "
            "intervals on both sides. If a value is lost there, write NA."
        )
    return np.searchsorted(lines, lost), warnings


def doubt_about_times(table: Table) -> tuple[str, ...]:
    """A warning if a lone column of event times has empty rows, each of which may be a lost event."""
    empty = sorted(table.empty_lines + table.blank_lines)
    if not empty or not _is_lone(table):
        return ()
    return (
        f"{len(empty):,} blank row(s), the first at line {empty[0]}, were skipped, so one interval spans "
        "each. If an event's time is lost there, write NA.",
    )


def _is_lone(table: Table) -> bool:
    return sum(column.filled.mean() > 0.5 for column in table.columns) <= 1
