"""Beats from a WFDB annotation file. wfdb parses it; this guards against what wfdb lets through."""

import contextlib
import datetime as dt
import hashlib
import re
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import InputError, Ints, check_choice
from fracrepair.io.files import atomic
from fracrepair.io.headings import signal_named
from fracrepair.recording import Recording
from fracrepair.series import ECG, PULSE

BEAT_LABELS = tuple("NLRBAaJSVrFejnE/fQ?")
# Each 16-bit word starts with a 6-bit code. These two are followed by a payload.
SKIP, TEXT = 59, 63
LAST_LABEL_CODE = 49
CACHE_FORMAT = 2
# The usual extensions of beat annotations, reviewed ones before those of detectors.
ANNOTATORS = (".atr", ".ecg", ".ann", ".qrsc", ".qrs", ".wqrs", ".gqrs", ".sqrs", ".xqrs", ".ari")
PULSE_ANNOTATORS = (".wabp", ".abp", ".ppg", ".pleth")
RATE = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?"
# Channels are separate trains if together they are this many times as irregular as one alone.
ROUGHER_TOGETHER = 2
# Marks at a fixed step of this many seconds or more label spans of time, whatever their letters.
LABEL_STEP, USUAL_RATE = 10, 500
# A stage of sleep, which codes of events may follow.
STAGE = r"^([0-4WRM]|MT|N[1-4]|REM|SLEEP-\w+|MCAP-\w+) .*"


class _Beats(NamedTuple):
    samples: Ints
    labels: NDArray[np.str_]
    channels: Ints


def read_annotations(
    path: str | Path,
    rate: float | None = None,
    cache: Path | None = None,
    *,
    header: Path | None = None,
    channel: int | None = None,
) -> Recording:
    """The beats of an annotation file such as `100.atr`, without its rhythm, noise and comment marks.

    Args:
        rate: samples a second. By default the file's own, or else that of the header.
        cache: a folder that keeps parsed files by their checksum.
        header: the record's header, if it is not beside the file.
        channel: the one channel to read. By default all, unless each holds its own train of beats.
    """
    path = Path(path)
    header = header or path.with_suffix(".hea")
    # At a rate of the user's, the beats would not lie on the record's signal.
    record = "" if rate else str(header.absolute().with_suffix(""))
    content, rate = _open(path, header, rate)
    beats = _parse(content, cache)
    notes = (f"WFDB annotations at {rate:g} samples a second; marks that are not beats are left out.",)
    warnings = []
    channels = np.unique(beats.channels).tolist()
    if channel is not None:
        check_choice("channel", channel, channels)
    elif len(channels) > 1 and (channel := _own_train(beats)) is not None:
        warnings.append(
            f"{path.name} marks beats separately on channels {', '.join(map(str, channels))}, as for "
            f"several leads or hearts. Only channel {channel} was read."
        )
    kept = slice(None) if channel is None else beats.channels == channel
    samples = beats.samples[kept]
    if len(samples) < 2:
        raise InputError(f"{path.name} holds fewer than two beats. Choose the record's beat annotation file.")
    if step := _label_step(samples, rate):
        raise InputError(
            f"{path.name} holds a label for every {step:g} s, and no beats. Choose the record's beat "
            "annotation file, if it has one."
        )
    about = _about_the_record(header)
    if path.suffix.lower() in PULSE_ANNOTATORS:
        about["signal"] = PULSE
    recording = Recording(
        np.diff(samples) / rate, samples / rate, beats.labels[kept], name=path.stem, **about
    )
    return replace(recording, notes=notes, warnings=tuple(warnings), heartbeats=True, record=record)


def _about_the_record(path: Path) -> dict[str, Any]:
    """Its start, comments and signal. Beats are marked on an ECG, unless the record has only a pulse."""
    import wfdb

    try:
        header = wfdb.rdheader(str(path.absolute().with_suffix("")))
    except (OSError, ValueError, TypeError, IndexError):  # the beats need no more of it than the rate
        return {"signal": ECG}
    names = [name or "" for name in getattr(header, "sig_name", None) or ()]
    signals = {signal_named(name) for name in names if not name.lower().startswith("resp")}
    start: dt.time | dt.datetime | None = header.base_datetime or header.base_time
    comments = tuple(filter(None, header.comments))
    return {"start": start, "comments": comments, "signal": PULSE if signals == {PULSE} else ECG}


def read_episodes(path: Path, header: Path, last: float) -> list[tuple[str, float, float]]:
    """The name, start and end in seconds of each run of equal notes, in a record whose beats end at `last`.

    A change of rhythm lasts until the next. Notes that come at even steps, as sleep stages do, last one step.
    """
    content, rate = _open(path, header)
    marks = _marks(content)
    notes = [" ".join(note.replace("\0", "").removeprefix("(").split()) for note in marks.aux_note]
    words, symbols = np.array([re.sub(STAGE, r"\1", note) for note in notes], str), np.array(marks.symbol)
    if len(words) > 1 and not any(notes) and _label_step(marks.sample, rate):
        words = symbols  # a label for each minute
    changes = (symbols == "+") & (words != "")
    chosen = changes if changes.any() else words != ""
    if not chosen.any():
        raise InputError(f'{path.name} holds no notes. Name the annotator that has them, such as "st".')
    names, starts = words[chosen], marks.sample[chosen] / rate
    ends, steps = np.append(starts[1:], max(last, starts[-1])), np.diff(starts)
    step = np.median(steps) if len(steps) and not changes.any() else np.nan
    if np.isclose(steps, step, rtol=0.01).sum() > len(steps) / 2:
        ends = np.where(np.append(steps < 1.5 * step, False), ends, starts + step)
    first = np.flatnonzero(np.append(True, (names[1:] != names[:-1]) | (starts[1:] > ends[:-1])))
    final = np.append(first[1:], len(names)) - 1
    return list(zip(names[first].tolist(), starts[first].tolist(), ends[final].tolist(), strict=True))


