"""Signals whose scaling is known: noises, autoregressions and three chaotic systems."""

import numpy as np
from numpy.typing import ArrayLike

from fracrepair.checks import Floats, Seed, as_series, check_count, check_number, invalid

# Steps of a map, or time units of a flow, in which an orbit settles on its attractor.
TRANSIENT = 200


def white_noise(n: int, rng: Seed = None) -> Floats:
    """Independent standard normal values."""
    check_count("n", n)
    return np.random.default_rng(rng).standard_normal(n)


def brownian_motion(n: int, rng: Seed = None) -> Floats:
    """The running sum of white noise: steps of unit variance."""
    return np.cumsum(white_noise(n, rng))


def power_law_noise(n: int, alpha: float = 1.0, rng: Seed = None) -> Floats:
    """Noise with spectrum 1/f^alpha, mean 0 and SD 1, by spectral synthesis.

    The Fourier amplitudes follow the power law exactly and the phases are random, so the series is
    periodic: its end joins its start.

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
    """
    from scipy.signal import lfilter

    _check_inside("coefficient", coefficient, -1, 1)
    shocks = white_noise(n, rng)
    shocks[1:] *= np.sqrt(1 - coefficient**2)
    return lfilter([1], [1, -coefficient], shocks)


def ar2(n: int, period: float = 10.0, radius: float = 0.95, rng: Seed = None) -> Floats:
    """A damped oscillator driven by noise, with variance 1 from the first value on.

    x(k) = 2 radius cos(2π / period) x(k - 1) - radius² x(k - 2) + noise. The period is in samples,
    and each sample keeps the share `radius` of the amplitude.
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

    >>> noisy = add_noise(brownian_motion(1000, rng=0), 0.2, rng=1)
    """
    values = as_series(x, 2, "adding noise")
    check_number("share", share, 0, 1)
    if share == 1:
        raise invalid("share", share, "below 1")
    return values + values.std() * np.sqrt(share / (1 - share)) * white_noise(len(values), rng)


def rossler(n: int, step: float = 0.5, rng: Seed = None) -> Floats:
    """The x coordinate of the Rössler system (a = b = 0.2, c = 5.7), every `step` time units.

    One turn of the attractor takes about 5.9 time units. `rng` picks the starting point.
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
    """The Hénon map x(k + 1) = 1 - 1.4 x(k)² + 0.3 x(k - 1). `rng` picks the starting point."""
    check_count("n", n)
    orbit = np.random.default_rng(rng).uniform(-0.1, 0.1, 2).tolist()
    for _ in range(TRANSIENT + n):
        orbit.append(1 - 1.4 * orbit[-1] ** 2 + 0.3 * orbit[-2])
    return np.array(orbit[-n:])


def logistic(n: int, rng: Seed = None) -> Floats:
    """The logistic map x(k + 1) = 4 x(k) (1 - x(k)): deterministic, yet uncorrelated at every lag."""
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
