"""The notebooks on data that the user names, by the command and by plain papermill."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest

import fracrepair as fr
from fracrepair.analysis.settings import Settings
from fracrepair.checks import InputError
from fracrepair.cli import main
from fracrepair.report.cohort import open_cohorts
from fracrepair.report.notebooks import (
    all_notebooks,
    declared_parameters,
    find_notebook,
    is_lesson,
    page_name,
)
from fracrepair.simulate.cohort import heartbeats

each_notebook = pytest.mark.parametrize("path", all_notebooks(), ids=lambda path: path.stem)
ON_COHORTS = ["00", "04", "05", "06", "09", "11", "12"]
# The papers' data, the lessons' words for it, and the verdicts.
NOT_OF_A_REPORT = re.compile(
    r"nsrdb|chfdb|nsr2db|mitdb|gaitndd|slpdb|actes|16265|18184|chf\d|Holter|heart.failure|healthy|failing"
    r"|Huntington|apnoea|reproduced|Replication|Exercise \d|stands in|(?<!np\.)\bnan\b",
    re.IGNORECASE,
)


@pytest.fixture(autouse=True)
def one_worker(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


def folder_of(path, count=3, seed=0, length=900):
    path.mkdir(parents=True)
    for number in range(count):
        np.savetxt(path / f"0{number}.txt", 1000 * heartbeats(length, rng=seed + number), fmt="%.1f")
    return path


@pytest.fixture
def mine(tmp_path):
    folder = folder_of(tmp_path / "_my $own_1$ <i>")
    (folder / "notes.txt").write_text("nothing\nhere\n")
    np.savetxt(folder / "scrap.txt", heartbeats(30, rng=0))
    return folder


def words_in(notebook):
    """All that its cells showed, with the descriptions of its figures."""
    outputs = [output for cell in nbformat.read(notebook, 4).cells for output in cell.get("outputs", ())]
    # A progress bar starts each of its lines anew.
    assert [each.text for each in outputs if each.get("name") == "stderr" and "\r" not in each.text] == []
    shown = [
        output.get("data", {}).get(kind, "") for output in outputs for kind in ("text/markdown", "text/html")
    ]
    return re.sub(r"base64,[^\"]*", "", "\n".join(shown))


def report(number, out, browser, **parameters):
    """The visible text of the page, once it is known to name nothing of the papers' data."""
    options = [word for name, value in parameters.items() for word in ("-p", name, str(value))]
    assert main(["report", number, "--out", str(out), *options]) == 0
    name = page_name(find_notebook(number), parameters)
    outcome = json.loads((out / f"{name}.json").read_text())
    assert not (outcome["claims"] or outcome["conclusions"] or outcome["simulated"])
    page = browser.new_page()
    page.goto((out / f"{name}.html").as_uri())
    assert page.evaluate("document.images.length && [...document.images].every(each => each.naturalWidth)")
    text = page.inner_text("main")
    assert NOT_OF_A_REPORT.findall(text + words_in(out / f"{name}.ipynb")) == []
    return text


@each_notebook
def test_papermill_sees_every_parameter_and_its_help(path):
    seen = papermill.inspect_notebook(str(path))
    assert set(seen) == set(declared_parameters(path))
    assert [name for name, about in seen.items() if not about["help"]] == []
    assert ({"cohort", "record"} <= set(seen)) == (path.stem[:2] in ON_COHORTS)


