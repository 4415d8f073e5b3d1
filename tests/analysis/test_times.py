"""Every time that is handed out is on the recording's own clock."""

import numpy as np
import pytest

import fracrepair as fr
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats


def damaged(seed):
    """Early beats that reset the sinus node, a missed and an extra beat, and a gap too long to fill."""
    x = faults.premature(heartbeats(900, seed), np.arange(20, 880, 20), seed, reset=True)[0]
    x = faults.extra(faults.missed(x, [111])[0], [333], seed)[0]
    return fr.Recording.from_times(240 + np.append(0, np.cumsum(np.insert(x, 550, 1_000))))


@pytest.mark.parametrize("method", ["model", "LI", "M", "D"])
@pytest.mark.parametrize("seed", range(3))
def test_a_good_beat_keeps_its_time(method, seed):
    result = fr.analyze(damaged(seed), method=method)
    good = result.to_frame().query("~flagged")
    assert len(good) > 750
    np.testing.assert_array_equal(good.time_s, good.original_time_s)
    assert result.repair.times[[0, -1]].tolist() == result.recording.times[[0, -1]].tolist()
    assert (np.diff(result.repair.times) > 0).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_period_holds_no_more_time_than_it_lasts(seed):
    x = faults.premature(heartbeats(900, seed), np.arange(20, 880, 10), seed, reset=True)[0]
    periods = fr.analyze(x).periods({str(start): (start, start + 200) for start in range(0, 500, 70)})
    assert periods.to_frame().seconds.between(195, 200).all()


def test_a_repair_of_a_timed_recording_alone_keeps_its_times_too():
    recording = damaged(0)[:500]
    repair = fr.edit_gaps(recording, fr.detect(recording), "D")
    np.testing.assert_array_equal(repair.times[1:], recording.times[repair.source + 1])


def test_the_peaks_that_are_handed_back_lie_on_the_ecg(data_folder):
    peaks = np.round(fr.load_physionet("mitdb", "100").times * 360).astype(int)
    result = fr.analyze(fr.Recording.from_times(peaks / 360))
    repaired_peaks = np.round(result.repair.times * 360).astype(int)
    assert np.count_nonzero(~np.isin(repaired_peaks, peaks)) <= 40  # it has 34 ectopic beats
