"""Which column of a table holds the series. `RULES` says it, in order."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from fracrepair.checks import Floats, InputError
from fracrepair.io import values
from fracrepair.io.reading.headings import called, plain
from fracrepair.io.reading.limits import EXPORT
from fracrepair.io.reading.stage3_meaning.stamps import TRIAL_ROWS, find_stamps, is_sampled, spread
from fracrepair.io.reading.table import Column, Options, Table

DERIVED = r"\b(corrected|cleaned|filtered|interpolated|edited|avg|average|mean|total)\b"
# Series that lie side by side have medians within this factor of each other.
ALIKE = 3
SUMMARY_STEP = 10  # seconds between rows, at least, in a table of summaries


class SeveralColumnsError(InputError):
    """A refusal that still lacks its advice, which has to be tried first."""


def _given(table: Table, options: Options) -> list[Column]:
    return [] if options.column is None else [named_column(table.columns, options.column)]


def _headed(role: str, table: Table, options: Options) -> list[Column]:
    named = [column for column in _level(table, options) if column.heading.role == role]
    named = _prefer(_could_be_intervals, _distinct(named))
    named = _prefer(
        lambda column: np.count_nonzero(np.diff(column.present)) > len(column.present) / 10, named
    )
    # Another program's corrections or averages would hide the faults that are to be found.
    named = _prefer(lambda column: not re.search(DERIVED, plain(column.name)), named)
    return named if len(named) < 2 else _best_on_clock(named, table, options) or named


def _refuse_empty(table: Table, options: Options) -> list[Column]:
    named = [column for column in table.columns if column.heading.role == "beat interval"]
    if named and not any(len(column.present) for column in named) and options.kind != "times":
        raise InputError(f"It holds no beat intervals: {named[0]} has no numbers. Export it again.")
    if not _numeric(table):
        raise InputError(f"It holds no numbers or times, so no beat intervals. {EXPORT}")
    return []


def _alone(table: Table, options: Options) -> list[Column]:
    return _numeric(table) if len(_numeric(table)) == 1 else []


def _matching_the_clock(table: Table, options: Options) -> list[Column]:
    # Beside a clock that never misses a tick, any value near the tick's size would seem to match.
    if table.times and len(table) > 100 and values.is_even(table.times[0].present, share=0.999):
        return []
    possible = _possible(table, options)
    for column in filter(_could_be_intervals, _level(table, options)):
        if any(stamps.agreement > 0.8 for stamps in find_stamps(column, table, options.rate)):
            possible.append(column)
    return _best_on_clock(_distinct(possible), table, options)


def _refuse_summaries(table: Table, options: Options) -> list[Column]:
    summaries = [column for column in _numeric(table) if column.heading.role == "summary"]
    steps = (np.median(np.diff(times.present)) / (times.per_second or 1) for times in table.times)
    if summaries and all(step > SUMMARY_STEP for step in steps):
        raise InputError(f"Its rows are summaries of many beats, as {summaries[0]} shows. {EXPORT}")
    return []


def _event_times(table: Table, options: Options) -> list[Column]:
    if not table.times or options.kind == "intervals":
        return []
    times, others = table.times[0], _level(table, options)
    rivals = [c for c in _possible(table, options) if not c.name or c.heading.role or c.heading.unit]
    beat_rate = _is_beat_rate(times, others)
    if beat_rate or values.is_even(times.present):
        rivals = [column for column in rivals if column.heading.role == "duration"]
    if not beat_rate:
        _refuse_sampled(times, others)
    named = _prefer(lambda column: column.heading.role == "time", table.times)
    return _distinct(named, steps=True) + rivals


def _headed_as_time(table: Table, options: Options) -> list[Column]:
    named = [column for column in _possible(table, options) if column.heading.role or column.heading.unit]
    return _prefer(lambda column: column.heading.role == "duration" or column.heading.unit, named)


def _matching_the_rate(table: Table, options: Options) -> list[Column]:
    rates = [np.median(c.present) for c in _level(table, options) if c.heading.role == "heart rate"]
    expected = [60 * per_second / rate for rate in rates if rate > 0 for per_second in (1, 1000)]
    return [c for c in _possible(table, options) if np.isclose(np.median(c.present), expected, 0.1).any()]


def _plausible(table: Table, options: Options) -> list[Column]:
    if not (options.kind or options.unit or options.rate):
        _refuse_by_heading(_level(table, options), "signal", "heart rate")
    return _prefer(lambda column: not values.could_be_bpm(column.present), _possible(table, options))


# The first rule that finds any column decides. If it finds several, the user must choose.
RULES = (
    (_given, "as given"),
    (partial(_headed, "beat interval"), "whose heading names intervals"),
    (partial(_headed, "interval"), "whose heading names intervals"),
    (_refuse_empty, ""),
    (_alone, "the only column of values"),
    (_matching_the_clock, "whose values match the steps of the time column"),
    (_refuse_summaries, ""),
    (_event_times, "the column that rises as times do"),
    (_headed_as_time, "whose heading names a length of time"),
    (_matching_the_rate, "whose values agree with the heart rate"),
    (_plausible, "for want of another"),
)


def find_columns(table: Table, options: Options) -> tuple[list[Column], str]:
    """The columns that have the best claim to be the series, and the reason."""
    for rule, reason in RULES:
        if columns := rule(table, options):
            return columns, reason
    others = _level(table, options)
    if others and all(values.is_signed(column.present) for column in others):
        raise values.signal_error("its values swing above and below zero")
    raise InputError(f"No column looks like intervals or event times: it has {_listed(table.columns)}.")


def choose_column(table: Table, options: Options) -> tuple[Column, str, tuple[str, ...]]:
    """The column to read, the reason, and a warning if its heading gives cause for doubt."""
    columns, reason = find_columns(table, options)
    if len(columns) > 1:
        raise SeveralColumnsError(f"More than one column could hold the series: {_listed(columns)}.")
    column = columns[0]
    unknown = reason == RULES[-1][1] and column.name and not (options.kind or options.unit)
    otherwise_named = column.heading.role in ("other", "summary", "quantity") and not column.has_title
    if (unknown or (otherwise_named and options.column is None)) and not column.heading.other_events:
        return column, reason, (f"Nothing shows that {column} holds intervals. If it does, name it.",)
    return column, reason, ()


def are_side_by_side(columns: list[Column]) -> bool:
    """Whether each column is a series of its own, so that reading any of them gives a sensible result."""
    if all(c.heading.names_intervals and not c.holds_times for c in columns):
        return True
    if any(column.holds_times for column in columns):
        return all(column.holds_times for column in columns)
    medians = [np.median(column.present) for column in columns]
    steady = values.is_steady(columns[0].present) and values.could_be_beats(columns[0].present)
    return bool(steady and max(medians) < ALIKE * min(medians))


def have_own_names(columns: list[Column]) -> bool:
    return len({column.name for column in columns} - {""}) == len(columns)


def named_column(columns: list[Column], wanted: str | int) -> Column:
    """The column with this heading, in any letter case and with or without its unit, or at this position."""
    positions = called({column.position: column.name for column in columns}, wanted)
    matches = [column for column in columns if column.position in positions]
    if len(matches) > 1:
        raise InputError(f"Several columns are called {wanted!r}: {_listed(matches)}. Give the position.")
    if not matches:
        raise InputError(f"It has no column {wanted!r}. Choose by name or position among {_listed(columns)}.")
    return matches[0]


def _listed(columns: list[Column]) -> str:
    return ", ".join(f'{c.position} "{c.name[:40]}"'.removesuffix(' ""') for c in columns[:12])


def _prefer(test: Callable[[Column], object], columns: list[Column]) -> list[Column]:
    """The columns that pass the test, or all of them if none does."""
    return list(filter(test, columns)) or columns


def _numeric(table: Table) -> list[Column]:
    return _prefer(lambda column: not column.counts_rows, [c for c in table.columns if len(c.present)])


def _level(table: Table, options: Options) -> list[Column]:
    """The columns of numbers that do not rise as times do. None counts if the user has asked for times."""
    level = [column for column in _numeric(table) if not column.holds_times and column.start is None]
    return [] if options.kind == "times" else level


def _possible(table: Table, options: Options) -> list[Column]:
    """The columns that neither their heading nor their values rule out as intervals."""
    level = [c for c in _level(table, options) if c.heading.role in ("", "duration", "time")]
    return _distinct(list(filter(_could_be_intervals, level)))


def _could_be_intervals(column: Column) -> bool:
    first = column.present[:TRIAL_ROWS]
    codes = not np.any(first % 1) and first.max() < 20
    minutes = column.clock and np.median(first) > 60
    return bool(not codes and not minutes and np.ptp(first) > 0 and np.mean(first > 0) > 0.7)


def _best_on_clock(columns: list[Column], table: Table, options: Options) -> list[Column]:
    """The column that matches the steps of a time column clearly better than the others do, if any."""
    fits = {c: stamps[0].agreement for c in columns if (stamps := find_stamps(c, table, options.rate))}
    ranked = sorted(fits, key=lambda column: -fits[column])
    if ranked and fits[ranked[0]] < 0.5:
        ranked = [column for column in ranked if not values.could_be_bpm(column.present)]
    is_clear = len(ranked) < 2 or fits[ranked[0]] > max(0.5, fits[ranked[1]] + 0.1)
    return ranked[:1] if is_clear else []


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
    for rates in (other.values for other in others if values.could_be_bpm(other.present)):
        for product in (steps * rates[1:], steps * rates[:-1]):
            if spread(product) < min(0.01, 0.5 * spread(steps)):
                return True
    return False


def _refuse_sampled(times: Column, others: list[Column]) -> None:
    """Refuse a table whose rows are samples of something, so that its times are not events."""
    rates = [column for column in others if column.heading.role == "heart rate"]
    rates += [column for column in others if not column.heading.role and values.could_be_bpm(column.present)]
    dense, even = is_sampled(times), values.is_even(times.present)
    if rates and not dense:
        raise values.heart_rate_error(rates[0])
    if dense or even:
        _refuse_by_heading(others, "signal")
    mean_step = np.mean(np.diff(times.present)) / (times.per_second or 1.0)
    if others and (even or (dense and mean_step < 0.05)):
        raise values.signal_error(f"its rows come at a fixed rate in {times}, not one for each event")


def _refuse_by_heading(columns: list[Column], *roles: str) -> None:
    for role in roles:
        for column in (column for column in columns if column.heading.role == role):
            if role == "signal":
                raise values.signal_error(f"see the heading of {column}")
            raise values.heart_rate_error(column)
