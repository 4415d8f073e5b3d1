"""What each method makes of a case, and the scores of many. Only public names are used, as in any release."""

import os
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import fracrepair as fr
from benchmarks.scoreboard.cases import CLEAN_WALK, CLOCK, HEART_ROWS, JOINED, NO_HARM, NOISES, UNEQUAL
from benchmarks.timing import ROOT, released
from fracrepair.parallel import parallel_map

BOXES = range(4, 17)
MISS_COST = 40  # 2 / 0.05, which makes the score proper for a 95 % interval
MUCH_FLAGGED, STEP_TOLERANCE = 0.02, 0.02
MOST_FLAGGED = 1.0  # per cent of the strides of clean walks
RECORDED = Path(__file__).with_name("recorded")
# Another processor can tip a draw. So a score may rise by this factor and this much, and a share by two cases
# of a quick row.
SLACK_FACTOR, SLACK, PERCENT_SLACK = 1.15, 0.005, 7.0
IN_A_RELEASE = """
import pickle, pkgutil, sys

function = pkgutil.resolve_name(sys.argv[1])
pickle.dump(function(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
"""


def in_release(version, function, cases):
    """What a function of this folder, named as "module:function", makes of the cases in a release."""
    with released(version) as folder:
        # The working folder comes first on the path, so `fracrepair` is the release's.
        command = [sys.executable, "-c", IN_A_RELEASE, function]
        variables = os.environ | {"PYTHONPATH": str(ROOT)}
        answer = subprocess.check_output(command, cwd=folder, env=variables, input=pickle.dumps(cases))
    return pickle.loads(answer)


def exponent(x):
    return fr.dfa(x, BOXES).exponent


def pooled_exponent(parts, sizes, order=1):
    """DFA by brute force, over the boxes that lie within a part."""
    squares = []
    for size in sizes:
        boxes = np.vstack([np.cumsum(x)[: len(x) // size * size].reshape(-1, size) for x in parts])
        squares.append(np.polyfit(np.arange(size), boxes.T, order, full=True)[1].mean() / size)
    return np.polyfit(np.log(sizes), np.log(squares) / 2, 1)[0]


def ours(case):
    return _of_a_heart(case) if case.row in HEART_ROWS else _of_another_series(case)


def _of_another_series(case):
    clean, damaged = np.split(case.clean, case.breaks), np.split(case.damaged, case.breaks)
    recording = fr.join(damaged, series=case.kind) if len(case.breaks) else case.damaged
    result = fr.analyze(recording, series=case.kind, jitter=0)
    found, is_noise = result.exponents["dfa"], case.row in (*NOISES, UNEQUAL)
    sizes = result.fits["dfa"].scales
    return {
        "row": case.row,
        "kind": case.kind,
        "truth": case.hurst if is_noise else pooled_exponent(clean, sizes),
        "value": found.value,
        "low": found.total_low if is_noise else found.low,
        "high": found.total_high if is_noise else found.high,
        "flagged": result.detection.share if case.row in (CLEAN_WALK, JOINED) else np.nan,
        "irregular": False,
        "no repair": pooled_exponent([x[~np.isnan(x)] for x in damaged], sizes),
    }


def _of_a_heart(case):
    recording = fr.Recording.from_intervals(case.damaged, labels=case.labels)
    result = fr.analyze(recording)
    short = result.exponents["dfa_short"]
    return {
        "row": case.row,
        "kind": case.kind,
        "truth": exponent(case.clean),
        "value": getattr(short, "corrected", short.value) if case.row == CLOCK else short.value,
        "low": short.low,
        "high": short.high,
        "no repair": exponent(case.damaged),
        "much flagged": result.detection.share > MUCH_FLAGGED,
        "irregular": any("too irregular" in warning for warning in result.warnings),
        "step found": abs(getattr(result, "clock_step", 0) / case.clock_step - 1) < STEP_TOLERANCE,
    }


def neurokit(case):
    """The exponent after NeuroKit2's repair of heartbeats, with its defaults."""
    import neurokit2

    if case.row not in HEART_ROWS:
        return np.nan
    beats = np.round(1000 * np.cumsum(np.append(1, case.damaged))).astype(int)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fixed = neurokit2.signal_fixpeaks(beats, sampling_rate=1000, method="Kubios")[1]
    return exponent(np.diff(fixed))


def outcomes(cases, with_peer=False):
    """A line for each case."""
    table = pd.DataFrame(parallel_map(ours, cases))
    return table.assign(NeuroKit2=list(parallel_map(neurokit, cases))) if with_peer else table


def scores(table, by="row"):
    """For each row of the scoreboard, its scores. All but "given" are over the cases with a value."""
    table = table.reindex(columns=table.columns.union(["flagged", "much flagged", "step found"]))
    miss = np.maximum(np.maximum(table.low - table.truth, table.truth - table.high) - 1e-9, 0)
    width = table.high - table.low

    def mean(values):
        return values.astype(float).groupby(table[by], sort=False).mean()

    found = {
        "given (%)": 100 * mean(table.value.notna()),
        "RMSE": mean((table.value - table.truth) ** 2) ** 0.5,
        "coverage (%)": 100 * mean((miss == 0).where(width.notna())),
        "width": mean(width),
        "interval score": mean(width + MISS_COST * miss),
        "much flagged (%)": 100 * mean(table["much flagged"].where(table.row == NO_HARM)),
        "flagged (%)": 100 * mean(table.flagged),
        "irregular (%)": 100 * mean(table.irregular),
        "step found (%)": 100 * mean(table["step found"].where(table.row == CLOCK)),
    }
    for peer in table.columns.intersection(["NeuroKit2", "no repair"]):
        # A bare value is an interval of no width.
        error = table[peer] - table.truth
        found[f"{peer}: RMSE"] = mean(error**2) ** 0.5
        found[f"{peer}: interval score"] = MISS_COST * mean(error.abs())
    return pd.DataFrame(found).round(3)


def worse(found, name):
    """The row and column of each score that is worse than the recorded one."""
    before = pd.read_csv(RECORDED / f"{name}.csv", index_col=0)
    errors, good, bad = (
        ["RMSE", "interval score"],
        ["given (%)", "coverage (%)", "step found (%)"],
        ["much flagged (%)", "irregular (%)"],
    )
    excess = pd.concat(
        [
            found[errors] - SLACK_FACTOR * before[errors] - SLACK,
            before[good] - found[good] - PERCENT_SLACK,
            found[bad] - before[bad] - PERCENT_SLACK / 2,
            found.reindex(columns=["flagged (%)"]) - MOST_FLAGGED,
        ],
        axis=1,
    ).stack()
    return list(excess.index[excess > 0])
