"""Text into a table: finds the rows among titles, comments and footers, and names the columns."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fracrepair.checks import InputError, Ints
from fracrepair.io.cells import LOST, cell_kind, read_cells
from fracrepair.io.clocks import DATE, find_clock
from fracrepair.io.decoding import EXPORT, MAX_CELLS, MAX_ROWS, check_size
from fracrepair.io.dialect import (
    NO_SEPARATOR,
    SEPARATOR_NAMES,
    SPACES,
    attach_suffixes,
    find_separator,
    split,
)
from fracrepair.io.headings import read_heading, unit_named
from fracrepair.io.table import Column, Table

COMMENT = re.compile(r"^[ \t]*(?:#(?![\w/.]{2,12}[!?]|[nN]/?[AVBDa]\b)|%|//|```).*", re.MULTILINE)
SUMMARY = re.compile(
    r"(total|sum|summe|mean|average|mittelwert|moyenne|median|sd|std|count)\b", re.IGNORECASE
)
MOST_COLUMNS = 1_000
LINES_ABOVE, LINES_BELOW = 2_000, 60


@dataclass(frozen=True)
class RowShape:
    """What a row of data looks like: its separator, its width and the kind of value in each column."""

    separator: str
    width: int
    kinds: dict[int, str]

    def tally(self, line: str) -> tuple[int, int]:
        """How many of the line's cells hold the expected kind of value, and how many hold something else."""
        cells = split(line, self.separator)
        found = [(cell_kind(cells[at]), kind) for at, kind in self.kinds.items() if at < len(cells)]
        return sum(a == b for a, b in found), sum(a not in (b, "lost") for a, b in found)

    def fits(self, line: str) -> bool:
        right, wrong = self.tally(line)
        if right:
            return not wrong
        return not wrong and (line.strip() == '""' or any(map(str.isalpha, line))) and self._all_lost(line)

    def _all_lost(self, line: str) -> bool:
        cells = split(line, self.separator)
        return len(cells) > max(self.kinds) and (len(cells) == 1 or any(cells[at] for at in self.kinds))


def read_table(text: str) -> Table:
    """The table in a text. Blank rows are skipped; an empty cell in a row is a lost value."""
    check_size(text.count("\n"), MAX_ROWS, "rows")
    text, notes = _one_row_per_event(text)
    top = text[:1_000_000].split("\n", LINES_ABOVE)[: LINES_ABOVE if len(text) < 1_000_000 else -1]
    shape = _row_shape(text, top[:LINES_ABOVE])
    first = _first_row(top, shape)
    body = text[sum(len(line) + 1 for line in top[:first]) :]
    body, footer = _without_footer(body, shape)
    if not notes:
        _refuse_cut_off(body, shape)
    cells, lines, blanks = _cells(body, shape)
    names, titles = _names([line for line in top[:first] if _filled(line)], shape, cells)

    if shape.separator != NO_SEPARATOR:
        notes.append(f"Read a table whose cells are separated by {SEPARATOR_NAMES[shape.separator]}.")
    if titles:
        notes.append(f"Skipped {len(titles)} line(s) of titles or comments above the table.")
    if blanks:
        notes.append(
            f"Skipped {blanks:,} blank or comment row(s) between values. Write NA to mark a lost value."
        )
    if footer:
        notes.append(f'Skipped the text below the table, from "{footer[:40]}" on.')
    starts = (find_clock(line) for line in titles if re.search(r"start|begin", line, re.IGNORECASE))
    return Table(_columns(names, cells), lines + first + 1, next(filter(None, starts), None), notes)


def _filled(line: str) -> bool:
    return bool(line.strip(' \t,;|"\xa0')) or line.strip() == '""'


