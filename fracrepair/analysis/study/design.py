"""A study's design: each recording's group, subject and whatever else the user knows of it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fracrepair.analysis.groups.cautions import naming
from fracrepair.analysis.groups.comparison import check_overlap
from fracrepair.analysis.study.names import Names, last_step, on_disk
from fracrepair.analysis.study.sources import Task, absolute, is_path
from fracrepair.checks import InputError, check_choice
from fracrepair.io import lists
from fracrepair.io.reading.headings import plain, read_heading
from fracrepair.io.reading.stage2_text.cells import cell_kind

# A leading zero makes a number a name, and so do more digits than a float holds, or a letter.
NO_QUANTITY = re.compile(r"0\d.*|\d{16,}|.*[^\W\deE].*")
AN_ID = re.compile(r"(.* )?(id|code|name|initials|no|nr|number)|part|who")
FEW_LEVELS = 4  # a column with more may name people, whatever its heading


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
    table, where = lists.read_list(source, lists.DESIGN), lists.name_of(source)
    columns = _columns(table, subject, where)
    table, notes = _matched(table, columns, Names(tasks, source))
    cells = table.map(lists.label)
    # Each role gets our heading. The user's own stays beside it.
    ours = {role: cells[columns[role]] for role in ("group", "subject") if role in columns}
    used = [
        name for role, name in columns.items() if role in ("file", "part") and name != columns.get("subject")
    ]
    cells = cells.drop(columns=[*used, *(name for name in cells if plain(name) in ("group", "subject"))])
    parts = pd.Series({task.label: task.part or "" for task in tasks})[cells.index]
    ours |= {"subject": parts} if subject == "part" else {}
    cells = pd.concat([pd.DataFrame({role: own for role, own in ours.items() if own.any()}), cells], axis=1)
    for role in cells.columns.intersection(list(ours)):
        lists.check_spelling(cells[role], where)
        notes += naming(f"{where} gives no {role} for", cells.index[cells[role] == ""])
    # An ID that never recurs may be that of the recording.
    if subject is None and (
        "subject" not in cells or (plain(columns["subject"]) == "id" and cells.subject.is_unique)
    ):
        _check_that_no_column_names_people(cells.assign(part=parts), where)
    if "subject" in cells:
        cells["subject"] = _subjects(cells, where, paired)
    shares = {name: _share_of_numbers(table[name]) for name in cells if name not in ours}
    notes += naming(
        f"Taken for text, as not all is a number, in {where}", [n for n in shares if 0.5 < shares[n] < 1]
    )
    numbers = {name: lists.numbers(table[name], where)[0] for name in shares if shares[name] == 1}
    return Design(cells, pd.DataFrame(numbers, cells.index), tuple(notes), paired or None)


def listed_files(source: Any) -> list[Path]:
    """The files that a design names, whose paths start from its own folder."""
    table, folder = (
        lists.read_list(source, lists.DESIGN),
        absolute(source).parent if is_path(source) else Path(),
    )
    names = table[_columns(table, "file", lists.name_of(source))["file"]].map(lists.text)
    return [on_disk(folder, name) for name in names if name and not lists.TOTALS.fullmatch(name)]


def _columns(table: pd.DataFrame, subject: str | None, where: str) -> dict[str, str]:
    """The heading of each role. Without a `file`, a part or a subject names its recording."""
    check_choice("subject", subject, (None, "file", "part", *table.columns))
    # A column "patient" may only say yes or no.
    flags = [name for name, cells in table.items() if {*cells.map(lists.text).str.lower()} <= lists.FLAGS]
    roles = lists.DESIGN | ({"subject": ()} if subject else {})
    columns = lists.columns_of(table.columns.drop(flags), roles, where)
    if subject and subject not in ("file", "part"):
        columns["subject"] = subject
    if not (file := columns.get("file") or columns.get("part") or columns.get("subject")):
        raise InputError(
            f"{where} must be a table with the heading `file`, and perhaps `group` and `subject`."
        )
    return columns | {"file": file}


def _matched(table: pd.DataFrame, columns: dict[str, str], names: Names) -> tuple[pd.DataFrame, list[str]]:
    """A row for each recording that has one, by its label; and notes on what either side lacks."""
    rows: dict[str, Any] = {}
    absent, where, cells = [], names.where, table.map(lists.text)
    for place, row in cells.iterrows():
        file, part, subject = (row.get(columns.get(role), "") for role in ("file", "part", "subject"))
        found = names.find(file, part, subject) if file or part else []
        if (file or part) and not (
            found or lists.TOTALS.fullmatch(file) or lists.TOTALS.fullmatch(row.iloc[0])
        ):
            absent.append(" ".join(dict.fromkeys(filter(None, [last_step(file), part or subject]))))
        for task in found:
            if not cells.loc[rows.setdefault(task.label, place)].equals(row):
                raise InputError(f"{where} has two rows for {task.label}. Keep one.")
    unlisted = [task.label for task in names.tasks if task.label not in rows]
    if not rows:
        raise InputError(f"{where} names none of the recordings, such as {unlisted[0]}. Check its `file`.")
    notes = naming(f"In {where}, but not among the recordings", absent)
    notes += naming(f"In no group, as {where} has no row for them", unlisted)
    return table.loc[list(rows.values())].set_axis(list(rows)), notes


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
    for heading, column in cells.items():
        recurs = column.all() and 1 < column.nunique() < len(column)
        if recurs and not column.equals(cells.get("group")) and _may_name_people(str(heading), column):
            raise InputError(
                f"{where} has no column `subject`, and the values of {heading!r} recur. If they are people, "
                f'say subject="{heading}" (--subject). If each recording is of another, say subject="file".'
            )


def _may_name_people(heading: str, column: pd.Series) -> bool:
    counts, is_an_identifier = column.value_counts(), read_heading(heading).role in ("identifier", "subject")
    if AN_ID.fullmatch(plain(heading)) or (is_an_identifier and len(counts) > 2):
        return True
    if column.str.isdecimal().all():
        serial = column.map(int)
        is_serial = serial.max() - serial.min() + 1 == len(counts) and counts.min() > 1
        return is_serial and len(counts) > FEW_LEVELS
    is_in_the_names = len(counts) > 2 and all(cell in label for label, cell in column.items())
    return (len(counts) > FEW_LEVELS or is_in_the_names) and {*map(cell_kind, column)} == {"text"}


def _share_of_numbers(cells: pd.Series) -> float:
    texts = ["1" if isinstance(cell, float) else lists.text(cell) for cell in cells if lists.label(cell)]
    numbers = [text for text in texts if cell_kind(text) == "number" and not NO_QUANTITY.fullmatch(text)]
    return len(numbers) / max(len(texts), 1)
