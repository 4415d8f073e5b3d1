"""Firstbeat's SDF files."""

import re
from dataclasses import replace

from fracrepair.io.formats.sections import section, setting
from fracrepair.io.table import Table
from fracrepair.io.text.clocks import find_clock

SIGNATURE = r"^\W*\[(header|custom1)\]"


def read(text: str) -> Table:
    # Some versions write 14:05.30 for five minutes and a half past two.
    start = find_clock(re.sub(r"( \d+:\d+)\.", r"\1:", setting(text, "STARTTIME")))
    return replace(section(text, "CUSTOM1", "Firstbeat SDF"), start=start)
