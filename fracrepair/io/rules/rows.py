"""Tables that do not have one row for each beat, in order, and how they get it."""

import re
from dataclasses import replace

import numpy as np

from fracrepair.checks import InputError
from fracrepair.io.headings import plain, says
from fracrepair.io.limits import EPOCH_RANGE
from fracrepair.io.options import Options, option
from fracrepair.io.rules.columns import MANY_ZEROS, named_column
from fracrepair.io.rules.gaps import pace
from fracrepair.io.rules.marks import names_a_mark
from fracrepair.io.rules.stamps import find_stamps, is_sampled
from fracrepair.io.table import Column, Table
from fracrepair.io.values import could_be_beats, is_even, is_steady
from fracrepair.recording import DAY, HOUR

# Headings of a 0/1 column of events, the most telling first.
EVENT_NAMES = (r"r ?peaks?|qrs", r"ppg peaks", r"peaks?|(heart)?beats?|spikes?|r waves?|^r$")
PADS = (65535, 65.535)  # FIT and Bluetooth fill a packet with these


def in_order(table: Table, options: Options) -> Table:
    """The table from oldest to newest, with clocks that do not jump, and no row of totals."""
    directions = {c.direction for c in table.columns if c.clock or c.heading.role == "time"}
    if -1 in directions and 1 not in directions:
        table = table.take(slice(None, None, -1), "The rows ran from newest to oldest, and were reversed.")
    for column in [c for c in table.columns if c.clock or c.heading.role == "time"]:
        table = _without_jumps(column, table, options)
    return _without_totals(table) if table.from_text else table


def one_row_for_each_beat(table: Table, options: Options) -> Table:
    """The table with its packets unpacked, or with the events of a sampled channel picked."""
    if options.column is not None:
        candidates = [named_column(table.columns, options.column)]
    else:
        candidates = [column for column in table.columns if column.heading.names_intervals] or table.columns
    for column in candidates:
        possible = options.column is not None or column.heading.names_intervals or not column.heading.role
        possible |= column.more is not None and column.heading.role == "time"  # as FIT calls its intervals
        if possible and (found := _unpacked(column, table)):
            return found
    return _marked_events(candidates, table, options) or table


def without_empty_rows(column: Column, table: Table, options: Options) -> Table:
    """Drop rows that have no interval and are no lost beat. A clock still shows any time that is lost."""
    empty = ~(column.values > 0)
    if not empty.any() or empty.all() or column.heading.other_events or options.blank == "lost":
        return table
    note = "Skipped {:,} row(s) of events, padding or measurements that hold no interval."
    if table.times:
        dropped = empty if options.blank or _has_no_room(column, table) else empty & _events(column, table)
        return table.take(~dropped, note.format(dropped.sum())) if dropped.any() else table
    if (zeros := np.mean(column.values == 0)) < MANY_ZEROS or options.any_unit or table.fixed:
        return table
    if not options.blank:
        raise InputError(
            f"Of the values, {zeros:.0%} are 0. If they pad a channel that is sampled between beats, say "
            f"{option('blank', 'spacing')}. If each is a lost interval, say {option('blank', 'lost')}."
        )
    # The rows of a sampled channel are its clock.
    intervals, times = column.values[~empty], np.flatnonzero(~empty) * np.nansum(column.values) / len(table)
    clock = Column("time by row", times / pace(intervals, times, 40), len(table.columns))
    beats = table.take(~empty, note.format(empty.sum()))
    return replace(beats, columns=[*beats.columns, clock])


def _events(column: Column, table: Table) -> np.ndarray:
    """The rows that hold what the rows of beats do not, such as a remark."""
    events, beats = np.zeros(len(table), bool), column.values > 0
    for other in table.columns:
        if other.unreadable is not None:
            events |= [bool(text) and (other is not column or text.isalpha()) for text in other.unreadable]
        filled = other.filled & (other.values != 0)
        if other is not column and filled[beats].mean() < 0.05 and not names_a_mark(other):
            events |= filled
    return events


def _has_no_room(column: Column, table: Table) -> bool:
    """Whether the intervals fill their clock, so that the rows between them cannot be lost beats."""
    beats = table.take(column.values > 0)
    intervals = beats.same(column)
    for stamps in find_stamps(intervals, beats)[:1]:
        steps = np.diff(table.same(stamps.column).values) * stamps.factor
        typical, between = np.median(intervals.values), np.sum((steps > 0) & ~(column.values[1:] > 0))
        if between > 4:
            spare = np.nansum(np.minimum(steps, 3 * np.median(steps[steps > 0]))) - intervals.values.sum()
            return bool(spare / typical + 2 < between / 2)
    return False


