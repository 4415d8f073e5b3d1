"""Tables that hold the strides of both feet. Those overlap, so together they are not one series."""

import re
from dataclasses import replace

import numpy as np

from fracrepair.checks import Floats
from fracrepair.io.reading.headings import plain
from fracrepair.io.reading.stage3_meaning.stamps import spread
from fracrepair.io.reading.table import Column, Table

SIDES = r"(l|r|left|right|lt|rt|links|rechts|gauche|droite?) ?(f|foot|leg|hs|heel ?strike)?"
SIDE_HEADINGS = r"\b(foot|side|leg|limb|lr|left|right)\b"
OVERLAP = (
    "The strides overlap, as when each step of either foot has a row. So only those that follow each other, "
    "which are of one foot, were read."
)


def names_feet(column: Column, series: Column) -> bool:
    """Whether a column says of each stride which foot made it."""
    are_contacts = series.holds_times and re.search(r"\b(foot|leg)\b", plain(column.name))
    if not (_are_strides(series) or are_contacts) or column.filled.mean() < 0.9:
        return False
    if column.words is not None:
        return all(re.fullmatch(SIDES, plain(word)) for word in set(column.words) - {""})
    return len(set(column.present)) == 2 and bool(re.search(SIDE_HEADINGS, plain(column.name)))


def of_one_foot(strides: Column, table: Table) -> Table:
    """The table without each stride that starts halfway through the one before."""
    if not _are_strides(strides) or len(strides.present) < 6:
        return table
    usual = np.median(strides.present)
    times = next((t for t in _clocks(strides, table) if 0.35 < np.nanmedian(np.diff(t)) / usual < 0.65), None)
    if times is None:
        return table
    rows = [int(np.argmax(np.isfinite(times)))]
    for row in range(rows[0] + 1, len(times)):
        passed = times[row] - times[rows[-1]]
        if passed < 0 or passed > 0.75 * np.fmin(strides.values[rows[-1]], 1.2 * usual):
            rows.append(row)
    return replace(table.take(np.array(rows)), warnings=(*table.warnings, OVERLAP))


def _are_strides(series: Column) -> bool:
    """Steps alternate between the feet, and do make one series."""
    is_time = not series.heading.names_a_measure and not re.search(r"\bsteps?\b", plain(series.name))
    return series.heading.other_events == "strides" and is_time


def _clocks(strides: Column, table: Table) -> list[Floats]:
    """Each row's time in the strides' unit, by each clock and by any column of steps."""
    steps = [np.nancumsum(c.values) for c in table.columns if re.search(r"\bstep\b", plain(c.name))]
    clocks = [c.values / c.per_second * unit for c in table.clocks if c.per_second for unit in (1, 1000)]
    # In an unknown unit, a clock shows the overlap only by matching each stride over two rows, and not one.
    for times in (*(column.values for column in table.clocks if not column.per_second), *steps):
        one, two = (_ratios(strides.values, times, rows) for rows in (1, 2))
        if spread(two) < 0.3 * min(spread(one), spread(strides.present)):
            clocks.append(times * np.nanmedian(two))
    return clocks


def _ratios(strides: Floats, times: Floats, rows: int) -> Floats:
    """Each stride over the time that so many rows take. A row's time may be its start, middle or end."""
    passed = times[rows:] - times[:-rows]
    passed = np.where(passed > 0, passed, np.nan)
    return min((strides[shift : shift + len(passed)] / passed for shift in range(rows + 1)), key=spread)
