import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats

CLEAN = heartbeats(600, 0)
CLEAN.flags.writeable = False


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_a_clean_series_is_measured_as_it_is():
    result = fr.analyze(CLEAN)
    np.testing.assert_array_equal(result.intervals, CLEAN)
    assert (result.warnings, result.share_edited) == ((), 0)
    direct = [fr.dfa(CLEAN, range(4, 17)), fr.dfa(CLEAN, range(16, 65)), fr.spectral_slope(CLEAN)]
    for exponent, fit in zip(result.exponents.values(), direct, strict=True):
        assert exponent.value == pytest.approx(fit.exponent)
        assert exponent.total_low < exponent.low <= exponent.value <= exponent.high < exponent.total_high
        assert exponent.high - exponent.low < 0.03
        assert exponent.r_squared == pytest.approx(fit.r_squared)


def test_an_extra_beat_is_merged():
    np.testing.assert_allclose(fr.analyze(faults.extra(CLEAN, [100, 300])[0]).intervals, CLEAN)


@pytest.mark.parametrize("fault", [faults.missed, faults.premature])
@pytest.mark.parametrize("beats", [[100, 300], range(101, 141, 2)])
def test_missed_and_premature_beats_are_put_back_and_no_other_moves(fault, beats):
    beats = np.array(beats[:4] if fault is faults.missed else beats)
    result = fr.analyze(fault(CLEAN, beats)[0])
    shifts = np.append(0, (result.intervals - CLEAN).cumsum())
    assert np.abs(shifts).max() < 0.08
    assert np.abs(np.delete(shifts, beats)).max() < 1e-9


def test_three_early_beats_in_a_row_are_not_taken_for_bigeminy():
    x = CLEAN.copy()
    x[300:304] *= [0.7, 1.05, 0.95, 1.3]
    # Taking the middle beat for a sinus beat would leave the first pair 12.5 % short.
    assert fr.analyze(x).intervals[300:302].sum() == pytest.approx(CLEAN[300:302].sum(), rel=0.06)


def test_a_beat_that_resets_the_sinus_node_leaves_no_dip():
    x, spoilt = faults.premature(CLEAN, np.arange(20, 600, 40), reset=True)
    assert np.mean(x[spoilt] / CLEAN[spoilt]) < 0.87
    assert np.mean(fr.analyze(x).intervals[spoilt] / CLEAN[spoilt]) == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize("value", [0.3, 300.0])
@pytest.mark.parametrize("end", [0, -1])
def test_a_bad_end_becomes_one_ordinary_interval(value, end):
    x = CLEAN.copy()
    x[end] = value
    np.testing.assert_allclose(fr.analyze(fr.Recording.from_intervals(x)).intervals, CLEAN, rtol=0.15)


def test_a_stretch_left_out_is_filled_for_its_duration():
    times = np.delete(np.append(0, CLEAN.cumsum()), range(301, 330)) + 50
    recording = fr.Recording(np.where(np.diff(times) > 5, np.nan, np.diff(times)), times)
    result = fr.analyze(recording)
    assert abs(len(result.intervals) - 600) <= 3
    assert result.repair.times[[0, -1]] == pytest.approx(times[[0, -1]])
    assert result.share_edited == pytest.approx(30 / 600, abs=0.006)
    assert "never joined" in fr.analyze(recording, repair=False).exponents["spectral"].withheld


@given(st.integers(0, 10_000))
@settings(max_examples=8)
def test_the_table_holds_both_series_whole(seed):
    rng, x = np.random.default_rng(seed), CLEAN[:200]
    for fault in (faults.premature, faults.missed, faults.extra):
        x = fault(x, rng.choice(np.arange(1, len(x)), 3, replace=False), rng)[0]
    result = fr.analyze(x)
    table = result.to_frame()
    np.testing.assert_array_equal(table.original_interval_s.dropna(), x)
    np.testing.assert_array_equal(table.interval_s.dropna(), result.intervals)
    assert (table.interval_s == table.original_interval_s)[~table.flagged].all()