def _without_jumps(clock: Column, table: Table, options: Options) -> Table:
    """Seconds of the day fall back at midnight, and a local clock moves by an hour for summer time."""
    if np.any(clock.values == 0) and np.median(clock.present) > EPOCH_RANGE[0]:  # 0 is then no Unix time
        clock = replace(clock, values=np.where(clock.values == 0, np.nan, clock.values))
        table = table.with_column(clock)
    steps = np.nan_to_num(np.diff(clock.values))
    if not np.any(np.abs(steps) > HOUR / 2) or not (0 <= (usual := np.quantile(steps, 0.99)) <= 60):
        return table
    slack = 2 * usual + 1
    shifts = DAY * (np.abs(steps + DAY) < slack)
    if _is_local(clock):
        shifts += HOUR * (np.abs(steps + HOUR) < slack)
        forward = (steps >= HOUR) & (steps < HOUR + slack)
        # A clock that is not local shows whether that hour passed.
        others = [np.diff(other.values) for other in table.clocks if not _is_local(other)]
        if others:
            forward &= others[0] < 10 * np.nanquantile(others[0], 0.99)
        elif forward.any() and not options.jump:
            place = table.place(int(forward.argmax()) + 1)
            raise InputError(
                f"The clock in {clock} jumps by exactly one hour at {place}. If "
                f"it was set forward, as for summer time, say {option('jump', 'clock')}. If that hour is "
                f"missing, say {option('jump', 'gap')}."
            )
        shifts -= HOUR * (forward & (options.jump != "gap"))
    if not shifts.any():
        return table
    notes = (*clock.notes, "The clock was set back or forward; time keeps counting.")
    return table.with_column(replace(clock, values=clock.values + np.append(0, shifts.cumsum()), notes=notes))


def _is_local(clock: Column) -> bool:
    return clock.start is not None and clock.start.tzinfo is None


def _without_totals(table: Table) -> Table:
    """Drop an unlabelled first row that gives a count or a rate, or a last row that sums the others."""
    first, others = table.columns[0].values[0], table.columns[0].present[1:]
    if len(table.columns) == 1 and len(others) >= 10 and first % 1 == 0:
        is_count = first == len(table) - 1 and not others.min() / 2 < first < 2 * np.median(others)
        if is_count or (first > 10 * others.max() > 0 and np.mean(others % 1 > 0) > 0.5):
            return table.take(
                slice(1, None), f"Skipped the {first:g} at {table.place(0)}: it is no interval."
            )
    for column in table.columns:
        values = column.values
        stands_out = len(column.present) > 10 and values[-1] > 5 * np.abs(column.present[:-1]).max() > 0
        if stands_out and np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-4):
            return table.take(slice(-1), "Skipped the last row, which is the total of the others.")
    return table


def _unpacked(column: Column, table: Table) -> Table | None:
    """A row for each interval, where rows hold several: in one cell, or in the cells that follow."""
    further = [] if column.more is not None else _further_columns(column, table)
    if column.more is None and not further:
        return None
    more = [column.more] if column.more is not None else [other.values for other in further]
    values = np.column_stack([column.values, *more])
    kept = (values > 0) & ~np.isin(values, PADS)
    # A packet with no interval is no lost beat. A lone column has no packets, and a slip must be seen.
    kept[:, 0] |= len(table.columns) == 1 or (column.unreadable is not None and column.unreadable != "")
    rest = replace(table, columns=[other for other in table.columns if other not in further])
    beats = rest.take(np.nonzero(kept)[0], f"Rows hold up to {kept.sum(axis=1).max()} intervals each.")
    return beats.with_column(replace(beats.same(column), values=values[kept], spellings=None, more=None))


def _further_columns(column: Column, table: Table) -> list[Column]:
    """The columns that take a packet's later intervals: named alike or not at all, and filled in turn."""
    further: list[Column] = []
    used, stem = column.values > 0, re.sub(r"[\d ]", "", plain(column.name))
    for other in table.columns[table.columns.index(column) + 1 :]:
        own = (other.values > 0) & ~np.isin(other.values, PADS)
        is_alike = re.sub(r"[\d ]", "", plain(other.name)) in ("", stem) and other.unreadable is None
        if not (is_alike and own.any() and used[own].all() and could_be_beats(other.values[own])):
            break
        further, used = [*further, other], own
    # Series side by side have their columns nearly full, up to where each ends.
    is_sparse = used[: len(used) - used[::-1].argmax()].mean() < 0.85
    if not further or not (is_sparse or (column.name and table.times and not used[column.values > 0].all())):
        return []
    return [] if any(stamps.agreement > 0.8 for stamps in find_stamps(column, table)) else further


def _marked_events(candidates: list[Column], table: Table, options: Options) -> Table | None:
    """The times of the events in a column of 0 and 1."""
    markers = [c for c in candidates if c.flags is not None and c.flags.mean() < 0.6 and not names_a_mark(c)]
    times = table.times if markers else []
    if times and not is_even(times[0].present) and not is_sampled(times[0]):
        return None
    values = [c for c in candidates if c.filled.any() and c not in times and not c.counts_rows]
    named = ([column for column in markers if says(column.name, name)] for name in EVENT_NAMES)
    markers = markers if markers == values else next(filter(None, named), [])
    if len(markers) != 1:
        return None
    marker, flags = markers[0], np.asarray(markers[0].flags, dtype=int)
    # Spikes may fill neighbouring bins, while the mark of one beat may last for several samples.
    are_spikes = marker.heading.other_events == "spikes"
    rows = np.flatnonzero(flags if are_spikes else np.diff(flags, prepend=0) == 1)
    if len(rows) < 3:
        return None
    if len(rows) < flags.sum() and not marker.series and not is_steady(np.diff(rows).astype(float)):
        raise InputError(
            f"Some neighbouring rows of {marker} are both 1. If each is a spike, say "
            f"{option('series', 'spikes')}. If such a run is one event, give another series."
        )
    events = table.take(
        rows, f"The events are the rows where {marker} {'is' if are_spikes else 'turns to'} 1."
    )
    if times and options.rate is None:
        name = f"{marker.name} time".strip()
        column = replace(events.same(times[0]), name=name, unit=times[0].heading.unit)
    else:
        column = Column(marker.name, rows.astype(float), unit="samples", series=marker.series)
    return replace(events, columns=[replace(column, position=marker.position)])
