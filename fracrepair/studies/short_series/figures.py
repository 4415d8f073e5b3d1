"""What the comparison of models and the bootstrap test draw."""

from typing import Any

from matplotlib.axes import Axes

from fracrepair.plots import style
from fracrepair.studies.short_series.models import BootstrapTest, ModelComparison


def comparison(result: ModelComparison, ax: Any = None, unit: str = "unit of x", step: str = "sample") -> Any:
    """F(l) and the spectrum of the data and of each model. `ax` is a pair of Axes."""
    axes = style.panels(1, 2, height=3.3) if ax is None else ax
    for panel, table in zip(axes, (result.curves, result.spectra), strict=True):
        style.log_log(panel).plot(table["data"], "o", color=style.GREY, ms=2.5, label="data")
        for number, name in enumerate(result.models):
            panel.plot(table[name], style.DASHES[number], color=style.COLOURS[number], lw=1.3, label=name)
    axes[0].set(xlabel=f"Lag l ({step}s)", ylabel=f"F(l) ({unit})")
    axes[1].set(xlabel=f"Frequency (cycles per {step})", ylabel=f"Power ({unit}² × {step})")
    axes[1].legend(loc="lower left")
    return axes


def bootstrap(result: BootstrapTest, ax: Axes | None = None) -> Axes:
    """The statistic in series drawn from the null model, and in the data."""
    ax = style.axes(ax)
    ax.hist(result.replicates, bins=15, color=style.SKY, label="drawn from the null")
    ax.axvline(result.statistic, ymax=0.82, color=style.VERMILION, lw=2, label="data")
    ax.set(xlabel="Lead of the rival", ylabel="Series (count)")
    ax.set_title(f"Null: {result.null.name}\np = {result.p_value:.2g}")
    ax.margins(y=0.3)
    ax.legend(loc="upper center", ncols=2)
    return ax
