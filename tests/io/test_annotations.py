import datetime as dt
import struct

import numpy as np
import pytest
import wfdb

from fracrepair.checks import InputError
from fracrepair.io.annotations import read_annotations


@pytest.fixture
def record(tmp_path):
    samples = np.array([10, 20, 110, 150, 170, 310, 90_310])
    notes = ["(N", "", "", "", "", "", ""]
    wfdb.wrann("r", "atr", samples, symbol=list("+NN|rN~"), aux_note=notes, write_dir=str(tmp_path))
    (tmp_path / "r.hea").write_text("# a comment\nr 0 100 0 8:04:00\n")
    return tmp_path / "r.atr"


def test_only_beats_are_kept(record):
    recording = read_annotations(record)
    assert list(recording.labels) == list("NNrN")
    assert list(recording.intervals) == [0.9, 0.6, 1.4]
    assert recording.start == dt.time(8, 4)


@pytest.mark.parametrize("header", [None, "r 0\n"])
def test_a_rate_is_never_invented(record, header):
    record.with_suffix(".hea").unlink()
    if header:
        record.with_suffix(".hea").write_text(header)
    with pytest.raises(InputError, match="no sampling rate"):
        read_annotations(record)
    assert read_annotations(record, rate=10).intervals[0] == 9


@pytest.mark.parametrize(
    ("comment", "first_interval"), [(b"## made by hand!", 0.9), (b"## time resolution: 1000", 0.09)]
)
def test_a_comment_at_sample_zero_does_not_hang(record, comment, first_interval):
    record.write_bytes(struct.pack("<HH", 22 << 10, 63 << 10 | len(comment)) + comment + record.read_bytes())
    assert read_annotations(record).intervals[0] == first_interval


@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"<html>Not found!</html>\n",
        lambda _: b"",
        lambda b: b[:-1],
        lambda b: b[:-2],
        lambda b: b[:-8],
    ],
)
def test_other_bytes_are_refused(record, damage):
    record.write_bytes(damage(record.read_bytes()))
    with pytest.raises(InputError, match="cut off or is not"):
        read_annotations(record)


def test_the_cache_spares_wfdb_and_survives_damage(record, tmp_path, monkeypatch):
    cache = tmp_path / "cache"
    expected = read_annotations(record, cache=cache).times
    (stored,) = cache.iterdir()
    stored.write_bytes(stored.read_bytes()[:50])
    np.testing.assert_array_equal(read_annotations(record, cache=cache).times, expected)
    monkeypatch.delattr(wfdb, "rdann")
    np.testing.assert_array_equal(read_annotations(record, cache=cache).times, expected)
