"""Shelhamer and Lowen's findings on their ten repairs, tested on the rows of `run_study`.

Every table here has a column for this run and one for each resampling of its runs, so any number made from
it comes with a standard error. The paper's "nearly" is read as within 10 %, and its "much" and "extremely"
as more than 10 %: the share that `tolerance` gives to "about". "Poor" is worse than the middle method.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracrepair.studies.claims import ROUGH_SHARE, STAND_IN, Claim, Claims, stated_in, under_interpretations

UNSCALED, SCALED = ["N1", "N2", "N3"], ["S1", "S2", "S3"]
TEMPLATES = UNSCALED + SCALED
RESAMPLES = 200
# Joins the names of two interpretations that are taken together.
BOTH = ", and "
# Our own interpretation: on all runs, and on only as many as the others have.
OURS, OURS_ON_FEWER = "ours", "ours, on fewer runs"
# The paper does not say how it averages the cells' errors. Each other way is a mean of this power of them.
AVERAGES = {"cells averaged by root mean square": 2, "cells averaged by harmonic mean": -1}
SUMMARY, GENERAL = "Discussion: Summary", "Results: General"
PLACES = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "last")
RIVALS = {"median": "the middle method", "max": "the worst other method"}


def event_claims(trials: pd.DataFrame, readings: Mapping[str, pd.DataFrame] | None = None) -> list[Claim]:
    """The claims about lost events. `trials` is the paper's grid; see `experiment.interpretations`."""
    saccades = Claim.untestable(
        "Real eye movements give other results than simulated events.",
        "disparate results",
        "The paper's eye movements are available only on request.",
    )
    claims = stated_in("Results: Event-Based Data", _judged(_events, _scores(trials), trials, readings or {}))
    return [*claims, replace(saccades, where=GENERAL)]


def interval_claims(
    trials: pd.DataFrame, real: pd.DataFrame, readings: Mapping[str, pd.DataFrame] | None = None
) -> list[Claim]:
    """The claims about lost intervals, and one about both kinds at α = 2.

    `real` is the same study on the public series.
    """
    scores = _scores(trials)
    simulated = _average(scores.of("intervals").rmse)[0]
    by_series = _scores(real).of("intervals").rmse[0].groupby(["series", "method"], observed=True).mean()
    ratios = (by_series.unstack("method") / simulated).to_numpy()
    # Other recordings would give another ratio, so the standard error comes from resampling these.
    picks = np.random.default_rng(0).integers(len(ratios), size=(RESAMPLES, len(ratios)))
    on_recordings = _claim(
        "Real intervals are repaired much better than simulated ones.",
        "much better, in general",
        "Error on the recordings as a multiple of that on surrogates, for the median method",
        # A ratio of means would speak only of HH, FF and N0, whose errors dwarf the rest.
        pd.Series([np.nanmedian(rows.mean(axis=0)) for rows in (ratios, *ratios[picks])]),
        high=1 - ROUGH_SHARE,
        why="Only one of these recordings is the paper's, and the ratio differs from one to the next.",
    )
    claims = stated_in("Results: Interval-Based Data", _judged(_intervals, scores, trials, readings or {}))
    return [*claims, replace(on_recordings, basis=STAND_IN, real=True, where=GENERAL)]


def without(claims: Iterable[Claim], names: Iterable[str]) -> list[Claim]:
    """The claims, with these interpretations, alone or beside another, left out of their verdicts."""
    dropped, kept = set(names), []
    for claim in claims:
        others = {name: one for name, one in claim.readings.items() if dropped.isdisjoint(name.split(BOTH))}
        kept.append(replace(claim, readings=others))
    return kept


def verdicts_by_interpretation(claims: Iterable[Claim], main: str, names: Iterable[str]) -> pd.DataFrame:
    """The verdicts of the claims that hold under one interpretation and not another; `main` is ours."""
    names, rows = list(names), {}
    for claim in claims:
        alone = replace(claim, readings={})
        each = [alone, *(claim.readings.get(name, alone) for name in names)]
        if len({one.holds for one in each if one.outcome != "too close to call"}) > 1:
            rows[claim.text] = [one.verdict() for one in each]
    return pd.DataFrame.from_dict(rows, orient="index", columns=[main, *names]).rename_axis("claim")


class Scores(NamedTuple):
    """The RMSE, the mean and the SD of the error [cell and method, this run and then each resampling]."""

    rmse: pd.DataFrame
    bias: pd.DataFrame
    sd: pd.DataFrame

    def of(self, kind: str) -> Scores:
        return Scores(*(table.xs(kind, level="kind") for table in self))


