"""Suunto's SML files. They are searched as text, since an XML parser would expand their entities."""

import re
from dataclasses import replace

import numpy as np

from fracrepair.checks import InputError
from fracrepair.io.limits import EXPORT, MAX_ROWS, check_size
from fracrepair.io.options import Options
from fracrepair.io.table import Table
from fracrepair.io.text.cells import read_cells
from fracrepair.io.text.clocks import find_clock

SIGNATURE = r"\A(```\w*\s*)?<[?!a-z](?!A>)"


def read(text: str) -> Table:
    if re.match(r"\s*<(!doctype html|html)", text, re.IGNORECASE):
        raise InputError(
            "It is an HTML page, perhaps the error page of a failed download. Fetch the data again."
        )
    root = re.search(r"<(sml|devicelog)\b", text[:20_000], re.IGNORECASE)
    if root and not re.search(rf"</{root[1]}\s*>", text[-20_000:], re.IGNORECASE):
        raise InputError(f"It is a Suunto file that is cut off before </{root[1]}>. Copy or export it again.")
    opening = re.search(r"<(?:\w+:)?(R-R|IBI)\b[^<>]*(?<!/)>", text, re.IGNORECASE)
    content = text[opening.end() :] if opening else ""
    closing = re.search(r"</(?:\w+:)?(R-R|IBI)\s*>", content, re.IGNORECASE)
    content = re.sub(r"<!\[CDATA\[|\]\]>|&#\w+;", " ", content[: closing.start()] if closing else "")
    data = re.findall(r"<(?:\w+:)?Data\b[^<>]*>([^<]*)", content, re.IGNORECASE)
    if "<" not in content:
        data = [content]
    check_size(sum(part.count(" ") for part in data), 4 * MAX_ROWS, "values")
    cells = " ".join(data).split()
    if not cells:
        raise InputError(f"It is an XML file that holds no beat intervals (Suunto's R-R/Data). {EXPORT}")
    column = replace(read_cells("", np.array(cells, dtype=object)), unit="ms")
    clock = re.search(r"<DateTime>([^<]*)", text, re.IGNORECASE)
    start = find_clock(clock[1]) if clock else None
    notes = ["Suunto file; the intervals are in R-R/Data."]
    return Table([column], None, start, notes, fixed=Options(kind="intervals"))
