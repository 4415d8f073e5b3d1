"""What bare numbers are: intervals or times, in which unit, or something that is neither."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from fracrepair.checks import Floats, InputError
from fracrepair.io.reading.headings import PER_SECOND
from fracrepair.io.reading.limits import EPOCH_RANGE, FIND_BEATS, NOT_INTERVALS
from fracrepair.io.reading.table import Column, Options, option

UNIT_NAMES = {
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
    "min": "minutes",
    "h": "hours",
    "1/1024": "ticks of 1/1024 s",
}
GIVE_RATE = f"give the sampling rate in Hz, such as {option('rate', 128)}"
# Medians of whole numbers with no unit. Below the first they are refused, and below the second doubted.
SHORTEST_MS, USUAL_MS = 288, 500
SLOWEST_MS = 3000


@dataclass(frozen=True)
class Unit:
    """How many of a column's units make a second, how that is known, and any doubt about it."""

    per_second: float
    note: str
    doubts: tuple[str, ...] = ()


def heart_rate_error(subject: object) -> InputError:
    """The refusal of heart rate that is named as such."""
    return InputError(f"It holds no beat intervals: {subject} is heart rate in bpm. {NOT_INTERVALS}")


def signal_error(evidence: str) -> InputError:
    """The refusal of a sampled signal."""
    return InputError(
        f"It looks like a raw ECG or another sampled signal, not intervals: {evidence}. {FIND_BEATS}"
    )


def is_steady(intervals: Floats) -> bool:
    """Whether neighbours are often nearly equal, as heartbeats and strides are and spikes are not."""
    return len(intervals) < 3 or np.quantile(np.abs(np.diff(intervals)), 0.25) < 0.05 * np.median(intervals)


def is_even(times: Floats, share: float = 0.9) -> bool:
    """Whether the times are the ticks of a sampling clock."""
    steps = np.diff(times)
    return len(steps) >= 10 and bool(
        np.median(steps) > 0 and np.mean(np.abs(steps - np.median(steps)) <= 1e-3 * np.median(steps)) > share
    )


def could_be_bpm(values: Floats) -> bool:
    """Whether nearly all the values are possible heart rates."""
    values = values[values > 0]
    if not len(values):
        return False
    low, middle, high = np.quantile(values, [0.02, 0.5, 0.98])
    return bool(low >= 20 and middle >= 28 and high <= 240)


def could_be_beats(values: Floats) -> bool:
    """Whether the median is a possible heartbeat in seconds or in milliseconds."""
    return any(0.25 < np.median(values) / per_second < 2.5 for per_second in (1, 1000))


def held_share(values: Floats) -> float:
    """The share of values that repeat the one before, where a coarse unit does not explain it. Else 0."""
    steps = np.abs(np.diff(values))
    if len(steps) < 40 or np.mean(steps == 0) < 0.2:
        return 0.0
    levels, counts = np.unique(values.round(9), return_counts=True)
    if counts.max() > len(values) / 2 or np.median(steps[steps > 0]) < 3.5 * np.median(np.diff(levels)):
        return 0.0
    return float(np.mean(steps == 0))


def holds_times(column: Column) -> bool:
    """Whether the values are event times. A few intervals may rise by chance."""
    if column.direction != 1 or column.clock:
        return column.direction == 1
    low, high = column.present.min(), column.present.max()
    few = len(column.present) < 8 and column.heading.role != "time"
    # After exercise, intervals rise for minutes on end. Unlike event times, they falter on the way.
    steps = np.diff(column.present)
    falters = np.any(steps <= 0) if column.heading.names_intervals else np.count_nonzero(steps < 0) > 2
    recovery = falters and column.heading.role != "time" and high < min(5 * low, 3000)
    return not (recovery or (high < 2 * low and (high < 3 or (few and high < 3000))))


def is_signed(values: Floats, share: float = 0.05) -> bool:
    """Whether over `share` of the values are below zero, and are no device's code for a lost beat."""
    negative = values[values < 0]
    return len(negative) > share * len(values) and len(np.unique(negative)) > 2


