"""Whether the intervals hold what they should, and whether atrial fibrillation is named."""

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from fracrepair.analysis.api import analyze
from fracrepair.analysis.measures.built_in import TITLES, built_in
from fracrepair.analysis.settings import Settings
from fracrepair.checks import Floats
from fracrepair.detection.api import MOSTLY
from fracrepair.detection.regularity import erratic_intervals
from fracrepair.parallel import parallel_map
from fracrepair.recording import Recording
from fracrepair.scaling.estimators import exponent_of
from fracrepair.series import FIXED_BOXES
from fracrepair.simulate.gaps import isolated_losses
from fracrepair.studies.cohorts import Source
from fracrepair.studies.detection import cases
from fracrepair.studies.scores import covered

HOST_DATABASES, DONOR_DATABASES = ("nsrdb", "fantasia", "chfdb"), ("svdb", "chfdb", "mitdb")
DATABASES = ("nsr2db", "chfdb", "mitdb", "nsrdb", "fantasia", "svdb", "afdb")
PLANT_TITLES = {"pause": "full pause", "reset": "reset", "none": "nothing planted"}
LENGTHS, ALPHAS, LOSSES = (150, 600, 3_000), (0.0, 0.8, 1.6), (0.0, 0.05)
# Series whose mean is taken for the process' exponent, for each series that is tested.
TRUTH_RUNS = 30
PAPER_HOSTS, STRETCH = 120, 300


def planting_cohorts(source: Source) -> dict[str, list[Recording]]:
    """The recordings from which the hosts and the donors come."""
    return {
        database: list(source.cohort(database).values()) for database in {*HOST_DATABASES, *DONOR_DATABASES}
    }


def planted_test(cohorts: dict[str, list[Recording]], hosts: int, seed: int = 0) -> pd.DataFrame:
    """A row for each planted case: the intact exponent, and what `fr.analyze` gives."""
    planted = planted_cases(cohorts, hosts, seed)
    found = parallel_map(
        partial(_short_term, seed=seed), [case.faulty for case in planted], progress="Planted"
    )
    rows = [
        (PLANT_TITLES[case.plant], len(case.clean), exponent_of("dfa_short", case.clean), *estimate)
        for case, estimate in zip(planted, found, strict=True)
    ]
    return pd.DataFrame(rows, columns=["planted", "beats", "truth", "value", "low", "high"])


def planted_cases(cohorts: dict[str, list[Recording]], hosts: int, seed: int) -> list[cases.Planted]:
    """Clean hosts, a third from each of HOST_DATABASES, with each kind of premature beat and with none."""
    rng = np.random.default_rng(seed)
    donors = cases.donors(recording for database in DONOR_DATABASES for recording in cohorts[database])
    return [
        cases.plant(host, how, donors[rng.integers(len(donors))], rng)
        for length, database in product(cases.LENGTHS, HOST_DATABASES)
        for host in cases.hosts(cohorts[database], length, -(-hosts // len(HOST_DATABASES)), rng)
        for how in cases.PLANTS
    ]


def _short_term(x: Floats, seed: int) -> tuple[float, float, float]:
    # The right value has the clock's rounding in it too, so that is left uncorrected.
    short = analyze(Recording.from_intervals(x), seed=seed, jitter=0).exponents["dfa_short"]
    return short.value, short.low, short.high


def total_test(runs: int, seed: int = 0, lengths: Sequence[int] = LENGTHS) -> pd.DataFrame:
    """For each simulated series and exponent given: the process' mean exponent, and the total interval."""
    cells = parallel_map(
        partial(_total_rows, runs=runs, seed=seed), product(lengths, ALPHAS), progress="Total"
    )
    columns = ["values", "spectral exponent", "share lost", "exponent", "truth", "value", "low", "high"]
    return pd.DataFrame([row for rows in cells for row in rows], columns=[*columns, "series"])


def gaussian_noise(length: int, alpha: float, rng: np.random.Generator) -> Floats:
    """Filtered white noise. Its power varies by chance, unlike that of a sum of sines with random phases."""
    # Cut from a longer series, so that its end does not lead back to its start.
    spectrum = np.fft.rfft(rng.normal(size=4 * length))
    return np.fft.irfft(spectrum * np.arange(len(spectrum)).clip(1) ** (-alpha / 2))[:length]


def _total_rows(cell: tuple[int, float], runs: int, seed: int) -> list[tuple]:
    length, alpha = cell
    rng = np.random.default_rng([seed, length, round(100 * alpha)])

    series = partial(gaussian_noise, length, alpha, rng)
    others = [series() for _ in range(min(TRUTH_RUNS * runs, 600))]
    measures = built_in(Settings())
    truths = {name: np.mean([measures[name].value([x]) for x in others]) for name in FIXED_BOXES}
    rows = []
    for share, run in product(LOSSES, range(runs)):
        x = np.where(isolated_losses(length, share, rng), np.nan, series())
        for name, found in analyze(x, heartbeats=False, seed=int(rng.integers(2**31))).exponents.items():
            if not found.withheld:
                numbers = truths[name], found.value, found.total_low, found.total_high
                rows.append((*cell, share, TITLES[name], *numbers, f"{length} {alpha} {share} {run}"))
    return rows


def standing(rows: pd.DataFrame, by: str | list[str] | None = None) -> pd.DataFrame:
    """For each group of a test's rows: how many have a value, and of those the error, coverage and width."""
    scored = rows.assign(
        given=100 * rows.value.notna(),
        squared=(rows.value - rows.truth) ** 2,
        covered=covered(rows),
        width=rows.high - rows.low,
    )
    groups = scored.groupby(by or (lambda _: "all"), sort=False)
    return pd.DataFrame(
        {
            "cases": groups.size(),
            "value given (%)": groups.given.mean(),
            "RMSE": groups.squared.mean() ** 0.5,
            "coverage (%)": groups.covered.mean(),
            "mean width": groups.width.mean(),
            "median width": groups.width.median(),
        }
    )


def fibrillation_test(source: Source, every: int = 1) -> pd.DataFrame:
    """A row for each stretch of 300 beats of afdb that is wholly in fibrillation, or wholly out of it."""
    rows = []
    for name, recording in source.cohort("afdb").items():
        fibrillating = source.fibrillation(name)
        for first in range(0, len(recording) - STRETCH + 1, every * STRETCH):
            share = fibrillating[first : first + STRETCH].mean()
            if share in (0, 1):
                named = erratic_intervals(recording.intervals[first : first + STRETCH]).mean() > MOSTLY
                rows.append((name, "fibrillation" if share else "other rhythms", named))
    return pd.DataFrame(rows, columns=["record", "rhythm", "named"])


def named_shares(stretches: pd.DataFrame) -> pd.DataFrame:
    """How many stretches of each rhythm there are, and the percentage named as too irregular."""
    groups = stretches.groupby("rhythm").named
    return pd.DataFrame({"stretches": groups.size(), "named too irregular (%)": 100 * groups.mean()})
