"""Whether the errors that `fr.try_repairs` predicts are the true ones, on clean real hearts."""

import io
import time
from contextlib import redirect_stderr

import numpy as np
import pandas as pd
from timing import show

import fracrepair as fr
from fracrepair.parallel import parallel_map
from fracrepair.simulate.gaps import place_gaps
from fracrepair.studies.clean import longest_clean_run
from fracrepair.studies.cohorts import open_source

BEATS, HEARTS, SHARE, FRESH = 1_024, 8, 0.1, 100
MEASURES, GAP_LENGTHS = ("dfa_short", "spectral"), {"single": [1], "bursty": [25]}


def ratios(case):
    """Each prediction from one pattern of losses, over the RMSE in fresh patterns on the intact heart."""
    seed, (x, losses) = case
    rng = np.random.default_rng(seed)
    own, *fresh = (
        np.where(place_gaps(len(x), SHARE, GAP_LENGTHS[losses], rng), np.nan, x) for _ in range(1 + FRESH)
    )
    with redirect_stderr(io.StringIO()):  # its progress bars
        predicted = {name: fr.try_repairs(own, name).to_frame().rmse for name in MEASURES}
    right = {"dfa_short": fr.dfa(x, range(4, 17)).exponent, "spectral": fr.spectral_slope(x).exponent}
    rows = []
    for method in predicted[MEASURES[0]].index:
        repairs = [fr.repair_intervals(damaged, method, rng, draws=24, warn=False) for damaged in fresh]
        for name in MEASURES:
            errors = [repair.estimate(name).value - right[name] for repair in repairs]
            rows.append((losses, predicted[name][method] / np.sqrt(np.mean(np.square(errors)))))
    return rows


if __name__ == "__main__":
    source = open_source("nsrdb")
    print(f"Data: {source.description}")
    clean = [longest_clean_run(each).intervals for each in source.cohort("nsrdb").values()]
    hearts = [x[:BEATS] for x in clean if len(x) >= BEATS]
    cases = [(x, losses) for x in hearts[:HEARTS] for losses in GAP_LENGTHS]
    rows = [row for own in parallel_map(ratios, enumerate(cases)) for row in own]
    for losses, own in pd.DataFrame(rows, columns=["losses", "ratio"]).groupby("losses").ratio:
        show(
            f"{losses} losses: predictions within a factor of 1.5 (%)",
            100 * own.between(1 / 1.5, 1.5).mean(),
            "at least 80",
        )
        show(f"{losses} losses: median of predicted over true RMSE", own.median())
    damaged = np.where(place_gaps(BEATS, SHARE, [1], 0), np.nan, hearts[0])
    fr.try_repairs(damaged, shifts=3)  # loads the kernels
    start = time.perf_counter()
    fr.try_repairs(damaged)
    show(f"{BEATS:,} beats (s)", time.perf_counter() - start, "under 20")
