"""An analysis as versioned JSON: what `fracrepair analyze` stores and prints, and how to open it again."""

from __future__ import annotations

import json
import math
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fracrepair import __version__
from fracrepair.analysis.error_bars import Measurement
from fracrepair.analysis.measures.base import Measure
from fracrepair.analysis.methods import INTERVAL_MEANING, procedure
from fracrepair.analysis.over_time.periods import Periods
from fracrepair.analysis.result import Analysis
from fracrepair.checks import InputError

FORMAT, FORMAT_VERSION = "fracrepair-analysis", 5
# What each "value" is, as to the error in the events' times.
CORRECTED, UNCORRECTED = "corrected", "uncorrected"
FIELDS = ("fracrepair", "intervals", "share_edited", "exponents", "warnings", "settings")


def describe(analysis: Analysis) -> dict[str, Any]:
    """Everything about an analysis but its series, in plain values. None stands for NaN."""
    detection, timed, timeline = analysis.detection, analysis.plan.timed, analysis._timeline()
    summary = timeline.summary()
    seconds = float(summary.seconds)
    covered = min(seconds / max(analysis.recording.duration, 1e-9), 1.0) if timed else 1.0
    record = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "fracrepair": __version__,
        "name": analysis.recording.name,
        "reading": analysis.recording.notes,
        "heartbeats": analysis.heartbeats,
        "duration_s": analysis.recording.duration,
        "intervals": {
            "read": int(summary.present),
            "flagged": int(detection.flagged.sum()),
            "repaired": len(analysis.intervals),
        },
        "detection": {
            "method": detection.method,
            "kinds": detection.counts,
            "irregular": detection.irregular,
        },
        "unfilled_gaps": len(analysis.repair.cuts),
        "share_edited": analysis.share_edited,
        "share_irregular": analysis.share_irregular,
        "value_is": CORRECTED if analysis.settings.corrects else UNCORRECTED,
        "exponents": {name: asdict(exponent) for name, exponent in analysis.exponents.items()},
        "indices": {name: asdict(index) for name, index in analysis.indices.items()},
        "interval_meaning": INTERVAL_MEANING,
        "warnings": analysis.warnings,
        "methods": analysis.methods,
        "settings": asdict(analysis.settings),
        "clock_step_s": analysis.clock_step,
        "series": analysis.series,
        "signal": analysis.plan.signal,
        "decisions": {str(position): word for position, word in analysis.decisions.items()},
        "measures": {name: asdict(found) for name, found in analysis.measures.items()},
        "own_measures": definitions(analysis.own_measures),
        "time": {"seconds": seconds, "unit": "s" if timed else "position", "share_covered": covered},
        "procedure": procedure(timeline, analysis.own_measures, analysis.decisions),
        "warnings_for_periods": (*analysis.recording.warnings, *detection.notes),
    }
    return plain(record)


def describe_periods(periods: Periods | None) -> dict[str, Any]:
    """What a record gains from periods: for each, the keys in which it differs from the whole recording."""
    if periods is None:
        return {}
    described = {}
    for name, count in periods.intervals.items():
        time = {"seconds": periods.seconds[name], "share_covered": periods.share_covered[name]}
        described[name] = {
            "intervals": {"read": count, "flagged": periods.flagged[name], "repaired": count},
            "share_edited": periods.share_edited[name],
            "share_irregular": periods.share_irregular[name],
            "measures": {key: asdict(found) for key, found in periods.measures[name].items()},
            "warnings": periods.warnings[name],
            "time": time | {"unit": periods.unit},
        }
    return {"periods": plain(described)}


def definitions(measures: dict[str, Measure]) -> dict[str, str]:
    """What each measure is, in words. A function is known only by its name."""
    return {name: " ".join(measure.method()) + "." for name, measure in measures.items()}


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
