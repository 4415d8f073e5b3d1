"""How well bad beats are found from timing alone."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from fracrepair.checks import Bools, Floats
from fracrepair.detection.api import detect
from fracrepair.parallel import parallel_map
from fracrepair.recording import NORMAL_LABELS, Recording
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats
from fracrepair.studies.detection.cases import PACED

DATABASES = ("nsr2db", "chfdb", "mitdb")
METHODS = ("timing", "lipponen_tarvainen", "median", "neighbours", "previous")
SCORES = ["found (%)", "wrongly flagged (%)"]


def example(seed: int = 0) -> tuple[Floats, Floats]:
    """Simulated heartbeats, and the same with a premature, a missed and an extra beat, and some bigeminy."""
    clean = heartbeats(600, seed)
    faulty = faults.premature(clean, [20, *range(90, 104, 2)], seed)[0]
    return clean, faults.missed(faults.extra(faulty, [65], seed)[0], [42])[0]


def score(recording: Recording, flagged: Bools) -> tuple[float, float]:
    """The percentage of labelled ectopic beats found, and of the intervals away from them flagged.

    A beat is found if either interval beside it is flagged. An interval is away if neither it nor a
    neighbour touches an ectopic beat. Dropouts between two normal beats count as wrongly flagged.

    >>> beats = Recording.from_times(np.arange(9.0), labels=list("NNVNNNNNN"))
    >>> score(beats, np.array([0, 1, 1, 1, 0, 0, 1, 0], dtype=bool))
    (100.0, 25.0)
    """
    ectopic = ~np.isin(np.asarray(recording.labels), NORMAL_LABELS)
    found = (np.append(flagged, False) | np.append(False, flagged))[ectopic]
    away = flagged[np.convolve(ectopic, np.ones(4))[2:-2] == 0]
    return _percent(found), _percent(away)


def _percent(flags: Bools) -> float:
    return 100 * float(flags.mean()) if len(flags) else np.nan


def labelled_study(
    cohorts: Mapping[str, Mapping[str, Recording]], methods: Sequence[str] = METHODS, beats: int | None = None
) -> pd.DataFrame:
    """A row for each record and method, with the labels hidden. `beats` takes only the first so many."""
    records = [
        (database, name, recording[:beats])
        for database, cohort in cohorts.items()
        for name, recording in cohort.items()
        if PACED not in np.asarray(recording.labels)
    ]
    rows = parallel_map(partial(_score_record, methods=methods), records, threads=True)
    columns = ["database", "record", "method", *SCORES]
    return pd.DataFrame([row for record in rows for row in record], columns=columns)


def _score_record(record: tuple[str, str, Recording], methods: Sequence[str]) -> list[tuple]:
    database, name, recording = record
    x = recording.intervals
    return [(database, name, m, *score(recording, detect(x, m).flagged)) for m in methods]


def by_database(labelled: pd.DataFrame) -> pd.DataFrame:
    """The mean over records of a `labelled_study`."""
    return labelled.groupby(["database", "method"], sort=False)[SCORES].mean()
