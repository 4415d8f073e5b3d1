"""The layouts of particular devices, where they are more than a plain table."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np

from fracrepair.checks import InputError
from fracrepair.io.reading.limits import EPOCH_RANGE, EXPORT, MAX_ROWS, check_size
from fracrepair.io.reading.stage2_text.cells import read_cells
from fracrepair.io.reading.stage2_text.clocks import find_clock
from fracrepair.io.reading.stage2_text.delimited import read_table
from fracrepair.io.reading.table import Options, Table
from fracrepair.io.values import NOT_INTERVALS
from fracrepair.series import PULSE

INTERVALS = Options(kind="intervals")
POLAR_BEAT_TO_BEAT = "238"
# An E4 signal file opens with its start as a Unix time, then its sampling rate.
E4_SIGNAL = re.compile(r"\s*(1\d{9}\.0+,? *)+\n(?P<rate>1|4|32|64)\.0+[,\n]")


def text_table(text: str) -> Table:
    """The table in a text, whichever device or program wrote it."""
    head = text[:2000].lstrip()
    if not text or text.isspace():
        raise InputError("It is empty. Export it again.")
    if re.search(r"^\W*\[params\]", head, re.IGNORECASE | re.MULTILINE):
        return _polar_hrm(text)
    if re.search(r"^\W*\[(header|custom1)\]", head, re.IGNORECASE | re.MULTILINE):
        return _firstbeat_sdf(text)
    if re.match(r"(```\w*\s*)?<[?!a-zA-Z](?!A>)", head):
        return _suunto_sml(text)
    if signal := E4_SIGNAL.match(head):
        content = (
            "heart rate in bpm" if signal["rate"] == "1" else f"a raw signal sampled at {signal['rate']} Hz"
        )
        raise InputError(
            f"It holds no beat intervals: it is {content} from an Empatica. Read IBI.csv instead."
        )
    return _empatica_ibi(read_table(text))


def _empatica_ibi(table: Table) -> Table:
    """Empatica's IBI.csv has its start, as a Unix time, where the first column's name would be."""
    if len(table.columns) < 2 or table.columns[1].name.lower() != "ibi":
        return table
    offsets, intervals = table.columns[:2]
    epoch = read_cells("", np.array([offsets.name], dtype=object)).values[0]
    if not EPOCH_RANGE[0] < epoch < EPOCH_RANGE[1]:
        return table
    columns = [replace(offsets, name="time", unit="s"), replace(intervals, unit="s")]
    notes = ["Empatica IBI file; its clock is UTC.", *table.notes]
    start = dt.datetime.fromtimestamp(epoch, dt.UTC)
    return replace(table, columns=columns, start=start, notes=notes, fixed=Options(), signal=PULSE)


def _setting(text: str, key: str) -> str:
    found = re.search(rf"^\W*{key} *= *(.*)", text[:20_000], re.IGNORECASE | re.MULTILINE)
    return found[1].strip(' \t",;') if found else ""


def _section(text: str, name: str, device: str) -> Table:
    """The milliseconds between `[name]` and the next section."""
    opening = re.search(rf"\[{name}\].*\n", text, re.IGNORECASE)
    body = text[opening.end() :].partition("[")[0] if opening else ""
    if not opening or not re.search(r"\d", body):
        raise InputError(f"It is a {device} file that is cut off or has no beat intervals after [{name}].")
    table = read_table("\n" + body)
    column = replace(table.columns[0], name="", unit="ms")
    lines = table.places + text.count("\n", 0, opening.end()) - 1
    notes = [f"{device} file; the intervals follow [{name}].", *table.notes]
    return Table([column], lines, notes=notes, fixed=INTERVALS, from_text=True)


def _polar_hrm(text: str) -> Table:
    mode = _setting(text, "Interval")
    if mode and mode != POLAR_BEAT_TO_BEAT:
        raise InputError(
            f"It holds no beat intervals: this Polar file has heart rate in bpm (Interval={mode[:10]}; "
            f"beat-to-beat recordings have Interval={POLAR_BEAT_TO_BEAT}). {NOT_INTERVALS}"
        )
    date = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3 ", _setting(text, "Date"))
    table = replace(
        _section(text, "HRData", "Polar HRM"), start=find_clock(date + _setting(text, "StartTime"))
    )
    length = re.match(r"(\d{1,3}):(\d\d):(\d\d)", _setting(text, "Length"))
    stated = 3600 * int(length[1]) + 60 * int(length[2]) + int(length[3]) if length else 0
    total = table.columns[0].present.sum() / 1000
    if total >= 0.9 * stated - 10:
        return table
    shortfall = f"its intervals add up to {total:,.0f} s of the {stated:,.0f} s that it states"
    if not text.endswith("\n"):
        raise InputError(f"It is cut off: {shortfall}. Copy or export it again.")
    return replace(table, warnings=(f"The file may be cut off, or the watch lost beats: {shortfall}.",))


def _firstbeat_sdf(text: str) -> Table:
    # Some versions write 14:05.30 for five minutes and a half past two.
    start = find_clock(re.sub(r"( \d+:\d+)\.", r"\1:", _setting(text, "STARTTIME")))
    return replace(_section(text, "CUSTOM1", "Firstbeat SDF"), start=start)


def _suunto_sml(text: str) -> Table:
    """Searched as text: an XML parser would expand whatever entities the file declares."""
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
    return Table([column], None, start, ["Suunto file; the intervals are in R-R/Data."], fixed=INTERVALS)
