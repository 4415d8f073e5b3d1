import json

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fracrepair.cli import main
from fracrepair.report.notebooks import all_notebooks, assign_parameters, find_notebook
from fracrepair.report.outcome import Outcome

PARAMETERS = """\
profile: str = "quick"
data: str = "auto"
seed: int = 0
record: str = ""
shares: list[float] | None = None
"""
BODY = """\
import sys
import fracrepair as fr
from fracrepair.report.page import Page
from fracrepair.report.page import literal
from fracrepair.studies.claims import Claims

page = Page(profile, data, seed)
shares = page.choose(shares, quick=[0.1], paper=[0.2])
walk = page.source("gaitndd").record("gaitndd", "control1")
page.figure(walk.plot(), "A walk.", "Strides against time.")
page.table(walk.to_frame().assign(name=record)[:2], "strides", "Two strides.")
page.say(f"Record {literal(record)} in {literal(sys.prefix)}")
print("a stray warning", file=sys.stderr)
claims = Claims()
claims.add("seed", "Seed", "0").test_near("It", seed, 0, 0.5)
claims.add("real", "Real", "yes", real=True).test("It", 1)
claims.add("own", "Own").test("It", 2, high=1)
page.finding("A walk *wanders*.")
claims.conclude("The seed is 0.", "Section 1", "It is.", "seed")
page.conclusions("A paper", claims)
page.claims(claims)
"""


def notebook(path, *sources):
    cells = [
        new_markdown_cell("# A title\n\nWith $x^2$."),
        new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
    ]
    nbformat.write(new_notebook(cells=cells + [new_code_cell(source) for source in sources]), path)
    return str(path)


def test_notebooks_are_found_by_number_or_name():
    assert {find_notebook(name) for name in ("4", "04", "dfa_scaling_patterns")} == {all_notebooks()[4]}


