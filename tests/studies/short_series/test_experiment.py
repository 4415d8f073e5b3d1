import numpy as np
import pandas as pd
import pytest

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.studies.short_series import experiment as short_series


def test_segments_come_from_the_longest_clean_run():
    intervals = 0.8 + 0.01 * np.sin(np.arange(3000))
    intervals[700] = 1.6
    segments = short_series.short_segments(fr.Recording.from_intervals(intervals))
    assert np.array_equal(segments, 1000 * intervals[701:2701].reshape(2, 1000))
    with pytest.raises(InputError, match="1,000 clean intervals"):
        short_series.examples([fr.Recording.from_intervals(intervals[:1500])])


def test_model_shares_count_wins_and_rejections():
    table = pd.DataFrame(
        {
            "group": "normal",
            "best by F": ["AR(1)", "AR(1)", "AR(1)", "white"],
            "best by the spectrum": "AR(1)",
            "p, AR(1)": [0.05, 0.5, 0.5, 0.5],
            "p, fractional Brownian": [0.01, 0.01, 0.06, 0.9],
        }
    )
    assert short_series.model_shares(table)["normal"].tolist() == [75, 25, 0, 100, 0, 0, 25, 50, 25, 50]


def test_the_tables_hold_what_the_curves_show():
    study = short_series.shape_study(1, jobs=1).query("length == 1000 and noise == 0")
    means = short_series.curve_means(study, "signal")
    assert means.slope[["white noise", "Brownian"]].tolist() == pytest.approx([0, 0.5], abs=0.1)
    assert means["curves that ripple (%)"][["Brownian", "AR(2), a negative pole"]].tolist() == [0, 100]


def test_a_true_model_is_seldom_rejected_and_a_false_one_often():
    rates = short_series.rejection_rates(10, 19, jobs=1)
    means = rates.groupby("measures")["rate"].mean()
    assert means["false positives"] <= 0.15 < means["power"]


def test_the_ripples_of_a_real_segment_lie_at_its_breathing_peak(data_folder):
    x = short_series.short_segments(fr.load_physionet("nsrdb", "18184"))[0]
    spectrum = fr.spectral_slope(x, band=(0.1, 0.5))
    peak = spectrum.frequencies[spectrum.power.argmax()]
    assert 1 / fr.rms_fluctuation(x).period == pytest.approx(peak, rel=0.1)
