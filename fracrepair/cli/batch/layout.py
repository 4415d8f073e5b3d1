"""Which files a batch reads, and what its outputs are called."""

import hashlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from fracrepair.analysis.stored import FORMAT
from fracrepair.checks import InputError
from fracrepair.io.reader import ANNOTATORS, find_recordings

SUMMARY = "summary.csv"
SUFFIXES = (".json", ".csv", ".html")
OUTPUT_NAME = re.compile(r".*-[0-9a-f]{8}\.(json|csv|html)")
# How each of our files begins.
SUMMARY_START, SERIES_START = b"file,status,error,", b"time_s,interval_s,original_index,"


def find_inputs(paths: Iterable[Path], out: Path) -> list[Path]:
    """Each named file and each recording below a named folder, once. Results are not recordings."""
    paths, out = [*paths], resolved(out)
    found: dict[Path, Path] = {}
    for path in paths:
        files = [path]
        if path.is_dir():
            holds_out = resolved(path) in out.parents
            files = [
                file
                for file in find_recordings(path)
                if not (holds_out and out in resolved(file).parents) and not _is_output(file)
            ]
        for file in files:
            found.setdefault(resolved(file), file)
    if not found:
        raise InputError(f"There are no recordings in {', '.join(map(str, paths))}. Check the folder.")
    for file in found:
        if clash := next((output for output in outputs(file, out).values() if output in found), None):
            raise InputError(f"{clash} is an input, and would be overwritten. Choose another --out.")
    summary = out / SUMMARY
    if summary in found or (summary.exists() and not _is_output(summary)):
        raise InputError(f"{summary} would be overwritten, and is not ours to replace. Choose another --out.")
    return list(found.values())


def outputs(file: Path, out: Path) -> dict[str, Path]:
    """A file's outputs by suffix. A tag from its whole path keeps equal names apart, in later runs too."""
    tag = hashlib.sha256(os.fsencode(resolved(file))).hexdigest()[:8]
    stem = re.sub(r"[^\w.-]+", "_", file.stem).strip("._-")[:50] or "recording"
    return {suffix: out / f"{stem}-{tag}{suffix}" for suffix in SUFFIXES}


def checksums(file: Path) -> dict[str, str]:
    """The SHA-256 of a file, and of the WFDB header or annotations that are read along with it."""
    parts = [file, file.with_name(file.stem + ".hea")]
    if file.suffix.lower() == ".hea" or not file.exists():
        record = file.stem if file.suffix.lower() == ".hea" else file.name
        suffixes = (".hea", *ANNOTATORS, *map(str.upper, ANNOTATORS))
        parts += [file.with_name(record + suffix) for suffix in suffixes]
    sums = {}
    for part in filter(Path.is_file, parts):
        with part.open("rb") as stream:
            sums[part.name] = hashlib.file_digest(stream, "sha256").hexdigest()
    return sums


def resolved(path: Path) -> Path:
    """The absolute path without links. Unlike Path.resolve, a loop of links is no error."""
    return Path(os.path.realpath(path))


def _is_output(file: Path) -> bool:
    if file.name == SUMMARY:
        return _head(file).startswith(SUMMARY_START)
    return bool(OUTPUT_NAME.fullmatch(file.name)) and (
        _head(file.with_suffix(".csv")).startswith(SERIES_START)
        or FORMAT.encode() in _head(file.with_suffix(".json"))
    )


def _head(file: Path) -> bytes:
    try:
        if not file.is_file():
            return b""
        with file.open("rb") as stream:
            # A spreadsheet adds a byte-order mark when it saves the file again.
            return stream.read(64).removeprefix(b"\xef\xbb\xbf")
    except OSError:
        return b""
