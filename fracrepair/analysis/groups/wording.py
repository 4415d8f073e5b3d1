"""A comparison in plain words: its warnings, its findings, and a methods paragraph."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fracrepair import __version__
from fracrepair.analysis.groups.members import EXPONENTS, LOG_SCALES, PATTERN, SHARE, TITLES
from fracrepair.analysis.groups.significance import FEWEST_SUBJECTS, LEVEL, Difference, p_text

if TYPE_CHECKING:
    from fracrepair.analysis.groups.result import Comparison

# A difference in share edited gets a warning from the first size if it is significant, else from the second.
SOME_EDITING, MUCH_EDITING = 0.005, 0.02
# Lengths that differ by more than this factor get a warning.
UNLIKE_LENGTHS = 2


def doubts(comparison: Comparison) -> Iterator[str]:
    """Each reason to trust a comparison less than usual, the gravest first."""
    yield from _editing(comparison)
    yield from _unlike(comparison)
    yield from _left_out(comparison)
    yield from _pattern_limits(comparison)


def unequal_repair(share: Difference) -> bool:
    """Whether a difference in share edited could explain one in the exponents."""
    return abs(share.value) >= (SOME_EDITING if share.p <= LEVEL else MUCH_EDITING)


def _editing(comparison: Comparison) -> Iterator[str]:
    share, (first, second) = comparison.differences[SHARE], comparison.groups
    if unequal_repair(share):
        yield (
            f"The share edited differs: {share.first.mean():.1%} in {first} and {share.second.mean():.1%} in "
            f"{second} ({p_text(share.p)}). Unequal repair alone can make a difference between groups, or "
            "hide one. Compare again on recordings that needed as little repair as each other."
        )


def _unlike(comparison: Comparison) -> Iterator[str]:
    members, (first, second) = comparison.members, comparison.groups
    names = [name for name in members[0].settings if name != "seed"]
    if unlike := [name for name in names if len({_plain(member.settings[name]) for member in members}) > 1]:
        yield f"The recordings were not all analysed alike: they differ in {', '.join(unlike)}."
    lengths = [np.median([m.intervals for m in members if m.group == group]) for group in comparison.groups]
    if max(lengths) > UNLIKE_LENGTHS * min(lengths):
        yield (
            f"The median recording has {lengths[0]:,.0f} intervals in {first} and {lengths[1]:,.0f} in "
            f"{second}. Exponents depend on length, the spectral one most. Compare stretches of one length."
        )


def _plain(setting: object) -> object:
    return tuple(setting) if isinstance(setting, list) else setting


def _left_out(comparison: Comparison) -> Iterator[str]:
    measures: dict[tuple[str, ...], list[str]] = {}
    for measure, names in comparison.left_out.items():
        measures.setdefault(names, []).append(TITLES[measure])
    why = "a value, or a partner with one" if comparison.paired else "a value"
    for names, titles in measures.items():
        where = "every comparison" if len(titles) == len(TITLES) else f"the comparison of {', '.join(titles)}"
        yield f"Left out of {where}, for lack of {why}: {', '.join(names)}."
    untested = [TITLES[name] for name, found in comparison.differences.items() if np.isnan(found.value)]
    if untested := untested + [TITLES[PATTERN]] * (comparison.pattern is None):
        yield f"Not compared, as a group has fewer than {FEWEST_SUBJECTS} values: {', '.join(untested)}."


def _pattern_limits(comparison: Comparison) -> Iterator[str]:
    if not (pattern := comparison.pattern):
        return
    if (smallest := np.isclose(pattern.null, pattern.null.max(), atol=0).mean()) > LEVEL:
        yield f"These subjects are too few or too alike for the patterns' p to fall below {smallest:.2g}."
    having = [member for member in comparison.members if PATTERN in member.values]
    reach = [10 ** LOG_SCALES[len(member.values[PATTERN]) - 1] for member in having]
    largest = 10 ** pattern.log_scales[-1]
    if np.median(reach) > UNLIKE_LENGTHS * largest:
        names = [m.name for m in having if len(m.values[PATTERN]) == len(pattern.log_scales)]
        yield f"Patterns are compared only to boxes of {largest:,.0f}, where these end: {', '.join(names)}."


def findings(comparison: Comparison) -> str:
    """The result in a few sentences."""
    first, second = comparison.groups
    sentences, level = [], []
    for name, title in EXPONENTS.items():
        found = comparison.differences[name]
        if found.p <= LEVEL:
            side = "higher" if found.value > 0 else "lower"
            sentences.append(
                f"The {title} exponent is {abs(found.value):.2f} {side} in the {second} group than in the "
                f"{first} group ({p_text(found.p)})."
            )
        elif not np.isnan(found.p):
            level.append(title)
    if level:
        sentences.append(f"No difference beyond chance shows in the {' or '.join(level)} exponent.")
    if pattern := comparison.pattern:
        verdict = "differ" if pattern.apart else "differ no more than chance allows"
        sentences.append(f"Over all scales together, the scaling patterns {verdict} ({p_text(pattern.p)}).")
    if count := len(comparison.warnings):
        sentences.append(f"Read the {'warning' if count == 1 else 'warnings'} below first.")
    return " ".join(sentences)


def methods_paragraph(comparison: Comparison) -> str:
    """What was done to compare the groups, with the counts of that run."""
    share, (first, second) = comparison.differences[SHARE], comparison.groups
    test = "the paired t test" if comparison.paired else "Welch's t test"
    sentences = [
        f"Groups {first} ({len(share.first)} subjects) and {second} ({len(share.second)}) were compared with "
        f"fracrepair {__version__}.",
        f"Each exponent and the share edited were compared by {test}, two-sided, with no correction for the "
        "number of exponents.",
    ]
    if len({(member.group, member.subject) for member in comparison.members}) < len(comparison.members):
        sentences.append("The recordings of one subject in one group were averaged.")
    if pattern := comparison.pattern:
        smallest, largest = 10 ** pattern.log_scales[[0, -1]]
        within = " within pairs" if comparison.paired else ""
        sentences.append(
            f"Scaling patterns were compared at {len(pattern.log_scales)} box sizes from {smallest:.0f} to "
            f"{largest:,.0f}, by a permutation test on the largest absolute t over all of them, with "
            f"{len(pattern.null):,} labellings{within}, the true one included."
        )
    return " ".join(sentences)
