"""Device exports and binary formats: written here, and the real samples where they are present."""

import datetime as dt
import struct
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import wfdb
from fitdecode.utils import compute_crc

import fracrepair as fr
from fracrepair.checks import InputError

MS = np.random.default_rng(0).integers(760, 840, 200)
LINES = "".join(f"{ms}\n" for ms in MS)
HRM = (
    "[Params]\nDate=20240131\nStartTime=08:50:31.0\nLength=00:02:40.0\nInterval=238\n[Trip]\n5\n[HRData]\n"
    + LINES
)
SDF = "[HEADER]\nSTARTTIME=31.01.2024 08:50.31\n[POINTS]\n[CUSTOM1]\n" + LINES
SML = (
    '<?xml version="1.0"?><sml xmlns="http://www.suunto.com/schemas/sml"><DeviceLog><Header><DateTime>'
    f"2024-01-31T08:50:31</DateTime></Header><R-R><Data>{' '.join(LINES.split())}</Data>"
    f"</R-R></DeviceLog></sml>"
)


def written(folder, content):
    path = folder / "export"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def fit(pause_before=None):
    """A record message and an hrv message, padded to two values, for each beat."""
    body = struct.pack("<BBBHB3B", 0x40, 0, 0, 20, 1, 253, 4, 0x86)
    body += struct.pack("<BBBHB3B", 0x41, 0, 0, 78, 1, 0, 4, 0x84)
    for i, (ms, elapsed) in enumerate(zip(MS, MS.cumsum(), strict=True)):
        pause = 60 if pause_before and i >= pause_before else 0
        body += struct.pack("<BIBHH", 0, 10**9 + elapsed // 1000 + pause, 1, ms, 0xFFFF)
    content = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


@pytest.mark.parametrize("text", [HRM, HRM.lower(), SDF, SML], ids=["hrm", "lower case", "sdf", "sml"])
def test_device_texts_give_intervals_and_start(tmp_path, text):
    recording = fr.read(written(tmp_path, text))
    np.testing.assert_array_equal(recording.intervals, MS / 1000)
    assert recording.start == dt.datetime(2024, 1, 31, 8, 50, 31)


@pytest.mark.parametrize("content", [HRM[:60], HRM[:403], SDF[:40], SML[:600], fit()[:900]], ids=range(5))
def test_cut_off_exports_are_refused(tmp_path, content):
    with pytest.raises(InputError, match="cut off"):
        fr.read(written(tmp_path, content))


def test_polar_heart_rate_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"no beat intervals.*bpm"):
        fr.read(written(tmp_path, HRM.replace("=238", "=5")))


def test_xml_entities_are_never_expanded(tmp_path):
    text = '<!DOCTYPE sml [<!ENTITY a "800 800">]><sml><R-R><Data>810 &a; 790</Data></R-R></sml>'
    with pytest.raises(InputError, match="&a;"):
        fr.read(written(tmp_path, text))


def test_polar_flow_drop_outs_become_one_gap(tmp_path):
    recording = fr.read(written(tmp_path, "duration,offline\n800,false\n3000,true\n2000,true\n810,false\n"))
    np.testing.assert_array_equal(recording.intervals, [0.8, np.nan, 0.81])
    np.testing.assert_allclose(recording.times, [0, 0.8, 5.8, 6.61])
    assert recording.timed


def test_empatica_gaps_keep_their_duration(tmp_path):
    recording = fr.read(written(tmp_path, "1700000000.000000, IBI\n2.5,0.75\n3.3,0.8\n9.0,0.7\n9.9,0.9\n"))
    np.testing.assert_array_equal(recording.intervals, [0.75, 0.8, np.nan, 0.7, 0.9])
    np.testing.assert_allclose(recording.times, [1.75, 2.5, 3.3, 8.3, 9.0, 9.9])
    assert recording.start.timestamp() == 1_700_000_000


