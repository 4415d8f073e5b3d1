"""The small tables in which a user gives a design or periods. Every cell of a file stays text."""

import codecs
import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fracrepair.checks import InputError, invalid

DELIMITERS = ",;\t"
MOST_ABOVE = 10  # rows above the headings, such as a title or Excel's "sep=;"


def read_list(source: Any, *headings: Sequence[str], known: Sequence[str] = ()) -> list[dict[str, Any]]:
    """A dict for each row of a CSV file or a DataFrame that is not blank.

    It must have one of these sets of `headings`. Those and the other `known` ones may be in any case.
    """
    if hasattr(source, "to_dict") and hasattr(source, "columns"):
        table = source.reset_index() if any(source.index.names) else source
        cells = table.astype(object).where(table.notna(), "").to_numpy().tolist()
        tables = [[list(map(str, table.columns)), *cells]]
    elif isinstance(source, str | os.PathLike):
        tables = _tables_in(Path(source).expanduser())
    else:
        raise invalid("A design or a list of periods", source, "a CSV file or a DataFrame")
    ours = {*known, *(heading for needed in headings for heading in needed)}
    for rows in tables:
        for place, row in enumerate(rows[:MOST_ABOVE]):
            names = [cell.lower() if str(cell).lower() in ours else cell for cell in row]
            if any({*needed} <= {*names} for needed in headings):
                return [_cells(names, cells, source) for cells in rows[place + 1 :]]
    wanted = ", or ".join(", ".join(needed) for needed in headings)
    raise InputError(f"{name_of(source)} must be a CSV file or a DataFrame with the headings {wanted}.")


def name_of(source: Any) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else "The table"


def _tables_in(path: Path) -> list[list[list[str]]]:
    """Its rows that are not blank, under each delimiter."""
    try:
        text = _decoded(path.read_bytes())
        readers = (csv.reader(io.StringIO(text, newline=None), delimiter=mark) for mark in DELIMITERS)
        return [[[cell.strip() for cell in row] for row in rows if "".join(row).strip()] for rows in readers]
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}). Check the name.") from None
    except csv.Error:
        return []


def _cells(names: list[str], cells: list[Any], source: Any) -> dict[str, Any]:
    if any(cells[len(names) :]):
        raise InputError(f"{source}: the row {cells} has more cells than headings. Put its names in quotes.")
    return {name: cells[place] if place < len(cells) else "" for place, name in enumerate(names) if name}


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # What Excel writes on a Western Windows. A list is too short to guess an encoding from.
        return content.decode("cp1252", errors="replace")


def as_text(cell: Any) -> str:
    """A name from a DataFrame, where an empty cell turns a column of whole numbers into floats."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
