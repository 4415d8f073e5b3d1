import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

import fracrepair as fr
from fracrepair import load_physionet, surrogate
from fracrepair.checks import InputError, RepairWarning
from fracrepair.repair.classic import search as classic_search
from fracrepair.repair.classic.methods import CLASSIC, TIE, fill_events, fill_intervals
from fracrepair.simulate.gaps import bursty_losses, isolated_losses
from tests.repair import brute_force

TEMPLATES = [method for method in CLASSIC if method[1].isdigit()]


def damage(values, share, burst=1, rng=0):
    n = len(values)
    return np.where(
        isolated_losses(n, share, rng) if burst == 1 else bursty_losses(n, share, burst, rng), nan, values
    )


def times_of(intervals):
    return np.append(0, np.cumsum(intervals))


@pytest.fixture(params=["scan", "tree"])
def search(request, monkeypatch):
    monkeypatch.setattr(classic_search, "TREE_GAPS", 1 if request.param == "tree" else 10**9)
    monkeypatch.setattr(classic_search, "TREE_TEMPLATES", 1)


def test_the_ten_are_in_the_order_of_the_paper():
    assert CLASSIC == ("HH", "RR", "FF", "N0", "N1", "N2", "N3", "S1", "S2", "S3")


# The gap's neighbours are (1, 2, 3) and (5, 7, 11). Each stretch below matches them exactly for one method,
# and no earlier one does. The middle value of each shows which was taken.
STRETCHES = {
    "S1": [6, 40, 10],
    "N1": [3, 21, 5],
    "S2": [6, 9, 66, 15, 21],
    "N2": [2, 3, 23, 5, 7],
    "S3": [4, 8, 12, 96, 20, 28, 44],
    "N3": [1, 2, 3, 25, 5, 7, 11],
}


@pytest.mark.parametrize(
    ("method", "expected"),
    [("N0", 6), ("S1", 40 / 2), ("N1", 21), ("S2", 66 / 3), ("N2", 23), ("S3", 96 / 4), ("N3", 25)],
)
def test_worked_interval_templates(method, expected, search):
    values = np.concatenate([*STRETCHES.values(), [1, 2, 3, nan, 5, 7, 11]])
    assert fill_intervals(values, method)[-4] == pytest.approx(expected)


# The gap lasts 20, between the same neighbours. Each stretch splits it differently.
PAIRS = {
    "N0": [1, 19],
    "S1": [6, 4, 36, 10],
    "N1": [3, 3, 17, 5],
    "S2": [6, 9, 12, 48, 15, 21],
    "N2": [2, 3, 5, 15, 5, 7],
    "S3": [4, 8, 12, 24, 56, 20, 28, 44],
    "N3": [1, 2, 3, 7, 13, 5, 7, 11],
}


@pytest.mark.parametrize(
    ("method", "into_gap"),
    [("HH", 10), ("N0", 1), ("S1", 4 / 2), ("N1", 3), ("S2", 12 / 3), ("N2", 5), ("S3", 24 / 4), ("N3", 7)],
)
def test_worked_event_templates(method, into_gap, search):
    times = times_of(np.concatenate([*PAIRS.values(), [1, 2, 3, 9, 11, 5, 7, 11]])) * 1.0
    times[-5] = nan
    assert fill_events(times, method)[-5] == pytest.approx(times[-6] + into_gap)


def test_worked_mean_and_removal():
    assert_array_equal(fill_intervals(np.array([1, nan, 2, 6]), "HH"), [1, 3, 2, 6])
    assert_array_equal(fill_intervals(np.array([1, nan, 2, 6]), "RR"), [1, 2, 6])
    assert_array_equal(fill_events(np.array([5, 6, nan, 10, 12, 15]), "RR"), [5, 6, 8, 11])
    assert_array_equal(fill_events(np.array([0, 1, nan, nan, 7]), "HH"), [0, 1, 3, 5, 7])


def test_worked_random_fills_take_every_intact_choice_equally():
    rng = np.random.default_rng(0)
    intervals = [fill_intervals(np.array([1, nan, 2, 6]), "FF", rng)[1] for _ in range(600)]
    # The intact pairs (1, 3) and (3, 2) split the gap from 6 to 26 at a quarter and at three fifths.
    events = [fill_events(np.array([0, 1, 4, 6, nan, 26]), "FF", rng)[4] for _ in range(600)]
    for drawn, choices in ((intervals, [1, 2, 6]), (events, [11, 18])):
        values, counts = np.unique(drawn, return_counts=True)
        assert_allclose(values, choices)
        assert_allclose(counts, 600 / len(choices), rtol=0.2)


def test_one_known_neighbour_is_matched_unscaled_and_repairs_feed_nothing():
    assert fill_intervals(np.array([1, 9, 4, 7, 2, 4.1, nan]), "S1")[-1] == 7
    # Had the first repair (3, 1, 5) become a template, it would match the second gap best, and come first.
    assert fill_intervals(np.array([3, nan, 5, 9, 3, nan, 5, 2, 1, 6, 9]), "N1")[[1, 5]].tolist() == [1, 1]


@pytest.mark.parametrize("method", TEMPLATES)
@pytest.mark.parametrize(("share", "burst"), [(0.05, 1), (0.2, 1), (0.15, 3)])
def test_templates_equal_brute_force(method, share, burst, search):
    x = surrogate(1.0, "mixed", n=700, rng=3)
    values, times = damage(x, share, burst), damage(times_of(x), share, burst)
    assert_allclose(fill_intervals(values, method), brute_force.repair_intervals(values, method), rtol=1e-12)
    assert_allclose(fill_events(times, method), brute_force.repair_events(times, method), rtol=1e-13)


