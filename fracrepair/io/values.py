"""What bare numbers are: intervals or times, in which unit, or something that is neither.

These rules serve a column of a table and an array alike, so both get the same answer.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fracrepair.checks import Floats, InputError
from fracrepair.recording import DAY


def option(name: str, value: str | float) -> str:
    """An option as it is typed in Python and on the command line."""
    quoted = f'"{value}"' if isinstance(value, str) else str(value)
    return f"{name}={quoted} (--{name} {value if str(value).isalnum() else quoted})"


# How many of each unit make a second.
PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60, "h": 1 / 3600, "1/1024": 1024.0}
UNIT_NAMES = {
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
    "min": "minutes",
    "h": "hours",
    "1/1024": "ticks of 1/1024 s",
}
GIVE_RATE = "give their sampling rate in Hz as rate= (--rate)"
FIND_BEATS = "Find the beats first, with a QRS or peak detector, and read their times."
NOT_INTERVALS = (
    "A heart rate is averaged and rounded, so the beat intervals cannot be recovered from it: "
    "export the RR intervals."
)
# Medians of whole numbers with no unit. Below the first they are refused, and below the second doubted.
SHORTEST_MS, USUAL_MS = 288, 500
SLOWEST_MS, FASTEST_MS = 3000, 80  # the second is a mouse's heartbeat
# Shares of the values that repeat the one before: enough for a warning, and for a refusal.
SOME_HELD, MOST_HELD = 0.2, 0.45
# Values that keep rising step back at most this often.
FEW_STEPS = 0.05
LEAST_PADDING = 0.3  # the share of zeros in a channel that is sampled between beats too


class Unit(NamedTuple):
    """How many of a column's units make a second, how that is known, and any doubt about it."""

    per_second: float
    note: str
    warnings: tuple[str, ...] = ()

    @property
    def guess(self) -> float | None:
        """`per_second`, if nothing but the values themselves gave the unit."""
        return self.per_second if self.note.startswith(GUESSED) else None


OWN_UNIT = Unit(1.0, "The values are taken as they are, in their own unit.")
BY_SIZE = "Took the unit to be"
GUESSED = (BY_SIZE, OWN_UNIT.note)  # how the note of a guess starts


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


def is_signed(values: Floats, share: float = 0.05) -> bool:
    """Whether over `share` of the values are below zero, and are no device's code, such as -1."""
    negative = values[values < 0]
    are_codes = len(np.unique(negative)) <= 2 and not np.any(negative % 1)
    return len(negative) > share * len(values) and not are_codes


def direction(values: Floats, role: str = "") -> int:
    """1 if the values rise as times do, -1 if they fall, else 0. Batches may share one time.

    `role` is "clock" for values that were written as times, and otherwise that of their heading.
    """
    steps = np.diff(values)
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if up + down == 0 or (up + down < len(steps) / 500 and role != "clock"):
        return 0
    if min(up, down) <= FEW_STEPS * (up + down):
        return 1 if up > down else -1
    # Phone timestamps may step back a little, but unlike intervals they get somewhere all along the way.
    thirds = np.array_split(steps, 3) if len(steps) >= 30 else []
    ways = sum(np.sign(part.sum()) for part in thirds if abs(part.sum()) > 0.6 * np.abs(part).sum())
    return int(np.sign(ways)) if abs(ways) >= (2 if role in ("clock", "time") else 3) else 0


def are_times(values: Floats, role: str = "") -> bool:
    """Whether the values are event times. A few intervals may rise by chance."""
    if direction(values, role) != 1:
        return False
    if role == "clock":
        return True
    low, high, steps = values.min(), values.max(), np.diff(values)
    few = len(values) < 8 and role != "time"
    # After exercise, intervals rise for minutes on end. Unlike event times, they falter on the way.
    named = role in ("beat interval", "interval", "duration")
    falters = np.any(steps <= 0) if named else np.count_nonzero(steps < 0) > 2
    recovery = falters and role != "time" and high < min(5 * low, SLOWEST_MS)
    return not (recovery or (high < 2 * low and high < (SLOWEST_MS if few else 3)))


def positive(intervals: Floats) -> Floats:
    """The intervals above zero, of which there must be some."""
    if not np.any(intervals > 0):
        raise InputError("It holds no interval longer than zero. Check that it is the right file and column.")
    return intervals[intervals > 0]


def guess_unit(values: Floats, kind: str = "intervals", other_events: bool = False) -> Unit:
    """The unit that the size of these intervals, or of the steps of these times, points to."""
    intervals = positive(np.diff(values) if kind == "times" else values)
    low, median = np.quantile(intervals, [0.1, 0.5])
    if kind == "times" and 0.25 < median * DAY < 2.5:
        return Unit(1 / DAY, f"{BY_SIZE} days, as MATLAB and Excel count them, since the steps are so small.")
    unit = "ms" if other_events and 20 <= median < 10_000 else _unit_by_size(intervals, kind)
    note = (
        f"{BY_SIZE} {UNIT_NAMES[unit]}, since the median interval is {median:.4g}. "
        "If that is wrong, give the unit or the sampling rate."
    )
    if unit == "ms" and (median > SLOWEST_MS or (median > 1000 and low < 0.3 * median)):
        # Only spikes, which are irregular, come a few milliseconds apart.
        micro = "" if is_steady(intervals) else f" If they are microseconds, say {option('unit', 'us')}."
        warning = (
            f"The unit is in doubt: the values were taken for milliseconds, which puts {median / 1000:.3g} s "
            f"between events.{micro} If they are sample counts, {GIVE_RATE}."
        )
        return Unit(PER_SECOND[unit], note, (warning,))
    if 100 <= median < USUAL_MS and not (other_events or np.any(intervals % 1)):
        warning = (
            f"The values were taken for milliseconds, which means {60_000 / median:.0f} beats a minute. If "
            f"that is right, say {option('unit', 'ms')}. If they are sample counts, as ann2rr writes, "
            f"{GIVE_RATE}: the exponents hardly change, but every time and interval does."
        )
        return Unit(PER_SECOND[unit], note, (warning,))
    return Unit(PER_SECOND[unit], note)


