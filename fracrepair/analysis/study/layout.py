"""Which files a batch reads, and what its outputs are called."""

import hashlib
import os
import re
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

from fracrepair.analysis import decisions
from fracrepair.analysis.over_time.episodes import BIDS_HEADINGS, HEADINGS
from fracrepair.analysis.stored import FORMAT
from fracrepair.analysis.study.design import NEEDED, OPTIONAL, RecordingFile
from fracrepair.checks import InputError
from fracrepair.io.annotations import ANNOTATORS
from fracrepair.io.lists import DELIMITERS, MOST_ABOVE
from fracrepair.io.reader import find_recordings

HEADINGS_BYTES = 2_000
# Each recording's outputs.
RESULT, SERIES, REPORT, WINDOWS, PERIODS = ".json", ".csv", ".html", ".windows.csv", ".periods.csv"
SUFFIXES = (RESULT, SERIES, REPORT, WINDOWS, PERIODS)
OUTPUT_NAME = re.compile(r"(.*-[0-9a-f]{8})(" + "|".join(map(re.escape, SUFFIXES)) + ")")
SERIES_START = b"time_s,interval_s,original_index,"
# A run's own outputs, and how each begins if it is ours.
SUMMARY, INDEX, GROUP_PAGE = "summary.csv", "index.html", "groups.html"
DIFFERENCES, PATTERNS = "groups-differences.csv", "groups-patterns.csv"
STUDY, PAIRS = "study.csv", "study-differences.csv"
STARTS = {
    SUMMARY: "file,status,error,",
    STUDY: "file,period,",
    PAIRS: "by,within,first,second,",
    INDEX: "<!-- fracrepair analyze: index -->\n",
    GROUP_PAGE: "<!-- fracrepair analyze: groups -->\n",
    DIFFERENCES: "first_group,second_group,measure,",
    PATTERNS: "first_group,second_group,log_scale,",
}


def find_inputs(paths: Sequence[Path], out: Path | None, lists: Sequence[Path] = ()) -> list[Path]:
    """Each named file and each recording below a named folder, once. Results and `lists` are left out."""
    out = out and resolved(out)
    found: dict[Path, Path] = {}
    for path in paths:
        files = [path]
        if path.is_dir():
            holds_out = out and resolved(path) in out.parents
            files = [
                file
                for file in find_recordings(path)
                if not (holds_out and out in resolved(file).parents)
                and not (_is_output(file) or _is_list(file))
            ]
        for file in files:
            if not any(_same_file(file, listed) for listed in lists):
                found.setdefault(resolved(file), file)
    if not found:
        raise InputError(f"There are no recordings in {', '.join(map(str, paths))}. Check the folder.")
    return list(found.values())


def check_nothing_is_lost(entries: Sequence[RecordingFile], out: Path, lists: Iterable[Path] = ()) -> None:
    """Refuse a run that would overwrite one of its inputs, or a summary that is not ours."""
    out = resolved(out)
    inputs = {resolved(file) for file in (*lists, *(entry.file for entry in entries))}
    for entry in entries:
        if clash := next((output for output in outputs(entry, out).values() if output in inputs), None):
            raise InputError(f"{clash} is an input, and would be overwritten. Choose another --out.")
    summary = out / SUMMARY
    if summary in inputs or (summary.exists() and not _is_ours(summary, SUMMARY)):
        raise InputError(f"{summary} would be overwritten, and is not ours to replace. Choose another --out.")


def outputs(entry: RecordingFile, out: Path) -> dict[str, Path]:
    """An entry's outputs by suffix. A tag from its whole path keeps equal names apart, in later runs too."""
    identity, stem = os.fsencode(resolved(entry.file)), _safe(entry.file.stem, 50) or "recording"
    if entry.part is not None:
        identity += b"\0" + entry.part.encode(errors="backslashreplace")
        stem = f"{stem[:30]}-{_safe(entry.part, 20) or 'part'}"
    tag = hashlib.sha256(identity).hexdigest()[:8]
    return {suffix: out / f"{stem}-{tag}{suffix}" for suffix in SUFFIXES}


def place_for(name: str, out: Path, lists: Sequence[Path] = ()) -> Path:
    """Where a run's own output goes: under its name, or a numbered one if a user's file or list has that."""
    path, numbers = out / name, count(2)
    while os.path.lexists(path) and (not _is_ours(path, name) or any(_same_file(path, own) for own in lists)):
        path = path.with_stem(f"{Path(name).stem}-{next(numbers)}")
    return path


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


def _same_file(one: Path, other: Path) -> bool:
    """The disk is asked, since on macOS two spellings of an accented name open the same file."""
    try:
        return one.samefile(other)
    except OSError:
        return False


def _safe(name: str, longest: int) -> str:
    return re.sub(r"[^\w.-]+", "_", name).strip("._-")[:longest]


def _is_ours(file: Path, *names: str) -> bool:
    head = _head(file, HEADINGS_BYTES)
    # A user's design may start as a study's table does, but has no status.
    is_design = head.startswith(STARTS[STUDY].encode()) and b",status,error," not in head
    return head.startswith(tuple(STARTS[name].strip().encode() for name in names)) and not is_design


def _is_output(file: Path) -> bool:
    if named := OUTPUT_NAME.fullmatch(file.name):
        series, result = (_head(file.with_name(named[1] + suffix)) for suffix in (SERIES, RESULT))
        return series.startswith(SERIES_START) or FORMAT.encode() in result
    return _is_ours(file, *STARTS) or decisions.FORMAT.encode() in _head(file)


def _is_list(file: Path) -> bool:
    """Whether a file has the headings of a groups or a periods file, and no column that could hold beats."""
    for line in _head(file, HEADINGS_BYTES).decode(errors="replace").lower().splitlines()[:MOST_ABOVE]:
        headings = {cell.strip('" ') for cell in re.split(f"[{DELIMITERS}]", line)} - {""}
        is_design = {*NEEDED} < headings <= {*NEEDED, *OPTIONAL}
        if is_design or headings - {"file", "part"} in ({*HEADINGS}, {*BIDS_HEADINGS}):
            return True
    return False


def _head(file: Path, size: int = 64) -> bytes:
    try:
        if not file.is_file():
            return b""
        with file.open("rb") as stream:
            # A spreadsheet adds a byte-order mark when it saves the file again.
            return stream.read(size).removeprefix(b"\xef\xbb\xbf")
    except OSError:
        return b""
