"""Run a notebook with papermill in this interpreter, and write its report."""

import base64
import logging
import os
import re
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from fracrepair.checks import COMPILING, InputError
from fracrepair.io.files import write_text
from fracrepair.io.provenance import LOG_VARIABLE
from fracrepair.parallel import inherited
from fracrepair.report.notebooks import (
    RECORD,
    chosen_cohorts,
    declared_parameters,
    find_notebook,
    is_lesson,
    without_folders,
)
from fracrepair.report.outcome import PICTURE, Outcome, cover, records
from fracrepair.report.render import notebook_html


class ThisInterpreter(AsyncKernelManager):
    """Starts the running Python, whatever kernelspecs are installed."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # An inherited MPLBACKEND=Agg would silently drop figures.
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        options["extra_arguments"] = [*options.get("extra_arguments", ()), "--log-level=CRITICAL"]
        await super().start_kernel(**options, env=environment)


def run_notebook(
    notebook: str | Path,
    parameters: Mapping[str, Any],
    page_path: Path,
    *,
    companions: bool = False,
    progress: bool = False,
) -> Outcome:
    """Execute a notebook and write its page. A failing cell ends up in `Outcome.error` and on the page.

    Args:
        notebook: a number, a name or a path.
        parameters: plain Python values for names in its parameters cell. A `cohort` leaves out the lesson.
        companions: also write the executed notebook, the outcome as JSON, and a folder of CSV tables with
            the picture for the index.
        progress: show bars for the cells and for the studies in them.
    """
    source, given = find_notebook(notebook), dict(parameters)
    if companions:
        check_replaceable(page_path.with_suffix(".ipynb"))
    with tempfile.TemporaryDirectory() as folder, inherited(LOG_VARIABLE, str(log := Path(folder, "read"))):
        executed, error = _execute(source, given, progress)
        outcome = Outcome.from_notebook(page_path.stem, executed, without_folders(given), error, log)
    write_text(page_path, notebook_html(executed, outcome, with_index=companions))
    if companions:
        write_text(page_path.with_suffix(".ipynb"), nbformat.writes(executed))
        for record in records(executed):
            if "csv" in record:
                name = re.sub(r"[^\w.-]", "_", record["name"])
                write_text(page_path.with_suffix("") / f"{name}.csv", record["csv"])
        if picture := cover(executed):
            write_text(page_path.with_suffix("") / PICTURE, base64.b64decode(picture["image/png"]))
        outcome.save(page_path.with_suffix(".json"))
    return outcome


def check_replaceable(target: Path) -> None:
    """Refuse to overwrite any notebook but one that a report wrote."""
    if target.exists() and f'"{RECORD}_report": true' not in target.read_text("utf-8", errors="replace"):
        raise InputError(f"{target} is not a report's output, and would be lost. Choose another --out.")


def _execute(source: Path, parameters: dict[str, Any], progress: bool) -> tuple[nbformat.NotebookNode, str]:
    notebook = nbformat.read(source, as_version=4)
    if chosen_cohorts(source, parameters):
        notebook.cells = [cell for cell in notebook.cells if not is_lesson(cell)]
        for cell in notebook.cells:  # with no lesson to explain it, all code is folded
            cell.metadata["tags"] = [tag for tag in cell.metadata.get("tags", ()) if tag != "method"]
            if cell.cell_type == "markdown":  # the lesson's two parts are gone, so their sections move up
                cell.source = re.sub("^### ", "## ", cell.source, flags=re.MULTILINE)
    values = ", ".join(f"{name}={name}" for name in declared_parameters(source))
    closing = f"from fracrepair.report.page import record_run\n\nrecord_run(dict({values}))"
    notebook.cells.append(nbformat.v4.new_code_cell(closing, metadata={"tags": ["hidden"]}))
    notebook.nbformat_minor = 5
    for number, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{number}"
    for chatty in ("papermill", "papermill.translators"):
        logging.getLogger(chatty).setLevel(logging.CRITICAL)
    error, started = "", []
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "executed.ipynb"
        try:
            papermill.execute_notebook(
                notebook,
                str(output),
                parameters,
                kernel_name="python3",
                language="python",
                kernel_manager_class=ThisInterpreter,
                progress_bar={"desc": source.stem, "unit": "cell", "leave": False} if progress else False,
                stderr_file=sys.stderr if progress else None,
                request_save_on_cell_execute=False,
                start_timeout=300,
                on_cell_execute=lambda cell, cell_index: started.append(cell),
            )
        except papermill.PapermillExecutionError as failure:
            error = f"{failure.ename}: {failure.evalue}"
        except DeadKernelError:
            error = "the kernel died, most often for lack of memory"
        executed = nbformat.read(output, as_version=4) if output.exists() else notebook
    if error:
        first_line = started[-1].source.strip().partition("\n")[0]
        error = f"cell {len(started)} ({first_line}): {error}"
    executed.metadata.pop("papermill", None)
    executed.metadata[f"{RECORD}_report"] = True
    executed.cells = [
        c for c in executed.cells if "papermill-error-cell-tag" not in c.metadata.get("tags", ())
    ]
    for cell in executed.cells:
        if "injected-parameters" in cell.metadata.get("tags", ()):
            shown = without_folders(parameters)
            cell.source = "\n".join(f"{name} = {value!r}" for name, value in shown.items())
        if "outputs" in cell:
            cell.outputs = [output for output in cell.outputs if not _is_progress(output)]
    return executed, error


def _is_progress(output: nbformat.NotebookNode) -> bool:
    return (
        output.get("name") == "stderr"
        and "Warning" not in output.text
        and ("\r" in output.text or not output.text.strip() or output.text.startswith(COMPILING))
    )
