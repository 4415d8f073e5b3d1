"""The Haar wavelet variance: how much the mean of one block differs from that of the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fracrepair.checks import Floats, as_floats, as_series
from fracrepair.recording import SeriesLike
from fracrepair.scaling.fit import fit_power_law
from fracrepair.scaling.scales import ScalingFit, as_scales, octave_scales, running_sum


@dataclass(frozen=True, repr=False, eq=False)
class WaveletVariance(ScalingFit):
    """`statistic` is the wavelet variance (half the Allan variance), in the input's unit squared."""

    quantity = "Wavelet variance ({unit}²)"

    @property
    def exponent(self) -> float:
        """1 + slope / 2. The spectral exponent is about twice this, less one."""
        return 1 + self.line.slope / 2


def wavelet_variance(x: SeriesLike, scales: ArrayLike | None = None) -> WaveletVariance:
    """The scaling exponent from the maximal-overlap Haar wavelet variance (Percival 1995).

    A coefficient is half the difference between the means of two adjacent blocks, taken at every
    position where both fit. The exponent is on DFA's scale: 0.5 for white noise, 1 for 1/f noise and 1.5
    for Brownian motion. It cannot pass 2, and a linear trend, which DFA removes, raises it.

    Parameters
    ----------
    x : array_like or Recording
        A complete series, in any unit.
    scales : array_like of int, optional
        The length of one block, in values, up to half the series. The default is two to the octave from 2
        to a 16th of the series.

    Returns
    -------
    WaveletVariance
        ``exponent`` is on DFA's scale. ``statistic`` is the wavelet variance, in the unit of `x` squared,
        at each of ``scales``. ``r_squared`` and ``line`` describe the fit. It has ``plot()`` and
        ``to_frame()``.

    References
    ----------
    Percival (1995). On estimation of the wavelet variance. Biometrika 82:619.

    Examples
    --------
    >>> import fracrepair as fr
    >>> noise = np.random.default_rng(0).normal(size=20_000)
    >>> round(fr.wavelet_variance(noise.cumsum()).exponent, 1)
    1.5
    """
    values = as_floats(x)
    sizes = octave_scales(2, len(values) // 16, per_octave=2) if scales is None else as_scales(scales, 1)
    sums = running_sum(as_series(values, 2 * sizes[-1], f"the wavelet variance up to scale {sizes[-1]:,}"))
    variance = np.array([_haar_variance(sums, size) for size in sizes])
    return WaveletVariance(sizes, variance, fit_power_law(sizes, variance))


def _haar_variance(sums: Floats, size: int) -> float:
    blocks = sums[size:] - sums[:-size]
    steps = blocks[size:] - blocks[:-size]
    return np.einsum("i,i", steps, steps) / len(steps) / (2.0 * size) ** 2
