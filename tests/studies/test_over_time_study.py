import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fracrepair.analysis.over_time.windows import Windows
from fracrepair.io.exercise import Workload
from fracrepair.report.notebooks import find_notebook
from fracrepair.simulate.cohort import heartbeats
from fracrepair.studies.over_time import claims
from fracrepair.studies.over_time import experiment as study

TIME = np.arange(0.0, 1_000, 5)


def curve(exponents, reach=0.1, rate=100 + TIME / 10):
    low, high = exponents - reach, exponents + reach
    return Windows(TIME, exponents, low, high, low, high, rate, 0 * TIME, np.full(len(TIME), ""), 120, 5)


def load(first):
    """Stages of 100 s and 50 W, from 100 s to 900 s."""
    return Workload(TIME, np.where(TIME < 900, 50 * (TIME // 100), 0), (first, first + 100))


def test_thresholds_are_placed():
    assert [study.reaching(load(0), 120, stage) for stage in ("start", "middle")] == [300, 347.5]


@pytest.mark.parametrize(("shift", "verdict"), [(0.02, "met"), (0.2, "missed")])
def test_the_targets_can_be_met_and_missed(shift, verdict):
    clean = curve(1 + 0 * TIME)
    errors = study.errors([{"clean": clean, "drawn from the model": curve(clean.value + shift)}])
    steady = pd.DataFrame({"coverage (%)": [100 - 100 * shift] * 2})
    assert errors.RMSE.item() == pytest.approx(shift)
    assert {claim.verdict() for claim in claims.window_claims(errors, steady)} == {verdict}


def test_the_standard_errors_count_trials_and_not_windows():
    clean = curve(1 + 0 * TIME)
    trials = [{"clean": clean, "other": curve(clean.value + shift)} for shift in (0.0, 0.2, 0.0, 0.2)]
    found = study.errors(trials).loc["other"]
    assert found["SE of coverage"] == pytest.approx(pd.Series([100, 0, 100, 0]).sem())
    assert found["SE of RMSE"] == pytest.approx(pd.Series([0, 0.04, 0, 0.04]).sem() / (2 * 0.02**0.5))


def test_a_withheld_window_is_not_scored():
    clean = curve(1 + 0 * TIME)
    holed = replace(clean, value=np.where(TIME < 500, np.nan, 1.0))
    assert study.errors([{"clean": clean, "other": holed}]).loc["other"].tolist() == [100, 0, 0, 100, 0, 0]


def test_faults_keep_the_clock():
    x = heartbeats(500)
    missed, ticked = study.with_missed(x, 0.06, 0), study.on_a_clock(x, 0.02)
    assert (len(missed), missed.sum()) == (470, pytest.approx(x.sum()))
    np.testing.assert_allclose(ticked / 0.02, np.round(ticked / 0.02))
    np.testing.assert_allclose(np.cumsum(ticked), np.cumsum(x), atol=0.0101)


def test_the_notebook_fits_only_the_steep_fall():
    cells = json.loads(find_notebook("09").read_text(encoding="utf-8"))["cells"]
    (source,) = (text for cell in cells if (text := "".join(cell["source"])).startswith("def the_fall"))
    exec(source, names := {"np": np})
    # Low at rest, then a plateau with a dip, a straight fall through 0.75 at 150 bpm, and a floor.
    rate = np.arange(80.0, 190)
    exponent = np.interp(rate, [80, 100, 110, 115, 120, 130, 168], [0.4, 1.4, 1.4, 0.7, 1.4, 1.25, 0.3])
    exponent[72] = np.nan
    slope, level = names["fitted_line"](pd.DataFrame({"dfa_short": exponent, "mean_hr": rate}), "mean_hr")
    assert (0.75 - level) / slope == pytest.approx(150)