def test_one_answer_whatever_the_run_the_unit_or_the_container():
    x = faults.premature(CLEAN, [50, 200, 400])[0]
    first, milliseconds = fr.analyze(x), fr.analyze(pd.Series(x * 1000))
    assert fr.analyze(x).exponents == first.exponents
    assert fr.analyze(x, seed=1).exponents != first.exponents
    np.testing.assert_array_equal(milliseconds.intervals[~first.flagged], x[~first.flagged] * 1000)
    for other in (milliseconds, fr.analyze(np.append(0, x.cumsum()))):
        assert other.exponents["dfa_short"].value == pytest.approx(
            first.exponents["dfa_short"].value, abs=1e-4
        )
    short = first.exponents["dfa_short"]
    assert short.low < short.value < short.high


def test_a_marked_interval_is_replaced():
    marked = np.arange(600) == 77
    result = fr.analyze(CLEAN, marked=marked)
    assert result.detection.counts == {"marked": 1}
    assert ((result.intervals != CLEAN) == marked).all()


def test_only_lost_and_marked_values_of_other_series_are_repaired():
    latencies = np.random.default_rng(1).lognormal(5.4, 0.3, 400)
    latencies[10] = np.nan
    result = fr.analyze(latencies, marked=np.arange(400) == 20)
    assert np.flatnonzero(result.intervals != latencies).tolist() == [10, 20]
    assert not result.heartbeats
    assert warned(result, "not heartbeats")


def test_strides_and_signed_latencies_need_saying():
    strides = faults.premature(CLEAN, [50])[0]
    for x in (strides, strides - strides.mean()):
        result = fr.analyze(x, heartbeats=False)
        np.testing.assert_array_equal(result.intervals, x)
        assert warned(result, "not treated as heartbeats")


@pytest.mark.parametrize(("length", "given_count"), [(3, 0), (99, 0), (200, 2), (256, 3)])
def test_a_short_series_has_exponents_withheld(length, given_count):
    result = fr.analyze(CLEAN[:length])
    assert sum(np.isfinite(e.value) for e in result.exponents.values()) == len(result.fits) == given_count
    assert warned(result, "too short") == (given_count < 3)


@pytest.mark.parametrize(("step", "withheld"), [(15, False), (3, True), (2, True)])
def test_heavy_editing_warns_and_then_withholds(step, withheld):
    result = fr.analyze(faults.premature(CLEAN, np.arange(1, 600, step))[0])
    assert warned(result, "Too much was edited") or warned(result, "Every interval is flagged")
    assert bool(result.exponents["dfa_short"].withheld) == withheld


def test_an_irregular_rhythm_warns():
    fibrillation = np.random.default_rng(2).lognormal(-0.3, 0.2, 600)
    assert warned(fr.analyze(fibrillation), "too irregular")
    assert warned(fr.analyze(np.concatenate([CLEAN, fibrillation[:300], CLEAN])), "too irregular")
    assert fr.analyze(fibrillation, heartbeats=True).exponents["dfa_short"].withheld


def test_a_constant_series_has_no_exponent():
    assert "constant" in fr.analyze(np.full(400, 0.8)).exponents["dfa_short"].withheld


def test_repair_off_still_reports_the_flags():
    x = faults.missed(CLEAN, [100])[0]
    result = fr.analyze(x, repair=False, short=range(4, 13))
    assert result.exponents["dfa_short"].value == pytest.approx(fr.dfa(x, range(4, 13)).exponent)
    assert result.flagged.sum() == 1
    assert warned(result, "Repair is off")
    assert "No interval was edited" in result.methods
    assert "4 to 12" in result.methods


@pytest.mark.parametrize(
    "options",
    [{"short": (16, 4)}, {"long": 64}, {"band": (0, 2)}, {"method": "S3"}, {"seed": -1}, {"marked": [3]}],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))} must be"):
        fr.analyze(CLEAN, **options)


def test_kubios_exponents(samples):
    result = fr.analyze(
        fr.read(samples / "exports/kubios-input.txt"), repair=False, short=(4, 12), long=(13, 64)
    )
    assert [round(result.exponents[name].value, 4) for name in ("dfa_short", "dfa_long")] == [1.3137, 0.8112]


def test_real_spikes_are_recognised(data_folder):
    result = fr.analyze(fr.load_physionet("pairsdb", "19960403_010_grating-000/retina"))
    assert (result.heartbeats, result.share_edited) == (False, 0)
