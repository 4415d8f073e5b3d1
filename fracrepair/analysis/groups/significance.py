"""The two tests: a t test for one number, and a permutation test for a whole scaling pattern.

Each takes one row for each subject, and paired rows stand in the same order.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from itertools import combinations, product
from math import comb, nan
from typing import Any

import numpy as np

from fracrepair.checks import Bools, Floats, Ints
from fracrepair.results import Result

LEVEL = 0.05
PERMUTATIONS = 9_999
FEWEST_SUBJECTS = 2
# A difference or a standard error below this is rounding.
TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Difference:
    """The second group's mean less the first's, with its 95 % interval and its two-sided p-value.

    `first` and `second` hold the values that were compared. With too few of them, the rest is NaN. If it
    `is_logarithmic`, all are natural logarithms, and `ratio` is that of the geometric means.
    """

    first: Floats
    second: Floats
    value: float = nan
    low: float = nan
    high: float = nan
    p: float = nan
    is_logarithmic: bool = False

    @property
    def ratio(self) -> Floats:
        """The ratio and the two ends of its 95 % interval; NaN for a plain difference."""
        return np.exp([self.value, self.low, self.high]) if self.is_logarithmic else np.full(3, nan)

    def __str__(self) -> str:
        if np.isnan(self.value):
            return "not compared"
        if self.is_logarithmic:
            return "ratio {:.3g} ({:.3g} to {:.3g}), ".format(*self.ratio) + p_text(self.p)
        form = "z.3g" if 0 < self.high - self.low < 0.005 else "z.3f"
        return f"{self.value:+{form}} ({self.low:{form}} to {self.high:{form}}), {p_text(self.p)}"

    def __repr__(self) -> str:
        return f"<Difference: {self}>"


@dataclass(frozen=True, repr=False, eq=False)
class PatternDifference(Result):
    """Two groups' scaling patterns, tested at all scales at once.

    Attributes:
        log_scales: log10 of the box sizes.
        first, second: the local slopes, a row for each subject.
        difference, error: the second group's mean less the first's at each scale, and its standard error.
        null: the largest absolute difference over its error, for each relabelling of the subjects.
        p_by_scale: the share of `null` that reaches each scale's own ratio, so it allows for all scales.
    """

    log_scales: Floats
    first: Floats
    second: Floats
    difference: Floats
    error: Floats
    null: Floats
    p_by_scale: Floats

    plotter = "plots.groups:pattern_difference"

    @property
    def p(self) -> float:
        """The p-value for a difference at any scale."""
        return float(self.p_by_scale.min())

    @property
    def margin(self) -> Floats:
        """Half the width of a band about `difference` that holds at all scales together, 95 times in 100."""
        return np.sort(self.null)[-1 - int(LEVEL * len(self.null))] * self.error

    @property
    def apart(self) -> list[tuple[int, int]]:
        """The ranges of box sizes at which the groups differ."""
        edges = np.flatnonzero(np.diff(self.p_by_scale <= LEVEL, prepend=False, append=False))
        boxes = [round(box) for box in 10**self.log_scales]
        return [(boxes[start], boxes[stop - 1]) for start, stop in edges.reshape(-1, 2)]

    def __str__(self) -> str:
        ranges = ", ".join(f"{low:,}" if low == high else f"{low:,}–{high:,}" for low, high in self.apart)
        return p_text(self.p) + (f", apart at boxes of {ranges}" if ranges else "")

    def _facts(self) -> dict[str, str]:
        return {"boxes": "{:.0f}-{:.0f}".format(*10 ** self.log_scales[[0, -1]]), "test": str(self)}

    def _columns(self) -> dict[str, Any]:
        return {
            "log_scale": self.log_scales,
            "difference": self.difference,
            "low": self.difference - self.margin,
            "high": self.difference + self.margin,
            "p": self.p_by_scale,
            "first_mean": self.first.mean(axis=0),
            "first_sd": self.first.std(axis=0, ddof=1),
            "second_mean": self.second.mean(axis=0),
            "second_sd": self.second.std(axis=0, ddof=1),
        }


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def holm(p: Any) -> Floats:
    """Holm's adjusted p-values. A test that could not be made is NaN, and does not count.

    >>> holm([0.01, 0.04, np.nan, 0.03]).round(2).tolist()
    [0.03, 0.06, nan, 0.06]
    """
    p = np.asarray(p, dtype=float)
    order, adjusted = np.argsort(p), np.empty(len(p))
    still_open = np.count_nonzero(~np.isnan(p)) - np.arange(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(still_open * p[order]), 1)
    return adjusted


def t_test(first: Floats, second: Floats, paired: bool = False) -> Difference:
    """Welch's test, or the paired t test."""
    # Imported here, since it is slow to load and analysing one recording does not need it.
    from scipy import stats

    if min(len(first), len(second)) < FEWEST_SUBJECTS:
        return Difference(first, second)
    value = float(second.mean() - first.mean())
    spread = (second - first).std() if paired else max(first.std(), second.std())
    if spread < TINY:
        return Difference(first, second, value, value, value, p=1.0 if abs(value) < TINY else 0.0)
    with warnings.catch_warnings():
        # SciPy warns if the values of one group are all equal, as its shares edited may well be.
        warnings.filterwarnings("ignore", "Precision loss", RuntimeWarning)
        test = stats.ttest_rel(second, first) if paired else stats.ttest_ind(second, first, equal_var=False)
    low, high = test.confidence_interval(1 - LEVEL)
    return Difference(first, second, value, float(low), float(high), float(test.pvalue))


