"""The comparison of the files that a groups file lists."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from fracrepair.analysis.groups.result import Comparison, with_pattern
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.study.api import planned_tasks, study_of
from fracrepair.analysis.study.cohort import named
from fracrepair.analysis.study.design import RecordingFile, check_groups, on_disk, read_rows
from fracrepair.analysis.study.runner import Batch, Job, Task
from fracrepair.checks import InputError


class WithPatterns(Job):
    def keep(self, task: Task, analysis: Analysis, periods: Any) -> tuple[dict[str, Any], list[str]]:
        return with_pattern(analysis), []


def compare_listed(path: str | os.PathLike[str], seed: int = 0) -> Comparison:
    """Analyse and compare the files of two groups in a groups file, whose paths start from its own folder."""
    path = Path(path).expanduser()
    listed = [row for row in read_rows(path) if row.group]
    if any(row.part for row in listed) or len({row.group for row in listed}) != 2:
        raise InputError(
            f"{path} must name whole files in two groups. For more, run: fracrepair analyze --groups."
        )
    files = dict.fromkeys(on_disk(path.parent, row.file.replace("\\", "/")) for row in listed)
    tasks, design = planned_tasks(named([Task(RecordingFile(file)) for file in files]), path, None)
    check_groups(design, path)
    batch = Batch(tasks, WithPatterns(settings=Settings(seed=seed), one_range=True), workers=1)
    study = study_of(batch, list(batch), design)
    errors = [f"{outcome.task.name}: {outcome.error}" for outcome in study.outcomes if outcome.error]
    try:
        comparison = study.two_groups(seed)
    except InputError as error:
        raise InputError(" ".join([str(error), *errors])) from None
    return replace(comparison, warnings=(*comparison.warnings, *errors))
