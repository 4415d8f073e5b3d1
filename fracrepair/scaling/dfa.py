"""Detrended fluctuation analysis (Peng et al. 1995), fast enough to use every box size."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracrepair.checks import (
    Floats,
    InputError,
    Ints,
    as_series,
    check_choice,
    check_count,
    check_number,
    invalid,
)
from fracrepair.kernels import kernel, subkernel
from fracrepair.recording import SeriesLike
from fracrepair.results import Result
from fracrepair.scaling.fit import Line, fit_power_law
from fracrepair.scaling.scales import as_scales

BOXES = ("forward", "both_ends", "shared_ends")
# Box sizes within this factor share one pass of prefix sums. Rounding error grows as its fourth power.
SIZES_PER_PASS = 6


@dataclass(frozen=True, repr=False, eq=False)
class DFA(Result):
    """The fluctuation F(n), in the unit of the series, at each box size n, and the line through it."""

    scales: Ints
    fluctuation: Floats
    line: Line
    order: int = 1
    boxes: str = "forward"
    overlap: float = 0.0

    plotter = "plots.scaling:dfa_curve"

    @property
    def exponent(self) -> float:
        """The slope: 0.5 for white noise, 1 for 1/f noise, 1.5 for Brownian motion. NaN for one box size."""
        return self.line.slope

    @property
    def r_squared(self) -> float:
        return self.line.r_squared

    def within(self, smallest: int, largest: int) -> DFA:
        """The same analysis, fitted again to the box sizes from `smallest` to `largest`."""
        kept = (self.scales >= smallest) & (self.scales <= largest)
        if kept.sum() < 2 or smallest < self.scales[0] or largest > self.scales[-1]:
            expected = (
                f"inside the computed {self.scales[0]} to {self.scales[-1]}, with two box sizes or more"
            )
            raise invalid("The range", (smallest, largest), expected)
        scales, fluctuation = self.scales[kept], self.fluctuation[kept]
        return replace(self, scales=scales, fluctuation=fluctuation, line=fit_power_law(scales, fluctuation))

    def _facts(self) -> dict[str, str]:
        return {
            "exponent": f"{self.exponent:.3f}",
            "R²": f"{self.r_squared:.4f}",
            "boxes": f"{self.scales[0]}-{self.scales[-1]} ({self.boxes})",
            "order": str(self.order),
        }

    def _columns(self) -> dict[str, Any]:
        return {"scale": self.scales, "fluctuation": self.fluctuation}


def dfa(
    x: SeriesLike,
    scales: Iterable[int] | None = None,
    *,
    order: int = 1,
    boxes: str = "forward",
    overlap: float = 0.0,
    jitter: float = 0.0,
) -> DFA:
    """Integrate `x`, cut it into boxes, remove each box's trend, and pool the RMS of what is left.

    The defaults are those of PhysioNet's `dfa` program and of Kubios.

    Parameters
    ----------
    x : array_like or Recording
        A complete series, in any unit, at least twice as long as the largest box.
    scales : iterable of int, optional
        The box sizes, in values (beats, for intervals), all of which are fitted. Published exponents use
        every integer of a range, such as `range(4, 17)`. The default is log-spaced from 4 to an eighth of
        the series.
    order : int
        The degree of the polynomial removed from each box.
    boxes : {"forward", "both_ends", "shared_ends"}
        "forward" starts at the first value and drops the remainder; "both_ends" adds the boxes counted back
        from the last value; "shared_ends" gives a box n + 1 points, the last of which is also the first of
        the next box.
    overlap : float
        The share of a box that the next one covers again, from 0 to 0.95.
    jitter : float
        For intervals: the SD of white error in the events' times, in the unit of `x`. Its part of F(n) is
        taken out. A clock of step q has q / √12.

    Returns
    -------
    DFA
        ``exponent`` is 0.5 for white noise, 1 for 1/f noise and 1.5 for Brownian motion. ``fluctuation`` is
        F(n), in the unit of `x`, at each of ``scales``. ``within(smallest, largest)`` fits a part of them
        again. ``r_squared`` and ``line`` describe the fit. It has ``plot()`` and ``to_frame()``.

    References
    ----------
    Peng, Havlin, Stanley and Goldberger (1995). Quantification of scaling exponents and crossover phenomena
    in nonstationary heartbeat time series. Chaos 5:82.

    Examples
    --------
    >>> import fracrepair as fr
    >>> noise = np.random.default_rng(0).normal(size=20_000)
    >>> result = fr.dfa(noise, scales=range(16, 257))
    >>> round(result.exponent, 1), result.fluctuation.shape
    (0.5, (241,))
    """
    check_count("order", order)
    check_choice("boxes", boxes, BOXES)
    check_number("overlap", overlap, 0, 0.95)
    check_number("jitter", jitter, low=0)
    if scales is None:
        values = as_series(x, 16 * (order + 3), "DFA")
        sizes = np.unique(np.geomspace(order + 3, len(values) // 8, 40).round().astype(np.int64))
    else:
        sizes = as_scales(scales, smallest=order + 2, fewest=1)
        values = as_series(x, 2 * int(sizes[-1]), f"DFA with boxes up to {sizes[-1]:,}")
    steps = box_steps(sizes, overlap)
    points = sizes + (boxes == "shared_ends")
    variance = _variances(values, points, steps, order)
    if boxes == "both_ends":
        # These are the increments of the reversed profile; the first only sets its level.
        backwards = np.concatenate([values[-1:], values[:0:-1]])
        variance = (variance + _variances(backwards, points, steps, order)) / 2
    if jitter:
        variance = variance - jitter**2 * timing_variance(points, order)
        if (variance <= 0).any():
            raise InputError(
                f"A jitter of {jitter:g} is more than all the fluctuation in boxes of "
                f"{sizes[variance <= 0][-1]}. Check that it is in the unit of x, or fit larger boxes."
            )
    fluctuation = np.sqrt(variance)
    line = fit_power_law(sizes, fluctuation) if len(sizes) > 1 else Line(np.nan, np.nan, np.nan)
    return DFA(sizes, fluctuation, line, order, boxes, overlap)


def timing_variance(scales: Ints, order: int = 1) -> Floats:
    """What white error of variance 1 in the events' times adds to F²(n).

    The profile of intervals is their times less a line, and a box's trend takes `order` + 1 of its n degrees
    of freedom.
    """
    return (scales - order - 1) / scales


def value_variance(scales: Ints, order: int = 1) -> Floats:
    """What white error of variance 1 in the values themselves adds to F²(n): that of white noise."""
    terms = order + 1
    return terms * (scales**2 - terms**2) / (2 * (2 * order + 1) * (2 * order + 3) * scales)


def box_steps(sizes: Ints, overlap: float) -> Ints:
    """How far apart the boxes of each size start."""
    return np.maximum(1, np.round(sizes * (1 - overlap))).astype(np.int64) if overlap else sizes


def fluctuations(values: Floats, scales: Ints, order: int = 1, overlap: float = 0.0) -> Floats:
    """F(n) without any checks. `scales` ascend and are no longer than `values`."""
    sizes, values = np.array(scales, dtype=np.int64), np.ascontiguousarray(values, dtype=np.float64)
    return np.sqrt(_variances(values, sizes, box_steps(sizes, overlap), order))


def _variances(values: Floats, sizes: Ints, steps: Ints, order: int) -> Floats:
    """The mean squared residual for boxes of each size that start every `step` values."""
    # numba compiles once more for a writable array, so always hand it a read-only view.
    values = values.view()
    values.flags.writeable = False
    if order > 1:
        variances = np.empty(len(sizes))
        _polynomial_variances(values, sizes, steps, order, np.empty((order + 2, sizes[-1])), variances)
        return variances
    totals, next_start = np.zeros(len(sizes)), np.zeros(len(sizes), np.int64)
    _add_residuals(values, sizes, steps, np.zeros((3 * sizes[-1] + 1, 3)), totals, next_start)
    return np.maximum(totals, 0.0) * (1.0 / sizes) / (next_start // steps)


@kernel(fastmath={"reassoc"})
def _polynomial_variances(
    values: Floats, sizes: Ints, steps: Ints, order: int, scratch: Floats, variances: Floats
) -> None:
    """The mean squared residual for each size. `scratch` has a row for each polynomial and the profile."""
    profile = scratch[order + 1]
    for k in range(len(sizes)):
        size, total, count = sizes[k], 0.0, 0
        _orthonormal_polynomials(size, order, scratch)
        for start in range(0, len(values) - size + 1, steps[k]):
            box, level = values[start : start + size], 0.0
            for t in range(size):
                level += box[t] - box[0]
                profile[t] = level
            for degree in range(order + 1):
                polynomial, weight = scratch[degree], 0.0
                for t in range(size):
                    weight += polynomial[t] * profile[t]
                for t in range(size):
                    profile[t] -= weight * polynomial[t]
            for t in range(size):
                total += profile[t] * profile[t]
            count += size
        variances[k] = total / count


@subkernel
def _orthonormal_polynomials(size: int, order: int, rows: Floats) -> None:
    """Gram's polynomials over a box, each from the two before it."""
    middle, last_norm = (size - 1) / 2, 0.0
    for t in range(size):
        rows[0, t] = size**-0.5
    for degree in range(1, order + 1):
        norm = degree / 2 * ((size * size - degree * degree) / (4 * degree * degree - 1)) ** 0.5
        last, before = rows[degree - 1], rows[max(degree - 2, 0)]
        for t in range(size):
            rows[degree, t] = ((t - middle) * last[t] - last_norm * before[t]) * (1 / norm)
        last_norm = norm


