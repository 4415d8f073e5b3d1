"""How well the 95 % intervals hold for the usual indices and for any function. It takes a size.

The interval for the recording is scored on the transplants, against the spread of the draws alone. The total
one is scored on simulated hearts and strides, whose right value is the mean over many of their kind.
"""

import pkgutil
import sys
from dataclasses import replace
from functools import lru_cache, partial

import antropy
import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter, welch

import fracrepair as fr
from benchmarks.scoreboard.cases import BANDS, CLOCK, FINE_CLOCK, SIZES, cases
from benchmarks.scoreboard.damage import coarse_clock
from benchmarks.scoreboard.scores import MISS_COST
from fracrepair.parallel import parallel_map

RATE, LF, HF = 4, (0.04, 0.15), (0.15, 0.4)  # Hz
BEATS, OTHERS = 600, 300
INDICES = ("pnn50", "sd1", "sd2", "lf", "hf", "lf_hf", "sampen")


@lru_cache(maxsize=1_000)
def spectrum(values):
    x = np.frombuffer(values)
    times = np.cumsum(x)
    even = CubicSpline(times, 1000 * x)(np.arange(times[0], times[-1], 1 / RATE))
    return welch(even, RATE, nperseg=min(256, len(even)))


def power(x, band):
    frequencies, density = spectrum(x.tobytes())
    return density[(frequencies >= band[0]) & (frequencies < band[1])].sum() * frequencies[1]


FUNCTIONS = {
    "rmssd": lambda x: 1000 * np.sqrt(np.mean(np.diff(x) ** 2)),
    "sample entropy": antropy.sample_entropy,
    "HF power": partial(power, band=HF),
    "LF/HF": lambda x: power(x, LF) / power(x, HF),
    "log HF power": lambda x: np.log(power(x, HF)),
    "log LF/HF": lambda x: np.log(power(x, LF) / power(x, HF)),
    "second-order DFA": lambda x: fr.dfa(x, range(6, 31), order=2).exponent,
    "pNN50": lambda x: 100 * np.mean(np.abs(np.diff(x)) > 0.0501),
    "Higuchi's dimension": antropy.higuchi_fd,
    "permutation entropy": antropy.perm_entropy,
    "sdnn": lambda x: 1000 * np.std(x, ddof=1),
    "mean_hr": lambda x: 60 / np.mean(x),
}
BUILT_IN = ("rmssd", "sdnn", "mean_hr")
MEASURES = {name: function for name, function in FUNCTIONS.items() if name not in BUILT_IN}
MEASURES["second-order DFA"] = fr.dfa_measure(6, 30, order=2)


def for_the_indices(case):
    """Our usual indices. The truth is the host's own value, whose formulas the tests check against Kubios.

    A host has a clock of its own, so either both sides are corrected for theirs, or neither is.
    """
    is_clock = case.row == CLOCK
    series = without_its_grid(case) if is_clock else (case.clean, case.damaged)
    clean, damaged = map(fr.Recording.from_intervals, series)
    host, lines = fr.analyze(clean, measures=INDICES, repair=False, detector="none").measures, []
    for jitter in (None,) if is_clock else (None, 0):
        found = fr.analyze(damaged, measures=INDICES, jitter=jitter).measures
        for name in INDICES:
            truth = host[name].value if is_clock or jitter == 0 else host[name].corrected
            lines.append((name, f"jitter={jitter}", case.row, truth, found[name].low, found[name].high))
    return lines


def without_its_grid(case):
    """The host with its own clock blurred, and that on the coarse one. A grid moves a count or an entropy."""
    rng = np.random.default_rng(round(1e6 * case.clean.sum()))
    exact = case.clean + FINE_CLOCK * np.diff(rng.random(len(case.clean) + 1))
    return exact, coarse_clock(exact, case.clock_step, rng)


