"""A study's design: each recording's group, subject and whatever else the user knows of it."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fracrepair.analysis.groups.cautions import naming
from fracrepair.analysis.groups.comparison import check_pairing
from fracrepair.analysis.study.names import Names, last_step, on_disk
from fracrepair.analysis.study.sources import Task, absolute, is_path
from fracrepair.checks import InputError, check_choice
from fracrepair.io import lists
from fracrepair.io.headings import plain, read_heading
from fracrepair.io.table import NO, YES
from fracrepair.io.text.cells import cell_kind

# A leading zero makes a number a name, and so do more digits than a float holds, or a letter.
NO_QUANTITY = re.compile(r"0\d.*|\d{16,}|.*[^\W\deE].*")
ROLES = ["group", "subject"]
OURS = re.compile(r"group|subject|part|file ?(name|path)?|path")
MAY_BE_FLAGS = ("patient", "athlete", "volunteer")  # such a column may only say yes or no
TRAITS = re.compile(r"(sex|gender|age)(?![a-z])", re.IGNORECASE)
FEW_LEVELS = 4  # a column with more may name people, whatever its heading


class Design(NamedTuple):
    """A design, matched with the recordings at hand.

    Attributes:
        cells: text, indexed by the recordings' labels, in the design's own order. "" is missing.
        numbers: the columns that hold quantities, as such.
        notes: what either side lacks.
        periods: their names, in the order in which they were given.
        paired: the user's word on whether a subject's name in two groups means one person.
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
    parts = pd.Series({task.label: task.part or "" for task in tasks})[table.index]
    cells = _labels(table, columns, {"subject": parts} if subject == "part" else {})
    for role in cells.columns.intersection(ROLES):
        lists.check_spelling(cells[role], where)
        notes += naming(f"{where} gives no {role} for", cells.index[cells[role] == ""])

    # An ID that never recurs may be that of the recording.
    is_a_bare_id = (
        "subject" in cells and plain(columns.get("subject", "")) == "id" and cells.subject.is_unique
    )
    if subject is None and ("subject" not in cells or is_a_bare_id):
        _check_that_no_column_names_people(cells.assign(part=parts), where)
    if "subject" in cells:
        _check_the_subjects(cells, where, paired)
    if "group" in cells:
        check_pairing(people_in(cells, paired), cells.group, paired)
    elif paired is False:
        raise InputError(
            f"paired=False needs a column `group` in {where}. Or give each person their own name."
        )

    shares = {name: _share_of_numbers(table[name]) for name in cells if name not in ROLES}
    mixed = [name for name, share in shares.items() if 0.5 < share < 1]
    notes += naming(f"These columns of {where} have words among their numbers, and so are text", mixed)
    numbers = {name: lists.numbers(table[name], where)[0] for name, share in shares.items() if share == 1}
    return Design(cells, pd.DataFrame(numbers, cells.index), tuple(notes), paired)


def listed_files(source: Any) -> list[Path]:
    """The files that a design names, whose paths start from its own folder and may lack their suffix."""
    table = lists.read_list(source, lists.DESIGN)
    folder, files = absolute(source).parent if is_path(source) else Path(), []
    for name in table[_columns(table, "file", lists.name_of(source))["file"]].map(lists.text):
        if name and not lists.TOTALS.fullmatch(name):
            file = on_disk(folder, name)
            files.append(
                file if file.exists() else next(file.parent.glob(glob.escape(file.name) + ".*"), file)
            )
    return files


def _columns(table: pd.DataFrame, subject: str | None, where: str) -> dict[str, str]:
    """The heading of each role. Without a `file`, a part or a subject names its recording."""
    check_choice("subject", subject, (None, "file", "part", *table.columns))
    words = table.map(lists.text).map(str.lower)
    flags = [
        name for name in table if plain(name) in MAY_BE_FLAGS and {*words[name]} <= {*YES, *NO, "0", "1"}
    ]
    roles = lists.DESIGN | ({"subject": ()} if subject else {})
    columns = lists.columns_of(table.columns.drop(flags), roles, where)
    if subject and subject not in ("file", "part"):
        columns["subject"] = subject
    if not (file := columns.get("file") or columns.get("part") or columns.get("subject")):
        raise InputError(f"{where} must be a table with the heading `file`, and perhaps `group`, `subject`.")
    return columns | {"file": file}


