"""`read`: a recording from a file or an array. The format is told from the content, not from the name."""

import os
import re
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from fracrepair.checks import InputError, check_choice, check_number, invalid
from fracrepair.io.annotations import read_annotations
from fracrepair.io.reading.headings import PER_SECOND, unit_named
from fracrepair.io.reading.limits import EXPORT, FIND_BEATS, MAX_BYTES, check_size
from fracrepair.io.reading.stage1_format.arrays import table_of
from fracrepair.io.reading.stage2_text.decoding import decode, is_text, refuse_foreign
from fracrepair.io.reading.stage3_meaning.interpret import interpret
from fracrepair.io.reading.stage3_meaning.values import heart_rate_error
from fracrepair.io.reading.table import Options
from fracrepair.recording import Recording

UNITS = (*PER_SECOND, "samples")
VALUE_KINDS = ("intervals", "times")
# Beat annotators in order of preference: reviewed labels come before a detector's.
ANNOTATORS = (".atr", ".ecg", ".ann", ".qrsc", ".qrs", ".wqrs", ".gqrs", ".sqrs", ".xqrs", ".ari")
# wfdb parses in Python and keeps several objects for each annotation.
MOST_ANNOTATION_BYTES = 40_000_000
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
NEVER_RECORDINGS = re.compile(
    r"\..*|~\$.*|.*\.(hea-?|xws)|records|annotators|(sha\d+|md5)sums(\.txt)?|thumbs\.db|"
    r"desktop\.ini|__macosx|"
    r"(readme|licen[cs]e)(\.(txt|md|rst))?",
    re.IGNORECASE,
)


def read(
    path: Any,
    column: str | int | None = None,
    unit: str | None = None,
    kind: str | None = None,
    rate: float | None = None,
) -> Recording:
    """A recording, in seconds, from a device's export, a table, WFDB annotations or an array.

    The column, the unit and whether values are intervals or event times are worked out, and each choice
    is in the result's `notes`; a doubtful one is in its `warnings`. An empty cell or NA becomes a NaN
    interval. So does each stretch that a device left out, and `times` then gives its duration.

    Args:
        path: a file, or a list, array, Series or DataFrame of numbers, dates or time spans.
        column: a heading, a position from 0, an HDF5 data set, a sheet, or "sheet!heading".
        unit: "s", "ms", "us", "ns", "min", "h" or "samples".
        kind: "intervals" or "times".
        rate: samples a second, if the values are sample counts.

    Raises:
        InputError: the input is unreadable, is not a series of events (heart rate, a raw ECG), or is
            ambiguous. The message names the cause, and the option that settles it if one does.
        FileNotFoundError: there is no such file.

    >>> read([812, 790, None, 805]).intervals
    array([0.812, 0.79 ,   nan, 0.805])
    >>> read([0, 100, 228, 324], rate=128).intervals
    array([0.78125, 1.     , 0.75   ])
    """
    options = _checked_options(column, unit, kind, rate)
    if isinstance(path, Recording):
        return path
    if not isinstance(path, str | os.PathLike):
        name = getattr(path, "name", "")
        return replace(interpret(table_of(path), options), name=name if isinstance(name, str) else "")
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser fails on a name such as "~$a.xlsx")
    try:
        file = _locate(file)
        # A name in another system's code page would otherwise be text that cannot be written anywhere.
        return replace(_read_file(file, options), name=file.name.encode(errors="replace").decode())
    except InputError as error:
        raise InputError(f"{file.name}: {str(error).removeprefix(file.name + ': ')}") from None
    except FileNotFoundError:
        raise
    except OSError as error:
        raise InputError(f"{file.name}: It cannot be opened ({error.strerror}).") from None


