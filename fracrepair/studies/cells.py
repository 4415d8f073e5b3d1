"""The unit of work of `run_study`: a block of runs on one series, with every loss."""

import hashlib
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fracrepair.analysis.measures.indices import NOT_SECONDS
from fracrepair.analysis.measures.own import as_measure, as_plain_measure
from fracrepair.analysis.plan import SLOWEST
from fracrepair.analysis.trials import Loss, estimates, values_of
from fracrepair.checks import Floats, InputError
from fracrepair.repair.own import Method

HEART_MEAN, HEART_SD = 0.8, 0.08  # seconds
MOST_CV = 0.5  # a heart's SD over its mean stays below this, even in fibrillation


class IntactSeries(NamedTuple):
    """Where the intact series come from: one array, or a function that makes a new one for each run."""

    name: str
    make: Floats | Callable[..., Floats]
    alpha: float = np.nan
    distribution: str = ""


class Pattern(NamedTuple):
    """A way to lose values: a function of (n, share, rng=) that gives a mask. Bursts have no name."""

    name: str
    burst: float
    place: Callable[..., Any]


@dataclass(frozen=True)
class Cell:
    """Its random numbers depend on the seed and on its labels, and so not on its methods or estimators."""

    kind: str
    source: IntactSeries
    losses: tuple[tuple[Pattern, float], ...]
    methods: dict[str, Method]
    estimators: dict[str, Any]
    runs: range
    seed: int
    draws: int | None

    def stream(self, *purpose: object) -> np.random.Generator:
        label = repr((self.source.name, self.runs.start, *purpose)).encode()
        return np.random.default_rng([self.seed, int.from_bytes(hashlib.sha256(label).digest()[:16])])

    def streams(self, purpose: str, pattern: Pattern, share: float) -> list[np.random.Generator]:
        """For each run, those of its "loss" or its "repair". The short, many runs of bursts share one."""
        if not pattern.name:
            return [self.stream(purpose, pattern.burst, share)] * len(self.runs)
        key = zlib.crc32(f"{self.source.name}|{pattern.name}|{share:.6f}".encode())
        branch = ("loss", "repair").index(purpose)
        seeds = (np.random.SeedSequence([self.seed, key, run], spawn_key=[branch]) for run in self.runs)
        return list(map(np.random.default_rng, seeds))


def run_cell(cell: Cell) -> Floats:
    """[loss, method, estimator, run, (intact, value, low, high)]."""
    try:
        return _answer(cell)
    except InputError as error:
        raise InputError(f"{error} That was in the series {cell.source.name!r}.") from error.__cause__


def _answer(cell: Cell) -> Floats:
    make, rng = cell.source.make, cell.stream("series")
    intact = [np.asarray(make(rng=rng) if callable(make) else make, dtype=float) for _ in cell.runs]
    if any(map(needs_a_heart, cell.estimators.values())):
        intact = list(map(_as_heartbeats, intact))
    measures = [
        replace(as_plain_measure(estimator, len(intact[0])), title=str(label))
        for label, estimator in cell.estimators.items()
    ]
    answer = np.empty((len(cell.losses), len(cell.methods), len(measures), len(intact), 4))
    different = intact if callable(make) else intact[:1]
    answer[..., 0] = [values_of(measure, [[x] for x in different]) for measure in measures]
    for (pattern, share), by_method in zip(cell.losses, answer, strict=True):
        rngs = cell.streams("loss", pattern, share)
        trials = [[_loss(cell.kind, x, pattern, share, rng)] for x, rng in zip(intact, rngs, strict=True)]
        for method, found in zip(cell.methods.values(), by_method, strict=True):
            rngs = cell.streams("repair", pattern, share)
            found[..., 1:] = estimates(trials, method, measures, rngs, cell.draws)
    return answer


def needs_a_heart(estimator: Any) -> bool:
    return getattr(as_measure(estimator), "of_sinus", False)


def _as_heartbeats(x: Floats) -> Floats:
    """A surrogate or a spike train at a heart's scale. What may be a heart in ms is left to be refused."""
    median = np.median(x)
    if median > NOT_SECONDS or (median <= SLOWEST and x.std() < MOST_CV * x.mean() and x.min() > 0):
        return x
    return HEART_MEAN + HEART_SD * (x - x.mean()) / x.std()


def _loss(kind: str, x: Floats, pattern: Pattern, share: float, rng: np.random.Generator) -> Loss:
    count = len(x) + (kind == "events")
    hidden = np.asarray(pattern.place(count, share, rng=rng))
    if hidden.shape != (count,) or hidden.dtype != bool:
        raise InputError(f"The pattern {pattern.name} must give True or False for each of {count:,} values.")
    return Loss(kind, x, hidden)