@pytest.mark.parametrize("number", [*ON_COHORTS, "10"])
def test_no_cell_of_a_report_needs_one_of_the_lesson(number):
    cells = nbformat.read(find_notebook(number), 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code" and not is_lesson(cell))
    command = [sys.executable, "-m", "ruff", "check", "--select", "F821", "-"]
    undefined = subprocess.run(command, input=code, capture_output=True, text=True)
    assert undefined.returncode == 0, undefined.stdout


def test_the_defaults_of_the_notebook_for_one_recording_are_the_librarys():
    cells = nbformat.read(find_notebook("08"), 4).cells
    cell = next(cell for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    defaults = {}
    exec(cell.source, defaults)
    shared = {each.name: defaults[each.name] for each in fields(Settings) if each.name in defaults}
    assert len(shared) > 8
    assert Settings(**shared) == Settings()


@pytest.mark.slow
@pytest.mark.parametrize(
    "number",
    [each if each == "04" else pytest.param(each, marks=pytest.mark.extended) for each in ON_COHORTS],
)
def test_a_report_on_a_folder_names_it_and_what_was_left_out(number, mine, tmp_path, browser):
    two = {"other_cohort": folder_of(tmp_path / "theirs", seed=9)} if number in ("04", "06", "11") else {}
    text = report(number, tmp_path / "out", browser, cohort=mine, **two)
    assert mine.name in text.splitlines()[2]
    assert "theirs" in text or not two
    left_out = text[text.rindex("Recordings left out") :]
    assert re.search(r"notes.txt\s+It holds no table", left_out)
    # These two show one recording, and try no other.
    assert "scrap.txt" in left_out or number in ("00", "09")
    assert "This is left out, since" in text or number not in ("04", "09")


@pytest.mark.slow
@pytest.mark.extended
def test_a_wrong_measure_is_refused_on_a_page_with_no_traceback(mine, tmp_path):
    out = tmp_path / "out"
    assert main(["report", "10", "--out", str(out), "-p", "cohort", str(mine), "-p", "measure", "HF"]) == 1
    page = next(out.glob("10*.html")).read_text("utf-8")
    assert page.count("measure must be one of") == 1
    assert "most recent call last" not in page


@pytest.mark.slow
@pytest.mark.extended
def test_a_study_is_planned_on_a_cohorts_own_windows(tmp_path, browser):
    from statsmodels.stats.power import TTestIndPower, TTestPower

    folder, out = folder_of(tmp_path / "pilot", count=5), tmp_path / "out"
    np.savetxt(folder / "05.txt", 1000 * heartbeats(1_800, rng=5), fmt="%.1f")  # the only one with two of 10
    np.savetxt(folder / "fibrillation.txt", np.random.default_rng(0).gamma(16, 45, 900), fmt="%.1f")
    text = report("10", out, browser, cohort=folder, measure="hf", difference=0.2, minutes="2,5,10,60")
    assert "a ratio of 1.22 in the HF power (ms²) with 5 minutes" in text
    assert pd.read_csv(next(out.glob("*/left_out.csv"))).recording.tolist() == ["fibrillation.txt"]
    plan = pd.read_csv(next(out.glob("*/plan.csv")), index_col="minutes")
    assert plan.pairs.notna().to_dict() == {2: True, 5: True, 10: False}
    logs = [np.log(fr.analyze(file).over_time(120, 120, "hf").value) for file in folder.glob("0*")]
    assert plan["SD within a person"][2] == pytest.approx(np.mean([x.var(ddof=1) for x in logs]) ** 0.5)
    assert plan["SD between people"][2] == pytest.approx(np.concatenate(logs).std(), rel=0.2)
    for _, (_, between, each, within, pairs) in plan.dropna().iterrows():
        assert each == np.ceil(TTestIndPower().solve_power(0.2 / between, alpha=0.05, power=0.8))
        assert pairs == np.ceil(TTestPower().solve_power(0.2 / within / 2**0.5, alpha=0.05, power=0.8))


@pytest.mark.slow
@pytest.mark.extended
@pytest.mark.parametrize("number", ["04", "05", "06"])
def test_a_report_on_another_database(number, data_folder, tmp_path, browser, monkeypatch):
    (tmp_path / "restdb").mkdir()
    for file in data_folder.glob("fantasia/f1y0[1-4].*"):
        shutil.copy(file, tmp_path / "restdb")
    (tmp_path / "restdb" / "RECORDS").write_text("f1y01\nf1y02\nf1y03\nf1y04\n")
    monkeypatch.setenv("FRACREPAIR_DATA", str(tmp_path))
    text = report(number, tmp_path / "out", browser, cohort="restdb", record="f1y02")
    assert "f1y02 of restdb" in text
    assert "references of restdb" in text or number != "05"


@pytest.mark.slow
@pytest.mark.extended
def test_the_stages_of_a_folder_come_from_a_file_of_them(mine, tmp_path, browser):
    folder = folder_of(tmp_path / "nights", length=2_400)
    stages = tmp_path / "stages.csv"
    stages.write_text("name,start,end\nW,0,850\nN2,850,1800\n")
    text = report("12", tmp_path / "out", browser, cohort=folder, stages_file=stages)
    assert re.search(r"3 awake, 3 in light sleep", text)


@pytest.mark.slow
@pytest.mark.extended
@pytest.mark.parametrize("number", ON_COHORTS)
def test_plain_papermill_runs_every_cell_on_a_folder(number, mine, tmp_path):
    command = [sys.executable, "-m", "papermill", str(find_notebook(number)), str(tmp_path / "out.ipynb")]
    options = ["-p", "cohort", str(mine), "-p", "record", "01"]  # papermill makes the number 1 of this name
    options += {"05": ["-p", "repeats", "2"], "06": ["-p", "replicates", "19", "-p", "runs", "1"]}.get(
        number, []
    )
    run = subprocess.run([*command, *options], capture_output=True, text=True, timeout=400)
    assert run.returncode == 0, run.stderr
    assert "unknown parameter" not in run.stderr
    cells = nbformat.read(tmp_path / "out.ipynb", 4).cells
    assert all(cell.execution_count for cell in cells if cell.cell_type == "code")
    words = words_in(tmp_path / "out.ipynb")
    assert "01&#46;txt" in words
    assert "no verdict" in words
    assert "opens the controls" in words  # the explorer is a plain figure
    assert not re.search(r"reproduced|\bnan\b", words)


@pytest.mark.slow
@pytest.mark.extended
def test_reports_stand_side_by_side_and_can_be_checked(tmp_path, capsys):
    out = tmp_path / "out"
    for seed, parent in enumerate(("first", "second")):
        folder = folder_of(tmp_path / parent / "beats", seed=5 * seed)
        assert main(["report", "00", "-p", "cohort", str(folder), "--out", str(out)]) == 0
    pages = [page.name for page in out.glob("00*.html")]
    assert len(pages) == 2
    assert all(f'href="{page}"' in (out / "index.html").read_text() for page in pages)
    assert main(["report", "--check", str(out)]) == 0
    np.savetxt(folder / "00.txt", 1000 * heartbeats(900, rng=99), fmt="%.1f")
    assert main(["report", "--check", str(out)]) == 1
    assert "00.txt changed" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("number", "name", "value"),
    [
        ("04", "samples", 10_000),
        ("04", "q", 0),
        ("05", "tolerance", -1.0),
        ("05", "spacing", "even"),
        ("06", "replicates", 5),
        ("09", "window", 0.0),
    ],
)
def test_a_parameter_out_of_range_is_refused_by_name_in_the_set_up(number, name, value):
    _, parameters, set_up = nbformat.read(find_notebook(number), 4).cells[:3]
    with pytest.raises(InputError, match=rf"\b{name}\b"):
        exec(f"{parameters.source}\n{name} = {value!r}\n{set_up.source}", {})


def test_a_bad_name_is_refused_by_its_parameter_and_nothing_is_simulated(mine, tmp_path):
    with pytest.raises(InputError, match="Parameter cohort cannot be 'nowhere'"):
        open_cohorts("nowhere", "", {})
    with pytest.raises(InputError, match="Parameter other_cohort cannot be"):
        open_cohorts(mine, tmp_path / "absent", {})
    with pytest.raises(InputError, match="Parameter other_cohort is the same"):
        open_cohorts(mine, f"{mine}/", {})
    (cohort,) = open_cohorts(mine, "", {})
    assert [cohort.example(record) for record in ("01.txt", "01", 1)] == ["01.txt"] * 3
    with pytest.raises(InputError, match=r"Parameter record must be one recording of .* 00.txt"):
        cohort.example("16265")
    with pytest.raises(InputError, match=r"Parameter record: notes.txt cannot be used"):
        cohort.example("notes")


@pytest.mark.slow
@pytest.mark.extended
def test_with_only_the_controls_at_hand_the_gait_lesson_is_simulated(data_folder, tmp_path, monkeypatch):
    (tmp_path / "gaitndd").mkdir()
    for file in data_folder.glob("gaitndd/control*"):
        shutil.copy(file, tmp_path / "gaitndd")
    monkeypatch.setenv("FRACREPAIR_DATA", str(tmp_path))
    assert main(["report", "11", "--out", str(tmp_path / "out")]) == 0
    assert json.loads((tmp_path / "out" / "11_gait.json").read_text())["simulated"]


@pytest.mark.slow
@pytest.mark.extended
@pytest.mark.parametrize("number", ["02", "03"])
def test_a_file_is_tried_with_its_own_losses(number, tmp_path):
    x = heartbeats(1_000, rng=0)
    x[5::10] = np.nan
    np.savetxt(file := tmp_path / "lossy.csv", x, header="rr (s)", comments="")
    options = ["-p", "files", str(file), "-p", "runs", "3", "--data", "simulated", "--out", str(tmp_path)]
    assert main(["report", number, *options]) == 0
    stem = find_notebook(number).stem
    expected = fr.try_repairs(file, "spectral")
    assert pd.read_csv(tmp_path / stem / "your_repairs_1.csv").rmse[0] == pytest.approx(
        expected.to_frame().rmse.iloc[0]
    )
    assert "needs 10.0% of it repaired" in words_in(tmp_path / f"{stem}.ipynb")


@pytest.mark.slow
@pytest.mark.extended
def test_a_report_holds_no_path_above_its_folder_and_can_be_checked(tmp_path, monkeypatch, capsys):
    walks, out = folder_of(tmp_path / "Jane_Doe" / "walks", length=200), tmp_path / "out"
    (walks / "broken.txt").symlink_to(walks / "nothing")
    assert main(["report", "11", "-p", "cohort", str(walks), "--out", str(out)]) == 0
    for file in filter(Path.is_file, out.rglob("*")):
        assert b"Jane_Doe" not in file.read_bytes() + bytes(file.relative_to(out)), file
    assert main(["report", "--check", str(out)]) == 0
    monkeypatch.setenv("FRACREPAIR_CACHE", str(tmp_path / "another computer"))
    assert main(["report", "--check", str(out)]) == 2
    assert "-p cohort PATH" in capsys.readouterr().err
