"""How the lines of a text table divide into cells."""

import csv
import re

import numpy as np

from fracrepair.io.reading.headings import SPELLINGS, read_heading, unit_named
from fracrepair.io.reading.stage2_text.cells import cell_kind
from fracrepair.io.reading.table import trimmed

SPACES = " "
# A separator that no text holds, for a file of one column.
NO_SEPARATOR = "\x1f"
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
    order = [SPACES] if spaced > 0.8 * len(rows) else []
    dividing = [separator for separator in (*order, *SEPARATOR_NAMES) if divides(separator)]
    # The heading tells the separator of the cells from that of the values inside one.
    for separator in dividing if len(dividing) > 1 else ():
        names = (split(line, separator) for line in top if not re.match(r'[\s"]*\d', line))
        if any(sum(bool(read_heading(name).role) for name in line) > 1 for line in names):
            return dividing[0] if separator == SPACES else separator
    return next(iter(dividing), NO_SEPARATOR)


def _separator_inside_values(rows: list[str], top: list[str]) -> str:
    """Tell one value from two in rows such as "0,812", "17,812", "09:30:01,812" and "1 117"."""
    for separator in (",", SPACES):
        pairs = [re.fullmatch(rf"(.*\d){separator}([\d.]+)", row) for row in rows]
        if not all(pairs):
            continue
        left = [pair[1] for pair in pairs if pair]
        right = [pair[2] for pair in pairs if pair]
        if any(cell_kind(cell) == "text" or separator in cell.replace(" ", "") for cell in left + right):
            continue
        # A row such as "pilot,812" is no heading.
        worded = [line for line in top if not re.search(r'^[\s"]*\d|^\s*$|,[\d.]+$', line)]
        headings = [split(line.lstrip("# "), separator) for line in worded]
        names = headings[-1] if headings else []
        named = [bool(read_heading(name).role or read_heading(name).unit) for name in names]
        if len(names) == 2 and unit_named(names[1]) and read_heading(names[0]).names_intervals:
            return NO_SEPARATOR  # "RR, s" is one name
        if separator == "," and len(names) == 2 and named[1] and (named[0] or not names[0]):
            return separator
        if (len(names) != 1 or not named[0]) and _two_series(left, right):
            return separator
    return NO_SEPARATOR


def _two_series(left: list[str], right: list[str]) -> bool:
    """Decimals spread evenly and have leading zeros. A second column stays near its median."""
    if any(re.match(r"0\d", cell) for cell in right) or set(left) <= {"0", "1", "2"}:
        return False
    if (
        all(cell.isdecimal() for cell in left)
        and np.mean(np.diff([int(cell) for cell in left] or [0]) == 1) > 0.98
    ):
        return True
    low, middle, high = np.percentile(
        [float(cell) for cell in right if cell.count(".") < 2] or [0], [15, 50, 85]
    )
    flags = set(right) == {"0", "1"}
    return flags or bool(middle > 10 and high - low < 0.7 * middle)
