"""A span as it is stored, and as a row. Every table of recordings or of periods is built here."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from fracrepair.analysis.error_bars import ENDS, Measurement
from fracrepair.analysis.timeline import Summary, Timeline
from fracrepair.series import HEARTBEATS, KINDS

if TYPE_CHECKING:
    import pandas as pd

Record = dict[str, Any]
TEXT, COUNTS = ("series", "unit", "withheld", "warnings"), ("intervals", "flagged", "decisions")


def describe_span(
    timeline: Timeline,
    summary: Summary,
    ends: tuple[float, float],
    measures: Mapping[str, Measurement],
    warnings: Iterable[str],
) -> Record:
    """What a whole recording and a period both have."""
    counts = {"read": summary.present, "flagged": summary.flagged, "repaired": summary.intervals}
    time: Record = {"start_s": ends[0], "end_s": ends[1], "seconds": summary.seconds}
    time["share_covered"] = summary.share_covered
    return {
        "series": timeline.plan.kind.name,
        "intervals": {name: int(count) for name, count in counts.items()},
        "share_edited": float(summary.share_edited),
        "share_irregular": float(summary.share_irregular),
        "time": {name: float(number) for name, number in time.items()} | {"unit": timeline.unit},
        "clock_step_s": max(clock.step for clock in timeline.clocks),
        "measures": {name: asdict(found) for name, found in measures.items()},
        "warnings": list(warnings),
    }


def row_of(record: Record) -> dict[str, Any]:
    """A stored span's cells. What an older format lacks is None."""
    kind, measures = KINDS[record.get("series", HEARTBEATS.name)], record["measures"]
    counts = record["intervals"]
    row = {"series": kind.name, "intervals": counts.get("read"), "flagged": counts.get("flagged")}
    row |= {name: record.get(name) for name in ("share_edited", "share_irregular")}
    for name, found in measures.items():
        keys = [*ENDS, "corrected", *(["r_squared"] if name in kind.exponents else [])]
        row |= {name: found["value"]} | {f"{name}_{key}": found.get(key) for key in keys}
        smallest, largest = found.get("fit_range") or (None, None)
        if smallest is not None and smallest >= 0:
            row[f"{name}_fit_from"], row[f"{name}_fit_to"] = smallest, largest
    row["smallest_box"], row["largest_box"] = measures[kind.main[0]]["fit_range"]
    row |= {"clock_step_s": record.get("clock_step_s"), **record.get("time", {})}
    row["decisions"] = len(record.get("decisions", ()))
    told = (*kind.main, *record.get("own_measures", ()))
    row["withheld"] = " ".join(dict.fromkeys(filter(None, (measures[name].get("withheld") for name in told))))
    return row | {"warnings": " ".join(record["warnings"])}


def table_of(records: Iterable[Record]) -> pd.DataFrame:
    """A row for each span. An empty record, as of a recording that failed, gives an empty row."""
    import pandas as pd

    table = pd.DataFrame([record and row_of(record) for record in records])
    if table.empty:
        blank = dict.fromkeys((*HEARTBEATS.exponents, *HEARTBEATS.indices), asdict(Measurement()))
        table = table.reindex(columns=[*row_of({"intervals": {}, "measures": blank, "warnings": ()})])
    table = table.astype({column: object if column in TEXT else float for column in table.columns})
    return table.fillna(dict.fromkeys(TEXT, "")).infer_objects().astype(dict.fromkeys(COUNTS, "Int64"))