def test_fit_drops_padding_and_keeps_a_pause(tmp_path):
    np.testing.assert_array_equal(fr.read(written(tmp_path, fit())).intervals, MS / 1000)
    paused = fr.read(written(tmp_path, fit(pause_before=120)))
    np.testing.assert_array_equal(paused.intervals, np.insert(MS / 1000, 120, np.nan))
    assert np.diff(paused.times)[120] == pytest.approx(60, abs=0.5)


def test_workbook_sheets(tmp_path):
    path, stamps = (
        tmp_path / "a.xlsx",
        pd.Timestamp("2024-01-31 23:59") + pd.to_timedelta(MS.cumsum(), unit="ms"),
    )
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"age": [34, 51, 29]}).to_excel(book, sheet_name="Notes")
        pd.DataFrame({"Time": stamps, "RR": MS}).to_excel(book, sheet_name="Rest", startrow=2, startcol=1)
    np.testing.assert_array_equal(fr.read(path).intervals, MS / 1000)

    walk = np.where(np.arange(200) == 9, np.nan, MS - 200)
    with pd.ExcelWriter(path, mode="a") as book:
        pd.DataFrame({"RR": walk}).to_excel(book, sheet_name="Walk", index=False)
    with pytest.raises(InputError, match=r"More than one sheet.*--column"):
        fr.read(path)
    np.testing.assert_array_equal(fr.read(path, column="walk").intervals, walk / 1000)
    np.testing.assert_allclose(fr.read(path, column="Rest!Time").intervals, MS[1:] / 1000)
    with pytest.raises(InputError, match="cut off"):
        fr.read(written(tmp_path, path.read_bytes()[:3000]))


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(61_000_000))
    with pytest.raises(InputError, match="size limit"):
        fr.read(tmp_path / "a.xlsx")


def test_hdf5_data_sets(tmp_path):
    spikes = np.cumsum(np.random.default_rng(1).exponential(0.05, 500))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["cells/retina"], file["settings"] = spikes, [1, 2, 3]
    np.testing.assert_array_equal(fr.read(tmp_path / "a.h5").times, spikes)
    with h5py.File(tmp_path / "a.h5", "a") as file:
        file["lgn"] = spikes[::2]
    with pytest.raises(InputError, match=r"retina, lgn.*--column"):
        fr.read(tmp_path / "a.h5")
    np.testing.assert_array_equal(fr.read(tmp_path / "a.h5", column="retina").times, spikes)


@pytest.mark.parametrize("name", ["r1.atr", "r1.hea", "r1"])
def test_a_wfdb_record_by_any_of_its_names(tmp_path, name):
    wfdb.wrann("r1", "atr", MS.cumsum(), ["N"] * 199 + ["V"], write_dir=str(tmp_path))
    (tmp_path / "r1.hea").write_text("r1 0 1000\n")
    recording = fr.read(tmp_path / name)
    np.testing.assert_array_equal(recording.intervals, MS[1:] / 1000)
    assert (recording.name, recording.labels[-1]) == ("r1.atr", "V")


@pytest.mark.parametrize(
    ("name", "present", "gaps"),
    [
        ("polar-exercise.hrm", 4117, 0),
        ("polar-noisy.hrm", 3581, 0),
        ("polar-logger-ppi.txt", 442, 0),
        ("kubios-input.txt", 423, 0),
        ("empatica-ibi.csv", 4999, 202),
        ("garmin.fit", 8174, 0),
        ("time-and-rr.txt", 979, 0),
    ],
)
def test_real_exports(samples, name, present, gaps):
    recording = fr.read(samples / "exports" / name)
    assert (np.isfinite(recording.intervals).sum(), np.isnan(recording.intervals).sum()) == (present, gaps)
    assert np.nansum(recording.intervals) / recording.duration == pytest.approx(
        0.61 if gaps else 1, abs=0.005
    )


def test_real_strides_and_spikes(data_folder):
    for path in (data_folder / "gaitndd").glob("*.ts"):
        np.testing.assert_array_equal(fr.read(path).intervals, np.loadtxt(path)[:, 1])
    assert len(fr.read(data_folder / "pairsdb" / "19960403_010_grating-000.mat", column="retina")) == 38_424
