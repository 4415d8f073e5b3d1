"""Fetch one public file, so that it arrives whole and checked or not at all."""

import os
import sys
from collections.abc import Callable
from pathlib import Path

from fracrepair.checks import InputError
from fracrepair.io.files import atomic

# Seconds to connect, and seconds of silence once connected.
TIMEOUT = (4, 10)


class DownloadError(OSError):
    """A file that is not on this computer could not be fetched."""


def download(url: str, target: Path, sha256: str | None, check: Callable[[Path], object]) -> None:
    """Save `url` as `target`, if it has the checksum and `check` raises no InputError on it."""
    advice = f"Try again later, or put the file in $FRACREPAIR_DATA/{target.parent.name}/."
    if os.environ.get("FRACREPAIR_OFFLINE", "0").lower() not in ("", "0", "false", "no"):
        raise DownloadError(
            f"{target.parent.name}/{target.name} is not on this computer, and FRACREPAIR_OFFLINE forbids "
            "downloads. Unset it, or set FRACREPAIR_DATA to a folder that holds the data."
        )
    import pooch

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=TIMEOUT)
    with atomic(target) as partial:
        try:
            pooch.retrieve(url, sha256, fname=partial.name, path=partial.parent, downloader=downloader)
            check(partial)
        except InputError as error:
            fault = str(error).replace(partial.name, target.name).partition(". ")[0].rstrip(".")
            raise DownloadError(f"{url} gave an error page or a damaged file ({fault}). {advice}") from None
        except OSError as error:
            raise DownloadError(f"Could not download {url}: {_cause(error)}. {advice}") from error
        except ValueError as error:
            raise DownloadError(f"{url} has the wrong checksum, so it was discarded. {advice}") from error


def _cause(error: OSError) -> str:
    response = getattr(error, "response", None)
    if response is not None:
        return f"the server answered {response.status_code} {response.reason}"
    if "timed out" in str(error):
        return "the connection timed out"
    if "IncompleteRead" in str(error):
        return "the download was cut off"
    return "the server cannot be reached" if hasattr(error, "request") else str(error)
