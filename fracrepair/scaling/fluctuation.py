"""The root mean square fluctuation function F(l), and the name of its shape."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from fracrepair.checks import Floats, Ints, as_series, check_count, invalid
from fracrepair.recording import SeriesLike
from fracrepair.results import Result
from fracrepair.scaling.shapes.verdict import UNCLEAR, judge


@dataclass(frozen=True, repr=False, eq=False)
class Fluctuation(Result):
    """F(l) and its shape on log-log axes.

    Attributes:
        lags: 1, 2, ... in samples.
        fluctuation: F at each lag, in the unit of the series.
        shape: "flat" (no memory), "power_law" (a rising line), "saturating" (bends down to a plateau: the
            paper's "convex"), "noise_floor" (bends up from a floor: its "concave") or "unclear".
        support: each shape's share of the evidence among the models compared. The shape is "unclear" if
            none has a majority, or if the series is too short to judge, in which case this is empty.
        period: the ripples' period in samples, or None if there are none.
        length: the number of values in the series.
    """

    lags: Ints
    fluctuation: Floats
    shape: str
    support: dict[str, float]
    period: float | None
    length: int

    plotter = "plots.fluctuation:curve"

    @property
    def ripples(self) -> bool:
        """Whether the series holds an oscillation, which makes F(l) ripple."""
        return self.period is not None

    def _facts(self) -> dict[str, str]:
        ripples = f"every {self.period:.1f} samples" if self.ripples else "none"
        return {"shape": self.shape, "ripples": ripples, "lags": f"1-{self.lags[-1]:,}"}

    def _columns(self) -> dict[str, Any]:
        return {"lag": self.lags, "fluctuation": self.fluctuation}


def rms_fluctuation(x: SeriesLike, max_lag: int | None = None) -> Fluctuation:
    """F(l), the standard deviation of x(n + l) - x(n), at every lag up to `max_lag`, in O(N log N).

    A fractal gives F ~ l^H. Unlike DFA, this does not sum the series first. An offset or a linear trend
    changes neither the curve nor its shape.

    The shape is named after the kind of process that fits the whole series best, whatever `max_lag` is, and
    so may differ from the look of the curve, which strays beyond a tenth of the length. It is no proof: a
    correlation range beyond about a thirtieth of the length can pass for a power law.

    Parameters
    ----------
    x : array_like or Recording
        A complete series of N values, in any unit. F needs 4 values, and a shape 128.
    max_lag : int, optional
        The longest lag, in samples; at most N - 2. The default is N / 2.

    Returns
    -------
    Fluctuation
        `.fluctuation`, in the unit of `x`, at each of `.lags`. `.shape` is "flat", "power_law", "saturating",
        "noise_floor" or "unclear", and `.support` gives each one's share of the evidence. `.ripples` says
        whether the series oscillates, and `.period` with what period, in samples.

    Examples
    --------
    >>> from fracrepair.simulate.signals import ar2, brownian_motion
    >>> rms_fluctuation(brownian_motion(1000, rng=0))
    <Fluctuation: shape power_law, ripples none, lags 1-500>
    >>> round(rms_fluctuation(ar2(1000, period=8, rng=0)).period)
    8
    """
    values = as_series(x, 4, "the fluctuation function")
    max_lag = len(values) // 2 if max_lag is None else max_lag
    check_count("max_lag", max_lag)
    if max_lag > len(values) - 2:
        raise invalid("max_lag", max_lag, f"at most {len(values) - 2} for {len(values)} values")
    residual, scale = standardize(values)
    is_line = scale <= 1e-15 * np.abs(values).max()
    verdict = UNCLEAR if is_line else judge(residual)
    curve = scale * fluctuations(residual, max_lag)
    return Fluctuation(np.arange(1, max_lag + 1), curve, *verdict, len(values))


def standardize(values: Floats) -> tuple[Floats, float]:
    """The series less its straight line and divided by its SD, and that SD."""
    # Removing the bulk of a trend from the steps, which are exact, adds no rounding of its own.
    steps = np.diff(values)
    steps -= steps.mean()
    size = np.abs(steps).max() or 1.0
    residual = np.append(0, np.cumsum(steps / size))
    time = np.linspace(-1, 1, len(values))
    residual -= residual.mean() + time * (time @ residual) / (time @ time)
    spread = residual.std()
    return residual / (spread or 1.0), float(size * spread)


def fluctuations(values: Floats, max_lag: int) -> Floats:
    """F at lags 1 to `max_lag`, unchecked, for a series of mean near 0."""
    lags = np.arange(1, max_lag + 1)
    head, tail = values[:max_lag], values[::-1][:max_lag]
    energy = values @ values
    squares = 2 * (energy - _lagged_products(values, max_lag)[1:]) - np.cumsum(head**2 + tail**2)

    # That cancels where F is far below the SD, at a smooth series' short lags. There, build each difference
    # from its steps, and take off the differences that overhang either end.
    steps = np.diff(values)
    short = min(max_lag, int(np.sqrt(energy / (steps @ steps or 1.0))))
    if short > 30:
        products = _lagged_products(steps, short - 1)
        overhang = (head[:short] - head[0]) ** 2 + (tail[:short] - tail[0]) ** 2
        squares[:short] = np.cumsum(2 * np.cumsum(products) - products[0] - overhang)

    counts = len(values) - lags
    return np.sqrt(np.maximum(squares / counts - (np.cumsum(tail - head) / counts) ** 2, 0))


def _lagged_products(values: Floats, max_lag: int) -> Floats:
    """The sum of values[n] values[n + l] for l = 0 to `max_lag`."""
    size = fft.next_fast_len(len(values) + max_lag, real=True)
    transform = fft.rfft(values, size)
    return fft.irfft(transform.real**2 + transform.imag**2, size)[: max_lag + 1]
