"""A study gives the same rows in this process and in workers, whatever its measures do."""

import importlib
import os
import sys
import threading

import numpy as np
import pytest

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.simulate.cohort import heartbeats

HEARTS = {seed: heartbeats(200 + seed, seed) for seed in range(8)}


@pytest.mark.slow
def test_workers_run_the_code_that_the_user_sees(tmp_path, monkeypatch):
    def values():
        return {*fr.study(HEARTS, measures={"own": module.own}, jobs=2, repair=False).to_frame().own}

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "my_measure.py").write_text("import my_helper\ndef own(x): return my_helper.level()")
    (tmp_path / "my_helper.py").write_text("def level(): return 1")
    module = importlib.import_module("my_measure")
    assert values() == {1}
    (tmp_path / "my_helper.py").write_text("def level(): return 22")
    assert values() == {1}
    importlib.reload(module.my_helper)
    assert values() == {22}
    del sys.modules["my_measure"], sys.modules["my_helper"]


@pytest.mark.slow
def test_a_worker_that_dies_costs_one_row():
    parent = os.getpid()

    def fatal(x):
        return os._exit(1) if len(x) == 201 and os.getpid() != parent else x.max()

    table = fr.study(dict(list(HEARTS.items())[:3]), measures={"own": fatal}, jobs=2, repair=False).to_frame()
    assert table.status.tolist() == ["done", "failed", "done"]
    assert "worker died" in table.error[1]


def test_a_measure_that_cannot_be_sent_runs_here(capsys):
    lock = threading.Lock()
    table = fr.study(HEARTS, measures={"own": lambda x: lock.locked() + x.max()}, repair=False).to_frame()
    assert table.own.tolist() == [x.max() for x in HEARTS.values()]


def test_a_log_gets_no_progress_bar(capsys, monkeypatch):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    fr.study(HEARTS, jobs=1, repair=False)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    fr.study(HEARTS, jobs=1, repair=False)
    assert "recordings" in capsys.readouterr().err


def test_a_result_agrees_with_the_table_or_says_that_it_cannot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a.txt", HEARTS[0])
    study = fr.study(["a.txt"])
    monkeypatch.chdir(tmp_path.parent)
    assert study.results["a.txt"].measures["rmssd"].value == study.to_frame().rmssd[0]
    np.savetxt(tmp_path / "a.txt", HEARTS[1])
    with pytest.raises(InputError, match="has changed"):
        study.results["a.txt"]


def test_a_few_short_walks_do_not_set_the_range():
    rng = np.random.default_rng(0)
    walks = {count: rng.normal(1.1, 0.02, count) for count in (240, 250, 260, 270, 280, 66, 100)}
    every, long = (fr.study(dict(list(walks.items())[:count]), series="strides") for count in (7, 5))
    np.testing.assert_array_equal(every.to_frame().dfa, [*long.to_frame().dfa, np.nan, np.nan])
    assert "66, 100" in every.warnings[-1]
