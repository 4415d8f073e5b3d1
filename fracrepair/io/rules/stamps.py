"""Which columns are timestamps of the intervals beside them, and whether the two agree."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Floats, InputError
from fracrepair.io.limits import EPOCH_RANGE
from fracrepair.io.options import IF_BEATS, Options, option
from fracrepair.io.rules.gaps import agreement, pace, place_on_clock
from fracrepair.io.rules.units import Unit
from fracrepair.io.table import Column, Table
from fracrepair.io.values import is_even, is_steady
from fracrepair.recording import Recording

# Units of the intervals in one unit of the timestamps: powers of 1,000, then minutes, hours and days.
FACTORS = (1, 1e3, 1e-3, 1e-6, 1e-9, 1e6, 60, 60e3, 3600, 3600e3, 86_400, 86_400e3)
TRIAL_ROWS = 5_000
TICKS = 1.024  # Bluetooth straps count in 1/1024 s, so their values are this much larger than milliseconds
MOST_UNACCOUNTED = 0.02  # of the clock, by the intervals and the gaps together


class Stamps(NamedTuple):
    """A column of times that keeps pace with a column of intervals, once multiplied by `factor`."""

    column: Column
    factor: float
    agreement: float = 0.0

    def were_subtracted(self, intervals: Column) -> bool:
        """Whether the intervals were computed from the times, which leaves their first row empty."""
        steps = np.diff(self.column.values[:12]) * self.factor
        return bool(np.allclose(steps, intervals.values[1:12], rtol=0.01, atol=0, equal_nan=True))

    def seconds(self, per_second: float, typical: float) -> Floats:
        """The times in seconds, given the intervals' unit. Where they start again, one interval passes."""
        column, scale = self.column, self.factor / per_second
        origin = column.present[0] if column.present[0] * scale > EPOCH_RANGE[0] or column.epoch_unit else 0.0
        # Ticks keep pace with a clock as milliseconds would, but the clock's own unit is a usual one.
        usual = next((factor for factor in FACTORS if abs(scale / factor - 1) < 0.03), scale)
        seconds = (column.values - origin) * usual
        for row in column.restarts:
            seconds[row:] += np.nanmax(seconds[:row]) + typical - seconds[row]
        return seconds


def is_sampled(times: Column) -> bool:
    """Whether the times follow each other too fast and too steadily to be those of events."""
    steps = np.diff(times.present) / (times.per_second or 1.0)
    return bool(np.median(steps) < 0.1 and (is_steady(steps) or np.median(steps) == 0))


def find_stamps(intervals: Column, table: Table, rate: float | None = None) -> list[Stamps]:
    """Every column of times that belongs to these intervals, the most exact first."""
    if not table.clocks:
        return []
    first = int(np.argmax(intervals.values > 0))
    values = intervals.values[first:][:TRIAL_ROWS]
    values = np.where(values > 0, values, np.nan)
    found = []
    for column in table.clocks if np.isfinite(values).sum() > 1 else ():
        times = column.values[first:][:TRIAL_ROWS]
        if column is intervals or np.isfinite(times).sum() < 2:
            continue
        times = times - np.nanmin(times)
        best, factor = max((agreement(values, times * factor), factor) for factor in FACTORS)
        # Sample counts beside times, or times in a sensor's own ticks, give their ratio away.
        ratios = values[1:] / np.where(np.diff(times) > 0, np.diff(times), np.nan)
        own = rate or (np.nanmedian(ratios) if np.isfinite(ratios).any() else 1.0)
        own = round(own) if own > 50 and not rate else own
        if best < 0.8 < (own_best := agreement(values, times * own)) and not is_even(times):
            best, factor = own_best, own
        if best > 0.5 or (best > 0.25 and not is_even(times)):
            found.append(Stamps(column, factor, best))
            continue
        slack = 0.1 if intervals.heading.names_intervals or column.clock or column.epoch_unit else 0.04
        # Pace alone is weak evidence, so minutes, hours and days need a sign of their own.
        coarse = column.clock or column.heading.unit in ("min", "h") or column.present[0] > 36_000 > times[-1]
        factors = FACTORS if coarse else FACTORS[:6]
        ahead = 0.3 if column.per_second and intervals.heading.role == "beat interval" else slack  # by losses
        found += [Stamps(column, f) for f in factors if -slack < pace(values, times * f) - 1 < ahead][:1]
    if any(stamps.agreement for stamps in found):
        found = [stamps for stamps in found if stamps.agreement or stamps.column.first_clock]
    return sorted(found, key=lambda stamps: -stamps.agreement)


