import numpy as np
import pandas as pd
import pytest

from fracrepair.checks import InputError
from fracrepair.studies.scores import cell_scores, leaders, method_scores


def trials_of(**errors):
    """Rows as `run_study` gives them, from each method's errors [share, run]."""
    shares, runs = np.shape(next(iter(errors.values())))
    index = pd.MultiIndex.from_product([errors, range(shares), range(runs)], names=["method", "share", "run"])
    table = pd.DataFrame({"error": np.ravel(list(errors.values()))}, index).reset_index()
    labels = dict.fromkeys(["kind", "series", "pattern", "burst", "estimator", "alpha", "distribution"], 1)
    return table.assign(
        **labels, covered=np.nan, width=np.nan, method=pd.Categorical(table["method"], errors)
    )


def test_worked_case():
    trials = trials_of(b=[[1, -7], [2, 2]], a=[[4, 4], [4, -4]])
    assert cell_scores(trials)["rmse"].tolist() == [5, 4, 2, 4]
    scores = method_scores(trials)
    assert scores[["method", "average", "worst", "bias"]].to_numpy().tolist() == [
        ["b", 3.5, 5, -0.5],
        ["a", 4, 4, 2],
    ]


def test_standard_errors_match_the_scatter_of_repeated_studies():
    rng = np.random.default_rng(0)
    # The cells of a run share its series, so their errors are correlated.
    errors = rng.normal(size=(400, 1, 300)) * [[1], [2]] + rng.normal(size=(400, 2, 300)) / 3
    rmse = np.sqrt((errors**2).mean(axis=2))
    trials = trials_of(**{str(study): errors[study] for study in range(30)})
    scores = method_scores(trials)
    assert scores["average_se"].mean() == pytest.approx(rmse.mean(axis=1).std(), rel=0.1)
    assert scores["worst_se"].mean() == pytest.approx(rmse.max(axis=1).std(), rel=0.1)
    assert cell_scores(trials).query("share == 1")["rmse_se"].mean() == pytest.approx(
        scores["worst_se"].mean()
    )


def test_ties_are_judged_on_paired_errors():
    errors = np.random.default_rng(0).normal(size=(2, 200))
    trials = trials_of(best=errors, always_worse=1.02 * errors, unpaired=1.02 * errors[:, ::-1])
    assert leaders(method_scores(trials)) == "best (tied with unpaired)"


def test_missing_rows_are_refused():
    with pytest.raises(InputError, match="one study"):
        method_scores(trials_of(a=[[1, 2]], b=[[3, 4]]).iloc[1:])
