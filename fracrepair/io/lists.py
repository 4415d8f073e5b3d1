"""The small tables in which a user gives a design or periods, read with a recording's cells and headings."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fracrepair.checks import Floats, InputError, invalid
from fracrepair.io.formats.workbook import read_sheets
from fracrepair.io.headings import PERSON, SPELLINGS, plain
from fracrepair.io.provenance import note_read
from fracrepair.io.table import trimmed
from fracrepair.io.text.cells import LOST, read_cells
from fracrepair.io.text.decoding import decode

DELIMITERS = ",;\t|"
MOST_ABOVE = 20  # rows above the headings, such as a title or Excel's "sep=;"
# The usual headings of each column that has a role. An earlier pattern goes before a later one.
OWNERS = {
    "file": ("file", r"file ?(name|path)|path|datei(name)?|fichier|archivo", r"record(ing)?( ?id| name)?"),
    "part": ("part",),
    "subject": ("subject", PERSON),
}
DESIGN = OWNERS | {"group": ("group", r"group \w+|grp|gruppe|groupe|grupo", "arm", "condition", "cohort")}
IN_TIME = rf"( (time|in|hh?|mm|ss|{'|'.join(SPELLINGS[unit] for unit in ('s', 'ms', 'min', 'h'))}))*"
PERIODS = OWNERS | {
    "name": ("name", "trial type", r"(period|phase|stage|segment|event)( name)?", "condition|task", "label"),
    "start": ("start", rf"(t |time )?(start|begin\w*|onset|from){IN_TIME}"),
    "end": ("end", rf"(t |time )?(ende?|stop|offset|to){IN_TIME}"),
    "duration": ("duration", rf"(duration|length|dauer){IN_TIME}"),
}
AN_ID = re.compile(r"(.* )?(\w*id|code|name|initials|no|nr|number)|part|who|pt|case|mrn")
TOTALS = re.compile(r"((grand )?totals?|sum(me)?|gesamt):?", re.IGNORECASE)
THOUSANDS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")

Roles = Mapping[str, tuple[str, ...]]


def read_list(source: Any, roles: Roles) -> pd.DataFrame:
    """The rows below the one whose headings name most `roles`. A file's cells stay text."""
    if isinstance(source, pd.DataFrame):
        table = source.reset_index() if any(source.index.names) else source
        readings = [[list(table.columns), *table.astype(object).where(table.notna(), "").to_numpy().tolist()]]
    elif isinstance(source, str | os.PathLike):
        note_read(path := Path(source).expanduser())
        readings = _readings(path)
    else:
        raise invalid("A design or a list of periods", source, "a CSV file, a workbook or a DataFrame")
    tables = [_from_the_headings(rows, roles) for rows in readings]
    (first, *rows), *others = sorted(tables, key=lambda rows: (-len(roles_in(rows[0], roles)), -len(rows[0])))
    found = roles_in(first, roles)
    if len(found) > 1 and any(roles_in(other[0], roles) == found for other in others):
        raise InputError(f"{name_of(source)} has several sheets of this kind. Put all its rows on one.")
    headings = [text(cell) or f"column {place}" for place, cell in enumerate(first)]
    if len({*headings}) < len(headings):
        raise InputError(f"{name_of(source)}: two columns have one heading. Give each its own.")
    for row in rows:
        if found and any(map(text, row[len(first) :])):
            raise InputError(f"{name_of(source)}: {row} has more cells than headings. Put names in quotes.")
    cells = [dict(zip(headings, row, strict=False)) for row in rows if row != first]
    table = pd.DataFrame(cells, columns=headings, dtype=object).map(lambda x: "" if pd.isna(x) else x)
    return table[[name for name, cell in zip(headings, first, strict=True) if cell or any(table[name])]]


def roles_in(headings: Iterable[Any], roles: Roles) -> dict[str, list[str]]:
    """The headings that could have each role. Several leave it open which is meant."""
    words = {heading: plain(heading) for heading in map(text, headings)}
    found: dict[str, list[str]] = {}
    for role, patterns in roles.items():
        for pattern in patterns:
            if fitting := [heading for heading in words if re.fullmatch(pattern, words[heading])]:
                found.setdefault(role, fitting)
    return found