def holds_beats(path: Path, cache: Path | None = None) -> bool:
    """Whether an annotation file marks beats, and not only rhythms, minutes or other events."""
    content, rate = checked_annotations(path.read_bytes(), path.name)
    samples = _parse(content, cache).samples
    return len(samples) >= 2 and not _label_step(samples, rate or USUAL_RATE)


def _label_step(samples: Ints, rate: float) -> float:
    """The seconds from each mark to the next, if those are long and nearly all the same. Otherwise 0."""
    steps = np.diff(samples)
    usual = np.median(steps)
    return float(usual / rate) if usual >= LABEL_STEP * rate and np.mean(steps == usual) > 0.9 else 0.0


def read_rhythms(path: Path, header: Path, beats: Recording) -> NDArray[np.str_]:
    """The rhythm in which each interval ends, by the rhythm marks in `path`; "" before the first mark."""
    content, rate = _open(path, header)
    marks = _marks(content)
    changes = np.array(marks.symbol) == "+"
    names = np.array(["", *(note.strip("(\0") for note in np.array(marks.aux_note)[changes])])
    return names[np.searchsorted(marks.sample[changes] / rate, beats.times[1:], side="right")]


def _open(path: Path, header: Path, rate: float | None = None) -> tuple[bytes, float]:
    """An annotation file's checked bytes, and its sampling rate."""
    content, own_rate = checked_annotations(path.read_bytes(), path.name)
    rate = rate or own_rate or (header_rate(header.read_bytes(), header.name) if header.is_file() else None)
    if not rate:
        raise InputError(
            f"{path.name} has no sampling rate: put a header {header.name} that states it beside the file, "
            "or read the file with rate=... (--rate)."
        )
    return content, rate


def _own_train(beats: _Beats) -> int | None:
    """The first well-filled channel, if the others hold further trains. None if all share one train.

    A channel number alone proves nothing: nsrdb, chfdb and svdb vary it from beat to beat within one train.
    """
    # Beats of one label, so that ectopic beats kept on a channel of their own do not count as a train.
    labels, counts = np.unique(beats.labels, return_counts=True)
    usual = beats.labels == labels[counts.argmax()]
    sizes = np.bincount(beats.channels[usual])
    first = int(np.argmax(sizes >= 0.8 * sizes.max()))
    alone = beats.samples[usual & (beats.channels == first)]
    if len(alone) < 3 or _roughness(beats.samples[usual]) <= ROUGHER_TOGETHER * _roughness(alone):
        return None
    return first


def _roughness(samples: Ints) -> float:
    """The mean relative change from one interval to the next."""
    return float(np.abs(np.diff(np.log(np.maximum(np.diff(samples), 1)))).mean())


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
            if stated := re.match(f"## time resolution: ({RATE})".encode(), content[payload]):
                rate = float(stated[1])
            safe[payload.start] = ord(" ")
        position = index + 1 + (size + 1) // 2
        codes[index:position] = 0
    ends_whole = len(content) % 2 == 0 and position < len(words) and words[-1] == 0
    if not ends_whole or ((codes > LAST_LABEL_CODE) & (codes < SKIP)).any():
        raise InputError(f"{name} is cut off or is not a WFDB annotation file. Fetch or export it again.")
    return bytes(safe), rate


def header_rate(content: bytes, name: str) -> float | None:
    """The rate in a header's record line. wfdb invents 250 where there is none, and reads 3.6e2 as 3.6."""
    record_line = rf"(?:\s|#.*\n)*[^\s#]+[ \t]+\d+\b[ \t]*({RATE})?"
    if not (found := re.match(record_line, content.decode("latin-1"))):
        raise InputError(f"{name} is not a WFDB header. Fetch or export it again.")
    return float(found[1]) if found[1] else None


def _marks(content: bytes) -> Any:
    import wfdb

    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "record.atr").write_bytes(content)
        return wfdb.rdann(str(Path(folder) / "record"), "atr")


def _beats(content: bytes) -> _Beats:
    marks = _marks(content)
    labels = np.array(marks.symbol, dtype=str)
    beats = np.isin(labels, BEAT_LABELS)
    return _Beats(marks.sample[beats], labels[beats].astype("U1"), marks.chan[beats].astype(np.uint8))


def _parse(content: bytes, cache: Path | None) -> _Beats:
    if cache is None:
        return _beats(content)
    stored = cache / f"v{CACHE_FORMAT}-{hashlib.sha256(content).hexdigest()[:24]}.npz"
    # A damaged or unwritable cache only costs time.
    unreadable = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)
    with contextlib.suppress(*unreadable), stored.open("rb") as file, np.load(file) as arrays:
        return _Beats(*(arrays[name] for name in _Beats._fields))
    beats = _beats(content)
    with contextlib.suppress(OSError), atomic(stored) as partial:
        np.savez(partial, **beats._asdict())
    return beats
