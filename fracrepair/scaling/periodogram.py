"""The windowed periodogram."""

from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fracrepair.checks import Floats, invalid

Window: TypeAlias = str | tuple[Any, ...] | None

# From this length, and this many values to each frequency wanted, the full FFT is not worth taking.
ZOOM_LENGTH, ZOOM_RATIO = 8_192, 40
# The Gaussian that smooths before thinning, in units of the thinned series' step.
KERNEL_VARIANCE, KERNEL_REACH = 3.0, 15


def periodogram(values: Floats, window: Window = "hann", count: int | None = None) -> Floats:
    """The one-sided power density along the last axis, unchecked, at 1/n, 2/n, ... count/n (or up to 1/2).

    The value at 1/2 is doubled like the others, so that the density of white noise is flat to the end.
    """
    n = values.shape[-1]
    count = n // 2 if count is None else count
    tapered = values - values.mean(axis=-1, keepdims=True)
    tapered *= _taper(window, n)
    if values.ndim == 1 and n >= ZOOM_LENGTH and count * ZOOM_RATIO <= n:
        transform = _lowest_coefficients(tapered, count)
    else:
        transform = fft.rfft(tapered)[..., 1 : count + 1]
    return transform.real**2 + transform.imag**2


def _lowest_coefficients(values: Floats, count: int) -> NDArray[np.complex128]:
    """Fourier coefficients 1 to `count`, up to their phases, at the same speed for any length.

    An FFT is several times slower on a length with a large prime factor, and repairs give every length.
    So smooth with a Gaussian, keep one value in `step`, take a chirp-z transform of that short series and
    divide by the Gaussian's response. Aliasing stays under 1e-12 in amplitude.
    """
    n = len(values)
    step = n // (4 * count)
    blocks = np.pad(values, (0, -n % step)).reshape(-1, step)
    offsets = np.arange(-KERNEL_REACH * step, KERNEL_REACH * step).reshape(-1, step) / step
    parts = np.exp(-(offsets[::-1] ** 2) / (2 * KERNEL_VARIANCE)) @ blocks.T
    thinned = np.zeros(len(blocks) + len(parts))
    for shift, part in enumerate(parts):
        thinned[shift : shift + len(part)] += part

    lags = np.arange(1 - len(thinned), count + 1)
    chirp = np.exp(1j * np.pi / n * (lags**2 * step % (2 * n)))
    size, zero = fft.next_fast_len(len(chirp)), len(thinned) - 1
    convolved = fft.ifft(fft.fft(thinned / chirp[zero::-1], size) * fft.fft(chirp, size))
    cycles = np.arange(1, count + 1) * step / n
    response = np.sqrt(2 * np.pi * KERNEL_VARIANCE) * np.exp(-2 * KERNEL_VARIANCE * (np.pi * cycles) ** 2)
    return convolved[zero + 1 : zero + count + 1] / response


def _taper(window: Window, n: int) -> Floats:
    """The periodic window, scaled so that a squared Fourier coefficient is a one-sided density."""
    if window is None:
        return np.full(n, np.sqrt(2 / n))
    if isinstance(window, str) and window == "hann":
        return _hann(n)
    expected = 'a name such as "hann" or "hamming", a tuple such as ("tukey", 0.2), or None'
    if not isinstance(window, str | tuple):
        raise invalid("window", window, expected)
    from scipy.signal import get_window

    try:
        weights = get_window(window, n)
    except (ValueError, TypeError, IndexError):
        raise invalid("window", window, expected) from None
    return weights * np.sqrt(2 / np.square(weights).sum())


@lru_cache(maxsize=4)
def _hann(n: int) -> Floats:
    return (1 - np.cos(2 * np.pi / n * np.arange(n))) * np.sqrt(4 / (3 * n))
