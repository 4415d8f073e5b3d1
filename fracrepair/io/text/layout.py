"""Where the rows of data stand among a text's titles, comments, headings and footers."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from fracrepair.checks import InputError
from fracrepair.io.headings import read_heading, unit_named
from fracrepair.io.limits import EXPORT, check_size
from fracrepair.io.text.cells import LISTED, LOST, cell_kind, read_cells, value_kind
from fracrepair.io.text.separators import SPACES, find_separator, headings, split

# A spreadsheet's errors (#N/A, #DIV/0!) begin like comments, but are lost values.
COMMENT = re.compile(r"^[ \t]*(?:#(?![\w/.]{2,12}[!?]|[nN]/?[AVBDa]\b)|%|//|```).*", re.MULTILINE)
SUMMARY = re.compile(r"(total|sum|summe|mean|average|mittelwert|moyenne|median|sd|std|count)\b", re.I)
# A first or last value with a slip, which must not pass for a title or a remark.
MISTYPED = re.compile(r"(about |approx\.? |ca\.? |[~<>?])\d[\d.,]*|\d[\d.,]*[^\s\d.,][\d.,]*", re.IGNORECASE)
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
        found = [(value_kind(cells[at]), kind) for at, kind in self.kinds.items() if at < len(cells)]
        return sum(a == b for a, b in found), sum(a not in (b, "lost") for a, b in found)

    def fits(self, line: str) -> bool:
        """Whether the line is a row of data, even if only of NA."""
        right, wrong = self.tally(line)
        cells = split(line, self.separator)
        if wrong or (len(cells) == 1 < self.width and len(self.kinds) > 2):
            return False
        if right or len(cells) <= max(self.kinds):
            return bool(right)
        return line.strip() == '""' or any(re.search(r"\w", cells[at]) for at in self.kinds)

    def is_heading(self, line: str) -> bool:
        """Whether the line names a column in words that are known."""
        roles = {read_heading(name).role for name in split(line, self.separator)}
        return not self.tally(line)[0] and bool(
            roles - {"", "label", "counter", "subject", "identifier", "other", "summary", "quantity", "part"}
        )

    def is_mistyped(self, line: str) -> bool:
        cells = (cell for at, cell in enumerate(split(line, self.separator)) if at in self.kinds)
        slips = [cell for cell in cells if value_kind(cell) == "text"]
        return bool(slips) and all(map(MISTYPED.fullmatch, slips))


def is_filled(line: str) -> bool:
    """Whether a line holds more than spaces and separators. A lone "" is how CSV writes an empty cell."""
    return bool(line.strip(' \t,;|"\xa0')) or line.strip() == '""'


def find_row_shape(text: str, top: list[str]) -> RowShape:
    """Judged from the middle of the file, which is table whatever stands above and below."""
    middle = len(text) // 2
    lines = text[max(0, middle - 100_000) : middle + 100_000].split("\n")
    lines = lines[len(lines) // 2 : len(lines) * 9 // 10][:400] if len(lines) > 40 else top
    sample = [line for line in lines if _holds_content(line) and re.search(r"\d", line)][:200]
    sample = sample or [line for line in top if _holds_content(line) and re.search(r"\d", line)][-200:]
    check_size(max(map(len, sample), default=0), 50 * MOST_COLUMNS, "characters in a row")
    separator = find_separator(sample, top[:200])
    rows = [split(line, separator) for line in sample]
    width = Counter(map(len, rows[::-1])).most_common(1)[0][0] if rows else 0
    check_size(width, MOST_COLUMNS, "columns")
    # A packet's intervals may run on past the last heading, further in one row than in the next.
    for names in headings(top[:200], separator) if len(set(map(len, rows))) > 1 else []:
        run_on = (cell for row in rows for cell in row[len(names) - 1 :] if cell)
        if read_heading(names[-1]).names_intervals and all(re.fullmatch(LISTED, cell) for cell in run_on):
            width = min(width, len(names))
    kinds = {}
    for at in range(width):
        counts = Counter(value_kind(row[at]) for row in rows if at < len(row))
        kind = max(("number", "clock", "text"), key=lambda kind: counts[kind])
        if kind != "text" and counts[kind]:
            kinds[at] = kind
    if not kinds:
        raise InputError(f"It holds no table of numbers or times, so no beat intervals. {EXPORT}")
    # A column that hardly changes may hold subjects: numbers here, and names or nothing elsewhere.
    runs = {at: len(list(groupby(row[at : at + 1] for row in rows))) for at in kinds}
    varying = {at: kinds[at] for at in kinds if runs[at] > 1 + len(rows) / 20}
    return RowShape(separator, width, varying or kinds)


def find_first_row(top: list[str], shape: RowShape) -> int:
    """The index of the line where the data begin."""
    filled = [at for at, line in enumerate(top) if _holds_content(line)]
    lines = [top[at] for at in filled]

    def opens_the_data(rank: int) -> bool:
        if not shape.fits(lines[rank]):
            return False
        misfits = [line for line in lines[rank : rank + 12] if not shape.fits(line)]
        # Below a heading, values are data whatever follows. Elsewhere they may be a title's figures.
        if rank and shape.is_heading(lines[rank - 1]) and all(map(shape.fits, lines[rank : rank + 3])):
            return True
        return (len(lines) - rank <= 12 or len(misfits) <= 3) and not any(map(shape.is_heading, misfits))

    rank = next(filter(opens_the_data, range(len(lines))), None)
    if rank is None:
        raise InputError(f"No table of numbers or times starts in its first {LINES_ABOVE:,} lines. {EXPORT}")
    named = rank > 0 and shape.is_heading(lines[rank - 1])
    if not named and _numbers_the_columns([split(line, shape.separator) for line in lines[rank : rank + 8]]):
        return filled[rank] + 1
    # First rows whose values are lost or mistyped are still data, and must not pass for the heading.
    first = rank
    while first and (shape.is_mistyped(lines[first - 1]) or _is_odd_row(lines, first - 1, shape)):
        first -= 1
    return filled[first]


def without_footer(body: str, shape: RowShape) -> tuple[str, str]:
    """The rows, and the first line of any summary or remarks below them."""
    lines = body.rsplit("\n", LINES_BELOW)
    content = [at for at in range(1, len(lines)) if _holds_content(lines[at])]
    end, rows_in_a_run = len(lines), 0
    for at in reversed(content):
        opening = next(filter(None, split(lines[at], shape.separator)), "")
        worded = value_kind(opening) == "text" and not shape.fits(lines[at])
        if SUMMARY.match(opening) or (worded and not shape.is_mistyped(lines[at])):
            end, rows_in_a_run = at, 0
        elif (rows_in_a_run := rows_in_a_run + 1) > 1:
            break
    return ("\n".join(lines[:end]) + "\n", lines[end].strip()) if end < len(lines) else (body, "")


def refuse_cut_off(body: str, shape: RowShape) -> None:
    """A last line with no line end is cut off if it is shorter than the rows before it ever are."""
    *lines, last_line = body[-20_000:].split("\n")[1:][-200:] or [""]
    before = [split(line, shape.separator) for line in lines if _holds_content(line)]
    if len(before) < 10 or not _holds_content(last_line):
        return
    last = split(last_line, shape.separator)
    ends = [row[-1] for row in before if not LOST.fullmatch(row[-1])]
    cut = len(last) < min(map(len, before)) or (last[-1] == "" and len(ends) == len(before) and len(last) > 1)
    if ends and all(re.fullmatch(r"[0-9]+[.,]?[0-9]*", end) for end in [*ends, last[-1]]):
        decimals = {_decimals(end) for end in ends}
        cut |= len(decimals) == 1 and _decimals(last[-1]) < min(decimals)
        if decimals == {0} and last[-1].isdecimal():
            cut |= len(last[-1]) < min(map(len, ends)) and 3 * float(last[-1]) < float(ends[-1].rstrip(".,"))
    elif ends and all(cell_kind(end) == "clock" for end in ends):
        cut |= len(set(map(len, ends))) == 1 and len(last[-1]) < len(ends[0])
    if cut:
        raise InputError(
            f'It is cut off in the middle of its last line ("{last_line[-60:]}"). '
            "Copy or export it again, or delete that line to read the rest."
        )


def find_names(above: list[str], shape: RowShape, numbered: bool) -> tuple[list[str], list[str]]:
    """The columns' names, from the last lines above the data, and the titles before those.

    `numbered` says that the first column counts the rows.
    """
    titles = [line for line in above if is_filled(line)]
    titles = [line for line in titles if not re.fullmatch(r'```\w*|"?sep=."?|[-=_+|:\s]+', line.strip())]
    if not titles:
        return [], []
    units: list[str] = []
    names = _split_names(titles[-1], shape)
    if len(titles) > 1 and _are_units(names):
        units, titles = [name.strip("()[]-–") for name in names], titles[:-1]
        names = _split_names(titles[-1], shape)
    wanted = max(shape.kinds) + 1
    if numbered and len(names) == shape.width - 1 > 0 and (len(names) > 1 or len(names[0].split()) == 1):
        names = ["", *names]  # R writes no name above its row numbers
    if shape.separator == "," and 1 < len(names) < wanted and read_heading(names[-1]).names_intervals:
        raise InputError(
            f"Its heading names {len(names)} columns but its rows have {shape.width} cells, as when decimal "
            "commas stand in a comma-separated file. Save it with semicolons or with decimal points."
        )
    remark = shape.width == 1 and (len(names[0].split()) > 5 or ":" in names[0] or "=" in names[0])
    title = len(names) < wanted or sum(map(bool, names)) < min(2, len(shape.kinds) - numbered)
    if title or (shape.separator == SPACES and len(names) > shape.width):
        names = [""] * shape.width
    elif remark:
        names = [read_heading(names[0]).unit if "(" in names[0] or "[" in names[0] else ""]
    else:
        titles = titles[:-1]
    units += [""] * len(names)
    return [
        f"{name} ({unit})".strip() if unit else name for name, unit in zip(names, units, strict=False)
    ], titles


def _holds_content(line: str) -> bool:
    return is_filled(line) and not COMMENT.match(line)


def _decimals(number: str) -> int:
    return len(re.sub(r"^\d*[.,]?", "", number))


def _is_odd_row(lines: list[str], at: int, shape: RowShape) -> bool:
    """Whether a line between a heading and the data is a row whose values are empty or partly wrong."""
    right, wrong = shape.tally(lines[at])
    cells = split(lines[at], shape.separator)
    if (
        not re.search(r"\w", lines[at])
        or len(cells) != shape.width
        or _are_units(cells)
        or any(read_heading(cell).names_intervals for cell in cells)
    ):
        return False
    below_heading = any(map(shape.is_heading, lines[max(0, at - 3) : at])) and shape.width > 1
    return right > wrong or (below_heading and (right > 0 or not wrong))


def _are_units(names: list[str]) -> bool:
    return all(unit_named(name) or re.fullmatch(r"[-–]?|[(\[].*[)\]]|[hms:.]+", name) for name in names)


def _numbers_the_columns(rows: list[list[str]]) -> bool:
    """Whether the first row is a heading such as 1, 2, 3, or the 0, 1, 2 of pandas."""
    names = rows[0] if rows[0][0] else rows[0][1:]
    if len(rows) < 4 or names not in ([str(first + at) for at in range(len(names))] for first in (0, 1)):
        return False
    if len(rows[0]) > 1:
        return bool(names)
    # Event times may well start at 0 or 1, and intervals in seconds at 1.
    values = read_cells("", np.array([row[0] for row in rows[1:]], dtype=object)).present
    rise = len(values) < 2 or (np.all(np.diff(values) >= 0) and values[-1] > 1.4 * values[0])
    return not rise and (bool(np.all(values > 250) or (names == ["0"] and np.mean(values > 0) > 0.9)))


def _split_names(line: str, shape: RowShape) -> list[str]:
    if COMMENT.match(line) and not re.match(r"#[,;\t]", line):
        line = line.lstrip("#%/ ")
    if shape.separator != SPACES:
        return split(line, shape.separator)
    # "Time (s)  RR interval (ms)" has more words than columns.
    splits = (
        split(line, SPACES),
        re.split(r"\s{2,}|\t|, ?", line.strip()),
        re.split(r"\s+(?![\s(\[]|intervals?\b)", line.strip(), flags=re.IGNORECASE),
        re.split(r"(?<=[)\]])\s+", line.strip()),
    )
    return next((names for names in splits if len(names) == shape.width), splits[0])
