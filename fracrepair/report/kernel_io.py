"""Results passed to a notebook, so that it need not compute them again.

The command hands them over in memory. A file is a pickle, and opening one runs code, so it is never a
stored result.
"""

import os
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

# The notebook parameter that takes the path. It is no setting, so a page does not list it.
PARAMETER = "analysis_file"
_in_memory: dict[Any, Any] = {}


@contextmanager
def handed(obj: Any) -> Iterator[str]:
    """A name by which `load` gives the object, in this block and this process."""
    name = f"memory:{id(obj)}"
    _in_memory[name] = obj
    try:
        yield name
    finally:
        del _in_memory[name]


def save(obj: Any, path: str | os.PathLike[str]) -> None:
    Path(path).write_bytes(pickle.dumps(obj, pickle.HIGHEST_PROTOCOL))


def load(path: str | os.PathLike[str]) -> Any:
    return _in_memory[path] if path in _in_memory else pickle.loads(Path(path).read_bytes())
