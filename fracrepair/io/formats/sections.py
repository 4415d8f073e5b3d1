"""Files of settings and `[sections]`, as Polar and Firstbeat write them."""

import re
from dataclasses import replace

from fracrepair.checks import InputError
from fracrepair.io.options import Options
from fracrepair.io.table import Table
from fracrepair.io.text.delimited import read_table


def setting(text: str, key: str) -> str:
    found = re.search(rf"^\W*{key} *= *(.*)", text[:20_000], re.IGNORECASE | re.MULTILINE)
    return found[1].strip(' \t",;') if found else ""


def section(text: str, name: str, device: str) -> Table:
    """The milliseconds between `[name]` and the next section."""
    opening = re.search(rf"\[{name}\].*\n", text, re.IGNORECASE)
    body = text[opening.end() :].partition("[")[0] if opening else ""
    if not opening or not re.search(r"\d", body):
        raise InputError(f"It is a {device} file that is cut off or has no beat intervals after [{name}].")
    table = read_table("\n" + body)
    column = replace(table.columns[0], name="", unit="ms")
    lines = table.places + text.count("\n", 0, opening.end()) - 1
    notes = [f"{device} file; the intervals follow [{name}].", *table.notes]
    return Table([column], lines, notes=notes, fixed=Options(kind="intervals"), from_text=True)
