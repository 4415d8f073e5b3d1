"""An analysis in plain words, for its page."""

from fracrepair.analysis.over_time.windows import Windows
from fracrepair.analysis.recording_warnings import spoken
from fracrepair.analysis.result import Analysis

COLUMN_MEANINGS = {
    "corrected": "The corrected value has the error in the times taken out, such as a clock's rounding.",
    "uncorrected": "The uncorrected value keeps the error in the times, such as a clock's rounding.",
}
NO_INTERVAL = "No value was drawn, so there is no 95 % interval for the repair."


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
    if recording.unit_doubt or not (analysis.heartbeats or recording.timed):
        return f"holds {len(recording):,} values"
    return f"lasts {spoken(recording.duration)}"


def findings(analysis: Analysis) -> str:
    """The result in a few sentences, led by the first exponent and its total interval."""
    count = len(analysis.warnings)
    caution = f" Read the {'warning' if count == 1 else f'{count} warnings'} below first." if count else ""
    share = 100 * analysis.share_edited
    edited = f"In all, {share:.2g} % of the series" if share else "Nothing"
    left_out = ""
    if analysis.detection.left_out.any():
        left_out = f", and {100 * analysis.share_irregular:.3g} % was left out as too irregular"
    return f"{_first_exponent(analysis)} {edited} was edited{left_out}.{caution}"


def _first_exponent(analysis: Analysis) -> str:
    for name, exponent in analysis.exponents.items():
        if exponent.withheld:
            continue
        lead = f"The {analysis.title(name)} exponent is {exponent.value:.3f}"
        if exponent.total_high > exponent.total_low:
            ends = f"{exponent.total_low:.3f} to {exponent.total_high:.3f}"
            return f"{lead}, with a total 95 % interval of {ends}. That allows for bad values and for chance."
        return f"{lead}."
    return "Every exponent is withheld."
