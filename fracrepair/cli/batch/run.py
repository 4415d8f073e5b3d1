"""One run of `fracrepair analyze`: a study whose results go to a folder, and to the terminal."""

import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from fracrepair.analysis.decisions import NOT_APPLIED
from fracrepair.analysis.stored import json_text, terminal_lines
from fracrepair.analysis.study.api import OPTIONS, plan_study
from fracrepair.analysis.study.result import Study
from fracrepair.analysis.study.runner import Job, Outcome, run
from fracrepair.analysis.study.sources import Task
from fracrepair.checks import InputError, check_count, check_number
from fracrepair.cli import say
from fracrepair.cli.batch import overview, recordings
from fracrepair.cli.batch.folder import Folder, opened, sha256
from fracrepair.cli.batch.measures import measures_provenance, named_measures


def analyze(arguments: Namespace) -> int:
    """Refuse what is wrong, analyse what is not yet done, and write what covers the whole run."""
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    check_count("--jobs", given.get("jobs", 1))
    windows: dict[str, Any] = {name: given[name] for name in ("window", "step") if name in given}
    for name, seconds in windows.items():
        check_number(f"--{name}", seconds, low=1e-6)
    options = {name: given[name] for name in OPTIONS if name in given}
    options["measures"] = named_measures(arguments.dfa, arguments.measure)
    tasks, job, design = plan_study(arguments.paths, arguments.groups, arguments.periods, options)
    if arguments.groups:
        overview.check_groups(design)
    settings = {
        **job.reading,
        **asdict(job.settings),
        **windows,
        **measures_provenance(job, arguments.measure),
    }
    settings |= {"by": arguments.by} if arguments.by else {}
    settings |= {"decisions_sha256": sha256(json_text(job.reviews).encode())} if job.reviews else {}

    alone = (
        len(tasks) == 1 and tasks[0].file.is_absolute() and not (arguments.paths[0].is_dir() or arguments.by)
    )
    # With --json, nothing else may go to the standard output.
    tell = (lambda line: None) if arguments.json else say
    lists = [path for path in (arguments.groups, arguments.periods, arguments.decisions) if path]
    with opened(arguments.out, [*lists, *(task.file for task in tasks)]) as folder:
        index = ("" if alone else folder.place(overview.INDEX).name) if arguments.report else None
        outputs: dict[str, Any] = {recordings.SERIES: recordings.series_text}
        outputs[recordings.PERIODS] = recordings.periods_text
        if windows:
            outputs[recordings.WINDOWS] = partial(recordings.windows_text, windows=windows)
        if index is not None:
            outputs[recordings.REPORT] = partial(recordings.report_text, options=settings, index=index)
        job = replace(job, outputs=outputs, must_be_reviewed=len(tasks) == 1)
        outcomes = {}
        for outcome in _stored(tasks, job, arguments.jobs, folder, settings, index):
            outcomes[outcome.task.label] = outcome
            _tell_about(outcome, f"[{len(outcomes)}/{len(tasks)}]", folder if alone else None, tell)
        ordered = [outcomes[task.label] for task in tasks]
        if arguments.json:
            printed = list(map(_as_json, ordered))
            print(json_text(printed[0] if alone else printed), end="")
        study = Study.of(tasks, ordered, job, design)
        return _conclude(study, ordered, folder, arguments, alone, tell)


def _stored(
    tasks: list[Task],
    job: Job,
    workers: int | None,
    folder: Folder,
    settings: dict[str, Any],
    index: str | None,
) -> Any:
    """Each outcome, once its outputs are in the folder."""
    wanted = {task.label: recordings.provenance(task, settings) for task in tasks}
    earlier = {
        task.label: recordings.earlier_record(task, folder, wanted[task.label], index) for task in tasks
    }
    is_first = True
    for outcome in run(tasks, job, workers, {label: record for label, record in earlier.items() if record}):
        if is_first and not outcome.is_earlier:
            # From here on, what covers the earlier run disagrees with the recordings' own files.
            folder.remove(lambda name, sources: "" in sources)
            is_first = False
        yield recordings.store(outcome, folder, wanted[outcome.task.label], index)


def _conclude(
    study: Study, outcomes: list[Outcome], folder: Folder, arguments: Namespace, alone: bool, tell: Callable
) -> int:
    """Write the tables and pages on the whole run, delete what is stale, and give the exit status."""
    failed = sum(bool(each.error) for each in outcomes)
    summary, table = overview.write_tables(study, folder, [each.task.name for each in outcomes])
    if not alone:
        tell(f"{len(outcomes) - failed} of {len(outcomes)} analysed. Summary: {summary}. Study: {table}")
    notes = [] if alone else list(study.warnings)
    is_lost = study.whole.warnings.str.contains(NOT_APPLIED, regex=False).any()
    if any(each["decisions"] for each in study.results.job.reviews) and not (
        failed or study.whole.decisions.any()
    ):
        notes.append(
            f"{arguments.decisions.name} holds no decisions on any of these recordings. Check its name."
        )
        is_lost = True
    has_index = not alone and any(recordings.REPORT in each.record.get("outputs", ()) for each in outcomes)
    index = folder.place(overview.INDEX).name if has_index or (arguments.report and not alone) else ""
    group_page = None
    doubts: list[str] = []
    try:
        if arguments.groups:
            group_page, lines, doubts = overview.write_comparisons(study, folder, index)
            for line in (*lines, f"Groups: {group_page}"):
                tell(line)
    except InputError as error:
        say(f"The comparison of groups failed. {error}", sys.stderr)
    if index:
        tell(f"Open {overview.write_index(study, outcomes, folder, notes, group_page)}")
    stale = {"", *(recordings.tag_of(each.task.source) for each in outcomes)}
    folder.remove(lambda name, sources: not stale.isdisjoint(sources))
    for theirs, ours in folder.displaced.items():
        if ours in folder.current:
            notes.append(f"{theirs} is yours, or you changed it, so it is left alone. The new one is {ours}.")
    for warning in dict.fromkeys((*doubts, *notes)):
        say(f"Warning: {warning}", sys.stderr)
    return int(bool(failed or is_lost or (arguments.groups and not group_page)))


def _tell_about(outcome: Outcome, count: str, folder: Folder | None, tell: Callable) -> None:
    """A recording's findings; with a `folder`, also how it was read and where its outputs are."""
    task, record = outcome.task, outcome.record
    if outcome.error:
        say(f"{task.label}: failed. {outcome.error}", sys.stderr)
    if not record:
        return
    size = f"{record['intervals']['read']:,} intervals, {record['share_edited']:.1%} edited"
    size += f", {len(record['decisions']):,} decided in a review" if record["decisions"] else ""
    tell(f"{count} {task.label}: {size}{' (skipped: already finished)' if outcome.is_earlier else ''}")
    lines = terminal_lines(record)
    # Among many recordings, what the intervals mean would drown the numbers.
    if folder and any(found["total_low"] is not None for found in record["exponents"].values()):
        lines.append(record["interval_meaning"])
    lines += [f"Warning: {warning}" for warning in record["warnings"]]
    if folder:
        lines += [
            *record["reading"],
            *(f"Output: {Path(folder.path, name)}" for name in sorted(folder.current)),
        ]
    for line in lines:
        tell(f"      {line}")


def _as_json(outcome: Outcome) -> dict[str, Any]:
    task, record, error, *_ = outcome
    names = {"file": task.name} | ({} if task.part is None else {"part": task.part})
    return (record or names) | ({"error": error} if error else {})
