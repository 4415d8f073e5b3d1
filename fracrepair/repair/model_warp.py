"""The model's scale: a rising, piecewise-linear map from values to scores, learnt from the series.

It starts as normal scores, which tame skewed and heavy-tailed series. A series that wanders does not have a
normal histogram even when its steps are normal, so the map is then refitted by maximum likelihood.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from fracrepair.checks import Floats, Ints
from fracrepair.repair.model_bridge import kernel

SEGMENTS = 24
# The pull of each segment towards normal scores, in values.
PRIOR_COUNT = 1.0
TAIL = 3
EVERY = 1
NOISE = 0


@dataclass(frozen=True)
class Warp:
    """Values at the knots, their scores, and their normal scores. It goes straight on past the last knots."""

    knots: Floats
    heights: Floats
    normal: Floats

    @classmethod
    def normal_scores(cls, values: Floats) -> Warp:
        """Knots evenly spaced in score, so that the tails get their share. `values` must vary."""
        ordered, count = np.sort(values), len(values)
        reach = ndtri(1 - 0.5 / count)
        ranks = np.rint(ndtr(np.linspace(-reach, reach, SEGMENTS + 1)) * count - 0.5).astype(np.int64)
        knots = ordered[ranks]
        # Quantised intervals that are differences of times tie only to within rounding.
        tie = min(1e-6 * abs(ordered[count // 2]), 1e-3 * (ordered[-1] - ordered[0]))
        knots = knots[np.diff(knots, prepend=-np.inf) > tie]
        below, up_to = (
            np.searchsorted(ordered, knots - tie / 2),
            np.searchsorted(ordered, knots + tie / 2, "right"),
        )
        heights = ndtri((below + up_to) / (2 * count))
        return cls(knots, heights, heights)

    def table(self) -> Floats:
        """Knots and scores as two rows, with one more knot at each end that sets the slope beyond the data."""
        points = np.array([self.knots, self.heights])
        inner = min(TAIL, len(self.knots) - 1)
        first, last = points[:, :1], points[:, -1:]
        return np.hstack([2 * first - points[:, [inner]], points, 2 * last - points[:, [-1 - inner]]])

    def scores(self, values: Floats) -> Floats:
        knots, heights = self.table()
        segment, along = _locate(values, knots)
        return heights[segment] + along * np.diff(heights)[segment]

    def refitted(self, scores: Floats, taps: Floats, precisions: Floats, used: Floats, rng) -> Warp:
        """The map under which `scores`, filtered by `taps`, are most likely. `scores` include the lead-in.

        Scores are linear in the segments' heights, so the log-likelihood is a quadratic plus the logarithms
        that the change of variable brings. It is concave, and a few Newton steps find its peak.
        """
        idx = np.unique(np.append(np.arange(0, len(self.knots), EVERY), len(self.knots) - 1))
        rises, normal = np.diff(self.heights[idx]), np.diff(self.normal[idx])
        segment, along = _locate(scores, self.heights[idx])
        ramps = _filtered_ramps(segment, along, taps, len(rises))
        weights = precisions * used
        ramps -= weights @ ramps / weights.sum()
        gram = (ramps.T * weights) @ ramps
        gram *= used.sum() / (rises @ gram @ rises)
        counts = np.bincount(segment[len(taps) - 1 :], used, len(rises)) + PRIOR_COUNT
        for _ in range(3):
            gradient = counts / rises - PRIOR_COUNT / normal - gram @ rises
            hess = gram + np.diag(counts / rises**2)
            rises = np.maximum(rises + np.linalg.solve(hess, gradient), rises / 3)
        if NOISE:
            rises = rises * np.exp(
                np.linalg.solve(np.linalg.cholesky(hess).T, rng.standard_normal(len(rises))) / rises
            )
        heights = np.interp(self.heights, self.heights[idx], np.append(0, np.cumsum(rises)))
        new = np.interp(scores, self.heights, heights)
        return Warp(self.knots, (heights - new.mean()) / new.std(), self.normal)


def _locate(points: Floats, edges: Floats) -> tuple[Ints, Floats]:
    """The segment that each point lies in or beyond, and how far along it, from 0 to 1 inside."""
    segment = np.searchsorted(edges[1:-1], points)
    return segment, (points - edges[segment]) / np.diff(edges)[segment]


@kernel
def _filtered_ramps(segment: Ints, along: Floats, taps: Floats, count: int) -> Floats:
    """Column j is the filter's output if segment j rose by one and the others were flat."""
    reach = len(taps) - 1
    ramps, passed = np.zeros((len(segment) - reach, count)), np.zeros(count)
    for t in range(len(ramps)):
        for lag in range(reach + 1):
            source = np.uint64(t + reach - lag)
            j = np.uint64(segment[source])
            passed[j] += taps[lag]
            ramps[t, j] += taps[lag] * along[source]
        above = 0.0
        for k in range(count - 1, -1, -1):
            ramps[t, k] += above
            above += passed[k]
            passed[k] = 0.0
    return ramps
