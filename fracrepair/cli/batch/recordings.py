"""Each recording's outputs: how they are made and stored, and whether those of an earlier run still stand."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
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

# The JSON marks the work as finished, so it is written last.
SUFFIXES = SERIES, REPORT, WINDOWS, PERIODS, RESULT = ".csv", ".html", ".windows.csv", ".periods.csv", ".json"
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
    identity = os.path.realpath(task.file) if task.file.is_absolute() else str(task.file)
    stem = task.file.stem
    if task.part is not None:
        identity, stem = f"{identity}\0{task.part}", f"{stem[:30]}-{task.part[:20]}"
    safe = re.sub(r"[^\w.-]+", "_", stem).strip("._-")[:51]
    return f"{safe or 'recording'}-{tag_of(identity)}"


def tag_of(text: str) -> str:
    return sha256(text)[:8]


class Store:
    """One recording's outputs in a folder. With an `index`, which may be "", a report is wanted."""

    def __init__(self, task: Task, folder: Folder, settings: Mapping[str, Any], index: str | None) -> None:
        self.folder, self.index, self.stem, self.source = folder, index, stem_of(task), tag_of(task.source)
        if task.episodes:
            periods, origins = ([each[part] for each in task.episodes] for part in (slice(3), slice(3, 5)))
            settings = {**settings, "periods": periods, "origins": origins}
        # Everything that its result depends on.
        self.provenance = {"fracrepair": __version__, "format_version": FORMAT_VERSION, **names_of(task)}
        self.provenance |= {"settings": plain(settings), "sha256": _checksums(task)}

    def earlier(self) -> Record:
        """The stored result, if it and each of its outputs still stand."""
        with suppress(InputError, OSError, KeyError):
            record = load_result(self._path(RESULT))
            is_whole = all(sha256(self._path(suffix)) == own for suffix, own in record["outputs"].items())
            has_report = self.index is None or (REPORT in record["outputs"] and record["index"] == self.index)
            if is_whole and has_report and record == record | self.provenance and not record["unfinished"]:
                return record
        return {}

    def save(self, outcome: Outcome) -> Outcome:
        """Write the outputs, and leave no older one beside them."""
        _, record, error, texts, *_ = outcome
        if outcome.is_earlier or (not record and self._is_of_the_same_file()):
            for path in filter(Path.exists, map(self._path, SUFFIXES)):
                self.folder.keep(path, self.source)
            return outcome._replace(error=error and f"{error} {EARLIER}")
        self.folder.outdate()
        if record:
            record = record | self.provenance | {"result": self._path(RESULT).name, "index": self.index}
            record["outputs"] = {suffix: sha256(text) for suffix, text in texts.items()}
            record["unfinished"] = bool(error)
            texts = {**texts, RESULT: json_text(record)}
        for suffix in SUFFIXES:
            if suffix in texts:
                self.folder.write(self.stem + suffix, texts[suffix], self.source)
            else:
                self.folder.discard(self._path(suffix))
        return outcome._replace(record=record, texts={})

    def _is_of_the_same_file(self) -> bool:
        """A mistyped option must not cost the results on a file that has not changed."""
        path = self._path(RESULT)
        return path.exists() and load_result(path)["sha256"] == self.provenance["sha256"]

    def _path(self, suffix: str) -> Path:
        return self.folder.place(self.stem + suffix)


def names_of(task: Task) -> dict[str, str]:
    """The keys by which a record names its recording."""
    return {"file": task.name} | ({} if task.part is None else {"part": task.part})


def _checksums(task: Task) -> dict[str, str]:
    """The SHA-256 of a file, and of any WFDB header beside it."""
    parts = (task.file, task.file.with_name(f"{task.file.stem}.hea"))
    with suppress(InputError, OSError):  # reading it will say why
        if callable(task.given):
            return {task.name: sha256(task.read({}).times.tobytes())}
        return {part.name: sha256(part) for part in parts if part.is_file()}
    return {}
