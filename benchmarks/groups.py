"""How often the tests of groups and of conditions raise a false alarm."""

import numpy as np
import pandas as pd
from timing import show

import fracrepair as fr
from fracrepair.analysis.groups.comparison import compare_rows
from fracrepair.analysis.rows import SUBJECT
from fracrepair.analysis.stored import describe
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats

BEATS, POOL, STUDIES = 400, 100, 2_000


def recording(seed: int) -> np.ndarray:
    """About five simulated minutes, with three premature beats."""
    return faults.premature(heartbeats(BEATS, seed), [50, 200, 333])[0]


def false_alarms() -> None:
    """Groups drawn at random from one pool of simulated hearts, so that any difference found is false."""
    pool, rng = [describe(fr.analyze(recording(seed))) for seed in range(POOL)], np.random.default_rng(0)
    for first, second, paired in ((10, 10, False), (6, 18, False), (10, 10, True)):
        found = []
        for seed in range(STUDIES):
            drawn = [pool[number] for number in rng.choice(POOL, first + second, replace=False)]
            groups = {"a": drawn[:first], "b": drawn[first:]}
            comparison = fr.compare(groups, paired=paired, permutations=199, seed=seed)
            tests = {**comparison.differences, "pattern": comparison.pattern}
            del tests["share_edited"]
            found.append([test.p <= 0.05 for test in tests.values()])
        for name, rate in zip(tests, np.mean(found, axis=0), strict=True):
            show(
                f"False alarms, {first} against {second}{', paired' * paired}: {name} (%)",
                100 * rate,
                "3 to 7",
            )


def four_conditions() -> None:
    """The share of studies in which any of the six pairs differs after Holm's correction."""
    pool, rng = fr.study({seed: recording(seed) for seed in range(4 * POOL)}), np.random.default_rng(0)
    for paired in (False, True):
        alarms = []
        for _ in range(STUDIES):
            rows = pool.rows.sample(40, random_state=rng).assign(group=list("abcd") * 10)
            rows[SUBJECT] = np.arange(40) // (4 if paired else 1)
            table = compare_rows(rows, pool.measures, ("group", list("abcd"))).to_frame()
            alarms.append(table.groupby("measure", sort=False).p_holm.min() <= 0.05)
        for name, rate in pd.DataFrame(alarms).mean().drop("share_edited").items():
            show(
                f"False alarms, four conditions of 10{', paired' * paired}: {name} (%)",
                100 * rate,
                "at most 6",
            )


if __name__ == "__main__":
    false_alarms()
    four_conditions()
