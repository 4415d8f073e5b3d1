"""The size limits, and the advice that refusals share."""

from fracrepair.checks import InputError

MAX_BYTES = 500_000_000
MAX_ROWS = 15_000_000
MAX_CELLS = 60_000_000

EXPORT = "Export the intervals or beat times as text, CSV or xlsx."
FIND_BEATS = "Find the beats first, with a QRS or peak detector, and read their times."
UNPACK = "Unpack it and read the files inside."


def check_size(count: int, limit: int, what: str) -> None:
    """Refuse input past one of the limits."""
    if count > limit:
        raise InputError(
            f"It is too large: the size limit is {limit:,} {what}, and it has at least {count:,}. "
            "Split it into shorter recordings. If it is a raw ECG, find the beats first."
        )
