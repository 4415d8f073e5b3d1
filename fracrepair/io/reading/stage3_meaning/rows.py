"""Tables that do not have one row for each beat, and how they get it."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from fracrepair.checks import Floats
from fracrepair.io.reading.headings import plain
from fracrepair.io.reading.stage3_meaning.columns import named_column
from fracrepair.io.reading.stage3_meaning.companions import names_a_mark
from fracrepair.io.reading.stage3_meaning.stamps import STRETCH, find_stamps, is_sampled
from fracrepair.io.reading.table import Column, Options, Table
from fracrepair.io.values import LEAST_PADDING, could_be_beats, is_even

# Headings of a 0/1 column of events, the most telling first.
EVENT_NAMES = (r"\b(r ?peaks?|qrs)\b", r"\bppg peaks\b", r"\b(peaks?|(heart)?beats?|spikes?|r waves?)\b|^r$")


def one_row_for_each_beat(table: Table, options: Options) -> Table:
    """The table in order, with segments joined, packets unpacked and a sampled channel's events picked."""
    directions = {c.direction for c in table.columns if c.clock or c.heading.role == "time"}
    if -1 in directions and 1 not in directions:
        table = table.take(slice(None, None, -1), "The rows ran from newest to oldest, and were reversed.")
    table = _without_totals(table)
    if options.column is not None:
        candidates = [named_column(table.columns, options.column)]
    elif joined := _joined_segments(table):
        return joined
    else:
        candidates = [column for column in table.columns if column.heading.names_intervals] or table.columns
    for column in candidates:
        possible = options.column is not None or column.heading.names_intervals or not column.heading.role
        possible |= column.more is not None and column.heading.role == "time"  # as FIT calls its intervals
        if possible and (found := _unpacked(column, table) or _without_padding(column, table)):
            return found
    return _marked_events(candidates, table, options) or table


def without_event_rows(column: Column, table: Table) -> Table:
    """Drop rows that have no interval and are no lost beat. The clock still shows any time that is lost."""
    empty = ~(column.values > 0)
    if not empty.any() or empty.all() or column.heading.other_events or not table.times:
        return table
    # An event's row holds what the rows of beats do not.
    events = np.zeros(len(table), bool)
    for other in table.columns:
        if other.unreadable is not None:
            events |= [bool(text) and (other is not column or text.isalpha()) for text in other.unreadable]
        filled = other.filled & (other.values != 0)
        if other is not column and filled[~empty].mean() < 0.05 and not names_a_mark(other):
            events |= filled
    dropped = empty if _has_no_room(column, table) else empty & events
    note = f"Skipped {dropped.sum():,} row(s) of events or measurements that hold no interval."
    return table.take(~dropped, note) if dropped.any() else table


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


def _without_totals(table: Table) -> Table:
    """Drop an unlabelled first row that gives a count or a rate, or a last row that sums the others."""
    if not table.from_text:
        return table
    first, others = table.columns[0].values[0], table.columns[0].present[1:]
    if len(table.columns) == 1 and len(others) >= 10 and first % 1 == 0:
        if first == len(table) - 1 and not others.min() / 2 < first < 2 * np.median(others):
            return table.take(slice(1, None), "Skipped the first row, which is the number of values.")
        if first > 10 * others.max() > 0 and np.mean(others % 1 > 0) > 0.5:
            warning = f"Skipped the {first:g} at {table.place(0)}: it looks like a setting, not an interval."
            return replace(table.take(slice(1, None)), warnings=(*table.warnings, warning))
    for column in table.columns:
        values = column.values
        stands_out = len(column.present) > 10 and values[-1] > 5 * np.abs(column.present[:-1]).max() > 0
        if stands_out and np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-4):
            return table.take(slice(-1), "Skipped the last row, which is the total of the others.")
    return table


def _joined_segments(table: Table) -> Table | None:
    """Numbered columns as one series, if the end of each cuts an interval in two, as in MindWare's sheets."""
    columns = [column for column in table.columns if len(column.present)]
    numbered = all(re.fullmatch(r"(segment )?[1-9]\d?\d?( 0+)?", plain(column.name)) for column in columns)
    whole = all(
        column.unreadable is None and column.filled[: len(column.present)].all() for column in columns
    )
    if not (columns and numbered and whole and len(columns[0].present) > 6) or columns[0].direction:
        return None
    numbers = [int(re.findall(r"\d+", column.name)[0]) for column in columns]
    segment = np.median([column.present.sum() for column in columns])
    series, fits, gaps = columns[0].present, [], []
    for column, blanks in zip(columns[1:], np.diff(numbers).clip(1) - 1, strict=True):
        part = column.present
        joint = series[-1] + blanks * segment + part[0]
        if blanks:
            gaps.append(len(series) - 1)
        else:
            fits.append(0.7 < joint / np.median([*series[-4:-1], *part[1:4]]) < 1.3)
        series = np.concatenate([series[:-1], [joint], part[1:]])
    if sum(fits) < 0.8 * len(fits) or (gaps and not fits) or not could_be_beats(series):
        return None
    first, last = int(series[0] < 0.8 * np.median(series[1:6])), series[-1] < 0.8 * np.median(series[-6:-1])
    note = (
        f"The columns are {len(columns)} numbered segment(s). Joined the intervals that their borders cut in "
        f"two, and left out {first + last} part(s) of an interval at the ends."
    )
    joined = [
        Column("", np.where(np.isin(range(len(series)), gaps), np.nan, series), 0, columns[0].heading.unit)
    ]
    if gaps:
        note += f" Blank segments leave {len(gaps)} gap(s)."
        joined.append(Column("time by segment", np.cumsum(series), 1))
    return Table(joined, start=table.start, notes=table.notes).take(slice(first, len(series) - last), note)