def _labels(table: pd.DataFrame, columns: dict[str, str], given: dict[str, pd.Series]) -> pd.DataFrame:
    """The group and the subject under those headings, and then the user's own columns, less any of paths."""
    cells = table.map(lists.label)
    ours = {role: cells[columns[role]] for role in ROLES if role in columns} | given
    paths = {columns["file"]} - {columns.get("subject")}
    own = [name for name in cells if name not in paths and not OURS.fullmatch(plain(name))]
    return pd.concat(
        [pd.DataFrame({role: each for role, each in ours.items() if each.any()}), cells[own]], axis=1
    )


def _matched(table: pd.DataFrame, columns: dict[str, str], names: Names) -> tuple[pd.DataFrame, list[str]]:
    """A row for each recording that has one, by its label; and notes on what either side lacks."""
    rows: dict[str, Any] = {}
    absent, where, cells = [], names.where, table.map(lists.text)
    for place, row in cells.iterrows():
        file, part, subject = (row.get(columns.get(role), "") for role in ("file", "part", "subject"))
        if not (file or part):
            continue
        found = names.find(file, part, subject)
        if not (found or lists.TOTALS.fullmatch(file) or lists.TOTALS.fullmatch(row.iloc[0])):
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


def people_in(cells: pd.DataFrame, paired: bool | None) -> pd.Series:
    """A name for each recording's person, which no other person has."""
    subjects = cells.get("subject", pd.Series("", cells.index))
    own = cells.group + " " + subjects if paired is False and "group" in cells else subjects
    return own.where(subjects != "", cells.index)


def _check_the_subjects(cells: pd.DataFrame, where: str, paired: bool | None) -> None:
    named = cells[cells.subject != ""]
    if len(named) < len(cells) and (named.subject.duplicated().any() or 2 * len(named) <= len(cells)):
        lacking = cells.index.difference(named.index)[0]
        raise InputError(
            f"{where} gives no subject for {lacking}, which may be another's. Give one in every row."
        )
    if paired is not None or "group" not in cells:
        return
    for heading in filter(TRAITS.match, cells.columns):
        filled = named[named[heading] != ""]
        in_a_group = filled.groupby(["subject", "group"])[heading].nunique()
        in_all = filled.groupby("subject")[heading].nunique()
        # A birthday may fall between two visits, but not for most people.
        if in_a_group.max() == 1 and (in_all > 1).mean() > 0.5:
            raise InputError(
                f"{where}: subject {in_all.idxmax()} has two values of {heading!r}. If that is one person, "
                "say paired=True (--paired). If not, say paired=False (--no-paired)."
            )


def _check_that_no_column_names_people(cells: pd.DataFrame, where: str) -> None:
    for heading, column in cells.items():
        filled = column[column != ""]
        recurs = 1 < filled.nunique() < len(filled) and not column.equals(cells.get("group"))
        if recurs and _may_name_people(str(heading), filled, is_full=len(filled) == len(column)):
            raise InputError(
                f"{where} has no column `subject`, and the values of {heading!r} recur. If they are people, "
                f'say subject="{heading}" (--subject). If each recording is of another, say subject="file".'
            )


def _may_name_people(heading: str, column: pd.Series, is_full: bool) -> bool:
    counts = column.value_counts()
    if lists.AN_ID.fullmatch(plain(heading)) or read_heading(heading).role in ("identifier", "subject"):
        # Two values are a code, as of sex, unless the heading leaves no doubt.
        return len(counts) > 2 or plain(heading) in ("name", "part", "who")
    if column.str.isdecimal().all():
        return is_full and len(counts) > FEW_LEVELS and counts.min() > 1
    is_in_the_names = len(counts) > 2 and all(cell in label for label, cell in column.items())
    return is_full and (len(counts) > FEW_LEVELS or is_in_the_names) and {*map(cell_kind, column)} == {"text"}


def _share_of_numbers(cells: pd.Series) -> float:
    texts = ["1" if isinstance(cell, float) else lists.text(cell) for cell in cells if lists.label(cell)]
    numbers = [text for text in texts if cell_kind(text) == "number" and not NO_QUANTITY.fullmatch(text)]
    return len(numbers) / max(len(texts), 1)
