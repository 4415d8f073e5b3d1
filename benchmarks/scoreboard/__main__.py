"""Print the scoreboard, or record it in benchmarks/scoreboard/recorded/.

"quick" is what the tests run, and "design" is for judging a change. "scoring" has other subjects and donors:
run it once, when the work is done.
"""

import argparse

import pandas as pd

from benchmarks.scoreboard.cases import SIZES, all_cases
from benchmarks.scoreboard.hosts import of_part
from benchmarks.scoreboard.scores import RECORDED, outcomes, scores
from fracrepair.detection.regularity import erratic_intervals
from fracrepair.studies.cohorts import open_source


def fibrillation(part):
    """How often afdb's stretches are named too irregular, in and out of atrial fibrillation."""
    source, rows = open_source("afdb", data="physionet"), []
    cohort = source.cohort("afdb")
    for name in of_part(sorted(cohort), part):
        x, fibrillating = cohort[name].intervals, source.rhythms(name) == "AFIB"
        for first in range(0, len(x) - 299, 300):
            if (share := fibrillating[first : first + 300].mean()) in (0, 1):
                named = erratic_intervals(x[first : first + 300]).mean() > 0.5
                rows.append(("fibrillation" if share else "other rhythms", 100 * named))
    by_rhythm = pd.DataFrame(rows, columns=["rhythm", "named"]).groupby("rhythm").named
    return by_rhythm.agg(**{"stretches": "size", "named too irregular (%)": "mean"})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", choices=SIZES)
    parser.add_argument("--record", action="store_true")
    options = parser.parse_args()
    table = scores(outcomes(all_cases(options.size), with_peer=options.size != "quick"))
    print(table.to_string(na_rep=""))
    if options.size != "quick":
        print(fibrillation(SIZES[options.size][0]).round(1))
    if options.record:
        table.to_csv(RECORDED / f"{options.size}.csv")


if __name__ == "__main__":
    main()
