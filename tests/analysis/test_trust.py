"""The two intervals, and recordings that once gave a confident wrong exponent."""

import csv

import numpy as np
import pytest

import fracrepair as fr
from benchmarks.scoreboard import rhythms
from fracrepair.analysis import reference
from fracrepair.analysis.sampling import replicas
from fracrepair.analysis.stored import describe, terminal_lines
from fracrepair.checks import InputError
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats

CLEAN = heartbeats(1_200, 1)


def short_term(x):
    return fr.dfa(x, range(4, 17)).exponent


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("reset", [False, True])
def test_the_interval_covers_slight_premature_beats(reset):
    covered = []
    for seed in range(40):
        rng, clean = np.random.default_rng(seed), heartbeats(300, seed)
        beats = rng.choice(np.arange(5, 295, 3), 9, replace=False)
        x = faults.early_beats(clean, beats, rng.uniform(0.6, 1, 9), rng, reset)
        found = fr.analyze(x).exponents["dfa_short"]
        covered.append(found.low <= short_term(clean) <= found.high)
    # A quarter of these beats are within the heart's own scatter, so this is harder than real ectopy.
    assert sum(covered) >= 30


def test_sampling_error_of_a_mean_matches_its_closed_form():
    # The mean of n values of an AR(1) process has an SD of 1 / ((1 - a) * sqrt(n)).
    from scipy.signal import lfilter

    rng = np.random.default_rng(0)
    x = lfilter([1], [1, -0.6], rng.normal(size=50_000))
    means = [row.mean() for _ in range(8) for (row,) in replicas([x], [2_000], rng)]
    assert np.std(means) == pytest.approx(1 / (0.4 * 2_000**0.5), rel=0.15)


@pytest.mark.parametrize("heart", [None, False])
def test_a_clean_five_minutes_has_a_total_interval(heart):
    scatter = np.std(
        [short_term(heartbeats(3_000, 0)[first : first + 300]) for first in range(0, 2_700, 100)]
    )
    result = fr.analyze(heartbeats(3_000, 0)[:300], heartbeats=heart)
    short = result.exponents["dfa_short"]
    assert 0.6 < (short.total_high - short.total_low) / (3.92 * scatter) < 1.7
    assert f"{short.total_low:.3f} to {short.total_high:.3f}" in result.methods
    assert terminal_lines(describe(result))[0].startswith(f"dfa_short  {short}")


@pytest.mark.parametrize(("value", "count"), [(5.0, 3), (2.0, 20), (2.5, 40), (0.999, 12)])
@pytest.mark.parametrize("after_gap", [False, True])
def test_dropout_values_are_not_heartbeats(value, count, after_gap):
    clean = rhythms.hard_exercise(1_500, 0)
    x = clean.copy()
    x[700 : 700 + count] = value
    x[699] = np.nan if after_gap else x[699]
    result = fr.analyze(x)
    assert result.flagged[700 : 700 + count].all()
    assert clean.min() / 1.05 < result.intervals.min() < result.intervals.max() < 1.05 * clean.max()
    assert result.exponents["dfa_short"].low < short_term(clean) < result.exponents["dfa_short"].high


@pytest.mark.parametrize("options", [{}, {"method": "LI"}, {"detector": "none"}, {"heartbeats": False}])
def test_nothing_outside_the_limits_is_kept_or_drawn(options):
    limits = tuple(np.quantile(CLEAN, [0.02, 0.98]))
    result = fr.analyze(CLEAN, limits=limits, **options)
    for series in (result.intervals, *result.repair.draws()):
        assert limits[0] <= series.min() < series.max() <= limits[1]


@pytest.mark.parametrize("limits", [(2, 1), 3, (-1, 2), ("a", "b")])
def test_bad_limits_are_named(limits):
    with pytest.raises(InputError, match=r"^limits must be"):
        fr.analyze(CLEAN, limits=limits)


