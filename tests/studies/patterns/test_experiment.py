import numpy as np
import pandas as pd
import pytest

from fracrepair.analysis.reference import reference_bands
from fracrepair.studies.cohorts import open_source
from fracrepair.studies.patterns import experiment as study


@pytest.fixture(scope="module")
def cohorts(data_folder):
    return study.study_cohorts(open_source("nsrdb", "chfdb", data="physionet"))


@pytest.mark.xdist_group("cohorts")
def test_the_published_exclusions_and_exponents(cohorts):
    assert cohorts.excluded == ["chf02", "chf06"]
    long_range = cohorts.table["DFA 100-10,000"][["18184", "19090", "chf03"]]
    np.testing.assert_allclose(long_range, [1.10, 1.02, 1.23], atol=0.03)
    daily = study.wake_and_sleep_of_all(cohorts)[0].loc[["16265", "chf07"], ["wake", "sleep"]]
    np.testing.assert_allclose(daily, [[1.11, 0.81], [1.28, 1.02]], atol=0.015)


@pytest.mark.xdist_group("cohorts")
def test_the_stored_bands_are_those_of_the_real_cohorts(cohorts):
    pd.testing.assert_frame_equal(reference_bands(), study.compute_reference_bands(), atol=2e-4)


@pytest.mark.xdist_group("cohorts")
def test_the_stored_bands_are_corrected_for_the_clock_like_a_users_pattern(cohorts):
    stored = reference_bands().groupby("group")["mean"].first()
    uncorrected = cohorts.bands().groupby("group")["mean"].first()
    assert (stored - uncorrected).between(0.005, 0.03).all()


def test_a_subject_is_left_out_of_its_own_group():
    groups = pd.Series([study.NORMAL] * 2 + [study.FAILING] * 2)
    table = study.leave_one_out(np.array([[0.0], [4.0], [6.0], [8.0]]), groups)
    assert list(table["to normal"]) == [4, 4, 4, 6]
    assert list(table["to heart failure"]) == [7, 3, 2, 2]
    assert list(table.nearer == table.group) == [True, False, True, True]


def test_ranges_where_bands_part():
    table = pd.DataFrame(
        {"group": [study.NORMAL] * 4 + [study.FAILING] * 4, "log_scale": [1, 2, 3, 4] * 2, "sd": 1.0}
    ).assign(mean=[0, 0, 0, 0, 3, -3, 1, 3])
    assert study.separated_ranges(table) == [(1, 2), (4, 4)]


@pytest.mark.parametrize(
    ("slopes", "depth"),
    [
        ([0.7, 1.2, 0.9, 1.4], 0.3),
        ([0.7, 1.2, 0.9, 1.0], 0.1),
        ([0.7, 1.2, 1.0, 0.9], 0),  # one hump
        ([0.7, 1.1, 1.1, 1.4], 0),  # a shoulder
        ([1.3, 1.0, 0.9, 1.1], 0),  # a dip with no hump before it
    ],
)
def test_two_humps_need_a_rise_a_fall_and_a_rise(slopes, depth):
    assert study.humps(pd.Series(slopes, [1, 2, 2.6, 3.5])) == pytest.approx(depth)
