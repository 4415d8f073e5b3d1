"""Series with a chosen spectral exponent and a chosen distribution (Shelhamer and Lowen 2017)."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import cache, lru_cache
from importlib import resources
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fracrepair.checks import Floats, InputError, Seed, check_choice, check_count, check_number

Complexes: TypeAlias = NDArray[np.complex128]

ALPHAS = (0.0, 0.5, 1.0, 1.5, 2.0)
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
# Their skewness and excess kurtosis.
MOMENTS = {
    "exponential": (2, 6),
    "gaussian": (0, 0),
    "laplace": (0, 3),
    "mixed": (0.5, 1.5),
    "uniform": (0, -1.2),
}


def moments(values: Floats) -> tuple[float, float]:
    """A sample's skewness and excess kurtosis."""
    scores = (values - values.mean()) / values.std()
    squares = scores * scores
    return float((squares * scores).mean()), float((squares * squares).mean() - 3)


def surrogate(
    alpha: float, distribution: str = "gaussian", n: int = LENGTH, rng: Seed = 0, offset: float = OFFSET
) -> Floats:
    """A series of intervals whose `fr.spectral_slope` is `alpha` on average.

    A long series with a power-law spectrum and random phases is cut to its first `n` values, and these are
    replaced, rank for rank, by draws from the distribution. That flattens the spectrum, so the synthesis
    uses a steeper exponent, taken from a table that `studies.surrogates.calibration` regenerates.

    Parameters
    ----------
    alpha : float
        The spectral exponent, from 0 to 2. One series of 1,024 values scatters around it by about 0.08, and
        by up to 0.3 at 2 with long tails.
    distribution : {"gaussian", "exponential", "laplace", "uniform", "mixed"}
        "mixed" is three parts Gaussian and one part exponential. Each has standard deviation 1.
    n : int
        The number of values, at least 64.
    rng : int, numpy.random.Generator or None
        A seed or a generator. None gives another series each time.
    offset : float
        The mean, in standard deviations. At the default every value is positive, so the series serves as
        intervals and its `np.cumsum` as event times. 0 gives the paper's zero-mean values.

    Returns
    -------
    numpy.ndarray
        The `n` values, in standard deviations. Multiply by 0.08 for heartbeat-like intervals in seconds.

    References
    ----------
    Shelhamer M, Lowen SB (2017). Repair of physiologic time series: replacement of anomalous data points to
    preserve fractal exponents. Front Bioeng Biotechnol 5:10. doi:10.3389/fbioe.2017.00010

    Examples
    --------
    >>> import fracrepair as fr
    >>> x = fr.surrogate(1.0, "uniform", rng=0)
    >>> x.shape, round(float(x.mean())), round(float(x.std()))
    ((1024,), 10, 1)
    >>> round(fr.spectral_slope(x).exponent)
    1
    """
    check_number("offset", offset)
    alpha0 = calibrated_exponent(alpha, distribution, n)
    if isinstance(rng, Real | str):
        check_count("rng", rng, 0)
    generator = np.random.default_rng(rng)
    shape = synthesize(random_phases(n, generator), alpha0)[:n]
    return offset + rank_map(shape, DISTRIBUTIONS[distribution](generator, n))


def random_phases(n: int, rng: np.random.Generator) -> Complexes:
    """Random points on the unit circle, one for each frequency of a series many times longer than `n`.

    It is 64 times as long up to the paper's 1,024 values, then 65,536 values, but never under 4 times.
    The shape is the one that `synthesize` needs.
    """
    half = int(np.clip(32 * LENGTH // n, 2, 32))
    return CIRCLE[rng.integers(len(CIRCLE), size=(half + 1, fft.next_fast_len(n)))]


def synthesize(phases: Complexes, alpha0: float) -> Floats:
    """The start of the long series with these phases whose periodogram is 1 / f^alpha0.

    If the long series has M times as many values as are wanted, row b holds the frequencies b, b + M,
    b + 2M, ... Transforming the rows and adding them up gives its first values exactly, in a quarter of
    the time that all of it would take.
    """
    small = phases.size <= 64 * LENGTH
    amplitudes, turns = (_kept_amplitudes, _kept_turns) if small else (_amplitudes, _turns)
    rows = fft.ifft(
        phases * amplitudes(len(phases), phases.shape[1], alpha0), overwrite_x=True, norm="forward"
    )
    rows *= turns(*phases.shape)
    return rows.real.sum(axis=0)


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
    measured = interpolation_weights(np.log(n), np.log(table["lengths"])) @ table["measured"][distribution]
    if alpha > measured.max():
        raise InputError(
            f"{n} {distribution} values cannot average an exponent above {measured.max():.2f}, and alpha is "
            f"{alpha:g}. Choose a larger n or a smaller alpha."
        )
    return lower_root(np.array(table["trials"]), measured, alpha)


def interpolation_weights(value: float, knots: Any) -> Floats:
    """The weight of each knot in a linear interpolation at `value`, which is held to the knots' range."""
    places = np.arange(len(knots))
    return np.maximum(1 - np.abs(places - np.interp(value, knots, places)), 0)


def lower_root(trials: Floats, measured: Floats, alpha: float) -> float:
    """Where a calibration curve first reaches `alpha`. It peaks, and the root past the peak is not wanted."""
    rising = slice(0, int(measured.argmax()) + 1)
    return float(np.interp(alpha, measured[rising], trials[rising]))


@cache
def calibration_table() -> dict[str, Any]:
    """The table shipped with the package: see `studies.surrogates.calibration.calibrate`."""
    table = json.loads(resources.files("fracrepair.simulate").joinpath(TABLE_NAME).read_bytes())
    if table["format"] != TABLE_FORMAT:
        command = "python -m fracrepair.studies.surrogates.calibration"
        raise RuntimeError(f"{TABLE_NAME} is out of date. Run: {command}")
    return table


def _amplitudes(rows: int, columns: int, alpha0: float) -> Floats:
    times_longer = 2 * (rows - 1)
    index = np.arange(rows)[:, None] + times_longer * np.arange(columns)
    # An index past the middle stands for its mirror image. The first and last rows hold their own.
    frequency = np.minimum(index, times_longer * columns - index)
    repeated = (index > frequency) & (index % (rows - 1) == 0)
    return np.where(repeated | (frequency == 0), 0, np.maximum(frequency, 1) ** (-alpha0 / 2))


def _turns(rows: int, columns: int) -> Complexes:
    return np.exp(1j * np.pi * np.outer(np.arange(rows), np.arange(columns)) / ((rows - 1) * columns))


_kept_amplitudes: Callable[..., Floats] = lru_cache(maxsize=32)(_amplitudes)
_kept_turns: Callable[..., Complexes] = lru_cache(maxsize=2)(_turns)
