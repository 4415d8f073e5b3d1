"""Every labelling of a series at once, weighed by the forward algorithm.

A node is a place in the series and what came just before it. Labellings that reach one node are summed, and
go on with the belief of the likeliest of them. That is the one approximation, and it keeps the time linear.
"""

from math import exp, isnan, log, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Floats, Ints
from fracrepair.detection.timing import faults, forecast
from fracrepair.detection.timing.faults import FAMILY, KEEPS_DURATION, Ectopy, Step, Steps
from fracrepair.detection.timing.forecast import LAGS, MEANS
from fracrepair.detection.timing.labelling import BeatLabelling
from fracrepair.detection.timing.parameters import Parameters
from fracrepair.detection.timing.sinus import BLOCK, Rhythm
from fracrepair.kernels import kernel, subkernel

# What is known of an interval beforehand.
OPEN, KNOWN_BAD, KNOWN_GOOD = range(3)
# A node's state is what came just before it: a gap, a fault, a new rate, or one, two or more sinus intervals.
STATES = 9
AFTER_GAP, AFTER_EARLY, AFTER_MISSING, AFTER_SURPLUS, AFTER_ODD = range(5)
AFTER_NEW_RATE, ONE_ON, TWO_ON, STEADY = range(5, STATES)
# The state after a fault of each family. A lost interval is no fault, and leaves a gap.
AFTER_FAMILY = np.array([AFTER_GAP, AFTER_EARLY, AFTER_MISSING, AFTER_SURPLUS, AFTER_ODD])
HOPELESS = 13.0  # a node this much dearer than the best at its place is dropped
# Prior costs: of a fault that is known to be there, of each open interval that it takes in besides, of a
# wrong first or last interval, and of a reset straight after a premature beat.
KNOWN_FAULT_COST, KNOWN_ODD_COST, OPEN_INTERVAL_COST = 0.5, 3.0, 2.0
END_COST, TRAIN_RESET_COST = 2.5, 1.5
AGAIN_FACTORS = (0, 1, 2, 2, 3)  # by family: only premature beats come in regular trains
# The doubt about the log interval at the start, and that which a gap and a new rate add.
START_SPREAD, GAP_SPREAD, NEW_RATE_SPREAD = 0.1, 0.05, 0.5
RING = faults.LONGEST_RUN + 1
MOST_ARCS = STATES * faults.MOST_STEPS  # from one place


# A step from one node to another.
ARC = np.dtype(
    [
        ("origin", "i8"),
        ("target", "i8"),
        ("way", "i8"),
        ("beats", "i8"),
        ("cost", "f8"),  # of all labellings that end with it
        ("error", "f8"),  # of the first interval's prediction, in log interval
        ("rival", "i8"),  # the arc before it into the same node, or -1
    ]
)
Arc = Any  # a record of that type


class Model(NamedTuple):
    """All that is learnt from a recording."""

    rhythm: Rhythm
    prior_costs: Floats  # for each BLOCK and family of faults
    ectopy: Ectopy


class Nodes(NamedTuple):
    """Node `i * STATES + state` is just before interval i. Beliefs are kept for the last RING places only."""

    costs: Floats  # of all labellings that reach it
    last_arc: Ints  # into it, or -1
    best_arc: Ints
    beliefs: Floats
    volatilities: Floats


def weigh(
    x: Floats, known: NDArray, model: Model, p: Parameters, count: int, rng: np.random.Generator
) -> tuple[Floats, list[BeatLabelling]]:
    """Each interval's chance of being bad, and `count` labellings drawn by their chances, then the likeliest.

    Args:
        x: positive intervals, and NaN for lost ones.
        known: for each, OPEN or what is known of it.
    """
    arcs, nodes = _build(x, known, model, p)
    end = len(x) * STATES
    shares, probability = np.zeros(len(nodes.costs)), np.zeros(len(x))
    shares[end:] = np.exp(nodes.costs[end:].min() - nodes.costs[end:])
    shares[end:] /= shares[end:].sum()
    _backward(arcs, nodes.costs, shares, probability)

    labellings, ends, path = [], np.cumsum(shares[end:]), np.empty(len(x), np.int64)
    for number in range(count + 1):
        drawing = number < count
        state = np.searchsorted(ends, rng.random() * ends[-1]) if drawing else shares[end:].argmax()
        found = _trace(arcs, nodes.costs, nodes.last_arc, end + int(state), drawing, rng, path)
        labellings.append(_labelling(arcs[path[:found][::-1]]))
    return probability, labellings


