"""Where a public database's files are: in FRACREPAIR_DATA, else in the cache, else on its server."""

import contextlib
import csv
import functools
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from fracrepair.checks import InputError, invalid
from fracrepair.io.annotations import ANNOTATORS, checked_annotations, holds_beats, parse_header
from fracrepair.io.download import AbsentError, DownloadError, File, OfflineError, download
from fracrepair.io.exercise import EXERCISE_TABLES, read_table
from fracrepair.io.files import atomic, cache_folder, write_text
from fracrepair.io.values import FIND_BEATS

PHYSIONET = "https://physionet.org"
PAIRS = "https://raw.githubusercontent.com/scottiealexander/PairsDB.jl/061ba5ef86cbb79b9c864e9690ec440e71758a3f/data"
KNOWN_VERSION = "1.0.0"
# A database's page on PhysioNet, as it was at the first download. It fixes the default version.
PAGE = "page.html"
# A database without annotations may keep its intervals in such files.
TABLES = (".txt", ".csv")
CHECKSUMS = "SHA256SUMS.txt"
# One part of a path. It cannot start with a dot, so no name leads out of its folder.
PART = r"\w[\w.+-]*"


class Database(NamedTuple):
    """A known database. `files` are those of one record, the one with its events first.

    The studies use the records whose names start with `cohort`.
    """

    files: tuple[str, ...]
    credit: str
    cohort: str = ""


