"""Faults planted in a clean series of heartbeats. Each function returns the series and its bad intervals."""

import numpy as np
from numpy.typing import ArrayLike

from fracrepair.checks import Bools, Floats, Seed


def premature(x: Floats, beats: ArrayLike, rng: Seed = 0, reset: bool = False) -> tuple[Floats, Bools]:
    """Bring each of `beats` 20 to 40 % early. Beat k lies between intervals k - 1 and k.

    The next beat stays where it was (a compensatory pause), or with `reset` comes as much earlier too.

    >>> premature(np.ones(4), [2])[1]
    array([False,  True,  True, False])
    """
    beats, faulty = np.asarray(beats), x.copy()
    shifts = np.random.default_rng(rng).uniform(0.2, 0.4, len(beats)) * x[beats - 1]
    faulty[beats - 1] -= shifts
    if not reset:
        faulty[beats] += shifts
    return faulty, np.isin(np.arange(len(x)), [beats - 1, beats])


def missed(x: Floats, beats: ArrayLike, rng: Seed = 0) -> tuple[Floats, Bools]:
    """Leave out each of `beats`, which joins the intervals around it.

    >>> missed(np.ones(4), [2])[0]
    array([1., 2., 1.])
    """
    kept = np.delete(np.arange(len(x)), np.asarray(beats))
    return np.add.reduceat(x, kept), np.diff(kept, append=len(x)) > 1


def extra(x: Floats, beats: ArrayLike, rng: Seed = 0) -> tuple[Floats, Bools]:
    """Add a false beat after each of `beats`, 10 to 90 % of the way to the next.

    >>> extra(np.ones(3), [1])[1]
    array([False,  True,  True, False])
    """
    beats, rest = np.asarray(beats), x.copy()
    first = np.random.default_rng(rng).uniform(0.1, 0.9, len(beats)) * x[beats]
    rest[beats] -= first
    return np.insert(rest, beats, first), np.insert(np.isin(np.arange(len(x)), beats), beats, True)


def early_beats(x: Floats, beats: ArrayLike, earliness: Floats, rng: Seed = 0, reset: bool = False) -> Floats:
    """Bring each of `beats` early: the interval before it becomes that share of itself.

    A full pause keeps the pair's sum. A `reset` makes the next interval 1 to 1.2 times its own.

    >>> early_beats(np.ones(3), [1], np.array([0.75]))
    array([0.75, 1.25, 1.  ])
    """
    beats, faulty = np.asarray(beats), x.copy()
    faulty[beats - 1] *= earliness
    if reset:
        faulty[beats] *= np.random.default_rng(rng).uniform(1, 1.2, len(beats))
    else:
        faulty[beats] += x[beats - 1] - faulty[beats - 1]
    return faulty
