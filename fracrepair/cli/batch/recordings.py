"""Each recording's outputs: how they are made and stored, and whether those of an earlier run still stand."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from fracrepair import __version__
from fracrepair.analysis.error_bars import ENDS
from fracrepair.analysis.over_time.periods import Periods
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.rows import Record
from fracrepair.analysis.stored import FORMAT_VERSION, json_text, load_result, plain
from fracrepair.analysis.study.runner import Outcome
from fracrepair.analysis.study.sources import Task
from fracrepair.checks import InputError
from fracrepair.cli.batch.folder import Folder, sha256
from fracrepair.io.files import csv_text

SUFFIXES = RESULT, SERIES, REPORT, WINDOWS, PERIODS = ".json", ".csv", ".html", ".windows.csv", ".periods.csv"
EARLIER = "The outputs of an earlier run are left as they were."


def series_text(task: Task, analysis: Analysis, periods: Periods | None) -> str:
    return csv_text(analysis.to_frame())


def periods_text(task: Task, analysis: Analysis, periods: Periods | None) -> str | None:
    return csv_text(periods.to_frame().reset_index()) if periods else None


def windows_text(task: Task, analysis: Analysis, periods: Periods | None, windows: dict[str, Any]) -> str:
    table = analysis.over_time(**windows).to_frame()
    for name in analysis.own_measures:
        own = analysis.over_time(**windows, measure=name)
        table[name] = own.value
        for key in (*ENDS, "corrected", "withheld"):
            table[f"{name}_{key}"] = getattr(own, key)
    return csv_text(table)


def report_text(
    task: Task, analysis: Analysis, periods: Periods | None, options: dict[str, Any], index: str
) -> str:
    # Imported here, since they are slow to load and a run without reports does not need them.
    from fracrepair.report.recording import recording_report
    from fracrepair.report.render import report_html

    windows = {name: options[name] for name in ("window", "step") if name in options}
    shown = {name: value for name, value in options.items() if not name.endswith("sha256")}
    shown |= {"decisions": len(analysis.decisions)} if analysis.decisions else {}
    title = f"{task.label}, repaired and measured"
    return report_html(title, lambda page: recording_report(page, analysis, periods, **windows), shown, index)


def stem_of(task: Task) -> str:
    """How its outputs' names begin. A tag from its whole path keeps equal names apart, in later runs too."""
    identity, stem = (
        os.path.realpath(task.file) if task.file.is_absolute() else str(task.file),
        task.file.stem,
    )
    if task.part is not None:
        identity, stem = f"{identity}\0{task.part}", f"{stem[:30]}-{task.part[:20]}"
    safe = re.sub(r"[^\w.-]+", "_", stem).strip("._-")[:51]
    return f"{safe or 'recording'}-{tag_of(identity)}"


def tag_of(text: str) -> str:
    return sha256(os.fsencode(text))[:8]


def provenance(task: Task, options: Mapping[str, Any]) -> Record:
    """Everything that a result depends on."""
    periods = {"periods": [each[:3] for each in task.episodes]} if task.episodes else {}
    periods |= {"origins": [each[3:5] for each in task.episodes]} if task.episodes else {}
    record = {"fracrepair": __version__, "format_version": FORMAT_VERSION, "file": task.name}
    record |= {} if task.part is None else {"part": task.part}
    return plain(record | {"settings": {**options, **periods}, "sha256": _checksums(task)})


def earlier_record(task: Task, folder: Folder, wanted: Record, index: str | None) -> Record:
    """The stored result, if it and each of its outputs still stand. With an `index`, a report is wanted."""
    with suppress(InputError, OSError, KeyError):
        record = load_result(folder.place(stem_of(task) + RESULT))
        paths = {suffix: folder.place(stem_of(task) + suffix) for suffix in record["outputs"]}
        is_whole = all(sha256(path) == record["outputs"][suffix] for suffix, path in paths.items())
        has_report = index is None or (REPORT in paths and record["index"] == index)
        if is_whole and has_report and record == record | wanted and not record["unfinished"]:
            return record
    return {}


def store(outcome: Outcome, folder: Folder, wanted: Record, index: str | None) -> Outcome:
    """Write a recording's outputs, and leave no older one beside them."""
    stem, source, record = stem_of(outcome.task), tag_of(outcome.task.source), outcome.record
    paths = {suffix: folder.place(stem + suffix) for suffix in SUFFIXES}
    if not record and paths[RESULT].exists() and load_result(paths[RESULT])["sha256"] == wanted["sha256"]:
        # A mistyped option must not cost the results on a file that has not changed.
        outcome = outcome._replace(error=f"{outcome.error} {EARLIER}")
    elif not outcome.is_earlier:
        for suffix in paths.keys() - {*outcome.texts, *([RESULT] if record else [])}:
            folder.discard(paths[suffix])
        for suffix, text in outcome.texts.items():
            folder.write(stem + suffix, text, source)
        if record:
            outputs = {
                suffix: sha256(text.encode(errors="backslashreplace"))
                for suffix, text in outcome.texts.items()
            }
            record = record | wanted | {"result": paths[RESULT].name, "outputs": outputs, "index": index}
            record["unfinished"] = bool(outcome.error)
            folder.write(stem + RESULT, json_text(record), source)
        return outcome._replace(record=record, texts={})
    for path in paths.values():
        if path.exists():
            folder.keep(path, source)
    return outcome


def _checksums(task: Task) -> dict[str, str]:
    """The SHA-256 of a file, and of any WFDB header beside it."""
    parts = (task.file, task.file.with_name(f"{task.file.stem}.hea"))
    with suppress(InputError, OSError):  # reading it will say why
        if callable(task.given):
            return {task.name: sha256(task.read({}).times.tobytes())}
        return {part.name: sha256(part) for part in parts if part.is_file()}
    return {}
