"""What the estimators that work scale by scale share: the choice of scales, and the result."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fracrepair.checks import Floats, Ints, invalid
from fracrepair.results import Result
from fracrepair.scaling.fit import Line


@dataclass(frozen=True, repr=False, eq=False)
class ScalingFit(Result):
    """A statistic at each scale, and the power law fitted to it.

    Attributes:
        scales: block lengths, in values.
        statistic: its value at each scale.
        line: the fit of `statistic` on `scales`.
    """

    scales: Ints
    statistic: Floats
    line: Line

    plotter = "plots.estimators:scaling_fit"
    # The statistic's axis label; {unit} stands for the unit of the series.
    quantity: ClassVar[str]

    @property
    @abstractmethod
    def exponent(self) -> float:
        """The exponent on DFA's scale: 0.5 for white noise, and H for fractional Gaussian noise."""

    @property
    def r_squared(self) -> float:
        """R² of the fit on log-log axes."""
        return self.line.r_squared

    def _facts(self) -> dict[str, str]:
        return {
            "exponent": f"{self.exponent:.3f}",
            "R²": f"{self.r_squared:.3f}",
            "scales": f"{self.scales[0]:,} to {self.scales[-1]:,}",
        }

    def _columns(self) -> dict[str, Any]:
        return {"scale": self.scales, "statistic": self.statistic}


def octave_scales(smallest: int, largest: int, per_octave: int) -> Ints:
    """Whole numbers evenly spaced in the logarithm. They span two octaves even if `largest` is less.

    >>> octave_scales(2, 32, per_octave=1)
    array([ 2,  4,  8, 16, 32])
    """
    # A fixed grid, so that adding or deleting a few values does not move the scales.
    steps = int(per_octave * np.log2(max(largest / smallest, 4)))
    return np.unique(np.rint(smallest * 2 ** (np.arange(steps + 1) / per_octave))).astype(np.int64)


def as_scales(scales: Any, smallest: int, fewest: int = 2) -> Ints:
    """The distinct scales in rising order."""
    expected = f"{fewest} or more whole numbers of at least {smallest}, such as range(16, 65)"
    try:
        if isinstance(scales, range):
            scales = np.arange(scales.start, scales.stop, scales.step)
        distinct = np.unique(
            np.array(scales if isinstance(scales, np.ndarray) else list(scales), dtype=float)
        )
    except (TypeError, ValueError):
        raise invalid("scales", scales, expected) from None
    whole = (distinct >= smallest) & (distinct < 2**53) & (distinct == np.round(distinct))
    if len(distinct) < fewest or not whole.all():
        raise invalid("scales", (distinct if whole.all() else distinct[~whole])[:3].tolist(), expected)
    return distinct.astype(np.int64)


def running_sum(values: Floats) -> Floats:
    """Zero, then the cumulative sum of the deviations from the mean: a block's sum is one subtraction."""
    sums = np.zeros(len(values) + 1)
    np.cumsum(values - values.mean(), out=sums[1:])
    return sums
