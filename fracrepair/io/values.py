"""What the size and the order of bare numbers say: whether they rise, are steady, or could be beats."""

import numpy as np

from fracrepair.checks import Floats, InputError

# How many of each unit make a second.
PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60, "h": 1 / 3600, "1/1024": 1024.0}
FIND_BEATS = "Find the beats first, with a QRS or peak detector, and read their times."
NOT_INTERVALS = (
    "A heart rate is averaged and rounded, so the beat intervals cannot be recovered from it: "
    "export the RR intervals."
)
SLOWEST_MS = 3000  # no heart's median interval is longer
FEW_STEPS = 0.05  # values that keep rising step back at most this often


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


def spread(x: Floats) -> float:
    """The typical relative distance from the median."""
    x = x[x > 0]
    return float(np.median(np.abs(x / np.median(x) - 1))) if len(x) else np.inf
