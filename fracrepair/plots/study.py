"""A study: every subject in every condition, and the differences between conditions."""

from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fracrepair.analysis.groups.significance import LEVEL
from fracrepair.analysis.study.differences import Differences
from fracrepair.analysis.study.result import Study
from fracrepair.analysis.study.table import table_of
from fracrepair.checks import InputError, check_choice
from fracrepair.plots import style

SPREAD = 0.15  # how far a subject's dots lie to the side, at most


def subjects(study: Study, ax: Axes | None = None, measure: str | None = None, by: str = "group") -> Axes:
    """A dot for each subject and a bar at each mean, by group and period. Lines join the same subject.

    The `measure` is by default the leading exponent, and any column of the design can stand in `by`.
    """
    measure = measure or next(iter(study.measures))
    check_choice("measure", measure, (*study.measures, "share_edited"))
    check_choice("by", by, ("group", *study.rows[0].cells))
    by = "" if by == "period" else by  # the periods are always told apart
    keys = [(row.cells.get(by, ""), row.cells["period"], row.subject) for row in study.rows]
    values = table_of([row.outcome for row in study.rows])[measure].set_axis(pd.MultiIndex.from_tuples(keys))
    table = values.groupby(level=[0, 1, 2], sort=False).mean().dropna().unstack([0, 1])
    groups, periods = [*study.conditions(by), ""], study.conditions("period")
    if not (cells := [cell for cell in product(groups, periods) if cell in table]):
        raise InputError(f"No recording has a value of {measure} to draw. Read .warnings.")
    ax, sideways = style.axes(ax), np.random.default_rng(0).uniform(-SPREAD, SPREAD, len(table))
    for side, own in zip(sideways, table[cells].to_numpy(), strict=True):
        places = np.flatnonzero(~np.isnan(own))
        ax.plot(places + side, own[places], color=style.GREY, lw=0.5, alpha=0.6)
    for place, cell in enumerate(cells):
        look = (groups.index(cell[0]) if cell[0] else place) % len(style.COLOURS)
        ax.plot(
            place + sideways, table[cell], style.MARKERS[look], ms=4, alpha=0.8, color=style.COLOURS[look]
        )
        ax.hlines(table[cell].mean(), place - 0.3, place + 0.3, color=style.BLACK, zorder=3)
    names = (
        (group, period if len(periods) > 1 else "", f"n = {table[group, period].count()}")
        for group, period in cells
    )
    labels = ["\n".join(filter(None, lines)) for lines in names]
    ax.set_xticks(range(len(cells)), labels, parse_math=False, rotation=90 if len(cells) > 9 else 0)
    ax.set_xlim(-0.5, len(cells) - 0.5)
    ax.set_ylabel(study.measures.get(measure, "share edited"), parse_math=False)
    return ax


def differences(found: Differences, ax: Axes | None = None, measure: str | None = None) -> Axes:
    """Each pair's difference with its 95 % interval. A dot is filled if it passes Holm's correction."""
    table = found.to_frame()
    check_choice("measure", measure := measure or table.measure[0], table.measure.unique())
    ax, rows = style.axes(ax), table[table.measure == measure]
    places, labels = np.arange(len(rows)), rows["second"] + " less " + rows["first"]
    ax.axvline(0, color=style.GREY, lw=0.8)
    ax.hlines(places, rows.low, rows.high, color=style.BLUE)
    fills = np.where(rows.p_holm <= LEVEL, style.BLUE, "white")
    ax.scatter(rows.difference, places, c=fills, ec=style.BLUE, zorder=3)
    ax.set_yticks(places, labels + ", " + rows[found.within] if found.within else labels, parse_math=False)
    ax.set_xlabel(f"Difference in {measure}, with its 95 % interval", parse_math=False)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    return ax
