"""Order, unit and container never change an analysis, and the returned series is the measured one."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fracrepair as fr
from fracrepair.analysis.inputs import convert
from fracrepair.analysis.settings import Settings
from fracrepair.checks import InputError
from fracrepair.simulate.cohort import heartbeats

START = pd.Timestamp("2024-05-01 10:00")
INDEXES = {
    "dates": lambda ms: START + pd.to_timedelta(ms, unit="ms"),
    "spans": lambda ms: pd.to_timedelta(ms, unit="ms"),
    "seconds": lambda ms: pd.Index(ms / 1000, name="time"),
}
ORDERS = {
    "oldest first": lambda series: series,
    "newest first": lambda series: series.iloc[::-1],
    "shuffled": lambda series: series.sample(frac=1, random_state=0),
}


def faulty(seed, index="dates", gap=False):
    """Milliseconds on their clock, with a missed beat at position 100 and perhaps a gap at 200."""
    ms = np.round(1000 * heartbeats(300, seed))
    ms = np.concatenate([ms[:100], [ms[100] + ms[101]], ms[102:]])
    series = pd.Series(ms, index=INDEXES[index](ms.cumsum()))
    return series.drop(series.index[200:205]) if gap else series


@settings(max_examples=20)
@given(
    st.integers(0, 9),
    st.sampled_from(sorted(INDEXES)),
    st.sampled_from(sorted(ORDERS)),
    st.sampled_from([1, 1000]),
    st.booleans(),
)
def test_order_unit_and_index_do_not_matter(seed, index, order, per_second, gap):
    plain = fr.analyze(fr.read(faulty(seed, gap=gap)), method="LI")
    series = ORDERS[order](faulty(seed, index, gap)) / (1000 / per_second)
    result = fr.analyze(series, method="LI")
    np.testing.assert_array_equal(result.flagged, plain.flagged)
    np.testing.assert_allclose(result.intervals, per_second * plain.intervals)
    np.testing.assert_allclose(result.intervals, per_second * result.repair.intervals)
    assert np.isin(result.intervals[~result.repair.filled], series).all()
    assert result.intervals.max() < series.max()


@pytest.mark.parametrize("container", [list, tuple, pd.Series, np.ma.masked_invalid, lambda x: x[:, None]])
def test_the_container_does_not_matter(container):
    ms = faulty(0).to_numpy().copy()
    ms[30] = np.nan
    converted = convert(container(ms), None, None, Settings())
    np.testing.assert_array_equal(converted.recording.intervals, ms / 1000)
    np.testing.assert_array_equal(converted.given, ms)


@pytest.mark.parametrize("order", ORDERS)
def test_marks_follow_their_values(order):
    series = faulty(0, gap=True)
    series = ORDERS[order](series.to_frame("rr").assign(bad=np.arange(len(series)) == 250))
    converted = convert(series.rr, series.bad, None, Settings())
    assert np.flatnonzero(converted.marked).tolist() == [251]
    np.testing.assert_array_equal(convert(series, None, None, Settings()).marked, converted.marked)
    with pytest.raises(InputError, match="marked"):
        convert(series.rr, series.bad[:9], None, Settings())


def test_a_series_with_no_unit_is_put_in_order_too():
    series = faulty(0) - 800
    np.testing.assert_array_equal(fr.analyze(series.iloc[::-1], heartbeats=False).intervals, series)


def test_a_zero_is_not_returned_as_if_it_were_measured():
    ms = faulty(0).to_numpy().copy()
    ms[30] = 0
    assert np.isnan(fr.analyze(ms, repair=False).intervals[30])


@pytest.mark.parametrize("lost", [1, 3])
def test_times_stay_in_place_when_the_first_are_lost(lost):
    times = 50 + heartbeats(300, 0).cumsum()
    result = fr.analyze(np.where(np.arange(300) < lost, np.nan, times))
    np.testing.assert_allclose(result.repair.times[lost:], times[lost:], atol=1e-9)


def test_differences_of_dates_keep_their_unit_and_their_times():
    stamps = INDEXES["dates"](np.round(1000 * heartbeats(300, 0)).cumsum())
    series = stamps.to_series().diff().dt.total_seconds() * 1000
    result = fr.analyze(series)
    np.testing.assert_array_equal(result.intervals, series.iloc[1:])
    np.testing.assert_allclose(result.repair.times, (stamps - stamps[0]).total_seconds(), atol=1e-9)


@pytest.mark.parametrize("lost", [0, -1, np.nan])
@pytest.mark.parametrize("are_heartbeats", [None, True, False])
def test_one_lost_value_does_not_change_the_unit(lost, are_heartbeats):
    ms = 1000 * heartbeats(1500, 0)
    whole = fr.analyze(ms, heartbeats=are_heartbeats)
    ms[700] = lost
    damaged = fr.analyze(ms, heartbeats=are_heartbeats)
    assert damaged.recording.duration == pytest.approx(whole.recording.duration, rel=0.01)
    assert damaged.exponents["dfa_short"].value == pytest.approx(whole.exponents["dfa_short"].value, abs=0.01)


@pytest.mark.parametrize("per_second", [1, 1000, 1e6])
def test_an_array_is_read_as_the_reader_would(per_second):
    x = per_second * heartbeats(400, 1)
    x[[20, 90]] = 0, np.nan
    np.testing.assert_array_equal(fr.analyze(x).recording.intervals, fr.read(x).intervals)


def test_an_array_of_intervals_does_not_load_pandas():
    script = (
        "import sys, numpy as np, fracrepair as fr;"
        "fr.analyze(np.random.default_rng(0).normal(800, 20, 300));"
        "print([name for name in sys.modules if name == 'pandas'])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
