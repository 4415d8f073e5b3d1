"""The project's targets for detection, tested against a run."""

from typing import Any

import numpy as np
import pandas as pd

from fracrepair.studies.claims import Claim
from fracrepair.studies.detection.coverage import PLANT_TITLES, standing
from fracrepair.studies.scores import covered, mean_and_error

ENOUGH_CASES = 50
TOTAL_GROUPS = ("values", "spectral exponent", "share lost", "exponent")


def interval_claims(planted: pd.DataFrame, total: pd.DataFrame, stretches: pd.DataFrame) -> list[Claim]:
    """This project's targets for its intervals, from the tests in `coverage`."""
    return [*_planted(planted), *_total(total), *_fibrillation(stretches)]


def _check(
    text: str, measure: str, value: float, error: float = 0.0, real: bool = True, **limits: Any
) -> Claim:
    return Claim(text, "", value, real=real, measure=measure, error=error, **limits)


def _planted(rows: pd.DataFrame) -> list[Claim]:
    is_clean = rows.planted == PLANT_TITLES["none"]
    spoilt, clean = rows[~is_clean], rows[is_clean]
    cells = standing(spoilt, ["planted", "beats"])
    # The worst of several small groups says more about chance than about the method.
    enough = 1.0 if cells.cases.min() >= ENOUGH_CASES else np.nan
    hosts = spoilt.truth  # the cases of one host share its exponent
    return [
        _check(
            "With planted premature beats, the error bar holds the intact exponent.",
            "Coverage (%)",
            *mean_and_error(covered(spoilt), hosts),
            low=90,
        ),
        _check(
            "The error bar holds after a full pause and after a reset, in short and long stretches.",
            "Lowest coverage (%)",
            enough * cells["coverage (%)"].min(),
            low=90,
        ),
        _check(
            "The error bar stays narrow in each of those four groups.",
            "Largest mean width",
            enough * cells["mean width"].max(),
            high=0.1,
        ),
        _check(
            "With nothing planted, the error bar is narrow.",
            "Median width",
            standing(clean)["median width"].iloc[0],
            high=0.03,
        ),
    ]


def _total(rows: pd.DataFrame) -> list[Claim]:
    parts = pd.concat([standing(rows, by) for by in TOTAL_GROUPS])
    enough = 1.0 if parts.cases.min() >= 4 * ENOUGH_CASES else np.nan
    shared: dict[str, Any] = {"low": 92, "high": 98, "real": False}
    return [
        _check(
            "The total error bar holds the exponent of a simulated process.",
            "Coverage (%)",
            *mean_and_error(covered(rows), rows.series),
            **shared,
        ),
        _check(
            "The total error bar is wide enough at each length, each exponent and each share lost.",
            "Lowest coverage (%), with the cases sorted by one of those at a time",
            enough * parts["coverage (%)"].min(),
            **shared,
        ),
        _check(
            "The total error bar is not too wide for any of them.",
            "Highest coverage (%), sorted likewise",
            enough * parts["coverage (%)"].max(),
            **shared,
        ),
    ]


def _fibrillation(stretches: pd.DataFrame) -> list[Claim]:
    named = {
        rhythm: mean_and_error(100 * rows.named, rows.record) for rhythm, rows in stretches.groupby("rhythm")
    }
    return [
        _check(
            "Atrial fibrillation is named as too irregular.", "Stretches (%)", *named["fibrillation"], low=90
        ),
        _check(
            "Other rhythms are seldom named as too irregular.",
            "Stretches (%)",
            *named["other rhythms"],
            high=2,
        ),
    ]
