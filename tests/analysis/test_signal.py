"""Whether the beats come from an ECG or a pulse, and what that does to the intervals."""

import json

import numpy as np
import pandas as pd
import pytest
import wfdb

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.cli import main
from fracrepair.simulate.cohort import heartbeats

CLEAN = 0.8 + 0.3 * (heartbeats(1_500, 0) - 0.8)
NOISY = CLEAN + np.diff(np.random.default_rng(0).normal(0, 0.003, 1_501))


@pytest.mark.parametrize(
    ("heading", "signal"),
    [
        *((name, "pulse") for name in ("PPI", "PP-interval [ms]", "PPG_IBI", "pulse interval (ms)")),
        *((name, "ecg") for name in ("ECG RR", "RR interval (EKG)")),
        *((name, None) for name in ("RR", "IBI", "stride")),
    ],
)
def test_a_heading_may_say_it(heading, signal, tmp_path):
    np.savetxt(tmp_path / "beats.csv", 1000 * CLEAN, "%d", header=heading, comments="")
    recording = fr.read(tmp_path / "beats.csv")
    assert recording.signal == recording[:100].signal == fr.join([recording, recording]).signal == signal
    assert fr.analyze(pd.Series(1000 * CLEAN[:200], name=heading)).plan.signal == signal
    assert fr.read(tmp_path / "beats.csv", series="spikes").signal is None


@pytest.mark.parametrize(
    ("names", "annotator", "signal"),
    [
        (["MLII"], "atr", "ecg"),
        (["II", "ABP"], "atr", "ecg"),
        (["II", "ABP"], "wabp", "pulse"),
        (["PLETH", "RESP"], "atr", "pulse"),
        ([], "atr", "ecg"),
    ],
)
def test_annotations_are_of_an_ecg_unless_their_record_says_otherwise(names, annotator, signal, tmp_path):
    lines = [f"a {len(names)} 250 30000", *(f"a.dat 16 200 16 0 0 0 0 {name}" for name in names)]
    (tmp_path / "a.hea").write_text("\n".join(lines) + "\n")
    wfdb.wrann("a", annotator, np.cumsum(250 * CLEAN[:100]).astype(int), ["N"] * 100, write_dir=str(tmp_path))
    assert fr.read(tmp_path / f"a.{annotator}").signal == signal


def test_the_devices(samples):
    expected = {"empatica-ibi.csv": "pulse", "polar-logger-ppi.txt": "pulse", "garmin.fit": None}
    assert {name: fr.read(samples / "exports" / name).signal for name in expected} == expected


@pytest.mark.parametrize("jitter", [None, 0])
def test_the_interval_of_a_pulse_allows_for_noise_too_slight_to_see(jitter):
    truth = fr.dfa(CLEAN, range(4, 17)).exponent
    unknown, pulse = (fr.analyze(NOISY, signal=signal, jitter=jitter) for signal in (None, "pulse"))
    assert unknown.exponents["dfa_short"].high < truth < pulse.exponents["dfa_short"].high
    assert pulse.exponents["dfa_short"].value == unknown.exponents["dfa_short"].value
    assert "timed on a pulse" in pulse.methods


def test_a_slow_lively_heart_on_an_ecg_is_no_noisy_sensor(data_folder):
    result = fr.analyze(fr.load_physionet("fantasia", "f1y04"))
    short, rmssd = result.exponents["dfa_short"], result.indices["rmssd"]
    assert short.high - short.value < 0.1
    assert rmssd.low > 0.9 * rmssd.value
    assert not any("noisy" in warning for warning in result.warnings)


def test_the_option_overrules_the_source_in_the_command_too(tmp_path, capsys):
    np.savetxt(tmp_path / "beats.csv", 1000 * NOISY, "%d", header="PPI", comments="")
    command = [
        "analyze",
        str(tmp_path / "beats.csv"),
        "--json",
        "--no-report",
        "--out",
        str(tmp_path / "out"),
    ]
    for flags, signal in (([], "pulse"), (["--signal", "ecg"], "ecg")):
        assert main([*command, *flags]) == 0
        assert json.loads(capsys.readouterr().out)["signal"] == signal


@pytest.mark.parametrize("options", [{"signal": "ppg"}, {"signal": "ecg", "series": "strides"}])
def test_a_wrong_one_is_refused(options):
    with pytest.raises(InputError, match="signal"):
        fr.analyze(CLEAN, **options)
