"""HDF5, MATLAB and NumPy files. Each long vector of numbers is a column."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from numbers import Real
from typing import IO, Any

import numpy as np

from fracrepair.checks import InputError
from fracrepair.io.formats.arrays import MOST_COLUMNS, column_of, table_of
from fracrepair.io.headings import called, plain, read_heading, unit_named
from fracrepair.io.limits import MAX_CELLS, MAX_ROWS, check_size, refusing_damage
from fracrepair.io.rates import NAMES, sampling_in_values
from fracrepair.io.table import Column, Table


def hdf5_tables(stream: IO[bytes], wanted: str | int | None) -> list[Table]:
    """The data sets of an HDF5 file, such as MATLAB's version 7.3."""
    import h5py

    vectors: dict[str, Any] = {}
    singles: list[tuple[str, Any]] = []

    def collect(name: str, item: Any) -> None:
        singles.extend((key, item.attrs[key]) for key in item.attrs if re.search(NAMES, plain(key)))
        if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
            return
        if item.dtype.kind not in "iuf":
            return
        is_text = item.attrs.get("MATLAB_class") in (b"char", "char") or name.startswith("#")
        if item.size == 1 and re.search(NAMES, plain(name)):
            singles.append((name, item[()]))
        elif item.shape and item.size == max(item.shape) > 2 and not is_text:
            vectors[name] = item

    with refusing_damage("an HDF5 file"), h5py.File(stream, "r") as file:
        collect("", file)
        file.visititems(collect)
        return vector_tables(vectors, wanted, singles)


def matlab_tables(stream: IO[bytes], wanted: str | int | None) -> list[Table]:
    """The variables of a MATLAB file older than version 7.3, with those inside its structures and cells."""
    from scipy.io import loadmat, whosmat

    with refusing_damage("a MATLAB file"):
        check_size(sum(int(np.prod(shape)) for _, shape, _ in whosmat(stream)), MAX_CELLS, "cells")
        return _nested_tables(loadmat(stream, simplify_cells=True), wanted)


def numpy_tables(stream: IO[bytes], wanted: str | int | None) -> list[Table]:
    """The array in a .npy file, or those in a .npz file."""
    stream.seek(0)
    # A pickle could run code, so arrays of objects are refused.
    with refusing_damage("a NumPy file that holds objects, or one"):
        content = np.load(stream, allow_pickle=False)
        if isinstance(content, np.ndarray):
            return [table_of(content)]
        return _nested_tables(dict(content), wanted)


def _nested_tables(content: dict[str, Any], wanted: str | int | None) -> list[Table]:
    found = dict(_vectors(content))
    vectors = {name: item for name, item in found.items() if np.size(item) > 1}
    return vector_tables(vectors, wanted, found.items())


def vector_tables(
    vectors: dict[str, Any], wanted: str | int | None, singles: Iterable[tuple[str, Any]] = ()
) -> list[Table]:
    """One table for each length of the vectors that count: those wanted, named as intervals, or long.

    `singles` are the file's other values by name, among which may be its sampling rate.
    """
    if not vectors:
        raise InputError("It holds no vector of numbers. Save the intervals or times as one.")
    longest = max(vector.size for vector in vectors.values())
    long = [name for name, vector in vectors.items() if vector.size >= min(100, longest / 2)]
    names = dict(enumerate([*long, *(name for name in vectors if name not in long)]))
    chosen = [name for name in long if read_heading(name).names_intervals] or long
    if wanted is not None and not (chosen := [names[at] for at in called(names, wanted)]):
        raise InputError(f"It has no data set {wanted!r}. Choose among {', '.join(long[:12])}.")
    leaders = {vectors[name].size: name for name in reversed(chosen)}
    check_size(max(leaders), MAX_ROWS, "values")
    check_size(sum(vector.size for vector in vectors.values() if vector.size in leaders), MAX_CELLS, "cells")
    tables, sampling = [], sampling_in_values(singles)
    for size, leader in reversed(leaders.items()):
        columns = [
            _column(name, vectors[name], at) for at, name in names.items() if vectors[name].size == size
        ]
        tables.append(Table(columns, name=leader, sampling=sampling))
    return tables


def _vectors(item: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each single value, vector and column of a narrow matrix in nested containers, with its path."""
    numbers = isinstance(item, np.ndarray) and item.dtype.kind in "iufb"
    is_single = isinstance(item, Real | str) or (numbers and item.size == 1)
    if is_single or (numbers and item.size == max(item.shape, default=0) > 2):
        yield path, item
    elif numbers and item.ndim == 2 and min(item.shape) <= MOST_COLUMNS:
        yield from _vectors(list(item.T if len(item) >= item.shape[1] else item), path)
    elif isinstance(item, dict | list) or (isinstance(item, np.ndarray) and item.dtype.kind == "O"):
        for key, inner in item.items() if isinstance(item, dict) else enumerate(item):
            if not str(key).startswith("__"):
                yield from _vectors(inner, f"{path}/{key}".lstrip("/"))


def _column(name: str, vector: Any, position: int) -> Column:
    attributes = getattr(vector, "attrs", {})
    unit = attributes.get("unit", attributes.get("units", ""))
    unit = unit_named(unit.decode(errors="replace") if isinstance(unit, bytes) else str(unit))
    column = column_of(name, vector[()].ravel(), position)
    return replace(column, name=f"{name} ({unit})") if unit else column
