"""Each part of an exponent's intervals, tested directly."""

import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest

import fracrepair as fr
from benchmarks.scoreboard.scores import pooled_exponent
from fracrepair.analysis.error_bars import Errors, Traits, error_bars
from fracrepair.analysis.measures.even_boxes import slope_bias
from fracrepair.analysis.sampling import replicas, shortened
from fracrepair.scaling.pooled import pooled_spectrum
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.signals import fractional_brownian_motion


def with_early_beats(x, places, early=0.3):
    x = x.copy()
    x[places + 1] += early * x[places]
    x[places] *= 1 - early
    return x


def bars_about_one(least=(0, 0), clock=(0, 0, 0), sampling=0.0, bias=0.0, rate=0.0, count=450, **options):
    timeline = fr.analyze(heartbeats(count), detector="none", **options)._timeline()
    measure = SimpleNamespace(
        **vars(Traits(sensitivity=1)), is_exponent=False, steady_beats=450, bias=lambda _: bias
    )
    errors = Errors(np.ones(1), np.array(least), np.array(clock), rate)
    return error_bars(timeline, timeline.summary(), measure, errors, lambda _: sampling)


def test_sampling_error_adds_in_squares_on_each_side_and_the_bias_comes_last():
    bars = bars_about_one(least=(0.09, 0.05), sampling=0.12, bias=0.02)
    assert (bars["low"], bars["high"]) == pytest.approx((0.91, 1.05))
    assert (bars["total_low"], bars["total_high"]) == pytest.approx((0.85 - 0.02, 1.13))


def test_the_total_interval_of_an_analysis_holds_the_doubt_about_its_repair():
    x = with_early_beats(heartbeats(4000, 0), np.arange(10, 3990, 12))
    short = fr.analyze(x).exponents["dfa_short"]
    assert short.total_low < short.low < short.high < short.total_high
    clean = fr.analyze(heartbeats(4000, 0)).exponents["dfa_short"]
    expected = np.hypot(short.high - short.value, clean.total_high - clean.value)
    assert short.total_high - short.value == pytest.approx(expected, rel=0.2)


def test_sampling_error_falls_with_the_root_of_the_length():
    results = [fr.analyze(heartbeats(count, 0), series="spikes") for count in (2_500, 40_000)]
    exponents = [result.exponents["dfa_short"] for result in results]
    wide, narrow = (exponent.total_high - exponent.total_low for exponent in exponents)
    assert wide / narrow == pytest.approx(4, rel=0.3)


def test_with_repair_off_the_interval_reaches_the_corrected_value():
    bars = bars_about_one(least=(0.05, 0.1), clock=(0.15, 0.1, 0.2), repair=False)
    assert [bars[key] for key in ("value", "low", "high", "corrected")] == pytest.approx([1, 0.95, 1.2, 1.15])


