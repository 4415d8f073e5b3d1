"""Where a public database's files are: in FRACREPAIR_DATA, else in the cache, else on its server."""

import contextlib
import csv
import functools
import os
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from fracrepair.checks import InputError, invalid
from fracrepair.io.annotations import ANNOTATORS, checked_annotations, holds_beats, parse_header
from fracrepair.io.download import AbsentError, DownloadError, File, download
from fracrepair.io.exercise import EXERCISE_TABLES, read_table
from fracrepair.io.files import cache_folder

PHYSIONET = "https://physionet.org"
PAIRS = "https://raw.githubusercontent.com/scottiealexander/PairsDB.jl/061ba5ef86cbb79b9c864e9690ec440e71758a3f/data"
KNOWN_VERSION = "1.0.0"
# One part of a path. It cannot start with a dot, so no name leads out of its folder.
PART = r"\w[\w.+-]*"


class Database(NamedTuple):
    """A known database. `files` are those of one record, the one with its events first."""

    files: tuple[str, ...]
    credit: str


ATR, ECG = ("{}.atr", "{}.hea"), ("{}.ecg", "{}.hea")
DATABASES = {
    "nsrdb": Database(ATR, "PhysioNet; Goldberger et al. 2000, Circulation 101:e215"),
    "chfdb": Database(ECG, "PhysioNet; Baim et al. 1986, JACC 7:661"),
    "nsr2db": Database(ECG, "PhysioNet; Goldberger et al. 2000, Circulation 101:e215"),
    "mitdb": Database(ATR, "PhysioNet; Moody and Mark 2001, IEEE EMB Mag 20(3):45"),
    "svdb": Database(ATR, "PhysioNet; Greenwald 1990, PhD thesis, Harvard-MIT"),
    "afdb": Database(("{}.qrs", "{}.hea", "{}.atr"), "PhysioNet; Moody and Mark 1983, Comput Cardiol 10:227"),
    "fantasia": Database(ECG, "PhysioNet; Iyengar et al. 1996, Am J Physiol 271:R1078"),
    "actes": Database(
        EXERCISE_TABLES,
        "PhysioNet; Cardiorespiratory measurement from graded cycloergometer exercise testing",
    ),
    "gaitndd": Database(("{}.ts",), "PhysioNet; Hausdorff et al. 2000, J Appl Physiol 88:2045"),
    "pairsdb": Database(("{}.mat",), "Usrey lab, PairsDB.jl; MIT licence"),
}
FULL_NAMES = {"actes": "actes-cycloergometer-exercise"}