def refuse_signal(column: Column) -> None:
    """Refuse values that swing about zero, or that trace the same sharp wave again and again."""
    values = column.present[:50_000]
    if is_signed(values) and not column.heading.other_events:
        raise signal_error(
            f'{np.mean(values < 0):.0%} of the values are negative (latencies need the heading "latency")'
        )
    if not column.heading.names_intervals:
        refuse_wave(values)


def refuse_wave(values: Floats) -> None:
    """Refuse a raw ECG or pulse by its shape alone."""
    if period := _wave_period(values[np.isfinite(values)][:50_000]):
        raise signal_error(f"a sharp wave repeats about every {period:.0f} values")


def _wave_period(values: Floats) -> float:
    """The length of a recurring, smoothly drawn and lopsided wave (a QRS complex, a pulse), or 0.

    Intervals have waves too, but a sigh does not repeat its shape, breathing is nearly a sine, and a bad
    beat is a jump and not a smooth curve.
    """
    if len(values) < 400 or np.ptp(values) == 0:
        return 0.0
    values = (values - values.mean()) / np.ptp(values)
    values = values - np.convolve(np.pad(values, 100, "reflect"), np.full(201, 1 / 201), "valid")
    low, high = np.quantile(values, [0.003, 0.997])
    values, height = (values, high) if high > -low else (-values, -low)
    above = np.flatnonzero(values > 0.55 * height)
    groups = np.split(above, np.flatnonzero(np.diff(above) > 12) + 1)
    if len(groups) < 5:
        return 0.0
    peaks = np.array([group[values[group].argmax()] for group in groups])
    # Over two peaks, so that a tall T wave does not hide the rhythm.
    periods = (peaks[2:] - peaks[:-2]) / 2
    period = float(np.median(periods))
    reach = int(period / 2)
    inner = peaks[(peaks >= reach) & (peaks < len(values) - reach)]
    regular = np.median(np.abs(periods - period)) < 0.15 * period and len(inner) * period > len(values) / 2
    if not regular or period < 25 or len(inner) < 4:
        return 0.0
    waves = values[inner[:, None] + np.arange(-reach, reach)]
    wave = waves.mean(axis=0)
    alike = wave.var() > (0.7 if len(inner) >= 20 else 0.85) * waves.var(axis=1).mean()
    wave, slopes = ((x - x.mean()) / (x.std() or 1.0) for x in (wave, np.diff(wave)))
    smooth = np.mean(slopes[1:] * slopes[:-1]) > 0.2
    lopsided = np.mean(wave**4) > 5 or np.mean(slopes**3) > 0.5
    sine = 2 * np.abs(np.fft.rfft(wave)[1:] / len(wave)).max() ** 2 > 0.9
    return period if alike and smooth and lopsided and not sine else 0.0


def find_unit(column: Column, kind: str, options: Options) -> Unit:
    """The unit of the column's values."""
    stated = column.heading.unit
    if column.clock:
        return Unit(
            1.0,
            "The values are written as dates, clock times or time spans.",
            options.unused("the values are clock times", "unit", "rate"),
        )
    if options.unit in PER_SECOND:
        return Unit(PER_SECOND[options.unit], f"The unit is {UNIT_NAMES[options.unit]}, as given.")
    if options.rate and (options.unit or stated not in PER_SECOND):
        return Unit(options.rate, f"The values are sample counts at {options.rate:g} Hz, as given.")
    if "samples" in (stated, options.unit):
        raise InputError(f"The values of {column} are sample counts: {GIVE_RATE}.")
    intervals = np.diff(column.present) if kind == "times" else column.present
    intervals = intervals[intervals > 0]
    if not len(intervals):
        raise InputError("It holds no interval longer than zero. Check that it is the right file and column.")
    if stated:
        unused = options.unused(f'{column} states its unit; overrule it with unit="samples"', "rate")
        return replace(_stated_unit(column, intervals), doubts=unused)
    if kind == "times" and (unit := epoch_unit(column)):
        return Unit(PER_SECOND[unit], f"The values are Unix times in {UNIT_NAMES[unit]}.")
    unit = _unit_by_size(intervals, kind, column.heading.other_events)
    note = (
        f"Took the unit to be {UNIT_NAMES[unit]}, since the median interval is {np.median(intervals):.4g}. "
        "If that is wrong, give the unit or the sampling rate."
    )
    return Unit(PER_SECOND[unit], note, _doubts(intervals, column) if unit == "ms" else ())


