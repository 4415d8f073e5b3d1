"""Which column of a table holds the series."""

from collections.abc import Callable

import numpy as np

from fracrepair.checks import Floats, InputError
from fracrepair.io import values
from fracrepair.io.headings import called, plain, says
from fracrepair.io.limits import EXPORT
from fracrepair.io.options import Options, option
from fracrepair.io.rules.stamps import TRIAL_ROWS, find_stamps, is_sampled
from fracrepair.io.rules.units import agrees_with_rate
from fracrepair.io.table import Column, Table

DERIVED = r"corrected|cleaned|filtered|interpolated|edited|avg|average|mean|total"
GENERIC = ("", "value", "values", "data", "length")  # headings that say nothing against intervals
MANY_ZEROS = 0.3  # of a channel that is sampled between beats too
SUMMARY_STEP = 10  # seconds between rows, at least, in a table of summaries


def find_columns(table: Table, options: Options) -> tuple[list[Column], str]:
    """The columns with the best claim to be the series, and the reason. Among several, the user chooses."""
    if options.column is not None:
        return [named_column(table.columns, options.column)], "as given"
    numeric = _prefer(lambda column: not column.counts_rows, [c for c in table.columns if len(c.present)])
    level = [c for c in numeric if not c.holds_times and c.start is None and options.kind != "times"]
    if headed := _headed(level, "beat interval") or _headed(level, "interval"):
        return _prefer(lambda column: _fit(column, table, options) > 0.5, headed), "by its heading"
    named = [column for column in table.columns if column.heading.role == "beat interval"]
    if named and not any(len(column.present) for column in named) and options.kind != "times":
        raise InputError(f"It holds no beat intervals: {named[0]} has no numbers. Export it again.")
    if not numeric:
        raise InputError(f"It holds no numbers or times, so no beat intervals. {EXPORT}")
    if len(numeric) == 1:
        return numeric, "the only column of values"
    varying = _distinct(list(filter(_could_be_intervals, level)))
    possible = [column for column in varying if column.heading.role in ("", "duration", "time")]
    if on_the_clock := _matching_the_clock(varying, possible, table, options):
        return on_the_clock, "whose values match the steps of the time column"
    padded = [
        c for c in level if not c.heading.role and np.mean(c.values == 0) > MANY_ZEROS and c.flags is None
    ]
    if len(level) == len(padded) == 1 and values.could_be_beats(values.positive(padded[0].present)):
        return padded, "whose values stand between zeros"
    summaries = [column for column in numeric if column.heading.role == "summary"]
    clocks = [column for column in table.times if column.per_second or column.heading.role in ("", "time")]
    steps = (np.median(np.diff(times.present)) / (times.per_second or 1) for times in clocks)
    if summaries and all(step > SUMMARY_STEP for step in steps):
        raise InputError(f"Its rows are summaries of many beats, as {summaries[0]} shows. {EXPORT}")
    if table.times and options.kind != "intervals":
        return _event_times(table, level, possible), "the column that rises as times do"
    return _among_others(table, level, possible, options), "the only one that could hold intervals"


def named_column(columns: list[Column], wanted: str | int) -> Column:
    """The column with this heading, in any letter case and with or without its unit, or at this position."""
    positions = called({column.position: column.name for column in columns}, wanted)
    matches = [column for column in columns if column.position in positions]
    if len(matches) > 1:
        raise InputError(f"Several columns are called {wanted!r}: {listed(matches)}. Give the position.")
    if not matches:
        raise InputError(f"It has no column {wanted!r}. Choose by name or position among {listed(columns)}.")
    return matches[0]


def listed(columns: list[Column]) -> str:
    return ", ".join(f'{c.position} "{c.name[:40]}"'.removesuffix(' ""') for c in columns[:12])


def check_choice_of(column: Column, table: Table, options: Options) -> None:
    """Ask about a column that the reader found, if its heading or the clock gives cause."""
    heading = column.heading
    if options.column is not None or heading.other_events or column.holds_times:
        return
    if heading.role == "beat interval" and table.clocks and not find_stamps(column, table, options.rate):
        for other in table.columns:
            if other not in table.times and len(other.present) > 2 and _fit(other, table, options) > 0.8:
                raise InputError(
                    f"By its heading {column} holds the intervals, but {other} matches the clock. Name the "
                    f"right one, such as {option('column', other.name or other.position)}."
                )
    if (
        heading.role in ("other", "summary", "quantity")
        and not column.has_title
        and plain(column.name) not in GENERIC
    ):
        raise _unknown(column)


def _unknown(column: Column) -> InputError:
    return InputError(
        f"Nothing shows that {column} holds intervals. If it does, say {option('column', column.name)}."
    )


def _headed(level: list[Column], role: str) -> list[Column]:
    named = _prefer(_could_be_intervals, _distinct([c for c in level if c.heading.role == role]))
    named = _prefer(
        lambda column: np.count_nonzero(np.diff(column.present)) > len(column.present) / 10, named
    )
    # Another program's corrections or averages would hide the faults that are to be found.
    return _prefer(lambda column: not says(column.name, DERIVED), named)


