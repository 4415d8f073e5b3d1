"""Studies and comparisons: a dot for each subject, the differences, and the scaling patterns."""

import math
import textwrap
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from fracrepair.analysis.groups.comparison import Comparison
from fracrepair.analysis.groups.significance import LEVEL, PatternDifference
from fracrepair.analysis.rows import SHARE, SUBJECT, is_logarithmic
from fracrepair.analysis.study.result import Study
from fracrepair.checks import InputError, check_choice
from fracrepair.plots import style

SPREAD = 0.15  # how far a subject's dots lie to the side, at most
COLUMNS_IN_A_ROW = 8  # of dots, over all the panels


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
    ax.legend(handles, map(style.literal, labels), loc="lower left", ncols=3, bbox_to_anchor=(0, 1))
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
    """A panel of dots for each measure that has values, the share edited included."""
    rows, conditions = comparison.rows, comparison.conditions
    titles = {name: title for name, title in comparison.titles.items() if rows[name].notna().any()}
    across = max(COLUMNS_IN_A_ROW // math.prod(map(len, conditions.values())), 1)
    axes = np.ravel(style.panels(math.ceil(len(titles) / across), across, height=2.5))
    for ax in axes[len(titles) :]:
        ax.remove()
    for ax, (name, title) in zip(axes, titles.items(), strict=False):
        values = rows[name] * (100 if name == SHARE else 1)
        dots(rows.assign(**{name: values}), name, conditions, ax)
        ax.set_title(f"{title} (%)" if name == SHARE else title, parse_math=False, fontsize=9)
    return axes[: len(titles)]


def dots(rows: pd.DataFrame, measure: str, conditions: dict[str, list[str]], ax: Axes | None = None) -> Axes:
    """A dot for each subject and a bar at the mean, for each combination of some columns' values.

    Lines join the same subject. The first of the `conditions` sets the colour.
    """
    keys = [rows[column] for column in (*conditions, SUBJECT)]
    mean = _geometric_mean if is_logarithmic(rows, measure) else pd.Series.mean
    table = rows[measure].groupby(keys, sort=False).agg(mean).dropna().unstack(list(range(len(conditions))))
    table.columns = pd.Index(
        [(cell,) if isinstance(cell, str) else cell for cell in table], tupleize_cols=False
    )
    if not (cells := [cell for cell in product(*conditions.values()) if cell in [*table]]):
        raise InputError(f"No recording has a value of {measure} to draw. Read .warnings.")
    ax, sideways = style.axes(ax), np.random.default_rng(0).uniform(-SPREAD, SPREAD, len(table))
    for side, own in zip(sideways, table[cells].to_numpy(), strict=True):
        places = np.flatnonzero(~np.isnan(own))
        ax.plot(places + side, own[places], color=style.GREY, lw=0.5, alpha=0.6)
    for place, cell in enumerate(cells):
        values, look = table[cell], next(iter(conditions.values())).index(cell[0]) % len(style.COLOURS)
        ax.plot(place + sideways, values, style.MARKERS[look], ms=4, alpha=0.8, color=style.COLOURS[look])
        ax.hlines(mean(values), place - 0.3, place + 0.3, color=style.BLACK, zorder=3)
    labels = [
        "\n".join([*(textwrap.fill(name, 12) for name in cell), f"n = {table[cell].count()}"])
        for cell in cells
    ]
    ax.set_xticks(range(len(cells)), labels, parse_math=False, rotation=90 if len(cells) > 9 else 0)
    ax.set_xlim(-0.5, len(cells) - 0.5)
    if mean is _geometric_mean:
        ax.set_yscale("log")
    return ax


def _geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def subjects(study: Study, ax: Axes | None = None, measure: str | None = None, by: str = "group") -> Axes:
    """A study's dots by group and period. Any column of the design can stand in `by`.

    The `measure` is by default the leading exponent.
    """
    check_choice("measure", measure := measure or next(iter(study.measures)), (*study.measures, SHARE))
    check_choice("by", by, dict.fromkeys(("group", "period", *study.design.cells)))
    conditions = {by: study.conditions(by)} if study.conditions(by) else {}
    if len(periods := study.conditions("period")) > 1 or not conditions:
        conditions["period"] = periods
    ax = dots(study.rows, measure, conditions, ax)
    ax.set_ylabel(study.measures.get(measure, "share edited"), parse_math=False)
    return ax


def differences(found: Comparison, ax: Axes | None = None, measure: str | None = None) -> Axes:
    """Each pair's difference with its 95 % interval. A dot is filled if it passes Holm's correction."""
    check_choice("measure", measure := measure or next(iter(found.titles)), found.titles)
    ax, rows = style.axes(ax), found.tests[found.tests.measure == measure]
    word, what, columns, level = " less ", "Difference in", ["difference", "low", "high"], 0
    if is_logarithmic(found.rows, measure):
        word, what, columns, level = " over ", "Ratio of", ["ratio", "ratio_low", "ratio_high"], 1
    places, labels = np.arange(len(rows)), rows["second"] + word + rows["first"]
    value, low, high = rows[columns].to_numpy().T
    ax.axvline(level, color=style.GREY, lw=0.8)
    ax.hlines(places, low, high, color=style.BLUE)
    fills = np.where(rows.p_holm <= LEVEL, style.BLUE, "white")
    ax.scatter(value, places, c=fills, ec=style.BLUE, zorder=3)
    ax.set_yticks(places, labels + ", " + rows.within if found.within else labels, parse_math=False)
    ax.set_xlabel(f"{what} {measure}, with its 95 % interval", parse_math=False)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    return ax


def _box_axes(ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    ax.set(xscale="log", xlabel="Box size n (intervals)")
    ax.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    ax.xaxis.set_major_formatter("{x:,.0f}")
    return ax