def test_with_repair_on_the_doubt_about_the_correction_adds_in_squares():
    bars = bars_about_one(least=(0.05, 0.04), clock=(0.12, 0.1, 0.15))
    expected = {"value": 1.12, "low": 1.12 - 0.13, "high": 1.12 + 0.05, "uncorrected": 1}
    assert {key: bars[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("count", "options", "half_width"),
    [(200, {}, np.hypot(0.03, 0.08)), (1_800, {}, 0.1), (1_800, {"series": "strides"}, 0.03)],
)
def test_only_a_heart_drifts(count, options, half_width):
    bars = bars_about_one(sampling=0.03, rate=0.08, count=count, **options)
    assert bars["total_high"] == pytest.approx(1 + half_width)


def test_a_long_recording_keeps_the_least_half_width_of_its_misplaced_beats():
    x = with_early_beats(heartbeats(12_000, 0), np.arange(10, 11_990, 20))
    short = fr.analyze(x).exponents["dfa_short"]
    assert 0.04 < short.value - short.low < 0.08


def test_beats_too_slight_to_flag_take_the_interval_up_and_not_down():
    clean = heartbeats(6_000, 0)
    result = fr.analyze(with_early_beats(clean, np.arange(10, 5_990, 100), early=0.06))
    short = result.exponents["dfa_short"]
    assert result.flagged.sum() < 60
    assert short.high - short.value > 1.3 * (short.value - short.low)


def test_slightly_early_beats_are_also_tried_as_normal():
    x = with_early_beats(0.8 + 0.1 * (heartbeats(600, 0) - 0.8), np.arange(50, 550, 100), early=0.08)
    detection = fr.detect(x)
    assert detection.flagged.sum() == 10
    assert any(not labelling.codes(600).any() for labelling in detection.dissent)


def test_an_edited_window_has_a_least_half_width():
    x = heartbeats(900, 0)
    windows = fr.analyze(np.delete(x + np.append(x[1:], 0) * (np.arange(900) == 450), 451)).over_time()
    assert np.all(windows.high - windows.value >= 0.05 * np.sqrt(windows.share_edited))
    assert windows.share_edited.max() > 0


def test_the_pooled_slope_is_that_of_one_regression_with_a_level_for_each_stretch():
    stretches, band = [fr.surrogate(1.5, n=4096, rng=0), fr.surrogate(0.2, n=300, rng=1)], (0.0, 0.4)
    spectra = [fr.spectral_slope(stretch, band=band) for stretch in stretches]
    log_f, log_power = (
        np.log(np.concatenate([getattr(s, n) for s in spectra])) for n in ("frequencies", "power")
    )
    is_first = np.arange(len(log_f)) < len(spectra[0].power)
    slope = np.linalg.lstsq(np.column_stack([log_f, is_first, ~is_first]), log_power)[0][0]
    assert pooled_spectrum(stretches, band).exponent == pytest.approx(-slope)


def test_each_exponent_takes_its_own_multiple_of_the_least_half_width():
    x = with_early_beats(heartbeats(12_000, 0), np.arange(10, 11_990, 20))
    short, long, spectral = (found.value - found.low for found in fr.analyze(x).exponents.values())
    assert (long / short, spectral / short) == pytest.approx((0.4, 2.0))


def test_marked_beats_get_the_least_half_width_that_they_get_if_they_are_found():
    x = with_early_beats(heartbeats(598, 0), np.arange(10, 590, 40))
    found = fr.analyze(x)
    marked = fr.analyze(x, marked=found.flagged).exponents["dfa_short"]
    assert marked.value - marked.low == pytest.approx(0.04 * 0.05**0.2 + 0.29 * 0.05, abs=0.002)
    assert marked.low == pytest.approx(found.exponents["dfa_short"].low, abs=0.01)


def test_a_marked_value_that_is_lost_or_missed_gets_none():
    x = heartbeats(598, 0)
    x[[100, 300]] = np.nan, 2 * x[300]
    assert not fr.analyze(x, marked=np.isin(range(598), [100, 300])).detection.misplaced.any()


def test_the_bias_of_small_boxes_takes_the_total_interval_further_down():
    x = 1 + 0.03 * np.diff(fractional_brownian_motion(257, 0.3, 0))
    result = fr.analyze(x, series="trials")
    found = result.exponents["dfa"]
    bias = slope_bias(found.value, result.fits["dfa"].scales)
    assert bias > 0.03
    assert (found.value - found.total_low) - (found.total_high - found.value) == pytest.approx(bias)


def test_boxes_that_grow_with_the_series_keep_their_sampling_error():
    rows = np.random.default_rng(0).normal(size=(60, 20_000))
    result = fr.analyze(rows[0], series="trials")
    scatter = np.std([fr.dfa(x, result.fits["dfa"].scales).exponent for x in rows])
    found = result.exponents["dfa"]
    assert found.total_high - found.value == pytest.approx(2 * scatter, rel=0.25)


def test_the_total_interval_of_unequal_stretches_is_as_wide_as_their_scatter():
    def parts(seed):
        return np.split(np.random.default_rng(seed).normal(1.1, 0.02, 500), range(100, 500, 20))

    results = [fr.analyze(fr.join(parts(seed), series="trials")) for seed in range(5)]
    scatter = np.std([pooled_exponent(parts(seed), results[0].fits["dfa"].scales) for seed in range(150)])
    half_widths = [result.exponents["dfa"].total_high - result.exponents["dfa"].value for result in results]
    assert np.mean(half_widths) == pytest.approx(2 * scatter, rel=0.2)


@pytest.mark.parametrize("lengths", [[50_000], [9_000, *[40] * 500], [300] * 100, [3_000, 200, 9_000, 60]])
def test_a_shortened_replica_keeps_the_share_of_its_long_stretches(lengths):
    def share_in_long(lengths):
        return sum(length for length in lengths if length >= 250) / sum(lengths)

    kept = shortened(lengths, 2_048)
    assert sum(kept) == pytest.approx(2_048, rel=0.3)
    assert share_in_long(kept) == pytest.approx(share_in_long(lengths), abs=0.2)


def test_replicas_are_made_a_few_at_a_time():
    x = np.random.default_rng(0).exponential(size=200_000)
    tracemalloc.start()
    count = sum(1 for _ in replicas([x], [len(x)], np.random.default_rng(0)))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < count * x.nbytes
