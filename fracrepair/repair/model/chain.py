"""The model of one section of a series, and the chain that fits it and draws from it in turn.

Scores follow an autoregression with a long, smooth memory. Its innovations are Student-t, with a scale that
is predicted from the level and from the size of the innovations on either side.

The gaps, the Student-t weights and the coefficients are drawn from their exact conditionals. The warp and the
law of the scale use normal approximations, so the chain as a whole is approximate: notebook 07 measures it.
"""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln

from fracrepair.checks import Floats, Ints
from fracrepair.repair.editing import interpolate
from fracrepair.repair.gaps import Gaps
from fracrepair.repair.model.bridge import draw_normal, model_kernel, sweep
from fracrepair.repair.model.warp import Warp

# Lags from one edge up to the next share a coefficient, which gives a long memory for few parameters.
LAG_EDGES = np.array([0, 1, 2, 3, 4, 5, 6, 7, 9, 13, 19, 33])
WIDTHS = np.diff(LAG_EDGES)
LEAD_IN = int(LAG_EDGES[-1]) - 1
# Prior SDs of the coefficients: wide at lag one, shrinking with the lag, and flat for the constant.
PRIOR_SD = np.concatenate([[1], 0.35 * np.sqrt(WIDTHS[2:]) / LAG_EDGES[2:-1] ** 1.3, [30]])
# The scale is predicted from averages of the neighbouring innovations, whose weights fall by these a step.
DECAYS = np.array([0.6, 0.9, 0.98])
# Prior SDs in the law of the log scale: the constant, the level, its square, and the averages.
SCALE_PRIOR_SD = np.array([1e4, 0.07, 0.07, 0.22, 0.22, 0.22])
# Scores have an SD of one. An exactly predictable series would otherwise get infinite precisions.
LEAST_SCALE = 1e-3
FREEDOMS = np.array([2.5, 3, 4, 6, 10, 20, 60])
# What is drawn in a longer gap is not used to fit the model: it would only echo the model back.
LONGEST_USED = 8
# Rounds before the first draw that is kept: from cold, and with the parameters of an earlier chain.
SETTLING_ROUNDS, RESETTLING_ROUNDS, SETTLING_DRAWS = 5, 1, 2


def sample(gap_sets: list[Gaps], shares: list[int], per_round: int, rng: np.random.Generator) -> list[Floats]:
    """For each set of gaps in one section, its share of the draws, as rows of new values.

    The parameters are drawn again after every `per_round` draws. The counts must be known and at least
    one, and the intact values must vary.
    """
    drawn: dict[int, Floats] = {}
    chain = None
    for number, gaps in enumerate(gap_sets):
        if number in drawn:
            continue
        # Sets that are the same share a chain.
        same = [other for other in range(number, len(gap_sets)) if gaps.same_as(gap_sets[other])]
        counts = [shares[other] for other in same]
        chain = Chain(gaps, rng, earlier=chain)
        rows = chain.draw(sum(counts), per_round)
        drawn.update(zip(same, np.split(rows, np.cumsum(counts)[:-1]), strict=True))
    return [drawn[number] for number in range(len(gap_sets))]


