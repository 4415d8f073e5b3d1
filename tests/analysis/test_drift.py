"""The total interval of a heart says where another such recording would lie."""

from itertools import pairwise

import numpy as np
import pytest

import fracrepair as fr
from benchmarks.scoreboard import hosts
from benchmarks.scoreboard.scores import agreement
from fracrepair.simulate.cohort import heartbeats


def half_width(found):
    return (found.total_high - found.total_low) / 2


def test_neighbouring_stretches_of_resting_hearts_agree(data_folder):
    held = []
    for recording in hosts.records("fantasia", "design"):
        stretches = (recording[first : first + 2_400] for first in range(0, len(recording) - 2_400, 2_400))
        for one, other in pairwise(fr.analyze(x, measures={"own": np.median}).measures for x in stretches):
            pairs = [agreement(one[name], other[name]) for name in ("dfa_short", "rmssd", "mean_hr", "own")]
            held.append([pair["low"] <= pair["truth"] <= pair["high"] for pair in pairs])
    assert len(held) >= 20
    assert np.mean(held, axis=0).min() >= 0.85


def test_a_function_drifts_as_the_index_that_it_equals_in_every_span():
    result = fr.analyze(heartbeats(3_000, 0), measures={"rate": lambda x: 60 / x.mean()})
    for found in (result.measures, result.periods({"start": (0, 1_000)}).measures["start"]):
        assert half_width(found["rate"]) == pytest.approx(half_width(found["mean_hr"]), rel=0.3)
        assert half_width(found["rate"]) > 0.033 * found["rate"].value
    windows = result.over_time(600, 600, measure="rate")
    assert (windows.total_high - windows.value > 0.033 * windows.value).all()


def test_a_window_drifts_as_the_same_beats_alone_do():
    result = fr.analyze(heartbeats(2_500, 0))
    windows = result.over_time(1_800, 1_800)
    period = result.periods({"same": (0, 1_800)}).exponents["same"]["dfa_short"]
    assert half_width(windows)[0] == pytest.approx(half_width(period), rel=0.25)


def test_a_slow_exponent_still_gains_from_a_long_recording():
    slow = {"slow": fr.dfa_measure(100, 1_000)}
    heart, steady = (
        fr.analyze(heartbeats(16_000, 0), measures=slow, heartbeats=said) for said in (True, False)
    )
    assert half_width(heart.measures["slow"]) == pytest.approx(half_width(steady.measures["slow"]), rel=0.25)
    assert half_width(heart.measures["dfa_short"]) > 4 * half_width(steady.measures["dfa_short"])


def test_the_interval_of_a_size_stays_above_zero():
    x = np.append(0.8 + 0.01 * (heartbeats(3_000, 0) - 0.8), [0.5, 1.4, 0.5])
    assert fr.analyze(x, repair=False).indices["rmssd"].total_low == 0


def test_the_indices_of_a_whole_day_are_not_widened_without_limit(data_folder):
    day = fr.load_physionet("nsr2db", "nsr005")
    rate, sdnn, rmssd = fr.analyze(day).indices.values()
    assert 0.033 * rate.value < half_width(rate) < 0.2 * rate.value
    assert half_width(sdnn) < 0.3 * sdnn.value
    assert half_width(rmssd) < 0.4 * rmssd.value
