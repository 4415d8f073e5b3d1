"""An analysis in plain words: its warnings, and its findings."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fracrepair.analysis.measures.built_in import measures_for
from fracrepair.analysis.measures.exponents import share_in_blocks
from fracrepair.analysis.over_time.windows import Windows
from fracrepair.analysis.plan import NOT_A_HEART, SWITCHED_OFF
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.span_warnings import about_a_span
from fracrepair.analysis.spans import Span
from fracrepair.analysis.stored import stored_measurement
from fracrepair.checks import Floats
from fracrepair.detection.outliers import distances
from fracrepair.detection.stretches import event_times, outside
from fracrepair.detection.timing.sampler import HUMAN_INTERVALS
from fracrepair.repair.gaps import runs
from fracrepair.series import OTHER

# Shares of the series above which an analysis warns.
MANY_EARLY, MUCH_LEFT_OUT, NEARLY_ALL = 0.02, 0.25, 0.9
# The exponent of a short series gets a warning if chance moves it further than this.
MUCH_CHANCE = 0.25
# A run of equal values gets a warning from this length and this share of the series, if it is this unlikely.
LONG_RUN, LONG_RUN_SHARE, UNLIKELY = 20, 0.01, 1e-6

INTERVAL_MEANING = (
    "The total 95 % interval is for the process behind the recording: it allows for bad values and for "
    "chance, and assumes a steady state. The narrower one is for this recording alone: where the value "
    "would lie without its bad values, found or doubtful, and with exact times."
)
CORRECTED_MEANING = "The corrected value has the error in the times taken out, such as a clock's rounding."
NO_INTERVAL = "No value was drawn, so there is no 95 % interval for the repair."
EARLY_OR_NOISE = (
    "Timing cannot tell a premature heartbeat from one that the sensor timed wrongly, as it often does in "
    "exercise. Only an ECG can."
)


def warnings_about(analysis: Analysis, whole: Span) -> Iterator[str]:
    """Each reason to trust an analysis less than usual, the gravest first."""
    detection, settings, plan = analysis.detection, analysis.settings, analysis.plan
    measures = measures_for(plan, settings, analysis.own_measures)
    yield from about_a_span(whole, measures, analysis.own_measures, analysis.measures)
    yield from analysis.recording.warnings
    yield from detection.notes
    if plan.kind == OTHER and plan.reason in (NOT_A_HEART, SWITCHED_OFF):
        yield _not_heartbeats(analysis)
    yield from _about_the_values(analysis)
    typical = np.nanmedian(analysis.recording.intervals)
    is_human = HUMAN_INTERVALS[0] <= typical <= HUMAN_INTERVALS[1]
    if analysis.heartbeats and settings.says_heartbeats is None and not is_human:
        yield (
            f"The series was treated as heartbeats, though its median interval is {typical:.3g} s. If "
            "it is something else, give its series (--series), or heartbeats=False (--not-heartbeats)."
        )
    if settings.jitter and not plan.has_clock:
        yield (
            "No correction was made for the jitter. It is for error in the times of events, and these values "
            "do not run from one event to the next."
        )
    yield from about_unfilled_gaps(analysis)
    if (early := timed_early(analysis)) > MANY_EARLY * len(detection.codes):
        yield f"{early:,} intervals lie beside a beat that came early. {EARLY_OR_NOISE}"
    if not settings.repair and detection.flagged.any():
        yield (
            f"Repair is off, so {detection.flagged.sum():,} flagged intervals stay in the series. Even a few "
            "bad values can move an exponent far."
        )
    if 0 < (used := share_in_blocks(analysis.repair.stretches(), settings.block)) < 1 - MUCH_LEFT_OUT:
        yield (
            f"DFA used only {used:.0%} of the intervals: the rest lie outside whole blocks of "
            f"{settings.block:,}. Use a smaller block, or none."
        )
    largest_boxes = [found.fit_range[1] for found in analysis.measures.values() if not found.withheld]
    if settings.detrend is not None and any(box > settings.short[1] for box in largest_boxes):
        yield (
            "Detrending takes out the slow changes that the long-term exponent measures, and can lower it by "
            "half or more. Compare it only with values that were detrended alike, or drop detrend."
        )
    yield from analysis.repair.warnings


def _about_the_values(analysis: Analysis) -> Iterator[str]:
    x, repaired = analysis.recording.intervals, analysis.repair.intervals
    commonest = np.unique(repaired.round(7), return_counts=True)[1].max(initial=0)
    if analysis.fits and commonest > NEARLY_ALL * len(repaired):
        yield (
            f"The series is nearly constant: {commonest:,} of its {len(repaired):,} values are equal. The "
            "exponents describe only the few others. Check the column, and how finely it was rounded."
        )
    elif analysis.fits:
        yield from _about_a_run(np.where(analysis.flagged, np.nan, x))
    # Only a kind whose one main exponent suits its length is given it for a very short series.
    lead, *others = (analysis.exponents[name] for name in analysis.plan.kind.main)
    if not others and lead.total_high - lead.total_low > 2 * MUCH_CHANCE:
        yield (
            f"With {len(repaired):,} values, the exponent is known only to within "
            f"{(lead.total_high - lead.total_low) / 2:.2f}. That can serve a group's mean, but says little "
            "of one series. Join several with fr.join."
        )
    gross = analysis.plan.kind.gross
    # What is too irregular for sinus rhythm has been warned of, and its tails are its nature.
    if analysis.plan.reason not in (NOT_A_HEART, SWITCHED_OFF) or np.isinf(gross):
        return
    far = distances(np.where(analysis.flagged, np.nan, x), stretches=analysis.detection.stretches)[0]
    if count := np.count_nonzero(far > gross):
        yield (
            f"{count:,} value(s) lie far from their neighbours, and were left in. The farthest is "
            f"{x[far.argmax()]:.3g}, at position {far.argmax():,}. Even one can move an exponent far. "
            'To treat them, say series="strides" (--series strides) for a walk, or else detector="outliers" '
            "(--detector outliers)."
        )


def _about_a_run(x: Floats) -> Iterator[str]:
    """A coarse clock repeats values too, so a run is judged by how often the others repeat."""
    repeats = np.abs(np.diff(x)) < 1e-7 * np.abs(x[1:])
    starts, stops = runs(repeats)
    if (longest := (stops - starts).max(initial=0)) + 1 < max(LONG_RUN, LONG_RUN_SHARE * len(x)):
        return
    if len(x) * ((repeats.sum() - longest + 1) / (len(x) - longest)) ** longest < UNLIKELY:
        yield (
            f"From position {starts[(stops - starts).argmax()]:,}, {longest + 1:,} values in a row are "
            "equal, as when a device repeats its last one. They were left in. If they are false, mark them."
        )


def timed_early(analysis: Analysis) -> int:
    """How many intervals are called premature on the evidence of timing alone."""
    detection = analysis.detection
    return 0 if detection.method == "labels" else detection.counts.get("premature", 0)


def about_unfilled_gaps(analysis: Analysis) -> Iterator[str]:
    """What was done about gaps that are too long to fill, and stretches that could not be repaired."""
    recording, stretches = analysis.recording, analysis.detection.stretches
    if not (analysis.repair.cuts and analysis.settings.repair):
        return
    starts, stops = runs(outside(stretches, len(recording)) & ~recording.at_break)
    if len(starts):
        times, longest = event_times(recording), analysis.plan.kind.longest_filled
        total = _spoken(float(np.sum(times[stops] - times[starts])))
        gaps = (
            f"One gap of {total} was"
            if len(starts) == 1
            else f"{len(starts):,} gaps, of {total} in all, were"
        )
        yield (
            f"{gaps} not filled, since no gap over {_spoken(longest)} is. The exponents are pooled over the "
            "stretches between such gaps, and no box spans one."
        )
    if count := sum(each.stop - each.start for each in stretches if analysis.flagged[each].all()):
        yield f"{count:,} value(s) were left out: their stretch has no good one to repair them from."


def _not_heartbeats(analysis: Analysis) -> str:
    effect = "The series was not treated as heartbeats, so only values that are lost or marked count as bad."
    intervals = analysis.recording.intervals
    if analysis.settings.heartbeats is False:
        return effect
    if (intervals < 0).any():
        return f"{effect} It has negative values. If it is a raw signal, find its beats first."
    named = analysis.recording.heartbeats is False
    cause = (
        "Its source says that it is something else"
        if named
        else f"Its median interval is {np.nanmedian(intervals):.3g} s"
    )
    return f"{effect} {cause}. If they are heartbeats, say heartbeats=True (--heartbeats)."


def about_windows(windows: Windows) -> str:
    """How to read a curve, and why parts of it are missing."""
    reasons = "; ".join(f"{reason}: {count:,}" for reason, count in windows.counts.items())
    subject = (
        "The short-term exponent" if windows.title == Windows.title else f"The measure {windows.measure}"
    )
    text = (
        f"{subject} in windows of {windows.window:g} s, one every {windows.step:g} s. A rise "
        "or fall within the total band may be chance. If the curve drifts further, the exponents of the "
        "whole recording mix different states."
    )
    return f"{text} Of {len(windows.time_s):,} windows, some are withheld ({reasons})." if reasons else text


def extent(analysis: Analysis) -> str:
    """How long a recording is, as the end of a sentence about it."""
    recording = analysis.recording
    if not (analysis.heartbeats or recording.timed):
        return f"holds {len(recording):,} values"
    return f"lasts {_spoken(recording.duration)}"


def _spoken(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def terminal_lines(record: dict[str, Any]) -> list[str]:
    """A stored analysis' exponents and own measures, each led by its total interval."""
    lines = []
    for name in dict.fromkeys((*record["exponents"], *record["own_measures"])):
        found = stored_measurement(record["measures"][name])
        lines.append(f"{name:<10} {found}")
        if np.isfinite(found.total_low):
            lines[-1] += f"   this recording alone: {found.text(found.low)} to {found.text(found.high)}"
        if abs(found.corrected - found.value) > 0:
            lines[-1] += f"   corrected: {found.text(found.corrected)}"
    return lines


def findings(analysis: Analysis) -> str:
    """The result in a few sentences, led by the first exponent and its total interval."""
    count = len(analysis.warnings)
    caution = f" Read the {'warning' if count == 1 else f'{count} warnings'} below first." if count else ""
    share = 100 * analysis.share_edited
    edited = f"In all, {share:.2g} % of the series" if share else "Nothing"
    return f"{_first_exponent(analysis)} {edited} was edited.{caution}"


def _first_exponent(analysis: Analysis) -> str:
    for name, exponent in analysis.exponents.items():
        if exponent.withheld:
            continue
        lead = f"The {analysis.title(name)} exponent is {exponent.value:.3f}"
        if exponent.total_high > exponent.total_low:
            return (
                f"{lead}, with a total 95 % interval of {exponent.total_low:.3f} to "
                f"{exponent.total_high:.3f}. That range allows for bad values and for chance."
            )
        return f"{lead}."
    return "Every exponent is withheld."
