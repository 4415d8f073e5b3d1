import datetime as dt

import numpy as np
import pandas as pd
import pytest

from fracrepair import Recording
from fracrepair.checks import InputError, as_floats


def minutes(hours, start):
    return Recording.from_times(np.arange(0, hours * 3600 + 1, 60.0), start=start)


@pytest.mark.parametrize(
    ("window", "hours"),
    [
        ((12, 18), (4, 10)),
        (("00:00", "6:00"), (16, 22)),
        ((23.5, dt.time(0, 30)), (15.5, 16.5)),
        ((6, 10), (0, 2)),
    ],
)
def test_selection_by_clock(window, hours):
    part = minutes(23, dt.time(8)).between(*window)
    assert tuple(part.times[[0, -1]] / 3600) == hours


def test_a_window_met_twice_takes_the_longer_stretch():
    part = minutes(23, dt.datetime(2020, 1, 1, 17)).between(12, 18)
    assert tuple(part.times[[0, -1]] / 3600) == (19, 23)


@pytest.mark.parametrize(
    ("start", "window", "message"),
    [
        (None, (1, 2), "no clock time"),
        (dt.time(8), (20, 22), "no beats between"),
        (dt.time(8), ("noon", 2), "13:30"),
    ],
)
def test_impossible_windows(start, window, message):
    with pytest.raises(InputError, match=message):
        minutes(2, start).between(*window)


def test_labels_follow_a_slice_and_mark_both_sides_of_a_beat():
    recording = Recording.from_times([0, 1, 1.6, 3, 4], labels=list("NNVNN"))
    assert list(recording.normal) == [True, False, False, True]
    assert list(recording[1:3].labels) == list("NVN")


def test_a_recording_neither_shares_nor_gives_up_its_arrays():
    intervals = np.array([1.0, np.nan, 3.0])
    recording = Recording.from_intervals(intervals)
    intervals[0] = 9
    assert list(recording.times) == [0, 1, 3, 6]
    with pytest.raises(ValueError, match="read-only"):
        recording.intervals[0] = 2


@pytest.mark.parametrize(
    "x",
    [
        pd.Series([1, None, 2], dtype="Int64"),
        np.ma.array([1, 7, 2], mask=[0, 1, 0]),
        pd.to_timedelta([1000, None, 2000], unit="ms"),
        [[1], [None], [2]],
    ],
)
def test_every_spelling_of_a_lost_value(x):
    np.testing.assert_array_equal(as_floats(x), [1, np.nan, 2])
