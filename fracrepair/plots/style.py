"""The one figure style: Okabe-Ito colours, backed by markers and dashes so that hue is never the only cue."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, LogLocator, MaxNLocator, NullLocator

BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#222222", "#8C8C8C"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
DASHES = ("-", "--", "-.", ":")
SEQUENTIAL = "cividis"
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
WIDTH = 7.6  # inches; one column of a report
Item = TypeVar("Item")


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


def gallery(
    items: Mapping[Any, Item], across: int = 4, height: float = 2.6, **shared: Any
) -> Iterator[tuple[Axes, Item]]:
    """A panel for each item, titled with its name. Where axes are shared, only the outer ones keep labels."""
    rows = -(-len(items) // across)
    grid = panels(rows, min(across, len(items)), height, squeeze=False, **shared)
    for ax, (name, item) in zip(grid.flat, items.items(), strict=False):
        yield ax, item
        ax.set_title(literal(name))
    for place, ax in enumerate(grid.flat):
        ax.set_visible(place < len(items))
        if place % grid.shape[1] and shared.get("sharey"):
            ax.set_ylabel("")
        if place + grid.shape[1] >= len(items):
            ax.tick_params(labelbottom=True)
        elif shared.get("sharex"):
            ax.set_xlabel("")


def look(number: int) -> dict[str, Any]:
    """The colour, marker and dashes of a figure's so-manyth label. Hollow markers show those under them."""
    marker = MARKERS[(number + number // len(COLOURS)) % len(MARKERS)]
    colour, dashes = COLOURS[number % len(COLOURS)], DASHES[number % len(DASHES)]
    return {"color": colour, "marker": marker, "ls": dashes, "mfc": "none", "ms": 7 if number == 0 else 4.5}


def legend_above(axes: Any) -> Any:
    """One legend over the whole figure, of all that its panels label."""
    figure = np.ravel(axes)[0].figure
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        entries |= {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
        ax.legend_ = None
    figure.legends.clear()
    across = min(len(entries), 100 // (sum(map(len, entries)) // len(entries) + 9))
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=max(across, 1))
    return axes


def finish(figure: Figure) -> None:
    """Give each logarithmic axis plain ticks, unless it has been given others."""
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis) if axis.get_scale() == "log"):
        if type(axis.get_major_locator()) is LogLocator:
            axis.set_major_locator(FewLogTicks())
        if isinstance(axis.get_major_formatter(), LogFormatter):
            axis.set_major_formatter(_tick_label)
        axis.set_minor_locator(NullLocator())


def literal(text: object) -> str:
    """A user's text for a title or a legend, where $ would start maths and a leading _ hide the entry."""
    return re.sub("^_", " _", str(text).replace("$", r"\$"))


class FewLogTicks(LogLocator):
    """Ticks at the powers of ten, and at as many round numbers between them as there is room for."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        axis: Any = self.axis
        room = min(axis.get_tick_space() * (0.7 if axis.axis_name == "x" else 1), 7)
        decades = abs(math.log10(vmax / vmin)) if vmin > 0 else math.inf
        if decades < 0.35:
            return MaxNLocator(int(np.clip(room, 2, 4)), steps=[1, 2, 5]).tick_values(vmin, vmax)
        choices = ([1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3])
        self.set_params(subs=next((subs for subs in choices if len(subs) * decades <= room + 0.5), [1]))
        return super().tick_values(vmin, vmax)


def log_log(ax: Axes) -> Axes:
    """Make both axes logarithmic. Minor ticks and labels set as maths would double the time to draw them."""
    ax.set(xscale="log", yscale="log")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set(major_locator=FewLogTicks(), minor_locator=NullLocator(), major_formatter=_tick_label)
    return ax


def _tick_label(value: float, position: float) -> str:
    if 1e-3 <= value <= 1e4 or value <= 0:
        return f"{value:,g}"
    factor, power = f"{value:.3e}".split("e")
    return f"{float(factor):g}×10{str(int(power)).translate(SUPERSCRIPTS)}".removeprefix("1×")
