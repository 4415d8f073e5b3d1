"""`fr.study`: recordings, a design and periods, to one long table."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from fracrepair.analysis.decisions import read_entries
from fracrepair.analysis.measures.built_in import built_in
from fracrepair.analysis.measures.own import as_measures
from fracrepair.analysis.over_time.episodes import Episode, episodes_of
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.study.cohort import tasks_of
from fracrepair.analysis.study.design import Design, Names, RecordingFile, naming, read_design
from fracrepair.analysis.study.result import Study
from fracrepair.analysis.study.runner import Batch, Job, Outcome, Task
from fracrepair.checks import check_choice

MASKS = ("marked", "trusted", "decisions")
# Fewer recordings than this are done before the workers would have started.
MANY = 8


def study(
    recordings: Any, design: Any = None, periods: Any = None, *, jobs: int | None = None, **options: Any
) -> Study:
    """Analyse many recordings alike, and measure each in each of its periods. Read `.warnings`.

    A recording that fails is a row that says why, and stops nothing. An exponent whose boxes would suit each
    series gets one range, which suits the shortest that is usable.

    Parameters
    ----------
    recordings : str, path, list or dict
        What `fr.load_cohort` takes, or a dict from names to anything that `fr.analyze` takes.
    design : path or DataFrame, optional
        A row for each recording: `file`, and any of `group`, `subject` and your own columns.
    periods : dict, path or DataFrame, optional
        As `result.periods` takes them. A table may have a column `file`, and a dict may hold a table or a
        dict for each recording, by its name. Rows of one name are pooled.
    jobs : int, optional
        Recordings at a time. By default one for each core, if there are eight or more.
    options
        Those of `fr.analyze`.

    Returns
    -------
    Study
        `.to_frame()` has a row for each recording and period. Also `.compare("group")`, `.plot()`,
        `.methods`, `.warnings` and `.results`.

    Examples
    --------
    >>> from fracrepair.simulate.cohort import heartbeats
    >>> hearts = {seed: heartbeats(900, seed) for seed in range(3)}
    >>> found = study(hearts, periods={"rest": (0, 300), "task": (300, 600)})
    >>> len(found.to_frame()), bool(found.compare("period").to_frame().paired.all())
    (6, True)
    """
    names = [field.name for field in fields(Settings)]
    for name in options:
        check_choice("An option of fr.study", name, (*names, *MASKS, "measures"))
    settings = Settings(**{name: options[name] for name in names if name in options})
    as_measures(options.get("measures"), built_in(settings), settings)  # a wrong one is refused once
    masks: dict[str, Any] = {name: options.get(name) for name in MASKS}
    lists = [Path(each) for each in (design, periods, masks["decisions"]) if _is_path(each)]
    job = Job(
        settings=settings,
        reading={"series": settings.series},
        measures=options.get("measures"),
        reviews=read_entries(masks.pop("decisions")) if _is_path(masks["decisions"]) else [],
        masks=masks,
        one_range=True,
    )
    tasks, planned = planned_tasks(tasks_of(recordings, lists), design, periods)
    is_many = len(tasks) >= MANY
    batch = Batch(tasks, job, jobs if jobs is not None or is_many else 1, "recordings" if is_many else None)
    return study_of(batch, list(batch), planned)


def planned_tasks(tasks: list[Task], design: Any, periods: Any) -> tuple[list[Task], Design]:
    """The tasks with their periods, and the design matched with them. A fault in either is refused here."""
    entries = {task.entry: task.name for task in tasks}
    planned = Design() if design is None else read_design(design, entries)
    if periods is None:
        return tasks, planned
    episodes, names = _episodes_by_file(periods), Names(entries, periods)
    keys = dict.fromkeys(map(_owner, episodes))
    # An episode that names no file is every recording's.
    owners = {key: names.find(*key) if any(key) else list(entries) for key in keys}
    own: dict[RecordingFile, list[Episode]] = {entry: [] for entry in entries}
    for episode in episodes:
        for entry in owners[_owner(episode)]:
            own[entry].append(episode)
    absent = [" ".join(key).strip() for key, found in owners.items() if not found]
    notes = (*planned.notes, *naming("In the periods, but not among the recordings", absent))
    planned = planned._replace(notes=notes, periods=tuple(dict.fromkeys(each.name for each in episodes)))
    return [task._replace(episodes=tuple(own[task.entry])) for task in tasks], planned


def _episodes_by_file(periods: Any) -> list[Episode]:
    """A dict may hold each recording's own table or dict, by its name."""
    if isinstance(periods, Mapping) and periods and all(hasattr(own, "keys") for own in periods.values()):
        return [each._replace(file=str(file)) for file, own in periods.items() for each in episodes_of(own)]
    return episodes_of(periods)


def _owner(episode: Episode) -> tuple[str, str]:
    return episode.file, episode.part


def _is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def study_of(batch: Batch, outcomes: Iterable[Outcome], design: Design) -> Study:
    """The study of a batch that has run, in the order of its tasks."""
    by_entry = {outcome.task.entry: outcome for outcome in outcomes}
    return Study([by_entry[task.entry] for task in batch.tasks], design, batch.jobs)
