"""An analysis as versioned JSON: what `fracrepair analyze` stores and prints, and how to open it again."""

from __future__ import annotations

import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from fracrepair import __version__
from fracrepair.analysis.error_bars import Measurement
from fracrepair.analysis.measures.own import function_name
from fracrepair.analysis.methods import INTERVAL_MEANING, procedure
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.rows import describe_span
from fracrepair.checks import InputError
from fracrepair.scaling.pattern import LARGEST_BOX, SMALLEST_BOX

FORMAT, FORMAT_VERSION = "fracrepair-analysis", 5
# What each "value" is, as to the error in the events' times.
CORRECTED, UNCORRECTED = "corrected", "uncorrected"
FIELDS = ("fracrepair", "intervals", "share_edited", "exponents", "warnings", "settings")
# Patterns are stored and compared at these log10 box sizes. The filter smooths away anything finer.
LOG_STEP = 0.02
LOG_SCALES = np.arange(np.log10(SMALLEST_BOX), np.log10(LARGEST_BOX), LOG_STEP)


def describe(analysis: Analysis) -> dict[str, Any]:
    """Everything about an analysis but its series, in plain values. None stands for NaN."""
    detection, timeline = analysis.detection, analysis._timeline()
    summary = timeline.summary()._replace(length=timeline.times[-1])
    ends = timeline.first, timeline.first + timeline.times[-1]
    span = describe_span(timeline, summary, ends, analysis.measures, analysis.warnings)
    method = analysis.settings.method
    record = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "fracrepair": __version__,
        "name": analysis.recording.name,
        "reading": analysis.recording.notes,
        "heartbeats": analysis.heartbeats,
        "signal": analysis.plan.signal,
        "duration_s": analysis.recording.duration,
        "detection": {
            "method": detection.method,
            "kinds": detection.counts,
            "irregular": detection.irregular,
        },
        "unfilled_gaps": len(analysis.repair.cuts),
        "value_is": CORRECTED if analysis.settings.corrects else UNCORRECTED,
        **span,
        "exponents": {name: span["measures"][name] for name in analysis.exponents},
        "indices": {name: span["measures"][name] for name in analysis.indices},
        "interval_meaning": INTERVAL_MEANING,
        "methods": analysis.methods,
        "procedure": procedure(timeline, analysis.own_measures, analysis.decisions),
        "settings": vars(analysis.settings)
        | {"method": function_name(method) if callable(method) else method},
        **analysis._choices(),
        "pattern": _pattern(analysis),
    }
    return plain(record)


def _pattern(analysis: Analysis) -> dict[str, Any] | None:
    """The scaling pattern, so that groups need no second analysis."""
    try:
        pattern = analysis.pattern() if analysis.fits else None
    except InputError:
        return None
    if pattern is None or not np.isfinite(pattern.slope).all():
        return None
    slope = np.interp(LOG_SCALES[pattern.log_scales[-1] >= LOG_SCALES], pattern.log_scales, pattern.slope)
    return {"smallest_box": SMALLEST_BOX, "log_step": LOG_STEP, "slope": slope.round(6).tolist()}


def terminal_lines(record: dict[str, Any]) -> list[str]:
    """A stored analysis' exponents and own measures, each led by its total interval."""
    lines = []
    for name in dict.fromkeys((*record["exponents"], *record["own_measures"])):
        stored = record["measures"][name]
        found = Measurement(**{key: value for key, value in stored.items() if value is not None})
        lines.append(f"{name:<10} {found}")
        if np.isfinite(found.total_low):
            lines[-1] += f"   this recording alone: {found.text(found.low)} to {found.text(found.high)}"
        for word, other in ((CORRECTED, found.corrected), (UNCORRECTED, found.uncorrected)):
            if abs(other - found.value) > 0:
                lines[-1] += f"   {word}: {found.text(other)}"
    return lines


def plain(value: Any) -> Any:
    """`value` as it comes back from strict JSON: lists for tuples, and None for NaN."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def json_text(value: Any) -> str:
    """Strict JSON, in ASCII so that any console can print it."""
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def load_result(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Open a JSON file written by `fracrepair analyze`, of this release or an earlier one.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    dict
        "measures", "exponents", "indices", "share_edited" (0 to 1), "warnings", "settings" and the rest of
        what was stored. None stands for a number that was withheld, and for the total intervals, which format
        1 lacks. It has no indices either. Formats 1 and 2 lack "corrected", "clock_step_s", "series" and
        "decisions", and formats 1 to 3 "measures", "own_measures", "periods", "time" and "procedure".
        "value_is" says whether each "value" is "corrected" for the error in the times, or "uncorrected", as
        in formats 1 to 4. Their total intervals assume a steady state, and irregular spells were left in.

    Raises
    ------
    InputError
        If the file is damaged, is something else, or comes from a newer format.

    Examples
    --------
    >>> import tempfile
    >>> import fracrepair as fr
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "result.json")
    ...     _ = path.write_text(json_text(describe(fr.analyze(fr.surrogate(1.0), heartbeats=False))))
    ...     list(load_result(path)["exponents"])
    ['dfa_short', 'dfa_long', 'spectral']
    """
    try:
        record = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not readable JSON ({error}). Analyse the recording again.") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"{path} is not a result of `fracrepair analyze`. Name a .json file that it wrote.")
    if record.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format version {record.get('format_version')!r}, and fracrepair {__version__} reads "
            f"versions up to {FORMAT_VERSION}. Upgrade fracrepair, or analyse the recording again."
        )
    if absent := [field for field in FIELDS if field not in record]:
        raise InputError(f"{path} is incomplete: it lacks {', '.join(absent)}. Analyse the recording again.")
    if record["format_version"] == 1:
        for exponent in record["exponents"].values():
            exponent |= {"total_low": None, "total_high": None}
    record.setdefault("value_is", UNCORRECTED)
    return record
