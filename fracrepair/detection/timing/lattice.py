"""Every reading of a series at once, weighed by the forward algorithm.

A node is a place in the series and what came just before it. Readings that reach one node are summed, and
go on with the belief of the likeliest of them. That is the one approximation, and it keeps the time linear.
"""

from math import exp, isnan, log, log1p, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Floats, Ints
from fracrepair.detection.timing import faults, forecast
from fracrepair.detection.timing.faults import FAMILY, KEEPS_DURATION, Habits, Step, inlined
from fracrepair.detection.timing.forecast import LAGS, MEANS, compiled
from fracrepair.detection.timing.parameters import Parameters
from fracrepair.detection.timing.sinus import BLOCK, Rhythm

# What is known of an interval beforehand.
OPEN, BAD, GOOD = range(3)
# What came before a node: a fault, as its family; or a gap, a new rate, or one, two or more sinus intervals.
AFTER_GAP, AFTER_NEW_RATE, ONE_ON, TWO_ON, STEADY = 0, 5, 6, 7, 8
STATES = STEADY + 1
HOPELESS = 13.0  # a node this much dearer than the best at its place is dropped
KNOWN_FAULT_COST, KNOWN_ODD_COST, END_COST, TRAIN_RESET_COST = 0.5, 3.0, 2.5, 1.0
AGAIN_FACTORS = (0, 1, 2, 2, 3)  # by family: only premature beats come in regular trains
START_SPREAD, GAP_SPREAD, NEW_RATE_SPREAD, MOST_SURPRISE = 0.1, 0.05, 0.5, 0.3
RING = faults.LONGEST_RUN + 1


class Arc(NamedTuple):
    """A step from one node to another. `cost` is that of all readings that end with it."""

    origin: int
    target: int
    way: int
    beats: int
    cost: float
    error: float  # of the first interval's prediction, in log interval
    rival: int  # the arc before it into the same node, or -1


@inlined
def _offer(
    steps: list,
    x: Floats,
    i: int,
    known: int,
    state: int,
    belief: Floats,
    weights: Floats,
    variance: float,
    usual: float,
    habits: Habits,
    p: Parameters,
    scratch: Floats,
    ahead: Floats,
) -> float:
    """List the steps from one node, and return the error of interval i's prediction."""
    if isnan(x[i]):
        steps.append(Step(faults.LOST, 1, 1, 0.0))
        return 0.0
    forecast.copy(belief, scratch)
    forecast.advance(scratch, weights, variance)
    error, spread = log(x[i]) - scratch[MEANS, LAGS - 1], sqrt(scratch[LAGS - 1, LAGS - 1])
    if known != BAD:
        faults.sinus(steps, error, spread, state == AFTER_GAP, p)
    short = error < (-faults.LATEST_DEPTH if known == BAD else -max(faults.LEAST_EARLY, spread))
    long = error > max(faults.LEAST_LATE, 2.5 * spread)
    # A beat that is hardly early can still reset the sinus node, and then shows only in the next interval.
    lengthens = (
        error < spread and i + 1 < len(x) and x[i + 1] > x[i] * exp(max(faults.LEAST_LATE, 2 * spread))
    )
    if known == GOOD or not (short or long or lengthens or known == BAD):
        return error

    for count in range(1, LAGS + 1):
        ahead[count, faults.LAST] = scratch[MEANS, LAGS - 1]
        ahead[count, faults.LAST_SPREAD] = sqrt(scratch[LAGS - 1, LAGS - 1])
        ahead[count, faults.MEAN], ahead[count, faults.MEAN_SPREAD] = forecast.mean_of_last(scratch, count)
        forecast.advance(scratch, weights, variance)
    if abs(error) > max(faults.LEAST_ODD, 3 * spread) or known == BAD:
        faults.wrong(steps, error)
    if error > faults.LEAST_MISSED:
        faults.missed(steps, x[i], ahead, p)
    if long:
        faults.late(steps, x, i, error, ahead)
    if short or lengthens:
        faults.premature(steps, x, i, error, ahead, habits, p)
    if short:
        # A run must undercut every recent interval, or the decay of a sinus slowing would pass for one. It
        # must undercut the usual interval too, or a reading could take normal beats for runs for ever.
        shortest = min(belief[MEANS].min(), usual)
        if known == BAD:
            shortest = ahead[1, faults.LAST] + faults.RUN_DEPTH / 2
        faults.extra(steps, x, i, ahead, p)
        faults.interpolated(steps, x, i, ahead, p)
        faults.run(steps, x, i, error, shortest, ahead, habits, p)
        faults.displaced(steps, x, i, error, ahead, habits, p)
    return error


