"""The timing model's parameters, by simultaneous perturbation (Spall 1992) on the design cases."""

from collections.abc import Iterator

import numpy as np

from benchmarks.scoreboard import rhythms
from benchmarks.scoreboard.cases import BANDS, NO_HARM, Case, cases
from benchmarks.scoreboard.scores import exponent
from fracrepair.analysis.treatment import treat
from fracrepair.detection.result import Detection
from fracrepair.detection.timing import lattice
from fracrepair.detection.timing.parameters import Parameters
from fracrepair.detection.timing.sampler import draw_labellings
from fracrepair.parallel import parallel_map
from fracrepair.recording import Recording
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats

COUNTS = {NO_HARM: 300, **dict.fromkeys(BANDS, 300), "Missed or extra beats": 60, "Dropouts": 40}
SIMULATIONS, CASES_A_ROUND = 20, 600
NAMES = Parameters._fields
# Each is perturbed by a factor. Those that are logarithms already, or narrowly bounded, take a small one.
GENTLE = (
    "spread_per_error",
    "new_rate_cost",
    "usual_prematurity",
    "reset_share",
    "volatility_decay",
    "slow_coupling",
)
# The cases hold too few long runs and very slight beats to settle these. The detector's tests do.
FIXED = ("most_surprise", "run_cost", "prematurity_spread")
SIZES = np.array([0 if name in FIXED else 0.1 if name in GENTLE else 0.3 for name in NAMES])
WORST_ERROR, FLAG_WEIGHT = 0.25, 0.6


def score(case: Case, p: Parameters) -> float:
    """The ranked probability score of the exponent over some of the draws, plus Brier's of the flags."""
    x = case.damaged
    probability, (shown, *drawn), _ = draw_labellings(x, np.full(len(x), lattice.OPEN), p)
    detection = Detection(x, shown.codes(len(x)), "timing", readings=(drawn[1], *drawn[::5]))
    repair = treat(Recording.from_intervals(x), detection, "model", 0)
    values = np.array([exponent(series) for series in list(repair.draws())[4:] or [x]])
    ranked = np.abs(values - exponent(case.clean)).mean() - np.abs(values - values[:, None]).mean() / 2
    bad = ~np.isin(x, case.clean)
    return float(min(ranked, WORST_ERROR) + FLAG_WEIGHT * np.mean((probability - bad) ** 2))


def fit(design: list[Case], p: Parameters, rounds: int, rng: np.random.Generator) -> Iterator[tuple]:
    """After each round, yield the mean score and the parameters."""
    for _ in range(rounds):
        chosen = rng.permutation(len(design))[:CASES_A_ROUND]
        signs = rng.choice([-1, 1], (len(chosen), len(NAMES)))
        trials = [(design[n], _moved(p, row), _moved(p, -row)) for n, row in zip(chosen, signs, strict=True)]
        up, down = np.array(list(parallel_map(_both, trials))).T
        # Each parameter moves by the evidence for it, in standard errors.
        slopes = signs * (up - down)[:, None]
        evidence = slopes.mean(axis=0) / slopes.std(axis=0) * len(slopes) ** 0.5
        p = _moved(p, -(evidence / 5).clip(-1, 1))
        yield float(np.mean([up, down])), p


def _both(trial: tuple[Case, Parameters, Parameters]) -> tuple[float, float]:
    case, up, down = trial
    return score(case, up), score(case, down)


def _moved(p: Parameters, steps: np.ndarray) -> Parameters:
    moved = {}
    for name, factor in zip(NAMES, np.exp(SIZES * steps), strict=True):
        value = getattr(p, name) * factor
        if name.endswith(("_share", "_chance", "_decay")):
            value = min(value, 0.9)
        moved[name] = float(f"{max(value, 2.5) if name.endswith('freedom') else value:.3g}")
    return p._replace(**moved)


def design_cases(rng: np.random.Generator) -> list[Case]:
    """The scoreboard's cases, and simulations of the rhythms and faults that it lacks."""
    real = [case for row, count in COUNTS.items() for case in cases(row, "design", count)]
    pairs = [pair for _ in range(SIMULATIONS) for pair in simulated(rng)]
    return real + [Case("Simulated", "simulated", clean, damaged) for clean, damaged in pairs]


def simulated(rng: np.random.Generator, n: int = 400) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Pairs of a clean series and a damaged one."""
    for rhythm in (rhythms.deep_breathing, rhythms.apnoea_cycles):
        clean = rhythm(n, rng)
        yield clean, clean
    some = np.sort(rng.choice(np.arange(2, n - 2, 3), n // 10, replace=False))
    clean = rhythms.hard_exercise(n, rng)
    yield clean, faults.early_beats(clean, some, rng.uniform(0.88, 0.95, len(some)))
    clean = heartbeats(n, rng)
    train = np.arange(100, 160, rng.integers(2, 4))
    yield clean, faults.premature(clean, train, rng, reset=rng.random() < 0.5)[0]
    # A run of tachycardia, in the place of the sinus beats of that time.
    count, speed = rng.integers(2, 30), rng.uniform(0.55, 0.75)
    run = clean[200 : 200 + count] * speed
    yield clean, np.concatenate([clean[:200], run, clean[200 + round(count * speed) :]])
