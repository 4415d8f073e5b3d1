import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline

import fracrepair as fr
from fracrepair.analysis.stored import describe
from fracrepair.analysis.trend import detrended
from fracrepair.checks import InputError
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats

CLEAN = heartbeats(1_300, 0)


def values(estimates):
    return [estimate.value for estimate in estimates.values()]


@pytest.mark.parametrize("options", [{"repair": False}, {"detector": "none", "jitter": 0}])
def test_its_reports_are_matched_to_four_decimals(samples, options):
    for row in pd.read_csv(samples / "kubios" / "expected.csv").itertuples():
        result = fr.analyze(samples / "kubios" / row.file, long=(17, 64), block=1_000, **options)
        expected = [row.dfa_short, row.dfa_long, row.mean_hr_bpm, row.sdnn_ms, row.rmssd_ms]
        assert values(result.exponents)[:2] + values(result.indices) == pytest.approx(expected, abs=5e-5)


def test_detrending_a_real_export(samples):
    path = samples / "exports" / "kubios-input.txt"
    result = fr.analyze(path, repair=False, short=(4, 12), long=(13, 64), detrend=500)
    assert values(result.exponents)[:2] == pytest.approx([1.287, 0.418], abs=1e-3)


@pytest.mark.parametrize("smoothing", [10, 500])
def test_the_trend_is_that_of_the_dense_formula(smoothing):
    x = CLEAN[:120]
    times = np.cumsum(x)
    grid = np.arange(times[0], times[-1], 0.25)
    identity = np.eye(len(grid))
    second = np.diff(identity, 2, axis=0)
    trend = np.linalg.solve(identity + smoothing**2 * second.T @ second, CubicSpline(times, x)(grid))
    np.testing.assert_allclose(detrended(x, smoothing), x - np.interp(times, grid, trend) + x.mean())


def test_detrending_feeds_dfa_sdnn_and_rmssd_alone():
    plain, result = (fr.analyze(CLEAN, detrend=detrend) for detrend in (None, 500))
    steady = detrended(CLEAN, 500)
    expected = [60 / CLEAN.mean(), 1000 * steady.std(ddof=1), 1000 * np.sqrt(np.mean(np.diff(steady) ** 2))]
    assert values(result.indices) == pytest.approx(expected)
    assert result.exponents["dfa_long"].value == pytest.approx(fr.dfa(steady, range(16, 65)).exponent)
    assert result.exponents["spectral"] == plain.exponents["spectral"]
    assert "λ = 500" in result.methods
    assert "λ" not in plain.methods


def test_detrending_copes_with_odd_series():
    assert np.isfinite(detrended(np.insert(CLEAN, [0, 50, 90], [0, 0, -0.1]), 500)).all()
    assert fr.analyze(np.full(300, 0.8), detrend=500).exponents["dfa_short"].withheld


def test_blocks_are_averaged_and_the_remainder_dropped():
    result = fr.analyze(CLEAN, block=500)
    each = [fr.dfa(block, range(4, 17)).exponent for block in CLEAN[:1_000].reshape(2, -1)]
    assert result.exponents["dfa_short"].value == pytest.approx(np.mean(each))
    assert "blocks of 500" in result.methods
    assert fr.analyze(CLEAN, block=2_000).exponents == fr.analyze(CLEAN).exponents
    assert "block has 100" in fr.analyze(CLEAN, block=100).exponents["dfa_long"].withheld


def test_the_indices_hold_those_of_the_clean_series_and_are_stored():
    result = fr.analyze(faults.premature(CLEAN, np.arange(20, 1_280, 40))[0])
    for index, clean in zip(result.indices.values(), values(fr.analyze(CLEAN).indices), strict=True):
        assert 0.95 * clean < index.low - 1e-9 <= clean <= index.high + 1e-9 < 1.05 * clean
    assert describe(result)["indices"]["rmssd"]["high"] == result.indices["rmssd"].high


def test_no_difference_spans_a_gap():
    x = np.concatenate([CLEAN[:600], [900], 1.3 * CLEAN[600:]])
    changes = np.delete(np.diff(x), [599, 600])
    assert fr.analyze(x).indices["rmssd"].value == pytest.approx(1000 * np.sqrt(np.mean(changes**2)))


@pytest.mark.parametrize(
    "option", [{"detrend": 0}, {"detrend": True}, {"detrend": "500"}, {"block": 10}, {"block": 999.5}]
)
def test_bad_settings_are_refused(option):
    with pytest.raises(InputError, match=next(iter(option))):
        fr.analyze(CLEAN, **option)
