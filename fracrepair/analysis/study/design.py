"""A study's design: each recording's group, subject and whatever else the user knows of it."""

from __future__ import annotations

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any, NamedTuple

from fracrepair.analysis.groups.significance import FEWEST_SUBJECTS
from fracrepair.analysis.over_time.episodes import TOTALS
from fracrepair.checks import InputError
from fracrepair.io.lists import as_text, name_of, read_list

if TYPE_CHECKING:
    import pandas as pd

NEEDED, OPTIONAL = ("file",), ("group", "subject", "part")
# A cell that is a number, or stands for a missing one. A leading zero makes it a name.
NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d*)?([eE][+-]?\d+)?|NA|NaN|n/a|")


class RecordingFile(NamedTuple):
    """A recording on disk: a whole file, or one part of a stacked table."""

    file: Path
    part: str | None = None

    def __str__(self) -> str:
        name = str(self.file) if self.part is None else f"{self.file} [{self.part}]"
        # A name in another system's code page cannot be written anywhere as it is.
        return name.encode(errors="replace").decode()


class Listed(NamedTuple):
    """One row of a design. `cells` has the columns that go into a study's table."""

    file: str
    group: str
    subject: str
    part: str
    cells: dict[str, str]

    def __str__(self) -> str:
        return f"{self.file} [{self.part}]" if self.part else self.file


class Design(NamedTuple):
    """A design, matched with the recordings at hand.

    Attributes:
        notes: what either side lacks.
        periods: their names, in the order in which they were given.
    """

    rows: Mapping[RecordingFile, Listed] = {}
    notes: tuple[str, ...] = ()
    periods: tuple[str, ...] = ()

    def listed(self) -> Iterator[dict[str, str]]:
        return (row.cells for row in self.rows.values())

    def cells(self, entry: RecordingFile) -> dict[str, str]:
        """A recording's. They are empty if it has no row."""
        return self.rows[entry].cells if entry in self.rows else dict.fromkeys(next(self.listed(), ()), "")

    def typed(self, table: pd.DataFrame, taken: Iterable[str]) -> pd.DataFrame:
        """A table of `cells`, with numbers as numbers, and with no heading that is `taken`."""
        import pandas as pd

        for name in table.columns.difference(["period", *NEEDED, *OPTIONAL]):
            if all(map(NUMBER.fullmatch, table[name])):
                table[name] = pd.to_numeric(table[name], errors="coerce")
        return table.rename(columns={name: f"design_{name}" for name in taken})


def read_design(source: Any, entries: Mapping[RecordingFile, str]) -> Design:
    """Match a CSV file or a DataFrame with the `entries`, each of which has a name."""
    names, where = Names(entries, source), name_of(source)
    rows: dict[RecordingFile, Listed] = {}
    absent = []
    for row in read_rows(source):
        found = names.find(row.file, row.part, row.subject)
        if not (found or TOTALS.fullmatch(row.file)):
            absent.append(f"{row} (subject {row.subject})" if row.subject else str(row))
        for entry in found:
            earlier = rows.get(entry)
            if earlier and earlier.group and row.group and earlier[1:3] != row[1:3]:
                raise InputError(f"{where} gives {entry} two groups or two subjects. Keep one row for it.")
            if not (earlier and earlier.group):
                rows[entry] = row if row.file == entry.part else row._replace(part=entry.part or "")
    if not rows:
        example = next(iter(entries.values()))
        raise InputError(f"{where} names none of the recordings, such as {example}. Check its column `file`.")
    short = Path(source).name if isinstance(source, str | os.PathLike) else "the design"
    unlisted = [name for entry, name in entries.items() if entry not in rows]
    notes = naming(f"In {short}, but not among the recordings", absent)
    return Design(rows, (*notes, *naming(f"In no group, as {short} has no row for them", unlisted)))


def check_groups(design: Design, path: Path, has_periods: bool = False) -> None:
    """Refuse a groups file that allows no comparison, which is most often for a misspelt name."""
    groups = [row.group for row in design.rows.values() if row.group]
    if len({*groups}) < 2 and not has_periods:
        lack = f"{path} must name two groups or more, and names {len({*groups})}. Or give --periods too."
        raise InputError(" ".join([lack, *design.notes]))
    for group, count in Counter(groups).items():
        if count < FEWEST_SUBJECTS:
            lack = f"Group {group!r} needs at least {FEWEST_SUBJECTS} recordings, and has {count}."
            raise InputError(" ".join([lack, *design.notes]))


def read_rows(source: Any) -> list[Listed]:
    """The rows that name a recording."""
    rows = []
    for row in read_list(source, NEEDED, known=(*OPTIONAL, "period")):
        cells = {name: _composed(as_text(cell)) for name, cell in row.items()}
        file, part = cells.pop("file"), cells.pop("part", "")
        if "period" in cells:
            cells["design_period"] = cells.pop("period")
        if file or part:
            rows.append(Listed(file, cells.get("group", ""), cells.get("subject", ""), part, cells))
    return rows


class Names:
    """Finds the recordings that a row of a design or of periods names.

    One answers to its whole path, to the end of that with or without the suffix, and to the name of its part.
    """

    def __init__(self, entries: Mapping[RecordingFile, str], source: Any) -> None:
        self.source = name_of(source)
        self.folders = [Path(source).parent, Path()] if isinstance(source, str | os.PathLike) else [Path()]
        self.known: dict[tuple[str, str], list[RecordingFile]] = {}
        for entry, own_name in entries.items():
            steps = entry.file.absolute().parts
            ends = ["/".join(steps[first:]) for first in range(1, len(steps))]
            keys = [("path", os.path.realpath(entry.file)), ("name", own_name)]
            keys += [("end", end) for end in ends]
            keys += [("stem", end.removesuffix(entry.file.suffix)) for end in ends]
            for kind, name in keys if entry.part is None else [*keys, ("part", entry.part)]:
                self.known.setdefault((kind, _composed(name)), []).append(entry)

    def find(self, file: str, part: str = "", subject: str = "") -> list[RecordingFile]:
        """In a split file, a row without a part names its subject's, or all."""
        name, wanted = _composed(str(PurePosixPath(file.replace("\\", "/")))), _composed(part or subject)
        keys = [("path", _composed(os.path.realpath(on_disk(folder, name)))) for folder in self.folders]
        keys += [("name", name), ("end", name), ("stem", name)]
        if entries := next(filter(None, map(self.known.get, keys)), None):
            found = [each for each in entries if not wanted or _composed(each.part or wanted) == wanted]
        else:
            found = self.known.get(("part", _composed(file or part)), [])
        if len(files := sorted({str(entry.file) for entry in found})) > 1:
            choices = " or ".join(files)
            raise InputError(f"{self.source}: {file or part!r} could be {choices}. Give more of its path.")
        return found


def on_disk(folder: Path, name: str) -> Path:
    """The file with this name, each step of which may be stored with its accents composed or apart."""
    for step in Path(name).parts:
        apart = folder / unicodedata.normalize("NFD", step)
        folder = apart if os.path.lexists(apart) else folder / step
    return folder


def naming(reason: str, names: Sequence[str]) -> list[str]:
    return [f"{reason}: {', '.join(names)}."] if names else []


def _composed(name: str) -> str:
    """A name in the form in which names are compared. macOS stores "é" as "e" and a separate accent."""
    return unicodedata.normalize("NFC", name)
