"""Beats from a WFDB annotation file. wfdb parses it; this guards against what wfdb lets through."""

import contextlib
import datetime as dt
import hashlib
import re
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import InputError, Ints, check_number
from fracrepair.io.files import atomic
from fracrepair.recording import Recording

BEAT_LABELS = tuple("NLRBAaJSVrFejnE/fQ?")
# Each 16-bit word starts with a 6-bit code. These two are followed by a payload.
SKIP, TEXT = 59, 63
LAST_LABEL_CODE = 49
CACHE_FORMAT = 1


def read_annotations(path: str | Path, rate: float | None = None, cache: Path | None = None) -> Recording:
    """The beats of an annotation file such as `100.atr`, without its rhythm, noise and comment marks.

    Args:
        rate: samples a second. By default the file's own, or else that of the header beside it.
        cache: a folder that keeps parsed files by their checksum.
    """
    path = Path(path)
    content, own_rate = checked_annotations(path.read_bytes(), path.name)
    header = path.with_suffix(".hea")
    header_rate, start = parse_header(header.read_bytes(), header.name) if header.is_file() else (None, None)
    if rate is not None:
        check_number("rate", rate, 1e-3)
    rate = rate or own_rate or header_rate
    if not rate:
        raise InputError(
            f"{path.name} has no sampling rate: put a header {header.name} that states it beside the file, "
            "or read the file with rate=... (--rate)."
        )
    samples, labels = _parse(content) if cache is None else _parse_once(content, cache)
    if len(samples) < 2:
        raise InputError(f"{path.name} holds fewer than two beats. Choose the record's beat annotation file.")
    notes = (f"WFDB annotations at {rate:g} samples a second; marks that are not beats are left out.",)
    return Recording(np.diff(samples) / rate, samples / rate, labels, start, path.stem, notes=notes)


def read_rhythms(path: Path, beats: Recording) -> NDArray[np.str_]:
    """The rhythm in which each interval ends, by the rhythm marks in `path`; "" before the first mark."""
    content, own_rate = checked_annotations(path.read_bytes(), path.name)
    header = path.with_suffix(".hea")
    rate = own_rate or parse_header(header.read_bytes(), header.name)[0]
    marks = _marks(content)
    changes = np.array(marks.symbol) == "+"
    names = np.array(["", *(note.strip("(\0") for note in np.array(marks.aux_note)[changes])])
    return names[np.searchsorted(marks.sample[changes] / rate, beats.times[1:], side="right")]


def checked_annotations(content: bytes, name: str) -> tuple[bytes, float | None]:
    """Annotation bytes that are safe to give to wfdb, and the sampling rate that they state.

    wfdb reads any bytes as annotations, and hangs on most "## " comments, so those are blanked here.
    """
    words = np.frombuffer(content[: len(content) // 2 * 2], dtype="<u2")
    codes = words >> 10
    safe, rate, position = bytearray(content), None, 0
    for index in np.flatnonzero((codes == SKIP) | (codes == TEXT)).tolist():
        if index < position:
            continue
        size = 4 if codes[index] == SKIP else int(words[index]) & 0xFF
        payload = slice(2 * index + 2, 2 * index + 2 + size)
        if codes[index] == TEXT and content[payload].startswith(b"## "):
            if stated := re.match(rb"## time resolution: (\d+\.?\d*)", content[payload]):
                rate = float(stated[1])
            safe[payload.start] = ord(" ")
        position = index + 1 + (size + 1) // 2
        codes[index:position] = 0
    ends_whole = len(content) % 2 == 0 and position < len(words) and words[-1] == 0
    if not ends_whole or ((codes > LAST_LABEL_CODE) & (codes < SKIP)).any():
        raise InputError(f"{name} is cut off or is not a WFDB annotation file. Fetch or export it again.")
    return bytes(safe), rate


def parse_header(content: bytes, name: str) -> tuple[float | None, dt.time | dt.datetime | None]:
    """The rate and start in a header's record line. wfdb would invent a rate of 250 where there is none."""
    lines = [line.split() for line in content.decode("latin-1").splitlines()]
    fields = next((line for line in lines if line and not line[0].startswith("#")), [])
    if len(fields) < 2 or not fields[1].isdecimal():
        raise InputError(f"{name} is not a WFDB header. Fetch or export it again.")
    rate_text, _, clock, date = [*fields[2:], "", "", "", ""][:4]
    rate = re.match(r"\d+\.?\d*", rate_text)
    start: dt.time | dt.datetime | None = None
    with contextlib.suppress(ValueError):
        start = dt.datetime.strptime(clock, "%H:%M:%S.%f" if "." in clock else "%H:%M:%S").time()
        start = dt.datetime.combine(dt.datetime.strptime(date, "%d/%m/%Y"), start)
    return (float(rate[0]) if rate else None), start


def _marks(content: bytes) -> Any:
    import wfdb

    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "record.atr").write_bytes(content)
        return wfdb.rdann(str(Path(folder) / "record"), "atr")


def _parse(content: bytes) -> tuple[Ints, NDArray[np.str_]]:
    annotations = _marks(content)
    labels = np.array(annotations.symbol, dtype=str)
    beats = np.isin(labels, BEAT_LABELS)
    return annotations.sample[beats], labels[beats].astype("U1")


def _parse_once(content: bytes, cache: Path) -> tuple[Ints, NDArray[np.str_]]:
    stored = cache / f"v{CACHE_FORMAT}-{hashlib.sha256(content).hexdigest()[:24]}.npz"
    # A damaged or unwritable cache only costs time.
    unreadable = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)
    with contextlib.suppress(*unreadable), stored.open("rb") as file, np.load(file) as arrays:
        return arrays["samples"], arrays["labels"]
    samples, labels = _parse(content)
    with contextlib.suppress(OSError), atomic(stored) as partial:
        np.savez(partial, samples=samples, labels=labels)
    return samples, labels
