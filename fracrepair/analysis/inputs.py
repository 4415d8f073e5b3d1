"""The one place where whatever a user hands to `fr.analyze` becomes a Recording."""

import os
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fracrepair.analysis.decisions import BAD, GOOD, Decisions
from fracrepair.analysis.settings import Settings
from fracrepair.checks import Bools, Floats, InputError, Ints, as_floats, invalid
from fracrepair.detection.api import Known
from fracrepair.io.formats.arrays import table_of
from fracrepair.io.options import Options
from fracrepair.io.reader import read
from fracrepair.io.rules.several import one_recording
from fracrepair.recording import Recording
from fracrepair.repair.result import Repair


@dataclass(frozen=True)
class Input:
    """A recording in seconds, the intervals that are known to be bad or good, and the way back to its unit.

    `given` has the user's own value for each interval of the recording, if intervals were given as numbers.
    """

    recording: Recording
    marked: Bools
    trusted: Bools
    given: Floats | None
    decisions: Decisions = field(default_factory=dict)

    def decided(self, word: str) -> Bools:
        """The intervals that a review called "good", or "bad"."""
        mask = np.zeros(len(self.recording), bool)
        mask[[position for position, said in self.decisions.items() if said == word]] = True
        return mask

    @property
    def undecided(self) -> "Input":
        return replace(self, decisions={})

    def known(self, limits: tuple[float, float]) -> Known:
        """A decision overrules the masks, and the masks overrule the `limits`."""
        x, called_bad = self.recording.intervals, self.decided(BAD)
        good = self.decided(GOOD) | (self.trusted & ~called_bad)
        impossible = (x < limits[0]) | (x > limits[1])
        bad = (called_bad | self.marked | impossible) & ~good
        return Known(bad, good, confirmed=called_bad & ~self.marked)

    def in_given_unit(self, repaired: Repair) -> Floats:
        """The repaired intervals in the unit of the given values if those are intervals, else in seconds."""
        given, seconds = self.given, self.recording.intervals
        if given is None:
            return repaired.intervals
        present = np.abs(seconds) > 0
        per_second = np.median(given[present] / seconds[present]) if present.any() else 1.0
        # There and back again would change the last digit of a value that was not touched.
        untouched = repaired.intervals == seconds[repaired.source]
        return np.where(untouched, given[repaired.source], repaired.intervals * per_second)


def convert(x: Any, marked: Any, trusted: Any, settings: Settings) -> Input:
    """Convert the input of `fr.analyze`. A mask goes with the values of `x` or with the intervals read."""
    values = _plain_values(x)
    try:
        recording, places = (x, None) if isinstance(x, Recording) else _read(x, values is not None, settings)
    except InputError as error:
        hint = " In Python, give that to fr.read, and analyse its result." if "(--" in str(error) else ""
        raise InputError(f"{error}{hint}") from None
    if values is None or places is None:
        given, places = None, None
    else:
        # A gap has the place -1, which is that of the appended value.
        given = np.append(values, np.nan)[places]
    count = len(recording if given is None else x)
    bad = _mask("marked", marked, count, len(recording), places)
    good = _mask("trusted", trusted, count, len(recording), places)
    if (both := np.flatnonzero(bad & good)).size:
        raise InputError(f"Interval {both[0]:,} is both marked and trusted. Take it out of one of the masks.")
    if recording.marked is not None:
        bad |= recording.marked & ~good
    return Input(recording, bad, good, given)


def _plain_values(x: Any) -> Floats | None:
    """The numbers in `x`, if it is a single series of them and not a file, a table or a Recording."""
    if isinstance(x, Recording | str | os.PathLike):
        return None
    try:
        return as_floats(x)
    except InputError:
        return None


def _read(x: Any, is_one_series: bool, settings: Settings) -> tuple[Recording, Ints | None]:
    """The recording and, for one series of intervals, each interval's place in `x`."""
    if not is_one_series:
        return read(x, series=settings.series), None
    # To hand over one series is to name its column, so it may be anything that has an exponent.
    hearts = settings.says_heartbeats
    options = Options(column=0, series="heartbeats" if hearts else settings.series, any_unit=hearts is False)
    recording, places = one_recording([table_of(x)], options)
    name = getattr(x, "name", "")
    return replace(recording, name=name if isinstance(name, str) else ""), places


def _mask(name: str, mask: Any, given: int, read: int, places: Ints | None) -> Bools:
    """A user's mask, with one bool for each interval read. It came for those, or for the values given."""
    if mask is None:
        return np.zeros(read, bool)
    flags = as_floats(getattr(mask, "flagged", mask), name)
    if places is not None and len(flags) == given and not hasattr(mask, "flagged"):
        flags = np.append(flags, 0)[places]
    if len(flags) != read or not np.isin(flags, (0, 1)).all():
        raise invalid(name, f"{len(flags):,} values", f"True or False for each of the {given:,} intervals")
    return flags == 1
