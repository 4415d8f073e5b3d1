"""The one comparison: each pair of conditions of a long table, on each measure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracrepair.analysis.groups import cautions, significance, wording
from fracrepair.analysis.groups.significance import FEWEST_SUBJECTS, LEVEL, Difference, PatternDifference
from fracrepair.analysis.rows import NAME, PATTERN, SHARE, SUBJECT, is_logarithmic
from fracrepair.analysis.stored import LOG_SCALES
from fracrepair.checks import Floats, InputError
from fracrepair.results import Result


class Pair(NamedTuple):
    """Two conditions, in one `level` of another column, and their difference in each measure."""

    level: str
    groups: tuple[str, str]
    paired: bool
    differences: dict[str, Difference]


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """Conditions, compared in pairs. Every difference is the second's mean less the first's.

    Attributes:
        by, within: the column whose values are the conditions, and any whose values were each taken alone.
        titles: that of each measure, by name.
        pattern: the test of two groups' scaling patterns, with `.p`, `.apart`, `.to_frame()` and `.plot()`.
            None if there are more groups, or too few patterns.
        left_out: for each measure that lacks some recordings, their names.
        warnings: each reason to trust the comparison less than usual, in plain words.
        groups, paired, differences: those of the first pair, which for two groups is the only one. Each
            difference has `.value`, `.low`, `.high` and `.p`.
    """

    by: str
    within: str | None
    rows: pd.DataFrame
    titles: dict[str, str]
    pairs: list[Pair]
    pattern: PatternDifference | None
    left_out: dict[str, tuple[str, ...]]
    warnings: tuple[str, ...] = ()

    plotter = "plots.groups:differences"

    @property
    def groups(self) -> tuple[str, str]:
        return self.pairs[0].groups

    @property
    def paired(self) -> bool:
        return self.pairs[0].paired

    @property
    def differences(self) -> dict[str, Difference]:
        return self.pairs[0].differences

    @property
    def conditions(self) -> dict[str, list[str]]:
        """The values of `by` and of any `within`, in order."""
        found = {self.by: list(dict.fromkeys(name for pair in self.pairs for name in pair.groups))}
        return found | ({self.within: list(self.tests.within.unique())} if self.within else {})

    @property
    def methods(self) -> str:
        """What was done, as a paragraph for a paper."""
        periods = list(self.rows.period.unique())
        titles = {name: title for name, title in self.titles.items() if name != SHARE}
        return wording.methods(self.rows, titles, periods, [self])

    @cached_property
    def tests(self) -> pd.DataFrame:
        """The table of `to_frame`, with the column "within" whatever its name."""
        table = pd.DataFrame(_row(pair, measure) for pair in self.pairs for measure in pair.differences)
        return table.assign(p_holm=table.groupby("measure").p.transform(significance.holm))

    def to_frame(self) -> pd.DataFrame:
        """A row for each pair and measure. `p_holm` is `p`, adjusted for all the rows of that measure.

        A power or a ratio is compared on its natural logarithm, and so are its means. It also has a `ratio`.
        """
        return self.tests.rename(columns={"within": self.within}) if self.within else self.tests.iloc[:, 1:]

    def check_tested(self) -> None:
        """Refuse a comparison in which no measure could be tested."""
        if self.tests.p.isna().all():
            test = self.tests.iloc[0]
            who = "subjects with a value and a partner" if self.paired else "subjects with a value"
            raise InputError(
                f"A comparison needs at least {FEWEST_SUBJECTS} {who} in each group, and {test['first']!r} "
                f"has {test.first_n} and {test.second!r} has {test.second_n}. Add recordings, or read their "
                "warnings."
            )

    def _facts(self) -> dict[str, str]:
        facts = {"by": self.by, "pairs": str(len(self.pairs))}
        if len(self.pairs) == 1:
            facts = {"difference": f"{self.groups[1]} less {self.groups[0]}{' (paired)' * self.paired}"}
            facts |= {name: str(found) for name, found in self.differences.items()}
        clear = self.tests.measure[self.tests.p_holm <= LEVEL].unique()
        facts |= {"measures that differ": ", ".join(clear) or "none"}
        facts |= {"pattern": str(self.pattern or "not compared")}
        return facts | ({"warnings": str(len(self.warnings))} if self.warnings else {})


@dataclass(frozen=True, repr=False, eq=False)
class TwoGroups(Comparison):
    """What `fr.compare` returns. Its plot is that of the scaling patterns."""

    plotter = "plots.groups:pattern_bands"

    def to_frame(self) -> pd.DataFrame:
        """A row for each measure: the difference and its test, then each group's count, mean and SD."""
        return self.tests.set_index("measure").drop(columns=["within", "first", "second", "p_holm", "paired"])