def _one_row_per_event(text: str) -> tuple[str, list[str]]:
    """Turn a list on one line, or a table whose few rows are long series, into columns."""
    if bracketed := re.fullmatch(r"\s*\[([\d\s.,+\-eEnulNa]*)\]\s*", text):
        text = " ".join(bracketed[1].split())
    lines = text.rstrip().split("\n", 30)
    rows = [line for line in lines if len(re.findall(r"\d[ \t,;|\"]+[-\d]", line[:2000])) >= 4]
    if len(lines) > 30 or not 1 <= len(rows) <= 4:
        return text, []
    separator = next((mark for mark in ("\t", ";", "|", ", ") if mark in rows[0]), ",")[0]
    if separator == "," and not re.search(r",[^ ]*,|, ", rows[0][:2000]):
        separator = SPACES
    check_size(sum(row.count(separator) for row in rows), MAX_ROWS, "values")
    series = [split(row.strip().rstrip(separator), separator) for row in rows]
    if len(rows) > 1 and len(series[0]) < 30:
        return text, []
    above = lines[: lines.index(rows[0])]
    if len(rows) == 1 and above and len(split(above[-1], separator)) == len(series[0]):
        return text, []
    turned = (
        pd.DataFrame(series, dtype=object).T.replace("", "NA").to_csv(sep="\t", header=False, index=False)
    )
    return "\n".join([*above, turned.replace("\r", "")]), ["Read the values along the row."]