def _events(scores: Scores, power: float = 1) -> list[Claim]:
    rmse, bias, sd = scores.of("events")
    average, worst = _average(rmse, power), _worst(rmse)
    templates, smooth = average.loc[TEMPLATES], _average(bias.query("alpha > 1"))
    return [
        replace(_place("S3 has the smallest error on average.", average, S3=1), where=SUMMARY),
        replace(_place("HH has the smallest worst-case error.", worst, HH=1), where=SUMMARY),
        _place("FF has the largest error on average.", average, FF=10),
        _place("N0 has the second largest error on average.", average, N0=9),
        _place("S1's worst-case error ranks eighth of the ten.", worst, S1=8),
        _templates_lead(average),
        _claim(
            "The six template methods have nearly the same average error.",
            "within ±4 %",
            "How far the best and the worst lie from their midpoint, in %",
            _half_range(templates),
            high=4,
        ),
        _nearly_best("With 1 % lost, HH is the best or nearly so at every α.", rmse.query("share == 0.01")),
        # The paper calls HH both the best and the worst at α = 1, so neither claim takes that exponent.
        _nearly_best("For α above 1, HH is the best or nearly so at every loss.", rmse.query("alpha > 1")),
        _worse(
            "For α below 1 with 20 % lost, HH is the worst method.",
            "the worst",
            rmse.query("alpha < 1 and share == 0.2"),
            "HH",
            "max",
        ),
        _worse("FF is extremely poor at every α.", "in all cases", rmse, "FF", "median", 1 + ROUGH_SHARE),
        _removal_scatters(sd),
        _claim(
            "HH raises the exponent, for α up to 1 with 20 % lost.",
            "an increase",
            "Mean change of the exponent",
            _average(bias.query("alpha <= 1 and share == 0.2")).loc["HH"],
            low=0,
        ),
        _lowers("N0 and FF lower the exponent, for α above 1.", smooth.loc[["N0", "FF"]]),
        _lowers("N1 to N3 lower the exponent, for α above 1.", smooth.loc[UNSCALED]),
        _claim(
            "N1 to N3 flatten the spectrum more than S1 to S3 do.",
            "more energy at high frequencies",
            "Mean change of the exponent with N1 to N3, minus that with S1 to S3",
            _average(bias).loc[UNSCALED].mean() - _average(bias).loc[SCALED].mean(),
            high=0,
        ),
        *stated_in(GENERAL, _general(scores.of("events"))),
    ]


def _general(scores: Scores) -> list[Claim]:
    """What the paper says of events before it takes the methods one by one."""
    rmse, bias, sd = scores
    example = "alpha == 2 and distribution == 'exponential' and method == 'N0'"
    rough, smooth = _worst(rmse.query("alpha < 1")), _worst(rmse.query("alpha > 1"))
    by_distribution = rmse.query("alpha < 2").groupby("distribution", observed=True).mean()
    return [
        _grows("The more is lost, the larger each method's error.", rmse),
        _grows(
            "In the paper's example (N0, α = 2, exponential), the bias and the scatter grow with the loss.",
            bias.query(example).abs(),
            sd.query(example),
        ),
        _place("For α below 1, HH has the largest worst-case error.", rough, HH=10),
        _place("For α above 1, HH has the smallest worst-case error.", smooth, HH=1),
        _claim(
            "N0's worst case does nearly the opposite: nearly the best for α below 1.",
            "nearly opposite",
            "Its error as a multiple of the best other method's",
            rough.loc["N0"] / rough.drop("N0").min(),
            high=1 + ROUGH_SHARE,
        ),
        _claim(
            "For α above 1, N0's worst case is poor.",
            "nearly opposite to HH's",
            "Its error as a multiple of the middle method's",
            smooth.loc["N0"] / smooth.drop("N0").median(),
            low=1,
        ),
        _claim(
            "For α below 2, the distribution of the values matters little.",
            "results do not vary greatly",
            "How far the easiest and the hardest distribution lie from their midpoint, in %",
            _half_range(by_distribution),
            high=100 * ROUGH_SHARE,
        ),
    ]


