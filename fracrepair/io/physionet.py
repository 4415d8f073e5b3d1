"""The public recordings, by database and name."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import InputError, check_choice
from fracrepair.io.annotations import read_annotations, read_episodes, read_rhythms
from fracrepair.io.archive import Archive, parsed_folder
from fracrepair.io.exercise import Workload, read_exercise
from fracrepair.io.provenance import note_read
from fracrepair.io.reader import read
from fracrepair.recording import Recording

CELLS = ("retina", "lgn")
# Where a notebook takes its recordings from.
DATA_CHOICES = ("auto", "physionet", "simulated")


def load_physionet(
    database: str,
    record: str | int,
    *,
    version: str | None = None,
    annotator: str | None = None,
    channel: int | None = None,
    series: str | None = None,
    **reading: Any,
) -> Recording:
    """One public recording: beats only, with their labels and clock time where the database has them.

    Its files are looked for in FRACREPAIR_DATA, then in the cache, and else downloaded. Signals are never
    fetched.

    Parameters
    ----------
    database : str
        Any open PhysioNet database of beat annotations or of plain interval files, such as "ltafdb/1.0.0".
        Three others are known: "actes" (exercise tests), "gaitndd" (left strides) and "pairsdb" (spikes).
    record : str or int
        The record's name, such as "16265". A spike train is "<pair>/retina" or "<pair>/lgn".
    version : str, optional
        Such as "1.0.1". The default is 1.0.0 for the databases in data/README.md, and else the one that
        was newest at the first download.
    annotator : str, optional
        The extension of the annotation file, such as "qrs". The default is the first that holds beats,
        with reviewed annotations before a detector's.
    channel : int, optional
        The annotation channel to read. The default is all of them, unless each holds its own train of
        beats: then the first is read, with a warning.
    series : str, optional
        "heartbeats", "strides", "spikes" or "trials". A database whose name starts with "gait" holds strides.
    reading
        Other options of `fr.read`, such as `unit`, for a database of plain files.

    Returns
    -------
    Recording
        With ``intervals`` and ``times`` in seconds, the WFDB ``labels`` of the beats, the clock at the
        ``start``, the header's ``comments``, and ``notes`` and ``warnings`` on how it was read.

    Raises
    ------
    InputError
        The database or record is unknown, or its files are damaged.
    DownloadError
        It is not on this computer and cannot be fetched.

    References
    ----------
    Goldberger et al. (2000). PhysioBank, PhysioToolkit, and PhysioNet. Circulation 101:e215.

    Examples
    --------
    >>> import fracrepair as fr
    >>> recording = fr.load_physionet("mitdb", "100")  # doctest: +SKIP
    >>> len(recording), int((recording.labels != "N").sum())  # doctest: +SKIP
    (2272, 34)
    """
    archive = Archive(database, version, annotator)
    reading["series"] = series or ("strides" if archive.name.startswith(("gait", "umwdb")) else None)
    if not archive.annotated:
        if channel is not None:
            raise InputError(f"{database} has no annotation files. Leave out the channel.")
        return read(_read_known(archive, str(record)), **reading)
    path, *header = archive.locate(str(record))
    source = f"{archive.name}, version {archive.version_of(path) or 'unknown'}"
    if not header:
        table = read(path, **reading)
        return replace(table, name=Path(str(record)).name, notes=(*table.notes, f"A file of {source}."))
    rate = reading.pop("rate", None)
    beats = read_annotations(path, rate, parsed_folder(), header=header[0], channel=channel)
    beats = replace(beats, notes=(*beats.notes, f"Annotator {path.suffix[1:]} of {source}."))
    return read(beats, **reading)


def _read_known(archive: Archive, name: str) -> Recording:
    if archive.name == "actes":
        return _read_actes(name)[0]
    if archive.name == "gaitndd":
        return _read_strides(archive.locate(name)[0])
    pair, _, cell = name.partition("/")
    (path,) = archive.locate(pair)
    check_choice(f'The cell after "{pair}/"', cell, CELLS)
    return _read_spikes(path, cell)


def load_episodes(
    database: str, record: str | int, annotator: str = "atr", *, version: str | None = None
) -> Any:
    """A public record's sleep stages or rhythms, from its WFDB notes, as the `periods` of a study take them.

    Parameters
    ----------
    database, record, version
        As for `load_physionet`. A folder of WFDB records may stand for the database.
    annotator : str
        The extension of the file with the notes, such as "st" for the stages of slpdb.

    Returns
    -------
    pandas.DataFrame
        A row for each episode: its `name`, and its `start` and `end` in seconds on the record's clock. The
        name is the whole note, a stage's code without the events that follow it, or a minute's label.

    Examples
    --------
    >>> import fracrepair as fr
    >>> sorted(set(fr.load_episodes("slpdb", "slp03", "st").name))  # doctest: +SKIP
    ['1', '2', '3', 'R', 'W']
    """
    import pandas as pd

    if (header := Path(database, f"{record}.hea").expanduser()).is_file():
        path, beats = header.with_suffix(f".{annotator.lstrip('.')}"), read(header)
        note_read(path)
    else:
        path, header = Archive(database, version, annotator).locate(str(record))
        beats = load_physionet(database, record, version=version)
    first, last = beats.times[[0, -1]]
    episodes = read_episodes(path, header, last)
    rows = [(name, max(start, first), end) for name, start, end in episodes]
    return pd.DataFrame([row for row in rows if row[1] < row[2]], columns=["name", "start", "end"])


def load_rhythms(record: str, database: str = "afdb") -> NDArray[np.str_]:
    """The rhythm in which each interval of a record ends."""
    path, header = Archive(database, annotator="atr").locate(record)
    return read_rhythms(path, header, load_physionet(database, record))


def load_workload(subject: str) -> Workload:
    """The power and the thresholds of an actes subject."""
    return _read_actes(subject)[1]


def record_names(database: str, everyone: bool = False, version: str | None = None) -> list[str]:
    """The names that `load_physionet` takes in a database. Of gaitndd, the patients only for `everyone`."""
    archive = Archive(database, version)
    names = archive.records() if everyone else archive.cohort()
    return [f"{name}/{cell}" for name in names for cell in CELLS] if database == "pairsdb" else names


def _read_actes(subject: str) -> tuple[Recording, Workload]:
    measurements, subjects = Archive("actes").locate(subject)
    return read_exercise(measurements, subjects, subject)


def _read_strides(path: Path) -> Recording:
    try:
        strides = np.loadtxt(path, usecols=1)
    except ValueError:
        raise InputError(f"{path} is not a table of strides. Fetch it again.") from None
    return Recording.from_intervals(strides, name=path.stem, series="strides")


def _read_spikes(path: Path, cell: str) -> Recording:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            return Recording.from_times(file[cell][()], name=f"{path.stem}/{cell}", series="spikes")
    except (OSError, KeyError):
        raise InputError(f"{path} is not an HDF5 file with a {cell} spike train. Fetch it again.") from None
