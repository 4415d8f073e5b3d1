"""The report on a finished result, from a notebook's cells run in this process.

A kernel would import everything a second time, and Jupyter's own libraries take seconds to load.
"""

import gc
import json
import threading
import warnings
from functools import cache
from typing import Any

import matplotlib

from fracrepair.checks import InputError, reason
from fracrepair.parallel import inherited
from fracrepair.report import page
from fracrepair.report.notebooks import STATIC_VARIABLE, declared_parameters, find_notebook, is_lesson
from fracrepair.report.outcome import Outcome
from fracrepair.report.render import page_html

# A cluster's worker may have several threads, and they would share Matplotlib's figures.
ONE_AT_A_TIME = threading.Lock()


class Node(dict):
    """A part of a notebook, whose keys are attributes too, as in nbformat."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


def report_on(result: Any, notebook: str, parameters: dict[str, Any]) -> str:
    """A notebook without its lesson, as HTML. It gets those of the `parameters` that it declares."""
    source = find_notebook(notebook)
    declared = declared_parameters(source)
    given = {name: value for name, value in parameters.items() if name in declared}
    cells = json.loads(source.read_bytes(), object_hook=Node).cells
    cells = [Node(cell, source="".join(cell.source), outputs=[]) for cell in cells if not is_lesson(cell)]
    with ONE_AT_A_TIME, inherited(STATIC_VARIABLE, "1"):
        matplotlib.use("agg")
        with matplotlib.rc_context(), warnings.catch_warnings(action="ignore"):
            names = _run(cells, given, result)
        with page.collected() as outputs:
            page.record_run({name: names[name] for name in declared})
    _set_modules_aside()
    closing = Node(cell_type="raw", metadata={"tags": ["hidden"]}, outputs=list(map(Node, outputs)))
    executed = Node(cells=[*cells, closing])
    return page_html(executed, Outcome.from_notebook(source.stem, executed, given, ""))


@cache
def _set_modules_aside() -> None:
    """What outlives the first report is mostly modules. Frozen, they are not searched for garbage again."""
    gc.collect()
    gc.freeze()


def _run(cells: list[Node], parameters: dict[str, Any], result: Any) -> dict[str, Any]:
    names: dict[str, Any] = {"__name__": "__main__", "finished": result}
    for number, cell in enumerate(cells, 1):
        if cell.cell_type != "code":
            continue
        try:
            with page.collected() as outputs:
                exec(compile(cell.source, f"cell {number}", "exec"), names)
        except Exception as error:
            raise InputError(f"cell {number}: {reason(error)}") from error
        cell.outputs.extend(map(Node, outputs))
        if "parameters" in cell.metadata.get("tags", ()):
            names |= parameters
    return names