ATR, ECG = ("{}.atr", "{}.hea"), ("{}.ecg", "{}.hea")
DATABASES = {
    "nsrdb": Database(ATR, "PhysioNet; Goldberger et al. 2000, Circulation 101:e215"),
    "chfdb": Database(ECG, "PhysioNet; Baim et al. 1986, JACC 7:661"),
    "nsr2db": Database(ECG, "PhysioNet; Goldberger et al. 2000, Circulation 101:e215"),
    "mitdb": Database(ATR, "PhysioNet; Moody and Mark 2001, IEEE EMB Mag 20(3):45"),
    "svdb": Database(ATR, "PhysioNet; Greenwald 1990, PhD thesis, Harvard-MIT"),
    "afdb": Database(("{}.qrs", "{}.hea", "{}.atr"), "PhysioNet; Moody and Mark 1983, Comput Cardiol 10:227"),
    "fantasia": Database(ECG, "PhysioNet; Iyengar et al. 1996, Am J Physiol 271:R1078"),
    "slpdb": Database(
        (*ECG, "{}.st"), "PhysioNet; MIT-BIH Polysomnographic Database; Goldberger et al. 2000"
    ),
    "actes": Database(
        EXERCISE_TABLES,
        "PhysioNet; Cardiorespiratory measurement from graded cycloergometer exercise testing",
    ),
    "gaitndd": Database(("{}.ts",), "PhysioNet; Hausdorff et al. 2000, J Appl Physiol 88:2045", "control"),
    "pairsdb": Database(("{}.mat",), "Usrey lab, PairsDB.jl; MIT licence"),
}
# The one signal that is ever fetched: the first lesson's ECG, from mitdb.
ECG_RECORD, ECG_BYTES = "100", 1_950_000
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
        try:
            names = self._records_in("") or self._tables() or self._supplied_records
        except DownloadError:
            if not (names := self._supplied_records):
                raise
        if not names:
            raise self._unknown("list of records")
        return names

    def check_has_events(self, records: list[str]) -> None:
        """Refuse a database of raw signals after a few of its records, before all of them are asked for."""
        errors = []
        for record in [] if self.known or self.suffix else records[:: max(len(records) // 3, 1)]:
            try:
                self.locate(record)
                return
            except InputError as error:
                errors.append(error)
        if errors:
            raise errors[0]

    def is_table(self, name: str) -> bool:
        """Whether a file is plain text, and no annotation file."""
        if self.known or not Path(name).suffix:
            return False
        return name.endswith(TABLES) or bool(self._supplied(name) and name in self._supplied_records)

    def cohort(self) -> list[str]:
        """The names of the records that the studies use."""
        return [name for name in self.records() if name.startswith(self.known.cohort if self.known else "")]

    def locate(self, record: str) -> list[Path]:
        """The file with a record's events, then any header or second table. Signals are never fetched."""
        pattern, expected = rf"{PART}(/{PART})*", 'a name such as "100"'
        if self.known:
            expected = f"a record of {self.name} ({', '.join(self.records())})"
        _check_name("record", record, pattern, expected)
        names = self._file_names(record)[:2] or [self._default_file(record), f"{record}.hea"]
        if self.is_table(names[0]):
            return [self.fetch(names[0])]
        if self.known and record not in self.records() and not self.on_disk(names[0]):
            raise invalid("record", record, expected)
        if not self.known and not self.on_disk(names[0]):
            # Settle the default too, or offline the annotator named here would pass for it.
            with contextlib.suppress(InputError, DownloadError):
                self._default_file(record)
        try:
            download(self._missing(names))
        except DownloadError as error:
            if isinstance(error, AbsentError) and self.suffix and not self.on_disk(names[0]):
                raise self._unknown(names[0]) from None
            if not self._stands_alone(names[0], no_header=isinstance(error, (AbsentError, OfflineError))):
                raise
        return [self.on_disk(name) or self._cached(name) for name in names]

    def missing(self, records: list[str] | None = None) -> list[File]:
        """Every file of these records, or of all, that is still needed and whose name is known."""
        files = {}
        for names in map(self._file_names, records or self.records()):
            for file in self._missing(names):
                if file.target.suffix != ".hea" or not self._stands_alone(names[0]):
                    files[file.target] = file
        return list(files.values())

    def fetch(self, name: str) -> Path:
        """One file, downloaded first if need be."""
        download(self._missing([name]))
        return self.on_disk(name) or self._cached(name)

    def on_disk(self, name: str) -> Path | None:
        cached = self._cached(name)
        return self._supplied(name) or (cached if cached.is_file() else None)

    def version_of(self, path: Path) -> str | None:
        """The version that one of its files belongs to, if that is known."""
        default = self._default_version()
        return default if default and f"/{self.name}/{default}/" in path.as_posix() else self.version

    def _supplied(self, name: str) -> Path | None:
        """The user's file. A copy of the cache keeps it in the default version's folder."""
        if not (data := os.environ.get("FRACREPAIR_DATA")):
            return None
        folder = Path(data).expanduser() / self.folder
        return next(filter(Path.is_file, (folder / self._in_version(name), folder / name)), None)

    def _cached(self, name: str) -> Path:
        return cache_folder() / self.folder / self._in_version(name)

    def _in_version(self, name: str) -> Path:
        return Path(name) if name == PAGE else Path(self._default_version(), name)

    def _default_version(self) -> str:
        """The version that stands in for one that was not named; "" if one was, or none is fixed yet."""
        page = None if self.version else self.on_disk(PAGE)
        return _stated_version(page) if page else ""

    def _stands_alone(self, name: str, no_header: bool = False) -> bool:
        """Annotations that state their rate need no header, if none can be had or the user supplied them."""
        path = self.on_disk(name) if no_header else self._supplied(name)
        return bool(path and self.annotated and checked_annotations(path.read_bytes(), path.name)[1])

    def _file_names(self, record: str) -> list[str]:
        if self.suffix:
            return [record + self.suffix, f"{record}.hea"]
        if self.known:
            return [name.format(record) for name in self.known.files]
        return [record] if self.is_table(record) else []

    def _default_file(self, record: str) -> str:
        """A record's first file with beats: the user's own, or else the server's, whose answer is kept."""
        if name := _first_with_beats(record, ANNOTATORS, self._supplied):
            return name
        if kept := self.on_disk(f"{record}.default"):
            return record + kept.read_text(encoding="utf-8").strip()
        listed = [f".{name}" for name in self._listed("ANNOTATORS")]
        usual = [suffix for suffix in ANNOTATORS if suffix in listed or not listed]
        suffixes = dict.fromkeys([*usual, *listed, *TABLES])
        name = _first_with_beats(record, suffixes, self._offered)
        if not name:
            lack = f"beat annotations for record {record} (tried {', '.join(suffixes)})"
            if not self._offered(f"{record}.hea"):
                raise self._unknown(lack)
            has_marks = any(self.on_disk(record + suffix) for suffix in suffixes)
            held = "raw signals" + (", and labels of rhythms or of minutes" if has_marks else "")
            raise InputError(f"{self.folder} has no {lack}. It has only {held}. {FIND_BEATS}")
        with contextlib.suppress(OSError):
            write_text(self._cached(f"{record}.default"), name.removeprefix(record))
        return name

    def _records_in(self, folder: str) -> list[str]:
        """A name that ends in a slash is a folder with a list of its own."""
        records = []
        for name in self._listed(folder + "RECORDS"):
            records += self._records_in(folder + name) if name.endswith("/") else [folder + name]
        return records

    def _tables(self) -> list[str]:
        """The commonest kind of text file in PhysioNet's list of checksums, which every database has."""
        path = self._offered(CHECKSUMS)
        names = (
            re.findall(rf"^\w{{64}} +((?:{PART}/)*{PART})\s*$", path.read_text("latin-1"), re.M)
            if path
            else []
        )
        names = [name for name in names if not re.match("licen[cs]e|readme", name, re.IGNORECASE)]
        tables = max(([name for name in names if name.endswith(suffix)] for suffix in TABLES), key=len)
        return [name[:-4] for name in tables] if 2 * len(tables) > len(names) else []

    @functools.cached_property
    def _supplied_records(self) -> list[str]:
        """Those of a copy in FRACREPAIR_DATA. A WFDB record has no suffix, and another file keeps its own."""
        from fracrepair.io.reader import find_recordings

        data = os.environ.get("FRACREPAIR_DATA")
        root = Path(data or "").expanduser() / self.folder / self._default_version()
        names = []
        for file in find_recordings(root) if data and root.is_dir() else []:
            is_wfdb = file.suffix in ANNOTATORS or file.with_suffix(".hea").is_file()
            names.append((file.with_suffix("") if is_wfdb else file).relative_to(root).as_posix())
        return [name for name in dict.fromkeys(names) if name != PAGE and not name.endswith(".default")]

    def _listed(self, name: str) -> list[str]:
        """The first word of each line in one of PhysioNet's lists; none if there is no such list."""
        path = self._offered(name)
        return _first_words(path) if path else []

    def _offered(self, name: str) -> Path | None:
        try:
            return self.fetch(name)
        except AbsentError:
            return None

    def _missing(self, names: Iterable[str]) -> list[File]:
        names = [name for name in names if not self.on_disk(name)]
        # In an unknown database the name may be a guess, or a list that the user does not need.
        wanted = " and ".join(names) if self.known else "its files"
        advice = f"put {wanted} in $FRACREPAIR_DATA/{self.folder}/"
        # `_home` comes first: it may fix the version, and with it the folder in the cache.
        return [
            File(f"{self._home}/{name}", self._cached(name), self._checksum(name), self._check_form, advice)
            for name in names
        ]

    def _checksum(self, name: str) -> str | None:
        """PhysioNet revises headers, so only the file with the events has a checksum."""
        record = Path(name).stem
        has_events = self.known and name == self.known.files[0].format(record)
        return _checksums().get((self.name, record)) if has_events else None

    def _check_form(self, path: Path) -> None:
        if not path.suffix:
            _first_words(path)
        elif path.suffix == ".hea":
            if not parse_header(path.read_bytes(), path.name)[0] and self.known:
                raise InputError(f"{path.name} states no sampling rate.")
        elif path.suffix == ".dat":
            if path.stat().st_size != ECG_BYTES:
                raise InputError(f"{path.name} is not the whole signal of record {ECG_RECORD}.")
        elif path.suffix in TABLES and not self.known:
            if path.read_bytes().lstrip().startswith(b"<"):
                raise InputError(f"{path.name} is a web page, and no table.")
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
        """The address of its files. The first download fixes the default version, as wfdb finds it."""
        mirror = os.environ.get("FRACREPAIR_MIRROR", "").rstrip("/")
        if not self.version and not self.on_disk(PAGE):
            url = f"{mirror}/{self.name}/{PAGE}" if mirror else f"{PHYSIONET}/content/{self.name}/"
            advice = f"put its files in $FRACREPAIR_DATA/{self.folder}/"
            try:
                download([File(url, self._cached(PAGE), None, _stated_version, advice)])
            except AbsentError:
                if not mirror:
                    raise self._unknown("page on PhysioNet") from None
        if mirror:
            return f"{mirror}/{self.folder}/{self._default_version()}".rstrip("/")
        if self.name == "pairsdb":
            return PAIRS
        version = self.version or self._default_version()
        return f"{PHYSIONET}/files/{FULL_NAMES.get(self.name, self.name)}/{version}"

    def _unknown(self, what: str) -> InputError:
        return InputError(
            f"{self.folder} has no {what}. Check the names, the version and the annotator on PhysioNet. "
            f"The known databases are {', '.join(map(repr, DATABASES))}."
        )


def example_ecg() -> Path:
    """The ECG's record as wfdb takes it: a path with no extension. It is downloaded first if need be."""
    archive = Archive("mitdb")
    signal, header = archive.fetch(f"{ECG_RECORD}.dat"), archive.fetch(f"{ECG_RECORD}.hea")
    if signal.parent == header.parent:
        return signal.with_suffix("")
    # wfdb needs the two in one folder, and only the cache may be written to.
    folder = cache_folder() / archive.folder
    for file in (signal, header):
        if not (folder / file.name).is_file():
            with atomic(folder / file.name) as partial:
                partial.write_bytes(file.read_bytes())
    return folder / ECG_RECORD


def parsed_folder() -> Path:
    return cache_folder() / "parsed"


@functools.cache
def _checksums() -> dict[tuple[str, str], str | None]:
    with Path(__file__).with_name("records.csv").open(encoding="utf-8") as file:
        return {(row["database"], row["record"]): row["sha256"] or None for row in csv.DictReader(file)}


def _check_name(what: str, name: object, pattern: str, expected: str) -> None:
    if not (isinstance(name, str) and re.fullmatch(pattern, name)):
        raise invalid(what, name, expected)


def _first_with_beats(record: str, suffixes: Iterable[str], find: Callable[[str], Path | None]) -> str | None:
    """The first file that `find` gives and that is a table or holds beats. Some hold only rhythms."""
    for suffix in suffixes:
        if (path := find(record + suffix)) and (suffix in TABLES or holds_beats(path, parsed_folder())):
            return record + suffix
    return None


def _stated_version(page: Path) -> str:
    if not (stated := re.search(rb"Version:\s*(\d+(\.\d+)+)", page.read_bytes())):
        raise InputError(f"{page.name} states no version, so name one. Or delete {page} to fetch it again.")
    return stated[1].decode()


def _first_words(path: Path) -> list[str]:
    lines = path.read_text(encoding="latin-1").splitlines()
    words = [line.split()[0] for line in lines if line.strip() and not line.startswith("#")]
    if not all(re.fullmatch(rf"({PART}/)*({PART})?", word) for word in words):
        raise InputError(f"{path.name} is not a list of names. Delete it and fetch it again.")
    return words
