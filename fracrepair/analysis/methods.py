"""The methods paragraph of one analysis."""

from collections.abc import Iterable, Iterator

import numpy as np

from fracrepair import __version__
from fracrepair.analysis.measures.base import Measure
from fracrepair.analysis.measures.built_in import measures_for
from fracrepair.analysis.measures.exponents import share_in_blocks
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.span_warnings import listed, timing_source
from fracrepair.analysis.trend import RATE
from fracrepair.analysis.wording import EARLY_OR_NOISE, INTERVAL_MEANING, about_unfilled_gaps, timed_early
from fracrepair.detection.api import RULES
from fracrepair.series import HEART_INDICES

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


def methods_paragraph(analysis: Analysis, measures: dict[str, Measure], version: str = __version__) -> str:
    """What was done to one recording, with the settings and counts of that run."""
    what = analysis.plan.kind.values
    sentences = [f"A series of {analysis.intervals_read:,} {what} was analysed with fracrepair {version}."]
    with_total = [name for name, exponent in analysis.exponents.items() if not np.isnan(exponent.total_high)]
    if with_total:
        title, exponent = analysis.title(with_total[0]), analysis.exponents[with_total[0]]
        sentences.append(f"The {title} exponent, with its total 95 % interval, was {exponent}.")
    sentences += _about_the_repair(analysis, version)
    given = {name: measures[name] for name, found in analysis.measures.items() if not found.withheld}
    sentences += _about_the_measures(analysis, given)
    if given and analysis.repair.fills:
        weighed = analysis.detection.readings and analysis.detection.method not in RULES
        drawn = ", which differ in which values are bad and how each is treated" if weighed else ""
        sentences.append(f"Doubt about the repair was taken from {len(analysis.repair.fills)} draws{drawn}.")
    if with_total:
        seed = analysis.settings.seed
        sentences += [
            f"Sampling error was taken from an autoregressive sieve bootstrap (seed {seed}).",
            INTERVAL_MEANING,
        ]
    return " ".join(sentences)


def procedure(analysis: Analysis) -> list[str]:
    """The sentences that hold for every recording that is treated alike, and so have none of its numbers."""
    settings = analysis.settings
    edit = f"Flagged values were {EDITING.get(settings.method, f'replaced by {settings.method}')}."
    sentences = [_detection(analysis), edit] if settings.repair else ["Nothing was repaired."]
    if analysis.decisions:
        sentences.append("Some values were reviewed by eye, which overruled the detector.")
    if settings.detrend is not None:
        sentences.append(_detrending(analysis))
    sentences += how_measured(measures_for(analysis.plan, settings, analysis.own_measures).values())
    if settings.block is not None:
        sentences.append(f"DFA at every box size was averaged over blocks of {settings.block:,} intervals.")
    return sentences


def _detection(analysis: Analysis, version: str = __version__) -> str:
    method = analysis.detection.method
    helped = (analysis.settings.detector, method) == ("auto", "labels") and version != "0.1.0"
    return DETECTION["auto" if helped else method]


def _detrending(analysis: Analysis) -> str:
    grid = f"on the series resampled at {RATE:g} Hz" if analysis.plan.paced else "value by value"
    return (
        f"Before DFA and the {'other measures' if analysis.own_measures else 'indices'}, the trend was "
        f"removed by smoothness priors (Tarvainen et al. 2002) with λ = {analysis.settings.detrend:g}, "
        f"{grid}. That lowers the long-term exponent."
    )


def how_measured(measures: Iterable[Measure]) -> list[str]:
    """A sentence for each method, which names the measures that share it."""
    ends: dict[str, list[str]] = {}
    for start, end in (measure.method() for measure in measures):
        ends.setdefault(start, []).append(end)
    return [f"{start} {' and '.join(own)}." for start, own in ends.items() if start]


def _about_the_repair(analysis: Analysis, version: str) -> Iterator[str]:
    detection, settings, repair, limits = (
        analysis.detection,
        analysis.settings,
        analysis.repair,
        analysis.plan.limits,
    )
    if settings.repair:
        yield _detection(analysis, version)
        if np.isfinite(limits[1]):
            yield f"Intervals outside {limits[0]:.3g} to {limits[1]:.3g} s counted as impossible."
    if words := list(analysis.decisions.values()):
        yield (
            f"{len(words):,} value{'s were' if words[1:] else ' was'} reviewed by eye. Whatever the "
            f"detector said, {words.count('good'):,} then counted as good and {words.count('bad'):,} as bad."
        )
    if repair.edited:
        counts = ", ".join(f"{kind}: {count:,}" for kind, count in detection.counts.items())
        # With too few good values the model falls back on interpolation.
        method = "LI" if settings.method == "model" and not repair.fills else settings.method
        edit = EDITING.get(method, f"replaced by {method}")
        share = f"{100 * analysis.share_edited:.2g} %"
        yield f"The flagged intervals ({counts}) were {edit}, which edited {share} of the series."
    else:
        yield f"No interval was edited{'' if settings.repair else ', as repair was off'}."
    if timed_early(analysis):
        yield EARLY_OR_NOISE
    if breaks := analysis.recording.at_break.sum():
        yield f"The series came in {breaks + 1:,} parts. Each was repaired alone, and no box spans two."
    yield from about_unfilled_gaps(analysis)


def _about_the_measures(analysis: Analysis, given: dict[str, Measure]) -> Iterator[str]:
    settings, found, own = analysis.settings, analysis.measures, analysis.own_measures
    if settings.detrend is not None:
        yield _detrending(analysis)
    yield from how_measured(given.values())
    if any(getattr(measure, "block", None) for measure in given.values()):
        yield (
            f"DFA at every box size was averaged over consecutive blocks of {settings.block:,} "
            f"intervals, without the remainder, and so its exponents use {100 * used:.0f} % of the intervals."
            if (used := share_in_blocks(analysis.repair.stretches(), settings.block))
            else f"The series held no whole block of {settings.block:,} intervals, and was fitted as one."
        )
    leading = next((name for name in analysis.exponents if name in given), None)
    if leading and analysis.plan.has_clock and (source := timing_source(settings.jitter, analysis.clocks)):
        corrected = found[leading].corrected
        outcome = "was too coarse to correct" if np.isnan(corrected) else f"gave {corrected:.3f} for"
        yield (
            f"{source}, taken as white error and subtracted, {outcome} the {given[leading].title} exponent. "
            "The 95 % intervals allow for it."
        )
    indices = {name: found[name].value for name in analysis.plan.kind.indices if name in given.keys() - own}
    if analysis.heartbeats and len(indices) == len(HEART_INDICES):
        yield HEART_SENTENCE.format(**indices)
    if indices.keys() >= {"mean", "cv"}:
        mean = f"{indices['mean']:.4g}{' s' if analysis.recording.in_seconds else ''}"
        yield f"The mean was {mean}, and the coefficient of variation {indices['cv']:.3g} %."
    if values := [f"{name} was {found[name]}" for name in own if name in given and name != leading]:
        yield f"With its 95 % interval, {listed(values)}."
