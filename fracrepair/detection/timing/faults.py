"""The steps that can start at one place in the series, and what each costs.

Each function adds the steps that fit, with minus the log density of their log intervals as the cost. How
common each fault is, the lattice adds. A term such as log(total / last) turns the density of a sum into
that of its last part. `error` is the first interval's logarithm less its prediction.
"""

from math import exp, hypot, log, log1p
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fracrepair.checks import Floats
from fracrepair.detection import codes
from fracrepair.detection.timing.forecast import LAGS
from fracrepair.detection.timing.parameters import Parameters
from fracrepair.kernels import subkernel

# Faults of one family share a rate.
NO_FAULT, EARLY, MISSING, SURPLUS, ODD = FAMILIES = range(5)
# The ways in which a step can go: its kind in a result, its family, and whether the sinus intervals that it
# hides add up to its duration.
WAYS = (
    (codes.UNFLAGGED, NO_FAULT, False),  # SINUS
    (codes.UNFLAGGED, NO_FAULT, False),  # NEW_RATE: the first interval at another heart rate
    (codes.LOST, NO_FAULT, False),  # LOST
    (codes.PREMATURE, EARLY, True),  # PAUSE: early beats, while the sinus node kept its phase
    (codes.PREMATURE, EARLY, False),  # RESET: early beats that restarted it
    (codes.MISSED, MISSING, True),  # MISSED: a whole number of beats
    (codes.MISSED, MISSING, False),  # DROPOUT: a silence of any length
    (codes.EXTRA, SURPLUS, True),  # EXTRA: false beats, or an ectopic one between undisturbed sinus beats
    (codes.OUT_OF_LINE, SURPLUS, False),  # DOUBLED: one beat recorded twice
    (codes.OUT_OF_LINE, ODD, True),  # LATE: a beat timed too late
    (codes.OUT_OF_LINE, ODD, False),  # WRONG: any other interval that is out of line
)
SINUS, NEW_RATE, LOST, PAUSE, RESET, MISSED, DROPOUT, EXTRA, DOUBLED, LATE, WRONG = range(len(WAYS))
CODE, FAMILY, KEEPS_DURATION = (np.array(column) for column in zip(*WAYS, strict=True))

FEW_BEATS = 8  # past this many, any duration is within a few per cent of a whole number of them
MOST_PIECES = 4  # into which false beats cut one interval
MOST_DISPLACED = 3
LONGEST_RUN = 60

# Sizes in log interval. Below these, and below the rhythm's own scatter, a fault is not worth considering.
LEAST_EARLY, LEAST_LATE, LEAST_ODD, LEAST_MISSED = 0.015, 0.04, 0.1, log(1.5)
# Past these an interval hides beats, whose time must not vanish with it.
WORST_MISFIT, LONGEST_RESET, LONGEST_WRONG = log(1.6), log(1.9), log(2.5)
DOUBLED_BELOW = log(0.02)
RUN_PREMATURITY = 0.08  # the least, for each beat of a run
FAST_RUN_PREMATURITY = 0.35
RUN_SCATTER = 0.045  # from one beat of a run to the next
MISPLACED_SCATTER = 0.12  # of a beat that a sensor timed wrongly
CONDUCTION_DELAY = 0.05  # of the sinus beat after an interpolated one
RATE_CHANGE = 0.15  # the usual size of a sudden change of heart rate
SLOWEST_COUPLING = 0.4  # above `slow_coupling`, where its cost stops growing
# The table of prematurities starts at the first of these, and has bins of the second.
LEAST_PREMATURITY, PREMATURITY_BIN = -0.2, 0.02
# Student's degrees of freedom. A duration that is kept wrongly does harm, so its misfit has light tails.
HEAVY_TAILS, MEDIUM_TAILS, LIGHT_TAILS = 4.0, 8.0, 20.0

# Columns of a forecast, whose row k is about the next k sinus intervals: the last one, and their mean.
LAST, LAST_SPREAD, MEAN, MEAN_SPREAD = range(4)

