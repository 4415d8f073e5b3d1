"""The short-series experiments: shapes of known signals, real segments, and the test's error rates."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from fracrepair.checks import Floats, InputError, check_count
from fracrepair.parallel import parallel_map
from fracrepair.recording import Recording
from fracrepair.scaling.fluctuation import Fluctuation, rms_fluctuation
from fracrepair.scaling.shapes.verdict import SHAPES
from fracrepair.simulate import signals as s
from fracrepair.studies.clean import clean_rows
from fracrepair.studies.cohorts import Source
from fracrepair.studies.short_series.curves import VISIBLE, measures
from fracrepair.studies.short_series.models import (
    CONTROL,
    MODELS,
    RIVALS,
    TRANSPLANT,
    bootstrap_test,
    compare_models,
)

LENGTH = 1000
LENGTHS = (500, 1000, 1500, 2000, 3000)
NOISES = (0.01, 0.05, 0.10, 0.15, 0.20, 0.25)
LEVEL = 0.05
# The paper gives no coefficient. With this one, the exact F(l) goes through the three stages that it
# describes: bent down, straight at 5 % noise, and bent up at 20 %.
LONG_COEFFICIENT = 0.97
GROUPS = {"nsrdb": "normal", "chfdb": "heart failure"}
TRANSPLANTS = "transplant (simulated)"


class Signal(NamedTuple):
    """A generator of (n, rng), and the shape that its F(l) has in theory."""

    generate: Callable[[int, np.random.Generator], Floats]
    shape: str


# Parameters are drawn afresh for each series, so that no score rests on one convenient value.
SIGNALS = {
    "white noise": Signal(s.white_noise, "flat"),
    "Brownian": Signal(s.brownian_motion, "power_law"),
    "fractional Brownian": Signal(
        lambda n, rng: s.fractional_brownian_motion(n, rng.uniform(0.2, 0.9), rng), "power_law"
    ),
    "AR(1), short range": Signal(lambda n, rng: s.ar1(n, rng.uniform(0.5, 0.95), rng), "saturating"),
    "Brownian in noise": Signal(
        lambda n, rng: s.add_noise(s.brownian_motion(n, rng), rng.uniform(0.01, 0.25), rng), "noise_floor"
    ),
    "AR(2)": Signal(lambda n, rng: s.ar2(n, rng.uniform(5, 30), rng.uniform(0.85, 0.99), rng), "saturating"),
    "Rössler": Signal(lambda n, rng: s.rossler(n, rng.uniform(0.1, 1), rng), "saturating"),
    "AR(1), long range": Signal(lambda n, rng: s.ar1(n, LONG_COEFFICIENT, rng), "saturating"),
    "AR(2), positive poles": Signal(lambda n, rng: lfilter([1], [1, -0.4], s.ar1(n, 0.8, rng)), "saturating"),
    "Hénon": Signal(s.henon, "flat"),
    "logistic": Signal(s.logistic, "flat"),
    "AR(2), a negative pole": Signal(lambda n, rng: lfilter([1], [1, -0.5], s.ar1(n, -0.9, rng)), "flat"),
}
BY_LENGTH = list(SIGNALS)[:6]
BY_NOISE = ["Brownian", "AR(1), short range", "AR(1), long range"]
PAIR: dict[str, Callable[..., Floats]] = {
    "AR(1)": partial(s.ar1, coefficient=LONG_COEFFICIENT),
    "Fractional Brownian": partial(s.fractional_brownian_motion, hurst=0.4),
}
# The paper's two models, and for each a neighbour that is hard to tell from the rival.
TRUTHS = {
    "control: AR(1), 0.9": CONTROL,
    "AR(1), 0.98": replace(TRANSPLANT, name="AR(1)", memory=0.98, background=5.0),
    "transplant: H = 0.5": TRANSPLANT,
    "H = 0.3": replace(CONTROL, name="fractional Brownian", memory=0.3, background=20.0),
}


def gallery(seed: int = 0) -> dict[str, Floats]:
    """The six kinds of signal that the caption of the paper's Figure 1 names."""
    rng = np.random.default_rng(seed)
    return {
        "Fractional Brownian": PAIR["Fractional Brownian"](LENGTH, rng=rng),
        "AR(1)": s.ar1(LENGTH, 0.9, rng),
        "AR(2)": s.ar2(LENGTH, rng=rng),
        "White noise": s.white_noise(LENGTH, rng),
        "Rössler": s.rossler(LENGTH, rng=rng),
        "Hénon": s.henon(LENGTH, rng),
    }


