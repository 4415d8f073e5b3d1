"""The likeliest reading of a series as sinus intervals and faults, by the Viterbi algorithm.

Each reading carries its own last few sinus intervals and predicts the next from them, so a fault never
spoils the prediction that judges its neighbours. Costs are negative log densities of log intervals, which
leaves no unit and no heart rate in them. The constants were searched for on the odd-numbered records of
nsr2db, chfdb, mitdb and nsrdb, and settled with all of their records in view.
"""

from math import exp, isnan, log, sqrt
from typing import NamedTuple

import numba
import numpy as np

from fracrepair.checks import Floats
from fracrepair.detection.result import EXTRA, GOOD, LOST, MISSED, OTHER, PREMATURE, Codes

LAGS = 5
BLOCK = 64  # intervals that share one predictor
LONGEST_STEP = 4
# What a reading ends with. Only the cheapest reading of each sort survives at each beat.
STATES = 5
STEADY, RECOVERING, AFTER_EARLY, AFTER_FAULT, IN_RUN = range(STATES)
HOPELESS = 22.0  # a reading this much dearer than the best is dropped
FORGET = -1

# Minus the log of each event's chance. A fault is cheaper straight after one of its own sort.
MISSED_COST, EXTRA_COST, AGAIN_COST, BIGEMINY_COST = 6.5, 7.5, 3.0, 1.5
LATE_COST, OTHER_COST, END_COST, NEW_LEVEL_COST, FRESH_START_COST = 7.0, 10.0, 2.5, 11.0, 2.0
HALVING_COST = 25.0  # for each unit of log interval by which a new rate is slower than LEAST_MISSED
RUN_COST, RUN_BEAT_COST, MOVED_TOO_COST = 2.0, 0.7, 2.5
# In log interval: how early a premature beat is at least and as a rule, and the same for a run's beats.
LEAST_EARLY, USUALLY_EARLY, RUN_DEPTH, FAST_RUN_DEPTH = 0.03, 0.25, 0.08, 0.3
LEAST_ODD, LEAST_MISSED = 0.1, log(1.5)
AFTER_GAP_SPREAD = 0.05

compiled = numba.njit(cache=True, nogil=True, error_model="numpy")


class Step(NamedTuple):
    """One way to read the next few intervals."""

    cost: float
    state: int
    length: int  # intervals read
    kind: int
    beats: int  # sinus intervals that they stand for, or FORGET to start the history afresh
    offset: float  # of those log intervals from their predictions
    doubt: float  # the factor by which the next prediction is worse than usual


@compiled
def _student(error: float, spread: float, tail: float) -> float:
    return 0.98 + log(spread) + 0.5 * (tail + 1) * log(1 + (error / spread) ** 2 / tail)


@compiled
def _early(error: float) -> float:
    """The cost of a premature interval whose logarithm is `error` above the prediction."""
    beyond = error + USUALLY_EARLY
    return 0.4 + _student(beyond, 0.12 if beyond > 0 else 0.24, 8.0)


@compiled
def _adds_up(last: float, total: float, expected: float, spread: float) -> float:
    """The cost of the `last` of some intervals, given that their `total` should be as `expected`."""
    return _student(log(total / expected), spread, 4.0) + log(total / last)


@compiled
def _reset(error: float, spread: float) -> float:
    """The cost of the interval after a beat that reset the sinus node: a little longer than usual."""
    error -= 0.08
    return _student(error, sqrt(2 * spread**2 + 0.05**2) * (1.5 if error > 0 else 0.8), 4.0)


