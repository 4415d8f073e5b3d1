"""The layouts of particular devices, where they are more than a plain table."""

import contextlib
import datetime as dt
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fracrepair.checks import InputError
from fracrepair.io.reading.limits import EXPORT, MAX_ROWS, check_size
from fracrepair.io.reading.stage2_text.cells import read_cells
from fracrepair.io.reading.stage2_text.clocks import find_clock, read_clocks
from fracrepair.io.reading.stage2_text.delimited import read_table
from fracrepair.io.reading.stage3_meaning.interpret import interpret
from fracrepair.io.reading.stage3_meaning.timeline import pace, place_on_clock
from fracrepair.io.reading.stage3_meaning.values import EPOCH_RANGE, NOT_INTERVALS, from_epoch
from fracrepair.io.reading.table import Column, Options, Table
from fracrepair.recording import Recording

POLAR_BEAT_TO_BEAT = "238"
# An E4 signal file opens with its start as a Unix time, then its sampling rate.
E4_SIGNAL = re.compile(r"\s*(1\d{9}\.0+,? *)+\n(?P<rate>1|4|32|64)\.0+[,\n]")
FIT_EPOCH = 631_065_600  # 31 December 1989, as a Unix time
FIT_MOST_BYTES = 100_000_000


def read_text(text: str, options: Options) -> Recording:
    """The recording in a text, whichever device or program wrote it."""
    head = text[:2000].lstrip()
    if not text or text.isspace():
        raise InputError("It is empty. Export it again.")
    if re.search(r"^\W*\[params\]", head, re.IGNORECASE | re.MULTILINE):
        return _polar_hrm(text)
    if re.search(r"^\W*\[(header|custom1)\]", head, re.IGNORECASE | re.MULTILINE):
        return _firstbeat_sdf(text)
    if re.match(r"(```\w*\s*)?<[?!a-zA-Z](?!A>)", head):
        return _suunto_sml(text)
    if re.match(r'\[?\s*\{\s*"', head):
        raise InputError(f"It is a JSON document, which is not read. {EXPORT}")
    if signal := E4_SIGNAL.match(head):
        content = (
            "heart rate in bpm" if signal["rate"] == "1" else f"a raw signal sampled at {signal['rate']} Hz"
        )
        raise InputError(
            f"It holds no beat intervals: it is {content} from an Empatica. Read IBI.csv instead."
        )
    return _table(read_table(text), options)


def _table(table: Table, options: Options) -> Recording:
    """Empatica's IBI.csv has its start, as a Unix time, where the first column's name would be."""
    if len(table.columns) < 2 or table.columns[1].name.lower() != "ibi":
        return interpret(table, options)
    offsets, intervals = table.columns[:2]
    epoch = read_cells("", np.array([offsets.name], dtype=object)).values[0]
    if not EPOCH_RANGE[0] < epoch < EPOCH_RANGE[1]:
        return interpret(table, options)
    columns = [replace(offsets, name="time", unit="s"), replace(intervals, unit="s")]
    notes = ["Empatica IBI file; its clock is UTC.", *table.notes]
    return interpret(Table(columns, table.lines, from_epoch(epoch), notes), Options())


def _setting(text: str, key: str) -> str:
    found = re.search(rf"^\W*{key} *= *(.*)", text[:20_000], re.IGNORECASE | re.MULTILINE)
    return found[1].strip(' \t",;') if found else ""


def _section(text: str, name: str, device: str) -> Table:
    """The milliseconds between `[name]` and the next section."""
    opening = re.search(rf"\[{name}\].*\n", text, re.IGNORECASE)
    if opening is None:
        raise InputError(
            f"It is a {device} file that is cut off or has no beat intervals: [{name}] is missing."
        )
    body = text[opening.end() :].partition("[")[0]
    if not re.search(r"\d", body):
        raise InputError(
            f"It is a {device} file that is cut off or has no beat intervals: [{name}] is empty."
        )
    table = read_table("\n" + body)
    lines = None if table.lines is None else table.lines + text.count("\n", 0, opening.end()) - 1
    column = replace(table.columns[0], name="", unit="ms")
    return Table([column], lines, notes=[f"{device} file; the intervals follow [{name}].", *table.notes])


