"""Patterns of lost values. Each is a mask, True where lost, that spares the first and last value."""

import numpy as np
from numpy.typing import ArrayLike

from fracrepair.checks import Bools, InputError, Ints, Seed, as_floats, check_count, check_number, invalid


def isolated_losses(n: int, share: float, rng: Seed = None) -> Bools:
    """Lose exactly round(share * n) of `n` values, never two in a row. Every such pattern is equally likely.

    >>> int(isolated_losses(1024, 0.05, rng=0).sum())
    51
    """
    return _scatter(n, np.ones(_count_lost(n, share), dtype=np.int64), np.random.default_rng(rng))


def bursty_losses(n: int, share: float, mean_length: float, rng: Seed = None) -> Bools:
    """Lose exactly round(share * n) of `n` values, in runs of geometrically distributed length.

    >>> int(bursty_losses(1000, 0.1, mean_length=5, rng=0).sum())
    100
    """
    check_number("mean_length", mean_length, low=1)
    rng, count = np.random.default_rng(rng), _count_lost(n, share)
    return _scatter(n, _take(rng.geometric(1 / mean_length, count), count), rng)


def place_gaps(n: int, share: float, lengths: ArrayLike, rng: Seed = None) -> Bools:
    """Lose exactly round(share * n) of `n` values, in gaps that neither overlap nor touch.

    Args:
        lengths: a sample of gap lengths, in values, such as those measured in real recordings. Gaps are
            drawn from it with replacement, and the last one drawn is cut to make the count exact.

    >>> place_gaps(7, 4 / 7, lengths=[2], rng=0).astype(int)
    array([0, 1, 1, 0, 1, 1, 0])
    """
    sample = as_floats(np.atleast_1d(lengths), "lengths")
    if not (len(sample) and np.all((sample >= 1) & (sample % 1 == 0))):
        raise invalid("lengths", lengths, "one or more whole numbers of at least 1")
    rng, count = np.random.default_rng(rng), _count_lost(n, share)
    return _scatter(n, _take(rng.choice(sample, count), count), rng)


def _count_lost(n: int, share: float) -> int:
    check_count("n", n)
    check_number("share", share, 0, 1)
    return round(share * n)


def _take(lengths: ArrayLike, total: int) -> Ints:
    """The first of `lengths` that add up to `total`, the last one cut to fit."""
    ends = np.minimum(np.cumsum(lengths, dtype=float), total).astype(np.int64)
    taken = np.diff(ends, prepend=0)
    return taken[taken > 0]


def _scatter(n: int, lengths: Ints, rng: np.random.Generator) -> Bools:
    """Put each gap in its own slot between two intact values, which is uniform over all arrangements."""
    total = int(lengths.sum())
    slots = max(n - total - 1, 0)
    if len(lengths) > slots:
        raise InputError(
            f"{total:,} lost values in {len(lengths):,} separate gaps do not fit among {n:,} values. "
            "Choose a smaller share or longer gaps."
        )
    intact_before = np.sort(rng.choice(slots, len(lengths), replace=False)) + 1
    lost = np.zeros(n, dtype=bool)
    # Shuffled, or the gap that was cut would always come last.
    lost[np.repeat(intact_before, rng.permutation(lengths)) + np.arange(total)] = True
    return lost
