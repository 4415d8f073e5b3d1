"""The outputs that cover a whole run: its tables, its comparisons, and its index page."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fracrepair.analysis.groups import wording
from fracrepair.analysis.groups.comparison import Comparison
from fracrepair.analysis.groups.significance import FEWEST_SUBJECTS
from fracrepair.analysis.study.design import Design
from fracrepair.analysis.study.result import Study
from fracrepair.analysis.study.runner import Outcome
from fracrepair.checks import InputError
from fracrepair.cli.batch.folder import SUMMARY, Folder
from fracrepair.cli.batch.recordings import REPORT, SERIES, stem_of
from fracrepair.io.files import csv_text
from fracrepair.report.tables import TEMPLATES, number
from fracrepair.series import KINDS

INDEX = "index.html"
MARK = "<!-- fracrepair analyze -->\n"  # by which a search for recordings passes a page over
WIDTH, HEIGHT, TICK = 240, 48, 6  # pixels


def check_groups(design: Design) -> None:
    """Refuse a design that allows no comparison, which is most often for a misspelt name."""
    counts = design.cells.get("group", pd.Series()).value_counts().drop("", errors="ignore")
    if len(counts) < 2 and len(design.periods) < 2:
        lack = f"--groups must name two groups or more, and names {len(counts)}. Or give --periods too."
        raise InputError(" ".join([lack, *design.notes]))
    if counts.min() < FEWEST_SUBJECTS:
        lack = (
            f"Group {counts.idxmin()!r} needs at least {FEWEST_SUBJECTS} recordings, and has {counts.min()}."
        )
        raise InputError(" ".join([lack, *design.notes]))


def write_tables(study: Study, folder: Folder, names: Sequence[str]) -> tuple[Path, Path]:
    """The summary, with a row for each recording; and the study's table, with one for each period too."""
    summary = study.typed(study.whole).drop(columns="period").assign(file=names)
    return folder.write(SUMMARY, csv_text(summary)), folder.write("study.csv", csv_text(study.to_frame()))


def write_comparisons(study: Study, folder: Folder, index: str) -> tuple[Path, list[str], list[str]]:
    """Write the tables and then the page. Returns the page's path, the findings and the warnings."""
    # Imported here, since they are slow to load and a run without pages does not need them.
    from fracrepair.report.render import report_html
    from fracrepair.report.study import study_report

    asked = {"group": "period", "period": "group" if "group" in study.rows else None}
    every = [study.compare(by, within) for by, within in asked.items() if len(study.conditions(by)) > 1]
    if all(each.tests.p.isna().all() for each in every):
        every[0].check_tested()
    pairs = pd.concat(each.tests.assign(by=each.by) for each in every)
    folder.write("study-differences.csv", csv_text(pairs[["by", *every[0].tests.columns]]))
    if len(study.conditions("group")) == 2:
        whole = study.of_whole_recordings().compare("group") if study.design.periods else every[0]
        _write_two_groups(whole, folder)
    page = report_html("The groups, compared", lambda page: study_report(page, study, every), {}, index)
    findings = [sentence for each in every for sentence in wording.findings(each)]
    return (
        folder.write("groups.html", MARK + page),
        findings,
        [text for each in every for text in each.warnings],
    )


def _write_two_groups(comparison: Comparison, folder: Folder) -> None:
    tables = {
        "groups-differences.csv": comparison.tests.loc[:, "measure":].drop(columns=["p_holm", "paired"])
    }
    if comparison.pattern:
        tables["groups-patterns.csv"] = comparison.pattern.to_frame()
    for name, table in tables.items():
        table.insert(0, "first_group", comparison.groups[0])
        table.insert(1, "second_group", comparison.groups[1])
        folder.write(name, csv_text(table))


def write_index(
    study: Study, outcomes: Sequence[Outcome], folder: Folder, notes: Sequence[str], group_page: Path | None
) -> Path:
    """A row and a small picture for each recording, with those that need a look first."""
    rows = [_index_row(outcome, folder, study.design) for outcome in outcomes]
    own = {name for outcome in outcomes for name in outcome.record.get("own_measures", ())}
    indices = {name for kind in KINDS.values() for name in kind.indices} - own
    page = TEMPLATES.get_template("recordings.html").render(
        title="Your recordings",
        rows=sorted(rows, key=lambda row: (not row["error"], not row["warnings"])),
        titles={name: title for name, title in study.measures.items() if name not in indices},
        notes=notes,
        number=number,
        group_page=group_page,
        summary=folder.place(SUMMARY).name,
        width=WIDTH,
        height=HEIGHT,
    )
    return folder.write(INDEX, MARK + page)


def _index_row(outcome: Outcome, folder: Folder, design: Design) -> dict[str, Any]:
    task, record, error, *_ = outcome
    return {
        "name": task.label,
        "group": design.cells.get("group", pd.Series()).get(task.label, ""),
        "error": error,
        "warnings": record.get("warnings", ()),
        "record": record,
        "report": folder.place(stem_of(task) + REPORT).name if REPORT in record.get("outputs", ()) else "",
        "picture": _picture(folder.place(stem_of(task) + SERIES)) if record else "",
    }


def _picture(series: Path) -> str:
    """The analysed series as a line, under a tick for each flagged interval: SVG, in base 64."""
    try:
        table = pd.read_csv(
            series, usecols=["interval_s", "flagged"], dtype={"interval_s": float, "flagged": bool}
        )
    except (OSError, ValueError):  # it could not be written
        return ""
    values = table.interval_s.to_numpy()
    if np.isnan(values).all():
        return ""
    starts = np.unique(np.arange(WIDTH) * len(values) // WIDTH)
    x = (starts + 0.5) * WIDTH / len(values)
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    tops, bottoms = (
        np.interp(y, (np.nanmin(low), np.nanmax(high)), (HEIGHT - 1, TICK + 2)) for y in (high, low)
    )
    drawn = np.column_stack([x, tops, bottoms])[~np.isnan(low)]
    line = "L".join(f"{at:.0f} {top:.0f}V{bottom:.0f}" for at, top, bottom in drawn)
    ticks = "".join(
        f"M{at:.0f} 0v{TICK}" for at in x[np.logical_or.reduceat(table.flagged.to_numpy(), starts)]
    )
    svg = TEMPLATES.get_template("sketch.svg").render(width=WIDTH, height=HEIGHT, line=line, ticks=ticks)
    return base64.b64encode(svg.encode()).decode()
