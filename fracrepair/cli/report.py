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
    declared_parameters,
    find_notebook,
    page_name,
    run_name,
    with_folders,
    without_folders,
)
from fracrepair.report.outcome import Outcome, records, stored_outcomes
from fracrepair.report.own_code import FUNCTION_PATH

Run = tuple[Path, dict[str, Any]]  # a notebook and its parameters


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="a number, a name or an .ipynb file (default: all)")
    add("--profile", choices=PROFILES, help="quick (default) or the papers' full scale")
    add("-p", "--parameter", nargs=2, action="append", metavar=("NAME", "VALUE"), help="set a parameter")
    add("--data", choices=DATA_CHOICES, help="auto (default) simulates the recordings if they cannot be had")
    add("--out", type=Path, metavar="DIR", help="where to write (default: reports)")
    add("--check", type=Path, metavar="DIR", help="repeat the runs stored in DIR and list what changed")


@one_notice()
def run(arguments: argparse.Namespace) -> int:
    chosen = [find_notebook(name) for name in arguments.notebooks]
    flags = {name: value for name in ("profile", "data") if (value := getattr(arguments, name))}
    given = flags | dict(arguments.parameter or ())
    if arguments.check:
        return _check(arguments.check, chosen, given, arguments.out)
    out = arguments.out or Path("reports")
    runs = assign_parameters(chosen or all_notebooks(), {"profile": "quick"} | given)
    if len({notebook.stem for notebook in runs}) < len(runs):
        raise InputError("Two of the notebooks have one name. Rename one, or give each its own --out.")
    earlier = {outcome.notebook: outcome for outcome in stored_outcomes(out)}
    outcomes = _run_all({_free_name(*run, earlier): run for run in runs.items()}, out)
    print(f"Open {out / 'index.html'}")
    return int(any(outcome.error for outcome in outcomes))


def _free_name(notebook: Path, parameters: dict[str, Any], earlier: dict[str, Outcome]) -> str:
    """A run of a user's own notebook never takes the place of one with other parameters."""
    name, longer = page_name(notebook, parameters), run_name(notebook, parameters)
    if notebook.resolve() in all_notebooks() or name not in earlier:
        return name
    is_free = earlier[name].given == without_folders(parameters) or earlier[name].error
    return name if is_free and longer not in earlier else longer


def _run_all(runs: dict[str, Run], out: Path) -> list[Outcome]:
    import pandas as pd

    from fracrepair.report.render import index_html
    from fracrepair.report.runner import check_replaceable, run_notebook

    for name in runs:
        check_replaceable(out / f"{name}.ipynb")
    out.mkdir(parents=True, exist_ok=True)
    outcomes = []
    for number, (name, (notebook, parameters)) in enumerate(runs.items(), start=1):
        started, page = time.monotonic(), out / f"{name}.html"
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
    from fracrepair.report.check import moved_claims, other_changes
    from fracrepair.studies.cache import FOLDER_VARIABLE

    if out and out.resolve() == folder.resolve():
        raise InputError(
            "--out would overwrite the reports that --check compares with. Choose another folder."
        )
    stored = {outcome.notebook: outcome for outcome in stored_outcomes(folder)}
    notebooks = _notebooks_of(list(stored), chosen, folder)
    typed = assign_parameters(notebooks.values(), given)
    runs = {name: (path, _repeated(stored[name], path, typed[path])) for name, path in notebooks.items()}
    moved, changed, count = [], [], 0
    with tempfile.TemporaryDirectory() as scratch, inherited(FOLDER_VARIABLE, scratch):
        outcomes = _run_all(runs, out := out or Path(scratch) / "reports")
        for now in (outcome for outcome in outcomes if not outcome.error):
            name, count = now.notebook, count + len(now.claims)
            moved += [f"{name}: {line}" for line in moved_claims(stored[name], now)]
            changed += [
                f"{name}: {line}" for line in other_changes(stored[name], now, folder / name, out / name)
            ]
    others = f"Changes in the data, the text and the tables: {len(changed)}."
    for line in (*changed, *moved):
        say(line)
    print(f"{len(moved)} of {count} claims moved. {others}")
    return int(bool(moved or changed) or any(outcome.error for outcome in outcomes))


def _notebooks_of(names: list[str], chosen: list[Path], folder: Path) -> dict[str, Path]:
    """The notebook of each stored run that is to be repeated. A user's own is run only if it was named."""
    found = {
        name: notebook
        for notebook in chosen or all_notebooks()
        for name in names
        if Path(name).name == name and f"{name}{COHORT_MARK}".startswith(f"{notebook.stem}{COHORT_MARK}")
    }
    absent = [notebook.stem for notebook in chosen if notebook not in found.values()]
    if absent or not names:
        which = f" of {', '.join(absent)}" if absent else ""
        raise InputError(f"{folder} holds no report{which}. Name a folder that `fracrepair report` wrote.")
    if not chosen and (own := [name for name in names if name not in found]):
        raise InputError(
            f"{own[0]} is a report of your own notebook. Name the notebooks that are to be checked."
        )
    return found


def _repeated(before: Outcome, notebook: Path, typed: dict[str, Any]) -> dict[str, Any]:
    """The parameters of a stored run. What is in a file never makes us import or run code."""
    declared, kept = declared_parameters(notebook), {}
    for name, value in before.given.items():
        if name in declared and name not in typed:
            kept[name] = with_folders(name, value)
            if FUNCTION_PATH.search(str(kept[name])):
                raise InputError(
                    f"The report {before.notebook} ran code that only you can ask for. If you trust it, add: "
                    f"-p {name} {','.join(map(str, value)) if isinstance(value, list) else value}"
                )
    if before.source and "data" in declared:  # "auto" could quietly compare simulated with real data
        kept["data"] = "simulated" if before.simulated else "physionet"
    return kept | typed
