"""The fluctuation function F(l)."""

from typing import Any

from matplotlib.axes import Axes

from fracrepair.plots import style
from fracrepair.scaling.fluctuation import Fluctuation

# The classifier's shapes, as the kind of process that each stands for.
WORDS = {
    "flat": "no memory",
    "power_law": "fractal",
    "saturating": "short memory",
    "noise_floor": "fractal in noise",
    "unclear": "unclear",
}


def curve(result: Fluctuation, ax: Any = None, unit: str = "unit of x", step: str = "samples") -> Axes:
    """F(l) on log-log axes, titled with the best model. At least a decade shows, so that flat looks flat."""
    ax = style.log_log(style.axes(ax))
    ax.plot(result.lags, result.fluctuation, lw=1.1, color=style.BLUE)
    verdict = f"Best model: {WORDS[result.shape]}" + (", with a rhythm" if result.ripples else "")
    ax.set(title=verdict, xlabel=f"Lag l ({step})", ylabel=f"F(l) ({unit})")
    if result.lags[-1] > (reliable := max(1, result.length / 10)):
        ax.axvspan(reliable, result.lags[-1], color=style.GREY, alpha=0.12, lw=0)
        ax.text(result.lags[-1], 0.02, "unreliable", ha="right", size=8, transform=ax.get_xaxis_transform())
    low, high = ax.get_ylim()
    margin = max(1, (10 * low / high) ** 0.5)
    ax.set_ylim(low / margin, high * margin)
    return ax
