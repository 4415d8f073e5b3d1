"""The exponent and the heart rate in moving windows, and the exponents of named periods."""

import numpy as np
from matplotlib.axes import Axes

from fracrepair.analysis.measures.built_in import TITLES
from fracrepair.analysis.over_time.periods import Periods
from fracrepair.analysis.over_time.windows import Windows
from fracrepair.checks import Floats
from fracrepair.plots import style
from fracrepair.plots.analysis import LEGEND
from fracrepair.recording import HOUR

# With more windows than this the line would hide its band, so only every so many are drawn.
MOST_DRAWN = 720


def exponent(windows: Windows, ax: Axes | None = None) -> Axes:
    """The measure with its two bands. Windows that are withheld are marked along the bottom."""
    ax, (time, label) = style.axes(ax), _time(windows)
    drawn = slice(None, None, -(-len(time) // MOST_DRAWN))
    bands = {
        "total 95 % interval": (windows.total_low, windows.total_high, style.SKY, 0.5),
        "this recording": (windows.low, windows.high, style.ORANGE, 0.9),
    }
    for name, (low, high, colour, alpha) in bands.items():
        if (high > low).any():
            ax.fill_between(time[drawn], low[drawn], high[drawn], color=colour, alpha=alpha, lw=0, label=name)
    ax.plot(time[drawn], windows.value[drawn], color=style.BLUE, lw=_width(windows))
    if len(withheld := time[windows.withheld != ""]):
        bottom, in_axes = np.full(len(withheld), 0.03), ax.get_xaxis_transform()
        ax.plot(withheld, bottom, "|", color=style.VERMILION, label="withheld", transform=in_axes)
    if ax.get_legend_handles_labels()[1]:
        ax.legend(**LEGEND)
    ax.set_xlabel(label)
    ax.set_ylabel(windows.title, parse_math=False)
    return ax


def under_the_rate(windows: Windows, heartbeats: bool = True) -> tuple[Axes, Axes]:
    """The heart rate, or else the mean value, and under it the exponent."""
    above, below = style.panels(2, height=2.2, sharex=True)
    values: Floats | None
    if windows.mean is not None:
        values, label = windows.mean, "Mean value"
    else:
        values, label = windows.mean_hr, "Heart rate (bpm)" if heartbeats else "Events a minute"
    above.plot(_time(windows)[0], np.asarray(values), color=style.BLACK, lw=_width(windows))
    above.set(ylabel=label)
    return above, exponent(windows, below)


def periods(result: Periods, ax: Axes | None = None, measure: str | None = None) -> Axes:
    """A measure in each period with its total interval; by default the leading exponent."""
    ax, table, name = style.axes(ax), result.to_frame(), measure or result.kind.main[0]
    places, title = np.arange(len(table)), measure or f"The {TITLES[name]} exponent"
    ax.hlines(places, table[f"{name}_total_low"], table[f"{name}_total_high"], color=style.BLUE)
    ax.plot(table[name], places, "o", color=style.BLUE)
    ax.set_yticks(places, table.index, parse_math=False)
    ax.set_xlabel(f"{title}, with its total 95 % interval", parse_math=False)
    ax.set_ylim(len(table) - 0.5, -0.5)
    return ax


def _time(windows: Windows) -> tuple[Floats, str]:
    if not windows.timed:
        return windows.time_s, "Position"
    unit, seconds = ("h", HOUR) if windows.time_s[-1] > 2 * HOUR else ("min", 60)
    return windows.time_s / seconds, f"Time ({unit})"


def _width(windows: Windows) -> float:
    return 0.5 if np.ptp(windows.time_s) > 100 * windows.window else 1.2
