import importlib
import shutil
import sys
import threading
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.parallel import SCHEDULER_VARIABLE
from fracrepair.repair.classic.methods import CLASSIC
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.signals import white_noise
from fracrepair.studies import cache as cells
from fracrepair.studies import cells as work
from fracrepair.studies import runner
from fracrepair.studies.scores import method_scores

SMALL = {"alphas": 1, "distributions": ("gaussian", "mixed"), "shares": (0.05, 0.2), "runs": 4, "n": 256}
study = partial(runner.run_study, **SMALL, jobs=1, progress=False)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FRACREPAIR_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def computed(monkeypatch):
    """The cells that were not found in the cache."""
    seen, real = [], cells.parallel_map

    def spy(call, tasks, *rest):
        seen.extend(task.args[1] for task in tasks)
        return real(call, tasks, *rest)

    monkeypatch.setattr(cells, "parallel_map", spy)
    return seen


def test_each_row_is_what_the_public_functions_give():
    def public(x, durations, times, rng, method):
        if np.isnan(durations).all():
            return fr.repair_intervals(x, method, rng, warn=False).intervals
        return fr.repair_events(times, method, rng, warn=False).intervals

    slope = {"spectral": lambda x: fr.spectral_slope(x)}
    slow = study(methods={name: partial(public, method=name) for name in CLASSIC}, estimators=slope)
    assert len(slow) == 2 * 2 * 2 * 10 * 4
    assert_frame_equal(study(), slow, atol=1e-9)


def test_a_row_does_not_depend_on_the_rest_of_the_grid():
    whole = study(runs=53).query("kind == 'intervals' and method == 'FF' and share == 0.2 and run < 51")
    part = study("intervals", "FF", distributions="mixed", shares=0.2, runs=51)
    assert part["error"].tolist() == whole.query("distribution == 'mixed'")["error"].tolist()
    assert part["intact"].nunique() == 51
    assert not np.isin(study(seed=1)["intact"], whole["intact"]).any()


def test_one_worker_or_two():
    assert_frame_equal(study(cache=False), study(cache=False, jobs=2), check_exact=True)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_table(monkeypatch):
    distributed = pytest.importorskip("distributed")
    alone = study(cache=False)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        monkeypatch.setenv(SCHEDULER_VARIABLE, cluster.scheduler_address)
        assert_frame_equal(study(cache=False), alone, check_exact=True)


def test_given_series_bursts_estimators_and_intervals():
    seen = []

    def watch(x):
        seen.append(np.isnan(x))
        return np.nan_to_num(x, nan=3.0)

    x = fr.surrogate(1.0, n=200)
    trials = study(
        "intervals", ["model", "LI", watch], series={"given": x, "made": partial(white_noise, 200)},
        shares=0.1, bursts=4, estimators=["dfa_short", np.sum],
    )  # fmt: skip
    given = trials.query("series == 'given' and estimator == 'sum'")
    assert_allclose(given["intact"], x.sum())
    assert_allclose(given.query("method == 'watch'")["error"], [60 - x[lost].sum() for lost in seen[:4]])
    assert all((lost[1:] & lost[:-1]).any() for lost in seen)
    assert trials.query("series == 'made'")["intact"].nunique() == 8
    model = trials["method"] == "model"
    assert (trials["covered"][model] == (trials["error"].abs() <= trials["width"] / 2)[model]).all()
    assert trials["covered"][~model].isna().all()


def test_nothing_lost_is_no_error():
    assert study(shares=0)["error"].abs().max() < 1e-9


def test_an_interrupted_run_resumes(monkeypatch, computed):
    real = work._loss

    def interrupt(kind, *rest):
        if kind == "intervals":
            raise KeyboardInterrupt
        return real(kind, *rest)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(work, "_loss", interrupt)
        study()
    computed.clear()
    resumed = study()
    assert [cell.kind for cell in computed] == ["intervals", "intervals"]
    assert_frame_equal(resumed, study(cache=False), check_exact=True)


