"""Series with a chosen spectral exponent and a chosen distribution (Shelhamer and Lowen 2017)."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import cache, lru_cache
from importlib import resources
from typing import Any

import numpy as np
from scipy import fft

from fracrepair.checks import Floats, InputError, Seed, check_choice, check_count, check_number

LENGTH = 1024
OFFSET = 10.0
SHORTEST = 64
TABLE_NAME, TABLE_FORMAT = "calibration.json", 1
# Looking a phase up among 4,096 is several times faster than taking its sine and cosine.
CIRCLE = np.exp(2j * np.pi * np.arange(4096) / 4096)


def _laplace(rng: np.random.Generator, n: int) -> Floats:
    values = rng.laplace(scale=np.sqrt(0.5), size=n)
    # One value in three million lies so low that it would make a negative interval.
    return np.where(values <= -OFFSET, -values, values)


def _mixed(rng: np.random.Generator, n: int) -> Floats:
    return np.where(rng.random(n) < 0.75, rng.standard_normal(n), rng.standard_exponential(n) - 1)


# Each has mean 0 and variance 1.
DISTRIBUTIONS: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "exponential": lambda rng, n: rng.standard_exponential(n) - 1,
    "gaussian": lambda rng, n: rng.standard_normal(n),
    "laplace": _laplace,
    "mixed": _mixed,
    "uniform": lambda rng, n: rng.uniform(-np.sqrt(3), np.sqrt(3), n),
}


def surrogate(
    alpha: float, distribution: str = "gaussian", n: int = LENGTH, rng: Seed = 0, offset: float = OFFSET
) -> Floats:
    """A series of intervals whose `fr.spectral_slope` is `alpha` on average.

    A long series with a power-law spectrum and random phases is cut to its first `n` values, and these are
    replaced, rank for rank, by draws from the distribution. That flattens the spectrum, so the synthesis
    uses a steeper exponent, taken from a table that `python -m fracrepair.studies.calibration` regenerates.
    One series of 1,024 values scatters around `alpha` by about 0.08.

    Args:
        alpha: the spectral exponent, from 0 to 2.
        distribution: "exponential", "gaussian", "laplace", "uniform" or "mixed" (three parts Gaussian, one
            part exponential). Each has standard deviation 1.
        n: the number of values, at least 64.
        offset: the mean, in standard deviations. The paper does not give one. At the default every value is
            positive, so the series serves as intervals and its `np.cumsum` as event times; 0 gives the
            paper's zero-mean values.

    >>> x = surrogate(1.0, "uniform", rng=0)
    >>> x.shape, round(float(x.mean())), round(float(x.std()))
    ((1024,), 10, 1)
    """
    check_number("offset", offset)
    alpha0 = calibrated_exponent(alpha, distribution, n)
    generator = np.random.default_rng(rng)
    shape = synthesize(random_phases(n, generator), alpha0)[:n]
    return offset + rank_map(shape, DISTRIBUTIONS[distribution](generator, n))


def random_phases(n: int, rng: np.random.Generator) -> Any:
    """Points on the unit circle, one for each frequency of the series from which `n` values are kept.

    That series is 64 times as long, as in the paper, up to 65,536 values, and never under 4 times.
    """
    length = fft.next_fast_len(max(min(64 * n, 64 * LENGTH), 4 * n) // 2, real=True)
    return CIRCLE[rng.integers(len(CIRCLE), size=length + 1)]


def synthesize(phases: Any, alpha0: float) -> Floats:
    """The series with these phases whose periodogram is exactly 1 / f^alpha0, in an arbitrary unit."""
    amplitudes = _amplitudes if len(phases) <= 64 * LENGTH else _amplitudes.__wrapped__
    return fft.irfft(phases * amplitudes(len(phases), alpha0), overwrite_x=True)


def rank_map(shape: Floats, values: Floats) -> Floats:
    """`values`, rearranged to rise and fall in the same order as `shape`.

    >>> rank_map(np.array([0.2, 0.9, 0.1]), np.array([30.0, 10.0, 20.0]))
    array([20., 30., 10.])
    """
    mapped = np.empty(len(shape))
    mapped[np.argsort(shape)] = np.sort(values)
    return mapped


def calibrated_exponent(alpha: float, distribution: str = "gaussian", n: int = LENGTH) -> float:
    """The paper's α0: the exponent to synthesize so that the measured one averages `alpha`.

    The table's curves are interpolated in log n. Past its longest series they hardly change.
    """
    check_number("alpha", alpha, 0, 2)
    check_choice("distribution", distribution, DISTRIBUTIONS)
    check_count("n", n, SHORTEST)
    table = calibration_table()
    if n == LENGTH and alpha in table["alphas"]:
        return table["roots"][distribution][table["alphas"].index(alpha)]
    curves = np.array(table["measured"][distribution])
    place = np.interp(np.log(n), np.log(table["lengths"]), np.arange(len(curves)))
    measured = np.maximum(1 - np.abs(np.arange(len(curves)) - place), 0) @ curves
    if alpha > measured.max():
        raise InputError(
            f"{n} {distribution} values cannot average an exponent above {measured.max():.2f}, and alpha is "
            f"{alpha:g}. Choose a larger n or a smaller alpha."
        )
    return lower_root(np.array(table["trials"]), measured, alpha)


def lower_root(trials: Floats, measured: Floats, alpha: float) -> float:
    """Where a calibration curve first reaches `alpha`. It peaks, and the root past the peak is not wanted."""
    rising = slice(0, int(measured.argmax()) + 1)
    return float(np.interp(alpha, measured[rising], trials[rising]))


@cache
def calibration_table() -> dict[str, Any]:
    """The table shipped with the package: see `studies.calibration.calibrate`."""
    table = json.loads(resources.files("fracrepair.simulate").joinpath(TABLE_NAME).read_bytes())
    if table["format"] != TABLE_FORMAT:
        raise RuntimeError(f"{TABLE_NAME} is out of date. Run: python -m fracrepair.studies.calibration")
    return table


@lru_cache(maxsize=32)
def _amplitudes(count: int, alpha0: float) -> Floats:
    return np.append(0, np.arange(1.0, count) ** (-alpha0 / 2))
