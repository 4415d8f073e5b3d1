"""Sources that hold several recordings: in sheets or data sets, side by side, or stacked in one table."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fracrepair.checks import InputError
from fracrepair.io import values
from fracrepair.io.headings import called, read_heading
from fracrepair.io.options import ONE_RECORDING, Options, option
from fracrepair.io.rules import stacked
from fracrepair.io.rules.columns import find_columns, listed, named_column
from fracrepair.io.rules.interpret import Parsed, interpret
from fracrepair.io.rules.rows import in_order, one_row_for_each_beat
from fracrepair.io.table import Column, Table
from fracrepair.recording import Recording

SPLIT = "Read each with fr.read_all"
MOST_TRIED = 12  # columns, before one is advised


def one_recording(tables: list[Table], options: Options) -> Parsed:
    """The recording in the only table that could hold one."""
    (table, options), *others = _chosen(tables, options)
    if others:
        names = [table.name, *(other.name for other, _ in others)]
        raise InputError(
            f"More than one sheet or data set could hold the series: {', '.join(names[:12])}. {SPLIT}, or "
            f'choose one, such as {option("column", names[0])}, or a sheet\'s column as "{names[0]}!RR".'
        )
    table = in_order(table, options)
    if options.by != ONE_RECORDING:
        stacked.refuse_stacked(table, _series(table, options))
    return _one_series(table, options)


def all_recordings(tables: list[Table], options: Options) -> dict[str, Recording]:
    """The recordings in every table. A table that has none is named in the others' warnings."""
    found: dict[str, Recording] = {}
    refusals, chosen = [], list(_chosen(tables, options))
    for table, own in chosen:
        try:
            parts = dict(_split(in_order(table, own), own, ()))
        except InputError as error:
            refusals.append(f'In "{table.name}": {error}' if len(chosen) > 1 else str(error))
            continue
        for names, recording in parts.items():
            is_named = not names or (len(chosen) > 1 and table.name not in names)
            found[" ".join([table.name] * is_named + list(names)).strip()] = recording
    if not found:
        raise InputError(refusals[0])
    skipped = tuple(f"A part was left out. {refusal}" for refusal in refusals)
    return {name: replace(one, warnings=one.warnings + skipped) for name, one in found.items()}


def _chosen(tables: list[Table], options: Options) -> Iterator[tuple[Table, Options]]:
    """The tables that count, or the one that `column="Sheet!heading"` names, each with its options."""
    sheet, _, heading = ("" if options.column is None else str(options.column)).partition("!")

    def has_the_column(table: Table) -> bool:
        return bool(sheet and called({column.position: column.name for column in table.columns}, sheet))

    if chosen := [t for t in tables if t.from_text and t.name and t.name.casefold() == sheet.casefold()]:
        options = replace(options, column=heading or None)
    else:
        # A sheet of notes or of summary figures is no rival to the data, nor a stand-in for them.
        longest = max(map(len, tables))
        chosen = [table for table in tables if len(table) >= 50 or len(table) > longest / 3]
        for test in (has_the_column, _names_beats, _no_signal):
            chosen = list(filter(test, chosen)) or chosen
    for table in chosen:
        notes = [f'Read "{table.name}".', *table.notes] if len(tables) > 1 else table.notes
        columns = [replace(column, series=options.series) for column in table.columns]
        yield replace(table, columns=columns, notes=notes), options


def _names_beats(table: Table) -> bool:
    names = [table.name, *(column.name for column in table.columns if len(column.present))]
    return any(read_heading(name).role == "beat interval" for name in names)


def _no_signal(table: Table) -> bool:
    return read_heading(table.name).role not in ("signal", "summary", "heart rate")


def _split(
    table: Table, options: Options, names: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Recording]]:
    """Each recording in a table, with the names that lead to it."""
    series = _series(table, options)
    if options.by is None:
        # A part is divided again only by feet, or by a column that is headed as names.
        column = stacked.dividing_column(table, series, named_only=bool(names))
    else:
        column = None if options.by == ONE_RECORDING else named_column(table.columns, options.by)
    if column is not None:
        for name, part in stacked.parts(table, column).items():
            try:
                yield from _split(part, replace(options, by=None), (*names, name))
            except InputError as error:
                raise InputError(f"Where {column} is {name}: {error}") from None
    elif len(series) > 1 and _are_side_by_side(series):
        for own in series:
            name = own.name if _called(own, series) == own.name else f"column {own.position}"
            yield (*names, name), _one_series(table, replace(options, column=own.position)).recording
    else:
        if options.by != ONE_RECORDING:
            stacked.refuse_restarts(table, series)
        yield names, _one_series(table, options).recording


def _series(table: Table, options: Options) -> list[Column]:
    """The columns that could be the series, before it is known whether the table is one recording."""
    with suppress(InputError):
        if len(table.columns) > 1 and not table.fixed:
            return [table.same(c) for c in find_columns(one_row_for_each_beat(table, options), options)[0]]
    return []


def _one_series(table: Table, options: Options) -> Parsed:
    """Among several columns, one is advised only if it gives a series that is mostly whole."""
    unused = options.unused("the format settles it") if table.fixed else ()
    options = replace(table.fixed, series=options.series) if table.fixed else options
    beats = one_row_for_each_beat(table, options)
    columns, reason = find_columns(beats, options)
    if len(columns) == 1:
        recording, places = interpret(beats, columns[0], reason, options)
        return Parsed(replace(recording, warnings=unused + recording.warnings), places)
    tried, readable, refusals = columns[:MOST_TRIED] if _are_side_by_side(columns) else [], [], []
    for column in tried:
        try:
            found = _one_series(table, replace(options, column=column.position)).recording
            readable += [column] if np.isnan(found.intervals).mean() < 0.3 else []
        except InputError as error:
            refusals.append(f"In {column}: {error}")
    advice = next(iter(refusals), "Save the series on its own, or name its column if it has one.")
    if readable:
        choose = f"{SPLIT}, or choose" if readable == tried else "Choose"
        advice = f"{choose} one, such as {option('column', _called(readable[0], columns))}."
    raise InputError(f"More than one column could hold the series: {listed(columns)}. {advice}")


def _called(column: Column, among: list[Column]) -> str | int:
    """Its name if each has its own, and else its position."""
    return column.name if len({each.name for each in among} - {""}) == len(among) else column.position


def _are_side_by_side(columns: list[Column]) -> bool:
    """Whether each column is a series of its own, so that reading any of them gives a sensible result."""
    if any(column.holds_times for column in columns):
        return all(column.holds_times for column in columns)
    medians = [np.median(column.present) for column in columns]
    steady = values.is_steady(columns[0].present) and values.could_be_beats(columns[0].present)
    return all(c.heading.names_intervals for c in columns) or bool(steady and max(medians) < 3 * min(medians))
