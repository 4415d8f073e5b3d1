"""Whose each recording is: the design, and the owners of periods, matched with the recordings at hand."""

import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracrepair.analysis.groups.cautions import naming
from fracrepair.analysis.groups.comparison import check_overlap
from fracrepair.analysis.over_time.episodes import episodes_of
from fracrepair.analysis.study.sources import Task, absolute, is_path
from fracrepair.checks import InputError, check_choice
from fracrepair.io import lists
from fracrepair.io.reading.headings import plain, read_heading
from fracrepair.io.reading.stage2_text.cells import cell_kind

# A leading zero makes a number a name, and so do more digits than a float holds, or a letter.
NO_QUANTITY = re.compile(r"0\d.*|\d{16,}|.*[^\W\deE].*")
FEW_LEVELS = 4  # a column of words with more, which recur, may name people


class Design(NamedTuple):
    """A design, matched with the recordings at hand.

    Attributes:
        cells: text, indexed by the recordings' labels, in the design's own order. "" is missing.
        numbers: the columns that hold quantities, as such.
        notes: what either side lacks.
        periods: their names, in the order in which they were given.
        paired: the user's word that a subject's name means one person, whoever lacks a partner.
    """

    cells: pd.DataFrame = pd.DataFrame()
    numbers: pd.DataFrame = pd.DataFrame()
    notes: tuple[str, ...] = ()
    paired: bool | None = None
    periods: tuple[str, ...] = ()


def read_design(source: Any, tasks: Sequence[Task], subject: str | None, paired: bool | None) -> Design:
    """Match a design with the `tasks`. Whatever leaves it open who is who gets a question."""
    check_choice("paired", paired, (None, True, False))
    if source is None:
        return Design()
    (table, cells), where, names = _rows(source, subject), lists.name_of(source), Names(tasks, source)
    rows: dict[str, Any] = {}
    absent = []
    for place, row in cells.iterrows():
        found = names.find(row.file, row.get("part", ""), row.get("subject", ""))
        if not (found or lists.TOTALS.fullmatch(row.file) or lists.TOTALS.fullmatch(row.iloc[0])):
            absent.append(
                " ".join(filter(None, [_last_step(row.file), row.get("part") or row.get("subject")]))
            )
        for task in found:
            if not cells.loc[rows.setdefault(task.label, place)].equals(row):
                raise InputError(f"{where} has two rows for {task.label}. Keep one.")
    if not rows:
        raise InputError(f"{where} names none of the recordings, such as {tasks[0].label}. Check its `file`.")
    table, cells = (each.loc[list(rows.values())].set_axis(list(rows)) for each in (table, cells))
    cells = cells.drop(columns=["file", "part"], errors="ignore")
    notes = naming(f"In {where}, but not among the recordings", absent)
    notes += naming(
        f"In no group, as {where} has no row for them", [t.label for t in tasks if t.label not in rows]
    )
    for column in cells.columns.intersection(["group", "subject"]):
        lists.check_spelling(cells[column], where)
        notes += naming(f"{where} gives no {column} for", cells.index[cells[column] == ""])
    if "subject" in cells:
        cells["subject"] = _subjects(cells, where, paired)
    elif subject is None:
        _check_that_no_column_names_people(
            cells.assign(part=pd.Series({t.label: t.part for t in tasks})), where
        )
    quantities = [name for name in cells if name not in ("group", "subject") and _are_numbers(table[name])]
    numbers = {name: lists.numbers(table[name], where)[0] for name in quantities}
    return Design(cells, pd.DataFrame(numbers, cells.index), tuple(notes), paired or None)


def listed_files(source: Any) -> list[Path]:
    """The files that a design names, whose paths start from its own folder."""
    folder = absolute(source).parent if is_path(source) else Path()
    names = [name for name in _rows(source, None)[1].file if not lists.TOTALS.fullmatch(name)]
    return [_on_disk(folder, name) for name in names]


def with_periods(
    tasks: list[Task], periods: Any, origin: str | None, design: Design
) -> tuple[list[Task], list[str], list[str]]:
    """The tasks with their episodes, the periods' names in order, and a note on owners that are absent."""
    if periods is None:
        return tasks, [], []
    episodes, names = episodes_of(periods, origin, design.cells.columns), Names(tasks, periods)
    owned = {owner: _owned(dict(owner), names, design.cells) for owner in {each.owner for each in episodes}}
    absent = sorted(" ".join(_last_step(cell) for _, cell in owner) for owner in owned if not owned[owner])
    if len(absent) == len(owned):
        columns = " and ".join(dict(episodes[0].owner))
        raise InputError(
            f"The periods name none of the recordings: their {columns} is such as {absent[0]!r}."
        )
    own: dict[str, list[Any]] = {task.label: [] for task in tasks}
    for episode in episodes:
        for label in owned[episode.owner]:
            own[label].append(episode)
    return (
        [task._replace(episodes=tuple(own[task.label])) for task in tasks],
        list(dict.fromkeys(episode.name for episode in episodes)),
        naming("In the periods, but not among the recordings", absent),
    )


