"""The exponent at the ventilatory thresholds, and what faults and their treatments do to its curve."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import cycle, islice, product
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from fracrepair.analysis.api import analyze
from fracrepair.analysis.over_time.windows import Windows
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.treatment import treat
from fracrepair.checks import Floats
from fracrepair.io.exercise import Workload
from fracrepair.simulate import faults
from fracrepair.simulate.signals import power_law_noise
from fracrepair.studies.scores import covered, mean_and_error

RULE = 0.75
# Where in a stage of the load its threshold is taken to lie, as a share of the stage.
STAGES = {"start": 0.0, "middle": 0.5}
# The curve can fall through the rule's value several times after its peak.
CROSSINGS = {"first": 0, "last": -1}
CLEAN_SHARE, MISSED_SHARE = 0.005, 0.06
FILLS = {"deleted": "D", "interpolated": "LI"}
AT_FIRST, AT_SECOND = "exponent at first threshold", "exponent at second threshold"
RATE_AT_FIRST, RATE_AT_RULE = "heart rate at first threshold", f"heart rate at {RULE}"


def reaching(load: Workload, watts: float, stage: str) -> float:
    """When a threshold is met: at the `stage` of the first load that is at least as high."""
    times = load.time[load.power == load.power[load.power >= watts].min()]
    return float(times[0] + STAGES[stage] * (times[-1] - times[0]))


def under_load(curve: Windows, load: Workload) -> pd.DataFrame:
    """The windows whose centre lies between the start and the end of the load."""
    loaded = load.time[load.power > 0]
    table = curve.to_frame()
    return table[table.time_s.between(loaded[0], loaded[-1])]


def clean_tests(results: Mapping[str, Analysis]) -> dict[str, Floats]:
    """The repaired intervals of the tests that needed next to no repair, the cleanest first."""
    ranked = sorted(results, key=lambda name: results[name].share_edited)
    return {
        name: results[name].repair.intervals for name in ranked if results[name].share_edited < CLEAN_SHARE
    }


def as_recorded(x: Floats, window: float, step: float, detrend: float | None) -> Windows:
    """The curve of a series in which nothing is sought or repaired."""
    return analyze(x, repair=False, detector="none", detrend=detrend).over_time(window, step)


def with_missed(x: Floats, share: float, seed: int) -> Floats:
    """The series with that share of its beats left out at random."""
    beats = np.random.default_rng(seed).choice(np.arange(1, len(x)), round(share * len(x)), replace=False)
    return faults.missed(x, beats)[0]


def on_a_clock(x: Floats, tick: float) -> Floats:
    """The intervals as a clock gives them that ticks every `tick` seconds."""
    return np.diff(np.round(np.append(0, np.cumsum(x)) / tick)) * tick


def treated(x: Floats, seed: int, window: float, step: float, detrend: float | None) -> dict[str, Windows]:
    """The curve of a clean series, and the curves with missed beats under each treatment of them."""
    faulty = with_missed(x, MISSED_SHARE, seed)
    drawn = analyze(faulty, detrend=detrend, seed=seed, jitter=0)  # the clean curve keeps the rounding too
    # One detection serves every treatment.
    repairs = {name: treat(drawn.recording, drawn.detection, method, seed) for name, method in FILLS.items()}
    repairs["drawn from the model"] = drawn.repair
    curves = {name: replace(drawn, repair=repair).over_time(window, step) for name, repair in repairs.items()}
    untreated = {"clean": x, "left in": faulty}
    return {name: as_recorded(each, window, step, detrend) for name, each in untreated.items()} | curves


def missed_beats(
    clean: Mapping[str, Floats], repeats: int, seed: int, **options: Any
) -> list[dict[str, Windows]]:
    """`treated` so many times, going round the clean tests."""
    chosen = islice(cycle(clean.values()), repeats)
    return [treated(x, seed + number, **options) for number, x in enumerate(chosen)]


def errors(trials: list[dict[str, Windows]]) -> pd.DataFrame:
    """For each treatment, how far its windows lie from the clean ones, and how often they cover them.

    The windows of a trial overlap, so the standard errors (SE) are taken across the trials.
    """
    tables = {
        name: pd.concat([trial[name].to_frame().assign(trial=n) for n, trial in enumerate(trials)])
        for name in trials[0]
    }
    truth, rows = tables.pop("clean").dfa_short.to_numpy(), {}
    for name, table in tables.items():
        table = table.assign(truth=truth, value=table.dfa_short).dropna(subset=["truth", "value"])
        error = table.value - table.truth
        square, square_se = mean_and_error(error**2, table.trial)
        has_intervals = (table.high > table.low).any()
        coverage, coverage_se = mean_and_error(covered(table), table.trial) if has_intervals else (nan, nan)
        rows[name] = {
            "windows": len(table),
            "bias": error.mean(),
            "RMSE": square**0.5,
            "coverage (%)": coverage,
            "SE of RMSE": square_se / (2 * square**0.5) if square else 0.0,
            "SE of coverage": coverage_se,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("missed beats")


def steady_coverage(windows: int, window: float, detrend: float | None, seed: int) -> pd.DataFrame:
    """How often the total interval holds the mean exponent, in windows of simulated steady hearts."""
    rows: list[dict[str, float]] = []
    for rate, alpha in product((60, 150), (0.0, 0.8, 1.6)):
        noise = power_law_noise(round(windows * window * rate / 60), alpha=alpha, rng=seed + len(rows))
        curve = as_recorded(60 / rate * (1 + 0.03 * noise), window, window, detrend)
        mean = curve.value.mean()
        rows.append(
            {
                "heart rate (bpm)": rate,
                "spectral exponent": alpha,
                "mean exponent": mean,
                "its SD": curve.value.std(),
                "coverage (%)": 100 * np.mean((curve.total_low <= mean) & (mean <= curve.total_high)),
            }
        )
    return pd.DataFrame(rows)
