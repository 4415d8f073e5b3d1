"""This project's own targets for the model."""

import numpy as np
import pandas as pd

from fracrepair.repair.classic.methods import LOSS_KINDS
from fracrepair.studies.claims import Claim
from fracrepair.studies.model_repair.experiment import coverage, standings

# The extreme of many noisy cells says more about the noise than about the method, below this many runs.
RUNS_FOR_EXTREMES = 30


def claims(grid: pd.DataFrame, others: pd.DataFrame, real: pd.DataFrame) -> list[Claim]:
    """The targets, from `compare` on the paper's grid, on other surrogates and on real series."""
    runs = grid["run"].nunique()
    noise = f"The grid has {runs} runs a cell, and Monte Carlo error may decide a near miss."

    def extreme(value: float) -> float:
        return value if runs >= RUNS_FOR_EXTREMES else np.nan

    mean, worst, elsewhere = standings(grid), standings(grid, summary="max"), standings(others)
    by_alpha = standings(grid, ["kind", "alpha"])["model"]
    by_cell = coverage(grid, ["kind", "alpha", "share"])
    heart = standings(real[(real["series"] == "healthy heart") & (real["estimator"] == "dfa_short")])
    found = []
    for kind in LOSS_KINDS:
        rows = [
            ("mean RMSE on the paper's grid, over the best classic method's", mean["model"][kind], 0, 0.75),
            ("worst cell, over the best classic worst cell", extreme(worst["model"][kind]), 0, 1),
            (
                "largest ratio to the best classic method for one exponent",
                extreme(by_alpha[kind].max()),
                0,
                1.05,
            ),
            ("mean RMSE ratio on other exponents and distributions", elsewhere["model"][kind], 0, 0.82),
            ("coverage of the 95 % interval on the grid", mean["coverage"][kind], 0.93, 0.97),
            ("lowest coverage at any exponent and share", extreme(by_cell[kind].min()), 0.88, 1),
        ]
        on_hearts = [
            ("RMSE ratio for DFA 4-16 on healthy hearts with 5 % lost", heart["model"][kind], 0, 1),
            ("coverage on those hearts", heart["coverage"][kind], 0.9, 1),
        ]
        found += [
            Claim(
                f"Lost {kind}: the model's {text}.",
                "",
                value,
                low or -np.inf,
                np.inf if low and high == 1 else high,
                noise,
                of_hearts,
            )
            for of_hearts, group in ((False, rows), (True, on_hearts))
            for text, value, low, high in group
        ]
    return found
