"""Whether the surrogates are what they are meant to be: exponents, spectra and moments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fracrepair.checks import Floats, check_count
from fracrepair.parallel import parallel_map
from fracrepair.scaling.spectrum import periodogram, spectral_exponents
from fracrepair.simulate.surrogates import (
    ALPHAS,
    DISTRIBUTIONS,
    LENGTH,
    calibrated_exponent,
    calibration_table,
    moments,
)
from fracrepair.studies.surrogates.calibration import (
    CALIBRATION_STREAM,
    TRIALS,
    batches,
    mean_exponents,
    realisations,
)

FREQUENCIES = np.arange(1, LENGTH // 2 + 1) / LENGTH
# Ends the key of the fresh random numbers, and so sets them apart from the calibration's for any seed.
FRESH = 1


@dataclass(frozen=True, eq=False)
class Validation:
    """The paper's 25 pairs of exponent and distribution.

    Attributes:
        pairs: for each, α0; the error of the mean exponent on the calibration's seeds and on fresh ones, with
            the standard error of the latter; the SD of single exponents; and the correlation of the averaged
            periodogram with a line on log-log axes.
        spectra: the averaged periodograms, with a column for each (distribution, alpha).
        shapes: the skewness and excess kurtosis of each series, by distribution.
    """

    pairs: pd.DataFrame
    spectra: pd.DataFrame
    shapes: pd.DataFrame


def validate(runs: int, seed: int = 0, jobs: int | None = None) -> Validation:
    """Repeat all of the calibration's own runs with the shipped α0, and then `runs` fresh ones."""
    check_count("runs", runs, 2)
    alpha0s = np.array([[calibrated_exponent(alpha, name) for name in DISTRIBUTIONS] for alpha in ALPHAS])
    exponents, power, shapes = _simulate(alpha0s, CALIBRATION_STREAM, calibration_table()["runs"], jobs)
    fresh = _simulate(alpha0s, (seed, FRESH), runs, jobs)[0]
    index = pd.MultiIndex.from_product([ALPHAS, DISTRIBUTIONS], names=["alpha", "distribution"])
    spectra = pd.DataFrame(power.reshape(len(index), -1).T, FREQUENCIES, index.swaplevel())
    targets = np.array(ALPHAS)[:, None]
    columns = {
        "alpha0": alpha0s,
        "error": exponents.mean(axis=0) - targets,
        "fresh_error": fresh.mean(axis=0) - targets,
        "fresh_se": fresh.std(axis=0, ddof=1) / np.sqrt(runs),
        "sd": exponents.std(axis=0, ddof=1),
        "correlation": np.abs(np.corrcoef(np.log(FREQUENCIES), np.log(spectra.to_numpy().T))[0, 1:]),
    }
    pairs = pd.DataFrame({name: column.ravel() for name, column in columns.items()}, index).reset_index()
    pairs.loc[pairs["alpha"] == 0, "correlation"] = np.nan  # a flat line has none
    moments_table = pd.DataFrame(shapes.reshape(-1, 2), columns=["skewness", "kurtosis"])
    return Validation(pairs, spectra, moments_table.assign(distribution=list(DISTRIBUTIONS) * len(shapes)))


def calibration_curves(runs: int, seed: int = 0) -> pd.DataFrame:
    """The mean measured exponent for each trial α0 (rows) and distribution (columns)."""
    trials = np.tile(TRIALS[:, None], len(DISTRIBUTIONS))
    return pd.DataFrame(mean_exponents(trials, LENGTH, runs, (seed, FRESH)), TRIALS, list(DISTRIBUTIONS))


def ellipse(points: Floats, share: float = 0.5) -> Floats:
    """The outline [point, 2] of a small ellipse that holds `share` of `points` [point, 2].

    The paper takes the smallest. This one comes close: it is refitted to the points inside it for as long
    as that shrinks it, and then scaled to hold exactly that share.
    """
    count = int(np.ceil(share * len(points)))
    inside, least = points, np.inf
    for _ in range(30):
        centre, shape = inside.mean(axis=0), np.linalg.cholesky(np.cov(inside.T))
        radii = np.linalg.norm(np.linalg.solve(shape, (points - centre).T), axis=0)
        nearest = np.argsort(radii)[:count]
        inside, axes = points[nearest], shape * radii[nearest[-1]]
        if (area := np.linalg.det(axes)) < least:
            least, best = area, (centre, axes)
    angles = np.linspace(0, 2 * np.pi, 200)
    return best[0] + np.column_stack([np.cos(angles), np.sin(angles)]) @ best[1].T


def ellipses(shapes: pd.DataFrame) -> dict[str, Floats]:
    """For each distribution, the ellipse around half of its series' (skewness, kurtosis)."""
    groups = shapes.groupby("distribution")
    return {str(name): ellipse(group[["skewness", "kurtosis"]].to_numpy()) for name, group in groups}


def spanned(outlines: dict[str, Floats], real: pd.DataFrame) -> pd.Series:
    """Whether the ellipses' range holds each series' kurtosis and the size of its skewness."""
    points = np.concatenate(list(outlines.values()))
    within = real["kurtosis"].between(points[:, 1].min(), points[:, 1].max())
    return within & (real["skewness"].abs() <= points[:, 0].max())


def _simulate(
    alpha0s: Floats, stream: Sequence[int], runs: int, jobs: int | None
) -> tuple[Floats, Floats, Floats]:
    """Each run's exponents, the mean periodograms, and each run's moments."""
    answers = parallel_map(partial(_batch, alpha0s, stream), batches(runs), jobs)
    exponents, power, shapes = zip(*answers, strict=True)
    return np.concatenate(exponents), np.sum(power, axis=0) / runs, np.concatenate(shapes)


def _batch(alpha0s: Floats, stream: Sequence[int], runs: range) -> tuple[Floats, Floats, Floats]:
    series = np.array(list(realisations(alpha0s, LENGTH, stream, runs)))
    # Moments ignore order, so one exponent's series stand for all five.
    shapes = np.array([[moments(x) for x in run[0]] for run in series])
    return spectral_exponents(series), periodogram(series).sum(axis=0), shapes
