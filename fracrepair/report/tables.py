"""Tables and numbers as HTML, and the templates of every page."""

from numbers import Real

import jinja2
import pandas as pd

from fracrepair.report.verdicts import TITLES, Row, by_basis

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("fracrepair.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
)


def number(value: float) -> str:
    """Four significant digits, or more for a number that would otherwise round to 1."""
    if abs(value) >= 1_000:
        return f"{value:,.0f}"
    return f"{value:.6g}" if 0.9995 < abs(value) < 1 else f"{value:.4g}"


def claims_html(rows: list[Row]) -> str:
    """A table of claims for each thing that they were tested on."""
    return TEMPLATES.get_template("claims.html").render(groups=by_basis(rows), titles=TITLES, number=number)


def conclusions_html(rows: list[Row]) -> str:
    return TEMPLATES.get_template("conclusions.html").render(rows=rows)


def table_html(table: pd.DataFrame, digits: int | None, stacked: bool = False) -> str:
    """Text to the left and numbers to the right, with `digits` decimals. Every cell is escaped."""
    numeric = [dtype.kind in "iuf" for dtype in table.dtypes]
    # A column of large numbers needs no more than one decimal.
    decimals = [
        1 if digits and is_numeric and (column.dropna().abs() >= 10).all() else digits
        for is_numeric, (_, column) in zip(numeric, table.items(), strict=True)
    ]
    rows = [list(map(_cell, row, decimals)) for row in table.itertuples(index=False)]
    template = TEMPLATES.get_template("table.html")
    return template.render(headings=table.columns, rows=rows, numeric=numeric, stacked=stacked)


def _cell(value: object, digits: int | None) -> str:
    if pd.isna(value) is True:
        return "–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if pd.api.types.is_integer(value):
        return f"{value:,}"
    if isinstance(value, Real):
        if digits is None:
            return number(float(value))
        size = abs(float(value))
        return f"{value:.1e}" if 0 < size < 10.0 ** -(digits + 2) else f"{value:z,.{digits}f}"
    return str(value)