# A step takes the next `length` intervals, and stands for `beats` sinus intervals.
STEP = np.dtype([("way", "i8"), ("length", "i8"), ("beats", "i8"), ("cost", "f8")])
# The steps from one node. A run can end in two ways at each of its beats, and the other faults add a few.
MOST_STEPS = 2 * LONGEST_RUN + 32
STEPS = np.dtype([("count", "i8"), ("items", STEP, MOST_STEPS)])
# Records of those types.
Step: TypeAlias = Any
Steps: TypeAlias = Any


class Ectopy(NamedTuple):
    """What a recording's premature beats are like. See `Parameters`."""

    prematurity_costs: Floats
    reset_share: float
    reset_delay: float
    slow_coupling: float  # in the unit of the series


@subkernel
def add(steps: Steps, way: int, length: int, beats: int, cost: float) -> None:
    if steps.count == MOST_STEPS:
        raise IndexError("MOST_STEPS is too small")
    step = steps.items[steps.count]
    step.way, step.length, step.beats, step.cost = way, length, beats, cost
    steps.count += 1


@subkernel
def student(error: float, spread: float, freedom: float) -> float:
    """Minus the log of Student's density, with its constant to first order in 1 / freedom."""
    constant = 0.919 + 0.25 / freedom
    return constant + log(spread) + 0.5 * (freedom + 1) * log(1 + (error / spread) ** 2 / freedom)


@subkernel
def either(cost: float, other: float) -> float:
    """The cost of the sum of two chances."""
    return min(cost, other) - log1p(exp(-abs(cost - other)))


@subkernel
def _adds_up(total: float, beats: int, forecast: Floats, slack: float, freedom: float) -> float:
    """The cost of a duration that should be that of `beats` sinus intervals."""
    row = min(beats, LAGS)
    spread = hypot(forecast[row, MEAN_SPREAD] * (beats / row) ** 0.5, slack)
    misfit = log(total / beats) - forecast[row, MEAN]
    return student(misfit, spread, freedom) if abs(misfit) < WORST_MISFIT else np.inf


@subkernel
def _prematurity(error: float, ectopy: Ectopy) -> float:
    column = int((-error - LEAST_PREMATURITY) / PREMATURITY_BIN)
    return ectopy.prematurity_costs[min(max(column, 0), len(ectopy.prematurity_costs) - 1)]


@subkernel
def _slowness(interval: float, ectopy: Ectopy, p: Parameters) -> float:
    """The cost of a premature beat that ends a long interval, as the trough of a slow heart's breath does."""
    if interval <= ectopy.slow_coupling:
        return 0.0
    return p.slow_cost * min(log(interval / ectopy.slow_coupling), SLOWEST_COUPLING)


@subkernel
def sinus(
    steps: Steps, error: float, spread: float, height: float, deviation: float, after_gap: bool, p: Parameters
) -> None:
    """A good interval, which stands `height` above the mean of those nearby, whose SD is `deviation`."""
    # No tail is heavy enough for a halved or doubled rate, or dropouts would pass for slow beats.
    leap = 0.5 * (max(abs(error) - 3 * spread, 0.0) / RATE_CHANGE) ** 2
    if error > 0:
        cost = student(error, spread, p.slowing_freedom) + 0.4 * leap
    else:
        cost = student(error, spread, p.quickening_freedom) + leap
    # The vagus can take an interval to the upper range in one beat: up from a trough, or back from a peak.
    if error > spread or (error < -spread and height > -deviation / 2):
        vagal = student(height - p.vagal_height * deviation, p.vagal_spread * deviation, LIGHT_TAILS)
        cost = either(cost, vagal - log(p.vagal_chance))
    add(steps, SINUS, 1, 1, cost)
    if abs(error) > max(LEAST_ODD, 3 * spread):
        # During a gap the rate may have gone anywhere.
        add(steps, NEW_RATE, 1, 1, (p.new_rate_cost + leap) * (0.2 if after_gap else 1))