def compare_rows(
    rows: pd.DataFrame,
    titles: dict[str, str],
    conditions: tuple[str, Sequence[str]],
    levels: tuple[str, Sequence[str]] | None = None,
    *,
    whole: pd.DataFrame | None = None,
    permutations: int = significance.PERMUTATIONS,
    seed: int = 0,
) -> Comparison:
    """Test each measure on the subjects that have it, then look for reasons to doubt the outcome.

    `conditions` and `levels` are each a column, with its values in order. Two conditions are paired if they
    share a subject. If there are only two, the patterns of the `whole` recordings are tested.
    """
    (by, values), (within, parts) = conditions, levels or (None, [""])
    rows, titles = rows[rows[by].isin(values)], titles | {SHARE: "share edited"}
    rows = rows.assign(**{SHARE: rows[SHARE].where(rows[list(titles)[:-1]].notna().any(axis=1))})
    pairs: list[Pair] = []
    doubts: list[str] = []
    left_out: dict[str, list[str]] = {measure: [] for measure in (*titles, "pattern")}
    for level in parts:
        for groups in combinations(values, 2):
            own = rows[rows[within] == level] if within else rows
            sides = [own[own[by] == group] for group in groups]
            share_a_subject = bool({*sides[0][SUBJECT]} & {*sides[1][SUBJECT]})
            pair = Pair(level, groups, share_a_subject, {})
            for measure in titles:
                on_log = is_logarithmic(rows, measure)
                scaled = (
                    [side.assign(**{measure: np.log(side[measure])}) for side in sides] if on_log else sides
                )
                first, second, absent = _by_subject(scaled, measure, pair.paired)
                found = significance.t_test(first[:, 0], second[:, 0], pair.paired)
                pair.differences[measure] = replace(found, is_logarithmic=on_log)
                left_out[measure] += absent
            pairs.append(pair)
            doubts += cautions.about_a_pair(pair, sides, titles)
    pattern = None
    if whole is not None and len(values) == 2:
        paired = any(pair.paired for pair in pairs)
        sides = [whole[whole[by] == group] for group in values]
        first, second, left_out["pattern"] = _by_subject(sides, PATTERN, paired)
        if min(len(first), len(second)) >= FEWEST_SUBJECTS:
            scales = LOG_SCALES[: first.shape[1]]
            pattern = significance.pattern_test(scales, first, second, paired, permutations, seed)
            doubts += cautions.about_the_pattern(pattern, pd.concat(sides))
    lacking = {measure: tuple(dict.fromkeys(names)) for measure, names in left_out.items() if names}
    comparison = Comparison(by, within, rows, titles, pairs, pattern, lacking)
    doubts += [*cautions.about_unlike_series(rows), *cautions.about_what_is_left_out(comparison)]
    return replace(comparison, warnings=tuple(doubts))


def check_pairing(subjects: pd.Series, conditions: pd.Series, paired: bool | None) -> None:
    """Ask if two conditions share only some of their subjects, unless they are said to be `paired`."""
    members = {name: {*own} for name, own in subjects.groupby(conditions, sort=False) if name}
    pairs = list(combinations(members, 2))
    if paired and pairs and all(members[first].isdisjoint(members[second]) for first, second in pairs):
        raise InputError("The paired groups share no subject. Give each person the same name in each.")
    for first, second in pairs:
        shared, others = members[first] & members[second], members[first] ^ members[second]
        if shared and others and not paired:
            raise InputError(
                f"{first!r} and {second!r} share {len(shared)} of their subjects, such as {min(shared)}, but "
                f"not {len(others)} more, such as {min(others)}. If a name means one person, say paired=True "
                "(--paired), which leaves out those with no partner. If not, give each a name of their own"
                + (", or say paired=False (--no-paired)." if conditions.name == "group" else ".")
            )


def _by_subject(sides: list[pd.DataFrame], column: str, paired: bool) -> tuple[Floats, Floats, list[str]]:
    """A row of means for each subject on each side, and the recordings that lack a value or a partner."""
    values: list[dict[str, list[Floats]]] = [{}, {}]
    absent = []
    subjects = [{*side[SUBJECT][side[column].notna()]} for side in sides]
    for side, own, partners in zip(sides, values, reversed(subjects), strict=True):
        for name, subject, value in zip(side[NAME], side[SUBJECT], side[column], strict=True):
            if np.any(pd.isna(value)) or (paired and subject not in partners):
                absent.append(name)
            else:
                own.setdefault(subject, []).append(np.ravel(value))
    if paired:
        values[1] = {subject: values[1][subject] for subject in values[0]}
    # Patterns end where the shortest of them does.
    width = min((len(x) for own in values for each in own.values() for x in each), default=1)
    first, second = ([np.mean([x[:width] for x in each], axis=0) for each in own.values()] for own in values)
    return np.reshape(first, (-1, width)), np.reshape(second, (-1, width)), absent


def _row(pair: Pair, measure: str) -> dict[str, Any]:
    found = pair.differences[measure]
    row: dict[str, Any] = {"within": pair.level, "first": pair.groups[0], "second": pair.groups[1]}
    row |= {"measure": measure, "difference": found.value, "low": found.low, "high": found.high}
    row |= {"p": found.p, "p_holm": nan}
    for side, values in (("first", found.first), ("second", found.second)):
        row[f"{side}_n"] = len(values)
        row[f"{side}_mean"] = values.mean() if len(values) else nan
        row[f"{side}_sd"] = values.std(ddof=1) if len(values) > 1 else nan
    if any(each.is_logarithmic for each in pair.differences.values()):
        row |= dict(zip(("ratio", "ratio_low", "ratio_high"), found.ratio, strict=True))
    return row | {"paired": pair.paired}
