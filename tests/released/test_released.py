"""Programs written against any release keep working, and what it stored still opens."""

import html
import inspect
import json
import pickle
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import pytest

import fracrepair as fr
from fracrepair.cli import main
from fracrepair.report.notebooks import declared_parameters, find_notebook
from fracrepair.report.outcome import stored_outcomes
from fracrepair.report.render import index_html

HERE = Path(__file__).parent
FORMAT_VERSIONS = {"0.1.0": 1, "0.2.0": 2, "0.3.0": 3}
each_release = pytest.mark.parametrize("release", FORMAT_VERSIONS)


def lines_of(name):
    return sorted({line for path in HERE.glob(f"*/{name}") for line in path.read_text().splitlines()})


def imported(name):
    """What `from package import name` gives, or an attribute of that."""
    owner, _, last = name.rpartition(".")
    if owner.rpartition(".")[2][0].isupper():
        return getattr(imported(owner), last)
    return getattr(__import__(owner, fromlist=[last]), last)


@pytest.mark.parametrize("line", lines_of("names.txt"))
def test_a_released_name_takes_the_same_calls(line):
    name, called, listed = line.rstrip(")").partition("(")
    found = imported(name)
    if not called:
        return  # that it can be imported is all that was promised
    released = listed.split(", ") if listed else []
    by_position = [parameter for parameter in released if not parameter.startswith("*")]
    signature = inspect.signature(found)
    assert list(signature.parameters)[: len(by_position)] == by_position
    signature.bind(*by_position, **{parameter[1:]: None for parameter in released[len(by_position) :]})


@pytest.mark.parametrize("line", lines_of("flags.txt"), ids=lambda line: line.split()[0])
def test_a_released_command_keeps_its_flags(line, capsys):
    command, *flags = line.split()
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(flags) <= set(capsys.readouterr().out.replace(",", " ").split())


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("*/notebooks/*.ipynb")), ids=lambda path: f"{path.parts[-3]}-{path.stem}"
)
def test_a_released_notebook_keeps_its_name_and_parameters(path):
    assert declared_parameters(path).items() <= declared_parameters(find_notebook(path.stem)).items()


@pytest.mark.parametrize("module", ["calibration", "evidence"])
def test_a_released_module_still_runs_as_a_command(module):
    command = [sys.executable, "-m", f"fracrepair.studies.{module}", "--help"]
    assert "Regenerate" in subprocess.check_output(command, text=True)


def holds(opened, stored):
    """Whether every stored value is in `opened`, at any depth."""
    if not isinstance(stored, dict):
        return opened == stored
    return all(key in opened and holds(opened[key], value) for key, value in stored.items())


@each_release
def test_a_stored_analysis_opens_whole(release):
    path = HERE / release / "stored" / "analysis.json"
    stored = json.loads(path.read_text())
    assert stored["format_version"] == FORMAT_VERSIONS[release]
    assert holds(fr.load_result(path), stored)


@each_release
def test_a_stored_report_opens_whole(release):
    (path,) = (HERE / release / "stored").glob("[01]*.json")
    stored = json.loads(path.read_text())
    (outcome,) = stored_outcomes(path.parent)
    opened = asdict(outcome)
    claims = zip(opened.pop("claims"), stored.pop("claims"), strict=True)
    assert all(holds(*pair) for pair in claims)
    assert holds(opened | {"format": "fracrepair-report", "format_version": FORMAT_VERSIONS[release]}, stored)
    assert outcome.title in html.unescape(index_html([outcome]))


@each_release
def test_a_pickled_analysis_opens_whole(release):
    analysis = pickle.loads((HERE / release / "stored" / "analysis.pickle").read_bytes())
    assert f"fracrepair {release}" in analysis.methods
    assert len(analysis.detection.to_frame()) == len(analysis.recording)
    assert analysis.to_frame().flagged.any()
    assert analysis.exponent_table().value.iloc[0] == analysis.exponents["dfa_short"].value
    assert analysis.over_time().dfa_short.max() > 0
    assert analysis.periods({"all": (0, 1_000)}).to_frame().dfa_short["all"] > 0
    assert analysis.plot() is not None


def test_released_decisions_still_apply():
    stored = HERE / "0.3.0" / "stored"
    result = fr.analyze(stored / "simulated_beats.txt", decisions=stored / "decisions.json")
    assert result.decisions == {99: "good", 100: "good", 200: "bad"}
    assert result.flagged[[99, 100, 200]].tolist() == [False, False, True]
    released = fr.load_result(stored / "analysis.json")["exponents"]["dfa_short"]["value"]
    assert result.exponents["dfa_short"].value == pytest.approx(released, abs=0.005)
