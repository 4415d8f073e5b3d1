import datetime as dt
import struct

import numpy as np
import pytest
import wfdb

import fracrepair as fr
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
    ("comment", "first_interval"),
    [(b"## made by hand!", 0.9), (b"## time resolution: 1000", 0.09), (b"## time resolution: 1e+3", 0.09)],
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


@pytest.mark.parametrize("rate", ["3.6e2", "3.6E+02", "360.", "360/1000(0)", ".36e3"])
def test_a_rate_in_any_notation(record, rate):
    record.with_suffix(".hea").write_text(f"r 0 {rate}\n")
    assert read_annotations(record).intervals[0] == 90 / 360


def on_channels(path, *trains, labels="NN"):
    samples = np.concatenate(trains)
    order = np.argsort(samples, kind="stable")
    channels = np.repeat(np.arange(len(trains)), list(map(len, trains)))[order]
    symbols = [labels[channel] for channel in channels]
    wfdb.wrann("r", "atr", samples[order], symbol=symbols, chan=channels, write_dir=str(path.parent))
    return path


BEATS = np.cumsum(np.random.default_rng(0).integers(76, 84, 300))


@pytest.mark.parametrize(
    "second",
    [BEATS, BEATS + 2, BEATS + 25, BEATS[:60] + 1, np.arange(5, BEATS[-1], 70)],
    ids=["same samples", "second lead", "pulse", "part of a lead", "another heart"],
)
def test_separate_trains_are_never_merged(record, second):
    recording = read_annotations(on_channels(record, BEATS, second))
    np.testing.assert_array_equal(recording.times, BEATS / 100)
    assert "channels 0, 1" in recording.warnings[0]
    chosen = read_annotations(record, channel=1)
    np.testing.assert_array_equal(chosen.times, second / 100)
    assert chosen.warnings == ()
    with pytest.raises(InputError, match="channel must be one of 0, 1"):
        read_annotations(record, channel=2)


@pytest.mark.parametrize(
    ("trains", "labels"),
    [
        ((BEATS[:200], BEATS[200:]), "NN"),
        ((np.delete(BEATS, np.s_[::7]), BEATS[::7]), "NN"),
        ((BEATS[::2], BEATS[1::2] - 25), "NV"),
    ],
    ids=["a change of lead", "flags", "bigeminy"],
)
def test_one_train_over_several_channels_stays_whole(record, trains, labels):
    recording = read_annotations(on_channels(record, *trains, labels=labels))
    assert (len(recording), recording.warnings) == (len(BEATS) - 1, ())


def test_the_cache_spares_wfdb_and_survives_damage(record, tmp_path, monkeypatch):
    cache = tmp_path / "cache"
    expected = read_annotations(record, cache=cache).times
    (stored,) = cache.iterdir()
    stored.write_bytes(stored.read_bytes()[:50])
    np.testing.assert_array_equal(read_annotations(record, cache=cache).times, expected)
    monkeypatch.delattr(wfdb, "rdann")
    np.testing.assert_array_equal(read_annotations(record, cache=cache).times, expected)


def test_a_record_is_read_from_the_file_that_holds_its_beats(data_folder):
    assert len(fr.read(data_folder / "afdb" / "04015")) == len(fr.load_physionet("afdb", "04015")) > 40_000


@pytest.mark.parametrize(
    ("notes", "names"),
    [
        (["Conclude slow tilt up", "Conclude slow tilt down", "Stand up"], None),
        (["W", "2 OA", "2 H LA"], ["W", "2"]),
    ],
)
def test_an_episode_is_named_by_its_whole_note_or_by_its_stage(record, notes, names):
    wfdb.wrann("r", "an", np.array([20, 90, 250]), ['"'] * 3, aux_note=notes, write_dir=str(record.parent))
    assert list(fr.load_episodes(str(record.parent), "r", "an").name) == (names or notes)


def test_a_header_that_wfdb_cannot_parse_still_gives_its_rate(record):
    record.with_suffix(".hea").write_text("r 0 100 0 0:0:0 0/0/0\n")
    assert read_annotations(record).intervals[0] == 0.9
