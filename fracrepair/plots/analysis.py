"""A recording's bad beats, and the recording before and after its repair."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb

from fracrepair.analysis.result import Analysis
from fracrepair.checks import Floats
from fracrepair.detection.codes import NAMES
from fracrepair.detection.result import Detection
from fracrepair.plots import style
from fracrepair.recording import HOUR

COLOURS, MARKERS = (*style.COLOURS[1:], style.BLACK), ("o", "^", "v", "|", "s", "x", ".")
LOOKS = dict(zip(NAMES[1:], zip(COLOURS, MARKERS, strict=True), strict=True))
LEGEND: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 4, "borderaxespad": 0}
LEGEND |= {"handletextpad": 0.2, "columnspacing": 0.8}
MOST_STRIPES, FAINTEST, DARKEST = 700, 0.02, 0.45


def flags(detection: Detection, ax: Axes | None = None, unit: str = "unit of x") -> Axes:
    """Each interval against its position, with a marker for each kind of fault."""
    ax = marked(detection, np.arange(len(detection.codes), dtype=float), slice(None), style.axes(ax))
    ax.set(xlabel="Position (intervals)", ylabel=f"Interval ({unit})")
    return ax


def overview(analysis: Analysis, ax: Axes | None = None, span: slice = slice(None)) -> Axes:
    """The repaired series at the times of the original intervals in `span`, with the new values marked."""
    ax, repair = style.axes(ax), analysis.repair
    time, label = clock(analysis, span)
    first, stop, _ = span.indices(len(time))
    # The values that share one original interval are spread along it, so that a filled gap has its width.
    starts = np.searchsorted(repair.source, repair.source)
    along = (np.arange(len(repair)) - starts + 1) / np.bincount(repair.source)[repair.source]
    edges = np.append(2 * time[0] - time[min(1, len(time) - 1)], time)
    shown = (repair.source >= first) & (repair.source < stop)
    when = np.interp(repair.source + along, np.arange(len(edges)), edges)[shown]
    values, new = repair.intervals[shown], repair.filled[shown]
    # No line across a gap that was left unfilled.
    cuts = np.searchsorted(repair.source[shown], repair.cuts)
    ax.plot(
        np.insert(when, cuts, np.nan), np.insert(values, cuts, np.nan), lw=_width(len(when)), color=style.BLUE
    )
    if new.any():
        ax.plot(when[new], values[new], "D", ms=_size(len(when)), color=style.VERMILION, label="filled in")
        ax.legend(**LEGEND, markerscale=4 / _size(len(when)))
    ax.set(xlabel=label, ylabel=value_label(analysis), title="Repaired" if repair.edited else "Unchanged")
    return ax


def with_faults(analysis: Analysis, ax: Axes | None = None, span: slice = slice(None)) -> Axes:
    """The repaired series, with a cross at each recorded value that it replaces."""
    ax, values = overview(analysis, ax, span), analysis.recording.intervals[span]
    if (shown := analysis.flagged[span] & ~np.isnan(values)).any():
        heights, size = np.minimum(values, _ceiling(analysis.detection, span)), _size(len(values))
        time = clock(analysis, span)[0][span]
        ax.plot(time[shown], heights[shown], "x", ms=1.2 * size, color=style.GREY, label="as recorded")
        ax.legend(**LEGEND, markerscale=4 / size)
    return ax


def _ceiling(detection: Detection, span: slice) -> float:
    """A dropout of minutes would flatten everything else, so it is drawn at this height."""
    good = detection.intervals[span][~detection.flagged[span]]
    good = good[~np.isnan(good)]
    return 2.2 * good.max() if len(good) and good.max() > 0 else np.inf


def marked(detection: Detection, position: Floats, span: slice, ax: Axes) -> Axes:
    position, kinds = position[span], detection.kinds[span]
    values = np.minimum(detection.intervals[span], _ceiling(detection, span))
    # A value between two gaps has no line to stand on.
    lost = np.pad(np.isnan(values), 1, constant_values=True)
    ax.plot(
        position, values, ".-", lw=_width(len(values)), ms=2, markevery=lost[:-2] & lost[2:], color=style.GREY
    )
    _shade(ax, position, detection.probability[span])
    heights = np.where(np.isnan(values), np.nanmax(values, initial=0), values)
    for kind, (colour, marker) in LOOKS.items():
        if (chosen := kinds == kind).any():
            label = "outlier" if (kind, detection.method) == ("other", "outliers") else kind
            if kind == "premature" and detection.method != "labels":
                label = "early or mistimed"
            size = _size(len(values)) * (2 if kind == "lost" else 1.2)
            ax.plot(position[chosen], heights[chosen], marker, ms=size, color=colour, label=label)
    if ax.get_legend_handles_labels()[1]:
        ax.legend(**LEGEND, markerscale=4 / _size(len(values)))
    return ax


def _shade(ax: Axes, position: Floats, probability: Floats) -> None:
    """A stripe behind each doubtful interval, as dark as it is likely to be bad."""
    # Where many intervals share a stripe, it shows their mean.
    starts = np.unique(np.linspace(0, len(position), MOST_STRIPES, endpoint=False).astype(np.int64))
    chances = np.add.reduceat(probability, starts) / np.diff(starts, append=len(position))
    if len(position) < 2 or not (shown := chances > FAINTEST).any():
        return
    bounds = np.concatenate([position[:1], (position[1:] + position[:-1]) / 2, position[-1:]])
    edges = bounds[np.append(starts, len(position))]
    colours = [(*to_rgb(style.ORANGE), DARKEST * min(chance, 1)) for chance in chances[shown]]
    spans = list(zip(edges[:-1][shown], np.diff(edges)[shown], strict=True))
    ax.add_collection(
        PolyCollection(
            [[(left, 0), (left + width, 0), (left + width, 1), (left, 1)] for left, width in spans],
            facecolors=colours,
            transform=ax.get_xaxis_transform(),
            zorder=0,
        ),
        autolim=False,
    )
    ax.fill([], [], color=style.ORANGE, alpha=DARKEST, lw=0, label="chance of being bad")


def value_label(analysis: Analysis) -> str:
    return "Interval (s)" if analysis.recording.in_seconds else "Value (own unit)"


def clock(analysis: Analysis, span: slice) -> tuple[Floats, str]:
    """When each original interval ends, in a unit that suits `span`, and the axis label."""
    times, positions = analysis.recording.times, np.arange(len(analysis.recording) + 1)
    if not (analysis.heartbeats or analysis.recording.timed):
        return positions[:-1].astype(float), "Position (intervals)"
    known = ~np.isnan(times)
    elapsed = np.interp(positions, positions[known], times[known])[1:]
    last = elapsed[span][-1]
    unit, seconds = (
        ("h", HOUR) if np.ptp(elapsed[span]) > 2 * HOUR else ("min", 60) if last > 120 else ("s", 1)
    )
    return np.asarray(elapsed / seconds, dtype=float), f"Time ({unit})"


def _width(count: int) -> float:
    return 0.3 if count > 20_000 else 0.6 if count > 500 else 1.1


def _size(count: int) -> float:
    return 0.9 if count > 20_000 else 2.0 if count > 2_000 else 3.8
