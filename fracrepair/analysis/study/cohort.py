"""`fr.load_cohort`, and the recordings that a database, a folder or a list of files stands for."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from fracrepair.analysis.study.design import RecordingFile
from fracrepair.analysis.study.layout import find_inputs
from fracrepair.analysis.study.runner import Task
from fracrepair.checks import InputError, invalid, reason
from fracrepair.io.annotations import ANNOTATORS
from fracrepair.io.archive import Archive
from fracrepair.io.download import download
from fracrepair.io.physionet import load_physionet, record_names
from fracrepair.recording import Recording


def load_cohort(source: Any, **reading: Any) -> dict[str, Recording]:
    """The recordings of a PhysioNet database, a folder or a list of files, by name.

    A file that cannot be read is left out with a warning. `fr.study` takes the same sources, and gives
    such a file a row.

    Parameters
    ----------
    source : str, path or list
        A folder of that name comes before a database.
    reading
        Options of `fr.read`, such as `unit`, for every file.

    Returns
    -------
    dict
        A Recording for each record's name, or for each file's path below the folder that they share.

    Examples
    --------
    >>> import fracrepair as fr
    >>> cohort = fr.load_cohort("chfdb")  # doctest: +SKIP
    >>> len(cohort), cohort["chf01"].comments  # doctest: +SKIP
    (15, ('Age: 71  Sex: M  NYHA class: III-IV',))
    """
    cohort, failures = read_cohort(source, **reading)
    for name, failure in failures.items():
        warnings.warn(f"Left out {name}: {failure}", stacklevel=2)
    return cohort


def read_cohort(source: Any, **reading: Any) -> tuple[dict[str, Recording], dict[str, str]]:
    """The recordings that can be read, and why each other one cannot."""
    cohort, failures = {}, {}
    for task in tasks_of(source):
        try:
            cohort[task.name] = task.read(reading)
        except (InputError, OSError) as error:
            failures[task.name] = reason(error).removeprefix(f"{task.entry.file.name}: ")
    if not cohort:
        raise InputError("No recording could be read. {}: {}".format(*next(iter(failures.items()))))
    return cohort, failures


def tasks_of(source: Any, lists: Sequence[Path] = ()) -> list[Task]:
    """A task for each recording, none of which is read yet. The `lists` of a study are no recordings."""
    if isinstance(source, Mapping):
        if not 0 < len({*map(str, source)}) == len(source):
            raise InputError("The dict of recordings is empty, or two have one name. Give each its own.")
        return [Task(RecordingFile(Path(str(name))), str(name), x) for name, x in source.items()]
    if isinstance(source, str) and not Path(source).expanduser().exists():
        return _records_of(source)
    paths = list(source) if isinstance(source, Iterable) and not isinstance(source, str) else [source]
    if not (paths and all(isinstance(path, str | os.PathLike) for path in paths)):
        expected = "a PhysioNet database, a folder, a list of files, or a dict of recordings by name"
        raise invalid("The recordings", type(source).__name__, expected)
    files = find_inputs([Path(path).expanduser() for path in paths], None, lists)
    return named([Task(RecordingFile(file)) for file in files])


def named(tasks: list[Task]) -> list[Task]:
    """The tasks of files, each named from where their paths part. A WFDB record needs no suffix."""
    files = [task.entry.file.absolute() for task in tasks]
    folders = zip(*(file.parent.parts for file in files), strict=False)
    shared = len([*takewhile(lambda names: len({*names}) == 1, folders)])
    paths = [Path(*file.parts[shared:]) for file in files]
    stems = Counter(path.with_suffix("") for path in set(paths))
    names = [
        path.with_suffix("") if path.suffix in ANNOTATORS and stems[path.with_suffix("")] == 1 else path
        for path in paths
    ]
    return [
        task._replace(name=str(RecordingFile(name, task.entry.part)).replace(os.sep, "/"))
        for task, name in zip(tasks, names, strict=True)
    ]


def _records_of(database: str) -> list[Task]:
    try:
        archive, names = Archive(database), record_names(database, everyone=True)
    except (InputError, OSError) as error:
        message = f"There is no folder {database!r}, and no such database is at hand. {error}"
        raise type(error)(message) from None
    archive.check_has_events(names)
    download(archive.missing() if archive.known else [])
    return [Task(RecordingFile(Path(name)), name, partial(load_physionet, database, name)) for name in names]
