"""The limits on sizes and dates, and the advice that refusals share."""

from collections.abc import Iterator
from contextlib import contextmanager

from fracrepair.checks import InputError

MAX_BYTES = 500_000_000
MAX_ROWS = 15_000_000
MAX_CELLS = 60_000_000
# Unix times from 2001 to 2096.
EPOCH_RANGE = (1e9, 4e9)

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"

EXPORT = "Export the intervals or beat times as text, CSV or xlsx."
UNPACK = "Unpack it and read the files inside."


def check_size(count: int, limit: int, what: str) -> None:
    """Refuse input past one of the limits."""
    if count > limit:
        raise InputError(
            f"It is too large: the size limit is {limit:,} {what}, and it has at least {count:,}. "
            "Split it into shorter recordings. If it is a raw ECG, find the beats first."
        )


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    """Parsers raise all kinds of errors on damaged bytes. Each becomes one refusal."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"It is {what} that is cut off or damaged ({error}). Copy it again.") from None
