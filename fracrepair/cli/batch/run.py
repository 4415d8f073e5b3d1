"""Many files through `fr.analyze`, each to a CSV, a JSON and a report, and all to one summary."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from itertools import chain
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import joblib
import pandas as pd

from fracrepair import __version__
from fracrepair.analysis.api import analyze
from fracrepair.analysis.exponents import TITLES
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.stored import describe, json_text, load_result, plain
from fracrepair.checks import InputError
from fracrepair.cli.batch import layout
from fracrepair.io.files import atomic, csv_text, write_text
from fracrepair.io.reader import read
from fracrepair.parallel import parallel_map
from fracrepair.recording import Recording

if TYPE_CHECKING:
    from fracrepair.cli.batch.reports import Reporter

# Files whose reports share a kernel. More would leave cores idle at the end, and progress unseen for long.
MOST_IN_A_GROUP = 5
DONE, SKIPPED, FAILED = "done", "skipped", "failed"


@dataclass(frozen=True)
class Job:
    """What to do with each file. `reading` holds the options of `fr.read`."""

    out: Path
    reading: Mapping[str, Any] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    report: bool = True


class FileResult(NamedTuple):
    """How one file fared. `record` is its stored JSON, and is empty if it could not be analysed."""

    file: Path
    status: str
    record: dict[str, Any]
    error: str = ""


def run_batch(files: list[Path], job: Job, jobs: int | None = None) -> Iterator[FileResult]:
    """Yield each file's result in order. A file that fails stops nothing."""
    # Given a Recording, `read` only checks its options: a wrong one is refused once, not for each file.
    read(Recording.from_intervals([1.0]), **job.reading)
    try:
        job.out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=job.out).close()
    except OSError as error:
        raise InputError(
            f"Results cannot be written to the folder {job.out} ({error.strerror}). Choose another --out."
        ) from None
    # A worker may run in another folder.
    work = partial(_process_group, job=replace(job, out=job.out.absolute()))
    finished = {file: _finished(file, job) for file in files}
    waiting = [file.absolute() for file in files if not finished[file]]
    share = ceil(len(waiting) / (jobs or joblib.cpu_count()))
    size = min(share, MOST_IN_A_GROUP) if job.report and waiting else 1
    groups = [waiting[first : first + size] for first in range(0, len(waiting), size)]
    fresh = chain.from_iterable(parallel_map(work, groups, jobs))
    for file, record in finished.items():
        yield FileResult(file, SKIPPED, record) if record else next(fresh)._replace(file=file)
    # Running the generator out closes its pool.
    next(fresh, None)


def _process_group(files: list[Path], job: Job) -> list[FileResult]:
    if not job.report:
        return [process(file, job) for file in files]
    from fracrepair.cli.batch.reports import Reporter

    with Reporter() as reporter:
        return [process(file, job, reporter) for file in files]


def process(file: Path, job: Job, reporter: Reporter | None = None) -> FileResult:
    """Analyse one file and write its outputs. Earlier ones stay until all the new ones are ready."""
    paths = layout.outputs(file, job.out)
    try:
        analysis = analyze(read(file, **job.reading), **asdict(job.settings))
        record = describe(analysis) | {"file": str(file)} | _provenance(file, job)
        page, failure = _report(file, job, reporter) if reporter else ("", "")
        texts = {".json": json_text(record), ".csv": csv_text(analysis.to_frame()), ".html": page}
        # The stack unwinds backwards, so the JSON, which marks the work as finished, is replaced last.
        with ExitStack() as stack:
            for suffix in filter(texts.get, texts):
                write_text(stack.enter_context(atomic(paths[suffix])), texts[suffix])
            if not page:
                paths[".html"].unlink(missing_ok=True)
    except Exception as error:  # one file must not stop a night's batch, whatever is wrong with it
        earlier = " The outputs of an earlier run are left as they were." * paths[".json"].is_file()
        return FileResult(file, FAILED, {}, _reason(error).removeprefix(f"{file.name}: ") + earlier)
    return FileResult(file, FAILED if failure else DONE, record, failure)


def write_summary(results: Iterable[FileResult], out: Path) -> Path:
    """Write one row for each file. A rerun writes the same table, so skipped files count as done."""
    numbers = [name + part for name in TITLES for part in ("", "_low", "_high", "_r_squared")]
    columns = [
        "file",
        "status",
        "error",
        "intervals",
        "flagged",
        "share_edited",
        *numbers,
        "warnings",
        "result",
    ]
    table = pd.DataFrame([_row(result, out) for result in results], columns=columns)
    write_text(out / layout.SUMMARY, csv_text(table.astype({"intervals": "Int64", "flagged": "Int64"})))
    return out / layout.SUMMARY


def _row(result: FileResult, out: Path) -> dict[str, Any]:
    row = {"file": str(result.file), "status": FAILED if result.error else DONE, "error": result.error}
    if not (record := result.record):
        return row
    for name, exponent in record["exponents"].items():
        row |= {name: exponent["value"]} | {
            f"{name}_{part}": exponent[part] for part in ("low", "high", "r_squared")
        }
    return row | {
        "intervals": record["intervals"]["read"],
        "flagged": record["intervals"]["flagged"],
        "share_edited": record["share_edited"],
        "warnings": " ".join(record["warnings"]),
        "result": layout.outputs(result.file, out)[".json"].name,
    }


def _provenance(file: Path, job: Job) -> dict[str, Any]:
    """Everything that a result depends on."""
    settings = plain(dict(job.reading) | asdict(job.settings))
    return {"fracrepair": __version__, "settings": settings, "sha256": layout.checksums(file)}


def _finished(file: Path, job: Job) -> dict[str, Any]:
    """The stored result if it is whole and still stands, else nothing."""
    paths = layout.outputs(file, job.out)
    try:
        if not all(path.stat().st_size for suffix, path in paths.items() if job.report or suffix != ".html"):
            return {}
        record = load_result(paths[".json"])
        return record if record == record | _provenance(file, job) else {}
    except (InputError, OSError):
        return {}


def _report(file: Path, job: Job, reporter: Reporter) -> tuple[str, str]:
    """A file's report as HTML, or else why there is none."""
    try:
        page, error = reporter.page({"path": str(file)} | plain(dict(job.reading) | asdict(job.settings)))
    except Exception as failure:  # the numbers are worth keeping without their page
        page, error = "", _reason(failure)
    return page, error and f"The results are written, but the report failed: {error}"


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, InputError | OSError) else f"{type(error).__name__}: {error}"