def columns_of(headings: Iterable[str], roles: Roles, where: str) -> dict[str, str]:
    """The heading of the one column that has each role."""
    found = roles_in(headings, roles)
    for role, fitting in found.items():
        if len(fitting) > 1:
            raise InputError(f"{where}: {' or '.join(fitting)} could be the {role}. Head one `{role}`.")
    return {role: heading for role, (heading,) in found.items()}


def is_a_list(head: str) -> bool:
    """Whether a text is a design, with a row for each file; or periods, with no column for beats."""
    # The last line may be cut off.
    lines = [line for line in head.split("\n")[:-1] if line.strip()][:MOST_ABOVE]
    rows = [re.split(f"[{DELIMITERS}]", line) for line in lines]
    for place, row in enumerate(rows):
        if len(row) < 2 or any(len(other) != len(row) for other in rows[place + 1 :]):
            continue
        design, periods = roles_in(row, DESIGN), roles_in(row, PERIODS)
        if design.keys() > {"file"}:
            files = [cells[[*map(text, row)].index(design["file"][0])] for cells in rows[place + 1 :]]
            are_names = len({*files}) == len(files) and not any(map(str.isdecimal, files))
            return are_names or len(design) == len(row)
        if len(periods) == len(row) and periods.keys() > {"name", "start"}:
            return True
    return False


def name_of(source: Any) -> str:
    return Path(source).name if isinstance(source, str | os.PathLike) else "The table"


def text(cell: Any) -> str:
    """A cell as it is compared. macOS stores "é" as two signs, and pandas may make 7.0 of the name 7."""
    is_whole = isinstance(cell, float) and cell.is_integer()
    return unicodedata.normalize("NFC", trimmed(str(int(cell) if is_whole else cell)))


def label(cell: Any) -> str:
    """A cell that names something, or "" if it is missing. A treatment may be "none", and a person "Nat"."""
    name = text(cell)
    return "" if LOST.fullmatch(name) and name.lower() not in ("none", "nil") and name != "Nat" else name


def check_spelling(labels: Iterable[str], where: str) -> None:
    """Ask about labels that differ only in case, in their spaces or in a closing stop."""
    spellings: dict[str, str] = {}
    for name in labels:
        key = re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold()).rstrip(".,;")
        if (other := spellings.setdefault(key, name)) != name:
            raise InputError(f"{where}: are {other!r} and {name!r} one? Spell them alike, or rename one.")


def numbers(cells: pd.Series, where: str) -> tuple[Floats, str]:
    """A column's numbers, with NaN for any other cell, and the unit that it states."""
    spelled = [f"{cell:.17e}" if isinstance(cell, float) else text(cell) for cell in cells]
    spelled = ["" if ":" in cell else cell for cell in spelled]
    column = read_cells(str(cells.name), np.array(spelled, dtype=object))
    # Unlike a recording's intervals, these numbers have no usual size that could settle such a mark.
    marked = [cell for cell in spelled if "," in cell]
    if any("thousands" in note for note in column.notes):
        marked = [cell for cell in spelled if re.search("[.,]", cell)]
    if marked and all(map(THOUSANDS.fullmatch, marked)):
        raise InputError(
            f"{where}: {marked[0]!r} in {column} could have thousands or decimals. "
            f"Write {re.sub('[.,]', '', marked[0])} or {marked[0].replace(',', '.')}0."
        )
    return column.values, column.heading.unit


def _from_the_headings(rows: list[list[Any]], roles: Roles) -> list[list[Any]]:
    """The rows that are not blank, from the one that names most roles."""
    rows = [row for row in rows if any(map(text, row))] or [[]]
    return rows[int(np.argmax([len(roles_in(row, roles)) for row in rows[:MOST_ABOVE]])) :]


def _readings(path: Path) -> list[list[list[Any]]]:
    """The rows of each sheet of a workbook, or those of a text under each delimiter."""
    try:
        content = path.read_bytes()
        if content.startswith(b"PK\x03\x04"):
            return list(read_sheets(io.BytesIO(content)).values())
        if (lines := decode(content)) is None:
            raise InputError("Save it as xlsx, or as CSV in UTF-8.")
        return [[*csv.reader(io.StringIO(lines), delimiter=d, skipinitialspace=True)] for d in DELIMITERS]
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}). Check the name.") from None
    except (InputError, csv.Error) as error:
        raise InputError(f"{path.name} must be a CSV file or a workbook. {error}") from None