@pytest.mark.parametrize(
    "change",
    [{"seed": 1}, {"offset": 9}, {"n": 255}, {"runs": 3}, {"shares": 0.1}, {"bursts": 2},
     {"alphas": 1.0000001}, {"methods": {"HH": "RR"}},
     {"estimators": {"spectral": partial(fr.spectral_slope, window=None)}}],
)  # fmt: skip
def test_a_change_of_parameters_reuses_nothing(change, computed):
    for options in ({}, {}, change):
        study(**{"kinds": "events", "methods": "HH", **options})
    assert len(computed) == 4


def test_a_change_of_data_or_a_foreign_function_reuses_nothing(computed):
    for rng in (0, 0, 1):
        study("events", "HH", series={"x": fr.surrogate(1, n=99, rng=rng)})
    assert len(computed) == 2
    values = [study("events", "HH", estimators={"f": lambda x, k=k: k})["intact"][0] for k in (1, 2)]
    assert values == [1, 2]


def test_a_change_of_code_reuses_nothing(tmp_path, monkeypatch, computed):
    copy = shutil.copytree(cells.PACKAGE, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    hashes = {cells.code_hash(copy)}
    for name in ("repair/classic/methods.py", "simulate/calibration.json"):
        (copy / name).write_bytes((copy / name).read_bytes() + b" ")
        hashes.add(cells.code_hash(copy))
    for code in hashes:
        monkeypatch.setattr(cells, "CODE", code)
        study("events", "HH", distributions="mixed")
    assert len(computed) == 3


def test_damaged_cells_are_computed_again(cache, computed):
    first = study()
    empty, cut, flipped, swapped = sorted(cache.rglob("*.npz"))
    swapped.write_bytes(empty.read_bytes())
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:500])
    flipped.write_bytes(flipped.read_bytes()[:600] + b"rot" + flipped.read_bytes()[603:])
    for _ in range(2):
        assert_frame_equal(study(), first, check_exact=True)
    assert len(computed) == 8


def test_a_cache_that_cannot_be_written_is_done_without(cache):
    cache.write_text("a file where the folder should be")
    assert_frame_equal(study(), study(cache=False), check_exact=True)


@pytest.mark.parametrize(
    "wrong",
    [{"kinds": "beats"}, {"methods": "S4"}, {"methods": []}, {"methods": [lambda *_: 0, lambda *_: 1]},
     {"shares": (0.1, 0.1)}, {"shares": 5}, {"shares": 0.7}, {"bursts": 0}, {"alphas": 3}, {"runs": 0},
     {"estimators": "hurst"}, {"lengths": [0]}, {"lengths": [2], "bursts": 2},
     {"kinds": "gaps", "methods": "N1"}, {"lengths": {"positions": lambda n, share, rng: [3, 4]}},
     {"series": [1, 2]}, {"series": {"x": pd.Series([1.0, None] * 50)}}],
)  # fmt: skip
def test_bad_arguments_are_refused(wrong):
    with pytest.raises(InputError):
        study(**wrong)


HEARTS = {f"heart {rng}": heartbeats(1_000, rng=rng) for rng in range(2)}
in_gaps = partial(runner.run_study, "gaps", series=HEARTS, lengths=[2, 2, 9], runs=3, jobs=1, progress=False)


def line(x):
    places, known = np.arange(len(x)), ~np.isnan(x)
    return np.interp(places, places[known], x[known])


def test_gaps_are_edited_as_by_hand():
    hidden = np.isin(np.arange(1_000), [*range(100, 130), 500, 501])
    trials = in_gaps(["LI", "M", "D"], lengths={"fixed": lambda n, share, rng: hidden}, estimators=[np.std])
    for row in trials.itertuples():
        x = HEARTS[row.series]
        assert row.error == pytest.approx(fr.edit_gaps(x, hidden, row.method).intervals.std() - x.std())
    assert len(method_scores(trials)) == 3


