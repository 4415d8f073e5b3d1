"""Which recordings a row of a design or of periods names."""

import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from fracrepair.analysis.groups.cautions import naming
from fracrepair.analysis.over_time.episodes import Episode
from fracrepair.analysis.study.sources import Task, absolute, is_path
from fracrepair.checks import InputError
from fracrepair.io import lists


class Names:
    """Finds the recordings that a row of a design or of periods names.

    One answers to its whole path, to the end of that with or without the suffix, and to the name of its part.
    """

    def __init__(self, tasks: Sequence[Task], source: Any) -> None:
        self.tasks, self.where = tasks, lists.name_of(source)
        self.folders = [absolute(source).parent, Path()] if is_path(source) else [Path()]
        self.known: dict[tuple[str, str], list[Task]] = {}
        for task in tasks:
            ends = ["/".join(task.file.parts[first:]) for first in range(len(task.file.parts))]
            keys = [("path", os.path.realpath(task.file)), ("name", task.label), ("part", task.part or "")]
            keys += [("end", end) for end in ends]
            keys += [("stem", end.removesuffix(task.file.suffix)) for end in ends]
            for kind, name in keys:
                self.known.setdefault((kind, lists.text(name)), []).append(task)

    def find(self, file: str, part: str = "", subject: str = "") -> list[Task]:
        """In a split file, a row without a part names its subject's, or all."""
        name, wanted = str(PurePosixPath(lists.text(file).replace("\\", "/"))), part or subject
        keys = [("path", lists.text(os.path.realpath(on_disk(folder, name)))) for folder in self.folders]
        keys += [("name", name), ("end", name), ("stem", name)]
        if tasks := next(filter(None, map(self.known.get, keys)), None):
            found = [task for task in tasks if not wanted or lists.text(task.part or wanted) == wanted]
        else:
            found = self.known.get(("part", file or part), [])
        if len(files := sorted({task.name for task in found})) > 1:
            raise InputError(
                f"{self.where}: {file or part!r} could be {' or '.join(files)}. Give more of its path."
            )
        return found


def on_disk(folder: Path, name: str) -> Path:
    """The file with this name, each step of which may be stored with its accents composed or apart."""
    for step in Path(name.replace("\\", "/")).parts:
        apart = folder / unicodedata.normalize("NFD", step)
        folder = apart if os.path.lexists(apart) else folder / step
    return folder


def last_step(path: str) -> str:
    """What a warning may show of a path."""
    return re.split(r"[\\/]", path)[-1]


def with_episodes(
    names: Names, episodes: Sequence[Episode], design: pd.DataFrame
) -> tuple[list[Task], list[str]]:
    """The tasks, each with its own episodes; and a note on the owners that are absent."""
    owned = {owner: _owned(dict(owner), names, design) for owner in {each.owner for each in episodes}}
    absent = sorted(" ".join(last_step(cell) for _, cell in owner) for owner in owned if not owned[owner])
    if len(absent) == len(owned):
        columns = " and ".join(dict(episodes[0].owner))
        raise InputError(f"The periods name none of the recordings, with a {columns} such as {absent[0]!r}.")
    own: dict[str, list[Episode]] = {task.label: [] for task in names.tasks}
    for episode in episodes:
        for label in owned[episode.owner]:
            own[label].append(episode)
    tasks = [task._replace(episodes=tuple(own[task.label])) for task in names.tasks]
    return tasks, naming("In the periods, but not among the recordings", absent)


def _owned(owner: dict[str, str], names: Names, design: pd.DataFrame) -> list[str]:
    """The recordings that agree with each of an episode's cells. A subject may be a recording's own name."""
    subject = "" if "subject" in design else owner.pop("subject", "")
    file, part = owner.pop("file", ""), owner.pop("part", "")
    found = names.find(file or subject, part, subject) if file or part or subject else names.tasks
    labels = [task.label for task in found]
    return [label for label in labels if all(design[key].get(label) == cell for key, cell in owner.items())]
