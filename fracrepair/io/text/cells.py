"""Cells of text into a column of numbers, however the numbers are spelled."""

import itertools
import re
import unicodedata
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fracrepair.checks import Floats, as_floats
from fracrepair.io.headings import unit_named
from fracrepair.io.table import Column, all_trimmed, trimmed
from fracrepair.io.text.clocks import CLOCK, LONGEST, read_clocks

LOST = re.compile(
    r"|-?nan|nat|n[./]?a\.?|<na>|null|none|nil|missing|[-–—.?]|---?|#[\w/.]{2,12}[!?]|#n/?[avbd]",
    re.IGNORECASE,
)
# Above Unix time in nanoseconds. Larger numbers are fill values or damage.
LARGEST = 1e19
GROUPED = r"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+"
NUMBER = re.compile(
    r"'?(?P<number>[-+−]?(?:(?:{commas})(?:\.\d*)?|(?:{points})(?:,\d*)?|(?:{spaces}|"
    r"\d+)(?:[.,]\d*)?|[.,]\d+)"
    r"(?:[eE][-+]?\d+)?)\s?(?P<unit>[^\W\d_]{{1,12}})?".format(
        commas=GROUPED.format(mark=","),
        points=GROUPED.format(mark=r"\."),
        spaces=GROUPED.format(mark=r"[\s'’]"),
    )
)
# Several intervals in one cell. Each has three digits or a decimal point, which "1,1" and "1 117" have not.
LISTED, BETWEEN = r"(?<![\d.])(?:[1-9]\d{2,}(?:\.\d+)?|\d\d?\.\d+)", r"[,;| ]+"
# What fills such a list up to a fixed length.
PAD = r"(?i:none|nan|null|na|(?:65535|0|-1)(?:\.0+)?|65\.535)"
LIST = re.compile(rf"{LISTED}(?:{BETWEEN}(?:{LISTED}|{PAD})){{1,200}}[,;| ]*")
ISO_DURATION = re.compile(r"P(\d+D)?T(?=\d)(\d+H)?(\d+M)?(\d+([.,]\d+)?S)?")


def cell_kind(cell: str) -> str:
    """What a trimmed cell holds: "lost", "number", "clock" or "text"."""
    if len(cell) > LONGEST:
        return "text"
    cell = cell if cell.isascii() else unicodedata.normalize("NFKC", cell)
    if LOST.fullmatch(cell):
        return "lost"
    if (match := NUMBER.fullmatch(cell)) and (not match["unit"] or unit_named(match["unit"])):
        return "number"
    if re.fullmatch(r"[-+]?(inf|infinity|∞)", cell, re.IGNORECASE) or ISO_DURATION.fullmatch(cell):
        return "number"
    return "clock" if CLOCK.fullmatch(cell) else "text"


def value_kind(cell: str) -> str:
    """As `cell_kind`, once a row is split: a list is then numbers too."""
    return "number" if LIST.fullmatch(cell) else cell_kind(cell)


