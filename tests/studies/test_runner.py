import shutil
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
from fracrepair.scaling.estimators import ESTIMATORS
from fracrepair.simulate.signals import white_noise
from fracrepair.studies import cache as cells
from fracrepair.studies import runner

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

    def spy(work, items, *rest):
        seen.extend(items)
        return real(work, items, *rest)

    monkeypatch.setattr(cells, "parallel_map", spy)
    return seen


def test_each_row_is_what_the_public_functions_give():
    def public(values, kind, rng, method):
        repair = fr.repair_events if kind == "events" else fr.repair_intervals
        return repair(values, method, rng, warn=False).intervals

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

    def watch(values, kind, rng):
        seen.append(np.isnan(values))
        return np.nan_to_num(values, nan=3.0)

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
    real = runner.lose

    def interrupt(x, kind, *rest):
        if kind == "intervals":
            raise KeyboardInterrupt
        return real(x, kind, *rest)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(runner, "lose", interrupt)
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
     {"estimators": "hurst"}, {"series": [1, 2]}, {"series": {"x": pd.Series([1.0, None] * 50)}}],
)  # fmt: skip
def test_bad_arguments_are_refused(wrong):
    with pytest.raises(InputError):
        study(**wrong)


def test_an_estimator_replaced_under_its_name_is_not_served_from_the_cache(cache, monkeypatch):
    before = study(estimators=["wavelet"])
    monkeypatch.setitem(ESTIMATORS, "wavelet", fr.dispersion)
    after = study(estimators=["wavelet"], jobs=2)
    assert after.error.tolist() == study(estimators=["dispersion"]).error.tolist() != before.error.tolist()
