"""The short-series paper's claims, and this project's targets for naming shapes and testing models.

The paper's claims are in words. "Most" is read as 85 % for known signals and as a majority for subjects.
"""

import numpy as np
import pandas as pd

from fracrepair.studies.claims import Claim
from fracrepair.studies.short_series.experiment import LENGTH, LEVEL, SIGNALS, TRANSPLANTS, shape_shares

MOST = 85
CHANCE = "The profile simulates few series, so chance alone can miss this."


def median_bends(study: pd.DataFrame) -> pd.DataFrame:
    """By noise and signal, the slope of F over lags 10-100 less that over 1-10: negative bends down."""
    rows = study[(study["length"] == LENGTH) & study["signal"].isin(study["signal"][study["noise"] > 0])]
    bends = rows["late slope"] - rows["early slope"]
    return bends.groupby([rows["noise"], rows["signal"]]).median().unstack()


def shape_claims(study: pd.DataFrame) -> list[Claim]:
    """Claims about simulated signals, from `shape_study`."""
    usual = study[study["length"] == LENGTH]
    named = shape_shares(usual[usual["noise"] == 0], "signal")
    noisy = shape_shares(usual[usual["noise"] > 0], "signal")
    bends = median_bends(study)
    long_range = bends["AR(1), long range"]
    walks = study[(study["signal"] == "Brownian") & (study["noise"] == 0)]
    scatter = (walks["early slope"] + walks["late slope"]).groupby(walks["length"]).std()

    published = {
        "white noise": "a horizontal line",
        "Brownian": "a straight line",
        "fractional Brownian": "a straight line",
        "AR(1), short range": "“convex”",
        "Brownian in noise": "“concave”",
    }
    claims = [
        Claim(
            f"At 1,000 samples, {name} is named {SIGNALS[name].shape} (% of series).",
            words,
            named.loc[name, SIGNALS[name].shape],
            low=MOST,
            why=CHANCE,
        )
        for name, words in published.items()
    ]
    claims += [
        Claim(f"{name} series have ripples (%).", "ripples", named.loc[name, "ripples"], low=90, why=CHANCE)
        for name in ("AR(2)", "Rössler")
    ]
    return [
        *claims,
        Claim(
            "White noise has ripples (%).", "none", named.loc["white noise", "ripples"], high=5, why=CHANCE
        ),
        Claim(
            "AR(2) series with real poles have ripples too (%).",
            "all AR(n), n > 1",
            named.loc["AR(2), real poles", "ripples"],
            low=MOST,
            why="Only complex poles oscillate. With real ones the exact F(l) rises steadily, so the paper's "
            "statement is too broad.",
        ),
        Claim.near(
            "Brownian motion has this slope over lags 1-10 (median).",
            0.5,
            walks.loc[walks["length"] == LENGTH, "early slope"].median(),
            0.03,
            CHANCE,
        ),
        Claim(
            "Rössler or Hénon series are named power_law (%, the greater).",
            "no straight line",
            named.loc[["Rössler", "Hénon"], "power_law"].max(),
            high=5,
            why=CHANCE,
        ),
        Claim(
            "20 % noise bends Brownian motion up (median change of slope, lags 1-10 to 10-100).",
            "“concave”",
            bends.loc[0.2, "Brownian"],
            low=0.05,
            why=CHANCE,
        ),
        Claim(
            "5 % noise straightens long-range AR(1) (median change of slope, over that with no noise).",
            "a straight line",
            long_range[0.05] / long_range[0.0],
            -0.5,
            0.5,
            why=CHANCE,
        ),
        Claim(
            "20 % noise bends long-range AR(1) up (median change of slope).",
            "somewhat “concave”",
            long_range[0.2],
            low=0,
            why=CHANCE,
        ),
        Claim(
            "Long-range AR(1) in 1-25 % noise passes for a fractal: power_law or noise_floor (%).",
            "possible",
            noisy.loc["AR(1), long range", ["power_law", "noise_floor"]].sum(),
            low=10,
            why=CHANCE,
        ),
        Claim(
            "Brownian F(100) / F(1) scatters more in 500 samples than in 3,000 (ratio of SDs of its log).",
            "less accurate",
            scatter[500] / scatter[3000],
            low=1,
            why=CHANCE,
        ),
    ]


def heart_claims(segments: pd.DataFrame) -> list[Claim]:
    """Claims about subjects, from `segment_study`."""
    normal, simulated = (segments[segments["group"] == group] for group in ("normal", TRANSPLANTS))
    others = "These are other subjects, in daily life and asleep, and the paper shows only typical cases."
    subjects = [
        ("Normal segments are named saturating (%).", "not fractal", normal["shape"] == "saturating"),
        ("Normal segments have ripples (%).", "ripples from breathing", normal["ripples"]),
        (
            "AR(1) has the least error of F in normal segments (%).",
            "best model",
            normal["best by F"] == "AR(1)",
        ),
        (
            "AR(1) has the least error of the spectrum in normal segments (%).",
            "best model",
            normal["best by the spectrum"] == "AR(1)",
        ),
    ]
    return [
        *(
            Claim(text, words, 100 * hits.mean(), low=50, why=others, real=True)
            for text, words, hits in subjects
        ),
        Claim(
            "Transplant patients are best fitted by Brownian motion (the recordings are private).",
            "β = 2.0",
            np.nan,
            1.8,
            2.2,
        ),
        Claim(
            "The fit recovers β = 2H + 1 = 2 from the simulated transplant model (median).",
            "",
            2 * simulated["Hurst exponent"].median() + 1,
            1.75,
            2.25,
            why=CHANCE,
        ),
    ]


def bootstrap_claims(rates: pd.DataFrame) -> list[Claim]:
    """The test's false-positive rate is at most its level, give or take 2.33 standard errors."""
    return [
        Claim(
            f"The 5 % bootstrap test rejects a true {null} model (%).",
            "",
            100 * np.average(rows["rate"], weights=rows["series"]),
            high=round(100 * (LEVEL + 2.33 * np.sqrt(LEVEL * (1 - LEVEL) / rows["series"].sum())), 1),
            why="The null is simulated with fitted parameters, which are uncertain in 1,000 samples.",
        )
        for null, rows in rates[rates["measures"] == "false positives"].groupby("null")
    ]
