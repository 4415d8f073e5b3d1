"""`fr.analyze`: one recording from its intervals to its exponents."""

from dataclasses import replace
from typing import Any

import numpy as np

from fracrepair.analysis.door import enter
from fracrepair.analysis.exponents import measure
from fracrepair.analysis.result import Analysis, share_edited
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.treatment import treat
from fracrepair.analysis.wording import SLOWEST, doubts
from fracrepair.checks import Bools
from fracrepair.detection.api import MOSTLY, NOT_SINUS, detect
from fracrepair.detection.result import GOOD, MARKED, OTHER, Detection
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
    entry = enter(x, marked, heartbeats)
    recording = entry.recording
    if heartbeats is None and (recording.heartbeats is False or np.nanmedian(recording.intervals) > SLOWEST):
        heartbeats = False
    detection = _detection(recording, entry.marked, settings.detector, heartbeats)
    is_heart = _is_heart(detection, heartbeats)
    repaired = _repaired(recording, detection, is_heart, settings)
    exponents, fits = measure(repaired, settings, _refusal(repaired, detection, settings))
    intervals = entry.in_given_unit(repaired)
    result = Analysis(intervals, exponents, fits, (), is_heart, recording, detection, repaired, settings)
    return replace(result, warnings=tuple(doubts(result)))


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
