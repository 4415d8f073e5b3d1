"""The one figure style: Okabe-Ito colours, backed by markers and dashes so that hue is never the only cue."""

import math
import re
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#222222", "#8C8C8C"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
DASHES = ("-", "--", "-.", ":")
SEQUENTIAL = "cividis"
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
WIDTH = 7.6  # inches; one column of a report


def use() -> None:
    """Make the project's style matplotlib's default for this process."""
    settings: dict[Any, Any] = {
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlelocation": "left",
        "axes.titlesize": 10.5,
        "figure.constrained_layout.use": True,
        "figure.figsize": (WIDTH, 3.4),
        "font.size": 10,
        "image.cmap": SEQUENTIAL,
        "legend.fontsize": 9,
        "legend.frameon": False,
        "lines.linewidth": 1.5,
        "lines.markersize": 4.5,
    }
    mpl.rcParams.update(settings)


def panels(rows: int = 1, columns: int = 1, height: float = 3.0, **shared: Any) -> Any:
    """A grid of Axes as wide as the page; `height` is inches a row, `shared` takes sharex and sharey."""
    return plt.subplots(rows, columns, figsize=(WIDTH, height * rows), layout="constrained", **shared)[1]


def axes(ax: Axes | None = None) -> Axes:
    """`ax` itself, or a new single panel."""
    return panels(height=3.4) if ax is None else ax


def literal(text: object) -> str:
    """A user's text for a title or a legend, where $ would start maths and a leading _ hide the entry."""
    return re.sub("^_", " _", str(text).replace("$", r"\$"))


class FewLogTicks(LogLocator):
    """Ticks at the powers of ten, and between them only on a short axis."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        decades = abs(math.log10(vmax / vmin)) if vmin > 0 else math.inf
        self.set_params(subs=[1] if decades > 2.5 else [1, 2, 5] if decades > 0.8 else range(1, 10))
        return super().tick_values(vmin, vmax)


def log_log(ax: Axes) -> Axes:
    """Make both axes logarithmic. Minor ticks and labels set as maths would double the time to draw them."""
    ax.set(xscale="log", yscale="log")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set(major_locator=FewLogTicks(), minor_locator=NullLocator(), major_formatter=_tick_label)
    return ax


def _tick_label(value: float, position: int) -> str:
    if 1e-3 <= value <= 1e4:
        return f"{value:,g}"
    factor, power = f"{value:.3e}".split("e")
    return f"{float(factor):g}×10{str(int(power)).translate(SUPERSCRIPTS)}".removeprefix("1×")
