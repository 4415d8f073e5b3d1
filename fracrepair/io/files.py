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
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

PACKAGE = Path(__file__).resolve().parents[1]
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
LENT = "fracrepair-for-one-run-"  # how the name of a temporary folder for Numba's cache starts
_skipped: ContextVar[list[str] | None] = ContextVar("skipped", default=None)


def cache_folder() -> Path:
    """FRACREPAIR_CACHE, else `data/` in a checkout, else the user's cache folder."""
    if chosen := os.environ.get("FRACREPAIR_CACHE"):
        return Path(chosen).expanduser()
    if (PACKAGE.parent / "pyproject.toml").is_file() and (PACKAGE.parent / "data").is_dir():
        return PACKAGE.parent / "data"
    import platformdirs

    return platformdirs.user_cache_path("fracrepair")


def make_room_for_kernels() -> None:
    """Name a folder for Numba's cache, unless its first choice can be written to.

    Numba refuses to compile what it cannot cache, and on Windows it tries such a folder almost for ever.
    """
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if _is_writable(Path(chosen) if chosen else PACKAGE / "__pycache__"):
        return
    import platformdirs

    # Without a temporary folder either, what needs no kernel still works.
    with suppress(OSError):
        folder = None
        with suppress(RuntimeError):  # some versions raise it for a user without any home folder
            folder = platformdirs.user_cache_path("numba", appauthor=False)
        if folder is None or not _is_writable(folder):
            # It is private and lasts for this process, because Numba runs whatever it finds there.
            folder = Path(tempfile.mkdtemp(prefix=LENT))
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
        os.environ["NUMBA_CACHE_DIR"] = str(folder)
        if numba := sys.modules.get("numba"):
            numba.config.reload_config()


def keeps_kernels() -> bool:
    """Whether what Numba compiles outlasts this run."""
    return not Path(os.environ.get("NUMBA_CACHE_DIR", "")).name.startswith(LENT)


def check_writable(folder: Path) -> None:
    """Make the folder, and try it. `tempfile` would retry almost for ever on Windows before Python 3.13."""
    folder.mkdir(parents=True, exist_ok=True)
    (probe := folder / f".partial-{uuid.uuid4().hex}").touch()
    probe.unlink()


def _is_writable(folder: Path) -> bool:
    try:
        check_writable(folder)
    except OSError:
        return False
    return True


@contextmanager
def skipping_locked() -> Iterator[list[str]]:
    """In the block, an output that cannot be replaced is skipped. The list gets a message on each."""
    messages: list[str] = []
    token = _skipped.set(messages)
    try:
        yield messages
    finally:
        _skipped.reset(token)


@contextmanager
def unless_locked(path: Path) -> Iterator[None]:
    """Windows lets nothing replace a file that is open in Excel."""
    try:
        yield
    except PermissionError:
        if (messages := _skipped.get()) is None or not path.exists():
            raise
        messages.append(
            f"{path} could not be replaced. If another program has it open, close it and run again."
        )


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


def write_text(path: Path, text: str | bytes) -> None:
    """Write UTF-8 text, or bytes, atomically."""
    with unless_locked(path), atomic(path) as partial:
        partial.write_bytes(
            text.encode("utf-8", errors="backslashreplace") if isinstance(text, str) else text
        )


def csv_text(table: pd.DataFrame) -> str:
    """A table as CSV, without its index. Text that a spreadsheet would run as a formula gets a leading '."""
    table = table.rename(columns=_inert)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biufmM":
            table.isetitem(position, table.iloc[:, position].astype(object).map(_inert))
    text = table.to_csv(index=False, lineterminator="\n")
    # Without the byte-order mark, Excel garbles any other letter.
    return text if text.isascii() else "\ufeff" + text


def _inert(cell: object) -> object:
    if isinstance(cell, str) and (cell.startswith(FORMULA_STARTS) or cell.lstrip().startswith("=")):
        return "'" + cell
    return cell
