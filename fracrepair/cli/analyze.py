"""Repair your own recordings and estimate their exponents."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from fracrepair.analysis.settings import Settings
from fracrepair.checks import InputError, check_count, invalid
from fracrepair.cli import say
from fracrepair.parallel import one_notice
from fracrepair.series import SERIES, SIGNALS

if TYPE_CHECKING:
    from fracrepair.analysis.study.result import Study
    from fracrepair.analysis.study.runner import Outcome
    from fracrepair.cli.batch.run import FileJob

EARLIER = "The outputs of an earlier run are left as they were."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="FILE_OR_FOLDER", help="folders are searched at any depth")
    add("--out", type=Path, default=Path("fracrepair-results"), metavar="DIR", help="default: %(default)s")
    add("--json", action="store_true", help="print only JSON: an object for one file, otherwise a list")
    add("--no-report", dest="report", action="store_false", help="skip the HTML reports and their index")
    add("--jobs", type=int, metavar="N", help="files at a time (default: one for each core)")

    add = parser.add_argument_group("reading (worked out if not given)").add_argument
    add("--column", metavar="C", help="a heading, a position from 0, a sheet or an HDF5 data set")
    add("--unit", metavar="U", help="s, ms, us, ns, min, h, 1/1024 or samples")
    add("--kind", choices=("intervals", "times"), help="what the values are")
    add("--rate", type=float, metavar="HZ", help="samples a second, if the values are sample counts")
    add("--by", metavar="COLUMN", help="split each table into a recording for each subject or sensor")

    add = parser.add_argument_group("analysis").add_argument
    add("--series", choices=SERIES, help="what the values are (default: by the heading, or else heartbeats)")
    add("--signal", choices=SIGNALS, help="what a heart's beats were timed on (default: what the file says)")
    add("--no-repair", dest="repair", action="store_false", help="measure the series as recorded")
    add(
        "--detector",
        metavar="NAME",
        help="auto, labels, timing, neighbours, previous, median, lipponen_tarvainen, outliers or none"
        + _default("detector"),
    )
    add(
        "--method",
        metavar="NAME",
        help="how bad intervals are replaced: model, LI, M or D" + _default("method"),
    )
    add(
        "--limits",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="the shortest and longest possible interval, in s",
    )
    add(
        "--not-heartbeats",
        dest="heartbeats",
        action="store_const",
        const=False,
        help="not heartbeats, and with no --series: repair only empty or NA values",
    )
    add(
        "--heartbeats",
        action="store_const",
        const=True,
        help="look for bad beats however irregular the rhythm is",
    )
    add("--short", type=int, nargs=2, metavar=("FROM", "TO"), help="short-term DFA boxes" + _default("short"))
    add("--long", type=int, nargs=2, metavar=("FROM", "TO"), help="long-term DFA boxes" + _default("long"))
    add("--band", type=float, nargs=2, metavar=("FROM", "TO"), help="cycles per interval" + _default("band"))
    add(
        "--detrend",
        type=float,
        metavar="LAMBDA",
        help="remove the trend by smoothness priors, as Kubios does at 500",
    )
    add(
        "--block",
        type=int,
        metavar="N",
        help="average DFA over blocks of N intervals, as Kubios does at 1000",
    )
    boxes = ("NAME", "SMALLEST", "LARGEST", "ORDER")
    add("--dfa", nargs=4, action="append", metavar=boxes, help="add a DFA of your choice; may be repeated")
    function = ("NAME", "MODULE:FUNCTION")
    add("--measure", nargs=2, action="append", metavar=function, help="add any function of the intervals")
    add("--jitter", type=float, metavar="S", help="the SD of the error in each event's time, if you know it")
    add("--decisions", type=Path, metavar="FILE", help="apply the decisions that a review saved")
    add("--seed", type=int, help="for the repair's draws" + _default("seed"))

    add = parser.add_argument_group("over time, and between groups").add_argument
    add(
        "--window",
        type=float,
        metavar="S",
        help="write the short-term exponent in moving windows of S seconds",
    )
    add("--step", type=float, metavar="S", help="seconds from one window to the next")
    add(
        "--periods",
        type=Path,
        metavar="FILE",
        help="a CSV of name, start, end and optionally file: measure each period",
    )
    add(
        "--groups",
        type=Path,
        metavar="FILE",
        help="a CSV of file, group and optionally subject and your own columns: compare the groups",
    )


def _default(name: str) -> str:
    value = getattr(Settings, name)
    shown = " ".join(f"{end:g}" for end in value) if isinstance(value, tuple) else value
    return f" (default: {shown})"


@one_notice()
def run(arguments: argparse.Namespace) -> int:
    from fracrepair.analysis.study import layout, wording
    from fracrepair.analysis.study.api import planned_tasks, study_of
    from fracrepair.analysis.study.design import check_groups
    from fracrepair.analysis.study.runner import Batch
    from fracrepair.cli.batch import overview
    from fracrepair.cli.batch.run import find_tasks, make_folder

    job, paths, out = _job(arguments), arguments.paths, arguments.out
    lists = [path for path in (arguments.groups, arguments.periods, arguments.decisions) if path]
    tasks = find_tasks(layout.find_inputs(paths, out, lists), job)
    layout.check_nothing_is_lost([task.entry for task in tasks], out, lists)
    tasks, design = planned_tasks(tasks, arguments.groups, arguments.periods)
    if arguments.groups:
        check_groups(design, arguments.groups, has_periods=bool(arguments.periods))
    make_folder(out)

    alone = len(paths) == 1 and not paths[0].is_dir() and not job.by
    # With --json, nothing else may go to the standard output.
    tell = (lambda line: None) if arguments.json else say
    batch, outcomes = Batch(tasks, replace(job, must_be_reviewed=len(tasks) == 1), arguments.jobs), []
    for outcome in batch:
        if not outcome.record and layout.outputs(outcome.task.entry, out)[layout.RESULT].is_file():
            outcome = outcome._replace(error=f"{outcome.error} {EARLIER}")
        outcomes.append(outcome)
        if outcome.error:
            say(f"{outcome.task.entry}: failed. {outcome.error}", sys.stderr)
        for line in _lines(outcome, f"[{len(outcomes)}/{len(tasks)}]", out if alone else None):
            tell(line)

    study, failed = study_of(batch, outcomes, design), sum(bool(outcome.error) for outcome in outcomes)
    summary, table = overview.write_tables(study, out, lists)
    if arguments.json:
        _print_json(study.outcomes, alone)
    if not alone:
        what = "recordings" if job.by else "files"
        tell(f"{len(tasks) - failed} of {len(tasks)} {what} analysed. Summary: {summary}. Study: {table}")
    lost = _lost_decisions(study, arguments.decisions)
    notes = [*design.notes, *wording.about_boxes(study), *lost]
    group_page, warnings = _compare(study, arguments, tell) if arguments.groups else (None, [])
    for warning in dict.fromkeys((*warnings, *notes)):
        say(f"Warning: {warning}", sys.stderr)
    if job.report and not alone:
        tell(f"Open {overview.write_index(study, out, notes, group_page)}")
    return int(failed > 0 or bool(lost) or bool(arguments.groups and not group_page))


def _job(arguments: argparse.Namespace) -> FileJob:
    from fracrepair.analysis.decisions import read_entries
    from fracrepair.cli.batch.measures import NamedMeasures
    from fracrepair.cli.batch.run import FileJob

    given = {name: value for name, value in vars(arguments).items() if value is not None}
    settings = Settings(**{each.name: given[each.name] for each in fields(Settings) if each.name in given})
    check_count("--jobs", given.get("jobs", 1))
    windows: dict[str, float] = {name: given[name] for name in ("window", "step") if name in given}
    for name, seconds in windows.items():
        if not 0 < seconds < float("inf"):
            raise invalid(f"--{name}", seconds, "a number of seconds above 0")
    flags = NamedMeasures(given.get("dfa", []), given.get("measure", []), Path.cwd())
    flags.provenance(settings)  # a wrong one is refused once, not for each file
    return FileJob(
        settings=settings,
        reading={name: given.get(name) for name in ("column", "unit", "kind", "rate", "series")},
        reviews=read_entries(arguments.decisions) if arguments.decisions else [],
        one_range=bool(arguments.groups),
        out=arguments.out.absolute(),
        report=arguments.report,
        by=arguments.by,
        windows=windows,
        flags=flags,
    )


def _lost_decisions(study: Study, path: Path | None) -> list[str]:
    from fracrepair.analysis.study.wording import about_reviews

    if changed := about_reviews(study):
        return changed
    has_decisions = any(entry["decisions"] for entry in next(iter(study.jobs.values())).reviews)
    if has_decisions and not any(outcome.error or outcome.record["decisions"] for outcome in study.outcomes):
        return [f"{path} holds no decisions on any of these recordings. Check its name."]
    return []


def _lines(outcome: Outcome, count: str, out: Path | None) -> list[str]:
    """A recording's findings; with `out`, also how it was read and where its outputs are."""
    from fracrepair.analysis.stored import terminal_lines
    from fracrepair.analysis.study.layout import outputs
    from fracrepair.analysis.study.runner import SKIPPED

    if not (record := outcome.record):
        return []
    skipped = " (skipped: already finished)" if outcome.status == SKIPPED else ""
    size = f"{record['intervals']['read']:,} intervals, {record['share_edited']:.1%} edited"
    if record.get("decisions"):
        size += f", {len(record['decisions']):,} decided in a review"
    lines, entry = terminal_lines(record), outcome.task.entry
    # Among many recordings, what the intervals mean would drown the numbers.
    if out and any(found["total_low"] is not None for found in record["exponents"].values()):
        lines.append(record["interval_meaning"])
    lines += [f"Warning: {warning}" for warning in record["warnings"]]
    if out:
        lines += record["reading"]
        lines += [f"Output: {path}" for path in outputs(entry, out).values() if path.exists()]
    return [f"{count} {entry}: {size}{skipped}", *(f"      {line}" for line in lines)]


def _print_json(outcomes: list[Outcome], alone: bool) -> None:
    from fracrepair.analysis.stored import json_text
    from fracrepair.cli.batch.run import whence

    printed = []
    for task, _, record, error in outcomes:
        record = record or whence(task.entry) | {"file": str(task.entry.file.absolute())}
        printed.append(record | ({"error": error} if error else {}))
    print(json_text(printed[0] if alone else printed), end="")


def _compare(study: Study, arguments: argparse.Namespace, tell: Callable) -> tuple[Path | None, list[str]]:
    """Compare the groups and the periods. Gives their page, or None if that failed, and their warnings."""
    from fracrepair.cli.batch.overview import write_comparisons

    try:
        page, lines, warnings = write_comparisons(study, arguments.groups, arguments.out)
    except InputError as error:
        say(f"The comparison of groups failed. {error}", sys.stderr)
        return None, []
    for line in (*lines, f"Groups: {page}"):
        tell(line)
    return page, warnings
