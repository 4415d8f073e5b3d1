"""Sample entropy (Richman and Moorman 2000), for runs of two values and a tolerance of 0.2 SD."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from fracrepair.analysis.measures.exponents import blocks_of
from fracrepair.analysis.measures.indices import Index, about_short_stretches
from fracrepair.analysis.spans import Span
from fracrepair.checks import Floats, InputError, Ints, is_constant
from fracrepair.kernels import kernel

TOLERANCE = 0.2
FEWEST_VALUES = 100
LONGEST_PART = 5_000  # values: the work grows with the square of the length


@dataclass(frozen=True, kw_only=True)
class SampleEntropy(Index):
    """Its mean over the stretches, by their length; or over the whole blocks, if a `block` is given."""

    block: int | None = None
    tolerance: float = TOLERANCE

    @property
    def needed_in_a_row(self) -> int:
        return FEWEST_VALUES

    def method(self) -> tuple[str, str]:
        parts = f"stretches of {FEWEST_VALUES} values or more, in equal parts of at most {LONGEST_PART:,}"
        if self.block:
            parts = f"consecutive blocks of {self.block:,} values, if the series held any"
        start = f"Sample entropy (Richman and Moorman 2000) had m = 2 and r = {TOLERANCE:g} SD,"
        return start, f"and was averaged over {parts}"

    def value(self, stretches: list[Floats]) -> float:
        parts = self._parts(stretches)
        entropies = np.array([sample_entropy(x, self.tolerance) for x in parts])
        lengths = np.array([len(x) for x in parts])
        if not (given := np.isfinite(entropies)).any():
            raise InputError(
                f"It needs {FEWEST_VALUES} values in a row that vary, and runs of three that match."
            )
        return float(np.average(entropies[given], weights=lengths[given]))

    def warning(self, stretches: list[Floats]) -> str:
        return about_short_stretches(self._parts(stretches), stretches)

    def least_half_widths(self, span: Span, by_draw: Floats) -> Floats:
        """Uncorrected, it jumps where the tolerance passes a step of the clock, and a repair moves the SD."""
        least, step = super().least_half_widths(span, by_draw), max(span.timeline.clocks).step
        if span.timeline.settings.corrects or not (step and span.summary.share_edited):
            return least
        on_the_clock = [step * np.round(x / step) for x in self.series(span)[0]]
        slack = np.array([-1, 1]) * span.summary.share_edited / 2
        others = [
            replace(self, tolerance=each).values([on_the_clock], "clock") for each in TOLERANCE * (1 + slack)
        ]
        return np.fmax(least, [by_draw[0] - np.min(others), np.max(others) - by_draw[0]])

    def _parts(self, stretches: list[Floats]) -> list[Floats]:
        parts = blocks_of(stretches, self.block) or [
            part for x in stretches for part in np.array_split(x, ceil(len(x) / LONGEST_PART))
        ]
        return [part for part in parts if len(part) >= FEWEST_VALUES]


def sample_entropy(x: Floats, share_of_sd: float = TOLERANCE) -> float:
    """Minus the log of the chance that two runs which match for two values also match for a third.

    As in Kubios, each count is a share of all the pairs of runs of its length. NaN if nothing matches.
    """
    order = np.argsort(x[:-1])
    first, second, third = x[order], x[order + 1], np.append(x, np.nan)[order + 2]
    tolerance = share_of_sd * x.std(ddof=1)
    stops = np.searchsorted(first, first + tolerance, side="right")
    of_two, of_three = _matches(second, third, stops, tolerance)
    if is_constant(x) or not of_three:
        return np.nan
    return max(float(np.log(of_two / (len(x) - 1) * (len(x) - 3) / of_three)), 0.0)


@kernel
def _matches(second: Floats, third: Floats, stops: Ints, tolerance: float) -> tuple[int, int]:
    """Runs come in the order of their first values, so each can match only those up to its stop."""
    of_two = of_three = 0
    for run in range(len(stops)):
        seconds, thirds = second[run + 1 : stops[run]], third[run + 1 : stops[run]]
        for other in range(len(seconds)):
            is_near = abs(seconds[other] - second[run]) <= tolerance
            of_two += is_near
            of_three += is_near & (abs(thirds[other] - third[run]) <= tolerance)
    return of_two, of_three
