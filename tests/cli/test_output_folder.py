"""The output folder stays consistent, keeps what the user changed, and holds no path above their folder."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fracrepair.cli import main
from fracrepair.cli.batch import folder, recordings
from fracrepair.simulate.cohort import heartbeats


def save(name, seed=0):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(name, 1000 * heartbeats(330, seed, failing=seed > 3), fmt="%d")


def analyze(*arguments, reports=False):
    return main(
        ["analyze", "--jobs", "1", "--out", "out", *map(str, arguments), *["--no-report"] * (not reports)]
    )


def outputs():
    return sorted(re.sub(r"-[0-9a-f]{8}", "", path.name) for path in Path("out").glob("[!.]*"))


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate("abcd"):
        save(f"in/{name}.txt", seed)
    Path("groups.csv").write_text("file,group\na,x\nb,x\nc,y\nd,y\n")


@pytest.mark.parametrize("pattern", ["summary.csv", "study.csv", "a-*.csv", "a-*.json"])
def test_a_file_that_the_user_changed_is_never_replaced(pattern, capsys):
    analyze("in")
    (file,) = Path("out").glob(pattern)
    file.write_text(edited := file.read_text() + "my notes")
    for _ in range(2):
        assert analyze("in", "--short", 4, 12) == 0
        assert f"The new one is {file.stem}-2{file.suffix}" in capsys.readouterr().err
    assert file.read_text() == edited
    file.unlink()
    assert analyze("in", "--short", 4, 12) == 0
    assert (file.exists(), list(Path("out").glob("*-2.*"))) == (True, [])


@pytest.mark.slow
def test_nothing_stale_remains():
    assert analyze("in", "--groups", "groups.csv", "--window", 120) == 0
    analyze("in/d.txt", "--no-repair")
    Path("in/d.txt").unlink()
    Path("in/c.txt").write_text("no numbers any more")
    assert analyze("in") == 1
    assert outputs() == ["a.csv", "a.json", "b.csv", "b.json", "study.csv", "summary.csv"]


def test_files_that_are_analysed_one_by_one_keep_their_results():
    assert analyze("in/a.txt") == analyze("in/b.txt") == 0
    assert outputs() == ["a.csv", "a.json", "b.csv", "b.json", "study.csv", "summary.csv"]


def test_an_interrupted_run_leaves_no_summary_of_other_numbers(monkeypatch):
    def until_b(task, *results, series_text=recordings.series_text):
        if task.name == "b.txt":
            raise KeyboardInterrupt
        return series_text(task, *results)

    analyze("in")
    monkeypatch.setattr(recordings, "series_text", until_b)
    assert analyze("in", "--no-repair") == 130
    assert outputs() == [f"{name}.{suffix}" for name in "abcd" for suffix in ("csv", "json")]


def test_one_run_at_a_time(capsys):
    with folder.opened(Path("out"), []):
        assert analyze("in") == 2
    assert "Another run" in capsys.readouterr().err
    assert (outputs(), analyze("in")) == ([], 0)


def test_a_summary_of_unknown_origin_is_left_alone():
    analyze("in")
    Path("out", folder.LEDGER).unlink()
    assert analyze("in", "--no-repair") == 2


def test_a_table_with_other_letters_has_a_mark_for_excel():
    save("in/α.txt")
    analyze("in")
    assert Path("out/summary.csv").read_bytes().startswith(b"\xef\xbb\xbffile,")
    assert pd.read_csv("out/summary.csv").file.iloc[-1] == "α.txt"


def test_the_command_takes_a_database(data_folder, capsys):
    for _ in range(2):
        assert analyze("gaitndd", "--no-repair") == 0
    assert capsys.readouterr().out.count("skipped") == 64
    assert "control1" in pd.read_csv("out/summary.csv").file.tolist()


def test_equal_names_in_two_folders_are_numbered():
    save("Jane_Doe/rr.txt")
    save("John_Roe/rr.txt", 1)
    analyze("Jane_Doe", "John_Roe")
    assert pd.read_csv("out/summary.csv").file.tolist() == ["1/rr.txt", "2/rr.txt"]


@pytest.mark.slow
def test_the_pages_are_for_a_paper_and_hold_no_path(tmp_path, capsys, browser):
    secret = tmp_path / "Jane_Doe"
    files = [secret / f"night/{seed}.txt" for seed in range(8)]
    list(map(save, files, range(8)))
    (secret / "broken.txt").symlink_to(secret / "nothing")
    rows = [
        f"{file},{'normal' if seed < 4 else 'failing'}"
        for seed, file in enumerate([*files, secret / "gone.txt"])
    ]
    (secret / "groups.csv").write_text("\n".join(["file,group", *rows]))
    (secret / "periods.csv").write_text("name,start,end\nrest,0,100\ntask,100,200\n")
    lists = ("--groups", secret / "groups.csv", "--periods", secret / "periods.csv")
    assert analyze(secret, *lists, "--json", reports=True) == 1
    printed = capsys.readouterr().out
    assert json.loads(printed)[1]["file"] == "night/0.txt"
    for text in (printed, *(path.read_text("utf-8") for path in Path("out").iterdir())):
        assert "Jane_Doe" not in text
        assert tmp_path.name not in text

    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.goto(Path("out/groups.html").absolute().as_uri())
    test = (
        pd.read_csv("out/study-differences.csv").query("within == 'rest' and measure == 'spectral'").iloc[0]
    )
    summary = page.inner_text(".summary")
    assert (
        f"In period rest, the spectral exponent is {-test.difference:.2f} lower in failing than in normal"
        in summary
    )
    assert "scaling patterns" in summary
    assert f"{test.first_mean:.2f} ± {test.first_sd:.2f} (n=4)" in page.inner_text("tbody")
    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(
            "[...document.querySelectorAll('.scroll')].every(e => e.scrollWidth <= e.clientWidth)"
        )
    page.click("text=All recordings")
    page.click("text=night/0.txt")
    assert page.title().startswith("night/0.txt")
    assert "task" in page.inner_text("table.stacked")
    assert page.get_attribute("text=All recordings", "href") == "index.html"
