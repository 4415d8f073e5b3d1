"""`fr.analyze`: one recording from its intervals to its exponents."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fracrepair.analysis.decisions import BAD, GOOD, decisions_for
from fracrepair.analysis.estimate import estimate_in
from fracrepair.analysis.inputs import Input, convert
from fracrepair.analysis.measures.base import Measure
from fracrepair.analysis.measures.built_in import take_all
from fracrepair.analysis.measures.own import as_measures
from fracrepair.analysis.methods import methods_paragraph
from fracrepair.analysis.plan import NO_LIMITS, TOO_IRREGULAR, Plan, make_plan, stated_kind
from fracrepair.analysis.recording_warnings import warnings_about
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.spans import Span
from fracrepair.analysis.timeline import Timeline
from fracrepair.analysis.timing_error import find_clock
from fracrepair.analysis.treatment import treat, untouched
from fracrepair.checks import Bools, InputError
from fracrepair.detection import api as detectors
from fracrepair.detection.clock import Clock
from fracrepair.detection.codes import IRREGULAR, MARKED
from fracrepair.detection.result import Detection
from fracrepair.detection.stretches import find_stretches
from fracrepair.recording import Recording
from fracrepair.repair.own import Method
from fracrepair.series import SERIES


def analyze(
    x: Any,
    *,
    marked: Any = None,
    detector: str = Settings.detector,
    heartbeats: bool | None = Settings.heartbeats,
    repair: bool = Settings.repair,
    method: Method = Settings.method,
    short: tuple[int, int] = Settings.short,
    long: tuple[int, int] = Settings.long,
    band: tuple[float, float] = Settings.band,
    seed: int = Settings.seed,
    limits: tuple[float, float] | None = Settings.limits,
    detrend: float | None = Settings.detrend,
    block: int | None = Settings.block,
    trusted: Any = None,
    jitter: float | None = Settings.jitter,
    series: str | None = Settings.series,
    decisions: Any = None,
    measures: Any = None,
    signal: str | None = Settings.signal,
) -> Analysis:
    """Find the bad values of a recording, repair them, and estimate its exponents. Read `.warnings`.

    The same input and settings always give the same answer. A gap over five minutes (10 s between strides or
    trials) is not filled, and a spell that is too irregular for sinus rhythm is left out. The stretches
    between those are pooled. A measure is withheld (NaN, with the reason in `.withheld`) if the series is too
    short for it, mostly edited or irregular, or timed too coarsely.

    Parameters
    ----------
    x : Recording, or anything that `fr.read` takes
        NaN marks a lost value.
    marked : array-like of bool, optional
        True for each interval that you know to be bad.
    detector : str
        A method of `fr.detect`.
    heartbeats : bool, optional
        With False and no `series`, only lost and marked values are repaired. None takes the series for
        heartbeats unless its heading or source says otherwise, it swings about zero, its median is over 3 s,
        or it is too irregular for sinus rhythm.
    repair : bool
        False measures the series as recorded, with the clock's rounding, and still reports what it would
        have flagged.
    method : str or function
        A method of `fr.edit_gaps`. Only "model" gives an edited series' exponents an interval.
    short, long : (int, int)
        The smallest and largest DFA box, in intervals. Kubios uses (4, 12) and (13, 64).
    band : (float, float)
        The spectrum is fitted above the first frequency and up to the second, in cycles per interval.
    seed : int
        For the repair's draws and the sampling error.
    limits : (float, float), optional
        The shortest and longest possible interval, in seconds. None outside them is kept or drawn. For
        heartbeats the default is 0.2 to 3 s, widened if need be to a third of and twice the median.
    detrend : float, optional
        λ of the smoothness priors (Tarvainen et al. 2002) whose trend is taken off before every measure but
        the mean and the spectral exponent. Kubios uses 500, which removes what is slower than about 0.035 Hz.
    block : int, optional
        Average DFA and the sample entropy over blocks of so many intervals, and drop the remainder. Kubios
        uses 1,000. A series with no whole block is fitted as one.
    trusted : array-like of bool, optional
        True for each interval that you know to be good. It is kept, whatever the detector, the labels or the
        limits say.
    jitter : float, optional
        The SD of the error in each event's time, in seconds, if you know it. It replaces that of the clock's
        step, which is found from the data. 0 turns the correction off, and leaves the values as other tools
        compute them.
    series : str, optional
        "heartbeats", "strides", "spikes" or "trials" (latencies, taps). None goes by the heading or the
        source. Strides have their turns, pauses and missed or false heel strikes repaired. Spikes and trials
        keep every value that is not lost or marked.
    decisions : str, path or dict, optional
        A file that `result.review()` saved, or "good" or "bad" by position in `result.recording.intervals`.
        A decision overrules the detector, `marked` and `trusted`.
    measures : list or dict, optional
        Further indices by name: "pnn50" (%), "sd1", "sd2" (ms), "lf", "hf" (ms²), "lf_hf" and "sampen". A
        dict gives each a name, and also takes your own: from `fr.dfa_measure`, or any function from intervals
        in seconds to a number, or to a result with `.exponent`. One that is named like one of ours takes its
        place. Over several stretches, a function may need `fr.function_measure`.
    signal : str, optional
        "ecg" or "pulse": what a heart's beats were timed on. None goes by the source. The 95 % intervals of a
        pulse allow for all the noise that there may be, and those of an ECG for none.

    Returns
    -------
    Analysis
        `.measures` holds every measure. Each has `.value`, with the error in the events' times taken out;
        `.total_low` and `.total_high`, the 95 % interval for this person in this state; and `.low` and
        `.high`, that for this recording without its faults. Among them, `.exponents` are "dfa_short",
        "dfa_long" and "spectral", and `.indices` are "mean_hr" (bpm), "sdnn" and "rmssd" (ms). Strides,
        spikes and trials lead with the exponent "dfa", over evenly spaced boxes that suit their length, and
        their indices are "mean" and "cv" (%).
        `.over_time()` and `.periods()` measure parts of the recording. Also `.intervals`, `.detection`,
        `.warnings` and `.methods`.

    Examples
    --------
    >>> from fracrepair.simulate.cohort import heartbeats
    >>> beats = heartbeats(1_000)
    >>> result = analyze(np.concatenate([beats[:500], [beats[500] + beats[501]], beats[502:]]))
    >>> result.detection.counts, len(result.intervals)
    ({'missed': 1}, 1000)
    >>> short = result.exponents["dfa_short"]
    >>> short.total_low < short.low < short.value < short.high < short.total_high
    True
    """
    settings = Settings(
        detector,
        heartbeats,
        repair,
        method,
        short,
        long,
        band,
        seed,
        limits,
        detrend,
        block,
        jitter,
        series,
        signal,
    )
    own = as_measures(measures, settings)
    source = convert(x, marked, trusted, settings)
    if decisions is not None:
        source = replace(source, decisions=decisions_for(source.recording, decisions))
    return analyze_input(source, settings, own)


def analyze_input(source: Input, settings: Settings, own: dict[str, Measure]) -> Analysis:
    """The path of every analysis: plan, stretches, detection, draws, measures, error bars and words."""
    return measure_timeline(source, repaired_timeline(source, settings), own)


def repaired_timeline(source: Input, settings: Settings) -> Timeline:
    """The steps up to the draws. A study chooses its range of boxes after them."""
    recording = source.recording
    detectors.check_not_empty(recording)
    erratic = _erratic(source, settings)
    plan = make_plan(recording, settings, erratic)
    _check_options(recording, plan, settings)

    detection = _detect(source, plan, settings, erratic)
    if settings.repair:
        repair = treat(recording, detection, settings.method, settings.seed, plan.limits, plan.kind)
    else:
        repair = untouched(recording)
    good = np.where(detection.flagged, np.nan, recording.intervals)
    clocks = tuple(find_clock(good[each]) if plan.has_clock else Clock() for each in detection.stretches)
    return Timeline(recording, detection, repair, settings, plan, clocks)


def measure_timeline(source: Input, timeline: Timeline, own: dict[str, Measure]) -> Analysis:
    """The steps from the measures on."""
    repair = timeline.repair
    measured = take_all(Span.whole(timeline), own)
    return Analysis(
        intervals=source.in_given_unit(repair),
        measures=measured.found,
        fits=measured.fits,
        warnings=tuple(warnings_about(measured)),
        methods=methods_paragraph(measured, source.decisions),
        detection=timeline.detection,
        # A copy of the timeline, which lacks the draws that this one has made.
        repair=replace(repair, analysed=partial(estimate_in, replace(timeline), measured.found)),
        settings=timeline.settings,
        source=source,
        plan=timeline.plan,
        own_measures=own,
        clocks=timeline.clocks,
    )


def _erratic(source: Input, settings: Settings) -> Bools:
    """The intervals that are too erratic for sinus rhythm, which strides, spikes and trials never claim."""
    kind = stated_kind(source.recording, settings)
    if kind.name in SERIES and not kind.sinus:
        return np.zeros(len(source.recording), bool)
    return detectors.find_erratic(source.recording, source.undecided.known(NO_LIMITS).bad, settings.detector)


def _check_options(recording: Recording, plan: Plan, settings: Settings) -> None:
    if settings.detrend is not None and not plan.timed and (recording.intervals < 0).any():
        raise InputError("Detrending needs intervals of time, and x has negative values. Drop `detrend`.")
    if settings.jitter and settings.jitter > np.nanmean(np.abs(recording.intervals)):
        raise InputError(
            f"A jitter of {settings.jitter:g} s is longer than the mean interval. Give it in seconds: "
            f"{settings.jitter:g} ms is {settings.jitter / 1000:g}."
        )


def _detect(source: Input, plan: Plan, settings: Settings, erratic: Bools) -> Detection:
    """Split the recording into stretches, and find the bad values of each."""
    recording, kind = source.recording, plan.kind
    # A heart has no interval of zero, even if the user's limits start there.
    limits = (max(plan.limits[0], 1e-9), plan.limits[1]) if kind.sinus else plan.limits
    known = source.known(limits)
    too_long = (recording.intervals > plan.limits[1]) & known.bad
    if kind.detector == "outliers":
        # So long a stride is the time between two walks.
        too_long |= (recording.intervals > kind.longest_filled) & (known.bad if plan.reason else ~known.good)
    spells = np.zeros(len(recording), bool)
    if plan.expects_sinus and settings.repair:
        spells = erratic = erratic & ~known.good
    stretches = find_stretches(recording, kind, too_long, spells)

    detection = detectors.examine(recording, stretches, plan.detector, known, erratic)
    if source.decisions:
        # The detector learns from a decision, but only what was decided may change its flag.
        before = detectors.examine(
            recording, stretches, plan.detector, source.undecided.known(limits), erratic
        )
        undecided = ~(source.decided(GOOD) | source.decided(BAD))
        detection = detectors.with_flags_of(recording, detection, before, undecided)
    if plan.dissent:
        detection = detectors.with_dissent(recording, detection, known.good)
    if kind.sinus and settings.repair:
        detection = detectors.with_labellings(recording, detection)
    codes = np.where(source.marked & known.bad & ~recording.at_break, MARKED, detection.codes)
    codes[spells & ~np.isnan(recording.intervals)] = IRREGULAR
    probability = np.where(codes == IRREGULAR, 1.0, detection.probability)
    notes = (detectors.NOT_SINUS,) if plan.reason == TOO_IRREGULAR else detection.notes
    return replace(detection, codes=codes.astype(np.int8), probability=probability, notes=notes)
