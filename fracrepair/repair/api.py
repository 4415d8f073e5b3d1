"""The three ways in: lost intervals, lost events, and flagged runs of known duration."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracrepair.checks import (
    Bools,
    Floats,
    InputError,
    RepairWarning,
    Seed,
    as_floats,
    check_choice,
    check_count,
    invalid,
    name_of,
)
from fracrepair.recording import Recording, SeriesLike, event_times
from fracrepair.repair.classic.methods import CLASSIC, Damaged, fallbacks, fill_events, fill_intervals
from fracrepair.repair.editing import counted, delete, interpolate, local_mean
from fracrepair.repair.gaps import Fill, Gaps, runs
from fracrepair.repair.model.draws import draw_fills
from fracrepair.repair.own import Method, own_fills
from fracrepair.repair.result import Repair
from fracrepair.repair.wording import DELETING, warnings_about

EDITS: dict[str, Callable[[Gaps], Fill]] = {"LI": interpolate, "M": local_mean, "D": delete}
# The names that `edit_gaps` takes, and those that `repair_intervals` and `repair_events` do.
GAP_METHODS = ("model", *EDITS)
ALL_METHODS = (*GAP_METHODS, *CLASSIC)


def repair_intervals(
    x: SeriesLike, method: Method = "model", rng: Seed = 0, *, draws: int | None = None, warn: bool = True
) -> Repair:
    """Fill the lost values (NaN) of a series of intervals, or of any other measurements.

    Each NaN stands for one value, and intact values come back unchanged. If they are all positive, so are
    the new ones. Runs of NaN and NaN at either end are allowed, which goes beyond Shelhamer and Lowen
    (2017). In a Recording with measured times, a NaN stands for as many intervals as fit its duration.

    Parameters
    ----------
    x : array-like or Recording
        In any unit.
    method : str or function
        "model" (conditional draws); the paper's "HH", "RR", "FF", "N0" to "N3" and "S1" to "S3"; or "LI",
        "M" and "D" (see `edit_gaps`). "RR" and "D" shorten the series. A function gets `x`, with a NaN for
        each interval that fits a gap, and returns the repaired intervals. If it has parameters of these
        names, it also gets `durations`, one for each run of NaN; the events' `times`; and `rng`.
    rng : int or numpy.random.Generator
        The source of the draws.
    draws : int, optional
        How many draws the model makes; by default 100, falling to 24 for long series.
    warn : bool
        Whether to raise each of `.warnings` as a RepairWarning.

    Returns
    -------
    Repair
        `.intervals` and `.times` in the input's unit, `.filled`, `.warnings`, `.draws()`, and
        `.estimate(estimator)`, which gives any estimator's value with its 95 % interval.

    Examples
    --------
    >>> repair_intervals([0.5, 0.75, np.nan, 1.25], method="LI").intervals
    array([0.5 , 0.75, 1.  , 1.25])
    """
    generator = _checked_options(method, ALL_METHODS, rng, draws)
    values = as_floats(x)
    gaps = gaps_of(x, values, np.isnan(values))
    if callable(method) or method in (*GAP_METHODS, "RR"):
        return _result(gaps, fills_of(gaps, method, generator, draws), method, warn, origin=x)
    sized = counted(gaps)
    repaired = fill_intervals(sized.series(), method, generator)
    notes = fallbacks(Damaged.from_intervals(sized.series()), method)
    return _result(gaps, [Fill(sized, repaired[sized.positions])], method, warn, notes, origin=x)


def repair_events(
    times: SeriesLike, method: Method = "model", rng: Seed = 0, *, draws: int | None = None, warn: bool = True
) -> Repair:
    """Place the lost events (NaN) of a rising series of event times, or of a Recording.

    Intact times come back unchanged and all stay in order. "RR" and "D" instead cut out each gap and move
    later events up. Events lost at either end have no duration to keep: their intervals are filled as lost
    intervals, with a warning. The intervals of "LI", "M" or a function are scaled to fit the gap.

    Parameters
    ----------
    times : array-like or Recording
        In any unit.
    method, rng, draws, warn
        As in `repair_intervals`.

    Returns
    -------
    Repair
        `.intervals` and `.times` in the input's unit, `.filled`, `.warnings`, `.draws()`, and
        `.estimate(estimator)`, which gives any estimator's value with its 95 % interval.

    Examples
    --------
    >>> repair_events([0.0, 1.0, np.nan, 4.0, 5.0], method="HH").times
    array([0. , 1. , 2.5, 4. , 5. ])
    """
    generator = _checked_options(method, ALL_METHODS, rng, draws)
    times = _checked_times(times)
    gaps = Gaps.of_events(times)
    if method in DELETING:
        placed = fill_events(times, "RR", generator)
        return _result(gaps, [delete(gaps)], method, warn, placed=placed)
    if method in CLASSIC or not len(gaps.intact):
        used = str(method) if method in CLASSIC else "HH"
        placed, notes = fill_events(times, used, generator), fallbacks(Damaged.from_events(times), used)
        return _result(
            gaps, [Fill(gaps, np.diff(placed)[gaps.positions])], method, warn, notes, placed=placed
        )
    fills = fills_of(gaps, method, generator, draws)
    if len(fills) == 1 or callable(method):
        fills = [fill.stretched() for fill in fills]
    return _result(gaps, fills, method, warn, placed=_placed(times, fills[0]))


def edit_gaps(
    x: SeriesLike,
    flagged: Any = None,
    method: Method = "model",
    rng: Seed = 0,
    *,
    counts: ArrayLike | None = None,
    draws: int | None = None,
    warn: bool = True,
) -> Repair:
    """Replace each run of flagged intervals with as many new ones as fit its duration.

    A run is a stretch of flagged or NaN intervals, and its duration is their sum; zero and negative ones
    may be among them. If it holds a NaN, the duration comes from the times of a `timed` Recording. Failing
    that it is unknown, and the run gets one new interval for each of its positions.

    Parameters
    ----------
    x : array-like or Recording
        Intervals, in any unit.
    flagged : array-like of bool, or the result of `fr.detect`
        One for each interval. NaN is always flagged.
    method : str or function
        "model" draws the intervals and keeps each known duration exactly; a run that lasts no time is
        dropped. "LI" interpolates between the run's neighbours, "M" repeats their mean, and "D" deletes the
        run. LI and M insert round(2 * duration / (before + after)) intervals, at least one. At an end of
        the series its one neighbour serves as both. A function is as in `repair_intervals`.
    counts : array-like, optional
        For each run in order, how many intervals it held; NaN to infer it.
    rng, draws, warn
        As in `repair_intervals`.

    Returns
    -------
    Repair
        `.intervals` and `.times` in the input's unit, `.filled`, `.warnings`, `.draws()`, and
        `.estimate(estimator)`, which gives any estimator's value with its 95 % interval.

    Examples
    --------
    >>> edit_gaps([1.0, 1.0, 2.5, 1.75], [False, False, True, False], method="LI").intervals
    array([1.  , 1.  , 1.25, 1.5 , 1.75])
    """
    generator = _checked_options(method, GAP_METHODS, rng, draws)
    values = as_floats(x)
    lost = np.isnan(values) | _checked_flags(flagged, len(values))
    if (impossible := (values <= 0) & ~lost).any():
        raise InputError(
            f"x is {values[impossible.argmax()]:g} at position {impossible.argmax()}, and an interval must "
            "be positive. Flag it too; for values that are not durations, use fr.repair_intervals."
        )
    gaps = gaps_of(x, values, lost)
    if counts is not None:
        gaps = _with_counts(gaps, counts)
    return _result(gaps, fills_of(gaps, method, generator, draws), method, warn, origin=x)


def _checked_options(
    method: Method, choices: tuple[str, ...], rng: Seed, draws: int | None
) -> np.random.Generator:
    if not callable(method):
        check_choice("method", method, choices)
    if draws is not None:
        check_count("draws", draws, low=2)
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise invalid("rng", rng, "a whole number of at least 0, a numpy Generator or None") from None


def _checked_times(times: SeriesLike) -> Floats:
    times = as_floats(times.times if isinstance(times, Recording | Repair) else times, "times")
    known = np.flatnonzero(~np.isnan(times))
    if len(known) < 2:
        raise InputError(f"times has {len(known)} intact events, and a repair needs at least two.")
    if (stalled := np.diff(times[known]) <= 0).any():
        earlier, later = known[stalled.argmax() :][:2]
        raise InputError(
            f"times must rise, but {times[later]:.12g} at position {later} follows {times[earlier]:.12g}. "
            "Remove a false event or mark it NaN; for intervals, use fr.repair_intervals."
        )
    return times


def _checked_flags(flagged: Any, length: int) -> Bools:
    flags = (
        np.zeros(length) if flagged is None else as_floats(getattr(flagged, "flagged", flagged), "flagged")
    )
    if len(flags) != length or not ((flags == 0) | (flags == 1)).all():
        raise InputError(
            f"flagged must be True or False for each of the {length:,} intervals; it has {len(flags):,} "
            "values. Turn positions into a mask with np.isin(np.arange(len(x)), positions)."
        )
    return flags == 1


def gaps_of(x: SeriesLike, values: Floats, lost: Bools) -> Gaps:
    """The runs of `lost`, each with its duration and its count where `x` gives them."""
    if lost.all():
        raise InputError("x has no intact values, so there is nothing to repair it from. Check the input.")
    gaps = Gaps.of(values, lost)
    durations = np.bincount(gaps.owner, values[lost], minlength=len(gaps.at)).astype(float)
    countable = np.isnan(durations)
    if isinstance(x, Recording) and x.timed:
        starts, stops = runs(lost)
        spans = x.times[stops] - x.times[starts]
        durations = np.where(countable & (spans > 0), spans, durations)
        # Events marked as lost have been counted; a stretch that a device left out has not.
        lost_events = np.cumsum(np.isnan(x.times))
        all_marked = (gaps.lengths > 1) & (lost_events[stops] - lost_events[starts] == gaps.lengths - 1)
        countable = np.isnan(durations) | all_marked
    return replace(gaps, durations=durations, counts=np.where(countable, gaps.counts, np.nan))


def _with_counts(gaps: Gaps, counts: ArrayLike) -> Gaps:
    stated = as_floats(counts, "counts")
    if len(stated) != len(gaps.at) or (stated < 0).any() or (stated % 1 > 0).any():
        raise InputError(
            f"counts must be a whole number or NaN for each of the {len(gaps.at):,} flagged runs."
        )
    return gaps.with_counts(stated)


def fills_of(gaps: Gaps, method: Method, rng: np.random.Generator, draws: int | None = None) -> list[Fill]:
    """The method's fills, the one to return first. Only one that draws makes several."""
    if method in DELETING or not len(gaps.at):
        return [delete(gaps)]
    if callable(method):
        return own_fills(gaps, method, rng)
    return draw_fills(gaps, rng, draws) if method == "model" else [EDITS[method](gaps)]