@numba.njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _single_steps(
    steps: list, x: Floats, i: int, state: int, error: float, usual: float, doubt: float
) -> None:
    """Read interval i as sinus, as the first at a new heart rate, as missed beats, or as plainly wrong."""
    # The sinus node slows down more abruptly than it speeds up, and one surprise makes another likelier.
    cost = _student(error, usual * doubt, 3.0 if error > 0 else 9.0)
    jolt = sqrt(1 + 0.025 * (min(abs(error), 0.2) / usual) ** 2)
    # A new heart rate shows its worth only later, so it must not compete for the same state now.
    same_rate, new_rate = (RECOVERING, STEADY) if state >= AFTER_EARLY else (STEADY, RECOVERING)
    steps.append(Step(cost, same_rate, 1, GOOD, 1, error, jolt))
    if abs(error) > LEAST_ODD:
        # Without this, two dropouts in a row would pass for a slow rate, and the beats after them for a run.
        halving = HALVING_COST * max(error - LEAST_MISSED, 0.0)
        cost = FRESH_START_COST if i > 0 and isnan(x[i - 1]) else NEW_LEVEL_COST + halving
        steps.append(Step(cost + 2 * abs(error), new_rate, 1, GOOD, FORGET, error, 2.0))
        cost = END_COST if i == 0 or i == len(x) - 1 else OTHER_COST
        steps.append(Step(cost + abs(error), AFTER_FAULT, 1, OTHER, 1, 0.0, 2.5))
    if error > LEAST_MISSED:
        beats = max(2.0, np.rint(exp(error)))
        whole = _student(error - log(beats), 1.2 * usual * doubt, 4.0) + 2 * log(beats - 1)
        cost = (AGAIN_COST if state == AFTER_FAULT else MISSED_COST) + min(whole, 2.0)
        if beats < LONGEST_STEP:
            offset = error - log(beats) if whole < 0 else 0.0
            steps.append(Step(cost, AFTER_FAULT, 1, MISSED, int(beats), offset, 2.0))
        else:
            steps.append(Step(cost, AFTER_FAULT, 1, MISSED, 1, 0.0, max(3.0, AFTER_GAP_SPREAD / usual)))


@numba.njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _longer_steps(
    steps: list, x: Floats, i: int, state: int, path: Floats, shortest: float, spread: float, rarity: float
) -> None:
    """Read a few intervals from i on as split by extra beats, or as those around beats out of place."""
    expected, error = exp(path[LAGS]), log(x[i]) - path[LAGS]
    early = error < -LEAST_EARLY
    start = (min(rarity, BIGEMINY_COST) if state == AFTER_EARLY else rarity) + _early(error)
    split = (AGAIN_COST if state == AFTER_FAULT else EXTRA_COST) - AGAIN_COST
    total, sinus, moved = x[i], expected, start
    for length in range(2, min(LONGEST_STEP, len(x) - i) + 1):
        last = x[i + length - 1]
        if isnan(last):
            if length == 2 and error < -RUN_DEPTH:
                steps.append(Step(start, AFTER_EARLY, 1, PREMATURE, 1, 0.0, 2.0))
            return
        total += last
        sinus += exp(path[LAGS + length - 1])
        offset, alone = log(total / sinus), log(last / expected)
        if total < 1.35 * expected:
            cost = split + _adds_up(last, total, expected, spread)
            for k in range(length - 1):
                cost += AGAIN_COST + log(total / x[i + k])
            steps.append(Step(cost, AFTER_FAULT, length, EXTRA, 1, log(total / expected), 1.3))
        cost = _adds_up(last, total, sinus, spread)
        if not early:
            cost += LATE_COST + _student(error - USUALLY_EARLY, 0.12, 4.0)
            steps.append(Step(cost, AFTER_FAULT, 2, OTHER, 2, offset, 1.4))
            return
        if length == 2:
            # A full compensatory pause, or a reset: each half of the time.
            steps.append(Step(start + 0.7 + cost, AFTER_EARLY, 2, PREMATURE, 2, offset, 1.4))
            cost = _reset(log(2 * last / sinus), spread)
            steps.append(Step(start + 0.7 + cost, AFTER_EARLY, 2, PREMATURE, 2, 0.0, 2.0))
            if log(max(x[i], last)) < shortest - RUN_DEPTH:
                cost = RUN_COST + min(_early(alone), _student(alone - error, 0.05, 3.0))
                steps.append(Step(start + cost, IN_RUN, 2, PREMATURE, 0, 0.0, 2.0))
        elif abs(offset) < 0.15 and last * length > 1.1 * total:
            steps.append(Step(moved + cost, AFTER_EARLY, length, PREMATURE, length, offset, 2.0))
        moved += MOVED_TOO_COST + _student(alone, 0.12, 4.0)


