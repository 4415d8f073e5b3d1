"""Fetch public files with pooch, so that each arrives whole and checked or not at all."""

import logging
import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

from tqdm import tqdm

TIMEOUT = (4, 10)  # seconds to connect, and seconds of silence once connected
RETRIES = 4  # pooch waits 1 s before the first, and 1 s longer before each other
LONGEST_PAUSE = 120  # seconds, if the server asks for one
AT_ONCE = 4


class DownloadError(OSError):
    """A file that is not on this computer could not be fetched."""


class AbsentError(DownloadError):
    """The server says that it has no such file."""


class OfflineError(DownloadError):
    """The server could not be asked: downloads are forbidden, or there is no network."""


class File(NamedTuple):
    """A file to fetch. `check` raises an InputError on the wrong content; `advice` ends any error."""

    url: str
    target: Path
    sha256: str | None
    check: Callable[[bytes, str], object]
    advice: str


def download(files: Iterable[File]) -> None:
    """Fetch a few files at a time. The first that cannot be had stops the rest; what has arrived is kept."""
    if not (files := list(files)):
        return
    if os.environ.get("FRACREPAIR_OFFLINE", "0").lower() not in ("", "0", "false", "no"):
        raise OfflineError(
            f"{files[0].target.name} is not on this computer, and FRACREPAIR_OFFLINE forbids downloads. "
            f"Unset it, or {files[0].advice}."
        )
    hidden = len(files) <= AT_ONCE or None
    with ThreadPoolExecutor(AT_ONCE) as pool:
        list(tqdm(pool.map(_fetch, files), "Downloading", len(files), leave=False, disable=hidden))


def _fetch(file: File) -> None:
    import pooch
    from requests import RequestException

    pooch.get_logger().setLevel(logging.WARNING)
    name, failed = file.target.name, f"Could not download {file.url}"
    store = pooch.Pooch(file.target.parent, "", {name: file.sha256}, {name: file.url}, RETRIES)
    try:
        store.fetch(name, downloader=partial(_try_once, file))
    except DownloadError as error:
        raise type(error)(f"{failed}: {error}. If you can get a copy, {file.advice}.") from None
    except (ValueError, RequestException) as error:
        cause = "it has the wrong checksum" if "hash of downloaded" in str(error) else str(error).rstrip(".")
        raise DownloadError(f"{failed}: {cause}. Try again later, or {file.advice}.") from None
    except OSError as error:
        advice = f"Set FRACREPAIR_CACHE to a folder that you can write to, or {file.advice}"
        cause = error.strerror or "no permission"
        raise DownloadError(f"Could not save {file.target} ({cause}). {advice}.") from None


def _try_once(file: File, url: str, temporary: str, store: object) -> None:
    """pooch tries again after any fault but a DownloadError, so that is raised where waiting cannot help."""
    import pooch
    import requests

    # The temporary file is private, and a cache may serve a whole class.
    Path(temporary).unlink()
    try:
        pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=2**16)(url, temporary, store)
    except requests.HTTPError as error:
        response = cast(requests.Response, error.response)
        status, pause = response.status_code, response.headers.get("Retry-After", "")
        if status < 500 and status not in (408, 425, 429):
            cause = ", so access is restricted, and fracrepair cannot sign in" if status in (401, 403) else ""
            kind = AbsentError if status in (404, 410) else DownloadError
            raise kind(f"the server answered {status} {response.reason}{cause}") from None
        time.sleep(min(int(pause), LONGEST_PAUSE) if pause.isdecimal() else 0)
        raise
    except requests.RequestException as error:
        # urllib3 reports only a failure to connect in this way.
        if isinstance(error, ValueError) or "Max retries exceeded" in str(error):
            raise OfflineError(
                "the server cannot be reached; check the network and FRACREPAIR_MIRROR"
            ) from None
        raise
    file.check(Path(temporary).read_bytes(), file.target.name)
