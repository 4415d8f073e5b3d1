"""Summaries of `editing_study`'s table: bias and spread, t-tests, R², and how much may be edited."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

from fracrepair.checks import Floats, InputError, check_choice, check_number

CELL = ["gaps", "estimator", "method", "share"]
# The paper prints its level as "0.05%".
PRINTED_LEVEL = 0.0005

# Of the paper's 20 subjects, those with a significant bias at 5 % edited.
PUBLISHED_COUNTS = pd.DataFrame(
    {"LI": [3, 3, 9], "M": [2, 3, 11], "D": [13, 19, 14], "trim": [17, 17, 18]},
    index=pd.Index(["spectrum", "DFA", "dispersion"], name="estimator"),
)

# Each turns errors into one size of error, along the last axis.
CRITERIA: dict[str, Callable[[Floats], Floats]] = {
    "rms": lambda errors: np.sqrt(np.mean(errors**2, axis=-1)),
    "95 %": lambda errors: np.quantile(np.abs(errors), 0.95, axis=-1),
    "bias": lambda errors: np.abs(np.mean(errors, axis=-1)),
}


def summarise(study: pd.DataFrame) -> pd.DataFrame:
    """The relative error (%) by kind of gap, estimator, method and share.

    As in the paper, `bias` and `sd` are each series' mean and standard deviation over its repeats, averaged
    over the series. `bias_se` is the standard error of `bias` across series; `rms` pools every run.
    """
    by_series = study.assign(square=study.error**2).groupby([*CELL, "record"], sort=False)
    series = by_series.agg(mean=("error", "mean"), sd=("error", "std"), square=("square", "mean"))
    cells = series.groupby(CELL, sort=False).agg(
        bias=("mean", "mean"), bias_se=("mean", "sem"), sd=("sd", "mean"), rms=("square", "mean")
    )
    return cells.assign(rms=np.sqrt(cells.rms)).reset_index()


def at_share(table: pd.DataFrame, share: float, column: str, gaps: str = "measured") -> pd.DataFrame:
    """One column of a study or of its summary at one share, as estimators by methods (the median of runs)."""
    rows = table[np.isclose(table.share, share) & (table.gaps == gaps)]
    return _wide(rows.groupby(["estimator", "method"], sort=False)[column].median())


def biased_series(study: pd.DataFrame, level: float = 0.05, share: float = 0.05) -> pd.DataFrame:
    """How many series' mean error differs from zero in a two-sided t-test, as estimators by methods."""
    check_number("level", level, 0, 1)
    rows = study[np.isclose(study.share, share) & (study.gaps == "measured")]
    errors = rows.groupby(["estimator", "method", "record"], sort=False).error.agg(["mean", "sem", "count"])
    if not len(errors) or errors["count"].min() < 2:
        raise InputError(f"A t-test needs two or more repeats with measured gaps at a share of {share:g}.")
    biased = errors["mean"].abs() > errors["sem"] * stats.t.isf(level / 2, errors["count"] - 1)
    return _wide(biased.groupby(["estimator", "method"], sort=False).sum())


def counts_beside_published(study: pd.DataFrame, level: float = 0.05) -> pd.DataFrame:
    """The paper's t-test counts, and this run's at `level` and at the level as the paper prints it."""
    counts = {
        "published, of 20": PUBLISHED_COUNTS,
        f"this run, of {study.record.nunique()}, p < {level:g}": biased_series(study, level),
        f"this run, p < {PRINTED_LEVEL:g}": biased_series(study, PRINTED_LEVEL),
    }
    columns = {name: table.stack().loc[PUBLISHED_COUNTS.stack().index] for name, table in counts.items()}
    return pd.DataFrame(columns).rename_axis(["estimator", "method"]).reset_index()


def linearity(fits: pd.DataFrame, study: pd.DataFrame, share: float = 0.05) -> pd.DataFrame:
    """R² of the intact fits (lowest and median), then the median after each edit."""
    intact = fits.groupby("estimator", sort=False).r_squared.agg(["min", "median"])
    return intact.set_axis(["intact, lowest", "intact"], axis=1).join(at_share(study, share, "r_squared"))


