"""Periods in every form that a user may give them, as one list of episodes."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracrepair.checks import InputError, check_choice, invalid
from fracrepair.io import lists
from fracrepair.io.headings import plain, read_heading
from fracrepair.io.values import PER_SECOND
from fracrepair.recording import FILE, MIDNIGHT, ORIGINS

SPAN = 'rising seconds, such as (0, 300), or two times of day, such as ("23:00", "06:00")'
SEQUENCES = (tuple, list, np.ndarray)
TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}(\.\d+)?|24(:00){1,2}")
ELAPSED = re.compile(r"\d+(:[0-5]\d){1,2}(\.\d+)?")
# How a stopwatch writes the start and the end of a short period.
LIKE_A_STOPWATCH = re.compile(r"\d:\S+ \S+|\S+ 00:\d\d:\S+")
# Headings of columns that name no owner; and of those that do not, unless the periods overlap.
REMARKS = re.compile(r"(note|comment|remark|description)s?")
COUNTERS = re.compile(r"(trial|block|rep\w*|episode|epoch|bout|cycle|lap|index|row|id|column \d+)( n\w*)?")
MEASURES = ("duration", "interval", "beat interval", "heart rate", "quantity")


class Episode(NamedTuple):
    """Its ends are two numbers, or with the `origin` "midnight" two times of day.

    Attributes:
        in_seconds: whether the numbers are known to be no positions.
        owner: its cells in the columns that say whose it is. With none, it is every recording's.
    """

    name: str
    start: Any
    end: Any
    origin: str | None = None
    in_seconds: bool = False
    owner: tuple[tuple[str, str], ...] = ()


def episodes_of(periods: Any, origin: str | None = None, design: Any = None) -> list[Episode]:
    """Those of a dict, a DataFrame or a file, checked. A column that the `design` has too names owners."""
    check_choice("origin", origin, (None, *ORIGINS))
    if not isinstance(periods, Mapping):
        return list(_listed(periods, origin, pd.DataFrame() if design is None else design))
    if not 0 < len(set(map(str, periods))) == len(periods):
        raise invalid("The periods", periods, 'a dict of distinct names, such as {"rest": (0, 300)}')
    episodes = []
    for name, spans in periods.items():
        if hasattr(spans, "keys"):  # one recording's own table or dict
            episodes += [each._replace(owner=(("file", str(name)),)) for each in episodes_of(spans, origin)]
            continue
        is_list = isinstance(spans, SEQUENCES) and len(spans) > 0 and isinstance(spans[0], SEQUENCES)
        episodes += [_checked(str(name), span, origin) for span in (spans if is_list else [spans])]
    return episodes


def _checked(name: str, span: Any, origin: str | None) -> Episode:
    start, end = span if isinstance(span, SEQUENCES) and len(span) == 2 else (None, None)
    are_times = isinstance(start, dt.time) or isinstance(end, dt.time) or origin in (None, MIDNIGHT)
    if are_times and TIME_OF_DAY.fullmatch(str(start)) and TIME_OF_DAY.fullmatch(str(end)):
        is_text = isinstance(start, str) and isinstance(end, str) and not origin
        if is_text and LIKE_A_STOPWATCH.fullmatch(f"{start} {end}") and _elapsed(start) < _elapsed(end):
            raise InputError(
                f"Period {name!r} runs from {start} to {end}. If those are times of day, say "
                'origin="midnight" (--origin midnight). If they are time that has passed, say origin="file".'
            )
        return Episode(name, str(start), str(end), MIDNIGHT)
    origin = None if origin == MIDNIGHT else origin
    if origin:
        start, end = (_elapsed(each) if ELAPSED.fullmatch(str(each)) else each for each in (start, end))
    if not (isinstance(start, Real) and isinstance(end, Real) and start < end and (origin or not start < 0)):
        raise invalid(f"Period {name!r}", span, SPAN)
    return Episode(name, float(start), float(end), origin, in_seconds=bool(origin))


def _elapsed(time: str) -> float:
    """The seconds in mm:ss or h:mm:ss."""
    return sum(float(part) * 60**place for place, part in enumerate(reversed(time.split(":"))))


def _listed(source: Any, origin: str | None, design: pd.DataFrame) -> Iterator[Episode]:
    table, where = lists.read_list(source, lists.PERIODS), lists.name_of(source)
    cells = table.map(lists.label)
    shared = _shared_columns(cells, design)
    # A column of the design gives the periods their names only if no other can.
    columns = lists.columns_of(table.columns, lists.PERIODS, where)
    columns |= lists.columns_of(table.columns.drop(list(shared)), lists.PERIODS, where)
    last = "end" if "end" in columns else "duration"
    if not columns.keys() >= {"name", "start", last}:
        raise InputError(f"{where} must have the headings name, start, end, or trial_type, onset, duration.")
    is_bids = (plain(columns["start"]), last) == ("onset", "duration")
    rows = _rows(cells[columns["name"]], table[columns["start"]], table[columns[last]], where)
    rows = rows[~_are_totals(rows) & ~(cells.iloc[:, 0].map(_is_a_total) & (rows.name == ""))]
    if last == "duration":
        rows[["start", "end"]] = (
            rows[["start", "end"]].map(_seconds, where=where).cumsum(axis=1, skipna=False)
        )
    if is_bids:
        # BIDS counts from the start of the acquisition. It also lists instants, and what came before.
        rows["start"], origin = rows.start.clip(lower=0), origin or FILE
        rows = rows[(rows.name != "") & (rows.end > rows.start)]
    if rows.empty or (rows.name == "").any():
        fault = "no periods" if rows.empty else f"no name in {[*table.loc[(rows.name == '').idxmax()]]}"
        raise InputError(f"{where} has {fault}. Give each row a name, a start and an end.")
    lists.check_spelling(rows.name, where)
    cells = cells.loc[rows.index]
    owners = {
        role: cells[name] for role, name in columns.items() if role in lists.OWNERS and cells[name].any()
    }
    has_one_each = "subject" in owners and "subject" in design and design.subject.is_unique
    if not ("file" in owners or has_one_each):
        owners |= {own: cells[name] for name, own in shared.items() if not REMARKS.fullmatch(plain(name))}
    _check_the_owners(rows, owners, cells.drop(columns=[*columns.values(), *shared]), where, is_bids)
    in_seconds = bool(read_heading(columns[last]).unit)
    for place, name, *span in rows.itertuples():
        episode = _checked(name, tuple(span), origin)
        owner = tuple((role, own[place]) for role, own in owners.items() if own[place])
        yield episode._replace(in_seconds=episode.in_seconds or in_seconds, owner=owner)


def _shared_columns(cells: pd.DataFrame, design: pd.DataFrame) -> dict[str, str]:
    """The design's heading for each column that it has too, with some of the same values."""
    headings = {plain(name): name for name in design}
    shared = {name: headings[plain(name)] for name in cells if plain(name) in headings}
    return {name: own for name, own in shared.items() if {*cells[name]} & {*design[own]} - {""}}


