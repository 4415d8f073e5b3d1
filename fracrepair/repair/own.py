"""A user's own repair: a plain function of the intervals, with NaN where they are lost."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from fracrepair.checks import Floats, InputError, Ints, as_floats, name_of, reason
from fracrepair.repair.editing import counted
from fracrepair.repair.gaps import Fill, Gaps

Function: TypeAlias = Callable[..., Any]
Method: TypeAlias = str | Function

# A spline through the intact values gives them back but for rounding, in single precision too.
ROUNDING = 1e-6
FORM = "A repair takes x, and may take durations, times and rng. It returns all the intervals, gaps filled."


def own_fills(gaps: Gaps, function: Function, rng: np.random.Generator) -> list[Fill]:
    """The function's fills, which must leave the intact values alone, and keep durations positive."""
    gaps, fills = counted(gaps), []
    for series in own_series(gaps, function, rng):
        if (fill := fill_in(gaps, series)) is None:
            raise _refusal(function, "changes or drops intact values. Outside run_study, it may only fill.")
        if gaps.intact.min() > 0 >= fill.new.min(initial=1):
            raise _refusal(function, f"gives an interval of {fill.new.min():.3g}. Keep them above zero.")
        fills.append(fill)
    return fills


def own_series(gaps: Gaps, function: Function, rng: np.random.Generator) -> list[Floats]:
    """What the function makes of these counted gaps: one series, or a row for each of its draws."""
    offered = {"durations": _durations(gaps), "times": _times(gaps), "rng": rng}
    try:
        wanted = inspect.signature(function).parameters
    except (TypeError, ValueError):  # a compiled function may not tell
        wanted = {}  # type: ignore[assignment]
    try:
        result = function(gaps.series(), **{name: offered[name] for name in offered if name in wanted})
    except Exception as error:  # a user's code may fail in any way
        raise _refusal(function, f"failed. {reason(error).rstrip('.')}.") from error
    if result is None:
        raise _refusal(function, f"returns nothing. {FORM}")
    try:
        if getattr(result, "fills", ()):  # it passes on one of our repairs
            result = list(result.draws())
        elif getattr(result, "ndim", 1) != 2 or 1 in result.shape:
            result = [result]
        rows = [as_floats(row, "what it returns") for row in result]
    except InputError:
        raise _refusal(function, f"returns no series of finite numbers. {FORM}") from None
    for row in rows:
        if fault := _fault(gaps, row):
            raise _refusal(function, f"{fault}. {FORM}")
    return rows


def fill_in(gaps: Gaps, series: Floats) -> Fill | None:
    """The new values of a repaired series, which may be more or fewer. None if an intact one changed."""
    slack = ROUNDING * np.abs(gaps.intact).max()
    if len(series) == len(gaps.filled) and np.allclose(series[~gaps.filled], gaps.intact, 0, slack):
        return Fill(gaps, series[gaps.positions])
    places, run = np.unique(gaps.at, return_inverse=True)
    first, *pieces = np.split(gaps.intact, places)
    if len(series) < len(gaps.intact) or not np.allclose(series[: len(first)], first, 0, slack):
        return None
    position, counts = len(first), np.zeros(len(gaps.at))
    for number, piece in enumerate(pieces):
        last_start = len(series) - len(piece)
        starts = range(max(position, last_start) if piece is pieces[-1] else position, last_start + 1)
        start = next((at for at in starts if np.allclose(series[at : at + len(piece)], piece, 0, slack)), -1)
        if start < 0:
            return None
        counts[run == number] = _shared_out(start - position, gaps.sizes[run == number])
        position = start + len(piece)
    recounted = replace(gaps, counts=counts)
    return Fill(recounted, series[recounted.positions]) if position == len(series) else None


def _shared_out(count: int, sizes: Ints) -> Floats:
    """Gaps that touch are one run of NaN, so they share its new values by their sizes."""
    ends = np.cumsum(sizes + 1e-9)
    return np.diff(np.round(count * ends / ends[-1]), prepend=0)


def _durations(gaps: Gaps) -> Floats:
    is_shown = gaps.sizes > 0
    run = np.unique(gaps.at[is_shown], return_inverse=True)[1]
    return np.bincount(run, gaps.durations[is_shown]).astype(float)


def _times(gaps: Gaps) -> Floats:
    """The time of each event from the first: NaN inside a gap, and after one of unknown duration."""
    even = (gaps.durations / np.maximum(gaps.sizes, 1))[gaps.owner]
    times = np.append(0, np.cumsum(gaps.series(even)))
    times[gaps.positions[gaps.rank > 0]] = np.nan
    return times


def _fault(gaps: Gaps, series: Floats) -> str:
    if np.isnan(series).any():
        return f"leaves {np.isnan(series).sum():,} of the values NaN"
    if not len(gaps.intact):
        return ""
    low, high = gaps.intact.min(), gaps.intact.max()
    slack = ROUNDING * max(abs(low), abs(high))
    if 2 * np.count_nonzero((low - slack <= series) & (series <= high + slack)) < len(gaps.intact):
        return (
            f"returns {len(series):,} values, few of them like the {len(gaps.intact):,} intact intervals. "
            "They may be times, or in another unit, or only the new ones"
        )
    return "fills gaps with zeros" if low > 0 and (series == 0).any() else ""


def _refusal(function: Function, fault: str) -> InputError:
    return InputError(f"The repair {name_of(function)} {fault}")
