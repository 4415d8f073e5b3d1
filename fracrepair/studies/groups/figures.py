"""The figures that teach the permutation test."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fracrepair.analysis.groups.comparison import Comparison
from fracrepair.analysis.groups.significance import p_text, t_test
from fracrepair.analysis.rows import SUBJECT
from fracrepair.checks import Floats
from fracrepair.plots import style
from fracrepair.plots.groups import dots


def shuffles(one: Floats, largest: Floats) -> Axes:
    """What shuffling gives for one exponent, and for the largest of all scales. The true t is first."""
    axes = style.panels(1, 2, height=2.8, sharex=True, sharey=True)
    edges = np.linspace(0, 1.25 * max(one.max(), largest.max()), 60)
    for ax, ratios, title in zip(
        axes, (one, largest), ("One exponent", "Largest of all scales"), strict=True
    ):
        ax.hist(ratios, edges, color=style.SKY)
        ax.axvline(np.quantile(ratios, 0.95), color=style.BLACK, ls=":", label="95 % of shuffles")
        ax.axvline(ratios[0], color=style.VERMILION, label="true labels")
        ax.set(title=title, xlabel="Size of t (standard errors)")
    axes[0].set_ylabel("Shuffles")
    axes[0].legend(loc="upper right")
    return axes[0]


def one_scale(comparison: Comparison, box: float) -> Axes:
    """Each subject's local slope at the scale nearest `box`, with its p-value alone and among all scales."""
    pattern = comparison.pattern
    assert pattern is not None
    place = np.abs(pattern.log_scales - np.log10(box)).argmin()
    found = t_test(pattern.first[:, place], pattern.second[:, place], comparison.paired)
    sides = zip(comparison.groups, (found.first, found.second), strict=True)
    rows = pd.concat(pd.DataFrame({"group": group, "slope": slopes}) for group, slopes in sides)
    rows[SUBJECT] = rows.index if comparison.paired else range(len(rows))
    ax = dots(rows.reset_index(), "slope", {"group": list(comparison.groups)}, style.panels(height=2.8))
    ax.set_ylabel(f"Local slope at boxes of {10 ** pattern.log_scales[place]:,.0f}")
    ax.set_title(
        f"This scale alone: {p_text(found.p)}. Among all scales: {p_text(pattern.p_by_scale[place])}."
    )
    return ax
