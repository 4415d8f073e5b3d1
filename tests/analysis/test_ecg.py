"""The signal in a review."""

import numpy as np
import pandas as pd
import pytest
import wfdb

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.io.ecg import signal_of
from fracrepair.plots.suspect import first_view, view
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.faults import premature

RATE = 250
PEAKS = np.round(RATE * (7.3 + np.cumsum(premature(heartbeats(400), [300])[0]))).astype(int)
ECG = np.bincount(PEAKS, minlength=PEAKS[-1] + RATE).astype(float)


@pytest.fixture(scope="module")
def result():
    return fr.analyze(fr.Recording.from_times(PEAKS / RATE))


def lines_of(ax):
    return {line.get_label(): line for line in ax.lines}


@pytest.mark.parametrize("form", [np.array, list, pd.Series, lambda x: x[:, None], pd.DataFrame])
def test_each_beat_is_marked_on_its_spike_and_the_new_one_is_not(result, form):
    lines = lines_of(first_view(result, form(ECG), RATE)[0])
    assert len(lines["recorded beat"].get_ydata()) >= 8
    assert lines["recorded beat"].get_ydata() == pytest.approx(1)
    (new,) = lines["put in"].get_xdata()
    assert PEAKS[299] < new * RATE < PEAKS[300]
    assert {*lines["recorded beat"].get_xdata()} - {*lines["kept by the repair"].get_xdata()} == {
        PEAKS[299] / RATE
    }


def test_only_the_strip_is_read(result):
    asked = []

    class Lazy:
        shape = ECG.shape

        def __len__(self):
            return len(ECG)

        def __getitem__(self, span):
            asked.append(span.stop - span.start)
            return ECG[span]

    result.review(ecg=Lazy(), rate=RATE).decide("bad")
    assert 0 < max(asked) < 12 * RATE


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ecg": ECG}, "Give both"),
        ({"rate": RATE}, "Give both"),
        ({"ecg": ECG, "rate": 0}, "rate must be"),
        ({"ecg": np.c_[ECG, ECG], "rate": RATE}, "one lead"),
        ({"ecg": ECG[:RATE], "rate": RATE}, "before the first beat"),
        ({"ecg": "ecg.csv", "rate": RATE}, "real numbers"),
    ],
)
def test_a_signal_that_cannot_be_placed_is_refused(result, options, message):
    with pytest.raises(InputError, match=message):
        result.review(**options)


def test_beats_with_no_place_in_the_signal_get_a_question(result):
    for x in (np.diff(PEAKS) / RATE, fr.join([result.recording[:200], result.recording[220:]])):
        with pytest.raises(InputError, match="from_times"):
            fr.analyze(x).review(ecg=ECG, rate=RATE)


def test_a_signal_that_ends_early_says_so(result):
    assert "does not reach" in first_view(result, ECG[: 60 * RATE], RATE)[0].texts[0].get_text()


@pytest.fixture
def record(tmp_path):
    """Breathing comes first, as in fantasia, and the annotations have a finer clock than the signal."""
    signals, folder = np.c_[np.zeros(len(ECG)), ECG], str(tmp_path)
    layout = {"fmt": ["16"] * 2, "adc_gain": [200] * 2, "baseline": [0] * 2, "write_dir": folder}
    wfdb.wrsamp("own", RATE, ["mV"] * 2, ["RESP", "MLII"], signals, **layout)
    wfdb.wrann("own", "atr", 4 * PEAKS, ["N"] * len(PEAKS), fs=4 * RATE, write_dir=folder)
    return tmp_path / "own.atr"


def test_a_records_own_lead_is_drawn_with_no_arguments(record):
    strip = first_view(fr.analyze(fr.read(record)[100:]))[0]
    assert strip.get_ylabel() == "MLII (mV)"
    assert lines_of(strip)["recorded beat"].get_ydata() == pytest.approx(1)


def test_a_record_is_reviewed_without_its_signal_or_with_a_part_of_it(record):
    signal = record.with_suffix(".dat")
    signal.write_bytes(signal.read_bytes()[:20_000])
    assert "cannot be read" in first_view(fr.analyze(record))[0].texts[0].get_text()
    signal.unlink()
    assert len(first_view(fr.analyze(record))) == 2


def test_the_marks_lie_on_the_r_waves_at_both_ends_of_a_real_record(data_folder):
    result = fr.analyze(fr.load_physionet("mitdb", "100"))
    signal = signal_of(result.recording, None, None)
    for position in (0, 7, len(result.recording) - 1):
        strip = view(result, range(position, position + 1), signal).axes[0]
        times, voltage = strip.lines[0].get_data()
        for label in ("recorded beat", "kept by the repair"):
            marks = lines_of(strip)[label].get_xdata()
            tops = [times[np.where(np.abs(times - mark) < 0.2, voltage, -9).argmax()] for mark in marks]
            assert len(marks) >= 4
            assert marks == pytest.approx(tops, abs=0.01)


def test_resuming_goes_to_the_first_undecided_value(tmp_path):
    result = fr.analyze(premature(heartbeats(600), [100, 250, 400])[0])
    first = result.review()
    first.decide("bad")
    first.decide("good")
    first.save(tmp_path / "mine.json")
    later = result.review()
    later.resume(tmp_path / "mine.json")
    later.decide("bad")
    assert later.decisions.keys() - first.decisions.keys() == {*later.suspects[2].positions}
