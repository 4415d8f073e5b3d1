"""Two groups: their scaling patterns as bands, the difference between those, and a dot for each subject."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from fracrepair.analysis.groups.result import SHARE, Comparison
from fracrepair.analysis.groups.significance import LEVEL, Difference, PatternDifference, p_text
from fracrepair.checks import InputError
from fracrepair.plots import style

MOST_IN_A_ROW = 5


def pattern_bands(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Each group's mean pattern ± SD, with a bar under the scales at which they differ."""
    if not (pattern := comparison.pattern):
        raise InputError("Too few of these recordings have a scaling pattern to draw. Read .warnings.")
    ax, boxes = _box_axes(ax), 10**pattern.log_scales
    handles: list[Any] = []
    for slopes, colour, dashes in zip(
        (pattern.first, pattern.second), style.COLOURS, style.DASHES, strict=False
    ):
        mean, sd = slopes.mean(axis=0), slopes.std(axis=0, ddof=1)
        ax.fill_between(boxes, mean - sd, mean + sd, color=colour, alpha=0.18, lw=0)
        handles += ax.plot(boxes, mean, dashes, color=colour)
    labels = list(comparison.groups)
    if pattern.apart:
        bar = np.where(pattern.p_by_scale <= LEVEL, 0.02, np.nan)
        handles += ax.plot(
            boxes, bar, "s-", ms=3, lw=4, color=style.BLACK, transform=ax.get_xaxis_transform()
        )
        labels.append("groups differ")
    # The names are set afterwards, as a legend drops one that starts with "_" and typesets one with "$".
    legend = ax.legend(handles, "x" * len(handles), loc="lower left", ncols=3, bbox_to_anchor=(0, 1))
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    ax.set_ylabel("Local slope (no unit)")
    return ax


def pattern_difference(pattern: PatternDifference, ax: Axes | None = None) -> Axes:
    """The difference between the mean patterns, in a 95 % band that holds at all scales together."""
    ax, boxes = _box_axes(ax), 10**pattern.log_scales
    low, high = pattern.difference - pattern.margin, pattern.difference + pattern.margin
    ax.axhline(0, color=style.GREY, lw=0.8)
    ax.fill_between(boxes, low, high, color=style.GREY, alpha=0.25, lw=0)
    ax.plot(boxes, pattern.difference, color=style.BLACK)
    ax.set_ylabel("Difference in slope")
    return ax


def measures(comparison: Comparison) -> Any:
    """A panel of dots for each measure, and one for the share edited."""
    count = len(comparison.differences)
    rows = -(-count // MOST_IN_A_ROW)
    axes = np.ravel(style.panels(rows, -(-count // rows), height=3.0))
    for ax in axes[count:]:
        ax.remove()
    for ax, (name, found) in zip(axes, comparison.differences.items(), strict=False):
        dots(found, comparison.groups, comparison.paired, ax)
        verdict = "not compared" if np.isnan(found.p) else p_text(found.p)
        ax.set_title(f"{comparison.title(name)}\n{verdict}", parse_math=False)
        if name == SHARE:
            ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:z.3g} %")
            ax.update_datalim([(0, 0), (0, 0.01)])
    axes[0].set_ylabel("Exponent (no unit)")
    return axes[:count]


def dots(found: Difference, groups: Sequence[str], paired: bool = False, ax: Axes | None = None) -> Axes:
    """A dot for each subject and a bar for each group's mean. Lines join pairs."""
    ax = style.axes(ax)
    if paired:
        ax.plot([0, 1], [found.first, found.second], color=style.GREY, lw=0.5)
    for place, values in enumerate((found.first, found.second)):
        # Paired dots stay on the ends of their lines.
        half_width = 0 if paired else 0.18
        spread = np.random.default_rng(0).uniform(-half_width, half_width, len(values))
        ax.plot(place + spread, values, style.MARKERS[place], ms=3.5, alpha=0.8, color=style.COLOURS[place])
        if len(values):
            ax.hlines(values.mean(), place - 0.3, place + 0.3, color=style.BLACK, zorder=3)
    slanted: dict[str, Any] = {"rotation": 30, "ha": "right"} if max(map(len, groups)) > 8 else {}
    ax.set_xticks([0, 1], groups, parse_math=False, **slanted)
    ax.set_xlim(-0.5, 1.5)
    return ax


def _box_axes(ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    ax.set(xscale="log", xlabel="Box size n (intervals)")
    ax.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    ax.xaxis.set_major_formatter("{x:,.0f}")
    return ax
