"""How the hot loops are compiled, and the line that tells a user why the first run waits.

The wait stays short if kernels are loops over single numbers: allocate, sum and assign slices outside them.
"""

import multiprocessing
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event
from numba.extending import register_jitable

import fracrepair
from fracrepair.checks import COMPILING, NOTICE_VARIABLE

IN_EACH_RUN = " in each run, until NUMBA_CACHE_DIR names a folder that can be written to."


def kernel(function: Callable | None = None, **options: Any) -> Any:
    """Compile a function that Python calls, and cache it on disk. `options` are those of `numba.njit`."""
    options |= {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return njit(**options)(function) if function else njit(**options)


def subkernel(function: Callable) -> Any:
    """Compile a function into the kernels that call it. It counts no references, so it can make no array."""
    # Inlined, since passing its arrays would cost more than most of them do.
    return register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function)


@cache
def _say_once() -> None:
    with suppress(OSError):
        if folder := os.environ.get(NOTICE_VARIABLE):
            Path(folder, "said").mkdir()  # fails in all but the first of a command's processes
        if folder or multiprocessing.current_process().name == "MainProcess":
            ending = ", and later runs reuse them." if fracrepair._KEEPS_KERNELS else IN_EACH_RUN
            print(COMPILING + ending, file=sys.stderr, flush=True)


class _Notice(event.Listener):
    def on_start(self, compiling: event.Event) -> None:
        # Numba sends this only after it has missed its cache, but also for the user's own functions.
        if str(compiling.data["dispatcher"].py_func.__module__).startswith("fracrepair."):
            _say_once()

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())
