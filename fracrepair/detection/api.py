"""`fr.detect`: one entry to every way of finding bad beats."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Bools, Floats, InputError, as_floats, check_choice
from fracrepair.detection import rules
from fracrepair.detection.codes import EXTRA, LOST, MISSED, OUT_OF_LINE, PREMATURE, UNFLAGGED, Codes
from fracrepair.detection.outliers import outlier_labellings
from fracrepair.detection.regularity import erratic_in, is_like_a_spell
from fracrepair.detection.result import Detection
from fracrepair.detection.stretches import Stretches, find_stretches, outside, parts_of
from fracrepair.detection.timing.labelling import BeatLabelling
from fracrepair.detection.timing.lattice import KNOWN_BAD, KNOWN_GOOD, OPEN
from fracrepair.detection.timing.parameters import FITTED, Parameters
from fracrepair.detection.timing.sampler import draw_labellings
from fracrepair.recording import NORMAL_LABELS, Recording, SeriesLike
from fracrepair.repair.gaps import runs
from fracrepair.series import KINDS, OTHER

RULES: dict[str, Callable[[Floats], Codes]] = {
    "neighbours": rules.neighbours,
    "previous": rules.previous,
    "median": rules.median,
    "lipponen_tarvainen": rules.lipponen_tarvainen,
    "none": lambda intervals: np.full(len(intervals), UNFLAGGED, dtype=np.int8),
}
METHODS = ("auto", "labels", "timing", *RULES, "outliers")
MOSTLY = 0.5
# WFDB's codes for a beat that was not classified, or could not be.
UNSORTED_LABELS = ("?", "Q", "")
# A beat that is labelled normal is this many times less likely to be premature than one with no label.
LABEL_EVIDENCE = 4
# Timing's disagreement with the labels is worth a warning above this share of the intervals.
MUCH_DISSENT = 0.002
# A lost interval, and a marked one, is an ordinary one if it is within this share of its neighbours' mean.
LOST_ALIKE, MARKED_ALIKE = 0.25, 0.1
DISSENTING = slice(1, None, 5)  # which of timing's labellings speak for it

NOT_SINUS = (
    "The series is too irregular for sinus rhythm: it is either not heartbeats (spikes or latencies, say) or "
    "an arrhythmia such as atrial fibrillation. Timing cannot tell good values from bad ones there, so only "
    "values that are lost or that you mark count as bad. If it is not heartbeats, give its series "
    "(--series), or say heartbeats=False (--not-heartbeats)."
)
NOT_SORTED = (
    "Every beat is labelled normal or left unclassified, as by a detector that does not sort beats, so "
    "timing was used."
)


class Known(NamedTuple):
    """What is known of each interval before it is examined.

    Of the `bad` ones, those that a review `confirmed` still teach timing how common faults are.
    """

    bad: Bools
    good: Bools
    confirmed: Bools

    @classmethod
    def only(cls, bad: Bools, good: Bools) -> Known:
        return cls(bad, good & ~bad, np.zeros(len(bad), bool))


def detect(x: SeriesLike, method: str = "auto") -> Detection:
    """Flag the intervals that are not to be trusted, and give each its chance of being bad.

    A beat that is out of place flags the intervals on both of its sides. Lost values (NaN) are always
    flagged, and so are those of zero or less, except by "none". Timing cannot reveal an ectopic beat that
    comes on time, nor tell an early beat from a sensor that timed it early.

    Parameters
    ----------
    x : array-like or Recording
        Intervals in any unit. Seconds and milliseconds are recognised, and then help to tell the troughs of
        a slow heart's breathing from premature beats.
    method : str
        "auto" flags the beats that a Recording's labels call ectopic, and those that timing clearly shows
        them to have missed. With no such labels it takes "none" if the series is too irregular for sinus
        rhythm, and otherwise "timing".
        "labels" obeys the labels. Timing only finds missed and extra beats, and judges those labelled "?"
        or "Q".
        "timing": premature, missed and extra beats, runs and bigeminy, judged against the local rhythm.
        "neighbours", "previous", "median": more than 20 % from the mean of the two intervals on each
        side, from the interval before, or from the median of 11.
        "lipponen_tarvainen": the classifier of Lipponen and Tarvainen (2019).
        "outliers": more than 4 robust SDs from the running median, such as a walker's turns. It is what
        "auto" takes for a Recording of strides, and also finds missed and false heel strikes.
        "none": lost values only.

    Returns
    -------
    Detection
        `.flagged`, `.kinds` and `.probability` (0 to 1) for each interval; `.irregular`, the share of the
        series that is too erratic for sinus rhythm; and `.notes`.

    References
    ----------
    Lipponen and Tarvainen (2019), J Med Eng Technol 43:173.

    Examples
    --------
    >>> beats = [800, 810, 790, 560, 1040, 805, 795, 1610, 800, 300, 505, 790, 800]
    >>> detect(beats).counts
    {'premature': 2, 'missed': 1, 'extra': 2}
    """
    check_choice("method", method, METHODS)
    recording = x if isinstance(x, Recording) else Recording.from_intervals(as_floats(x))
    check_not_empty(recording)
    nothing = np.zeros(len(recording), bool)
    known = Known.only(nothing if recording.marked is None else recording.marked, nothing)
    kind, erratic = KINDS[recording.series or OTHER.name], find_erratic(recording, known.bad, method)
    if method == "auto" and kind.detector == "outliers":
        method = "outliers"
    gives_up = method == "auto" and is_too_irregular(recording, erratic)
    pauses = (recording.intervals > kind.longest_filled) & (method == "outliers")
    stretches = find_stretches(recording, kind, pauses)
    found = examine(recording, stretches, "none" if gives_up else method, known, erratic)
    return replace(found, notes=(NOT_SINUS,)) if gives_up else found


def check_not_empty(recording: Recording) -> None:
    if np.isnan(recording.intervals).all():
        raise InputError("x holds no intervals to examine. Check that it is the right column.")


def find_erratic(recording: Recording, bad: Bools, method: str) -> Bools:
    """The spells that are too irregular for sinus rhythm, but for those that labelled ectopy explains."""
    erratic = erratic_in(recording, bad)
    if method not in ("auto", "labels") or not (ectopic := _ectopic(recording)).any():
        return erratic
    beside_ectopic = ectopic[:-1] | ectopic[1:]
    others = ~(bad | beside_ectopic) & (recording.intervals > 0)
    for spell in map(slice, *runs(erratic)):
        if beside_ectopic[spell].any():
            erratic[spell] = is_like_a_spell(np.log(recording.intervals[spell][others[spell]]))
    return erratic


def is_too_irregular(recording: Recording, erratic: Bools) -> bool:
    """Whether timing cannot tell good values from bad ones, and no label says that they are heartbeats."""
    return erratic[~np.isnan(recording.intervals)].mean() > MOSTLY and not _ectopic(recording).any()


def examine(
    recording: Recording, stretches: Stretches, method: str, known: Known, erratic: Bools
) -> Detection:
    """`detect`, once the method is settled. Here "auto" never gives up."""
    x = recording.intervals
    if method == "labels":
        found = _obeying_labels(recording, stretches, known)
    elif method == "outliers":
        found = _outliers(recording, stretches, known)
    elif method in RULES:
        found = _by_rule(x, stretches, known, method)
    elif method == "auto" and _ectopic(recording).any():
        found = _helped_by_labels(recording, stretches, known)
    else:
        unsorted = method == "auto" and recording.labels is not None
        found = replace(_weighed(recording, stretches, known), notes=(NOT_SORTED,) if unsorted else ())
    codes = found.codes.copy()
    if found.method not in ("none", "outliers"):
        codes[x <= 0] = OUT_OF_LINE
    codes[outside(stretches, len(x))] = MISSED
    codes[np.isnan(x)] = LOST
    probability = np.where(codes == found.codes, found.probability, 1.0)
    codes[recording.at_break], probability[recording.at_break] = UNFLAGGED, 0.0
    found = replace(found, codes=codes, probability=probability, stretches=stretches, trusted=known.good)
    return replace(found, erratic=erratic, irregular=float(erratic[~np.isnan(x)].mean()))


def with_labellings(recording: Recording, detection: Detection) -> Detection:
    """Where a rule has only flagged intervals, timing says what each fault is."""
    if detection.readings:
        return detection
    obeyed = _weighed(recording, detection.stretches, Known.only(detection.flagged, ~detection.flagged))
    return replace(detection, readings=obeyed.readings)


def with_flags_of(recording: Recording, detection: Detection, other: Detection, chosen: Bools) -> Detection:
    """The detection, in which the `chosen` intervals are flagged only if they are in the `other`."""
    differs = chosen & (detection.flagged != other.flagged)
    if not differs.any():
        return detection
    codes = np.where(differs, other.codes, detection.codes)
    probability = np.where(differs, other.probability, detection.probability)
    known = Known.only(codes != UNFLAGGED, codes == UNFLAGGED)
    obeyed = examine(recording, detection.stretches, detection.method, known, detection.erratic)
    readings = (*obeyed.readings[:1], *detection.readings[1:])
    return replace(detection, codes=codes, probability=probability, readings=readings)


def with_dissent(recording: Recording, detection: Detection, good: Bools) -> Detection:
    """The detection, doubted by timing, which is told only of the intervals that are flagged or `good`."""
    doubted = _weighed(recording, detection.stretches, Known.only(detection.flagged, good))
    return replace(detection, dissent=doubted.readings[DISSENTING])


def _weighed(recording: Recording, stretches: Stretches, known: Known, p: Parameters = FITTED) -> Detection:
    """The timing model's verdict on the intervals that are not known."""
    x = recording.intervals
    # The clock gives the duration of what a device left out, as if it were one long interval.
    spans = np.diff(recording.times) if recording.timed else x
    durations = np.where(np.isnan(x) & (spans > 0), spans, x)
    states = np.select([known.bad | np.isnan(x), known.good], [KNOWN_BAD, KNOWN_GOOD], OPEN)
    # Timing would explain such an interval as half of a premature beat, and flag its neighbour too.
    ordinary = _bad_but_ordinary(durations, states, np.isnan(x))
    durations = np.where(ordinary, np.nan, durations)
    found = [
        draw_labellings(durations[each], states[each], p, known.confirmed[each], total=len(x))
        for each in stretches
    ]
    detection = _joined(x, stretches, [(own.probability, own.labellings) for own in found], "timing")
    lenient = BeatLabelling.joined([own.lenient for own in found], stretches)
    disagrees = len(lenient.starts) < len(detection.readings[0].starts)
    wrong = ordinary & ~np.isnan(x)
    return replace(
        detection,
        codes=np.where(wrong, OUT_OF_LINE, detection.codes).astype(np.int8),
        readings=tuple(labelling.with_wrong(wrong) for labelling in detection.readings),
        dissent=(lenient.with_wrong(wrong),) if disagrees else (),
    )


