"""This project's targets for its tests of groups."""

from math import nan

import pandas as pd

from fracrepair.studies.claims import Claim

ALLOWED_ALARMS = (3, 7)  # per cent
# With fewer groupings, chance alone could carry a right test outside those limits.
FEWEST_REPEATS = 1_000


def alarm_checks(alarms: pd.DataFrame, repeats: int) -> list[Claim]:
    found = []
    for test in ("short-term exponent", "pattern"):
        for design in alarms.columns:
            rate = alarms.loc[test, design] if repeats >= FEWEST_REPEATS else nan
            text = f"The test of the {test} raises a false alarm in 3 to 7 % of studies of {design}."
            found.append(Claim(text, "", rate, *ALLOWED_ALARMS, real=True, measure="False alarms (%)"))
    return found
