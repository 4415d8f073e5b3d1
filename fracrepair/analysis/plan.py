"""What kind of series a recording is, and how its bad values are to be found. This is decided once."""

from typing import NamedTuple

import numpy as np

from fracrepair.analysis.settings import Settings
from fracrepair.checks import Bools
from fracrepair.detection.api import RULES, is_too_irregular
from fracrepair.detection.regularity import SECTION
from fracrepair.detection.timing.sampler import HUMAN_INTERVALS
from fracrepair.recording import Recording
from fracrepair.repair.gaps import runs
from fracrepair.series import HEARTBEATS, KINDS, OTHER, Kind

# No human heart beats outside these, in seconds. They widen to these multiples of the median interval, so
# that they hold for a mouse or a horse too.
POSSIBLE, POSSIBLE_MULTIPLES = (0.2, 3.0), (1 / 3, 2.0)
NO_LIMITS = (-np.inf, np.inf)
SLOWEST = 3.0  # a series with a longer median interval is not taken for heartbeats
STEADY = 1.5  # nine in ten values of a steady series lie within this factor
SWITCHED_OFF, NOT_A_HEART, TOO_IRREGULAR = "switched off", "not a heart", "too irregular"


class Plan(NamedTuple):
    """How one recording is treated.

    Attributes:
        detector: a method of `fr.detect`.
        limits: the shortest and the longest possible interval, in seconds.
        reason: why no bad values are looked for; empty if they are.
        dissent: whether timing gives a second opinion, since the detector itself knows no doubt.
        timed: whether the values are lengths of time, and not in another unit or swinging about zero.
        paced: whether they are steady enough to be laid on a grid of time, as detrending does for a heart.
        signal: what a heart's beats were timed on, if that is known.
        boxes: the range of "dfa", if a study sets it. Otherwise it suits each span.
    """

    kind: Kind
    detector: str
    limits: tuple[float, float] = NO_LIMITS
    reason: str = ""
    dissent: bool = False
    timed: bool = True
    paced: bool = True
    signal: str | None = None
    boxes: tuple[int, int] | None = None

    @property
    def has_clock(self) -> bool:
        """Whether the values are differences of times, which error in those times lengthens and shortens."""
        return self.timed and self.kind.between_events

    @property
    def expects_sinus(self) -> bool:
        """Whether its bad values are told from sinus rhythm."""
        return self.kind.sinus and not self.reason

    @property
    def may_be_a_heart(self) -> bool:
        return self.kind.sinus or (self.reason == TOO_IRREGULAR and self.dissent)


def make_plan(recording: Recording, settings: Settings, erratic: Bools) -> Plan:
    """The plan for a recording, given which of its intervals are too `erratic` for sinus rhythm."""
    kind, detector = stated_kind(recording, settings), settings.detector
    typical, reason = float(np.nanmedian(recording.intervals)), SWITCHED_OFF if detector == "none" else ""
    plan = Plan(
        kind, detector, settings.limits or NO_LIMITS, reason, False, *timed_and_paced(recording, kind)
    )
    if not kind.sinus:
        if detector != "auto":
            return plan
        # By itself, heartbeats=False asks that only what is lost or marked be repaired.
        if kind.detector == "none" or (settings.heartbeats is False and not settings.series):
            return plan._replace(detector="none", reason=NOT_A_HEART)
        return plan._replace(detector=kind.detector)
    may_be_a_heart = HUMAN_INTERVALS[0] <= typical <= HUMAN_INTERVALS[1]
    seems_a_heart = may_be_a_heart and _has_sinus_rhythm(erratic)
    is_a_heart = seems_a_heart or _is_said_to_be_a_heart(recording, settings)
    if detector == "auto" and not is_a_heart and is_too_irregular(recording, erratic):
        # If it is a heart all the same, the error bars must allow for its bad beats.
        return Plan(
            OTHER, "none", plan.limits, TOO_IRREGULAR, may_be_a_heart, *timed_and_paced(recording, OTHER)
        )
    shortest, longest = (typical * multiple for multiple in POSSIBLE_MULTIPLES)
    limits = settings.limits or (min(POSSIBLE[0], shortest), max(POSSIBLE[1], longest))
    return plan._replace(
        limits=limits, dissent=detector in RULES and not reason, signal=settings.signal or recording.signal
    )


def _is_said_to_be_a_heart(recording: Recording, settings: Settings) -> bool:
    by_source = recording.heartbeats or recording.signal or recording.series == HEARTBEATS.name
    return bool(settings.says_heartbeats or by_source)


def _has_sinus_rhythm(erratic: Bools) -> bool:
    starts, stops = runs(~erratic)
    return bool((stops - starts >= SECTION).any())


def stated_kind(recording: Recording, settings: Settings) -> Kind:
    """The user's word counts first, and then the source's. Only a heart's rhythm is left to be judged."""
    if settings.says_heartbeats:
        return HEARTBEATS
    named = settings.series or recording.series
    if named and named != HEARTBEATS.name:
        return KINDS[named]
    unlike_a_heart = recording.heartbeats is False or np.nanmedian(recording.intervals) > SLOWEST
    return OTHER if settings.heartbeats is False or (unlike_a_heart and not named) else HEARTBEATS


def timed_and_paced(recording: Recording, kind: Kind) -> tuple[bool, bool]:
    x = recording.intervals
    if kind.sinus or (x < 0).any():
        return kind.sinus, kind.sinus
    low, typical, high = np.nanquantile(x, [0.05, 0.5, 0.95])
    is_steady = kind.detector != "none" or high < STEADY * low
    # Lengths of strides in metres are detrended as if they were seconds.
    like_seconds = recording.in_seconds or HUMAN_INTERVALS[0] <= typical <= HUMAN_INTERVALS[1]
    return recording.in_seconds, bool(is_steady and like_seconds)
