"""Error in the beats' times: the clock's step, the correction, and beats that jump."""

import pickle
import re

import numpy as np
import pytest

import fracrepair as fr
from benchmarks.scoreboard import rhythms
from fracrepair.analysis.spans import Span
from fracrepair.analysis.stored import describe, json_text
from fracrepair.analysis.timing_error import find_clock
from fracrepair.detection.clock import clock_step
from fracrepair.scaling.dfa import fluctuations, timing_variance, value_variance
from fracrepair.simulate.cohort import heartbeats


def steady(count, seed=0, sd=0.014):
    """A quick, steady heart, on which a clock weighs much."""
    x = fr.surrogate(1.4, n=count, rng=seed)
    return 0.5 + sd * (x - x.mean())


def timed(x, rate):
    """As an export has it: the times on a clock, and the intervals then in whole milliseconds."""
    return np.diff(np.round(np.cumsum(np.append(0.3, x)) * rate) / rate).round(3)


def short_term(x):
    return fr.dfa(x, range(4, 17)).exponent


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_white_error_in_the_times_adds_its_closed_form_to_the_fluctuation():
    scales, errors = np.array([4, 5, 8, 16, 64]), np.random.default_rng(0).normal(size=400_001)
    assert fluctuations(np.diff(errors), scales) ** 2 == pytest.approx(timing_variance(scales), rel=0.01)
    assert timing_variance(scales) == pytest.approx((scales - 2) / scales)


@pytest.mark.parametrize("rate", [30, 64, 100, 125, 128, 130, 135.5, 250, 256, 360])
def test_the_step_is_found_through_rounding_and_a_few_edited_values(rate):
    x = timed(heartbeats(300, 1), rate)
    x[::100] += 0.0017
    assert clock_step(x) == pytest.approx(1 / rate, rel=0.002)


@pytest.mark.parametrize("seed", range(10))
def test_no_step_is_found_in_times_to_the_millisecond(seed):
    assert clock_step(timed(steady(300, seed), 1000)) == clock_step(timed(heartbeats(300, seed), 1024)) == 0


@pytest.mark.parametrize("unit", [1, 1000])
def test_the_correction_gives_back_the_finely_timed_exponent_and_says_so(unit):
    clean = steady(3_000)
    x = timed(clean, 128)
    result = fr.analyze(unit * x)
    short, truth = result.exponents["dfa_short"], short_term(clean)
    assert result.clock_step == 1 / 128
    assert short.uncorrected == pytest.approx(short_term(x))
    assert short.uncorrected < truth - 0.1
    assert short.value == short.corrected == pytest.approx(truth, abs=0.04)
    assert (
        short.total_low < short.low <= short.uncorrected + 1e-9 < short.value < short.high < short.total_high
    )
    assert not warned(result, "lowers")
    assert "(128 Hz) was taken as white error, and subtracted" in result.methods
    # What is plotted agrees with the value.
    assert result.fits["dfa_short"].exponent == pytest.approx(short.value)
    assert result.pattern().dfa.within(4, 16).exponent == pytest.approx(short.value)


def test_with_repair_off_the_value_keeps_the_rounding_and_says_so():
    x = timed(steady(3_000), 128)
    result = fr.analyze(x, repair=False)
    short = result.exponents["dfa_short"]
    assert short.value == pytest.approx(short_term(x))
    assert short.corrected == pytest.approx(fr.analyze(x).exponents["dfa_short"].value)
    assert warned(result, f"by {short.corrected - short.value:.2f}")


def test_each_interval_holds_the_finely_timed_value():
    names, held = ("dfa_short", "dfa_long", "spectral", "sdnn", "rmssd", "second", "step"), []
    measures = {"second": fr.dfa_measure(5, 20, order=2), "step": lambda x: np.abs(np.diff(x)).mean()}
    for seed in range(12):
        clean = steady(600, seed)
        truth, found = (
            fr.analyze(x, detector="none", measures=measures).measures for x in (clean, timed(clean, 128))
        )
        held.append([found[name].low <= truth[name].value <= found[name].high for name in names])
    assert np.sum(held, axis=0).min() >= 10


def test_any_measure_is_corrected_for_the_clock():
    clean = steady(3_000)
    measures = {"second": fr.dfa_measure(5, 20, order=2), "step": lambda x: np.abs(np.diff(x)).mean()}
    truth, found = (fr.analyze(x, measures=measures).measures for x in (clean, timed(clean, 128)))
    for name in (*measures, "rmssd"):
        right = truth[name].value
        assert abs(found[name].value - right) < 0.3 * abs(found[name].uncorrected - right), name
        assert truth[name].corrected == right


@pytest.mark.parametrize("order", [1, 2, 3])
def test_white_error_in_the_values_adds_its_closed_form_too(order):
    scales, errors = np.array([6, 8, 16, 64]), np.random.default_rng(0).normal(size=400_000)
    assert fluctuations(errors, scales, order) ** 2 == pytest.approx(value_variance(scales, order), rel=0.02)