def _intervals(scores: Scores, power: float = 1) -> list[Claim]:
    rmse, bias, sd = scores.of("intervals")
    average, shift = _average(rmse, power), _average(bias)
    steep = scores.rmse.query("alpha == 2").groupby(["kind", "distribution"], observed=True).mean()
    light = steep.index.isin(["gaussian", "uniform"], level="distribution")
    by_kind = (
        steep[light].groupby("kind", observed=True).max() / steep[~light].groupby("kind", observed=True).min()
    )
    return [
        replace(_place("N1 has the smallest error on average.", average, N1=1), where=SUMMARY),
        replace(_place("S3 has the smallest worst-case error.", _worst(rmse), S3=1), where=SUMMARY),
        _place("N0 has the largest error on average, and FF the second largest.", average, N0=10, FF=9),
        _templates_lead(average),
        _ahead("With scaling, a wider template is better: S3 beats S1.", rmse, ["S3"], ["S1"]),
        _ahead("Without scaling, a narrower template is better: N1 beats N3.", rmse, ["N1"], ["N3"]),
        _ahead("For α of 1 or more, scaled templates do better.", rmse.query("alpha >= 1"), SCALED, UNSCALED),
        _ahead("For α below 1, unscaled templates do better.", rmse.query("alpha < 1"), UNSCALED, SCALED),
        _nearly_best(
            "HH is the best or nearly so at α = 0, and at α = 0.5 with 1 % lost.",
            rmse.query("alpha == 0 or (alpha == 0.5 and share == 0.01)"),
        ),
        _mean_is_worst("At α = 2", rmse.query("alpha == 2")),
        _mean_is_worst("With 20 % lost", rmse.query("share == 0.2")),
        _worse("FF is poor at every α.", "in all cases", rmse, "FF", "median"),
        _removal_scatters(sd),
        _lowers("HH lowers the exponent.", shift.loc[["HH"]]),
        _lowers("The six template methods lower the exponent.", shift.loc[TEMPLATES]),
        _claim(
            "At α = 2, Gaussian and uniform values give the smallest errors, for events and for intervals.",
            "smaller errors",
            "Their errors as a multiple of any other distribution's, at most",
            by_kind.max(),
            high=1,
            where=GENERAL,
        ),
    ]


def _mean_is_worst(when: str, rmse: pd.DataFrame) -> Claim:
    """The paper calls HH the worst here, and yet calls FF and N0 poorer than HH. So they are left out."""
    average, text = _average(rmse), f"{when}, HH is the worst method, apart from FF and N0."
    published = "the worst, though the paper also calls FF and N0 poorer"
    measure = "HH's error as a multiple of the worst other method's"
    apart, of_all = (
        _claim(text, published, measure, average.loc["HH"] / average.drop(dropped).max(), low=1)
        for dropped in (["HH", "FF", "N0"], ["HH"])
    )
    return replace(apart, readings={"with FF and N0 counted": of_all})


def _half_range(errors: pd.DataFrame) -> pd.Series:
    return 100 * (errors.max() - errors.min()) / (errors.max() + errors.min())


def _place(text: str, scores: pd.DataFrame, **places: int) -> Claim:
    """That each named method has its place, counted from the smallest score."""
    margins, found = [], []
    for method, place in places.items():
        own, others = scores.loc[method], np.sort(scores.drop(method), axis=0)
        margins += [own / better for better in others[: place - 1]]
        margins += [worse / own for worse in others[place - 1 :]]
        found.append(f"{method} comes {PLACES[(others[:, 0] < own[0]).sum()]}")
    published = " and ".join(PLACES[place - 1] for place in places.values())
    measure = f"Here {' and '.join(found)}. Margin of the published rank, in %"
    return _claim(text, f"{published} of ten", measure, 100 * (pd.DataFrame(margins).min() - 1), low=0)


def _ahead(text: str, rmse: pd.DataFrame, winners: list[str], losers: list[str]) -> Claim:
    average = _average(rmse)
    measure = f"Average error of {', '.join(winners)}, as a multiple of that of {', '.join(losers)}"
    return _claim(text, "better", measure, average.loc[winners].mean() / average.loc[losers].mean(), high=1)


def _templates_lead(average: pd.DataFrame) -> Claim:
    templates, others = average.loc[TEMPLATES], average.drop(TEMPLATES)
    return _claim(
        "The six template methods (N1 to S3) beat the other four on average.",
        "the best overall results, while RR's are poor",
        f"The worst template is {templates[0].idxmax()}, and the best of the rest {others[0].idxmin()}. "
        "The ratio of their errors",
        templates.max() / others.min(),
        high=1,
    )


def _nearly_best(text: str, rmse: pd.DataFrame) -> Claim:
    ratios = _against(rmse, "HH", "min", ["alpha", "share"])
    alpha, share = ratios[0].idxmax()
    measure = (
        f"HH compares worst at α = {alpha:g} with {100 * share:g} % lost. Its error there, as a multiple of "
        "the best other method's"
    )
    return _claim(text, "the best or nearly the best", measure, ratios.max(), high=1 + ROUGH_SHARE)


def _worse(
    text: str,
    published: str,
    table: pd.DataFrame,
    method: str,
    rivals: str,
    factor: float = 1,
    quantity: str = "error",
) -> Claim:
    """That at every exponent `method` scores at least `factor` times its `rivals` (a key of RIVALS)."""
    ratios = _against(table, method, rivals, ["alpha"])
    closest = f"{method} compares best at α = {ratios[0].idxmin():g}"
    measure = f"{closest}. Its {quantity} there, as a multiple of {RIVALS[rivals]}'s"
    return _claim(text, published, measure, ratios.min(), low=factor)