@inlined
def _rarity(step: Step, i: int, state: int, known: NDArray, rarities: Floats, p: Parameters) -> float:
    """Minus the log of a step's chance here. It is infinite if the step goes against what is known."""
    family = FAMILY[step.way]
    if family == faults.NO_FAULT:
        return 0.0 if known[i] == BAD else rarities[i // BLOCK, family]
    bad = 0
    for at in range(i, i + step.length):
        if known[at] == GOOD:
            return np.inf
        bad += known[at] == BAD
    # In bigeminy, pauses and resets at a slower rate fit alike, and the pauses are the commoner.
    in_train = TRAIN_RESET_COST if step.way == faults.RESET and state == faults.EARLY else 0.0
    if bad == step.length:
        return in_train + (KNOWN_ODD_COST if family == faults.ODD else KNOWN_FAULT_COST)
    rarity = rarities[i // BLOCK, family]
    if step.way == faults.WRONG and (i == 0 or i == len(known) - 1):
        return min(rarity, END_COST)
    if state == family:
        return in_train + min(rarity, p.again_cost * AGAIN_FACTORS[family])
    return rarity


@inlined
def _next_state(state: int, step: Step) -> int:
    if step.way == faults.SINUS:
        if state < AFTER_NEW_RATE:
            return ONE_ON
        return TWO_ON if state == ONE_ON else STEADY
    if step.way == faults.NEW_RATE:
        return AFTER_NEW_RATE
    return AFTER_GAP if step.way == faults.DROPOUT and step.beats > faults.FEW_BEATS else FAMILY[step.way]


@inlined
def _follow(
    belief: Floats,
    arc: Arc,
    read: Floats,
    weights: Floats,
    variance: float,
    habits: Habits,
    p: Parameters,
    gains: Floats,
) -> None:
    """Update a belief with the sinus intervals that an arc stands for, in place of those `read`."""
    for _ in range(min(arc.beats, LAGS)):
        forecast.advance(belief, weights, variance)
    if arc.way == faults.NEW_RATE:
        forecast.loosen(belief, NEW_RATE_SPREAD)
    if arc.way == faults.LOST or arc.beats > LAGS:
        forecast.loosen(belief, GAP_SPREAD)
    elif arc.way <= faults.NEW_RATE or KEEPS_DURATION[arc.way]:
        forecast.observe(belief, arc.beats, log(read.sum() / arc.beats), 0.0, gains)
    elif arc.way == faults.RESET and len(read) > 1:
        forecast.observe(belief, 1, log(read[-1]) - habits.reset_delay, 1.5 * p.reset_spread, gains)


@compiled
def _forward(
    x: Floats, known: NDArray, rhythm: Rhythm, rarities: Floats, habits: Habits, p: Parameters
) -> tuple[list[Arc], Floats, Ints]:
    """The arcs in order of their origins; each node's summed cost; and the last arc into each."""
    nodes = (len(x) + 1) * STATES
    costs, last_arc, best_arc = np.full(nodes, np.inf), np.full(nodes, -1), np.full(nodes, -1, np.int32)
    beliefs, jolts = np.zeros((RING, STATES, LAGS + 1, LAGS)), np.ones((RING, STATES))
    scratch, ahead, gains = np.zeros((LAGS + 1, LAGS)), np.zeros((LAGS + 1, 4)), np.zeros(LAGS)
    beliefs[0, STEADY, MEANS] = rhythm.start
    forecast.loosen(beliefs[0, STEADY], START_SPREAD)
    costs[STEADY] = 0.0
    arcs, steps = [Arc(0, 0, 0, 0, 0.0, 0.0, 0) for _ in range(0)], [Step(0, 0, 0, 0.0)]

    for i in range(len(x)):
        best, weights = costs[i * STATES : (i + 1) * STATES].min(), rhythm.weights[i // BLOCK]
        for state in range(STATES):
            node = i * STATES + state
            # A new heart rate shows its worth only later, so the readings that carry one are spared.
            if not costs[node] < best + (3 * HOPELESS if state in (STEADY, AFTER_NEW_RATE) else HOPELESS):
                continue
            belief, jolt = beliefs[i % RING, state], 1.0
            if i:
                arc = arcs[best_arc[node]]
                start, before = divmod(arc.origin, STATES)
                jolt, usual = jolts[start % RING, before], rhythm.spreads[start]
                forecast.copy(beliefs[start % RING, before], belief)
                _follow(belief, arc, x[start:i], weights, jolt * usual**2, habits, p, gains)
                surprise = min(abs(arc.error), MOST_SURPRISE) / usual if arc.way <= faults.NEW_RATE else 1.0
                jolt = 1 + p.jolt_decay * (jolt - 1) + p.jolt_gain * surprise**2
            jolts[i % RING, state] = jolt

            steps.clear()
            variance, level = jolt * rhythm.spreads[i] ** 2, rhythm.levels[i // BLOCK]
            error = _offer(
                steps, x, i, known[i], state, belief, weights, variance, level, habits, p, scratch, ahead
            )
            for step in steps:
                cost = costs[node] + step.cost + _rarity(step, i, state, known, rarities, p)
                target = (i + step.length) * STATES + _next_state(state, step)
                if not cost < costs[target] + HOPELESS:
                    continue
                if best_arc[target] < 0 or cost < arcs[best_arc[target]].cost:
                    best_arc[target] = len(arcs)
                arcs.append(Arc(node, target, step.way, step.beats, cost, error, last_arc[target]))
                last_arc[target] = len(arcs) - 1
                costs[target] = min(cost, costs[target]) - log1p(exp(-abs(cost - costs[target])))
    return arcs, costs, last_arc


@compiled
def weigh(
    x: Floats,
    known: NDArray,
    rhythm: Rhythm,
    rarities: Floats,
    habits: Habits,
    p: Parameters,
    count: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Each interval's chance of being bad, and `count` readings drawn by their chances, then the likeliest.

    Args:
        x: positive intervals, and NaN for lost ones.
        known: for each, OPEN or what is known of it.
        rarities: for each BLOCK and family of faults, minus the log of its chance.

    The readings come as one table, with a row for each fault from last to first: the reading's number, the
    fault's first interval, its length, way and beats, and the error of its first interval's prediction.
    """
    arcs, costs, last_arc = _forward(x, known, rhythm, rarities, habits, p)
    end = len(x) * STATES
    shares = np.zeros(len(costs))
    shares[end:] = np.exp(costs[end:].min() - costs[end:])
    shares[end:] /= shares[end:].sum()
    probability = np.zeros(len(x))
    for arc in arcs[::-1]:
        share = shares[arc.target] * exp(costs[arc.target] - arc.cost)
        shares[arc.origin] += share
        if arc.way > faults.NEW_RATE:
            probability[arc.origin // STATES : arc.target // STATES] += share

    rows = [(0.0, 0.0, 0.0, 0.0, 0.0, 0.0) for _ in range(0)]
    for number in range(count + 1):
        ends = np.cumsum(shares[end:])
        node = end + (
            np.searchsorted(ends, rng.random() * ends[-1]) if number < count else shares[end:].argmax()
        )
        while node >= STATES:
            arc = _arc_into(arcs, last_arc[node], costs[node], rng.random() if number < count else -1.0)
            start = arc.origin // STATES
            if arc.way > faults.NEW_RATE:
                length = node // STATES - start
                rows.append(
                    (1.0 * number, 1.0 * start, 1.0 * length, 1.0 * arc.way, 1.0 * arc.beats, arc.error)
                )
            node = arc.origin
    table = np.zeros((len(rows), 6))
    for index, row in enumerate(rows):
        for column in range(6):
            table[index, column] = row[column]
    return probability, table


@inlined
def _arc_into(arcs: list[Arc], last: int, total: float, chance: float) -> Arc:
    """The arc into a node that a uniform `chance` picks, or the likeliest if that is negative."""
    arc = likeliest = arcs[last]
    drawing = chance >= 0
    while arc.rival >= 0:
        chance -= exp(total - arc.cost)
        if drawing and chance < 0:
            return arc
        arc = arcs[arc.rival]
        likeliest = arc if arc.cost < likeliest.cost else likeliest
    return arc if drawing else likeliest
