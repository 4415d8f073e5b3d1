"""Scaling patterns of many subjects, and of groups."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fracrepair.checks import Floats
from fracrepair.plots import style
from fracrepair.plots.scaling import dfa_curve, pattern
from fracrepair.scaling.pattern import ScalingPattern


def boxes(profile: Floats, trends: Floats, ax: Axes | None = None) -> Axes:
    """The integrated series with the straight line fitted in each box; `trends` has a row for each."""
    ax = style.axes(ax)
    size = trends.shape[1]
    ax.plot(profile, lw=1, label="running sum")
    lines = ax.plot(np.arange(trends.size).reshape(trends.shape).T, trends.T, color=style.VERMILION)
    lines[0].set_label("line in each box")
    for edge in range(0, len(profile) + 1, size):
        ax.axvline(edge, color=style.GREY, lw=0.4, zorder=0)
    ax.set(xlabel="Time (samples)", ylabel="Running sum (a.u.)", title=f"Boxes of {size}")
    return ax


def curves_and_patterns(
    patterns: Mapping[str, ScalingPattern], fit: tuple[int, int] | None = None, real: bool = True
) -> Any:
    """A column for each series: F(n) above, fitted over `fit`, and its scaling pattern below."""
    axes = style.panels(2, len(patterns), height=2.5, sharey="row", squeeze=False)
    unit, step = ("s", "beats") if real else ("a.u.", "samples")
    for (name, result), (top, bottom) in zip(patterns.items(), axes.T, strict=True):
        dfa_curve(result.dfa, top, [result.dfa.within(*fit)] if fit else [], unit, step).set_title(name)
        pattern(result, bottom, step)
    for ax in axes[:, 1:].flat:
        ax.set_ylabel("")
    return axes


def gallery(patterns: Mapping[str, ScalingPattern], behind: pd.DataFrame, columns: int = 4) -> Any:
    """A small panel for each subject, over the mean ± SD band in `behind`."""
    rows = math.ceil(len(patterns) / columns)
    axes = style.panels(rows, columns, height=1.2 + 0.4 / rows, sharex=True, sharey=True, squeeze=False)
    low, high = behind["mean"] - behind.sd, behind["mean"] + behind.sd
    for (name, result), ax in zip(patterns.items(), axes.flat, strict=False):
        ax.fill_between(behind.log_scale, low, high, color=style.GREY, alpha=0.25, lw=0)
        pattern(result, ax, lw=1.2).set(title=name, xlabel="", ylabel="")
    for index in range(len(patterns), axes.size):
        axes.flat[index].set_visible(False)
        axes.flat[index - columns].tick_params(labelbottom=True)
    axes[0, 0].figure.supxlabel("log₁₀ box size n (beats)", fontsize=10)
    axes[0, 0].figure.supylabel("Local slope (no unit)", fontsize=10)
    return axes


def interpretations(patterns: Mapping[str, Mapping[str, ScalingPattern]]) -> Any:
    """A panel for each series, with its pattern under each interpretation. `patterns` is by that first."""
    names = list(next(iter(patterns.values())))
    axes = style.panels(1, len(names), height=2.8, sharey=True)
    for name, ax in zip(names, axes, strict=True):
        for results, dashes in zip(patterns.values(), style.DASHES, strict=False):
            pattern(results[name], ax, ls=dashes)
        ax.set(title=name, xlabel="log₁₀ box size n", xlim=(0.5, 3))
        ax.label_outer()
    curves = axes[0].lines[-len(patterns) :]
    axes[0].figure.legend(curves, list(patterns), loc="outside upper center", ncols=len(patterns))
    return axes


def scatter(table: pd.DataFrame, x: str, y: str, ax: Axes | None = None) -> Axes:
    """A point for each subject, by group, and the diagonal. The caller labels the axes."""
    ax = style.axes(ax)
    for (group, rows), marker in zip(table.groupby("group", sort=False), style.MARKERS, strict=False):
        ax.plot(rows[x], rows[y], marker, alpha=0.85, label=str(group))
    middle = table[x].mean()
    ax.axline((middle, middle), slope=1, color=style.GREY, lw=0.8, ls="--")
    ax.legend()
    return ax
