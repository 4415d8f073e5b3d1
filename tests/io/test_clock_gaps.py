"""Timestamps as phones make them: none may invent a gap, and none may hide one."""

import numpy as np
import pytest

import fracrepair as fr
from fracrepair.io.rules.gaps import place_on_clock


def delivered(times, period, rng):
    ticks = np.ceil(times / period).astype(int)
    return period * ticks + rng.exponential(0.05, ticks.max() + 1)[ticks]


CLOCKS = {
    "exact": lambda times, rng: times.round(3),
    "jitter": lambda times, rng: times + rng.uniform(-0.2, 0.2, len(times)),
    "drift": lambda times, rng: 1.002 * times + rng.normal(0, 0.05, len(times)),
    "whole seconds": lambda times, rng: np.floor(times),
    "a packet a second": lambda times, rng: delivered(times, 1, rng),
    "batches": lambda times, rng: delivered(times, 5, rng),
    "a stall": lambda times, rng: np.where((times > 100) & (times < 112), 112, times),
}


def beats(mean, rng):
    return mean * (1 + 0.03 * np.sin(np.arange(900) / 40) + rng.normal(0, 0.02, 900))


@pytest.mark.parametrize("mean", [0.45, 0.8, 1.0])
@pytest.mark.parametrize("clock", CLOCKS)
def test_gaps_are_found_and_not_invented(clock, mean):
    rng = np.random.default_rng(101)
    intervals = beats(mean, rng)
    times = np.cumsum(intervals)
    np.testing.assert_array_equal(place_on_clock(intervals, CLOCKS[clock](times, rng)).intervals, intervals)

    kept = np.delete(np.arange(900), range(500, 508))
    recording = place_on_clock(intervals[kept], CLOCKS[clock](times[kept], rng))
    (gap,) = np.flatnonzero(np.isnan(recording.intervals))
    assert abs(gap - 500) <= (12 if clock == "batches" else 2)
    assert np.diff(recording.times)[gap] == pytest.approx(intervals[500:508].sum(), abs=0.5)
    assert recording.timed


def test_a_running_sum_does_not_hide_the_gap_that_the_dates_show(tmp_path):
    intervals = beats(800, np.random.default_rng(0)).round()
    seconds = np.cumsum(intervals) / 1000 + 20 * (np.arange(900) >= 300)
    rows = zip(
        np.datetime64("2024-05-01T10:00:00") + seconds.astype(int), intervals, intervals.cumsum(), strict=True
    )
    (tmp_path / "rr.csv").write_text(
        "date, rr, since start\n" + "".join(f"{a}, {b}, {c}\n" for a, b, c in rows)
    )
    assert np.flatnonzero(np.isnan(fr.read(tmp_path / "rr.csv").intervals)).tolist() == [300]
