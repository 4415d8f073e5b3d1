import os
import subprocess
import sys

import nbformat

from fracrepair.checks import COMPILING
from fracrepair.report import runner

TWO_KERNELS = "import fracrepair as fr; x = fr.surrogate(1.0); fr.dfa(x); fr.dispersion(x)"


def stderr_of(code, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, check=True)
    return done.stderr.decode()


def test_compiling_is_announced_once_and_only_the_first_time(tmp_path):
    assert stderr_of(TWO_KERNELS, tmp_path).splitlines() == [f"{COMPILING}, and later runs reuse them."]
    assert stderr_of(TWO_KERNELS, tmp_path) == ""


def test_a_users_own_kernel_is_not_announced(tmp_path):
    code = "import numba, fracrepair.kernels; numba.njit(lambda: 1)()"
    assert stderr_of(code, tmp_path) == ""


def test_the_notice_stays_out_of_a_report():
    def stream(text):
        return nbformat.v4.new_output("stream", name="stderr", text=text)

    assert runner._is_progress(stream(COMPILING + "\n"))
    assert not runner._is_progress(stream("Something else\n"))