def test_a_lively_heart_on_a_fine_clock_gets_no_warning():
    result = fr.analyze(timed(heartbeats(600, 0), 250))
    short = result.exponents["dfa_short"]
    assert 0 < short.value - short.uncorrected < 0.01
    assert result.fits["spectral"].exponent == pytest.approx(result.exponents["spectral"].value)
    assert not result.warnings


def test_a_clock_that_makes_most_of_the_variation_is_too_coarse_to_correct():
    clean = steady(1_000, sd=0.004)
    result = fr.analyze(timed(clean, 64))
    short = result.exponents["dfa_short"]
    assert np.isnan([short.value, short.corrected, result.indices["rmssd"].value]).all()
    assert "too coarse" in short.withheld
    assert result.indices["mean_hr"].value == pytest.approx(120, rel=0.001)
    assert np.mean(result.over_time().withheld == "clock too coarse") > 0.5
    with pytest.raises(fr.checks.InputError, match="too coarse"):
        result.pattern()
    plain = fr.analyze(timed(clean, 64), repair=False).exponents["dfa_short"]
    assert plain.high > plain.value + 0.4


@pytest.mark.parametrize("sd", [0.01, 0.014, 0.02])
def test_intervals_that_were_each_rounded_are_corrected_for_that(sd):
    clean = steady(3_000, sd=sd)
    short = fr.analyze(np.round(clean * 128) / 128).exponents["dfa_short"]
    assert short.uncorrected < short_term(clean) - 0.09
    assert short.value == pytest.approx(short_term(clean), abs=0.035)
    assert short.low < short_term(clean) < short.high


def test_a_few_good_runs_are_no_evidence_of_how_the_clock_rounds():
    for seed in range(40):
        x = timed(steady(600, seed, 0.006), 250)
        x[np.random.default_rng(seed).random(600) < 0.2] = np.nan
        assert find_clock(x) == (1 / 250, False)


def test_a_clock_cannot_have_made_more_than_the_series_shows():
    # This heart lies on the clock's grid, but for one interval in twenty, so rounding takes little from it.
    rng = np.random.default_rng(0)
    x = 0.5 + rng.choice([-1, 0, 1], 3_000, p=[0.025, 0.95, 0.025]) / 128
    result = fr.analyze(x, detector="none")
    error = Span.whole(result._timeline()).error
    assert result.clock_step == 1 / 128
    assert error.known < 0.5 * result.clock_step**2 / 12


def test_each_part_of_a_joined_recording_has_its_own_clock():
    clean = steady(900)
    coarse, fine = timed(clean, 128), timed(steady(500, 1), 1000)
    result = fr.analyze(fr.join([coarse, fine]))
    periods = result.periods(
        {"coarse": (0, coarse.sum() + 0.01), "fine": (coarse.sum() + 0.01, np.inf)}
    ).exponents
    assert (result.clock_step, [clock.step for clock in result.clocks]) == (1 / 128, [1 / 128, 0])
    assert "(128 Hz) in part of the recording" in result.methods
    assert periods["coarse"]["dfa_short"].corrected == pytest.approx(
        fr.analyze(coarse).exponents["dfa_short"].corrected
    )
    assert periods["coarse"]["dfa_short"].low < short_term(clean) < periods["coarse"]["dfa_short"].high
    assert periods["fine"]["dfa_short"].corrected == periods["fine"]["dfa_short"].value


def test_jitter_corrects_nothing_in_trials_and_says_so():
    latencies = steady(2_000, sd=0.05) + np.random.default_rng(0).normal(0, 0.01, 2_000)
    result = fr.analyze(latencies, series="trials", jitter=0.01)
    assert result.exponents == fr.analyze(latencies, series="trials").exponents
    assert warned(result, "No correction was made for the jitter")
    assert "subtracted" not in result.methods


def test_a_value_that_is_called_good_is_no_noise():
    x = heartbeats(800)
    x[500] *= 2
    for result in (fr.analyze(x, decisions={500: "good"}), fr.analyze(x, trusted=np.arange(800) == 500)):
        short = result.exponents["dfa_short"]
        # The two routes to this value differ in the last bit on some processors.
        assert short.value == pytest.approx(short_term(x), abs=1e-12)
        assert short.low <= short.value <= short.high < short.low + 0.1
        assert not warned(result, "noisy")


def test_a_known_jitter_is_taken_out_and_zero_turns_the_correction_off():
    clean = steady(3_000)
    x = clean + np.diff(np.random.default_rng(0).normal(0, 0.002, 3_001))
    short = fr.analyze(x, jitter=0.002).exponents["dfa_short"]
    assert short.uncorrected < short_term(clean) - 0.08
    assert short.value == pytest.approx(short_term(clean), abs=0.04)
    plain = fr.analyze(timed(clean, 128), jitter=0).exponents["dfa_short"]
    assert plain.corrected == plain.value == pytest.approx(short_term(timed(clean, 128)))


@pytest.mark.parametrize("jitter", [-0.001, 5, "2 ms", np.nan])
def test_a_jitter_that_cannot_be_seconds_is_refused(jitter):
    with pytest.raises(fr.checks.InputError, match="jitter"):
        fr.analyze(steady(300), jitter=jitter)


