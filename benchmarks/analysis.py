"""`fr.analyze` against NeuroKit2's `signal_fixpeaks`: speed on a day of beats, and accuracy.

Run `python benchmarks/analysis.py`. It takes about two minutes, nearly all of it in NeuroKit2.
"""

import time
from functools import partial

import neurokit2
import numpy as np
from timing import best_time, peak_memory, show

import fracrepair as fr
from fracrepair.scaling.estimators import exponent_of
from fracrepair.studies.cohorts import open_source
from fracrepair.studies.detection import experiment as study

RATE = 1_024  # a multiple of the recordings' 128 Hz, so that no peak is rounded
BEATS, SEGMENTS = 20_000, 20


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
        scores = [study.score(record[:BEATS], flags(record.intervals[:BEATS])) for record in cohort.values()]
        found, wrong = np.nanmean(scores, axis=0)
        show(f"{name}: ectopic beats found (%)", found)
        show(f"{name}: other intervals flagged (%)", wrong)

    segments = study.host_segments(cohort)[:SEGMENTS]
    print(f"\nRMSE of DFA 4-16 in {len(segments)} clean segments with a fault at 5 % of the beats")
    for fault in study.FAULTS:
        rng, errors = np.random.default_rng(0), []
        for clean in segments:
            x = study.plant(clean, fault, rng)[0]
            values = (
                fr.analyze(x).exponents["dfa_short"].value,
                exponent_of("dfa_short", np.diff(fixpeaks(x)[1])),
            )
            errors.append(np.subtract(values, exponent_of("dfa_short", clean)))
        for name, error in zip(detectors, np.sqrt(np.mean(np.square(errors), axis=0)), strict=True):
            show(f"{name}: {fault}", error)


if __name__ == "__main__":
    source = open_source("nsr2db")
    print(f"Data: {source.description}")
    speed(source.record("nsr2db", "nsr001").intervals)
    accuracy(source.cohort("nsr2db"))
