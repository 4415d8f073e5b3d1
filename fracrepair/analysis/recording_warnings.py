"""The warnings about a whole recording."""

from collections.abc import Iterator

import numpy as np

from fracrepair.analysis.measures.base import Measured
from fracrepair.analysis.measures.exponents import share_in_blocks
from fracrepair.analysis.plan import NOT_A_HEART, SWITCHED_OFF
from fracrepair.analysis.span_warnings import about_a_span
from fracrepair.analysis.timeline import Timeline
from fracrepair.checks import Floats
from fracrepair.detection.outliers import distances
from fracrepair.detection.result import Detection
from fracrepair.detection.stretches import outside
from fracrepair.detection.timing.sampler import HUMAN_INTERVALS
from fracrepair.recording import event_times
from fracrepair.repair.gaps import runs
from fracrepair.series import OTHER

# Shares of the series above which an analysis warns.
MANY_EARLY, MUCH_LEFT_OUT, NEARLY_ALL = 0.02, 0.25, 0.9
# The exponent of a short series gets a warning if chance moves it further than this.
MUCH_CHANCE = 0.25
# A run of equal values gets a warning from this length and this share of the series, if it is this unlikely.
LONG_RUN, LONG_RUN_SHARE, UNLIKELY = 20, 0.01, 1e-6

EARLY_OR_NOISE = (
    "Timing cannot tell a premature heartbeat from one that the sensor timed wrongly, as it often does in "
    "exercise. Only an ECG can."
)


def warnings_about(measured: Measured) -> Iterator[str]:
    """Each reason to trust an analysis less than usual, the gravest first."""
    timeline = measured.span.timeline
    detection, settings, plan = timeline.detection, timeline.settings, timeline.plan
    yield from about_a_span(measured)
    yield from timeline.recording.warnings
    yield from detection.notes
    if plan.kind == OTHER and plan.reason in (NOT_A_HEART, SWITCHED_OFF):
        yield _not_heartbeats(timeline)
    yield from _about_the_values(measured)
    typical = np.nanmedian(timeline.recording.intervals)
    is_human = HUMAN_INTERVALS[0] <= typical <= HUMAN_INTERVALS[1]
    if plan.kind.sinus and settings.says_heartbeats is None and not is_human:
        yield (
            f"The series was treated as heartbeats, though its median interval is {typical:.3g} s. If "
            "it is something else, give its series (--series), or heartbeats=False (--not-heartbeats)."
        )
    if settings.jitter and not plan.has_clock:
        yield (
            "No correction was made for the jitter. It is for error in the times of events, and these values "
            "do not run from one event to the next."
        )
    yield from about_unfilled_gaps(timeline)
    if (early := timed_early(detection)) > MANY_EARLY * len(detection.codes):
        yield f"{early:,} intervals lie beside a beat that came early. {EARLY_OR_NOISE}"
    if not settings.repair and detection.flagged.any():
        yield (
            f"Repair is off, so {detection.flagged.sum():,} flagged intervals stay in the series. Even a few "
            "bad values can move an exponent far."
        )
    if 0 < (used := share_in_blocks(timeline.repair.stretches(), settings.block)) < 1 - MUCH_LEFT_OUT:
        yield (
            f"DFA used only {used:.0%} of the intervals: the rest lie outside whole blocks of "
            f"{settings.block:,}. Use a smaller block, or none."
        )
    largest_boxes = [found.fit_range[1] for found in measured.found.values() if not found.withheld]
    if settings.detrend is not None and any(box > settings.short[1] for box in largest_boxes):
        yield (
            "Detrending takes out the slow changes that the long-term exponent measures, and can lower it by "
            "half or more. Compare it only with values that were detrended alike, or drop detrend."
        )
    yield from timeline.repair.warnings


def _about_the_values(measured: Measured) -> Iterator[str]:
    timeline = measured.span.timeline
    x, repaired = timeline.recording.intervals, timeline.repair.intervals
    good = np.where(timeline.detection.flagged, np.nan, x)
    commonest = np.unique(repaired.round(7), return_counts=True)[1].max(initial=0)
    if measured.fits and commonest > NEARLY_ALL * len(repaired):
        yield (
            f"The series is nearly constant: {commonest:,} of its {len(repaired):,} values are equal. The "
            "exponents describe only the few others. Check the column, and how finely it was rounded."
        )
    elif measured.fits:
        yield from _about_a_run(good)
    # Only a kind whose one main exponent suits its length is given it for a very short series.
    lead, *others = (measured.found[name] for name in timeline.plan.kind.main)
    if not others and lead.total_high - lead.total_low > 2 * MUCH_CHANCE:
        yield (
            f"With {len(repaired):,} values, the exponent is known only to within "
            f"{(lead.total_high - lead.total_low) / 2:.2f}. That can serve a group's mean, but says little "
            "of one series. Join several with fr.join."
        )
    gross = timeline.plan.kind.gross
    # What is too irregular for sinus rhythm has been warned of, and its tails are its nature.
    if timeline.plan.reason not in (NOT_A_HEART, SWITCHED_OFF) or np.isinf(gross):
        return
    far = distances(good, stretches=timeline.detection.stretches)[0]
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


def timed_early(detection: Detection) -> int:
    """How many intervals are called premature on the evidence of timing alone."""
    return 0 if detection.method == "labels" else detection.counts.get("premature", 0)


def about_unfilled_gaps(timeline: Timeline) -> Iterator[str]:
    """What was done about gaps that are too long to fill, and stretches that could not be repaired."""
    recording, stretches = timeline.recording, timeline.detection.stretches
    if not (timeline.repair.cuts and timeline.settings.repair):
        return
    in_spells = timeline.detection.erratic & timeline.plan.expects_sinus
    starts, stops = runs(outside(stretches, len(recording)) & ~recording.at_break & ~in_spells)
    if len(starts):
        times, longest = event_times(recording), timeline.plan.kind.longest_filled
        total = spoken(float(np.sum(times[stops] - times[starts])))
        gaps = (
            f"One gap of {total} was"
            if len(starts) == 1
            else f"{len(starts):,} gaps, of {total} in all, were"
        )
        yield (
            f"{gaps} not filled, since no gap over {spoken(longest)} is. The exponents are pooled over the "
            "stretches between such gaps, and no box spans one."
        )
    if count := sum(each.stop - each.start for each in stretches if timeline.detection.flagged[each].all()):
        yield f"{count:,} value(s) were left out: their stretch has no good one to repair them from."


def _not_heartbeats(timeline: Timeline) -> str:
    effect = "The series was not treated as heartbeats, so only values that are lost or marked count as bad."
    intervals = timeline.recording.intervals
    if timeline.settings.heartbeats is False:
        return effect
    if (intervals < 0).any():
        return f"{effect} It has negative values. If it is a raw signal, find its beats first."
    named = timeline.recording.heartbeats is False
    cause = (
        "Its source says that it is something else"
        if named
        else f"Its median interval is {np.nanmedian(intervals):.3g} s"
    )
    return f"{effect} {cause}. If they are heartbeats, say heartbeats=True (--heartbeats)."


def spoken(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
