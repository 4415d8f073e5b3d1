"""Run the notebooks into HTML reports."""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from fracrepair.checks import InputError
from fracrepair.cli import say
from fracrepair.io.files import csv_text, write_text
from fracrepair.io.physionet import DATA_CHOICES
from fracrepair.parallel import inherited, one_notice
from fracrepair.report.notebooks import (
    COHORT_MARK,
    PROFILES,
    all_notebooks,
    assign_parameters,
    find_notebook,
    page_name,
    with_folders,
)
from fracrepair.report.outcome import Outcome, records, stored_outcomes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="a number, a name or an .ipynb file (default: all)")
    add("--profile", choices=PROFILES, help="quick (default) or the papers' full scale")
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter",
    )
    add("--data", choices=DATA_CHOICES, help="auto (default) simulates the recordings if they cannot be had")
    add("--out", type=Path, metavar="DIR", help="where to write (default: reports)")
    add(
        "--check",
        type=Path,
        metavar="DIR",
        help="repeat the runs stored in DIR and list the claims that moved",
    )


@one_notice()
def run(arguments: argparse.Namespace) -> int:
    chosen = [find_notebook(name) for name in arguments.notebooks]
    flags = {name: value for name in ("profile", "data") if (value := getattr(arguments, name))}
    given = flags | dict(arguments.parameter)
    if arguments.check:
        return _check(arguments.check, chosen, given, arguments.out)
    out = arguments.out or Path("reports")
    runs = assign_parameters(chosen or all_notebooks(), {"profile": "quick"} | given)
    outcomes = _run_all(list(runs.items()), out)
    print(f"Open {out / 'index.html'}")
    return int(any(outcome.error for outcome in outcomes))


def _run_all(runs: list[tuple[Path, dict[str, Any]]], out: Path) -> list[Outcome]:
    import pandas as pd

    from fracrepair.report.render import index_html
    from fracrepair.report.runner import check_replaceable, run_notebook

    for notebook, parameters in runs:
        check_replaceable(out / f"{page_name(notebook, parameters)}.ipynb")
    out.mkdir(parents=True, exist_ok=True)
    outcomes = []
    for number, (notebook, parameters) in enumerate(runs, start=1):
        started, page = time.monotonic(), out / f"{page_name(notebook, parameters)}.html"
        say(f"[{number}/{len(runs)}] {page.stem}")
        outcome = run_notebook(notebook, parameters, page, companions=True, progress=sys.stderr.isatty())
        outcomes.append(outcome)
        if outcome.error:
            print(f"{notebook.stem} failed in {outcome.error}", file=sys.stderr)
        else:
            simulated = " on SIMULATED data" if outcome.simulated else ""
            print(f"      {time.monotonic() - started:.0f} s{simulated}.")
            for line in outcome.lines():
                say(f"      {line}")
        for reason in _reasons_for_simulating(page.with_suffix(".ipynb")):
            say(f"      {reason}")
        stored = stored_outcomes(out)
        claims = [{"notebook": report.notebook, **claim} for report in stored for claim in report.claims]
        write_text(out / "claims.csv", csv_text(pd.DataFrame(claims)))
        write_text(out / "index.html", index_html(stored))
    return outcomes


def _reasons_for_simulating(executed: Path) -> set[str]:
    import nbformat

    found = records(nbformat.read(executed, as_version=4))
    return {record["reason"] for record in found if record["kind"] == "source" and record["simulated"]}


def _check(folder: Path, chosen: list[Path], given: dict[str, str], out: Path | None) -> int:
    from fracrepair.studies.cache import FOLDER_VARIABLE

    stored = {outcome.notebook: outcome for outcome in stored_outcomes(folder)}
    stems = {
        name: name.partition(COHORT_MARK)[0] if run.is_on_a_cohort else name for name, run in stored.items()
    }
    absent = [notebook.stem for notebook in chosen if notebook.stem not in stems.values()]
    if absent or not stored:
        which = f" of {', '.join(absent)}" if absent else ""
        raise InputError(f"{folder} holds no report{which}. Name a folder that `fracrepair report` wrote.")
    if out and out.resolve() == folder.resolve():
        raise InputError(
            "--out would overwrite the reports that --check compares with. Choose another folder."
        )
    assigned, runs = assign_parameters(chosen or map(find_notebook, stems.values()), given), {}
    for notebook, parameters in assigned.items():
        for before in (stored[name] for name, stem in stems.items() if stem == notebook.stem):
            # "auto" could quietly compare simulated with real data.
            data = {"data": "simulated" if before.simulated else "physionet"} if before.source else {}
            kept = {
                name: with_folders(name, value)
                for name, value in before.given.items()
                if name not in parameters
            }
            runs[before.notebook] = notebook, kept | data | parameters
    with tempfile.TemporaryDirectory() as scratch, inherited(FOLDER_VARIABLE, scratch):
        outcomes = _run_all(list(runs.values()), out or Path(scratch) / "reports")
    finished = {name: outcome for name, outcome in zip(runs, outcomes, strict=True) if not outcome.error}
    moved = [f"{name}: {line}" for name, run in finished.items() for line in run.moved_from(stored[name])]
    count = sum(len(run.claims) for run in finished.values())
    print(*moved, f"{len(moved)} of {count} claims moved.", sep="\n")
    return int(bool(moved) or len(finished) < len(outcomes))
