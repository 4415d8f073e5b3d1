"""Where the cache lives, and how files are written without ever being left half done."""

from __future__ import annotations

import atexit
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

PACKAGE = Path(__file__).resolve().parents[1]
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def cache_folder() -> Path:
    """FRACREPAIR_CACHE, else `data/` in a checkout, else the user's cache folder."""
    if chosen := os.environ.get("FRACREPAIR_CACHE"):
        return Path(chosen).expanduser()
    if (PACKAGE.parent / "pyproject.toml").is_file() and (PACKAGE.parent / "data").is_dir():
        return PACKAGE.parent / "data"
    import platformdirs

    return platformdirs.user_cache_path("fracrepair")


def make_room_for_kernels() -> None:
    """Numba refuses to compile what it cannot cache. If none of its folders is writable, lend it one.

    That folder is private and lasts for this process, because Numba runs whatever it finds there.
    """
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if (chosen and _writable(Path(chosen))) or _writable(PACKAGE / "__pycache__"):
        return
    import platformdirs

    # A user without any home folder is an error to some versions of platformdirs.
    with suppress(RuntimeError):
        if _writable(platformdirs.user_cache_path("numba", appauthor=False)):
            return
    # Without a temporary folder either, what needs no kernel still works.
    with suppress(OSError):
        os.environ["NUMBA_CACHE_DIR"] = folder = tempfile.mkdtemp(prefix="fracrepair-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        if numba := sys.modules.get("numba"):
            numba.config.reload_config()


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a temporary path to write to, which becomes `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{uuid.uuid4().hex}{path.suffix}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as partial:
        partial.write_bytes(text.encode("utf-8", errors="backslashreplace"))


def csv_text(table: pd.DataFrame) -> str:
    """A table as CSV, without its index. Text that a spreadsheet would run as a formula gets a leading '."""
    table = table.rename(columns=_inert)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biufmM":
            table.isetitem(position, table.iloc[:, position].astype(object).map(_inert))
    return table.to_csv(index=False, lineterminator="\n")


def _inert(cell: object) -> object:
    if isinstance(cell, str) and (cell.startswith(FORMULA_STARTS) or cell.lstrip().startswith("=")):
        return "'" + cell
    return cell
