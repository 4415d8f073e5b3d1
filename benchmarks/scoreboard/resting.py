"""Fantasia's resting hearts: whether neighbouring stretches agree, and whether two clocks do.

It takes "design" or "scoring". Every consecutive pair of stretches is used.
"""

import pkgutil
import sys
from itertools import pairwise

import numpy as np
import pandas as pd

import fracrepair as fr
from benchmarks.scoreboard import damage, hosts
from benchmarks.scoreboard.cases import NEIGHBOUR_LENGTHS
from benchmarks.scoreboard.measures import INDICES
from benchmarks.scoreboard.scores import agreement, scores
from fracrepair.parallel import parallel_map

OWN = {"median interval": np.median} | {name: name for name in INDICES}
BEATS, COARSE_STEP = 600, 1 / 64


def neighbours(recording):
    rows = []
    for length in NEIGHBOUR_LENGTHS:
        firsts = range(0, len(recording) - length + 1, length)
        found = [fr.analyze(recording[first : first + length], measures=OWN).measures for first in firsts]
        for one, other in pairwise(found):
            rows += [{"row": name, "beats": length} | agreement(one[name], other[name]) for name in one]
    return rows


def between_clocks(recording):
    """The short-term exponent of the same beats on a clock of 64 Hz, less that on their own."""
    x = recording.intervals[:BEATS]
    coarse = damage.coarse_clock(x, COARSE_STEP, np.random.default_rng(0))
    own, other = (fr.analyze(each).exponents["dfa_short"] for each in (x, coarse))
    return {"corrected": other.value - own.value, "uncorrected": other.uncorrected - own.uncorrected}


def main(part):
    resting = hosts.records("fantasia", part)
    table = pd.DataFrame([row for rows in parallel_map(neighbours, resting) for row in rows])
    found = {
        beats: scores(rows)[["coverage (%)", "interval score"]] for beats, rows in table.groupby("beats")
    }
    print("Neighbouring stretches", pd.concat(found, axis=1).to_string(), sep="\n")
    differences = pd.DataFrame(map(between_clocks, resting))
    print(
        "64 Hz less the recording's own clock", differences.agg(["count", "mean", "sem"]).round(3), sep="\n"
    )


if __name__ == "__main__":
    # By name, so that the workers import this module.
    pkgutil.resolve_name("benchmarks.scoreboard.resting:main")(sys.argv[1])
