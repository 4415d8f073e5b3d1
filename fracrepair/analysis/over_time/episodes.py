"""Periods in every form that a user may give them, as one list of episodes."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from fracrepair.checks import InputError, invalid
from fracrepair.io.lists import as_text, name_of, read_list
from fracrepair.recording import clock_seconds

HEADINGS, BIDS_HEADINGS = ("name", "start", "end"), ("trial_type", "onset", "duration")
SPAN = 'rising seconds from the first event, such as (0, 300), or two clock times, such as ("23:00", "06:00")'
SEQUENCES = (tuple, list, np.ndarray)
# Seconds may have a decimal comma, so "1,000" could be one or a thousand.
SECONDS, THOUSANDS = re.compile(r"-?\d+([.,]\d*)?([eE][+-]?\d+)?"), re.compile(r"[1-9]\d{0,2},\d{3}")
CLOCK = re.compile(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}|24(:00){1,2}")
TOTALS = re.compile(r"((grand )?totals?|sum(me)?|gesamt):?", re.IGNORECASE)


class Episode(NamedTuple):
    """Its ends are two numbers of seconds, or two clock times. With no `file`, it is every recording's."""

    name: str
    start: Any
    end: Any
    file: str = ""
    part: str = ""


def episodes_of(periods: Any) -> list[Episode]:
    """Those of a dict, a DataFrame or a CSV file, checked."""
    if not isinstance(periods, Mapping):
        return _listed(periods)
    if not 0 < len(set(map(str, periods))) == len(periods):
        raise invalid(
            "The periods", periods, 'a dict of distinct names and spans, such as {"rest": (0, 300)}'
        )
    episodes = []
    for name, spans in periods.items():
        is_list = isinstance(spans, SEQUENCES) and len(spans) > 0 and isinstance(spans[0], SEQUENCES)
        episodes += [Episode(str(name), *_checked(name, span)) for span in (spans if is_list else [spans])]
    return episodes


def by_name(episodes: Iterable[Episode]) -> dict[str, list[tuple[Any, Any]]]:
    spans: dict[str, list[tuple[Any, Any]]] = {}
    for episode in episodes:
        spans.setdefault(episode.name, []).append((episode.start, episode.end))
    return spans


def _checked(name: Any, span: Any) -> tuple[Any, Any]:
    ends = tuple(span) if isinstance(span, SEQUENCES) else ()
    if len(ends) == 2 and all(isinstance(end, dt.time) or ":" in str(end) for end in ends):
        for end in ends:
            clock_seconds(f"Each end of period {name!r}", end)
    elif not (len(ends) == 2 and all(isinstance(end, Real) for end in ends) and 0 <= ends[0] < ends[1]):
        raise invalid(f"Period {name!r}", span, SPAN)
    return ends


def _listed(source: Any) -> list[Episode]:
    rows, where = read_list(source, HEADINGS, BIDS_HEADINGS, known=("file", "part")), name_of(source)
    episodes: list[Episode] = []
    for row in rows:
        is_bids = not row.keys() >= {*HEADINGS}
        name, *cells = (row[heading] for heading in (BIDS_HEADINGS if is_bids else HEADINGS))
        name, (start, end) = as_text(name), (_end(cell, name, where) for cell in cells)
        if TOTALS.fullmatch(name) and _adds_up(start, end, episodes, is_bids):
            continue
        if is_bids:
            # BIDS also lists instants, and events from before the recording began.
            if name == "n/a" or end in (0, "n/a", ""):
                continue
            start, end = (max(start, 0), start + end) if _are_seconds(start, end) else (start, None)
        if not name:
            raise InputError(f"{where}: the period from {cells[0]!r} has no name. Give it one.")
        on_the_clock = all(isinstance(each, dt.time) or CLOCK.fullmatch(str(each)) for each in (start, end))
        if not (on_the_clock or (_are_seconds(start, end) and 0 <= start < end)):
            raise InputError(
                f"{where}: period {name!r} has {cells[0]!r} and {cells[1]!r}. Give rising seconds from the "
                "first beat, such as 0 and 300, or two clock times, such as 23:00 and 06:00."
            )
        episodes.append(Episode(name, start, end, as_text(row.get("file", "")), as_text(row.get("part", ""))))
    if not episodes:
        raise InputError(f"{where} has no periods. Add a row with a name, a start and an end.")
    return episodes


def _end(cell: Any, name: Any, where: str) -> Any:
    """A cell as seconds, if it is a number."""
    if isinstance(cell, str) and THOUSANDS.fullmatch(cell):
        raise InputError(
            f"{where}: the comma of {cell!r} in period {name!r} could mark thousands or decimals. "
            f"Write {cell.replace(',', '')} or {cell.replace(',', '.')}."
        )
    is_number = isinstance(cell, Real) or (isinstance(cell, str) and SECONDS.fullmatch(cell))
    return float(str(cell).replace(",", ".")) if is_number else cell


def _are_seconds(*ends: Any) -> bool:
    return all(isinstance(end, float) for end in ends)


def _adds_up(start: Any, end: Any, above: list[Episode], is_bids: bool) -> bool:
    """Whether a row is a spreadsheet's totals. A period may also be called "total", and is then kept."""
    timed = [each for each in above if _are_seconds(each.start, each.end)]
    sums = [sum(each.start for each in timed), sum(each.end - is_bids * each.start for each in timed)]
    return "" in (start, end) or (
        len(timed) > 1 and _are_seconds(start, end) and np.allclose([start, end], sums)
    )
