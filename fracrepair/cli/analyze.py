"""Repair your own recordings and estimate their exponents."""

from __future__ import annotations

import argparse
import sys
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fracrepair.analysis.settings import Settings
from fracrepair.checks import check_count

if TYPE_CHECKING:
    from fracrepair.cli.batch.run import FileResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="FILE_OR_FOLDER", help="folders are searched at any depth")
    add("--out", type=Path, default=Path("fracrepair-results"), metavar="DIR", help="default: %(default)s")
    add("--json", action="store_true", help="print only JSON: an object for one file, otherwise a list")
    add("--no-report", dest="report", action="store_false", help="skip the HTML reports")
    add("--jobs", type=int, metavar="N", help="files at a time (default: one for each core)")

    add = parser.add_argument_group("reading (worked out if not given)").add_argument
    add("--column", metavar="C", help="a heading, a position from 0, a sheet or an HDF5 data set")
    add("--unit", metavar="U", help="s, ms, us, ns, min, h or samples")
    add("--kind", choices=("intervals", "times"), help="what the values are")
    add("--rate", type=float, metavar="HZ", help="samples a second, if the values are sample counts")

    add = parser.add_argument_group("analysis").add_argument
    add("--no-repair", dest="repair", action="store_false", help="measure the series as recorded")
    add(
        "--detector",
        metavar="NAME",
        help="auto (default), labels, timing, neighbours, previous, median, lipponen_tarvainen or none",
    )
    add("--method", metavar="NAME", help="how bad intervals are replaced: model (default), LI, M or D")
    add(
        "--not-heartbeats",
        dest="heartbeats",
        action="store_const",
        const=False,
        help="spikes, strides or latencies: repair only empty or NA values",
    )
    add(
        "--heartbeats",
        action="store_const",
        const=True,
        help="look for bad beats however irregular the rhythm is",
    )
    add("--short", type=int, nargs=2, metavar=("FROM", "TO"), help="short-term DFA boxes (default: 4 16)")
    add("--long", type=int, nargs=2, metavar=("FROM", "TO"), help="long-term DFA boxes (default: 16 64)")
    add("--band", type=float, nargs=2, metavar=("FROM", "TO"), help="cycles per interval (default: 0 0.5)")
    add("--seed", type=int, help="for the repair's draws (default: 0)")


def run(arguments: argparse.Namespace) -> int:
    from fracrepair.analysis.stored import json_text
    from fracrepair.cli.batch.layout import find_inputs
    from fracrepair.cli.batch.run import Job, run_batch, write_summary

    given = {field.name: getattr(arguments, field.name) for field in fields(Settings)}
    settings = Settings(**{name: value for name, value in given.items() if value is not None})
    if arguments.jobs is not None:
        check_count("--jobs", arguments.jobs)
    reading = {name: getattr(arguments, name) for name in ("column", "unit", "kind", "rate")}
    out, paths = arguments.out, arguments.paths
    files, results = find_inputs(paths, out), []
    alone = len(paths) == 1 and not paths[0].is_dir()
    for result in run_batch(files, Job(out, reading, settings, arguments.report), arguments.jobs):
        results.append(result)
        if result.error:
            _say(f"{result.file}: failed. {result.error}", sys.stderr)
        if result.record and not arguments.json:
            _show(result, f"[{len(results)}/{len(files)}]", out if alone else None)
    summary, failed = write_summary(results, out), sum(bool(result.error) for result in results)
    if arguments.json:
        printed = [
            (result.record or {"file": str(result.file.absolute())})
            | ({"error": result.error} if result.error else {})
            for result in results
        ]
        print(json_text(printed[0] if alone else printed), end="")
    elif not alone:
        _say(f"{len(results) - failed} of {len(results)} files analysed. Summary: {summary}")
    return int(failed > 0)


def _show(result: FileResult, count: str, out: Path | None) -> None:
    """A file's findings; with `out`, also how it was read and where its outputs are."""
    from fracrepair.analysis.exponents import Exponent
    from fracrepair.cli.batch.layout import outputs
    from fracrepair.cli.batch.run import SKIPPED

    record = result.record
    skipped = " (skipped: already finished)" if result.status == SKIPPED else ""
    size = f"{record['intervals']['read']:,} intervals, {record['share_edited']:.1%} edited"
    _say(f"{count} {result.file}: {size}{skipped}")
    lines = [f"{name:<10} {Exponent(**exponent)}" for name, exponent in record["exponents"].items()]
    lines += [f"Warning: {warning}" for warning in record["warnings"]]
    if out:
        lines += [
            *record["reading"],
            *(f"Output: {path}" for path in outputs(result.file, out).values() if path.exists()),
        ]
    for line in lines:
        _say(f"      {line}")


def _say(text: str, stream: Any = None) -> None:
    """Print a line that may hold a user's text, which must neither drive the terminal nor fail to encode."""
    stream = stream or sys.stdout
    visible = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(visible.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
