"""The spectral exponent: minus the slope of the periodogram on log-log axes."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from fracrepair.checks import Floats, InputError, as_floats, as_series, check_count, invalid
from fracrepair.recording import SeriesLike
from fracrepair.results import Result
from fracrepair.scaling.fit import Line, fit_power_law
from fracrepair.scaling.periodogram import Window, periodogram

FEWEST_FREQUENCIES = 4
# Power this far below the series' mean power is rounding error, and its logarithm would swamp the fit.
ROUNDING = 1e-22


@dataclass(frozen=True, repr=False, eq=False)
class Spectrum(Result):
    """A periodogram and the power law fitted to it.

    Attributes:
        frequencies: those fitted, in cycles per value of the input (per beat, for intervals).
        power: the one-sided density at each, in the input's unit squared per (cycle per value).
        line: the fit of `power` on `frequencies`.
        window, band, blocks: the settings.
    """

    frequencies: Floats
    power: Floats
    line: Line
    window: Window
    band: tuple[float, float] | None
    blocks: int | None

    plotter = "plots.estimators:spectrum"

    @property
    def exponent(self) -> float:
        """α in power ~ 1 / f^α: 0 for white noise, 1 for 1/f noise and 2 for Brownian motion."""
        return -self.line.slope

    @property
    def r_squared(self) -> float:
        """R² of the fit. A periodogram scatters widely, so it is well under 1 even for a true power law."""
        return self.line.r_squared

    def _facts(self) -> dict[str, str]:
        facts = {
            "exponent": f"{self.exponent:.3f}",
            "R²": f"{self.r_squared:.3f}",
            "frequencies": f"{self.frequencies[0]:.3g} to {self.frequencies[-1]:.3g}",
            "window": str(self.window),
        }
        return facts if self.blocks is None else {**facts, "blocks": f"{self.blocks:,}"}

    def _columns(self) -> dict[str, Any]:
        return {"frequency": self.frequencies, "power": self.power}


def spectral_slope(
    x: SeriesLike, window: Window = "hann", band: tuple[float, float] | None = None, blocks: int | None = None
) -> Spectrum:
    """The exponent α of power ~ 1 / f^α, by least squares on the log-log periodogram.

    The mean is removed before the window is applied. The defaults are Shelhamer and Lowen's (2017) estimator.

    Parameters
    ----------
    x : array_like or Recording
        A complete series, in any unit.
    window : str, tuple or None
        "hann", None for no window, or anything that `scipy.signal.get_window` takes. Without a window,
        leakage holds the estimate at about 2 or below.
    band : (float, float), optional
        (low, high) in cycles per value of `x`. The fit, and the result, take the frequencies above low and
        up to high. The default is every positive frequency.
    blocks : int, optional
        First sum adjacent values down to this many blocks (see `aggregate`), which leaves only the slow
        fluctuations. Frequencies stay in cycles per value of `x`.

    Returns
    -------
    Spectrum
        ``exponent`` is 0 for white noise, 1 for 1/f noise and 2 for Brownian motion. ``power`` is the one-
        sided density, in the unit of `x` squared per (cycle per value), at each of ``frequencies``.
        ``r_squared`` and ``line`` describe the fit. It has ``plot()`` and ``to_frame()``.

    References
    ----------
    Shelhamer and Lowen (2017). Repair of physiologic time series: replacement of anomalous data points to
    preserve fractal exponents. Front Bioeng Biotechnol 5:10.

    Examples
    --------
    >>> import fracrepair as fr
    >>> walk = np.random.default_rng(0).normal(size=20_000).cumsum()
    >>> round(fr.spectral_slope(walk, band=(0, 0.05)).exponent)
    2
    """
    values, step = as_series(x, 2 * FEWEST_FREQUENCIES, "a spectral slope"), 1
    if blocks is not None:
        check_count("blocks", blocks, 2 * FEWEST_FREQUENCIES)
        sums, step = aggregate(values, blocks), len(values) // blocks
        values = as_series(sums / step, blocks, "a spectral slope")
    frequencies = np.arange(1, len(values) // 2 + 1) / (len(values) * step)
    inside = slice(0, len(frequencies)) if band is None else _band_slice(frequencies, band)
    frequencies, power = frequencies[inside], step * periodogram(values, window, inside.stop)[inside]
    present = power > ROUNDING * step * values.var()
    if not present.all():
        # A few exact zeros happen by chance in whole-number data; many mean a periodic series.
        if present.mean() < 0.75:
            raise InputError(
                "x has no power at many of the frequencies fitted, so it has no spectral exponent. "
                "Check for exactly repeating values, or choose another band."
            )
        frequencies, power = frequencies[present], power[present]
    return Spectrum(frequencies, power, fit_power_law(frequencies, power), window, band, blocks)


def spectral_exponents(rows: Floats) -> Floats:
    """`spectral_slope(row).exponent` for each row of a two-dimensional array: much faster, and unchecked.

    >>> rows = np.random.default_rng(0).normal(size=(3, 1024))
    >>> bool(np.isclose(spectral_exponents(rows)[2], spectral_slope(rows[2]).exponent))
    True
    """
    log_power = np.log(periodogram(np.asarray(rows, dtype=float)))
    log_f = np.log(np.arange(1, log_power.shape[-1] + 1))
    log_f -= log_f.mean()
    # einsum, unlike BLAS, gives a row the same answer whatever the batch or the number of threads.
    return -np.einsum("...f,f->...", log_power, log_f / np.square(log_f).sum())


def aggregate(x: SeriesLike, length: int = 1024) -> Floats:
    """Sum adjacent blocks of len(x) // length values, and keep the first `length` sums.

    >>> aggregate([1, 2, 3, 4, 5, 6, 7], length=3)
    array([ 3.,  7., 11.])
    """
    check_count("length", length)
    values = as_floats(x)
    if len(values) < length:
        raise InputError(
            f"x is too short: {len(values):,} values cannot be summed down to {length:,} blocks. "
            "Ask for fewer blocks, or for none."
        )
    return values[: len(values) // length * length].reshape(length, -1).sum(axis=1)


def _band_slice(frequencies: Floats, band: Any) -> slice:
    try:
        low, high = band
        valid = isinstance(low, Real) and isinstance(high, Real) and 0 <= float(low) < float(high) <= 0.5
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise invalid("band", band, "(low, high) in cycles per value, with 0 ≤ low < high ≤ 0.5")
    first, stop = np.searchsorted(frequencies, [low, high], side="right")
    if stop - first < FEWEST_FREQUENCIES:
        raise InputError(
            f"x is too short for the band ({low:g}, {high:g}]: its frequencies run from {frequencies[0]:.3g} "
            f"to {frequencies[-1]:.3g}, {stop - first} of them lie in the band, and a fit needs "
            f"{FEWEST_FREQUENCIES}. Use a longer series or a wider band."
        )
    return slice(int(first), int(stop))
