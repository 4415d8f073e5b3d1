"""The engine of the experiments: lose values from a series, repair it, and see how far a measure moved."""

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fracrepair.analysis.trials import KINDS, Loss
from fracrepair.checks import (
    Bools,
    Floats,
    Seed,
    as_series,
    check_choice,
    check_count,
    check_number,
    invalid,
    labelled,
)
from fracrepair.repair.api import ALL_METHODS, GAP_METHODS
from fracrepair.repair.classic.methods import CLASSIC, LOSS_KINDS
from fracrepair.repair.own import Method
from fracrepair.simulate.gaps import bursty_losses, isolated_losses, place_gaps
from fracrepair.simulate.surrogates import (
    ALPHAS,
    DISTRIBUTIONS,
    LENGTH,
    OFFSET,
    calibrated_exponent,
    surrogate,
)
from fracrepair.studies.cache import is_tracked, map_cells
from fracrepair.studies.cells import Cell, IntactSeries, Pattern, needs_a_heart, run_cell

SHARES = (0.01, 0.02, 0.05, 0.1, 0.2)
# Runs in a cell. It fixes the random streams, so it does not depend on the number of workers.
BLOCK = 50


def run_study(
    kinds: Iterable[str] = LOSS_KINDS,
    methods: Iterable[Method] | Mapping[str, Method] | None = None,
    *,
    alphas: Iterable[float] = ALPHAS,
    distributions: Iterable[str] = tuple(DISTRIBUTIONS),
    series: Mapping[str, Any] | None = None,
    shares: Iterable[float] = SHARES,
    bursts: Iterable[float] | None = None,
    lengths: Any = None,
    estimators: Any = "spectral",
    runs: int = 40,
    n: int = LENGTH,
    offset: float = OFFSET,
    draws: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = True,
    cache: bool = True,
) -> pd.DataFrame:
    """Run every combination, and return one row for each repair and estimator.

    The defaults are the grid of Shelhamer and Lowen (2017), which has 1,000 runs. Its sixth share, 0, is the
    `intact` column. All methods see the same series and losses, also in separate calls. A row depends on the
    seed and on its own parameters alone: not on the rest of the grid, or on the number of runs or workers.

    Parameters
    ----------
    kinds : str or iterable of str
        What is lost: "events", "intervals", or "gaps", which are runs of intervals whose sum is known.
    methods : iterable or mapping, optional
        Names or functions, as `fr.repair_intervals` and `fr.edit_gaps` take them. A mapping gives them
        labels. The default is the ten classic ones, or for gaps the model and the three edits.
    alphas, distributions, n, offset
        The surrogates: spectral exponents, distributions, length, and mean in SDs (see `fr.surrogate`).
    series : mapping, optional
        Instead of surrogates, complete series of intervals by name, used as they are; or functions that make
        one when called with `rng=`.
    shares : iterable of float
        The fractions of the values to lose, from 0 to 1.
    bursts : iterable of float, optional
        Mean lengths of the runs of lost values, in values. The default is the paper's 1: never two in a row.
    lengths : array-like or mapping, optional
        Instead of bursts, a sample of such lengths to draw from, or several by name. In place of a sample, a
        function of (n, share, rng) may give True for each of n values that is lost.
    estimators : iterable or mapping
        Measures: names such as "rmssd", results of `fr.dfa_measure`, or functions. A mapping gives labels.
        Our indices need intervals in seconds. For "pnn50" and the powers, a series that can be no heart, such
        as a surrogate or a spike train, is first given a mean of 0.8 s and an SD of 0.08 s.
    runs : int
        How often each combination is repeated, with new losses and, for surrogates, a new series.
    draws : int, optional
        How many draws the model makes.
    seed : int
        The seed of every random number.
    jobs : int, optional
        Workers. None uses every core.
    progress : bool
        Whether to show a progress bar.
    cache : bool
        Whether to save finished work and reuse it. A function of your own is always run afresh.

    Returns
    -------
    pandas.DataFrame
        kind, series, alpha, distribution, pattern (the name of the lengths), burst, share, method, estimator
        and run; `intact`, the estimate before the loss; `error`, the estimate after the repair less `intact`;
        and for a method that draws, the `width` of its 95 % interval and whether that `covered` the intact
        value (1 or 0). `studies.scores` turns the rows into RMSEs with their Monte Carlo errors.

    References
    ----------
    Shelhamer M, Lowen SB (2017). Front Bioeng Biotechnol 5:10. doi:10.3389/fbioe.2017.00010

    Examples
    --------
    >>> trials = run_study("events", ["HH", "S3"], alphas=1, distributions="gaussian", runs=3, progress=False)
    >>> len(trials)
    30
    """
    kinds, shares = _several("kinds", kinds), _several("shares", shares)
    for kind in kinds:
        check_choice("kind", kind, KINDS)
    for share in shares:
        check_number("share", share, 0, 1)
    check_count("runs", runs)
    check_count("seed", seed, 0)
    repairs, measures = _methods(methods, kinds), labelled("estimators", estimators)
    # These may need the series at another scale. A wrong name is refused here, before any worker starts.
    of_hearts = {label: measure for label, measure in measures.items() if needs_a_heart(measure)}
    others = {label: measure for label, measure in measures.items() if label not in of_hearts}
    sources = _surrogates(alphas, distributions, n, offset) if series is None else _given(series)
    losses = tuple(product(_patterns(bursts, lengths), map(float, shares)))

    blocks = [range(first, min(first + BLOCK, runs)) for first in range(0, runs, BLOCK)]
    # Each part is saved apart, so a new method or a user's function leaves the others' work in use.
    method_parts = _parts(repairs, together=lambda method: isinstance(method, str) and method in CLASSIC)
    measure_parts = _parts(others, together=is_tracked) + _parts(of_hearts, together=is_tracked)
    cells = [
        Cell(kind, source, losses, some_methods, some_measures, block, int(seed), draws)
        for kind, source, block in product(kinds, sources, blocks)
        for some_methods, some_measures in product(method_parts, measure_parts)
    ]
    answers = map_cells(run_cell, cells, jobs, "Repairs" if progress else None, cache)
    return _table(cells, answers, list(repairs), list(measures))


