"""A claim: a number computed in this run, and the range in which it counts as reproduced.

Limits follow one rule. A number that a paper prints holds within `tolerance` of it. A bound or an ordering
is taken as the paper states it, and is decided only if this run is two standard errors clear of it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fracrepair.checks import check_choice

# What a paper's claim is tested on. The last two are no test, and are never counted as one.
OWN_DATA, STAND_IN, CHOICE, UNTESTABLE = BASES = ("own data", "stand-in", "choice", "untestable")
STANDARD_ERRORS = 2
PRINTED_SHARE, ROUGH_SHARE = 0.02, 0.1
# Interpretations whose values are closer than this, and whose verdicts agree, are not worth showing apart.
SAME = 0.01


def tolerance(published: float, error: float = 0.0, rounding: float = 0.0, rough: bool = False) -> float:
    """How far this run may lie from a published number.

    That is 2 % of it, or 10 % if the paper says "about" (`rough`), or its `rounding` if that is more; plus
    two standard errors (`error`) of the difference between the two.

    >>> round(tolerance(1.5, error=0.01), 3), round(tolerance(0.7, rounding=0.05), 3)
    (0.05, 0.05)
    """
    share = ROUGH_SHARE if rough else PRINTED_SHARE
    return max(share * abs(published), rounding) + STANDARD_ERRORS * error


@dataclass(frozen=True)
class Claim:
    """One row of a notebook's claims table.

    Attributes:
        text: the claim in one sentence. It is the key of `fracrepair report --check`, so it holds no
            computed number.
        published: what the paper states. Empty for a check of this project's own.
        value: the number from this run. NaN if the run could not test the claim.
        low, high: the range, ends included, in which the claim holds.
        why: the reason why it fails or cannot be tested; not shown if it holds.
        real: whether the claim is about real subjects, and so is not tested on a simulated cohort.
        basis: OWN_DATA, for the paper's own data or simulation; STAND_IN, for other data; CHOICE, for a
            result that was used to settle something that the paper leaves unstated; or UNTESTABLE.
        measure: what `value` is, in plain words with its unit.
        error: the standard error of `value`, for a bound or an ordering.
        readings: the same claim under each interpretation of what the paper leaves unstated, by name.
        where: the part of the paper that makes the claim.
    """

    text: str
    published: str
    value: float
    low: float = -math.inf
    high: float = math.inf
    why: str = ""
    real: bool = False
    basis: str = OWN_DATA
    measure: str = ""
    error: float = 0.0
    readings: Mapping[str, Claim] = field(default_factory=dict)
    where: str = ""

    def __post_init__(self) -> None:
        check_choice("basis", self.basis, BASES)

    @classmethod
    def near(
        cls,
        text: str,
        published: float,
        value: float,
        tolerance: float,
        why: str = "",
        real: bool = False,
        **more: Any,
    ) -> Claim:
        """The claim that `value` is within `tolerance` of a published number."""
        low, high = published - tolerance, published + tolerance
        return cls(text, f"{published:g}", value, low, high, why, real, **more)

    @classmethod
    def untestable(cls, text: str, published: str, why: str) -> Claim:
        return cls(text, published, math.nan, why=why, basis=UNTESTABLE)

    @property
    def holds(self) -> bool:
        return bool(self.low <= self.value <= self.high)

    @property
    def tolerance(self) -> str:
        if self.low == self.high:
            return f"exactly {self.low:.4g}"
        if self.low == -math.inf:
            return f"at most {self.high:.4g}"
        return f"at least {self.low:.4g}" if self.high == math.inf else f"{self.low:.4g} to {self.high:.4g}"

    def verdict(self, simulated: bool = False) -> str:
        """The outcome under the main interpretation. A check of our own is "met" or "missed"."""
        if self.basis == UNTESTABLE:
            return "cannot be tested"
        if math.isnan(self.value) or (self.real and simulated):
            return "not tested"
        if not self.published:
            return {"reproduced": "met", "not reproduced": "missed"}.get(self.outcome, self.outcome)
        return "no test" if self.basis == CHOICE else self.outcome

    @property
    def agreement(self) -> str:
        """Whether the other interpretations "agree" or "differ". Empty if there are none.

        One that is too close to call is no evidence against a clear result: then "none contradicts" it.
        """
        other_outcomes = {claim.outcome for claim in self.readings.values()} - {self.outcome}
        if not other_outcomes:
            return "agree" if self.readings else ""
        return "none contradicts" if other_outcomes == {"too close to call"} else "differ"

    @property
    def outcome(self) -> str:
        """Whether this value holds, whatever the other interpretations give."""
        margin = min(abs(self.value - self.low), abs(self.value - self.high))
        if margin < STANDARD_ERRORS * self.error or math.isnan(self.value) or math.isnan(self.error):
            return "too close to call"
        return "reproduced" if self.holds else "not reproduced"


Claims = Mapping[str, Claim]


def stated_in(where: str, claims: Iterable[Claim]) -> list[Claim]:
    """The claims, with `where` on each of the paper's that has no place yet."""
    return [replace(claim, where=claim.where or where) if claim.published else claim for claim in claims]


def all_of_them(claim: Claim, others: Claims) -> Claims:
    return others


def all_if_they_differ(claim: Claim, others: Claims) -> Claims:
    """A claim that already lists interpretations of its own keeps those."""
    differ = any(
        abs(other.value - claim.value) > SAME or other.verdict() != claim.verdict()
        for other in others.values()
    )
    return others if differ and not claim.readings else claim.readings


def under_interpretations(
    tables: Mapping[str, Sequence[Claim]],
    chosen: str,
    listed: Callable[[Claim, Claims], Claims] = all_if_they_differ,
) -> list[Claim]:
    """The claims under the `chosen` interpretation of a paper, each with its outcome under the others.

    Args:
        tables: for each interpretation, the same claims in the same order.
        listed: given a claim and its row in every table, picks those that it lists.
    """
    return [
        replace(claim, readings=listed(claim, {name: table[row] for name, table in tables.items()}))
        for row, claim in enumerate(tables[chosen])
    ]
