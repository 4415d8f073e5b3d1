import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

import fracrepair as fr
from fracrepair.analysis import stored
from fracrepair.analysis.study import runner
from fracrepair.checks import InputError
from fracrepair.cli import main
from fracrepair.cli.batch import recordings
from fracrepair.report import render
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats


def save(path, seed=0, length=300):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, 1000 * faults.premature(heartbeats(length, seed), [50])[0], fmt="%d")


def analyze(*arguments):
    return main(["analyze", "--no-report", "--jobs", "1", *map(str, arguments)])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def with_a_page(file, out, page=lambda *arguments: "<p>page</p>"):
    with patch.object(render, "report_html", page):
        return main(["analyze", str(file), "--out", str(out)])


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "in/a/rr.txt", 1)
    save(tmp_path / "in/b/rr.txt", 2)
    return tmp_path


def test_a_folder_with_equal_names_and_a_bad_file(here, capsys):
    (here / "in/broken.txt").write_text("no numbers here")
    assert analyze("in") == 1
    assert "broken.txt: failed" in capsys.readouterr().err
    summary = pd.read_csv("fracrepair-results/summary.csv")
    assert summary.status.tolist() == ["done", "done", "failed"]
    assert summary.error.notna().tolist() == [False, False, True]
    for row in summary[:2].itertuples():
        expected, path = fr.analyze(fr.read(here / "in" / row.file)), here / "fracrepair-results" / row.result
        assert row.dfa_short == pytest.approx(expected.exponents["dfa_short"].value)
        assert stored.load_result(path)["exponents"] == stored.describe(expected)["exponents"]
        np.testing.assert_allclose(pd.read_csv(path.with_suffix(".csv")).interval_s, expected.intervals)


def test_json_prints_only_strict_json(here, capsys):
    save(here / "in/short.txt", length=120)
    assert analyze("in/short.txt", "--json") == 0
    record = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert record["exponents"]["dfa_long"]["value"] is None
    assert record == stored.load_result(next(here.glob("fracrepair-results/short-*.json")))
    assert analyze("in", "absent.txt", "--json") == 1
    assert ["error" in record for record in json.loads(capsys.readouterr().out)] == [False] * 3 + [True]


@pytest.mark.parametrize("change", ["nothing", "file", "settings", "version", "csv", "json"])
def test_a_rerun_skips_only_what_still_stands(here, capsys, monkeypatch, change):
    analyze("in/a", "--out", "out")
    before = contents(here / "out")
    if change == "file":
        save(here / "in/a/rr.txt", 3)
    elif change == "version":
        monkeypatch.setattr(recordings, "__version__", "99")
    elif change == "csv":
        next(here.glob("out/rr-*.csv")).unlink()
    elif change == "json":
        next(here.glob("out/rr-*.json")).unlink()
    assert analyze("in/a", "--out", "out", *(["--short", 4, 12] if change == "settings" else [])) == 0
    assert ("skipped" in capsys.readouterr().out) == (change == "nothing")
    assert (contents(here / "out") == before) == (change in ("nothing", "csv", "json"))


def test_a_failed_rerun_keeps_the_earlier_outputs_and_says_so(here):
    analyze("in/a", "--out", "out")
    before = contents(here / "out")
    assert analyze("in/a", "--out", "out", "--column", "mistyped") == 1
    assert contents(here / "out") | {name: before[name] for name in ("summary.csv", "study.csv")} == before
    row = pd.read_csv("out/summary.csv").iloc[0]
    assert "earlier run" in row.error
    assert np.isnan(row.dfa_short)


@pytest.mark.parametrize(
    "step", [(runner, "measure_timeline"), (recordings, "report_text"), (recordings, "csv_text")]
)
def test_an_interruption_loses_nothing(here, monkeypatch, step):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    file, out = here / "in/a/rr.txt", here / "out"
    with_a_page(file, out)
    before = contents(out)
    save(file, 3)
    monkeypatch.setattr(*step, interrupt)
    assert with_a_page(file, out) == 130
    assert contents(out) == before
    assert len(before) == 5


def test_no_page_is_left_beside_newer_numbers(here):
    with_a_page(here / "in/a/rr.txt", here / "out")
    assert list(here.glob("out/*.html"))
    assert analyze("in/a", "--out", "out", "--seed", 1) == 0
    assert not list(here.glob("out/*.html"))


def test_the_numbers_outlive_a_failed_report(here, capsys):
    assert with_a_page(here / "in/a/rr.txt", here / "out", page=lambda *arguments: 1 / 0) == 1
    assert ".html failed: ZeroDivisionError" in capsys.readouterr().err
    assert sorted(path.suffix for path in here.glob("out/rr-*")) == [".csv", ".json"]


def test_results_are_never_read_as_recordings(here):
    for out in ("in/first", "in/second", "in", "in", "."):
        assert analyze("in", "in/a/rr.txt", "--out", out) == 0
        assert len(pd.read_csv(here / out / "summary.csv")) == 2


def test_an_input_is_never_overwritten(here, capsys):
    save(here / "in/summary.csv")
    before = (here / "in/summary.csv").read_bytes()
    assert analyze("in", "--out", "in") == analyze("in/a", "--out", "in") == 2
    assert "overwritten" in capsys.readouterr().err
    assert (here / "in/summary.csv").read_bytes() == before


