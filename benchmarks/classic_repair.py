"""The classic repairs against the plain NumPy version in the tests.

python benchmarks/classic_repair.py          a sample of the paper's grid, and long recordings
python benchmarks/classic_repair.py --full   also the whole grid of 2.5 million repairs, on every core
"""

import itertools
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from timing import best_time, peak_memory, show

import fracrepair as fr
from fracrepair.analysis.trials import Loss
from fracrepair.repair.classic.methods import CLASSIC, LOSS_KINDS, TIE
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.gaps import isolated_losses
from fracrepair.studies.runner import run_study

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.repair import brute_force


def plain(values, kind, rng, method):
    if kind == "events":
        return np.diff(brute_force.repair_events(values, method, rng, TIE))
    return brute_force.repair_intervals(values, method, rng, TIE)


def in_a_study(x, durations, times, rng, method):
    kind = "intervals" if np.isnan(durations).all() else "events"
    return plain(times if kind == "events" else x, kind, rng, method)


def lose(x, kind):
    return Loss(kind, x, isolated_losses(len(x) + (kind == "events"), 0.05, rng=0)).values


def grid():
    """Both sides run in the same runner, so they share its fast surrogates and spectra."""
    study = partial(
        run_study, alphas=(0.5, 2), distributions="mixed", runs=50, jobs=1, progress=False, cache=False
    )
    ours, seconds = study(), best_time(study, repeats=2)
    start = time.perf_counter()
    theirs = study(methods={method: partial(in_a_study, method=method) for method in CLASSIC})
    show(
        f"{len(ours):,} repairs of the grid: times faster than brute force",
        (time.perf_counter() - start) / seconds,
        "at least 10",
    )
    differs = ((ours["error"] - theirs["error"]).abs() > 1e-6) & (ours["method"] != "FF")
    show("  repairs whose error differs (FF, which is random, aside)", differs.sum(), "0")
    show("  minutes for 2.5 million at that rate on two cores", seconds * 2.5e6 / len(ours) / 120, "under 5")


def long_recordings():
    beats = heartbeats(1_000_000, rng=0)
    clocks = {"exact": beats, "128 Hz": np.diff(np.round(128 * np.append(0, np.cumsum(beats))) / 128)}
    for kind, (clock, x) in itertools.product(LOSS_KINDS, clocks.items()):
        repair = partial(fr.repair_events if kind == "events" else fr.repair_intervals, method="S3")
        day, ten_days = (lose(x[:n], kind) for n in (100_000, len(x)))
        seconds = best_time(partial(repair, day), repeats=3)
        show(f"S3 on 100,000 {kind} ({clock}), 5 % lost: seconds", seconds, "about 1 or less")
        show(
            "  ten times the input: times as long",
            best_time(partial(repair, ten_days), repeats=1) / seconds,
            "at most 20",
        )
        if clock == "128 Hz":
            start = time.perf_counter()
            expected = plain(day, kind, None, "S3")
            show("  times faster than brute force", (time.perf_counter() - start) / seconds)
            show(
                "  intervals that differ from brute force",
                (np.abs(repair(day).intervals - expected) > 1e-8).sum(),
                "0",
            )


def full_grid():
    start = time.perf_counter()
    repairs = len(run_study(runs=1000, cache=False))
    show(f"The whole grid, {repairs:,} repairs: minutes", (time.perf_counter() - start) / 60, "under 5")
    peak = peak_memory() / 1024
    show("  peak memory of the main process: GB", peak, "under 2")


if __name__ == "__main__":
    if "--full" in sys.argv:
        full_grid()
    grid()
    long_recordings()