def test_windows_and_periods_are_corrected_as_the_same_beats_alone_are():
    clean = steady(2_500)
    result = fr.analyze(timed(clean, 128))
    windows = result.over_time(300, 300).to_frame()
    truth = fr.analyze(clean).over_time(300, 300).value
    assert (windows.uncorrected < truth - 0.05).all()
    assert windows.dfa_short.to_numpy() == pytest.approx(truth, abs=0.1)
    assert (windows.corrected < windows.high).all()
    assert (windows.high < windows.total_high).all()
    period = result.periods({"first": (0, 300)}).exponents["first"]["dfa_short"]
    assert period.value == pytest.approx(windows.dfa_short[0], abs=0.01)
    assert period.corrected < period.high


def two_clocks(rate, sd=0.014, **options):
    clocks = {"laboratory": 1000, "field": rate}
    return fr.compare(
        {
            name: [fr.analyze(timed(steady(900, seed, sd), clock), **options) for seed in range(3)]
            for name, clock in clocks.items()
        }
    )


def test_the_same_hearts_on_two_clocks_do_not_differ():
    comparison = two_clocks(128)
    assert abs(comparison.differences["dfa_short"].value) < 0.03
    uncorrected = two_clocks(128, jitter=0).pattern.difference
    assert np.abs(comparison.pattern.difference).mean() < 0.3 * np.abs(uncorrected).mean()
    assert not warned(comparison, "clocks")


def test_real_hearts_on_clocks_of_250_and_64_hz_do_not_differ(data_folder):
    hearts = [fr.load_physionet("fantasia", f"f1o0{n}").intervals[:600] for n in (1, 3, 5, 7, 9)]
    groups = {"own": list(map(fr.analyze, hearts)), "coarse": [fr.analyze(timed(x, 64)) for x in hearts]}
    assert abs(fr.compare(groups, paired=True).differences["dfa_short"].value) < 0.03


def test_with_repair_off_a_comparison_gives_the_difference_that_the_clocks_make():
    assert not warned(two_clocks(1000, repair=False), "clocks")
    comparison = two_clocks(128, repair=False)
    (warning,) = (warning for warning in comparison.warnings if "clocks differ" in warning)
    assert comparison.differences["dfa_short"].value < -0.1
    assert float(re.search(r"would be about (\S+)\. ", warning)[1]) == pytest.approx(0, abs=0.05)


def test_a_comparison_gives_no_number_for_a_clock_that_is_too_coarse():
    assert np.isnan(two_clocks(64, sd=0.004).differences["dfa_short"].value)
    comparison = two_clocks(64, sd=0.004, repair=False)
    assert warned(comparison, "the difference cannot be corrected")
    assert not warned(comparison, "would be about")


def test_the_correction_is_stored_and_pickled(tmp_path):
    result = fr.analyze(timed(steady(600), 128))
    (tmp_path / "result.json").write_text(json_text(describe(result)))
    stored, corrected = fr.load_result(tmp_path / "result.json"), result.exponents["dfa_short"].corrected
    assert (stored["clock_step_s"], stored["exponents"]["dfa_short"]["corrected"]) == (1 / 128, corrected)
    assert (stored["format_version"], stored["value_is"]) == (5, "corrected")
    assert stored["exponents"]["dfa_short"]["value"] == corrected
    for options in ({"repair": False}, {"jitter": 0}):
        assert describe(fr.analyze(result.recording, **options))["value_is"] == "uncorrected"
    assert pickle.loads(pickle.dumps(result)).exponents["dfa_short"].corrected == corrected


@pytest.mark.parametrize("share", [0.05, 0.15, 0.3])
def test_beats_that_a_strap_times_late_are_found_however_common(share):
    rng = np.random.default_rng(0)
    clean = steady(600, sd=0.004) - 0.1
    moves = np.diff(1.0 * (rng.random(601) < share))
    result = fr.analyze(clean + 0.032 * moves)
    short = result.exponents["dfa_short"]
    assert result.flagged[moves != 0].mean() > 0.97
    assert short.low < short_term(clean) < short.high
    assert short.value == pytest.approx(short_term(clean), abs=0.15)


def test_a_clean_run_has_no_jumps():
    assert fr.detect(timed(rhythms.hard_exercise(2_000), 250)).share < 0.005


def test_the_heart_samples(samples):
    paced = fr.analyze(samples / "series" / "paced_breathing.txt")
    assert not paced.flagged.any()
    assert not paced.warnings
    assert not fr.detect(fr.read(samples / "exports" / "kubios-input.txt")).flagged.any()
    pulse = fr.analyze(samples / "series" / "noisy_ppg.csv")
    assert pulse.heartbeats
    # Its first 2,100 beats are the noisy ones.
    assert np.flatnonzero(pulse.detection.left_out).max() == pytest.approx(2_100, abs=20)
    assert "too irregular" in pulse.exponents["dfa_short"].withheld
