"""Which column of a table holds the series."""

import re

import numpy as np

from fracrepair.checks import Floats, InputError
from fracrepair.io.reading.headings import called, plain
from fracrepair.io.reading.limits import EXPORT
from fracrepair.io.reading.stage3_meaning.stamps import (
    TRIAL_ROWS,
    find_stamps,
    is_sampled,
    stamp_unit,
    time_columns,
)
from fracrepair.io.reading.stage3_meaning.values import (
    could_be_beats,
    could_be_bpm,
    heart_rate_error,
    holds_times,
    is_even,
    signal_error,
)
from fracrepair.io.reading.table import Column, Options, Table, option

EDITED = r"\b(corrected|cleaned|filtered|interpolated|edited)\b"


def choose_column(table: Table, options: Options) -> tuple[Column, str]:
    """The column to read, and the reason, which is "" if nothing but the size of its values speaks for it."""
    if options.column is not None:
        return named_column(table.columns, options.column), "as given"
    for column in table.columns:
        if column.heading.role == "beat interval" and not len(column.present) and options.kind != "times":
            others = (
                other for other in table.columns if other.heading.names_intervals and len(other.present)
            )
            if not any(others):
                raise InputError(
                    f"It holds no beat intervals: {column} has no numbers. {_settle(table.columns)}"
                )
    numeric = [column for column in table.columns if len(column.present)]
    series = [column for column in numeric if not column.counts_rows] or numeric
    if not series:
        raise InputError(f"It holds no numbers or times, so no beat intervals. {EXPORT}")
    if len(series) == 1:
        doubtful = series[0].heading.role == "other" and not series[0].has_title
        return series[0], "" if doubtful else "the only column of values"

    times = time_columns(table)
    level = [column for column in series if not holds_times(column) and column.start is None]
    if options.kind != "times" and (chosen := _interval_column(level, table, options)):
        return chosen
    if not times or options.kind == "intervals":
        _refuse_by_role(level)
        raise InputError(f"No column looks like intervals or event times. {_settle(table.columns)}")
    _refuse_sampled(times[0], level, options)
    named = [column for column in times if column.heading.role == "time"] or times
    distinct = _distinct(named, steps=True)
    if len(distinct) > 1:
        raise _ambiguous(distinct, "event times")
    return distinct[0], "the column that rises as times do"


def named_column(columns: list[Column], wanted: str | int) -> Column:
    """The column with this heading, in any letter case and with or without its unit, or at this position."""
    positions = called({column.position: column.name for column in columns}, wanted)
    matches = [column for column in columns if column.position in positions]
    if len(matches) > 1:
        raise InputError(f"Several columns are called {wanted!r}. {_settle(matches, by_position=True)}")
    if not matches:
        raise InputError(f"It has no column {wanted!r}. {_settle(columns)}")
    return matches[0]


def _interval_column(level: list[Column], table: Table, options: Options) -> tuple[Column, str] | None:
    for role in ("beat interval", "interval"):
        if named := _distinct([column for column in level if column.heading.role == role]):
            named = [column for column in named if column.present.any()] or named
            # Another program's corrections would hide the faults that are to be found.
            named = [column for column in named if not re.search(EDITED, plain(column.name))] or named
            if len(named) == 1:
                return named[0], "whose heading names intervals"
            if chosen := _matching_the_clock(named, table, options):
                return chosen
            raise _ambiguous(named, "intervals")
    exact = [
        column for column in level if any(s.agreement > 0.8 for s in find_stamps(column, table, options.rate))
    ]
    possible = [
        column for column in level if column.heading.role in ("", "duration", "time") or column in exact
    ]
    possible = _distinct([column for column in possible if _could_be_intervals(column)])
    times = time_columns(table)
    # Beside a clock that never misses a tick, any value near the tick's size would seem to match.
    ticking = times and len(table) > 100 and is_even(times[0].present, share=0.999)
    if not ticking and (chosen := _matching_the_clock(possible, table, options)):
        return chosen
    if times and (is_even(times[0].present) or _is_beat_rate(times[0], level)) and options.kind is None:
        possible = [column for column in possible if column.heading.role == "duration"]
    for narrower in (
        lambda column: column.heading.role == "duration" or bool(column.heading.unit),
        lambda column: not could_be_bpm(column.present),
    ):
        possible = list(filter(narrower, possible)) or possible
    if times and possible and options.kind is None:
        _refuse_sampled(times[0], level, options)
        if any(not column.name or column.heading.role or column.heading.unit for column in possible):
            raise _ambiguous([times[0], *possible], "the series (they do not agree with each other)")
        return None
    if len(possible) > 1:
        raise _ambiguous(possible, "intervals")
    if not possible:
        return None
    (column,) = possible
    if not column.name or column.heading.role or column.heading.unit or options.kind or options.unit:
        return column, "the only column that looks like intervals"
    _refuse_by_role([other for other in level if other.heading.role == "signal"])
    if not (could_be_beats(column.present) or could_be_bpm(column.present) or options.rate):
        return None
    rates = [other for other in level if other.heading.role == "heart rate"]
    if not rates:
        return column, ""
    minutes = np.median(rates[0].present) * np.median(column.present) / 60
    agrees = options.rate or any(abs(minutes / per_second - 1) < 0.1 for per_second in (1, 1000))
    return (column, f"whose values agree with {rates[0]}") if agrees else None