@pytest.mark.parametrize("method", ["model", "D"])
@pytest.mark.parametrize("written", [np.nan, 144_000.0])
def test_a_long_gap_is_left_unfilled_and_no_box_spans_it(written, method):
    before, after = CLEAN[:501], 1.3 * CLEAN[501:]
    times = np.append(0, np.concatenate([before, [144_000], after]).cumsum())
    result = fr.analyze(fr.Recording(np.concatenate([before, [written], after]), times), method=method)
    np.testing.assert_array_equal(result.intervals, np.append(before, after))
    assert result.repair.times[-1] == pytest.approx(times[-1])
    assert warned(result, "One gap of 40 h 0 min was not filled")

    def mean_square(size):
        boxes = np.vstack([x[: len(x) // size * size].reshape(-1, size) for x in (before, after)])
        return np.polyfit(np.arange(size), boxes.cumsum(axis=1).T, 1, full=True)[1].mean() / size

    sizes = np.arange(16, 65)
    slope = np.polyfit(np.log(sizes), np.log([mean_square(size) for size in sizes]) / 2, 1)[0]
    assert result.exponents["dfa_long"].value == pytest.approx(slope)
    spectral = [fr.spectral_slope(x).exponent for x in (before, after)]
    assert min(spectral) < result.exponents["spectral"].value < max(spectral)
    assert result.pattern().dfa.within(16, 64).exponent == pytest.approx(slope)
    assert result.repair.estimate(fr.function_measure(np.ptp, pool="mean")).value < np.ptp(result.intervals)


def partly_labelled():
    x = faults.premature(CLEAN, [50, 300, 500, 700, 900])[0]
    labels = np.where(np.arange(len(x) + 1) == 50, "V", "N")
    return fr.Recording.from_times(np.append(0, x.cumsum()), labels=labels)


def test_obeyed_labels_that_miss_early_beats_widen_the_interval_and_leave_the_value():
    result = fr.analyze(partly_labelled(), detector="labels")
    short = result.exponents["dfa_short"]
    assert result.flagged.sum() == 2
    assert short.value == pytest.approx(short_term(result.intervals), abs=0.005)
    assert short.value + 0.05 < short_term(CLEAN) < short.high + 0.005
    assert warned(result, "labelled normal")


def test_by_default_timing_adds_the_early_beats_that_labels_miss():
    result = fr.analyze(partly_labelled())
    assert result.flagged.sum() == 10
    assert result.exponents["dfa_short"].value == pytest.approx(short_term(CLEAN), abs=0.02)
    assert warned(result, 'detector="labels"')


@pytest.mark.parametrize("detector", ["auto", "labels", "timing", "median", "lipponen_tarvainen"])
def test_trusted_values_are_kept_whatever_labels_timing_and_limits_say(detector):
    recording = partly_labelled()
    trusted = np.isin(np.arange(len(recording)), [49, 50, 299, 300])
    limits = (recording.intervals[[49, 299]].max() + 0.001, 3.0)
    result = fr.analyze(recording, trusted=trusted, detector=detector, limits=limits)
    assert not result.flagged[trusted].any()
    for series in result.repair.draws():
        assert np.isin(recording.intervals[trusted], series).all()


def test_trusting_everything_gives_the_plain_value_with_no_doubt():
    x = partly_labelled().intervals
    short = fr.analyze(x, trusted=np.ones(len(x), bool), jitter=0).exponents["dfa_short"]
    assert short.low == short.value == short.high == pytest.approx(short_term(x))


def test_a_value_cannot_be_both_trusted_and_marked():
    some = np.arange(len(CLEAN)) == 7
    with pytest.raises(fr.checks.InputError, match="trusted"):
        fr.analyze(CLEAN, trusted=some, marked=some)


def test_an_athlete_is_told_that_timing_cannot_name_the_cause():
    result = fr.analyze(faults.premature(rhythms.hard_exercise(600), np.arange(20, 600, 30))[0])
    assert warned(result, "sensor")
    assert "sensor" in result.methods
    assert not reference.comparable(result)


def test_the_field_files(samples):
    with (samples / "field" / "expected.csv").open() as file:
        counts = {row["file"]: int(row["intervals"]) for row in csv.DictReader(file)}
    intact = {
        "dropout_5s_after_gap.csv": 1.18,
        "dropout_5s_after_gap.fit": 1.18,
        "exercise_frequent_early_beats.csv": 1.21,
        "deep_sinus_arrhythmia.csv": 0.30,
        "apnoea_cycles.csv": 1.69,
    }
    results = {name: fr.analyze(samples / "field" / name) for name in (*intact, "labfront_long_gap.csv")}
    for name, result in results.items():
        assert len(result.intervals) == pytest.approx(counts[name], abs=2), name
    for name, exponent in intact.items():
        assert results[name].exponents["dfa_short"].value == pytest.approx(exponent, abs=0.02), name
    assert results["dropout_5s_after_gap.fit"].intervals.max() < 0.5
    assert not results["deep_sinus_arrhythmia.csv"].flagged.any()
    assert not results["apnoea_cycles.csv"].flagged.any()


def test_a_real_record_with_four_unclassified_beats(data_folder):
    labelled = fr.load_physionet("mitdb", "116")
    labels = np.where(np.isin(np.arange(len(labelled.times)), [5, 50, 500, 900]), "?", "N")
    found = fr.analyze(fr.Recording.from_times(labelled.times, labels=labels)).exponents["dfa_short"]
    assert found.value == pytest.approx(0.72, abs=0.03)


@pytest.mark.parametrize("labelled", [False, True])
def test_an_interpolated_beat_that_delays_the_next_is_taken_out_with_its_delay(labelled):
    sinus, at = np.append(0, CLEAN.cumsum()), np.arange(20, 1_200, 25)
    ectopic = sinus[at] + 0.45 * CLEAN[at]
    sinus[at + 1] += np.random.default_rng(0).uniform(0.07, 0.12, len(at))
    labels = np.insert(np.full(len(sinus), "N"), at + 1, "V") if labelled else None
    result = fr.analyze(fr.Recording.from_times(np.insert(sinus, at + 1, ectopic), labels=labels))
    assert len(result.intervals) == len(CLEAN)
    assert result.exponents["dfa_short"].value == pytest.approx(short_term(CLEAN), abs=0.03)


@pytest.mark.parametrize("written", [np.nan, None])
@pytest.mark.parametrize("silence", [3, 20, 136])
def test_no_time_vanishes_with_a_dropout_beside_a_premature_beat(silence, written):
    x = CLEAN.copy()
    x[[300, 702]] *= [0.7, 1.2]
    x[[301, 701]] = silence
    times = np.append(0, x.cumsum())
    if written is not None:
        x[[301, 701]] = written
    assert fr.analyze(fr.Recording(x, times)).intervals.sum() == pytest.approx(times[-1], abs=1.5)


def test_a_wearable_with_many_gaps_keeps_its_time(samples):
    result = fr.analyze(samples / "exports" / "empatica-ibi.csv")
    in_a_spell = np.diff(result.recording.times)[result.detection.erratic].sum()
    assert len(result.repair.cuts) == 1
    assert result.intervals.sum() == pytest.approx(result.recording.duration - in_a_spell, rel=0.01)


def test_missed_beats_in_a_lively_rest_do_not_turn_it_into_runs(data_folder):
    clean = fr.load_physionet("actes", 5).intervals[:1_200]
    for seed in range(6):
        beats = np.random.default_rng(seed).choice(np.arange(1, 1_200), 72, replace=False)
        assert fr.detect(faults.missed(clean, beats)[0]).counts.get("premature", 0) < 30


def test_what_is_marked_as_noise_is_no_fibrillation():
    x, noise = heartbeats(1_500), np.isin(range(1_500), range(600, 1_000))
    x[noise] = np.random.default_rng(0).uniform(0.4, 1.4, 400)
    assert any("fibrillation" in warning for warning in fr.analyze(x).warnings)
    assert not any("fibrillation" in warning for warning in fr.analyze(x, marked=noise).warnings)


@pytest.mark.parametrize("series", [None, "strides", "trials"])
def test_a_run_of_equal_values_is_warned_of_unless_the_clock_explains_it(series):
    x = heartbeats(600).round(3)
    x[200:300] = x[200]
    assert any(
        "200, 100 values in a row are equal" in warning for warning in fr.analyze(x, series=series).warnings
    )
    coarse = np.round(30 * (0.8 + 0.3 * (heartbeats(600) - 0.8))) / 30
    assert not any("in a row" in warning for warning in fr.analyze(coarse, series=series).warnings)


@pytest.mark.parametrize("how", ["lost", "marked"])
@pytest.mark.parametrize("seed", range(3))
def test_an_ordinary_beat_that_is_lost_or_marked_flags_no_neighbour(how, seed):
    x = heartbeats(900, seed)
    chosen = np.arange(900) % 30 == 15
    if how == "lost":
        result = fr.analyze(fr.Recording(np.where(chosen, np.nan, x), np.append(0, np.cumsum(x))))
        np.testing.assert_allclose(result.intervals, x)  # the timestamps give each one back
    else:
        result = fr.analyze(x, marked=chosen)
        assert (result.intervals != x)[chosen].all()
    assert result.detection.counts == {how: 30}


def test_single_beats_lost_in_a_wearable(samples):
    assert fr.analyze(samples / "questions" / "single_beats_lost.csv").detection.counts == {"lost": 29}
