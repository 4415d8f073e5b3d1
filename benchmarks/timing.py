"""Shared by the benchmarks. Each script prints ratios to a peer measured in the same run."""

import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).parents[1]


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
