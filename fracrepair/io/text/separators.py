"""How the lines of a text table divide into cells."""

import csv
import re

from fracrepair.io.headings import SPELLINGS, Heading, read_heading, unit_named
from fracrepair.io.table import trimmed
from fracrepair.io.text.cells import cell_kind, value_kind

SPACES = " "
# A separator that no text holds, for a file of one column.
NO_SEPARATOR = "\x1f"
FEWEST_ROWS = 20  # in fewer, decimals may lack a leading zero by chance
SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
SUFFIX = re.compile(
    rf"(?<=\d) (?=(?:[ap]m|{SPELLINGS['ms']}|s|sec|bpm|[-+]\d{{4}}(?![.,]))(?!\S))", re.IGNORECASE
)


def split(line: str, separator: str) -> list[str]:
    """A line's trimmed cells."""
    if separator == SPACES:
        cells = re.findall(r'"[^"]*"|[^ \t]+', attach_suffixes(line))
    elif '"' in line and line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [trimmed(cell) for cell in cells]


def attach_suffixes(text: str) -> str:
    """Join "812 ms" and "9:30:00 PM" into one word each, for a table that spaces divide."""
    return (
        SUFFIX.sub("", text) if re.search(r"(?i)\d [apmsb]|:\d\d(\.\d+)? [-+]\d{4}", text[:20_000]) else text
    )


def find_separator(sample: list[str], top: list[str]) -> str:
    """The separator of a table, from some of its rows and the lines at the top of its file."""
    rows = [line.strip(" ") for line in sample]
    # A heading with as many cells as the rows settles it, and so tells a separator from a mark inside values.
    for separator in "\t;|,":
        widths = [len(split(row, separator)) for row in rows]
        for names in headings(top, separator):
            if len(names) > 1 and widths.count(len(names)) > 0.6 * len(rows) and _names_cells(names, rows):
                return separator
    whole = [row for row in rows if cell_kind(row) in ("number", "clock") and row == row.strip(",")]
    if len(whole) > 0.6 * len(rows) and not any("\t" in row for row in whole):
        return _separator_inside_values(whole, top)

    def divides(separator: str) -> bool:
        tables = [split(row, separator) for row in rows]
        fits = sum(
            len(cells) > 1 and not {"number", "clock"}.isdisjoint(map(cell_kind, cells)) for cells in tables
        )
        return fits > 0.5 * len(rows)

    spaced = sum(bool(re.fullmatch(r"\d+(,\d+)?( +(\d+(,\d+)?|[A-Za-z]+))+", row)) for row in rows)
    if spaced > 0.8 * len(rows) and divides(SPACES) and not any(names[1:] for names in headings(top, ",")):
        return SPACES
    dividing = list(filter(divides, SEPARATOR_NAMES))
    # Rows may be ragged. A heading of known words still tells their separator from that of a list in a cell.
    named = (mark for mark in dividing if any(_known(names) > 1 for names in headings(top, mark)))
    return next((mark for mark in named if mark != SPACES), next(iter(dividing), NO_SEPARATOR))


def headings(top: list[str], separator: str) -> list[list[str]]:
    """The cells of each line that holds only words, and stands right above one with a number."""
    lines = [split(line.lstrip("# "), separator) for line in top if line.strip()]
    worded = [{"number", "clock"}.isdisjoint(map(value_kind, cells)) for cells in lines]
    above = (lines[at] for at in range(len(lines) - 1) if worded[at] and not worded[at + 1])
    # Split at the wrong mark, a row of values that is padded with None has no number either.
    return [
        cells for cells in above if any(re.search(r"[^\W\d]", c) and cell_kind(c) == "text" for c in cells)
    ]


def _known(names: list[str]) -> int:
    return sum(read_heading(name) != Heading() for name in names)


def _names_cells(names: list[str], rows: list[str]) -> bool:
    """Whether these are the names of columns, and not a title or "RR, s" above values such as "0,812"."""
    if not all(re.fullmatch(r"\d+(,\d+)?", row) for row in rows):
        return True
    if len(names) == 2 and (
        unit_named(names[1]) in ("s", "ms") or any(re.search(r",0\d", row) for row in rows)
    ):
        return False
    single_words = not any(" " in name for name in names)
    if all(row[:2] in ("0,", "1,", "2,") for row in rows):
        first, last = read_heading(names[0]), read_heading(names[-1])
        return last.names_intervals or (single_words and not first.names_intervals)
    return single_words or bool(_known(names))


def _separator_inside_values(rows: list[str], top: list[str]) -> str:
    """Tell one number from several in rows such as "0,812", "17,812", "760,850,930" and "1 117".

    Decimals and thousands begin with a zero now and then, and the numbers of a column never do.
    """
    for separator in (",", SPACES):
        if any(len(names) == 1 and read_heading(names[0]).role for names in headings(top, separator)):
            continue
        parts = [row.split(separator) for row in rows]
        if any(len(cells) < 2 or "text" in map(cell_kind, cells) for cells in parts):
            continue
        first, later = {cells[0] for cells in parts}, [cell for cells in parts for cell in cells[1:]]
        are_flags = set(later) <= {"0", "1"}
        are_values = len(rows) >= FEWEST_ROWS and all(re.match(r"[1-9]\d", cell) for cell in later)
        if (are_flags or are_values) and not first <= {"0", "1", "2"}:
            return separator
    return NO_SEPARATOR
