"""`fr.detect`: one entry to every way of finding bad beats."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fracrepair.checks import Bools, Floats, InputError, as_floats, check_choice
from fracrepair.detection import rules
from fracrepair.detection.regularity import irregular_share
from fracrepair.detection.result import EXTRA, GOOD, LOST, MISSED, OTHER, PREMATURE, Codes, Detection
from fracrepair.detection.timing import timing
from fracrepair.recording import NORMAL_LABELS, Recording, SeriesLike

DETECTORS: dict[str, Callable[[Floats], Codes]] = {
    "timing": timing,
    "neighbours": rules.neighbours,
    "previous": rules.previous,
    "median": rules.median,
    "lipponen_tarvainen": rules.lipponen_tarvainen,
    "none": lambda intervals: np.full(len(intervals), GOOD, dtype=np.int8),
}
METHODS = ("auto", "labels", *DETECTORS)
MOSTLY = 0.5

NOT_SINUS = (
    "The series is too irregular for sinus rhythm: it is either not heartbeats (spikes or latencies, say) or "
    "an arrhythmia such as atrial fibrillation. Timing cannot tell good values from bad ones there, so only "
    "values that are lost or that you mark count as bad."
)
UNSORTED_LABELS = (
    "Every beat is labelled normal, as by a detector that does not sort beats, so timing was used."
)


def detect(x: SeriesLike, method: str = "auto") -> Detection:
    """Flag the intervals that are not to be trusted. The answer does not depend on their unit.

    A beat that is out of place flags the intervals on both of its sides. Lost values (NaN) are always
    flagged, and so are those of zero or less, except by "none". Timing cannot reveal an ectopic beat that
    comes on time, and now and then mistakes a sharp sinus change for one that does not.

    Args:
        x: intervals, or a Recording.
        method: "auto" takes "labels" if the Recording's labels sort its beats, "none" if the series is
            too irregular for sinus rhythm (see `.notes`), and otherwise "timing".
            "labels": intervals next to a beat not labelled normal, and the missed and extra beats that
            timing finds among the rest.
            "timing": premature, missed and extra beats, runs and bigeminy, judged against the local rhythm.
            "neighbours", "previous", "median": more than 20 % from the mean of the two intervals on each
            side, from the interval before, or from the median of 11.
            "lipponen_tarvainen": the classifier of Lipponen and Tarvainen (2019).
            "none": lost values only.

    >>> beats = [800, 810, 790, 560, 1040, 805, 795, 1610, 800, 300, 505, 790, 800]
    >>> detect(beats).counts
    {'premature': 2, 'missed': 1, 'extra': 2}
    """
    check_choice("method", method, METHODS)
    intervals = as_floats(x).copy()
    if np.isnan(intervals).all():
        raise InputError("x holds no intervals to examine. Check that it is the right column.")
    labels = x.labels if isinstance(x, Recording) else None
    irregular, notes = irregular_share(intervals), []
    if method == "auto":
        if labels is not None and (labels != "N").any():
            method = "labels"
        elif irregular > MOSTLY:
            method, notes = "none", [NOT_SINUS]
        else:
            method, notes = "timing", [] if labels is None else [UNSORTED_LABELS]
    if method != "labels":
        codes = DETECTORS[method](intervals)
    elif labels is None:
        raise InputError('x has no beat labels. Use method="timing", or read an annotation file.')
    else:
        codes = _from_labels(intervals, np.isin(labels, NORMAL_LABELS))
    if method != "none":
        codes[intervals <= 0] = OTHER
    codes[np.isnan(intervals)] = LOST
    return Detection(intervals, codes, method, irregular, tuple(notes))


def _from_labels(intervals: Floats, sinus: Bools) -> Codes:
    # Labels say nothing of beats that were never recorded: a dropout is one long "normal" interval.
    normal = sinus[:-1] & sinus[1:]
    timed = timing(np.where(normal, intervals, np.nan))
    return np.where(normal, np.where(np.isin(timed, (MISSED, EXTRA)), timed, GOOD), PREMATURE).astype(np.int8)
