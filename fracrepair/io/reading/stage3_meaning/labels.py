"""Beat labels in a table, as ann2rr and rdann write them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fracrepair.io.annotations import BEAT_LABELS
from fracrepair.io.reading.stage3_meaning.values import holds_times
from fracrepair.io.reading.table import Column, Table

# WFDB's marks for rhythm changes, noise and comments.
OTHER_MARKS = tuple('+~|"x[]!pt^=@su*DT()')


def find_labels(table: Table, series: Column) -> NDArray[np.str_] | None:
    """Two rows: the WFDB labels of the beats that open and that close each row's interval."""
    found = []
    for column in table.columns:
        if column.words is None or (column.name and column.heading.role not in ("label", "counter")):
            continue
        words = set(column.words) - {""}
        if "n" in words and "N" not in words and column.name:
            column = replace(column, words=np.array([word.upper() for word in column.words], dtype=object))
            words = {word.upper() for word in words}
        if words <= {*BEAT_LABELS, *OTHER_MARKS} and words & {"N", "L", "R", "/"}:
            found.append(column)
    if not found:
        return None
    first, last = (np.where(c.words == "", "Q", np.asarray(c.words, "U1")) for c in (found[0], found[-1]))
    if len(found) > 1:
        return np.array([first, last])
    # ann2rr writes the opening beat before the interval, and the closing beat after it.
    if found[0].position < series.position and not found[0].name and not holds_times(series):
        return np.array([first, np.append(first[1:], "N")])
    return np.array([np.append("N", last[:-1]), last])
