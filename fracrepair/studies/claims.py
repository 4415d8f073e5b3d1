"""A claim: a number computed in this run, and the range in which it counts as reproduced.

Limits follow one rule. A number that a paper prints holds within a tolerance of it. A bound or an ordering
is taken as the paper states it, and is decided only if this run is two standard errors clear of it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracrepair.checks import check_choice, invalid

# What a paper's claim is tested on. The last two are no test, and are never counted as one.
OWN_DATA, STAND_IN, CHOICE, UNTESTABLE = BASES = ("own data", "stand-in", "choice", "untestable")
STANDARD_ERRORS = 2
PRINTED_SHARE = 0.02


@dataclass
class Claim:
    """One row of a notebook's claims table. `Claims.add` states it, and one of its methods tests it.

    Attributes:
        text: the claim in one sentence. It is the key of `fracrepair report --check`, so it holds no
            computed number.
        published: what the paper states. Empty for a check of this project's own.
        where: the part of the paper that makes the claim.
        basis: "own data", for the paper's own data or simulation; "stand-in", for other data; "choice", for
            a result that was used to settle something that the paper leaves unstated; or "untestable".
        real: whether the claim is about real subjects, and so is not tested on a simulated cohort.
        why: the reason why it fails or cannot be tested; not shown if it holds.
        measure, value, error: what was computed, in plain words; its value, or NaN; and its standard error.
        low, high: the range, ends included, in which the claim holds.
        readings: the same claim under other interpretations of what the paper leaves unstated, by name.
    """

    text: str
    published: str = ""
    where: str = ""
    basis: str = OWN_DATA
    real: bool = False
    why: str = ""
    measure: str = ""
    value: float = math.nan
    error: float = 0.0
    low: float = -math.inf
    high: float = math.inf
    readings: dict[str, Claim] = field(default_factory=dict)

    def test(
        self, measure: str, value: float, low: float = -math.inf, high: float = math.inf, error: float = 0.0
    ) -> None:
        """It holds if the `value` lies from `low` to `high`."""
        self.measure, self.value, self.error = measure, float(value), float(error)
        self.low, self.high = float(low), float(high)

    def test_mean(self, measure: str, values: Any, **limits: float) -> None:
        """The same for the mean of independent values, with its standard error."""
        self.test(measure, pd.Series(values).mean(), error=pd.Series(values).sem(), **limits)

    def test_resampled(self, measure: str, values: Any, **limits: float) -> None:
        """The same for the first of the values. The others come from resamples, and give its error."""
        value, *others = np.asarray(values, dtype=float)
        # With very few runs a resample can repeat one of them, and so have no scatter to divide by.
        self.test(measure, value, error=pd.Series(others)[np.isfinite(others)].std(), **limits)

    def test_near(
        self, measure: str, value: float, number: float, within: float | None = None, error: float = 0.0
    ) -> None:
        """It holds `within` 2 % of a published `number`, or as much as is given, plus two standard errors."""
        margin = (PRINTED_SHARE * abs(number) if within is None else within) + STANDARD_ERRORS * error
        self.test(measure, value, number - margin, number + margin)

    @property
    def tolerance(self) -> str:
        if self.low == self.high:
            return f"exactly {self.low:.4g}"
        if self.low == -math.inf:
            return f"at most {self.high:.4g}"
        return f"at least {self.low:.4g}" if self.high == math.inf else f"{self.low:.4g} to {self.high:.4g}"

    @property
    def outcome(self) -> str:
        """Whether this value holds, whatever the other interpretations give."""
        margin = min(abs(self.value - self.low), abs(self.value - self.high))
        if margin < STANDARD_ERRORS * self.error or math.isnan(self.value) or math.isnan(self.error):
            return "too close to call"
        return "reproduced" if self.low <= self.value <= self.high else "not reproduced"

    def verdict(self, simulated: bool = False) -> str:
        """The outcome under the main interpretation. A check of our own is "met" or "missed"."""
        if self.basis == UNTESTABLE:
            return "cannot be tested"
        if math.isnan(self.value) or (simulated and (self.real or self.basis == STAND_IN)):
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


class Conclusion(NamedTuple):
    """One of a paper's main conclusions: in our words, its place, what this run found, and its claims."""

    text: str
    where: str
    found: str
    rests_on: tuple[Claim, ...]


class Claims(dict[str, Claim]):
    """A notebook's claims by name, in the order of its table, and the conclusions that rest on them.

    Keywords are fields that every claim shares, such as `where` and `basis`. `|` joins two sets.
    """

    def __init__(self, **shared: Any) -> None:
        super().__init__()
        self.shared = shared
        self.conclusions: dict[str, Conclusion] = {}

    def add(self, name: str, text: str, published: str = "", **fields: Any) -> Claim:
        """State a claim, and get it back to test it."""
        self[name] = Claim(text, published, **self.shared | fields)
        check_choice("basis", self[name].basis, BASES)
        return self[name]

    def untestable(self, text: str, published: str, why: str, name: str = "") -> None:
        self.add(name or text, text, published, why=why, basis=UNTESTABLE)

    def also_under(self, interpretation: str, others: Claims, like: Claims | None = None) -> None:
        """Note what the claims give under another interpretation, wherever that changes their number.

        If `others` rest on fewer runs, `like` are the main interpretation's claims on those same runs.
        """
        for name, other in others.items():
            before = (self if like is None else like)[name]
            if not np.allclose([other.value, other.low], [before.value, before.low], equal_nan=True):
                self[name].readings[interpretation] = other

    def conclude(self, text: str, where: str, found: str, *names: str) -> None:
        """State one of the paper's conclusions, which is judged by the claims of these names."""
        for name in names:
            check_choice("The name of a claim", name, self)
        self.conclusions[text] = Conclusion(text, where, found, tuple(self[name] for name in names))

    def __or__(self, other: Claims) -> Claims:  # type: ignore[override]
        if shared := self.keys() & other.keys():
            raise invalid("The names of claims", sorted(shared), "different")
        joined = Claims()
        joined.update({**self, **other})
        joined.conclusions = self.conclusions | other.conclusions
        return joined
