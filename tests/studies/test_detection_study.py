import numpy as np
import pytest

import fracrepair as fr
from fracrepair.simulate.cohort import heartbeats, simulated_cohort
from fracrepair.studies.detection import claims as detection_claims
from fracrepair.studies.detection import experiment as study


@pytest.mark.parametrize("fault", ["premature", "missed", "extra"])
def test_planted_faults_keep_the_clock_and_the_other_intervals(fault):
    clean = heartbeats(400, 0)
    x, spoilt = study.plant(clean, fault, np.random.default_rng(0))
    assert len(x) == 400 + {"premature": 0, "missed": -20, "extra": 20}[fault]
    assert x.sum() == pytest.approx(clean.sum())
    assert (np.isin(x, clean) == ~spoilt).all()


def test_the_study_and_its_claims_on_simulated_hearts():
    cohort = simulated_cohort("mitdb")
    scores = study.labelled_study(dict.fromkeys(study.DATABASES, cohort), ["timing", "none"], beats=1_000)
    assert study.by_database(scores).loc["chfdb", "none"].tolist() == [0, 0]
    assert len(study.by_half(scores)) == 6
    planted = study.planted_study([heartbeats(1_200, seed) for seed in (1, 2)], ["timing"])
    assert study.rms_errors(planted).unrepaired.drop("none").min() > 0.2
    assert [claim.text for claim in detection_claims.claims(scores, planted) if not claim.holds] == []


def test_a_floor_on_real_records(data_folder):
    cohort = {name: fr.load_physionet("nsr2db", name) for name in ("nsr002", "nsr018")}
    found, wrong = study.by_database(study.labelled_study({"nsr2db": cohort}, ["timing"])).iloc[0]
    assert found > 93
    assert wrong < 0.5
    planted = study.planted_study(study.host_segments(cohort), ["timing"])
    assert study.rms_errors(planted).timing.max() < 0.03
