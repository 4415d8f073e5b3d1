"""What repairs do to a gap, to the spectrum and to a measure, for any methods."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.patches import Rectangle

from fracrepair.checks import Bools, Floats
from fracrepair.plots import style, tables
from fracrepair.repair.own import Method
from fracrepair.scaling.spectrum import periodogram
from fracrepair.simulate.gaps import isolated_losses
from fracrepair.studies.runner import repaired

SUMMARIES = {"average": "Average", "worst": "Worst-case"}
FREQUENCY, RATIO = "Frequency (cycles per interval)", "Repaired power ÷ intact power"


def misses(kind: str, x: Floats, hidden: Bools, methods: Mapping[str, Method], ax: Axes, seed: int) -> Axes:
    """A row for each method: how far the first interval that it puts into the gap is from the true one."""
    at = hidden.argmax() - (kind == "events")
    for row, method in enumerate(methods.values()):
        if len(y := repaired(kind, x, hidden, method, seed)) == len(x):
            ax.plot([0, 1000 * (y[at] - x[at])], [row, row], "-o", markevery=[1], color=style.VERMILION)
        else:
            ax.text(0, row, " cuts the gap out", va="center", color=style.VERMILION)
    ax.axvline(0, color=style.BLACK, ls="--", lw=1)
    ax.set_yticks(range(len(methods)), map(style.literal, methods))
    ax.set(xlabel="How far each method misses the truth (ms)", ylim=(len(methods) - 0.5, -0.7), xmargin=0.25)
    return ax


def spectra(kind: str, intact: Iterable[Floats], cases: Mapping[str, tuple[Method, float]], seed: int) -> Any:
    """The mean periodogram, intact and after each case's method has repaired its share; and their ratio."""
    rng, intact = np.random.default_rng(seed), list(intact)
    axes, whole = style.panels(1, 2, height=3.2), _in_bands(intact)
    axes[0].loglog(*whole, color=style.BLACK, label="intact", zorder=3)
    for number, (label, (method, share)) in enumerate(cases.items()):
        masks = [isolated_losses(len(x) + (kind == "events"), share, rng) for x in intact]
        mended = [repaired(kind, x, lost, method, rng, 2) for x, lost in zip(intact, masks, strict=True)]
        frequency, power = _in_bands(mended)
        # A repair may shorten the series, so that its frequencies are not those of the intact one.
        ratio = power / np.exp(np.interp(np.log(frequency), *np.log(whole)))
        for ax, values in zip(axes, (power, ratio), strict=True):
            ax.loglog(frequency, values, label=style.literal(label), **style.look(number) | {"marker": ""})
    axes[0].set(xlabel=FREQUENCY, ylabel="Power (variance × interval)")
    axes[1].set(xlabel=FREQUENCY, ylabel=RATIO)
    axes[1].axhline(1, color=style.BLACK, lw=1)
    return style.legend_above(axes)


def _in_bands(series: list[Floats]) -> Floats:
    """The frequency and the mean power, in bands of a third of an octave."""
    powers = [periodogram(x) for x in series]
    frequency = np.concatenate([np.fft.rfftfreq(len(x))[1:] for x in series])
    table = pd.DataFrame({"frequency": frequency, "power": np.concatenate(powers)})
    return table.groupby(np.ceil(3 * np.log2(frequency))).mean().to_numpy().T


def by_setting(scores: pd.DataFrame, setting: str, label: str, summaries: Iterable[str] = SUMMARIES) -> Axes:
    """A shaded table of `method_scores` by one setting, with a frame on the best of each row and its ties."""
    measures = scores.groupby("estimator", observed=True)
    parts = {f"{SUMMARIES[each]} RMSE, {name}": (rows, each) for name, rows in measures for each in summaries}
    for ax, (rows, summary) in style.gallery(parts, across=1, height=0.8 + 0.3 * scores[setting].nunique()):
        wide = rows.pivot(index=setting, columns="method").rename(index="{:g}".format)
        values = rows[list(summaries)].to_numpy().clip(1e-4 * rows["worst"].max() + 1e-12)
        tables.shaded(wide[summary], ax, norm=LogNorm(values.min(), values.max(), clip=True))
        ax.set_ylabel(label)
        for row, column in np.argwhere(wide[f"{summary}_best"].to_numpy()):
            ax.add_patch(Rectangle((column - 0.45, row - 0.42), 0.9, 0.84, fill=False, lw=1.3))
    return ax


def ranking(scores: Mapping[str, pd.DataFrame]) -> Any:
    """Each method's RMSE within two standard errors, by table of `method_scores`. The best are filled."""
    both = pd.concat(scores, names=["label"]).reset_index("label")
    rows = pd.concat(
        both.assign(summary=each, RMSE=both[each], se=both[f"{each}_se"], filled=both[f"{each}_best"])
        for each in SUMMARIES
    )
    rows = rows.assign(low=np.maximum(rows.RMSE - 2 * rows.se, rows.RMSE / 10), high=rows.RMSE + 2 * rows.se)
    return tables.dots(rows, "RMSE", "method", "label", rows="estimator", columns="summary", sharex="row")
