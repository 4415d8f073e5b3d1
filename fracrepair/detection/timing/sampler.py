"""Draw a labelling, learn the rhythm and the faults from it, and draw again."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Bools, Floats
from fracrepair.detection.clock import clock_step
from fracrepair.detection.jumps import jumped
from fracrepair.detection.timing import faults, lattice
from fracrepair.detection.timing.ectopy import learn_ectopy, learn_prior_costs
from fracrepair.detection.timing.guess import plateaus, unlike_breathing
from fracrepair.detection.timing.labelling import BeatLabelling
from fracrepair.detection.timing.lattice import KNOWN_BAD, KNOWN_GOOD, OPEN, Model
from fracrepair.detection.timing.parameters import FITTED, Parameters
from fracrepair.detection.timing.sinus import block_levels, learn_rhythm

# A short series gets more passes: about this many beats in all, within these limits.
PASS_BEATS, FEWEST_PASSES, MOST_PASSES = 30_000, 1, 8
SETTLING_PASSES = 2  # at least, before those that count
# In a long series the labellings hardly differ in their exponents, and each one is dear to repair.
LABELLINGS_A_PASS, FEWEST_LABELLINGS = 4, 6
LEVEL_BLOCKS = 5
HUMAN_INTERVALS = (0.25, 2.4)  # seconds


class Posterior(NamedTuple):
    """What timing makes of a series.

    Attributes:
        probability: each interval's chance of being bad.
        labellings: one that flags the intervals that are likely bad, and then those that were drawn.
        lenient: the first, but for beats that are only slightly early. An ECG often shows those to be normal.
    """

    probability: Floats
    labellings: list[BeatLabelling]
    lenient: BeatLabelling


def draw_labellings(
    intervals: Floats, known: NDArray, p: Parameters = FITTED, confirmed: Bools | bool = False, total: int = 0
) -> Posterior:
    """`known` holds `lattice.OPEN`, or what is known of each interval. The draws have a fixed seed.

    The `confirmed` intervals are known to be bad because timing found them, and a review agreed. If the
    series is a stretch, it gets the passes that its recording, of `total` intervals, can afford.
    """
    present = intervals > 0
    typical = float(np.median(intervals[present])) if present.any() else 1.0
    # Rounded, so that a change of unit cannot tip a draw.
    x = np.round(intervals / typical, 7).clip(1e-7)
    logs, second = np.log(x), _second(typical) / typical
    tick = clock_step(x / second) * second if np.isfinite(second) else 0.0
    # Rounding to the clock's step makes errors of prediction too.
    p = p._replace(least_spread=max(p.least_spread, tick / 3))

    plainly_bad = plateaus(logs) | jumped(np.where(known == KNOWN_BAD, np.nan, x), tick)
    known = np.where(~present | plainly_bad & (known == OPEN), KNOWN_BAD, known).astype(np.int8)
    suspect = unlike_breathing(logs) & (known == OPEN)
    start, levels = _first_level(x[known != KNOWN_BAD]), block_levels(logs, LEVEL_BLOCKS)

    def learn(good: Bools, labelling: BeatLabelling) -> Model:
        # Faults that were known beforehand say nothing of how many others there are.
        found = labelling.only(((known != KNOWN_BAD) | confirmed)[labelling.starts])
        rhythm = learn_rhythm(np.where(good & ~suspect, logs, np.nan), start, levels, p)
        return Model(rhythm, learn_prior_costs(found, len(x), p), learn_ectopy(labelling, x, second, p))

    passes, each = passes_and_labellings(total or len(x))
    model, rng = learn(known != KNOWN_BAD, _guessed(suspect)), np.random.default_rng(0)
    chances, drawn = [], []
    for number in range(-max(SETTLING_PASSES, passes // 2), passes):
        probability, (*labellings, _) = lattice.weigh(x, known, model, p, each if number >= 0 else 1, rng)
        if number >= 0:
            chances.append(probability)
            drawn += labellings
        if number < passes - 1:
            model = learn(labellings[0].codes(len(x)) == 0, labellings[0])
    probability = np.mean(chances, axis=0).clip(0, 1)
    decided = np.where(probability > 0.5, KNOWN_BAD, KNOWN_GOOD).astype(np.int8)
    (shown,) = lattice.weigh(x, decided, model, p, 0, rng)[1]
    return Posterior(
        probability, [shown, *drawn], shown.without_slight(np.where(known == KNOWN_BAD, np.nan, x))
    )


def passes_and_labellings(count: int) -> tuple[int, int]:
    """For so many intervals: the passes that count, and the labellings that each of them draws."""
    passes = int(np.clip(PASS_BEATS // count, FEWEST_PASSES, MOST_PASSES))
    return passes, max(LABELLINGS_A_PASS, FEWEST_LABELLINGS // passes)


def _second(typical: float) -> float:
    """A second in the unit of a human heart's intervals, if that is s or ms. Otherwise infinity."""
    for second in (1.0, 1000.0):
        if HUMAN_INTERVALS[0] <= typical / second <= HUMAN_INTERVALS[1]:
            return second
    return np.inf


def _first_level(x: Floats) -> float:
    """A typical log interval at the start. It comes from pairs, as in bigeminy no single one is typical."""
    first = x[:12]
    return float(np.log(np.median(first[1:] + first[:-1]) / 2)) if len(first) > 1 else 0.0


def _guessed(suspect: Bools) -> BeatLabelling:
    """Every second suspect interval, as a premature beat of unknown kind."""
    starts = np.flatnonzero(suspect)[::2]
    ones = np.ones_like(starts)
    return BeatLabelling(starts, ones, faults.RESET * ones, ones, np.full(len(starts), np.nan))