def _could_be_intervals(column: Column) -> bool:
    values = column.present[:TRIAL_ROWS]
    flags = not np.any(values % 1) and values.max() < 20
    minutes = column.clock and np.median(values) > 60
    return bool(not flags and not minutes and np.ptp(values) > 0 and np.mean(values > 0) > 0.7)


def _matching_the_clock(columns: list[Column], table: Table, options: Options) -> tuple[Column, str] | None:
    fits = [
        (stamps[0].agreement, column)
        for column in columns
        if (stamps := find_stamps(column, table, options.rate))
    ]
    fits.sort(key=lambda fit: -fit[0])
    if fits and fits[0][0] < 0.5:
        fits = [fit for fit in fits if not could_be_bpm(fit[1].present)]
    if len(fits) == 1 or (fits and fits[0][0] > max(0.5, fits[1][0] + 0.1)):
        return fits[0][1], "whose values match the steps of the time column"
    return None


def _distinct(columns: list[Column], steps: bool = False) -> list[Column]:
    """The columns, without those that repeat an earlier one in another unit."""
    kept: list[Column] = []
    shapes: list[Floats] = []
    for column in columns:
        shape = np.diff(column.values) if steps else column.values
        shape = shape / (np.nansum(shape) / len(shape) or 1.0)
        if not any(np.allclose(shape, other, rtol=0, atol=0.005, equal_nan=True) for other in shapes):
            kept.append(column)
            shapes.append(shape)
    return kept


def _is_beat_rate(times: Column, others: list[Column]) -> bool:
    """Whether some column is 60 over the steps of the times, as in a table with one row for each beat."""
    steps = np.diff(times.values)
    for rates in (other.values for other in others if could_be_bpm(other.present)):
        for product in (steps * rates[1:], steps * rates[:-1]):
            if _spread(product) < min(0.01, 0.5 * _spread(steps)):
                return True
    return False


def _spread(values: Floats) -> float:
    """The typical relative distance from the median."""
    values = values[values > 0]
    return float(np.median(np.abs(values / np.median(values) - 1))) if len(values) else np.inf


def _refuse_sampled(times: Column, others: list[Column], options: Options) -> None:
    """Refuse a table whose rows are readings of something, so that its times are not events."""
    if options.kind == "times" or _is_beat_rate(times, others):
        return
    rates = [column for column in others if column.heading.role == "heart rate"]
    rates += [column for column in others if not column.heading.role and could_be_bpm(column.present)]
    steps = np.diff(times.present) / (stamp_unit(times) or 1.0)
    dense = is_sampled(times)
    if dense or (is_even(times.present) and not rates):
        _refuse_by_role([column for column in others if column.heading.role == "signal"])
    if rates and not dense:
        raise heart_rate_error(rates[0])
    if others and (is_even(times.present) or (dense and np.mean(steps) < 0.05)):
        raise signal_error(f"its rows come at a fixed rate in {times}, not one for each event")


def _refuse_by_role(columns: list[Column]) -> None:
    for column in columns:
        if column.heading.role == "signal":
            raise signal_error(f"see the heading of {column}")
    for column in columns:
        if column.heading.role == "heart rate":
            raise heart_rate_error(column)
    if columns and all(np.mean(column.present < 0) > 0.05 for column in columns):
        raise signal_error("its values swing above and below zero")


def _ambiguous(columns: list[Column], what: str) -> InputError:
    return InputError(f"More than one column could hold {what}. {_settle(columns)}")


def _settle(columns: list[Column], by_position: bool = False) -> str:
    listed = ", ".join(
        f'{column.position} "{column.name[:40]}"'.removesuffix(' ""') for column in columns[:12]
    )
    example = next(
        (column for column in columns if len(column.present) and not holds_times(column)), columns[0]
    )
    choice = example.position if by_position or not example.name else example.name
    return f"Choose among the columns {listed} by name or position, such as {option('column', choice)}."
