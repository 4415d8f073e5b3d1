"""What `fr.compare` returns: the recordings that were compared, and the outcome as tables and in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from math import inf, nan
from typing import TYPE_CHECKING, Any

import numpy as np

from fracrepair import __version__
from fracrepair.analysis.groups.significance import LEVEL, Difference, PatternDifference, p_text
from fracrepair.analysis.measures import built_in
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.span_warnings import listed
from fracrepair.analysis.stored import CORRECTED, FORMAT_VERSION, describe
from fracrepair.checks import Floats, InputError
from fracrepair.results import Result
from fracrepair.scaling.pattern import LARGEST_BOX, SMALLEST_BOX
from fracrepair.series import KINDS, widest_kind

if TYPE_CHECKING:
    import pandas as pd

SHARE = "share_edited"
PATTERN = "pattern"
TITLES: dict[str, str] = built_in.TITLES | {SHARE: "share edited", PATTERN: "scaling pattern"}
# Patterns are compared at these log10 box sizes. The filter smooths away anything finer.
STEP = 0.02
LOG_SCALES = np.arange(np.log10(SMALLEST_BOX), np.log10(LARGEST_BOX), STEP)


@dataclass(frozen=True, eq=False)
class Member:
    """One recording in a group.

    Attributes:
        subject: whose it is. A subject's recordings in one group are averaged.
        values: each exponent, the share edited, and the slopes at `LOG_SCALES`. What is withheld is absent.
        correction: how far error in the times still lowers its leading exponent. NaN if that is not known,
            and infinite if the clock is too coarse to correct.
        series: its kind, if its result says so.
        boxes: the range of its leading exponent, if that is given.
        own: the name and the definition of each of the user's own measures.
        indices: those that are compared too.
        procedure: the sentences that say how it was analysed.
        version: that of its stored format.
    """

    name: str
    group: str
    subject: str
    values: dict[str, Any]
    intervals: int
    settings: dict[str, Any]
    correction: float = nan
    series: str | None = None
    boxes: tuple[int, int] | None = None
    own: tuple[tuple[str, str], ...] = ()
    indices: tuple[str, ...] = ()
    procedure: tuple[str, ...] = ()
    version: int = FORMAT_VERSION

    @classmethod
    def of(
        cls, record: Mapping[str, Any], name: str, group: str, subject: str, with_indices: bool = False
    ) -> Member:
        own = record.get("own_measures", {})
        indices = KINDS[record["series"]].indices if with_indices else ()
        measured = record["exponents"] | {key: record["measures"][key] for key in (*indices, *own)}
        best = {key: _best(found, record) for key, found in measured.items()}
        values: dict[str, Any] = {key: value for key, value in best.items() if value is not None}
        if values:
            values[SHARE] = record[SHARE]
        if pattern := record.get(PATTERN):
            values[PATTERN] = np.array(pattern["slope"], dtype=float)
        settings = {
            field.name: record["settings"].get(field.name, field.default) for field in fields(Settings)
        }
        leading, correction = next(iter(record["exponents"].values())), nan
        if (value := _best(leading, record)) is not None and "corrected" in leading:
            correction = inf if leading["corrected"] is None else leading["corrected"] - value
        count, series = record["intervals"]["repaired"], record.get("series")
        boxes = None if leading["value"] is None else tuple(leading["fit_range"])
        described = tuple(own.items()), indices, tuple(record.get("procedure", ())), record["format_version"]
        return cls(name, group, subject, values, count, settings, correction, series, boxes, *described)


def _best(found: Mapping[str, Any], record: Mapping[str, Any]) -> float | None:
    """With repair on, the corrected value. Formats 3 and 4 hold that beside an uncorrected "value"."""
    if record["settings"]["repair"] and record.get("value_is") != CORRECTED:
        return found.get("corrected", found["value"])
    return found["value"]


def shared_methods(members: Sequence[Member]) -> list[str]:
    """How some recordings were analysed, and how much was edited. A step that only some had says how many."""
    procedures = {member.name: member.procedure for member in members}
    counts = Counter(sentence for own in procedures.values() for sentence in own)
    places = {sentence: place for own in procedures.values() for place, sentence in enumerate(own)}
    sentences = []
    for text in sorted(counts, key=places.__getitem__):
        clause = text if text[:2].isupper() else text[0].lower() + text[1:]
        is_for_all = counts[text] == len(procedures)
        sentences.append(text if is_for_all else f"In {counts[text]:,} of the recordings, {clause}")
    if shares := [100 * member.values[SHARE] for member in members if SHARE in member.values]:
        median, largest = np.median(shares), max(shares)
        sentences.append(f"The median share edited was {median:.2g} %, and the largest {largest:.2g} %.")
    return sentences


def with_pattern(analysis: Analysis) -> dict[str, Any]:
    """An analysis as it is stored, with its scaling pattern, so that groups need no second analysis."""
    slope = _slopes(analysis)
    pattern = {"smallest_box": SMALLEST_BOX, "log_step": STEP, "slope": slope.round(6).tolist()}
    return describe(analysis) | {PATTERN: pattern if len(slope) and np.isfinite(slope).all() else None}


def _slopes(analysis: Analysis) -> Floats:
    if not analysis.fits:
        return np.empty(0)
    try:
        pattern = analysis.pattern()
    except InputError:
        return np.empty(0)
    return np.interp(LOG_SCALES[pattern.log_scales[-1] >= LOG_SCALES], pattern.log_scales, pattern.slope)


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """Two groups of recordings, compared. Every difference is the second group's mean less the first's.

    Attributes:
        groups: the two names.
        differences: "dfa_short", "dfa_long", "spectral" and "share_edited", each with `.value`, `.low`,
            `.high` and `.p`. Strides, spikes and trials have "dfa" first. Your own measures come last.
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
    def own_measures(self) -> dict[str, str]:
        """What each of the user's own measures is."""
        return dict(pair for member in self.members for pair in member.own)

    def title(self, name: str) -> str:
        is_exponent = name in widest_kind(member.series for member in self.members).exponents
        return name if name in self.own_measures and not is_exponent else TITLES[name]

    @property
    def methods(self) -> str:
        """What was done, as a paragraph for a paper."""
        share, (first, second) = self.differences[SHARE], self.groups
        test = "the paired t test" if self.paired else "Welch's t test, which allows unequal variances"
        sentences = [
            f"Groups {first} ({len(share.first)} subjects) and {second} ({len(share.second)}) were compared "
            f"with fracrepair {__version__}.",
            *shared_methods(self.members),
            f"Each measure and the share edited were compared by {test}, two-sided, with no correction for "
            "the number of measures.",
        ]
        counts = {name: (len(found.first), len(found.second)) for name, found in self.differences.items()}
        for name, (in_first, in_second) in counts.items():
            if (in_first, in_second) != counts[SHARE]:
                who = f"{in_first} pairs" if self.paired else f"{in_first} and {in_second} subjects"
                sentences.append(f"The comparison of {self.title(name)} rests on {who}.")
        if len({(member.group, member.subject) for member in self.members}) < len(self.members):
            sentences.append("The recordings of one subject in one group were averaged.")
        if pattern := self.pattern:
            smallest, largest = 10 ** pattern.log_scales[[0, -1]]
            within = " within pairs" if self.paired else ""
            sentences.append(
                f"Scaling patterns were compared at {len(pattern.log_scales)} box sizes from {smallest:.0f} "
                f"to {largest:,.0f}, by a permutation test on the largest absolute t over all of them, with "
                f"{len(pattern.null):,} labellings{within}, the true one included."
            )
        return " ".join(sentences)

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
        return table.rename(index=self._heading)

    def recording_table(self) -> pd.DataFrame:
        """A row for each recording, with its group and its values. The share edited is in per cent."""
        import pandas as pd

        rows = []
        for member in self.members:
            numbers = {key: member.values.get(key, nan) for key in self.differences}
            rows.append({"group": member.group, "recording": member.name} | numbers)
        table = pd.DataFrame(rows)
        table[SHARE] *= 100
        return table.rename(columns={name: self._heading(name) for name in self.differences})

    def _heading(self, name: str) -> str:
        return "edited (%)" if name == SHARE else self.title(name)

    def _facts(self) -> dict[str, str]:
        pairing = " (paired)" if self.paired else ""
        facts = {"difference": f"{self.groups[1]} less {self.groups[0]}{pairing}"}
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


def findings(comparison: Comparison) -> str:
    """The result in a few sentences."""
    first, second = comparison.groups
    sentences, alike = [], []
    exponents = widest_kind(member.series for member in comparison.members).exponents
    for name in dict.fromkeys((*exponents, *comparison.own_measures)):
        found, is_exponent = comparison.differences[name], name in exponents
        title = f"{TITLES[name]} exponent" if is_exponent else f"measure {name}"
        if found.p <= LEVEL:
            size = format(abs(found.value), ".2f" if is_exponent else ".3g")
            sentences.append(
                f"The {title} is {size} {'higher' if found.value > 0 else 'lower'} in the {second} group "
                f"than in the {first} group ({p_text(found.p)})."
            )
        elif not np.isnan(found.p):
            alike.append(title)
    if alike:
        sentences.append(f"No difference beyond chance shows in the {listed(alike, 'or')}.")
    if pattern := comparison.pattern:
        verdict = "differ" if pattern.apart else "differ no more than chance allows"
        sentences.append(f"Over all scales together, the scaling patterns {verdict} ({p_text(pattern.p)}).")
    if count := len(comparison.warnings):
        sentences.append(f"Read the {'warning' if count == 1 else 'warnings'} below first.")
    return " ".join(sentences)
