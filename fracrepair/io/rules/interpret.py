"""One column of a table into a recording, with a note on every choice."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracrepair.checks import Floats, InputError, Ints
from fracrepair.io import values
from fracrepair.io.headings import signal_named
from fracrepair.io.options import Options, option
from fracrepair.io.rules import marks, shapes, stamps
from fracrepair.io.rules.columns import check_choice_of
from fracrepair.io.rules.feet import of_one_foot
from fracrepair.io.rules.rows import without_empty_rows
from fracrepair.io.rules.units import OWN_UNIT, Unit, find_unit
from fracrepair.io.table import Column, Table
from fracrepair.recording import DAY, Recording

LONGEST = 1000 * 365 * DAY
KIND_REASONS = {"times": "keep rising", "intervals": "do not keep rising as times would"}
MOST_LOST_AT_THE_END = 10


class Parsed(NamedTuple):
    """A recording and, if the values were intervals, the place of each in the source (-1 for a gap)."""

    recording: Recording
    places: Ints | None


def interpret(table: Table, column: Column, reason: str, options: Options) -> Parsed:
    """The recording in a column, which was chosen for this `reason`."""
    kind = options.kind or ("times" if column.holds_times or column.start else "intervals")
    if kind == "intervals":
        table = without_empty_rows(column, table, options)
        table = of_one_foot(table.same(column), table)
        column = table.same(column)
    _check_readable(column, table)
    recording, places = (_from_times if kind == "times" else _from_intervals)(column, table, options)
    if recording.duration > LONGEST:
        raise InputError(f"The values span {recording.duration:.3g} s, over 1,000 years. Check the unit.")
    why = "as the option or the format says" if options.kind else f"since they {KIND_REASONS[kind]}"
    notes = [
        *table.notes,
        f"Read {column}, {reason}." if column.name or len(table.columns) > 1 else "",
        *column.notes,
        f"The values are {kind.replace('times', 'event times')}, {why}.",
        *recording.notes,
    ]
    if series := options.series or column.heading.other_events:
        recording = replace(recording, series=series)
        notes.append(f"The series is of {series}, {'as given' if options.series else 'as the heading says'}.")
    if recording.heartbeats is None:
        signal = table.signal or signal_named(column.name)
        names_beats = signal or table.fixed or column.heading.role == "beat interval"
        recording = replace(recording, signal=signal, heartbeats=True if names_beats else None)
    start = recording.start or table.start
    return Parsed(replace(recording, start=start, notes=tuple(filter(None, notes))), places)


def _check_readable(column: Column, table: Table) -> None:
    if column.unreadable is not None and len(rows := np.flatnonzero(column.unreadable != "")):
        expected = "time" if column.clock else "finite number in the unit of the others"
        raise InputError(
            f'The value "{column.unreadable[rows[0]][:40]}" at {table.place(rows[0])} of {column} is not a '
            f"{expected}. Correct it, or write NA if the value is lost."
        )
    if len(column.present) < 2:
        raise InputError(f"It is too short: {column} has fewer than two numbers. Check the file and column.")


def _in_unit(recording: Recording, unit: Unit, notes: list[str]) -> Recording:
    """The recording with what is known of its unit, and with these notes before its own."""
    doubt = unit.doubt and f"The unit is unclear, so whatever depends on it is withheld. {unit.doubt}"
    return replace(
        recording,
        notes=(unit.note, *notes, *recording.notes),
        warnings=(*filter(None, [doubt]), *unit.unused, *recording.warnings),
        in_seconds=unit is not OWN_UNIT,
        unit_doubt=doubt,
    )


def _from_times(column: Column, table: Table, options: Options) -> Parsed:
    rows, notes = np.arange(_rows_in_use(column, table)), []
    if (labels := marks.find_labels(table, column)) is not None:
        rows = rows[~np.isin(labels[1, rows], marks.OTHER_MARKS)]
        labels = labels[1, rows]
        notes.append("Kept the beat labels, and left out the marks that are not beats.")
    known = rows[column.filled[rows]]
    steps = np.diff(column.values[known])
    if len(known) < 2:
        raise InputError("It holds fewer than two events. Check the file and the column.")
    if np.any(steps < 0):
        raise InputError(
            f"The times in {column} go backwards at {table.place(known[np.argmax(steps < 0) + 1])}. Correct "
            "that line, or save each recording on its own, with its values in the order in which they came."
        )
    if options.kind is None and column.heading.role != "time":
        shapes.refuse_sorted_times(steps, column.heading.role in ("beat interval", "interval"))
    unit = find_unit(column, "times", table, options)
    steps /= unit.per_second
    if options.kind is None and len(steps) >= 10 and not np.any(steps % 1) and np.median(steps) <= 2:
        raise InputError(
            f"The times in {column} are whole seconds, too coarse to give the intervals between beats. "
            "Export the intervals or finer times."
        )
    if lost := len(rows) - len(known):
        notes.append(f"{lost:,} event time(s) are empty or NA; the intervals on both sides are lost.")
    if repeated := np.count_nonzero(steps == 0):
        notes.append(f"{repeated:,} event(s) have the same time as the one before.")
    times = column.values[rows] - (column.present[0] if column.epoch_unit else 0)
    recording = Recording(
        np.diff(times) / unit.per_second, times / unit.per_second, labels, column.first_clock
    )
    return Parsed(marks.with_marks(_in_unit(recording, unit, notes), table, rows, column)[0], None)


def _from_intervals(column: Column, table: Table, options: Options) -> Parsed:
    # A latency may be negative, and so may a detrended interval. No clock keeps pace with those.
    other_events = bool(column.heading.other_events) or options.any_unit
    signed = values.is_signed(column.present, 0 if other_events else 0.05) and column.series != "heartbeats"
    _refuse_other_quantities(column, options, signed)
    check_choice_of(column, table, options)
    shapes.refuse_change_of_unit(column.values, table.place)
    no_durations = signed or column.heading.names_a_measure
    clocks = [] if no_durations else stamps.find_stamps(column, table, options.rate)
    if column.heading.other_events == "trials":  # latencies keep pace with their onsets only by chance
        clocks = [each for each in clocks if each.agreement > 0.5]
    unit = stamps.unit_from_stamps(column, clocks, options) or find_unit(column, "intervals", table, options)
    if not (options.kind or table.fixed or any(each.agreement > 0.5 for each in clocks)):
        measured = column.present if signed else values.positive(column.present)
        shapes.refuse_sorted(measured)
        if not signed and (not other_events or column.heading.other_events == "strides"):
            shapes.refuse_held(measured)
        if not (other_events or signed):
            shapes.refuse_smooth(measured)
    if not (clocks or no_durations):
        clocks = stamps.loose_stamps(column, table, unit.per_second, options)

    rows, notes = slice(_rows_in_use(column, table)), []
    if np.isnan(column.values[0]) and clocks and clocks[0].were_subtracted(column):
        rows = slice(1, rows.stop)
        notes.append("The first row gives only the time of the first event.")
    given = column.values[rows]
    intervals = np.where(signed | (given > 0), given, np.nan) / unit.per_second
    if lost := np.count_nonzero(np.isnan(intervals)):
        notes.append(f"{lost:,} value(s) are empty, NA, or zero or less. They are lost intervals.")
    is_settled = options.unit or options.rate or table.fixed or other_events
    if clocks and not is_settled and stamps.are_ticks(intervals, clocks[0], unit, rows):
        intervals /= stamps.TICKS
        notes.append("The clock shows that the values are ticks of 1/1024 s, so they were divided by 1.024.")
    recording = _in_unit(_in_time(intervals, column, table, rows, clocks, unit, options), unit, notes)
    starts = (times.first_clock for times in table.times)
    start = recording.start or next(filter(None, starts), None)
    recording = replace(recording, start=start, heartbeats=False if signed or unit is OWN_UNIT else None)

    sources = own = np.arange(len(table))[rows]
    if len(recording) > len(intervals):
        sources = np.full(len(recording), -1)
        sources[np.isfinite(recording.intervals)] = own[np.isfinite(intervals)]
    has_clock = recording.timed
    recording, kept = marks.with_marks(recording, table, sources, column)
    sources = sources[kept]
    if column.heading.other_events and not has_clock:
        recording, sources = marks.with_breaks(recording, table, sources)
    return Parsed(recording, np.append(table.places, -1)[sources])


def _in_time(
    intervals: Floats,
    column: Column,
    table: Table,
    rows: slice,
    clocks: list[stamps.Stamps],
    unit: Unit,
    options: Options,
) -> Recording:
    """The intervals on their clock or, without one that agrees with them, one after the other."""
    if (labels := marks.find_labels(table, column)) is not None:
        labels = labels[:, rows]
    if clocks:
        recording, seconds, clock = stamps.on_best_clock(intervals, clocks, rows, unit, labels)
        question = None if table.fixed else stamps.disagreement(intervals, recording, seconds, clock)
        if question and not options.kind:
            raise question
        # Values that the user vouches for keep their gaps, unless the clock is a mere grid.
        if not (question and values.is_even(clock.present)):
            return recording
    return marks.with_skipped_rows(intervals, column, table, rows, labels, options)


def _refuse_other_quantities(column: Column, options: Options, signed: bool) -> None:
    heading = column.heading
    if heading.other_events or options.any_unit:
        return
    if options.unit is None and options.rate is None:
        if heading.role == "heart rate" and values.could_be_bpm(column.present):
            raise values.heart_rate_error(column)
        measured = heading.role == "signal" or (heading.other_unit and options.column is None)
        if measured and not column.has_title:
            error = values.signal_error(f"see the heading of {column}")
            raise InputError(
                f"{error} If they are intervals, give their unit, such as {option('unit', 'ms')}."
            )
    if heading.names_intervals:
        return
    if options.kind is None or signed:
        shapes.refuse_wave(column.present)
    if signed and options.column is None:
        raise InputError(
            "It looks like a raw ECG or another sampled signal: the values swing above and below zero. "
            f"{values.FIND_BEATS} If they are a detrended series, say {option('column', column.position)}, "
            f"or what they are, such as {option('series', 'strides')}."
        )


def _rows_in_use(column: Column, table: Table) -> int:
    """A column may end before its neighbours do. What follows is lost only if NA or a clock says so."""
    end = int(np.flatnonzero(column.filled)[-1]) + 1
    if len(table.columns) == 1 or end == len(table):
        return len(table)
    written = column.spellings is None or bool(column.spellings[end].strip(' "'))
    clocks = [] if column.holds_times else stamps.find_stamps(column, table)
    timed = bool(clocks) and clocks[0].column.filled[end]
    return len(table) if (written or timed) and len(table) - end <= MOST_LOST_AT_THE_END else end