def _owned(owner: dict[str, str], names: "Names", design: pd.DataFrame) -> list[str]:
    """The recordings that agree with each of an episode's cells. A subject may be a recording's own name."""
    subject = "" if "subject" in design else owner.pop("subject", "")
    file, part = owner.pop("file", ""), owner.pop("part", "")
    found = names.find(file or subject, part, subject) if file or part or subject else names.tasks
    labels = [task.label for task in found]
    return [label for label in labels if all(design[key].get(label) == cell for key, cell in owner.items())]


def _rows(source: Any, subject: str | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A design's cells as they came, and as labels, to which `file`, `subject` and `group` are added."""
    table, where, roles = lists.read_list(source, lists.DESIGN), lists.name_of(source), dict(lists.DESIGN)
    if subject is not None:
        check_choice("subject", subject, ("file", *table.columns))
        roles["subject"] = () if subject == "file" else (plain(subject),)
    columns, cells = lists.columns_of(table, roles, where), table.map(lists.label)
    if not columns.keys() & {"file", "part", "subject"}:
        raise InputError(
            f"{where} must be a table with the heading `file`, and any of `group` and `subject`."
        )
    # A column "patient" may only say yes or no.
    if subject is None and {*cells.get(columns.get("subject"), pd.Series(["?"])).str.lower()} <= lists.FLAGS:
        del columns["subject"]
    ours = {role: cells[heading] for role, heading in columns.items() if cells[heading].any()}
    ours["file"] = table[columns.get("file") or columns.get("part") or columns["subject"]].map(lists.text)
    used = [heading for role, heading in columns.items() if role == "file" or plain(heading) == role]
    cells = cells.rename(columns={heading: role for role, heading in columns.items() if heading in used})
    cells = cells.drop(columns=[*lists.DESIGN.keys() - ours.keys()], errors="ignore").assign(**ours)
    return table, cells[(cells.file != "") | (cells.get("part", "") != "")]


def _subjects(cells: pd.DataFrame, where: str, paired: bool | None) -> pd.Series:
    named = cells.subject[cells.subject != ""]
    if len(named) < len(cells) and (named.duplicated().any() or 2 * len(named) <= len(cells)):
        lacking = cells.index.difference(named.index)[0]
        raise InputError(
            f"{where} gives no subject for {lacking}, which may be another's. Give one in every row."
        )
    if "group" in cells and paired is False:
        return cells.subject.where(cells.subject == "", cells.group + " " + cells.subject)
    if "group" in cells and paired is None:
        check_overlap(cells.subject.where(cells.subject != "", cells.index), cells.group)
    return cells.subject


def _check_that_no_column_names_people(cells: pd.DataFrame, where: str) -> None:
    for heading, column in cells.fillna("").items():
        levels = column.nunique()
        if not (column.all() and 1 < levels < len(column)) or column.equals(cells.get("group")):
            continue
        is_an_id = read_heading(str(heading)).role in ("identifier", "subject") and levels > 2
        is_an_id |= bool(re.search(r"(\bid|\bcode|\bname|initials|^part|^who)$", plain(str(heading))))
        in_the_names = levels > 2 and all(cell in label for label, cell in column.items())
        are_names = (levels > FEW_LEVELS or in_the_names) and {*map(cell_kind, column)} == {"text"}
        if is_an_id or are_names:
            raise InputError(
                f"{where} has no column `subject`, and the values of {heading!r} recur. If they are people, "
                f'say subject="{heading}" (--subject). If each recording is of another, say subject="file".'
            )


def _are_numbers(cells: pd.Series) -> bool:
    filled = [cell for cell in cells if lists.label(cell)]
    texts = [lists.text(cell) for cell in filled if not isinstance(cell, float | np.floating)]
    return bool(filled) and all(cell_kind(c) == "number" and not NO_QUANTITY.fullmatch(c) for c in texts)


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
        keys = [("path", lists.text(os.path.realpath(_on_disk(folder, name)))) for folder in self.folders]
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


def _on_disk(folder: Path, name: str) -> Path:
    """The file with this name, each step of which may be stored with its accents composed or apart."""
    for step in Path(name.replace("\\", "/")).parts:
        apart = folder / unicodedata.normalize("NFD", step)
        folder = apart if os.path.lexists(apart) else folder / step
    return folder


def _last_step(path: str) -> str:
    return re.split(r"[\\/]", path)[-1]
