"""A study's speed beside a loop over NeuroKit2, and how the command's time grows.

Run `python benchmarks/study.py`. It takes about six minutes.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import joblib
import numpy as np
from timing import show

import fracrepair as fr
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats
from fracrepair.studies.cohorts import open_source

RATE = 1_024  # a multiple of the recordings' 128 Hz, so that no peak is rounded
DAYS, WORKERS = 20, 2
# Linux gives a child its parent's peak memory, so a small process stands between.
MEASURED = """
import resource, subprocess, sys
command = [sys.executable, "-m", "fracrepair", "analyze", *sys.argv[1:]]
subprocess.run(command, check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def with_neurokit(intervals):
    import neurokit2

    peaks = np.round(np.append(0, np.cumsum(intervals)) * RATE).astype(int)
    repaired = np.diff(neurokit2.signal_fixpeaks(peaks, sampling_rate=RATE)[1]) / RATE
    boxes = np.arange(4, 17), np.arange(16, 65)
    return [neurokit2.fractal_dfa(repaired, scale=sizes, overlap=False)[0] for sizes in boxes]


def seconds_of(work):
    joblib.externals.loky.get_reusable_executor().shutdown()  # each pays for starting its workers
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def against_neurokit():
    source = open_source("nsr2db")
    print(f"Data: {source.description}")
    days = {name: source.record("nsr2db", name).intervals for name in (f"nsr{n + 1:03}" for n in range(DAYS))}
    fr.analyze(days["nsr001"])  # compiles the kernels
    ours = min(seconds_of(lambda: fr.study(days, jobs=WORKERS).to_frame()) for _ in range(2))
    theirs = seconds_of(lambda: joblib.Parallel(WORKERS)(map(joblib.delayed(with_neurokit), days.values())))
    show(f"fr.study on {DAYS} unlabelled days, with {WORKERS} workers (s)", ours)
    show("times faster than a loop over NeuroKit2's repair and DFA", theirs / ours, "at least 10")


def command(count, *options):
    """The seconds and the peak memory of the command, on about five simulated minutes in each file."""
    with tempfile.TemporaryDirectory() as folder:
        files = [f"{seed}.txt" for seed in range(count)]
        for seed, name in enumerate(files):
            beats = faults.premature(heartbeats(400, seed), [50, 200, 333])[0]
            np.savetxt(Path(folder, name), 1000 * beats, fmt="%.0f")
        arguments = [sys.executable, "-c", MEASURED, *files, "--jobs", str(WORKERS), *options]
        start = time.perf_counter()
        memory = subprocess.check_output(arguments, cwd=folder)
        return np.array([time.perf_counter() - start, float(memory)])


def with_reports():
    for count, tries in ((1, 4), (100, 1)):
        show(f"{count} with reports (s)", min(command(count)[0] for _ in range(tries)))


def growth():
    longer, larger = command(1_000, "--no-report") / command(100, "--no-report")
    show("1,000 recordings against 100: times as long", longer, "at most 11")
    show("1,000 recordings against 100: times the peak memory", larger, "about 1")


if __name__ == "__main__":
    against_neurokit()
    with_reports()
    growth()
