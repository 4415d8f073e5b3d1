import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

os.environ["FRACREPAIR_OFFLINE"] = "1"
os.environ["MPLBACKEND"] = "Agg"
# The workers already fill the cores, and idle BLAS threads would spin on them.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """Slow tests first, so that the workers finish together on quick ones."""
    items.sort(key=lambda item: not item.get_closest_marker("slow"))


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """One new cache for the whole run: its workers share parsed records and finished cells."""
    folder = tmp_path_factory.getbasetemp()
    in_worker = "PYTEST_XDIST_WORKER" in os.environ
    os.environ["FRACREPAIR_CACHE"] = str((folder.parent if in_worker else folder) / "cache")


def lacking(what):
    if os.environ.get("FRACREPAIR_NO_SKIPS"):
        pytest.fail(f"this run must have {what}")
    pytest.skip(f"needs {what}")


@pytest.fixture(scope="session")
def data_folder():
    folder = os.environ.get("FRACREPAIR_DATA")
    if not folder or not Path(folder).is_dir():
        lacking("the real recordings in FRACREPAIR_DATA")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def samples(data_folder):
    if not (data_folder.parent / "samples").is_dir():
        lacking("the sample files in samples/ beside FRACREPAIR_DATA")
    return data_folder.parent / "samples"


@pytest.fixture
def locked(monkeypatch):
    """A set of paths that cannot be replaced or deleted, as on Windows while Excel has them open."""
    paths = set()

    def guarded(act, place):
        def unless_open(*arguments, **options):
            if Path(arguments[place]).absolute() in paths:
                raise PermissionError(13, "Access is denied")
            return act(*arguments, **options)

        return unless_open

    monkeypatch.setattr(os, "replace", guarded(os.replace, 1))
    monkeypatch.setattr(os, "unlink", guarded(os.unlink, 0))
    return paths


@pytest.fixture
def browser():
    """Headless Chromium in which no host name resolves, so that only loopback is within reach."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or lacking("Chromium on the PATH")
    flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=flags) as chromium,
    ):
        yield chromium
