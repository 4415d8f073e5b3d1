import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracrepair as fr
from fracrepair.checks import InputError, RepairWarning
from fracrepair.repair.api import ALL_METHODS, DELETING
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.gaps import bursty_losses

BEATS = np.asarray(heartbeats(600, rng=0))
TIMES = 1.7e9 + np.append(0, BEATS.cumsum())


def without(x, lost):
    x = np.array(x, dtype=float)
    x[lost] = np.nan
    x.flags.writeable = False
    return x


def span(first, stop, n=600):
    return np.isin(np.arange(n), range(first, stop))


@pytest.mark.parametrize("method", ALL_METHODS)
def test_every_method_fills_runs_and_ends_of_intervals(method):
    lost = bursty_losses(600, 0.1, 3, rng=1) | span(0, 2) | span(599, 600)
    with pytest.warns(RepairWarning, match="the start and the end") as caught:
        repair = fr.repair_intervals(without(BEATS, lost), method)
    assert repair.warnings == tuple(str(warning.message) for warning in caught)
    assert np.array_equal(repair.intervals[~repair.filled], BEATS[~lost])
    assert np.array_equal(repair.source[~repair.filled], np.flatnonzero(~lost))
    assert repair.filled.sum() == (0 if method in DELETING else lost.sum())
    assert (repair.intervals > 0).all()


@pytest.mark.parametrize("method", ALL_METHODS)
def test_every_method_places_events_in_order(method):
    lost = bursty_losses(601, 0.2, 2, rng=1) | span(0, 2, 601) | span(600, 601, 601)
    repair = fr.repair_events(without(TIMES, lost), method, warn=False)
    assert (np.diff(repair.times) > 0).all()
    assert np.diff(repair.times) == pytest.approx(repair.intervals, abs=1e-5)
    if method not in DELETING:
        assert np.array_equal(repair.times[~lost], TIMES[~lost])
        assert np.array_equal(repair.filled, lost[1:] | lost[:-1])


@pytest.mark.parametrize("method", ALL_METHODS)
def test_nothing_lost_changes_nothing(method):
    assert np.array_equal(fr.repair_events(TIMES, method).times, TIMES)
    repair = fr.repair_intervals(BEATS, method)
    assert np.array_equal(repair.intervals, BEATS)
    assert not np.shares_memory(repair.intervals, BEATS)
    assert repair.estimate(np.std) == (BEATS.std(),) * 3


@given(st.lists(st.tuples(st.floats(1e-3, 1e3), st.booleans()), min_size=3, max_size=60))
def test_the_model_leaves_no_nan_in_any_short_series(rows):
    x, lost = (np.array(column) for column in zip(*rows, strict=True))
    lost[[1, -1]] = False
    times = fr.repair_events(without(x.cumsum(), lost), draws=4, warn=False).times
    assert (np.diff(times) > 0).all()
    assert np.array_equal(times[~lost], x.cumsum()[~lost])
    assert (fr.repair_intervals(without(x, lost), draws=4, warn=False).intervals > 0).all()


def test_flagged_runs_keep_their_duration_beside_runs_without_one():
    x = np.concatenate([BEATS[:100], [BEATS[100:104].sum() + 0.1, 0, -0.1], BEATS[104:]])
    x[300:302] = np.nan
    repair = fr.edit_gaps(x, span(100, 103, len(x)))
    assert len(repair) == 600
    assert repair.source[99:105].tolist() == [99, 100, 100, 101, 102, 103]
    for series in [repair.intervals, *repair.draws()]:
        assert series[100:104].sum() == pytest.approx(BEATS[100:104].sum(), rel=1e-14)
        assert (series > 0).all()


def test_a_stated_count_is_used_and_a_run_of_no_time_is_dropped():
    x = BEATS.copy()
    x[400] = 0
    repair = fr.edit_gaps(x, span(10, 12) | span(50, 52) | span(400, 401), counts=[3, np.nan, np.nan])
    assert repair.source[repair.filled].tolist() == [10, 10, 11, 50, 51]
    assert len(repair) == 600


@pytest.mark.parametrize("repair", [fr.edit_gaps, fr.repair_intervals])
def test_a_stretch_that_a_device_left_out_is_filled_from_the_clock(repair):
    times = np.delete(TIMES, range(201, 206))
    recording = fr.Recording(without(np.diff(times), 200), times)
    assert repair(recording).times[[0, 206, -1]] == pytest.approx(TIMES[[0, 206, -1]], abs=1e-4, rel=0)
    assert len(repair(fr.Recording.from_intervals(recording.intervals))) == len(recording)


def test_lost_events_of_a_recording_are_not_counted_again():
    times = np.append(TIMES[:300], TIMES[300:] + 3)
    assert len(fr.edit_gaps(fr.Recording.from_times(without(times, 300)))) == 600


def test_a_long_gap_warns_and_widens_the_interval():
    _, low, high = fr.edit_gaps(BEATS, np.arange(600) % 30 == 15).estimate("dfa_short")
    with pytest.warns(RepairWarning, match="too long"):
        long = fr.edit_gaps(BEATS, span(200, 320)).estimate("dfa_short")
    assert long.high - long.low > 3 * (high - low)


def test_a_long_deletion_warns_even_if_it_is_one_interval():
    with pytest.warns(RepairWarning, match="too long"):
        fr.edit_gaps(np.insert(BEATS, 300, 90), span(300, 301, 601), "D")


def test_a_constant_series_is_interpolated_and_says_so():
    with pytest.warns(RepairWarning, match="interpolated"):
        repair = fr.repair_intervals(without(np.full(100, 0.8), 50))
    assert repair.intervals[50] == 0.8
    assert np.isnan(repair.estimate(np.sum).low)


def test_an_estimate_averages_the_draws():
    repair = fr.repair_intervals(without(BEATS, slice(5, None, 20)), draws=30)
    exponents = [fr.spectral_slope(x).exponent for x in repair.draws()]
    value, low, high = repair.estimate(fr.spectral_slope)
    assert len(exponents) == 30
    assert repair.estimate("spectral") == (value, low, high)
    assert value == pytest.approx(np.mean(exponents))
    assert 2 < (high - value) / np.std(exponents) < 2.6
    assert low < repair.estimate("spectral", level=0.5).low
    assert abs(fr.spectral_slope(repair).exponent - value) < np.std(exponents)


def test_a_method_without_draws_claims_no_interval():
    value, low, high = fr.repair_intervals(without(BEATS, 9), "S3").estimate("dfa")
    assert np.isfinite(value) and np.isnan(low) and np.isnan(high)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.repair_intervals(BEATS, "s3"), "method must be one of"),
        (lambda: fr.edit_gaps(BEATS, None, "S3"), "method must be one of"),
        (lambda: fr.repair_intervals(BEATS, draws=1), "draws"),
        (lambda: fr.repair_intervals(BEATS, rng=-1), "rng"),
        (lambda: fr.repair_intervals([np.nan] * 5), "no intact"),
        (lambda: fr.repair_intervals([]), "no intact"),
        (lambda: fr.repair_events([1, np.nan]), "at least two"),
        (lambda: fr.repair_events(BEATS), "must rise"),
        (lambda: fr.edit_gaps(BEATS, [3, 7]), "True or False"),
        (lambda: fr.edit_gaps([1, 0, 1]), "position 1"),
        (lambda: fr.edit_gaps(BEATS, span(4, 6), counts=[1, 2]), "counts"),
        (lambda: fr.edit_gaps(np.insert(BEATS, 9, 1e9), span(9, 10, 601)), "position 9, which is too many"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
