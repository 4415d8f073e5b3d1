"""What a repair returns: one series, and any estimator's value with an interval over the draws."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fracrepair.checks import Bools, Floats, Ints, RepairWarning, check_number
from fracrepair.repair.gaps import Fill, stacked
from fracrepair.results import Result
from fracrepair.scaling.estimators import average_over
from fracrepair.scaling.spectrum import spectral_exponents, spectral_slope

BATCHES = 3


class Estimate(NamedTuple):
    """An estimator's value, and the range in which the intact series' value is likely to lie.

    The range covers the doubt that the gaps add, not the sampling error of the process. It is NaN for a
    method that makes no draws: such a repair has an error too, but no measure of it.
    """

    value: float
    low: float
    high: float

    @classmethod
    def from_draws(cls, values: Floats, level: float = 0.95) -> Estimate:
        """The mean of one value for each draw, with Student's prediction interval for one more draw."""
        return cls(*_predicted(values, level).tolist())


def _predicted(values: Floats, level: float) -> Floats:
    """The mean over the first axis, which holds the draws, and the two ends of its prediction interval.

    Successive draws are alike, which makes their mean less certain and their variance too small, both
    by the variance of the mean. That is estimated from the means of batches of consecutive draws,
    and also sets the degrees of freedom.
    """
    from scipy.special import stdtrit

    count, mean, variance = len(values), np.mean(values, axis=0), np.var(values, axis=0)
    batches = [batch.mean(axis=0) for batch in np.array_split(values, min(BATCHES, count))]
    of_mean = np.maximum(np.var(batches, axis=0) / (len(batches) - 1), variance / (count - 1))
    # The quantile is slow, and in most windows of a long recording the draws agree.
    varies = np.ptp(values, axis=0) > 0
    freedom = np.maximum(variance[varies] / of_mean[varies], min(count - 1, 5))
    half_width = np.zeros(np.shape(mean))
    half_width[varies] = stdtrit(freedom, (1 + level) / 2) * np.sqrt(variance + 2 * of_mean)[varies]
    return np.array([mean, mean - half_width, mean + half_width])


@dataclass(frozen=True, repr=False, eq=False)
class Repair(Result):
    """A repaired series.

    Attributes:
        intervals: the n repaired intervals, in the input's unit. For the model, its most typical draw.
        times: the n + 1 event times. From `repair_events`, the intact ones are the input's own. Otherwise
            they are summed from the intervals, from zero or from a Recording's first time.
        filled: for each interval, whether it is new. A lost event makes two new intervals.
        source: for each interval, the position of the input interval that it is, or stands in for. The
            new values of a gap share out that gap's positions, so `source` never decreases.
        method: the method's name.
        warnings: each reason to trust the repair less than usual, in plain words.
        fills: the model's draws in compact form (see `draws`); empty for the other methods.
        edited: how many input intervals were replaced or deleted.
        cuts: the input position of each gap that `fr.analyze` left unfilled. See `stretches`.
        dissenting: how many of `fills`, at the end, doubt the detector itself. They widen an interval,
            and do not move its value.
        withheld: why `fr.analyze` measured nothing on this repair, if it did not.
    """

    intervals: Floats
    times: Floats
    filled: Bools
    source: Ints
    method: str
    warnings: tuple[str, ...]
    edited: int
    fills: tuple[Fill, ...] = ()
    cuts: tuple[int, ...] = ()
    dissenting: int = 0
    withheld: str = ""

    plotter = "plots.repair:repaired"

    def __len__(self) -> int:
        return len(self.intervals)

    def draws(self) -> Iterator[Floats]:
        """Each of the model's complete series in turn; `len(repair.fills)` of them.

        Their lengths differ where the number of values in a gap is in doubt.
        """
        return (fill.series() for fill in self.fills)

    def estimate(
        self, estimator: str | Callable[[Floats], Any] = "spectral", level: float = 0.95
    ) -> Estimate:
        """An estimator's mean over the draws, with an interval for its value on the intact series.

        Args:
            estimator: a name such as "spectral" or "dfa_short", or a function of the intervals that returns
                a number or a result with `.exponent`, such as `fr.dfa` or `np.std`.
            level: the probability that the interval is meant to cover.

        With nothing edited the interval has no width. A method without draws gives the value for its one
        series, and NaN for `low` and `high`. The interval is the draws' spread alone, which is too narrow if
        bad beats had to be found: then use the `measures` of `fr.analyze`.
        """
        check_number("level", level, 0.01, 0.9999)
        if self.withheld:
            warnings.warn(
                f"The analysis withholds its measures. {self.withheld}", RepairWarning, stacklevel=2
            )
        if self.fills and not self.cuts and estimator in ("spectral", spectral_slope):
            # Several times faster in batches. The one call is for its checks.
            spectral_slope(self.intervals)
            return self.summary(
                np.concatenate([spectral_exponents(rows) for rows in stacked(self.fills)]), level
            )
        found = [average_over(estimator, self.stretches(fill)) for fill in self.fills or [None]]
        values, texts = zip(*found, strict=True)
        if texts[0]:
            warnings.warn(f"The estimate comes with a warning. {texts[0]}", RepairWarning, stacklevel=2)
        return self.summary(np.array(values), level)

    def stretches(self, fill: Fill | None = None) -> list[Floats]:
        """The repaired series, or that of one of `fills`, cut at each gap that was left unfilled."""
        series = fill.series() if fill else self.intervals.copy()
        if not self.cuts:
            return [series]
        parts = np.split(series, np.searchsorted(fill.gaps.source() if fill else self.source, self.cuts))
        return [part for part in parts if len(part)]

    def pooled_estimate(self, measure: Callable[[list[Floats]], float], level: float = 0.95) -> Estimate:
        """As `estimate`, for a function of all the `stretches`."""
        return self.summary(np.array([measure(self.stretches(fill)) for fill in self.fills or [None]]), level)

    def summary(self, values: Floats, level: float = 0.95) -> Estimate:
        """The estimate from one value for each of `fills`, or from the one value of a repair without any."""
        return Estimate(*self.summaries(values, self.edited > 0, level).tolist())

    def summaries(
        self, values: Floats, edited: bool | Bools, level: float = 0.95, with_dissent: bool = True
    ) -> Floats:
        """As `summary`, for a row of values from each draw: the rows of values, lows and highs.

        `edited` says which values rest on a part that was edited. The others stay as they are.
        """
        first = values[0]
        if not self.fills:
            end = np.where(edited, np.nan, first)
            return np.array([first, end, end])
        agreeing, dissent = np.split(values, [len(values) - self.dissenting])
        mean, low, high = _predicted(agreeing, level)
        value = np.where(edited, mean, first)
        reached = [value, *dissent] if with_dissent else [value]
        return np.array([value, np.min([low, *reached], 0), np.max([high, *reached], 0)])

    def _facts(self) -> dict[str, str]:
        facts = {"method": self.method, "intervals": f"{len(self):,}", "filled": f"{self.filled.sum():,}"}
        counts = {"draws": len(self.fills), "warnings": len(self.warnings)}
        return facts | {name: str(count) for name, count in counts.items() if count}

    def _columns(self) -> dict[str, Any]:
        return {
            "time": self.times[1:],
            "interval": self.intervals,
            "filled": self.filled,
            "source": self.source,
        }
