"""The recordings that a notebook's `cohort` names, and those that its report has to leave out."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from fracrepair.analysis.api import analyze
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.study.api import MANY
from fracrepair.analysis.study.sources import read_cohort
from fracrepair.checks import InputError, invalid
from fracrepair.io.archive import credited
from fracrepair.parallel import parallel_map
from fracrepair.recording import Recording

MOST_NAMED = 8


@dataclass
class Cohort:
    """The `recordings` that are still in use, and for each that was `left_out`, the reason.

    Attributes:
        parameter: the notebook's parameter that named it.
        name, source: what a page calls it, and where it came from.
        stand_ins: for simulated recordings, the one that takes the place of a public record.
    """

    parameter: str
    name: str
    source: str
    recordings: dict[str, Recording]
    left_out: dict[str, str]
    stand_ins: Callable[[str], Recording] | None = None

    def each(self, work: Callable[[Recording], Any]) -> dict[str, Any]:
        """What `work` gives for each recording. One that it refuses with an InputError is left out."""
        jobs = None if len(self.recordings) >= MANY else 1
        answers = list(parallel_map(partial(_tried, work), self.recordings.values(), jobs, self.name))
        found = dict(zip(self.recordings, answers, strict=True))
        self.leave_out({name: str(each) for name, each in found.items() if isinstance(each, InputError)})
        return {name: found[name] for name in self.recordings}

    def leave_out(self, reasons: Mapping[str, str]) -> None:
        self.left_out |= reasons
        self.recordings = {name: each for name, each in self.recordings.items() if name not in reasons}
        if not self.recordings:
            listed = " ".join(f"{name}: {why}" for name, why in list(self.left_out.items())[:MOST_NAMED])
            raise InputError(f"Parameter {self.parameter}: no recording of {self.name} can be used. {listed}")

    def named(self, record: object) -> str:
        """The name that the parameter `record` stands for, or "" if it is empty."""
        names = [*self.recordings, *self.left_out]
        if self.stand_ins and record not in ("", *names):
            return self.stand_ins(str(record)).name
        found = [str(record)] if str(record) in names else [name for name in names if _could_be(record, name)]
        if record != "" and len(found) != 1:
            some = ", ".join((found or names)[:MOST_NAMED])
            raise invalid("Parameter record", record, f"one recording of {self.name}, such as {some}")
        return found[0] if record != "" else ""

    def example(self, record: object) -> str:
        """The recording to show alone: `record`, or else the median in length. A clock is preferred."""
        if (name := self.named(record)) in self.left_out:
            raise InputError(f"Parameter record: {name} cannot be used. {self.left_out[name]}")
        names = [name for name, each in self.recordings.items() if each.start] or self.recordings
        by_length = sorted(names, key=lambda each: len(self.recordings[each]))
        return name or by_length[len(by_length) // 2]

    def on_an_example(self, record: object, work: Callable[[Recording], Any]) -> tuple[str, Any]:
        """The first example that `work` does not refuse, and what it gives."""
        while True:
            name = self.example(record)
            if not isinstance(answer := _tried(work, self.recordings[name]), InputError):
                return name, answer
            self.leave_out({name: str(answer)})


def open_cohorts(cohort: object, other_cohort: object, reading: Mapping[str, Any]) -> list[Cohort]:
    """One cohort, or two with different names."""
    if cohort == "":
        raise InputError("Parameter other_cohort is compared with cohort, which is empty. Set both.")
    sources = {"cohort": str(cohort)} | ({"other_cohort": str(other_cohort)} if other_cohort != "" else {})
    paths = [Path(os.path.realpath(Path(source).expanduser())) for source in sources.values()]
    if len({*paths}) < len(paths):
        raise InputError("Parameter other_cohort is the same as cohort. Name another, or leave it empty.")
    are_distinct = len({path.name for path in paths}) == len(paths)
    cohorts: list[Cohort] = []
    for (parameter, source), path in zip(sources.items(), paths, strict=True):
        try:
            recordings, failures = read_cohort(source, **reading)
        except (InputError, OSError) as error:
            raise InputError(f"Parameter {parameter} cannot be {source!r}. {error}") from None
        if path.exists():
            name = path.name if are_distinct else f"{path.name} ({len(cohorts) + 1})"
            origin = f"your files in {name}"
        else:
            name, origin = source, credited(source)
        cohorts.append(Cohort(parameter, name, origin, recordings, failures))
    return cohorts


def analysed(recording: Recording, **options: Any) -> Analysis:
    """`fr.analyze`, which here refuses a recording whose leading exponent is withheld."""
    result = analyze(recording, **options)
    if withheld := next(iter(result.exponents.values())).withheld:
        raise InputError(withheld)
    return result


def _tried(work: Callable[[Recording], Any], recording: Recording) -> Any:
    try:
        return work(recording)
    except InputError as error:
        return error


def _could_be(record: object, name: str) -> bool:
    """A file's folder and suffix may be left off, and papermill makes the number 4015 of the name 04015."""
    stem = Path(name).stem
    return str(record) in (Path(name).name, stem) or (stem.isdecimal() and record == int(stem))
