"""The model on a day's beats: time, growth with length, memory, and cost beside the classic S3."""

from functools import partial

import numpy as np
from timing import best_time, peak_memory, show

import fracrepair as fr
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.gaps import isolated_losses

DAY = 100_000


def damaged(values, share=0.05):
    return np.where(isolated_losses(len(values), share, rng=0), np.nan, values)


def with_exponents(repair, values, method="model"):
    repaired = repair(values, method)
    return [repaired.estimate(partial(fr.dfa, scales=scales)) for scales in (range(4, 17), range(16, 65))]


def main():
    day = np.asarray(heartbeats(DAY, rng=0))
    kinds = {"intervals": (fr.repair_intervals, lambda x: x), "events": (fr.repair_events, np.cumsum)}
    seconds = {}
    for kind, (repair, form) in kinds.items():
        work = partial(with_exponents, repair, damaged(form(day)))
        seconds[kind] = best_time(work, 3)
        show(f"100,000 beats, 5 % of {kind} lost, two DFA intervals (s)", seconds[kind], "about 2")
        show(
            "  over the time of S3, which gives no interval",
            seconds[kind] / best_time(partial(work, "S3"), 3),
        )
    show("Peak memory of this process so far (MB)", peak_memory(), "under 500")
    for kind, (repair, form) in kinds.items():
        tenfold = best_time(partial(with_exponents, repair, damaged(form(np.tile(day, 10)))), 1)
        show(f"Ten times the {kind}: times as long", tenfold / seconds[kind], "at most 13")
    short = damaged(fr.surrogate(1.0))
    show(
        "1,024 intervals, 5 % lost, spectral interval (ms)",
        1e3 * best_time(lambda: fr.repair_intervals(short).estimate()),
    )
    hours = np.isin(np.arange(DAY), range(40_000, 50_000))
    show(
        "100,000 beats with one gap of 10,000 (s)", best_time(lambda: fr.edit_gaps(day, hours, warn=False), 1)
    )


if __name__ == "__main__":
    main()
