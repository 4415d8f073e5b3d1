"""Which files of a folder are recordings, and which file of a WFDB record has its beats."""

import os
import re
from contextlib import suppress
from pathlib import Path

from fracrepair.checks import InputError
from fracrepair.io.annotations import ANNOTATORS, holds_beats
from fracrepair.io.values import FIND_BEATS

NEVER_RECORDINGS = re.compile(
    r"\..*|~\$.*|.*\.(hea-?|xws)|records|annotators|(sha\d+|md5)sums(\.txt)?|thumbs\.db|"
    r"desktop\.ini|__macosx|"
    r"(readme|licen[cs]e)(\.(txt|md|rst))?",
    re.IGNORECASE,
)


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
        found += _one_for_each_record([file for file in files if not is_wfdb_signal(file)])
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


def is_wfdb_signal(file: Path) -> bool:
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
