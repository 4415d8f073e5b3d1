"""Sources that hold several recordings: in sheets or data sets, or stacked in one table."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import InputError
from fracrepair.io.reading.headings import read_heading
from fracrepair.io.reading.stage3_meaning.columns import named_column
from fracrepair.io.reading.stage3_meaning.interpret import interpret
from fracrepair.io.reading.stage3_meaning.stamps import find_stamps
from fracrepair.io.reading.table import Column, Options, Table, all_trimmed, option
from fracrepair.recording import Recording

SPLIT = "Read each with fr.read_all"


def one_recording(tables: list[Table], options: Options) -> Recording:
    """The recording in the only table that holds one."""
    found = _from_tables(tables, options, _whole)
    name, chosen = next(iter(found.items()))
    if not all(np.array_equal(other.intervals, chosen.intervals, equal_nan=True) for other in found.values()):
        raise InputError(
            f"More than one sheet or data set holds a series: {', '.join(list(found)[:12])}. {SPLIT}, or "
            f'choose one, such as {option("column", name)}, or a sheet and its column as "{name}!RR".'
        )
    return chosen


def all_recordings(tables: list[Table], options: Options, by: str | int | None) -> dict[str, Recording]:
    """The recordings in every table, each split by the column `by` or by the one that tells them apart."""

    def split(table: Table, options: Options) -> dict[str, Recording]:
        column = _splitting_column(table) if by is None else named_column(table.columns, by)
        if column is None:
            return _whole(table, options)
        found = {}
        for name, part in _parts(table, column).items():
            try:
                found[f"{table.name} {name}" if len(tables) > 1 else name] = interpret(
                    part, options
                ).recording
            except InputError as error:
                raise InputError(f"Where {column} is {name}: {error}") from None
        return found

    return _from_tables(tables, options, split)


def _whole(table: Table, options: Options) -> dict[str, Recording]:
    if column := _splitting_column(table):
        stacked = (
            f"It holds {len(_labels(column))} recordings, told apart by {column}. {SPLIT} and "
            f"{option('by', column.name or column.position)}"
        )
        if options.column is None:
            raise InputError(f"{stacked}, or name a column to read them as one series.")
        table = replace(table, warnings=(*table.warnings, f"{stacked}. They were read as one series."))
    return {table.name: interpret(table, options).recording}


def _from_tables(tables: list[Table], options: Options, read: Any) -> dict[str, Recording]:
    """What `read` finds in the tables that count, or in the one that `column="Sheet!heading"` names."""
    sheet, _, heading = ("" if options.column is None else str(options.column)).partition("!")
    if wanted := [
        table for table in tables if table.from_text and table.name.casefold() == sheet.casefold() != ""
    ]:
        tables, options = wanted, replace(options, column=heading or None)
    found: dict[str, Recording] = {}
    refusals: list[str] = []
    longest = max(map(len, tables))
    # A sheet of notes or of summary figures is no rival to the data, nor a stand-in for them.
    serious = [table for table in tables if len(table) >= 50 or len(table) > longest / 3]
    named = [table for table in serious if _names_beats(table)]
    for table in named or serious:
        try:
            note = [f'Read "{table.name}".'] if len(tables) > 1 or wanted else []
            found |= read(replace(table, notes=[*note, *table.notes]), options)
        except InputError as error:
            refusals.append(f'In "{table.name}": {error}' if table.name else str(error))
    if not found:
        raise InputError(refusals[0])
    skipped = tuple(f"A part was left out. {refusal}" for refusal in refusals if named and not options.column)
    return {name: replace(one, warnings=one.warnings + skipped) for name, one in found.items()}


def _names_beats(table: Table) -> bool:
    headings = [
        read_heading(table.name),
        *(column.heading for column in table.columns if len(column.present)),
    ]
    return any(heading.role == "beat interval" for heading in headings)


def _splitting_column(table: Table) -> Column | None:
    """A column that names subjects or sensors, or one that the clock shows to tell recordings apart."""
    if len(table.columns) < 2:
        return None
    roles = ("subject", "", "label", "counter", "signal")
    columns = [c for c in table.columns if c.heading.role in roles and _could_be_names(c)]
    columns = [c for c in columns if 1 < len(_labels(c)) < len(table) / 5]
    if named := [column for column in columns if column.heading.role == "subject"]:
        return named[0]
    clocks = [c for c in table.columns if (c.clock or c.heading.role == "time") and len(c.present) > 1]
    series = next((c for c in table.columns if c.heading.names_intervals and len(c.present)), None)
    if not (columns and clocks) or (series and series.heading.other_events):
        return None
    overfull = series is not None and not find_stamps(series, table)
    for column in sorted(columns, key=lambda column: len(_labels(column))):
        keys = _keys(column)
        changes = keys[1:] != keys[:-1]
        if all(np.array_equal(np.diff(clock.values) < 0, changes) for clock in clocks):
            return column
        parts = _parts(table, column).values() if overfull and len(_labels(column)) <= 20 else ()
        if series and parts and all(find_stamps(part.same(series), part) for part in parts):
            return column
    return None


def _could_be_names(column: Column) -> bool:
    """Names repeat. Numbers with decimals must also be headed as subjects, and come in long runs."""
    if not np.any(column.present % 1):
        return len(np.unique(column.present)) < len(column.values) / 5
    changes = np.count_nonzero(np.diff(column.present))
    return bool(column.heading.role == "subject" and changes < len(column.values) / 50)


def _as_written(column: Column) -> NDArray[Any]:
    """The cells as names. Only those that were stored as numbers stay numbers."""
    if column.spellings is None:
        return column.values.astype(object) if column.words is None else column.words
    return all_trimmed(column.spellings)


def _labels(column: Column) -> set[Any]:
    return set(_keys(column)) if column.filled.any() else set()


def _keys(column: Column) -> NDArray[Any]:
    """Each row's label. An empty cell continues the label above it."""
    filled = column.filled if column.unreadable is None else column.filled | (column.unreadable != "")
    cells = _as_written(column)
    return cells[np.maximum.accumulate(np.where(filled, np.arange(len(cells)), filled.argmax()))]


def _parts(table: Table, column: Column) -> dict[str, Table]:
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
