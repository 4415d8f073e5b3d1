"""Polar Flow's export of intervals: milliseconds, and whether the strap was out of reach."""

from dataclasses import replace

from fracrepair.io.table import Table
from fracrepair.io.text.delimited import read_table

SIGNATURE = r"^\W*duration\W+offline\W*$"


def read(text: str) -> Table:
    table = read_table(text)
    return table.with_column(replace(table.columns[0], unit="ms"))
