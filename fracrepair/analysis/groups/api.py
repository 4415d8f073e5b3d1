"""`fr.compare`: two groups of analyses, from their members to the tests and the warnings."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fracrepair.analysis.groups import significance
from fracrepair.analysis.groups.result import (
    LOG_SCALES,
    PATTERN,
    SHARE,
    TITLES,
    Comparison,
    Member,
    with_pattern,
)
from fracrepair.analysis.groups.significance import FEWEST_SUBJECTS, LEVEL, PERMUTATIONS, Difference, p_text
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.span_warnings import MUCH_CORRECTED, one_range
from fracrepair.analysis.stored import FORMAT, FORMAT_VERSION
from fracrepair.checks import Floats, InputError, check_choice, check_count
from fracrepair.series import widest_kind

# A difference in share edited gets a warning from the first size if it is significant, else from the second.
SOME_EDITING, MUCH_EDITING = 0.005, 0.02
# Lengths that differ by more than this factor get a warning.
UNLIKE_LENGTHS = 2


def compare(
    groups: Mapping[str, Iterable[Any] | Mapping[str, Any]],
    *,
    paired: bool = False,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
) -> Comparison:
    """Compare the exponents, scaling patterns and share edited of two groups. Read `.warnings`.

    Every difference is the second group's mean less the first's. Exponents and the share edited get Welch's
    t test, or the paired t test. Patterns get a permutation test on the largest t over all scales.

    Parameters
    ----------
    groups : dict
        Two names, each with a list of results of `fr.analyze` or `fr.load_result`, one for each subject.
        A dict from subject to result may stand for a list.
    paired : bool
        Whether the groups are the same subjects twice. Lists pair by position, and dicts by subject.
    permutations : int
        Random relabellings in the test of patterns. If no more than this exist, all are used.
    seed : int
        For the relabellings.

    Returns
    -------
    Comparison
        `.to_frame()` has a row for each exponent and for the share edited, with `difference`, its 95 %
        interval `low` and `high`, and `p`. `.pattern.p` tests the patterns, which `.plot()` draws as bands.
        `.left_out` names the recordings whose values were withheld or had no partner.

    Raises
    ------
    InputError
        There are not two groups, or no exponent has two subjects in each.

    Examples
    --------
    >>> import fracrepair as fr
    >>> from fracrepair.simulate.cohort import heartbeats
    >>> normal = [fr.analyze(heartbeats(300, seed)) for seed in range(5)]
    >>> failing = [fr.analyze(heartbeats(300, seed, failing=True)) for seed in range(5, 10)]
    >>> comparison = compare({"normal": normal, "failing": failing})
    >>> bool(comparison.to_frame().high["dfa_short"] < 0), comparison.pattern.p < 0.05
    (True, True)

    References
    ----------
    Welch 1947, Biometrika 34:28. Nichols and Holmes 2002, Human Brain Mapping 15:1.
    """
    check_choice("paired", paired, (True, False))
    check_count("permutations", permutations, low=99)
    check_count("seed", seed, low=0)
    if not isinstance(groups, Mapping) or len(groups) != 2 or len({*map(str, groups)}) != 2:
        raise InputError('groups must be a dict of two groups, such as {"young": [...], "old": [...]}.')
    first, second = (_members(str(name), results) for name, results in groups.items())
    by_subject = [isinstance(results, Mapping) for results in groups.values()]
    if paired and not all(by_subject) and (any(by_subject) or len(first) != len(second)):
        raise InputError(
            "Paired groups must be two lists of one length, or two dicts from subject to result. "
            f"These hold {len(first)} and {len(second)} results."
        )
    return compare_members([*first, *second], [*map(str, groups)], bool(paired), permutations, seed)


def compare_members(
    members: Sequence[Member],
    groups: Sequence[str],
    paired: bool,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
    alone: bool = True,
) -> Comparison:
    """Test each measure on the members that have it, then look for reasons to doubt the outcome.

    A pair that does not stand `alone` is one of a study's many. It has no test of patterns, and may be empty.
    """
    differences, pattern, left_out = {}, None, {}
    exponents = widest_kind(member.series for member in members).exponents
    own = [name for member in members for name in (*member.indices, *dict(member.own))]
    for measure in dict.fromkeys((*exponents, SHARE, *own, *([PATTERN] if alone else []))):
        used = _usable(members, groups, measure, paired)
        if absent := tuple(member.name for member in members if member not in used):
            left_out[measure] = absent
        first, second = _by_subject(used, groups, measure, paired)
        if measure != PATTERN:
            differences[measure] = significance.t_test(first[:, 0], second[:, 0], paired)
        elif min(len(first), len(second)) >= FEWEST_SUBJECTS:
            scales = LOG_SCALES[: first.shape[1]]
            pattern = significance.pattern_test(scales, first, second, paired, permutations, seed)
    if alone and all(np.isnan(differences[name].value) for name in (*exponents, *own)):
        first, second = differences[SHARE].first, differences[SHARE].second
        who = "subjects with a partner and an exponent" if paired else "subjects with an exponent"
        raise InputError(
            f"A comparison needs at least {FEWEST_SUBJECTS} {who} in each group, and {groups[0]!r} has "
            f"{len(first)} and {groups[1]!r} has {len(second)}. Add recordings, or read their warnings."
        )
    comparison = Comparison((groups[0], groups[1]), paired, tuple(members), differences, pattern, left_out)
    gravest_first = [_unequal_editing, _unlike_clocks, _unlike_analyses]
    if alone:
        gravest_first += [_left_out, _pattern_limits]
    return replace(comparison, warnings=tuple(text for check in gravest_first for text in check(comparison)))


def _members(group: str, results: Any) -> list[Member]:
    if not isinstance(results, Iterable) or isinstance(results, str):
        raise InputError(f"Group {group!r} must be a list of results, not one {type(results).__name__}.")
    by_subject = isinstance(results, Mapping)
    members = []
    for subject, result in results.items() if isinstance(results, Mapping) else enumerate(results):
        place = f"{group}[{subject}]"
        record = with_pattern(result) if isinstance(result, Analysis) else result
        if not isinstance(record, Mapping) or record.get("format") != FORMAT:
            raise InputError(
                f"{place} must be a result of fr.analyze or fr.load_result, not {type(result).__name__}."
            )
        name = f"{place} ({record['name']})" if by_subject and record["name"] else record["name"] or place
        members.append(Member.of(record, name, group, str(subject)))
    return members


def _usable(members: Sequence[Member], groups: Sequence[str], measure: str, paired: bool) -> list[Member]:
    """The members that have a measure and, if they are paired, a partner that has it too."""
    having = [member for member in members if measure in member.values]
    first, second = ({member.subject for member in having if member.group == group} for group in groups)
    both = first & second
    return [member for member in having if not paired or member.subject in both]


def _by_subject(members: Sequence[Member], groups: Sequence[str], measure: str, paired: bool) -> list[Floats]:
    """For each group, a row for each subject. Patterns end where the shortest of them does."""
    width = min((np.size(member.values[measure]) for member in members), default=1)
    found: dict[str, dict[str, list[Floats]]] = {group: {} for group in groups}
    for member in members:
        found[member.group].setdefault(member.subject, []).append(np.ravel(member.values[measure])[:width])
    tables = []
    for group in groups:
        subjects = found[groups[0] if paired else group]
        rows = [np.mean(found[group][subject], axis=0) for subject in subjects]
        tables.append(np.reshape(rows, (-1, width)))
    return tables


def unequal_repair(share: Difference) -> bool:
    """Whether a difference in share edited could explain one in the exponents."""
    return abs(share.value) >= (SOME_EDITING if share.p <= LEVEL else MUCH_EDITING)


def _unequal_editing(comparison: Comparison) -> Iterator[str]:
    share, (first, second) = comparison.differences[SHARE], comparison.groups
    if unequal_repair(share):
        yield (
            f"The share edited differs: {share.first.mean():.1%} in {first} and {share.second.mean():.1%} in "
            f"{second} ({p_text(share.p)}). Unequal repair alone can make a difference between groups, or "
            "hide one. Compare again on recordings that needed as little repair as each other."
        )


def _unlike_clocks(comparison: Comparison) -> Iterator[str]:
    known = [member for member in comparison.members if not np.isnan(member.correction)]
    first, second = ([m.correction for m in known if m.group == group] for group in comparison.groups)
    name, difference = next((name, found.value) for name, found in comparison.differences.items())
    if coarse := [member.name for member in known if np.isinf(member.correction)]:
        yield (
            f"The clocks are too coarse to correct in {', '.join(coarse)}. "
            f"They lower the {TITLES[name]} exponent by an unknown amount, so the difference cannot be "
            "corrected, and may be theirs alone."
        )
    elif first and second and abs(effect := np.mean(second) - np.mean(first)) > MUCH_CORRECTED:
        yield (
            f"The clocks differ in effect: error in the events' times lowers the {TITLES[name]} exponent by "
            f"{np.mean(first):.2f} in {comparison.groups[0]} and by {np.mean(second):.2f} in "
            f"{comparison.groups[1]}. Corrected, the difference of {difference:+.2f} would be about "
            f"{difference + effect:+.2f}. Even one clock weighs more on a steadier series."
        )


def _unlike_analyses(comparison: Comparison) -> Iterator[str]:
    members, (first, second) = comparison.members, comparison.groups
    names = [name for name in members[0].settings if name != "seed"]
    unlike = [name for name in names if len({_plain(member.settings[name]) for member in members}) > 1]
    if unlike := unlike + ["measures"] * (len({frozenset(member.own) for member in members}) > 1):
        yield f"The recordings were not all analysed alike: they differ in {', '.join(unlike)}."
    if len({member.version < FORMAT_VERSION for member in members}) > 1:
        yield (
            "Some results were stored by an earlier release, which left irregular spells in, and the clock's "
            "rounding in its scaling patterns. Analyse those recordings again."
        )
    if len(kinds := sorted({member.series for member in members if member.series})) > 1:
        yield f"The recordings were taken for different kinds of series: {', '.join(kinds)}. Give one."
    if not unlike and len(smallest := sorted({member.boxes[0] for member in members if member.boxes})) > 1:
        yield (
            f"The leading exponent was fitted from boxes of {smallest[0]} in some series, and from "
            f"{smallest[-1]} in others. To compare them, {one_range(next(iter(comparison.differences)))}"
        )
    lengths = [
        np.median([m.intervals for m in members if m.group == group] or 0) for group in (first, second)
    ]
    if max(lengths) > UNLIKE_LENGTHS * min(lengths) > 0:
        yield (
            f"The median recording has {lengths[0]:,.0f} intervals in {first} and {lengths[1]:,.0f} in "
            f"{second}. Exponents depend on length, the spectral one most. Compare stretches of one length."
        )


def _plain(setting: object) -> object:
    return tuple(setting) if isinstance(setting, list) else setting


def _left_out(comparison: Comparison) -> Iterator[str]:
    measures: dict[tuple[str, ...], list[str]] = {}
    kind = widest_kind(member.series for member in comparison.members)
    extras = set(kind.exponents) - set(kind.main)
    tested = [measure for measure in comparison.differences if measure not in extras]
    told = [*tested, PATTERN]
    for measure in filter(comparison.left_out.__contains__, told):
        names = comparison.left_out[measure]
        measures.setdefault(names, []).append(comparison.title(measure))
    why = "a value, or a partner with one" if comparison.paired else "a value"
    for names, titles in measures.items():
        where = "every comparison" if len(titles) == len(told) else f"the comparison of {', '.join(titles)}"
        yield f"Left out of {where}, for lack of {why}: {', '.join(names)}."
    untested = [comparison.title(name) for name in tested if np.isnan(comparison.differences[name].value)]
    if comparison.pattern is None:
        untested.append(TITLES[PATTERN])
    if untested:
        yield f"Not compared, as a group has fewer than {FEWEST_SUBJECTS} values: {', '.join(untested)}."


def _pattern_limits(comparison: Comparison) -> Iterator[str]:
    if not (pattern := comparison.pattern):
        return
    if (smallest := np.isclose(pattern.null, pattern.null.max(), atol=0).mean()) > LEVEL:
        yield f"These subjects are too few or too alike for the patterns' p to fall below {smallest:.2g}."
    having = [member for member in comparison.members if PATTERN in member.values]
    last_boxes = [10 ** LOG_SCALES[len(member.values[PATTERN]) - 1] for member in having]
    largest = 10 ** pattern.log_scales[-1]
    if np.median(last_boxes) > UNLIKE_LENGTHS * largest:
        names = [m.name for m in having if len(m.values[PATTERN]) == len(pattern.log_scales)]
        yield f"Patterns are compared only to boxes of {largest:,.0f}, where these end: {', '.join(names)}."
