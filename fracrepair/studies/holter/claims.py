"""The claims of the Holter editing paper, and this project's own for the model, tested on one run."""

import numpy as np
import pandas as pd

from fracrepair.checks import Ints
from fracrepair.studies.claims import Claim
from fracrepair.studies.holter.cohort import LONG_RUN, LONG_RUN_SHARE, PAPER_REFERENCE_BEATS
from fracrepair.studies.holter.experiment import PAPER_EDITS, PAPER_ESTIMATORS
from fracrepair.studies.holter.tables import PUBLISHED_COUNTS, at_share, biased_series, coverage, summarise

OTHER_SUBJECTS = "The paper's 68 recordings are private. These are other subjects, all healthy"


def cohort_claims(records: pd.DataFrame, lengths: Ints, fits: pd.DataFrame) -> list[Claim]:
    """What the paper says of its data, from `describe_cohort`, `gap_lengths` and `intact_fits`."""
    cleaner = (
        f"{OTHER_SUBJECTS}; a dropout in these files is one long interval between normal beats, not a run."
    )
    return [
        Claim(
            "Most runs of non-normal intervals have length 2 (% of runs)",
            "most",
            100 * float(np.mean(lengths == 2)),
            low=50,
            why=f"{OTHER_SUBJECTS}.",
            real=True,
        ),
        Claim(
            "Runs longer than 20 intervals (% of runs; within a factor of two)",
            "about 0.9",
            100 * float(np.mean(lengths > LONG_RUN)),
            100 * LONG_RUN_SHARE / 2,
            100 * LONG_RUN_SHARE * 2,
            cleaner,
            real=True,
        ),
        Claim(
            "Median share of non-normal intervals in a recording (%; within the published quartiles)",
            "0.62",
            float(records["not normal (%)"].median()),
            0.30,
            1.92,
            f"{OTHER_SUBJECTS} and in normal sinus rhythm.",
            real=True,
        ),
        Claim(
            "Every reference series has more than 10,000 beats (beats in the shortest)",
            "11,286",
            float(fits.beats.min()),
            low=PAPER_REFERENCE_BEATS,
            why=f"{OTHER_SUBJECTS}, in whom a normal step of over 20 % often ends a clean run.",
            real=True,
        ),
    ]


def editing_claims(study: pd.DataFrame, level: float = 0.05) -> list[Claim]:
    """The paper's results, from an `editing_study` of measured gaps, up to 5 % edited, with "trim"."""
    study = study[study.estimator.isin(PAPER_ESTIMATORS)]
    summary = summarise(study)
    largest = summary.assign(bias=summary.bias.abs()).groupby(["method", "estimator"]).bias.max()
    sd, bias = at_share(summary, 0.05, "sd"), at_share(summary, 0.05, "bias").abs()
    spread = summary.groupby(["method", "estimator"]).sd.mean()
    few_blocks = (
        "These references are shorter than the paper's. With only a few blocks at the largest scales, one "
        "block lost or shifted moves the fit; the table by length shows how much."
    )
    chance = "The mean over so few series has a standard error as large as the difference."
    claims = [
        Claim(
            f"{method} leaves a negligible bias (largest over estimators and shares up to 5 %, in %)",
            "≪ 0.5",
            float(largest[method].max()),
            high=0.25,
            why=chance,
            real=True,
        )
        for method in ("LI", "M")
    ]
    claims += [
        Claim(
            f"D leaves a small bias in the {estimator} exponent (largest over shares up to 5 %, in %)",
            "< 1",
            float(largest["D", estimator]),
            high=1,
            why=few_blocks
            if estimator != "spectrum"
            else f"Deletion moves each series its own way. {chance}",
            real=True,
        )
        for estimator in PAPER_ESTIMATORS
    ]
    claims += [
        Claim(
            f"D has the largest {name} at 5 % (smallest ratio to LI or M over the estimators)",
            "largest",
            float((table.D / table[["LI", "M"]].max(axis=1)).min()),
            low=1,
            why=chance,
            real=True,
        )
        for name, table in (("bias", bias), ("SD", sd))
    ]
    return [
        *claims,
        Claim(
            "M has a slightly smaller SD than LI (ratio, mean over estimators and shares)",
            "slightly smaller",
            float((spread["M"] / spread["LI"]).mean()),
            0.8,
            1,
            "Nearly every gap here has two intervals, where M and LI differ very little.",
            real=True,
        ),
        Claim(
            "Trimming varies the exponents at least comparably to D (lowest SD ratio of any estimator)",
            "comparable",
            float((spread["trim"] / spread["D"]).min()),
            low=0.5,
            why="The Hann window gives the head and tail little weight, which spares the spectrum. "
            "The paper names no window.",
            real=True,
        ),
        *_t_test_claims(study, level),
    ]


def _t_test_claims(study: pd.DataFrame, level: float) -> list[Claim]:
    # A count depends on the power of the test, so it means nothing at another size than the paper's.
    comparable = study.record.nunique() == study.repeat.nunique() == 20
    counts = biased_series(study, level) * (1 if comparable else np.nan)
    why = (
        f"{OTHER_SUBJECTS}. The paper also leaves open how B is rounded and how the scales are spaced, "
        "and a bias this small may depend on such details."
    )
    claims = [
        Claim(
            "At 5 %, D biases more than half of the 20 series (fewest over the estimators)",
            "13",
            float(counts.D.min()),
            low=11,
            why=f"{OTHER_SUBJECTS}.",
            real=True,
        )
    ]
    for method in PUBLISHED_COUNTS:
        published = PUBLISHED_COUNTS[method]
        claims.append(
            Claim(
                f"Series biased by {method} at 5 % (largest difference from the published counts)",
                ", ".join(map(str, published)),
                float((counts[method] - published).abs().max()),
                # Two standard deviations of the difference between two counts out of 20.
                high=6,
                why=why if method in ("LI", "M") else f"{OTHER_SUBJECTS}.",
                real=True,
            )
        )
    return claims


def model_claims(study: pd.DataFrame) -> list[Claim]:
    """This project's aims for the model, from an `editing_study` that holds it and the three edits."""
    paired = study.merge(study.loc[study.method == "model", ["record", "repeat"]].drop_duplicates())
    rms = at_share(summarise(paired), 0.05, "rms").loc["DFA 4-16"]
    light = study[(study.share <= 0.05) & (study.gaps == "measured") & (study.estimator == "DFA 4-16")]
    enough = (light.method == "model").sum() >= 100
    return [
        Claim(
            "At 5 %, the model's RMS error in DFA 4-16 is below the best edit's (ratio, on the same gaps)",
            "",
            float(rms["model"] / rms[list(PAPER_EDITS)].min()),
            high=1,
            why="The model does not capture all of the beat-to-beat structure of these series.",
        ),
        Claim(
            "The model's 95 % intervals hold the intact DFA 4-16 exponent (%; measured gaps up to 5 %)",
            "",
            float(coverage(light).squeeze()) if enough else np.nan,
            low=90,
            why="If every draw miscounts the beats in a gap, later boxes move and the interval misses that.",
        ),
    ]