@subkernel
def wrong(steps: Steps, error: float) -> None:
    """An interval that nothing else explains."""
    if error < DOUBLED_BELOW:
        add(steps, DOUBLED, 1, 0, 0.0)
    elif error <= LONGEST_WRONG:
        add(steps, WRONG, 1, 1, 2 * abs(error))


@subkernel
def missed(steps: Steps, interval: float, forecast: Floats) -> None:
    """One long interval that spans several beats."""
    ratio = min(interval / exp(forecast[LAGS, MEAN]), 1e9)
    fewer = max(int(ratio), 1)
    for beats in range(max(fewer, 2), min(fewer + 1, FEW_BEATS) + 1):
        add(steps, MISSED, 1, beats, _adds_up(interval, beats, forecast, 0.0, HEAVY_TAILS) + log(beats - 1.0))
    if ratio > 1.7 or log(interval) - forecast[1, LAST] >= LONGEST_WRONG:
        add(steps, DROPOUT, 1, max(int(ratio + 0.5), 2), 2.0)


@subkernel
def extra(steps: Steps, x: Floats, i: int, forecast: Floats, p: Parameters) -> None:
    """One sinus interval, cut into pieces at random places."""
    total = x[i]
    for pieces in range(2, min(MOST_PIECES, len(x) - i) + 1):
        total += x[i + pieces - 1]
        if not total < 1.5 * exp(forecast[1, LAST]):
            return
        cost = _adds_up(total, 1, forecast, p.pause_slack, MEDIUM_TAILS) + (pieces - 2) * p.again_cost
        for piece in range(i, i + pieces):
            cost += min(log(total / x[piece]), -DOUBLED_BELOW)
        add(steps, EXTRA, pieces, 1, cost)


@subkernel
def interpolated(steps: Steps, x: Floats, i: int, forecast: Floats, p: Parameters) -> None:
    """An ectopic beat between two sinus beats. It can delay the second, which shortens the next interval."""
    if i + 2 >= len(x):
        return
    split, total = x[i] + x[i + 1], x[i] + x[i + 1] + x[i + 2]
    delay = log(split) - forecast[1, LAST]
    is_delayed = 1.5 * forecast[1, LAST_SPREAD] < delay < 6 * CONDUCTION_DELAY
    if is_delayed and log(x[i + 2]) < forecast[2, LAST] and min(x[i], x[i + 1]) > split / 4:
        cost = student(delay - CONDUCTION_DELAY, CONDUCTION_DELAY, HEAVY_TAILS)
        cost += log(0.5 * split**2 / (x[i] * x[i + 1])) + log(total / x[i + 2])
        add(steps, EXTRA, 3, 2, cost + _adds_up(total, 2, forecast, p.pause_slack, LIGHT_TAILS))


@subkernel
def late(steps: Steps, x: Floats, i: int, error: float, forecast: Floats) -> None:
    """A long interval and a short one, which add up."""
    if i + 1 < len(x) and x[i + 1] < x[i]:
        total = x[i] + x[i + 1]
        cost = student(error, 2 * MISPLACED_SCATTER, HEAVY_TAILS) + log(total / x[i + 1])
        add(steps, LATE, 2, 2, cost + _adds_up(total, 2, forecast, 0.0, LIGHT_TAILS))


@subkernel
def _pause(total: float, last: float, beats: int, forecast: Floats, ectopy: Ectopy, p: Parameters) -> float:
    """The cost of a `last` interval that brings the `total` to that of `beats` sinus intervals."""
    misfit = _adds_up(total, beats, forecast, p.pause_slack, LIGHT_TAILS)
    return misfit + log(total / last) - log(1 - ectopy.reset_share)


