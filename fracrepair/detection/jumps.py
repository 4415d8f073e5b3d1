"""Beats that a sensor timed late by one fixed amount, as when it locks now on one wave and now on another.

With b = 1 for a late beat and 0 for the others, an interval is its sinus value plus jump × (b - previous b).
The Viterbi algorithm finds the b that leaves the smoothest sinus values. That is done before the timing
model, which would learn frequent jumps as a lively rhythm.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fracrepair.checks import Bools, Floats

SECTION, FEWEST = 150, 30  # intervals that are judged together
FEWEST_JUMPS = 6  # intervals that they move
# Jumps come at random. Breathing can have their shape, but then repeats itself after one of these lags.
PERIODS, MOST_PERIODIC = range(3, 13), 0.6
LARGEST = 0.2  # as a share of the interval; a larger one is left to the timing model
CLEAR = 4.0  # a jump is at least this many times the SD of the steps between the sinus values
CLOCK_STEPS = 1.5  # and this many steps of the clock, whose rounding has the same shape
# What three successive b add to the step from one interval to the next, in jumps.
PATTERNS = np.fromfunction(lambda first, second, third: first - 2 * second + third, (2, 2, 2))


def jumped(intervals: Floats, clock_step: float) -> Bools:
    """For each interval, whether just one of its two beats is late.

    >>> rng = np.random.default_rng(0)
    >>> moves = np.diff(1.0 * (rng.random(101) < 0.2))
    >>> bool((jumped(rng.normal(0.4, 0.002, 100) + 0.03 * moves, 0.0) == (moves != 0)).all())
    True
    """
    present, found = np.flatnonzero(intervals > 0), np.zeros(len(intervals), bool)
    if len(present) < FEWEST:
        return found
    size = min(SECTION, len(present))
    starts = np.linspace(0, len(present) - size, -(-len(present) // size)).astype(np.int64)
    places = sliding_window_view(present, size)[starts]
    steps = np.diff(intervals[places])
    # A lone late beat moves two intervals, and the step between those is two jumps. The very largest steps
    # may be other faults, so the first guess is the least that so few late beats would have to make.
    fewest_late_beats = FEWEST_JUMPS // 2
    largest_steps = np.sort(np.abs(steps))[:, -fewest_late_beats:]
    jump = largest_steps.min(axis=1, keepdims=True) / 2
    for _ in range(2):
        late = _late_beats(steps, jump)
        pattern = np.diff(late, 2)
        # Least squares, with other faults' steps cut down to size.
        fitted = np.sum(steps.clip(-3 * jump, 3 * jump) * pattern, axis=1, keepdims=True)
        jump = fitted / np.maximum(np.sum(pattern**2, axis=1, keepdims=True), 1)
    moves = np.diff(late)
    moved = moves != 0
    # The SD of what is left where the beats jumped, from its mean size.
    left = np.minimum(np.abs(steps - jump * pattern), jump) * (pattern != 0)
    scatter = 1.25 * left.sum(axis=1) / np.maximum(np.count_nonzero(pattern, axis=1), 1)
    jump, count = jump[:, 0], moved.sum(axis=1)
    clear = (jump > np.maximum(CLEAR * scatter, CLOCK_STEPS * clock_step)) & (count >= FEWEST_JUMPS)
    clear &= jump < LARGEST * np.median(intervals[places], axis=1)
    for lag in PERIODS:
        clear &= np.sum(moves[:, lag:] * moves[:, :-lag], axis=1) < MOST_PERIODIC * count
    if clear.any():
        # The same jump in a livelier section needs less evidence.
        alike = np.abs(jump / np.median(jump[clear]) - 1) < 0.15
        clear |= alike & (jump > CLEAR / 2 * scatter) & (clear.mean() >= 0.25)
    found[places[clear][moved[clear]]] = True
    return found


def _late_beats(steps: Floats, jump: Floats) -> Floats:
    """For each row of steps between intervals, 1 for each late beat and 0 for the others.

    It is the choice whose jumps, taken off the steps, leave the smallest sum of absolute steps. A state of
    the Viterbi algorithm is two successive beats.
    """
    rows = np.arange(len(steps))
    misfits = np.abs(steps.T[..., None, None, None] - jump[:, :, None, None] * PATTERNS)
    # A small cost for each move keeps a mere wobble from counting as one.
    misfits += 0.5 * jump[:, :, None, None] * np.array([[0, 1], [1, 0]])
    costs, choices = np.zeros((len(steps), 2, 2)), []
    for misfit in misfits:
        totals = costs[..., None] + misfit
        choices.append(totals[:, 1] < totals[:, 0])
        costs = np.minimum(totals[:, 0], totals[:, 1])
    late = list(np.divmod(costs.reshape(-1, 4).argmin(axis=1), 2))[::-1]
    for choice in reversed(choices):
        late.append(choice[rows, late[-1], late[-2]].astype(np.int64))
    return np.array(late[::-1], float).T
