"""The kinds of series. `analysis.plan` picks one, and the later stages ask its fields."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

FIXED_BOXES, HEART_INDICES = ("dfa_short", "dfa_long", "spectral"), ("mean_hr", "sdnn", "rmssd")


class Kind(NamedTuple):
    """One kind of series.

    Attributes:
        values: what a report calls its values.
        detector: the method of `fr.detect` that "auto" stands for. "auto" itself is the one for hearts.
        main: the exponents that it is known by, the leading one first. "dfa" has boxes that suit the length.
        indices: those that a page shows.
        sinus: whether it is sinus rhythm, which the timing model describes. Its intervals add up to its
            time, even without timestamps.
        misplaces: whether a misjudged event is out of place in time, as a beat is. A misjudged stride or
            trial just has the wrong value.
        between_events: whether each value runs from one event to the next, so that a clock's rounding
            lengthens one and shortens the next. Each latency is timed by itself.
        longest_filled: in seconds. A longer gap in time is a break, which nothing fills and no box spans.
        gross: a value that is left in gets a warning if it is this many robust SDs from its neighbours.
    """

    name: str
    values: str
    detector: str = "none"
    main: tuple[str, ...] = ("dfa",)
    indices: tuple[str, ...] = ("mean", "cv")
    sinus: bool = False
    misplaces: bool = False
    between_events: bool = True
    longest_filled: float = 300
    gross: float = inf

    @property
    def exponents(self) -> tuple[str, ...]:
        """The main ones, and those of fixed boxes. A series that is too short for the latter is no fault."""
        return tuple(dict.fromkeys((*self.main, *FIXED_BOXES)))


HEARTBEATS = Kind(
    "heartbeats", "beat-to-beat intervals", "auto", FIXED_BOXES, HEART_INDICES, sinus=True, misplaces=True
)
STRIDES = Kind("strides", "strides", "outliers", longest_filled=10, gross=6)
SPIKES = Kind("spikes", "interspike intervals")
TRIALS = Kind("trials", "trials", between_events=False, longest_filled=10, gross=6)
# Nobody has said what it is, and it is no heart in sinus rhythm.
OTHER = Kind("other", "intervals", "none", FIXED_BOXES, HEART_INDICES, misplaces=True, gross=6)

KINDS = {kind.name: kind for kind in (HEARTBEATS, STRIDES, SPIKES, TRIALS, OTHER)}
# What a user may say that a series is.
SERIES = ("heartbeats", "strides", "spikes", "trials")
# What a heart's beats may have been timed on. A pulse is that in the skin, as a watch or a ring sees it.
SIGNALS = ECG, PULSE = "ecg", "pulse"


def widest_kind(names: Iterable[str | None]) -> Kind:
    """Of the kinds in a table of recordings, the one that has every exponent that any of them has."""
    kinds = (KINDS[name] for name in names if name)
    return max(kinds, key=lambda kind: len(kind.exponents), default=HEARTBEATS)