def _row_shape(text: str, top: list[str]) -> RowShape:
    """Judged from the middle of the file, which is table whatever stands above and below."""
    middle = len(text) // 2
    lines = top if len(text) < 4_000 else text[max(middle - 20_000, middle // 2) :][:40_000].split("\n")[1:-1]
    sample = [line for line in lines if _filled(line) and not COMMENT.match(line)]
    sample = sample[max(0, len(sample) // 2 - 100) :][:200]
    separator = find_separator(sample, top[:200])
    rows = [split(line, separator) for line in sample if re.search(r"\d", line)]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    check_size(width, MOST_COLUMNS, "columns")
    kinds = {}
    for at in range(width):
        counts = Counter(cell_kind(row[at]) for row in rows if at < len(row))
        kind = max(("number", "clock", "text"), key=lambda kind: counts[kind])
        if kind != "text" and counts[kind]:
            kinds[at] = kind
    if not kinds:
        raise InputError(f"It holds no table of numbers or times, so no beat intervals. {EXPORT}")
    return RowShape(separator, width, kinds)


def _first_row(top: list[str], shape: RowShape) -> int:
    """The index of the line where the data begin."""
    filled = [at for at, line in enumerate(top) if _filled(line) and not COMMENT.match(line)]

    def is_heading(line: str) -> bool:
        names = split(line, shape.separator)
        return not shape.tally(line)[0] and any(read_heading(name).role for name in names)

    for rank, at in enumerate(filled):
        if not shape.fits(top[at]):
            continue
        ahead = [top[later] for later in filled[rank : rank + 12]]
        misfits = [line for line in ahead if not shape.fits(line)]
        short = len(filled) - rank <= 12
        if (short or len(misfits) <= 3) and not any(map(is_heading, misfits)):
            break
    else:
        raise InputError(f"No table of numbers or times starts in its first {LINES_ABOVE:,} lines. {EXPORT}")
    if _numbers_the_columns([split(top[later], shape.separator) for later in filled[rank : rank + 4]]):
        return at + 1
    # A first row with a mistyped value is still data, and must not pass for the heading.
    if rank >= 2 and shape.tally(top[filled[rank - 2]]) == (0, len(shape.kinds)):
        previous = top[filled[rank - 1]]
        if shape.tally(previous)[0] or (is_heading(top[filled[rank - 2]]) and _near(previous, top[at])):
            return at if re.search(r"\bibi\b", previous, re.IGNORECASE) else filled[rank - 1]
    return at


def _near(line: str, value: str) -> bool:
    numbers = [re.findall(r"\d+\.?\d*", text.replace(",", ".")) for text in (line, value)]
    return all(len(found) == 1 for found in numbers) and 0.7 * float(numbers[1][0]) < float(
        numbers[0][0]
    ) < 1.4 * float(numbers[1][0])


def _numbers_the_columns(rows: list[list[str]]) -> bool:
    """Whether the first row is the 0, 1, 2 that pandas writes above columns without names."""
    names = rows[0][1:] if rows[0][0] == "" else rows[0]
    if names != [str(number) for number in range(len(names))] or len(rows) < 4:
        return False
    if len(rows[0]) > 1:
        return True
    a, b, c = read_cells("", np.array([row[0] for row in rows[1:]], dtype=object)).values
    return not (0 < a < 8 * (c - a) and a < b < c and c > 1.5 * a)


def _without_footer(body: str, shape: RowShape) -> tuple[str, str]:
    """The rows, and the first line of any summary or remarks below them."""
    lines = body.rsplit("\n", LINES_BELOW)
    end, run = len(lines), 0
    for at in range(len(lines) - 1, 0, -1):
        if not _filled(lines[at]) or COMMENT.match(lines[at]):
            continue
        opening = next(filter(None, split(lines[at], shape.separator)), "")
        worded = cell_kind(opening) == "text" and not _near(lines[at], lines[at - 1])
        if SUMMARY.match(opening) or (worded and not shape.fits(lines[at])):
            end, run = at, 0
        elif (run := run + 1) > 1:
            break
    return ("\n".join(lines[:end]) + "\n", lines[end].strip()) if end < len(lines) else (body, "")


def _refuse_cut_off(body: str, shape: RowShape) -> None:
    """A last line with no line end is cut off if it is shorter than the rows before it ever are."""
    *before, last = (split(line, shape.separator) for line in body[-20_000:].split("\n")[1:][-200:] or [""])
    before = [row for row in before if any(row)]
    if len(before) < 10 or not any(last) or COMMENT.match(last[0]):
        return
    ends = [row[-1] for row in before if not LOST.fullmatch(row[-1])]
    decimals = {len(re.sub(r"^\d*[.,]?", "", end)) for end in ends}
    cut = len(last) < min(map(len, before))
    if ends and all(re.fullmatch(r"\d+[.,]?\d*", end) for end in [*ends, last[-1]]):
        cut |= len(decimals) == 1 and len(re.sub(r"^\d*[.,]?", "", last[-1])) < min(decimals)
        cut |= decimals == {0} and last[-1].isdecimal() and 2 * float(last[-1]) < min(map(float, ends))
    if cut:
        raise InputError(
            f'It is cut off in the middle of its last line ("{body[-60:].rpartition(chr(10))[2]}"). '
            "Copy or export it again, or delete that line to read the rest."
        )


def _cells(body: str, shape: RowShape) -> tuple[list[NDArray[Any]], Ints, int]:
    """The cells of each column, each row's line from 0, and the number of blank rows between rows."""
    if any(mark in body for mark in ("#", "%", "//", "```")):
        body = COMMENT.sub("", body)
    if '""' in body:
        body = re.sub(r'^""$', "NA", body, flags=re.MULTILINE)
    body = (attach_suffixes(body) if shape.separator == SPACES else body).rstrip("\n")
    rows = body.count("\n") + 1
    width = max(shape.width, len(split(body[:100_000].partition("\n")[0], shape.separator)))
    quoting: Any = csv.QUOTE_MINIMAL
    while True:
        check_size(width, MOST_COLUMNS, "columns")
        check_size(rows * width, MAX_CELLS, "cells")
        try:
            frame = pd.read_csv(
                io.BytesIO(body.encode(errors="replace")),
                sep=r"\s+" if shape.separator == SPACES else shape.separator,
                names=range(width),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                quoting=quoting,
            )
            # A stray quote swallows the lines after it.
            if quoting == csv.QUOTE_NONE or rows - len(frame) <= 3:
                break
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                width = max(int(wider[1]), width + width // 2)
                continue
            if quoting == csv.QUOTE_NONE:
                raise InputError(f"Its rows cannot be split into cells ({error}). {EXPORT}") from None
        quoting = csv.QUOTE_NONE
    columns = [frame[at].to_numpy() for at in range(width)]
    blank = np.arange(len(frame))
    for cells in columns:
        blank = blank[np.fromiter(map(str.isspace, cells[blank]), bool, len(blank)) | (cells[blank] == "")]
    lines = np.delete(np.arange(len(frame)), blank)
    return [cells[lines] for cells in columns], lines, int(np.sum(blank < lines.max(initial=0)))


def _names(above: list[str], shape: RowShape, cells: list[NDArray[Any]]) -> tuple[list[str], list[str]]:
    """The columns' names, from the last lines above the data, and the titles before those."""
    titles = [line for line in above if not re.fullmatch(r"```\w*|\"?sep=.\"?|[-=_+|:\s]+", line.strip())]
    units: list[str] = []
    while titles:
        line = titles[-1].strip(" ").lstrip("#%/ ") if COMMENT.match(titles[-1]) else titles[-1]
        line = line if not re.match(r"#[,;\t]", titles[-1]) else titles[-1]
        names = _split_names(line, shape)
        only_units = all(
            unit_named(name) or re.fullmatch(r"[-–]?|[(\[].*[)\]]|[hms:.]+", name) for name in names
        )
        if only_units and not units and len(titles) > 1:
            units = [name.strip("()[]-–") for name in names]
            titles.pop()
            continue
        wanted = max(shape.kinds) + 1
        if len(names) == wanted - 1 and read_cells("", cells[0][:100]).counts_rows and shape.width > 1:
            names = ["", *names]  # R writes no name above its row numbers
        if (
            shape.separator == ","
            and 1 < len(names) < wanted
            and any(read_heading(n).names_intervals for n in names)
        ):
            raise InputError(
                f"Its heading names {len(names)} columns but its rows have {shape.width} cells, as when decimal "
                "commas stand in a comma-separated file. Save it with semicolons or with decimal points."
            )
        remark = shape.width == 1 and (len(line.split()) > 5 or ":" in line) and not read_heading(line).unit
        sparse = sum(map(bool, names)) < min(2, len(shape.kinds) - 1)
        if (
            len(names) < wanted
            or remark
            or sparse
            or (shape.separator == SPACES and len(names) > shape.width)
        ):
            break
        units += [""] * len(names)
        return [
            f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)
        ], titles[:-1]
    return [f"({unit})" if unit else "" for unit in units], titles


def _split_names(line: str, shape: RowShape) -> list[str]:
    if shape.separator != SPACES:
        return split(line, shape.separator)
    # "Time (s)  RR interval (ms)" has more words than columns.
    readings = (
        split(line, SPACES),
        re.split(r"\s{2,}|\t|, ?", line.strip()),
        re.split(r"\s+(?![\s(\[]|intervals?\b)", line.strip(), flags=re.IGNORECASE),
        re.split(r"(?<=[)\]])\s+", line.strip()),
    )
    return next((names for names in readings if len(names) == shape.width), readings[0])


def _columns(names: list[str], cells: list[NDArray[Any]]) -> list[Column]:
    """Read each column. A column of dates joins the column of clock times beside it."""
    names = names + [""] * len(cells)
    openings = [str(column[0]).strip(' "') if len(column) else "" for column in cells]
    dates = [at for at, cell in enumerate(openings) if re.fullmatch(rf"{DATE}\]?", cell)]
    clocks = [at for at, cell in enumerate(openings) if re.match(r"\[?\d\d?:\d\d:\d\d", cell)]
    if not (dates and clocks and abs(dates[0] - clocks[0]) == 1):
        return [read_cells(names[at], column, at) for at, column in enumerate(cells)]
    date, clock = dates[0], clocks[0]
    joined = cells[min(date, clock)] + " " + cells[max(date, clock)]
    columns = [
        read_cells(names[at], column, at) for at, column in enumerate(cells) if at not in (date, clock)
    ]
    columns.append(replace(read_cells(names[clock], joined), position=clock))
    return sorted(columns, key=lambda column: column.position)
