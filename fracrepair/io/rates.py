"""The sampling rate that a file states."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fracrepair.io.headings import plain, unit_named

RATE_NAME = r"\b(?:fs|sfreq|srate|samp\w* ?(?:rate|freq\w*)|samples per second|abtastrate)"
NAMES = rf"{RATE_NAME}|\bunits?$"
RATE = re.compile(
    rf"(?:{RATE_NAME}(?: ?[(\[]?(?:in )?hz[)\]]?)?[\s:=,;\"]+|(?:\bsample[sd] at |@ ?)(?=[\d.,]+ ?k?hz))"
    r"(?P<number>\d{1,3}(?:,\d{3})+\b|\d+(?:\.\d+)?(?:e[+-]?\d{1,2})?) ?(?P<kilo>khz)?",
    re.IGNORECASE,
)
UNIT = re.compile(r"^\W*units? *[:=] *(\w+)", re.IGNORECASE | re.MULTILINE)
LOWEST, HIGHEST = 20, 1e7  # a slower rate is that of some resampled series


class Sampling(NamedTuple):
    """The rate that a file states, and the unit that it gives its values beside that, or ""."""

    rate: float
    unit: str


def sampling_in_text(lines: Iterable[str]) -> Sampling | None:
    """What the lines above a table state. Of several rates, none is known to be that of the events.

    >>> sampling_in_text(["Mammal: dog", "# sampling_rate (Hz) = 500", "unit: index"])
    Sampling(rate=500.0, unit='samples')
    """
    text = "\n".join(line[:500] for line in lines).replace("_", " ")
    found = {float(x["number"].replace(",", "")) * (1000 if x["kilo"] else 1) for x in RATE.finditer(text)}
    rates = [rate for rate in found if LOWEST <= rate <= HIGHEST]
    units = {"samples" if word.lower() == "index" else unit_named(word) for word in UNIT.findall(text)}
    return Sampling(rates[0], units.pop() if len(units) == 1 else "") if len(rates) == 1 else None


def sampling_in_values(named: Iterable[tuple[str, Any]]) -> Sampling | None:
    """What a file's single values state, each given with its name or path."""
    return sampling_in_text(
        f"{plain(name.rpartition('/')[2])}: {np.ravel(value)[0]}"
        for name, value in named
        if re.search(NAMES, plain(name)) and np.size(value) == 1
    )
