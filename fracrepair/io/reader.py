"""`read`: a recording from a file or an array. The format is told from the content, not from the name."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from fracrepair.checks import InputError, invalid
from fracrepair.io.annotations import ANNOTATORS, read_annotations
from fracrepair.io.folders import is_wfdb_signal, locate
from fracrepair.io.formats.arrays import table_of
from fracrepair.io.formats.gait import as_strides
from fracrepair.io.limits import EXPORT, MAX_BYTES, check_size
from fracrepair.io.options import ONE_RECORDING, Options, option
from fracrepair.io.provenance import note_read
from fracrepair.io.rules.several import all_recordings, one_recording
from fracrepair.io.table import Table
from fracrepair.io.text.decoding import IF_TEXT
from fracrepair.io.values import FIND_BEATS
from fracrepair.recording import Recording

# wfdb parses in Python and keeps several objects for each annotation.
MOST_ANNOTATION_BYTES = 40_000_000


def read(
    path: Any,
    column: str | int | None = None,
    unit: str | None = None,
    kind: str | None = None,
    rate: float | None = None,
    series: str | None = None,
    *,
    by: str | None = None,
    encoding: str | None = None,
    blank: str | None = None,
    jump: str | None = None,
) -> Recording:
    """A recording, in seconds, from a device's export, a table, WFDB annotations or an array.

    The result's `notes` say how it was read. Where a source is ambiguous, the error names the option that
    settles it. An empty cell or NA becomes a NaN interval. So does each stretch that a device left out, and
    `times` then gives its duration.

    Parameters
    ----------
    path
        A file, or a list, array, Series or DataFrame of numbers, dates or time spans.
    column
        A heading, a position from 0, a data set, a sheet, or "sheet!heading".
    unit
        "s", "ms", "us", "ns", "min", "h", "1/1024" (Bluetooth's ticks) or "samples".
    kind
        "intervals" or "times". It also vouches for values that look sorted, held or resampled, or that
        disagree with their clock.
    rate
        Samples a second (Hz), if the values are sample counts or a sampled 0/1 column of beats.
    series
        "heartbeats", "strides", "spikes" or "trials", if the heading does not say. The last three may be
        negative, or in a unit that is no time.
    by
        "none" says that the rows are one recording, though a column seems to tell several apart.
    encoding
        That of a text which is neither Unicode nor Western, such as "cp1251".
    blank
        "lost" or "spacing": what many blank rows or zeros among the intervals are.
    jump
        "clock" or "gap": whether a local clock that jumps by exactly an hour was set forward.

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
    if by not in (None, ONE_RECORDING):
        raise invalid("by", by, '"none". To split a table, use fr.read_all')
    options = Options(column, unit, kind, rate, series, by, encoding, blank, jump).checked()
    (recording,) = _read(path, options, lambda *given: {"": one_recording(*given).recording}).values()
    return recording


def read_all(path: Any, by: str | int | None = None, **options: Any) -> dict[str, Recording]:
    """Every recording in a source: its subjects or sensors, stacked or side by side, or its sheets.

    Parameters
    ----------
    path, options
        As for `read`. They apply to each recording.
    by
        The heading or position of the column that tells the recordings apart. By default, the one that
        `read` would ask about.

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
    return _read(path, Options(by=by, **options).checked(), all_recordings)


def _read(
    source: Any, options: Options, recordings: Callable[[list[Table], Options], dict[str, Recording]]
) -> dict[str, Recording]:
    """The `recordings` in the source's tables, named after the source."""
    if not isinstance(source, str | os.PathLike):
        name = getattr(source, "name", "")
        if isinstance(source, Recording):
            return {name: _as_it_is(source, options, options.unused("a Recording is already read"))}
        return _named(recordings([table_of(source)], options), name if isinstance(name, str) else "")
    # This loads pandas, which an array does not need.
    from fracrepair.io.formats.signatures import tables_in

    file = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser fails on a name like "~$a.xlsx")
    try:
        note_read(file := locate(file))
        check_size(file.stat().st_size, MAX_BYTES, "bytes")
        with file.open("rb") as stream:
            tables = tables_in(stream, file.suffix.lower(), options)
        if not tables:
            _check_annotations(file)
        if file.suffix.lower() == ".ts":
            tables = [as_strides(table, options.column) for table in tables]
            options = replace(options, series=options.series or "strides")
        found = recordings(tables, options) if tables else {}
    except InputError as error:
        is_garbled = re.search("[À-ÿ]{3}", str(error))
        raise InputError(f"{file.name}: {error}{f' {IF_TEXT}' if is_garbled else ''}") from None
    except FileNotFoundError:
        raise
    except OSError as error:
        raise InputError(f"{file.name}: It cannot be opened ({error.strerror}).") from None
    if not tables:
        unused = options.unused("annotations settle it", "column", "unit", "kind")
        found = {"": _as_it_is(read_annotations(file, options.rate), options, unused)}
    # A name in another system's code page would otherwise be text that cannot be written anywhere.
    return _named(found, file.name.encode(errors="replace").decode())


def _named(found: dict[str, Recording], source: str) -> dict[str, Recording]:
    return {
        key or source: replace(one, name=f"{source} {key}".strip() if key else source)
        for key, one in found.items()
    }


def _as_it_is(recording: Recording, options: Options, unused: tuple[str, ...]) -> Recording:
    if options.by not in (None, ONE_RECORDING):
        unused += (f"{option('by', options.by or 0)} was not used: there is no table to split.",)
    if options.series:
        recording = replace(recording, series=options.series, heartbeats=None)
    return replace(recording, warnings=recording.warnings + unused) if unused else recording


def _check_annotations(file: Path) -> None:
    """WFDB annotations have no signature, so a binary file is taken for them by its name."""
    if is_wfdb_signal(file):
        raise InputError(
            f"It is the raw ECG or other signal of a WFDB record. Read its annotations. {FIND_BEATS}"
        )
    if file.suffix.lower() not in ANNOTATORS and not file.with_suffix(".hea").is_file():
        raise InputError(f"It is in an unknown encoding or binary format, or is cut off. {IF_TEXT} {EXPORT}")
    check_size(file.stat().st_size, MOST_ANNOTATION_BYTES, "bytes for annotations")
