"""The parts that the pages on lost events and on lost intervals share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fracrepair.analysis.api import analyze
from fracrepair.analysis.repair_trial import try_repairs
from fracrepair.checks import Floats, InputError
from fracrepair.recording import Recording
from fracrepair.repair.classic.methods import CLASSIC
from fracrepair.report.page import Page, literal
from fracrepair.simulate.surrogates import ALPHAS
from fracrepair.studies.classic import figures
from fracrepair.studies.classic.data import prepared, properties
from fracrepair.studies.runner import SHARES
from fracrepair.studies.scores import cell_scores, leaders, method_scores

OFFSETS = (0, 1, 2, 5, 10)
HEADINGS = {"estimator": "measure", "average_se": "SE", "average_best": "best or tied", "worst": "worst case"}
HEADINGS |= {"worst_se": "its SE", "worst_best": "best or tied there"}


def departures(repairs: Mapping[str, Any], measures: Mapping[str, Any], grid: Any) -> dict[str, bool]:
    """The ways in which an experiment may differ from the paper's, for `page.can_judge`."""
    return {
        "one of its ten methods is changed or missing": any(repairs.get(name) != name for name in CLASSIC),
        "its measure is changed or missing": measures.get("spectral") != "spectral",
        "its grid is another": grid != {"alphas": list(ALPHAS), "shares": list(SHARES)},
    }


def show_by_exponent(page: Page, trials: pd.DataFrame) -> pd.Series:
    """Every method at each exponent, and the best. Gives their average errors, by the first measure."""
    by_alpha = method_scores(trials, ["alpha"])
    page.figure(
        figures.by_setting(by_alpha, "alpha", "Exponent α"),
        f"The methods on simulated series of each exponent, with {trials['run'].nunique():,} runs in each "
        "cell. Darker is worse. In each row a frame marks the best method and those tied with it.",
        "Shaded tables of the average and the worst error of each method, with a row for each exponent.",
    )
    page.table(by_alpha.drop(columns="coverage"), "by_exponent", "", show=False)
    main = method_scores(trials[trials["estimator"] == trials["estimator"].iloc[0]])
    best, safest = (literal(leaders(main, summary)) for summary in figures.SUMMARIES)
    page.say(f"The best on average is {best}. The best worst case is that of {safest}.")
    if trials["run"].nunique() < 10:
        page.warn("With under ten runs the standard errors are unsure. Do not rely on ties or verdicts.")
    return main.set_index("method")["average"]


def show_offsets(page: Page, experiment: Callable[..., pd.DataFrame], runs: int) -> None:
    few = {"distributions": "exponential", "runs": max(2, min(runs // 2, 50))}
    scores = pd.concat(method_scores(experiment(offset=at, **few)).assign(offset=at) for at in OFFSETS)
    caption = "Each method at each offset, on simulated exponential values. They stay positive down to 1."
    alt = "A shaded table of the average error of each method, with a row for each offset."
    page.figure(figures.by_setting(scores, "offset", "Offset", ["average"]), caption, alt)
    page.table(scores.drop(columns="coverage"), "by_offset", "", show=False)


def show_scores(page: Page, trials: pd.DataFrame) -> None:
    """Each method's scores over the whole grid, and how any that a user added rank."""
    scores = method_scores(trials).drop(columns=["kind", "coverage"])
    caption = (
        f"The RMSE, with {trials['run'].nunique():,} simulated runs in each cell. SE is the standard error. "
        "A positive bias means that the method raises the measure. A method that is a little worse in nearly "
        "every run is not tied with the best, however small the difference."
    )
    page.table(scores.rename(columns=HEADINGS), "methods", caption, digits=4)
    page.table(cell_scores(trials).drop(columns=["pattern", "coverage", "width"]), "cells", "", show=False)
    page.ranking(scores.pivot(index="estimator", columns="method", values="average"), [*CLASSIC, "spectral"])


def show_recordings(
    page: Page, name: str, series: Mapping[str, Floats], trials: pd.DataFrame, simulated: pd.DataFrame
) -> None:
    """The recordings with the best method for each, and their `trials` beside those on `simulated` series."""
    by_series = method_scores(trials, ["series"]).groupby(["series", "estimator"], observed=True)
    best = pd.Series({labels: leaders(rows) for labels, rows in by_series}).unstack()
    caption = "Each series, and its best method on average. The offset is the mean over the SD."
    page.table(properties(series).join(best.add_prefix("best for ")), name, caption, digits=2)
    page.table(method_scores(trials).drop(columns="coverage"), f"{name[:-1]}_scores", "", show=False)
    label = "your files" if name == "your_files" else f"{page.origin}recordings"
    page.figure(
        figures.ranking({"surrogates": method_scores(simulated), label: method_scores(trials)}),
        f"Surrogates beside {label}. Further left is better. Bars span two standard errors each way, and a "
        "filled marker is the best of its kind, or tied with it.",
        "Average and worst errors of each method, with one marker for surrogates and one for recordings.",
    )


def show_files(
    page: Page,
    recordings: Sequence[Recording],
    methods: Mapping[str, Any],
    measure: Any,
    experiment: Callable[..., pd.DataFrame],
    simulated: pd.DataFrame,
) -> None:
    """Every repair of each recording with its own losses, and then the notebook's `experiment` on them."""
    series, functions = {}, {label: each for label, each in methods.items() if callable(each)}
    kind = simulated["kind"].iloc[0]
    for number, recording in enumerate(recordings, start=1):
        name = literal(recording.name)
        try:
            _show_trial(page, number, recording, functions, measure)
        except InputError as error:
            page.say(f"**{name}** has no trial on its own losses. {literal(error)}")
        try:
            good = np.where(analyze(recording, method="LI").flagged, np.nan, recording.intervals)
            series[f"file {number}: {recording.name}"] = prepared(Recording.from_intervals(good), kind)
        except InputError:
            page.say(f"{name} has too few good intervals for the paper's own experiment.")
    if series:
        page.say("Now the paper's own experiment, with **its** single losses, on good values of each.")
        try:
            show_recordings(page, "your_files", series, experiment(series=series), simulated)
        except InputError as error:
            page.say(f"It is left out. {literal(error)}")


def _show_trial(page: Page, number: int, recording: Recording, own: dict[str, Any], measure: Any) -> None:
    name, trial = literal(recording.name), try_repairs(recording, measure, seed=page.seed)
    if own:  # which of ours apply depends on the recording's faults
        trial = try_repairs(recording, measure, methods={m: m for m in trial.errors} | own, seed=page.seed)
    advice = literal(trial.advice)
    page.say(f"**{name}** needs {trial.share:.1%} of it repaired. {advice} Use `{trial.call}`.")
    page.summary(f"**{name}:** {advice}")
    for warning in trial.warnings:
        page.warn(warning)
    page.figure(
        trial.plot(),
        f"Each repair of {name}, with its own pattern of losses. Bars span two standard errors each way.",
        "A row for each method, with its RMSE and its bias. The best comes first.",
    )
    page.table(trial.to_frame(), f"your_repairs_{number}", "", show=False)
