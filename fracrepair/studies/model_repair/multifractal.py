"""What each repair does to a multifractal series. The measure itself, MFDFA, is written in notebook 07."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from fracrepair.checks import Floats, Seed
from fracrepair.studies.model_repair.experiment import compare
from fracrepair.studies.model_repair.series import one_of

LEVELS = 11
LENGTH = 2**LEVELS
WEIGHT = 0.65
SHARE, MEAN_RUN = 0.1, 5
CASCADE, HEARTS = "Cascade", "Hearts"


def cascade(rng: Seed = None) -> Floats:
    """A binomial cascade with a mean of one: halve every piece, and give a random half 65 % of its mass."""
    rng, x = np.random.default_rng(rng), np.ones(1)
    for _ in range(LEVELS):
        left = rng.choice([WEIGHT, 1 - WEIGHT], len(x))
        x = 2 * np.column_stack([left * x, (1 - left) * x]).ravel()
    return x


def cascade_exponents(q: Floats) -> Floats:
    """The exact h(q) of `cascade`, for any q but 0 (Kantelhardt et al. 2002)."""
    return (1 - np.log2(WEIGHT**q + (1 - WEIGHT) ** q)) / q


def width_trials(
    width: Callable[[Floats], float], hearts: Sequence[Floats], runs: int, seed: int = 0
) -> pd.DataFrame:
    """The rows of `compare` for `width` on cascades and on `hearts`, with a tenth lost singly and in runs."""
    series = {CASCADE: cascade, HEARTS: partial(one_of, tuple(hearts))}
    return compare(runs, seed, series=series, shares=SHARE, bursts=(1, MEAN_RUN), estimators={"width": width})
