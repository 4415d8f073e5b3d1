"""When a span is not measured. The whole recording, its periods and its windows all ask `reasons`."""

import numpy as np
from numpy.typing import NDArray

from fracrepair.analysis.timeline import Summary, Timeline
from fracrepair.detection.api import MOSTLY

GAP, EDITED, IRREGULAR, UNCLEAR = "meets a gap", "mostly edited", "too irregular", "unit unclear"


def reasons(timeline: Timeline, summary: Summary) -> NDArray[np.str_]:
    """The gravest reason to withhold each span, or ""."""
    meets_gap, plan = summary.gaps > 0, timeline.plan
    is_unfilled, is_of_the_clock = summary.seconds < MOSTLY * summary.length, np.isfinite(summary.length)
    if timeline.recording.unit_doubt and timeline.adds_up and is_of_the_clock.all():
        # Where a window or a period lies in time depends on the unit.
        return np.full(np.shape(meets_gap), UNCLEAR)
    if not timeline.settings.repair:
        # The user has asked for the series as it is, but a lost value cannot be stepped over.
        return np.where(meets_gap | (is_unfilled & is_of_the_clock), GAP, "")
    # A span of the clock must be mostly recorded, and beside an unfilled gap must hold more than the
    # longest that is filled. The whole recording is no such span: it is whatever was recorded.
    beside_gap = meets_gap & (summary.seconds < plan.kind.longest_filled)
    too_little = is_unfilled | beside_gap
    lost_to_spells = too_little & is_of_the_clock & (summary.left_out > 0) & ~meets_gap
    faults = {
        IRREGULAR: ((summary.share_irregular > MOSTLY) & plan.expects_sinus) | lost_to_spells,
        GAP: too_little & is_of_the_clock,
        EDITED: (summary.share_edited > MOSTLY) | timeline.all_flagged,
    }
    return np.select(list(faults.values()), list(faults), "")


def explained(timeline: Timeline, summary: Summary) -> str:
    """The reason to withhold one span as a sentence, or ""."""
    reason = str(reasons(timeline, summary))
    if reason == UNCLEAR:
        return timeline.recording.unit_doubt
    if reason == GAP and summary.gaps and not timeline.settings.repair:
        return "Repair is off, and the series has lost values or gaps, which are never joined."
    if reason == GAP:
        filled = f"{summary.seconds:,.0f} of {summary.length:,.0f} {timeline.units}"
        return f"It meets a gap, or an end of the recording: its intervals fill only {filled}."
    if reason == EDITED and timeline.all_flagged:
        cause = ", as in unbroken bigeminy or pacing" if timeline.plan.kind.sinus else ""
        return f"Every interval is flagged{cause}: nothing is left to repair from."
    if reason == EDITED:
        share = f"{summary.share_edited:.0%}"
        return f"Too much was edited ({share}): the result would describe the repair, not the recording."
    if reason == IRREGULAR:
        return (
            f"The rhythm is too irregular for sinus rhythm in {summary.share_irregular:.0%} of the series, "
            "as in atrial fibrillation. With repair off, it is measured as it is. If it is not heartbeats, "
            "give its series (--series)."
        )
    return ""
