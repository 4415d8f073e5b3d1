"""What a repair returns: one series, and any estimator's value with an interval over the draws."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from fracrepair.checks import Bools, Floats, Ints, check_number
from fracrepair.repair.gaps import Fill
from fracrepair.results import Result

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


def _in_batches(draws: Iterable[Floats], length: int) -> Iterator[list[list[Floats]]]:
    """Each draw as a series of one stretch, a few at a time, since all would fill the memory."""
    draws = iter(draws)
    while batch := list(islice(draws, 1 + 2**15 // length)):
        yield [[draw] for draw in batch]


@dataclass(frozen=True, repr=False, eq=False)
class Repair(Result):
    """A repaired series.

    Attributes:
        intervals: the n repaired intervals, in the input's unit. For the model, its most typical draw.
        times: the n + 1 event times. An intact event keeps its time, and new ones share out their gap. Of
            intervals that came with no times, they are the running sum.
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
        analysed: if `fr.analyze` made it, gives that analysis' estimate and 95 % interval.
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
    analysed: Callable[[Any], Estimate] | None = None

    plotter = "plots.repair:repaired"

    def __len__(self) -> int:
        return len(self.intervals)

    def draws(self) -> Iterator[Floats]:
        """Each of the model's complete series in turn; `len(repair.fills)` of them.

        Their lengths differ where the number of values in a gap is in doubt.
        """
        return (fill.series() for fill in self.fills)

    def estimate(self, estimator: Any = "spectral", level: float = 0.95) -> Estimate:
        """An estimator's mean over the draws, with an interval for its value on the intact series.

        Args:
            estimator: a name such as "spectral" or "rmssd", a result of `fr.dfa_measure`, or a function of
                the intervals that returns a number or a result with `.exponent`, such as `np.std`.
            level: the probability that the interval is meant to cover.

        With nothing edited the interval has no width. A method without draws gives the value for its one
        series, and NaN for `low` and `high`. The repair of an analysis gives what its `measures` give.
        """
        from scipy.special import ndtri

        check_number("level", level, 0.01, 0.9999)
        if self.analysed:
            value, low, high = self.analysed(estimator)
            factor = float(ndtri((1 + level) / 2) / ndtri(0.975))
            return Estimate(value, low + (1 - factor) * (value - low), high - (1 - factor) * (high - value))
        # The measures lie a layer above the repairs, as the plots do.
        as_measure = pkgutil.resolve_name("fracrepair.analysis.measures.own:as_plain_measure")
        measure, series = as_measure(estimator, len(self)), self.draws() if self.fills else [self.intervals]
        values = np.concatenate([measure.of_each(batch) for batch in _in_batches(series, len(self))])
        return Estimate(*self.spread(values, self.edited > 0, level).tolist())

    def stretches(self) -> list[Floats]:
        """The repaired series, cut at each gap that was left unfilled and each spell that was left out."""
        parts = np.split(self.intervals.copy(), np.searchsorted(self.source, self.cuts))
        return [part for part in parts if len(part)]

    def spread(self, values: Floats, edited: bool | Bools, level: float = 0.95) -> Floats:
        """From a row of values for each draw: the rows of their means, and of the two ends of their spread.

        `edited` says which values rest on a part that was edited. The others stay as they are.
        """
        first = values[0]
        if not self.fills:
            end = np.where(edited, np.nan, first)
            return np.array([first, end, end])
        mean, low, high = _predicted(values[: len(values) - self.dissenting], level)
        value = np.where(edited, mean, first)
        return np.array([value, np.minimum(low, value), np.maximum(high, value)])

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
