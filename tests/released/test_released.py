"""What each release stored still opens."""

import html
import json
from dataclasses import asdict
from pathlib import Path

import pytest

import fracrepair as fr
from fracrepair.report.outcome import stored_outcomes
from fracrepair.report.render import index_html

HERE = Path(__file__).parent
FORMAT_VERSIONS = {"0.1.0": 1, "0.2.0": 2, "0.3.0": 3, "0.4.0": 4}
REPORT_VERSIONS = FORMAT_VERSIONS | {"0.4.0": 3}
each_release = pytest.mark.parametrize("release", FORMAT_VERSIONS)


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
    assert holds(opened | {"format": "fracrepair-report", "format_version": REPORT_VERSIONS[release]}, stored)
    assert outcome.title in html.unescape(index_html([outcome]))


@pytest.mark.parametrize(
    ("release", "decided"),
    [("0.3.0", {99: "good", 100: "good", 200: "bad"}), ("0.4.0", {100: "bad", 250: "good"})],
)
def test_stored_decisions_still_apply(release, decided):
    stored = HERE / release / "stored"
    result = fr.analyze(stored / "simulated_beats.txt", decisions=stored / "decisions.json")
    assert result.decisions == decided
    assert result.flagged[list(decided)].tolist() == [word == "bad" for word in decided.values()]
    released = fr.load_result(stored / "analysis.json")["exponents"]["dfa_short"]["value"]
    assert result.exponents["dfa_short"].uncorrected == pytest.approx(released, abs=0.005)


@each_release
def test_a_stored_value_is_said_to_be_uncorrected(release):
    assert fr.load_result(HERE / release / "stored" / "analysis.json")["value_is"] == "uncorrected"


def test_a_comparison_takes_an_older_result_at_its_corrected_value_and_names_the_mix():
    stored = HERE / "0.4.0" / "stored"
    old = fr.load_result(stored / "analysis.json")
    new = fr.analyze(stored / "simulated_beats.txt", decisions=stored / "decisions.json")
    comparison = fr.compare({"old": [old, old], "new": [new, new]})
    short = old["exponents"]["dfa_short"]
    assert comparison.differences["dfa_short"].first[0] == short["corrected"] > short["value"]
    assert any("earlier release" in warning for warning in comparison.warnings)
