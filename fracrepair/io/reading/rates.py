"""The sampling rate that a file states, and whether its values are counts of those samples."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fracrepair.checks import Floats
from fracrepair.io.reading.headings import plain, unit_named
from fracrepair.io.values import Unit, is_steady, option, positive

RATE_NAME = r"\b(?:fs|sfreq|srate|samp\w* ?(?:rate|freq\w*)|samples per second|abtastrate)"
NAMES = rf"{RATE_NAME}|\bunits?$"
RATE = re.compile(
    rf"(?:{RATE_NAME}(?: ?[(\[]?(?:in )?hz[)\]]?)?[\s:=,;\"]+|(?:\bsample[sd] at |@ ?)(?=[\d.,]+ ?k?hz))"
    r"(?P<number>\d{1,3}(?:,\d{3})+\b|\d+(?:\.\d+)?(?:e[+-]?\d{1,2})?) ?(?P<kilo>khz)?",
    re.IGNORECASE,
)
UNIT = re.compile(r"^\W*units? *[:=] *(\w+)", re.IGNORECASE | re.MULTILINE)
LOWEST, HIGHEST = 20, 1e7  # a slower rate is that of some resampled series
# In seconds: a usual heartbeat, the range of a human's, and the least median of any series.
USUAL_BEAT, HUMAN_BEATS, LEAST_MEDIAN = 0.8, (0.25, 2.5), 0.005


class Sampling(NamedTuple):
    """The rate that a file states, and the unit that it gives its values beside that, or ""."""

    rate: float
    unit: str

    @property
    def counted(self) -> Unit:
        return Unit(self.rate, f"The values are sample counts at {self.rate:g} Hz, as the file states.")

    def unit_of(self, values: Floats, kind: str, heading: str) -> Unit | None:
        """The unit of whole numbers, which may also be milliseconds. None leaves it to their size."""
        if np.any(values % 1):
            return None
        if self.unit in ("samples", "ms"):
            return (
                self.counted if self.unit == "samples" else Unit(1000, "The unit is ms, as the file states.")
            )
        intervals = positive(np.diff(values) if kind == "times" else values)
        as_counts, as_ms = np.median(intervals) / np.array([self.rate, 1000])
        if self._are_on_ticks(intervals) or as_counts < LEAST_MEDIAN:
            return None
        # Events that are not called times are places in the signal, wherever that makes sense.
        are_places = kind == "times" and not re.search("time|stamp", heading.lower()) and as_counts < 3
        if are_places or self.rate == 1000 or not is_steady(intervals):
            return self.counted
        chosen, other, advice = self.counted, as_ms, option("unit", "ms")
        if abs(np.log(as_ms / USUAL_BEAT)) < abs(np.log(as_counts / USUAL_BEAT)):
            chosen = Unit(1000, "The unit is milliseconds, which suits heartbeats better.")
            other, advice = as_counts, option("rate", self.rate)
        if not HUMAN_BEATS[0] < other < HUMAN_BEATS[1] and max(as_counts, as_ms) > HUMAN_BEATS[0]:
            return chosen if chosen == self.counted else None
        doubt = f"The values could be milliseconds or counts at {self.rate:g} Hz. {chosen.note}"
        return chosen._replace(warnings=(f"{doubt} If not, say {advice}.",))

    def _are_on_ticks(self, intervals: Floats) -> bool:
        """Milliseconds that were timed by a slower clock lie on its ticks, to within their rounding."""
        tick = 1000 / self.rate
        off_tick = np.abs(intervals - tick * np.round(intervals / tick))
        # Rounded intervals are off by half a millisecond, and rounded times by one. Chance must do worse.
        slack = max(each for each in (0, 0.51, 1) if 2 * each < 0.8 * tick)
        return bool(slack and np.ptp(intervals) and np.mean(off_tick < slack) > 0.95)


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
