"""A series as it was recorded."""

from matplotlib.axes import Axes

from fracrepair.checks import Bools
from fracrepair.plots import style
from fracrepair.recording import HOUR, Recording


def tachogram(recording: Recording, ax: Axes | None = None, flagged: Bools | None = None) -> Axes:
    """Each interval against time, with the `flagged` ones crossed."""
    ax = style.axes(ax)
    unit, seconds = ("h", HOUR) if recording.duration > 2 * HOUR else ("min", 60.0)
    time = recording.times[1:] / seconds
    ax.plot(time, recording.intervals, lw=0.4 if len(recording) > 2_000 else 1.0, color=style.BLUE)
    if flagged is not None:
        ax.plot(
            time[flagged], recording.intervals[flagged], "x", ms=3.5, color=style.VERMILION, label="flagged"
        )
        ax.legend(loc="upper right")
    ax.set(xlabel=f"Time from the start ({unit})", ylabel="Interval (s)")
    ax.set_title(recording.name, parse_math=False)
    return ax
