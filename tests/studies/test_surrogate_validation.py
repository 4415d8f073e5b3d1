import ast
import json

import nbformat
import numpy as np
import pytest
from matplotlib.path import Path

from fracrepair import spectral_slope, surrogate
from fracrepair.report.notebooks import find_notebook
from fracrepair.simulate.surrogates import DISTRIBUTIONS, LENGTH, calibrated_exponent, calibration_table
from fracrepair.studies.surrogates import calibration


def test_the_calibration_measures_what_surrogate_makes():
    alpha0s = np.array([[calibrated_exponent(1.5, name) for name in DISTRIBUTIONS]])
    seed = np.random.SeedSequence(3, spawn_key=(1, 0))
    expected = [spectral_slope(surrogate(1.5, name, rng=seed)).exponent for name in DISTRIBUTIONS]
    assert calibration.mean_exponents(alpha0s, LENGTH, 1, (3, 1), jobs=1)[0] == pytest.approx(expected)


def test_the_shipped_roots_hold_on_the_seeds_of_the_calibration():
    table = calibration_table()
    steepest = np.array([[table["roots"][name][-1] for name in DISTRIBUTIONS]])
    assert np.abs(calibration.mean_exponents(steepest, LENGTH, table["runs"], jobs=1) - 2).max() < 48e-6


def test_the_command_writes_roots_that_hold_on_its_own_seeds(monkeypatch):
    monkeypatch.setattr(calibration, "LENGTHS", (64, 1024))
    table = json.loads(json.dumps(calibration.calibrate(runs=4, jobs=1)))
    assert table.keys() == calibration_table().keys()
    measured = calibration.mean_exponents(np.array(list(table["roots"].values())).T, LENGTH, 4, jobs=1)
    errors = np.abs(measured.T - table["alphas"])
    # With four runs the stairs of the steepest spectra are tall.
    assert np.median(errors) < 1e-4 and errors[:, :4].max() < 0.01


def test_the_ellipse_holds_half_of_a_gaussian_cloud_in_the_known_area():
    cells = nbformat.read(find_notebook("01"), 4).cells
    (source,) = (cell.source for cell in cells if "def ellipse(" in cell.source)
    functions = [each for each in ast.parse(source).body if isinstance(each, ast.FunctionDef)]
    exec(compile(ast.Module(functions, []), "01", "exec"), names := {"np": np})
    points = np.random.default_rng(0).normal(size=(4000, 2)) @ [[3, 1], [0, 0.5]] + [5, -2]
    outline = names["ellipse"](points)
    x, y = outline.T
    assert Path(outline).contains_points(points).mean() == pytest.approx(0.5, abs=0.002)
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(np.pi * 1.5 * 2 * np.log(2), rel=0.06)
