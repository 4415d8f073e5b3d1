"""Which columns are timestamps of the intervals beside them, and in what unit."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Floats, InputError
from fracrepair.io.reading.limits import EPOCH_RANGE
from fracrepair.io.reading.stage3_meaning.gaps import AS_TICKS, CAUSES, agreement, pace, place_on_clock
from fracrepair.io.reading.table import Column, Options, Table
from fracrepair.io.values import Unit, is_even, is_steady, option
from fracrepair.recording import Recording

# Units of the intervals in one unit of the timestamps: powers of 1,000, then minutes, hours and days.
FACTORS = (1, 1e3, 1e-3, 1e-6, 1e-9, 1e6, 60, 60e3, 3600, 3600e3, 86_400, 86_400e3)
TRIAL_ROWS = 5_000
STRETCH = 12  # intervals are compared with a coarse clock so many at a time


@dataclass(frozen=True)
class Stamps:
    """A column of times that keeps pace with a column of intervals, once multiplied by `factor`."""

    column: Column
    factor: float
    agreement: float

    def were_subtracted(self, intervals: Column) -> bool:
        """Whether the intervals were computed from the times, which leaves their first row empty."""
        steps = np.diff(self.column.values[:12]) * self.factor
        return bool(np.allclose(steps, intervals.values[1:12], rtol=0.01, atol=0, equal_nan=True))


def is_sampled(times: Column) -> bool:
    """Whether the times follow each other too fast and too steadily to be those of events."""
    steps = np.diff(times.present) / (times.per_second or 1.0)
    return bool(np.median(steps) < 0.1 and (is_steady(steps) or np.median(steps) == 0))


def find_stamps(intervals: Column, table: Table, rate: float | None = None) -> list[Stamps]:
    """Every column of times that belongs to these intervals, the most exact first."""
    first = int(np.argmax(intervals.values > 0))
    values = intervals.values[first:][:TRIAL_ROWS]
    values = np.where(values > 0, values, np.nan)
    found = []
    for column in table.clocks if np.isfinite(values).sum() > 1 else ():
        times = column.values[first:][:TRIAL_ROWS]
        if column is intervals or np.isfinite(times).sum() < 2:
            continue
        times = times - np.nanmin(times)
        # Sample counts beside times in seconds give their own rate away.
        ratios = values[1:] / np.where(np.diff(times) > 0, np.diff(times), np.nan)
        ratio = np.nanmedian(ratios) if np.isfinite(ratios).any() else 0.0
        rates = [rate] if rate else [round(ratio)] if 50 < ratio < 1e6 else []
        best, factor = max((agreement(values, times * factor), factor) for factor in FACTORS)
        for own_rate in rates:
            own_best = agreement(values, times * own_rate)
            best, factor = (own_best, own_rate) if own_best > max(best, 0.9) else (best, factor)
        if best > 0.5 or (best > 0.25 and not is_even(times)):
            found.append(Stamps(column, factor, best))
            continue
        slack = 0.1 if intervals.heading.names_intervals or column.clock or column.epoch_unit else 0.04
        # Pace alone is weak evidence, so minutes, hours and a spreadsheet's days need a sign of their own.
        coarse = column.clock or column.heading.unit in ("min", "h") or 36_000 < column.present[0] < 60_000
        factors = FACTORS if coarse else FACTORS[:6]
        fitting = (factor for factor in factors if abs(pace(values, times * factor) - 1) < slack)
        if not (paced := next(fitting, 0.0)) and not (column.per_second or intervals.heading.other_events):
            paced = _factor_that_follows(values, times)
        found += [Stamps(column, paced, 0.0)] if paced else []
    if any(stamps.agreement for stamps in found):
        found = [stamps for stamps in found if stamps.agreement or stamps.column.first_clock]
    return sorted(found, key=lambda stamps: -stamps.agreement)


def _factor_that_follows(intervals: Floats, times: Floats) -> float:
    """The factor of a clock in any unit, if it runs faster and slower as the intervals do. Otherwise 0."""
    summed = np.lib.stride_tricks.sliding_window_view(intervals[1:], min(STRETCH, len(times) - 1)).sum(axis=1)
    passed = times[-len(summed) :] - times[: len(summed)]
    known = np.isfinite(summed) & (passed > 0)
    if known.sum() < 3 * STRETCH:
        return 0.0
    ratios = summed[known] / passed[known]
    if not spread(ratios) < 0.5 * spread(summed[known]):
        return 0.0
    factor = float(np.median(ratios))
    return next((usual for usual in FACTORS if abs(factor / usual - 1) < 0.03), factor)


def spread(x: Floats) -> float:
    """The typical relative distance from the median."""
    x = x[x > 0]
    return float(np.median(np.abs(x / np.median(x) - 1))) if len(x) else np.inf


def lossy_stamps(
    column: Column, table: Table, per_second: float, options: Options
) -> tuple[list[Stamps], tuple[str, ...]]:
    """Timestamps that run ahead of heartbeats because beats are lost all along, or else a warning."""
    times = next(iter(table.clocks), None)
    beats = column.heading.role == "beat interval" or (is_steady(column.present) and not column.heading.role)
    if times is None or times is column or not (times.per_second or times.heading.role == "time"):
        return [], ()
    if beats and is_even(times.present) and options.column is None:
        raise InputError(
            f"The rows come at a fixed rate in {times}, not one for each beat, so the intervals were "
            "resampled or averaged. Export them beat by beat."
        )
    intervals = np.where(column.values > 0, column.values, np.nan) / per_second
    speed = pace(intervals, times.values / (times.per_second or 1.0))
    if beats and times.per_second and 1 < speed < 20:
        return [Stamps(times, per_second / times.per_second, 0.0)], ()
    # Latencies and the like leave most of their clock unused.
    if np.isnan(speed) or (not beats and speed > 1):
        return [], ()
    warning = (
        f"The intervals add up to {np.nansum(intervals):,.0f} s and do not keep pace with {times}, which "
        f"spans {np.ptp(times.present) / (times.per_second or 1):,.0f} s, so no gaps were sought. {CAUSES}"
    )
    return [], (warning,)


def unit_from_stamps(column: Column, stamps: list[Stamps], options: Options) -> Unit | None:
    """The unit of the intervals, if nothing states it and timestamps in a known unit settle it."""
    if column.heading.unit or options.unit or options.rate:
        return None
    for found in stamps:
        # The times are seconds if the factor is a sampling rate, or 1,000 beside beats in milliseconds.
        milliseconds = found.factor == 1000 and 250 < np.median(column.present) < 2500
        seconds = milliseconds or found.factor not in FACTORS
        per_second = found.factor * (found.column.per_second or bool(seconds))
        settled = found.agreement > 0.5 or per_second == 1000
        if settled and per_second >= 1 and not is_even(found.column.present):
            unit = {1: "seconds", 1000: "milliseconds"}.get(round(per_second), f"1/{per_second:g} s")
            note = f"The unit is {unit}, which makes the intervals match {found.column}."
            return Unit(round(per_second), note)
    return None


def on_best_clock(
    intervals: Floats,
    stamps: list[Stamps],
    rows: slice,
    per_second: float,
    labels: NDArray[np.str_] | None,
    stated: str,
) -> Recording:
    """An exact clock is best, unless it merely sums the intervals and so hides gaps that another shows.

    `stated` is the unit that the file gives the intervals, if any.
    """
    as_ticks = AS_TICKS if per_second == 1000 else option("rate", round(1.024 * per_second, 6))
    as_ticks += f" and {option('unit', 'samples')}" if stated and per_second != 1000 else ""
    recordings = []
    for found in stamps[:3]:
        column = found.column
        # Ticks of 1/1024 s keep pace with a clock as milliseconds would, but the clock's unit is decimal.
        scale = found.factor / per_second
        origin = column.present[0] if column.present[0] * scale > EPOCH_RANGE[0] or column.epoch_unit else 0.0
        decimal = 10.0 ** np.round(np.log10(scale))
        seconds = (column.values[rows] - origin) * (decimal if abs(scale / decimal - 1) < 0.03 else scale)
        recording = place_on_clock(intervals, seconds, labels, as_ticks)
        notes = (f"Checked the intervals against the times in {column}.", *column.notes, *recording.notes)
        recordings.append(replace(recording, start=column.first_clock, notes=notes))
        if len(recording) > len(intervals):
            return recordings[-1]
    return recordings[0]
