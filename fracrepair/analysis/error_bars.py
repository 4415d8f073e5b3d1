"""The two 95 % intervals of any measure, in any span. They are widened here and nowhere else."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, nan
from typing import Any, ClassVar, NamedTuple

import numpy as np

from fracrepair.analysis.timeline import Summary, Timeline
from fracrepair.checks import Floats

ENDS = ("total_low", "total_high", "low", "high")
# The draws come from an inexact model. Where no formula allows for that, their spread is widened by this.
DRAWS_FACTOR = 1.5
# The repair's model is fitted to far more than one window, so near exhaustion its draws are too alike. An
# interval has at least this half-width, times the root of the share edited: twice the RMSE there, in actes.
WINDOW_HALF_WIDTH = 0.07
# A heart's state drifts, even at rest. So its sampling error stops falling at so many beats, and its mean
# interval may differ by this share. Both were chosen on neighbouring stretches of fantasia's design part.
STEADY_BEATS, RATE_DRIFT = 300, 0.035
LEAST_DRIFT = 1.15  # even in a few minutes, its exponents vary so many times as much as the bootstrap says
MOST_DRIFT = 3.0  # for other measures: over hours, their bootstrap already takes in the slow changes


@dataclass(frozen=True)
class Measurement:
    """A measure's value, and how far to trust it.

    Attributes:
        value: the best estimate: the mean over the repair's draws, with the error in the events' times taken
            out. With repair off, it is that of the series as recorded. NaN if withheld, as are the others.
        low, high: the 95 % interval for the value that this recording would have had without its faults,
            found or doubtful, and with exact times. NaN for a method that makes no draws.
        fit_range: box sizes in intervals for DFA; cycles per interval for the spectrum. Otherwise NaN.
        r_squared: of the fit to the repaired series, if there is one.
        withheld: why there is no value; empty if there is one.
        total_low, total_high: the 95 % interval for this person in this state. It adds the chance variation
            between recordings, and for a heart their drift.
        corrected, uncorrected: the value without the error in the events' times, and with it. `value` is the
            first if repair is on. With repair off, the first is NaN if the error is too large to take out.
        warning: a reason to trust this measure less than the others; usually empty.
    """

    value: float = nan
    low: float = nan
    high: float = nan
    fit_range: tuple[float, float] = (nan, nan)
    r_squared: float = nan
    withheld: str = ""
    total_low: float = nan
    total_high: float = nan
    corrected: float = nan
    warning: str = ""
    uncorrected: float = nan

    def __str__(self) -> str:
        """The value, with the total interval if there is one."""
        if self.withheld:
            return "withheld"
        for low, high in ((self.total_low, self.total_high), (self.low, self.high)):
            if high > low:
                return f"{self.text(self.value)} ({self.text(low)} to {self.text(high)})"
        return self.text(self.value)

    def text(self, number: float) -> str:
        """A number of this measure. One with no fit may be of any size, such as a power in s²."""
        size = abs(self.value) if np.isnan(self.r_squared) else 1
        return format(number, ".3g" if size < 0.1 else ".3f" if size < 20 else ".1f")


class Errors(NamedTuple):
    """What a measure knows of its own errors in one span, or with a last axis, in each of many.

    Attributes:
        by_draw: its value in each draw of the repair.
        least: the least half-widths, below and above.
        clock: how far it moves with the error in the times taken out: the best guess, the least and the most.
        rate: how far it moves if a heart's rate drifts.
    """

    by_draw: Floats
    least: Floats
    clock: Floats
    rate: Any = 0.0


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What the error bars need to know of a measure.

    Attributes:
        sensitivity: how far a misjudged value moves it, beside the short-term exponent. With none, its least
            half-widths are found by trial.
        lowest, highest: the least and the greatest value that it can have.
        is_logarithmic: whether it varies by factors, as a power does. Groups are compared on its logarithm.
    """

    sensitivity: float | None = None
    lowest: float = -inf
    highest: float = inf
    is_logarithmic: bool = False

    # Whether it depends on the spectrum alone, so that a replica need not keep the values' distribution.
    is_exponent: ClassVar[bool] = False

    @property
    def steady_beats(self) -> float:
        """The length past which a heart's drift keeps its sampling error from falling."""
        return STEADY_BEATS

    def bias(self, value: float) -> float:
        """How far its mean lies above the quantity that it estimates."""
        return 0.0


def error_bars(
    timeline: Timeline, summary: Summary, measure: Traits, errors: Errors, sampling: Callable
) -> dict[str, Any]:
    """The numbers of a `Measurement`. `sampling` gives a value's half-width in a steady state."""
    repair = timeline.repair
    # 1: the spread of the draws. From here on, `reach` holds the half-widths below and above.
    uncorrected, low, high = repair.spread(errors.by_draw, summary.share_edited > 0)
    reach = np.array([uncorrected - low, high - uncorrected])
    # 2: the least half-widths.
    if measure.sensitivity is None:
        reach = np.hypot(DRAWS_FACTOR * reach, errors.least)
    else:
        reach = np.maximum(reach, errors.least)
    # 3: the draws that dissent.
    for dissent in errors.by_draw[len(errors.by_draw) - repair.dissenting :]:
        reach = np.maximum(reach, [uncorrected - dissent, dissent - uncorrected])
    # 4: the error in the times. A correction may overshoot, so the value without it stays possible.
    shift, least, most = errors.clock
    least, most = np.minimum(least, 0), np.maximum(most, 0)
    if timeline.settings.corrects:
        value, reach = uncorrected + shift, np.hypot(reach, [shift - least, most - shift])
    else:
        value, reach = uncorrected, np.maximum(reach, [-least, most])
    # 5: sampling error, and a heart's drift.
    chance = sampling(value)
    if timeline.plan.kind.sinus:
        limits = (LEAST_DRIFT, inf) if measure.is_exponent else (1, MOST_DRIFT)
        growth = np.clip(np.sqrt(summary.intervals / measure.steady_beats), *limits)
        chance = np.hypot(chance * growth, errors.rate)
    if measure.is_logarithmic:
        chance = value * np.abs(np.expm1(np.multiply.outer([-1, 1], chance / value)))
    total = np.hypot(reach, chance)
    # 6: the estimator's own bias.
    bias = np.vectorize(measure.bias)(value)
    return {
        "value": value,
        "low": np.maximum(value - reach[0], measure.lowest),
        "high": np.minimum(value + reach[1], measure.highest),
        "total_low": np.maximum(value - total[0] - bias, measure.lowest),
        "total_high": np.minimum(value + total[1], measure.highest),
        "corrected": uncorrected + shift,
        "uncorrected": uncorrected,
    }


def least_half_widths(summary: Summary, in_windows: bool = False) -> Floats:
    """Those below and above the short-term exponent, as our models of a heart and its faults are inexact.

    That error does not shrink in a long recording, as the scatter of the draws does. It grows with the share
    of beats that were out of place. Missed and lost beats add none: there the draws hold on the scoreboard.
    A bad beat that was left in can only lower the exponent. These empirical numbers were chosen by coverage
    and interval score on the scoreboard's design part.
    """
    misplaced, overlooked = summary.share_of(summary.misplaced), summary.share_of(summary.overlooked)
    either_way = 0.04 * misplaced**0.2 + 0.29 * misplaced
    least = np.array([either_way, either_way + 0.6 * np.maximum(overlooked, 0) ** 0.6])
    return np.maximum(least, WINDOW_HALF_WIDTH * np.sqrt(summary.share_edited)) if in_windows else least
