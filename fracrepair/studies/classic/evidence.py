"""The study behind `fr.recommend`. `python -m fracrepair.studies.classic.evidence` regenerates its table."""

import json
from typing import Any

from fracrepair.io.files import PACKAGE, write_text
from fracrepair.repair.classic.methods import CLASSIC, LOSS_KINDS
from fracrepair.repair.recommend import TABLE_FORMAT, TABLE_NAME
from fracrepair.simulate.surrogates import ALPHAS, DISTRIBUTIONS
from fracrepair.studies.runner import SHARES, run_study
from fracrepair.studies.scores import cell_scores

# Far from the seeds that notebooks use, so that they test the choice on series it has not seen.
SEED = 20170221


def evidence_table(runs: int = 1000, jobs: int | None = None) -> dict[str, Any]:
    """RMSE[kind][distribution][alpha][share][method], and the SD of the intact exponents."""
    trials = run_study(runs=runs, seed=SEED, jobs=jobs)
    scatter = trials.groupby(["distribution", "alpha"], observed=True)["intact"].std(ddof=0).round(4)
    scores = cell_scores(trials)
    rmse = scores.sort_values(["kind", "distribution", "alpha", "share", "method"])["rmse"].to_numpy()
    grids = rmse.round(5).reshape(len(LOSS_KINDS), len(DISTRIBUTIONS), len(ALPHAS), len(SHARES), len(CLASSIC))
    return {
        "format": TABLE_FORMAT,
        "runs": runs,
        "alphas": ALPHAS,
        "shares": SHARES,
        "methods": CLASSIC,
        "scatter": {name: scatter[name].tolist() for name in DISTRIBUTIONS},
        "rmse": {
            kind: dict(zip(DISTRIBUTIONS, grid.tolist(), strict=True))
            for kind, grid in zip(LOSS_KINDS, grids, strict=True)
        },
    }


if __name__ == "__main__":
    write_text(PACKAGE / "repair" / TABLE_NAME, json.dumps(evidence_table()) + "\n")
