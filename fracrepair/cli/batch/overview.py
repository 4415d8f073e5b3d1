"""The outputs that cover a whole run: its tables, its comparisons, and its index page."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fracrepair.analysis.groups.result import Comparison
from fracrepair.analysis.groups.significance import p_text
from fracrepair.analysis.study import layout
from fracrepair.analysis.study.result import Study
from fracrepair.analysis.study.runner import Outcome
from fracrepair.analysis.study.table import WHOLE, table_of
from fracrepair.checks import InputError
from fracrepair.io.files import csv_text, write_text
from fracrepair.report.tables import TEMPLATES
from fracrepair.series import KINDS

GROUPS_NOTEBOOK = "10"
WIDTH, HEIGHT, TICK = 240, 48, 6  # pixels


def write_tables(study: Study, out: Path, lists: Sequence[Path]) -> tuple[Path, Path]:
    """The summary, with a row for each recording; and the study's table, with one for each period too."""
    entries, summary = [outcome.task.entry for outcome in study.outcomes], table_of(study.outcomes)
    summary.insert(0, "file", [str(entry.file) for entry in entries])
    design = study.design.typed(pd.DataFrame(map(study.design.cells, entries)), taken=summary.columns)
    paths = out / layout.SUMMARY, layout.place_for(layout.STUDY, out, lists)
    write_text(paths[0], csv_text(pd.concat([summary, design], axis=1)))
    write_text(paths[1], csv_text(study.to_frame()))
    return paths


def write_comparisons(study: Study, groups_file: Path, out: Path) -> tuple[Path, list[str], list[str]]:
    """Write the tables and then the page. Returns the page's path, the findings and the warnings."""
    # Imported here, since it is slow to load and a run without reports does not need it.
    from fracrepair.cli.batch import reports

    seed = next(iter(study.jobs.values())).settings.seed
    whole = study.two_groups(seed) if len(study.conditions("group")) == 2 else None
    if whole:
        _write_two_groups(whole, out)
    if not (every := study.comparisons()):
        raise InputError("There is only one group and one period. Add another of either.")
    tables = [each.to_frame().rename(columns={each.within: "within"}).assign(by=each.by) for each in every]
    pairs = pd.concat(tables).reindex(columns=list(dict.fromkeys(["by", "within", *tables[0]])))
    write_text(layout.place_for(layout.PAIRS, out), csv_text(pairs))
    shown: Any = study
    if whole and study.conditions("period") == [WHOLE]:
        shown, warnings = whole, list(whole.warnings)
        lines = [f"{whole.groups[1]} less {whole.groups[0]}{', paired' if whole.paired else ''}:"]
        found = {**whole.differences, "pattern": whole.pattern}
        lines += [f"      {name:<12} {test or 'not compared'}" for name, test in found.items()]
    else:
        lines, warnings = _leading_lines(pairs, study), [text for each in every for text in each.warnings]
    page = reports.report_on(shown, GROUPS_NOTEBOOK, {"groups": str(groups_file), "seed": seed})
    return _write_page(layout.GROUP_PAGE, page, out), lines, warnings


def _write_two_groups(comparison: Comparison, out: Path) -> None:
    tables = {layout.DIFFERENCES: comparison.to_frame().reset_index()}
    if comparison.pattern:
        tables[layout.PATTERNS] = comparison.pattern.to_frame()
    for name, table in tables.items():
        table.insert(0, "first_group", comparison.groups[0])
        table.insert(1, "second_group", comparison.groups[1])
        write_text(layout.place_for(name, out), csv_text(table))


def _leading_lines(pairs: pd.DataFrame, study: Study) -> list[str]:
    name, title = next(iter(study.measures.items()))
    lines = [f"The {title} exponent, with Holm's correction:"]
    for row in pairs[pairs.measure == name].dropna(subset="p").itertuples():
        where = f"{row.second} less {row.first}" + (f", in {row.within}" if pd.notna(row.within) else "")
        found = f"{row.difference:+.3f} ({row.low:.3f} to {row.high:.3f}), {p_text(row.p_holm)}"
        lines.append(f"      {where}: {found}")
    return lines


def write_index(study: Study, out: Path, notes: Sequence[str], group_page: Path | None) -> Path:
    """A row and a small picture for each recording, with those that need a look first."""
    rows = [_index_row(outcome, out, study) for outcome in study.outcomes]
    own = {name for outcome in study.outcomes for name in outcome.record.get("own_measures", ())}
    indices = {name for kind in KINDS.values() for name in kind.indices} - own
    page = TEMPLATES.get_template("recordings.html").render(
        title="Your recordings",
        rows=sorted(rows, key=lambda row: (not row["error"], not row["warnings"])),
        titles={name: title for name, title in study.measures.items() if name not in indices},
        notes=notes,
        group_page=group_page,
        summary=layout.SUMMARY,
        width=WIDTH,
        height=HEIGHT,
    )
    return _write_page(layout.INDEX, page, out)


def _write_page(name: str, page: str, out: Path) -> Path:
    """Write a page with the opening by which a later run knows it as ours."""
    path = layout.place_for(name, out)
    write_text(path, layout.STARTS[name] + page)
    return path


def _index_row(outcome: Outcome, out: Path, study: Study) -> dict[str, Any]:
    record, paths = outcome.record, layout.outputs(outcome.task.entry, out)
    return {
        "name": outcome.task.name,
        "group": study.design.cells(outcome.task.entry).get("group", ""),
        "error": outcome.error,
        "warnings": record.get("warnings", ()),
        "record": record,
        "report": paths[layout.REPORT].name if record and paths[layout.REPORT].is_file() else "",
        "picture": _picture(paths[layout.SERIES]) if record else "",
    }


def _picture(series: Path) -> str:
    """The analysed series as a line, under a tick for each flagged interval: SVG, in base 64."""
    try:
        table = pd.read_csv(
            series, usecols=["interval_s", "flagged"], dtype={"interval_s": float, "flagged": bool}
        )
    except (OSError, ValueError):  # a spreadsheet has saved it in another form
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