def test_parameters_take_their_declared_types(tmp_path):
    path = find_notebook(notebook(tmp_path / "a.ipynb"))
    given = {"record": "04015", "seed": "3", "shares": "0.1, 1"}
    assert assign_parameters([path], given) == {path: {"record": "04015", "seed": 3, "shares": [0.1, 1.0]}}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "sede", "1"], "Did you mean seed"),
        (["-p", "seed", "1.5"], "of type int"),
        (["04", "-p", "noise_sd", "nan"], "of type float"),
        (["-p", "profile", "slow"], "'quick', 'paper'"),
        (["04", "99"], "04_dfa_scaling_patterns"),
        (["--check", "nowhere"], "holds no report"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(tmp_path, capsys, arguments, message):
    assert main(["report", *arguments, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_source_notebook_is_never_overwritten(tmp_path):
    path = notebook(tmp_path / "a.ipynb")
    before = (tmp_path / "a.ipynb").read_bytes()
    assert main(["report", path, "--out", str(tmp_path)]) == 2
    assert (tmp_path / "a.ipynb").read_bytes() == before


@pytest.mark.slow
def test_a_run_with_failures_no_data_and_a_stale_kernel(tmp_path, monkeypatch, capsys):
    stale = tmp_path / "jupyter" / "kernels" / "python3"
    stale.mkdir(parents=True)
    (stale / "kernel.json").write_text(
        json.dumps({"argv": ["/gone/python"], "display_name": "", "language": ""})
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.delenv("FRACREPAIR_DATA", raising=False)
    broken, dying = (
        notebook(tmp_path / "a.ipynb", "1 / 0"),
        notebook(tmp_path / "b.ipynb", "import os; os._exit(1)"),
    )
    good, out = notebook(tmp_path / "c.ipynb", BODY), tmp_path / "out {x}"
    text = '=<script>"$x$" *é😀* \\n {seed}'

    assert main(["report", broken, dying, good, "-p", "record", text, "--out", str(out)]) == 1

    printed, errors = capsys.readouterr()
    assert "Reproduced: The seed is 0.\n      Check missed: Own" in printed
    assert "a failed in cell 3 (1 / 0): ZeroDivisionError" in errors
    assert "b failed in cell 3 (import os; os._exit(1)): the kernel died" in errors
    page, index = (out / "c.html").read_text(), (out / "index.html").read_text()
    assert "Simulated data." in page
    assert "Simulated data." in index
    assert "ZeroDivisionError" in index
    assert all(
        text in index for text in ("A walk <em>wanders</em>.", "The seed is 0.", 'src="c/picture.png"')
    )
    assert "Own" not in index
    # The finding stands at the top of its page, and also where the lesson comes to it.
    assert (out / "c.html").read_text().count("<strong>A walk <em>wanders</em>.</strong>") == 2
    assert (out / "c" / "picture.png").read_bytes().startswith(b"\x89PNG")
    assert 'alt="Strides against time."' in page
    assert "shares = [0.1]" in page
    assert (page.count("<math"), page.count("<script"), page.count("<pre>a stray warning")) == (1, 0, 0)
    assert "Record =&lt;script&gt;&quot;$x$&quot; *é😀* \\n {seed}" in page
    assert "\"'=<script>" in (out / "c" / "strides.csv").read_text()


@pytest.mark.slow
@pytest.mark.extended
def test_check_lists_what_moved(tmp_path, capsys):
    path, out = notebook(tmp_path / "c.ipynb", BODY), str(tmp_path / "out")
    assert main(["report", path, "--data", "simulated", "-p", "seed", "2", "--out", out]) == 0
    assert main(["report", path, "--check", out]) == 0
    assert "0 of 3 claims moved" in capsys.readouterr().out
    assert main(["report", path, "--check", out, "-p", "seed", "0"]) == 1
    assert "c: Seed: 2.0 (not reproduced) -> 0.0 (reproduced)" in capsys.readouterr().out
    assert main(["report", path, "--check", out, "--out", out]) == 2


@pytest.mark.slow
def test_a_locked_table_of_claims_costs_only_that_file(tmp_path, locked, capsys):
    (out := tmp_path / "out").mkdir()
    (out / "claims.csv").write_text("open in Excel")
    locked.add(out / "claims.csv")
    notebooks = [notebook(tmp_path / f"{name}.ipynb") for name in "ab"]
    assert main(["report", *notebooks, "--out", str(out)]) == 1
    assert capsys.readouterr().err.count("claims.csv could not be replaced") == 1
    assert (out / "claims.csv").read_text() == "open in Excel"
    assert 'href="b.html"' in (out / "index.html").read_text()


@pytest.mark.slow
def test_check_notices_changed_data_and_changed_findings_with_no_claims(tmp_path, capsys):
    (beats := tmp_path / "beats.txt").write_text("800\n810\n790\n" * 50)
    body = f"import fracrepair as fr\nprint('Shortest %.2f' % fr.read({str(beats)!r}).intervals.min())"
    path, out = notebook(tmp_path / "a.ipynb", body), str(tmp_path / "out")
    assert main(["report", path, "--out", out]) == 0
    beats.write_text("800\n820\n790\n" * 50)
    assert main(["report", path, "--check", out]) == 1
    printed = capsys.readouterr().out
    assert "beats.txt changed" in printed
    assert "Shortest" not in printed
    beats.write_text("800\n810\n700\n" * 50)
    assert main(["report", path, "--check", out]) == 1
    assert '"Shortest 0.79" -> "Shortest 0.70"' in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.extended
def test_runs_of_your_own_notebook_stand_side_by_side_and_credit_their_data(tmp_path, data_folder):
    body = "import fracrepair as fr\nprint(len(fr.load_physionet('chfdb', record)))"
    path, out = notebook(tmp_path / "a.ipynb", body), tmp_path / "out"
    for record in ("chf01", "chf03", "chf01"):
        assert main(["report", path, "-p", "record", record, "--out", str(out)]) == 0
    pages = [page.read_text() for page in out.glob("a*.html")]
    assert len(pages) == 2
    assert all("chfdb (" in page and "No public database" not in page for page in pages)


def test_check_imports_nothing_that_only_a_stored_report_names(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trap.py").write_text("open('imported', 'w')")
    stored = Outcome("02_event_repair", "", {"methods": "trap:spline"}, {}, {}, "", False, [], "")
    stored.save(tmp_path / "out" / "02_event_repair.json")
    assert main(["report", "--check", "out"]) == 2
    assert "-p methods trap:spline" in capsys.readouterr().err
    assert not (tmp_path / "imported").exists()
