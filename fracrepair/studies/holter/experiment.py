"""The Holter editing experiment: cut gaps into clean series, edit them, and see how far exponents move."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fracrepair.checks import Floats, InputError, as_floats, check_choice, check_count, check_number
from fracrepair.parallel import parallel_map
from fracrepair.recording import SeriesLike
from fracrepair.repair.api import edit_gaps
from fracrepair.scaling.dfa import dfa
from fracrepair.scaling.dispersion import dispersion
from fracrepair.scaling.estimators import ESTIMATORS
from fracrepair.scaling.scales import octave_scales
from fracrepair.scaling.spectrum import spectral_slope
from fracrepair.simulate.gaps import place_gaps

LONG_SCALES, LOW_BAND = np.arange(127, 2049), (0.0, 0.01)
HOLTER_ESTIMATORS: dict[str, Callable[[Any], Any]] = {
    "spectrum": partial(spectral_slope, band=LOW_BAND),
    "DFA": partial(dfa, scales=LONG_SCALES),
    "dispersion": partial(dispersion, scales=LONG_SCALES),
    "DFA 4-16": ESTIMATORS["dfa_short"],
}
PAPER_ESTIMATORS = ("spectrum", "DFA", "dispersion")
PAPER_EDITS = ("LI", "M", "D")
# The paper's control: no gaps, but as many beats taken off the head and the tail.
TRIM = "trim"
# Fewer than a single repair would take, since the estimators run on every draw.
MODEL_DRAWS = 16
COLUMNS = ["record", "gaps", "share", "method", "repeat", "estimator", "intact", "exponent", "low", "high"]


def editing_study(
    references: Mapping[str, SeriesLike],
    gaps: Mapping[str, ArrayLike],
    shares: Sequence[float],
    methods: Sequence[str] = (*PAPER_EDITS, TRIM),
    repeats: int = 20,
    *,
    estimators: Mapping[str, Callable[[Any], Any]] = HOLTER_ESTIMATORS,
    seed: int = 0,
    jobs: int | None = None,
) -> pd.DataFrame:
    """One row for each reference, kind of gap, share, method, repeat and estimator.

    The gaps of a repeat depend only on the seed and on that repeat's labels. So all methods meet the same
    gaps, also in separate calls, and the number of workers changes nothing.

    Args:
        references: clean series by name.
        gaps: by name, the samples of gap lengths to draw from.
        shares: the shares of the intervals to edit, from 0 to 0.5.
        methods: those of `fr.edit_gaps`, and "trim", which splits the loss between head and tail at random.
        estimators: by name, functions whose results have .exponent and .r_squared.

    Returns:
        The labels; the `intact` and the edited `exponent`; the model's 95 % interval from `low` to `high`
        (NaN for other methods); the fit's `r_squared`; and `error`, in percent of the intact exponent.
    """
    check_count("repeats", repeats)
    check_count("seed", seed, low=0)
    for share in shares:
        check_number("share", share, 0, 0.5)
    for method in methods:
        check_choice("method", method, (*PAPER_EDITS, "model", TRIM))
    cells = [
        (name, as_floats(reference), kind, lengths, float(share))
        for name, reference in references.items()
        for kind, lengths in gaps.items()
        for share in dict.fromkeys(shares)
    ]
    if not (cells and len(methods) and estimators):
        raise InputError("The study needs at least one reference, kind of gap, share, method and estimator.")
    work = partial(_run_cell, methods=methods, repeats=repeats, estimators=estimators, seed=seed)
    rows = [row for cell in parallel_map(work, cells, jobs, "Editing") for row in cell]
    table = pd.DataFrame(rows, columns=[*COLUMNS, "r_squared"])
    return table.assign(error=100 * (table.exponent - table.intact) / table.intact.abs())


def paper_fits(x: SeriesLike) -> dict[str, Any]:
    """The result of each of the paper's three estimators on `x`."""
    return {name: HOLTER_ESTIMATORS[name](x) for name in PAPER_ESTIMATORS}


def intact_fits(references: Mapping[str, SeriesLike]) -> pd.DataFrame:
    """The exponent and R² of each estimator on each unedited reference."""
    fits = {
        (name, estimator): estimate(reference)
        for name, reference in references.items()
        for estimator, estimate in HOLTER_ESTIMATORS.items()
    }
    rows = [
        (*labels, len(as_floats(references[labels[0]])), f.exponent, f.r_squared)
        for labels, f in fits.items()
    ]
    return pd.DataFrame(rows, columns=["record", "estimator", "beats", "exponent", "r_squared"])


def fluctuation_change(
    x: SeriesLike, lengths: ArrayLike, share: float, methods: Sequence[str], seed: int = 0
) -> pd.DataFrame:
    """For one pattern of gaps, the percentage by which each method changes DFA's F(n), by box size n."""
    values, scales = as_floats(x), octave_scales(4, int(LONG_SCALES[-1]), per_octave=4)
    lost, intact = place_gaps(len(values), share, lengths, seed), dfa(values, scales).fluctuation
    edited = {method: edit_gaps(values, lost, method, seed, draws=2, warn=False) for method in methods}
    changes = {
        method: 100 * (dfa(y.intervals, scales).fluctuation / intact - 1) for method, y in edited.items()
    }
    return pd.DataFrame(changes, index=pd.Index(scales, name="scale"))


def _run_cell(
    cell: tuple[str, Floats, str, ArrayLike, float],
    methods: Sequence[str],
    repeats: int,
    estimators: Mapping[str, Callable[[Any], Any]],
    seed: int,
) -> list[tuple[Any, ...]]:
    record, x, kind, lengths, share = cell
    try:
        intact = {name: estimate(x).exponent for name, estimate in estimators.items()}
    except InputError as error:
        raise InputError(f"The reference {record!r} cannot be used: {error}") from None
    key, rows = zlib.crc32(f"{record}|{kind}|{share:.6f}".encode()), []
    for repeat in range(repeats):
        for_gaps, for_edit = np.random.SeedSequence([seed, key, repeat]).spawn(2)
        lost = place_gaps(len(x), share, lengths, for_gaps)
        for method in methods:
            rng = np.random.default_rng(for_edit)
            repair = (
                None if method == TRIM else edit_gaps(x, lost, method, rng, draws=MODEL_DRAWS, warn=False)
            )
            edited = _trimmed(x, int(lost.sum()), rng) if repair is None else repair.intervals
            for name, estimate in estimators.items():
                fit = estimate(edited)
                found = (
                    repair.estimate(estimate) if repair and repair.fills else (fit.exponent, np.nan, np.nan)
                )
                rows.append((record, kind, share, method, repeat, name, intact[name], *found, fit.r_squared))
    return rows


def _trimmed(x: Floats, count: int, rng: np.random.Generator) -> Floats:
    head = rng.integers(count + 1)
    return x[head : len(x) - count + head]
