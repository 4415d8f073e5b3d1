"""This project's targets for its windows."""

import pandas as pd

from fracrepair.studies.claims import Claim

MOST_RMSE, LEAST_COVERAGE = 0.03, 90


def window_claims(errors: pd.DataFrame, steady: pd.DataFrame) -> list[Claim]:
    """`errors` and `steady` come from the functions `errors` and `steady_coverage`."""
    model, covered = errors.loc["drawn from the model"], steady["coverage (%)"]
    return [
        Claim(
            "With 6 % of beats missed, a window's exponent is typically within 0.03 of the clean one.",
            "",
            model["RMSE"],
            high=MOST_RMSE,
            error=model["SE of RMSE"],
            measure="RMSE",
        ),
        Claim(
            "With 6 % of beats missed, at least 90 % of the windows' error bars hold the clean exponent.",
            "",
            model["coverage (%)"],
            low=LEAST_COVERAGE,
            error=model["SE of coverage"],
            measure="Windows covered (%)",
        ),
        Claim(
            "In simulated steady hearts, at least 90 % of the total error bars hold the mean exponent.",
            "",
            covered.mean(),
            low=LEAST_COVERAGE,
            error=covered.sem(),
            measure="Windows covered (%)",
        ),
    ]
