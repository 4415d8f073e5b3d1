"""Signals whose scaling is known: noises, autoregressions and three chaotic systems."""

import numpy as np
from numpy.typing import ArrayLike

from fracrepair.checks import Floats, Seed, as_series, check_count, check_number, invalid

# Steps of a map, or time units of a flow, in which an orbit settles on its attractor.
TRANSIENT = 200


def white_noise(n: int, rng: Seed = None) -> Floats:
    """Independent standard normal values.

    Parameters
    ----------
    n : int
        The number of values.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    ndarray
        `n` values with mean 0 and variance 1.

    Examples
    --------
    >>> round(float(white_noise(10_000, rng=0).std()), 1)
    1.0
    """
    check_count("n", n)
    return np.random.default_rng(rng).standard_normal(n)


def brownian_motion(n: int, rng: Seed = None) -> Floats:
    """The running sum of white noise: steps of unit variance.

    Parameters
    ----------
    n : int
        The number of values.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    ndarray
        `n` positions, in standard deviations of a step.

    Examples
    --------
    >>> round(float(np.diff(brownian_motion(10_000, rng=0)).std()), 1)
    1.0
    """
    return np.cumsum(white_noise(n, rng))


def power_law_noise(n: int, alpha: float = 1.0, rng: Seed = None) -> Floats:
    """Noise with spectrum 1/f^alpha, mean 0 and SD 1, by spectral synthesis.

    The Fourier amplitudes follow the power law exactly and the phases are random, so the series is
    periodic: its end joins its start.

    Parameters
    ----------
    n : int
        The number of values.
    alpha : float
        The spectral exponent: 0 for white noise, 2 for Brownian motion.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    ndarray
        `n` values without a unit.

    Examples
    --------
    >>> round(float(power_law_noise(1000, alpha=1.0, rng=0).std()), 6)
    1.0
    """
    check_count("n", n, 2)
    check_number("alpha", alpha, -10, 10)
    phases = np.random.default_rng(rng).uniform(0, 2 * np.pi, n // 2)
    turns = np.exp(1j * phases)
    if n % 2 == 0:
        turns[-1] = np.copysign(1, turns[-1].real)  # the Nyquist term of a real series is real
    series = np.fft.irfft(np.append(0, np.arange(1.0, n // 2 + 1) ** (-alpha / 2) * turns), n)
    return series / series.std()


def fractional_brownian_motion(n: int, hurst: float = 0.5, rng: Seed = None) -> Floats:
    """Exact fractional Brownian motion: its change over l samples has variance l^(2 hurst).

    The steps come from a circulant embedding of their covariance (Davies and Harte 1987).

    Parameters
    ----------
    n : int
        The number of values.
    hurst : float
        Strictly between 0 and 1. Above 0.5, steps tend to keep their direction.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    ndarray
        `n` positions, in standard deviations of a step.

    References
    ----------
    Davies and Harte (1987). Tests for Hurst effect. Biometrika 74:95.

    Examples
    --------
    >>> fractional_brownian_motion(1000, hurst=0.7, rng=0).shape
    (1000,)
    """
    check_count("n", n)
    _check_inside("hurst", hurst, 0, 1)
    lags = np.arange(2.0, n + 1)
    # The second difference of l^2H, in a form that does not cancel at long lags.
    bend = np.expm1(2 * hurst * np.log1p(1 / lags)) + np.expm1(2 * hurst * np.log1p(-1 / lags))
    covariance = np.concatenate([[1, 2 ** (2 * hurst - 1) - 1], lags ** (2 * hurst) * bend / 2])
    eigenvalues = np.maximum(np.fft.hfft(covariance)[: n + 1], 0)
    steps = np.fft.irfft(np.sqrt(eigenvalues) * np.fft.rfft(white_noise(2 * n, rng)))
    return np.cumsum(steps[:n])


def ar1(n: int, coefficient: float = 0.9, rng: Seed = None) -> Floats:
    """x(k) = coefficient x(k - 1) + noise, with variance 1 from the first value on.

    Its correlation at lag l is coefficient^l, so its range is R = -1 / ln(coefficient) samples.

    Parameters
    ----------
    n : int
        The number of values.
    coefficient : float
        The correlation of neighbours, strictly between -1 and 1.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    ndarray
        `n` values with mean 0 and variance 1.

    Examples
    --------
    >>> x = ar1(10_000, coefficient=0.8, rng=0)
    >>> round(float(np.corrcoef(x[:-1], x[1:])[0, 1]), 1)
    0.8
    """
    from scipy.signal import lfilter

    _check_inside("coefficient", coefficient, -1, 1)
    shocks = white_noise(n, rng)
    shocks[1:] *= np.sqrt(1 - coefficient**2)
    return lfilter([1], [1, -coefficient], shocks)


def ar2(n: int, period: float = 10.0, radius: float = 0.95, rng: Seed = None) -> Floats:
    """A damped oscillator driven by noise, with variance 1 from the first value on.

    x(k) = 2 radius cos(2π / period) x(k - 1) - radius² x(k - 2) + noise.

    Parameters
    ----------
    n : int
        The number of values.
    period : float
        The length of one oscillation, in samples; at least 2.
    radius : float
        The share of the amplitude that each sample keeps, strictly between 0 and 1.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    ndarray
        `n` values with mean 0 and variance 1.

    Examples
    --------
    >>> x = ar2(10_000, period=10, radius=0.99, rng=0)
    >>> round(10_000 / int(np.abs(np.fft.rfft(x)).argmax()))
    10
    """
    from scipy.signal import lfilter

    check_count("n", n, 2)
    check_number("period", period, 2)
    _check_inside("radius", radius, 0, 1)
    first, second = 2 * radius * np.cos(2 * np.pi / period), -(radius**2)
    correlation = first / (1 - second)
    shocks = white_noise(n, rng)
    shocks[1:] *= np.sqrt(1 - correlation**2)
    shocks[1] += (correlation - first) * shocks[0]
    shocks[2:] *= np.sqrt(1 - second**2)
    return lfilter([1], [1, -first, -second], shocks)


def add_noise(x: ArrayLike, share: float, rng: Seed = None) -> Floats:
    """`x` plus white noise that makes up `share` of the total variance.

    Parameters
    ----------
    x : array_like
        A complete series, in any unit.
    share : float
        From 0 to below 1.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    ndarray
        A new series, in the unit of `x`.

    Examples
    --------
    >>> x = white_noise(10_000, rng=0)
    >>> round(float(x.var() / add_noise(x, 0.2, rng=1).var()), 1)
    0.8
    """
    values = as_series(x, 2, "adding noise")
    check_number("share", share, 0, 1)
    if share == 1:
        raise invalid("share", share, "below 1")
    return values + values.std() * np.sqrt(share / (1 - share)) * white_noise(len(values), rng)


def rossler(n: int, step: float = 0.5, rng: Seed = None) -> Floats:
    """The x coordinate of the Rössler system (a = b = 0.2, c = 5.7).

    Parameters
    ----------
    n : int
        The number of values.
    step : float
        Time units between values. One turn of the attractor takes about 5.9.
    rng : int or numpy.random.Generator, optional
        The seed, which picks the starting point.

    Returns
    -------
    ndarray
        `n` values on the attractor, without a unit.

    References
    ----------
    Rössler (1976). An equation for continuous chaos. Phys Lett A 57:397.

    Examples
    --------
    >>> bool(np.abs(rossler(200, rng=0)).max() < 12)
    True
    """
    from scipy.integrate import odeint

    def flow(state: Floats, _: float) -> tuple[float, float, float]:
        x, y, z = state.tolist()
        return -y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)

    check_count("n", n)
    check_number("step", step, 1e-6, TRANSIENT)
    start = np.random.default_rng(rng).uniform([2, -2, 0], [8, 2, 0.1])
    times = np.append(0, TRANSIENT + step * np.arange(n))
    return odeint(flow, start, times, mxstep=100_000)[1:, 0].copy()


def henon(n: int, rng: Seed = None) -> Floats:
    """The Hénon map x(k + 1) = 1 - 1.4 x(k)² + 0.3 x(k - 1).

    Parameters
    ----------
    n : int
        The number of values.
    rng : int or numpy.random.Generator, optional
        The seed, which picks the starting point.

    Returns
    -------
    ndarray
        `n` values on the attractor, without a unit.

    References
    ----------
    Hénon (1976). A two-dimensional mapping with a strange attractor. Commun Math Phys 50:69.

    Examples
    --------
    >>> x = henon(3, rng=0)
    >>> bool(np.isclose(x[2], 1 - 1.4 * x[1] ** 2 + 0.3 * x[0]))
    True
    """
    check_count("n", n)
    orbit = np.random.default_rng(rng).uniform(-0.1, 0.1, 2).tolist()
    for _ in range(TRANSIENT + n):
        orbit.append(1 - 1.4 * orbit[-1] ** 2 + 0.3 * orbit[-2])
    return np.array(orbit[-n:])


def logistic(n: int, rng: Seed = None) -> Floats:
    """The logistic map x(k + 1) = 4 x(k) (1 - x(k)): deterministic, yet uncorrelated at every lag.

    Parameters
    ----------
    n : int
        The number of values.
    rng : int or numpy.random.Generator, optional
        The seed, which picks the starting point.

    Returns
    -------
    ndarray
        `n` values between 0 and 1.

    References
    ----------
    May (1976). Simple mathematical models with very complicated dynamics. Nature 261:459.

    Examples
    --------
    >>> x = logistic(2, rng=0)
    >>> bool(np.isclose(x[1], 4 * x[0] * (1 - x[0])))
    True
    """
    check_count("n", n)
    orbit = [np.random.default_rng(rng).uniform(0.05, 0.95)]
    for _ in range(TRANSIENT + n):
        # An orbit that rounds to 1 would stay at 0 for ever.
        orbit.append(min(4 * orbit[-1] * (1 - orbit[-1]), 1 - 1e-16))
    return np.array(orbit[-n:])


def _check_inside(name: str, value: float, low: float, high: float) -> None:
    check_number(name, value, low, high)
    if value in (low, high):
        raise invalid(name, value, f"strictly between {low:g} and {high:g}")
