"""A recording's table, its windows and its periods are on one clock."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.simulate.cohort import heartbeats

BEATS = heartbeats(900)
ENDS = BEATS.cumsum()


@pytest.fixture(scope="module")
def late():
    return fr.analyze(pd.DataFrame({"time_s": 240 + ENDS, "RR": 1000 * BEATS}), repair=False)


def mean_in(result, span, **options):
    return 60 / result.periods({"a": span}, **options).indices["a"]["mean_hr"].value


def test_all_times_are_the_files_own(late):
    series, windows = late.to_frame(), late.over_time(120, 60)
    assert mean_in(late, (240, 540)) == pytest.approx(series.interval_s[series.time_s <= 540].mean())
    assert windows.time_s[0] == pytest.approx(300)
    assert 60 / windows.mean_hr[1] == pytest.approx(mean_in(late, (300, 420)))
    assert late.periods({"a": (300, 420)}).to_frame().start_s["a"] == pytest.approx(300)
    assert late.recording.between(300, 420).times[0] == pytest.approx(300, abs=1)


def test_a_period_that_starts_before_the_files_times_gets_a_question(late):
    with pytest.raises(InputError, match='origin="first"'):
        late.periods({"a": (0, 300)})
    assert mean_in(late, (0, 300), origin="first") == pytest.approx(BEATS[ENDS <= 300].mean())
    assert mean_in(late, (200, 400), origin="file") == pytest.approx(BEATS[ENDS <= 160].mean())
    assert late.recording.between(0, 300, origin="first").times[0] == pytest.approx(240)
    table = fr.study({"a": late.recording}, periods={"a": (0, 300)}, origin="first").to_frame()
    assert table.start_s[0] == pytest.approx(240)


def test_bids_counts_from_the_start_of_the_acquisition(late):
    events = pd.DataFrame({"onset": [0, 200], "duration": [400, 200], "trial_type": ["early", "task"]})
    table = late.periods(events).to_frame()
    assert 60 / table.mean_hr["task"] == pytest.approx(BEATS[ENDS <= 160].mean())
    assert "of 400 s" in table.withheld["early"]


@pytest.mark.parametrize("repair", [True, False])
def test_a_period_under_half_filled_is_withheld(repair):
    spans = {"under": (ENDS[-1] - 190, ENDS[-1] + 210), "over": (ENDS[-1] - 210, ENDS[-1] + 190)}
    assert fr.analyze(BEATS, repair=repair).periods(spans).to_frame().rmssd.isna().tolist() == [True, False]


@pytest.mark.parametrize("span", [("0:00", "5:00"), ("0:00:00", "0:05:00"), ("00:00:00", "00:05:00")])
def test_what_a_stopwatch_or_a_clock_could_show_gets_a_question(span):
    result = fr.analyze(fr.Recording.from_times(np.append(0, ENDS), start=dt.time(8, 4)), repair=False)
    with pytest.raises(InputError, match='origin="midnight"'):
        result.periods({"a": span})
    assert mean_in(result, span, origin="file") == pytest.approx(BEATS[ENDS <= 300].mean())
    assert mean_in(result, ("8:04", "8:09"), origin="midnight") == mean_in(result, ("08:04", "08:09"))


def test_trials_go_by_their_onsets():
    latencies = np.random.default_rng(0).lognormal(np.log(np.repeat([0.4, 0.8], 300)), 0.15).round(3)
    onsets = 20 + 2.0 * np.arange(600) + np.repeat([0, 100], 300)
    events = pd.DataFrame({"onset": [20, 720], "duration": 600, "trial_type": ["easy", "hard"]})
    result = fr.analyze(pd.DataFrame({"onset": onsets, "duration": 1, "response_time": latencies}))
    table = result.periods(events).to_frame()
    assert (table.intervals.tolist(), table.unit["easy"]) == ([300, 300], "s")
    assert table["mean"].tolist() == pytest.approx(latencies.reshape(2, -1).mean(axis=1))
    assert result.to_frame().time_s.dropna().tolist() == onsets.tolist()
    assert result.over_time(200, 200).mean[0] == pytest.approx(latencies[:100].mean())
    with pytest.raises(InputError, match="column `onset`"):
        fr.analyze(latencies, series="trials").periods(events)


def test_a_period_that_covers_a_recording_has_its_row():
    x = np.concatenate([BEATS[:400], [BEATS[400] + BEATS[401]], BEATS[402:]])
    period = fr.analyze(x).periods({"all": (0, np.inf)}).to_frame().reset_index(drop=True)
    assert "rmssd_total_low" in period
    pd.testing.assert_frame_equal(fr.study({"a": x}).to_frame()[list(period)], period)