class Archive:
    """One version of a database, and the annotator to read if one was chosen."""

    def __init__(self, database: str, version: str | None = None, annotator: str | None = None) -> None:
        if version is None and (versioned := re.fullmatch(r"(.+)/(\d[\d.]*)/?", str(database))):
            database, version = versioned[1], versioned[2]
        _check_name("database", database, PART, f"a PhysioNet name such as {', '.join(DATABASES)}")
        if version is not None:
            _check_name("version", version, r"\d+(\.\d+)+", 'text such as "1.0.0"')
        self.name = next((short for short, full in FULL_NAMES.items() if full == database), database)
        self.known = DATABASES.get(self.name) if version in (None, KNOWN_VERSION) else None
        self.version = KNOWN_VERSION if self.known else version
        self.folder = self.name if self.known or not version else f"{self.name}/{version}"
        self.cache = cache_folder() / self.folder
        self.annotated = not self.known or "{}.hea" in self.known.files
        self.suffix: str | None = None
        if annotator is not None:
            _check_name("annotator", annotator, r"\.?\w+", 'a file extension such as "atr"')
            if not self.annotated:
                raise InputError(f"{database} has no annotation files. Leave out the annotator.")
            self.suffix = "." + annotator.lstrip(".")

    def records(self) -> list[str]:
        """The names of its records."""
        if self.known:
            return [record for database, record in _checksums() if database == self.name]
        if not (names := self._listed("RECORDS")):
            raise self._unknown("list of records")
        # A name that ends in a slash is a folder with a list of its own.
        inner = {name: self._listed(name + "RECORDS") if name.endswith("/") else [""] for name in names}
        return [name + rest for name in names for rest in inner[name]]

    def locate(self, record: str) -> list[Path]:
        """The file with a record's events, then its header or second table. Signals are never fetched."""
        pattern, expected = rf"{PART}(/{PART})*", 'a name such as "100"'
        if self.known:
            expected = f"a record of {self.name} ({', '.join(self.records())})"
        _check_name("record", record, pattern, expected)
        names = self._file_names(record)[:2] or [self._beat_file(record), f"{record}.hea"]
        if self.known and record not in self.records() and not self.on_disk(names[0]):
            raise invalid("record", record, expected)
        try:
            download(self._missing(names, record))
        except DownloadError as error:
            absent = isinstance(error, AbsentError)
            if absent and self.suffix and not self.on_disk(names[0]):
                raise self._unknown(names[0]) from None
            if not self._stands_alone(names[0], header_absent=absent):
                raise
        return [self.on_disk(name) or self.cache / name for name in names]

    def missing(self) -> list[File]:
        """Every file that is still needed, as far as its name is known without a search."""
        files = {}
        for record in self.records():
            names = self._file_names(record)
            for file in self._missing(names, record):
                if file.target.suffix != ".hea" or not self._stands_alone(names[0]):
                    files[file.target] = file
        return list(files.values())

    def fetch(self, name: str) -> Path:
        """One file, downloaded first if need be."""
        download(self._missing([name]))
        return self.on_disk(name) or self.cache / name

    def on_disk(self, name: str) -> Path | None:
        data = os.environ.get("FRACREPAIR_DATA")
        given = [Path(data).expanduser() / self.folder / name] if data else []
        return next(filter(Path.is_file, [*given, self.cache / name]), None)

    def _stands_alone(self, name: str, header_absent: bool = False) -> bool:
        """Annotations that state their rate need no header, if there is none or the user supplied them."""
        path = self.on_disk(name)
        if not (path and self.annotated and (header_absent or path != self.cache / name)):
            return False
        return bool(checked_annotations(path.read_bytes(), path.name)[1])

    def _file_names(self, record: str) -> list[str]:
        if self.suffix:
            return [record + self.suffix, f"{record}.hea"]
        return [name.format(record) for name in self.known.files] if self.known else []

    def _beat_file(self, record: str) -> str:
        """The first of a record's annotation files that holds beats. Some hold only rhythms."""
        for suffix in ANNOTATORS:
            if (path := self.on_disk(record + suffix)) and holds_beats(path, parsed_folder()):
                return record + suffix
        listed = self._annotators
        usual = [suffix for suffix in ANNOTATORS if suffix in listed or not listed]
        suffixes = dict.fromkeys(usual + listed)
        for suffix in suffixes:
            with contextlib.suppress(AbsentError):
                if holds_beats(self.fetch(record + suffix), parsed_folder()):
                    return record + suffix
        raise self._unknown(f"beat annotations for record {record} (tried {', '.join(suffixes)})")

    @functools.cached_property
    def _annotators(self) -> list[str]:
        return [f".{name}" for name in self._listed("ANNOTATORS")]

    def _listed(self, name: str) -> list[str]:
        """The first word of each line in one of PhysioNet's lists; none if there is no such list."""
        try:
            return _first_words(self.fetch(name))
        except AbsentError:
            return []

    def _missing(self, names: Iterable[str], record: str = "") -> list[File]:
        names = [name for name in names if not self.on_disk(name)]
        advice = f"put {' and '.join(names)} in $FRACREPAIR_DATA/{self.folder}/"
        # PhysioNet revises headers, so only the file with the events has a checksum.
        sums = (
            {self.known.files[0].format(record): _checksums().get((self.name, record))} if self.known else {}
        )
        return [
            File(f"{self._home}/{name}", self.cache / name, sums.get(name), self._check_form, advice)
            for name in names
        ]

    def _check_form(self, path: Path) -> None:
        if not path.suffix:
            _first_words(path)
        elif path.suffix == ".hea":
            if not parse_header(path.read_bytes(), path.name)[0] and self.known:
                raise InputError(f"{path.name} states no sampling rate.")
        elif self.annotated:
            checked_annotations(path.read_bytes(), path.name)
        elif path.suffix == ".csv":
            read_table(path)
        elif path.suffix == ".mat":
            import h5py

            if not h5py.is_hdf5(path):
                raise InputError(f"{path.name} is not an HDF5 file.")

    @functools.cached_property
    def _home(self) -> str:
        if mirror := os.environ.get("FRACREPAIR_MIRROR"):
            return f"{mirror.rstrip('/')}/{self.folder}"
        if self.name == "pairsdb":
            return PAIRS
        return f"{PHYSIONET}/files/{FULL_NAMES.get(self.name, self.name)}/{self.version or self._newest()}"

    def _newest(self) -> str:
        """The version on the database's page, which is the one that wfdb takes too."""
        with tempfile.TemporaryDirectory() as folder:
            page = Path(folder) / self.name
            advice = f"put its files in $FRACREPAIR_DATA/{self.folder}/"
            try:
                download([File(f"{PHYSIONET}/content/{self.name}/", page, None, Path.stat, advice)])
            except AbsentError:
                raise self._unknown("page on PhysioNet") from None
            stated = re.search(rb"Version:\s*(\d+(\.\d+)+)", page.read_bytes())
        return stated[1].decode() if stated else KNOWN_VERSION

    def _unknown(self, what: str) -> InputError:
        return InputError(
            f"{self.folder} has no {what}. Check the names, the version and the annotator on PhysioNet. "
            f"The known databases are {', '.join(map(repr, DATABASES))}."
        )


def parsed_folder() -> Path:
    return cache_folder() / "parsed"


@functools.cache
def _checksums() -> dict[tuple[str, str], str | None]:
    with Path(__file__).with_name("records.csv").open(encoding="utf-8") as file:
        return {(row["database"], row["record"]): row["sha256"] or None for row in csv.DictReader(file)}


def _check_name(what: str, name: object, pattern: str, expected: str) -> None:
    if not (isinstance(name, str) and re.fullmatch(pattern, name)):
        raise invalid(what, name, expected)


def _first_words(path: Path) -> list[str]:
    lines = path.read_text(encoding="latin-1").splitlines()
    words = [line.split()[0] for line in lines if line.strip() and not line.startswith("#")]
    if not all(re.fullmatch(rf"({PART}/)*({PART})?", word) for word in words):
        raise InputError(f"{path.name} is not a list of names. Delete it and fetch it again.")
    return words
