"""The wait for the first result after installing.

Run `python benchmarks/first_result.py`. It takes about two minutes.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import ROOT, show

from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.faults import missed, premature

TRIES = 3
COMMAND = [sys.executable, "-m", "fracrepair", "analyze", "five.txt"]


def first_result(options):
    """The seconds that the command takes from an empty Numba cache."""
    with tempfile.TemporaryDirectory() as folder:
        beats = missed(premature(heartbeats(370), [100])[0], [250])[0]
        np.savetxt(Path(folder, "five.txt"), 1000 * beats, fmt="%.0f")
        before = time.perf_counter()
        variables = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
        subprocess.run([*COMMAND, *options], cwd=folder, env=variables, check=True, capture_output=True)
        return time.perf_counter() - before


if __name__ == "__main__":
    # pip writes Python's own bytecode when it installs.
    subprocess.run([sys.executable, "-m", "compileall", "-q", ROOT / "fracrepair"], check=True)
    for what, options in (("First result, with its report", []), ("With --no-report", ["--no-report"])):
        show(f"{what} (s)", min(first_result(options) for _ in range(TRIES)))