@numba.njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _run_steps(
    steps: list, x: Floats, i: int, length: int, predicted: float, shortest: float, usual: float
) -> None:
    """Read interval i as the end of a run of `length` premature beats, or as one more of them."""
    total, error, depth = x[i], log(x[i]) - predicted, shortest - log(x[i])
    for k in range(length):
        total += x[i - 1 - k]
    cost = min(_adds_up(x[i], total, exp(predicted) * (length + 1), 2 * usual), _reset(error, 2 * usual))
    steps.append(Step(1.2 + cost, AFTER_EARLY, 1, PREMATURE, 2, 0.0, 3.0))
    if depth > RUN_DEPTH:
        change = log(x[i] / x[i - 1])
        cost = min(_early(error), _student(change, 0.05, 3.0))
        if depth > FAST_RUN_DEPTH:
            # No sinus node gets this fast in one beat, so the run may go on for dozens.
            cost = min(cost, _student(change, 1.3 * usual, 4.0) - 0.5)
        steps.append(Step(RUN_BEAT_COST + cost, IN_RUN, 1, PREMATURE, 0, 0.0, 2.0))


@compiled
def decode(x: Floats, level: float, weights: Floats, spreads: Floats, rarity: Floats) -> Codes:
    """The kind of each interval in the likeliest reading.

    Args:
        x: positive intervals; NaN for one that is already known to be bad.
        level: the log of a typical interval at the start.
        weights: for each BLOCK, the LAGS weights that predict a log interval from those before it.
        spreads: for each interval, the scale of that prediction's error.
        rarity: for each interval, the cost of a premature beat there.
    """
    n, ring = len(x), LONGEST_STEP + 1
    costs = np.full((ring, STATES), np.inf)
    doubts = np.full((ring, STATES), 3.0)
    history = np.full((ring, STATES, LAGS), level)
    run_length = np.zeros(ring, np.int64)
    trail = np.zeros((n + 1, STATES, 3), np.int8)  # the step that led here: its origin, length and kind
    path = np.zeros(LAGS + LONGEST_STEP)  # a reading's history, then its predictions
    steps = [Step(0.0, 0, 0, 0, 0, 0.0, 0.0)]
    costs[0, RECOVERING] = 0.0

    for i in range(n):
        here, usual, best = i % ring, spreads[i], np.inf
        for state in range(STATES):
            best = min(best, costs[here, state])
        for state in range(STATES):
            so_far, doubt = costs[here, state], doubts[here, state]
            costs[here, state] = np.inf
            if not so_far < best + HOPELESS:
                continue
            # A run must undercut all recent intervals, or the decay of a sinus slowing would pass for one.
            shortest = np.inf
            for k in range(LAGS):
                path[k] = history[here, state, k]
                shortest = min(shortest, path[k])
            for ahead in range(LONGEST_STEP):
                predicted = 0.0
                for k in range(LAGS):
                    predicted += weights[i // BLOCK, k] * path[ahead + k]
                path[LAGS + ahead] = predicted
            error = log(x[i]) - path[LAGS]

            steps.clear()
            if isnan(error):
                steps.append(Step(0.0, AFTER_FAULT, 1, LOST, 1, 0.0, max(3.0, AFTER_GAP_SPREAD / usual)))
            elif state == IN_RUN:
                _run_steps(steps, x, i, run_length[here], path[LAGS], shortest, usual)
            else:
                _single_steps(steps, x, i, state, error, usual, doubt)
                if error < -LEAST_EARLY or error > LEAST_ODD:
                    _longer_steps(steps, x, i, state, path, shortest, usual * doubt, rarity[i])

            for cost, then, length, kind, beats, offset, doubt in steps:
                there = (i + length) % ring
                if so_far + cost >= costs[there, then]:
                    continue
                costs[there, then], doubts[there, then] = so_far + cost, doubt
                trail[i + length, then, 0] = state
                trail[i + length, then, 1] = length
                trail[i + length, then, 2] = kind
                for k in range(LAGS):
                    at = LAGS if beats == FORGET else k + beats
                    history[there, then, k] = path[at] + (offset if at >= LAGS else 0.0)
                if then == IN_RUN:
                    run_length[there] = length + (run_length[here] if state == IN_RUN else 0)

    # A run that never ends may as well be a change of heart rate.
    costs[n % ring, IN_RUN] += NEW_LEVEL_COST / 2
    state = 0
    for candidate in range(STATES):
        if costs[n % ring, candidate] < costs[n % ring, state]:
            state = candidate
    codes = np.zeros(n, np.int8)
    while n > 0:
        length = trail[n, state, 1]
        for k in range(n - length, n):
            codes[k] = trail[n, state, 2]
        n, state = n - length, trail[n, state, 0]
    return codes
