"""DFA curves and scaling patterns."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from fracrepair.plots import style
from fracrepair.scaling.dfa import DFA
from fracrepair.scaling.fit import Line
from fracrepair.scaling.pattern import ScalingPattern

REFERENCE_SLOPES = {"white": 0.5, "1/f": 1.0, "Brownian": 1.5}


def power_law(
    x: ArrayLike, y: ArrayLike, line: Line, ax: Axes | None = None, label: str | None = None
) -> Axes:
    """Points on log-log axes with their fitted line; `label` names the line. The caller labels the axes."""
    ax = style.log_log(style.axes(ax))
    x = np.asarray(x)
    ax.plot(x, y, "o", ms=3.5 if len(x) < 100 else 1.5, alpha=0.8)
    ends = [x.min(), x.max()]
    ax.plot(ends, line.at(ends), "--", color=style.BLACK, lw=1.2, label=label)
    if label:
        ax.legend()
    return ax


def dfa_curve(
    result: DFA,
    ax: Axes | None = None,
    fits: Iterable[DFA] | None = None,
    unit: str = "unit of x",
    step: str = "beats",
) -> Axes:
    """F(n) on log-log axes with the lines of `fits` (from `result.within`); by default its own line."""
    ax = style.log_log(style.axes(ax))
    ax.plot(result.scales, result.fluctuation, "o-" if len(result.scales) < 100 else "-", ms=3.5, lw=1.2)
    looks = [(style.VERMILION, "--"), (style.BLACK, "-."), (style.GREEN, ":")]
    for number, fit in enumerate([result] if fits is None else fits):
        colour, dashes = looks[number % len(looks)]
        ends = fit.scales[[0, -1]]
        label = f"slope {fit.exponent:.2f}\nfor n = {ends[0]:,}–{ends[1]:,}"
        ax.plot(ends, fit.line.at(ends), dashes, color=colour, label=label)
        ax.legend(loc="upper left", handlelength=1.5, borderaxespad=0.1)
    ax.set(xlabel=f"Box size n ({step})", ylabel=f"F(n) ({unit})")
    return ax


def pattern(result: ScalingPattern, ax: Axes | None = None, step: str = "beats", **look: Any) -> Axes:
    """The local slope against scale; `look` goes to the line."""
    ax = slope_axes(ax, step)
    ax.plot(result.log_scales, result.slope, **look)
    if "label" in look:
        ax.legend()
    return ax


def slope_axes(ax: Axes | None = None, step: str = "beats") -> Axes:
    """Axes for scaling patterns, with the slopes of white, 1/f and Brownian noise dotted across them."""
    ax = style.axes(ax)
    if not any(line.get_gid() == "reference" for line in ax.lines):
        for slope in REFERENCE_SLOPES.values():
            ax.axhline(slope, color=style.GREY, lw=0.7, ls=":", gid="reference", zorder=0)
        ax.set(xlabel=f"log₁₀ box size n ({step})", ylabel="Local slope (no unit)")
    return ax


def bands(table: pd.DataFrame, ax: Axes | None = None, apart: Iterable[tuple[float, float]] = ()) -> Axes:
    """Each group's mean ± SD, with a bar along the bottom under each range in `apart`."""
    ax = slope_axes(ax)
    for (group, rows), colour, dashes in zip(
        table.groupby("group", sort=False), style.COLOURS, style.DASHES, strict=False
    ):
        ax.fill_between(
            rows.log_scale, rows["mean"] - rows.sd, rows["mean"] + rows.sd, color=colour, alpha=0.18, lw=0
        )
        ax.plot(rows.log_scale, rows["mean"], dashes, color=colour, label=style.literal(group))
    for number, (low, high) in enumerate(apart):
        ax.axvspan(low, high, ymax=0.025, color=style.BLACK, label=None if number else "bands apart")
    ax.legend(loc="lower left", ncols=3, bbox_to_anchor=(0, 1), borderaxespad=0, columnspacing=1)
    return ax