def _placed(times: Floats, fill: Fill) -> Floats:
    """`times` with each lost event counted on from the intact one before it (or back from the first)."""
    known = ~np.isnan(times)
    if (fill.gaps.sizes != fill.gaps.lengths).any():  # a function put in more or fewer than were lost
        return np.nanmin(times) + np.append(0, np.cumsum(fill.series()))
    elapsed = np.concatenate([[0.0], np.cumsum(np.where(fill.gaps.filled, fill.series(), 0))])
    anchor = np.maximum.accumulate(np.where(known, np.arange(len(times)), known.argmax()))
    return np.where(known, times, times[anchor] + (elapsed - elapsed[anchor]))


def _result(
    gaps: Gaps,
    fills: list[Fill],
    method: Method,
    warn: bool,
    notes: tuple[str, ...] = (),
    origin: Any = None,
    placed: Floats | None = None,
) -> Repair:
    chosen = fills[0]
    intervals, source = chosen.series(), chosen.gaps.source()
    if placed is None and isinstance(origin, Recording) and origin.timed:
        placed = chosen.times(event_times(origin))
    if placed is None:
        placed = np.concatenate([[0.0], np.cumsum(intervals)])
        if isinstance(origin, Recording):
            first = int(np.isfinite(origin.times).argmax())
            placed += origin.times[first] - placed[np.searchsorted(source, first)]
    texts = warnings_about(gaps, chosen.gaps, method, drawn=len(fills) > 1) + notes
    for text in texts if warn else ():
        warnings.warn(text, RepairWarning, stacklevel=3)
    draws = tuple(fills) if len(fills) > 1 else ()
    return Repair(
        intervals, placed, chosen.gaps.filled, source, name_of(method), texts, int(gaps.lengths.sum()), draws
    )
