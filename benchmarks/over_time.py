"""A day in moving windows, against a plain `fr.analyze` and a loop over NeuroKit2's DFA; and detrending.

Run `python benchmarks/over_time.py`, with `--profile` to see where the time goes.
"""

import cProfile
import sys
import time
from functools import partial

import numpy as np
from timing import best_time, peak_memory, show

import fracrepair as fr
from fracrepair.analysis.trend import detrended
from fracrepair.studies.cohorts import open_source

WINDOW, STEP, EVERY = 120, 5, 50


def windows(day, detrend=None):
    return fr.analyze(day, detrend=detrend).over_time(WINDOW, STEP)


def neurokit_loop(day):
    """Seconds for every window, from those of every 50th. It repairs nothing and gives no interval."""
    import neurokit2

    ends = np.cumsum(day)
    starts = np.arange(0, ends[-1] - WINDOW, STEP * EVERY)
    parts = [day[slice(*np.searchsorted(ends, [start, start + WINDOW]))] for start in starts]
    began = time.perf_counter()
    for part in parts:
        if len(part) > 50:
            neurokit2.fractal_dfa(part, scale=np.arange(4, 17), overlap=False)
    return EVERY * (time.perf_counter() - began)


if __name__ == "__main__":
    source = open_source("nsr2db")
    day = source.record("nsr2db", "nsr001").intervals
    result = fr.analyze(day)
    print(f"Data: {source.description}. {len(day):,} unlabelled intervals, {result.over_time()}")
    plain = best_time(partial(fr.analyze, day), repeats=2)
    alone = best_time(result.over_time, repeats=2)
    steady = best_time(partial(windows, day, 500), repeats=1)
    show("fr.analyze (s)", plain)
    show("over_time, with intervals (s)", alone)
    show("both: times a plain fr.analyze", (plain + alone) / plain, "target ≤ 3")
    show("both, with detrend=500: times a plain fr.analyze", steady / plain, "target ≤ 3")
    show("peak memory (MB)", peak_memory(), "target < 1000")
    show("over_time: times faster than a loop over NeuroKit2's fractal_dfa", neurokit_loop(day) / alone)
    once, tenfold = (best_time(partial(detrended, np.tile(result.intervals, days), 500)) for days in (1, 10))
    show("detrending ten times the beats: times as long", tenfold / once, "linear: about 10")
    if "--profile" in sys.argv:
        cProfile.run("result.over_time()", sort="cumulative")