def _labelling(arcs: NDArray) -> BeatLabelling:
    starts, stops = arcs["origin"] // STATES, arcs["target"] // STATES
    return BeatLabelling(starts, stops - starts, *(arcs[name].copy() for name in ("way", "beats", "error")))


def _build(x: Floats, known: NDArray, model: Model, p: Parameters) -> tuple[NDArray, Nodes]:
    """The lattice: its arcs in order of their origins, and its nodes."""
    size = (len(x) + 1) * STATES
    beliefs, volatilities = np.zeros((RING, STATES, LAGS + 1, LAGS)), np.ones((RING, STATES))
    nodes = Nodes(
        np.full(size, np.inf), np.full(size, -1), np.full(size, -1, np.int32), beliefs, volatilities
    )
    nodes.costs[STEADY] = 0.0
    beliefs[0, STEADY, :MEANS] = START_SPREAD**2
    beliefs[0, STEADY, MEANS] = model.rhythm.start
    steps, gains = np.zeros(1, faults.STEPS)[0], np.zeros(LAGS)
    # A record is passed on as one pointer. A tuple goes field by field, and compiles slowly.
    p = np.array([tuple(p)], [(name, "f8") for name in p._fields])[0]
    scratch = steps, np.zeros((LAGS + 1, LAGS)), np.zeros((LAGS + 1, 4)), gains
    arcs, place, used = np.empty(4 * len(x) + MOST_ARCS, ARC), 0, 0
    while True:
        place, used = _forward(x, known, *model, p, nodes, arcs, place, used, *scratch)
        if place == len(x):
            return arcs[:used], nodes
        arcs.resize(2 * len(arcs), refcheck=False)


