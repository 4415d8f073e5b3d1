"""Whether the surrogates are what they are meant to be: exponents, spectra and moments."""

from __future__ import annotations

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
    random_phases,
    surrogate,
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
BATCHES = 20


@dataclass(frozen=True, eq=False)
class Validation:
    """The paper's 25 pairs of exponent and distribution.

    Attributes:
        pairs: for each, α0; the error of the mean exponent on the calibration's seeds and on fresh ones, with
            the standard error of the latter; the SD of single exponents; and the correlation of the averaged
            periodogram with a line on log-log axes.
        spectra: the averaged periodograms, with a column for each (distribution, alpha).
        shapes: the skewness and excess kurtosis of each series, by distribution.
        jackknife: the correlations [batch, pair] with each batch of runs left out in turn.
        complete: whether all of the calibration's runs were repeated, which the paper's figures need.
    """

    pairs: pd.DataFrame
    spectra: pd.DataFrame
    shapes: pd.DataFrame
    jackknife: Floats
    complete: bool


def validate(runs: int, seed: int = 0, jobs: int | None = None, repeats: int | None = None) -> Validation:
    """Repeat the calibration's own runs (`repeats` at most) with the shipped α0, then `runs` fresh ones.

    In the calibration's runs the 25 pairs share their random numbers. In the fresh ones each has its own, so
    that their errors are 25 separate tests.
    """
    check_count("runs", runs, 2)
    calibrated = calibration_table()["runs"]
    repeats = calibrated if repeats is None else min(repeats, calibrated)
    check_count("repeats", repeats, BATCHES)
    index = pd.MultiIndex.from_product([ALPHAS, DISTRIBUTIONS], names=["alpha", "distribution"])
    alpha0s = np.array([calibrated_exponent(*pair) for pair in index])
    exponents, power, shapes = _repeat(alpha0s.reshape(len(ALPHAS), -1), repeats, jobs)
    fresh = np.array(list(parallel_map(partial(_fresh, runs, seed), enumerate(index), jobs)))
    targets, total = index.get_level_values("alpha").to_numpy(), power.sum(axis=0)
    sloped = np.where(targets > 0, 1, np.nan)  # a flat line has no correlation
    columns = {
        "alpha0": alpha0s,
        "error": exponents.mean(axis=0) - targets,
        "fresh_error": fresh.mean(axis=1) - targets,
        "fresh_se": fresh.std(axis=1, ddof=1) / np.sqrt(runs),
        "sd": exponents.std(axis=0, ddof=1),
        "correlation": sloped * _straightness(total),
    }
    moments_table = pd.DataFrame(shapes.reshape(-1, 2), columns=["skewness", "kurtosis"])
    return Validation(
        pd.DataFrame(columns, index).reset_index(),
        pd.DataFrame(total.T / repeats, FREQUENCIES, index.swaplevel()),
        moments_table.assign(distribution=list(DISTRIBUTIONS) * len(shapes)),
        np.array([sloped * _straightness(total - batch) for batch in power]),
        repeats == calibrated,
    )


def phases(rng: np.random.Generator) -> Floats:
    """The 32,768 phases that `fr.surrogate` draws from `rng` for 1,024 values, in order of frequency."""
    angles = np.angle(random_phases(LENGTH, rng))
    times_longer = 2 * (len(angles) - 1)
    frequency = np.arange(1, times_longer * LENGTH // 2 + 1)
    # The layout is that of `synthesize`, where half of the frequencies stand as their mirror images.
    mirrored = frequency % times_longer >= len(angles)
    column, row = np.divmod(np.where(mirrored, times_longer * LENGTH - frequency, frequency), times_longer)
    return np.where(mirrored, -1, 1) * angles[row, column]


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


def spanned(outlines: dict[str, Floats], real: pd.DataFrame, signed: bool = False) -> pd.Series:
    """Whether the ellipses' range holds each series' kurtosis and skewness, or unless `signed` its size."""
    lowest, highest = np.percentile(np.concatenate(list(outlines.values())), [0, 100], axis=0)
    skewness = real["skewness"] if signed else real["skewness"].abs()
    return skewness.between(lowest[0], highest[0]) & real["kurtosis"].between(lowest[1], highest[1])


def _straightness(power: Floats) -> Floats:
    """The size of the correlation of each row with frequency, on log-log axes."""
    return np.abs(np.corrcoef(np.log(FREQUENCIES), np.log(power))[0, 1:])


def _fresh(runs: int, seed: int, numbered_pair: tuple[int, tuple[float, str]]) -> Floats:
    number, (alpha, distribution) = numbered_pair
    rng = np.random.default_rng([seed, FRESH, number])
    return spectral_exponents(np.array([surrogate(alpha, distribution, rng=rng) for _ in range(runs)]))


def _repeat(alpha0s: Floats, runs: int, jobs: int | None) -> tuple[Floats, Floats, Floats]:
    """The exponents [run, pair], summed periodograms [batch, pair, frequency] and moments [run, ...]."""
    answers = parallel_map(partial(_batch, alpha0s), batches(runs, runs // BATCHES), jobs)
    exponents, power, shapes = zip(*answers, strict=True)
    return np.concatenate(exponents), np.array(power), np.concatenate(shapes)


def _batch(alpha0s: Floats, runs: range) -> tuple[Floats, Floats, Floats]:
    series = np.array(list(realisations(alpha0s, LENGTH, CALIBRATION_STREAM, runs)))
    # Moments ignore order, so one exponent's series stand for all five.
    shapes = np.array([[moments(x) for x in run[0]] for run in series])
    by_pair = series.reshape(len(runs), -1, LENGTH)
    return spectral_exponents(by_pair), periodogram(by_pair).sum(axis=0), shapes
