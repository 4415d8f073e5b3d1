"""`fr.study`: recordings, a design and periods, to one long table."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING, Any

from fracrepair.analysis.decisions import read_entries
from fracrepair.analysis.measures.own import as_measures
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.study.runner import Job, run
from fracrepair.analysis.study.sources import READING, Task, is_path, tasks_of
from fracrepair.checks import check_choice, check_count

if TYPE_CHECKING:
    from fracrepair.analysis.study.design import Design
    from fracrepair.analysis.study.result import Study

SETTINGS = tuple(field.name for field in fields(Settings))
MASKS = ("marked", "trusted", "decisions")
OPTIONS = (*SETTINGS, *READING, *MASKS, "measures", "subject", "paired", "origin")
# Fewer recordings than this are done before the workers would have started.
MANY = 8


def study(
    recordings: Any = None,
    design: Any = None,
    periods: Any = None,
    *,
    jobs: int | None = None,
    **options: Any,
) -> Study:
    """Analyse many recordings alike, and measure each in each of its periods. Read `.warnings`.

    A recording that fails is a row that says why, and stops nothing. A design or periods that leave it open
    who is who get a question, before any work. The exponent "dfa" gets one range of boxes.

    Parameters
    ----------
    recordings : str, path, list or dict
        What `fr.load_cohort` takes, or a dict from names to anything that `fr.analyze` takes. By default, the
        files that the design names.
    design : path or DataFrame, optional
        A row for each recording: `file`, and any of `group`, `subject` and your own columns.
    periods : dict, path or DataFrame, optional
        As `result.periods` takes them. A table may have a column `file` or `subject`, and a dict may hold a
        table or a dict for each recording, by its name. Rows of one name are pooled.
    jobs : int, optional
        Recordings at a time. By default one for each core, if there are eight or more.
    options
        Those of `fr.analyze` and `fr.load_cohort`, the `origin` of `result.periods`, and two more. `subject`
        is the heading of the design's people, or "file" if each recording is of another. `paired` says
        whether a subject's name in two groups means one person.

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
    # This loads pandas, which the other public names do without.
    from fracrepair.analysis.study.result import Study

    for name in options:
        check_choice("An option of fr.study", name, OPTIONS)
    check_count("jobs", 1 if jobs is None else jobs)
    tasks, job, matched = plan_study(recordings, design, periods, options)
    is_many = len(tasks) >= MANY
    outcomes = run(tasks, job, jobs or (None if is_many else 1), progress="recordings" if is_many else None)
    return Study.of(tasks, outcomes, job, matched)


def plan_study(
    recordings: Any, design: Any, periods: Any, options: dict[str, Any]
) -> tuple[list[Task], Job, Design]:
    """What is to be analysed, how, and whose it is. A fault in any option or list is refused here, once."""
    from fracrepair.analysis.over_time.episodes import episodes_of
    from fracrepair.analysis.study.design import listed_files, read_design
    from fracrepair.analysis.study.names import Names, with_episodes

    if recordings is None and design is not None:
        recordings = listed_files(design)
    settings = Settings(**{name: options[name] for name in SETTINGS if name in options})
    as_measures(options.get("measures"), settings)
    reading, masks = ({name: options.get(name) for name in names} for names in (READING, MASKS))
    reviews = read_entries(str(masks.pop("decisions"))) if is_path(masks["decisions"]) else []
    job = Job(
        settings=settings, reading=reading, measures=options.get("measures"), masks=masks, reviews=reviews
    )
    tasks = tasks_of(recordings, reading, lists=(design, periods, options.get("decisions")))
    matched = read_design(design, tasks, options.get("subject"), options.get("paired"))
    if periods is None:
        return tasks, job, matched
    episodes = episodes_of(periods, options.get("origin"), matched.cells)
    tasks, notes = with_episodes(Names(tasks, periods), episodes, matched.cells)
    order = tuple(dict.fromkeys(episode.name for episode in episodes))
    return tasks, job, matched._replace(periods=order, notes=(*matched.notes, *notes))
