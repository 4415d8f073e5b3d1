"""The fluctuation function F(l)."""

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from fracrepair.plots import style
from fracrepair.scaling.fluctuation import Fluctuation


def curve(
    result: Fluctuation,
    ax: Axes | None = None,
    title: str = "",
    unit: str = "unit of x",
    step: str = "samples",
) -> Axes:
    """F(l) on log-log axes, with its shape in the title. At least a decade shows, so that flat looks flat."""
    ax = style.axes(ax)
    ax.plot(result.lags, result.fluctuation, lw=1.1, color=style.BLUE)
    verdict = result.shape + (" + ripples" if result.ripples else "")
    ax.set_title(f"{title}\n{verdict}" if title else verdict, parse_math=False)
    log_axes(ax, unit, step)
    low, high = ax.get_ylim()
    margin = max(1, (10 * low / high) ** 0.5)
    ax.set_ylim(low / margin, high * margin)
    return ax


def log_axes(ax: Axes, unit: str, step: str) -> None:
    """Log scales and labels for curves of F(l) already drawn."""
    ax.set(xscale="log", yscale="log", xlabel=f"Lag l ({step})", ylabel=f"F(l) ({unit})")
    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
