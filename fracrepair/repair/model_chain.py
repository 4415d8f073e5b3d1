"""The model of one stretch of a series, and the chain that fits it and draws from it in turn.

Scores follow an autoregression with a long, smooth memory. Its innovations are Student-t, with a scale that
is predicted from the size of the innovations on either side.
"""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln

from fracrepair.checks import Floats, Ints
from fracrepair.repair.editing import interpolate
from fracrepair.repair.gaps import Gaps
from fracrepair.repair.model_bridge import kernel, sweep
from fracrepair.repair.model_warp import Warp

# Lags from one edge up to the next share a coefficient, which gives a long memory for few parameters.
LAG_EDGES = np.array([0, 1, 2, 3, 4, 5, 6, 7, 9, 13, 19, 33])
# The prior SD of the coefficient at lag k is this over k.
PRIOR_SD = 0.5
POWER = 1.0
# The scale is predicted from averages of the neighbouring innovations, whose weights fall by these a step.
DECAYS = np.array([0.6, 0.9, 0.98])
SCALE_PRIOR = 10.0
# Scores have an SD of one. An exactly predictable series would otherwise get infinite precisions.
LEAST_SCALE = 1e-3
FREEDOMS = np.array([2.5, 3, 4, 6, 10, 20, 60])
# What is drawn in a longer gap is not used to fit the model: it would only echo the model back.
LONGEST_USED = 8
SETTLING_ROUNDS, WARP_ROUNDS, DRAWS_PER_ROUND = 6, (1, 2, 3), 6
SETTLING_SWEEPS = 2


def sample(gaps: Gaps, draws: int, rng: np.random.Generator) -> Floats:
    """A row of new values for each draw. The counts must be known, and the intact values must vary."""
    chain = Chain(gaps, rng)
    for step in range(SETTLING_ROUNDS):
        if step in WARP_ROUNDS:
            chain.fit_warp()
        chain.draw_memory()
        chain.fit_scales(settling=True)
        chain.draw_gaps(SETTLING_SWEEPS)
    rows = []
    for step, done in enumerate(range(0, draws, DRAWS_PER_ROUND)):
        if step + SETTLING_ROUNDS in WARP_ROUNDS:
            chain.fit_warp()
        chain.draw_memory()
        chain.fit_scales(settling=False)
        rows.append(chain.draw_gaps(min(DRAWS_PER_ROUND, draws - done)))
    return np.concatenate(rows)


