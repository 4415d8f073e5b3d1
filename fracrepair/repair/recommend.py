"""Shelhamer and Lowen's (2017) contingent choice: the classic method that suits the series at hand."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from fracrepair.checks import Bools, Floats, InputError, as_floats, check_choice
from fracrepair.recording import Recording, SeriesLike
from fracrepair.repair.api import repair_events, repair_intervals
from fracrepair.repair.classic.methods import CLASSIC, LOSS_KINDS
from fracrepair.results import Result
from fracrepair.scaling.spectrum import spectral_slope
from fracrepair.simulate.surrogates import LENGTH, MOMENTS, OFFSET, interpolation_weights, moments

TABLE_NAME, TABLE_FORMAT = "recommend.json", 1
PILOT = "S3"
FEWEST_INTACT = 32
# Distributions this much farther than the nearest, in (skewness, log kurtosis), are neighbours too.
SHAPE_MARGIN = 0.25


@dataclass(frozen=True, repr=False, eq=False)
class Recommendation(Result):
    """A classic method, and the evidence for it.

    Attributes:
        method: the method with the least `worst` error.
        kind, share: what was lost, and how much.
        alpha: the spectral exponent after a trial repair by S3.
        skewness, kurtosis: of the intact intervals; the kurtosis is the excess over a Gaussian's.
        alphas, distributions: the neighbourhood: a range of exponents, and the distributions of like shape.
        expected: for each method, the RMSE of the spectral exponent in simulations of 1,024 values at this
            share, exponent and the nearest distribution.
        worst: its largest RMSE in the neighbourhood.
        notes: each way in which the series lies outside those simulations.
    """

    method: str
    kind: str
    share: float
    alpha: float
    skewness: float
    kurtosis: float
    alphas: tuple[float, float]
    distributions: tuple[str, ...]
    expected: dict[str, float]
    worst: dict[str, float]
    notes: tuple[str, ...]

    plotter = "plots.repair:recommendation"

    def _facts(self) -> dict[str, str]:
        facts = {
            "method": self.method,
            "lost": f"{self.share:.1%} of {self.kind}",
            "exponent": f"{self.alpha:.2f}",
            "distribution": " or ".join(self.distributions),
            "worst RMSE": f"{self.worst[self.method]:.3f}",
        }
        notes = {"notes": " ".join(self.notes)} if self.notes else {}
        return facts | notes | {"see also": "fr.try_repairs, which tries every method on this very series"}

    def _columns(self) -> dict[str, Any]:
        ranked = sorted(self.worst, key=self.worst.__getitem__)
        return {
            "method": ranked,
            "worst_rmse": [self.worst[method] for method in ranked],
            "expected_rmse": [self.expected[method] for method in ranked],
        }


def recommend(x: SeriesLike, kind: str = "intervals") -> Recommendation:
    """Pick the classic method that best keeps the spectral exponent of series like this one.

    The share lost, the exponent and the shape of the distribution place the series on the paper's grid.
    The exponent is uncertain, so the choice is the method with the best worst case within two standard
    errors of it. The errors are those of a stored study, which `studies.classic.evidence` regenerates.

    This is the paper's own look-up. `fr.try_repairs` tries every method, the model too, on the series itself,
    with its own losses and any measure.

    Parameters
    ----------
    x : array_like or Recording
        Intervals or event times, in any one unit, with NaN for each lost one. At least 32 intervals must be
        intact.
    kind : {"intervals", "events"}
        "events" if `x` holds times.

    Returns
    -------
    Recommendation
        `.method` is the name to pass to `fr.repair_intervals` or `fr.repair_events`. `.expected` and `.worst`
        give each method's RMSE of the spectral exponent, which `.to_frame()` and `.plot()` show. `.notes`
        says where the series lies outside the stored study.

    References
    ----------
    Shelhamer M, Lowen SB (2017). Front Bioeng Biotechnol 5:10, Discussion. doi:10.3389/fbioe.2017.00010

    Examples
    --------
    >>> import fracrepair as fr
    >>> white = fr.surrogate(0.0)
    >>> white[5::10] = np.nan
    >>> fr.recommend(white).method
    'HH'
    """
    kind = "events" if kind == "times" else kind  # as fr.read calls them
    check_choice("kind", kind, LOSS_KINDS)
    values = as_floats(x.times if kind == "events" and isinstance(x, Recording) else x)
    pilot = (repair_events if kind == "events" else repair_intervals)(x, PILOT, warn=False)
    intact = pilot.intervals[~pilot.filled]
    if len(intact) < FEWEST_INTACT:
        raise InputError(
            f"x has {len(intact)} intact intervals, and judging its exponent and distribution takes at least "
            f"{FEWEST_INTACT}. Use a longer series, or choose a method yourself."
        )
    alpha = spectral_slope(pilot.intervals).exponent
    # A Recording's one NaN may stand for a whole stretch that a device left out.
    lost = np.isnan(values) if kind == "events" else pilot.filled
    share, (skewness, kurtosis) = float(lost.mean()), moments(intact)
    distributions = _similar_distributions(skewness, kurtosis)

    at_estimate = _errors(kind, share, np.array([alpha]), distributions[:1])[0, 0]
    scatter = np.interp(alpha, _table()["alphas"], _table()["scatter"][distributions[0]])
    spread = 2 * np.hypot(scatter, at_estimate[CLASSIC.index(PILOT)]) * np.sqrt(max(1, LENGTH / len(values)))
    low, high = np.clip(np.clip(alpha, 0, 2) + np.array([-spread, spread]), 0, 2).tolist()
    # Between the table's exponents the errors are monotonic, so the worst is at one of them or at an end.
    worst = _errors(kind, share, np.clip(_table()["alphas"], low, high), distributions).max(axis=(0, 1))
    # With nothing lost every error is zero, and the choice is that for the smallest loss.
    method = CLASSIC[worst.argmin()]
    scale = min(1, np.sqrt(share / _table()["shares"][0]))
    expected, worst = (
        dict(zip(CLASSIC, (scale * rmse).tolist(), strict=True)) for rmse in (at_estimate, worst)
    )
    notes = _notes(lost, intact, kind, alpha, kurtosis)
    return Recommendation(
        method, kind, share, alpha, skewness, kurtosis, (low, high), distributions, expected, worst, notes
    )


def _similar_distributions(skewness: float, kurtosis: float) -> tuple[str, ...]:
    """Nearest first. A series and its mirror image are repaired alike, so skewness loses its sign."""
    distances = {
        name: np.hypot(abs(skewness) - skew, np.log((kurtosis + 3) / (excess + 3)))
        for name, (skew, excess) in MOMENTS.items()
    }
    ranked = sorted(distances, key=distances.__getitem__)
    return tuple(name for name in ranked if distances[name] <= distances[ranked[0]] + SHAPE_MARGIN)


def _errors(kind: str, share: float, alphas: Floats, distributions: tuple[str, ...]) -> Floats:
    """RMSE [distribution, alpha, method], interpolated in logarithms, and level past the table's edges."""
    table = _table()
    logs = np.log([table["rmse"][kind][name] for name in distributions])
    by_share = interpolation_weights(np.log(max(share, 1e-9)), np.log(table["shares"]))
    by_alpha = [interpolation_weights(alpha, table["alphas"]) for alpha in alphas]
    return np.exp(np.einsum("ia,dasm,s->dim", by_alpha, logs, by_share))


