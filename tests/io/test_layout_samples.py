"""Every row of samples/layouts/expected.csv, with the text files also as Windows saves them."""

import csv

import numpy as np
import pandas as pd
import pytest

import fracrepair as fr
from fracrepair.checks import InputError

# For each file: its intervals, how many are lost, and how many are marked.
WHOLE = {
    "hexoskin_quality_01.csv": (400, 0, 0),
    "quality_code.csv": (900, 0, 0),
    "not_valid.csv": (900, 0, 9),
    "no_artifact.csv": (900, 0, 9),
    "noise_level.csv": (900, 0, 0),
    "lap_time_restarts.csv": (900, 0, 0),
    "phase_time_restarts.csv": (900, 0, 0),
    "midnight_seconds_day.csv": (900, 0, 0),
    "record_hourly.csv": (900, 0, 0),
    "id_is_lap.csv": (900, 0, 0),
    "sensor_01.csv": (900, 0, 0),
    "rr_length.csv": (900, 0, 0),
    "bracket_mid_text.csv": (900, 0, 0),
    "trial_rt_id.csv": (600, 0, 0),
    "spikes_20khz.txt": (1499, 0, 0),
    "spike_dt.csv": (600, 0, 0),
    "kubios_short_tail.txt": (507, 0, 0),
    "kubios_corrected.txt": (600, 0, 0),
    "hrv3_and_raw_bbi.fit": (900, 0, 0),
    "swim_hr_messages.fit": (800, 0, 0),
    "corner.xlsx": (600, 0, 0),
    "rate_line.rrg": (500, 0, 0),
    "taps_r_rownames.csv": (288, 0, 0),
    "detrended_rr.csv": (1000, 0, 0),
    "peak_times_flag.csv": (599, 0, 6),
    "raw_bbi_all_low.fit": (900, 0, 0),
    "raw_bbi_all_low_gap.fit": (900, 1, 0),
}
SECONDS = {"kubios_corrected.txt": 480, "swim_hr_messages.fit": 416, "rate_line.rrg": 450}
ANSWERS = {
    "id_is_lap.csv": {"by": "none"},
    "spikes_20khz.txt": {"rate": 20_000},
}
SEVERAL = {
    "wide_S.csv": [400] * 3,
    "wide_noheader.csv": [400] * 3,
    "three_subjects.json": [300] * 3,
    "numbered_subjects.json": [300] * 3,
    "two_monkeys_rt.csv": [900] * 2,
    "kubios_two.txt": [375, 380],
    "bracket_names.csv": [400] * 4,
}
# No column of these would give a sensible result, so the refusal must not offer one.
REFUSED = (
    "latencies_sorted.csv",
    "pressure_counts.txt",
    "daily_summaries.csv",
    "spikes_one_line.txt",
    "spikes_train_per_row.txt",
    "taps_press_release.csv",
)
RESAVED = {
    "as it is": lambda text: text.encode(),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "unicode text": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "no last line end": lambda text: text.rstrip("\n").encode(),
}


@pytest.fixture(params=RESAVED)
def layout(request, samples, tmp_path):
    def path(name):
        source = samples / "layouts" / name
        if source.suffix in (".fit", ".xlsx"):
            return source
        (tmp_path / name).write_bytes(RESAVED[request.param](source.read_text()))
        return tmp_path / name

    return path


def test_no_sample_is_left_out(samples):
    with (samples / "layouts" / "expected.csv").open() as listing:
        names = {row["file"] for row in csv.DictReader(listing)}
    assert names == {*WHOLE, *SEVERAL, *REFUSED, "mindware_blank_segment.xlsx"}


def test_one_series_comes_back_whole(layout):
    for name, expected in WHOLE.items():
        recording = fr.read(layout(name), **ANSWERS.get(name, {}))
        marked = 0 if recording.marked is None else recording.marked.sum()
        assert (len(recording), np.isnan(recording.intervals).sum(), marked) == expected, name
        assert name not in SECONDS or recording.intervals.sum() == pytest.approx(SECONDS[name], abs=0.1)


def test_a_question_names_its_answer(layout):
    for name, (option,) in ANSWERS.items():
        with pytest.raises(InputError, match=f"--{option}"):
            fr.read(layout(name))


def test_several_series_are_refused_by_read_and_split_by_read_all(layout):
    for name, lengths in SEVERAL.items():
        with pytest.raises(InputError, match="read_all"):
            fr.read(layout(name))
        assert list(map(len, fr.read_all(layout(name)).values())) == lengths, name
    assert list(fr.read_all(layout("bracket_names.csv"), by="subject")) == ["P(1)", "P(2)", "P(3)", "P(4)"]


def test_refusals_offer_no_senseless_column(layout):
    for name in REFUSED:
        with pytest.raises(InputError) as refusal:
            fr.read(layout(name))
        assert "column=" not in str(refusal.value), name


def test_the_values_of_the_samples(samples):
    folder = samples / "layouts"
    for column, exponent in {"S1": 1.229, "S2": 1.241, "S3": 1.312}.items():
        intervals = fr.read(folder / "wide_S.csv", column=column).intervals
        assert fr.dfa(intervals, range(4, 17)).exponent == pytest.approx(exponent, abs=0.001)
    spikes = fr.read(folder / "spikes_20khz.txt", rate=20_000)
    assert (len(spikes), spikes.intervals.sum()) == (1499, pytest.approx(604.3, abs=0.05))
    segments = fr.read(folder / "mindware_blank_segment.xlsx")
    assert segments.duration == pytest.approx(660, abs=2)
    assert np.diff(segments.times)[np.isnan(segments.intervals)] == pytest.approx([60], abs=2)
    from_file = fr.analyze(folder / "detrended_rr.csv")
    from_array = fr.analyze(pd.read_csv(folder / "detrended_rr.csv").iloc[:, -1].to_numpy())
    assert from_file.exponents["dfa_short"].value == pytest.approx(from_array.exponents["dfa_short"].value)
