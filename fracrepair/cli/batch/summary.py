"""summary.csv: a row for each recording of a run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fracrepair.analysis.exponents import TITLES
from fracrepair.cli.batch import layout
from fracrepair.cli.batch.run import DONE, FAILED, FileResult, whence
from fracrepair.io.files import csv_text, write_text

BESIDE_A_VALUE = ("total_low", "total_high", "low", "high", "r_squared")


def write_summary(results: Sequence[FileResult], out: Path) -> Path:
    """A rerun writes the same table, so skipped recordings count as done."""
    part = ["part"] if any(result.entry.part is not None for result in results) else []
    numbers = [column for name in TITLES for column in (name, *(f"{name}_{key}" for key in BESIDE_A_VALUE))]
    columns = ["file", "status", "error", *part, "intervals", "flagged", "share_edited", *numbers]
    table = pd.DataFrame([_row(result, out) for result in results], columns=[*columns, "warnings", "result"])
    write_text(out / layout.SUMMARY, csv_text(table.astype({"intervals": "Int64", "flagged": "Int64"})))
    return out / layout.SUMMARY


def _row(result: FileResult, out: Path) -> dict[str, Any]:
    row = whence(result.entry) | {"status": FAILED if result.error else DONE, "error": result.error}
    if not (record := result.record):
        return row
    for name, exponent in record["exponents"].items():
        row |= {name: exponent["value"]} | {f"{name}_{key}": exponent[key] for key in BESIDE_A_VALUE}
    return row | {
        "intervals": record["intervals"]["read"],
        "flagged": record["intervals"]["flagged"],
        "share_edited": record["share_edited"],
        "warnings": " ".join(record["warnings"]),
        "result": layout.outputs(result.entry, out)[layout.RESULT].name,
    }
