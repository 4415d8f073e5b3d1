"""This project's own targets, for the classifier of shapes and for the test between models."""

import numpy as np
import pandas as pd

from fracrepair.plots.fluctuation import WORDS
from fracrepair.studies.claims import Claim, allowance
from fracrepair.studies.short_series.experiment import LENGTH, LEVEL, SIGNALS, TRANSPLANTS, shape_shares

NAMED = ("white noise", "Brownian", "fractional Brownian", "AR(1), short range", "Brownian in noise")
SHARE = "Share of series (%)"


def classifier_claims(study: pd.DataFrame, segments: pd.DataFrame) -> list[Claim]:
    """From `shape_study` and `segment_study`."""
    named = shape_shares(study[(study["length"] == LENGTH) & (study["noise"] == 0)], "signal")
    claims = []
    for name in NAMED:
        shape = SIGNALS[name].shape
        text = f"Given “{name}”, the classifier says “{WORDS[shape]}”."
        claims.append(Claim(text, "", named.loc[name, shape], low=85, measure=SHARE))
    for name in ("AR(2)", "Rössler"):
        text = f"The classifier finds the rhythm in {name} series."
        claims.append(Claim(text, "", named.loc[name, "ripples"], low=90, measure=SHARE))
    text = "The classifier seldom finds a rhythm in white noise."
    claims.append(Claim(text, "", named.loc["white noise", "ripples"], high=5, measure=SHARE))
    hurst = segments.loc[segments["group"] == TRANSPLANTS, "Hurst exponent"].median()
    text = "The fit recovers H = 0.5 from simulated transplanted hearts."
    return [*claims, Claim(text, "", hurst, 0.375, 0.625, measure="Median fitted H")]


def bootstrap_claims(rates: pd.DataFrame) -> list[Claim]:
    """From `rejection_rates`: the test's false-positive rate is at most its level."""
    claims = []
    for null, rows in rates[rates["measures"] == "false positives"].groupby("null"):
        error = np.sqrt(LEVEL * (1 - LEVEL) / rows["series"].sum())
        claim = Claim(
            f"The bootstrap test rejects a true {null} model no more than one time in twenty.",
            "",
            100 * np.average(rows["rate"], weights=rows["series"]),
            high=100 * (LEVEL + allowance(LEVEL, error)),
            measure=SHARE,
        )
        claims.append(claim)
    return claims
