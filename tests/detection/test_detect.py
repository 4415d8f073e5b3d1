import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracrepair as fr
from benchmarks.scoreboard import rhythms
from fracrepair.checks import InputError
from fracrepair.detection.api import METHODS
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats

RULES = [method for method in METHODS if method != "labels"]


def breathing(mean, swing, hertz, seed):
    rng, beats, now = np.random.default_rng(seed), [], float(seed)
    for _ in range(600):
        beats.append(mean * (1 + swing * np.sin(2 * np.pi * hertz * now) + rng.normal(0, 0.012)))
        now += beats[-1]
    return np.array(beats)


def exercise(seed):
    """From rest to 190 a minute and back, with the variability fading, in whole milliseconds."""
    level = np.interp(
        np.arange(3_000), [0, 300, 340, 2_000, 2_400, 2_500, 3_000], [1, 1, 0.6, 0.315, 0.315, 0.55, 0.8]
    )
    noise = np.random.default_rng(seed).normal(size=3_000) * 0.04 * level**2
    return np.round(level * (1 + noise), 3)


def test_the_twenty_percent_rules_on_a_worked_case():
    x = [1.0, 1.0, 1.0, 0.7, 1.3, 1.0, 1.0, 1.2, 1.0, 1.0]
    found = {
        m: np.flatnonzero(fr.detect(x, m).flagged).tolist() for m in ("neighbours", "previous", "median")
    }
    # 1.2 is exactly 20 % from its references, and 1.0 is 23 % below 1.3.
    assert found == {"neighbours": [3, 4], "previous": [3, 4, 5], "median": [3, 4]}


@given(st.lists(st.floats(0.3, 2.0), min_size=2, max_size=40))
def test_neighbours_equals_a_plain_loop(x):
    means = [np.mean(x[max(i - 2, 0) : i] + x[i + 1 : i + 3]) for i in range(len(x))]
    expected = [abs(value / mean - 1) > 0.2000001 for value, mean in zip(x, means, strict=True)]
    assert fr.detect(x, "neighbours").flagged.tolist() == expected


def test_neighbours_excludes_the_papers_two_records(data_folder):
    good = {
        n: 1 - fr.detect(fr.load_physionet("chfdb", n), "neighbours").share
        for n in ("chf02", "chf03", "chf06")
    }
    assert good == pytest.approx({"chf02": 0.60, "chf03": 0.95, "chf06": 0.72}, abs=0.01)


@pytest.mark.parametrize("method", ["timing", "lipponen_tarvainen"])
@pytest.mark.parametrize("kind", ["premature", "missed", "extra"])
def test_each_kind_is_found_and_named(method, kind):
    x, spoilt = getattr(faults, kind)(heartbeats(1_000, 1), np.arange(30, 1_000, 60), 2)
    kinds = fr.detect(x, method).kinds
    assert (kinds[spoilt] != "").mean() > 0.95
    if method == "timing":
        assert (kinds == np.where(spoilt, kind, "")).all()
    else:
        assert (kinds[spoilt] == kind).mean() > 0.5


def test_lipponen_tarvainen_agrees_with_neurokit():
    neurokit = pytest.importorskip("neurokit2")
    x = faults.premature(heartbeats(2_000, 3), np.arange(30, 2_000, 45), 4)[0]
    peaks = np.round(np.append(0, x.cumsum()) * 1e4).astype(int)
    theirs = neurokit.signal_fixpeaks(peaks, sampling_rate=10_000, iterative=False)[0]["ectopic"]
    ours = np.flatnonzero(fr.detect(x, "lipponen_tarvainen").kinds == "premature")
    assert len(theirs) > 30
    assert np.isin(np.array(theirs) - 1, ours).mean() > 0.95


@pytest.mark.parametrize("reset", [False, True])
@pytest.mark.parametrize("period", [2, 3, 4])
@pytest.mark.parametrize("span", [(201, 320), (1, 600)])
def test_bigeminy_and_its_kin(reset, period, span):
    x, spoilt = faults.premature(heartbeats(600, 5), np.arange(*span, period), 6, reset)
    flagged = fr.detect(x).flagged
    # Without their pauses, beats this frequent look more like a rhythm of their own.
    assert flagged[spoilt].mean() > (0.75 if reset else 0.95)
    assert flagged[~spoilt].sum() <= (20 if reset else 3)


@pytest.mark.parametrize("length", [2, 3, 8, 25, 40])
def test_a_run_of_fast_beats(length):
    x = heartbeats(600, 7)
    x[300 : 300 + length] *= 0.62
    assert np.flatnonzero(fr.detect(x).flagged).tolist() == list(range(300, 301 + length))


def test_the_heart_rate_may_be_anything_after_a_gap():
    x = heartbeats(600, 7) * np.random.default_rng(0).lognormal(0, 0.05, 600)
    x[300], x[301:] = np.nan, 2 * x[301:]
    assert not fr.detect(x).flagged[301:320].any()