def index_coverage(rows, part, count):
    """A line for each row of the scoreboard and each setting. It is over the cases that got a value."""
    chosen = [case for row in rows for case in cases(row, part, count)]
    lines = [line for own in parallel_map(for_the_indices, chosen) for line in own]
    table = pd.DataFrame(lines, columns=["measure", "setting", "row", "truth", "low", "high"])
    groups = table.dropna().groupby(["setting", "row"])
    held = {key: scored(own, "low", "high")["coverage (%)"] for key, own in groups}
    return pd.DataFrame(
        held | {("all", "given (%)"): 100 * table.low.notna().groupby(table.measure).mean()}
    ).T


def for_the_recording(case):
    # A host has a clock of its own. Unless the clock is what is tried, neither side is corrected for it.
    damaged, rows = fr.Recording.from_intervals(case.damaged), []
    result = fr.analyze(damaged, measures=MEASURES, jitter=None if case.row == CLOCK else 0)
    for name, function in FUNCTIONS.items():
        if not ((found := result.measures[name]).withheld or result.repair.cuts):
            _, *draws = replace(result.repair, analysed=None).estimate(function)
            rows.append((name, function(case.clean.copy()), found.low, found.high, *draws))
    return rows


def simulated(process, rng):
    """A heart with breathing and slow swings. A "nonlinear" one is livelier whenever it is slower."""
    noise = rng.normal(size=(2, BEATS + 200))
    swings = lfilter([0.012], [1, -0.9], noise[0])[200:]
    breathing = lfilter([0.008], [1, -2 * 0.9 * np.cos(2 * np.pi / 4.5), 0.81], noise[1])[200:]
    return 0.85 + swings + breathing * (np.exp(20 * swings) if process == "nonlinear" else 1)


def for_the_process(process, seed):
    result = fr.analyze(simulated(process, np.random.default_rng(seed)), measures=MEASURES)
    return [(name, result.measures[name].total_low, result.measures[name].total_high) for name in FUNCTIONS]


def scored(table, low, high):
    miss = np.maximum(np.maximum(table[low] - table.truth, table.truth - table[high]) - 1e-9, 0)
    scores = pd.DataFrame(
        {"coverage (%)": 100.0 * (miss == 0), "score": table[high] - table[low] + MISS_COST * miss}
    )
    return scores.groupby(table.measure, sort=False).mean()


def recording_scores(rows, part, count):
    chosen = [case for row in rows for case in cases(row, part, count)]
    lines = [line for own in parallel_map(for_the_recording, chosen) for line in own]
    table = pd.DataFrame(lines, columns=["measure", "truth", "low", "high", "draws low", "draws high"])
    ours, draws = scored(table, "low", "high"), scored(table, "draws low", "draws high")
    return pd.concat({"ours": ours, "draws alone": draws}, axis=1).assign(ratio=ours.score / draws.score)


def process_coverage(process, part, count):
    rng = np.random.default_rng(0)
    others = [simulated(process, rng) for _ in range(OTHERS)]
    truths = {name: np.mean([function(x) for x in others]) for name, function in FUNCTIONS.items()}
    seeds = [(1 + (part == "scoring"), number) for number in range(count)]
    lines = [line for own in parallel_map(partial(for_the_process, process), seeds) for line in own]
    table = pd.DataFrame(lines, columns=["measure", "low", "high"])
    return scored(table.assign(truth=table.measure.map(truths)), "low", "high")["coverage (%)"]


def main(size):
    part, count = SIZES[size]
    indices = index_coverage([*BANDS, CLOCK], part, count)
    print("Our indices, coverage (%)", indices.round(1).to_string(), sep="\n")
    print("Transplants", recording_scores(BANDS, part, count).round(3).to_string(), sep="\n")
    print(CLOCK, recording_scores([CLOCK], part, count // 2).round(3).to_string(), sep="\n")
    totals = {process: process_coverage(process, part, count // 2) for process in ("linear", "nonlinear")}
    print("Total interval, coverage (%)", pd.DataFrame(totals).round(1).to_string(), sep="\n")


if __name__ == "__main__":
    # By name, so that the workers import this module and each keep one cache.
    pkgutil.resolve_name("benchmarks.scoreboard.measures:main")(sys.argv[1])