def _notes(lost: Bools, intact: Floats, kind: str, alpha: float, kurtosis: float) -> tuple[str, ...]:
    variation = intact.std() / (abs(intact.mean()) or np.nan)
    outside = {
        "Nothing is lost, so no repair is needed.": not lost.any(),
        "More than 20 % is lost, which is past the simulations: expect larger errors.": lost.mean() > 0.205,
        "Some losses come in runs, and the simulations hold only single ones.": (lost[1:] & lost[:-1]).any(),
        "The exponent lies outside the simulated 0 to 2.": not -0.25 <= alpha <= 2.25,
        "The tails are heavier than any simulated.": kurtosis > 12,
        "For their mean the intervals vary far more than those simulated.": not variation <= 4 / OFFSET,
        'The values only rise. If they are times, pass kind="events".': kind == "intervals"
        and (np.diff(intact) > 0).all(),
    }
    return tuple(note for note, applies in outside.items() if applies)


@cache
def _table() -> dict[str, Any]:
    table = json.loads(resources.files("fracrepair.repair").joinpath(TABLE_NAME).read_bytes())
    if table["format"] != TABLE_FORMAT or tuple(table["methods"]) != CLASSIC:
        raise RuntimeError(f"{TABLE_NAME} is out of date. Run: python -m fracrepair.studies.classic.evidence")
    return table
