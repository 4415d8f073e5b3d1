import numpy as np
import pytest

from fracrepair.io.archive import DATABASES
from fracrepair.simulate.cohort import simulated_cohort
from fracrepair.studies.cohorts import open_source


@pytest.fixture(params=["simulated", "physionet"])
def source(request):
    if request.param == "physionet":
        request.getfixturevalue("data_folder")
    return open_source("svdb", "afdb", "fantasia", "actes", data=request.param)


@pytest.mark.parametrize("database", DATABASES)
def test_every_database_has_labelled_stand_ins(database):
    cohort = simulated_cohort(database)
    assert len(cohort) >= 3
    assert all(name.startswith("sim-") and (each.intervals > 0).all() for name, each in cohort.items())


def test_supraventricular_beats_come_early(source):
    recording = source.record("svdb", "801")
    early = recording.intervals[recording.labels[1:] == "S"]
    assert np.median(early) < 0.9 * np.median(recording.intervals[recording.normal])


def test_a_name_keeps_its_age_group(source):
    assert [source.record("fantasia", name).name[-3] for name in ("f1o01", "f1y01", "f2o10", "f2y10")] == [
        *"oyoy"
    ]


def test_fibrillation_is_where_the_beats_are_irregular(source):
    steps = np.abs(np.diff(source.record("afdb", "04043").intervals, prepend=1))
    fibrillation = source.rhythms("04043") == "AFIB"
    assert np.median(steps[fibrillation]) > 3 * np.median(steps[~fibrillation])
    assert set(source.rhythms("04043")) == {"N", "AFIB", "AFL"}


def test_the_heart_follows_the_workload(source):
    recording, (time, power, (first, second)) = source.record("actes", "2"), source.workload("2")
    np.testing.assert_array_equal(time, recording.times[1:])
    np.testing.assert_allclose(np.diff(recording.times), recording.intervals, atol=1e-9)
    assert 0 == power[0] < first < second < power.max()
    assert np.corrcoef(power[power > 0], 60 / recording.intervals[power > 0])[0, 1] > 0.9