@pytest.mark.parametrize("method", ["N2", "S1", "S3"])
def test_values_of_either_sign_equal_brute_force(method, search):
    values = damage(surrogate(1.0, offset=0), 0.15)
    assert_allclose(fill_intervals(values, method), brute_force.repair_intervals(values, method), rtol=1e-10)


@pytest.mark.parametrize("method", TEMPLATES)
@pytest.mark.parametrize(("rate", "start"), [(250, 80_000), (0.36, 0), (1e9, 0)])
def test_ties_go_to_the_earliest_on_a_sampling_clock_in_any_unit(method, rate, start, search):
    ticks = np.random.default_rng(1).integers(200, 206, 900) * 1.0
    clock = start + times_of(ticks) / rate
    expected = brute_force.repair_intervals(damage(ticks, 0.1), method, tie=TIE)
    assert_allclose(rate * fill_intervals(damage(np.diff(clock), 0.1), method), expected, atol=1e-6)
    expected = brute_force.repair_events(damage(times_of(ticks), 0.1), method, tie=TIE)
    assert_allclose(rate * (fill_events(damage(clock, 0.1), method) - start), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("method", ["N1", "S1", "S3"])
def test_a_series_of_many_blocks_equals_brute_force(method, search):
    values = damage(np.round(8 * surrogate(1.0, n=7_000)), 0.02)
    expected = brute_force.repair_intervals(values, method, tie=TIE)
    assert_allclose(fill_intervals(values, method), expected, rtol=1e-12)


@pytest.mark.parametrize("method", ["N0", "N1", "S1", "S3"])
def test_real_beats_equal_brute_force_in_whole_samples(method, data_folder):
    clock = load_physionet("chfdb", "chf03")[40_000:45_000].times
    lost, samples = damage(clock, 0.05), damage(np.round(clock * 250), 0.05)
    expected = brute_force.repair_events(samples, method, tie=TIE)
    assert_allclose(fill_events(lost, method) * 250, expected, rtol=0, atol=1e-6)


def test_ends_are_extrapolated_or_dropped_with_a_warning():
    times = np.array([nan, nan, 10, 11, 14, nan])
    with pytest.warns(RepairWarning, match="one side only"):
        assert_array_equal(fr.repair_events(times, "HH").times, [6, 8, 10, 11, 14, 16])
    with pytest.warns(RepairWarning, match="one side only"):
        assert_array_equal(fr.repair_events(times, "N0").times, [6, 7, 10, 11, 14, 15])
    with pytest.warns(RepairWarning, match="were deleted"):
        assert_array_equal(fr.repair_events(times, "RR").times, [10, 11, 14])


def test_without_a_template_the_neighbourhood_shrinks_and_then_the_mean_is_used():
    values = np.array([1.0, 2, 4, nan, 8, 16])
    with pytest.warns(RepairWarning, match="fewer neighbours"):
        assert_array_equal(fr.repair_intervals(values, "S3").intervals, fill_intervals(values, "S1"))
    for method in ("FF", "N0", "S2"):
        with pytest.warns(RepairWarning, match="no template"):
            assert_array_equal(fr.repair_intervals([1, nan, nan, 3], method).intervals, [1, 2, 2, 3])
        with pytest.warns(RepairWarning, match="no template"):
            assert_array_equal(fr.repair_events(np.array([0, nan, 2, nan, 6]), method).times, [0, 1, 2, 4, 6])


def test_each_repair_keeps_its_own_warnings_among_threads():
    plain, cramped = np.append(np.arange(1.0, 30), [nan, 3, 4, 5, 6]), np.array([1.0, 2, 4, nan, 8, 16])
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda x: fr.repair_intervals(x, "S3", warn=False).warnings, [plain, cramped] * 600)
    assert [len(warnings) for warnings in found] == [0, 1] * 600


def test_nothing_to_repair_from_is_refused():
    with pytest.raises(InputError, match="Every interval"):
        fill_intervals(np.array([nan, nan]), "HH")
    with pytest.raises(InputError, match="two known"):
        fill_events(np.array([nan, 1, nan]), "HH")
    with pytest.raises(InputError, match="RR would remove"):
        fill_events(np.array([0, nan, 1]), "RR")


@pytest.mark.parametrize("method", CLASSIC)
@given(
    st.lists(st.tuples(st.sampled_from([0.0, 0.1, 0.3, 7.0]), st.booleans()), max_size=40), st.integers(0, 40)
)
def test_any_pattern_gives_finite_ordered_values_and_keeps_the_intact_ones(method, pairs, place):
    pairs[place:place] = [(1.0, False), (0.5, False)]
    x, lost = (np.array(column) for column in zip(*pairs, strict=True))
    values, times = np.where(lost, nan, x), np.where(lost, nan, np.cumsum(x))
    values.flags.writeable = times.flags.writeable = False
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", RepairWarning)
        intervals, events = fill_intervals(values, method, 0), fill_events(times, method, 0)
    assert np.isfinite(intervals).all() and (intervals >= 0).all()
    assert np.isfinite(events).all() and (np.diff(events) >= 0).all()
    if method != "RR":
        assert_array_equal(intervals[~lost], values[~lost])
        assert_array_equal(events[~lost], times[~lost])