def test_several_missed_beats_in_a_row_are_not_a_new_heart_rate():
    x, spoilt = faults.missed(heartbeats(600, 7), np.arange(301, 311, 2))
    assert (fr.detect(x).kinds == np.where(spoilt, "missed", "")).all()


@pytest.mark.parametrize("end", [0, 299])
@pytest.mark.parametrize("factor", [0.05, 0.4, 0.65, 1.45, 2.0, 40])
def test_a_bad_first_or_last_interval(end, factor):
    x = heartbeats(300, 8)
    x[end] *= factor
    flagged = fr.detect(x).flagged
    assert flagged[end]
    assert flagged.sum() <= 1 + (factor < 0.7)


@pytest.mark.parametrize("rhythm", [(1, 0.2, 0.25), (1, 0.3, 0.1), (1.2, 0.15, 0.25), (0.9, 0.25, 0.2)])
def test_deep_breathing_is_left_alone_but_hides_nothing(rhythm):
    x = breathing(*rhythm, seed=9)
    assert fr.detect(x).method == "timing"
    assert fr.detect(x).share < 0.005
    x, spoilt = faults.premature(x, np.arange(25, 600, 37), 9)
    assert fr.detect(x).flagged[spoilt].mean() > 0.9


@pytest.mark.parametrize("period", [3.1, 3.5, 4, 5, 8, 12])
@pytest.mark.parametrize("swing", [0.15, 0.25])
def test_deep_quick_breathing_is_not_trigeminy(swing, period):
    rng = np.random.default_rng(15)
    for phase in (0, 0.8, 1.6):
        x = 1 + swing * np.sin(2 * np.pi * np.arange(600) / period + phase) + rng.normal(0, 0.012, 600)
        assert fr.detect(x).share < 0.01


def test_three_beats_that_slow_gently_and_quicken_sharply_are_breathing():
    x = np.tile([1.0, 1.22, 0.78], 200) + np.random.default_rng(15).normal(0, 0.012, 600)
    assert fr.detect(x).share < 0.01
    assert fr.detect(x[::-1]).share > 0.6


def test_a_slightly_early_beat_is_likelier_bad_the_earlier_it_is_and_among_others_like_it():
    def chance(beats, shift):
        x, beats = np.random.default_rng(16).normal(1, 0.008, 1_000), np.array(beats)
        x[99:101] = 1
        x[beats - 1] -= shift
        x[beats] += shift
        return fr.detect(x).probability[99]

    assert chance([100], 0.01) < 0.05 < chance([100], 0.05) < 0.95 < chance([100], 0.09)
    assert chance([100], 0.045) < 0.3 < 0.7 < chance(range(100, 1_000, 20), 0.045)


def test_exercise():
    assert fr.detect(exercise(10)).share < 0.003
    x, spoilt = faults.premature(exercise(10), np.arange(25, 3_000, 50), 11)
    flagged = fr.detect(x).flagged
    assert flagged[spoilt].mean() > 0.97
    assert flagged[~spoilt].mean() < 0.003


@given(st.sampled_from(RULES), st.floats(1e-3, 1e6))
def test_the_unit_and_the_heart_rate_do_not_matter(method, factor):
    x = np.round(faults.premature(heartbeats(400, 12), [50, 52, 200], 0)[0] * 128) / 128
    assert (fr.detect(x * factor, method).codes == fr.detect(x, method).codes).all()


@given(
    st.sampled_from(RULES), st.lists(st.sampled_from([np.nan, 0.0, -1.0, 1e-9, 0.8, 0.81, 1e9]), max_size=30)
)
def test_any_series_gets_an_answer_and_is_not_modified(method, values):
    x = np.array([0.8, *values])
    detection = fr.detect(x, method)
    assert (detection.kinds == "lost").tolist() == np.isnan(x).tolist()
    assert detection.method == "none" or detection.flagged[x <= 0].all()
    np.testing.assert_array_equal(x, [0.8, *values])


def test_labels_are_used_and_timing_adds_the_dropouts():
    times = np.delete(np.append(0, heartbeats(300, 13).cumsum()), 200)
    labels = np.where(np.arange(300) == 100, "V", "N")
    detection = fr.detect(fr.Recording.from_times(times, labels=labels))
    assert detection.method == "labels"
    assert np.flatnonzero(detection.flagged).tolist() == [99, 100, 199]
    unsorted = fr.detect(fr.Recording.from_times(times, labels=np.full(300, "N")))
    assert (unsorted.method, unsorted.counts) == ("timing", {"missed": 1})
    assert "labelled normal" in unsorted.notes[0]


