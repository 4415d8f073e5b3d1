"""The forms that Shelhamer and Lowen's claims take, for lost events and lost intervals alike.

Every table here has a column for this run and one for each resampling of its runs, so any number made from
it comes with a standard error. The paper's "nearly" is read as within 10 %, and its "much" and "extremely"
as more than 10 %. "Poor" is worse than the middle method.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracrepair.checks import Floats
from fracrepair.repair.classic.methods import CLASSIC
from fracrepair.studies.claims import Claims
from fracrepair.studies.runner import run_study

UNSCALED, SCALED = ["N1", "N2", "N3"], ["S1", "S2", "S3"]
TEMPLATES = UNSCALED + SCALED
PLACES = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "last")
RIVALS = {"median": "the middle method", "max": "the worst other method"}
# The other methods give the same error at any offset.
MOVED_BY_OFFSET = {"events": CLASSIC[2:], "intervals": SCALED}
CUT = "RR cut to 512 values"


class Scores(NamedTuple):
    """The RMSE, the mean and the SD of the error [cell and method, this run and then each resampling]."""

    rmse: pd.DataFrame
    bias: pd.DataFrame
    sd: pd.DataFrame


def resampled(trials: pd.DataFrame) -> Scores:
    """The paper's methods and measure alone. All methods share a run's losses, so whole runs are drawn."""
    rows = trials[trials["method"].isin(CLASSIC) & (trials["estimator"] == "spectral")]
    errors = rows.set_index(["series", "alpha", "distribution", "share", "method", "run"])["error"].unstack()
    runs = errors.shape[1]
    counts = np.random.default_rng(0).multinomial(runs, np.full(runs, 1 / runs), 200)
    weights = np.vstack([np.ones(runs), counts]).T / runs
    mean, square = errors @ weights, errors**2 @ weights
    return Scores(square**0.5, mean, (square - mean**2).clip(lower=0) ** 0.5)


def average(table: pd.DataFrame, power: float = 1) -> pd.DataFrame:
    """Each method's mean over the cells. A `power` of 2 gives their RMS, and -1 their harmonic mean."""
    return (table**power).groupby("method", observed=True).mean() ** (1 / power)


def worst(table: pd.DataFrame) -> pd.DataFrame:
    return table.groupby("method", observed=True).max()


class RankClaims(Claims):
    """Claims, with a method that states and tests each of the paper's forms."""

    def place(self, name: str, text: str, scores: pd.DataFrame, where: str = "", **places: int) -> None:
        """Each named method has its place, counted from the smallest score."""
        margins, found = [], []
        for method, place in places.items():
            own, others = scores.loc[method], np.sort(scores.drop(method), axis=0)
            margins += [own / better for better in others[: place - 1]]
            margins += [worse / own for worse in others[place - 1 :]]
            found.append(f"{method} comes {PLACES[(others[:, 0] < own[0]).sum()]}")
        published = " and ".join(PLACES[place - 1] for place in places.values())
        claim = self.add(name, text, f"{published} of ten", where=where or self.shared["where"])
        measure = f"Here {' and '.join(found)}. Margin of the published rank, in %"
        claim.test_resampled(measure, 100 * (pd.DataFrame(margins).min() - 1), low=0)

    def templates_lead(self, means: pd.DataFrame) -> None:
        templates, others = means.loc[TEMPLATES], means.drop(TEMPLATES)
        text = "The six template methods (N1 to S3) beat the other four on average."
        claim = self.add("templates", text, "the best overall results, while RR's are poor")
        measure = f"The error of {templates[0].idxmax()}, their worst, over that of {others[0].idxmin()}"
        claim.test_resampled(measure, templates.max() / others.min(), high=1)

    def nearly_best(self, name: str, text: str, rmse: pd.DataFrame) -> None:
        """HH is within 10 % of the best other method, at every exponent and share of `rmse`."""
        ratios = _against(rmse, "HH", "min", ["alpha", "share"])
        alpha, share = ratios[0].idxmax()
        measure = f"At worst (α = {alpha:g}, {100 * share:g} % lost), its error over the best other method's"
        self.add(name, text, "the best or nearly the best").test_resampled(measure, ratios.max(), high=1.1)

    def worse(
        self, method: str, text: str, published: str, table: pd.DataFrame, than: str, by: float = 1
    ) -> None:
        """At every exponent, `method` scores at least `by` times the "median" or the "max" of the others."""
        ratios = _against(table, method, than, ["alpha"])
        measure = f"At best (α = {ratios[0].idxmin():g}), its score as a multiple of {RIVALS[than]}'s"
        self.add(f"{method} is worse", text, published).test_resampled(measure, ratios.min(), low=by)

    def lowers(self, name: str, text: str, shifts: pd.DataFrame) -> None:
        least = f", for the one that lowers it least ({shifts[0].idxmax()})" if len(shifts) > 1 else ""
        claim = self.add(name, text, "a negative bias")
        claim.test_resampled(f"Mean change of the exponent{least}", shifts.max(), high=0)


def _against(table: pd.DataFrame, method: str, rivals: str, by: list[str]) -> pd.DataFrame:
    cases = table.groupby([*by, "method"], observed=True).mean()
    return cases.xs(method, level="method") / cases.drop(method, level="method").groupby(by).agg(rivals)


def remove_and_cut(x: Floats) -> Floats:
    """RR, for a Fourier transform that takes only a power of two of values."""
    kept = x[~np.isnan(x)]
    return kept[: 2 ** int(np.log2(len(kept)))]


def interpreted(
    claims_of: Callable[..., Claims], trials: pd.DataFrame, offsets: Iterable[float], **study: Any
) -> tuple[Claims, pd.DataFrame]:
    """The claims with their other interpretations, and the verdicts of those on which they disagree.

    `claims_of` takes Scores, the `power` of the average, and whether to read the paper's words `loosely`.
    `study` holds the seed and the offset of `trials`, and the runs that the other offsets and the cut get.
    """
    kind, scores, first = trials["kind"].iloc[0], resampled(trials), trials[trials["run"] < study["runs"]]
    claims, on_fewer = claims_of(scores), claims_of(resampled(first))
    claims.also_under("cells averaged by root mean square", claims_of(scores, power=2))
    claims.also_under("cells averaged by harmonic mean", claims_of(scores, power=-1))
    claims.also_under("with other rivals", claims_of(scores, loosely=True))
    others = [offset for offset in offsets if offset != study["offset"]]
    changes = {f"offset {each:g}": (MOVED_BY_OFFSET[kind], each) for each in others}
    verdicts = {f"offset {study['offset']:g}": claims}
    for name, (methods, offset) in (changes | {CUT: ({"RR": remove_and_cut}, study["offset"])}).items():
        rows = run_study(kind, methods, runs=study["runs"], offset=offset, seed=study["seed"])
        changed = resampled(pd.concat([first[~first["method"].isin(list(methods))], rows]))
        verdicts[name] = claims_of(changed)
        # Below an offset of 5, over one Laplace interval in 2,000 is negative, and events lose their order.
        if kind == "intervals" or offset >= 5 or name == CUT:
            claims.also_under(name, verdicts[name], like=on_fewer)
            claims.also_under(f"{name}, with other rivals", claims_of(changed, loosely=True), verdicts[name])
    table = pd.DataFrame({name: {c.text: c.outcome for c in own.values()} for name, own in verdicts.items()})
    disagree = (table == "reproduced").any(axis=1) & (table == "not reproduced").any(axis=1)
    return claims, table[disagree].rename_axis("claim")
