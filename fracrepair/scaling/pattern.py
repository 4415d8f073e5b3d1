"""The scaling pattern: DFA's local slope, tracked by an alpha-beta filter (Echeverría et al. 2003)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fracrepair.checks import Floats, as_series, check_count, check_number, invalid
from fracrepair.recording import SeriesLike
from fracrepair.results import Result
from fracrepair.scaling.dfa import DFA, dfa

SMALLEST_BOX, LARGEST_BOX = 4, 10_000
# The paper omits the grid's step. This one puts a sine's peak at the box size that its text gives.
STEP = 0.001


@dataclass(frozen=True, repr=False, eq=False)
class ScalingPattern(Result):
    """The local slope of log F(n) at each of `log_scales` (log10 n), and the DFA that it came from."""

    log_scales: Floats
    slope: Floats
    dfa: DFA
    q: int

    plotter = "plots.scaling:pattern"

    def _facts(self) -> dict[str, str]:
        return {
            "slope": f"{self.slope.min():.2f} to {self.slope.max():.2f}",
            "boxes": f"{self.dfa.scales[0]}-{self.dfa.scales[-1]}",
            "Q": str(self.q),
        }

    def _columns(self) -> dict[str, Any]:
        return {"log_scale": self.log_scales, "slope": self.slope}


def scaling_pattern(x: SeriesLike | DFA, *, q: int = 500, step: float = STEP) -> ScalingPattern:
    """Follow the slope of the DFA curve from scale to scale.

    An alpha-beta filter walks along log F(n) and updates its slope at each step. It looks only backwards,
    so a feature appears to the right of where it lies in F(n).

    Parameters
    ----------
    x : array_like, Recording or DFA
        A complete series of at least 64 values, in any unit. It is analysed at every box size from 4 to
        10,000 or a quarter of its length, whichever is smaller. For other boxes, pass a result of `dfa`.
    q : int
        The filter's memory, in steps: its gains stop shrinking there. Larger is smoother and lags more.
    step : float
        The spacing of the grid, in log10 of the box size. The memory spans `q` × `step` decades.

    Returns
    -------
    ScalingPattern
        `.slope` (no unit) at each of `.log_scales` (log10 of the box size in samples); `.dfa`, the curve
        that was followed; `.plot()` and `.to_frame()`.

    References
    ----------
    Echeverría, Woolfson, Crowe, Hayes-Gill, Croaker and Vyas (2003). Interpretation of heart rate
    variability via detrended fluctuation analysis and αβ filter. Chaos 13:467.

    Examples
    --------
    Brownian motion has a slope of 1.5, here read at boxes of 100:

    >>> walk = np.cumsum(np.random.default_rng(0).normal(size=50_000))
    >>> pattern = scaling_pattern(walk)
    >>> float(np.interp(2.0, pattern.log_scales, pattern.slope).round(1))
    1.5
    """
    check_count("q", q, low=2)
    check_number("step", step, 1e-5, 0.1)
    if not isinstance(x, DFA):
        values = as_series(x, 64, "a scaling pattern")
        x = dfa(values, box_sizes(len(values)))
    log_sizes = np.log10(x.scales)
    grid = log_sizes[0] + step * np.arange(int((log_sizes[-1] - log_sizes[0]) / step) + 1)
    if len(grid) < 2:
        raise invalid("step", step, "smaller than the range of log10 box sizes")
    measured = np.interp(grid, log_sizes, np.log10(x.fluctuation))
    return ScalingPattern(grid, _track_slope(measured, step, q), x, q)


def box_sizes(length: int) -> range:
    """The box sizes behind the pattern of a series of this length."""
    return range(SMALLEST_BOX, min(LARGEST_BOX, length // 4) + 1)


def _track_slope(measured: Floats, step: float, q: int) -> Floats:
    """Equations 2-8 of the paper. One point has no slope, so the first takes that of the first two."""
    level, slope = float(measured[0]), float(measured[1] - measured[0]) / step
    slopes = [slope]
    for count, value in enumerate(measured[1:].tolist(), start=2):
        k = min(count, q)
        predicted = level + slope * step
        level = predicted + 2 * (2 * k - 1) / (k * (k + 1)) * (value - predicted)
        slope += 6 / (k * (k + 1)) * (value - predicted) / step
        slopes.append(slope)
    return np.array(slopes)