@pytest.mark.parametrize("draw", [lambda r: r.exponential(0.03, 500), lambda r: r.lognormal(5.3, 0.2, 120)])
def test_spikes_and_latencies_are_left_alone(draw):
    detection = fr.detect(draw(np.random.default_rng(14)))
    assert (detection.method, detection.share) == ("none", 0)
    assert "not heartbeats" in detection.notes[0]


@pytest.mark.parametrize(
    ("x", "method", "message"),
    [([1, 1], "kubios", "one of"), ([1, 1], "labels", "no beat labels"), ([], "auto", "no intervals")],
)
def test_bad_input(x, method, message):
    with pytest.raises(InputError, match=message):
        fr.detect(x, method)


def test_dropouts_near_the_end_are_not_a_slow_rate_followed_by_a_run():
    x = 0.4 * np.random.default_rng(0).normal(1, 0.003, 400)
    x[388:] *= [2.45, 2.55] + 10 * [1.1]
    assert list(np.flatnonzero(fr.detect(x).flagged)) == [388, 389]


def test_a_lasting_halving_of_the_rate_is_no_fault():
    x = np.repeat([0.4, 0.9], 200) * np.random.default_rng(0).normal(1, 0.01, 400)
    assert fr.detect(x, method="timing").flagged.sum() <= 2


def small_pairs(seed):
    """Hard exercise with an eighth of the beats timed 15 ms early, and the intervals that this spoils."""
    x = rhythms.hard_exercise(1_500, seed).round(3)
    beats = np.random.default_rng(seed).choice(np.arange(2, 1_498, 3), 186, replace=False)
    x[beats - 1] -= 0.015
    x[beats] += 0.015
    return x, np.isin(np.arange(1_500), [beats - 1, beats])


@pytest.mark.parametrize("seed", range(3))
def test_frequent_small_pairs_are_learnt_from_the_recording(seed):
    # The first pass takes them for the rhythm's own scatter, so this fails without the later ones.
    x, spoilt = small_pairs(seed)
    flagged = fr.detect(x).flagged
    assert flagged[spoilt].mean() > 0.95
    assert flagged[~spoilt].mean() < 0.02


@pytest.mark.parametrize("rhythm", [rhythms.deep_breathing, rhythms.apnoea_cycles])
def test_lively_sinus_rhythms_keep_their_beats(rhythm):
    results = [fr.analyze(rhythm(600, seed)) for seed in range(100, 108)]
    assert all(result.heartbeats and len(result.intervals) == 600 for result in results)
    assert np.mean([result.detection.share for result in results]) < 0.003


def test_a_higher_chance_is_more_often_a_true_fault():
    chances, truths = [], []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        beats = rng.choice(np.arange(5, 995, 5), 30, replace=False)
        x = faults.early_beats(heartbeats(1_000, seed), beats, rng.uniform(0.8, 0.98, 30))
        detection = fr.detect(x)
        assert (detection.flagged == (detection.probability > 0.5)).all()
        chances.append(detection.probability)
        truths.append(np.isin(np.arange(1_000), [beats - 1, beats]))
    chances, truths = np.concatenate(chances), np.concatenate(truths)
    right = [truths[np.digitize(chances, [0.05, 0.5, 0.95]) == band].mean() for band in range(4)]
    assert right[0] < 0.02 < right[1] < right[2] < right[3]
    assert right[2] > 0.5
    assert right[3] > 0.98


@pytest.mark.parametrize("label", ["?", "Q"])
def test_labels_that_classify_nothing_do_not_count(label):
    x, spoilt = faults.premature(heartbeats(600, 3), np.arange(30, 600, 60))
    labels = np.where(np.isin(np.arange(601), [5, 90, 200, 400]), label, "N")
    recording = fr.Recording.from_times(np.append(0, x.cumsum()), labels=labels)
    assert (fr.detect(recording).flagged == spoilt).all()
    # Among real labels, timing judges those beats: 90 is premature, and the others are not.
    labels[30] = "V"
    recording = fr.Recording.from_times(recording.times, labels=labels)
    assert np.flatnonzero(fr.detect(recording, "labels").flagged).tolist() == [29, 30, 89, 90]


def test_fibrillation_is_named_where_it_is():
    x = np.concatenate([heartbeats(1_000, 0), np.random.default_rng(0).lognormal(-0.4, 0.1, 1_000)])
    erratic = fr.detect(x, "timing").erratic
    assert not erratic[:850].any()
    assert erratic[1_000:].all()


@pytest.mark.parametrize("factor", [0.01, 0.5, 1, 1.3, 1.45, 1.7, 2.6, 40])
def test_a_marked_interval_of_any_length_has_a_reading_however_lively_the_rhythm(factor):
    x = np.random.default_rng(0).lognormal(0, 0.2, 300)
    marked = np.arange(300) % 10 == 5
    x[marked] *= factor
    assert fr.detect(fr.Recording.from_intervals(x, marked=marked), "timing").flagged[marked].all()
