"""Sampling error: how far an exponent varies between recordings of one process, by a sieve bootstrap.

An autoregression is fitted to the series and driven again by its own residuals. That assumes a steady state.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.special import ndtri, stdtrit

from fracrepair.analysis.spans import Span
from fracrepair.checks import Floats
from fracrepair.kernels import kernel

REPLICAS, MOST_ORDER, ORDER_PER_ROOT = 80, 24, 0.7
# Residuals are resampled in blocks, which keeps lively and quiet spells together.
BLOCK, RUN_IN = 32, 128
# A replica need be no longer than this, since the error then falls with the root of the length.
LONG_ENOUGH = 2_048
MOST_VALUES = 2**20  # that are made at once, which bounds the memory
STUDENT = stdtrit(REPLICAS - 1, 0.975)


def replicas(
    stretches: Sequence[Floats], lengths: list[int], rng: np.random.Generator
) -> Iterator[list[Floats]]:
    """Series that the process behind the stretches might as well have made, in stretches of `lengths`."""
    mean, length = np.concatenate(stretches).mean(), sum(lengths)
    x = np.concatenate([stretch - stretch.mean() for stretch in stretches])
    order = min(round(ORDER_PER_ROOT * len(x) ** 0.5), MOST_ORDER, len(x) - 1)
    # Without a taper, the two ends of a wandering series would swamp its small, quick changes.
    edge = np.minimum(np.arange(len(x)), np.arange(len(x))[::-1]) + 0.5
    tapered = x * np.sin(np.pi / 2 * np.minimum(edge / min(0.1 * len(x), 200), 1))
    covariances = np.array([tapered[lag:] @ tapered[: len(x) - lag] for lag in range(order + 1)])
    covariances[0] = covariances[0] * (1 + 1e-10) or 1.0  # a constant series has none
    weights = solve_toeplitz(covariances[:-1], covariances[1:])
    residuals = np.convolve(x, np.append(1, -weights), "valid")
    blocks = -(-(length + RUN_IN) // BLOCK)
    starts, at_once = rng.integers(len(residuals), size=(REPLICAS, blocks, 1)), 1 + MOST_VALUES // length
    for first in range(0, REPLICAS, at_once):
        places = starts[first : first + at_once] + np.arange(BLOCK)
        noise = residuals.take(places, mode="wrap") * rng.choice([-1.0, 1.0], places.shape)
        for row in mean + _driven(noise.reshape(len(places), -1), weights[::-1].copy())[:, -length:]:
            yield np.split(row, np.cumsum(lengths[:-1], dtype=np.int64)) if lengths[1:] else [row]


def replicas_of_its_values(
    stretches: Sequence[Floats], lengths: list[int], rng: np.random.Generator
) -> Iterator[list[Floats]]:
    """`replicas` that keep the series' own distribution, with its skew, its range and its clock's grid.

    The autoregression is fitted to the normal scores of the values, and its output is turned back.
    """
    values = np.concatenate(stretches)
    ordered, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    below = np.cumsum(counts) / len(values)
    scores = ndtri(below - counts / (2 * len(values)))[places]
    by_stretch = np.split(scores, np.cumsum([len(x) for x in stretches[:-1]], dtype=np.int64))
    # Each stretch of a replica lies at the level of the stretch that it stands for.
    middles = (np.cumsum(lengths) - np.array(lengths) / 2) / sum(lengths) * len(values)
    levels = np.concatenate([np.full(len(x), x.mean()) for x in by_stretch])[middles.astype(np.int64)]
    edges = ndtri(below[:-1]) + scores.mean()
    for replica in replicas(by_stretch, lengths, rng):
        yield [ordered[np.searchsorted(edges, x + level)] for x, level in zip(replica, levels, strict=True)]


def half_width(scatter: Callable[..., float], span: Span, needed: int) -> float:
    """Half the 95 % interval of a measure, from its `scatter` over replicas of the `needed` length."""
    lengths = shortened(span.lengths, max(LONG_ENOUGH, needed))
    return float(STUDENT * scatter(span, lengths, span.rng(1)) * (sum(lengths) / sum(span.lengths)) ** 0.5)


def shortened(lengths: list[int], total: int) -> list[int]:
    """Stretches of about `total` values, with the same mix of long and short ones.

    >>> shortened([8_000, *[100] * 8], 2_200)
    [2000, 100, 100]
    """
    if (share := total / sum(lengths)) >= 1:
        return lengths
    owed, kept = 0.0, []
    for length in sorted(lengths, reverse=True):
        owed += share * length
        # A stretch that would be cut to a scrap is instead kept whole now and then.
        piece = max(round(share * length), min(length, total // 2))
        if owed > 0:
            kept.append(piece)
            owed -= piece
    return kept


@kernel(fastmath={"reassoc"})
def _driven(noise: Floats, backwards: Floats) -> Floats:
    """The autoregression's response to each row of noise, in place. Its weights come oldest first."""
    order = len(backwards)
    for row in noise:
        for t in range(order, len(row)):
            past, predicted = row[t - order : t], 0.0
            for lag in range(order):
                predicted += backwards[lag] * past[lag]
            row[t] += predicted
    return noise