def _removal_scatters(sd: pd.DataFrame) -> Claim:
    """The paper says "than for other methods", which may mean all of them or most."""
    text = "RR's errors scatter more than those of the other methods, at every α."
    than_all, than_most = (
        _worse(text, "increased variance", sd, "RR", rivals, quantity="scatter (SD)")
        for rivals in ("max", "median")
    )
    return replace(than_all, readings={"against the middle method": than_most})


def _lowers(text: str, shifts: pd.DataFrame) -> Claim:
    least = f", for the one that lowers it least ({shifts[0].idxmax()})" if len(shifts) > 1 else ""
    return _claim(text, "a negative bias", f"Mean change of the exponent{least}", shifts.max(), high=0)


def _grows(text: str, *tables: pd.DataFrame) -> Claim:
    factors = []
    for table in tables:
        by_share = table.groupby(["share", "method"], observed=True).mean()
        shares = by_share.index.get_level_values("share")
        factors.append(by_share.loc[shares.max()] / by_share.loc[shares.min()])
    measure = "From the smallest loss to the largest, it grows by a factor of at least"
    return _claim(text, "an increase", measure, pd.concat(factors).min(), low=1)


def _against(table: pd.DataFrame, method: str, rivals: str, by: list[str]) -> pd.DataFrame:
    """For each case in `by`, the method's score over the "min", "median" or "max" of the others' scores."""
    cases = table.groupby([*by, "method"], observed=True).mean()
    others = cases.drop(method, level="method").groupby(by).agg(rivals)
    return cases.xs(method, level="method") / others


def _average(table: pd.DataFrame, power: float = 1) -> pd.DataFrame:
    return (table**power).groupby("method", observed=True).mean() ** (1 / power)


def _worst(table: pd.DataFrame) -> pd.DataFrame:
    return table.groupby("method", observed=True).max()


def _claim(text: str, published: str, measure: str, values: pd.Series, why: str = "", **limits: Any) -> Claim:
    """A claim on the first of `values`, with the scatter of the rest as its standard error."""
    # With very few runs a resampling can repeat one of them, and so have no scatter to divide by.
    error = values[np.isfinite(values)].iloc[1:].std()
    claim = Claim(text, published, values[0], measure=measure, error=error, **limits)
    return replace(claim, why=why or "The cause is unknown.") if _fails(claim) else claim


def _fails(claim: Claim) -> bool:
    return claim.outcome == "not reproduced"


def _judged(
    claims_of: Callable[..., list[Claim]],
    scores: Scores,
    trials: pd.DataFrame,
    others: Mapping[str, pd.DataFrame],
) -> list[Claim]:
    """Each claim, with its outcome under every other interpretation that changes its number."""
    if not others:
        return claims_of(scores)
    last = next(iter(others.values()))["run"].max()
    studies = {OURS_ON_FEWER: trials[trials["run"] <= last], **others}
    tables = {name: claims_of(scores, power) for name, power in {OURS: 1, **AVERAGES}.items()}
    tables |= {name: claims_of(_scores(rows)) for name, rows in studies.items()}
    # Unless a claim always fails, the interpretations are its explanation.
    return [
        claim if all(map(_fails, claim.readings.values())) else replace(claim, why="")
        for claim in under_interpretations(tables, OURS, _those_that_change)
    ]


def _those_that_change(claim: Claim, others: Claims) -> Claims:
    """The others may have fewer runs, so a change is judged on those same runs."""
    changed = dict(claim.readings)
    for name, other in others.items():
        on_same_runs = others[OURS if name in AVERAGES else OURS_ON_FEWER]
        if name not in (OURS, OURS_ON_FEWER) and not math.isclose(other.value, on_same_runs.value):
            changed[name] = replace(other, readings={})
            changed |= {name + BOTH + inner: one for inner, one in other.readings.items()}
    return changed


def _scores(trials: pd.DataFrame) -> Scores:
    """Runs are independent, and all methods share a run's series and losses, so whole runs are resampled."""
    labels = ["kind", "series", "alpha", "distribution", "share", "method", "run"]
    errors = trials.set_index(labels)["error"].unstack("run")
    runs = errors.shape[1]
    counts = np.random.default_rng(0).multinomial(runs, np.full(runs, 1 / runs), RESAMPLES)
    weights = np.vstack([np.ones(runs), counts]).T / runs
    mean, square = errors @ weights, errors**2 @ weights
    return Scores(square**0.5, mean, (square - mean**2).clip(lower=0) ** 0.5)