def noise_curves(seed: int = 0) -> dict[str, dict[str, Fluctuation]]:
    """For each of PAIR, one series under each share of noise."""
    clean = {name: generate(LENGTH, rng=seed) for name, generate in PAIR.items()}
    return {
        name: {
            f"{100 * share:g} %": rms_fluctuation(s.add_noise(x, share, seed + 1)) for share in (0, *NOISES)
        }
        for name, x in clean.items()
    }


def length_curves(seed: int = 0) -> dict[str, dict[str, Fluctuation]]:
    """For each of PAIR, a new series of each length."""
    rng = np.random.default_rng(seed)
    return {
        name: {f"{n:,}": rms_fluctuation(generate(n, rng=rng)) for n in LENGTHS}
        for name, generate in PAIR.items()
    }


def shape_study(runs: int, seed: int = 0, jobs: int | None = None) -> pd.DataFrame:
    """One row for each simulated series: the classifier's shape and ripples, and the `measures` of its F.

    Every signal is run 3 × `runs` times at 1,000 samples; some also `runs` times by length and by noise.
    """
    check_count("runs", runs)
    cells = [(name, LENGTH, 0.0, 3 * runs) for name in SIGNALS]
    cells += [(name, n, 0.0, runs) for name, n in product(BY_LENGTH, (100, 250, 500, 3000))]
    cells += [(name, LENGTH, noise, runs) for name, noise in product(BY_NOISE, NOISES)]
    return pd.concat(parallel_map(partial(_shape_cell, seed), cells, jobs), ignore_index=True)


def shape_shares(table: pd.DataFrame, by: str | list[str]) -> pd.DataFrame:
    """The percentage of series given each shape, and with ripples."""
    named = table.assign(**{shape: table["shape"] == shape for shape in SHAPES})
    return 100 * named.groupby(by, sort=False)[[*SHAPES, "ripples"]].mean()


def curve_means(table: pd.DataFrame, by: str, last_lag: int = 100) -> pd.DataFrame:
    """The mean slope and bend of F, and the percentage of curves that ripple."""
    columns = {
        "slope": table[f"slope to {last_lag}"],
        "bend": table[f"bend to {last_lag}"],
        "curves that ripple (%)": 100 * (table["dip"] > VISIBLE),
    }
    means = pd.DataFrame(columns).groupby(table[by], sort=False).mean()
    return means.round({"curves that ripple (%)": 0}).astype({"curves that ripple (%)": int})


def heart_segments(source: Source, most: int, seed: int = 0) -> dict[tuple[str, str, int], Floats]:
    """1,000 intervals (ms) by group, record and number: up to `most` from each record's longest clean run.

    Ten simulated transplant subjects are added. A record with no such run is left out.
    """
    check_count("most", most)
    segments = {}
    for database, group in GROUPS.items():
        for name, recording in source.cohort(database).items():
            for number, x in enumerate(short_segments(recording)[:most]):
                segments[group, name, number] = x
    rng = np.random.default_rng(seed)
    for subject, number in product(range(10), range(most)):
        segments[TRANSPLANTS, f"sim-{subject}", number] = 650 + TRANSPLANT.simulate(LENGTH, rng)
    return segments


def short_segments(recording: Recording) -> Floats:
    """The longest clean run, cut into rows of 1,000 intervals in milliseconds."""
    return 1000 * clean_rows(recording, LENGTH)


def examples(recordings: Iterable[Recording], seed: int = 0) -> dict[str, Floats]:
    """The first clean segment (ms) of each recording that has one, and a simulated transplant."""
    found = {recording.name: rows[0] for recording in recordings if len(rows := short_segments(recording))}
    if not found:
        raise InputError(f"No example record has {LENGTH:,} clean intervals in a row. Choose another.")
    return found | {TRANSPLANTS: 650 + TRANSPLANT.simulate(LENGTH, seed)}


def segment_study(
    segments: Mapping[tuple[str, str, int], Floats], replicates: int, seed: int = 0, jobs: int | None = None
) -> pd.DataFrame:
    """For each segment: its curve and shape, the model with the least error, and the p-value of each null.

    A normal segment's twin is a series drawn from its fitted fractal model, and so shows how often a fractal
    is best fitted by another model.
    """
    work = partial(_segment_row, replicates, seed)
    rows = list(parallel_map(work, enumerate(segments.items()), jobs))
    index = pd.MultiIndex.from_tuples(list(segments), names=["group", "record", "segment"])
    return pd.DataFrame(rows, index).reset_index()


