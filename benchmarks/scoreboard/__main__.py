"""Print the scoreboard, or record it in benchmarks/scoreboard/recorded/.

"quick" is what the tests run, and "design" is for judging a change. "scoring" has other subjects and donors:
run it once, when the work is done.
"""

import argparse

from benchmarks.scoreboard.cases import SIZES, all_cases
from benchmarks.scoreboard.hosts import of_part
from benchmarks.scoreboard.scores import RECORDED, outcomes, scores
from fracrepair.studies.cohorts import open_source
from fracrepair.studies.detection.coverage import fibrillation_test, named_shares


def fibrillation(part):
    """How often afdb's stretches are named too irregular, in and out of atrial fibrillation."""
    stretches = fibrillation_test(open_source("afdb", data="physionet"))
    return named_shares(stretches[stretches.record.isin(of_part(sorted(set(stretches.record)), part))])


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
