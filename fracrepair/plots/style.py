"""The one figure style: Okabe-Ito colours, backed by markers and dashes so that hue is never the only cue."""

from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes

BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#222222", "#8C8C8C"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
DASHES = ("-", "--", "-.", ":")
SEQUENTIAL = "cividis"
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
