"""The log-log plots behind the spectral, dispersion, wavelet and rescaled-range exponents."""

from matplotlib.axes import Axes

from fracrepair.plots.scaling import power_law
from fracrepair.scaling.scales import ScalingFit
from fracrepair.scaling.spectrum import Spectrum


def spectrum(result: Spectrum, ax: Axes | None = None, unit: str = "unit of x", step: str = "beat") -> Axes:
    """The periodogram and its line. `unit` is the series' unit, and `step` names one of its values."""
    label = f"α = {result.exponent:.2f}, R² = {result.r_squared:.2f}"
    ax = power_law(result.frequencies, result.power, result.line, ax, label)
    ax.set(xlabel=f"Frequency (cycles per {step})", ylabel=f"Power ({unit}² × {step})")
    return ax


def scaling_fit(
    result: ScalingFit, ax: Axes | None = None, unit: str = "unit of x", step: str = "beats"
) -> Axes:
    """A statistic against block length, and its line. `unit` is the series' unit; `step` names its values."""
    label = f"exponent {result.exponent:.2f}, R² = {result.r_squared:.3f}"
    ax = power_law(result.scales, result.statistic, result.line, ax, label)
    ax.set(xlabel=f"Block length ({step})", ylabel=result.quantity.format(unit=unit))
    return ax