def pattern_test(
    log_scales: Floats,
    first: Floats,
    second: Floats,
    paired: bool = False,
    permutations: int = PERMUTATIONS,
    seed: int | np.random.Generator = 0,
) -> PatternDifference:
    """A permutation test on the largest t over all scales. Few subjects are relabelled in every way."""
    # Subjects are relabelled in the order of their values, so that p depends on no order of rows or groups.
    rng = np.random.default_rng(seed)
    if paired:
        changes = (second - first)[np.argsort(np.abs(second - first).sum(axis=1))]
        signs = _signs(len(first), permutations, rng)
        difference, variance = _mean_and_variance(signs @ changes, (changes**2).sum(axis=0), len(changes))
    else:
        pooled = np.concatenate([first, second])
        pooled -= pooled.mean(axis=0)
        ranks = pooled.sum(axis=1).argsort().argsort()
        in_second = _labels(len(first), ranks, permutations, rng).astype(float)
        (mean_1, variance_1), (mean_2, variance_2) = (
            _mean_and_variance(chosen @ pooled, chosen @ pooled**2, count)
            for chosen, count in ((1 - in_second, len(first)), (in_second, len(second)))
        )
        difference, variance = mean_2 - mean_1, variance_1 + variance_2
    error = np.sqrt(variance)
    t = np.abs(difference) / np.maximum(error, TINY)
    null = t.max(axis=1)
    # The true labels are the first row. Their mirror image ties with them, whatever rounding says.
    p = (null[:, None] >= t[0] * (1 - 1e-9)).mean(axis=0)
    return PatternDifference(log_scales, first, second, difference[0].copy(), error[0].copy(), null, p)


def _mean_and_variance(sums: Floats, squares: Floats, count: int) -> tuple[Floats, Floats]:
    """A mean, and the variance of that mean."""
    mean = sums / count
    return mean, np.maximum(squares / count - mean**2, 0) / (count - 1)


def _signs(pairs: int, permutations: int, rng: np.random.Generator) -> Floats:
    """A row for each relabelling, with -1 for the pairs that it swaps."""
    if 2**pairs <= permutations + 1:
        return np.array(list(product((1.0, -1.0), repeat=pairs)))
    return np.vstack([np.ones(pairs), rng.choice((1.0, -1.0), (permutations, pairs))])


def _labels(first: int, ranks: Ints, permutations: int, rng: np.random.Generator) -> Bools:
    """A row for each relabelling, with True for the subjects that it puts in the second group."""
    total = len(ranks)
    if comb(total, first) <= permutations + 1:
        labels = np.ones((comb(total, first), total), bool)
        np.put_along_axis(labels, np.array(list(combinations(range(total), first))), False, axis=1)
        return labels
    places = rng.permuted(np.tile(np.arange(total), (permutations, 1)), axis=1)[:, ranks]
    in_second = places >= first if 2 * first <= total else places < total - first
    return np.vstack([np.arange(total) >= first, in_second])
