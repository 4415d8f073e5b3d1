"""Intervals set against the timestamps beside them, to find what a device left out.

The clock's lead is each timestamp less the sum of the intervals so far. Lost beats raise it for good.
Late delivery, batching and rounding only make it wobble.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Bools, Floats, Ints
from fracrepair.recording import Recording

# Within this share of the median interval, a step of the clock equals the interval.
TOLERANCE = 0.02
# The lead is compared over this many timestamps before and after each place.
WINDOW = 30


def agreement(intervals: Floats, stamps: Floats) -> float:
    """From 0 to 1, how exactly the steps of the stamps repeat the intervals."""
    return max(_agreements(intervals, stamps))


def pace(intervals: Floats, stamps: Floats, stretch: int = 12) -> float:
    """Seconds on the clock for each second of intervals, over a typical `stretch` of stamps; or NaN."""
    typical = np.nanmedian(intervals)
    rows = _anchors(stamps, typical)
    rows = rows[:: min(stretch, max(1, len(rows) - 1))]
    if len(rows) < 2:
        return np.nan
    summed = np.cumsum(np.nan_to_num(intervals, nan=typical))
    return float(np.median(np.diff(stamps[rows]) / np.maximum(np.diff(summed[rows]), 1e-9 * typical)))


def place_on_clock(intervals: Floats, stamps: Floats, labels: NDArray[np.str_] | None = None) -> Recording:
    """The intervals with one NaN for each stretch that the stamps show to be missing.

    `stamps` has a time in seconds for each interval, of its end or of its start. `labels` has two rows:
    the beats that open and that close each interval.

    >>> place_on_clock(np.array([0.75, 1.0, 0.5, 0.75]), np.array([1.0, 2.0, 6.0, 6.75])).intervals
    array([0.75, 1.  ,  nan, 0.5 , 0.75])
    """
    typical, lost = float(np.nanmedian(intervals)), np.isnan(intervals)
    at_end, at_start = _agreements(intervals, stamps)
    opens = at_start > max(at_end, 0.05)
    ends = np.where(lost, np.append(stamps[1:], np.nan), stamps + intervals) if opens else stamps
    durations = np.where(lost, typical, intervals)
    rows = np.flatnonzero(np.isfinite(ends))
    surplus = np.diff(ends[rows] - np.cumsum(np.nan_to_num(intervals))[rows])
    # Stamps that come late or are rounded also catch up. Exact ones never do, however much is lost.
    exact = not np.any(surplus < -TOLERANCE * typical) and np.any(np.diff(stamps[rows]) % 1 > 0)
    gaps = np.zeros(len(intervals))
    if exact:
        # Lost cells between two stamps share the time that the other intervals leave over.
        unknown = np.diff(np.cumsum(lost)[rows])
        inside = np.flatnonzero(lost[rows[0] + 1 : rows[-1] + 1]) + rows[0] + 1
        span = np.searchsorted(rows, inside) - 1
        durations[inside] = np.maximum(surplus[span], 0) / unknown[span]
        # A surplus with no room for a beat is left where a program corrects intervals and keeps the times.
        room = np.maximum(0.5 * np.minimum(durations[rows[:-1]], durations[rows[1:]]), 0.1 * typical)
        gaps[rows[1:]] = np.where((unknown == 0) & (surplus > room), surplus, 0)
        note = f"The times mark the {'start' if opens else 'end'} of each interval."
    else:
        rows = np.intersect1d(_anchors(stamps, typical), rows, assume_unique=True)
        lead = ends[rows] - np.cumsum(durations)[rows]
        steps = np.diff(stamps[rows])
        batch = float(np.median(steps)) if len(steps) else 0.0
        places, sizes = _lasting_rises(lead, typical, batch)
        resolution = float(np.sum(np.abs(steps - steps.round()) < 0.02) > 0.9 * len(steps))
        beyond = _beyond_rounding(lead, places, sizes, resolution, typical)
        places, sizes = places[beyond], sizes[beyond]
        drift = np.median(lead[-5:]) - np.median(lead[:5]) if len(lead) > 10 else 0.0
        if drift - sizes.sum() > max(2 + batch, 0.01 * steps.sum()):
            places, sizes = _frequent_rises(lead, typical)
        gaps[rows[places - 1] + 1] = sizes
        note = "The timestamps are less exact than the intervals, so they serve only to find gaps."
    origin = ends[rows[0]] - durations[: rows[0] + 1].sum() if len(rows) else 0.0
    recording = _with_gaps(intervals, durations, gaps, labels, origin)
    guessed = lost.any() and not exact and not gaps.any()
    return replace(recording, timed=not guessed, notes=(note, *recording.notes))


def _with_gaps(
    intervals: Floats, durations: Floats, gaps: Floats, labels: NDArray[np.str_] | None, origin: float = 0.0
) -> Recording:
    """A recording in which a NaN interval of gaps[i] seconds comes before interval i, where that is not 0."""
    places = np.flatnonzero(gaps)
    times = origin + np.concatenate([[0.0], np.cumsum(np.insert(durations, places, gaps[places]))])
    beats: Any = None
    if labels is not None:
        beats = np.concatenate([labels[0, :1], np.insert(labels[1], places, labels[0, places])])
    notes = []
    if len(places):
        covered = np.nansum(intervals) / (times[-1] - times[0])
        notes.append(
            f"Events are left out in {len(places):,} gap(s), {gaps.sum():,.1f} s in all; the intervals cover "
            f"{covered:.0%} of the time. Each gap is kept as one lost interval of known duration."
        )
    return Recording(np.insert(intervals, places, np.nan), times, beats, notes=tuple(notes))


def _agreements(intervals: Floats, stamps: Floats) -> list[float]:
    """The agreement if stamps mark the ends of the intervals, and if they mark the starts."""
    steps, tolerance = np.diff(stamps), TOLERANCE * np.nanmedian(intervals)
    misses = (np.abs(steps - part) for part in (intervals[1:], intervals[:-1]))
    known = (miss[np.isfinite(miss)] for miss in misses)
    return [float(1 - np.minimum(miss / tolerance, 1).mean()) if len(miss) else 0.0 for miss in known]


def _anchors(stamps: Floats, typical: float) -> Ints:
    """The last row of each batch that arrived together: its stamp is the closest to its beat."""
    rows = np.flatnonzero(np.isfinite(stamps))
    return rows[np.abs(np.diff(stamps[rows], append=np.inf)) > 0.25 * typical]


def _lasting_rises(lead: Floats, typical: float, batch: float) -> tuple[Ints, Floats]:
    """Where the lead rises and stays risen by more than its wobble explains, and by how much.

    `batch` is the usual time between stamps.
    """
    import pandas as pd

    count = len(lead)
    if count < 2:
        return np.array([], dtype=np.int64), np.array([])
    padded = pd.Series(np.append(lead, np.full(WINDOW, np.nan)))
    trailing = padded.rolling(WINDOW, min_periods=1).median().to_numpy()
    before, after = trailing[: count - 1], trailing[WINDOW:][: count - 1]
    rise, jump = after - before, np.diff(lead)
    wobble = 1.48 * np.median(np.abs(lead - trailing[WINDOW // 2 :][:count]))
    sides = np.minimum([np.arange(1, count), np.arange(count - 1, 0, -1)], WINDOW)
    # No gap lowers the lead, so its falls show how far it wanders without one.
    floor = max(0.55 * typical, min(-1.5 * np.quantile(rise, 0.01), 3 * typical))
    needed = np.maximum(floor, 6 * wobble * np.sqrt((1 / sides).sum(axis=0)))
    # At either end, a few late stamps have had no time to come back.
    needed[sides.min(axis=0) < 8] += batch + min(max(-jump.min(), 0) + typical, 10 * typical)

    edges = np.flatnonzero(np.diff(rise > needed, prepend=False, append=False))
    places: list[int] = []
    for first, stop in edges.reshape(-1, 2):
        clear = first + np.flatnonzero(jump[first:stop] > max(0.55 * typical, 6 * wobble))
        if not len(clear):
            peak = first + np.argmax(rise[first:stop])
            low, high = max(peak - WINDOW, 0), min(peak + WINDOW, count - 1)
            misfit = np.abs(lead[low:high] - before[peak]) - np.abs(lead[low:high] - after[peak])
            clear = [low + np.argmin(np.cumsum(misfit))]
        places.extend(place + 1 for place in clear)
    if batch > 2 * typical:
        # The batch that a gap cuts short waits for its turn, which splits the rise over two stamps.
        early = {place for place in places if jump[place - 1] < batch} & {place - 1 for place in places}
        places = [place for place in places if place not in early]
    bounds = np.array([0, *sorted(set(places)), count])
    sizes = np.array(
        [
            np.median(lead[at : min(stop, at + WINDOW)]) - np.median(lead[max(first, at - WINDOW) : at])
            for first, at, stop in zip(bounds, bounds[1:], bounds[2:], strict=False)
        ]
    )
    return bounds[1:-1][sizes > 0.5 * typical], sizes[sizes > 0.5 * typical]


def _frequent_rises(lead: Floats, typical: float) -> tuple[Ints, Floats]:
    """As `_lasting_rises`, where they come too often for a median. Stamps are late, never early."""
    floor = np.minimum.accumulate(lead[::-1])[::-1]
    rows = [0]
    while (row := int(np.searchsorted(floor, floor[rows[-1]] + 0.5 * typical))) < len(floor):
        rows.append(row)
    return np.array(rows[1:], int), np.diff(floor[rows])


def _beyond_rounding(lead: Floats, places: Ints, sizes: Floats, resolution: float, typical: float) -> Bools:
    """Which of the rises lift both the top and the bottom of the band in which the lead moves.

    With stamps once a second and a heart near 60 a minute, the lead sinks slowly and then springs back.
    That looks like a lost beat from close by, but leaves the band where it was.
    """
    beyond = sizes > 2.5
    bounds = np.concatenate([[0], places, [len(lead)]])
    for rank in np.flatnonzero(~beyond):
        first, at, stop = bounds[rank : rank + 3]
        low, high = np.quantile(lead[max(first, at - 10 * WINDOW) : at], [0.03, 0.97])
        later_low, later_high = np.quantile(lead[at : min(stop, at + 10 * WINDOW)], [0.03, 0.97])
        beyond[rank] = min(later_low - low, later_high - high, later_high - low - resolution) > 0.4 * typical
    return beyond
