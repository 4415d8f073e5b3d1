"""Dates, clock times and time spans written as text, read into seconds."""

import datetime as dt
import re
import sys
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fracrepair.checks import Floats
from fracrepair.io.table import Column, trimmed
from fracrepair.recording import DAY, HOUR

DATE = (
    r"(?:[^\W\d_]{2,9}[,.]? +)?(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?|"
    r"\d\d?\.?[ -][^\W\d_]{3,9}\.?[ -]\d\d(?:\d\d)?|[^\W\d_]{3,9}\.? \d\d?,? \d{4})"
)
DAYS = rf"(?:(?P<days>\d+) days?,? |(?P<date>{DATE})(?:[T_]|,? +))?"
CLOCK = re.compile(
    rf"\[?{DAYS}(?P<first>\d{{1,5}}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,:](?P<fraction>\d+))?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?P<utc>Z|UTC|GMT)?(?P<zone>[+-]\d\d:?(?:\d\d)?)?| (?-i:[A-Z]{2,3}T))"
    rf"(?: +(?P<late_date>{DATE}))?\]?|\[?(?P<only_date>{DATE})\]?",
    re.IGNORECASE,
)
UP_TO_THE_HOUR = rf"(?i)^[\s\[\"=]*{DAYS}(?P<hour>\d{{1,5}})$"
LONGEST = 48
EPOCH = pd.Timestamp(0, tz="UTC")


def read_clocks(name: str, cells: NDArray[Any]) -> Column:
    """A column of clock texts, NaN where a cell is none.

    Dates and times of day count from the first of them, which is the column's `start`. Time spans stay
    as they are.

    >>> read_clocks("", np.array(["23:59:59.5", "00:00:00.25"])).values
    array([0.  , 0.75])
    """
    heads, seconds = _split_at_the_hour(cells)
    odd = np.flatnonzero(np.isnan(seconds) & (cells != ""))
    heads[odd], seconds[odd] = _split_at_the_hour([_respelled(cell) for cell in cells[odd]])
    codes, distinct = pd.factorize(heads)
    parts = pd.Series(distinct, dtype=object).str.extract(UP_TO_THE_HOUR)
    seconds += (HOUR * parts.hour.astype(float) + DAY * parts.days.astype(float).fillna(0)).to_numpy()[codes]
    first = int(np.argmax(np.isfinite(seconds)))
    if np.isnan(seconds[first]) or not (model := CLOCK.fullmatch(trimmed(cells[first]))):
        return Column(name, seconds, clock=True)
    midnights, certain = _midnights(parts.date)
    if np.isnan(midnight := midnights[codes[first]]):
        return _undated(name, seconds, bool(model["third"] or model["half"]) and not model["days"])
    zone = pd.Timestamp("1970-01-01 00:" + _respelled(cells[first]).partition(":")[2]).tzinfo
    start = dt.datetime(1970, 1, 1, tzinfo=dt.UTC) + dt.timedelta(midnight / DAY, seconds[first])
    start = start.astimezone(zone) if zone else start.replace(tzinfo=None)
    values = ((midnights[codes] - midnight) + (seconds - seconds[first])).round(9)
    if certain:
        return Column(name, values, clock=True, start=start)
    note = "The date could be day-first or month-first, so only the time of day is kept."
    return Column(name, values, clock=True, start=start.timetz(), notes=(note,))


def find_clock(text: str) -> dt.time | dt.datetime | None:
    """The first date and time, or time of day, in a line of text."""
    match = CLOCK.search(text[:200])
    return read_clocks("", np.array([match[0]], object)).start if match and match["first"] else None


def _split_at_the_hour(cells: Any) -> tuple[NDArray[Any], Floats]:
    """Each cell up to its hour, and the seconds in the rest, less its zone's.

    pandas is quick only with ISO times. The rest is one, and few cells differ up to their hour.
    """
    heads, seconds = np.empty(len(cells), object), np.empty(len(cells))
    for first in range(0, len(cells), 100_000):
        rows = slice(first, first + 100_000)
        heads[rows] = [sys.intern(cell.partition(":")[0]) for cell in cells[rows]]
        rests = (cell.partition(":")[2] for cell in cells[rows])
        isos = ["1970-01-01 00:" + rest.replace(",", ".") if ":" in rest else "" for rest in rests]
        times = pd.to_datetime(isos, format="ISO8601", utc=True, errors="coerce", cache=False)
        seconds[rows] = (times - EPOCH) / pd.Timedelta(seconds=1)
    return heads, seconds


def _respelled(cell: str) -> str:
    """Any clock text with its date first, and then hours of 24, minutes, seconds and zone. Or ""."""
    if len(cell) > 2 * LONGEST or not (match := CLOCK.fullmatch(re.sub(r"\s", " ", trimmed(cell)))):
        return ""
    date = match["date"] or match["late_date"] or match["only_date"]
    hours, minutes, seconds = (int(match[part] or 0) for part in ("first", "second", "third"))
    if not match["third"] and (match["fraction"] or not (date or match["half"])):
        (hours, minutes), seconds = divmod(hours, 60), minutes
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "p")
    hours += 24 * int(match["days"] or 0)
    zone = match["zone"] or ("Z" if match["utc"] else "")
    return f"{date or ''} {hours}:{minutes:02}:{seconds:02}.{match['fraction'] or 0}{zone}"


def _midnights(dates: pd.Series) -> tuple[Floats, bool]:
    """Each date in seconds since 1970, or NaN, and whether the order of day and month is certain.

    Of the orders that fit most dates, the one that spans the shorter time is right.
    """
    first, layouts = next(iter(dates.dropna()), ""), ["mixed"]
    if numbers := re.fullmatch(r"\d\d?(\D)\d\d?(\D)(\d+)", first):
        end = numbers[2] + ("%Y" if len(numbers[3]) == 4 else "%y")
        layouts = [f"%d{numbers[1]}%m{end}", f"%m{numbers[1]}%d{end}"]
    read = (pd.to_datetime(dates, format=layout, utc=True, errors="coerce") for layout in layouts)
    orders = [(days - EPOCH) / pd.Timedelta(seconds=1) for days in read]
    faults = [(days.isna().sum(), days.max() - days.min()) for days in orders]
    certain = faults[0] != faults[-1] or orders[0].equals(orders[-1]) or "." in first
    return orders[faults.index(min(faults))].to_numpy(), certain


def _undated(name: str, seconds: Floats, has_hours: bool) -> Column:
    """Clock times that may pass midnight, or minutes and seconds that may pass the hour."""
    read = np.isfinite(seconds)
    steps = np.diff(seconds[read])
    if has_hours:
        half_day = np.abs(steps + DAY / 2) < 60  # a 12-hour clock without AM and PM
        turns = np.where(half_day, DAY / 2, np.where(steps < -2 * HOUR, DAY, 0.0))
    else:
        turns = np.where(steps < -HOUR / 2, HOUR if np.nanmax(seconds) < HOUR else 0.0, 0.0)
    seconds[read] += np.concatenate([[0.0], np.cumsum(turns)])
    notes = (
        ("The clock starts again at midnight or on the hour; time keeps counting.",) if turns.any() else ()
    )
    first = seconds[read][0]
    if not (has_hours and 60 <= first < DAY):
        return Column(name, seconds, clock=True, notes=notes)
    start = (dt.datetime.min + dt.timedelta(seconds=first)).time()
    return Column(name, (seconds - first).round(9), clock=True, start=start, notes=notes)
