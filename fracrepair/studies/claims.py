"""A claim: a number computed in this run, and the range in which it counts as reproduced."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Claim:
    """One row of a notebook's claims table.

    Attributes:
        text: the claim in one sentence, naming what `value` measures. It is the key of
            `fracrepair report --check`, so it holds no computed number.
        published: what the paper states. Empty for a target of this project's own.
        value: the number from this run. NaN if the run could not test the claim.
        low, high: the range, ends included, in which the claim holds.
        why: the likely reason for a failure; shown only if the claim fails.
        real: whether the claim is about real subjects, and so is not tested on a simulated cohort.
    """

    text: str
    published: str
    value: float
    low: float = -math.inf
    high: float = math.inf
    why: str = ""
    real: bool = False

    @classmethod
    def near(
        cls, text: str, published: float, value: float, tolerance: float, why: str = "", real: bool = False
    ) -> Claim:
        """The claim that `value` is within `tolerance` of a published number."""
        return cls(text, f"{published:g}", value, published - tolerance, published + tolerance, why, real)

    @property
    def holds(self) -> bool:
        return bool(self.low <= self.value <= self.high)

    @property
    def tolerance(self) -> str:
        if self.low == self.high:
            return f"= {self.low:.6g}"
        if self.low == -math.inf:
            return f"≤ {self.high:.6g}"
        return f"≥ {self.low:.6g}" if self.high == math.inf else f"{self.low:.6g} to {self.high:.6g}"

    def verdict(self, simulated: bool = False) -> str:
        """One of "reproduced", "not reproduced" and "not tested"; "met" or "missed" for our own targets."""
        if math.isnan(self.value) or (self.real and simulated):
            return "not tested"
        if self.published:
            return "reproduced" if self.holds else "not reproduced"
        return "met" if self.holds else "missed"
