"""Polar's HRM files."""

import re
from dataclasses import replace

from fracrepair.checks import InputError
from fracrepair.io.formats.sections import section, setting
from fracrepair.io.table import Table
from fracrepair.io.text.clocks import find_clock
from fracrepair.io.values import NOT_INTERVALS

SIGNATURE = r"^\W*\[params\]"
BEAT_TO_BEAT = "238"


def read(text: str) -> Table:
    if (mode := setting(text, "Interval")) not in ("", BEAT_TO_BEAT):
        raise InputError(
            f"It holds no beat intervals: this Polar file has heart rate in bpm (Interval={mode[:10]}; "
            f"beat-to-beat recordings have Interval={BEAT_TO_BEAT}). {NOT_INTERVALS}"
        )
    table = section(text, "HRData", "Polar HRM")
    length = re.match(r"(\d{1,3}):(\d\d):(\d\d)", setting(text, "Length"))
    stated = 3600 * int(length[1]) + 60 * int(length[2]) + int(length[3]) if length else 0
    if (total := table.columns[0].present.sum() / 1000) < 0.9 * stated - 10:
        shortfall = f"Its intervals add up to {total:,.0f} s of the {stated:,.0f} s that it states."
        if not text.endswith("\n"):
            raise InputError(f"It is cut off. {shortfall} Copy or export it again.")
        table.notes.append(shortfall)
    date = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3 ", setting(text, "Date"))
    return replace(table, start=find_clock(date + setting(text, "StartTime")))
