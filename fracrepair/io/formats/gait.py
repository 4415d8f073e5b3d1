"""PhysioNet's `.ts` tables of strides: the time of each left heel strike, and the left and right stride."""

from dataclasses import replace

from fracrepair.io.table import Table

LEFT, RIGHT = 1, 2


def as_strides(table: Table, wanted: str | int | None) -> Table:
    """The table with its strides in seconds. Its times are no clock for the right foot."""
    columns = [replace(c, unit="s") if c.position in (LEFT, RIGHT) else c for c in table.columns]
    notes = ["A .ts file is PhysioNet's table of strides.", *table.notes]
    return replace(table, columns=columns[1:] if str(wanted) == str(RIGHT) else columns, notes=notes)
