"""Sources that hold several recordings: in sheets or data sets, or stacked in one table."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fracrepair.checks import InputError, Ints
from fracrepair.io.reading.headings import read_heading
from fracrepair.io.reading.stage3_meaning.columns import (
    SeveralColumnsError,
    are_side_by_side,
    find_columns,
    have_own_names,
    named_column,
)
from fracrepair.io.reading.stage3_meaning.companions import names_a_mark
from fracrepair.io.reading.stage3_meaning.feet import names_feet
from fracrepair.io.reading.stage3_meaning.interpret import interpret
from fracrepair.io.reading.stage3_meaning.stamps import find_stamps
from fracrepair.io.reading.table import Column, Options, Table, all_trimmed
from fracrepair.io.values import option
from fracrepair.recording import Recording

# The evidence that a column tells recordings apart. `read` warns of any, and refuses if it is clear.
# `read_all` splits the table if it is fair or clear.
NONE, WEAK, FAIR, CLEAR = range(4)
LEVEL_ROWS = 5  # the rows on each side of a change, whose medians show a jump
NAMING = ("subject", "identifier")  # the roles of headings
MOST_TRIED = 12  # columns, before one is advised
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
        if by is None:
            column, evidence = _dividing_column(table, options)
        else:
            column, evidence = named_column(table.columns, by), CLEAR
        if column is None or evidence < FAIR:
            return _side_by_side(table, options, len(tables) > 1)
        found = _split(table, column, options)
        return {f"{table.name} {name}" if len(tables) > 1 else name: each for name, each in found.items()}

    return _from_tables(tables, options, split)


def _split(table: Table, column: Column, options: Options) -> dict[str, Recording]:
    found: dict[str, Recording] = {}
    for name, part in _parts(table, column).items():
        try:
            if feet := _feet(part, options):
                found |= {f"{name} {foot}": own for foot, own in _split(part, feet, options).items()}
            else:
                found[name] = _recording(part, options)
        except InputError as error:
            raise InputError(f"Where {column} is {name}: {error}") from None
    return found


def _whole(table: Table, options: Options) -> dict[str, Recording]:
    column, evidence = _dividing_column(table, options)
    if column is not None:
        try:
            _split(table, column, options)
            advice = f"{SPLIT} and {option('by', column.name or column.position)}."
        except InputError as error:
            advice = f"They cannot all be read apart. {error}"
        verb, count = "holds" if evidence == CLEAR else "may hold", len(set(_keys(column)))
        stacked = f"It {verb} {count} recordings, told apart by {column}. {advice}"
        if evidence == CLEAR and options.column is None:
            raise InputError(stacked)
        table = replace(table, warnings=(*table.warnings, f"{stacked} They were read as one series."))
    return {table.name: _recording(table, options)}


def _recording(table: Table, options: Options) -> Recording:
    try:
        return interpret(table, options).recording
    except SeveralColumnsError as error:
        raise InputError(f"{error} {_advice_on_columns(table, options)}") from None


def _advice_on_columns(table: Table, options: Options) -> str:
    """Name a column only if it gives a series that is mostly whole, and then that with the fewest doubts."""
    columns, readable = _candidates(table, options), {}
    for column in columns[:MOST_TRIED] if are_side_by_side(columns) else []:
        with suppress(InputError):
            readable[column] = interpret(table, replace(options, column=column.position)).recording
    sensible = [column for column, found in readable.items() if np.isnan(found.intervals).mean() < 0.3]
    if not sensible:
        return "Save the series on its own, with one value a line, or name its column if it has one."
    best = min(sensible, key=lambda column: len(readable[column].warnings))
    choice = f"one, such as {option('column', best.name if have_own_names(columns) else best.position)}."
    return (
        f"{SPLIT}, or choose {choice}" if len(readable) == len(columns[:MOST_TRIED]) else f"Choose {choice}"
    )


def _side_by_side(table: Table, options: Options, among_tables: bool) -> dict[str, Recording]:
    """The table's one recording or, if several columns are series of their own, each of those."""
    try:
        return _whole(table, options)
    except InputError:
        columns = _candidates(table, options)
        if len(columns) < 2 or not are_side_by_side(columns):
            raise
    found = {}
    for column in columns:
        name = column.name if have_own_names(columns) else f"column {column.position}"
        recording = interpret(table, replace(options, column=column.position)).recording
        found[f"{table.name} {name}" if among_tables and table.from_text else name] = recording
    return found


