"""A periods file: named stretches of a recording, by elapsed seconds or by the clock."""

import re
from pathlib import Path

from fracrepair.checks import InputError
from fracrepair.io.lists import read_list

NEEDED = ("name", "start", "end")
SECONDS = re.compile(r"\d+([.,]\d*)?")
CLOCK = re.compile(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}|24(:00){1,2}")

Period = tuple[str, float | str, float | str]


def read_periods(path: Path) -> tuple[Period, ...]:
    """Each period's name, start and end, checked once for all recordings."""
    periods: dict[str, Period] = {}
    for row in read_list(path, NEEDED):
        name, ends = row["name"], (row["start"], row["end"])
        if not name or name in periods:
            raise InputError(f"{path}: each period needs a name of its own, and {name!r} is not one.")
        if all(map(CLOCK.fullmatch, ends)):
            periods[name] = (name, *ends)
            continue
        seconds = [float(text.replace(",", ".")) for text in ends if SECONDS.fullmatch(text)]
        if len(seconds) < 2 or seconds[0] >= seconds[1]:
            raise InputError(
                f"{path}: period {name!r} runs from {ends[0]!r} to {ends[1]!r}. Give rising seconds from the "
                "first beat, such as 0 and 300, or two clock times, such as 23:00 and 06:00."
            )
        periods[name] = (name, seconds[0], seconds[1])
    if not periods:
        raise InputError(f"{path} has no periods. Add a row with a name, a start and an end.")
    return tuple(periods.values())
