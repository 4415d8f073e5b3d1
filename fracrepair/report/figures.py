"""The figures of a report on one recording."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fracrepair.analysis.result import Analysis
from fracrepair.checks import Bools
from fracrepair.plots import style
from fracrepair.plots.analysis import LEGEND, clock, marked, overview, value_label
from fracrepair.plots.scaling import bands, slope_axes
from fracrepair.scaling.pattern import ScalingPattern

CLOSE_UP = 80


def before_and_after(analysis: Analysis, span: slice = slice(None)) -> Any:
    """The recording with its flags, above its repair. `span` picks some of the original intervals."""
    top, bottom = axes = style.panels(2, 1, height=2.2, sharex=True, sharey=True)
    marked(analysis.detection, clock(analysis, span)[0], span, top)
    top.set(ylabel=value_label(analysis), title="As recorded")
    overview(analysis, bottom, span)
    top.figure.set_layout_engine("tight", pad=0.4)  # half the work of the constrained layout
    return axes


def around_a_fault(flagged: Bools) -> slice:
    """A short span around the middle one of the flagged intervals."""
    positions = np.flatnonzero(flagged)
    first = max(positions[len(positions) // 2] - CLOSE_UP // 2, 0) if len(positions) else 0
    return slice(first, first + CLOSE_UP)


def pattern(
    result: ScalingPattern, reference: pd.DataFrame | None, ax: Axes | None = None, step: str = "intervals"
) -> Axes:
    """A scaling pattern, over the `reference` bands of hearts if there are any."""
    ax = slope_axes(ax, step) if reference is None else bands(reference, ax)
    ax.plot(result.log_scales, result.slope, color=style.BLACK, lw=2, label="this recording")
    ax.legend(**LEGEND | {"handletextpad": 0.6})
    return ax
