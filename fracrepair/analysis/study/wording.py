"""A study in plain words: its warnings, and its methods paragraph."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fracrepair import __version__
from fracrepair.analysis.decisions import reviewed_names
from fracrepair.analysis.groups.result import shared_methods
from fracrepair.analysis.span_warnings import MUCH_EDITED, listed
from fracrepair.analysis.study.design import naming
from fracrepair.analysis.study.differences import TESTS
from fracrepair.analysis.study.table import WHOLE
from fracrepair.series import KINDS

if TYPE_CHECKING:
    from fracrepair.analysis.study.result import Row, Study


def warnings_about(study: Study) -> Iterator[str]:
    failed = [outcome.task.name for outcome in study.outcomes if outcome.error]
    yield from naming("These failed, and their rows say why", failed)
    yield from study.design.notes
    yield from about_reviews(study)
    rows = [row for row in study.rows if row.outcome.record]
    edited = [_name(row) for row in rows if row.outcome.record["share_edited"] > MUCH_EDITED]
    yield from naming(f"Over {MUCH_EDITED:.0%} was edited in", edited)
    if len(kinds := sorted({row.outcome.record["series"] for row in rows})) > 1:
        yield f"The recordings were taken for different kinds of series: {', '.join(kinds)}. Give one."
    yield from about_boxes(study)


def about_boxes(study: Study) -> Iterator[str]:
    for name, (smallest, largest) in study.boxes.items():
        yield (
            f"The {study.measures[name]} exponent was fitted over boxes of {smallest} to {largest:,} "
            "throughout, which suit the shortest usable series."
        )
    records = [row.outcome.record for row in study.rows if row.outcome.record]
    leading = [next(iter(record["exponents"].values())) for record in records]
    ranges = sorted({tuple(found["fit_range"]) for found in leading if found["value"] is not None}, key=str)
    if len(ranges) > 1:
        yield (
            f"The leading exponents were fitted over {len(ranges)} different ranges of boxes, such as "
            "{} to {} and {} to {}, and that alone moves them. ".format(*ranges[0], *ranges[-1])
            + "With --groups, or in fr.study, recordings of one kind share a range."
        )


def about_reviews(study: Study) -> list[str]:
    """A warning of the names under which decisions were saved, if no recording of that name has any now."""
    records = [outcome.record for outcome in study.outcomes if outcome.record]
    saved = reviewed_names(next(iter(study.jobs.values())).reviews)
    applied = {record["name"] for record in records if record["decisions"]}
    changed = sorted(saved.intersection(record["name"] for record in records) - applied)
    return naming("These have changed since their review, so its decisions were not applied", changed)


def methods_paragraph(study: Study) -> str:
    rows = [row for row in study.rows if row.outcome.record]
    failed = sum(not outcome.record for outcome in study.outcomes)
    if not rows:
        return "No recording could be analysed."
    values = listed(list(dict.fromkeys(KINDS[row.outcome.record["series"]].values for row in rows)))
    count, subjects = len({row.cells["file"] for row in rows}), len({row.subject for row in rows})
    who = f" from {subjects:,} subjects" if "subject" in rows[0].cells else ""
    sentences = [
        f"In all, {count:,} recordings of {values}{who} were analysed with fracrepair {__version__}."
    ]
    if failed:
        sentences.append(f"Another {failed:,} could not be read or analysed.")
    if (periods := study.conditions("period")) != [WHOLE]:
        sentences.append(
            f"Each was repaired as a whole, and then measured by period ({', '.join(periods)}). The episodes "
            "of a period were pooled, and no box spanned two."
        )
    sentences += shared_methods([row.member("") for row in rows])
    if study.boxes:
        sentences.append("One range of boxes was used throughout, chosen to suit the shortest usable series.")
    sentences += _counts(study, rows)
    columns = rows[0].cells.keys() - {"file", "subject"}
    if any(len(study.conditions(column)) > 1 for column in columns):
        sentences.append(TESTS)
    sentences += [sentence for differences in study.comparisons() for sentence in differences.counts()]
    return " ".join(sentences)


def _counts(study: Study, rows: list[Row]) -> Iterator[str]:
    """How many subjects have each measure in each group and period. Those with equal counts go together."""
    cells: dict[str, list[Row]] = {}
    for row in rows:
        period = "" if row.cells["period"] == WHOLE else row.cells["period"]
        cells.setdefault(", ".join(filter(None, (row.cells.get("group"), period))), []).append(row)
    titles: dict[tuple[str, ...], list[str]] = {}
    for name, title in study.measures.items():
        counts = []
        for cell, own in cells.items():
            having = {row.subject for row in own if _has(row, name)}
            counts.append(f"{len(having):,} ({cell})" if cell else f"{len(having):,}")
        titles.setdefault(tuple(counts), []).append(title)
    who = "subjects" if "subject" in rows[0].cells else "recordings"
    for alike, own_titles in titles.items():
        yield f"The number of {who} with a value of {listed(own_titles)} was {listed(list(alike))}."


def _has(row: Row, measure: str) -> bool:
    return row.outcome.record["measures"].get(measure, {}).get("value") is not None


def _name(row: Row) -> str:
    return row.cells["file"] + ("" if row.cells["period"] == WHOLE else f" ({row.cells['period']})")