@pytest.mark.parametrize(
    "arguments",
    [
        ["empty"],
        ["in", "--window", 0],
        ["in", "--step", "nan"],
        ["in", "--periods", "absent.csv"],
        ["in", "--jobs", 0],
        ["in", "--detector", "x"],
        ["in", "--unit", "x"],
    ],
)
def test_a_bad_command_is_refused_before_any_work(here, arguments):
    (here / "empty").mkdir()
    assert analyze(*arguments) == 2
    assert not (here / "fracrepair-results").exists()


def test_an_output_folder_that_cannot_be_written_is_named(here, capsys):
    assert analyze("in", "--out", "in/a/rr.txt") == 2
    assert "Choose another --out" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="needs links, and names that are not UTF-8")
def test_no_folder_is_passed_over_in_silence(here, monkeypatch):
    save(here / "elsewhere" / os.fsdecode(b"M\xfcller.txt"))
    for link, target in {"linked": "elsewhere", "again": "in/a", "up": ".", "b/loop": "in"}.items():
        (here / "in" / link).symlink_to(here / target)
    (here / "in/locked").mkdir()
    scandir = os.scandir

    def guarded(path):
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied", str(path))
        return scandir(path)

    monkeypatch.setattr(os, "scandir", guarded)
    assert analyze("in") == 1
    summary = pd.read_csv("fracrepair-results/summary.csv")
    assert summary.status.tolist() == ["done", "done", "done", "failed"]
    assert "Permission denied" in summary.error[3]
    assert fr.load_result(here / "fracrepair-results" / summary.result[2])["name"] == "M?ller.txt"


def test_a_name_stays_text_in_the_summary(here):
    save(here / "=1+1.txt")
    assert analyze("=1+1.txt") == 0
    assert pd.read_csv("fracrepair-results/summary.csv").file[0] == "'=1+1.txt"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not readable"),
        ("[]", "not a result"),
        ('{"format": "fracrepair-analysis", "format_version": 99}', "version 99"),
        ('{"format": "fracrepair-analysis", "format_version": 1}', "incomplete"),
    ],
)
def test_a_bad_stored_result_is_refused(tmp_path, text, message):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(InputError, match=message):
        stored.load_result(tmp_path / "r.json")


def test_every_sample_export(samples, tmp_path):
    assert analyze(samples / "exports", "--out", tmp_path) == 1
    summary = pd.read_csv(tmp_path / "summary.csv")
    assert summary.intervals.fillna(0).tolist() == [4_999, 8_174, 423, 4_117, 442, 0, 3_581, 979]
    assert summary.dfa_short.notna().sum() == 7
    assert "Too much was edited" in summary.warnings[0]


def test_it_runs_outside_the_main_thread(here):
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(analyze, "in").result() == 0


def test_the_command_module_is_light():
    code = "import sys, fracrepair.cli.analyze; sys.exit('numba' in sys.modules or 'pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.slow
def test_two_workers_and_a_cluster_give_the_same_files(here):
    distributed = pytest.importorskip("distributed")
    assert analyze("in", "--out", "one") == analyze("in", "--out", "two", "--jobs", 2) == 0
    options = {"host": "127.0.0.1", "dashboard_address": None, "processes": False, "protocol": "tcp"}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        assert analyze("in", "--out", "cluster", "--scheduler", cluster.scheduler_address) == 0
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) > 0
    assert contents(here / "one") == contents(here / "two") == contents(here / "cluster")


@pytest.mark.slow
def test_the_report_is_about_the_file_and_keeps_its_names_text(here):
    name = "<b onclick=x> $a_b$ 'é'.csv"
    values = "".join(f"{k},{value:.0f}\n" for k, value in enumerate(1000 * heartbeats(150)))
    (here / name).write_text("beat,<script>rr</script>\n" + values)
    assert main(["analyze", name, "--column", "<script>rr</script>"]) == 0
    page = next(here.glob("fracrepair-results/*.html")).read_text(encoding="utf-8")
    assert "<b onclick" not in page
    assert "<script>rr" not in page
    assert "withheld" in page
    assert "Methods paragraph" in page
    assert "Exercises" not in page
    assert page.count("<img") == 4


@pytest.mark.slow
def test_reports_in_one_process_do_not_affect_each_other(here):
    assert main(["analyze", "in", "--jobs", "1", "--out", "both"]) == 0
    (here / "in/a/rr.txt").unlink()
    assert main(["analyze", "in", "--jobs", "1", "--out", "one"]) == 0
    (page,) = (here / "one").glob("rr-*.html")
    assert page.read_bytes() == (here / "both" / page.name).read_bytes()


@pytest.mark.slow
def test_a_report_loads_neither_jupyter_nor_the_studies(here):
    program = "import sys, fracrepair.cli as cli; cli.main(['analyze', 'in/a/rr.txt']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()[-1].split()
    assert "fracrepair.report.recording" in loaded
    assert not {"nbformat", "nbconvert", "papermill", "IPython", "fracrepair.studies"} & {*loaded}


@pytest.mark.parametrize("pattern", ["summary.csv", "rr-*.csv", "rr-*.json"])
def test_a_locked_output_costs_only_that_file(pattern, here, locked, capsys):
    assert analyze("in", "--out", "out") == 0
    before = contents(here / "out")
    locked.add(file := min((here / "out").glob(pattern)))
    assert analyze("in", "--out", "out", "--method", "LI") == 1
    assert f"{file.name} could not be replaced" in capsys.readouterr().err
    after = contents(here / "out")
    assert after.keys() == before.keys()
    assert [name for name in after if after[name] == before[name]] == [file.name]
    assert pd.read_csv("out/study.csv").dfa_short.notna().all()

    locked.clear()
    assert analyze("in", "--out", "out", "--method", "LI") == 0
    assert file.read_bytes() != before[file.name]
