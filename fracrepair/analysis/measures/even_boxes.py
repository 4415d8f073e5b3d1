"""DFA over boxes that are evenly spaced on the log axis, and over a range that suits the length.

Gait research fits boxes of 16 to N / 9 from about 600 strides (Damouras et al. 2010, Gait Posture 31:336).
A shorter series has too few of those, and takes 4 to N / 4.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.linalg import toeplitz

from fracrepair.analysis.measures.exponents import FEWEST_BOXES, DFAMeasure, too_short
from fracrepair.analysis.spans import Span
from fracrepair.checks import Ints

FEWEST_VALUES, LONG_SERIES = 64, 600
PER_OCTAVE = 4
UNBIASED_BOX = 128  # past this size, DFA of fractional Gaussian noise is as good as straight


@dataclass(frozen=True)
class EvenDFA(DFAMeasure):
    """Its total interval is meant to hold a Hurst exponent. With `suits_length`, each span sets the range."""

    sensitivity: float | None = field(default=1.0, kw_only=True)
    suits_length: bool = False

    shortest_stretch = 16

    @cached_property
    def sizes(self) -> Ints:
        points = max(round(PER_OCTAVE * np.log2(self.largest / self.smallest)), 1) + 1
        return np.unique(np.geomspace(self.smallest, self.largest, points).round().astype(np.int64))

    def method(self) -> tuple[str, str]:
        boxes = f"at {len(self.sizes)} box sizes from {self.smallest} to {self.largest:,}, evenly spaced"
        if self.suits_length:
            boxes = f"from 4 to N / 4, or for {LONG_SERIES} values or more from 16 to N / 9, evenly spaced"
        bias = "Its total 95 % interval also allows for the bias of small boxes in fractional Gaussian noise"
        title = "the main exponent" if self.title == "DFA" else self.title
        return f"{self.convention}, fitted {boxes} on the log axis", f"({title}). {bias}"

    def suited_to(self, span: Span) -> DFAMeasure:
        return self.suited_to_length(*size_of(span)) if self.suits_length else self

    def suited_to_length(self, count: int, longest: int | None = None) -> DFAMeasure:
        if not self.suits_length:
            return self
        smallest, largest = suitable_range(count, count if longest is None else longest)
        return replace(self, smallest=smallest, largest=largest, suits_length=False)

    def unfit(self, span: Span) -> str:
        if (count := sum(span.lengths)) < (needed := max(FEWEST_VALUES, FEWEST_BOXES * self.largest)):
            return f"The series is too short: it has {count:,} values, and {needed:,} are needed."
        return "" if self.has_enough_boxes(span) else too_short(span, 0, self.needed_in_a_row)

    def bias(self, value: float) -> float:
        if np.isnan(value):
            return 0.0
        return max(slope_bias(float(np.clip(value, 0.1, 0.95)), self.sizes, self.order), 0)


def size_of(span: Span) -> tuple[int, int]:
    """How many values it has, and how many come in a row in every draw."""
    return sum(span.lengths), min(max(map(len, stretches), default=0) for stretches in span.undetrended)


def suitable_range(count: int, longest: int) -> tuple[int, int]:
    """The smallest and the largest box for `count` values, of which `longest` come in a row.

    >>> suitable_range(64, 64), suitable_range(900, 900)
    ((4, 16), (16, 100))
    """
    is_long = count >= LONG_SERIES and longest // 2 >= LONG_SERIES // 9
    smallest, largest = (16, count // 9) if is_long else (4, count // 4)
    return smallest, max(min(largest, longest // 2), 2 * smallest)


def slope_bias(hurst: float, sizes: Ints, order: int = 1) -> float:
    """How far the slope of the expected F(n) of fractional Gaussian noise lies above its Hurst exponent.

    The profile's covariance is -|i - j| ** 2H / 2, but for terms that a box's trend takes out.
    """
    excess = []
    for size in np.minimum(sizes, UNBIASED_BOX):
        places = np.arange(size)
        trend = np.linalg.qr(np.vander(places / size, order + 1))[0]
        square = np.trace(trend.T @ toeplitz(places ** (2.0 * hurst)) @ trend) / (2 * size)
        excess.append(np.log(square) / 2 - hurst * np.log(size))
    return float(np.polyfit(np.log(sizes), excess, 1)[0])
