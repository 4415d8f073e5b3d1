"""What each method makes of a case, and the scores of many."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import fracrepair as fr
from benchmarks.scoreboard.cases import (
    CLEAN_WALK,
    CLOCK,
    FIBRILLATION,
    HEART_ROWS,
    JOINED,
    NEIGHBOURS,
    NO_HARM,
    NOISES,
    PULSE,
    UNEQUAL,
    UNKNOWN_PULSE,
)
from fracrepair.parallel import parallel_map

BOXES = range(4, 17)
MISS_COST = 40  # 2 / 0.05, which makes the score proper for a 95 % interval
MUCH_FLAGGED, STEP_TOLERANCE = 0.02, 0.02
MOST_FLAGGED = 1.0  # per cent of the strides of clean walks
RECORDED = Path(__file__).with_name("recorded")
# Another processor can tip a draw. So a score may rise by this factor and this much, and a share by two cases
# of a quick row.
SLACK_FACTOR, SLACK, PERCENT_SLACK = 1.15, 0.005, 7.0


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
    if case.row in (*HEART_ROWS, UNKNOWN_PULSE):
        return _of_a_heart(case)
    return {FIBRILLATION: _of_spells, NEIGHBOURS: _of_neighbours}.get(case.row, _of_another_series)(case)


def _of_another_series(case):
    clean, damaged = np.split(case.clean, case.breaks), np.split(case.damaged, case.breaks)
    recording = fr.join(damaged, series=case.kind) if len(case.breaks) else case.damaged
    result = fr.analyze(recording, series=case.kind, jitter=0)
    found, is_noise = result.exponents["dfa"], case.row in (*NOISES, UNEQUAL)
    sizes = result.fits["dfa"].scales
    truth = case.hurst if is_noise else pooled_exponent(clean, sizes)
    return {
        "row": case.row,
        "kind": case.kind,
        "truth": truth,
        "value": found.value,
        "low": found.total_low if is_noise else found.low,
        "high": found.total_high if is_noise else found.high,
        "flagged": result.detection.share if case.row in (CLEAN_WALK, JOINED) else np.nan,
        "irregular": False,
        "no repair": pooled_exponent([x[~np.isnan(x)] for x in damaged], sizes) - truth,
    }


def _of_a_heart(case):
    signal = "pulse" if case.row == PULSE else None
    result = fr.analyze(fr.Recording.from_intervals(case.damaged, labels=case.labels, signal=signal))
    short, plain = result.exponents["dfa_short"], exponent(case.clean)
    # A host has a clock of its own. We are scored on its corrected value, and a peer on its plain one.
    host = fr.analyze(case.clean, repair=False, detector="none").exponents["dfa_short"]
    return {
        "row": case.row,
        "kind": case.kind,
        "truth": plain if case.row == CLOCK else host.corrected,
        "value": short.value,
        "low": short.low,
        "high": short.high,
        "no repair": exponent(case.damaged) - plain,
        "much flagged": result.detection.share > MUCH_FLAGGED,
        "irregular": result.share_irregular > 0,
        "step found": abs(result.clock_step / case.clock_step - 1) < STEP_TOLERANCE,
    }


def _of_spells(case):
    """The truth is the analysis of the parts that are labelled sinus, and the interval the total one."""
    sinus = fr.join(np.split(case.clean, case.breaks), series="heartbeats")
    truth = fr.analyze(sinus).exponents["dfa_short"].value
    found = fr.analyze(case.damaged).exponents["dfa_short"]
    numbers = {"truth": truth, "value": found.value, "low": found.total_low, "high": found.total_high}
    return {"row": case.row, "kind": case.kind, **numbers, "no repair": exponent(case.damaged) - truth}


def _of_neighbours(case):
    pair = (fr.analyze(x, signal="ecg").exponents["dfa_short"] for x in (case.damaged, case.clean))
    return {"row": case.row, "kind": case.kind, **agreement(*pair)}


def agreement(found, other):
    """Two measurements agree if they differ by less than the root of the sum of their squared half-widths."""
    reach = np.hypot(found.total_high - found.total_low, other.total_high - other.total_low) / 2
    return {
        "truth": other.value,
        "value": found.value,
        "low": found.value - reach,
        "high": found.value + reach,
    }


def neurokit(case):
    """The error of the exponent after NeuroKit2's repair of heartbeats, with its defaults."""
    import neurokit2

    if case.row not in HEART_ROWS:
        return np.nan
    beats = np.round(1000 * np.cumsum(np.append(1, case.damaged))).astype(int)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fixed = neurokit2.signal_fixpeaks(beats, sampling_rate=1000, method="Kubios")[1]
    return exponent(np.diff(fixed)) - exponent(case.clean)


def outcomes(cases, with_peer=False):
    """A line for each case."""
    table = pd.DataFrame(parallel_map(ours, cases))
    return table.assign(NeuroKit2=list(parallel_map(neurokit, cases))) if with_peer else table


def scores(table, by="row"):
    """For each row of the scoreboard, its scores. All but "given" are over the cases with a value."""
    table = table.reindex(columns=table.columns.union(["flagged", "much flagged", "irregular", "step found"]))
    miss = np.maximum(np.maximum(table.low - table.truth, table.truth - table.high) - 1e-9, 0)
    width = table.high - table.low

    def mean(values):
        return values.astype(float).groupby(table[by], sort=False).mean()

    found = {
        "given (%)": 100 * mean(table.value.notna()),
        "RMSE": mean((table.value - table.truth) ** 2) ** 0.5,
        "median error": (table.value - table.truth).abs().groupby(table[by], sort=False).median(),
        "coverage (%)": 100 * mean((miss == 0).where(miss.notna())),
        "width": mean(width),
        "interval score": mean(width + MISS_COST * miss),
        "much flagged (%)": 100 * mean(table["much flagged"].where(table.row == NO_HARM)),
        "flagged (%)": 100 * mean(table.flagged),
        "irregular (%)": 100 * mean(table.irregular),
        "step found (%)": 100 * mean(table["step found"].where(table.row == CLOCK)),
    }
    for peer in table.columns.intersection(["NeuroKit2", "no repair"]):
        # A bare value is an interval of no width.
        error = table[peer]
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
