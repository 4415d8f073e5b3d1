"""A series' indices. Those of a heart are as Kubios defines them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracrepair.analysis.measures.base import Measure
from fracrepair.analysis.plan import SLOWEST
from fracrepair.analysis.spans import Span
from fracrepair.analysis.timeline import Timeline
from fracrepair.checks import Floats, InputError

NN50 = 0.05 + 1e-9  # seconds, and a little, so that a step of exactly 50 ms never counts
MUCH_LEFT_OUT = 0.25  # the share of the values above which it warns
NOT_SECONDS = 100  # a median interval above this is in another unit


@dataclass(frozen=True, kw_only=True)
class Index(Measure):
    """A measure that is no exponent, and has a name of ours.

    Attributes:
        of_durations, of_hearts: whether it has a unit of time, and whether only a heart has it.
        of_sinus: whether it means nothing in another rhythm, as in atrial fibrillation.
    """

    of_durations: bool = True
    of_hearts: bool = False
    of_sinus: bool = False

    def of_each(self, series: list[list[Floats]]) -> Floats:
        """These series passed no reader, so nothing has checked their unit."""
        median = np.median(np.concatenate(series[0]))
        if self.of_durations and median > (SLOWEST if self.of_sinus else NOT_SECONDS):
            what = "heartbeats" if self.of_sinus else "intervals"
            raise InputError(f"It needs {what} in seconds, and their median is {median:.4g}. Convert them.")
        return super().of_each(series)

    def unsuited(self, timeline: Timeline) -> str:
        plan = timeline.plan
        if self.of_hearts and not plan.may_be_a_heart:
            return "The series is not taken for heartbeats."
        if self.of_sinus and not plan.kind.sinus and timeline.settings.repair:
            return "The rhythm is too irregular. To measure it anyway, say repair=False (--no-repair)."
        return "The values are no durations." if self.of_durations and not (plan.timed or plan.paced) else ""

    def unit_doubt(self, span: Span) -> str:
        return span.timeline.recording.unit_doubt if self.of_durations else super().unit_doubt(span)

    def unfit(self, span: Span) -> str:
        longest, needed = max(span.lengths, default=0), self.needed_in_a_row
        reason = f"The series is too short: it has {longest} values in a row, and {needed} are needed."
        return reason if longest < needed else ""

    @property
    def needed_in_a_row(self) -> int:
        return 2


@dataclass(frozen=True)
class Formula(Index):
    """An index of all stretches together. No two values on either side of a break count as neighbours.

    Attributes:
        fewest: how many values it needs in a row.
        meaning: its sentence in the methods paragraph, if it needs one.
        is_level: whether it is only the series' level, which error in the events' times does not move.
        is_ratio: whether it divides by the mean, which says nothing of values that swing about zero.
    """

    formula: Callable[[list[Floats]], float]
    fewest: int = 2
    meaning: str = ""
    is_level: bool = False
    is_ratio: bool = False

    def unfit(self, span: Span) -> str:
        if reason := super().unfit(span):
            return reason
        values = np.concatenate(span.undetrended[0])
        has_size = values.mean() > 0 and np.mean(values < 0) < 0.05
        return "The values swing about zero." if self.is_ratio and not has_size else ""

    @property
    def needed_in_a_row(self) -> int:
        return self.fewest

    def method(self) -> tuple[str, str]:
        name, _, meaning = self.meaning.partition(" ")
        return name, meaning

    def value(self, stretches: list[Floats]) -> float:
        with np.errstate(all="ignore"):  # a replica of a few values may have a mean of zero
            return float(self.formula(stretches))

    def clock_shifts(self, span: Span, fit: Any, shown: float) -> Floats:
        return np.zeros(3) if self.is_level else super().clock_shifts(span, fit, shown)


def about_short_stretches(used: list[Floats], stretches: list[Floats]) -> str:
    """A warning if the parts that a measure could use leave much of the series out."""
    share = sum(map(len, used)) / sum(map(len, stretches))
    text = (
        f"It uses only {share:.0%} of the values. The rest lie in stretches or remainders that are too short."
    )
    return text if share < 1 - MUCH_LEFT_OUT else ""


def mean(stretches: list[Floats]) -> float:
    return np.concatenate(stretches).mean()


def mean_hr(stretches: list[Floats]) -> float:
    return 60 / mean(stretches)


def sdnn(stretches: list[Floats]) -> float:
    return 1000 * np.concatenate(stretches).std(ddof=1)


def rmssd(stretches: list[Floats]) -> float:
    return 1000 * np.sqrt(np.mean(_steps(stretches) ** 2))


def pnn50(stretches: list[Floats]) -> float:
    return 100 * np.mean(np.abs(_steps(stretches)) > NN50)


def sd1(stretches: list[Floats]) -> float:
    return 1000 * _steps(stretches).std(ddof=1) / np.sqrt(2)


def sd2(stretches: list[Floats]) -> float:
    return 1000 * np.concatenate([x[1:] + x[:-1] for x in stretches]).std(ddof=1) / np.sqrt(2)


def cv(stretches: list[Floats]) -> float:
    values = np.concatenate(stretches)
    return 100 * values.std(ddof=1) / values.mean()


def _steps(stretches: list[Floats]) -> Floats:
    return np.concatenate([np.diff(stretch) for stretch in stretches])
