"""A known series comes back whole, whatever stands beside it and however the table is written."""

import re

import numpy as np
import pandas as pd
import pytest

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.simulate.cohort import heartbeats

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
BAD_BEATS = 4


def companions(ms, rng):
    """Columns that people keep beside their intervals, under each of their usual headings."""
    count, ends = len(ms), ms.cumsum() / 1000
    laps = np.searchsorted(
        np.sort(rng.choice(range(40, count - 40, 40), rng.integers(1, 5), False)), range(count)
    )
    lap_time = ends - (ends - ms / 1000)[np.searchsorted(laps, laps)]
    bad = np.isin(range(count), rng.choice(count, BAD_BEATS, replace=False))
    return {
        ("ID", "subject", "device"): np.full(count, 7),
        ("lap", "phase", "ID", "record", "block"): laps + 1,
        ("condition", "stage"): np.array(["rest", "walk", "run", "cool down", "sit"])[laps],
        ("index", "beat", "n"): np.arange(1, count + 1),
        ("time", "time (s)", "elapsed"): ends,
        ("lap time", "phase_time", "time"): lap_time,
        ("timestamp",): (1_700_000_000 + ends).astype(int),
        ("clock",): pd.to_datetime(86_300 + ends, unit="s").strftime("%H:%M:%S"),
        ("artifact", "invalid", "not valid", "quality", "noise", "flag"): bad.astype(int),
        ("valid", "no artifact", "ok", "quality", "Sensor", "contact"): (~bad).astype(int),
        ("outlier", "is_artefact"): bad,
        ("noise level", "quality code", "confidence", "activity"): rng.integers(0, 4, count),
        ("HR", "heart rate (bpm)"): (60_000 / ms).round().astype(int),
        ("SpO2", "battery"): rng.integers(94, 100, count),
        ("power", "altitude", "load"): (800 + 30 * rng.normal(size=count)).round(1),
        ("acc x", "temp", "EDA"): rng.normal(size=count).round(3),
    }


def random_table(seed):
    """The text of a table, and the intervals in it."""
    rng = np.random.default_rng(seed)
    beats = heartbeats(int(rng.integers(250, 700)), seed)
    ms = (beats * rng.uniform(450, 1150) / beats.mean()).round()
    in_seconds = rng.random() < 0.5
    heading = rng.choice(["RR", "IBI", "rr_interval", "NN", "RR (s)" if in_seconds else "RR [ms]"])
    columns = {heading: ms / 1000 if in_seconds else ms.astype(rng.choice([int, float]))}
    offered = list(companions(ms, rng).items())
    for at in rng.choice(len(offered), rng.integers(1, 6), replace=False):
        columns.setdefault(rng.choice(offered[at][0]), offered[at][1])
    frame = pd.DataFrame(columns)[rng.permutation(list(columns))]
    separator, decimal = [",.", ";,", ";.", "\t.", "\t,", "|."][rng.integers(6)]
    digits = [None, "%.3f", "%.6f", "%.8e"][rng.integers(4)]
    line_end = rng.choice(["\n", "\r\n"])
    text = frame.to_csv(
        index=False, sep=separator, decimal=decimal, float_format=digits, lineterminator=line_end
    )
    return text, ms / 1000


@pytest.mark.parametrize("first_seed", range(0, 200, 50))
def test_the_series_comes_back_whole(tmp_path, first_seed):
    for seed in range(first_seed, first_seed + 50):
        text, intervals = random_table(seed)
        (tmp_path / "table.csv").write_bytes(text.encode())
        try:
            recording = fr.read(tmp_path / "table.csv")
        except InputError as error:
            # Laps under ID, and a clock that starts again for no stated reason, could be several people.
            assert re.search(r'by column "(ID|record|condition)"|column "time" go backwards', str(error)), (
                seed
            )
            recording = fr.read(tmp_path / "table.csv", by="none")
        np.testing.assert_allclose(recording.intervals, intervals, err_msg=f"{seed}: {text[:200]}")
        assert recording.marked is None or recording.marked.sum() <= BAD_BEATS, seed


@pytest.mark.parametrize("names", [["S1", "S2"], ["S1", "S2", "S3"], ["anna", "ben", "cem", "dee"]])
@pytest.mark.parametrize("unit", [1, 1000])
def test_the_header_settles_what_a_comma_means(tmp_path, names, unit):
    frame = pd.DataFrame({name: (1000 * heartbeats(300, seed)).round() for seed, name in enumerate(names)})
    (frame / 1000 if unit == 1 else frame.astype(int)).to_csv(tmp_path / "wide.csv", index=False)
    with pytest.raises(InputError, match="read_all"):
        fr.read(tmp_path / "wide.csv")
    for name, recording in fr.read_all(tmp_path / "wide.csv").items():
        np.testing.assert_allclose(recording.intervals, frame[name] / 1000)
        np.testing.assert_allclose(fr.read(tmp_path / "wide.csv", name).intervals, frame[name] / 1000)


def test_marks_beside_event_times_mark_the_intervals_on_both_sides():
    times = heartbeats(300, 0).cumsum()
    recording = fr.read(pd.DataFrame({"R peak time (s)": times, "artifact": np.isin(range(300), [50, 99])}))
    assert np.flatnonzero(recording.marked).tolist() == [49, 50, 98, 99]


@pytest.mark.parametrize("heading", ["quality", "flag", "lap"])
def test_a_small_count_before_a_comma_is_a_cell_of_its_own(tmp_path, heading):
    series = np.random.default_rng(0).integers(700, 900, 200)
    path = tmp_path / "beats.csv"
    path.write_text(f"{heading},value\n" + "".join(f"0,{value}\n" for value in series))
    np.testing.assert_allclose(fr.read(path).intervals, series / 1000)


def test_a_negative_number_in_parentheses_does_not_lose_its_sign(tmp_path):
    values = np.random.default_rng(0).normal(0, 30, 200)
    path = tmp_path / "detrended.csv"
    path.write_text("RR\n" + "".join(f"({-x:.1f})\n" if x < 0 else f"{x:.1f}\n" for x in values))
    with pytest.raises(ValueError, match=r'"\(\d'):
        fr.read(path)
