"""`fr.analyze` on a day of beats, against NeuroKit2's `signal_fixpeaks`.

Run `python benchmarks/analysis.py`. It takes about three minutes.
"""

import subprocess
import sys
import time
from functools import partial

import neurokit2
import numpy as np
from timing import ROOT, best_time, peak_memory, show

import fracrepair as fr
from fracrepair.recording import NORMAL_LABELS
from fracrepair.studies.cohorts import open_source

RATE = 1_024  # a multiple of the recordings' 128 Hz, so that no peak is rounded
BEATS = 20_000
SPIKES = """
import numpy as np
import fracrepair as fr
from benchmarks.timing import peak_memory

fr.analyze(np.random.default_rng(0).exponential(0.05, 1_000_000), series="spikes")
print(peak_memory())
"""


def score(recording, flagged):
    """The percentage of labelled ectopic beats beside a flag, and of the other intervals flagged."""
    ectopic = ~np.isin(recording.labels, NORMAL_LABELS)
    found = (np.append(flagged, False) | np.append(False, flagged))[ectopic]
    away = flagged[np.convolve(ectopic, np.ones(4))[2:-2] == 0]
    return [100 * flags.mean() if len(flags) else np.nan for flags in (found, away)]


def fixpeaks(intervals, iterative=True):
    peaks = np.round(np.append(0, np.cumsum(intervals)) * RATE).astype(int)
    return neurokit2.signal_fixpeaks(peaks, sampling_rate=RATE, iterative=iterative)


def neurokit_flags(intervals):
    """The intervals that end at a flagged peak. One pass, since later ones number the corrected peaks."""
    found = fixpeaks(intervals, iterative=False)[0]
    peaks = [peak for kind in ("ectopic", "missed", "extra", "longshort") for peak in found[kind]]
    return np.isin(np.arange(1, len(intervals) + 1), peaks)


def speed(day):
    print(f"\nSpeed on {len(day):,} unlabelled intervals")
    ours = best_time(partial(fr.analyze, day), repeats=3)
    show("fr.detect (s)", best_time(partial(fr.detect, day), repeats=3))
    show("fr.analyze: detection, repair and three exponents with intervals (s)", ours)
    show("Peak memory of this process so far, NeuroKit2 included (MB)", peak_memory(), "under 600")
    start = time.perf_counter()
    fr.analyze(np.tile(day, 10))
    show("Ten times the input: times as long", (time.perf_counter() - start) / ours, "at most 13")
    for name, iterative, target in (
        ("as called by default", True, "at least 4"),
        ("one pass only", False, ""),
    ):
        start = time.perf_counter()
        fixpeaks(day, iterative)
        show(f"times faster than signal_fixpeaks, {name}", (time.perf_counter() - start) / ours, target)


def accuracy(cohort):
    print(f"\nThe first {BEATS:,} beats of {len(cohort)} records, labels hidden")
    detectors = {"fracrepair": lambda x: fr.detect(x).flagged, "NeuroKit2": neurokit_flags}
    for name, flags in detectors.items():
        scores = [score(record[:BEATS], flags(record.intervals[:BEATS])) for record in cohort.values()]
        found, wrong = np.nanmean(scores, axis=0)
        show(f"{name}: ectopic beats found (%)", found)
        show(f"{name}: other intervals flagged (%)", wrong)


if __name__ == "__main__":
    source = open_source("nsr2db")
    print(f"Data: {source.description}")
    unlabelled = source.record("nsr2db", "nsr001").intervals
    # First, as a new process starts with the peak of the one that made it.
    megabytes = float(subprocess.check_output([sys.executable, "-c", SPIKES], cwd=ROOT))
    show("Peak memory for a million simulated spikes (MB)", megabytes, "under 1,000")
    speed(unlabelled)
    accuracy(source.cohort("nsr2db"))
