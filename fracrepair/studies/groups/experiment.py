"""The resting cohort by age, and groups that differ by chance alone."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from fracrepair.analysis.api import analyze
from fracrepair.analysis.groups.comparison import Comparison
from fracrepair.analysis.groups.significance import LEVEL, pattern_test, t_test
from fracrepair.analysis.result import Analysis
from fracrepair.parallel import parallel_map
from fracrepair.recording import Recording

DATABASES = ("fantasia", "nsrdb", "chfdb")
# fantasia's names are f1y01, f2o10 and so on: the cohort, the age, and a number.
AGES, FIRST_COHORT = {"young": "y", "old": "o"}, "f1"
# The box sizes at which short range may be taken to end, and long range to begin.
CROSSOVERS = (16, 32, 64)
# With these, a p-value can be exactly 0.05.
FEW_PERMUTATIONS = 99

Groups = Mapping[str, list[Analysis]]


def by_age(cohort: Mapping[str, Recording], seed: int = 0) -> Groups:
    results = dict(zip(cohort, parallel_map(partial(analyze, seed=seed), cohort.values()), strict=True))
    return {age: [results[name] for name in cohort if name[-3] == mark] for age, mark in AGES.items()}


def false_alarms(comparison: Comparison, repeats: int, seed: int = 0) -> pd.DataFrame:
    """The percentage of random groupings of a comparison's subjects in which each test finds a difference."""
    assert comparison.pattern is not None
    short, pattern = comparison.differences["dfa_short"], comparison.pattern
    exponents, slopes = np.append(short.first, short.second), np.vstack([pattern.first, pattern.second])
    rng, count, rates = np.random.default_rng(seed), min(len(exponents), len(slopes)), {}
    for design, size in {"unequal groups": count // 3, "pairs": count // 2}.items():
        paired, alarms = design == "pairs", []
        for _ in range(repeats):
            order = rng.permutation(count)
            first, second = order[:size], order[size : 2 * size if paired else count]
            found = pattern_test(
                pattern.log_scales, slopes[first], slopes[second], paired, FEW_PERMUTATIONS, rng
            )
            exponent = t_test(exponents[first], exponents[second], paired)
            alarms.append(
                [exponent.p <= LEVEL, found.p <= LEVEL, any(abs(found.difference) > 2 * found.error)]
            )
        rates[design] = 100 * np.mean(alarms, axis=0)
    tests = ["short-term exponent", "pattern", "each scale on its own"]
    return pd.DataFrame(rates, index=pd.Index(tests, name="test"))
