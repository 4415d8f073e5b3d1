"""JSON documents, such as Suunto's. The values that share a path of keys make a vector."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import dropwhile
from typing import Any, NamedTuple

import numpy as np

from fracrepair.checks import InputError
from fracrepair.io.formats.arrays import column_of
from fracrepair.io.formats.vectors import vector_tables
from fracrepair.io.headings import read_heading
from fracrepair.io.limits import EXPORT, check_size, refusing_damage
from fracrepair.io.table import Table
from fracrepair.io.text.clocks import find_clock

MOST_CHARACTERS = 100_000_000
SERIES_LENGTH = 30  # a list this long, with no time of its own, is a series and not a packet of one


class Context(NamedTuple):
    """What the records around a value say of it: its time, whose it is, and which list holds it."""

    stamp: Any = None
    owner_key: str = "series"
    owner: str = ""
    place: str = ""


def json_tables(text: str, wanted: str | int | None) -> list[Table]:
    """The vectors of a document, or of one document a line, with the times of the records that hold them."""
    check_size(len(text), MOST_CHARACTERS, "characters for JSON")
    values: dict[str, list[Any]] = defaultdict(list)
    contexts: dict[str, list[Context]] = defaultdict(list)
    with refusing_damage("a JSON document"):
        records = re.sub(r"\}\s*\n\s*\{", "},{", text)
        document = json.loads(text if records == text else f"[{records}]")
        for path, value, context in _leaves(document, "", Context()):
            values[path].append(value)
            contexts[path].append(context)
    vectors = {path: np.array(found, object) for path, found in values.items() if len(found) > 1}
    named = any(read_heading(path).role in ("beat interval", "interval") for path in vectors)
    if not vectors or not (named or wanted is not None or len({len(v) for v in vectors.values()}) == 1):
        raise InputError(f"It is a JSON document that holds no list named as beat intervals. {EXPORT}")
    openings = (str(values[path][0]) for path in values if re.search(r"(?i)(start|date).?time$", path))
    start = next(filter(None, map(find_clock, openings)), None)
    tables = []
    for table in vector_tables(vectors, wanted, values.items()):
        if re.search(r"(?i)(devicelog|suunto).*/r-r/", table.name):
            columns = [replace(c, unit="ms") if c.name == table.name else c for c in table.columns]
            table = replace(table, columns=columns)
        tables.append(replace(_with_context(table, contexts[table.name], len(vectors)), start=start))
    return tables


def _with_context(table: Table, contexts: list[Context], position: int) -> Table:
    """The table with a column for the values' times and one for their owners, where those differ."""
    stamps, keys, owners, places = (np.array(field, object) for field in zip(*contexts, strict=True))
    columns, lists = list(table.columns), len(set(places))
    timed = len(set(stamps)) > 2
    if timed and not any(column.direction for column in columns):
        columns.append(column_of("time", stamps, position))
    are_series = not timed and 1 < lists <= len(places) / SERIES_LENGTH
    if are_series and len(set(owners)) < lists:
        owners = np.array([f"{context.owner} {context.place}".strip() for context in contexts], object)
    if len(set(owners)) > 1 and not any(column.name.endswith(keys[0]) for column in columns):
        columns.append(column_of(keys[0], owners, position + 1))
    return replace(table, columns=columns, divider=position + 1 if are_series else None)


def _leaves(node: Any, path: str, context: Context) -> Iterator[tuple[str, Any, Context]]:
    """Every value, with its path and its context."""
    if isinstance(node, str) and node.startswith('{"') and node.endswith("}"):
        node = json.loads(node)
    elif isinstance(node, str) and re.fullmatch(r"\d{3,}([, ]+\d{2,})+", node):
        node = re.findall(r"\d+", node)
    elif isinstance(node, list) and _are_rows(node):
        node = [{f"column {at}": value for at, value in enumerate(row)} for row in node]
    elif isinstance(node, list) and context.place and 1 < len(node) < SERIES_LENGTH:
        # One of many packets, which a writer may have padded to one length.
        node = list(dropwhile(lambda value: value in (None, 65535, 65.535), node[::-1]))[::-1]
    # Numbers as keys stand for places in a list, as where pandas writes a column.
    if isinstance(node, list) or (isinstance(node, dict) and all(key.isdecimal() for key in node)):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            nested = isinstance(value, dict | list)
            inner = context._replace(place=f"{context.place} {key}".strip()) if nested else context
            yield from _leaves(value, path, inner)
    elif isinstance(node, dict):
        plain = {_role(key): key for key in reversed(node) if isinstance(node[key], str | int | float)}
        if key := plain.get("time"):
            context = context._replace(stamp=node[key])
        if key := plain.get("subject") or plain.get("identifier"):
            context = context._replace(owner_key=key, owner=str(node[key]))
        for key, value in node.items():
            yield from _leaves(value, f"{path}/{key}".lstrip("/"), context)
    else:
        yield path, node, context


def _are_rows(node: list[Any]) -> bool:
    """Whether these are the rows of a table: several lists of one length, too short to be series."""
    lengths = {len(row) if isinstance(row, list) else 0 for row in node}
    return len(node) > 2 and len(lengths) == 1 and 1 < lengths.pop() < SERIES_LENGTH


@lru_cache(1024)
def _role(key: str) -> str:
    return read_heading(key).role