def _polar_hrm(text: str) -> Recording:
    mode = _setting(text, "Interval")
    if mode and mode != POLAR_BEAT_TO_BEAT:
        raise InputError(
            f"It holds no beat intervals: this Polar file has heart rate in bpm "
            f"(Interval={mode[:10]}; beat-to-beat "
            f"recordings have Interval={POLAR_BEAT_TO_BEAT}). {NOT_INTERVALS}"
        )
    recording = interpret(_section(text, "HRData", "Polar HRM"), Options(kind="intervals"))
    start = find_clock(
        re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3 ", _setting(text, "Date")) + _setting(text, "StartTime")
    )
    warnings = recording.warnings
    length = read_clocks("", [_setting(text, "Length")])
    stated = length.values[0] if length.start is None else _seconds_of_day(length.start)
    if recording.duration < 0.9 * stated - 10:
        shortfall = (
            f"its intervals add up to {recording.duration:,.0f} s of the {stated:,.0f} s that it states"
        )
        if not text.endswith("\n"):
            raise InputError(f"It is cut off: {shortfall}. Copy or export it again.")
        warnings += (f"The file may be cut off, or the watch lost beats: {shortfall}.",)
    return replace(recording, start=start, warnings=warnings)


def _seconds_of_day(clock: dt.time | dt.datetime) -> float:
    return 3600.0 * clock.hour + 60 * clock.minute + clock.second


def _firstbeat_sdf(text: str) -> Recording:
    recording = interpret(_section(text, "CUSTOM1", "Firstbeat SDF"), Options(kind="intervals"))
    # Some versions write 14:05.30 for five minutes and a half past two.
    return replace(recording, start=find_clock(re.sub(r"( \d+:\d+)\.", r"\1:", _setting(text, "STARTTIME"))))


def _suunto_sml(text: str) -> Recording:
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
    data = re.findall(r"<(?:\w+:)?Data\b[^<>]*>([^<]*)", content, re.IGNORECASE) or [content] * (
        "<" not in content
    )
    check_size(sum(part.count(" ") for part in data), 4 * MAX_ROWS, "values")
    cells = " ".join(data).split()
    if not cells:
        raise InputError(f"It is an XML file that holds no beat intervals (Suunto's R-R/Data). {EXPORT}")
    column = replace(read_cells("", np.array(cells, dtype=object)), unit="ms")
    clock = re.search(r"<DateTime>([^<]*)", text, re.IGNORECASE)
    start = find_clock(clock[1]) if clock else None
    return interpret(
        Table([column], None, start, ["Suunto file; the intervals are in R-R/Data."]),
        Options(kind="intervals"),
    )


def read_fit(path: Path) -> Recording:
    """The intervals in a FIT file's hrv messages, checked against the timestamps of the messages between."""
    import fitdecode

    check_size(path.stat().st_size, FIT_MOST_BYTES, "bytes for FIT")
    values: list[float] = []
    stamps: list[float] = []
    now, zone = np.nan, dt.UTC
    strict = {"check_crc": fitdecode.CrcCheck.RAISE, "error_handling": fitdecode.ErrorHandling.IGNORE}
    try:
        with path.open("rb") as file, fitdecode.FitReader(file, processor=None, **strict) as frames:
            for message in (frame for frame in frames if frame.frame_type == fitdecode.FIT_FRAME_DATA):
                if message.name == "hrv":
                    found = message.get_value("time", fallback=None)
                    found = [value for value in (found if isinstance(found, tuple) else [found]) if value]
                    values += found
                    stamps += [now] * len(found)
                elif message.name in ("record", "event"):
                    now = message.get_raw_value("timestamp", fallback=None) or now
                elif message.name == "activity":
                    with contextlib.suppress(KeyError, TypeError, ValueError):
                        offset = message.get_raw_value("local_timestamp") - message.get_raw_value("timestamp")
                        zone = dt.timezone(dt.timedelta(minutes=round(offset / 60)))
    except Exception as error:  # fitdecode raises all kinds on damaged bytes
        raise InputError(
            f"It is a FIT file that is cut off or damaged ({error}). Copy it from the device again."
        ) from None
    if len(values) < 2:
        raise InputError(
            "It holds no beat intervals: this FIT file has no hrv messages, at most heart rate in bpm. "
            'Turn on "Log HRV" on the device, and wear a chest strap.'
        )
    intervals, clock = np.array(values, dtype=float), Column("", np.array(stamps, dtype=float))
    note = "FIT file; the intervals are in its hrv messages, in seconds, without their padding."
    if not len(clock.present):
        return Recording.from_intervals(intervals, notes=(note,))
    start = from_epoch(FIT_EPOCH + clock.present[0]).astimezone(zone)
    seconds = clock.values - clock.present[0]
    if not pace(intervals, seconds) > 0.9:
        return Recording.from_intervals(intervals, start=start, notes=(note,))
    recording = place_on_clock(intervals, seconds)
    return replace(recording, start=start, notes=(note, *recording.notes))
