"""One way to spread work over cores or a Dask cluster."""

import os
import pickle
import sys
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
    if_lost: Callable[[Item], Answer] | None = None,
) -> Iterator[Answer]:
    """Yield `work(item)` for each item, in order, as the answers arrive.

    Args:
        jobs: workers; None uses every core. Ignored when FRACREPAIR_SCHEDULER names a Dask scheduler.
        progress: the title of a progress bar; None shows no bar.
        threads: use threads, which start at once and suit work that releases the GIL.
        if_lost: gives the answer for an item whose worker dies. Without it, that is an error.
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

        def answers_to(some: list[Item]) -> Iterator[Answer]:
            pool = joblib.Parallel(workers, prefer="threads" if threads else None, return_as="generator")
            return pool(joblib.delayed(work)(item) for item in some)

        answers = _surviving(answers_to, items, if_lost) if if_lost else answers_to(items)
        yield from _bar(answers, progress, total=len(items)) if progress else answers


def _surviving(
    answers_to: Callable[[list[Item]], Iterator[Answer]], items: list[Item], if_lost: Callable[[Item], Answer]
) -> Iterator[Answer]:
    """Any item in hand may have killed a worker. So the next one is tried alone, and then the rest."""
    done, alone = 0, False
    while done < len(items):
        try:
            for answer in answers_to(items[done : done + 1 if alone else None]):
                done += 1
                yield answer
            alone = False
        except Exception:  # joblib and Dask each have their own error for a dead worker
            if alone:
                done += 1
                yield if_lost(items[done - 1])
            alone = not alone


def packed(work: Callable[[Item], Answer]) -> Callable[[Item], Answer] | None:
    """`work` with the user's own modules as they are now, or None if it cannot be sent to a worker.

    A worker would import them from their files, or keep what it imported before they were edited.
    """
    import cloudpickle

    own = [each for name, each in [*sys.modules.items()] if _is_the_users(name, each)]
    with ExitStack() as stack, suppress(Exception):  # what a function holds may refuse in any way
        for module in own:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        pickle.loads(content := cloudpickle.dumps(work))
        return lambda item: pickle.loads(content)(item)
    return None


def is_installed(module: Any) -> bool:
    """Whether a module is Python's own or an installed package's."""
    package = getattr(module, "__name__", "").partition(".")[0]
    return package in (*sys.stdlib_module_names, "fracrepair") or "-packages" in _file_of(module)


def _is_the_users(name: str, module: Any) -> bool:
    return _file_of(module).endswith(".py") and module.__name__ == name and not is_installed(module)


def _file_of(module: Any) -> str:
    # `getattr` would make a lazy module load.
    return str(getattr(module, "__dict__", {}).get("__file__"))


def cell_request() -> dict[str, Any]:
    """The message that made this kernel run the current cell. Empty outside a kernel."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return getattr(shell, "parent_header", None) or {}


def is_unattended() -> bool:
    """Whether papermill or the like runs the notebook. Nobody can use a widget there, and one can hang it."""
    return not cell_request().get("content", {}).get("allow_stdin", True)


def _is_watched() -> bool:
    """Whether a progress bar would go to a terminal or a notebook, and not into a log."""
    return sys.stderr.isatty() or "ipykernel" in sys.modules


def if_slow(items: Iterable[Item], title: str) -> Iterable[Item]:
    """The items, under a progress bar once they have taken half a second."""
    return _bar(items, title, delay=0.5)


def _bar(items: Iterable[Item], title: str, **options: Any) -> Iterable[Item]:
    file: Any = _LineOnAPage() if cell_request() and not is_unattended() else sys.stderr
    return tqdm(items, desc=title, leave=False, disable=not _is_watched(), file=file, **options)


class _LineOnAPage:
    """A bar's one line in a notebook. Written to stderr, it would leave an empty pink stripe behind."""

    encoding, handle = "utf-8", None

    def write(self, text: str) -> None:
        from IPython.display import display

        line = {"text/plain": text.strip()} if text.strip() else {"text/html": "", "text/plain": ""}
        if self.handle and text:
            self.handle.update(line, raw=True)
        elif text.strip():
            self.handle = display(line, raw=True, display_id=True)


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