@subkernel
def _ending(
    steps: Steps,
    cost: float,
    length: int,
    total: float,
    last: float,
    forecast: Floats,
    ectopy: Ectopy,
    p: Parameters,
) -> None:
    """The `last` interval after premature beats: it completes a pause, or follows a reset."""
    row = min(length, LAGS)
    elapsed = total / exp(forecast[row, MEAN])  # in sinus intervals
    beats = max(int(elapsed + 0.5), 1)
    if 2 <= beats <= FEW_BEATS:
        add(steps, PAUSE, length, beats, cost + _pause(total, last, beats, forecast, ectopy, p))
    delay = log(last) - forecast[row, LAST]
    if delay > LONGEST_RESET:
        return
    spread = hypot(forecast[row, LAST_SPREAD] * (length / row) ** 0.5, p.reset_spread)
    usual = student(delay - ectopy.reset_delay, spread, MEDIUM_TAILS) - log(1 - p.loose_share)
    loose = student(delay - p.loose_delay, p.loose_spread, MEDIUM_TAILS) - log(p.loose_share)
    # A reset hides the beats of that time too. Where their number is in doubt, it is that of its intervals.
    if length == beats + 1 and elapsed > beats + 0.25:
        beats = length
    add(steps, RESET, length, beats, cost + either(usual, loose) - log(ectopy.reset_share))


@subkernel
def premature(
    steps: Steps, x: Floats, i: int, error: float, forecast: Floats, ectopy: Ectopy, p: Parameters
) -> None:
    """One early beat, with the interval after it if there is one that hides no beats."""
    cost = _prematurity(error, ectopy) + _slowness(x[i], ectopy, p)
    if i + 1 < len(x) and log(x[i + 1]) - forecast[2, LAST] <= LONGEST_RESET:
        _ending(steps, cost, 2, x[i] + x[i + 1], x[i + 1], forecast, ectopy, p)
    else:
        add(steps, RESET, 1, 1, cost + 1)


@subkernel
def run(
    steps: Steps,
    x: Floats,
    i: int,
    error: float,
    shortest: float,
    forecast: Floats,
    ectopy: Ectopy,
    p: Parameters,
) -> None:
    """Early beats in a row, all under the `shortest` recent log interval.

    A run starts and stops abruptly, which tells it from the speeding up after an arousal or an apnoea.
    """
    # No sinus node gets much faster in one beat, so a fast run may go on for dozens.
    beat_cost = p.run_beat_cost * (0.2 if -error > FAST_RUN_PREMATURITY else 1)
    cost = _prematurity(error, ectopy) + _slowness(x[i], ectopy, p) + p.run_cost - p.run_beat_cost
    total = x[i]
    for at in range(i + 1, min(i + LONGEST_RUN, len(x)) - 1):
        prematurity = forecast[1, LAST] - log(x[at])
        started_abruptly = prematurity < -2.2 * error
        if not (started_abruptly and max(log(x[at]), log(x[i])) < shortest - RUN_PREMATURITY):
            return
        change = log(x[at] / x[at - 1])
        beat = min(_prematurity(-prematurity, ectopy), student(change, RUN_SCATTER, HEAVY_TAILS))
        if at > i + 2:  # a longer run may be as steady as the sinus rhythm
            beat = min(beat, student(change, 1.5 * forecast[1, LAST_SPREAD], HEAVY_TAILS))
        cost += beat + beat_cost + _slowness(x[at], ectopy, p)
        total += x[at]
        stops_abruptly = log(x[at + 1] / x[at]) > max(0.7 * prematurity, RUN_PREMATURITY)
        if stops_abruptly:
            _ending(steps, cost, at - i + 2, total + x[at + 1], x[at + 1], forecast, ectopy, p)


@subkernel
def displaced(
    steps: Steps, x: Floats, i: int, error: float, forecast: Floats, ectopy: Ectopy, p: Parameters
) -> None:
    """Neighbouring beats that are each early, so that only the first interval is short and the last long."""
    cost, total = _prematurity(error, ectopy) + _slowness(x[i], ectopy, p), x[i]
    for length in range(3, min(MOST_DISPLACED + 1, len(x) - i) + 1):
        inner, last = x[i + length - 2], x[i + length - 1]
        total += inner
        cost += p.run_cost + student(log(inner) - forecast[length - 1, LAST], MISPLACED_SCATTER, HEAVY_TAILS)
        if last > 1.05 * (total + last) / length:
            add(steps, PAUSE, length, length, cost + _pause(total + last, last, length, forecast, ectopy, p))
