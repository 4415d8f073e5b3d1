"""The public recordings: looked for in FRACREPAIR_DATA, then in the cache, then downloaded."""

import csv
import functools
import os
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import InputError, check_choice, invalid
from fracrepair.io.annotations import checked_annotations, parse_header, read_annotations, read_rhythms
from fracrepair.io.download import download
from fracrepair.io.exercise import Workload, read_exercise
from fracrepair.io.files import cache_folder
from fracrepair.recording import Recording

PHYSIONET = "https://physionet.org/files/{database}/1.0.0"
PAIRS = "https://raw.githubusercontent.com/scottiealexander/PairsDB.jl/061ba5ef86cbb79b9c864e9690ec440e71758a3f/data"
CELLS = ("retina", "lgn")
ANNOTATIONS = (".atr", ".ecg", ".qrs")


class Database(NamedTuple):
    suffix: str
    home: str
    credit: str


# Where a notebook takes its recordings from.
DATA_CHOICES = ("auto", "physionet", "simulated")
DATABASES = {
    "nsrdb": Database(".atr", PHYSIONET, "PhysioNet; Goldberger et al. 2000, Circulation 101:e215"),
    "chfdb": Database(".ecg", PHYSIONET, "PhysioNet; Baim et al. 1986, JACC 7:661"),
    "nsr2db": Database(".ecg", PHYSIONET, "PhysioNet; Goldberger et al. 2000, Circulation 101:e215"),
    "mitdb": Database(".atr", PHYSIONET, "PhysioNet; Moody and Mark 2001, IEEE EMB Mag 20(3):45"),
    "svdb": Database(".atr", PHYSIONET, "PhysioNet; Greenwald 1990, PhD thesis, Harvard-MIT"),
    "afdb": Database(".qrs", PHYSIONET, "PhysioNet; Moody and Mark 1983, Comput Cardiol 10:227"),
    "fantasia": Database(".ecg", PHYSIONET, "PhysioNet; Iyengar et al. 1996, Am J Physiol 271:R1078"),
    "actes": Database(
        ".csv",
        PHYSIONET.format(database="actes-cycloergometer-exercise"),
        "PhysioNet; Cardiorespiratory measurement from graded cycloergometer exercise testing",
    ),
    "gaitndd": Database(".ts", PHYSIONET, "PhysioNet; Hausdorff et al. 2000, J Appl Physiol 88:2045"),
    "pairsdb": Database(".mat", PAIRS, "Usrey lab, PairsDB.jl; MIT licence"),
}


def load_physionet(database: str, record: str | int) -> Recording:
    """One public recording: beats only, with their labels and clock time where the database has them.

    Args:
        database: "nsrdb", "chfdb", "nsr2db" or "mitdb" (heartbeats), "gaitndd" (left strides) or "pairsdb"
            (spikes). Any other database of annotations works if it is a folder in FRACREPAIR_DATA.
        record: a name from `record_names(database)`, such as "16265". A spike train is "<pair>/retina"
            or "<pair>/lgn".

    Raises:
        InputError: the record is unknown, or its files are damaged.
        DownloadError: it is not on this computer and cannot be fetched.
    """
    path = locate(database, str(record))
    if database == "actes":
        return read_exercise(path, str(record))[0]
    if path.suffix == ".ts":
        return _read_strides(path)
    if path.suffix == ".mat":
        cell = str(record).partition("/")[2]
        check_choice(f'The cell after "{path.stem}/"', cell, CELLS)
        return _read_spikes(path, cell)
    return read_annotations(path, cache=cache_folder() / "parsed")


def load_rhythms(record: str) -> NDArray[np.str_]:
    """The rhythm in which each interval of an afdb record ends."""
    return read_rhythms(locate("afdb", record).with_suffix(".atr"), load_physionet("afdb", record))


def load_workload(subject: str) -> Workload:
    """The power and the thresholds of an actes subject."""
    return read_exercise(locate("actes", subject), subject)[1]


def record_names(database: str) -> list[str]:
    """The names that `load_physionet` knows in a database."""
    check_choice("database", database, DATABASES)
    names = [record for source, record in _checksums() if source == database]
    return [f"{name}/{cell}" for name in names for cell in CELLS] if database == "pairsdb" else names


def locate(database: str, record: str) -> Path:
    """The record's file, downloaded first if need be. Signals are never fetched."""
    stem = record.partition("/")[0] if database == "pairsdb" else record
    stem = "test_measure" if database == "actes" else stem
    suffixes = (DATABASES[database].suffix,) if database in DATABASES else ANNOTATIONS
    data = os.environ.get("FRACREPAIR_DATA")
    if data and re.fullmatch(r"[\w-]+/[\w-]+", f"{database}/{stem}"):
        for suffix in suffixes:
            if (path := Path(data).expanduser() / database / (stem + suffix)).is_file():
                return path
    names = record_names(database)
    if (database, stem) not in _checksums():
        raise invalid("record", record, f"a record of {database} ({', '.join(names)})")
    path = cache_folder() / database / (stem + suffixes[0])
    mirror = os.environ.get("FRACREPAIR_MIRROR")
    home = (
        f"{mirror.rstrip('/')}/{database}" if mirror else DATABASES[database].home.format(database=database)
    )
    files: dict[Path, str | None] = {path: _checksums()[database, stem]}
    if path.suffix in ANNOTATIONS:
        # PhysioNet revises headers, so they are checked by their form alone.
        files[path.with_suffix(".hea")] = None
    for file, sha256 in files.items():
        if not file.is_file():
            download(f"{home}/{file.name}", file, sha256, _check_form)
    return path


@functools.cache
def _checksums() -> dict[tuple[str, str], str | None]:
    with Path(__file__).with_name("records.csv").open(encoding="utf-8") as file:
        return {(row["database"], row["record"]): row["sha256"] or None for row in csv.DictReader(file)}


def _check_form(path: Path) -> None:
    if path.suffix == ".hea":
        if not parse_header(path.read_bytes(), path.name)[0]:
            raise InputError(f"{path.name} states no sampling rate.")
    elif path.suffix == ".mat":
        _read_spikes(path, CELLS[0])
    elif path.suffix in ANNOTATIONS:
        checked_annotations(path.read_bytes(), path.name)


def _read_strides(path: Path) -> Recording:
    try:
        strides = np.loadtxt(path, usecols=1)
    except ValueError:
        raise InputError(f"{path} is not a table of strides. Fetch it again.") from None
    return Recording.from_intervals(strides, name=path.stem, heartbeats=False)


def _read_spikes(path: Path, cell: str) -> Recording:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            return Recording.from_times(file[cell][()], name=f"{path.stem}/{cell}", heartbeats=False)
    except (OSError, KeyError):
        raise InputError(f"{path} is not an HDF5 file with a {cell} spike train. Fetch it again.") from None
