"""The rows of `summary.csv` and of a study's table. Both have the same columns, from the same records."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from fracrepair.analysis.error_bars import ENDS
from fracrepair.analysis.study.runner import DONE, FAILED, Outcome
from fracrepair.series import KINDS, widest_kind

if TYPE_CHECKING:
    import pandas as pd

WHOLE = "whole"  # the one period of a study that has no others
COUNTS = ("intervals", "flagged", "decisions")
RANGE = ("fit_from", "fit_to")


def periods_of(outcome: Outcome) -> dict[str, Outcome]:
    """The outcome of each of a recording's periods, with a record in the form of the whole recording's."""
    episodes, record = outcome.task.episodes, outcome.record
    if episodes is None:
        return {WHOLE: outcome}
    if not episodes:
        return {"": outcome._replace(record={}, error=outcome.error or "No period is given for it.")}
    found = {}
    for name in dict.fromkeys(episode.name for episode in episodes):
        if own := record.get("periods", {}).get(name):
            exponents = {key: own["measures"][key] for key in record["exponents"]}
            warnings = [*own["warnings"], *record["warnings_for_periods"]]
            own = record | own | {"exponents": exponents, "warnings": warnings, "pattern": None}
        found[name] = outcome._replace(record=own or {})
    return found


def measure_names(records: Sequence[Mapping[str, Any]]) -> list[str]:
    """Those that tables and pages show: the exponents, each kind's indices, and the user's own."""
    kinds = [KINDS[record["series"]] for record in records if record]
    indices = [name for kind in kinds for name in kind.indices]
    own = [name for record in records for name in record.get("own_measures", ())]
    return list(dict.fromkeys((*widest_kind(kind.name for kind in kinds).exponents, *indices, *own)))


def table_of(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each outcome, from `status` on. A rerun gives the same, so one that was skipped is done."""
    import pandas as pd

    columns = _columns(outcomes)
    table = pd.DataFrame(map(_row, outcomes), columns=columns)
    text = {"status", "error", "part", "warnings", "result", "series", "withheld", "unit"}
    table = table.astype({column: object if column in text else float for column in columns})
    table = table.fillna(dict.fromkeys(text & {*columns}, "")).infer_objects()
    return table.astype(dict.fromkeys(COUNTS, "Int64"))


def _columns(outcomes: Sequence[Outcome]) -> list[str]:
    records = [outcome.record for outcome in outcomes]
    kind = widest_kind(record.get("series") for record in records)
    part = ["part"] if any(outcome.task.entry.part is not None for outcome in outcomes) else []
    columns = ["status", "error", *part, "series", "intervals", "flagged", "share_edited", "share_irregular"]
    for name in measure_names(records):
        measured = [record["measures"][name] for record in records if name in record.get("measures", ())]
        has_range = any(found["fit_range"][0] is not None for found in measured)
        keys = [*ENDS, "corrected"]
        if name in kind.exponents:
            keys.append("r_squared")
        if has_range:
            keys += RANGE
        columns += [name, *(f"{name}_{key}" for key in keys)]
    columns += ["smallest_box", "largest_box", "clock_step_s", "seconds", "unit", "share_covered"]
    return [*columns, "decisions", "withheld", "warnings", "result"]


def _row(outcome: Outcome) -> dict[str, Any]:
    row: dict[str, Any] = {"status": FAILED if outcome.error else DONE, "error": outcome.error}
    row["part"] = outcome.task.entry.part
    if not (record := outcome.record):
        return row
    for name, found in record["measures"].items():
        row |= {name: found["value"]} | {f"{name}_{key}": number for key, number in found.items()}
        row[f"{name}_fit_from"], row[f"{name}_fit_to"] = found["fit_range"]
    told = (*KINDS[record["series"]].main, *record["own_measures"])
    reasons = dict.fromkeys(record["measures"][name]["withheld"] for name in told)
    row["smallest_box"], row["largest_box"] = record["measures"][told[0]]["fit_range"]
    for key in ("series", "share_edited", "share_irregular", "clock_step_s", "result"):
        row[key] = record.get(key)
    return row | {
        **record["time"],
        "intervals": record["intervals"]["read"],
        "flagged": record["intervals"]["flagged"],
        "decisions": len(record["decisions"]),
        "warnings": " ".join(record["warnings"]),
        "withheld": " ".join(filter(None, reasons)),
    }
