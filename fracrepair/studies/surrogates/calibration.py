"""The calibration of `fr.surrogate`. Run as a module, it regenerates the table."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from fracrepair.checks import Floats
from fracrepair.io.files import PACKAGE, write_text
from fracrepair.parallel import parallel_map
from fracrepair.scaling.spectrum import spectral_exponents
from fracrepair.simulate import surrogates
from fracrepair.simulate.surrogates import ALPHAS, DISTRIBUTIONS, LENGTH, lower_root

LENGTHS = (64, 128, 256, 512, 1024, 2048, 4096, 16_384, 65_536)
TRIALS = np.round(np.concatenate([np.arange(-0.25, 1.3, 0.25), np.arange(1.4, 3.45, 0.1)]), 2)
RUNS = 1000
CLOSE = 1e-6
# The calibration's random numbers come from a stream that no plain seed gives.
CALIBRATION_STREAM = (2017, 0)


def phases(rng: np.random.Generator) -> Floats:
    """The 32,768 phases that `fr.surrogate` draws from `rng` for 1,024 values, in order of frequency."""
    angles = np.angle(surrogates.random_phases(LENGTH, rng))
    times_longer = 2 * (len(angles) - 1)
    frequency = np.arange(1, times_longer * LENGTH // 2 + 1)
    # The layout is that of `synthesize`, where half of the frequencies stand as their mirror images.
    mirrored = frequency % times_longer >= len(angles)
    column, row = np.divmod(np.where(mirrored, times_longer * LENGTH - frequency, frequency), times_longer)
    return np.where(mirrored, -1, 1) * angles[row, column]


def realisations(
    alpha0s: Floats, n: int, runs: range, stream: Sequence[int] = CALIBRATION_STREAM
) -> Iterator[Floats]:
    """For each run, the zero-mean surrogates [trial, distribution, value] at `alpha0s` [trial, distribution].

    Every trial of a run has the same random numbers, so that the results vary smoothly with α0.
    """
    for run in runs:
        rng = np.random.default_rng(np.random.SeedSequence(stream[0], spawn_key=(*stream[1:], run)))
        phases = surrogates.random_phases(n, rng)
        state, values = rng.bit_generator.state, []
        for draw in DISTRIBUTIONS.values():
            rng.bit_generator.state = state
            values.append(np.sort(draw(rng, n)))
        series = np.empty((*alpha0s.shape, n))
        for alpha0 in np.unique(alpha0s):
            order = np.argsort(surrogates.synthesize(phases, alpha0)[:n])
            for trial, distribution in np.argwhere(alpha0s == alpha0):
                series[trial, distribution, order] = values[distribution]
        yield series


def mean_exponents(
    alpha0s: Floats, n: int, runs: int, stream: Sequence[int] = CALIBRATION_STREAM, jobs: int | None = None
) -> Floats:
    """The measured exponent [trial, distribution], averaged over the runs."""
    batches = [range(first, min(first + 50, runs)) for first in range(0, runs, 50)]  # whatever the workers
    return np.sum(list(parallel_map(partial(_summed, alpha0s, n, stream), batches, jobs)), axis=0) / runs


def _summed(alpha0s: Floats, n: int, stream: Sequence[int], runs: range) -> Floats:
    return np.sum([spectral_exponents(series) for series in realisations(alpha0s, n, runs, stream)], axis=0)


def calibrate(runs: int = RUNS, steps: int = 24, jobs: int | None = None) -> dict[str, Any]:
    """The table behind `fr.surrogate`.

    It holds the measured exponent at each trial α0, length and distribution, and for the paper's 25 pairs
    at 1,024 values the α0 that `steps` refinements find. `runs` is for 1,024 values: shorter series scatter
    more and get more runs.
    """
    trials = np.tile(TRIALS[:, None], len(DISTRIBUTIONS))
    counts = [int(np.clip(runs * LENGTH // n, max(1, runs // 10), 4 * runs)) for n in LENGTHS]
    curves = np.array(
        [mean_exponents(trials, n, count, jobs=jobs) for n, count in zip(LENGTHS, counts, strict=True)]
    )
    curves = curves.round(4)
    roots = _refine(curves[LENGTHS.index(LENGTH)], runs, steps, jobs)
    return {
        "format": surrogates.TABLE_FORMAT,
        "runs": runs,
        "alphas": list(ALPHAS),
        "lengths": list(LENGTHS),
        "trials": TRIALS.tolist(),
        "roots": dict(zip(DISTRIBUTIONS, roots.T.tolist(), strict=True)),
        "measured": dict(zip(DISTRIBUTIONS, curves.transpose(2, 0, 1).tolist(), strict=True)),
    }


def _refine(curves: Floats, runs: int, steps: int, jobs: int | None) -> Floats:
    """Newton steps along the curves' slopes until a root is bracketed, then narrowing of the bracket.

    Ranks change in jumps, so the mean is a jagged staircase that may skip the target: the best trial is kept.
    """
    targets = np.array(ALPHAS)[:, None]

    def invert(shift: float) -> Floats:
        return np.array(
            [[lower_root(TRIALS, curve, alpha + shift) for curve in curves.T] for alpha in ALPHAS]
        )

    trial, gain = invert(0), (invert(0.005) - invert(-0.005)) / 0.01
    best, least = trial, np.full(trial.shape, np.inf)
    # The latest trial, and its error, below the target and above it.
    ends, errors = np.full((2, 2, *trial.shape), np.nan)
    for _ in range(steps):
        # Finished pairs share one trial, which then costs a single synthesis.
        error = mean_exponents(np.where(least > CLOSE, trial, 0), LENGTH, runs, jobs=jobs) - targets
        better = (least > CLOSE) & (np.abs(error) < least)
        best, least = np.where(better, trial, best), np.where(better, np.abs(error), least)
        side = np.array([error < 0, error >= 0])
        ends, errors = np.where(side, trial, ends), np.where(side, error, errors)
        inside = ends[0] + (ends[1] - ends[0]) * np.clip(errors[0] / (errors[0] - errors[1]), 0.2, 0.8)
        trial = np.where(np.isnan(inside), trial - error * gain, inside)
    return best


if __name__ == "__main__":
    write_text(PACKAGE / "simulate" / surrogates.TABLE_NAME, json.dumps(calibrate()) + "\n")
