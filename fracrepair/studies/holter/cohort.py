"""What the Holter editing study takes from real recordings: clean reference series, and gap lengths."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from fracrepair.checks import InputError, Ints, check_count
from fracrepair.recording import Recording
from fracrepair.repair.gaps import runs
from fracrepair.studies.clean import longest_clean_run

# Two blocks of the largest scale, 2,048, remain after 30 % of this many beats are deleted.
SHORTEST_REFERENCE = 6_000
# The paper: "about 0.9 % of the runs are longer than 20", and such runs hold "tens of beats".
LONG_RUN, LONG_RUN_SHARE, LONGEST_RUN = 20, 0.009, 100
GAP_MINUTES = (1, 5)
# No healthy heart pauses for longer, so such an interval is a stretch of lost signal.
DROPOUT_SECONDS = 3


def reference_series(cohort: Mapping[str, Recording], count: int = 20) -> dict[str, Recording]:
    """Each subject's longest clean run, then the `count` longest of those that the estimators can take."""
    check_count("count", count)
    clean = {name: longest_clean_run(recording) for name, recording in cohort.items()}
    usable = [name for name in clean if len(clean[name]) >= SHORTEST_REFERENCE]
    if not usable:
        raise InputError(
            f"None of the {len(cohort)} recordings has {SHORTEST_REFERENCE:,} clean intervals in a row, "
            "which a reference series needs. Add longer or cleaner recordings."
        )
    return {name: clean[name] for name in sorted(usable, key=lambda name: -len(clean[name]))[:count]}


def describe_cohort(cohort: Mapping[str, Recording]) -> pd.DataFrame:
    """For each record: hours, intervals, the percentage not normal, their runs, and its dropouts."""
    rows = {
        name: {
            "hours": recording.duration / 3_600,
            "intervals": len(recording),
            "not normal (%)": 100 * np.mean(~recording.normal),
            "runs": len(gap_lengths([recording])),
            "longest interval (s)": np.nanmax(recording.intervals),
            "not normal or lost (%)": 100 * _share_with_dropouts(recording),
        }
        for name, recording in cohort.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("record")


def _share_with_dropouts(recording: Recording) -> float:
    """The share not normal, if a dropout counts as the number of typical intervals that would fill it."""
    x = recording.intervals
    dropout = x > DROPOUT_SECONDS
    beats = np.where(dropout, x / np.nanmedian(x), 1)
    return float(np.average(dropout | ~recording.normal, weights=beats))


def gap_lengths(recordings: Iterable[Recording]) -> Ints:
    """The length, in intervals, of every run of intervals that are not normal."""
    bounds = [runs(~recording.normal) for recording in recordings]
    return np.concatenate([stops - starts for starts, stops in bounds])


def gap_kinds(measured: Ints, references: Mapping[str, Recording]) -> dict[str, Ints]:
    """The three samples of gap lengths, in beats, that the study draws from.

    "measured" is as given. "heavy tail" adds gaps of 21 to 100 beats, with a density of 1 / length², until
    the paper's 0.9 % are longer than 20. "minutes" is uniform from 1 to 5 minutes at the references' mean
    heart rate.
    """
    if not len(measured):
        raise InputError(
            "Every interval is normal, so there are no gap lengths to draw. Use labelled records."
        )
    # Repeated, so that even a few measured gaps leave room for a smooth tail.
    base = np.tile(measured, -(-20_000 // len(measured)))
    added = max(round((LONG_RUN_SHARE * len(base) - np.sum(base > LONG_RUN)) / (1 - LONG_RUN_SHARE)), 0)
    tail = np.ceil(1 / np.linspace(1 / LONGEST_RUN, 1 / LONG_RUN, added, endpoint=False)).astype(np.int64)
    beats_a_minute = 60 / np.mean([reference.intervals.mean() for reference in references.values()])
    shortest, longest = (round(minutes * beats_a_minute) for minutes in GAP_MINUTES)
    return {
        "measured": measured,
        "heavy tail": np.concatenate([base, tail]),
        "minutes": np.arange(shortest, longest + 1),
    }
