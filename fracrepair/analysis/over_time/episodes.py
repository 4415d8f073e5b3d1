"""Periods in every form that a user may give them, as one list of episodes."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracrepair.checks import InputError, check_choice, invalid
from fracrepair.io import lists
from fracrepair.io.reading.headings import plain, read_heading
from fracrepair.io.values import PER_SECOND
from fracrepair.recording import FILE, MIDNIGHT, ORIGINS

SPAN = 'rising seconds, such as (0, 300), or two times of day, such as ("23:00", "06:00")'
SEQUENCES = (tuple, list, np.ndarray)
TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}(\.\d+)?|24(:00){1,2}")
ELAPSED = re.compile(r"\d+(:[0-5]\d){1,2}(\.\d+)?")
# How a stopwatch writes the start and the end of a short period.
LIKE_A_STOPWATCH = re.compile(r"\d:\S+ \S+|\S+ 00:\d\d:\S+")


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


def episodes_of(periods: Any, origin: str | None = None, design_columns: Iterable[str] = ()) -> list[Episode]:
    """Those of a dict, a DataFrame or a file, checked. A column that the design has too names owners."""
    check_choice("origin", origin, (None, *ORIGINS))
    if not isinstance(periods, Mapping):
        return list(_listed(periods, origin, design_columns))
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


def _listed(source: Any, origin: str | None, design_columns: Iterable[str]) -> Iterator[Episode]:
    table, where = lists.read_list(source, lists.PERIODS), lists.name_of(source)
    columns = lists.columns_of(table.columns, lists.PERIODS, where)
    last = "end" if "end" in columns else "duration"
    if not columns.keys() >= {"name", "start", last}:
        raise InputError(f"{where} must have the headings name, start, end, or trial_type, onset, duration.")
    is_bids = (plain(columns["start"]), last) == ("onset", "duration")
    rows = pd.DataFrame({"name": table[columns["name"]].map(lists.label)})
    rows["start"], rows["end"] = (_ends(table[columns[role]], where) for role in ("start", last))
    rows = rows[~_are_totals(rows) & ~table.iloc[:, 0].map(_is_a_total).where(rows.name == "", False)]
    if last == "duration":
        rows = rows.apply(pd.to_numeric, errors="coerce").assign(name=rows.name)
        rows["end"] += rows.start
    if is_bids:
        # BIDS counts from the start of the acquisition. It also lists instants, and what came before.
        rows["start"], origin = rows.start.clip(lower=0), origin or FILE
        rows = rows[(rows.name != "") & (rows.end > rows.start)]
    if rows.empty or (rows.name == "").any():
        fault = "no periods" if rows.empty else f"no name in {[*table.loc[(rows.name == '').idxmax()]]}"
        raise InputError(f"{where} has {fault}. Give each row a name, a start and an end.")
    lists.check_spelling(rows.name, where)
    cells = table.loc[rows.index].map(lists.label)
    others = cells.drop(columns=[*columns.values()])
    owners = {role: cells[columns[role]] for role in lists.OWNERS if role in columns}
    owners |= {
        own: others.pop(name) for own in design_columns for name in others if plain(name) == plain(own)
    }
    owners = {role: own for role, own in owners.items() if own.any()}
    _check_the_owners(rows, owners, others, where, is_bids)
    in_seconds = any(read_heading(columns[role]).unit for role in ("start", last))
    for place, name, *span in rows.itertuples():
        episode = _checked(name, tuple(span), origin)
        owner = tuple((role, own[place]) for role, own in owners.items() if own[place])
        yield episode._replace(in_seconds=episode.in_seconds or in_seconds, owner=owner)


def _ends(cells: pd.Series, where: str) -> list[Any]:
    """Each cell in seconds, or as text if it is no number."""
    cells = cells.map(lambda cell: cell.total_seconds() if isinstance(cell, dt.timedelta) else cell)
    values, unit = lists.numbers(cells, where)
    if unit and unit not in PER_SECOND:
        raise InputError(f"{where}: {cells.name} is in {unit}. Give it in seconds.")
    seconds = (values / PER_SECOND.get(unit, 1)).tolist()
    return [lists.text(cell) if np.isnan(x) else x for cell, x in zip(cells, seconds, strict=True)]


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
        meaning = read_heading(str(heading))
        may_name = meaning.role in ("", "identifier", "subject", "label") or (
            overlap and meaning.role == "counter"
        )
        tells_apart = cells.groupby([rows.name, *owners.values()]).nunique().max() > 1
        if tells_apart and cells.all() and may_name and not meaning.unit and (overlap or not is_bids):
            raise InputError(
                f"{where}: the column {heading!r} tells periods of one name apart. If it says whose they "
                "are, head it `file` or `subject`, or give the design that column too. If not, delete it."
            )