def _unpacked(column: Column, table: Table) -> Table | None:
    """A row for each interval, where rows hold several: in one cell, or in the cells that follow."""
    if len(table.columns) > 1 and (pad := _pad_beside(column, table)):
        blanked = [replace(c, values=np.where(c.values == pad, np.nan, c.values)) for c in table.columns]
        table = replace(table, columns=blanked)
        column = table.same(column)
    further = [] if column.more is not None else _further_columns(column, table)
    if column.more is None and not further:
        return None
    more = [column.more] if column.more is not None else [other.values for other in further]
    values = np.column_stack([column.values, *more])
    kept = values > 0
    # A packet with no interval is no lost beat. A lone column has no packets, and a slip must be seen.
    kept[:, 0] |= len(table.columns) == 1 or (column.unreadable is not None and column.unreadable != "")
    rest = replace(table, columns=[other for other in table.columns if other not in further])
    beats = rest.take(np.nonzero(kept)[0], f"Rows hold up to {kept.sum(axis=1).max()} intervals each.")
    series = replace(beats.same(column), values=values[kept], spellings=None, more=None)
    return replace(beats, columns=[series if c.position == column.position else c for c in beats.columns])


def _is_named_like(other: Column, column: Column) -> bool:
    """Whether the other has no heading, or the same one but for its number."""
    stem, other_stem = (re.sub(r"[\d ]", "", plain(each.name)) for each in (column, other))
    return other_stem in ("", stem)


def _pad_beside(column: Column, table: Table) -> float:
    """The value that fills much of a further column and is far too large for an interval like these, or 0."""
    after = table.columns[table.columns.index(column) + 1 :]
    for other in after if len(column.present) else []:
        if not _is_named_like(other, column):
            break
        largest = other.present.max(initial=0)
        if largest > 5 * np.quantile(column.present, 0.1) > 0 and np.mean(other.values == largest) > 0.2:
            return float(largest)
    return 0.0


def _further_columns(column: Column, table: Table) -> list[Column]:
    """The columns that take a packet's second and later intervals, and so are filled only now and then."""
    further: list[Column] = []
    for other in table.columns[table.columns.index(column) + 1 :]:
        before, used = (further or [column])[-1].values, other.values > 0
        if not _is_named_like(other, column) or not used.any():
            break
        if other.unreadable is not None or not np.all(before[used] > 0):
            break
        if np.median(np.abs(other.values[used] / before[used] - 1)) > 0.25:
            break
        further.append(other)
    # With no heading and no clock, columns that are nearly full may be series with a few lost values.
    if not further or not (column.name or table.times or np.mean(further[-1].values > 0) < 0.85):
        return []
    if any(stamps.agreement > 0.8 for stamps in find_stamps(column, table)):
        return []
    used = further[-1].values > 0
    now_and_then = np.count_nonzero(np.diff(used)) > 1 or used.mean() < 0.02
    return further if now_and_then and could_be_beats(further[0].values[used]) else []


def _without_padding(column: Column, table: Table) -> Table | None:
    """The values of a sampled channel that is zero between beats: each is as far from the last as it says."""
    rows = np.flatnonzero(column.values > 0)
    padding = np.sum(column.values == 0) + table.from_text * np.sum(~column.filled)
    if len(rows) < 2 * STRETCH or padding < LEAST_PADDING * len(table) or column.heading.other_events:
        return None
    values = column.values[rows]
    if np.ptp(values) == 0 or is_even(rows.astype(float), share=0.999) or not could_be_beats(values):
        return None
    counted, summed = _stretches(rows), _stretches(np.cumsum(values))
    fits = np.abs(counted - summed / np.median(summed / counted)) < np.maximum(1.2, 0.03 * counted)
    if fits.mean() < 0.7:
        return None
    beats = table.take(rows, f"Skipped {len(table) - len(rows):,} rows that pad {column} between beats.")
    own_clock = Column("time by row", rows * summed[fits].sum() / counted[fits].sum(), len(table.columns))
    return replace(beats, columns=[beats.same(column), *(beats.times or [own_clock])])


def _stretches(totals: Any) -> Floats:
    return totals[STRETCH:] - totals[:-STRETCH]


def _marked_events(candidates: list[Column], table: Table, options: Options) -> Table | None:
    """The times at which a column of 0 and 1 turns to 1."""
    times = table.times
    if times and not is_even(times[0].present) and not is_sampled(times[0]):
        return None
    markers = [c for c in candidates if c.flags is not None and c.flags.mean() < 0.6 and not names_a_mark(c)]
    values = [c for c in candidates if c.filled.any() and c not in times and not c.counts_rows]
    named = ([c for c in markers if re.search(name, plain(c.name))] for name in EVENT_NAMES)
    markers = markers if markers == values else next(filter(None, named), [])
    if len(markers) != 1:
        return None
    marker = markers[0]
    rows = np.flatnonzero(np.diff(np.asarray(marker.flags, dtype=int), prepend=0) == 1)
    if len(rows) < 3:
        return None
    events = table.take(rows, f"The events are the rows where {marker} turns to 1.")
    if times and options.rate is None:
        column = replace(events.same(times[0]), name=marker.name, unit=times[0].heading.unit)
    else:
        column = Column(marker.name, rows.astype(float), unit="samples")
    return replace(events, columns=[replace(column, position=marker.position)])