def _candidates(table: Table, options: Options) -> list[Column]:
    try:
        return find_columns(table, options)[0]
    except InputError:  # `interpret` will say why
        return []


def _from_tables(tables: list[Table], options: Options, read: Any) -> dict[str, Recording]:
    """What `read` finds in the tables that count, or in the one that `column="Sheet!heading"` names."""
    sheet, _, heading = ("" if options.column is None else str(options.column)).partition("!")
    sheets = [table for table in tables if table.from_text and table.name]
    if wanted := [table for table in sheets if table.name.casefold() == sheet.casefold()]:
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
    names = [table.name, *(column.name for column in table.columns if len(column.present))]
    return any(read_heading(name).role == "beat interval" for name in names)


def _dividing_column(table: Table, options: Options) -> tuple[Column | None, int]:
    """The column that is likeliest to tell recordings apart, if any, and the evidence for it."""
    columns = [c for c in table.columns if c.position == table.divider or _could_be_names(c)]
    if len(table.columns) < 2 or not columns:
        return None, NONE
    series = next(iter(_candidates(table, options)), None)
    columns = sorted((c for c in columns if c is not series), key=lambda column: len(set(_keys(column))))
    found = [(column, _evidence(column, series, table)) for column in columns]
    # Subjects come before feet, which then divide each subject's strides.
    if (feet := _feet(table, options)) and not any(c.heading.role in NAMING and known for c, known in found):
        return feet, CLEAR
    return max((pair for pair in found if pair[1]), key=lambda pair: pair[1], default=(None, NONE))


def _feet(table: Table, options: Options) -> Column | None:
    series = [replace(column, series=options.series) for column in _candidates(table, options)[:1]]
    return next(
        (c for c in table.columns if series and names_feet(c, series[0]) and _could_be_names(c)), None
    )


def _evidence(column: Column, series: Column | None, table: Table) -> int:
    if column.heading.role == "subject" or column.position == table.divider:
        return CLEAR
    keys = _keys(column)
    changes, groups = np.flatnonzero(keys[1:] != keys[:-1]), len(set(keys))
    in_blocks, identifier = len(changes) == groups - 1, column.heading.role == "identifier"
    clocks = [c for c in table.columns if (c.clock or c.heading.role == "time") and len(c.present) > 1]
    falls = (np.flatnonzero(np.diff(clock.values) < 0) for clock in clocks)
    restarts = bool(clocks) and all(np.array_equal(rows, changes) for rows in falls)
    if series is None or series in clocks:
        # Event times that start again cannot be one series.
        return CLEAR if restarts else FAIR if identifier else NONE
    stamps = find_stamps(series, table)
    whole_fit = stamps[0].agreement if stamps else -1.0
    if table.times and whole_fit < 0.8 and groups <= 20 and not (restarts or series.heading.other_events):
        fits = [find_stamps(part.same(series), part) for part in _parts(table, column).values()]
        if all(fit and fit[0].agreement > whole_fit + 0.2 for fit in fits):
            return CLEAR  # the intervals fit their clock only once they are split
    if stamps:
        steps = np.diff(stamps[0].column.values) * stamps[0].factor / np.median(series.present)
        if np.all((steps[changes] >= 0) & (steps[changes] < 3 * np.nanquantile(steps, 0.99))):
            return NONE  # the clock runs on through every change
    if identifier and restarts and _jumps(series, changes):
        return CLEAR
    return FAIR if identifier or restarts else WEAK if in_blocks else NONE


def _jumps(series: Column, changes: Ints) -> bool:
    """Whether the level of the series moves more after these rows than it does almost anywhere else."""
    level = np.median(sliding_window_view(np.pad(series.present, LEVEL_ROWS, "edge"), LEVEL_ROWS), axis=1)
    moves = np.abs(level[LEVEL_ROWS:] - level[:-LEVEL_ROWS])
    return bool(np.median(moves[np.cumsum(series.filled)[changes]]) > np.quantile(moves, 0.99))


def _could_be_names(column: Column) -> bool:
    """Names repeat. Numbers with decimals must also be headed as names, and come in long runs."""
    named = column.heading.role in NAMING
    if not (named or column.heading.role in ("", "label", "counter", "signal")) or names_a_mark(column):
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
