"""What `fr.compare` returns."""

from __future__ import annotations

from dataclasses import dataclass
from math import nan
from typing import TYPE_CHECKING, Any

from fracrepair.analysis.groups import wording
from fracrepair.analysis.groups.members import PATTERN, SHARE, TITLES, Member
from fracrepair.analysis.groups.significance import Difference, PatternDifference, p_text
from fracrepair.results import Result

if TYPE_CHECKING:
    import pandas as pd

HEADINGS = TITLES | {SHARE: "edited (%)"}


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """Two groups of recordings, compared. Every difference is the second group's mean less the first's.

    Attributes:
        groups: the two names.
        differences: "dfa_short", "dfa_long", "spectral" and "share_edited", each with `.value`, `.low`,
            `.high` and `.p`.
        pattern: the test of the scaling patterns, with `.p`, `.apart`, `.to_frame()` and `.plot()`. None if
            too few recordings have a pattern.
        left_out: for each of those that lacks some recordings, their names.
        warnings: each reason to trust the comparison less than usual, in plain words.
    """

    groups: tuple[str, str]
    paired: bool
    members: tuple[Member, ...]
    differences: dict[str, Difference]
    pattern: PatternDifference | None
    left_out: dict[str, tuple[str, ...]]
    warnings: tuple[str, ...] = ()

    plotter = "plots.groups:pattern_bands"

    @property
    def methods(self) -> str:
        """What was done, as a paragraph for a paper."""
        return wording.methods_paragraph(self)

    def to_frame(self) -> pd.DataFrame:
        """A row for each measure: the difference and its test, then each group's count, mean and SD."""
        return super().to_frame().set_index("measure")

    def difference_table(self) -> pd.DataFrame:
        """The tests as a reader needs them, with the share edited in per cent."""
        frame = self.to_frame()
        table = frame[["first_mean", "second_mean", "difference", "low", "high"]].copy()
        table.loc[SHARE] *= 100
        table.columns = [*(f"mean in {group}" for group in self.groups), "difference", "95 % from", "95 % to"]
        table["test"] = frame.p.map(p_text, na_action="ignore")
        table["subjects"] = frame.first_n.astype(str) + " and " + frame.second_n.astype(str)
        return table.rename(index=HEADINGS)

    def recording_table(self) -> pd.DataFrame:
        """A row for each recording, with its group and its values. The share edited is in per cent."""
        import pandas as pd

        table = pd.DataFrame([member.row() for member in self.members])
        table[SHARE] *= 100
        return table.rename(columns=HEADINGS)

    def _facts(self) -> dict[str, str]:
        facts = {"difference": f"{self.groups[1]} less {self.groups[0]}" + " (paired)" * self.paired}
        facts |= {name: str(difference) for name, difference in self.differences.items()}
        facts[PATTERN] = str(self.pattern or "not compared")
        return facts | ({"warnings": str(len(self.warnings))} if self.warnings else {})

    def _columns(self) -> dict[str, Any]:
        rows = [_row(name, difference) for name, difference in self.differences.items()]
        return {column: [row[column] for row in rows] for column in rows[0]}


def _row(measure: str, found: Difference) -> dict[str, Any]:
    row = {"measure": measure, "difference": found.value, "low": found.low, "high": found.high, "p": found.p}
    for side, values in (("first", found.first), ("second", found.second)):
        row[f"{side}_n"] = len(values)
        row[f"{side}_mean"] = values.mean() if len(values) else nan
        row[f"{side}_sd"] = values.std(ddof=1) if len(values) > 1 else nan
    return row
