"""JSON documents, such as Suunto's. The values that share a path of keys make a vector."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from fracrepair.checks import InputError
from fracrepair.io.reading.headings import read_heading
from fracrepair.io.reading.limits import EXPORT, check_size, refusing_damage
from fracrepair.io.reading.stage1_format.arrays import column_of
from fracrepair.io.reading.stage1_format.vectors import vector_tables
from fracrepair.io.reading.stage2_text.clocks import find_clock
from fracrepair.io.reading.table import Table

MOST_CHARACTERS = 100_000_000


def json_tables(text: str, wanted: str | int | None) -> list[Table]:
    """The vectors of a document, or of one document a line, with the times of the records that hold them."""
    check_size(len(text), MOST_CHARACTERS, "characters for JSON")
    found: dict[str, list[tuple[Any, Any]]] = defaultdict(list)
    with refusing_damage("a JSON document"):
        records = re.sub(r"\}\s*\n\s*\{", "},{", text)
        for path, value, stamp in _leaves(json.loads(text if records == text else f"[{records}]")):
            found[path].append((value, stamp))
    cells = {path: np.array(pairs, dtype=object) for path, pairs in found.items()}
    vectors = {path: pairs[:, 0] for path, pairs in cells.items() if len(pairs) > 1}
    named = any(read_heading(path).role in ("beat interval", "interval") for path in vectors)
    if not vectors or not (named or wanted is not None or len({len(v) for v in vectors.values()}) == 1):
        raise InputError(f"It is a JSON document that holds no list named as beat intervals. {EXPORT}")
    openings = (str(found[path][0][0]) for path in found if re.search(r"(?i)(start|date).?time$", path))
    start = next(filter(None, map(find_clock, openings)), None)
    tables = []
    for table in vector_tables(vectors, wanted):
        columns, stamps = table.columns, cells[table.name][:, 1]
        if re.search(r"(?i)(devicelog|suunto).*/r-r/", table.name):
            columns = [
                replace(column, unit="ms") if column.name == table.name else column for column in columns
            ]
        if len(set(stamps)) > 2 and not any(column.direction for column in columns):
            columns = [*columns, column_of("time", stamps, len(vectors))]
        tables.append(replace(table, columns=columns, start=start))
    return tables


def _leaves(node: Any, path: str = "", stamp: Any = None) -> Iterator[tuple[str, Any, Any]]:
    """Every value with its path, and with the time that the nearest record around it gives."""
    if isinstance(node, str) and node.startswith('{"') and node.endswith("}"):
        node = json.loads(node)
    elif isinstance(node, str) and re.fullmatch(r"\d{3,}([, ]+\d{2,})+", node):
        node = re.findall(r"\d+", node)
    elif isinstance(node, dict) and all(key.isdecimal() for key in node):
        node = list(node.values())  # as pandas writes a column
    if isinstance(node, dict):
        times = (
            value for key, value in node.items() if _is_time(key) and isinstance(value, str | int | float)
        )
        stamp = next(times, stamp)
        for key, value in node.items():
            yield from _leaves(value, f"{path}/{key}".lstrip("/"), stamp)
    elif isinstance(node, list):
        # Lists of one length are the rows of a table.
        if len(node) > 2 and all(isinstance(row, list) and len(row) == len(node[0]) > 1 for row in node):
            node = [{f"column {at}": value for at, value in enumerate(row)} for row in node]
        for value in node:
            yield from _leaves(value, path, stamp)
    else:
        yield path, node, stamp


@lru_cache(1024)
def _is_time(key: str) -> bool:
    return read_heading(key).role == "time"
