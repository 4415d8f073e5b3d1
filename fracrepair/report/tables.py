"""Tables and numbers as HTML."""

import html
from numbers import Real

import pandas as pd


def number(value: float) -> str:
    """Four significant digits, or more for a number that would otherwise round to 1."""
    if abs(value) >= 1_000:
        return f"{value:,.0f}"
    return f"{value:.6g}" if 0.9995 < abs(value) < 1 else f"{value:.4g}"


def table_html(table: pd.DataFrame, digits: int) -> str:
    """Text to the left and numbers to the right, with `digits` decimals. Every cell is escaped."""
    sides = [' class="number"' if dtype.kind in "iuf" else "" for dtype in table.dtypes]
    head = "".join(
        f"<th{side}>{html.escape(title)}</th>" for side, title in zip(sides, table.columns, strict=True)
    )
    # A column of large numbers needs no more than one decimal.
    decimals = [
        min(digits, 1) if side and (column.dropna().abs() >= 10).all() else digits
        for side, (_, column) in zip(sides, table.items(), strict=True)
    ]
    body = ""
    for row in table.itertuples(index=False):
        cells = zip(sides, map(_cell, row, decimals), strict=True)
        body += "<tr>" + "".join(f"<td{side}>{text}</td>" for side, text in cells) + "</tr>"
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def _cell(value: object, digits: int) -> str:
    if pd.isna(value) is True:
        return "–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if pd.api.types.is_integer(value):
        return f"{value:,}"
    if isinstance(value, Real):
        size = abs(float(value))
        return f"{value:.1e}" if 0 < size < 10.0 ** -(digits + 2) else f"{value:z,.{digits}f}"
    return html.escape(str(value))
