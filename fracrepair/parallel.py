"""One way to spread work over cores or a Dask cluster."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import joblib
from tqdm import tqdm

from fracrepair.checks import NOTICE_VARIABLE, InputError, check_count

# An environment variable, so that `--scheduler` reaches the studies inside a notebook's kernel.
SCHEDULER_VARIABLE = "FRACREPAIR_SCHEDULER"

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def parallel_map(
    work: Callable[[Item], Answer],
    items: Iterable[Item],
    jobs: int | None = None,
    progress: str | None = None,
    threads: bool = False,
) -> Iterator[Answer]:
    """Yield `work(item)` for each item, in order, as the answers arrive.

    Args:
        jobs: workers; None uses every core. Ignored when FRACREPAIR_SCHEDULER names a Dask scheduler.
        progress: the title of a progress bar on stderr; None shows no bar.
        threads: use threads, which start at once and suit work that releases the GIL.
    """
    if jobs is not None:
        check_count("jobs", jobs)
    items = list(items)
    workers = max(1, min(jobs or joblib.cpu_count(), len(items)))
    with ExitStack() as stack:
        if address := os.environ.get(SCHEDULER_VARIABLE):
            stack.enter_context(connect(address))
            stack.enter_context(joblib.parallel_config(backend="dask"))
            workers = -1
        pool = joblib.Parallel(workers, prefer="threads" if threads else None, return_as="generator")
        answers = pool(joblib.delayed(work)(item) for item in items)
        yield from tqdm(answers, desc=progress, total=len(items), disable=progress is None, leave=False)


def if_slow(items: Iterable[Item], title: str) -> Iterable[Item]:
    """The items, under a progress bar on stderr once they have taken half a second."""
    return tqdm(items, desc=title, delay=0.5, leave=False)


@contextmanager
def inherited(variable: str, value: str | None) -> Iterator[None]:
    """Set an environment variable for the kernels and workers started in the block. None sets nothing."""
    before = os.environ.get(variable)
    if value is not None:
        os.environ[variable] = value
    try:
        yield
    finally:
        os.environ.pop(variable, None)
        os.environ.update({} if before is None else {variable: before})


@contextmanager
def one_notice() -> Iterator[None]:
    """Lend the block's workers and kernels a folder in which to settle who says that it is compiling."""
    with ExitStack() as stack:
        with suppress(OSError):
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            stack.enter_context(inherited(NOTICE_VARIABLE, folder))
        yield


def connect(address: str) -> Any:
    """A client of the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask. In a checkout, run: pip install ".[cluster]"') from None
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r} ({error}). Check the address.") from None