@kernel
def _add_residuals(
    values: Floats, sizes: Ints, steps: Ints, sums: Floats, totals: Floats, next_start: Ints
) -> None:
    """Add up the boxes' residuals, each in constant time from prefix `sums` of the profile y, t * y and y².

    Sums over the whole series would cancel catastrophically on a wandering signal. So they restart in
    blocks a few boxes long, around the block's own mean, which linear detrending does not see.
    """
    length = len(values)
    first = 0
    while first < len(sizes):
        stop = first + 1
        while stop < len(sizes) and sizes[stop] <= SIZES_PER_PASS * sizes[first]:
            stop += 1
        largest = sizes[stop - 1]
        for origin in range(0, length, 2 * largest):
            block = values[origin : origin + 3 * largest]
            _prefix_sums(block, sums)
            for k in range(first, stop):
                size, step = sizes[k], steps[k]
                start, last_start = next_start[k] - origin, min(2 * largest - 1, len(block) - size)
                per_point = 1.0 / size
                per_moment = 12.0 * per_point / (size * (size * 1.0) - 1.0)
                total = 0.0
                while start <= last_start:
                    # Unsigned indices spare numba's test for negative ones.
                    a, b = np.uint64(start), np.uint64(start + size)
                    level = sums[b, 0] - sums[a, 0]
                    moment = sums[b, 1] - sums[a, 1] - (start + 0.5 * (size - 1)) * level
                    explained = level * level * per_point + moment * moment * per_moment
                    total += sums[b, 2] - sums[a, 2] - explained
                    start += step
                totals[k] += total
                next_start[k] = origin + start
        first = stop


@subkernel
def _prefix_sums(block: Floats, sums: Floats) -> None:
    mean = 0.0
    for t in range(len(block)):
        mean += block[t]
    mean /= len(block)
    y = level = moment = square = 0.0
    for t in range(len(block)):
        y += block[t] - mean
        level += y
        moment += t * y
        square += y * y
        sums[t + 1, 0], sums[t + 1, 1], sums[t + 1, 2] = level, moment, square
