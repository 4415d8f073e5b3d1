"""The methods paragraph of one analysis."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from fracrepair import __version__
from fracrepair.analysis.decisions import Decisions
from fracrepair.analysis.error_bars import LEAST_DRIFT, MOST_DRIFT, RATE_DRIFT, STEADY_BEATS, Measurement
from fracrepair.analysis.measures.base import Measure, Measured
from fracrepair.analysis.measures.built_in import measures_for
from fracrepair.analysis.measures.exponents import EXPONENT_BEATS, DFAMeasure, share_in_blocks
from fracrepair.analysis.recording_warnings import EARLY_OR_NOISE, about_unfilled_gaps, timed_early
from fracrepair.analysis.span_warnings import about_spells, listed
from fracrepair.analysis.spans import Span
from fracrepair.analysis.timeline import Timeline
from fracrepair.analysis.timing_error import timing_source
from fracrepair.analysis.trend import RATE
from fracrepair.checks import name_of
from fracrepair.detection.api import RULES
from fracrepair.detection.codes import UNFLAGGED
from fracrepair.detection.stretches import outside
from fracrepair.repair.own import Method
from fracrepair.series import HEART_INDICES, PULSE

INTERVAL_MEANING = (
    "The total 95 % interval is for this person in this state: it allows for bad values, and for the "
    "variation from one recording to the next. The narrower one is for this recording alone: where the value "
    "would lie without its bad values, found or doubtful, and with exact times."
)
DRIFT = (
    f"To allow for a heart's drift, it was not taken to fall beyond {STEADY_BEATS} beats ({EXPONENT_BEATS} "
    f"or more for an exponent). An exponent's was widened at least {LEAST_DRIFT:g} times, any other at most "
    f"{MOST_DRIFT:g} times. The effect of a {100 * RATE_DRIFT:g} % change in the mean interval was added."
)
PULSE_NOISE = "The beats were timed on a pulse, so the 95 % intervals allow for as much noise as could be."
DETECTION = {
    "labels": "Intervals next to a beat labelled ectopic were flagged, as were missed and extra beats "
    "found from timing.",
    "auto": "Intervals next to a beat labelled ectopic were flagged, as were any other bad beats that timing "
    "showed, under a local autoregressive model of sinus rhythm.",
    "timing": "Premature, missed and extra beats were sought from timing alone, under a local "
    "autoregressive model of sinus rhythm, and intervals more likely bad than good were flagged.",
    "neighbours": "Intervals more than 20 % from the mean of the two on each side were flagged.",
    "previous": "Intervals more than 20 % from the one before were flagged.",
    "median": "Intervals more than 20 % from the running median of 11 were flagged.",
    "lipponen_tarvainen": "Bad beats were found with the classifier of Lipponen and Tarvainen (2019).",
    "outliers": "Values more than 4 robust SDs from the running median of 15 were flagged, with any beside "
    "them that were nearly as far. Those that made up whole values were taken for missed or false events.",
    "none": "No automatic detection was used: only values that were lost or marked count as bad.",
}
EDITING = {
    "LI": "replaced by linear interpolation",
    "M": "replaced by the mean of their neighbours",
    "D": "deleted",
    "model": "replaced by conditional draws from a model fitted to the good intervals",
}
HEART_SENTENCE = (
    "Mean heart rate (60 over the mean interval) was {mean_hr:.1f} bpm, SDNN {sdnn:.1f} ms and RMSSD "
    "{rmssd:.1f} ms."
)


def methods_paragraph(measured: Measured, decisions: Decisions) -> str:
    """What was done to one recording, with the settings and counts of that run."""
    span, found = measured.span, measured.found
    timeline, kind = span.timeline, span.timeline.plan.kind
    given = {
        name: each.suited_to(span) for name, each in measured.measures.items() if not found[name].withheld
    }
    count = int(span.summary.present)
    sentences = [f"A series of {count:,} {kind.values} was analysed with fracrepair {__version__}."]
    with_total = [name for name in kind.exponents if not np.isnan(found[name].total_high)]
    if with_total:
        title, exponent = given[with_total[0]].title, found[with_total[0]]
        sentences.append(f"The {title} exponent, with its total 95 % interval, was {exponent}.")
    sentences += _about_the_repair(span, decisions)
    sentences += _about_the_measures(measured, given)
    if given and timeline.repair.fills:
        weighed = timeline.detection.readings and timeline.detection.method not in RULES
        drawn = ", which differ in which values are bad and how each is treated" if weighed else ""
        sentences.append(f"Doubt about the repair was taken from {len(timeline.repair.fills)} draws{drawn}.")
    if with_total:
        seed = timeline.settings.seed
        sentences.append(f"Sampling error was taken from an autoregressive sieve bootstrap (seed {seed}).")
        sentences += [DRIFT, INTERVAL_MEANING] if kind.sinus else [INTERVAL_MEANING]
    return " ".join(sentences)


def _edit(method: Method) -> str:
    return f"replaced by a custom function ({name_of(method)})" if callable(method) else EDITING[method]


def procedure(timeline: Timeline, own: dict[str, Measure], decisions: Decisions) -> list[str]:
    """The sentences that hold for every recording that is treated alike, and so have none of its numbers."""
    settings = timeline.settings
    edit = f"Flagged values were {_edit(settings.method)}."
    sentences = [_detection(timeline), edit] if settings.repair else ["Nothing was repaired."]
    if timeline.detection.left_out.any():
        sentences.append(
            "Spells that were too irregular for sinus rhythm were left out, and the rest pooled."
        )
    if decisions:
        sentences.append("Some values were reviewed by eye, which overruled the detector.")
    if settings.corrects and timeline.plan.has_clock and timing_source(settings.jitter, timeline.clocks):
        error = "The given jitter" if settings.jitter else "The clock's rounding"
        sentences.append(f"{error} was taken as white error, and subtracted.")
    if settings.detrend is not None:
        sentences.append(_detrending(timeline, own))
    sentences += how_measured(measures_for(timeline.plan, settings, own).values())
    if settings.block is not None:
        sentences.append(f"DFA at every box size was averaged over blocks of {settings.block:,} intervals.")
    return sentences


def _detection(timeline: Timeline) -> str:
    method = timeline.detection.method
    helped = (timeline.settings.detector, method) == ("auto", "labels")
    return DETECTION["auto" if helped else method]


def _detrending(timeline: Timeline, own: dict[str, Measure]) -> str:
    grid = f"on the series resampled at {RATE:g} Hz" if timeline.plan.paced else "value by value"
    return (
        f"Before DFA and the {'other measures' if own else 'indices'}, the trend was removed by smoothness "
        f"priors (Tarvainen et al. 2002) with λ = {timeline.settings.detrend:g}, {grid}. That lowers the "
        "long-term exponent."
    )


def how_measured(measures: Iterable[Measure]) -> list[str]:
    """A sentence for each method, which names the measures that share it."""
    ends: dict[str, list[str]] = {}
    for start, end in (measure.method() for measure in measures):
        ends.setdefault(start, []).append(end)
    return [f"{start} {listed(list(dict.fromkeys(own)))}." for start, own in ends.items() if start]


def _about_the_repair(span: Span, decisions: Decisions) -> Iterator[str]:
    timeline = span.timeline
    detection, settings, repair = timeline.detection, timeline.settings, timeline.repair
    limits = timeline.plan.limits
    if span.summary.left_out and span.refusal:
        yield f"Of those, {100 * span.summary.share_irregular:.3g} % were too irregular for sinus rhythm."
    elif span.summary.left_out:
        yield about_spells(span.summary)
    if settings.repair:
        yield _detection(timeline)
        if np.isfinite(limits[1]):
            yield f"Intervals outside {limits[0]:.3g} to {limits[1]:.3g} s counted as impossible."
    if words := list(decisions.values()):
        yield (
            f"{len(words):,} value{'s were' if words[1:] else ' was'} reviewed by eye. Whatever the "
            f"detector said, {words.count('good'):,} then counted as good and {words.count('bad'):,} as bad."
        )
    if repair.edited:
        unfilled = outside(detection.stretches, len(detection.codes))
        repaired = replace(detection, codes=np.where(unfilled, UNFLAGGED, detection.codes)).counts
        counts = ", ".join(f"{kind}: {count:,}" for kind, count in repaired.items())
        # With too few good values the model falls back on interpolation.
        method = "LI" if settings.method == "model" and not repair.fills else settings.method
        share = f"{100 * span.summary.share_edited:.2g} %"
        yield f"The flagged intervals ({counts}) were {_edit(method)}, which edited {share} of the series."
    else:
        yield f"No interval was edited{'' if settings.repair else ', as repair was off'}."
    if timed_early(detection):
        yield EARLY_OR_NOISE
    if breaks := timeline.recording.at_break.sum():
        yield f"The series came in {breaks + 1:,} parts. Each was repaired alone, and no box spans two."
    yield from about_unfilled_gaps(timeline)


def _about_the_measures(measured: Measured, given: dict[str, Measure]) -> Iterator[str]:
    timeline, found, own = measured.span.timeline, measured.found, measured.own
    settings = timeline.settings
    if settings.detrend is not None:
        yield _detrending(timeline, own)
    yield from how_measured(given.values())
    if any(isinstance(measure, DFAMeasure) and measure.block for measure in given.values()):
        yield (
            f"DFA at every box size was averaged over consecutive blocks of {settings.block:,} "
            f"intervals, without the remainder, and so its exponents use {100 * used:.0f} % of the intervals."
            if (used := share_in_blocks(timeline.repair.stretches(), settings.block))
            else f"The series held no whole block of {settings.block:,} intervals, and was fitted as one."
        )
    leading = next((name for name in timeline.plan.kind.exponents if name in given), None)
    if leading and timeline.plan.has_clock and (source := timing_source(settings.jitter, timeline.clocks)):
        yield _about_the_clock(source, found[leading], given[leading].title, settings.corrects)
    if leading and timeline.plan.signal == PULSE and measured.span.error.noise:
        yield PULSE_NOISE
    indices = {name: found[name].value for name in timeline.plan.kind.indices if name in given.keys() - own}
    if timeline.plan.kind.sinus and len(indices) == len(HEART_INDICES):
        yield HEART_SENTENCE.format(**indices)
    if indices.keys() >= {"mean", "cv"}:
        mean = f"{indices['mean']:.4g}{' s' if timeline.recording.in_seconds else ''}"
        yield f"The mean was {mean}, and the coefficient of variation {indices['cv']:.3g} %."
    if values := [
        f"{given[name].title} was {found[name]}" for name in own if name in given and name != leading
    ]:
        yield f"With its 95 % interval, {listed(values)}."


def _about_the_clock(source: str, found: Measurement, title: str, corrects: bool) -> str:
    if corrects:
        return (
            f"{source} was taken as white error, and subtracted from every measure. Uncorrected, the {title} "
            f"exponent was {found.uncorrected:.3f}."
        )
    outcome = "was too coarse to correct" if np.isnan(found.corrected) else f"gave {found.corrected:.3f} for"
    return (
        f"{source} was left in the values. Taken as white error and subtracted, it {outcome} the {title} "
        "exponent. The 95 % intervals allow for it."
    )