def _bad_but_ordinary(durations: Floats, states: NDArray, lost: Bools) -> Bools:
    """The intervals that are known to be bad, stand between open ones, and last about as long as those."""
    is_open, around = np.pad(states == OPEN, 1, "reflect"), np.pad(durations, 1, "reflect")
    usual = (around[:-2] + around[2:]) / 2
    is_alike = np.abs(durations - usual) < np.where(lost, LOST_ALIKE, MARKED_ALIKE) * usual
    return (states == KNOWN_BAD) & is_open[:-2] & is_open[2:] & is_alike


def _outliers(recording: Recording, stretches: Stretches, known: Known) -> Detection:
    """Each part of a joined recording alone. The stretches between one part's pauses are one walk."""
    x, parts, found = recording.intervals, parts_of(recording), []
    for part in parts:
        inside = (each for each in stretches if part.start <= each.start < part.stop)
        own = tuple(slice(each.start - part.start, each.stop - part.start) for each in inside)
        found.append(outlier_labellings(x[part], known.bad[part], known.good[part], own))
    return _joined(x, parts, found, "outliers")


def _joined(
    x: Floats, stretches: Stretches, found: list[tuple[Floats, list[BeatLabelling]]], method: str
) -> Detection:
    """One detection from each stretch's chances of being bad, and its labellings."""
    chances, labellings = zip(*found, strict=True)
    probability = np.zeros(len(x))
    probability[~outside(stretches, len(x))] = np.concatenate(chances)
    readings = tuple(BeatLabelling.joined(own, stretches) for own in zip(*labellings, strict=True))
    return Detection(x.copy(), readings[0].codes(len(x)), method, probability=probability, readings=readings)


