"""The scoreboard of benchmarks/: its damage is what it says, and no row may get worse."""

import numpy as np
import pandas as pd
import pytest

import fracrepair as fr
from benchmarks.scoreboard import damage, recorded_numbers
from benchmarks.scoreboard.cases import BANDS, all_cases
from benchmarks.scoreboard.measures import index_coverage
from benchmarks.scoreboard.scores import RECORDED, ours, scores, worse


@pytest.mark.slow
@pytest.mark.extended
def test_no_row_gets_worse(samples):
    """After a change for the better, run `python -m benchmarks.scoreboard quick --record`."""
    found = scores(pd.DataFrame(map(ours, all_cases("quick"))))
    assert not worse(found, "quick"), found.to_string()


@pytest.mark.slow
@pytest.mark.extended
def test_the_exponents_of_an_unbroken_series_are_the_recorded_ones(samples):
    """Another processor can tip a draw, so a few cases may move. A change of method moves many."""
    distances = recorded_numbers.moved()
    assert distances.index.get_level_values(0).nunique() <= 5, distances.to_string()


@pytest.mark.parametrize(
    ("column", "change"),
    [("RMSE", 0.02), ("coverage (%)", -10), ("interval score", 0.1), ("irregular (%)", 7)],
)
def test_a_row_that_gets_worse_is_named(column, change):
    found = pd.read_csv(RECORDED / "quick.csv", index_col=0)
    found.loc["Dropouts", column] += change
    assert worse(found, "quick") == [("Dropouts", column)]


def test_a_transplant_keeps_the_shape_of_each_passage_and_the_time_of_a_full_pause():
    given = [1.0] * 5 + [0.7, 1.32] + [1.0] * 5 + [0.6, 1.1] + [1.0] * 5 + [0.5, 0.5] + [1.0] * 5
    labels = np.full(len(given) + 1, "N")
    labels[[6, 13, 20]] = "V", "A", "V"
    damaged, new_labels = damage.transplant(
        np.full(26, 0.5), fr.Recording.from_intervals(given, labels=labels)
    )
    assert damaged[5:7] == pytest.approx(np.array([0.7, 1.32]) / 2.02)
    assert damaged[12:14] == pytest.approx([0.3, 0.55])
    assert damaged[19:21] == pytest.approx([0.25, 0.25])
    assert len(damaged) == 27
    assert np.flatnonzero(new_labels != "N").tolist() == [6, 13, 20]


def test_the_interval_score_is_the_width_plus_forty_times_the_miss():
    table = pd.DataFrame(
        {"row": "a", "truth": 1.0, "value": [1.0, 1.2, np.nan], "low": [0.9, 1.1, np.nan]}
        | {"high": [1.1, 1.3, np.nan], "much flagged": False, "irregular": False, "step found": False}
    )
    found = scores(table).loc["a"]
    assert found["interval score"] == pytest.approx((0.2 + 0.2 + 40 * 0.1) / 2)
    assert (found["coverage (%)"], found["given (%)"]) == pytest.approx((50, 66.667))


@pytest.mark.slow
@pytest.mark.extended
def test_each_usual_index_has_an_interval_that_holds_on_the_transplants(data_folder):
    coverage = index_coverage(BANDS, "design", 20).loc["jitter=None"].mean()
    assert len(coverage) == 7
    assert coverage.min() >= 88