def unit_from_stamps(column: Column, stamps: list[Stamps], options: Options) -> Unit | None:
    """The unit of the intervals, if nothing states it and timestamps in a known unit settle it."""
    for found in [] if column.heading.unit or options.unit or options.rate else stamps:
        # The times are seconds if the factor is a sampling rate, or 1,000 beside beats in milliseconds.
        milliseconds = found.factor == 1000 and 250 < np.median(column.present) < 2500
        seconds = milliseconds or (found.factor > 50 and found.factor not in FACTORS)
        per_second = round(found.factor * (found.column.per_second or bool(seconds)), 3)
        if (found.agreement > 0.5 or per_second == 1000) and per_second >= 1:
            unit = {1.0: "seconds", 1000.0: "milliseconds"}.get(per_second, f"1/{per_second:g} s")
            return Unit(per_second, f"The unit is {unit}, which makes the intervals match {found.column}.")
    return None


def loose_stamps(column: Column, table: Table, per_second: float, options: Options) -> list[Stamps]:
    """The clock of beats that it does not keep pace with, as when some are lost all along."""
    beats = column.heading.role == "beat interval" or (is_steady(column.present) and not column.heading.role)
    for times in table.clocks[:1] if beats or column.heading.other_events == "strides" else []:
        if times is column:
            break
        if is_even(times.present) and beats and not options.kind:
            raise _resampled(times)
        if times.per_second or times.heading.role == "time":
            in_ms = np.ptp(times.present) > 300 * column.present.sum() / per_second
            factor = per_second / (times.per_second or (1000 if in_ms else 1))
            # However many beats are lost, some two rows are neighbours, or else the format names the clock.
            if table.fixed or np.any(factor * np.diff(times.values) < 1.5 * column.values[1:]):
                return [Stamps(times, factor)]
            if not options.kind:
                raise InputError(
                    f"No step of {times} is as short as its interval. The clock may be in another unit, "
                    f"which its heading can give, or each row may be an average. {IF_BEATS}"
                )
    return []


def on_best_clock(
    intervals: Floats, stamps: list[Stamps], rows: slice, unit: Unit, labels: NDArray[np.str_] | None
) -> tuple[Recording, Floats, Column]:
    """The recording on a clock, that clock in seconds, and its column.

    An exact clock is best, unless it merely sums the intervals and so hides gaps that another shows.
    """
    found = []
    for each in stamps[:3]:
        column, seconds = each.column, each.seconds(unit.per_second, float(np.nanmedian(intervals)))[rows]
        recording = place_on_clock(intervals, seconds, labels)
        notes = (f"Checked the intervals against the times in {column}.", *column.notes, *recording.notes)
        found.append((replace(recording, start=column.first_clock, notes=notes), seconds, column))
        if len(recording) > len(intervals):
            return found[-1]
    return found[0]


def are_ticks(intervals: Floats, stamps: Stamps, unit: Unit, rows: slice) -> bool:
    """Whether the clock runs slower than the intervals by just the ratio of Bluetooth's ticks."""
    if unit.per_second not in (1, 1000):
        return False
    seconds = stamps.seconds(unit.per_second, float(np.nanmedian(intervals)))[rows]
    speed = pace(intervals, seconds, stretch=int(np.clip(len(intervals) // 6, 12, 200)))
    return bool(abs(TICKS * speed - 1) < 0.008 and (len(intervals) > 150 or stamps.agreement > 0.5))


def disagreement(
    intervals: Floats, recording: Recording, seconds: Floats, clock: Column
) -> InputError | None:
    """The question, if the intervals and the gaps that were found do not account for their clock."""
    lead = seconds[np.isfinite(intervals)] - recording.times[1:][np.isfinite(recording.intervals)]
    lead, steps = lead[np.isfinite(lead)], np.diff(seconds[np.isfinite(seconds)])
    if len(lead) <= 10 or not np.any(steps > 0):
        return None
    batch, span = float(np.median(steps[steps > 0])), float(steps.sum())
    # Rows at a fixed rate are beats only if the heart keeps to that rate.
    uneven = np.count_nonzero(np.abs(steps - batch) > 1e-3 * batch)
    if uneven < 0.02 * len(steps) and np.ptp(np.nancumsum(batch - intervals)) > (3 + uneven) * batch:
        return _resampled(clock)
    drift = np.median(lead[-5:]) - np.median(lead[:5])
    if abs(drift) <= max(2 + batch, MOST_UNACCOUNTED * span):
        return None
    if_ticks = (
        f" If they are ticks of 1/1024 s, say {option('unit', '1/1024')}." if -drift < span / 20 else ""
    )
    return InputError(
        f"The intervals and gaps add up to {span - drift:,.0f} s, and the clock in {clock} to {span:,.0f} s."
        f"{if_ticks} If recordings are mixed, give the column that tells them apart as by= (--by). {IF_BEATS}"
    )


def _resampled(times: Column) -> InputError:
    return InputError(
        f"The rows come at a fixed rate in {times}, not one for each beat, so the intervals were resampled "
        f"or averaged. Export them beat by beat. {IF_BEATS}"
    )