@subkernel
def _offer(
    steps: Steps,
    x: Floats,
    i: int,
    known: int,
    state: int,
    belief: Floats,
    rhythm: Rhythm,
    volatility: float,
    ectopy: Ectopy,
    p: Parameters,
    scratch: Floats,
    ahead: Floats,
) -> float:
    """List the steps from one node, and return the error of interval i's prediction."""
    if isnan(x[i]):
        faults.add(steps, faults.LOST, 1, 1, 0.0)
        return 0.0
    weights, variance = rhythm.weights[i // BLOCK], volatility * rhythm.spreads[i] ** 2
    forecast.copy(belief, scratch)
    forecast.advance(scratch, weights, variance)
    error, spread = log(x[i]) - scratch[MEANS, LAGS - 1], sqrt(scratch[LAGS - 1, LAGS - 1])
    if known != KNOWN_BAD:
        height, deviation = log(x[i]) - rhythm.means[i], rhythm.deviations[i]
        faults.sinus(steps, error, spread, height, deviation, state == AFTER_GAP, p)
    short = error < (-faults.LEAST_PREMATURITY if known == KNOWN_BAD else -max(faults.LEAST_EARLY, spread))
    long = error > max(faults.LEAST_LATE, 2.5 * spread)
    # A beat that is hardly early can still reset the sinus node, and then shows only in the next interval.
    rises = error < spread and i + 1 < len(x) and x[i + 1] > x[i] * (1 + faults.LEAST_LATE)
    lengthens = rises and x[i + 1] > x[i] * exp(max(faults.LEAST_LATE, 2 * spread))
    if known == KNOWN_GOOD or not (short or long or lengthens or known == KNOWN_BAD):
        return error

    for count in range(1, LAGS + 1):
        ahead[count, faults.LAST] = scratch[MEANS, LAGS - 1]
        ahead[count, faults.LAST_SPREAD] = sqrt(scratch[LAGS - 1, LAGS - 1])
        ahead[count, faults.MEAN], ahead[count, faults.MEAN_SPREAD] = forecast.mean_of_last(scratch, count)
        forecast.advance(scratch, weights, variance)
    if abs(error) > max(faults.LEAST_ODD, 3 * spread) or known == KNOWN_BAD:
        faults.wrong(steps, error)
    if error > faults.LEAST_MISSED:
        faults.missed(steps, x[i], ahead)
    if long:
        faults.late(steps, x, i, error, ahead)
    if short or lengthens:
        faults.premature(steps, x, i, error, ahead, ectopy, p)
    if short:
        # A run must undercut every recent interval, or the decay of a sinus slowing would pass for one. It
        # must undercut the usual interval too, or a labelling could take normal beats for runs for ever.
        shortest = rhythm.levels[i // BLOCK]
        for lag in range(LAGS):
            shortest = min(shortest, belief[MEANS, lag])
        if known == KNOWN_BAD:
            shortest = ahead[1, faults.LAST] + faults.RUN_PREMATURITY / 2
        faults.extra(steps, x, i, ahead, p)
        faults.interpolated(steps, x, i, ahead, p)
        # A run starts abruptly, and not in the middle of a fall.
        if known == KNOWN_BAD or belief[MEANS, LAGS - 2] - belief[MEANS, LAGS - 1] < -error / 2:
            faults.run(steps, x, i, error, shortest, ahead, ectopy, p)
        faults.displaced(steps, x, i, error, ahead, ectopy, p)
    return error


@subkernel
def _prior_cost(step: Step, i: int, state: int, known: NDArray, prior_costs: Floats, p: Parameters) -> float:
    """Minus the log of a step's chance here. It is infinite if the step goes against what is known."""
    family = FAMILY[step.way]
    if family == faults.NO_FAULT:
        return 0.0 if known[i] == KNOWN_BAD else prior_costs[i // BLOCK, family]
    bad = 0
    for at in range(i, i + step.length):
        if known[at] == KNOWN_GOOD:
            return np.inf
        bad += known[at] == KNOWN_BAD
    # In bigeminy, pauses and resets at a slower rate fit alike, and the pauses are the commoner.
    in_train = TRAIN_RESET_COST if step.way == faults.RESET and state == AFTER_EARLY else 0.0
    known_cost = KNOWN_ODD_COST if family == faults.ODD else KNOWN_FAULT_COST
    if bad == step.length:
        return in_train + known_cost
    prior_cost = prior_costs[i // BLOCK, family]
    if bad:
        prior_cost = min(prior_cost, known_cost + OPEN_INTERVAL_COST * (step.length - bad))
    if step.way == faults.WRONG and (i == 0 or i == len(known) - 1):
        return min(prior_cost, END_COST)
    if state == AFTER_FAMILY[family]:
        return in_train + min(prior_cost, p.again_cost * AGAIN_FACTORS[family])
    return prior_cost


@subkernel
def _next_state(state: int, step: Step) -> int:
    if step.way == faults.SINUS:
        if state in (AFTER_NEW_RATE, TWO_ON, STEADY):
            return STEADY
        return TWO_ON if state == ONE_ON else ONE_ON
    if step.way == faults.NEW_RATE:
        return AFTER_NEW_RATE
    if step.way == faults.DROPOUT and step.beats > faults.FEW_BEATS:
        return AFTER_GAP
    return AFTER_FAMILY[FAMILY[step.way]]


@subkernel
def _follow(
    belief: Floats,
    arc: Arc,
    read: Floats,
    weights: Floats,
    variance: float,
    ectopy: Ectopy,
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
        total = 0.0
        for interval in read:
            total += interval
        forecast.observe(belief, arc.beats, log(total / arc.beats), 0.0, gains)
    elif arc.way == faults.RESET and len(read) > 1:
        forecast.observe(belief, 1, log(read[-1]) - ectopy.reset_delay, 1.5 * p.reset_spread, gains)


@subkernel
def _surprise(arc: Arc, deviation: float, p: Parameters) -> float:
    """The size of a sinus step's error. A quickening counts only so far, or it could excuse a whole run."""
    return arc.error if arc.error > 0 else min(-arc.error, p.most_surprise * deviation)


@kernel(_nrt=False)  # as its subkernels, or those that both call would compile twice
def _forward(
    x: Floats,
    known: NDArray,
    rhythm: Rhythm,
    prior_costs: Floats,
    ectopy: Ectopy,
    p: Parameters,
    nodes: Nodes,
    arcs: NDArray,
    first: int,
    used: int,
    steps: Steps,
    scratch: Floats,
    ahead: Floats,
    gains: Floats,
) -> tuple[int, int]:
    """Add the arcs from place `first` on, while there is room. Returns the next place, and the arcs used."""
    costs, last_arc, best_arc, beliefs, volatilities = nodes
    for i in range(first, len(x)):
        if used + MOST_ARCS > len(arcs):
            return i, used
        best, weights = np.inf, rhythm.weights[i // BLOCK]
        for state in range(STATES):
            best = min(best, costs[i * STATES + state])
        for state in range(STATES):
            node = i * STATES + state
            # A new heart rate shows its worth only later, so the labellings that carry one are spared.
            if not costs[node] < best + (3 * HOPELESS if state in (STEADY, AFTER_NEW_RATE) else HOPELESS):
                continue
            belief, volatility = beliefs[i % RING, state], 1.0
            if i:
                arc = arcs[best_arc[node]]
                start, before = divmod(arc.origin, STATES)
                volatility, usual = volatilities[start % RING, before], rhythm.spreads[start]
                forecast.copy(beliefs[start % RING, before], belief)
                _follow(belief, arc, x[start:i], weights, volatility * usual**2, ectopy, p, gains)
                surprise = (
                    _surprise(arc, rhythm.deviations[start], p) / usual if arc.way <= faults.NEW_RATE else 1.0
                )
                volatility = 1 + p.volatility_decay * (volatility - 1) + p.volatility_gain * surprise**2
            volatilities[i % RING, state] = volatility

            steps.count = 0
            error = _offer(
                steps, x, i, known[i], state, belief, rhythm, volatility, ectopy, p, scratch, ahead
            )
            for number in range(steps.count):
                step = steps.items[number]
                cost = costs[node] + step.cost + _prior_cost(step, i, state, known, prior_costs, p)
                target = (i + step.length) * STATES + _next_state(state, step)
                if not cost < costs[target] + HOPELESS:
                    continue
                if best_arc[target] < 0 or cost < arcs[best_arc[target]].cost:
                    best_arc[target] = used
                new = arcs[used]
                new.origin, new.target, new.way, new.beats = node, target, step.way, step.beats
                new.cost, new.error, new.rival = cost, error, last_arc[target]
                last_arc[target] = used
                used += 1
                # Most nodes have one arc, and its sum with nothing is worth skipping.
                costs[target] = cost if new.rival < 0 else faults.either(cost, costs[target])
    return len(x), used


@kernel
def _backward(arcs: NDArray, costs: Floats, shares: Floats, probability: Floats) -> None:
    """Hand the last nodes' `shares` of the chance back along the arcs, and add up those of the faults."""
    for number in range(len(arcs) - 1, -1, -1):
        arc = arcs[number]
        share = shares[arc.target] * exp(costs[arc.target] - arc.cost)
        shares[arc.origin] += share
        if arc.way > faults.NEW_RATE:
            for i in range(arc.origin // STATES, arc.target // STATES):
                probability[i] += share


@kernel
def _trace(
    arcs: NDArray,
    costs: Floats,
    last_arc: Ints,
    node: int,
    drawing: bool,
    rng: np.random.Generator,
    path: Ints,
) -> int:
    """Walk back from `node` by drawn arcs, or the likeliest. Lists the faults in `path`, and counts them."""
    found = 0
    while node >= STATES:
        chosen = last_arc[node]
        if drawing:
            chance = rng.random()
            while arcs[chosen].rival >= 0:
                chance -= exp(costs[node] - arcs[chosen].cost)
                if chance < 0:
                    break
                chosen = arcs[chosen].rival
        else:
            rival = arcs[chosen].rival
            while rival >= 0:
                if arcs[rival].cost < arcs[chosen].cost:
                    chosen = rival
                rival = arcs[rival].rival
        if arcs[chosen].way > faults.NEW_RATE:
            path[found] = chosen
            found += 1
        node = arcs[chosen].origin
    return found
