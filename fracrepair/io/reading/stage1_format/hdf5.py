"""HDF5 files, MATLAB's version 7.3 among them. Each long vector of numbers is a column."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from fracrepair.checks import InputError
from fracrepair.io.reading.headings import plain, read_heading, unit_named
from fracrepair.io.reading.limits import MAX_CELLS, MAX_ROWS, check_size
from fracrepair.io.reading.stage1_format.arrays import column_of
from fracrepair.io.reading.stage3_meaning.interpret import interpret
from fracrepair.io.reading.table import Column, Options, Table, option
from fracrepair.recording import Recording


def read_hdf5(path: Path, options: Options) -> Recording:
    """The recording in the data set that `column` names, or in the only one that could hold it."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            vectors: dict[str, Any] = {}
            file.visititems(lambda name, item: vectors.update({name: item} if _is_vector(name, item) else {}))
            names = _choose(vectors, options.column)
            check_size(vectors[names[0]].size, MAX_ROWS, "values")
            check_size(sum(vectors[name].size for name in names), MAX_CELLS, "cells")
            columns = [_column(name, vectors[name], position) for position, name in enumerate(names)]
    except InputError:
        raise
    except Exception as error:  # h5py maps the library's errors to many built-in types
        raise InputError(f"It is an HDF5 file that is cut off or damaged ({error}). Copy it again.") from None
    return interpret(
        Table(columns, notes=["HDF5 file; its data sets are read as columns."]), replace(options, column=None)
    )


def _is_vector(name: str, item: Any) -> bool:
    shape = getattr(item, "shape", None)
    if not shape or name.startswith("#") or item.dtype.kind not in "iuf" or item.external or item.is_virtual:
        return False
    return item.size == max(shape) > 2 and item.attrs.get("MATLAB_class") not in (b"char", "char")


def _choose(vectors: dict[str, Any], wanted: str | int | None) -> list[str]:
    """One data set, or several of one length that make a table."""
    if not vectors:
        raise InputError("It is an HDF5 file with no vector of numbers. Save the intervals or times as one.")
    longest = max(vector.size for vector in vectors.values())
    names = [name for name, vector in vectors.items() if vector.size >= min(100, longest / 2)]
    if wanted is None and len({vectors[name].size for name in names}) == 1:
        return names
    if wanted is None:
        matches = [name for name in names if read_heading(name).names_intervals]
        problem = "More than one data set could hold the series"
    else:
        key = plain(str(wanted))
        matches = [name for name in vectors if plain(name) == key]
        matches = matches or [name for name in vectors if plain(name.rpartition("/")[2]) == key]
        matches = matches or [name for at, name in enumerate(names) if str(at) == str(wanted)]
        problem = f"It has no single data set {wanted!r}"
    if len(matches) != 1:
        raise InputError(
            f"{problem}. Choose among {', '.join(names[:12])}, such as {option('column', names[0])}."
        )
    return matches


def _column(name: str, vector: Any, position: int) -> Column:
    unit = vector.attrs.get("unit", vector.attrs.get("units", ""))
    unit = unit_named(unit.decode(errors="replace") if isinstance(unit, bytes) else str(unit))
    return column_of(f"{name} ({unit})" if unit else name, vector[()].ravel(), position)
