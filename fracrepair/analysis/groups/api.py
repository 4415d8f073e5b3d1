"""`fr.compare`: two groups of analyses, made into a long table and compared as a study is."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from fracrepair.analysis.groups.significance import PERMUTATIONS
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.rows import WHOLE, Record, labelled_table, titles_of
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.stored import CORRECTED, FORMAT, FORMAT_VERSION, describe, plain
from fracrepair.checks import InputError, check_choice, check_count, invalid

if TYPE_CHECKING:
    from fracrepair.analysis.groups.comparison import Comparison


def compare(
    groups: Mapping[str, Iterable[Any] | Mapping[str, Any]],
    *,
    paired: bool = False,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
) -> Comparison:
    """Compare the measures, scaling patterns and share edited of two groups. Read `.warnings`.

    Every difference is the second group's mean less the first's. Measures and the share edited get Welch's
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
        `.to_frame()` has a row for each measure and for the share edited, with `difference`, its 95 %
        interval `low` and `high`, and `p`. `.pattern.p` tests the patterns, which `.plot()` draws as bands.
        `.left_out` names the recordings whose values were withheld or had no partner.

    Raises
    ------
    InputError
        There are not two groups, or no measure has two subjects in each.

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
    # This loads pandas, which the other public names do without.
    from fracrepair.analysis.groups.comparison import TwoGroups, check_pairing, compare_rows

    check_choice("paired", paired, (True, False))
    check_count("permutations", permutations, low=99)
    check_count("seed", seed, low=0)
    if not isinstance(groups, Mapping) or len(groups) != 2 or len({*map(str, groups)}) != 2:
        raise InputError('groups must be a dict of two groups, such as {"young": [...], "old": [...]}.')
    first, second = (list(_members(str(name), results, paired)) for name, results in groups.items())
    by_subject = [isinstance(results, Mapping) for results in groups.values()]
    if paired and not all(by_subject) and (any(by_subject) or len(first) != len(second)):
        raise InputError(
            "Paired groups must be two lists of one length, or two dicts from subject to result. "
            f"These hold {len(first)} and {len(second)} results."
        )
    labels, records = zip(*first, *second, strict=True)
    rows, conditions = labelled_table(labels, records, records), ("group", [*map(str, groups)])
    found = compare_rows(
        rows, titles_of(records), conditions, whole=rows, permutations=permutations, seed=seed
    )
    check_pairing(rows.subject, rows.group, paired)
    found.check_tested()
    found = replace(found, warnings=(*_unlike_analyses(records), *found.warnings))
    return TwoGroups(*(getattr(found, field.name) for field in fields(found)))


def _members(group: str, results: Any, paired: bool) -> Iterator[tuple[dict[str, str], Record]]:
    """The labels and the record of each."""
    if not isinstance(results, Iterable) or isinstance(results, str):
        raise InputError(f"Group {group!r} must be a list of results, not one {type(results).__name__}.")
    if not (members := dict(results if isinstance(results, Mapping) else enumerate(results))):
        raise InputError(f"A comparison needs results in each group, and {group!r} has 0.")
    for subject, result in members.items():
        place, record = f"{group}[{subject}]", describe(result) if isinstance(result, Analysis) else result
        if not isinstance(record, Mapping) or record.get("format") != FORMAT:
            raise invalid(place, type(result).__name__, "a result of fr.analyze or fr.load_result")
        name = f"{place} ({record['name']})" if isinstance(results, Mapping) else record["name"]
        labels = {"file": name if record["name"] else place, "period": WHOLE, "group": group}
        labels["subject"] = str(subject) if paired else place
        yield labels, {**record, "measures": _at_their_best(record)}


def _at_their_best(record: Mapping[str, Any]) -> dict[str, Any]:
    """With repair on, the corrected values. Formats 3 and 4 hold those beside an uncorrected "value"."""
    measures = record.get("measures") or record["exponents"] | record.get("indices", {})
    measures = {name: {"corrected": found["value"]} | found for name, found in measures.items()}
    if record["settings"]["repair"] and record.get("value_is") != CORRECTED:
        return {name: found | {"value": found["corrected"]} for name, found in measures.items()}
    return measures


def _unlike_analyses(records: Sequence[Record]) -> Iterator[str]:
    usual = plain({field.name: field.default for field in fields(Settings) if field.name != "seed"})
    first, *others = (
        usual | each["settings"] | {"measures": each.get("own_measures", {})} for each in records
    )
    if unlike := [name for name in (*usual, "measures") if any(each[name] != first[name] for each in others)]:
        yield f"The recordings were not all analysed alike: they differ in {', '.join(unlike)}."
    if len({record["format_version"] < FORMAT_VERSION for record in records}) > 1:
        yield (
            "Some results were stored by an earlier release, which left irregular spells in, and the clock's "
            "rounding in its scaling patterns. Analyse those recordings again."
        )
