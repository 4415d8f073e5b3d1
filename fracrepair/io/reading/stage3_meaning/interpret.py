"""A table into a recording, with a note on every choice."""

from dataclasses import replace

import numpy as np

from fracrepair.checks import Floats, InputError
from fracrepair.io.reading.stage3_meaning.columns import choose_column
from fracrepair.io.reading.stage3_meaning.labels import OTHER_MARKS, find_labels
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
    holds_times,
    is_signed,
    refuse_signal,
    signal_error,
)
from fracrepair.io.reading.table import Column, Options, Table, option
from fracrepair.recording import DAY, Recording

LONGEST = 1000 * 365 * DAY


def interpret(table: Table, options: Options) -> Recording:
    """The recording in a table."""
    if any(
        column.direction == -1 and (column.clock or column.heading.role == "time") for column in table.columns
    ):
        table = table.take(
            slice(None, None, -1), "The rows run from newest to oldest, so they were reversed."
        )
    table = _without_totals(table)
    column, reason = choose_column(table, options)
    _check_readable(column, table)
    kind = options.kind or ("times" if holds_times(column) or column.start else "intervals")
    reason = f"Read {column}, {reason}." if column.name or len(table.columns) > 1 else ""
    if options.kind:
        why = "as the option or the format says"
    else:
        why = "since they keep rising" if kind == "times" else "since they do not keep rising as times would"
    notes = [
        *table.notes,
        reason,
        *column.notes,
        f"The values are {kind.replace('times', 'event times')}, {why}.",
    ]
    recording = (_from_times if kind == "times" else _from_intervals)(column, table, options)
    if recording.duration > LONGEST:
        raise InputError(
            f"The values span {recording.duration:.3g} s, over 1,000 years. Check the column and unit."
        )
    notes += recording.notes
    if column.heading.other_events:
        recording = replace(recording, heartbeats=False)
        notes.append("The heading says that the events are not heartbeats.")
    return replace(recording, start=recording.start or table.start, notes=tuple(filter(None, notes)))


def _without_totals(table: Table) -> Table:
    """Drop an unlabelled first row that counts the others, or a last row that sums them."""
    first = table.columns[0]
    counts = table.lines is not None and len(table.columns) == 1 and first.values[0] == len(first.values) - 1
    if (
        counts
        and len(first.present) > 10
        and not first.present[1:].min() / 2 < first.values[0] < 2 * np.median(first.present)
    ):
        return table.take(slice(1, None), "Skipped the first row, which is the number of values.")
    for column in table.columns if table.lines is not None else ():
        values = column.values
        stands_out = len(column.present) > 10 and values[-1] > 5 * np.abs(column.present[:-1]).max() > 0
        if stands_out and np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-4):
            return table.take(slice(-1), "Skipped the last row, which is the total of the others.")
    return table


def _check_readable(column: Column, table: Table) -> None:
    if column.unreadable:
        row, text = column.unreadable
        raise InputError(
            f'The value "{text[:40]}" at {table.place(min(row, len(column.values) - 1))} of '
            f"{column} is not a "
            f"{'time' if column.clock else 'finite number in the unit of the others'}. Correct "
            f"it, or write NA "
            "if the value is lost."
        )
    if len(column.present) < 2:
        raise InputError(
            f"It is too short: {column} has fewer than two numbers. Check the file and the column."
        )


def _from_times(column: Column, table: Table, options: Options) -> Recording:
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
    return replace(recording, warnings=unit.doubts + doubt_about_times(table))


def _from_intervals(column: Column, table: Table, options: Options) -> Recording:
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

    stamps = stamps or lossy_stamps(column, table, per_second, notes)
    if stamps:
        recording = on_best_clock(intervals, stamps, rows, per_second, labels)
    else:
        recording = with_skipped_rows(intervals, table, rows, labels)
    start = recording.start or next(filter(None, map(start_of, time_columns(table))), None)
    recording = _without_offline(recording, table, rows, intervals)
    warnings = (*unit.doubts, *recording.warnings)
    return replace(recording, start=start, notes=(*notes, *recording.notes), warnings=warnings)


def _refuse_other_quantities(column: Column, options: Options) -> None:
    if options.unit is None and options.rate is None:
        if column.heading.role == "heart rate" and could_be_bpm(column.present):
            raise heart_rate_error(column)
        # A longer name is more likely a title, such as "ECG lab, second visit".
        if column.heading.role == "signal" and len(column.name.split("(")[0].split()) < 2:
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


def _without_offline(recording: Recording, table: Table, rows: slice, intervals: Floats) -> Recording:
    """Each run of rows that the device flags as a drop-out becomes one gap of the same duration."""
    flags = next((column for column in table.columns if column.heading.role == "offline"), None)
    if flags is None or len(recording) != len(intervals):
        return recording
    if flags.words is None:
        offline = flags.values[rows] > 0
    else:
        offline = np.array([word.lower() in ("true", "yes", "wahr", "vrai") for word in flags.words[rows]])
    if offline.all():
        raise InputError(f"It holds no beat intervals: every row is flagged in {flags}.")
    if not offline.any():
        return recording
    kept = np.flatnonzero(~(offline & np.append(False, offline[:-1])))
    events = np.append(kept, len(offline))
    note = (
        f"{offline.sum():,} row(s) flagged in {flags} make {offline[kept].sum():,} gap(s). "
        "Each is kept as one lost interval of known duration."
    )
    return replace(
        recording,
        intervals=np.where(offline, np.nan, intervals)[kept],
        times=recording.times[events],
        labels=None if recording.labels is None else recording.labels[events],
        timed=True,
        notes=(*recording.notes, note),
    )