def _by_rule(x: Floats, stretches: Stretches, known: Known, method: str) -> Detection:
    codes, open_values = np.zeros(len(x), np.int8), np.where(known.bad, np.nan, x)
    for stretch in stretches:
        codes[stretch] = RULES[method](open_values[stretch])
    codes[known.bad], codes[known.good] = OUT_OF_LINE, UNFLAGGED
    return Detection(x.copy(), codes, method)


def _ectopic(recording: Recording) -> Bools:
    labels: NDArray | tuple = () if recording.labels is None else recording.labels
    return ~np.isin(labels, NORMAL_LABELS + UNSORTED_LABELS)


def _by_label(recording: Recording, known: Known) -> tuple[Bools, Bools]:
    """The intervals beside a beat labelled ectopic, unless trusted, and open ones between normal beats."""
    if recording.labels is None:
        raise InputError('x has no beat labels. Use method="timing", or read an annotation file.')
    ectopic, normal = _ectopic(recording), np.isin(recording.labels, NORMAL_LABELS)
    beside_ectopic = (ectopic[:-1] | ectopic[1:]) & ~known.good & ~recording.at_break
    return beside_ectopic, normal[:-1] & normal[1:] & ~known.good & ~known.bad


def _helped_by_labels(recording: Recording, stretches: Stretches, known: Known) -> Detection:
    beside_ectopic, normal = _by_label(recording, known)
    p = FITTED._replace(premature_chance=FITTED.premature_chance / LABEL_EVIDENCE)
    with_labels = Known(known.bad | beside_ectopic, known.good, known.confirmed & ~beside_ectopic)
    found = _weighed(recording, stretches, with_labels, p)
    added = (normal & np.isin(found.codes, (PREMATURE, OUT_OF_LINE))).sum()
    note = (
        f"Timing flagged {added:,} intervals between beats that are labelled normal. "
        'To obey the labels instead, say detector="labels" (--detector labels).'
    )
    return replace(
        found,
        method="labels",
        codes=np.where(beside_ectopic, PREMATURE, found.codes).astype(np.int8),
        notes=(note,) if added > MUCH_DISSENT * len(recording) else (),
    )


def _obeying_labels(recording: Recording, stretches: Stretches, known: Known) -> Detection:
    beside_ectopic, normal = _by_label(recording, known)
    doubted = _helped_by_labels(recording, stretches, Known.only(known.bad, known.good))
    # Labels say nothing of beats that were never recorded: a dropout is one long "normal" interval.
    good = known.good | (normal & ~np.isin(doubted.codes, (MISSED, EXTRA)))
    obeyed = _weighed(recording, stretches, Known.only(beside_ectopic | known.bad, good))
    disputed = int((doubted.flagged & ~obeyed.flagged).sum())
    note = (
        f"Timing finds {disputed:,} intervals out of line between beats that are labelled normal. The labels "
        "were obeyed, and the 95 % intervals allow for both. "
        'To let timing add to them, say detector="auto" (--detector auto).'
    )
    return replace(
        obeyed,
        method="labels",
        codes=np.where(beside_ectopic, PREMATURE, obeyed.codes).astype(np.int8),
        notes=(note,) if disputed > MUCH_DISSENT * len(recording) else (),
        dissent=doubted.readings[DISSENTING] if disputed else (),
    )
