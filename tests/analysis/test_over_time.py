import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracrepair as fr
from fracrepair.analysis.measures.moving import log_variances
from fracrepair.analysis.trend import detrended
from fracrepair.checks import InputError
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats, simulated_cohort
from fracrepair.simulate.signals import power_law_noise

# On a 4 ms clock, some beats fall exactly on the edge of a window.
TICKS = np.round(heartbeats(1_500, 0) * 250).astype(int)
CLEAN, ENDS = TICKS / 250, np.cumsum(TICKS) / 250


def direct(x, boxes=range(4, 17)):
    """DFA by one least-squares line in each box."""
    profile, fluctuations = np.cumsum(x - x.mean()), []
    for n in boxes:
        rows = profile[: len(x) // n * n].reshape(-1, n).T
        fluctuations.append(np.sqrt(np.polyfit(np.arange(n), rows, 1, full=True)[1].sum() / rows.size))
    return np.polyfit(np.log(boxes), np.log(fluctuations), 1)[0]


def inside(start, end, ends=ENDS):
    return (ends > start) & (ends <= end)


@pytest.fixture(scope="module")
def truth():
    return fr.analyze(CLEAN, repair=False).over_time(120, 20)


@pytest.mark.parametrize("options", [{}, {"repair": False}, {"detrend": 500, "short": (4, 12)}])
def test_windows_equal_a_direct_computation(options):
    table = fr.analyze(CLEAN, **options).over_time(120, 20).to_frame()
    starts = np.arange(0, ENDS[-1] - 120, 20)
    series = detrended(CLEAN, 500) if "detrend" in options else CLEAN
    boxes = range(4, options.get("short", (4, 16))[1] + 1)
    np.testing.assert_array_equal(table.time_s, starts + 60)
    np.testing.assert_allclose(table.uncorrected, [direct(series[inside(a, a + 120)], boxes) for a in starts])
    np.testing.assert_allclose(table.mean_hr, [60 / CLEAN[inside(a, a + 120)].mean() for a in starts])
    assert table.eval("total_low < low <= dfa_short <= high < total_high").all()
    assert (set(table.withheld), table.share_edited.max()) == ({""}, 0)


def test_a_beat_on_an_edge_belongs_to_the_window_that_ends_there():
    windows = fr.analyze(CLEAN, repair=False).over_time(ENDS[149], ENDS[149])
    assert windows.value[0] == pytest.approx(direct(CLEAN[:150]))
    assert windows.value[1] == pytest.approx(direct(CLEAN[150:][ENDS[150:] <= 2 * ENDS[149]]))


@given(st.integers(0, 600), st.integers(50, 800), st.none() | st.integers(50, 300))
def test_any_window_and_block(first, count, block):
    x, size = CLEAN[first : first + count], min(block or count, count)
    expected = np.mean([direct(part) for part in x[: count // size * size].reshape(-1, size)])
    logs = log_variances(CLEAN, np.array([0, first]), np.array([700, first + count]), (4, 16), block)
    assert np.polyfit(np.log(range(4, 17)), logs[:, 1] / 2, 1)[0] == pytest.approx(expected)


def test_missed_beats_are_covered(truth):
    beats = np.random.default_rng(0).choice(np.arange(2, 1_498, 2), 90, replace=False)
    found = fr.analyze(faults.missed(CLEAN, beats)[0]).over_time(120, 20)
    assert np.sqrt(np.mean((found.value - truth.value) ** 2)) < 0.03
    assert np.mean((found.low <= truth.value) & (truth.value <= found.high)) > 0.9
    assert found.share_edited.mean() == pytest.approx(0.12, abs=0.02)


@pytest.mark.parametrize("method", ["model", "LI", "D"])
def test_a_repair_shifts_no_other_window(method, truth):
    # A value of unknown length is drawn freely, so the repaired intervals do not add up to the clock.
    marked = np.arange(len(CLEAN)) // 20 == 10
    spoilt = fr.Recording(np.where(marked, 0.3, CLEAN), np.append(0, ENDS))
    found = fr.analyze(spoilt, marked=marked, detector="none", method=method).over_time(120, 20)
    touched = np.array([marked[inside(t - 60, t + 60)].any() for t in found.time_s])
    np.testing.assert_array_equal(found.share_edited > 0, touched)
    np.testing.assert_allclose(found.uncorrected[~touched], truth.value[~touched])
    assert np.isnan(found.low[touched]).all() == (method != "model")


@pytest.mark.parametrize(("lost", "options"), [(600, {}), (600, {"detrend": 500}), (5, {"repair": False})])
def test_no_window_spans_a_gap(lost, options):
    times = np.concatenate([[0], ENDS[:700], ENDS[699:] + lost])
    result = fr.analyze(fr.Recording(np.insert(CLEAN, 700, np.nan), times), **options)
    found = result.over_time(120, 20)
    meets = (found.time_s + 60 > ENDS[699]) & (found.time_s - 60 < ENDS[699] + lost)
    np.testing.assert_array_equal(found.withheld, np.where(meets, "meets a gap", ""))
    assert np.isnan([found.value[meets], found.total_low[meets], found.mean_hr[meets]]).all()
    after = detrended(CLEAN[700:], 500) if "detrend" in options else CLEAN[700:]
    last = inside(found.time_s[-1] - 60, found.time_s[-1] + 60, times[702:])
    assert found.uncorrected[-1] == pytest.approx(direct(after[last]))


def test_windows_are_withheld_with_their_reason():
    def reasons(x, window=120, **options):
        windows = fr.analyze(x, **options).over_time(window, 20)
        np.testing.assert_array_equal(np.isnan(windows.value), windows.withheld != "")
        return set(windows.withheld)

    fibrillating = simulated_cohort("afdb")["sim-afdb-1"][500:2_000]
    assert reasons(CLEAN, marked=np.arange(1_500) // 150 == 4) == {"", "mostly edited"}
    assert "too irregular" in reasons(fibrillating)
    assert reasons(fibrillating, repair=False) == {""}
    assert "meets a gap" in reasons(np.insert(CLEAN, 700, 70), method="D")
    assert reasons(CLEAN, window=20) == {"too few intervals"}
    assert reasons(np.append(CLEAN, np.full(300, 0.8)), repair=False) == {"", "no fluctuation"}


@pytest.mark.parametrize(("alpha", "detrend"), [(0, None), (1, 500), (1.6, None)])
def test_the_total_interval_covers_a_steady_process(alpha, detrend):
    x = 0.8 + 0.02 * power_law_noise(45_000, alpha=alpha, rng=1)
    found = fr.analyze(x, repair=False, detector="none", detrend=detrend).over_time(120, 120)
    mean = found.value.mean()
    assert 0.9 < np.mean((found.total_low < mean) & (mean < found.total_high)) < 0.995


@pytest.mark.parametrize(
    ("window", "step"), [(0, 5), (120, -1), (np.nan, 5), ("2", 5), (1e4, 5), (120, 1e-4)]
)
def test_bad_windows_are_refused(window, step):
    with pytest.raises(InputError, match=r"window|step"):
        fr.analyze(CLEAN, repair=False).over_time(window, step)


def test_a_signal_has_positions_for_a_clock():
    signal = np.random.default_rng(0).normal(size=500)
    windows = fr.analyze(signal, heartbeats=False).over_time(100, 100)
    assert windows.value[1] == pytest.approx(fr.dfa(signal[100:200], range(4, 17)).exponent)
    with pytest.raises(InputError, match="intervals of time"):
        fr.analyze(signal, heartbeats=False, detrend=500)


def test_a_period_is_measured_as_a_recording_is():
    result = fr.analyze(faults.missed(CLEAN, [900])[0], detrend=500, block=400, jitter=0)
    periods = result.periods({"all": (0, np.inf), "007": (100, 600), 7: (0, 60), "later": (5e3, 6e3)})
    assert (periods.exponents["all"], periods.indices["all"]) == (result.exponents, result.indices)
    table = periods.to_frame()
    assert table.index.tolist() == ["all", "007", "7", "later"]
    part, row = CLEAN[inside(100, 600)], table.loc["007"]
    assert row.dfa_long == pytest.approx(direct(detrended(CLEAN, 500)[inside(100, 600)][:400], range(16, 65)))
    assert row.spectral == pytest.approx(fr.spectral_slope(part).exponent)
    assert (row.intervals, row.share_edited, row.mean_hr) == (len(part), 0, pytest.approx(60 / part.mean()))
    assert (table.withheld != "").tolist() == table.dfa_short.isna().tolist() == [False, False, True, True]


def test_clock_periods_pass_midnight():
    recording = fr.Recording.from_times(np.append(0, ENDS) + 30, start=dt.time(23, 50))
    result = fr.analyze(recording, repair=False)
    table = result.periods({"night": ("23:55", dt.time(0, 5)), "noon": ("12:00", "13:00")}).to_frame()
    assert table.dfa_short["night"] == pytest.approx(direct(recording.between("23:55", "0:05").intervals))
    assert (table.intervals["noon"], pd.isna(table.dfa_short["noon"])) == (0, True)
    with pytest.raises(InputError, match="times of day"):
        result.periods({"night": ("25:00", "06:00")})


@pytest.mark.parametrize("span", [(5, 5), (-1, 9), (0, "06:00"), ("1:00", "2:00"), (0, np.nan), 300, "ab"])
def test_bad_periods_are_refused(span):
    with pytest.raises(InputError, match="'rest'"):
        fr.analyze(CLEAN, repair=False).periods({"rest": span})


def test_both_plot():
    result = fr.analyze(CLEAN, repair=False)
    windows = result.over_time()
    np.testing.assert_array_equal(windows.plot().lines[0].get_ydata(), windows.value)
    ax = result.periods({r"$\no$": (0, 600)}).plot()
    ax.figure.canvas.draw()
    assert ax.get_yticklabels()[0].get_text() == r"$\no$"