class Chain:
    """The state of the sampler. Each method updates one part of it, given the rest."""

    def __init__(self, gaps: Gaps, rng: np.random.Generator) -> None:
        self.gaps, self.rng = gaps, rng
        self.starts = gaps.at + np.cumsum(gaps.sizes) - gaps.sizes
        self.floor = gaps.intact.min() / 2 if gaps.intact.min() >= 0 else -np.inf
        self.warp = Warp.normal_scores(gaps.intact)
        values = gaps.series(gaps.stretched(interpolate(gaps).new))
        # The first values have no past, so the mirror image of their future stands in for it.
        self.lead_in = int(LAG_EDGES[-1]) - 1
        self.values = np.pad(values, (self.lead_in, 0), mode="reflect")
        self.scores = self.warp.scores(self.values)
        self.used = np.ones(len(values))
        self.used[gaps.positions[gaps.sizes[gaps.owner] > LONGEST_USED]] = 0
        self.unused = np.flatnonzero(self.used == 0)
        self.coverage = _neighbour_sums(np.ones(len(values)), DECAYS)
        self.precisions = np.full(len(values), 1 / max(np.mean(np.diff(self.scores) ** 2), LEAST_SCALE**2))
        self.freedom, self.scale_law = 6.0, np.zeros(len(DECAYS) + 1)
        self.settled = False
        self.table = self.warp.table()
        self.widths = np.diff(LAG_EDGES)
        prior_sd = PRIOR_SD * np.sqrt(self.widths[1:]) / LAG_EDGES[1:-1] ** POWER
        self.prior = np.diag(np.concatenate([[1], prior_sd[1:] ** -2, [1e-3]]))
        self.ridge = np.diag([1e-9] + [SCALE_PRIOR] * len(DECAYS))

    def fit_warp(self) -> None:
        self.warp = self.warp.refitted(self.scores, self.taps, self.precisions, self.used, self.rng)
        self.table, self.scores = self.warp.table(), self.warp.scores(self.values)

    def draw_memory(self) -> None:
        """Draw the autoregression's coefficients from their posterior."""
        terms = _lagged_means(self.scores, LAG_EDGES)
        # No constant in a long gap, so that the scores return to their mean of zero there.
        terms[-1] = self.used
        gram = (terms[1:] * (self.precisions * self.used)) @ terms.T
        precision = gram[:, 1:] + self.prior
        noise = np.linalg.cholesky(precision) @ self.rng.standard_normal(len(gram))
        coefficients = np.append(1, -np.linalg.solve(precision, gram[:, 0] + noise))
        self.innovations = coefficients @ terms
        self.taps = np.repeat(coefficients[:-1] / self.widths, self.widths)
        if len(self.unused):
            self.taps = _stable(self.taps, memory=self.used.sum())
            self.innovations = np.convolve(self.scores, self.taps, "valid") + coefficients[-1] * self.used

    def fit_scales(self, settling: bool) -> None:
        """Regress each innovation's log scale on its neighbours' sizes, then draw its Student-t weight."""
        used, squares = self.used, self.innovations**2
        sizes = np.abs(self.innovations)
        typical = max(sizes @ used / used.sum(), LEAST_SCALE)
        if len(self.unused):
            sizes[self.unused] = self._borrowed(sizes)
        predictors = np.ones((len(DECAYS) + 1, len(used)))
        predictors[1:] = np.log((_neighbour_sums(sizes / typical, DECAYS) + 0.3) / (self.coverage + 0.3))
        scales = typical * np.exp((self.scale_law @ predictors).clip(-3, 3))
        if settling:
            information = (predictors * used) @ predictors.T * 2 * self.freedom / (self.freedom + 3)
            pull = (self.freedom + 1) * squares / (self.freedom * scales**2 + squares) - 1
            gradient = predictors @ (used * pull) - self.ridge @ self.scale_law
            self.scale_law += np.linalg.solve(information + self.ridge, gradient).clip(-1, 1)
            scales = typical * np.exp((self.scale_law @ predictors).clip(-3, 3))
            self.freedom, stretch = _best_freedom(squares / scales**2, used, self.freedom)
            self.scale_law[0] += np.log(stretch)
            scales *= stretch
        weights = 2 * self.rng.standard_gamma((self.freedom + 1) / 2, len(used))
        self.scales, self.precisions = scales, weights / (self.freedom * scales**2 + squares)

    def _borrowed(self, sizes: Floats) -> Floats:
        """Sizes for the innovations of each long gap, copied from a random stretch near it."""
        gaps, known = self.gaps, sizes[self.used > 0]
        long = gaps.sizes[gaps.owner] > LONGEST_USED
        shifts = np.rint(self.rng.uniform(-2, 1, len(gaps.at)) * gaps.sizes).astype(np.int64)
        return known[
            (self.unused - np.arange(len(self.unused)) + (gaps.rank + shifts[gaps.owner])[long]) % len(known)
        ]

    def draw_gaps(self, draws: int) -> Floats:
        gaps = self.gaps
        rows = np.empty((draws, len(gaps.owner)))
        state = (self.scores[self.lead_in :], self.innovations, self.precisions, self.scales, self.taps)
        where = (self.starts, gaps.sizes, gaps.durations)
        sweep(*state, self.freedom, *where, self.table, self.floor, self.settled, self.rng, rows)
        self.values[self.lead_in + gaps.positions], self.settled = rows[-1], True
        return rows


def _stable(taps: Floats, memory: float) -> Floats:
    """The filter, damped if need be so that it forgets within `memory` steps and cannot run away."""
    excess = np.abs(np.roots(taps)).max() * np.exp(1 / memory)
    return taps / max(excess, 1) ** np.arange(len(taps))


def _best_freedom(squares: Floats, used: Floats, current: float) -> tuple[float, float]:
    """The most likely degrees of freedom, and the factor on the scale that goes with them."""
    # The best-fitting scale of a Student-t falls with its freedom about like this.
    stretches = np.exp(0.8 * (1 / current - 1 / FREEDOMS))
    spreads = FREEDOMS * stretches**2
    constants = gammaln((FREEDOMS + 1) / 2) - gammaln(FREEDOMS / 2) - np.log(spreads) / 2
    best = np.argmax(
        used.sum() * constants - (FREEDOMS + 1) / 2 * (np.log(1 + squares / spreads[:, None]) @ used)
    )
    return float(FREEDOMS[best]), float(stretches[best])


@kernel
def _lagged_means(scores: Floats, edges: Ints) -> Floats:
    """A row for each group of lags, holding its mean score at each position, and one spare row."""
    lead_in = edges[-1] - 1
    terms = np.zeros((len(edges), len(scores) - lead_in))
    for group in range(len(edges) - 1):
        share = 1 / (edges[group + 1] - edges[group])
        for lag in range(edges[group], edges[group + 1]):
            lagged = scores[lead_in - lag :]
            for t in range(terms.shape[1]):
                terms[group, t] += share * lagged[t]
    return terms


@kernel
def _neighbour_sums(values: Floats, decays: Floats) -> Floats:
    """For each decay and position, the sum of the other values, weighted by decay ** (distance - 1)."""
    sums = np.zeros((len(decays), len(values)))
    for row in range(len(decays)):
        before = after = 0.0
        for t in range(len(values)):
            back = len(values) - 1 - t
            sums[row, t] += before
            sums[row, back] += after
            before = decays[row] * before + values[t]
            after = decays[row] * after + values[back]
    return sums
