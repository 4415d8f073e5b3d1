"""A repair with its draws, and the evidence for one method or another."""

import numpy as np
from matplotlib.axes import Axes

from fracrepair.analysis.repair_trial import RepairTrial
from fracrepair.plots import style
from fracrepair.repair.recommend import Recommendation
from fracrepair.repair.result import Repair


def repaired(repair: Repair, ax: Axes | None = None, span: slice = slice(None)) -> Axes:
    """The intervals in `span` with the new ones marked, over a few of the other draws."""
    ax = style.axes(ax)
    places = np.arange(len(repair))[span]
    values, new, few = repair.intervals[span], repair.filled[span], len(places) <= 300
    alike = [fill for fill in repair.fills[1:] if fill.gaps is repair.fills[0].gaps] if few else []
    for number, fill in enumerate(alike[:: max(len(alike) // 12, 1)]):
        label = None if number else "other draws"
        ax.plot(places, fill.series()[span], color=style.SKY, lw=0.6, alpha=0.7, label=label)
    ax.plot(places, values, color=style.BLACK, lw=1.0 if few else 0.4)
    ax.plot(places[new], values[new], "o", ms=4.5 if few else 1.5, color=style.VERMILION, label="filled")
    ax.set(xlabel="Interval number", ylabel="Interval (input's unit)", title=f"Repair by {repair.method}")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, borderaxespad=0, columnspacing=1)
    return ax


def recommendation(result: Recommendation, ax: Axes | None = None) -> Axes:
    """Each method's error at the series' estimated place on the grid, and its worst nearby."""
    ax, table = style.axes(ax), result.to_frame()
    ax.hlines(table["method"], table["expected_rmse"], table["worst_rmse"], color=style.GREY)
    ax.plot(table["expected_rmse"], table["method"], "o", label=f"at α = {result.alpha:.2f}")
    low, high = result.alphas
    label = f"worst for α from {low:.2f} to {high:.2f}"
    ax.plot(table["worst_rmse"], table["method"], "s", ms=7, mfc="none", label=label)
    ax.set(xlabel="RMSE of the exponent in simulations", xlim=(0, None))
    ax.set_title(f"{result.method} for {result.share:.1%} of {result.kind} lost")
    ax.invert_yaxis()
    ax.legend(loc="upper right")
    return ax


def trial(result: RepairTrial, ax: Axes | None = None) -> Axes:
    """Each method's RMSE within two standard errors, and its bias. The best and its ties are filled."""
    ax, table = style.axes(ax), result.to_frame()
    places, is_tied = np.arange(len(table)), table.tied.to_numpy()
    ax.axvline(0, color=style.GREY, lw=0.8)
    ax.hlines(places, table.rmse - 2 * table.rmse_se, table.rmse + 2 * table.rmse_se, color=style.BLUE)
    ax.plot(table.rmse[is_tied], places[is_tied], "o", color=style.BLUE, label="RMSE: best, or tied with it")
    ax.plot(table.rmse[~is_tied], places[~is_tied], "o", color=style.BLUE, mfc="white", label="RMSE")
    ax.plot(table.bias, places, "x", color=style.VERMILION, label="bias")
    ax.set_yticks(places, table.index)
    ax.set(xlabel=f"Error in {style.literal(result.measure)}", ylim=(len(table) - 0.5, -0.5))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    return ax
