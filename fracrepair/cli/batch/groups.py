"""The tables and the page of a comparison between a run's groups."""

from pathlib import Path

from fracrepair.analysis.groups.result import Comparison
from fracrepair.cli.batch import layout
from fracrepair.cli.batch.reports import Reporter
from fracrepair.io.files import csv_text, write_text

NOTEBOOK = "10"


def write_comparison(comparison: Comparison, groups_file: Path, seed: int, out: Path) -> Path:
    """Write the tables and then the page, and return the page's path."""
    tables = {layout.DIFFERENCES: comparison.to_frame().reset_index()}
    if comparison.pattern:
        tables[layout.PATTERNS] = comparison.pattern.to_frame()
    for name, table in tables.items():
        table.insert(0, "first_group", comparison.groups[0])
        table.insert(1, "second_group", comparison.groups[1])
        write_text(layout.place_for(name, out), csv_text(table))
    with Reporter() as reporter:
        page = reporter.page(NOTEBOOK, comparison, {"groups": str(groups_file), "seed": seed})
    path = layout.place_for(layout.GROUP_PAGE, out)
    write_text(path, layout.STARTS[layout.GROUP_PAGE] + page)
    return path
