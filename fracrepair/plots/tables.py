"""Figures of a long table, such as an experiment's. They draw whatever labels it holds, in its order."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fracrepair.plots import style


def facets(
    table: pd.DataFrame, columns: str = "", rows: str = "", *, height: float = 2.8, **shared: Any
) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """A titled panel for each label in these columns of the table, with its rows. Both axes are shared."""
    if rows:
        labels = [(row, column) for row in table[rows].unique() for column in table[columns].unique()]
        parts = {f"{a}, {b}": table[(table[rows] == a) & (table[columns] == b)] for a, b in labels}
        shared["across"] = table[columns].nunique()
    else:
        parts = dict(list(table.groupby(columns, sort=False, observed=True))) if columns else {"": table}
    return style.gallery(parts, height=height, **{"sharex": True, "sharey": True} | shared)


def lines(table: pd.DataFrame, x: str, y: str, by: str, log: str = "", **panels: Any) -> Any:
    """A line of `y` against `x` for each label in `by`. `log` is "x", "y" or "xy"."""
    looks = {label: style.look(number) for number, label in enumerate(table[by].unique())}
    axes = []
    for ax, part in facets(table, **panels):
        for label, rows in part.groupby(by, sort=False, observed=True):
            marks: dict[str, Any] = {"marker": ""} if len(rows) > 25 else {}
            ax.plot(rows[x], rows[y], lw=1.2, label=style.literal(label), **looks[label] | marks)
        ax.set(xlabel=x, ylabel=y, **{f"{axis}scale": "log" for axis in log})
        axes.append(ax)
    return style.legend_above(axes)


def dots(table: pd.DataFrame, x: str, y: str, by: str, log: bool = True, **panels: Any) -> Any:
    """A row for each label in `y`, with a dot at `x` for each label in `by`.

    Any columns `low` and `high` give each dot a bar. Where a column `filled` is False, the dot is hollow.
    """
    table = table.reset_index(drop=True)
    places = {label: place for place, label in enumerate(table[y].unique())}
    labels, axes = list(table[by].unique()), []
    panels.setdefault("height", 1.4 + 0.26 * len(places))
    for ax, part in facets(table, **panels):
        for label, rows in part.groupby(by, sort=False, observed=True):
            number = labels.index(label)
            heights = rows[y].map(places).astype(float) + 0.7 * ((number + 0.5) / len(labels) - 0.5)
            look = {"color": style.look(number)["color"], "marker": style.look(number)["marker"], "ls": ""}
            filled = rows.get("filled", np.ones(len(rows), bool))
            if "low" in rows:
                ax.hlines(heights, rows["low"], rows["high"], color=look["color"], lw=1)
            ax.plot(rows[x][~filled], heights[~filled], mfc="white", **look)
            ax.plot(rows[x][filled], heights[filled], label=style.literal(label), **look)
        for place in range(0, len(places), 2):
            ax.axhspan(place - 0.5, place + 0.5, color=style.GREY, alpha=0.1, lw=0)
        ax.set_yticks(range(len(places)), map(style.literal, places))
        ax.set(xlabel=x, ylim=(len(places) - 0.5, -0.5), xscale="log" if log else "linear")
        axes.append(ax)
    return style.legend_above(axes)


def shaded(table: pd.DataFrame, ax: Axes, digits: int = 3, cmap: str = "Reds", **colours: Any) -> Axes:
    """A wide table with its numbers on a shade. `colours` go to `imshow`."""
    image = ax.imshow(table, aspect="auto", cmap=cmap, **colours)
    for (row, column), value in np.ndenumerate(table.to_numpy()):
        ink = "white" if np.mean(image.to_rgba(value)[:3]) < 0.45 else style.BLACK
        text = f"{value:.{digits}f}" if abs(value) < 10 else f"{value:,.0f}"
        ax.text(column, row, text, ha="center", va="center", color=ink, size=min(9.5, 110 / table.shape[1]))
    is_crowded = max(map(len, map(str, table.columns))) * table.shape[1] > 90
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if is_crowded else {}
    ax.set_xticks(range(table.shape[1]), map(style.literal, table.columns), **slant)
    ax.set_yticks(range(len(table)), map(style.literal, table.index))
    return ax