def model_shares(table: pd.DataFrame) -> pd.DataFrame:
    """By group, the percentage of segments in which each model has the least error, or is rejected."""
    wins = [
        pd.crosstab(table[f"best by {measure}"], table["group"], normalize="columns")
        .reindex(list(MODELS), fill_value=0)
        .rename(index=f"Least error of {measure}: {{}}".format)
        for measure in ("F", "the spectrum")
    ]
    rejected = pd.DataFrame({null: table[f"p, {null}"] <= LEVEL for null in RIVALS})
    rejected = rejected.assign(both=rejected.all(axis=1), neither=~rejected.any(axis=1))
    tests = rejected.groupby(table["group"]).mean().T.rename(index="Rejected: {}".format)
    return 100 * pd.concat([*wins, tests])[table["group"].unique()].rename_axis(index="outcome")


def rejection_rates(runs: int, replicates: int, seed: int = 0, jobs: int | None = None) -> pd.DataFrame:
    """How often the test rejects at 5 %: the true model in `runs` series, the rival in a fifth as many."""
    check_count("runs", runs, 5)
    cases = [(truth, model.name, run) for truth, model in TRUTHS.items() for run in range(runs)]
    cases += [(truth, RIVALS[model.name], run) for truth, model in TRUTHS.items() for run in range(runs // 5)]
    rejected = list(parallel_map(partial(_rejects, replicates, seed), cases, jobs))
    table = pd.DataFrame(cases, columns=["truth", "null", "run"]).assign(rejected=rejected)
    rates = table.groupby(["truth", "null"], sort=False)["rejected"].agg(series="size", rejected="sum")
    rates = rates.assign(rate=rates["rejected"] / rates["series"]).reset_index()
    true = rates["null"] == [TRUTHS[truth].name for truth in rates["truth"]]
    rates.insert(2, "measures", np.where(true, "false positives", "power"))
    return rates


def _shape_cell(seed: int, cell: tuple[str, int, float, int]) -> pd.DataFrame:
    name, n, noise, runs = cell
    rng = np.random.default_rng([seed, list(SIGNALS).index(name), n, round(100 * noise)])
    rows = []
    for _ in range(runs):
        result = rms_fluctuation(s.add_noise(SIGNALS[name].generate(n, rng), noise, rng))
        verdict = {"shape": result.shape, "ripples": result.ripples}
        rows.append({"signal": name, "length": n, "noise": noise} | verdict | measures(result.fluctuation))
    return pd.DataFrame(rows)


def _p_value(x: Floats, null: str, replicates: int, rng: np.random.Generator) -> float:
    """Stops as soon as the null can no longer be rejected at LEVEL."""
    check_count("replicates", replicates, round(1 / LEVEL) - 1)
    return bootstrap_test(x, null, replicates, rng, enough=int(np.ceil(LEVEL * (replicates + 1)))).p_value


def _segment_row(
    replicates: int, seed: int, item: tuple[int, tuple[tuple[str, str, int], Floats]]
) -> dict[str, Any]:
    number, ((group, _, _), x) = item
    rng = np.random.default_rng([seed, number, LENGTH])
    result, comparison = rms_fluctuation(x), compare_models(x, rng)
    fractal = comparison.models["fractional Brownian"]
    row: dict[str, Any] = {
        "shape": result.shape,
        "ripples": result.ripples,
        "period": result.period or np.nan,
    }
    row |= measures(result.fluctuation) | {"Hurst exponent": fractal.memory}
    row |= {f"p, {null}": _p_value(x, null, replicates, rng) for null in RIVALS}
    contests = {"": comparison}
    if group == "normal":
        contests["twin's "] = compare_models(fractal.simulate(len(x), rng), rng)
    for who, fitted in contests.items():
        errors = fitted.to_frame().set_index("model")
        row[f"{who}best by F"] = errors["error of F"].idxmin()
        row[f"{who}best by the spectrum"] = errors["error of the spectrum (dB)"].idxmin()
    return row


def _rejects(replicates: int, seed: int, case: tuple[str, str, int]) -> bool:
    truth, null, run = case
    rng = np.random.default_rng([seed, list(TRUTHS).index(truth), run, 1])
    return _p_value(TRUTHS[truth].simulate(LENGTH, rng), null, replicates, rng) <= LEVEL
