"""The unit of a column: from an option, its heading, a stated rate, or at last the size of its values."""

from typing import NamedTuple

import numpy as np

from fracrepair.checks import Floats, InputError
from fracrepair.io import values
from fracrepair.io.headings import POSITIONS, TIMES, says
from fracrepair.io.options import GIVE_RATE, Options, option
from fracrepair.io.rates import Sampling
from fracrepair.io.table import Column, Table
from fracrepair.io.values import PER_SECOND, SLOWEST_MS
from fracrepair.recording import DAY

UNIT_NAMES = {
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
    "min": "minutes",
    "h": "hours",
    "1/1024": "ticks of 1/1024 s",
}
# Medians of whole numbers with no unit. Below the first they get a question, and below the second a doubt.
SHORTEST_MS, USUAL_MS = 288, 500
FASTEST_MS = 80  # a mouse's heartbeat
USUAL_BEAT, HUMAN_BEATS = 0.8, (0.25, 2.5)  # in seconds
IF_COUNTS = f"If they are sample counts, as ann2rr and peak detectors write, {GIVE_RATE}"
IF_MS = f"if milliseconds, say {option('unit', 'ms')}"


class Unit(NamedTuple):
    """How many of a column's units make a second, how that is known, and what else they may be."""

    per_second: float
    note: str
    doubt: str = ""
    unused: tuple[str, ...] = ()


OWN_UNIT = Unit(1.0, "The values are taken as they are, in their own unit.")


def find_unit(column: Column, kind: str, table: Table, options: Options) -> Unit:
    """The unit of a column of this `kind`: "intervals" or "times"."""
    stated, series = column.heading.unit, column.heading.other_events
    if column.clock:
        unused = options.unused("the values are clock times", "unit", "rate")
        return Unit(1.0, "The values are written as dates, clock times or time spans.", unused=unused)
    if options.unit in PER_SECOND:
        return Unit(PER_SECOND[options.unit], f"The unit is {UNIT_NAMES[options.unit]}, as given.")
    if options.rate and (options.unit or stated not in PER_SECOND):
        return Unit(options.rate, f"The values are sample counts at {options.rate:g} Hz, as given.")
    if "samples" in (stated, options.unit):
        if not table.sampling:
            raise InputError(f"The values of {column} are sample counts: {GIVE_RATE}.")
        return _counted(table.sampling)
    if kind == "times" and column.epoch_unit and not stated:
        return Unit(column.per_second, f"The values are Unix times in {UNIT_NAMES[column.epoch_unit]}.")
    signed = values.is_signed(column.present, 0.5 if series else 0.05) and column.series != "heartbeats"
    if kind == "intervals" and not stated and (signed or column.heading.names_a_measure):
        return OWN_UNIT
    intervals = values.positive(np.diff(column.present) if kind == "times" else column.present)
    if stated:
        unused = options.unused(f'{column} states its unit; overrule it with unit="samples"', "rate")
        return _stated(column, intervals, signed)._replace(unused=unused)
    whole = not np.any(column.present % 1)
    are_places = whole and kind == "times" and not says(column.name, TIMES)
    # The rate beside latencies is that of some signal, and they are in milliseconds all the same.
    sampling = table.sampling if whole and series != "trials" else None
    if sampling and (unit := _beside_a_rate(intervals, sampling, are_places)):
        return unit
    if are_places and (says(column.name, POSITIONS) or (table.is_lone and not column.name)):
        raise InputError(f"The event times are whole numbers with no unit. {IF_COUNTS}; {IF_MS}.")
    if question := _question_on_size(column, intervals, kind):
        if options.any_unit and kind == "intervals":
            return OWN_UNIT
        raise question
    unit = _by_size(intervals, kind, series, whole, are_places)
    if unit.doubt and agrees_with_rate(intervals / unit.per_second, table):
        return unit._replace(doubt="")
    return unit


def agrees_with_rate(seconds: Floats, table: Table) -> bool:
    """Whether a column of heart rate says the same as these intervals."""
    rates = (column.present for column in table.columns if column.heading.role == "heart rate")
    return any(abs(np.median(rate) * np.median(seconds) / 60 - 1) < 0.1 for rate in rates if len(rate))


def _stated(column: Column, intervals: Floats, signed: bool) -> Unit:
    """The unit in the heading or the cells, unless it makes heartbeats or strides impossible."""
    unit, median = column.heading.unit, np.median(intervals)
    is_bounded = column.heading.role == "beat interval" or column.heading.other_events == "strides"
    shortest, longest = (0.03, 10) if is_bounded else (0, DAY / 8)
    if signed or shortest < median / PER_SECOND[unit] < longest:
        return Unit(PER_SECOND[unit], f"The unit is {UNIT_NAMES[unit]}, as the data state.")
    if unit == "ms" and intervals.min() >= 1 and median < 3:
        return Unit(1.0, "The values are milliseconds written with a thousands separator.")
    fitting = [other for other in ("s", "ms", "us", "ns") if 0.08 < median / PER_SECOND[other] < 3]
    example = f", such as {option('unit', fitting[0])}" if fitting else ", or the sampling rate"
    raise InputError(
        f"The heading of {column} says {UNIT_NAMES[unit]}, but a median of {median:g} {unit} is no beat "
        f"or stride. Give the right unit{example}."
    )


