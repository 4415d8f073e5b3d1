"""The whole recording, its periods and its windows agree, and each option says what it costs."""

import numpy as np
import pandas as pd
import pytest

import fracrepair as fr
from fracrepair.simulate.cohort import heartbeats

BEATS = heartbeats(1500, 0)


def assert_windows_equal_periods(result, window, step):
    windows = result.over_time(window, step).to_frame()
    spans = {time: (time - window / 2, time + window / 2) for time in windows.time_s}
    periods = result.periods(spans).to_frame()
    for column in ("dfa_short", "share_edited", "share_irregular", "share_covered"):
        np.testing.assert_allclose(windows[column], periods[column], atol=1e-6, err_msg=column)
    return windows


def test_a_deleted_dropout_withholds_a_period_as_it_does_a_window():
    windows = assert_windows_equal_periods(fr.analyze(np.insert(BEATS, 700, 250.0), method="D"), 370, 160)
    assert set(windows.withheld) == {"", "meets a gap"}


@pytest.mark.parametrize("window", [200, 1200])
def test_spans_over_an_unfilled_gap_are_withheld_or_pooled_alike(window):
    result = fr.analyze(np.insert(BEATS, 700, 400.0))
    windows = assert_windows_equal_periods(result, window, 150)
    assert windows.share_covered.min() < 0.7
    assert (windows.withheld != "").any() == (window == 200)


def test_a_period_that_lies_mostly_in_a_gap_is_withheld():
    opens = BEATS[:700].sum()
    table = fr.analyze(np.insert(BEATS, 700, 2000.0)).periods({"gap": (opens - 160, opens + 1840)}).to_frame()
    assert "meets a gap" in table.withheld["gap"]
    assert table.share_covered["gap"] == pytest.approx(0.08, abs=0.002)
    assert np.isnan(table.sdnn["gap"])


@pytest.mark.parametrize("detector", ["auto", "labels", "timing", "median", "none"])
def test_fibrillation_is_withheld_everywhere_or_nowhere(data_folder, detector):
    result = fr.analyze(data_folder / "mitdb" / "210.atr", detector=detector)
    windows = assert_windows_equal_periods(result, 300, 300)
    assert windows.dfa_short.isna().tolist() == [detector != "none"] * 6
    assert np.isnan(result.exponents["dfa_short"].value) == (detector != "none")


def test_a_step_in_level_across_a_gap_stays_out_of_detrended_sdnn():
    parts = BEATS[:700], 0.6 * BEATS[700:]
    alone = [fr.analyze(part, detrend=500).indices["sdnn"].value for part in parts]
    joined = fr.analyze(np.concatenate([parts[0], [900], parts[1]]), detrend=500)
    assert joined.indices["sdnn"].value == pytest.approx(
        np.average(np.square(alone), weights=[7, 8]) ** 0.5, 0.01
    )


def test_blocks_and_detrending_say_what_they_leave_out():
    x = np.insert(heartbeats(5750, 1), range(1000, 5750, 950), 400.0)
    few = fr.analyze(x, block=1000)
    assert any("only 17% of the intervals" in warning for warning in few.warnings)
    assert "use 17 % of the intervals" in few.methods
    assert not any("DFA used only" in warning for warning in fr.analyze(x, block=950).warnings)
    assert any("long-term exponent" in warning for warning in fr.analyze(BEATS, detrend=500).warnings)


def test_a_clock_period_is_found_though_the_first_time_is_lost():
    stamps = pd.Series(pd.Timestamp("2024-03-01 10:00") + pd.to_timedelta(BEATS.cumsum(), "s"))
    stamps[0] = pd.NaT
    table = fr.analyze(fr.read(stamps)).periods({"task": ("10:02", "10:10")}).to_frame()
    assert (table.start_s["task"], table.end_s["task"]) == pytest.approx((120, 600), abs=3)
    assert table.dfa_short["task"] > 0
