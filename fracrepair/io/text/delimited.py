"""Delimited text into a table of named columns."""

import csv
import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fracrepair.checks import InputError, Ints
from fracrepair.io.limits import EXPORT, MAX_CELLS, MAX_ROWS, check_size
from fracrepair.io.rates import sampling_in_text
from fracrepair.io.table import Column, Table
from fracrepair.io.text import layout
from fracrepair.io.text.cells import cell_kind, read_cells
from fracrepair.io.text.clocks import DATE, find_clock
from fracrepair.io.text.layout import COMMENT, LINES_ABOVE, MOST_COLUMNS, RowShape
from fracrepair.io.text.separators import NO_SEPARATOR, SEPARATOR_NAMES, SPACES, attach_suffixes, split

# The second branch passes over text, in which brackets are part of a name such as "P(1)".
LIST_IN_BRACKETS = re.compile(
    r'"?([\[(](?:[\d .,;|]|(?<=[ ,;|])-1|None|nan|NaN|null)*[\])])"?'
    r'|"[^\W\d][^"\n]*"|(?<!\d)[^\W\d][^,;|\t\n"]*'
)


def read_table(text: str) -> Table:
    """The table in a text. Rows with nothing in them are set aside; an empty cell is a lost value."""
    if not text or text.isspace():
        raise InputError("It is empty. Export it again.")
    check_size(text.count("\n"), MAX_ROWS, "rows")
    text, notes = _one_row_per_event(_without_brackets(_unwrapped(text)))
    top = text[:2_000_000].split("\n", LINES_ABOVE)[:LINES_ABOVE]
    shape = layout.find_row_shape(text, top)
    first = layout.find_first_row(top, shape)
    body, footer = layout.without_footer(text[sum(len(line) + 1 for line in top[:first]) :], shape)
    layout.refuse_cut_off(body, shape)
    cells, lines, blanks = _cells(body, shape)
    names, titles = layout.find_names(top[:first], shape, read_cells("", cells[0][:100]).counts_rows)

    # Tabs leave no doubt, and they also stand between the cells of a sheet.
    if shape.separator not in (NO_SEPARATOR, "\t"):
        notes.append(f"Read a table whose cells are separated by {SEPARATOR_NAMES[shape.separator]}.")
    if titles:
        notes.append(f"Skipped {len(titles)} line(s) of titles or comments above the table.")
    if len(blanks):
        notes.append(f"{len(blanks):,} row(s) among the values are empty or are comments.")
    if footer:
        notes.append(f'Skipped the text below the table, from "{footer[:40]}" on.')
    starts = (find_clock(line) for line in titles if re.search(r"start|begin", line, re.IGNORECASE))
    table = Table(_columns(names, cells), lines + first + 1, next(filter(None, starts), None), notes)
    table = replace(table, from_text=True, sampling=sampling_in_text(top[:first]))
    # In a double-spaced file, no empty row stands for a value.
    if not len(blanks) or np.count_nonzero(np.diff(lines) > 1) > 0.9 * (len(lines) - 1):
        return table
    rows = body.split("\n")
    texts = {at + first + 1: rows[at].strip(" ") for at in blanks.tolist() if not COMMENT.match(rows[at])}
    return replace(
        table,
        empty_lines=tuple(line for line, text in texts.items() if text),
        blank_lines=tuple(line for line, text in texts.items() if not text),
    )


def _unwrapped(text: str) -> str:
    """A spreadsheet that took each line for one cell has put whole lines in quotes."""
    lines = text[len(text) // 2 :][:2000].split("\n")[1:-1]
    if not (lines and all(re.fullmatch(r'"[^"]*[,;\t ][^"]*"', line) for line in lines)):
        return text
    if re.match(r'"[^"\d]+[,;][^"]+"\n', text) or any(cell_kind(line[1:-1]) == "text" for line in lines):
        return re.sub(r'^"|"$', "", text, flags=re.MULTILINE)
    return text


def _without_brackets(text: str) -> str:
    """A list in brackets becomes a row if it is the whole text, and otherwise one cell."""
    if whole := re.fullmatch(r"\s*\[([\d\s.,+\-eEnulNa]*)\]\s*", text):
        return " ".join(whole[1].split())
    if sum(bool(found[1]) for found in LIST_IN_BRACKETS.finditer(text[len(text) // 2 :][:2000])) < 3:
        return text

    def as_cell(found: re.Match[str]) -> str:
        if found[1] and re.fullmatch(r"\([\d.]+\)", found[1]):
            return found[0]  # a spreadsheet's way to write a negative number, which must not lose its sign
        return '"' + " ".join(re.findall(r"-?[\d.]+", found[1])) + '"' if found[1] else found[0]

    return LIST_IN_BRACKETS.sub(as_cell, text)


def _one_row_per_event(text: str) -> tuple[str, list[str]]:
    """Turn a list on one line, or a table whose few rows are long series, into columns."""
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
    stems = [re.sub(r"\d.*", "", cell) for cell in series[0][:2] if cell_kind(cell) == "text"]
    if len(stems) == 2 and stems[0] == stems[1]:
        raise InputError(f"It names several series, but has no line ends to tell them apart. {EXPORT}")
    above = lines[: lines.index(rows[0])]
    if len(rows) == 1 and above and len(split(above[-1], separator)) == len(series[0]):
        return text, []
    turned = (
        pd.DataFrame(series, dtype=object).T.replace("", "NA").to_csv(sep="\t", header=False, index=False)
    )
    return "\n".join([*above, turned.replace("\r", "")]), ["Read the values along the row."]


def _cells(body: str, shape: RowShape) -> tuple[list[NDArray[Any]], Ints, Ints]:
    """The cells of each column, each row's line from 0, and the lines between rows that hold no value."""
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
            widest = max(len(split(line, shape.separator)) for line in body.split("\n"))
            if widest > width:
                width = widest
                continue
            if quoting == csv.QUOTE_NONE:
                raise InputError(f"Its rows cannot be split into cells ({error}). {EXPORT}") from None
        quoting = csv.QUOTE_NONE
    columns = [frame[at].to_numpy() for at in range(width)]
    blank = np.arange(len(frame))
    for cells in columns:
        blank = blank[np.fromiter(map(str.isspace, cells[blank]), bool, len(blank)) | (cells[blank] == "")]
    lines = np.delete(np.arange(len(frame)), blank)
    return [cells[lines] for cells in columns], lines, blank[blank < lines.max(initial=0)]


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