def coverage(study: pd.DataFrame) -> pd.DataFrame:
    """The percentage of the model's 95 % intervals that hold the intact exponent, as estimators by gaps."""
    rows = study[study.method == "model"]
    covered = 100 * rows.intact.between(rows.low, rows.high)
    return _wide(covered.groupby([rows.estimator, rows.gaps], sort=False).mean())


def editing_limits(
    study: pd.DataFrame, tolerance: float = 1.0, criterion: str = "rms", seed: int = 0
) -> pd.DataFrame:
    """The percentage edited at which the error first passes `tolerance` percent of the exponent.

    The `limit` is interpolated on log-log axes between the shares tested. It is 0 if the smallest share is
    already too much, and infinite if the largest is not. `low` to `high` is its 90 % bootstrap interval
    over the reference series.

    Args:
        criterion: "rms" for a typical recording, "95 %" for all but one in twenty, "bias" for the mean of
            a large group.
    """
    check_number("tolerance", tolerance, low=1e-9)
    check_choice("criterion", criterion, CRITERIA)
    rows = []
    for labels, runs in study[study.share > 0].groupby(CELL[:3], sort=False):
        table = runs.pivot(index="share", columns=["record", "repeat"], values="error").sort_index(axis=1)
        series = runs.record.nunique()
        errors = table.to_numpy().reshape(len(table), series, -1)
        picks = np.vstack(
            [np.arange(series), np.random.default_rng(seed).integers(series, size=(400, series))]
        )
        sizes = CRITERIA[criterion](errors[:, picks].reshape(len(table), len(picks), -1))
        limits = _crossings(100 * table.index.to_numpy(), sizes, tolerance)
        rows.append((*labels, criterion, limits[0], *np.sort(limits[1:])[[20, -21]]))
    return pd.DataFrame(rows, columns=[*CELL[:3], "criterion", "limit", "low", "high"])


def protocol_table(limits: pd.DataFrame, shares: list[float]) -> pd.DataFrame:
    """`editing_limits` as text to cite, with a column for each method. `shares` are those tested."""
    cells = []
    for row in limits.itertuples():
        limit, low, high = (limit_text(value, shares) for value in (row.limit, row.low, row.high))
        cells.append(limit if low == high == limit else f"{limit} ({low} to {high})")
    table = _wide(limits.assign(text=cells).groupby(CELL[:3], sort=False).text.first())
    return table.rename_axis(columns=None).reset_index()


def limit_text(limit: float, shares: list[float], words: bool = False) -> str:
    """A limit to two digits, or the side on which it leaves the range of `shares`, as a sign or a word.

    >>> [limit_text(limit, [0.005, 0.3]) for limit in (0, 4.26, np.inf)]
    ['<0.5', '4.3', '>30']
    """
    if limit == 0:
        return ("under " if words else "<") + f"{100 * min(shares):g}"
    if np.isinf(limit):
        return ("over " if words else ">") + f"{100 * max(shares):g}"
    return f"{limit:.2g}"


def _wide(values: pd.Series) -> pd.DataFrame:
    """The last level of the index as columns, with rows and columns in the order of first appearance."""
    # Told not to sort, pandas 2 unstacks the values under the wrong labels.
    rows, columns = values.index.droplevel(-1).unique(), values.index.get_level_values(-1).unique()
    return values.unstack().reindex(index=rows, columns=columns)


def _crossings(shares: Floats, sizes: Floats, tolerance: float) -> Floats:
    """Where each column of `sizes`, which has a row for each share, first rises past `tolerance`."""
    above = sizes > tolerance
    first = above.argmax(axis=0)
    limits = np.where(above[0], 0.0, np.inf)
    inside = np.flatnonzero(first > 0)
    after = first[inside]
    under, over = (np.log(np.maximum(sizes[row, inside], 1e-300) / tolerance) for row in (after - 1, after))
    limits[inside] = shares[after - 1] * (shares[after] / shares[after - 1]) ** (under / (under - over))
    return limits
