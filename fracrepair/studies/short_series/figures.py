"""Figures of the short-series study."""

from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fracrepair.checks import Floats
from fracrepair.plots import style
from fracrepair.plots.fluctuation import curve, log_axes
from fracrepair.plots.series import trace
from fracrepair.scaling.fluctuation import Fluctuation
from fracrepair.scaling.spectrum import Spectrum
from fracrepair.studies.short_series.models import BootstrapTest, Comparison


def differences(x: Floats, lags: Iterable[int]) -> Any:
    """A series, and beside it its changes over each lag, all on one scale."""
    lags = list(lags)
    axes = style.panels(1, 1 + len(lags), height=2.6, sharey=True)
    trace(x - x.mean(), axes[0], "The series")
    for ax, lag in zip(axes[1:], lags, strict=True):
        trace(x[lag:] - x[:-lag], ax, f"Change over {lag}").set_ylabel("")
    return axes


def gallery(results: Mapping[str, Fluctuation], unit: str = "a.u.", step: str = "samples") -> Any:
    """One curve a panel, three to a row."""
    axes = np.ravel(style.panels(-(-len(results) // 3), min(3, len(results)), height=2.7))
    for ax, (name, result) in zip(axes, results.items(), strict=False):
        curve(result, ax, name, unit, step)
    return axes


def families(curves: Mapping[str, Mapping[str, Fluctuation]], varied: str, shift: float = 1.0) -> Any:
    """A panel for each signal, with each curve `shift` times above the last and its shape in the legend."""
    axes = style.panels(1, len(curves), height=4.6)
    for ax, (name, family) in zip(axes, curves.items(), strict=True):
        colours = mpl.colormaps[style.SEQUENTIAL](np.linspace(0, 0.85, len(family)))
        for number, (label, result) in enumerate(family.items()):
            height = result.fluctuation * shift**number
            ax.plot(result.lags, height, color=colours[number], lw=1.2, label=f"{label}: {result.shape}")
        log_axes(ax, "a.u." if shift == 1 else "a.u., shifted", "samples")
        ax.set_title(name)
        ax.legend(
            title=f"{varied}, lowest curve first",
            ncols=2,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.17),
            columnspacing=0.8,
            handlelength=1.2,
            fontsize=8.5,
        )
    return axes


def confusion(shares: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A heat table of percentages: a row for each kind of series, a column for each verdict."""
    ax = style.panels(height=0.9 + 0.3 * len(shares)) if ax is None else ax
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    for (row, column), share in np.ndenumerate(shares.to_numpy()):
        colour = "white" if share > 55 else style.BLACK
        ax.text(column, row, f"{share:.0f}" if share else "·", ha="center", va="center", color=colour, size=9)
    ax.set_xticks(range(shares.shape[1]), list(shares.columns))
    ax.set_yticks(range(len(shares)), list(shares.index))
    ax.axvline(shares.shape[1] - 1.5, color=style.BLACK, lw=0.8)
    ax.set_xlabel("Verdict (% of series)")
    return ax


def confusions(shares: pd.DataFrame, varied: str) -> Any:
    """A heat table for each signal, from `shape_shares` by signal and one more column."""
    names = shares.index.unique(0)
    rows = -(-len(names) // 3)
    axes = np.ravel(style.panels(rows, 3, height=2.1 + 0.9 / rows, sharex=True, sharey=True))
    for ax, name in zip(axes, names, strict=False):
        confusion(shares.loc[name].sort_index(), ax).set(title=name, ylabel=varied)
        ax.set_xticks(ax.get_xticks(), list(shares.columns), rotation=45, ha="right", rotation_mode="anchor")
        ax.label_outer()
    return axes


def breathing(spectrum: Spectrum, period: float | None, ax: Axes | None = None) -> Axes:
    """A periodogram of intervals in ms, with the ripples' frequency and the band of the paper's example."""
    ax = style.axes(ax)
    ax.semilogy(spectrum.frequencies, spectrum.power, lw=0.7, color=style.BLUE)
    ax.axvspan(0.1, 0.15, color=style.GREY, alpha=0.2, lw=0, label="peak in the paper's subject")
    if period is not None:
        ax.axvline(
            1 / period, color=style.VERMILION, ls="--", lw=1, label=f"ripples: every {period:.1f} beats"
        )
    ax.set(xlabel="Frequency (cycles per beat)", ylabel="Power (ms² × beat)", xlim=(0, 0.5))
    ax.legend(loc="upper right")
    return ax


def comparison(result: Comparison, ax: Any = None, unit: str = "unit of x", step: str = "sample") -> Any:
    """F(l) and the spectrum of the data and of each model. `ax` is a pair of Axes."""
    axes = style.panels(1, 2, height=3.3) if ax is None else ax
    for panel, table in zip(axes, (result.curves, result.spectra), strict=True):
        panel.plot(table["data"], "o", color=style.GREY, ms=2.5, label="data")
        for number, name in enumerate(result.models):
            panel.plot(table[name], style.DASHES[number], color=style.COLOURS[number], lw=1.3, label=name)
    log_axes(axes[0], unit, f"{step}s")
    axes[1].set(
        xscale="log",
        yscale="log",
        xlabel=f"Frequency (cycles per {step})",
        ylabel=f"Power ({unit}² × {step})",
    )
    axes[1].legend(loc="lower left")
    return axes


def bootstrap(result: BootstrapTest, ax: Axes | None = None) -> Axes:
    """The statistic in series drawn from the null model, and in the data."""
    ax = style.axes(ax)
    ax.hist(result.replicates, bins=15, color=style.SKY, label="drawn from the null")
    ax.axvline(result.statistic, color=style.VERMILION, lw=2, label="data")
    ax.set(xlabel="Evidence for the rival (2 ln ratio)", ylabel="Series (count)")
    ax.set_title(f"Null: {result.null.name}, p = {result.p_value:.2g}")
    ax.margins(y=0.3)
    ax.legend(loc="upper center", ncols=2, frameon=True, framealpha=1, edgecolor="none")
    return ax
