"""Figures of the detection study."""

from typing import Any

import pandas as pd

from fracrepair.plots import style


def scores(table: pd.DataFrame) -> Any:
    """A panel for each database of `by_database`: beats found against false flags."""
    databases = table.index.unique("database")
    axes = style.panels(1, len(databases), sharey=True, squeeze=False)[0]
    for database, ax in zip(databases, axes, strict=True):
        for (method, (found, wrong)), marker in zip(
            table.loc[database].iterrows(), style.MARKERS, strict=False
        ):
            ax.plot(wrong, found, marker, ms=7, label=method, clip_on=False)
        ax.set(title=database, xlabel="Wrongly flagged (%)", xlim=(0, 1.15 * ax.get_xlim()[1]))
    axes[0].set_ylabel("Ectopic beats found (%)")
    axes[0].figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return axes
