"""Excel workbooks. Each sheet is read as the text table that it would be saved as."""

import datetime as dt
import re
import warnings
import zipfile
from dataclasses import replace
from typing import IO, Any

import pandas as pd

from fracrepair.checks import InputError
from fracrepair.io.formats.mindware import with_segments_joined
from fracrepair.io.formats.texts import text_table
from fracrepair.io.limits import EXPORT, MAX_CELLS, UNPACK, check_size, refusing_damage
from fracrepair.io.table import Table

# Shared strings, styles and the like are held in memory whole, at many times their size.
MOST_BYTES_BESIDE_SHEETS = 60_000_000


def sheet_tables(stream: IO[bytes]) -> list[Table]:
    """The table of each visible sheet that holds one."""
    tables, refusal = [], "It is empty, or holds only formulas with no saved results. Save it again in Excel."
    for name, rows in read_sheets(stream).items():
        # A sheet has no blank lines, only empty cells, even if it has one column.
        text = "".join(("\t".join(map(_cell_text, row)) or "\t") + "\n" for row in rows)
        text = re.sub(r"\n[\t\n]{10000,}", "\n", text)  # the way to a stray cell
        try:
            tables.append(with_segments_joined(replace(text_table(text), name=name)))
        except InputError as error:
            refusal = f'In "{name}": {error}' if text.strip() else refusal
    if not tables:
        raise InputError(refusal)
    return tables


def read_sheets(stream: IO[bytes]) -> dict[str, list[list[Any]]]:
    """The rows of each visible sheet."""
    with refusing_damage("an xlsx or zip file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        # pandas fills every row out to the farthest cell, so a stray one must not be reached.
        most_rows = MAX_CELLS // _checked_width(zipfile.ZipFile(stream))
        with pd.ExcelFile(stream, engine="openpyxl") as book:
            shown = [sheet.title for sheet in book.book.worksheets if sheet.sheet_state == "visible"]
            sheets = pd.read_excel(book, shown, header=None, dtype=object, na_filter=False, nrows=most_rows)
    for sheet in sheets.values():
        check_size(len(sheet), most_rows // 2, "rows in a sheet that is so wide")
    return {name: sheet.to_numpy().tolist() for name, sheet in sheets.items()}


def _checked_width(archive: zipfile.ZipFile) -> int:
    """The farthest column with a cell, in an archive that is safe to open as a workbook."""
    from openpyxl.utils import column_index_from_string

    if "content.xml" in archive.namelist():
        raise InputError("It is an OpenDocument file. Save it as xlsx or CSV.")
    if not any(name.startswith("xl/") for name in archive.namelist()):
        raise InputError(f"It is a binary file: a zip archive or a document. {UNPACK} {EXPORT}")
    parts = [part for part in archive.infolist() if part.filename.endswith(".xml")]
    beside = sum(part.file_size for part in parts if "/worksheets/" not in part.filename)
    check_size(beside, MOST_BYTES_BESIDE_SHEETS, "bytes of shared text and styles")
    columns = {b"Z"}
    for content in map(archive.read, parts):
        if b"<!DOCTYPE" in content[:4096]:
            raise InputError("It declares XML entities, which no spreadsheet program writes. Save it again.")
        columns.update(re.findall(rb' r="([A-Z]{2,3})\d+"[^<>/]*>', content))
    return max(column_index_from_string(letters.decode()) for letters in columns)


def _cell_text(value: object) -> str:
    if isinstance(value, dt.datetime | dt.time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, dt.timedelta):
        return f"{value.days} days {dt.timedelta(seconds=value.seconds)}.{value.microseconds:06}"
    return re.sub(r"[\t\r\n\x00]", " ", str(value))
