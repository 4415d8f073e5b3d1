"""MindWare's sheet of intervals. Each segment has a column, and its border cuts an interval in two."""

import re

import numpy as np

from fracrepair.io.headings import plain, says
from fracrepair.io.options import Options
from fracrepair.io.table import Column, Table


def with_segments_joined(table: Table) -> Table:
    """Its segments as one series. Any other sheet is left as it is."""
    columns = [column for column in table.columns if len(column.present)]
    numbers = [re.fullmatch(r"(?:segment )?([1-9]\d*)", plain(column.name)) for column in columns]
    whole = all(c.unreadable is None and c.filled[: len(c.present)].all() for c in columns)
    if not (says(table.name, "ibi") and columns and all(numbers) and whole):
        return table
    blanks = np.diff([int(number[1]) for number in numbers if number]).clip(1) - 1
    usual, segment = np.median(columns[0].present), np.median([column.present.sum() for column in columns])
    series, joints = columns[0].present, []
    for column, blank in zip(columns[1:], blanks, strict=True):
        joints.append(len(series) - 1)
        joint = series[-1] + blank * segment + column.present[0]
        series = np.concatenate([series[:-1], [joint], column.present[1:]])
    borders, gaps = np.array(joints, int)[blanks == 0], np.array(joints, int)[blanks > 0]
    # The ends of whole series add up to two intervals, and not to one.
    if len(series) < 7 or (len(borders) and np.median(series[borders]) > 1.5 * usual):
        return table
    first, last = int(series[0] < 0.8 * np.median(series[1:6])), series[-1] < 0.8 * np.median(series[-6:-1])
    times = Column("time by segment", np.cumsum(series), 1, "ms")
    intervals = Column("IBI", np.where(np.isin(range(len(series)), gaps), np.nan, series), 0, "ms")
    note = (
        f"MindWare sheet of {len(columns)} segment(s). Joined the intervals that their borders cut in two, "
        f"and left out {first + last} part(s) of an interval at the ends."
    )
    joined = Table(
        [intervals, times][: 1 + bool(len(gaps))], name=table.name, from_text=True, fixed=Options()
    )
    return joined.take(slice(first, len(series) - last), note)
