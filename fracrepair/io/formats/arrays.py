"""Lists, arrays, and pandas Series and DataFrames into a table."""

import datetime as dt
from dataclasses import replace
from typing import Any

import numpy as np

from fracrepair.checks import InputError, as_floats
from fracrepair.io.headings import read_heading
from fracrepair.io.limits import MAX_ROWS, check_size
from fracrepair.io.table import Column, Table

MOST_COLUMNS = 100


def table_of(x: Any) -> Table:
    """The columns of `x`, followed by its index if that holds times, which then give the rows' order."""
    if hasattr(x, "columns") and hasattr(x, "iloc"):
        named = [(name, x.iloc[:, at]) for at, name in enumerate(x.columns)]
    elif isinstance(x, dict):
        named = list(x.items())
    elif isinstance(x, np.ndarray) and x.dtype.names:
        named = [(name, x[name]) for name in x.dtype.names]
    elif isinstance(x, np.ndarray) and x.ndim == 2 and 1 < min(x.shape) <= MOST_COLUMNS:
        named = [("", values) for values in (x.T if len(x) >= x.shape[1] else x)]
    elif hasattr(x, "intervals"):
        named = [("", x.intervals)]
    else:
        named = [(getattr(x, "name", ""), x)]
    index = x.index if hasattr(x, "iloc") else None
    timed = False
    if index is not None and (index.dtype.kind in "mM" or read_heading(str(index.name)).role == "time"):
        named.append((index.name or "time", index))
        timed = True
    columns = [
        column_of(name if isinstance(name, str) else "", values, at)
        for at, (name, values) in enumerate(named)
    ]
    if len({len(column.values) for column in columns}) != 1 or not len(columns[0].values):
        raise InputError("x must hold one series, or columns of equal length, and must not be empty.")
    return _in_order_of(columns[-1], Table(columns)) if timed else Table(columns)


def _in_order_of(index: Column, table: Table) -> Table:
    """Oldest first. Stamps that step back a little, or once as summer time ends, are no sign of disorder."""
    times = index.present
    if len(times) < 2 or np.all(np.diff(times) >= 0):
        return table
    rows = np.arange(len(table))[:: index.direction or 1]
    ordered = index.take(rows).present
    far_back = np.diff(ordered) < -10 * np.ptp(times) / len(times)
    if not index.direction or far_back.sum() > 1 or ordered[-1] < ordered[0]:
        known = index.filled[rows]
        rows[known] = rows[known][np.argsort(ordered, kind="stable")]
    return table.take(rows, "The rows were put in the order of their index.")


def column_of(name: str, values: Any, position: int) -> Column:
    """Numbers, dates, time spans or text as a column."""
    if not hasattr(values, "dtype"):
        try:
            values = np.asarray(values)
        except ValueError:
            raise InputError("x must be one series, not rows of different lengths.") from None
    if np.ndim(values) == 0:
        raise InputError(f"x must be a path, an array, a Series or a DataFrame, not {values!r}.")
    check_size(len(values), MAX_ROWS, "values")
    if values.dtype.kind in "iufc" or np.ndim(values) > 1:
        return Column(name, as_floats(values), position)
    import pandas as pd

    series = pd.Series(values).infer_objects()
    first = next(iter(series.dropna()), None)
    if series.dtype.kind == "m":
        return Column(name, as_floats(series), position, clock=True)
    if series.dtype.kind == "M" and first is not None:
        first = series.min()
        start: dt.datetime = first.to_pydatetime(warn=False)
        return Column(name, as_floats(series - first), position, clock=True, start=start)
    from fracrepair.io.text.cells import read_cells

    cells = np.where(series.isna(), "", np.array(list(map(_as_text, series)), dtype=object))
    return replace(read_cells(name, cells), position=position)


def _as_text(cell: Any) -> str:
    """A cell may hold a packet of several intervals."""
    return " ".join(map(str, cell)) if isinstance(cell, list | tuple | np.ndarray) else str(cell)