def _rows(names: pd.Series, starts: pd.Series, ends: pd.Series, where: str) -> pd.DataFrame:
    """Each start and end in seconds, or as text if it is no number."""
    rows, units = pd.DataFrame({"name": names}), set()
    for role, cells in (("start", starts), ("end", ends)):
        values, unit = lists.numbers(cells, where)
        seconds = pd.Series(values / PER_SECOND.get(unit, 1), cells.index)
        if seconds.notna().any():
            units.add(unit)
        rows[role] = seconds.where(seconds.notna(), cells.map(lambda cell, own=cells: _time(cell, own.name)))
    if "" in units and units - {"", "s"}:
        raise InputError(f"{where} gives a unit for only one of {starts.name} and {ends.name}. Give both.")
    return rows.infer_objects()


def _time(cell: Any, heading: str) -> Any:
    """A cell that is no number. Its heading may say what the two parts of "02:30" are."""
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds()
    time, words = lists.text(cell), plain(heading)
    if re.search(r"\bhh? mm\b", words):
        return f"{time}:00" if time.count(":") == 1 else time
    return _elapsed(time) if "mm ss" in words and ELAPSED.fullmatch(time) else time


def _seconds(cell: Any, where: str) -> float:
    if isinstance(cell, str) and lists.label(cell):
        raise InputError(f"{where}: {cell!r} is no number. Give seconds, or an `end` in place of a duration.")
    return np.nan if isinstance(cell, str) else cell


def _is_a_total(cell: Any) -> bool:
    return bool(lists.TOTALS.fullmatch(lists.text(cell)))


def _are_totals(rows: pd.DataFrame) -> pd.Series:
    """A spreadsheet's totals are empty or add up. A period may also be called "total", and is then kept."""
    ends = rows[["start", "end"]].apply(pd.to_numeric, errors="coerce")
    add_up = np.isclose(2 * ends, ends.sum()).all(axis=1) & (len(rows) > 2)
    return rows.name.map(_is_a_total).astype(bool) & (add_up | (rows == "").any(axis=1))


def _check_the_owners(
    rows: pd.DataFrame, owners: dict[str, pd.Series], others: pd.DataFrame, where: str, is_bids: bool
) -> None:
    """Ask about a row that has no owner, and about any other column that may name one."""
    for role, cells in owners.items():
        if role != "part" and not cells.all():
            raise InputError(f"{where}: some periods have a {role}, and some none. Give one in every row.")
    # One recording seldom has two periods at once.
    overlap = False
    if rows.start.dtype.kind == rows.end.dtype.kind == "f":
        by_owner = rows.sort_values("start").groupby([*owners.values()] or rows.name.notna())
        overlap = (by_owner.start.shift(-1).loc[rows.index] < rows.end).any()
    for heading, cells in others.items():
        words, meaning = plain(str(heading)), read_heading(str(heading))
        is_usual = COUNTERS.fullmatch(words) or (is_bids and not lists.AN_ID.fullmatch(words))
        if meaning.unit or meaning.role in MEASURES or REMARKS.fullmatch(words) or (is_usual and not overlap):
            continue
        if cells.groupby([rows.name, *owners.values()]).nunique().max() > 1:
            raise InputError(
                f"{where}: the column {heading!r} tells periods of one name apart. If it says whose they "
                "are, head it `file` or `subject`, or give the design that column too. If not, delete it."
            )
