"""Tables that hold the strides of both feet. Those overlap, so together they are not one series."""

import re

import numpy as np

from fracrepair.checks import Floats
from fracrepair.io.headings import plain, says
from fracrepair.io.table import Column, Table
from fracrepair.io.values import spread

SIDES = r"(l|r|left|right|lt|rt|links|rechts|gauche|droite?) ?(f|foot|leg|hs|heel ?strike)?"


def names_feet(column: Column, series: Column) -> bool:
    """Whether a column says of each stride which foot made it."""
    are_contacts = series.holds_times and says(column.name, "foot|leg|side")
    if not (_are_strides(series) or are_contacts) or column.filled.mean() < 0.9:
        return False
    if column.words is not None:
        return all(re.fullmatch(SIDES, plain(word)) for word in set(column.words) - {""})
    return len(set(column.present)) == 2 and says(column.name, "foot|side|leg|limb|lr|left|right")


def of_one_foot(strides: Column, table: Table) -> Table:
    """Every other row, if a clock or a column of steps shows that each stride lasts for two rows."""
    if not _are_strides(strides) or len(strides.present) < 6:
        return table
    clocks = [column.values for column in table.clocks]
    clocks += [np.nancumsum(column.values) for column in table.columns if says(column.name, "step")]
    for times in clocks:
        one, two = (_misfit(strides.values, times, rows) for rows in (1, 2))
        if two < 0.3 * min(one, spread(strides.present)):
            # After a pause, the count starts again.
            steps, rows = np.diff(times, prepend=times[0]), np.arange(len(table))
            opening = np.maximum.accumulate(rows * (np.abs(steps) > 1.5 * np.nanmedian(steps)))
            note = "Each stride lasts for two rows, one for each foot. Read those of the foot that starts."
            return table.take((rows - opening) % 2 == 0, note)
    return table


def _are_strides(series: Column) -> bool:
    """Steps alternate between the feet, and do make one series."""
    is_time = not series.heading.names_a_measure and not says(series.name, "steps?")
    return series.heading.other_events == "strides" and is_time


def _misfit(strides: Floats, times: Floats, rows: int) -> float:
    """How far strides are from the time that so many rows take. That may be their start, middle or end."""
    passed = times[rows:] - times[:-rows]
    passed = np.where(passed > 0, passed, np.nan)
    return min(spread(strides[shift : shift + len(passed)] / passed) for shift in range(rows + 1))
