"""What `study.compare` returns: every pair of conditions, with Holm's correction for their number."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fracrepair.analysis.groups.result import SHARE, Comparison
from fracrepair.analysis.groups.significance import LEVEL, holm, p_text
from fracrepair.analysis.span_warnings import listed
from fracrepair.results import Result

if TYPE_CHECKING:
    import pandas as pd

TESTS = (
    "Conditions were compared in pairs, two-sided, by the paired t test where they shared subjects, and "
    "otherwise by Welch's. A subject's recordings in one condition were averaged. For each measure, the "
    "p-values of all pairs were adjusted by Holm's method; the 95 % intervals were not."
)


@dataclass(frozen=True, repr=False, eq=False)
class Differences(Result):
    """Every difference is the second condition's mean less the first's.

    Attributes:
        by: the column whose values are the conditions.
        within: the column, if any, whose values were each taken alone.
        comparisons: what `fr.compare` gives, for each such value and each pair.
        warnings: each reason to trust them less than usual, in plain words.
    """

    by: str
    within: str | None
    comparisons: list[tuple[str, Comparison]]
    warnings: tuple[str, ...]

    plotter = "plots.study:differences"

    @property
    def methods(self) -> str:
        """The tests, and the counts behind them."""
        return " ".join([TESTS, *self.counts()])

    def counts(self) -> Iterator[str]:
        """How many subjects the paired tests rest on, which may be fewer than either condition has."""
        table = self.to_frame()
        titles: dict[str, list[str]] = {}
        tested = table[table.paired & table.p.notna() & (table.measure != SHARE)]
        for name, rows in tested.groupby("measure", sort=False):
            span = " to ".join(dict.fromkeys(f"{count:,}" for count in rows.first_n.agg(["min", "max"])))
            titles.setdefault(span, []).append(self.title(name))
        for span, alike in titles.items():
            yield f"The paired tests by {self.by} rested on {span} subjects for {listed(alike)}."

    def title(self, measure: str) -> str:
        return next(each.title(measure) for _, each in self.comparisons if measure in each.differences)

    def to_frame(self) -> pd.DataFrame:
        """A row for each pair and measure. `p_holm` is `p`, adjusted for all the rows of that measure."""
        import pandas as pd

        tables = []
        for level, comparison in self.comparisons:
            pair = dict(zip(("first", "second"), comparison.groups, strict=True))
            labels = ({self.within: level} if self.within else {}) | pair
            table = comparison.to_frame().reset_index().assign(paired=comparison.paired)
            tables.append(pd.concat([pd.DataFrame(labels, table.index), table], axis=1))
        table = pd.concat(tables, ignore_index=True)
        table.insert(table.columns.get_loc("p") + 1, "p_holm", table.groupby("measure").p.transform(holm))
        return table

    def difference_table(self, measure: str) -> pd.DataFrame:
        """One measure's rows, as a reader needs them."""
        rows = self.to_frame().loc[lambda table: table.measure == measure].reset_index(drop=True)
        table = rows[[*filter(None, [self.within]), "first", "second", "difference", "low", "high"]]
        counts = np.where(rows.paired, " pairs", " and " + rows.second_n.astype(str))
        table = table.assign(test=rows.p_holm.map(p_text, na_action="ignore"))
        table = table.assign(subjects=rows.first_n.astype(str) + counts)
        return table.rename(columns={"low": "95 % from", "high": "95 % to", "test": "test, after Holm"})

    def _facts(self) -> dict[str, str]:
        differs = self.to_frame().groupby("measure", sort=False).p_holm.min() <= LEVEL
        clear = ", ".join(differs.index[differs]) or "none"
        facts = {"by": self.by, "pairs": str(len(self.comparisons)), "measures that differ": clear}
        return facts | ({"warnings": str(len(self.warnings))} if self.warnings else {})

    def _columns(self) -> dict[str, Any]:
        return dict(self.to_frame().items())