@pytest.mark.parametrize("kind", ["events", "intervals", "gaps"])
def test_a_function_that_interpolates_is_scored_as_our_interpolation_is(kind):
    trials = study(kind, ["LI", line], series=HEARTS, lengths=[1, 2, 40], estimators=["rmssd", "dfa_long"])
    ours, theirs = (trials.error[trials.method == name] for name in ("LI", "line"))
    assert ours.abs().max() > 0.01
    # Two lost events that share an intact one are two gaps to us, and one run of NaN to the function.
    assert np.median(np.abs(ours.to_numpy() - theirs.to_numpy())) < 1e-9


def test_a_label_does_not_choose_the_method():
    trials = in_gaps({"LI": lambda x: x[~np.isnan(x)], "D": "D"}, shares=0.1, estimators=[len])
    assert set(trials.error) == {-100}


def test_every_form_of_a_measure_is_taken_and_scored_apart():
    forms = {
        "name": "dfa_long",
        "ours": fr.dfa_measure(16, 64),
        "function": lambda x: fr.dfa(x, range(16, 65)),
        "pooled": fr.function_measure(lambda x: fr.dfa(x, range(16, 65)), pool="mean"),
        "other": "rmssd",
    }
    trials = in_gaps(["M", "model"], shares=0.1, estimators=forms, draws=4)
    scores = method_scores(trials).pivot(index="estimator", columns="method", values="average")
    assert_allclose(scores.iloc[1:4], scores.iloc[[0, 0, 0]])
    assert (scores.loc["other"] > 10 * scores.loc["name"]).all()
    analysed = fr.analyze(HEARTS["heart 0"], repair=False, jitter=0).measures
    assert trials.query("estimator == 'other'").intact.iloc[0] == pytest.approx(analysed["rmssd"].value)


def test_a_users_function_runs_afresh_and_leaves_our_cells_in_use(computed):
    plain = in_gaps(["LI", "D"])
    for _ in range(2):
        computed.clear()
        more = in_gaps(["LI", line, "D"], estimators=["spectral", np.std])
        assert all("line" in cell.methods or "std" in cell.estimators for cell in computed)
        assert len(computed) == 2 * 4
    assert more.query("method != 'line' and estimator == 'spectral'").error.tolist() == plain.error.tolist()


def test_workers_run_a_module_as_it_is_now(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for value in (0.7, 0.9):
        (tmp_path / "edited.py").write_text(
            f"import numpy\nfill = lambda x: numpy.nan_to_num(x, nan={value})"
        )
        monkeypatch.delitem(sys.modules, "edited", raising=False)
        fill = importlib.import_module("edited").fill
        assert_frame_equal(in_gaps({"f": fill}, jobs=2), in_gaps({"f": fill}))


def test_a_function_that_cannot_be_sent_runs_here():
    lock = threading.Lock()
    assert len(in_gaps({"locked": lambda x: lock and line(x)}, shares=0.1, jobs=2)) == 6


def test_a_function_that_draws_gets_an_interval():
    def noisy(x, rng):
        return np.where(np.isnan(x), rng.choice(x[~np.isnan(x)], (20, len(x))), x)

    trials = in_gaps([noisy], shares=0.1, estimators=[np.mean], runs=30)
    assert (trials.width > 0).all()
    assert 0 < trials.covered.mean() < 1


def test_a_measure_that_fails_is_named():
    with pytest.raises(InputError, match=r"measure odd has no value.*ZeroDivisionError.*'heart 0'"):
        in_gaps("LI", estimators={"odd": lambda x: 1 / 0})
    with pytest.raises(InputError, match=r"measure DFA 127-2048 has no value. It needs 4,096"):
        in_gaps("LI", estimators=fr.dfa_measure(127, 2048))
