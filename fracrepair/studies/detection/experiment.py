"""How well bad beats are found from timing alone, and what the mistakes cost an exponent."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from fracrepair.analysis.treatment import treat
from fracrepair.checks import Bools, Floats
from fracrepair.detection.api import detect, with_labellings
from fracrepair.detection.codes import NAMES
from fracrepair.detection.result import Detection
from fracrepair.parallel import parallel_map
from fracrepair.recording import NORMAL_LABELS, Recording
from fracrepair.scaling.estimators import exponent_of
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats
from fracrepair.studies.clean import clean_rows
from fracrepair.studies.detection.cases import PACED

DATABASES = ("nsr2db", "chfdb", "mitdb")
METHODS = ("timing", "lipponen_tarvainen", "median", "neighbours", "previous")
FAULTS: dict[str, Callable[..., tuple[Floats, Bools]]] = {
    "premature": faults.premature,
    "premature, no pause": partial(faults.premature, reset=True),
    "missed": faults.missed,
    "extra": faults.extra,
    "none": lambda x, beats, rng: (x, np.zeros(len(x), bool)),
}
SEGMENT, PLANTED_SHARE = 1_200, 0.05
SCORES, LIMITS = ["found (%)", "wrongly flagged (%)"], ["ectopic but on time (%)", "normal but far off (%)"]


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


def label_limits(recording: Recording) -> tuple[float, float]:
    """How far the labels and the timing disagree, whatever the detector, in the terms of `score`.

    These are the percentage of ectopic beats with both intervals within 5 % of the median of 11, and of
    the intervals away from ectopic beats that are over 20 % from it.

    >>> label_limits(Recording.from_times([0, 1, 2, 3, 4, 5, 7, 8, 9], labels=list("NNVNNNNNN")))
    (100.0, 25.0)
    """
    x = recording.intervals
    distance = np.abs(x / median_filter(x, 11) - 1)
    return 100 - score(recording, distance > 0.05)[0], score(recording, distance > 0.2)[1]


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
    columns = ["database", "record", "method", *SCORES, *LIMITS]
    return pd.DataFrame([row for record in rows for row in record], columns=columns)


def _score_record(record: tuple[str, str, Recording], methods: Sequence[str]) -> list[tuple]:
    database, name, recording = record
    x, limits = recording.intervals, label_limits(recording)
    return [(database, name, m, *score(recording, detect(x, m).flagged), *limits) for m in methods]


def by_database(labelled: pd.DataFrame) -> pd.DataFrame:
    """The mean over records of a `labelled_study`."""
    return labelled.groupby(["database", "method"], sort=False)[SCORES].mean()


def by_half(labelled: pd.DataFrame) -> pd.DataFrame:
    """Timing's mean over the odd-numbered records, which weighed most in its design, and the others."""
    timing = labelled[labelled.method == "timing"].drop(columns="method")
    half = np.where(timing.pop("record").str[-1].isin(list("13579")), "odd (design)", "even (check)")
    return timing.assign(records=half).groupby(["database", "records"])[SCORES].mean()


def host_segments(cohort: Mapping[str, Recording], each: int = 1) -> list[Floats]:
    """Up to `each` segments of 1,200 intervals from every record's longest clean run."""
    return [row for recording in cohort.values() for row in clean_rows(recording, SEGMENT)[:each]]


def plant(x: Floats, fault: str, rng: np.random.Generator) -> tuple[Floats, Bools]:
    """`x` with a fault at 5 % of its beats, chosen at random, and which intervals that spoils."""
    beats = rng.choice(np.arange(1, len(x)), round(PLANTED_SHARE * len(x)), replace=False)
    return FAULTS[fault](x, beats, rng)


def planted_study(
    segments: Iterable[Floats], methods: Sequence[str] = ("timing", "lipponen_tarvainen"), seed: int = 0
) -> pd.DataFrame:
    """The change of the DFA 4-16 exponent for each segment, fault and way of finding it.

    Besides the `methods` there are "unrepaired" and "positions known". All share one repair.
    """
    work = partial(_planted_segment, methods=methods, seed=seed)
    rows = [row for rows in parallel_map(work, enumerate(segments), threads=True) for row in rows]
    return pd.DataFrame(rows, columns=["segment", "fault", "method", "error"]).round(10)


def _planted_segment(segment: tuple[int, Floats], methods: Sequence[str], seed: int) -> list[tuple]:
    (number, clean), rows = segment, []
    truth, rng = exponent_of("dfa_short", clean), np.random.default_rng([seed, number])
    for fault in FAULTS:
        x, spoilt = plant(clean, fault, rng)
        kind = NAMES.index(fault.partition(",")[0]) if spoilt.any() else 0
        detections = {method: detect(x, method) for method in methods}
        detections["positions known"] = Detection(x, (kind * spoilt).astype(np.int8), "known")
        rows.append((number, fault, "unrepaired", exponent_of("dfa_short", x) - truth))
        for method, detection in detections.items():
            recording = Recording.from_intervals(x)
            repair = treat(recording, with_labellings(recording, detection), "model", seed)
            rows.append((number, fault, method, repair.estimate("dfa_short").value - truth))
    return rows


def rms_errors(planted: pd.DataFrame) -> pd.DataFrame:
    """The RMSE of a `planted_study`, with a row for each fault and a column for each method."""
    squares = planted.assign(error=planted.error**2)
    return squares.pivot_table("error", "fault", "method", sort=False) ** 0.5
