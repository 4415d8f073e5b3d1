"""Shelhamer and Lowen's findings on their ten repairs, tested on the rows of `run_study`.

Rankings are judged in standard errors of the paired difference. A method counts as the best, or the worst,
unless another passes it by more than two. One is ahead of another only if it leads by more than two.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from fracrepair.studies.claims import Claim
from fracrepair.studies.scores import TIED_WITHIN, behind, cell_scores, method_scores

UNSCALED, SCALED = ["N1", "N2", "N3"], ["S1", "S2", "S3"]
UNSTATED = (
    "Close ranks can depend on the offset and on how a second gap nearby is treated. "
    "The paper's text gives neither."
)
FEW_RUNS = "The difference may be too small for this number of runs, or may depend on the offset."


def event_claims(trials: pd.DataFrame) -> list[Claim]:
    """The claims about lost events. `trials` is the paper's grid, of either or both kinds."""
    trials = trials[trials["kind"] == "events"]
    scores = method_scores(trials).set_index("method")
    templates = scores.loc[UNSCALED + SCALED, "average"]
    low, high = trials[trials["alpha"] < 1], trials[trials["alpha"] > 1]
    return [
        _extreme("S3 is the best on average", trials, "S3"),
        _extreme("HH has the best worst case", trials, "HH", "worst"),
        Claim(
            "N1 to S3 are alike on average: largest distance from the middle of their range, in %",
            "±4",
            100 * np.ptp(templates) / (templates.max() + templates.min()),
            high=4,
            why=UNSTATED,
        ),
        _extreme("FF is the worst on average", trials, "FF", best=False),
        _extreme("N0 is the worst on average after FF", trials[trials["method"] != "FF"], "N0", best=False),
        Claim("Rank of S1's worst case among the ten", "8", scores["worst"].rank()["S1"], 7, 9, UNSTATED),
        _extreme("For α below 1, HH has the worst worst case", low, "HH", "worst", best=False),
        _extreme("For α above 1, HH has the best worst case", high, "HH", "worst"),
        _bias(
            "HH raises the exponent at α ≤ 1 with 20 % lost",
            trials.query("alpha <= 1 and share == 0.2"),
            ["HH"],
            1,
        ),
        _bias("N1 to N3 lower the exponent at α above 1", high, UNSCALED, -1),
        _bias("N0 and FF lower the exponent at α above 1", high, ["N0", "FF"], -1),
        _removal(trials),
        *_common(trials),
    ]


def interval_claims(trials: pd.DataFrame, real: pd.DataFrame) -> list[Claim]:
    """The claims about lost intervals. `real` is the same study on the public series."""
    trials = trials[trials["kind"] == "intervals"]
    low, high = trials[trials["alpha"] < 1], trials[trials["alpha"] >= 1]
    simulated, measured = (
        method_scores(rows).set_index("method")["average"]
        for rows in (trials, real[real["kind"] == "intervals"])
    )
    return [
        _extreme("N1 is the best on average", trials, "N1"),
        _extreme("S3 has the best worst case", trials, "S3", "worst"),
        _extreme("N0 is the worst on average", trials, "N0", best=False),
        _extreme("FF is the worst on average after N0", trials[trials["method"] != "N0"], "FF", best=False),
        _ahead("With scaling a wider template is better: S3 is ahead of S1", trials, ["S3"], ["S1"]),
        _ahead("Without scaling a narrower one is better: N1 is ahead of N3", trials, ["N1"], ["N3"]),
        _ahead(
            "For α ≥ 1, each of S1 to S3 is ahead of its unscaled twin",
            high,
            SCALED,
            UNSCALED,
            "S1 fits its factor to just two values, which leaves one number to choose a template by.",
        ),
        _ahead("For α below 1, each of N1 to N3 is ahead of its scaled twin", low, UNSCALED, SCALED),
        _extreme("At α = 0, HH is the best on average", trials[trials["alpha"] == 0], "HH"),
        _ahead(
            "RR is poor: each of N1 to S3 is ahead of it",
            trials,
            UNSCALED + SCALED,
            ["RR"] * 6,
            "Removal joins values that were two apart, which differ little in a smooth series. "
            "The paper may have treated the shorter series differently.",
        ),
        _bias("HH, FF and N0 lower the exponent at α ≥ 1", high, ["HH", "FF", "N0"], -1),
        _bias("N1 to N3 lower the exponent", trials, UNSCALED, -1),
        _bias(
            "S1 to S3 lower the exponent",
            trials,
            SCALED,
            -1,
            "A scaled copy follows its neighbours' level, which smooths a rough series.",
        ),
        _removal(trials),
        *_common(trials),
        Claim(
            "Real intervals are repaired much better than simulated ones: the methods' median ratio of RMSEs",
            "much better",
            # A ratio of means would speak only of HH, FF and N0, whose errors dwarf the rest.
            (measured / simulated).median(),
            high=0.8,
            why="All but one of the series differ from the paper's, whose exponents were mostly below 1.",
            real=True,
        ),
    ]


def _common(trials: pd.DataFrame) -> list[Claim]:
    cells = cell_scores(trials)
    by_share = cells.pivot_table("rmse", "method", "share", observed=True)
    steep = cells[cells["alpha"] == 2].groupby("distribution", observed=True)["rmse"].median()
    light = ["gaussian", "uniform"]
    return [
        Claim(
            "Methods whose average RMSE rises with each step in the share lost, of ten",
            "errors increase",
            (np.diff(by_share) > 0).all(axis=1).sum(),
            10,
            10,
            FEW_RUNS,
        ),
        Claim(
            "At α = 2, Gaussian and uniform series have the smallest errors: "
            "the larger of their median RMSEs over the least of the others'",
            "smaller",
            steep[light].max() / steep.drop(light).min(),
            high=1,
            why="At α = 2 a few runs with large errors dominate an RMSE, so this takes many runs to show.",
        ),
    ]


def _removal(trials: pd.DataFrame) -> Claim:
    """The paper gives no sign for RR's bias, only a likely cause that implies one."""
    claim = _bias("RR lowers the exponent", trials, ["RR"], -1)
    return replace(claim, published="more power at high frequencies")


def _extreme(
    text: str, trials: pd.DataFrame, method: str, summary: str = "average", best: bool = True
) -> Claim:
    others = behind(trials, summary).loc[method].drop(method)
    lead = (-others if best else others).min()
    text = f"{text}, or tied for it: its margin in standard errors"
    return Claim(text, method, lead, low=-TIED_WITHIN, why=UNSTATED)


def _ahead(
    text: str, trials: pd.DataFrame, winners: list[str], losers: list[str], why: str = FEW_RUNS
) -> Claim:
    lead = np.diag(behind(trials).loc[losers, winners]).min()
    margin = "least lead" if len(winners) > 1 else "lead"
    return Claim(f"{text}: {margin} in standard errors", "ahead", lead, low=TIED_WITHIN, why=why)


def _bias(text: str, trials: pd.DataFrame, methods: list[str], sign: int, why: str = FEW_RUNS) -> Claim:
    by_run = trials.pivot_table("error", "run", "method", observed=True)[methods]
    weakest = sign * (sign * by_run.mean() / by_run.sem()).min()
    text = f"{text}: {'weakest ' if len(methods) > 1 else ''}bias in standard errors"
    if sign > 0:
        return Claim(text, "positive", weakest, low=TIED_WITHIN, why=why)
    return Claim(text, "negative", weakest, high=-TIED_WITHIN, why=why)