class Chain:
    """The state of the sampler. Each private method updates one part of it, given the rest."""

    def __init__(self, gaps: Gaps, rng: np.random.Generator, earlier: Chain | None = None) -> None:
        self.gaps, self.rng = gaps, rng
        self.starts = gaps.positions[gaps.rank == 0]
        self.floor = gaps.intact.min() / 2 if gaps.intact.min() >= 0 else -np.inf
        self.warp: Warp = earlier.warp if earlier else Warp.normal_scores(gaps.intact)
        values = gaps.series(gaps.stretched(interpolate(gaps).new))
        # The first values have no past, so the mirror image of their future stands in for it.
        self.values = np.pad(values, (LEAD_IN, 0), mode="reflect")
        self.scores = self.warp.scores(self.values)
        self.in_long_gap = gaps.sizes[gaps.owner] > LONGEST_USED
        self.unused = gaps.positions[self.in_long_gap]
        self.used = np.ones(len(values))
        self.used[self.unused] = 0
        self.predictors = np.ones((len(SCALE_PRIOR_SD), len(values)))
        self.precisions = np.full(len(values), 1 / (np.mean(np.diff(self.scores) ** 2) + LEAST_SCALE**2))
        self.freedom: float = earlier.freedom if earlier else 6.0
        self.scale_law: Floats = earlier.scale_law.copy() if earlier else np.zeros(len(SCALE_PRIOR_SD))
        self.rounds, self.warm = 0, earlier is not None
        for _ in range(RESETTLING_ROUNDS if earlier else SETTLING_ROUNDS):
            self._round(SETTLING_DRAWS)

    def draw(self, draws: int, per_round: int) -> Floats:
        return np.concatenate([self._round(min(per_round, left)) for left in range(draws, 0, -per_round)])

    def _round(self, draws: int) -> Floats:
        """Draw the parameters once, and then the gaps `draws` times. The warp costs most, and skips turns."""
        if self.rounds and self.rounds % 2 != self.warm:
            self.warp = self.warp.redrawn(self.scores, self.taps, self.precisions, self.used, self.rng)
            self.scores = self.warp.scores(self.values)
        self._draw_memory()
        self._draw_scales(choose_freedom=not self.warm and self.rounds < SETTLING_ROUNDS)
        gaps, rows = self.gaps, np.empty((draws, len(self.gaps.owner)))
        state = self.scores[LEAD_IN:], self.innovations, self.precisions, self.scales, self.taps, self.freedom
        where = self.starts, gaps.sizes, gaps.durations
        sweep(*state, *where, self.warp.table, self.floor, self.rounds > 0, self.rng, rows)
        self.values[LEAD_IN + gaps.positions] = rows[-1]
        self.rounds += 1
        return rows

    def _draw_memory(self) -> None:
        """Draw the autoregression's coefficients."""
        terms = np.zeros((len(LAG_EDGES), len(self.used)))
        _add_lagged_means(self.scores, LAG_EDGES, terms)
        # No constant in a long gap, so that the scores return to their mean of zero there.
        terms[-1] = self.used
        gram = (terms[1:] * (self.precisions * self.used)) @ terms.T
        coefficients = np.append(1, draw_normal(gram[:, 1:] + np.diag(PRIOR_SD**-2), -gram[:, 0], self.rng))
        self.taps: Floats = np.repeat(coefficients[:-1] / WIDTHS, WIDTHS)
        if len(self.unused):
            self.taps = _stable(self.taps, memory=self.used.sum())
            self.innovations = np.convolve(self.scores, self.taps, "valid") + coefficients[-1] * self.used
        else:
            self.innovations = coefficients @ terms

    def _draw_scales(self, choose_freedom: bool) -> None:
        """Draw the law of the log scale by one noisy scoring step, then the Student-t weights."""
        used, predictors, squares = self.used, self.predictors, self.innovations**2
        sizes = np.abs(self.innovations)
        typical = max(sizes @ used / used.sum(), LEAST_SCALE)
        if len(self.unused):
            sizes[self.unused] = self._borrowed(sizes)
        predictors[1] = (self.scores[LEAD_IN:] - self.innovations).clip(-3, 3)
        predictors[2] = predictors[1] ** 2 - 1
        _neighbour_means(sizes / typical, DECAYS, np.empty((2, len(sizes))), predictors[3:])
        np.log(predictors[3:], out=predictors[3:])

        def scales() -> Floats:
            return typical * np.exp((self.scale_law @ predictors).clip(-3, 3))

        counted = predictors * used
        information = counted @ predictors.T * (2 * self.freedom / (self.freedom + 3))
        pulls = (self.freedom + 1) * squares / (self.freedom * scales() ** 2 + squares) - 1
        gradient = counted @ pulls - self.scale_law / SCALE_PRIOR_SD**2
        self.scale_law += draw_normal(information + np.diag(SCALE_PRIOR_SD**-2), gradient, self.rng).clip(
            -1, 1
        )
        self.scales = scales()
        if choose_freedom:
            self.freedom, factor = _best_freedom(squares / self.scales**2, used, self.freedom)
            self.scale_law[0] += np.log(factor)
            self.scales *= factor
        weights = 2 * self.rng.standard_gamma((self.freedom + 1) / 2, len(used))
        self.precisions = weights / (self.freedom * self.scales**2 + squares)

    def _borrowed(self, sizes: Floats) -> Floats:
        """Sizes for the innovations of each long gap, copied from a random section near it."""
        gaps, known = self.gaps, sizes[self.used > 0]
        shifts = np.rint(self.rng.uniform(-2, 1, len(gaps.at)) * gaps.sizes).astype(np.int64)
        known_before = self.unused - np.arange(len(self.unused))
        return known[(known_before + (gaps.rank + shifts[gaps.owner])[self.in_long_gap]) % len(known)]


def _stable(taps: Floats, memory: float) -> Floats:
    """The filter, damped if need be so that it forgets within `memory` steps and cannot run away."""
    excess = np.abs(np.roots(taps)).max() * np.exp(1 / memory)
    return taps / max(excess, 1) ** np.arange(len(taps))


def _best_freedom(squares: Floats, used: Floats, current: float) -> tuple[float, float]:
    """The most likely degrees of freedom, and the factor on the scale that goes with them."""
    # The best-fitting scale of a Student-t falls with its freedom about like this.
    factors = np.exp(0.8 * (1 / current - 1 / FREEDOMS))
    spreads = FREEDOMS * factors**2
    constants = gammaln((FREEDOMS + 1) / 2) - gammaln(FREEDOMS / 2) - np.log(spreads) / 2
    best = np.argmax(
        used.sum() * constants - (FREEDOMS + 1) / 2 * (np.log(1 + squares / spreads[:, None]) @ used)
    )
    return float(FREEDOMS[best]), float(factors[best])


@model_kernel
def _add_lagged_means(scores: Floats, edges: Ints, terms: Floats) -> None:
    """To the row of `terms` for each group of lags, add its mean score at each position."""
    lead_in = edges[-1] - 1
    for group in range(len(edges) - 1):
        share = 1 / (edges[group + 1] - edges[group])
        for lag in range(edges[group], edges[group + 1]):
            lagged = scores[lead_in - lag :]
            for t in range(terms.shape[1]):
                terms[group, t] += share * lagged[t]


@model_kernel
def _neighbour_means(values: Floats, decays: Floats, before: Floats, means: Floats) -> None:
    """Set `means`, for each decay and position, to the weighted mean of the other values.

    It is pulled a little towards one. `before` is scratch.
    """
    count = len(values)
    for row in range(len(decays)):
        total = weight = 0.0
        for t in range(count):
            before[0, t], before[1, t] = total, weight
            total, weight = decays[row] * total + values[t], decays[row] * weight + 1
        total = weight = 0.0
        for t in range(count - 1, -1, -1):
            means[row, t] = (before[0, t] + total + 0.3) / (before[1, t] + weight + 0.3)
            total, weight = decays[row] * total + values[t], decays[row] * weight + 1
