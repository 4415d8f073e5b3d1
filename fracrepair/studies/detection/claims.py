"""The project's targets for detection, tested against a run."""

import pandas as pd

from fracrepair.studies.claims import Claim
from fracrepair.studies.detection.experiment import FAULTS, LIMITS, SCORES, by_database, rms_errors


def claims(labelled: pd.DataFrame, planted: pd.DataFrame) -> list[Claim]:
    """This project's targets for detection from timing alone."""
    means, errors = by_database(labelled).xs("timing", level="method"), rms_errors(planted)["timing"]
    unfound = "One fault left in a quiet segment is enough to move its exponent."
    rows = []
    for database, least, most in (("nsr2db", 93, 0.5), ("chfdb", 85, 1)):
        found, wrong = means.loc[database]
        records = labelled[(labelled.database == database) & (labelled.method == "timing")]
        (hidden, far_off), worst = records[LIMITS].mean(), records.loc[records[SCORES[1]].idxmax()]
        on_time = (
            f"Of the labelled beats, {hidden:.0f} % have both intervals within 5 % of the local median, "
            "which leaves timing little to go on."
        )
        dropouts = (
            f"Dropouts and early beats labelled normal count as wrong: {far_off:.2f} % of these intervals "
            f"are over 20 % from the local median. Without {worst.record}, where {worst[LIMITS[1]]:.0f} % "
            f"are, the figure is {records[SCORES[1]].drop(worst.name).mean():.2f}."
        )
        rows += [
            Claim(
                f"{database}: labelled ectopic beats found (%)", "", found, low=least, why=on_time, real=True
            ),
            Claim(f"{database}: other intervals flagged (%)", "", wrong, high=most, why=dropouts, real=True),
        ]
    rows += [
        Claim(f"RMSE of DFA 4-16 with 5 % of beats {fault}", "", errors[fault], high=0.03, why=unfound)
        for fault in FAULTS
        if fault != "none"
    ]
    moved = planted.query("fault == 'none' and method == 'timing'").error.abs()
    subtle = "A segment labelled normal can hold a premature beat, which is flagged and moved."
    return [
        *rows,
        Claim("RMS change of DFA 4-16 in clean segments", "", errors["none"], high=0.01, why=subtle),
        Claim("Largest change of DFA 4-16 in a clean segment", "", moved.max(), high=0.01, why=subtle),
    ]
