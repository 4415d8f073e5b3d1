"""The classic repairs written plainly, one gap at a time. It shares no code with the library.

benchmarks/classic_repair.py times it too. It covers gaps inside the series that have a template.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def match(target, templates, scaled, tie, unit):
    """The earliest template whose error is least, to a relative tolerance `tie`, and its factor."""
    known = ~np.isnan(target)
    target, templates = target[known], templates[:, known]
    factors = np.ones(len(templates))
    if scaled and len(target) > 1:
        factors, unit = templates @ target / (templates**2).sum(axis=1), np.linalg.norm(target)
    errors = np.sqrt(((factors[:, None] * templates - target) ** 2).sum(axis=1))
    best = np.argmax(errors <= errors.min() + tie * unit)
    return best, factors[best]


def gaps(values):
    """The first position of each run of NaN, and its length."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], np.isnan(values), [0]])))
    return zip(edges[::2], edges[1::2] - edges[::2], strict=True)


def intact_windows(intervals, width):
    windows = sliding_window_view(intervals, width)
    return windows[~np.isnan(windows).any(axis=1)]


def repair_intervals(values, method, rng=None, tie=0.0):
    intact = values[~np.isnan(values)]
    if method == "RR":
        return intact
    if method in ("HH", "FF"):
        return np.where(
            np.isnan(values), intact.mean() if method == "HH" else rng.choice(intact, len(values)), values
        )
    reach, repaired, pools = int(method[1]), values.copy(), {}
    unit = intact.mean()
    padded = np.pad(values, reach, constant_values=np.nan)
    for first, length in gaps(values):
        if length not in pools:
            pools[length] = intact_windows(values, length + 2 * reach)
        best, factor = match(
            padded[first : first + length + 2 * reach], pools[length], method[0] == "S", tie, unit
        )
        repaired[first : first + length] = factor * pools[length][best, reach : reach + length]
    return repaired


def repair_events(times, method, rng=None, tie=0.0):
    intervals = np.diff(times)
    if method == "RR":
        return times[0] + np.append(0, np.cumsum(intervals[~np.isnan(intervals)]))
    reach, repaired, pools = int(method[1]) if method[1].isdigit() else 0, times.copy(), {}
    unit = np.nanmean(intervals)
    padded = np.pad(intervals, reach, constant_values=np.nan)
    for first, lost in gaps(times):
        duration, middle = times[first + lost] - times[first - 1], slice(reach, reach + lost + 1)
        if lost not in pools:
            windows = intact_windows(intervals, lost + 1 + 2 * reach)
            merged = [windows[:, :reach], windows[:, middle].sum(axis=1), windows[:, middle.stop :]]
            pools[lost] = windows[:, middle], np.column_stack(merged)
        middles, templates = pools[lost]
        if method == "HH":
            parts = np.ones(lost + 1)
        elif method == "FF":
            parts = middles[rng.integers(len(middles))]
        else:
            around = padded[first - 1 : first + lost + 2 * reach]
            target = np.concatenate([around[:reach], [duration], around[middle.stop :]])
            parts = middles[match(target, templates, method[0] == "S", tie, unit)[0]]
        repaired[first : first + lost] = times[first - 1] + duration * np.cumsum(parts)[:-1] / parts.sum()
    return repaired
