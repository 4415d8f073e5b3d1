"""From the rows of `run_study` to RMSEs, their Monte Carlo errors, and which methods are tied."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fracrepair.checks import Floats, InputError

CELL = ["kind", "series", "pattern", "burst", "share", "estimator"]
# Two methods are tied if they differ by less than this many standard errors of the difference.
TIED_WITHIN = 2.0


def cell_scores(trials: pd.DataFrame) -> pd.DataFrame:
    """One row for each cell and method: bias, rmse, its standard error rmse_se, coverage and mean width."""
    squared = trials.assign(square=trials["error"] ** 2)
    groups = squared.groupby([*CELL, "method"], observed=True, dropna=False)
    table = groups.agg(
        alpha=("alpha", "first"),
        distribution=("distribution", "first"),
        runs=("error", "size"),
        bias=("error", "mean"),
        rmse=("square", "mean"),
        rmse_se=("square", "sem"),
        coverage=("covered", "mean"),
        width=("width", "mean"),
    )
    table["rmse"] **= 0.5
    table["rmse_se"] /= 2 * table["rmse"].where(table["rmse"] > 0, 1)
    return table.reset_index()


def method_scores(trials: pd.DataFrame, by: Sequence[str] = ("kind",)) -> pd.DataFrame:
    """One row for each group in `by` and each method: the paper's average and worst case over the cells.

    Parameters
    ----------
    trials : pandas.DataFrame
        Rows of one `run_study`, with every method in every cell and run.
    by : sequence of str
        The columns whose groups are scored apart, such as "alpha" or "series". Estimators always are.

    Returns
    -------
    pandas.DataFrame
        The `average` and `worst` RMSE, in the unit of the estimate; for each its standard error (`_se`) and
        whether it is the best or tied with it (`_best`); and the mean `bias` and `coverage`. The methods saw
        the same losses, so a tie is a difference of under two standard errors of the paired difference.

    Examples
    --------
    On a smooth series a template beats the mean interval:

    >>> from fracrepair.studies.runner import run_study
    >>> trials = run_study("intervals", ["HH", "S3"], alphas=2, shares=0.1, runs=5, jobs=1, progress=False)
    >>> method_scores(trials).set_index("method")["average_best"].to_dict()
    {'HH': False, 'S3': True}
    """
    tables, by = [], list(dict.fromkeys([*([by] if isinstance(by, str) else by), "estimator"]))
    for key, group in trials.groupby(by, observed=True, dropna=False):
        by_method = group.groupby("method", observed=True)
        table = by_method.agg(bias=("error", "mean"), coverage=("covered", "mean"))
        for summary in ("worst", "average"):
            score, influence = _summary(group, summary)
            lead = score.argmin()
            tied = score - score[lead] <= TIED_WITHIN * np.nan_to_num(_error(influence - influence[lead]))
            columns = {summary: score, f"{summary}_se": _error(influence), f"{summary}_best": tied}
            table = pd.DataFrame(columns, table.index).join(table)
        table = table.reset_index()
        tables.append(table.assign(**dict(zip(by, key, strict=True)))[[*by, *table.columns]])
    return pd.concat(tables, ignore_index=True).astype(trials.dtypes[by].to_dict())


def _summary(trials: pd.DataFrame, summary: str) -> tuple[Floats, Floats]:
    """Each method's average or worst RMSE, and what each run adds to it, to first order [method, run].

    Runs are independent, while the cells of one run share a series, so errors are taken across runs.
    """
    method = trials.groupby("method", observed=True).ngroup().to_numpy()
    cell = trials.groupby(CELL, observed=True, dropna=False).ngroup().to_numpy()
    run = pd.factorize(trials["run"])[0]
    squares = np.full((method.max() + 1, cell.max() + 1, run.max() + 1), np.nan)
    squares[method, cell, run] = trials["error"].to_numpy() ** 2
    if squares.size != len(trials) or np.isnan(squares).any():
        raise InputError(
            "Methods are compared on one error for each cell and run. Pass the rows of one study."
        )
    rmse = np.sqrt(squares.mean(axis=2))
    influence = squares / (2 * np.where(rmse > 0, rmse, 1)[:, :, None])
    if summary == "average":
        return rmse.mean(axis=1), influence.mean(axis=1)
    return rmse.max(axis=1), influence[np.arange(len(rmse)), rmse.argmax(axis=1)]


def _error(influence: Floats) -> Floats:
    runs = influence.shape[-1]
    return influence.std(axis=-1) / np.sqrt(runs - 1) if runs > 1 else np.full(influence.shape[:-1], np.nan)


def covered(rows: pd.DataFrame) -> pd.Series:
    """100 for each row whose interval holds the truth, 0 for one that misses, and NaN if there is none."""
    holds = (rows.low - 1e-9 <= rows.truth) & (rows.truth <= rows.high + 1e-9)
    return 100 * holds.astype(float).where(rows.value.notna() & rows.truth.notna())


def mean_and_error(values: pd.Series, units: pd.Series) -> tuple[float, float]:
    """The mean, and its standard error if values of one unit (a subject, a series) may be alike.

    >>> mean_and_error(pd.Series([1.0, 1.0, 3.0, 3.0]), pd.Series(["a", "a", "b", "b"]))
    (2.0, 1.0)
    """
    sums = (values - values.mean()).groupby(units.to_numpy()).sum()
    error = sums.sem() * len(sums) / values.count() if len(sums) > 1 else 0.0
    return float(values.mean()), float(error)


def leaders(scores: pd.DataFrame, summary: str = "average") -> str:
    """The best method in one group's `method_scores` and those tied with it, such as "S3 (tied with S2)"."""
    if scores["estimator"].nunique() > 1:
        raise InputError("The leaders differ from one estimator to the next. Pass the scores of one.")
    best, *tied = scores[scores[f"{summary}_best"]].sort_values(summary)["method"]
    return f"{best} (tied with {', '.join(map(str, tied))})" if tied else best
