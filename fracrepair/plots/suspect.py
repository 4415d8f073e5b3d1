"""What a review shows of some values: their place in the recording, their surroundings and their ECG."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fracrepair.analysis.influence import suspects
from fracrepair.analysis.result import Analysis
from fracrepair.checks import InputError
from fracrepair.io.ecg import Signal, signal_of
from fracrepair.plots import style
from fracrepair.plots.analysis import LEGEND, marked, value_label
from fracrepair.recording import event_times

SURROUNDINGS = 25  # values shown on each side
BEATS_BESIDE, MOST_BEATS = 3.5, 25  # a strip's margin and its greatest length, in usual intervals


def first_view(result: Analysis, ecg: Any = None, rate: float | None = None) -> list[Axes]:
    """The picture with which `result.review(ecg=ecg, rate=rate)` opens, for a page."""
    positions = next((suspect.positions for suspect in suspects(result)), range(1))
    return view(result, positions, signal_of(result.recording, ecg, rate)).axes


def view(result: Analysis, positions: range, signal: Signal | None) -> Figure:
    heights = [2, 2, 1] if signal else [2, 1]
    figure = Figure(figsize=(style.WIDTH, 6.2 if signal else 4.2), dpi=120, layout="tight")
    *above, near, whole = figure.subplots(len(heights), height_ratios=heights)
    if signal:
        _strip(result, positions, signal, above[0])
    places = np.arange(len(result.recording), dtype=float)
    around = slice(max(positions.start - SURROUNDINGS, 0), positions.stop + SURROUNDINGS)
    marked(result.detection, places, around, near)
    near.axvspan(positions.start - 0.5, positions.stop - 0.5, fill=False, color=style.BLACK, lw=1.5)
    # A very long value is drawn at the top of the axes, so the numbers are given too.
    values = ", ".join(f"{value:.4g}" for value in result.recording.intervals[positions])
    near.set(xlabel=f"Position. The values in the frame are: {values}", ylabel=value_label(result))
    marked(result.detection, places, slice(None), whole)
    whole.legend([], [], frameon=False)
    whole.axvline(positions.start, color=style.BLACK, lw=1)
    whole.set(xlabel="Position in the whole recording", xmargin=0.005)
    return figure


def _strip(result: Analysis, positions: range, signal: Signal, ax: Axes) -> None:
    """The signal, with a dot at each recorded beat, and under it the beats of the repair."""
    recording, usual = result.recording, np.nanmedian(result.recording.intervals)
    opens, closes = event_times(recording)[[positions.start, positions.stop]]
    start = opens - BEATS_BESIDE * usual
    end = min(closes + BEATS_BESIDE * usual, start + MOST_BEATS * usual)
    lack = "The signal does not reach this far."
    try:
        times, values = signal.strip(start, end)
    except InputError as error:
        times, values, lack = np.empty(0), np.empty(0), f"The signal cannot be read here. {error}"
    ax.axvspan(opens, closes, color=style.SKY, alpha=0.2, lw=0)
    if len(times):
        beats = recording.times[(recording.times >= times[0]) & (recording.times <= times[-1])]
        ax.plot(times, values, color=style.BLACK, lw=0.8)
        ax.plot(beats, np.interp(beats, times, values), "o", color=style.BLUE, label="recorded beat")
    else:
        ax.text(0.5, 0.6, lack, transform=ax.transAxes, ha="center", wrap=True, parse_math=False)
    repaired = result.repair.times[(result.repair.times >= start) & (result.repair.times <= end)]
    is_new = ~np.isin(repaired.round(6), recording.times.round(6))
    looks = [(~is_new, "^", style.GREY, "kept by the repair"), (is_new, "D", style.VERMILION, "put in")]
    for chosen, marker, colour, label in looks:
        bottom, in_axes = np.full(chosen.sum(), 0.05), ax.get_xaxis_transform()
        ax.plot(repaired[chosen], bottom, marker, color=colour, label=label, transform=in_axes)
    ax.set(xlim=(start, end), xlabel="Time (s)", ymargin=0.18)
    ax.set_ylabel(signal.label, parse_math=False)
    ax.ticklabel_format(axis="x", useOffset=False, style="plain")
    ax.legend(**LEGEND)
