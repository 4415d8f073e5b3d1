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
from fracrepair.io.annotations import ANNOTATORS, checked_annotations, header_rate, holds_beats
from fracrepair.io.download import AbsentError, DownloadError, File, OfflineError, download
from fracrepair.io.exercise import EXERCISE_TABLES
from fracrepair.io.files import cache_folder, write_text
from fracrepair.io.folders import find_recordings
from fracrepair.io.limits import HDF5_SIGNATURE
from fracrepair.io.provenance import note_read
from fracrepair.io.values import FIND_BEATS

PHYSIONET = "https://physionet.org"
PAIRS = "https://raw.githubusercontent.com/scottiealexander/PairsDB.jl/061ba5ef86cbb79b9c864e9690ec440e71758a3f/data"
KNOWN_VERSION = "1.0.0"
# A database's page on PhysioNet, as it was at the first download. It fixes the default version.
PAGE = "page.html"
# A database without annotations may keep its intervals in such files.
TABLES = (".txt", ".csv")
# Every database on PhysioNet has this list, which names all its files.
CHECKSUMS = "SHA256SUMS.txt"
SIGNALS, PACKED = r"\.(hea|edf|rec|dat|wav|mat)$", r"\.(zip|gz|tgz|tar|7z)$"
NO_RECORDS = (
    r"(?i)(^|/)(licen[cs]e|readme|records|annotators|\w*sums)\b|\.(s?html?|pdf|png|jpe?g|gif|default)$"
)
# One part of a path. It cannot start with a dot, so no name leads out of its folder.
PART = r"\w[\w.+() -]*"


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
        _check_name("database", database, r"\w[\w.+-]*", f"a PhysioNet name such as {', '.join(DATABASES)}")
        if version is not None:
            _check_name("version", version, r"\d+(\.\d+)+", 'text such as "1.0.0"')
        self.name = next((short for short, full in FULL_NAMES.items() if full == database), database)
        self.known = DATABASES.get(self.name) if version in (None, KNOWN_VERSION) else None
        self.version = KNOWN_VERSION if self.known else version
        self.folder = self.name if self.known or not version else f"{self.name}/{version}"
        self.annotated = not self.known or "{}.hea" in self.known.files
        self.suffix: str | None = None
        self._has_asked = False
        if annotator is not None:
            _check_name("annotator", annotator, r"\.?\w+", 'a file extension such as "atr"')
            if not self.annotated:
                raise InputError(f"{database} has no annotation files. Leave out the annotator.")
            self.suffix = "." + annotator.lstrip(".")

    def records(self) -> list[str]:
        """The names of its records: by its own lists or, if those cannot be had, of the user's copy."""
        if self.known:
            return [record for database, record in _checksums() if database == self.name]
        try:
            names = self._records_in("") or _records_among(self._fetch_listing()) or self._supplied_records()
        except DownloadError:
            if not (names := self._supplied_records()):
                raise
        if not names:
            raise self._no_beats("list of records", self._listing())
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

    def cohort(self) -> list[str]:
        """The names of the records that the studies use."""
        return [name for name in self.records() if name.startswith(self.known.cohort if self.known else "")]

    def locate(self, record: str) -> list[Path]:
        """The file with a record's events, then any header or second table. Signals are never fetched."""
        expected = f"one of {self.name}: {', '.join(self.records())}" if self.known else 'such as "100"'
        _check_name("record", record, rf"{PART}(/{PART})*", expected)
        names = self._file_names(record)[:2] or self._default_files(record)
        if self.known and record not in self.records() and not self.on_disk(names[0]):
            raise invalid("record", record, expected)
        if self.suffix and not (self.known or self.on_disk(names[0]) or self._fetch_listing()):
            # With no list of files, the annotator that is named here would later pass for the default.
            with contextlib.suppress(InputError):
                self._default_files(record)
        if self.suffix and not self._offered(names[0]):
            raise self._unknown(names[0])
        try:
            download(self._missing(name for name in names if name in (self._listing() or names)))
        except (AbsentError, OfflineError):
            if not self._stands_alone(self.on_disk(names[0])):
                raise
        paths = [self.on_disk(name) or self._cached(name) for name in names]
        note_read(paths[0], self.name)
        return paths

    def missing(self, records: list[str] | None = None) -> list[File]:
        """Every file of these records, or of all, that is still needed and whose name is known."""
        files = {}
        for names in map(self._file_names, records or self.records()):
            for file in self._missing(names):
                if file.target.suffix != ".hea" or not self._stands_alone(self._supplied(names[0])):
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
        return _stated_version(page.read_bytes(), str(page)) if page else ""

    def _stands_alone(self, path: Path | None) -> bool:
        """Annotations that state their rate need no header."""
        return bool(path and self.annotated and checked_annotations(path.read_bytes(), path.name)[1])

    def _file_names(self, record: str) -> list[str]:
        if self.suffix:
            return [record + self.suffix, f"{record}.hea"]
        return [name.format(record) for name in self.known.files] if self.known else []

    def _default_files(self, record: str) -> list[str]:
        """A record's first annotations with beats and their header, or else its table."""
        # Without a list of files on disk, what is there is all that the user has, or once loaded.
        at_hand = self._supplied if self._listing() else self.on_disk
        for find in (at_hand, self._offered):
            listed = [f".{name}" for name in self._listed("ANNOTATORS", find)]
            usual = [suffix for suffix in ANNOTATORS if suffix in listed or not listed or self._listing()]
            for suffix in dict.fromkeys([*usual, *listed]):
                if (path := find(record + suffix)) and holds_beats(path, parsed_folder()):
                    return [record + suffix, f"{record}.hea"]
            own = [name for name in self._listing() if f"{name}.".startswith((f"{record}.", f"{record}_"))]
            # The text beside an EDF file holds its stages of sleep.
            has_signal = any(name.endswith((".edf", ".rec")) for name in [record, *own])
            only_file = own if len(own) == 1 else []
            for name in [*(record + suffix for suffix in TABLES), record, *only_file]:
                if not (has_signal or re.search(f"{SIGNALS}|{PACKED}", name)) and find(name):
                    return [name]
        header = [f"{record}.hea"] if not own and self._offered(f"{record}.hea") else []
        raise self._no_beats(f"beat annotations for record {record}", own or header)

    def _records_in(self, folder: str) -> list[str]:
        """A name that ends in a slash is a folder with a list of its own."""
        records = []
        for name in self._listed(folder + "RECORDS", self._offered):
            records += self._records_in(folder + name) if name.endswith("/") else [folder + name]
        return records

    def _supplied_records(self) -> list[str]:
        """Those of a copy in FRACREPAIR_DATA. A WFDB record has no suffix, and another file keeps its own."""
        data = os.environ.get("FRACREPAIR_DATA")
        root = Path(data or "").expanduser() / self.folder / self._default_version()
        names = []
        for file in find_recordings(root) if data and root.is_dir() else []:
            is_wfdb = file.suffix in ANNOTATORS or file.with_suffix(".hea").is_file()
            names.append((file.with_suffix("") if is_wfdb else file).relative_to(root).as_posix())
        return [name for name in dict.fromkeys(names) if not re.search(NO_RECORDS, name)]

    def _listed(self, name: str, find: Callable[[str], Path | None]) -> list[str]:
        """The first word of each line in one of PhysioNet's lists; none if there is no such list."""
        path = find(name)
        return _first_words(path.read_bytes(), name) if path else []

    def _listing(self) -> dict[str, str]:
        """The checksum of each of its files by name, if the list is on disk."""
        path = None if self.known else self.on_disk(CHECKSUMS)
        return _read_listing(path, path.stat().st_mtime_ns) if path else {}

    def _fetch_listing(self) -> dict[str, str]:
        """A mirror may lack the list. It is then asked for each file that may be there."""
        if not (self.known or self._has_asked):
            with contextlib.suppress(AbsentError):
                self.fetch(CHECKSUMS)
            self._has_asked = True
        return self._listing()

    def _offered(self, name: str) -> Path | None:
        """The file, unless the database has none of that name."""
        if not self.on_disk(name) and name not in (self._fetch_listing() or [name]):
            return None
        with contextlib.suppress(AbsentError):
            return self.fetch(name)
        return None

    def _missing(self, names: Iterable[str]) -> list[File]:
        names = [name for name in names if not self.on_disk(name)]
        wanted = " and ".join(names) if self.known else "its files"
        advice = f"put {wanted} in $FRACREPAIR_DATA/{self.folder}/"
        # `_home` comes first: it may fix the version, and with it the folder in the cache.
        return [
            File(f"{self._home}/{name}", self._cached(name), self._checksum(name), self._check_form, advice)
            for name in names
        ]

    def _checksum(self, name: str) -> str | None:
        """PhysioNet revises headers, so our own list has only the files with the events."""
        record = Path(name).stem
        has_events = self.known and name == self.known.files[0].format(record)
        return _checksums().get((self.name, record)) if has_events else self._listing().get(name)

    def _check_form(self, content: bytes, name: str) -> None:
        """Without a checksum, an error page or a cut file must not pass."""
        if re.match(rb"(?i)\s*<(!doctype|html|\?xml|head|body)", content):
            raise InputError(f"What came as {name} is an error page")
        if name in ("RECORDS", "ANNOTATORS"):
            _first_words(content, name)
        elif name.endswith(".hea") and not header_rate(content, name) and self.known:
            raise InputError(f"{name} states no sampling rate")
        elif name.endswith((*ANNOTATORS, ".st", self.suffix or ".atr")):
            checked_annotations(content, name)
        elif name in EXERCISE_TABLES and self.known and b"ID" not in content.partition(b"\n")[0]:
            raise InputError(f"{name} is not a table of the actes database")
        elif name.endswith(".dat") and self.known and len(content) != ECG_BYTES:
            raise InputError(f"{name} is not the whole signal of record {ECG_RECORD}")
        elif name.endswith(".mat") and self.known and HDF5_SIGNATURE not in content[:4200]:
            raise InputError(f"{name} is not an HDF5 file")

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

    def _no_beats(self, lack: str, files: Iterable[str]) -> InputError:
        """The reason for a lack, by the files that there are instead."""
        files = [name for name in files if not re.search(NO_RECORDS, name)]
        if any(re.search(SIGNALS, name) for name in files):
            reason = f"It has only raw signals, and perhaps labels of rhythms or of minutes. {FIND_BEATS}"
        elif packed := [name for name in files if re.search(PACKED, name)]:
            reason = f"Its files are packed in {packed[0]}. Fetch and unpack that, and read the folder."
        elif files:
            reason = f"It has {', '.join(files[:8])}. Name one of those as the record, or give its annotator."
        return InputError(f"{self.folder} has no {lack}. {reason}") if files else self._unknown(lack)

    def _unknown(self, what: str) -> InputError:
        return InputError(
            f"{self.folder} has no {what}. Check the names, the version and the annotator on PhysioNet. "
            f"The known databases are {', '.join(map(repr, DATABASES))}."
        )


