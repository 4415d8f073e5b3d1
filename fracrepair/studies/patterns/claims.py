"""The claims of Echeverría et al. 2003, tested against a run."""

import math
from collections.abc import Mapping

import pandas as pd

from fracrepair.scaling.pattern import ScalingPattern
from fracrepair.studies.claims import Claim
from fracrepair.studies.patterns.experiment import (
    FAILING,
    NORMAL,
    SHORT,
    Cohorts,
    separated_ranges,
    slopes_between,
)

THEORY = {"white noise": 0.5, "Brownian motion": 1.5, "1/f noise": 1.0}
PUBLISHED_SHORT = {"18184": 1.09, "19090": 1.12}
PUBLISHED_LONG = {"18184": 1.10, "19090": 1.02, "chf03": 1.23}
PUBLISHED_DAILY = {
    ("16265", "wake"): 1.11,
    ("16265", "sleep"): 0.81,
    ("chf07", "wake"): 1.28,
    ("chf07", "sleep"): 1.02,
}
SHARED_ENDS = "Hypothesis: the paper's boxes held n + 1 points and shared their ends."
ONE_SERIES = "This is one simulated series, and the slope also depends on its length, its noise and Q."


def signal_claims(patterns: Mapping[str, ScalingPattern]) -> list[Claim]:
    """Figures 1-5: the simulated signals."""
    claims = []
    for name, theory in THEORY.items():
        level = slopes_between(patterns[name], 2, 3.5).mean()
        claims.append(Claim.near(f"Mean slope of {name}, log n 2 to 3.5", theory, level, 0.05, ONE_SERIES))
    for name, theory in THEORY.items():
        text = f"Small boxes bias the slope of {name} (4-16 exponent minus theory)"
        bias = patterns[name].dfa.within(*SHORT).exponent - theory
        if name == "white noise":
            claims.append(Claim(text, "upwards", bias, low=0, why=ONE_SERIES))
        else:
            claims.append(Claim(text, "downwards", bias, high=0, why=SHARED_ENDS))
    for name, period, log_period in (("1/f + one sine", "100", 2), ("1/f + two sines", "1,000", 3)):
        peak = slopes_between(patterns[name], log_period - 0.5, log_period + 0.5).idxmax()
        text = f"A sine of period {period} raises a peak at this log n"
        claims.append(Claim.near(text, log_period, peak, 0.15, ONE_SERIES))
    return claims


def subject_claims(cohorts: Cohorts, daily: pd.DataFrame) -> list[Claim]:
    """The exclusions and the exponents of single records. `daily` has the wake and sleep exponents."""
    differing = len({"chf02", "chf06"} ^ set(cohorts.excluded))
    text = "Records excluded here or in the paper, but not in both"
    claims = [Claim(text, "chf02 and chf06 are excluded", differing, 0, 0, real=True)]
    for (record, state), published in PUBLISHED_DAILY.items():
        value = daily[state].get(record, math.nan)
        claims.append(Claim.near(f"{record}, {state}: exponent 60-3,500", published, value, 0.015, real=True))
    for boxes, exponents, why in (("100-10,000", PUBLISHED_LONG, ""), ("4-16", PUBLISHED_SHORT, SHARED_ENDS)):
        for record, published in exponents.items():
            value = cohorts.table[f"DFA {boxes}"].get(record, math.nan)
            claims.append(Claim.near(f"{record}: exponent {boxes}", published, value, 0.03, why, real=True))
    return claims


def group_claims(bands: pd.DataFrame) -> list[Claim]:
    """Figure 12: the two groups' mean ± SD."""
    normal, failing = (bands[bands.group == group].set_index("log_scale") for group in (NORMAL, FAILING))
    healthy, ill = normal["mean"], failing["mean"]
    apart = separated_ranges(bands)
    parts = sum(
        any(low < stop and high > start for low, high in apart)
        for start, stop in ((0, 1.5), (1.5, 2.5), (2.5, 4))
    )
    humps = min(ill.loc[1.5:2.3].max(), ill.loc[2.8:].max()) - ill.loc[2.3:2.8].min()
    plateau, spread = (healthy.loc[2:] - 1).abs().max(), failing.sd.mean() / normal.sd.mean()
    rows = [
        ("Normal mean slope, log n below 1.2", "above 1", healthy.loc[:1.2].mean(), 1, math.inf),
        ("Normal mean slope: largest distance from 1 past log n 2", "near 1", plateau, 0, 0.1),
        ("Heart-failure mean slope, log n below 1.2", "below 1", ill.loc[:1.2].mean(), -math.inf, 1),
        ("Heart-failure mean slope: lower hump above the dip", "two humps", humps, 0.05, math.inf),
        ("Of the short, middle and long range, those where the bands part", "all three", parts, 3, 3),
        ("Mean SD of the slope, heart failure over normal", "larger", spread, 1, math.inf),
    ]
    return [Claim(*row, real=True) for row in rows]
