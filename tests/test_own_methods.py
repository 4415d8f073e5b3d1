"""A user's repair and measure in the papers' experiments."""

import json

import antropy
import numpy as np
import pandas as pd
import pytest

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.cli import main
from fracrepair.report.notebooks import find_notebook
from fracrepair.report.page import Page
from fracrepair.report.repairs import show_files
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.faults import premature
from fracrepair.studies.clean import longest_clean_run

MINE = """\
import antropy
import numpy as np
from scipy.interpolate import CubicSpline


def spline(x):
    known = np.flatnonzero(~np.isnan(x))
    return CubicSpline(known, x[known])(np.arange(len(x)))


def higuchi(x):
    return antropy.higuchi_fd(x)
"""
TABLES = {"02": "cells", "03": "cells", "05": "errors", "07": "grid_cells"}


@pytest.mark.slow
@pytest.mark.extended
@pytest.mark.parametrize("number", TABLES)
def test_a_spline_and_higuchis_dimension_join_by_parameter(number, data_folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    (tmp_path / "mine.py").write_text(MINE)
    own = ["-p", "methods", "mine:spline", "-p", "measure", "mine:higuchi"]
    few = ["-p", "repeats", "2", "-p", "series", "3"] if number == "05" else ["-p", "runs", "2"]
    assert main(["report", number, *own, *few]) == 0

    stem = tmp_path / "reports" / find_notebook(number).stem
    table = pd.read_csv(stem / f"{TABLES[number]}.csv")
    rows = table.query("method == 'spline' and estimator == 'higuchi'")
    assert len(rows) and np.isfinite(rows.bias).all() and (rows.bias != 0).all()
    outcome = json.loads(stem.with_suffix(".json").read_text())
    assert any(line.startswith("By higuchi") and "**spline** ranks" in line for line in outcome["text"])
    assert outcome["claims"]
    assert not any(word in json.dumps(outcome["claims"]) for word in ("spline", "higuchi"))
    if number == "05":
        intact = pd.read_csv(stem / "references.csv", dtype={"series": str}).iloc[0]
        x = longest_clean_run(
            fr.load_physionet("nsr2db" if "nsr" in intact.series else "nsrdb", intact.series)
        )
        assert intact.higuchi == pytest.approx(antropy.higuchi_fd(x.intervals.copy()))


def test_a_files_bad_beats_are_no_part_of_the_truth_that_repairs_are_scored_on():
    def experiment(series):
        given.extend(series.values())
        raise InputError("Enough.")

    page, given, clean = Page(), [], heartbeats(900, rng=0)
    page.display = lambda *shown, **options: None
    faulty = fr.Recording.from_intervals(premature(clean, [300, 400], 0)[0])
    show_files(page, [faulty], {}, "rmssd", experiment, pd.DataFrame({"kind": ["events"]}))
    assert len(given[0]) > 400
    assert np.isin(given[0], clean).all()