def _counted(sampling: Sampling) -> Unit:
    return Unit(sampling.rate, f"The values are sample counts at {sampling.rate:g} Hz, as the file states.")


def _beside_a_rate(intervals: Floats, sampling: Sampling, are_places: bool) -> Unit | None:
    """Whole numbers are counts at the stated rate, or milliseconds. None if the rate is not theirs."""
    counts, ms = _counted(sampling), Unit(1000, "The values are milliseconds, and no counts of samples.")
    as_counts, as_ms = np.median(intervals) / np.array([sampling.rate, 1000])
    if sampling.unit in ("samples", "ms"):
        return ms if sampling.unit == "ms" else counts
    if _are_on_ticks(intervals, 1000 / sampling.rate):
        return ms
    if (are_places and as_counts < 3) or sampling.rate == 1000 or not values.is_steady(intervals):
        return counts
    fits = [HUMAN_BEATS[0] < beat < HUMAN_BEATS[1] for beat in (as_counts, as_ms)]
    nearer = ms if abs(np.log(as_ms / USUAL_BEAT)) < abs(np.log(as_counts / USUAL_BEAT)) else counts
    if sum(fits) == 1:
        return counts if fits[0] else ms
    doubt = f"If the values are sample counts, say {option('rate', sampling.rate)}; {IF_MS}."
    return nearer._replace(doubt=doubt) if as_counts > FASTEST_MS / 1000 else None


def _are_on_ticks(intervals: Floats, tick: float) -> bool:
    """Milliseconds that were timed by a slower clock lie on its ticks, to within their rounding."""
    off_tick = np.abs(intervals - tick * np.round(intervals / tick))
    # Rounded intervals are off by half a millisecond, and rounded times by one. Chance must do worse.
    slack = max(each for each in (0, 0.51, 1) if 2 * each < 0.8 * tick)
    return bool(slack and np.ptp(intervals) and np.mean(off_tick < slack) > 0.95)


def _question_on_size(column: Column, intervals: Floats, kind: str) -> InputError | None:
    """Why values of this size have no usual unit, if they have none."""
    median, whole, steady = np.median(intervals), not np.any(intervals % 1), values.is_steady(intervals)
    unclear = f"The unit is unclear: the median interval is {median:g}"
    settle = f"{IF_COUNTS}; {IF_MS}." if median >= FASTEST_MS or not steady else f"{IF_COUNTS}."
    if median >= 10_000 and not any(0.2 < median / PER_SECOND[unit] < 3 for unit in ("us", "ns")):
        is_possible = FASTEST_MS <= median / 1000 <= SLOWEST_MS if steady else median < 1e7
        example = f", such as {option('unit', 'us')}" if is_possible else ""
        return InputError(f"{unclear}. Give it{example}. {IF_COUNTS}.")
    if column.heading.other_events and median >= 20:
        return None
    if kind == "intervals" and values.could_be_bpm(intervals):
        return InputError(
            f"The values (median {median:g}) look like heart rate in bpm, not beat intervals. "
            f"{values.NOT_INTERVALS} {settle}"
        )
    if kind == "intervals" and whole and median <= 3 and len(intervals) > 10 and np.ptp(intervals):
        return values.signal_error(f"the values are whole numbers around {median:g}, too coarse for seconds")
    if column.heading.role == "beat interval" and SLOWEST_MS / 1000 < median < FASTEST_MS:
        return InputError(
            f"{unclear}, so {column} may be a rate of breathing. Name the column of intervals, if there is "
            f"one. If these are seconds, say {option('unit', 's')}."
        )
    if steady and 20 <= median < (SHORTEST_MS if whole else 200):
        return InputError(f"{unclear}, short for milliseconds. {settle}")
    return None


def _by_size(intervals: Floats, kind: str, series: str, whole: bool, are_places: bool) -> Unit:
    low, median = np.quantile(intervals, [0.1, 0.5])
    if kind == "times" and HUMAN_BEATS[0] < median * DAY < HUMAN_BEATS[1]:
        return Unit(
            1 / DAY, "Took the unit to be days, as MATLAB and Excel count them, since the steps are so small."
        )
    seconds_below = 20 if series == "trials" or values.is_steady(intervals) else 5
    unit = "s" if median < seconds_below else "ms" if median < 1e4 else "us" if median < 1e7 else "ns"
    # Only spikes, which are irregular, come a few milliseconds apart.
    may_be_us = unit == "ms" and (median > SLOWEST_MS or (median > 1000 and low < 0.3 * median))
    is_short = whole and 20 <= median < USUAL_MS and series in ("", "strides")
    may_be_counts = are_places or is_short
    # Cells fire at any rate.
    may_be_counts |= series == "spikes" and whole and kind == "times"
    may_be_ms = series == "spikes" and unit == "s" and median > 1
    doubt = f"If {UNIT_NAMES[unit]} are right, say {option('unit', unit)}. {IF_COUNTS}."
    doubt += f" If they are microseconds, say {option('unit', 'us')}." if may_be_us else ""
    doubt += f" Or {IF_MS}." if may_be_ms else ""
    note = f"Took the unit to be {UNIT_NAMES[unit]}, since the median interval is {median:.4g}."
    return Unit(PER_SECOND[unit], note, doubt if may_be_counts or may_be_us or may_be_ms else "")
