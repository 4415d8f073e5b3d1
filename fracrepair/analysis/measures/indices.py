"""A series' indices. Mean heart rate, SDNN and RMSSD are as Kubios defines them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracrepair.analysis.measures.base import Measure
from fracrepair.analysis.spans import Span
from fracrepair.checks import Floats


@dataclass(frozen=True)
class Index(Measure):
    """A formula over all stretches together.

    Attributes:
        is_level: whether it is only the series' level, which error in the events' times does not move.
        is_ratio: whether it divides by the mean, which says nothing of values that swing about zero.
        of_durations, of_hearts: whether it has a unit of time, and whether only a heart has it.
    """

    formula: Callable[[list[Floats]], float]
    is_level: bool = False
    is_ratio: bool = False
    of_durations: bool = True
    of_hearts: bool = False

    def unfit(self, span: Span) -> str:
        if self.of_hearts and not span.timeline.plan.may_be_a_heart:
            return "The series is not taken for heartbeats."
        if self.of_durations and not (span.timeline.plan.timed or span.timeline.plan.paced):
            return "The values are no durations."
        if max(span.lengths, default=0) < self.needed_in_a_row:
            return "The series has no two intervals in a row."
        values = np.concatenate(span.undetrended[0])
        has_size = values.mean() > 0 and np.mean(values < 0) < 0.05
        return "The values swing about zero." if self.is_ratio and not has_size else ""

    @property
    def needed_in_a_row(self) -> int:
        return 2

    def value(self, stretches: list[Floats]) -> float:
        with np.errstate(all="ignore"):  # a replica of a few values may have a mean of zero
            return float(self.formula(stretches))

    def clock_shifts(self, span: Span, fit: Any, shown: float) -> Floats:
        return np.zeros(3) if self.is_level else super().clock_shifts(span, fit, shown)


def mean(stretches: list[Floats]) -> float:
    return np.concatenate(stretches).mean()


def mean_hr(stretches: list[Floats]) -> float:
    return 60 / mean(stretches)


def sdnn(stretches: list[Floats]) -> float:
    return 1000 * np.concatenate(stretches).std(ddof=1)


def rmssd(stretches: list[Floats]) -> float:
    changes = np.concatenate([np.diff(stretch) for stretch in stretches])
    return 1000 * np.sqrt(np.mean(changes**2))


def cv(stretches: list[Floats]) -> float:
    values = np.concatenate(stretches)
    return 100 * values.std(ddof=1) / values.mean()