def _unit_by_size(intervals: Floats, kind: str) -> str:
    median, whole, steady = np.median(intervals), not np.any(intervals % 1), is_steady(intervals)
    milli = f"; if milliseconds, {option('unit', 'ms')}" if median >= FASTEST_MS or not steady else ""
    settle = f"If they are sample counts, as ann2rr writes, {GIVE_RATE}{milli}."
    if kind == "intervals" and could_be_bpm(intervals):
        raise InputError(
            f"The values (median {median:g}) look like heart rate in bpm, not beat intervals. "
            f"{NOT_INTERVALS} {settle}"
        )
    if kind == "intervals" and whole and median <= 3 and len(intervals) > 10 and np.ptp(intervals):
        raise signal_error(f"the values are whole numbers around {median:g}, too coarse for seconds")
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
    is_possible = FASTEST_MS <= median / 1000 <= SLOWEST_MS if steady else median < 1e7
    example = f", such as {option('unit', 'us')}" if is_possible else ""
    raise InputError(
        f"The unit is unclear: the median interval is {median:g}. Give it{example}, or for sample counts "
        f"{GIVE_RATE}."
    )


def in_seconds(values: Floats, unit: Unit, signed: bool) -> tuple[Floats, tuple[str, ...]]:
    """The intervals in seconds, with notes. Unless they are `signed`, those of zero or less are lost."""
    notes = [unit.note]
    if empty := np.count_nonzero(np.isnan(values)):
        notes.append(f"{empty:,} empty or NA value(s) are lost intervals.")
    if not signed and (impossible := np.count_nonzero(values <= 0)):
        notes.append(f"{impossible:,} value(s) of zero or less are lost intervals.")
    return np.where(signed | (values > 0), values, np.nan) / unit.per_second, tuple(notes)


def warnings_about_order(values: Floats, refuse: bool) -> tuple[str, ...]:
    """A warning if the intervals are sorted, or held over several rows. `refuse` makes the worst an error."""
    values = values[values > 0]
    steps = np.diff(values)
    moves = steps[steps != 0]
    if len(moves) >= 20 and not FEW_STEPS < np.mean(moves > 0) < 1 - FEW_STEPS:
        return ("The values seem to be sorted. An exponent needs them in the order in which they came.",)
    if len(steps) < 40 or (held := np.mean(steps == 0)) < SOME_HELD:
        return ()
    # A coarse unit makes values repeat too, but then they move by only a step or two.
    levels, counts = np.unique(values.round(9), return_counts=True)
    if counts.max() > len(values) / 2 or np.median(np.abs(moves)) < 3.5 * np.median(np.diff(levels)):
        return ()
    warning = (
        f"{held:.0%} of the values repeat the one before, as when each is held until the next beat and "
        "written at a fixed rate. Such rows are not beats: export the intervals beat by beat."
    )
    if refuse and held > MOST_HELD:
        raise InputError(warning)
    return (warning,)


def warnings_about_times(steps: Floats) -> tuple[str, ...]:
    """A warning if what rises as event times do has the steps of a sorted sample: largest in its tail."""
    count = len(steps)
    middle, tail = steps[count // 4 : -count // 4], steps[-count // 25 :]
    if count < 50 or np.median(tail) <= 3 * middle.mean():
        return ()
    return (
        "The values keep rising, and were read as event times, but they thin out at the end as sorted values "
        "do. If they were sorted, their order is lost, and no exponent means anything.",
    )


def refuse_change_of_unit(values: Floats, place: Callable[[int], str]) -> None:
    """Refuse a steady series that goes on in a unit about 1,000 times larger or smaller."""
    rows = np.flatnonzero(values > 0)
    if len(rows) < 40:
        return
    values = values[rows]
    low, high = np.partition(values, [9, -10])[[9, -10]]
    large = values > np.sqrt(low * high)
    changes = np.flatnonzero(np.diff(large)) + 1
    if high < 300 * low or not 0 < len(changes) <= 3 or min(large.sum(), (~large).sum()) < 10:
        return
    parts = values[large], values[~large]
    steady = all(is_steady(part) and np.ptp(part) > 0 for part in parts)
    if steady and 300 < np.median(parts[0]) / np.median(parts[1]) < 3000:
        raise InputError(
            f"The unit of the values changes at {place(rows[changes[0]])}, as if seconds and milliseconds "
            "were pasted together. Write them all in one unit."
        )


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
    half = int(period / 2)
    inner = peaks[(peaks >= half) & (peaks < len(values) - half)]
    regular = np.median(np.abs(periods - period)) < 0.15 * period and len(inner) * period > len(values) / 2
    if not regular or period < 25 or len(inner) < 4:
        return 0.0
    waves = values[inner[:, None] + np.arange(-half, half)]
    wave = waves.mean(axis=0)
    alike = wave.var() > (0.7 if len(inner) >= 20 else 0.85) * waves.var(axis=1).mean()
    wave, slopes = ((x - x.mean()) / (x.std() or 1.0) for x in (wave, np.diff(wave)))
    smooth = np.mean(slopes[1:] * slopes[:-1]) > 0.2
    lopsided = np.mean(wave**4) > 5 or np.mean(slopes**3) > 0.5
    sine = 2 * np.abs(np.fft.rfft(wave)[1:] / len(wave)).max() ** 2 > 0.9
    return period if alike and smooth and lopsided and not sine else 0.0
