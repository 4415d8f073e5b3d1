"""Finished cells of a study, saved so that a run resumes and notebooks share work.

A cell's file name is a hash of its parameters, in a folder named after a hash of the code, so a change of
either never finds a stale cell. The cache is only ever a short cut: a cell that cannot be read is computed
again, one that cannot be written is not kept, and the folder may be deleted at any time.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fracrepair.checks import Floats
from fracrepair.io.files import PACKAGE, atomic, cache_folder
from fracrepair.parallel import packed, parallel_map

FORMAT = 1
# Another place for the cells. `fracrepair report --check` names an empty one, to compute them afresh.
FOLDER_VARIABLE = "FRACREPAIR_CELLS"
SHOWING = ("plots", "report", "exercises", "notebooks")  # no number depends on these folders
Cell = TypeVar("Cell")


def code_hash(package: Path = PACKAGE) -> str:
    """A hash of every source file and table that a number can depend on, and of the numerical libraries."""
    digest = hashlib.sha256(" ".join(map(version, ("numpy", "scipy", "numba"))).encode())
    for path in sorted(path for pattern in ("*.py", "*.json") for path in package.rglob(pattern)):
        name = path.relative_to(package)
        only_shows = name.parts[0] in SHOWING or path.stem in ("figures", "claims")
        if not only_shows and not path.name.startswith("."):
            digest.update(name.as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


# Taken on import, so that it describes the code that runs even if the files are edited later.
CODE = code_hash()


def map_cells(
    work: Callable[[Cell], Floats],
    cells: Sequence[Cell],
    jobs: int | None = None,
    progress: str | None = None,
    cache: bool = True,
) -> list[Floats]:
    """`work(cell)` for each cell, in parallel, saving each answer as it arrives.

    Cells that hold a function from outside this package are never saved, as its code cannot be tracked.
    """
    paths = [_path_of((work, cell)) if cache else None for cell in cells]
    saved = {index: _load(path) for index, path in enumerate(paths) if path}
    answers = {index: answer for index, answer in saved.items() if answer is not None}
    missing = [index for index in range(len(cells)) if index not in answers]
    if missing:
        tasks: list[Any] = [partial(_signed, work, cells[index]) for index in missing]
        if jobs != 1:
            sendable = [task if is_tracked(task) else packed(task) for task in tasks]
            tasks, jobs = (tasks, 1) if None in sendable else (sendable, jobs)
        computed = parallel_map(_call, tasks, jobs, progress)
        for index, (code, answer) in zip(missing, computed, strict=True):
            answers[index] = answer
            # A worker that started later, or on another machine, may run other code.
            if (path := paths[index]) and code == CODE:
                with suppress(OSError), atomic(path) as partial_file:
                    np.savez_compressed(partial_file, format=FORMAT, key=path.stem, answer=answer)
    return [answers[index] for index in range(len(cells))]


def is_tracked(value: object) -> bool:
    """Whether any change to it would be noticed, which is not so for a function from outside the package."""
    return _path_of(value) is not None


def _signed(work: Callable[[Cell], Floats], cell: Cell, _: None) -> tuple[str, Floats]:
    return CODE, work(cell)


def _call(task: Callable[[None], tuple[str, Floats]]) -> tuple[str, Floats]:
    return task(None)


def _load(path: Path) -> Floats | None:
    # Damage surfaces as any of a dozen errors from zipfile, zlib and numpy. The archive has checksums.
    with suppress(Exception), path.open("rb") as file, np.load(file) as saved:
        if saved["format"] == FORMAT and saved["key"] == path.stem:
            return saved["answer"]
    return None


def _path_of(parameters: object) -> Path | None:
    try:
        key = hashlib.sha256(_spelled(parameters).encode()).hexdigest()[:32]
    except TypeError:
        return None
    return Path(os.environ.get(FOLDER_VARIABLE) or cache_folder() / "cells") / CODE / f"{key}.npz"


def _spelled(value: Any) -> str:
    """Text that differs whenever `value` does. A TypeError if there is none."""
    if value is None or isinstance(value, str | int | float | range | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and value.dtype.kind != "O":
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, tuple | list):
        return "(" + ",".join(map(_spelled, value)) + ")"
    if isinstance(value, dict):
        return _spelled(list(value.items()))
    if isinstance(value, partial):
        return _spelled((value.func, value.args, value.keywords))
    if (getattr(value, "__module__", None) or "").startswith("fracrepair."):
        if is_dataclass(value) and not isinstance(value, type):
            return _spelled((type(value), [getattr(value, field.name) for field in fields(value)]))
        # A closure, a bound method or a wrapper carries state that its name does not show.
        name = getattr(value, "__qualname__", "")
        if getattr(sys.modules[value.__module__], name, None) is value:
            return f"{value.__module__}.{name}"
    raise TypeError(f"{value!r} cannot be tracked")
