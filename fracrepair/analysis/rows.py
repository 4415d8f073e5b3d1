"""A span as it is stored, and as a row. Every table of recordings or of periods is built here."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from fracrepair.analysis.error_bars import ENDS, Measurement
from fracrepair.analysis.measures.built_in import TITLES
from fracrepair.analysis.timeline import Summary, Timeline
from fracrepair.series import HEARTBEATS, KINDS, widest_kind

if TYPE_CHECKING:
    import pandas as pd

Record = dict[str, Any]
TEXT, COUNTS = ("series", "unit", "withheld", "warnings"), ("intervals", "flagged", "decisions")
WHOLE = "whole"  # the one period of a study that has no others
SHARE = "share_edited"
# Columns that a user does not see: a row's name in a warning, whose it is, its slopes and its methods.
NAME, SUBJECT, PATTERN, PROCEDURE, RELEASE = "_name", "_subject", "_pattern", "_procedure", "_release"
LOGARITHMIC = "_logarithmic"  # its measures that are compared on their logarithm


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


def labelled_table(
    labels: Sequence[dict[str, Any]], spans: Sequence[Record], recordings: Sequence[Record]
) -> pd.DataFrame:
    """Each span's `labels`, which begin with its file and period, and then its row."""
    import pandas as pd

    table = pd.concat([pd.DataFrame(labels), table_of(spans)], axis=1)
    table[NAME] = table.file.where(table.period == WHOLE, table.file + " (" + table.period + ")")
    table[SUBJECT] = table.get("subject", table.file)
    table[PATTERN] = [(record.get("pattern") or {}).get("slope") for record in recordings]
    table[PROCEDURE] = [tuple(record.get("procedure", ())) for record in recordings]
    table[LOGARITHMIC] = [tuple(record.get("logarithmic", ())) for record in recordings]
    table[RELEASE] = [record.get("fracrepair") for record in recordings]
    return table


def is_logarithmic(rows: pd.DataFrame, measure: str) -> bool:
    """Whether a measure of a long table is a power or a ratio of ours, in every row that has it."""
    flags = [measure in names for names in rows[LOGARITHMIC][rows[measure].notna()]]
    return bool(flags) and all(flags)


def titles_of(records: Sequence[Record]) -> dict[str, str]:
    """The title of each measure, by name: the exponents, each kind's indices, and the user's own."""
    kinds = [KINDS[record.get("series", HEARTBEATS.name)] for record in records]
    exponents = widest_kind(kind.name for kind in kinds).exponents
    titles = {name: f"{TITLES[name]} exponent" for name in exponents}
    titles |= {name: TITLES[name] for kind in kinds for name in kind.indices}
    for record in records:
        own = (name for name in record.get("own_measures", ()) if name not in exponents)
        titles |= {name: record.get("titles", {}).get(name, name) for name in own}
    taken = {name for record in records for name in record["measures"]}
    return {name: title for name, title in titles.items() if name in taken or not records}
