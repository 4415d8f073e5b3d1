"""The ten classic repairs: what they do to a gap, to the spectrum and to the exponent."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from fracrepair.plots import style

if TYPE_CHECKING:
    from fracrepair.studies.classic.experiment import GapRepair

RMSE = "RMSE of the exponent"


def one_gap(repairs: Mapping[str, GapRepair]) -> Any:
    """A panel for each method: the intact intervals, the lost ones, the template and the repair."""
    axes = style.panels(2, 5, height=2.0, sharex=True, sharey=True).ravel()
    for ax, (method, gap) in zip(axes, repairs.items(), strict=True):
        lost = np.isin(gap.positions, gap.lost)
        ax.axvspan(gap.lost[0] - 0.5, gap.lost[-1] + 0.5, color=style.GREY, alpha=0.15, lw=0)
        ax.plot(gap.positions, np.where(lost, np.nan, gap.truth), "o-", ms=3, lw=1, label="intact")
        ax.plot(gap.lost, gap.truth[lost], "o", mfc="none", ms=6, color=style.BLACK, label="lost")
        ax.plot(gap.positions, gap.template, "--", lw=1.2, color=style.GREEN, label="template")
        ax.plot(gap.lost[: len(gap.filled)], gap.filled, "X", ms=6, color=style.VERMILION, label="repair")
        ax.set_title(method if len(gap.filled) else f"{method}: cut out")
    axes[0].figure.legend(handles=axes[0].lines, loc="outside upper center", ncols=4)
    axes[0].set_xticks([-3, 0, 3])
    axes[7].set_xlabel("Position (intervals from the gap)")
    axes[0].figure.supylabel("Interval (a.u.)", fontsize="medium")
    return axes


def spectra(table: pd.DataFrame, axes: Any = None) -> Any:
    """Averaged periodograms by share lost, and their ratio to the intact one, on two Axes."""
    axes = style.panels(1, 2, height=3.2) if axes is None else axes
    for place, (share, curve) in enumerate(table.groupby("share")):
        look = {"color": style.BLACK, "label": "intact", "zorder": 3}
        if share:
            dashes = style.DASHES[place % len(style.DASHES)]
            look = {"color": style.COLOURS[place - 1], "label": f"{share:.0%} lost", "ls": dashes}
        for ax, column in zip(axes, ("power", "ratio"), strict=True):
            ax.loglog(curve["frequency"], curve[column], lw=1.3, **look)
            ax.set_xlabel("Frequency (cycles per interval)")
    axes[0].set_ylabel("Power (variance × interval)")
    axes[0].legend(loc="lower left", reverse=True)
    axes[1].set_ylabel("Power after repair ÷ intact power")
    for ax in axes:
        low, high = ax.get_ylim()
        if high < 100 * low:
            _plain_ticks(ax.yaxis)
    return axes


def histograms(trials: pd.DataFrame) -> Any:
    """For one cell and method, the scatter of the intact exponent and then the error at each share."""
    intact = trials.drop_duplicates("run")
    errors = {"intact: α₁ − α": intact["intact"] - intact["alpha"]}
    errors |= {f"{share:.0%} lost: α₂ − α₁": rows["error"] for share, rows in trials.groupby("share")}
    edges = np.histogram_bin_edges(np.concatenate(list(errors.values())), 40)
    axes = style.panels(2, (len(errors) + 1) // 2, height=1.8, sharex=True).ravel()
    for ax, (title, error) in zip(axes, errors.items(), strict=False):
        ax.hist(error, edges, color=style.GREY if ax is axes[0] else style.BLUE)
        ax.axvline(0, color=style.BLACK, lw=0.8)
        ax.set_title(title)
        ax.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    axes[0].figure.supxlabel("Error of the exponent", fontsize="medium")
    axes[0].figure.supylabel("Runs", fontsize="medium")
    return axes


def heat_table(cells: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """RMSE by share and method, each with its standard error, from rows of `scores.cell_scores`."""
    ax = style.panels(height=2.9) if ax is None else ax
    rmse, error = (cells.pivot(index="share", columns="method", values=name) for name in ("rmse", "rmse_se"))
    shade: Any = LogNorm()
    ax.imshow(rmse, cmap="Reds", norm=shade, aspect="auto")
    for (row, column), value in np.ndenumerate(rmse.to_numpy()):
        colour = "white" if shade(value) > 0.6 else style.BLACK
        ax.text(column, row - 0.1, f"{value:.3f}", ha="center", va="center", color=colour, size=9.5)
        ax.text(
            column,
            row + 0.24,
            f"±{error.iat[row, column]:.3f}",
            ha="center",
            va="center",
            color=colour,
            size=7.5,
        )
    ax.set_xticks(range(rmse.shape[1]), rmse.columns)
    ax.set_yticks(range(len(rmse)), [f"{share:.0%}" for share in rmse.index])
    ax.set(xlabel="Method", ylabel="Share lost", title=f"{RMSE} ± its standard error")
    return ax


def ranking(scores: Mapping[str, pd.DataFrame], axes: Any = None) -> Any:
    """Average and worst RMSE of each method, with a marker for each table of `scores.method_scores`.

    Bars span two standard errors each way. A filled marker is the best of its kind, or tied with it.
    """
    axes = style.panels(1, 2, height=4.4, sharey=True) if axes is None else axes
    for ax, summary, heading in zip(axes, ("average", "worst"), ("Average", "Worst case"), strict=True):
        for place, (label, table) in enumerate(scores.items()):
            rows = np.arange(len(table)) + 0.7 * ((place + 0.5) / len(scores) - 0.5)
            colour, marker, best = (
                style.COLOURS[place],
                style.MARKERS[place],
                table[f"{summary}_best"].to_numpy(),
            )
            value = table[summary].to_numpy()
            reach = 2 * table[f"{summary}_se"].to_numpy()
            ax.hlines(rows, np.maximum(value - reach, value / 10), value + reach, color=colour, lw=1)
            ax.plot(value[~best], rows[~best], marker, color=colour, mfc="white")
            ax.plot(value[best], rows[best], marker, color=colour, label=label)
        for row in range(0, len(table), 2):
            ax.axhspan(row - 0.5, row + 0.5, color=style.GREY, alpha=0.1, lw=0)
        ax.set_yticks(range(len(table)), table["method"])
        ax.set(xscale="log", ylim=(len(table) - 0.5, -0.5), xlabel=RMSE)
        ax.set_title(heading)
        _plain_ticks(ax.xaxis)
    axes[0].figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(scores))
    return axes


def offsets(scores: pd.DataFrame) -> Any:
    """Average RMSE against the offset, from `classic_examples.offset_scores`: a panel for each family."""
    families = {"Without a template": "HRF", "Unscaled templates": "N", "Scaled templates": "S"}
    axes = style.panels(1, 3, height=3.2, sharex=True, sharey=True)
    for ax, (title, initials) in zip(axes, families.items(), strict=True):
        members = scores[scores["method"].astype(str).str[0].isin(list(initials))]
        for (method, rows), marker in zip(
            members.groupby("method", observed=True), style.MARKERS, strict=False
        ):
            ax.errorbar(rows["offset"], rows["average"], 2 * rows["average_se"], marker=marker, label=method)
        ax.set(xscale="log", yscale="log", title=title)
        ax.set_xticks(scores["offset"].unique(), [f"{offset:g}" for offset in scores["offset"].unique()])
        ax.legend(ncols=2, columnspacing=0.8, handlelength=1.2, loc="upper center")
    low, high = axes[0].get_ylim()
    axes[0].set(ylabel=f"Average {RMSE}", ylim=(low, high * (high / low) ** 0.22))
    axes[1].set_xlabel("Offset: mean interval (standard deviations)")
    _plain_ticks(axes[0].yaxis)
    return axes


def _plain_ticks(axis: Any) -> None:
    low, high = axis.get_view_interval()
    steps = LogLocator(subs=(1, 3) if high > 12 * low else (1, 2, 3, 5, 7))
    axis.set_major_locator(steps if high > 3 * low else MaxNLocator(4, steps=[1, 2, 5]))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