def find_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    """The files below a folder that may be recordings, sorted.

    Left out are hidden files and folders, Office lock files, read-me and checksum files, and the headers
    and signal files of WFDB records. Any other file is listed, and so is a folder that cannot be opened, so
    that none is passed over in silence.
    """
    found: list[Path] = []
    root = Path(os.path.realpath(folder))
    seen = {root, *root.parents}
    walk = os.walk(folder, onerror=lambda error: found.append(Path(error.filename)), followlinks=True)
    for parent, folders, names in walk:
        wanted = [
            name for name in folders if not NEVER_RECORDINGS.fullmatch(name) or name.lower() == "records"
        ]
        folders.clear()
        for name in sorted(wanted):
            # A link is followed once, and only if it leads to something new.
            target = Path(os.path.realpath(Path(parent, name)))
            if not Path(parent, name).is_symlink() or not (target in seen or root in target.parents):
                seen.add(target)
                folders.append(name)
        files = (Path(parent, name) for name in names if not NEVER_RECORDINGS.fullmatch(name))
        found += [file for file in files if not _is_wfdb_signal(file)]
    return sorted(found)


def _checked_options(column: Any, unit: Any, kind: Any, rate: Any) -> Options:
    if column is not None and not isinstance(column, str | Integral):
        raise invalid("column", column, "a heading or a position from 0")
    if unit is not None:
        unit = unit_named(str(unit)) or unit
        if unit == "bpm":
            raise heart_rate_error("what unit='bpm' describes")
        check_choice("unit", unit, UNITS)
    if kind is not None:
        kind = str(kind).lower()
        check_choice("kind", kind, VALUE_KINDS)
    if rate is not None:
        check_number("rate", rate, 1e-3)
        if unit not in (None, "samples"):
            raise InputError(f"rate is for sample counts, but unit is {unit!r}. Give only one of them.")
    return Options(int(column) if isinstance(column, Integral) else column, unit, kind, rate)


def _is_wfdb_signal(file: Path) -> bool:
    return file.suffix.lower() == ".dat" and file.with_suffix(".hea").is_file()


def _locate(file: Path) -> Path:
    """The file itself, or the beat annotations of the WFDB record that it names."""
    if file.is_dir():
        os.scandir(file).close()  # one that cannot be opened is refused for that
        raise InputError("It is a folder. Read one file at a time, or run: fracrepair analyze FOLDER.")
    is_header = file.suffix.lower() == ".hea"
    if file.exists() and not is_header:
        if not file.is_file():
            raise InputError("It is not an ordinary file. Save the data to one first.")
        return file
    record = file.stem if is_header else file.name
    beside = (
        file.with_name(record + spelled) for suffix in ANNOTATORS for spelled in (suffix, suffix.upper())
    )
    if annotations := next(filter(Path.is_file, beside), None):
        return annotations
    if file.exists() or file.with_name(record + ".hea").exists():
        raise InputError(
            f"This WFDB record has no beat annotation file ({', '.join(ANNOTATORS)}). {FIND_BEATS}"
        )
    raise FileNotFoundError(f"There is no file {str(file)!r}. Check the name and the folder.")


def _read_file(file: Path, options: Options) -> Recording:
    # These load pandas, which an array does not need.
    from fracrepair.io.reading.stage1_format.devices import read_fit, read_text
    from fracrepair.io.reading.stage1_format.hdf5 import read_hdf5
    from fracrepair.io.reading.stage1_format.workbook import read_workbook

    size = file.stat().st_size
    check_size(size, MAX_BYTES, "bytes")
    with file.open("rb") as stream:
        head = stream.read(8192)
    if head[8:12] == b".FIT":
        return read_fit(file)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_workbook(file, options)
    if any(head.startswith(HDF5_SIGNATURE, offset) for offset in (0, 512, 1024, 2048, 4096)):
        return read_hdf5(file, options)
    refuse_foreign(head)
    if is_text(head):
        text, notes = decode(file.read_bytes())
        recording = read_text(text, options)
        if file.suffix.lower() == ".ts":
            notes = [*notes, "A .ts file is PhysioNet's table of strides, which are not heartbeats."]
            recording = replace(recording, heartbeats=False)
        return replace(recording, notes=(*notes, *recording.notes))
    if _is_wfdb_signal(file):
        raise InputError(
            f"It is the raw ECG or other signal of a WFDB record. Read its annotations. {FIND_BEATS}"
        )
    if file.suffix.lower() in ANNOTATORS or file.with_suffix(".hea").is_file():
        check_size(size, MOST_ANNOTATION_BYTES, "bytes for annotations")
        return read_annotations(file, options.rate)
    raise InputError(f"It is a binary file of unknown format, or a damaged one. {EXPORT}")