def _doubts(intervals: Floats, column: Column) -> tuple[str, ...]:
    """A warning if a guess of milliseconds makes slow spikes or a racing heart."""
    low, median = np.quantile(intervals, [0.1, 0.5])
    if median > SLOWEST_MS or (median > 1000 and low < 0.3 * median):
        return (
            f"The unit is in doubt: the values were taken for milliseconds, which puts {median / 1000:.3g} s "
            f"between events. If they are microseconds, say {option('unit', 'us')}.",
        )
    if column.heading.other_events or np.any(intervals % 1) or not 100 <= median < USUAL_MS:
        return ()
    return (
        f"The values were taken for milliseconds, which means {60_000 / median:.0f} beats a minute. If that "
        f"is right, say {option('unit', 'ms')}. If they are sample counts, as ann2rr writes, {GIVE_RATE}: "
        "the exponents hardly change, but every time and interval does.",
    )


def change_of_unit(values: Floats) -> int:
    """The row from which a steady series goes on in a unit about 1,000 times larger or smaller, or 0."""
    rows = np.flatnonzero(values > 0)
    if len(rows) < 40:
        return 0
    values = values[rows]
    low, high = np.partition(values, [9, -10])[[9, -10]]
    large = values > np.sqrt(low * high)
    changes = np.flatnonzero(np.diff(large)) + 1
    if high < 300 * low or not 0 < len(changes) <= 3 or min(large.sum(), (~large).sum()) < 10:
        return 0
    parts = values[large], values[~large]
    mixed = 300 < np.median(parts[0]) / np.median(parts[1]) < 3000 and all(map(is_steady, parts))
    return int(rows[changes[0]]) if mixed and all(np.ptp(part) > 0 for part in parts) else 0


def epoch_unit(column: Column) -> str:
    """The unit in which the column holds Unix times, or ""."""
    first, last = column.present[[0, -1]]
    for unit in ("s", "ms", "us", "ns"):
        if EPOCH_RANGE[0] < first / PER_SECOND[unit] < EPOCH_RANGE[1] and last < 1.02 * first:
            return unit
    return ""


def from_epoch(seconds: float) -> dt.datetime:
    """A Unix time as a date and time in UTC."""
    return dt.datetime.fromtimestamp(seconds, dt.UTC)


def _stated_unit(column: Column, intervals: Floats) -> Unit:
    unit, median = column.heading.unit, np.median(intervals)
    if column.heading.role != "beat interval" or 0.03 < median / PER_SECOND[unit] < 20:
        return Unit(PER_SECOND[unit], f"The unit is {UNIT_NAMES[unit]}, as the data state.")
    if unit == "ms" and intervals.min() >= 1 and median < 3:
        return Unit(1.0, "The values are milliseconds written with a thousands separator.")
    raise InputError(
        f"The heading of {column} says {UNIT_NAMES[unit]}, but a median of {median:g} {unit} is no beat "
        f"interval. Give the right unit, such as {option('unit', 's' if median < 20 else 'ms')}."
    )


def _unit_by_size(intervals: Floats, kind: str, other_events: bool) -> str:
    median = np.median(intervals)
    if other_events and 20 <= median < 10_000:
        return "ms"
    whole, steady = not np.any(intervals % 1), is_steady(intervals)
    settle = (
        f"If they are sample counts, as ann2rr writes, {GIVE_RATE}; if milliseconds, {option('unit', 'ms')}."
    )
    if kind == "intervals" and could_be_bpm(intervals):
        raise InputError(
            f"The values (median {median:g}) look like heart rate in bpm, not beat intervals. "
            f"{NOT_INTERVALS} {settle}"
        )
    if steady and 20 <= median < (SHORTEST_MS if whole else 200):
        raise InputError(
            f"The unit is unclear: the median interval is {median:g}, short for milliseconds. {settle}"
        )
    if median < (20 if steady else 5):
        return "s"
    if median < 10_000:
        return "ms"
    for unit in ("us", "ns"):
        if 0.2 < median / PER_SECOND[unit] < 3:
            return unit
    raise InputError(
        f"The unit is unclear: the median interval is {median:g}. Give it, such as {option('unit', 'us')}, "
        f"or for sample counts {GIVE_RATE}."
    )