def _fit(column: Column, table: Table, options: Options) -> float:
    """From 0 to 1, how exactly a clock repeats the column. -1 if none even keeps pace with it."""
    return max((stamps.agreement for stamps in find_stamps(column, table, options.rate)), default=-1)


def _matching_the_clock(
    varying: list[Column], possible: list[Column], table: Table, options: Options
) -> list[Column]:
    # Beside a clock that never misses a tick, any value near the tick's size would seem to match.
    if not table.times or (len(table) > 100 and values.is_even(table.times[0].present, share=0.999)):
        return []
    fits = {column: _fit(column, table, options) for column in varying}
    best = max(fits.values(), default=0)
    exact = [c for c in varying if fits[c] > max(0.5 if c in possible else 0.8, best - 0.1)]
    return exact or [c for c in possible if fits[c] >= 0 and not values.could_be_bpm(c.present)]


def _event_times(table: Table, level: list[Column], possible: list[Column]) -> list[Column]:
    """The columns of times and their rivals, unless the rows are samples of something."""
    times = table.times[0]
    rivals = [column for column in possible if not column.name or column.heading.role or column.heading.unit]
    rates = [c for c in level if c.heading.role in ("", "heart rate") and values.could_be_bpm(c.present)]
    even = values.is_even(times.present)
    has_beats = not even and any(_is_rate_of(times, column) for column in rates)
    if even or has_beats:
        rivals = [column for column in rivals if column.heading.role == "duration"]
    if rates and not has_beats and not is_sampled(times):
        if_beats = f" If each row is a beat, say {option('column', times.name or times.position)}."
        raise InputError(f"{values.heart_rate_error(rates[0])}{'' if even else if_beats}")
    # The spikes of many cells come as fast as samples do, but their cells' numbers follow no curve.
    is_dense = is_sampled(times) and np.diff(times.present).mean() < 0.05 * (times.per_second or 1)
    if level and (even or (is_dense and not all(map(_are_codes, level)))):
        raise values.signal_error(f"its rows come at a fixed rate in {times}, not one for each event")
    return _distinct(_prefer(lambda column: column.heading.role == "time", table.times), steps=True) + rivals


def _are_codes(column: Column) -> bool:
    numbers = column.present
    return (
        column.heading.role != "signal"
        and not np.any(numbers % 1)
        and np.diff(numbers).std() >= numbers.std()
    )


def _among_others(
    table: Table, level: list[Column], possible: list[Column], options: Options
) -> list[Column]:
    """With no clock, and no heading that names intervals."""
    if named := [column for column in possible if column.heading.role or column.heading.unit]:
        return _prefer(lambda column: column.heading.role == "duration" or column.heading.unit, named)
    rates = [column for column in level if column.heading.role == "heart rate"]
    if agreeing := [c for c in possible for unit in (1, 1000) if agrees_with_rate(c.present / unit, table)]:
        return agreeing
    if not (options.kind or options.unit or options.rate):
        if signals := [column for column in level if column.heading.role == "signal"]:
            raise values.signal_error(f"see the heading of {signals[0]}")
        if rates:
            raise values.heart_rate_error(rates[0])
    found = _prefer(lambda column: not values.could_be_bpm(column.present), possible)
    if len(found) == 1 and plain(found[0].name) not in GENERIC:
        raise _unknown(found[0])
    if not found and level and all(values.is_signed(column.present) for column in level):
        raise values.signal_error("its values swing above and below zero")
    if not found:
        raise InputError(f"No column looks like intervals or event times: it has {listed(table.columns)}.")
    return found


def _prefer(test: Callable[[Column], object], columns: list[Column]) -> list[Column]:
    """The columns that pass the test, or all of them if none does."""
    return columns if len(columns) < 2 else list(filter(test, columns)) or columns


def _could_be_intervals(column: Column) -> bool:
    first = column.present[:TRIAL_ROWS]
    codes = not np.any(first % 1) and first.max() < 20
    minutes = column.clock and np.median(first) > 60
    return bool(not codes and not minutes and np.ptp(first) > 0 and np.mean(first > 0) > 0.7)


def _distinct(columns: list[Column], steps: bool = False) -> list[Column]:
    """The columns, without those that repeat an earlier one in another unit."""
    if len(columns) < 2:
        return columns
    kept: dict[Column, Floats] = {}
    for column in columns:
        shape = np.diff(column.values) if steps else column.values
        shape = shape / (np.nansum(shape) / len(shape) or 1.0)
        if not any(np.allclose(shape, other, rtol=0, atol=0.005, equal_nan=True) for other in kept.values()):
            kept[column] = shape
    return list(kept)


def _is_rate_of(times: Column, rates: Column) -> bool:
    """Whether the rates are 60 over the steps of the times, as in a table with one row for each beat."""
    steps = np.diff(times.values)
    spreads = (values.spread(steps * own) for own in (rates.values[1:], rates.values[:-1]))
    return min(spreads) < min(0.01, 0.5 * values.spread(steps))
