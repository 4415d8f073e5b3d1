"""Shared by the benchmarks. Each script prints ratios to a peer measured in the same run."""

import io
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASES = {"0.1.0": "b886c80", "0.2.0": "a5067e4", "0.3.0": "3fcd976"}


@contextmanager
def released(version: str) -> Iterator[Path]:
    """A temporary folder that holds a release's package, from git's history."""
    archive = subprocess.check_output(
        ["git", "archive", RELEASES[version], "fracrepair", "notebooks"], cwd=ROOT
    )
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder)
        yield Path(folder)


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest wall time in seconds, after one call that pays for compilation."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def show(what: str, value: float, target: str = "") -> None:
    """Print one row of a benchmark's table."""
    print(f"{what:<72}{value:>10.4g}  {target}")


def peak_memory() -> float:
    """The most memory that this process has held so far, in MB."""
    # Linux counts in kilobytes and macOS in bytes.
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
