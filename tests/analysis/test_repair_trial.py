"""`fr.try_repairs`, against errors that are measured on the intact series."""

import numpy as np
import pytest
from tqdm import tqdm

import fracrepair as fr
from fracrepair import parallel
from fracrepair.checks import InputError
from fracrepair.repair.api import ALL_METHODS, GAP_METHODS
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.gaps import place_gaps
from fracrepair.studies.clean import longest_clean_run

HEART = heartbeats(600, rng=3)


def losing(x, rng, length=1, share=0.1):
    return np.where(place_gaps(len(x), share, [length], rng), np.nan, x)


def with_lost_events():
    times = np.append(0, np.cumsum(HEART))
    times[7:-5:13] = np.nan
    return times


def with_missed_beats():
    return np.diff(np.delete(np.append(0, np.cumsum(HEART)), range(20, 580, 40)))


@pytest.mark.parametrize("length", [1, 25])
def test_it_predicts_the_errors_of_a_real_heart(length, data_folder):
    heart = longest_clean_run(fr.load_physionet("nsr2db", "nsr004")).intervals[:1024]
    rng, right = np.random.default_rng(length), fr.dfa(heart, range(4, 17)).exponent
    predicted = fr.try_repairs(losing(heart, rng, length)).to_frame().rmse
    fresh = [losing(heart, rng, length) for _ in range(40)]
    ratios = []
    for method, rmse in predicted.items():
        repairs = [fr.repair_intervals(x, method, rng, draws=12, warn=False) for x in fresh]
        errors = [repair.estimate("dfa_short").value - right for repair in repairs]
        ratios.append(rmse / np.sqrt(np.mean(np.square(errors))))
    assert np.mean(np.abs(np.log(ratios)) < np.log(1.5)) >= 0.8


def test_the_bias_of_a_known_case_has_its_closed_form():
    # Deleting a tenth of the values shortens the series by a tenth, at every shift.
    x = losing(HEART, 0)
    table = fr.try_repairs(x, len, shifts=5).to_frame()
    assert table.loc["D", ["bias", "rmse", "rmse_se"]].tolist() == [-60, 60, 0]
    assert table.rmse["LI"] == 0


@pytest.mark.parametrize(
    ("x", "kind", "methods"),
    [
        (losing(HEART, 0), "intervals", ALL_METHODS),
        (with_lost_events(), "events", ALL_METHODS),
        (with_missed_beats(), "recording", GAP_METHODS),
        (fr.join([losing(HEART, 0), losing(HEART[::-1], 1)]), "recording", GAP_METHODS),
    ],
    ids=["values", "events", "bad beats", "joined"],
)
def test_every_method_is_tried_and_the_call_applies_the_best(x, kind, methods):
    trial = fr.try_repairs(x, shifts=6)
    table = trial.to_frame()
    assert (trial.kind, set(table.index)) == (kind, set(methods))
    assert {"model", "LI"} <= set(table.index)
    assert np.isfinite(table[["bias", "rmse", "rmse_se"]]).all(axis=None)
    assert table.index[0] == trial.best
    assert (table.bias.abs() <= table.rmse + 1e-12).all()
    assert f'"{trial.best}"' in trial.call
    assert np.isfinite(eval(trial.call, {"fr": fr, "x": x}).intervals).sum() > 500
    assert [label.get_text() for label in trial.plot().get_yticklabels()] == list(table.index)


def test_the_call_reads_a_file_and_keeps_the_options(tmp_path):
    x = tmp_path / "lost.csv"
    np.savetxt(x, losing(HEART, 0), header="rr (s)", comments="")
    assert len(eval(fr.try_repairs(x, shifts=3).call, {"fr": fr, "x": x}).intervals) > 500

    x = 1.1 + 0.02 * (fr.surrogate(0.6, n=300, rng=0) - 10)
    marked = np.arange(300) % 30 == 9
    trial = fr.try_repairs(x, "dfa", shifts=3, series="strides", marked=marked)
    assert eval(trial.call, {"fr": fr, "x": x, "marked": marked}).flagged[marked].all()


def test_methods_that_cannot_be_told_apart_are_too_close_to_call():
    spaced = np.where(np.arange(600) % 10 == 5, np.nan, HEART)
    # Every method that fills the gaps keeps the length.
    same = fr.try_repairs(spaced, len, shifts=5)
    assert {"LI", "M", "model"} <= {same.best, *same.tied}
    assert "D" not in same.tied
    assert "too close to call" in same.advice
    clear = fr.try_repairs(spaced, "rmssd", shifts=20)
    assert not {"HH", "LI"} & {clear.best, *clear.tied}


def test_any_measure_can_be_tried_and_a_seed_repeats_it():
    x, slow = losing(HEART, 0), fr.dfa_measure(6, 30, order=2)
    first, again, other = (fr.try_repairs(x, slow, shifts=4, seed=seed).to_frame() for seed in (0, 0, 1))
    assert first.equals(again)
    assert not first.equals(other)


def test_it_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(parallel, "_is_watched", lambda: True)
    monkeypatch.setattr(parallel, "tqdm", lambda items, **options: tqdm(items, **options | {"delay": 0}))
    fr.try_repairs(losing(HEART, 0), shifts=3)
    assert "Trying the repairs" in capsys.readouterr().err


def test_bad_beats_beside_the_losses_are_named():
    assert "look bad" in fr.try_repairs(losing(with_missed_beats(), 0), shifts=3).warnings[0]


@pytest.mark.parametrize(
    ("x", "options", "cause"),
    [
        (HEART, {}, "needs no repair"),
        (losing(HEART[:50], 0), {}, "too short"),
        (losing(HEART, 0), {"measure": "entropy"}, "measure must be"),
        (losing(HEART, 0), {"shifts": 1}, "shifts"),
        (losing(HEART, 0), {"method": "LI"}, "option"),
    ],
)
def test_what_cannot_be_tried_is_refused(x, options, cause):
    with pytest.raises(InputError, match=cause):
        fr.try_repairs(x, **options)


def test_recommend_points_to_it():
    assert "fr.try_repairs" in repr(fr.recommend(losing(HEART, 0)))


def test_the_advice_repairs_the_bad_beats_beside_what_is_lost():
    clean = heartbeats(1_000, 0)
    x = faults.premature(clean, [200, 480, 820])[0]
    x[50::100] = np.nan
    trial = fr.try_repairs(x, shifts=5)
    repair = eval(trial.call, {"fr": fr, "x": x})
    assert repair.estimate("dfa_short").value == pytest.approx(fr.dfa(clean, range(4, 17)).exponent, abs=0.03)
    assert (len(trial.errors), len(fr.try_repairs(x, shifts=5, detector="none").errors)) == (4, 14)
