"""Recordings that are stacked in one table, and the column that tells them apart."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import InputError, Ints
from fracrepair.io.headings import PARTS, says
from fracrepair.io.options import ONE_RECORDING, option
from fracrepair.io.rules.feet import names_feet
from fracrepair.io.rules.marks import find_labels, names_a_mark
from fracrepair.io.rules.stamps import find_stamps
from fracrepair.io.table import Column, Table, all_trimmed

NAMING = ("subject", "identifier")  # the roles of headings
IF_ONE = f"If the rows are one recording, say {option('by', ONE_RECORDING)}."
FEWEST = 10  # rows of a recording


def refuse_stacked(table: Table, series: list[Column]) -> None:
    if column := dividing_column(table, series):
        raise InputError(
            f"It seems to hold {len(set(_keys(column)))} recordings, told apart by {column}. Read each with "
            f"fr.read_all and {option('by', column.name or column.position)}. {IF_ONE}"
        )
    refuse_restarts(table, series)


def refuse_restarts(table: Table, series: list[Column]) -> None:
    """Ask where every clock starts again, unless a column says that a lap or a phase begins there."""
    if len(table.columns) < 2 or table.fixed or any(c.heading.other_events == "trials" for c in series):
        return
    clocks = [clock for clock in table.clocks if clock.heading.role != "counter"]
    if clocks and all(len(clock.restarts) and not says(clock.name, PARTS) for clock in clocks):
        begun = [row for c in table.columns if c.heading.role == "part" for row in _changes(c)]
        for row in np.setdiff1d(clocks[0].restarts, begun)[:1]:
            raise InputError(
                f"The times in {clocks[0]} go backwards at {table.place(row)}, as if a new recording "
                f"began. Save each on its own, or give the column that tells them apart as by=. {IF_ONE}"
            )


def dividing_column(table: Table, series: list[Column], named_only: bool = False) -> Column | None:
    """The column that may tell recordings apart: one of subjects first, and then that with fewest names."""
    taken = series[:1] if series and series[0].holds_times else series
    others = [c for c in table.columns if c not in taken and len(table.columns) > 1 and not table.fixed]
    found = []
    for column in (c for c in others if c.position == table.divider or _could_be_names(c)):
        are_feet = bool(series) and names_feet(column, series[0])
        is_certain = column.heading.role == "subject" or column.position == table.divider or are_feet
        counts = column.heading.role in NAMING or not named_only
        if is_certain or (counts and _may_divide(column, table, next(iter(series), None))):
            found.append(column)
    return min(found, key=lambda c: (c.heading.role not in NAMING, len(set(_keys(c)))), default=None)


def parts(table: Table, column: Column) -> dict[str, Table]:
    """The rows of each name."""
    import pandas as pd

    rest = replace(table, columns=[other for other in table.columns if other is not column])
    codes, labels = pd.factorize(_keys(column))
    if not rest.columns or not 0 < len(labels) <= len(table) / 2:
        raise InputError(f"Splitting by {column} leaves no series. Name the column of subjects or sensors.")
    names = [label if isinstance(label, str) else f"{label:.15g}" for label in labels]
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return {
        name: rest.take(rows, f"Read the rows where {column} is {name}.")
        for name, rows in zip(names, groups, strict=True)
    }


def _may_divide(column: Column, table: Table, series: Column | None) -> bool:
    """Whether neither its heading nor a clock shows that the rows go on as one series where it changes."""
    role, changes = column.heading.role, _changes(column)
    sizes = np.array(list(Counter(_keys(column)).values()))
    if np.count_nonzero(sizes >= FEWEST) < 2:
        return False
    in_blocks, is_identifier = len(changes) == len(sizes) - 1, role == "identifier"
    clocks = [c for c in table.columns if c.clock or c.heading.role == "time" or c in table.times]
    # Event times that start again cannot be one series.
    if any(np.all(np.diff(c.values)[changes - 1] < 0) for c in clocks if series in (c, None)):
        return True
    if series is None or role == "part":
        return is_identifier
    if series.holds_times:
        # The events of several cells may alternate, but together they are not as regular as one heart.
        steps = np.diff(series.present)
        is_regular = np.mean(np.abs(steps - np.median(steps)) < 0.3 * np.median(steps)) > 0.7
        are_beats = (is_regular and not is_identifier) or find_labels(table, series) is not None
        return not (_runs_on(series, changes) if in_blocks else are_beats)
    if series.heading.other_events == "trials":
        # What changes from trial to trial is a stimulus, and the waits between blocks are breaks.
        return in_blocks and (is_identifier or all(np.any(np.diff(clock.values) < 0) for clock in clocks))
    for clock, factor, _ in find_stamps(series, table):
        has_room = series.present.sum() < 1.1 * factor * np.ptp(clock.present)
        if has_room and _runs_on(clock, changes):
            return False
    return in_blocks or is_identifier


def _runs_on(clock: Column, changes: Ints) -> bool:
    steps = np.diff(clock.values)
    return not np.any((steps[changes - 1] < 0) | (steps[changes - 1] > 3 * np.nanquantile(steps, 0.95)))


def _could_be_names(column: Column) -> bool:
    """Names repeat. Numbers with decimals must also be headed as names, and come in long runs."""
    role, named = column.heading.role, column.heading.role in NAMING
    is_text = column.words is not None and role != "other"
    may_name = is_text or role in ("", "label", "counter", "signal", "part")
    if not (named or may_name) or names_a_mark(column) or (not column.name and column.filled.mean() < 0.9):
        return False
    if np.any(column.present % 1) and not (named and np.mean(np.diff(column.present) != 0) < 0.02):
        return False
    return bool(column.filled.any()) and 1 < len(set(_keys(column))) < len(column.values) / 5


def _keys(column: Column) -> NDArray[Any]:
    """Each row's name, as it is written. An empty cell continues the name above it."""
    filled = column.filled if column.unreadable is None else column.filled | (column.unreadable != "")
    if column.spellings is not None:
        cells = all_trimmed(column.spellings)
    else:
        cells = column.values.astype(object) if column.words is None else column.words
    return cells[np.maximum.accumulate(np.where(filled, np.arange(len(cells)), filled.argmax()))]


def _changes(column: Column) -> Ints:
    """The rows whose name is not that of the row before."""
    keys = _keys(column)
    return np.flatnonzero(keys[1:] != keys[:-1]) + 1