def read_cells(name: str, cells: NDArray[Any], position: int = 0) -> Column:
    """The column that these strings make: numbers, clock times or words, whichever most of them are."""
    filled = np.flatnonzero(cells != "")
    kinds = Counter(value_kind(trimmed(cell)) for cell in cells[filled[:: len(filled) // 200 + 1]])
    kind = max(("number", "clock", "text"), key=lambda kind: kinds[kind])
    if kind == "text":
        return Column(name, np.full(len(cells), np.nan), position, words=all_trimmed(cells))
    column = read_clocks(name, cells) if kind == "clock" else _read_numbers(name, cells)
    usable = np.abs(column.values) < LARGEST
    failed = np.flatnonzero(~usable)
    odd = {cell: trimmed(cell) for cell in pd.unique(cells[failed]) if not LOST.fullmatch(trimmed(cell))}
    unreadable = np.array([odd.get(cell, "") for cell in cells], dtype=object) if odd else None
    values = np.where(usable, column.values, np.nan)
    return replace(column, values=values, position=position, spellings=cells, unreadable=unreadable)


def _read_numbers(name: str, cells: NDArray[Any]) -> Column:
    # Intervals take few distinct values, so each spelling is read once.
    repeats = len(pd.unique(cells[:20_000])) < 10_000
    codes, distinct = pd.factorize(cells) if repeats else (slice(None), cells)
    text = "\x00".join(distinct)
    if any(ISO_DURATION.fullmatch(trimmed(cell)) for cell in distinct[:20]):
        spans = [
            span if ISO_DURATION.fullmatch(span) else "" for span in text.replace(",", ".").split("\x00")
        ]
        return Column(name, as_floats(pd.to_timedelta(spans, errors="coerce"))[codes], unit="s")
    if re.search(BETWEEN, text) and _are_lists(cells, distinct):
        parts = (re.split(BETWEEN, trimmed(cell)) for cell in distinct)
        numbers = np.column_stack([_floats(nth) for nth in itertools.zip_longest(*parts, fillvalue="")])
        return Column(name, numbers[codes, 0], more=numbers[codes, 1:])
    thousands = _thousands_mark(distinct, text)
    notes = [f'Read "{thousands}" as a thousands separator.'] if thousands else []
    text = text.replace(thousands, "") if thousands else text
    if "," in text:
        notes.append('Read "," as the decimal mark.')
        text = text.replace(",", ".")
    spellings = text.split("\x00") if notes else distinct
    values = _floats(spellings)
    units: Counter[str] = Counter()
    for row in np.flatnonzero(np.isnan(values)):
        match = NUMBER.fullmatch(unicodedata.normalize("NFKC", trimmed(spellings[row])))
        unit = unit_named(match["unit"] or "") if match else ""
        if match and (unit or not match["unit"]):
            units[unit] += 1
            # A cell in another unit than the first stays unread, and is reported.
            if unit in ("", next(filter(None, units), "")):
                values[row] = _floats([re.sub(r"[\s'’]", "", match["number"]).replace("−", "-")])[0]
    unit = next(filter(None, units), "")
    if unit in ("bpm", "volts"):
        return Column(f"{name} ({unit})".strip(), values[codes], notes=tuple(notes))
    return Column(name, values[codes], unit=unit, notes=tuple(notes))


def _are_lists(cells: NDArray[Any], distinct: NDArray[Any]) -> bool:
    """Whether cells hold several intervals each. Only a pair such as "736,746" could be one number.

    Decimals begin with a zero now and then. And they stand in every cell, or else never end in a zero.
    """
    several = []
    for cell in map(trimmed, distinct):
        if re.search(rf"\d{BETWEEN}\S", cell):
            if not LIST.fullmatch(cell):
                return False
            several.append(cell)
    if not all(re.fullmatch(r"\d+,\d+", cell) for cell in several):
        return True
    share = np.mean(["," in cell for cell in cells if cell])
    if share == 1 or any(",0" in cell for cell in several):
        return False
    return bool(several) and bool(share < 0.5 or any(cell.endswith("0") for cell in several))


def _floats(spellings: Any) -> Floats:
    def convert(spelling: str) -> float:
        try:
            return float(spelling)
        except ValueError:
            return np.nan

    return np.fromiter(map(convert, spellings), float, len(spellings))


def _thousands_mark(cells: NDArray[Any], text: str) -> str:
    """The comma or the point if it groups thousands, else "".

    "1,117" alone could be either. It is 1117 beside "882", "882.5" or "1,117,000".
    """
    for mark, other in (",.", ".,"):
        grouped = re.compile(rf'[\s"]*-?{GROUPED.format(mark=re.escape(mark))}(?:[{other}]\d*)?[^\d.,]*')
        if mark not in text or not all(grouped.fullmatch(cell) for cell in cells if mark in cell):
            continue
        hundreds = re.search(r'(?:^|\x00)[\s"]*[1-9]\d\d[^\d.,\x00]*(?:\x00|$)', text)
        low_thousands = re.search(rf"(?<!\d)\d[{mark}]\d", text)
        if other in text or re.search(rf"[{mark}]\d{{3}}[{mark}]", text) or (hundreds and low_thousands):
            return mark
    return ""
