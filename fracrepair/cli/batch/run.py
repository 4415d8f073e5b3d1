"""What the command adds to a study's job: each recording's tables, JSON and report, and resuming."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from fracrepair import __version__
from fracrepair.analysis.error_bars import ENDS
from fracrepair.analysis.groups.result import with_pattern
from fracrepair.analysis.over_time.periods import Periods
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.stored import FORMAT_VERSION, describe_periods, json_text, load_result, plain
from fracrepair.analysis.study import layout
from fracrepair.analysis.study.cohort import named
from fracrepair.analysis.study.design import RecordingFile
from fracrepair.analysis.study.layout import PERIODS, REPORT, RESULT, SERIES, WINDOWS
from fracrepair.analysis.study.runner import Job, Task
from fracrepair.checks import InputError, reason
from fracrepair.cli.batch.measures import NamedMeasures
from fracrepair.io.files import atomic, check_writable, csv_text, skipping_locked, unless_locked, write_text
from fracrepair.io.reader import read, read_all
from fracrepair.recording import Recording

NOTEBOOK = "08"
UNFINISHED = "some_outputs_are_older"  # a key in the JSON
EXTRAS = {WINDOWS: "the table of windows", REPORT: "the report"}


@dataclass(frozen=True, kw_only=True)
class FileJob(Job):
    """A job whose results go to the absolute folder `out`. `windows` holds options of `over_time`."""

    out: Path
    report: bool = True
    by: str | None = None
    windows: Mapping[str, Any] = field(default_factory=dict)
    flags: NamedMeasures = field(default_factory=NamedMeasures)

    @property
    def extras(self) -> list[str]:
        """The suffixes of the outputs that were asked for, and that may fail by themselves."""
        return [suffix for suffix, wanted in ((WINDOWS, self.windows), (REPORT, self.report)) if wanted]

    @cached_property
    def options(self) -> dict[str, Any]:
        """Every choice that all results depend on, in plain values."""
        used = {name: value for name in ("by", "boxes") if (value := getattr(self, name))}
        if self.reviews:
            used["decisions_sha256"] = hashlib.sha256(json_text(self.reviews).encode()).hexdigest()
        used |= self.flags.provenance(self.settings)
        return plain({**self.reading, **asdict(self.settings), **self.windows, **used})

    def own_measures(self) -> Any:
        return self.flags.load()

    def finished(self, task: Task) -> dict[str, Any]:
        paths = layout.outputs(task.entry, self.out)
        try:
            wanted = (RESULT, SERIES, *self.extras, *([PERIODS] if task.episodes else []))
            if not all(paths[suffix].stat().st_size for suffix in wanted):
                return {}
            record = load_result(paths[RESULT])
        except (InputError, OSError):
            return {}
        is_current = record == record | self._provenance(task) and UNFINISHED not in record
        return record if is_current and not (self.one_range and self.has_own_range(record["series"])) else {}

    def keep(
        self, task: Task, analysis: Analysis, periods: Periods | None
    ) -> tuple[dict[str, Any], list[str]]:
        """Write a recording's outputs. Earlier ones stay until all the new ones are ready."""
        paths = layout.outputs(task.entry, self.out)
        record = (
            with_pattern(analysis) | describe_periods(periods) | whence(task.entry) | self._provenance(task)
        )
        record["result"] = paths[RESULT].name
        texts, failures = {SERIES: csv_text(analysis.to_frame())}, []
        if periods:
            texts[PERIODS] = csv_text(periods.to_frame().reset_index())
        for suffix in self.extras:
            try:
                texts[suffix] = self._report(analysis, task) if suffix == REPORT else self._windows(analysis)
            except Exception as failure:  # the numbers are worth keeping without it
                failures.append(f"The results are written, but {EXTRAS[suffix]} failed: {reason(failure)}")
        return record, failures + _replace_outputs(paths, texts, record)

    def _report(self, analysis: Analysis, task: Task) -> str:
        # Imported here, since it is slow to load and a run without reports does not need it.
        from fracrepair.cli.batch import reports

        return reports.report_on(analysis, NOTEBOOK, {"path": str(task.entry.file)} | self.options)

    def _windows(self, analysis: Analysis) -> str:
        table = analysis.over_time(**self.windows).to_frame()
        for name in self.flags.load():
            windows = analysis.over_time(**self.windows, measure=name)
            table[name] = windows.value
            for key in (*ENDS, "corrected", "withheld"):
                table[f"{name}_{key}"] = getattr(windows, key)
        return csv_text(table)

    def _provenance(self, task: Task) -> dict[str, Any]:
        """Everything that a result depends on."""
        periods = {"periods": plain([episode[:3] for episode in task.episodes])} if task.episodes else {}
        versions = {"fracrepair": __version__, "format_version": FORMAT_VERSION}
        return versions | {"settings": self.options | periods, "sha256": task.sha256}


def find_tasks(files: Sequence[Path], job: FileJob) -> list[Task]:
    """A task for each file, or with `job.by` for each of its parts."""
    # Given a Recording, `read` only checks its options: a wrong one is refused once, not for each file.
    read(Recording.from_intervals([1.0]), **job.reading)
    return named([task for file in files for task in _tasks_of(file, job)])


def _tasks_of(file: Path, job: FileJob) -> list[Task]:
    try:
        sha256 = layout.checksums(file)
        if not job.by:
            return [Task(RecordingFile(file), sha256=sha256)]
        parts = read_all(file, by=job.by, **job.reading)
    except Exception as error:  # one file must not stop a night's batch, whatever is wrong with it
        return [Task(RecordingFile(file), error=reason(error))]
    return [Task(RecordingFile(file, part), given=own, sha256=sha256) for part, own in parts.items()]


def make_folder(out: Path) -> None:
    try:
        check_writable(out)
    except OSError as error:
        raise InputError(
            f"Results cannot be written to the folder {out} ({error.strerror}). Choose another --out."
        ) from None


def _replace_outputs(
    paths: Mapping[str, Path], texts: Mapping[str, str], record: dict[str, Any]
) -> list[str]:
    """Write the new outputs, and leave no older one beside them. Gives a message on each that is locked."""
    # The JSON marks the work as finished, so it is replaced last.
    with skipping_locked() as locked, unless_locked(paths[RESULT]), atomic(paths[RESULT]) as result:
        write_text(result, json_text(record))
        with ExitStack() as stack:
            for suffix, text in texts.items():
                stack.enter_context(unless_locked(paths[suffix]))
                write_text(stack.enter_context(atomic(paths[suffix])), text)
        for suffix in paths.keys() - {RESULT, *texts}:
            with unless_locked(paths[suffix]):
                paths[suffix].unlink(missing_ok=True)
        if locked:
            write_text(result, json_text(record | {UNFINISHED: True}))
    return locked


def whence(entry: RecordingFile) -> dict[str, str]:
    """The keys by which a record or a row names its recording."""
    return {"file": str(entry.file)} | ({} if entry.part is None else {"part": entry.part})
