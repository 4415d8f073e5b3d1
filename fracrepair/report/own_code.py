"""The user's functions that a command or a notebook's parameter names as module:function."""

import importlib
import pkgutil
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fracrepair.checks import InputError, invalid, reason
from fracrepair.parallel import is_installed

# Only text of this form is ever imported, so `--check` can tell a stored parameter that would be.
FUNCTION_PATH = re.compile(r"[^\W\d][\w.]*:[^\W\d][\w.]*")


def load_function(path: str, option: str) -> Any:
    """The function, from an installed module or one in the working folder."""
    if not FUNCTION_PATH.fullmatch(path):
        raise invalid(f"The function of {option}", path, "MODULE:FUNCTION, such as antropy:sample_entropy")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        importlib.invalidate_caches()  # its file may be newer than the kernel
        return pkgutil.resolve_name(path)
    except Exception as error:  # the module is the user's, and may fail in any way
        raise InputError(
            f"{option} cannot load {path} ({reason(error)}). Install it, or put it in the working folder."
        ) from None


def with_own(ours: Mapping[str, Any], parameter: str, given: str | list[str]) -> dict[str, Any]:
    """Our methods or measures by label, and after them those that a parameter names. None is replaced."""
    every = dict(ours)
    words = [word.strip() for word in (given if isinstance(given, str) else ",".join(given)).split(",")]
    for word in dict.fromkeys(filter(None, words)):
        if ":" in word:
            module, _, name = word.partition(":")
            if module in sys.modules and module != "__main__" and not is_installed(sys.modules[module]):
                del sys.modules[module]  # so that a cell that is run again sees an edit
            every[word if name in every else name] = load_function(word, f"Parameter {parameter}")
        elif word not in every.values():
            every[f"{word} (built in)" if word in every else word] = word
    return every
