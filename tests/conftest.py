import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

os.environ["FRACREPAIR_OFFLINE"] = "1"
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["FRACREPAIR_CACHE"] = str(tmp_path_factory.mktemp("cache"))


def present(folder, what):
    if folder and Path(folder).is_dir():
        return Path(folder).resolve()
    if os.environ.get("FRACREPAIR_REQUIRE_DATA"):
        pytest.fail(f"{what} must be present in this run, but {folder!r} is not a folder")
    return pytest.skip(f"needs {what}")


@pytest.fixture(scope="session")
def data_folder():
    return present(os.environ.get("FRACREPAIR_DATA"), "the real recordings in FRACREPAIR_DATA")


@pytest.fixture(scope="session")
def samples(data_folder):
    return present(data_folder.parent / "samples", "the sample files in samples/ beside FRACREPAIR_DATA")
