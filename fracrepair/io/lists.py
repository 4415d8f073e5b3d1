"""The small CSV lists in which a user names groups or periods. Every cell stays text."""

import codecs
import csv
import io
from collections.abc import Sequence
from pathlib import Path

from fracrepair.checks import InputError

DELIMITERS = ",;\t"


def read_list(path: Path, needed: Sequence[str], optional: Sequence[str] = ()) -> list[dict[str, str]]:
    """A dict for each row that is not blank. Headings may be in any case, and other columns are ignored."""
    try:
        text = _decoded(path.read_bytes())
        tables = [list(csv.reader(io.StringIO(text, newline=None), delimiter=mark)) for mark in DELIMITERS]
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}). Check the name.") from None
    except csv.Error:
        tables = []
    for table in tables:
        rows = [[cell.strip() for cell in row] for row in table if "".join(row).strip()]
        headings = [cell.lower() for cell in rows[0]] if rows else []
        if not {*needed} <= {*headings}:
            continue
        if long := next((row for row in rows if any(row[len(headings) :])), None):
            raise InputError(f"{path}: the row {long} has more cells than headings. Put its names in quotes.")
        found = [dict(zip(headings, row, strict=False)) for row in rows[1:]]
        return [{name: row.get(name, "") for name in (*needed, *optional)} for row in found]
    raise InputError(f"{path} must be a CSV file whose first row has the headings {', '.join(needed)}.")


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # What Excel writes on a Western Windows. A list is too short to guess an encoding from.
        return content.decode("cp1252", errors="replace")
