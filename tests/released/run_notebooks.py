"""Run every cell of the notebooks named on the command line, small and on simulated data.

They share one process and their figures are built but not rendered, which is several times cheaper than
a report of each. The last line printed names the package that ran, and counts the claims of each.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

from fracrepair.repair.model import draws
from fracrepair.report import page
from fracrepair.report.notebooks import RECORD, STATIC_VARIABLE, declared_parameters
from fracrepair.simulate.surrogates import calibration_table
from fracrepair.studies.cache import FOLDER_VARIABLE

SMALL = {"data": "simulated", "runs": 2, "series": 2, "repeats": 2, "wide_repeats": 2, "replicates": 19}
ALL_DRAWS = draws.MOST_DRAWS


def _takes(path, name, value):
    """`series` is a count in one notebook, and a kind of series in another."""
    return declared_parameters(path).get(name, "").startswith(type(value).__name__)


def run(path):
    shown, names = [], {"__name__": "__main__"}
    page.display = lambda bundle, metadata, raw: shown.append(metadata[RECORD])
    page._show_figure = lambda axes, caption, alt: plt.close("all")
    for number, cell in enumerate(json.loads(path.read_text(encoding="utf-8"))["cells"]):
        tags = cell["metadata"].get("tags", ())
        # A method cell may count on the library's number of draws. Elsewhere a few are enough.
        draws.MOST_DRAWS = ALL_DRAWS if "method" in tags else 4
        if cell["cell_type"] == "code":
            exec(compile("".join(cell["source"]), f"{path.name}, cell {number}", "exec"), names)
        if "parameters" in tags:
            names |= {name: value for name, value in SMALL.items() if _takes(path, name, value)}
    return sum(len(record.get("claims", ())) for record in shown)


if __name__ == "__main__":
    os.environ[STATIC_VARIABLE] = "1"
    # No parameter reaches this size. Study cells computed so small must stay out of the shared cache.
    calibration_table()["runs"] = 40
    with tempfile.TemporaryDirectory() as cells:
        os.environ[FOLDER_VARIABLE] = cells
        claims = {path.stem: run(path) for path in map(Path, sys.argv[1:])}
    print(json.dumps({"package": page.__file__, "claims": claims}))