def credited(database: str) -> str:
    """A database's name, with those whom a page must credit for it."""
    return f"{database} ({DATABASES[database].credit if database in DATABASES else 'PhysioNet'})"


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
            write_text(folder / file.name, file.read_bytes())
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


@functools.lru_cache(4)
def _read_listing(path: Path, changed: int) -> dict[str, str]:
    lines = re.findall(rf"^(\w{{64}}) +\*?(?:\./)?((?:{PART}/)*{PART})\s*$", path.read_text("latin-1"), re.M)
    return {name: checksum for checksum, name in lines}


def _records_among(files: Iterable[str]) -> list[str]:
    """The records of a database that has no list of them: its headers, or else its text files."""
    files = [name for name in files if not re.search(NO_RECORDS, name)]
    for suffix in (".hea", *TABLES):
        names = [name.removesuffix(suffix) for name in files if name.endswith(suffix)]
        if names and (suffix == ".hea" or 2 * len(names) > len(files)):
            return names
    return [] if any(re.search(f"{SIGNALS}|{PACKED}", name) for name in files) else files


def _stated_version(page: bytes, name: str) -> str:
    if not (stated := re.search(rb"Version:\s*(\d+(\.\d+)+)", page)):
        raise InputError(f"{name} states no version, so name one. Or delete it, to fetch it again.")
    return stated[1].decode()


def _first_words(content: bytes, name: str) -> list[str]:
    lines = content.decode("latin-1").splitlines()
    words = [line.split()[0] for line in lines if line.strip() and not line.startswith("#")]
    if not all(re.fullmatch(rf"({PART}/)*({PART})?", word) for word in words):
        raise InputError(f"{name} is not a list of names. Delete it and fetch it again.")
    return words
