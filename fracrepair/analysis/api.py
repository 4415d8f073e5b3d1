"""`fr.analyze`: one recording from its intervals to its exponents."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from fracrepair.analysis.exponents import measure
from fracrepair.analysis.result import Analysis, share_edited
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.treatment import treat
from fracrepair.analysis.wording import SLOWEST, doubts
from fracrepair.checks import Bools, Floats, InputError, as_floats, invalid
from fracrepair.detection.api import MOSTLY, NOT_SINUS, detect
from fracrepair.detection.result import GOOD, MARKED, OTHER, Detection
from fracrepair.io.reader import read
from fracrepair.io.reading.values import is_signed, refuse_wave
from fracrepair.recording import Recording
from fracrepair.repair.api import repair_intervals
from fracrepair.repair.result import Repair

# Past this share edited, an exponent would describe the repair more than the recording.
MOST_EDITED = 0.5


def analyze(
    x: Any,
    *,
    marked: Any = None,
    detector: str = "auto",
    heartbeats: bool | None = None,
    repair: bool = True,
    method: str = "model",
    short: tuple[int, int] = (4, 16),
    long: tuple[int, int] = (16, 64),
    band: tuple[float, float] = (0.0, 0.5),
    seed: int = 0,
) -> Analysis:
    """Find the bad beats of a recording, repair them, and estimate its exponents. Read `.warnings`.

    The same input and settings always give the same answer. An exponent's interval covers the repair of
    what was flagged: not bad beats that went unfound, nor good ones flagged by mistake. An exponent is
    withheld (NaN, with the reason in `.withheld`) if the series is too short for it or mostly edited.

    Args:
        x: a Recording, or anything that `fr.read` takes. NaN marks a lost value.
        marked: one bool for each interval, True where you know it to be bad.
        detector: a method of `fr.detect`.
        heartbeats: False for spikes, strides or latencies, where only lost and marked values are repaired.
            None takes the series for heartbeats unless its heading or source says otherwise, it swings
            about zero, its median is over 3 s, or it is too irregular for sinus rhythm.
        repair: False measures the series as recorded, and still reports what it would have flagged.
        method: a method of `fr.edit_gaps`. Only "model" gives the exponents an interval.
        short, long: the smallest and largest DFA box, in intervals. Kubios uses (4, 12) and (13, 64).
        band: the spectrum is fitted above the first frequency and up to the second, in cycles per interval.
        seed: for the repair's draws.

    >>> from fracrepair.simulate.cohort import heartbeats
    >>> beats = heartbeats(1_000)
    >>> result = analyze(np.concatenate([beats[:500], [beats[500] + beats[501]], beats[502:]]))
    >>> result.detection.counts, len(result.intervals)
    ({'missed': 1}, 1000)
    >>> bool(abs(result.exponents["dfa_short"].value - analyze(beats).exponents["dfa_short"].value) < 0.01)
    True
    """
    settings = Settings(detector, heartbeats, repair, method, short, long, band, seed)
    given = _plain_values(x)
    recording = read(x) if given is None else _from_values(x, given, heartbeats)
    if heartbeats is None and (recording.heartbeats is False or np.nanmedian(recording.intervals) > SLOWEST):
        heartbeats = False
    detection = _detection(recording, _marks(marked, len(recording)), settings.detector, heartbeats)
    is_heart = _is_heart(detection, heartbeats)
    repaired = _repaired(recording, detection, is_heart, settings)
    exponents, fits = measure(repaired, settings, _refusal(repaired, detection, settings))
    intervals = _in_given_unit(given, recording, repaired)
    result = Analysis(intervals, exponents, fits, (), is_heart, recording, detection, repaired, settings)
    return replace(result, warnings=tuple(doubts(result)))


def _plain_values(x: Any) -> Floats | None:
    """The numbers in `x`, if it is a single series of them and not a file, a table or a Recording."""
    try:
        return None if isinstance(x, Recording | str | os.PathLike) else as_floats(x)
    except InputError:
        return None


def _from_values(x: Any, values: Floats, heartbeats: bool | None) -> Recording:
    """As `read`, but what cannot be the intervals of a heart is taken as it is, with no unit."""
    signed = (values <= 0).any() if heartbeats is False else heartbeats is None and is_signed(values)
    if signed and (np.diff(values) < 0).any():
        if heartbeats is None:
            refuse_wave(values)
    else:
        try:
            return read(x)
        except InputError:
            if heartbeats is not False or not (np.diff(values) < 0).any():
                raise
    note = "The values are taken as they are, in their own unit."
    return Recording.from_intervals(values, notes=(note,), heartbeats=False)


def _marks(marked: Any, count: int) -> Bools:
    marks = np.zeros(count) if marked is None else as_floats(getattr(marked, "flagged", marked), "marked")
    if len(marks) != count or not np.isin(marks, (0, 1)).all():
        raise invalid(
            "marked", f"{len(marks):,} values", f"True or False for each of the {count:,} intervals"
        )
    return marks == 1


def _detection(recording: Recording, marked: Bools, detector: str, heartbeats: bool | None) -> Detection:
    # Marked values are hidden, so that they cannot draw suspicion on their neighbours.
    shown = replace(recording, intervals=np.where(marked, np.nan, recording.intervals))
    detection = detect(shown, "none" if detector == "auto" and heartbeats is False else detector)
    if heartbeats and NOT_SINUS in detection.notes:
        detection = detect(shown, "timing")
    codes = np.where(marked, MARKED, detection.codes).astype(np.int8)
    if _is_heart(detection, heartbeats):
        codes[(recording.intervals <= 0) & (codes == GOOD)] = OTHER
    return replace(detection, intervals=recording.intervals, codes=codes)


def _is_heart(detection: Detection, heartbeats: bool | None) -> bool:
    return NOT_SINUS not in detection.notes if heartbeats is None else heartbeats


def _repaired(recording: Recording, detection: Detection, heartbeats: bool, settings: Settings) -> Repair:
    x = recording.intervals
    if not settings.repair or detection.flagged.all() or not detection.flagged.any():
        return Repair(x.copy(), recording.times, np.zeros(len(x), bool), np.arange(len(x)), "none", (), 0)
    if heartbeats:
        repaired = treat(recording, detection, settings.method, settings.seed)
        return replace(repaired, times=repaired.times + np.nanmin(recording.times))
    # A marked value is wrong, so the events around it do not give its duration either.
    wrong = detection.flagged & ~np.isnan(x)
    times = np.where(np.append(False, wrong), np.nan, recording.times)
    holed = replace(recording, intervals=np.where(wrong, np.nan, x), times=times)
    return repair_intervals(holed, settings.method, settings.seed, warn=False)


def _refusal(repaired: Repair, detection: Detection, settings: Settings) -> str:
    """Why no exponent can be given, or nothing."""
    if settings.repair and detection.flagged.all():
        return "Every interval is flagged, as in unbroken bigeminy or pacing: nothing is left to repair from."
    if lost := np.isnan(repaired.intervals).sum():
        return f"Repair is off, and the series has {lost:,} lost values or gaps, which are never joined."
    share = share_edited(repaired)
    if share > MOST_EDITED:
        return f"Too much was edited ({share:.0%}): the result would describe the repair, not the recording."
    if detection.irregular > MOSTLY and detection.method == "timing" and share > 0:
        return "The rhythm is too irregular to repair. With repair off, the series is measured as it is."
    return ""


def _in_given_unit(given: Floats | None, recording: Recording, repaired: Repair) -> Floats:
    """The repaired intervals in the unit of the `given` values if those are intervals, else in seconds."""
    if given is None or len(given) != len(recording):
        return repaired.intervals
    present = np.abs(recording.intervals) > 0
    per_second = np.median(given[present] / recording.intervals[present])
    return np.where(repaired.filled, repaired.intervals * per_second, given[repaired.source])
