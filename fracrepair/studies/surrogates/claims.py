"""The claims of Shelhamer and Lowen (2017) about their surrogates, tested against a run."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fracrepair.simulate.surrogates import (
    calibration_table,
)
from fracrepair.studies.claims import Claim
from fracrepair.studies.surrogates.experiment import Validation, ellipses, spanned


def claims(validation: Validation, real: pd.DataFrame) -> list[Claim]:
    """The paper's claims about its surrogates. `real` is `classic_data.properties` of the public series."""
    pairs = validation.pairs
    error, correlation = pairs["error"].abs(), pairs["correlation"]
    stairs = (
        "Ranks change in jumps, so the mean exponent is a staircase in α0 that may skip the target. "
        "The stairs are tallest at the steepest spectra."
    )
    flattened = "Rank mapping adds a noise floor, which bends the steepest spectra at high frequencies."
    return [
        Claim(
            "Largest error of the mean exponent on the calibration's seeds, in millionths",
            "48",
            1e6 * error.max(),
            high=48,
            why=stairs,
        ),
        Claim(
            "Pairs, of 25, whose error on those seeds is within two millionths",
            "21",
            (error <= 2e-6).sum(),
            low=21,
            why=stairs,
        ),
        Claim(
            "On fresh seeds the error is Monte Carlo noise: the largest, in standard errors",
            "",
            (
                pairs["fresh_error"].abs()
                / np.hypot(pairs["fresh_se"], pairs["sd"] / np.sqrt(calibration_table()["runs"]))
            ).max(),
            high=3.5,
            why="The calibration may have been fitted to the accidents of its own seeds.",
        ),
        Claim.near(
            "Lowest log-log correlation of an averaged periodogram",
            0.996562,
            correlation.min(),
            0.001,
            flattened,
        ),
        Claim.near("Mean log-log correlation", 0.99886, correlation.mean(), 0.0005, flattened),
        Claim.near("Highest log-log correlation", 0.9998, correlation.max(), 0.0002, flattened),
        Claim(
            "Share of the real series whose kurtosis and size of skewness the five distributions span",
            "all",
            spanned(ellipses(validation.shapes), real).mean(),
            low=0.9,
            why="The distributions were chosen for the paper's data, and all but one of these are others.",
            real=True,
        ),
    ]
