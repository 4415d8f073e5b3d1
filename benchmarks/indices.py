"""The seven usual indices with their intervals, against a plain analysis and NeuroKit2's `hrv`."""

import time
import warnings
from functools import partial

import numpy as np
from timing import best_time, peak_memory, show

import fracrepair as fr
from fracrepair.studies.cohorts import open_source

INDICES = ["pnn50", "sd1", "sd2", "lf", "hf", "lf_hf", "sampen"]


def ours(intervals, seeds):
    # Spectra are remembered, so each call gets other draws and replicas.
    return fr.analyze(intervals, measures=INDICES, seed=next(seeds))


def neurokit(intervals):
    import neurokit2

    with warnings.catch_warnings(action="ignore"):
        return neurokit2.hrv(np.round(1000 * np.cumsum(np.append(0, intervals))).astype(int), 1000)


if __name__ == "__main__":
    source, seeds = open_source("nsr2db"), iter(range(100))
    print(f"Data: {source.description}")
    day = source.record("nsr2db", "nsr001").intervals
    seconds = best_time(partial(ours, day, seeds), repeats=3)
    show("A day, with all seven (s)", seconds)
    show("times a plain analysis", seconds / best_time(partial(fr.analyze, day), repeats=3), "at most 20")
    show("Peak memory (MB)", peak_memory(), "under 1,000")
    neurokit(day[:300])  # its imports are not timed, and an hour is too slow to repeat
    for name, length in {"Five minutes": 300, "An hour": 3_600}.items():
        part = day[: np.searchsorted(np.cumsum(day), length)]
        seconds = best_time(partial(ours, part, seeds), repeats=3)
        show(f"{name}, with all seven (s)", seconds)
        start = time.perf_counter()
        neurokit(part)
        show("times faster than NeuroKit2's hrv", (time.perf_counter() - start) / seconds)
