"""`read`: a recording from a file or an array. The format is told from the content, not from the name."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from fracrepair.checks import InputError, check_choice, check_number, invalid
from fracrepair.io.annotations import ANNOTATORS, holds_beats, read_annotations
from fracrepair.io.reading.headings import unit_named
from fracrepair.io.reading.limits import EXPORT, MAX_BYTES, check_size
from fracrepair.io.reading.stage1_format.arrays import table_of
from fracrepair.io.reading.stage3_meaning.several import all_recordings, one_recording
from fracrepair.io.reading.table import Options, Table
from fracrepair.io.values import FIND_BEATS, PER_SECOND, heart_rate_error, option
from fracrepair.recording import Recording
from fracrepair.series import SERIES

UNITS = (*PER_SECOND, "samples")
VALUE_KINDS = ("intervals", "times")
# wfdb parses in Python and keeps several objects for each annotation.
MOST_ANNOTATION_BYTES = 40_000_000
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
    series: str | None = None,
) -> Recording:
    """A recording, in seconds, from a device's export, a table, WFDB annotations or an array.

    The column, the unit and whether values are intervals or event times are worked out, and each choice
    is in the result's `notes`; a doubtful one is in its `warnings`. An empty cell or NA becomes a NaN
    interval. So does each stretch that a device left out, and `times` then gives its duration.

    Parameters
    ----------
    path
        A file, or a list, array, Series or DataFrame of numbers, dates or time spans.
    column
        A heading, a position from 0, a data set, a sheet, or "sheet!heading".
    unit
        "s", "ms", "us", "ns", "min", "h", "1/1024" (Bluetooth's ticks) or "samples".
    kind
        "intervals" or "times".
    rate
        Samples a second (Hz), if the values are sample counts or a sampled 0/1 column of beats.
    series
        "heartbeats", "strides", "spikes" or "trials", if the heading does not say. The last three may be
        negative, or in a unit that is no time.

    Returns
    -------
    Recording
        `intervals` and `times` in seconds, with any `labels`, `start` and `marked` that the source gives.

    Raises
    ------
    InputError
        The input is unreadable, ambiguous, or no series of events. The message names the cause and the fix.
    FileNotFoundError
        There is no such file.

    Examples
    --------
    >>> read([812, 790, None, 805]).intervals
    array([0.812, 0.79 ,   nan, 0.805])
    >>> read([0, 100, 228, 324], rate=128).intervals
    array([0.78125, 1.     , 0.75   ])
    """
    options = _checked_options(column, unit, kind, rate, series)
    (recording,) = _read(path, options, lambda tables: {"": one_recording(tables, options)}).values()
    return recording


def read_all(
    path: Any,
    by: str | int | None = None,
    *,
    column: str | int | None = None,
    unit: str | None = None,
    kind: str | None = None,
    rate: float | None = None,
    series: str | None = None,
) -> dict[str, Recording]:
    """Every recording in a source: its subjects or sensors, stacked or side by side, or its sheets.

    Parameters
    ----------
    path, column, unit, kind, rate, series
        As for `read`. They apply to each recording.
    by
        The heading or position of the column that tells the recordings apart. By default, one whose heading
        names subjects or sensors, or that the timestamps point to.

    Returns
    -------
    dict
        A Recording, in seconds, for each value of that column, each series side by side, and each sheet or
        data set. A source with a single recording gives it under the file's name.

    Examples
    --------
    >>> table = {"who": ["a", "a", "b", "b"], "RR": [812, 790, 640, 655]}
    >>> read_all(table, by="who")["b"].intervals
    array([0.64 , 0.655])
    """
    options = _checked_options(column, unit, kind, rate, series)
    if by is not None and not isinstance(by, str | Integral):
        raise invalid("by", by, "a heading or a position from 0")
    return _read(path, options, lambda tables: all_recordings(tables, options, by), by)


def find_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    """The files below a folder that may be recordings, sorted.

    Left out are hidden files and folders, Office lock files, read-me and checksum files, and the headers
    and signal files of WFDB records, of which each counts once. Any other file is listed, and so is a folder
    that cannot be opened, so that none is passed over in silence.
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
        found += _one_for_each_record([file for file in files if not _is_wfdb_signal(file)])
    return sorted(found)


def _one_for_each_record(files: list[Path]) -> list[Path]:
    """Of the files of a WFDB record, that with the beats. Others hold stages, or the same beats again."""
    records: dict[Path, list[Path]] = {}
    for file in files:
        if file.is_file() and (file.suffix.lower() in ANNOTATORS or file.with_suffix(".hea").is_file()):
            records.setdefault(file.with_suffix(""), []).append(file)
    others = set()
    for record, own in records.items():
        chosen = max(own, key=lambda file: file.stat().st_size)
        with suppress(InputError, OSError):
            chosen = locate(Path(f"{record}.hea"))
        others |= {*own} - {chosen}
    return [file for file in files if file not in others]


def _checked_options(column: Any, unit: Any, kind: Any, rate: Any, series: Any) -> Options:
    check_choice("series", series, (None, *SERIES))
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
    return Options(int(column) if isinstance(column, Integral) else column, unit, kind, rate, series)


def _is_wfdb_signal(file: Path) -> bool:
    return file.suffix.lower() == ".dat" and file.with_suffix(".hea").is_file()


def locate(file: Path) -> Path:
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
    if found := list(filter(Path.is_file, beside)):
        # One file may hold only rhythms, and another the beats.
        return next(filter(holds_beats, found[:-1]), found[-1])
    if file.exists() or file.with_name(record + ".hea").exists():
        raise InputError(
            f"This WFDB record has no beat annotation file ({', '.join(ANNOTATORS)}). {FIND_BEATS}"
        )
    raise FileNotFoundError(f"There is no file {str(file)!r}. Check the name and the folder.")


def _read(
    source: Any, options: Options, meaning: Callable[[list[Table]], dict[str, Recording]], by: Any = None
) -> dict[str, Recording]:
    """The recordings that `meaning` finds in the source's tables, named after the source."""
    if not isinstance(source, str | os.PathLike):
        name = getattr(source, "name", "")
        if isinstance(source, Recording):
            return {name: _as_it_is(source, options, options.unused("a Recording is already read"), by)}
        return _named(meaning([table_of(source)]), name if isinstance(name, str) else "")
    # This loads pandas, which an array does not need.
    from fracrepair.io.reading.stage1_format.formats import tables_in

    file = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser fails on a name like "~$a.xlsx")
    try:
        file = locate(file)
        check_size(file.stat().st_size, MAX_BYTES, "bytes")
        with file.open("rb") as stream:
            tables = tables_in(stream, file.suffix.lower(), options.column)
        if not tables:
            _check_annotations(file)
        found = meaning(tables) if tables else {}
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    except FileNotFoundError:
        raise
    except OSError as error:
        raise InputError(f"{file.name}: It cannot be opened ({error.strerror}).") from None
    if not tables:
        unused = options.unused("annotations settle it", "column", "unit", "kind")
        found = {"": _as_it_is(read_annotations(file, options.rate), options, unused, by)}
    if file.suffix.lower() == ".ts" and not options.series:
        note = "A .ts file is PhysioNet's table of strides."
        found = {key: replace(one, series="strides", notes=(note, *one.notes)) for key, one in found.items()}
    # A name in another system's code page would otherwise be text that cannot be written anywhere.
    return _named(found, file.name.encode(errors="replace").decode())


def _named(found: dict[str, Recording], source: str) -> dict[str, Recording]:
    return {
        key or source: replace(one, name=f"{source} {key}".strip() if key else source)
        for key, one in found.items()
    }


def _as_it_is(recording: Recording, options: Options, unused: tuple[str, ...], by: Any) -> Recording:
    if by is not None:
        unused += (f"{option('by', by)} was not used: there is no table to split.",)
    if options.series:
        recording = replace(recording, series=options.series, heartbeats=None)
    return replace(recording, warnings=recording.warnings + unused) if unused else recording


def _check_annotations(file: Path) -> None:
    """WFDB annotations have no signature, so a binary file is taken for them by its name."""
    if _is_wfdb_signal(file):
        raise InputError(
            f"It is the raw ECG or other signal of a WFDB record. Read its annotations. {FIND_BEATS}"
        )
    if file.suffix.lower() not in ANNOTATORS and not file.with_suffix(".hea").is_file():
        raise InputError(f"It is a binary file of unknown format, or a damaged one. {EXPORT}")
    check_size(file.stat().st_size, MOST_ANNOTATION_BYTES, "bytes for annotations")