def repaired(
    kind: str, x: Floats, hidden: Bools, method: Method, rng: Seed = 0, draws: int | None = None
) -> Floats:
    """One trial's repair: the intervals `x`, after those that are `hidden` were lost and put back.

    For "events", `hidden` has one place more than `x`. Of a method that draws, it is the first draw.

    >>> repaired("intervals", np.array([1.0, 5.0, 2.0]), np.array([False, True, False]), "LI")
    array([1. , 1.5, 2. ])
    """
    check_choice("kind", kind, KINDS)
    (method,) = _methods([method], [kind]).values()
    return Loss(kind, np.asarray(x, float), hidden).repaired(method, np.random.default_rng(rng), draws)[0]


def _several(name: str, values: Any) -> list[Any]:
    values = [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
    if not values or len(set(values)) < len(values):
        raise invalid(name, values, "one or more different values")
    return values


def _methods(given: Any, kinds: list[str]) -> dict[str, Method]:
    known, usual = (GAP_METHODS, GAP_METHODS) if "gaps" in kinds else (ALL_METHODS, CLASSIC)
    methods = labelled("methods", usual if given is None else given)
    for method in methods.values():
        if not callable(method):
            check_choice("method", method, known)
    return methods


def _parts(choices: dict[str, Any], together: Any) -> list[dict[str, Any]]:
    """Those that are faster `together` as one part, and each of the others as its own."""
    shared = {label: choice for label, choice in choices.items() if together(choice)}
    return [shared] * bool(shared) + [{label: choices[label]} for label in choices if label not in shared]


def _patterns(bursts: Any, lengths: Any) -> list[Pattern]:
    if lengths is None:
        return [_bursts(burst) for burst in _several("bursts", 1 if bursts is None else bursts)]
    if bursts is not None:
        raise invalid("bursts", bursts, "left out if lengths are given")
    named = labelled("lengths", lengths) if isinstance(lengths, Mapping) else {"given": lengths}
    return [_drawn_from(str(name), sample) for name, sample in named.items()]


def _bursts(mean_length: float) -> Pattern:
    check_number("burst", mean_length, 1)
    place = isolated_losses if mean_length == 1 else partial(bursty_losses, mean_length=mean_length)
    return Pattern("", float(mean_length), place)


def _drawn_from(name: str, sample: Any) -> Pattern:
    if callable(sample):
        return Pattern(name, np.nan, sample)
    place_gaps(1, 0, sample)  # refuses what are no lengths
    return Pattern(name, float(np.mean(sample)), partial(place_gaps, lengths=np.asarray(sample)))


def _surrogates(alphas: Any, distributions: Any, n: int, offset: float) -> list[IntactSeries]:
    sources = []
    for alpha, name in product(_several("alphas", alphas), _several("distributions", distributions)):
        calibrated_exponent(alpha, name, n)  # refuses bad values before any worker starts
        make = partial(surrogate, float(alpha), name, n, offset=offset)
        sources.append(IntactSeries(f"{name} {alpha:g}", make, float(alpha), name))
    return sources


def _given(series: Mapping[str, Any]) -> list[IntactSeries]:
    if not isinstance(series, Mapping) or not series:
        raise invalid("series", type(series).__name__, "a dict of one or more series by name")
    return [
        IntactSeries(str(name), x if callable(x) else as_series(x, 16, "a study"))
        for name, x in series.items()
    ]


def _table(cells: list[Cell], answers: list[Floats], methods: list[str], measures: list[str]) -> pd.DataFrame:
    """Labels are categories, in the order given, which keeps 2.5 million rows under 200 MB."""
    whole: dict[tuple[Any, ...], tuple[Cell, Floats]] = {}
    for cell, answer in zip(cells, answers, strict=True):
        shape = (len(cell.losses), len(methods), len(measures), len(cell.runs), 4)
        _, joined = whole.setdefault((cell.kind, id(cell.source), cell.runs), (cell, np.empty(shape)))
        rows, columns = np.ix_([*map(methods.index, cell.methods)], [*map(measures.index, cell.estimators)])
        joined[:, rows, columns] = answer
    cells, answers = map(list, zip(*whole.values(), strict=True))

    sizes = [answer.size // 4 for answer in answers]
    loss, method, estimator, run = np.concatenate(
        [np.indices(answer.shape[:-1], dtype=np.int32).reshape(4, -1) for answer in answers], axis=1
    )
    intact, value, low, high = np.concatenate([answer.reshape(-1, 4) for answer in answers]).T
    patterns, shares = zip(*cells[0].losses, strict=True)

    def labels(names: list[str]) -> pd.Categorical:
        return pd.Categorical(names, categories=list(dict.fromkeys(names)))

    columns_by_name = {
        "kind": labels([cell.kind for cell in cells]).repeat(sizes),
        "series": labels([cell.source.name for cell in cells]).repeat(sizes),
        "alpha": np.repeat([cell.source.alpha for cell in cells], sizes),
        "distribution": labels([cell.source.distribution for cell in cells]).repeat(sizes),
        "pattern": labels([pattern.name for pattern in patterns])[loss],
        "burst": np.array([pattern.burst for pattern in patterns])[loss],
        "share": np.array(shares)[loss],
        "method": labels(methods)[method],
        "estimator": labels(measures)[estimator],
        "run": run + np.repeat([cell.runs.start for cell in cells], sizes).astype(np.int32),
        "intact": intact.copy(),
        "error": value - intact,
        "width": high - low,
        "covered": np.where(np.isnan(low), np.nan, (low <= intact) & (intact <= high)),
    }
    return pd.DataFrame(columns_by_name, copy=False)
