import pandas as pd

from fracrepair.analysis.reference import reference_bands
from fracrepair.studies.patterns import compute_reference_bands


def test_the_stored_bands_are_those_of_the_real_cohorts(data_folder):
    pd.testing.assert_frame_equal(reference_bands(), compute_reference_bands(), atol=2e-4)
