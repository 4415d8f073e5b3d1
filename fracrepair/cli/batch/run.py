"""One run of `fracrepair analyze`: a study whose results go to a folder, and to the terminal."""

import sys
from argparse import Namespace
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from fracrepair.analysis.stored import json_text, terminal_lines
from fracrepair.analysis.study.api import OPTIONS, plan_study
from fracrepair.analysis.study.result import Study
from fracrepair.analysis.study.runner import Outcome, run
from fracrepair.checks import InputError, check_count, check_number
from fracrepair.cli import say
from fracrepair.cli.batch import overview, recordings
from fracrepair.cli.batch.folder import Folder, opened, sha256
from fracrepair.cli.batch.measures import measures_provenance, named_measures
from fracrepair.cli.batch.recordings import PERIODS, REPORT, SERIES, WINDOWS


class Run:
    """Making one refuses whatever is wrong with the command, before anything is written.

    Attributes:
        settings: every choice that all results depend on, in plain values.
        alone: whether it is on one file, which gets no index and is told of in full.
    """

    def __init__(self, arguments: Namespace) -> None:
        given = {name: value for name, value in vars(arguments).items() if value is not None}
        check_count("--jobs", given.get("jobs", 1))
        self.arguments = arguments
        self.windows: dict[str, Any] = {name: given[name] for name in ("window", "step") if name in given}
        for name, seconds in self.windows.items():
            check_number(f"--{name}", seconds, low=1e-6)
        options = {name: given[name] for name in OPTIONS if name in given}
        options["measures"] = named_measures(arguments.indices, arguments.dfa, arguments.measure)
        self.tasks, job, self.design = plan_study(
            arguments.paths, arguments.groups, arguments.periods, options
        )
        if arguments.groups:
            overview.check_groups(self.design)
        self.job = replace(job, must_be_reviewed=len(self.tasks) == 1)
        self.settings = {**job.reading, **asdict(job.settings), **self.windows}
        self.settings |= measures_provenance(job, arguments.measure)
        self.settings |= {"decisions_sha256": sha256(json_text(job.reviews))} if job.reviews else {}
        self.alone = len(self.tasks) == 1 and not (arguments.paths[0].is_dir() or self.tasks[0].part)

    def __call__(self) -> int:
        """Do it, and give the exit status."""
        lists = [self.arguments.groups, self.arguments.periods, self.arguments.decisions]
        with opened(
            self.arguments.out, [*filter(None, lists), *(task.file for task in self.tasks)]
        ) as folder:
            outcomes = self._analyse(folder)
            if self.arguments.json:
                printed = list(map(_as_json, outcomes))
                print(json_text(printed[0] if self.alone else printed), end="")
            status = self._conclude(Study.of(self.tasks, outcomes, self.job, self.design), outcomes, folder)
            stale = {"", *(recordings.tag_of(task.source) for task in self.tasks)}
            folder.remove(stale)
        for theirs, ours in folder.displaced.items():
            if ours in folder.current:
                _warn(f"{theirs} is yours, or you changed it, so it is left alone. The new one is {ours}.")
        return status

    def _analyse(self, folder: Folder) -> list[Outcome]:
        """Each recording's outcome, with its outputs in the folder."""
        outputs: dict[str, Any] = {SERIES: recordings.series_text, PERIODS: recordings.periods_text}
        if self.windows:
            outputs[WINDOWS] = partial(recordings.windows_text, windows=self.windows)
        index = None
        if self.arguments.report:
            index = "" if self.alone else folder.place(overview.INDEX).name
            outputs[REPORT] = partial(recordings.report_text, options=self.settings, index=index)
        stores = {task.label: recordings.Store(task, folder, self.settings, index) for task in self.tasks}
        earlier = {label: record for label, store in stores.items() if (record := store.earlier())}
        outcomes = {}
        for outcome in run(self.tasks, replace(self.job, outputs=outputs), self.arguments.jobs, earlier):
            outcomes[outcome.task.label] = outcome = stores[outcome.task.label].save(outcome)
            self._tell_about(outcome, f"[{len(outcomes)}/{len(self.tasks)}]", folder)
        return [outcomes[task.label] for task in self.tasks]

    def _conclude(self, study: Study, outcomes: list[Outcome], folder: Folder) -> int:
        """Write the tables and pages on the whole run."""
        failed = sum(bool(each.error) for each in outcomes)
        summary, table = overview.write_tables(study, folder, [task.name for task in self.tasks])
        if not self.alone:
            self._tell(
                f"{len(outcomes) - failed} of {len(outcomes)} analysed. Summary: {summary}. Study: {table}"
            )
        lost = study.lost_decisions()
        has_decisions = any(entry["decisions"] for entry in self.job.reviews)
        if has_decisions and not (lost or failed or study.whole.decisions.any()):
            lost = [f"{self.arguments.decisions.name} holds no decisions on any of these recordings."]
        notes = list(dict.fromkeys([*(self.design.notes if self.alone else study.warnings), *lost]))
        has_reports = self.arguments.report or any(
            REPORT in each.record.get("outputs", ()) for each in outcomes
        )
        index = folder.place(overview.INDEX).name if has_reports and not self.alone else ""
        group_page = self._compare(study, folder, index) if self.arguments.groups else None
        for note in notes:
            _warn(note)
        if index:
            self._tell(f"Open {overview.write_index(study, outcomes, folder, notes, group_page)}")
        return int(bool(failed or lost or (self.arguments.groups and not group_page)))

    def _compare(self, study: Study, folder: Folder, index: str) -> Path | None:
        try:
            page, findings, warnings = overview.write_comparisons(study, folder, index)
        except InputError as error:
            say(f"The comparison of groups failed. {error}", sys.stderr)
            return None
        for line in (*findings, f"Groups: {page}"):
            self._tell(line)
        for warning in dict.fromkeys(warnings):
            _warn(warning)
        return page

    def _tell_about(self, outcome: Outcome, count: str, folder: Folder) -> None:
        task, record, error, *_ = outcome
        if error:
            say(f"{task.label}: failed. {error}", sys.stderr)
        if not record:
            return
        size = f"{record['intervals']['read']:,} intervals, {record['share_edited']:.1%} edited"
        size += f", {len(record['decisions']):,} decided in a review" if record["decisions"] else ""
        self._tell(
            f"{count} {task.label}: {size}{' (skipped: already finished)' if outcome.is_earlier else ''}"
        )
        lines = terminal_lines(record)
        # Among many recordings, what the intervals mean would drown the numbers.
        if self.alone and any(found["total_low"] is not None for found in record["exponents"].values()):
            lines.append(record["interval_meaning"])
        lines += [f"Warning: {warning}" for warning in record["warnings"]]
        if self.alone:
            lines += record["reading"] + [f"Output: {folder.path / name}" for name in sorted(folder.current)]
        for line in lines:
            self._tell(f"      {line}")

    def _tell(self, line: str) -> None:
        """With --json, nothing else may go to the standard output."""
        if not self.arguments.json:
            say(line)


def _warn(text: str) -> None:
    say(f"Warning: {text}", sys.stderr)


def _as_json(outcome: Outcome) -> dict[str, Any]:
    task, record, error, *_ = outcome
    return (record or recordings.names_of(task)) | ({"error": error} if error else {})
