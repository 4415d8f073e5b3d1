"""`fr.load_cohort`, and the recordings that databases, folders and files stand for."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fracrepair.checks import InputError, check_choice, invalid, reason
from fracrepair.io.annotations import ANNOTATORS
from fracrepair.io.archive import Archive
from fracrepair.io.download import download
from fracrepair.io.folders import find_recordings, locate
from fracrepair.io.options import ONE_RECORDING, Options
from fracrepair.io.physionet import load_physionet, record_names
from fracrepair.io.reader import read, read_all
from fracrepair.recording import Recording

OF_DATABASES = ("version", "annotator", "channel")
READING = ("column", "unit", "kind", "rate", "series", "by", "encoding", "blank", "jump", *OF_DATABASES)
# How our own results and decisions begin. A repaired series counts only under the name that we gave it.
OUR_OUTPUT = re.compile(
    r"\W*(format\W+fracrepair-|fracrepair analyze|by\W+within\W|first_group\W|file\W.*status\W+error\W)"
)
OUR_NAME = re.compile(r"(.*-[0-9a-f]{8})(\.windows|\.periods)?(-\d+)?\.(csv|html)")


class Task(NamedTuple):
    """A recording to analyse.

    Attributes:
        name: no more of its path than lies below the folder that the user gave.
        source: that folder, or the file or database that they gave.
        part: its subject or sensor, if the file holds several.
        given: anything that `fr.analyze` takes, or a function of the reader's options. None is `file`.
        episodes: its periods, if the study has any.
        error: why it could not be read, if that was tried already.
    """

    name: str
    file: Path
    source: str = ""
    part: str | None = None
    given: Any = None
    episodes: tuple[Any, ...] | None = None
    error: str = ""

    @property
    def label(self) -> str:
        return self.name if self.part is None else f"{self.name} [{self.part}]"

    def read(self, reading: Mapping[str, Any]) -> Recording:
        if self.error:
            raise InputError(self.error)
        if self.part is not None:
            return self.given
        return self.given(**reading) if callable(self.given) else read(self._loaded(), **_of_files(reading))

    def parts(self, reading: Mapping[str, Any]) -> list["Task"]:
        try:
            if callable(self.given):
                found = read_all(self.given(**{**reading, "by": None}), reading["by"])
            else:
                found = read_all(self._loaded(), **_of_files(reading))
        except Exception as error:  # one file must not stop a night's batch, whatever is wrong with it
            return [self._replace(error=self.explain(error))]
        return [self._replace(part=part, given=recording) for part, recording in found.items()]

    def explain(self, error: Any) -> str:
        """An error in one line, without the folders above the file."""
        text = reason(error).removeprefix(f"{self.file.name}: ")
        above = f"{self.file.parent}{os.sep}"
        return text.replace(above, "").replace(repr(above)[1:-1], "") if self.file.is_absolute() else text

    def _loaded(self) -> Any:
        return self.file if self.given is None else self.given


def load_cohort(source: Any, **reading: Any) -> dict[str, Recording]:
    """The recordings of a PhysioNet database, a folder or a list of files, by name.

    A file that cannot be read is left out with a warning. `fr.study` takes the same sources, and gives
    such a file a row.

    Parameters
    ----------
    source : str, path or list
        A folder of that name comes before a database.
    reading
        Options of `fr.read`, such as `unit`, for every file; `by`, as for `fr.read_all`; and for a database,
        the `version`, `annotator` and `channel` of `fr.load_physionet`.

    Returns
    -------
    dict
        A Recording for each record's name, or for each file's path below the folder.

    Examples
    --------
    >>> import fracrepair as fr
    >>> cohort = fr.load_cohort("chfdb")  # doctest: +SKIP
    >>> len(cohort), cohort["chf01"].comments  # doctest: +SKIP
    (15, ('Age: 71  Sex: M  NYHA class: III-IV',))
    """
    cohort, failures = read_cohort(source, **reading)
    for name, failure in failures.items():
        warnings.warn(f"Left out {name}: {failure}", stacklevel=2)
    for mix in mixed_annotators(recording.notes for recording in cohort.values()):
        warnings.warn(mix, stacklevel=2)
    return cohort


def mixed_annotators(notes: Iterable[Sequence[str]]) -> list[str]:
    """A warning for each database whose records, by their notes, were read from different annotators."""
    found = Counter(re.findall(r"Annotator (\w+) of ([^,]+),", " ".join(" ".join(own) for own in notes)))
    mixes = []
    for database in dict.fromkeys(database for _, database in found):
        own = [f"{count} by {name}" for (name, of), count in found.items() if of == database]
        if len(own) > 1:
            mixes.append(
                f"The records of {database} have different annotators ({', '.join(own)}), which alone can "
                "make them differ. Choose one with annotator=."
            )
    return mixes


def read_cohort(source: Any, **reading: Any) -> tuple[dict[str, Recording], dict[str, str]]:
    """The recordings that can be read, and why each other one cannot."""
    cohort, failures = {}, {}
    for task in tasks_of(source, reading):
        try:
            cohort[task.label] = task.read(reading)
        except (InputError, OSError) as error:
            failures[task.label] = task.explain(error)
    if not cohort:
        raise InputError("No recording could be read. {}: {}".format(*next(iter(failures.items()))))
    return cohort, failures


def tasks_of(source: Any, reading: Mapping[str, Any], lists: Sequence[Any] = ()) -> list[Task]:
    """A task for each recording. The `lists` of a study are no recordings."""
    # A wrong option is refused once, not for each file.
    for name in reading:
        check_choice("An option for reading", name, READING)
    Options(**_of_files(reading)).checked()
    if isinstance(source, Mapping):
        if not 0 < len({*map(str, source)}) == len(source):
            raise InputError("The dict of recordings is empty, or two have one name. Give each its own.")
        tasks = [
            Task(str(name), absolute(x)) if is_path(x) else Task(str(name), Path(str(name)), given=x)
            for name, x in source.items()
        ]
    else:
        tasks = _named(source, [absolute(each) for each in lists if is_path(each)], reading)
    for name in OF_DATABASES:
        if reading.get(name) is not None and not any(callable(task.given) for task in tasks):
            raise InputError(f"{name} is for a PhysioNet database. Leave it out, and name the files to read.")
    is_whole = reading.get("by") in (None, ONE_RECORDING)
    return tasks if is_whole else [part for task in tasks for part in task.parts(reading)]


def _of_files(reading: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in reading.items() if name not in OF_DATABASES}


def is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def absolute(path: Any) -> Path:
    """A worker may run in another folder, and the user may change theirs."""
    return Path(os.path.expanduser(path)).absolute()  # noqa: PTH111 (Path.expanduser fails on "~$a.xlsx")


def _named(source: Any, lists: Sequence[Path], reading: Mapping[str, Any]) -> list[Task]:
    """Each recording once, under the first of its possible names that no other has."""
    sources = list(source) if isinstance(source, Iterable) and not is_path(source) else [source]
    if not (sources and all(map(is_path, sources))):
        expected = "a PhysioNet database, a folder, a list of files, or a dict of recordings by name"
        raise invalid("The recordings", type(source).__name__, expected)
    found: dict[str, tuple[Task, list[str]]] = {}
    for number, each in enumerate(sources, 1):
        for task, longer in _tasks_in(each, reading):
            if not (task.file.exists() and any(own.exists() and own.samefile(task.file) for own in lists)):
                record = task.name.removesuffix(task.file.suffix) if task.file.suffix in ANNOTATORS else ""
                names = [*filter(None, [record]), task.name, longer, f"{number}/{task.name}"]
                found.setdefault(os.path.realpath(task.file), (task, names))
    if not found:
        raise InputError(f"There are no recordings in {', '.join(map(str, sources))}. Check the folder.")
    counts = Counter(name for _, names in found.values() for name in {*names})
    chosen = [min(names, key=counts.__getitem__) for _, names in found.values()]
    # A name in another system's code page cannot be written anywhere as it is.
    chosen = [name.encode(errors="replace").decode() for name in chosen]
    return [task._replace(name=name) for (task, _), name in zip(found.values(), chosen, strict=True)]


def _tasks_in(source: Any, reading: Mapping[str, Any]) -> Iterator[tuple[Task, str]]:
    """Each task, with a longer name that it may take to differ from another. None has a given folder's."""
    path = absolute(source)
    if path.is_dir():
        for file in filter(_may_be_a_recording, find_recordings(path)):
            name = file.relative_to(path).as_posix()
            yield Task(name, file, os.path.realpath(path)), name
    elif path.exists() or Path(f"{path}.hea").exists() or re.fullmatch(r"\.[^\W\d]\w*", path.suffix):
        with suppress(InputError, OSError):  # a WFDB header stands for its beats, which may be given too
            path = locate(path)
        yield Task(path.name, path, os.path.realpath(path)), f"{path.parent.name}/{path.name}"
    else:
        for name in _records_of(database := Path(source).as_posix(), reading):
            loader = partial(load_physionet, database, name)
            yield Task(name, Path(database, name), database, given=loader), f"{database}/{name}"


def _records_of(database: str, reading: Mapping[str, Any]) -> list[str]:
    try:
        archive = Archive(database, reading.get("version"), reading.get("annotator"))
        names = record_names(database, everyone=True, version=reading.get("version"))
    except (InputError, OSError) as error:
        message = f"There is no folder {database!r}, and no database of that name can be read. {error}"
        raise type(error)(message) from None
    archive.check_has_events(names)
    download(archive.missing() if archive.known else [])
    return names


def _may_be_a_recording(file: Path) -> bool:
    """Whether it is neither a result of ours, nor a design or periods."""
    from fracrepair.io.lists import is_a_list

    head = _head(file)
    if named := OUR_NAME.fullmatch(file.name):
        is_series = head.startswith("time_s,interval_s,original_index,")
        return not (is_series or OUR_OUTPUT.match(_head(file.with_name(f"{named[1]}.json"))))
    return not (OUR_OUTPUT.match(head) or is_a_list(head))


def _head(file: Path) -> str:
    try:
        if not file.is_file():
            return ""
        with file.open(encoding="utf-8-sig", errors="replace") as stream:
            return stream.read(2_000)
    except OSError:  # reading it will say so
        return ""
