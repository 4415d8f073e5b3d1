"""Every exponent of some scoreboard cases, as recorded: whole, in windows and in periods.

A change of structure must move none of them. Run as a module, this lists those that differ. After a change of
method, `--record` writes them again.
"""

import sys

import numpy as np
import pandas as pd

import fracrepair as fr
from benchmarks.scoreboard.cases import HEART_ROWS, UNBROKEN_ROWS, cases
from benchmarks.scoreboard.scores import RECORDED

FILE = RECORDED / "numbers.csv"
CASES_IN_A_ROW, DIGITS = 16, 6
ENDS = ("low", "high", "total_low", "total_high", "uncorrected")
OPTIONS = ({}, {}, {"short": (4, 12), "long": (13, 64), "block": 200}, {"detector": "median"})


def recorded_cases():
    return [case for row in UNBROKEN_ROWS for case in cases(row, "design", CASES_IN_A_ROW)]


def numbers_of(case, options):
    if case.row in HEART_ROWS:
        result = fr.analyze(fr.Recording.from_intervals(case.damaged, labels=case.labels), **options)
    else:
        result = fr.analyze(case.damaged, series=case.kind)
    # Trials go by position.
    seconds = 0.6 * (len(result.recording) if result.series == "trials" else result.recording.duration)
    period = result.periods({"start": (0, seconds)}).exponents["start"]
    windows = result.over_time(seconds, seconds / 4).to_frame()
    numbers = {name: index.value for name, index in result.indices.items() if np.isfinite(index.value)}
    for span, exponents in {"whole": result.exponents, "period": period}.items():
        for name, exponent in exponents.items():
            numbers |= {f"{span} {name} {key}": getattr(exponent, key) for key in ("value", *ENDS)}
    return numbers | {f"windows {key}": windows[key].mean() for key in ("dfa_short", *ENDS)}


def numbers(chosen):
    """A row for each case."""
    return pd.DataFrame(numbers_of(case, OPTIONS[n % len(OPTIONS)]) for n, case in enumerate(chosen))


def moved():
    """By case and column, how far each number lies from a recorded one, if that is more than rounding."""
    before = pd.read_csv(FILE)
    now = numbers(recorded_cases())[before.columns]
    distances = (now - before).abs().mask(now.isna() & before.notna(), np.inf).stack()
    return distances[distances > 10.0**-DIGITS]


if __name__ == "__main__":
    if "--record" in sys.argv:
        numbers(recorded_cases()).round(DIGITS).to_csv(FILE, index=False)
    else:
        print(moved().to_string())
