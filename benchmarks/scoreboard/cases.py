"""The rows of the scoreboard, each a seeded list of cases."""

from typing import NamedTuple

import numpy as np

from benchmarks.scoreboard import damage, hosts
from benchmarks.scoreboard.hosts import KINDS, LENGTHS, PARTS, draw
from fracrepair.repair.gaps import runs
from fracrepair.simulate.signals import fractional_brownian_motion

BANDS = {
    "Transplant, up to 2 %": (0, 0.02),
    "Transplant, 2 to 10 %": (0.02, 0.1),
    "Transplant, 10 to 20 %": (0.1, 0.2),
}
NO_HARM, LABELLED, CLOCK = "No harm", "Imperfect labels", "Coarse clock"
PULSE, UNKNOWN_PULSE = "Noisy pulse", "Noisy pulse, source unknown"
FIBRILLATION, NEIGHBOURS = "Fibrillation", "Neighbouring stretches"
# These rows come on the very cases of another.
SOURCES = {LABELLED: "Transplant, 2 to 10 %", UNKNOWN_PULSE: PULSE}
CLOCK_STEPS = (1 / 256, 1 / 128, 1 / 64)
# A host's own clock must be no coarser than the one that is tried on it.
FINE_CLOCK = 0.0045
DAMAGE = {
    "Missed or extra beats": (damage.miscounted, KINDS),
    "Dropouts": (damage.dropouts, KINDS),
    "Jumps": (damage.jumps, ("exercising",)),
    PULSE: (damage.noisy_pulse, ("young", "old", "lively")),
}
NEIGHBOUR_LENGTHS = (300, 1_000, 2_400)
SINUS_PART = 30  # intervals; a shorter one between two spells is left out of the truth too
CLEAN_WALK = "Clean walks"
WALKS = {
    CLEAN_WALK: lambda host, rng: host,
    "Turns": damage.turns,
    "Heel strikes and a pause": damage.miscounted_strides,
}
# The share of the values that is lost. Here the total interval should hold the Hurst exponent.
NOISES = {"Fractional noise": 0.0, "Fractional noise, 10 % lost": 0.1}
HEART_ROWS = (NO_HARM, *BANDS, LABELLED, CLOCK, *DAMAGE)
UNBROKEN_ROWS = (*HEART_ROWS, *WALKS, *NOISES)
JOINED, JOINED_TURNS, UNEQUAL = "Joined walks", "Joined walks with turns", "Unequal stretches"
# A row's place here seeds its cases, so a new row goes last.
ROWS = (*UNBROKEN_ROWS, JOINED, JOINED_TURNS, UNEQUAL, UNKNOWN_PULSE, FIBRILLATION, NEIGHBOURS)
# The part of the subjects that each size draws on, and its cases in a row.
SIZES = {"quick": ("design", 30), "design": ("design", 300), "scoring": ("scoring", 400)}


class Case(NamedTuple):
    row: str
    kind: str
    clean: np.ndarray
    damaged: np.ndarray
    labels: np.ndarray | None = None
    clock_step: float = np.nan
    hurst: float = np.nan
    breaks: tuple[int, ...] = ()  # the positions at which a new part starts


def all_cases(size, rows=ROWS):
    return [case for row in rows for case in cases(row, *SIZES[size])]


def cases(row, part, count):
    """The first `count` cases of a row."""
    source = SOURCES.get(row, row)
    if row == FIBRILLATION:
        return _fibrillation(part, count)
    seed = [PARTS.index(part), ROWS.index(source)]
    return [_case(row, source, part, n, np.random.default_rng([*seed, n])) for n in range(count)]


def _noise(count, hurst, rng):
    return 1 + 0.03 * np.diff(fractional_brownian_motion(count + 1, hurst, rng))


def _joined_walks(row, part, rng):
    """A walk in four to eight parts, each at a pace of its own."""
    parts = np.array_split(draw(hosts.walks(part), rng), rng.integers(4, 9))
    clean = np.concatenate([x * rng.uniform(0.85, 1.25) for x in parts])
    damaged = damage.turns(clean, rng) if row == JOINED_TURNS else clean
    return Case(row, "strides", clean, damaged, breaks=tuple(np.cumsum([len(x) for x in parts[:-1]])))


def _unequal_stretches(kind, rng):
    """One long stretch of noise among many short ones."""
    lengths = rng.permutation([rng.integers(60, 201), *rng.integers(12, 31, rng.integers(8, 26))])
    hurst = rng.uniform(0.3, 0.95)
    x = np.concatenate([_noise(length, hurst, rng) for length in lengths])
    return Case(UNEQUAL, kind, x, x, hurst=hurst, breaks=tuple(np.cumsum(lengths[:-1])))


def _fibrillation(part, count):
    """Real spells. The clean series is the parts that are labelled sinus. There are fewer than `count`."""
    found = []
    for x, is_sinus in hosts.paroxysms(part):
        parts = [
            x[start:stop] for start, stop in zip(*runs(is_sinus), strict=True) if stop - start > SINUS_PART
        ]
        breaks = tuple(np.cumsum([len(each) for each in parts[:-1]]))
        found.append(Case(FIBRILLATION, "fibrillating", np.concatenate(parts), x, breaks=breaks))
    return found[:: -(-len(found) // count)]


def _case(row, source, part, number, rng):
    if row in (JOINED, JOINED_TURNS):
        return _joined_walks(row, part, rng)
    if row == UNEQUAL:
        return _unequal_stretches(("strides", "trials")[number % 2], rng)
    if row in WALKS:
        host = draw(hosts.walks(part), rng)
        return Case(row, "strides", host, WALKS[row](host, rng))
    if row in NOISES:
        hurst = rng.uniform(0.3, 0.95)
        x = _noise(hosts.STRIDES, hurst, rng)
        lost = rng.permutation(len(x)) < NOISES[row] * len(x)
        return Case(row, ("strides", "trials")[number % 2], x, np.where(lost, np.nan, x), hurst=hurst)
    if row == NEIGHBOURS:
        length = NEIGHBOUR_LENGTHS[number % len(NEIGHBOUR_LENGTHS)]
        resting = hosts.records("fantasia", part)
        x = resting[rng.integers(len(resting))].intervals
        first = rng.integers(max(len(x) - 2 * length, 1))
        return Case(row, "resting", *np.array_split(x[first : first + 2 * length], 2))
    kinds = DAMAGE[source][1] if source in DAMAGE else ("lively",) if row == NO_HARM else KINDS
    kind, length = kinds[number % len(kinds)], LENGTHS[number // len(kinds) % 2]
    host = draw(hosts.stretches(kind, part, length), rng)
    if row == NO_HARM:
        return Case(row, kind, host, host)
    if source in DAMAGE:
        return Case(row, kind, host, DAMAGE[source][0](host, rng))
    if row == CLOCK:
        while np.diff(np.unique(host.round(4))).min() > FINE_CLOCK:
            host = draw(hosts.stretches(kind, part, length), rng)
        step = CLOCK_STEPS[number % len(CLOCK_STEPS)]
        return Case(row, kind, host, damage.coarse_clock(host, step, rng), clock_step=step)
    damaged, labels = damage.transplant(host, draw(hosts.donors(part, length, BANDS[source]), rng))
    return Case(row, kind, host, damaged, damage.overlooked(labels, rng) if row == LABELLED else None)
