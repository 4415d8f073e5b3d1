"""The one way in which many recordings are analysed: for `fr.study`, and for `fracrepair analyze`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fracrepair.analysis import decisions
from fracrepair.analysis.api import analyze_input
from fracrepair.analysis.inputs import convert
from fracrepair.analysis.measures.built_in import built_in
from fracrepair.analysis.measures.even_boxes import suitable_range
from fracrepair.analysis.measures.own import as_measures, dfa_measure
from fracrepair.analysis.over_time.episodes import Episode, by_name
from fracrepair.analysis.over_time.periods import Periods
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.stored import describe, describe_periods
from fracrepair.analysis.study.design import RecordingFile
from fracrepair.checks import InputError, reason
from fracrepair.io.reader import read
from fracrepair.parallel import parallel_map
from fracrepair.recording import Recording
from fracrepair.series import KINDS

DONE, SKIPPED, FAILED = "done", "skipped", "failed"


class Task(NamedTuple):
    """A recording to analyse.

    Attributes:
        given: anything that `fr.analyze` takes, or a function that loads it. None is the entry's file.
        episodes: its periods, if the study has any.
        error: why it could not be read, if that was tried already.
    """

    entry: RecordingFile
    name: str = ""
    given: Any = None
    episodes: tuple[Episode, ...] | None = None
    sha256: dict[str, str] | None = None
    error: str = ""

    def read(self, reading: Mapping[str, Any]) -> Recording:
        given = self.given() if callable(self.given) else self.given
        return read(self.entry.file if given is None else given, **reading)


class Outcome(NamedTuple):
    """How one recording fared. `record` is its stored result, and is empty if it could not be analysed."""

    task: Task
    status: str
    record: dict[str, Any]
    error: str = ""


@dataclass(frozen=True, kw_only=True)
class Job:
    """What to do with each recording. The command's subclass also keeps the results in files.

    Attributes:
        reading, masks: options of `fr.read`, and those of `fr.analyze` that go by position.
        reviews: the entries of a file of decisions. With `must_be_reviewed`, one must be on the recording.
        one_range: whether exponents whose boxes suit the length must share a range. It is then in `boxes`.
    """

    settings: Settings = field(default_factory=Settings)
    reading: Mapping[str, Any] = field(default_factory=dict)
    measures: Any = None
    masks: Mapping[str, Any] = field(default_factory=dict)
    reviews: list[dict[str, Any]] = field(default_factory=list)
    must_be_reviewed: bool = False
    one_range: bool = False
    boxes: dict[str, tuple[int, int]] = field(default_factory=dict)

    def own_measures(self) -> Any:
        return self.measures

    def has_own_range(self, series: str) -> bool:
        """Whether the leading exponent of this kind of series would take boxes that suit each series."""
        name = KINDS[series].main[0]
        is_replaced = name in (self.own_measures() or {})
        return not is_replaced and getattr(built_in(self.settings)[name], "suits_length", False)

    def analysed(self, task: Task) -> Analysis:
        if task.error:
            raise InputError(task.error)
        # What is in memory goes to `convert` as it is, so that masks and units mean what they do there.
        x = task.read(self.reading) if task.given is None or callable(task.given) else task.given
        source = convert(x, self.masks.get("marked"), self.masks.get("trusted"), self.settings)
        recording = source.recording
        decided = self.masks.get("decisions") or decisions.find(self.reviews, recording)
        if decided is None and self.reviews and self.must_be_reviewed:
            raise InputError(f"The file of --decisions {decisions.NOT_REVIEWED}")
        if decided is None and recording.name in decisions.reviewed_names(self.reviews):
            recording = replace(recording, warnings=(*recording.warnings, decisions.NOT_APPLIED))
        source = replace(
            source, recording=recording, decisions=decisions.decisions_for(recording, decided or {})
        )
        shared = {name: dfa_measure(*boxes, spacing="even") for name, boxes in self.boxes.items()}
        own = as_measures(shared | dict(self.own_measures() or {}), built_in(self.settings), self.settings)
        return analyze_input(source, self.settings, own)

    def finished(self, task: Task) -> dict[str, Any]:
        """The record of an earlier run, if there is one that still stands."""
        return {}

    def keep(
        self, task: Task, analysis: Analysis, periods: Periods | None
    ) -> tuple[dict[str, Any], list[str]]:
        """The record of an analysis, and whatever could not be done besides."""
        return describe(analysis) | describe_periods(periods), []


class Lengths(NamedTuple):
    """What a recording says while the study's range is open: each usable series' two lengths."""

    exponent: str
    usable: list[tuple[int, int]]


class Batch:
    """Yields each task's outcome as it arrives. One that fails stops nothing.

    Recordings that must share a range of boxes are first only sized, and then analysed with that range.
    Afterwards, `jobs` holds the job that each task was done by.
    """

    def __init__(
        self, tasks: Sequence[Task], job: Job, workers: int | None, progress: str | None = None
    ) -> None:
        self.tasks, self.workers, self.progress = tasks, workers, progress
        self.jobs = dict.fromkeys((task.entry for task in tasks), job)
        self.job = job

    def __iter__(self) -> Iterator[Outcome]:
        waiting: list[Task] = []
        usable: list[tuple[int, int]] = []
        for task, found in self._run(self.tasks):
            if isinstance(found, Outcome):
                yield found
            else:
                waiting.append(task)
                exponent, usable = found.exponent, usable + found.usable
        if waiting:
            boxes = {exponent: suitable_range(*map(min, zip(*usable, strict=True)))} if usable else {}
            self.job = replace(self.job, one_range=False, boxes=boxes)
            self.jobs |= dict.fromkeys((task.entry for task in waiting), self.job)
            yield from (found for _, found in self._run(waiting))

    def _run(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        finished = [self.job.finished(task) for task in tasks]
        # A worker may run in another folder.
        fresh = [_anywhere(task) for task, record in zip(tasks, finished, strict=True) if not record]
        answers = parallel_map(partial(process, job=self.job), fresh, self.workers, self.progress)
        for task, record in zip(tasks, finished, strict=True):
            found = (SKIPPED, record) if record else next(answers)
            yield task, found if isinstance(found, Lengths) else Outcome(task, *found)
        # Running the generator out closes its pool.
        next(answers, None)


def process(task: Task, job: Job) -> tuple[str, dict[str, Any], str] | Lengths:
    """One recording's status, record and error."""
    try:
        analysis, periods, failures = job.analysed(task), None, []
        try:
            periods = analysis.periods(by_name(task.episodes)) if task.episodes else None
        except InputError as error:  # the whole recording's numbers are worth keeping without them
            failures.append(f"Its periods could not be measured: {error}")
        if job.one_range and job.has_own_range(analysis.series):
            return _lengths(analysis, periods, task)
        record, more = job.keep(task, analysis, periods)
    except Exception as error:  # one recording must not stop a night's batch, whatever is wrong with it
        return FAILED, {}, reason(error).removeprefix(f"{task.entry.file.name}: ")
    return FAILED if failures or more else DONE, record, " ".join(failures + more)


def _lengths(analysis: Analysis, periods: Periods | None, task: Task) -> Lengths:
    name = analysis.plan.kind.main[0]
    if task.episodes is None:
        series = {"": [len(stretch) for stretch in analysis.repair.stretches()]}
        found = {"": analysis.measures}
    else:
        series, found = (periods.stretches, periods.measures) if periods else ({}, {})
    usable = [(sum(own), max(own)) for key, own in series.items() if not found[key][name].withheld]
    return Lengths(name, usable)


def _anywhere(task: Task) -> Task:
    given = task.given
    if isinstance(given, str | os.PathLike):
        given = Path(given).expanduser().absolute()
    return task._replace(entry=RecordingFile(task.entry.file.absolute(), task.entry.part), given=given)
