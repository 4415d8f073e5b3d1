"""The two 95 % intervals of any measure, in any span. They are widened here and nowhere else."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import nan
from typing import Any, NamedTuple

import numpy as np

from fracrepair.analysis.timeline import Summary
from fracrepair.checks import Floats
from fracrepair.repair.result import Repair

ENDS = ("total_low", "total_high", "low", "high")


@dataclass(frozen=True)
class Measurement:
    """A measure's value, and how far to trust it.

    Attributes:
        value: the mean over the repair's draws, or that of the series itself if nothing was edited. NaN if
            withheld, as are the other numbers.
        low, high: the 95 % interval for the value that this recording would have had without its faults,
            found or doubtful, and with exact times. NaN for a method that makes no draws.
        fit_range: box sizes in intervals for DFA; cycles per interval for the spectrum. Otherwise NaN.
        r_squared: of the fit to the repaired series, if there is one.
        withheld: why there is no value; empty if there is one.
        total_low, total_high: the 95 % interval for the process behind the recording, which adds sampling
            error. It assumes a steady state.
        corrected: the value with the error in the events' times taken out. NaN if that is too large.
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

    def __str__(self) -> str:
        """The value, with the total interval if there is one."""
        if self.withheld:
            return "withheld"
        for low, high in ((self.total_low, self.total_high), (self.low, self.high)):
            if high > low:
                return f"{self.text(self.value)} ({self.text(low)} to {self.text(high)})"
        return self.text(self.value)

    def columns(self, name: str, beside: Iterable[str] = (*ENDS, "corrected")) -> dict[str, float]:
        """Its cells in a row of a table."""
        return {name: self.value} | {f"{name}_{key}": getattr(self, key) for key in beside}

    def text(self, number: float) -> str:
        """A number of this measure. One with no fit may be of any size, such as a power in s²."""
        is_small = abs(self.value) < 0.1 and np.isnan(self.r_squared)
        return f"{number:.3g}" if is_small else f"{number:.3f}"


class Errors(NamedTuple):
    """What a measure knows of its own errors in one span, or with a last axis, in each of many.

    Attributes:
        by_draw: its value in each draw of the repair.
        least: the least half-widths, below and above.
        clock: how far it moves with the error in the times taken out: the best guess, the least and the most.
    """

    by_draw: Floats
    least: Floats
    clock: Floats


def error_bars(
    repair: Repair, edited: Any, errors: Errors, sampling: Callable, bias: Callable = np.zeros_like
) -> dict[str, Any]:
    """The numbers of a `Measurement`. `sampling` gives a value's half-width, and `bias` how high it lies."""
    # 1 and 2: the spread of the draws, and then the values of those that dissent.
    value, low, high = repair.summaries(errors.by_draw, edited)
    # 3: the least half-widths.
    below, above = errors.least
    low, high = np.minimum(low, value - below), np.maximum(high, value + above)
    # 4: all that the correction for the clock allows.
    corrected, lowest, highest = value + errors.clock
    low, high = np.minimum(low, lowest), np.maximum(high, highest)
    # 5: sampling error. It is independent of the others, so their squares add on each side.
    half_width = sampling(value)
    total_low = value - np.hypot(value - low, half_width)
    total_high = value + np.hypot(high - value, half_width)
    # 6: the estimator's own bias.
    total = {"total_low": total_low - bias(value), "total_high": total_high}
    return {"value": value, "low": low, "high": high, **total, "corrected": corrected}


def least_half_widths(summary: Summary) -> Floats:
    """Those below and above the short-term exponent, as our models of a heart and its faults are inexact.

    That error does not shrink in a long recording, as the scatter of the draws does. It grows with the share
    of beats that were out of place. Missed and lost beats add none: there the draws hold on the scoreboard.
    A bad beat that was left in can only lower the exponent. These empirical numbers were chosen by coverage
    and interval score on the scoreboard's design part.
    """
    misplaced, overlooked = summary.share_of(summary.misplaced), summary.share_of(summary.overlooked)
    either_way = 0.04 * misplaced**0.2 + 0.29 * misplaced
    return np.array([either_way, either_way + 0.6 * np.maximum(overlooked, 0) ** 0.6])
