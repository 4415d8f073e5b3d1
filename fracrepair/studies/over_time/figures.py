"""The figures of the exercise tests."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fracrepair.analysis.over_time.windows import Windows
from fracrepair.io.exercise import Workload
from fracrepair.plots import over_time, style
from fracrepair.studies.over_time.experiment import RATE_AT_FIRST, RATE_AT_RULE, RULE, reaching


def one_test(curve: Windows, load: Workload, stage: str) -> Axes:
    """The heart rate and the exponent, with the load and its two thresholds."""
    above, below = over_time.under_the_rate(curve)
    watts = above.twinx()
    watts.fill_between(load.time / 60, load.power, color=style.GREY, alpha=0.25, lw=0)
    watts.set(ylabel="Load (W), shaded", ylim=(0, None))
    for name, threshold in zip(("first", "second"), load.thresholds, strict=True):
        minute = reaching(load, threshold, stage) / 60
        for ax in (above, below):
            ax.axvline(minute, color=style.GREEN, ls="--", lw=1)
        above.text(minute, 1.02, f"{name}\nthreshold", ha="center", transform=above.get_xaxis_transform())
    below.axhline(RULE, color=style.BLACK, ls=":", lw=1)
    return above


def rule(curves: Mapping[str, Windows], loads: Mapping[str, Workload], table: pd.DataFrame) -> Axes:
    """Every curve around its first threshold, and the heart rates that the rule would equate."""
    left, right = style.panels(1, 2, height=3.4)
    for name, curve in curves.items():
        load = loads[name]
        loaded = load.time[load.power > 0]
        shown = (curve.time_s >= loaded[0]) & (curve.time_s <= loaded[-1] - curve.window / 2)
        minutes = (curve.time_s - reaching(load, load.thresholds[0], table.stage.iloc[0])) / 60
        left.plot(minutes[shown], curve.value[shown], color=style.BLUE, lw=0.7, alpha=0.6)
    left.axhline(RULE, color=style.BLACK, ls=":")
    left.axvline(0, color=style.GREEN, ls="--")
    left.set(xlabel="Time from the first threshold (min)", ylabel=Windows.title)
    rates = table[[RATE_AT_FIRST, RATE_AT_RULE]].to_numpy()
    ends = np.nanmin(rates) - 5, np.nanmax(rates) + 5
    right.plot(ends, ends, color=style.BLACK, ls=":", label="the rule")
    right.plot(*rates.T, "o", color=style.BLUE, label="an athlete")
    right.set(xlabel="Heart rate at the first threshold (bpm)", ylabel=f"Heart rate at {RULE} (bpm)")
    right.legend(loc="lower right")
    return left


def against(reference: Windows, others: Mapping[str, Windows], label: str = "clean") -> Axes:
    """A panel for each of `others`, drawn over the reference curve."""
    columns = min(len(others), 2)
    axes = np.ravel(style.panels(len(others) // columns, columns, height=2.5, sharex=True, sharey=True))
    for ax, (name, curve) in zip(axes, others.items(), strict=True):
        ax.plot(reference.time_s / 60, reference.value, color=style.GREY, lw=2.6, alpha=0.7, label=label)
        ax.plot(curve.time_s / 60, curve.value, color=style.VERMILION, lw=1)
        ax.axhline(RULE, color=style.BLACK, ls=":", lw=1)
        ax.set(title=name[0].upper() + name[1:], xlabel="Time from the start (min)", ylabel=Windows.title)
        ax.label_outer()
    axes[0].legend(loc="lower left")
    return axes[0]
