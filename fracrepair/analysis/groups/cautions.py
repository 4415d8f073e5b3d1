"""The reasons to trust a study or a comparison less than usual, each found in the long table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fracrepair.analysis.groups.significance import FEWEST_SUBJECTS, LEVEL, Difference, PatternDifference
from fracrepair.analysis.rows import NAME, PATTERN, SHARE
from fracrepair.analysis.span_warnings import MUCH_CORRECTED, MUCH_EDITED, one_range
from fracrepair.analysis.stored import LOG_SCALES
from fracrepair.series import widest_kind

if TYPE_CHECKING:
    from fracrepair.analysis.groups.comparison import Comparison, Pair

# A difference in share edited gets a warning from the first size if it is significant, else from the second.
SOME_EDITING, MUCH_EDITING = 0.005, 0.02
UNLIKE_LENGTHS = 2  # lengths that differ by more than this factor get a warning
MOST_NAMED = 20


def naming(reason: str, names: Iterable[str]) -> list[str]:
    """A warning that names some recordings, if there are any."""
    names = list(names)
    more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return [f"{reason}: {', '.join(names[:MOST_NAMED])}{more}."] if names else []


def unequal_repair(share: Difference) -> bool:
    """Whether a difference in share edited could explain one in the exponents."""
    return abs(share.value) >= (SOME_EDITING if share.p <= LEVEL else MUCH_EDITING)


def about_the_rows(rows: pd.DataFrame, boxes: Sequence[int] | None) -> Iterator[str]:
    yield from naming(f"Over {MUCH_EDITED:.0%} was edited in", rows[NAME][rows[SHARE] > MUCH_EDITED])
    yield from about_unlike_series(rows)
    if boxes:
        yield f"The DFA exponent was fitted over boxes of {boxes[0]} to {boxes[1]:,} throughout."
        too_short = rows[rows.dfa.isna() & rows.withheld.str.contains("too short")]
        for text in naming("It is withheld in series that are too short for those", too_short[NAME]):
            yield f"{text} For other boxes, {one_range('dfa')}"


def about_unlike_series(rows: pd.DataFrame) -> Iterator[str]:
    kinds = sorted({*rows.series} - {""})
    leading = widest_kind(kinds).main[0]
    if len(kinds) > 1:
        yield f"The recordings were taken for different kinds of series: {', '.join(kinds)}. Give one."
    elif len(smallest := sorted({*rows.smallest_box[rows[leading].notna()]})) > 1:
        yield (
            f"The leading exponent was fitted from boxes of {smallest[0]:g} in some series, and from "
            f"{smallest[-1]:g} in others. To compare them, {one_range(leading)}"
        )


def about_a_pair(pair: Pair, sides: list[pd.DataFrame], titles: dict[str, str]) -> Iterator[str]:
    share, (name, found) = pair.differences[SHARE], next(iter(pair.differences.items()))
    first, second = (f"{group} ({pair.level})" if pair.level else group for group in pair.groups)
    if unequal_repair(share):
        yield (
            f"The share edited differs: {share.first.mean():.1%} in {first} and {share.second.mean():.1%} in "
            f"{second}. Unequal repair alone can make a difference between groups, or hide one. Compare "
            "again on recordings that needed as little repair as each other."
        )
    # With repair off, error in the events' times is still in the values.
    lowered = [(side[f"{name}_corrected"] - side[name])[side[name].notna()] for side in sides]
    if coarse := pd.concat(sides).file[pd.concat(lowered).loc[pd.isna].index].tolist():
        yield (
            f"The clocks are too coarse to correct in {', '.join(coarse)}. They lower the {titles[name]} by "
            "an unknown amount, so the difference cannot be corrected, and may be theirs alone."
        )
    elif abs(effect := lowered[1].mean() - lowered[0].mean()) > MUCH_CORRECTED:
        yield (
            f"The clocks differ in effect: error in the events' times lowers the {titles[name]} by "
            f"{lowered[0].mean():.2f} in {first} and by {lowered[1].mean():.2f} in {second}. Corrected, the "
            f"difference of {found.value:+.2f} would be about {found.value + effect:+.2f}. Even one clock "
            "weighs more on a steadier series."
        )
    lengths = [side.intervals.astype(float).median() for side in sides]
    if np.max(lengths) > UNLIKE_LENGTHS * np.min(lengths) > 0:
        yield (
            f"The median series has {lengths[0]:,.0f} intervals in {first} and {lengths[1]:,.0f} in "
            f"{second}. Exponents depend on length, the spectral one most. Compare stretches of one length."
        )


def about_the_pattern(pattern: PatternDifference, rows: pd.DataFrame) -> Iterator[str]:
    if (smallest := np.isclose(pattern.null, pattern.null.max(), atol=0).mean()) > LEVEL:
        yield f"These subjects are too few or too alike for the patterns' p to fall below {smallest:.2g}."
    sizes, largest = rows[PATTERN].dropna().map(len), 10 ** pattern.log_scales[-1]
    if np.median(10 ** LOG_SCALES[sizes - 1]) > UNLIKE_LENGTHS * largest:
        shortest = rows.file[sizes.index[sizes == len(pattern.log_scales)]]
        yield from naming(f"Patterns are compared only to boxes of {largest:,.0f}, where these end", shortest)


def about_what_is_left_out(comparison: Comparison) -> Iterator[str]:
    tests, kind = comparison.tests, widest_kind(comparison.rows.series)
    # A walk that is too short for a heart's exponents is no fault.
    extras = {*kind.exponents} - {*kind.main}
    titles = {name: title for name, title in comparison.titles.items() if name not in extras}
    untested = tests.p.isna().groupby(tests.measure).all()
    if names := [title for name, title in titles.items() if untested[name]]:
        yield f"Not compared, as a group has fewer than {FEWEST_SUBJECTS} values: {', '.join(names)}."
    told = {name: title for name, title in titles.items() if not untested[name]}
    told |= {"pattern": "scaling pattern"} if comparison.pattern else {}
    alike: dict[tuple[str, ...], list[str]] = {}
    for name in filter(comparison.left_out.__contains__, told):
        alike.setdefault(comparison.left_out[name], []).append(told[name])
    why = "a value, or a partner with one" if tests.paired.any() else "a value"
    for absent, own in alike.items():
        where = "every comparison" if len(own) == len(told) else f"the comparison of {', '.join(own)}"
        yield from naming(f"Left out of {where} by {comparison.by}, for lack of {why}", absent)
