"""A table into a recording, with a note on every choice."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracrepair.checks import InputError, Ints
from fracrepair.io import values
from fracrepair.io.reading.headings import signal_named
from fracrepair.io.reading.rates import Sampling
from fracrepair.io.reading.stage3_meaning import companions, stamps
from fracrepair.io.reading.stage3_meaning.columns import choose_column
from fracrepair.io.reading.stage3_meaning.feet import of_one_foot
from fracrepair.io.reading.stage3_meaning.rows import one_row_for_each_beat, without_event_rows
from fracrepair.io.reading.table import Column, Options, Table
from fracrepair.io.values import PER_SECOND, UNIT_NAMES, Unit, option
from fracrepair.recording import DAY, Recording

LONGEST = 1000 * 365 * DAY
KIND_REASONS = {"times": "keep rising", "intervals": "do not keep rising as times would"}
MOST_LOST_AT_THE_END = 10


class ParsedRecording(NamedTuple):
    """A recording and, if the values were intervals, the place of each in the source (-1 for a gap)."""

    recording: Recording
    places: Ints | None


def interpret(table: Table, options: Options) -> ParsedRecording:
    """The recording in a table."""
    unused: tuple[str, ...] = ()
    if table.fixed:
        unused = options.unused("the format settles it")
        options = replace(table.fixed, series=options.series)
    if options.series:
        table = replace(table, columns=[replace(column, series=options.series) for column in table.columns])
    table = one_row_for_each_beat(table, options)
    column, reason, about_the_column = choose_column(table, options)
    kind = options.kind or ("times" if column.holds_times or column.start else "intervals")
    if kind == "intervals":
        table = without_event_rows(column, table)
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
    warnings = table.warnings + unused + about_the_column + recording.warnings
    start = recording.start or table.start
    recording = replace(recording, start=start, notes=tuple(filter(None, notes)), warnings=warnings)
    return ParsedRecording(recording, places)


def _check_readable(column: Column, table: Table) -> None:
    if column.unreadable is not None and len(rows := np.flatnonzero(column.unreadable != "")):
        expected = "time" if column.clock else "finite number in the unit of the others"
        raise InputError(
            f'The value "{column.unreadable[rows[0]][:40]}" at {table.place(rows[0])} of {column} is not a '
            f"{expected}. Correct it, or write NA if the value is lost."
        )
    if len(column.present) < 2:
        raise InputError(f"It is too short: {column} has fewer than two numbers. Check the file and column.")


def _from_times(column: Column, table: Table, options: Options) -> ParsedRecording:
    per_second, note, warnings = unit = _find_unit(column, "times", options, table.sampling)
    notes = [note]
    rows = np.arange(_rows_in_use(column, table))
    if (labels := companions.find_labels(table, column)) is not None:
        rows = rows[~np.isin(labels[1, rows], companions.OTHER_MARKS)]
        labels = labels[1, rows]
        notes.append("Kept the beat labels, and left out the marks that are not beats.")
    known = rows[column.filled[rows]]
    steps = np.diff(column.values[known]) / per_second
    if len(known) < 2:
        raise InputError("It holds fewer than two events. Check the file and the column.")
    if np.any(steps < 0):
        raise InputError(
            f"The times in {column} go backwards at {table.place(known[np.argmax(steps < 0) + 1])}. Correct "
            "that line, or save each recording on its own, with its values in the order in which they came."
        )
    if options.kind is None and len(steps) >= 10 and not np.any(steps % 1) and np.median(steps) <= 2:
        raise InputError(
            f"The times in {column} are whole seconds, too coarse to give the intervals between beats. "
            "Export the intervals or finer times."
        )
    if lost := len(rows) - len(known):
        notes.append(f"{lost:,} event time(s) are empty or NA; the intervals on both sides are lost.")
    if repeated := np.count_nonzero(steps == 0):
        notes.append(f"{repeated:,} event(s) have the same time as the one before.")
    if column.heading.role in ("beat interval", "interval") and options.kind is None:
        warnings += (f"The heading of {column} names intervals. If they were sorted, their order is lost.",)
    elif options.kind is None:
        warnings += values.warnings_about_times(steps)
    if companions.is_lone(table):
        warnings += companions.warnings_about_blank_rows(table, table.places, [])
    times = column.values[rows] - (column.present[0] if column.epoch_unit else 0)
    recording = Recording(np.diff(times) / per_second, times / per_second, labels, column.first_clock)
    recording = replace(recording, notes=tuple(notes), warnings=warnings, guessed_unit=unit.guess)
    return ParsedRecording(companions.with_marks(recording, table, rows, column)[0], None)


def _from_intervals(column: Column, table: Table, options: Options) -> ParsedRecording:
    _refuse_other_quantities(column, options)
    values.refuse_change_of_unit(column.values, table.place)
    # A latency may be negative, and so may a detrended interval. No clock keeps pace with those.
    other_events = bool(column.heading.other_events)
    signed = values.is_signed(column.present, share=0) if other_events else values.is_signed(column.present)
    no_durations = signed or column.heading.names_a_measure
    clocks = [] if no_durations else stamps.find_stamps(column, table, options.rate)
    unit = stamps.unit_from_stamps(column, clocks, options)
    unit = unit or _find_unit(column, "intervals", options, table.sampling)
    rows = slice(_rows_in_use(column, table))
    first_is_time = np.isnan(column.values[0]) and clocks and clocks[0].were_subtracted(column)
    if first_is_time:
        rows = slice(1, rows.stop)
    intervals, notes = values.in_seconds(column.values[rows], unit, signed)
    if first_is_time:
        notes += ("The first row gives only the time of the first event.",)
    if (labels := companions.find_labels(table, column)) is not None:
        labels = labels[:, rows]
        notes += ("Kept the beat labels.",)
    warnings = unit.warnings + values.warnings_about_order(column.present, not (options.kind or other_events))
    if not (clocks or no_durations):
        clocks, off_pace = stamps.lossy_stamps(column, table, unit.per_second, options)
        warnings += off_pace
    if clocks:
        recording = stamps.on_best_clock(
            intervals, clocks, rows, unit.per_second, labels, column.heading.unit
        )
    else:
        recording = companions.with_skipped_rows(intervals, column, table, rows, labels)
    starts = (times.first_clock for times in table.times)
    recording = replace(
        recording,
        start=recording.start or next(filter(None, starts), None),
        notes=notes + recording.notes,
        warnings=warnings + recording.warnings,
        heartbeats=False if signed else None,
        in_seconds=unit is not values.OWN_UNIT,
        guessed_unit=unit.guess,
    )
    sources = own = np.arange(len(table))[rows]
    if len(recording) > len(intervals):
        sources = np.full(len(recording), -1)
        sources[np.isfinite(recording.intervals)] = own[np.isfinite(intervals)]
    recording, kept = companions.with_marks(recording, table, sources, column)
    sources = sources[kept]
    if other_events and not clocks:
        recording, sources = companions.with_breaks(recording, table, sources)
    return ParsedRecording(recording, np.append(table.places, -1)[sources])


def _refuse_other_quantities(column: Column, options: Options) -> None:
    heading = column.heading
    if options.unit is None and options.rate is None and not heading.other_events:
        if heading.role == "heart rate" and values.could_be_bpm(column.present):
            raise values.heart_rate_error(column)
        measured = heading.role == "signal" or (heading.other_unit and options.column is None)
        if measured and not column.has_title:
            raise values.signal_error(f"see the heading of {column}")
    if heading.names_intervals or heading.other_events:
        return
    signed = values.is_signed(column.present)
    if options.kind is None or signed:
        values.refuse_wave(column.present)
    if signed and options.column is None:
        raise InputError(
            "It looks like a raw ECG or another sampled signal: the values swing above and below zero. "
            f"{values.FIND_BEATS} If they are a detrended series, say {option('column', column.position)}, "
            f"or what they are, such as {option('series', 'strides')}."
        )


def _find_unit(column: Column, kind: str, options: Options, sampling: Sampling | None) -> Unit:
    stated = column.heading.unit
    if column.clock:
        unused = options.unused("the values are clock times", "unit", "rate")
        return Unit(1.0, "The values are written as dates, clock times or time spans.", unused)
    if options.unit in PER_SECOND:
        return Unit(PER_SECOND[options.unit], f"The unit is {UNIT_NAMES[options.unit]}, as given.")
    if options.rate and (options.unit or stated not in PER_SECOND):
        return Unit(options.rate, f"The values are sample counts at {options.rate:g} Hz, as given.")
    if "samples" in (stated, options.unit):
        if sampling:
            return sampling.counted
        raise InputError(f"The values of {column} are sample counts: {values.GIVE_RATE}.")
    if stated:
        return _stated_unit(column, kind, options)
    if kind == "times" and (unit := column.epoch_unit):
        return Unit(PER_SECOND[unit], f"The values are Unix times in {UNIT_NAMES[unit]}.")
    other_events = bool(column.heading.other_events)
    # The size of the values shows no unit if they are no lengths of time, or mostly below zero.
    signed = values.is_signed(column.present, 0.5) if other_events else values.is_signed(column.present)
    if kind == "intervals" and (signed or column.heading.names_a_measure):
        return values.OWN_UNIT
    # The rate beside latencies is that of some signal, and they are in milliseconds all the same.
    are_latencies = column.heading.other_events == "trials"
    if sampling and not are_latencies and (found := sampling.unit_of(column.present, kind, column.name)):
        return found
    return values.guess_unit(column.present, kind, other_events)


def _stated_unit(column: Column, kind: str, options: Options) -> Unit:
    """The unit in the heading or the cells, unless it makes heartbeats impossible."""
    unit = column.heading.unit
    unused = options.unused(f'{column} states its unit; overrule it with unit="samples"', "rate")
    intervals = np.diff(column.present) if kind == "times" else column.present
    median = np.median(values.positive(intervals))
    are_beats = column.heading.role == "beat interval" and not values.is_signed(intervals)
    if not are_beats or 0.03 < median / PER_SECOND[unit] < 20:
        return Unit(PER_SECOND[unit], f"The unit is {UNIT_NAMES[unit]}, as the data state.", unused)
    if unit == "ms" and values.positive(intervals).min() >= 1 and median < 3:
        return Unit(1.0, "The values are milliseconds written with a thousands separator.", unused)
    fitting = [other for other in ("s", "ms", "us", "ns") if 0.08 < median / PER_SECOND[other] < 3]
    example = f", such as {option('unit', fitting[0])}" if fitting else ", or the sampling rate"
    raise InputError(
        f"The heading of {column} says {UNIT_NAMES[unit]}, but a median of {median:g} {unit} is no beat "
        f"interval. Give the right unit{example}."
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
