"""A table into a recording, with a note on every choice."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracrepair.checks import InputError, Ints
from fracrepair.io.reading.stage3_meaning.columns import choose_column
from fracrepair.io.reading.stage3_meaning.labels import OTHER_MARKS, find_labels
from fracrepair.io.reading.stage3_meaning.marks import with_marks
from fracrepair.io.reading.stage3_meaning.rows import one_row_for_each_beat, without_event_rows
from fracrepair.io.reading.stage3_meaning.skipped import doubt_about_times, with_skipped_rows
from fracrepair.io.reading.stage3_meaning.stamps import (
    Stamps,
    find_stamps,
    lossy_stamps,
    on_best_clock,
    start_of,
    time_columns,
    unit_from_stamps,
)
from fracrepair.io.reading.stage3_meaning.values import (
    change_of_unit,
    could_be_bpm,
    epoch_unit,
    find_unit,
    heart_rate_error,
    held_share,
    holds_times,
    is_signed,
    refuse_signal,
    signal_error,
)
from fracrepair.io.reading.table import Column, Options, Table, option
from fracrepair.recording import DAY, Recording

LONGEST = 1000 * 365 * DAY
KIND_REASONS = {"times": "keep rising", "intervals": "do not keep rising as times would"}


class Reading(NamedTuple):
    """A recording and, if the values were intervals, the place of each in the source (-1 for a gap)."""

    recording: Recording
    places: Ints | None


def interpret(table: Table, options: Options) -> Reading:
    """The recording in a table."""
    warnings = table.warnings
    if table.fixed:
        warnings, options = warnings + options.unused("the format settles it"), table.fixed
    table = one_row_for_each_beat(table, options)
    column, reason = choose_column(table, options)
    if not reason:
        warnings += (f"Nothing shows that {column} holds intervals. If it does, name it as the column.",)
    kind = options.kind or ("times" if holds_times(column) or column.start else "intervals")
    if kind == "intervals":
        table = without_event_rows(column, table)
        column = table.same(column)
    _check_readable(column, table)
    recording, places = (_from_times if kind == "times" else _from_intervals)(column, table, options)
    if recording.duration > LONGEST:
        raise InputError(f"The values span {recording.duration:.3g} s, over 1,000 years. Check the unit.")
    why = "as the option or the format says" if options.kind else f"since they {KIND_REASONS[kind]}"
    notes = [
        *table.notes,
        f"Read {column}, {reason or 'for want of another'}." if column.name or len(table.columns) > 1 else "",
        *column.notes,
        f"The values are {kind.replace('times', 'event times')}, {why}.",
        *recording.notes,
    ]
    if column.heading.other_events:
        recording = replace(recording, heartbeats=False)
        notes.append("The heading says that the events are not heartbeats.")
    start, warnings = recording.start or table.start, warnings + recording.warnings
    return Reading(
        replace(recording, start=start, notes=tuple(filter(None, notes)), warnings=warnings), places
    )


def _check_readable(column: Column, table: Table) -> None:
    if column.unreadable is not None and len(rows := np.flatnonzero(column.unreadable != "")):
        expected = "time" if column.clock else "finite number in the unit of the others"
        raise InputError(
            f'The value "{column.unreadable[rows[0]][:40]}" at {table.place(rows[0])} of {column} is not a '
            f"{expected}. Correct it, or write NA if the value is lost."
        )
    if len(column.present) < 2:
        raise InputError(f"It is too short: {column} has fewer than two numbers. Check the file and column.")


def _from_times(column: Column, table: Table, options: Options) -> Reading:
    unit = find_unit(column, "times", options)
    per_second = unit.per_second
    notes, values, start = [unit.note], column.values, column.start
    labels = find_labels(table, column)
    rows = np.arange(_rows_in_use(column, table))
    if labels is not None:
        rows = rows[~np.isin(labels[1, rows], OTHER_MARKS)]
        notes.append("Kept the beat labels, and left out the marks that are not beats.")
    known = rows[np.isfinite(values[rows])]
    steps = np.diff(values[known]) / per_second
    if len(known) < 2:
        raise InputError("It holds fewer than two events. Check the file and the column.")
    if np.any(steps < 0):
        raise InputError(
            f"The times in {column} go backwards at "
            f"{table.place(known[np.argmax(steps < 0) + 1])}. Correct or "
            f"sort them; if the values are intervals, say {option('kind', 'intervals')}."
        )
    if options.kind is None and len(steps) >= 10 and not np.any(steps % 1) and np.median(steps) <= 2:
        raise InputError(
            f"The times in {column} are whole seconds, too coarse to give the intervals between "
            f"beats. Export "
            f"the intervals or finer times, or say {option('kind', 'times')} to read them as they are."
        )
    if epoch_unit(column) and start is None:
        start = start_of(column)
        values = values - column.present[0]
    if lost := len(rows) - len(known):
        notes.append(f"{lost:,} event time(s) are empty or NA; the intervals on both sides are lost.")
    if repeated := np.count_nonzero(steps == 0):
        notes.append(f"{repeated:,} event(s) have the same time as the one before.")
    values = values[rows]
    beats = None if labels is None else labels[1, rows]
    recording = Recording(np.diff(values) / per_second, values / per_second, beats, start, notes=tuple(notes))
    return Reading(replace(recording, warnings=unit.doubts + doubt_about_times(table)), None)


def _from_intervals(column: Column, table: Table, options: Options) -> Reading:
    _refuse_other_quantities(column, options)
    if row := change_of_unit(column.values):
        raise InputError(
            f"The unit of {column} changes at {table.place(row)}, as if seconds and milliseconds were pasted "
            "together. Write them all in one unit."
        )
    # A latency may be negative, and then no clock keeps pace with it.
    signed = column.heading.other_events and is_signed(column.present, share=0)
    stamps = [] if signed else find_stamps(column, table, options.rate)
    unit = unit_from_stamps(column, stamps, options) or find_unit(column, "intervals", options)
    per_second = unit.per_second
    notes = [unit.note]
    rows = slice(_rows_in_use(column, table))
    if np.isnan(column.values[0]) and stamps and _is_difference(column, stamps[0]):
        rows = slice(1, rows.stop)
        notes.append("The first row gives only the time of the first event.")
    values = column.values[rows]
    if empty := np.count_nonzero(np.isnan(values)):
        notes.append(f"{empty:,} empty or NA value(s) are lost intervals.")
    if not signed and (impossible := np.count_nonzero(values <= 0)):
        notes.append(f"{impossible:,} value(s) of zero or less are lost intervals.")
    intervals = np.where(signed | (values > 0), values, np.nan) / per_second
    labels = find_labels(table, column)
    if labels is not None:
        labels = labels[:, rows]
        notes.append("Kept the beat labels.")

    stamps, off_pace = (stamps, ()) if stamps or signed else lossy_stamps(column, table, per_second)
    warnings = unit.doubts + _doubt_about_repeats(column, options) + off_pace
    if stamps:
        recording = on_best_clock(intervals, stamps, rows, per_second, labels)
    else:
        recording = with_skipped_rows(intervals, table, rows, labels)
    start = recording.start or next(filter(None, map(start_of, time_columns(table))), None)
    recording = replace(
        recording, start=start, notes=(*notes, *recording.notes), warnings=warnings + recording.warnings
    )
    sources = own = np.arange(len(table))[rows]
    if len(recording) > len(intervals):
        sources = np.full(len(recording), -1)
        sources[np.isfinite(recording.intervals)] = own[np.isfinite(intervals)]
    recording, sources = with_marks(recording, table, sources)
    return Reading(recording, np.append(table.places, -1)[sources])


def _doubt_about_repeats(column: Column, options: Options) -> tuple[str, ...]:
    if not (share := held_share(column.present[column.present > 0])):
        return ()
    doubt = (
        f"{share:.0%} of the values repeat the one before, as when each is held until the next beat and "
        "written at a fixed rate. Such rows are not beats: export the intervals beat by beat"
    )
    if share > 0.45 and options.kind is None and not column.heading.other_events:
        raise InputError(f"{doubt}, or say {option('kind', 'intervals')} to read them as they are.")
    return (f"{doubt}.",)


def _refuse_other_quantities(column: Column, options: Options) -> None:
    if options.unit is None and options.rate is None:
        if column.heading.role == "heart rate" and could_be_bpm(column.present):
            raise heart_rate_error(column)
        role = "" if column.has_title else column.heading.role
        if role == "signal" or (role == "quantity" and options.column is None):
            raise signal_error(f"see the heading of {column}")
    if options.kind is None or np.mean(column.present < 0) > 0.05:
        refuse_signal(column)


def _is_difference(column: Column, stamps: Stamps) -> bool:
    """Whether the column was computed from the times, which leaves its first row without a value."""
    step = np.diff(stamps.column.values[:12]) * stamps.factor
    return bool(np.allclose(step, column.values[1:12], rtol=0.01, atol=0, equal_nan=True))


def _rows_in_use(column: Column, table: Table) -> int:
    """A column may end before its neighbours do, and what follows is not a run of lost values."""
    last = int(np.flatnonzero(np.isfinite(column.values))[-1]) + 1
    beside_a_longer = len(table.columns) > 1 and len(column.values) - last > 10
    return last if beside_a_longer else len(column.values)
