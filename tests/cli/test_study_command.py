"""`fracrepair analyze` on a whole study: the index page, groups, parts, windows and periods."""

import base64
import json
import re
import shutil
import unicodedata
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import fracrepair as fr
from fracrepair.analysis.study import runner
from fracrepair.cli import main
from fracrepair.report import render
from fracrepair.report import study as study_page
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats

GROUPS = "file,group\na.txt,007\nb.txt,007\nc.txt,none\nd.txt,none\n"


def save(name, seed=0, length=300, early=(50,)):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(name, 1000 * faults.premature(heartbeats(length, seed), early)[0], fmt="%d")


def analyze(*arguments):
    return main(["analyze", "--jobs", "1", "--out", "out", *map(str, arguments)])


def as_text(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate("abcd"):
        save(f"in/{name}.txt", seed)
    Path("groups.csv").write_text(GROUPS)


@pytest.fixture
def handed(monkeypatch):
    """The study and the comparisons that each page of groups is given. No page is drawn."""
    given = []

    def page(title, show, parameters, index):
        if "groups" in title:
            show(None)
        return "<p>page</p>"

    monkeypatch.setattr(render, "report_html", page)
    monkeypatch.setattr(
        study_page, "study_report", lambda page, study, every: given.append((study, every[0]))
    )
    return given


def groups_in(handed):
    return handed[-1][0].design.cells.group.tolist()


def test_the_index_puts_trouble_first_and_links_each_report(handed):
    save("in/sub/<b>#1 é.txt", length=150)
    Path("in/z.txt").write_text("no numbers here")
    assert analyze("in") == 1
    page = Path("out/index.html").read_text(encoding="utf-8")
    rows = page.partition("<tbody>")[2].split("<tr>")[1:]
    names = [re.search(r"<td>(?:<a [^>]*>)?([^<]*)", row)[1].strip() for row in rows]
    assert names == ["z.txt", "sub/&lt;b&gt;#1 é.txt", "a.txt", "b.txt", "c.txt", "d.txt"]
    assert "withheld" in rows[1]
    assert "<b>" not in page
    links = {link.replace("%C3%A9", "é") for link in re.findall(r'href="([^"]+html)"', page)}
    assert links == {path.name for path in Path("out").glob("*-*.html")}
    exponent = fr.analyze(fr.read("in/a.txt")).exponents["dfa_short"]
    assert f"{exponent.value:.2f}" in rows[2]
    pictures = re.findall(r'base64,([^"]+)', page)
    assert len(set(pictures)) == 5
    _, ticks = ElementTree.fromstring(base64.b64decode(pictures[1]))
    assert int(re.match(r"M(\d+)", ticks.get("d"))[1]) == pytest.approx(240 * 50 / 300, abs=2)
    assert analyze("in") == 1
    assert Path("out/index.html").read_text(encoding="utf-8") == page


def test_a_users_files_keep_their_names(handed):
    own = ["index.html", "groups.html", "groups-differences.csv", "groups-patterns.csv"]
    Path("out").mkdir()
    for name in own:
        Path("out", name).write_text("mine")
    assert analyze("in", "--groups", "groups.csv") == analyze("in", "--groups", "groups.csv") == 0
    assert {Path("out", name).read_text() for name in own} == {"mine"}
    assert len(list(Path("out").glob("*-2.*"))) == 4
    assert not list(Path("out").glob("*-3.*"))
    assert 'href="groups-2.html"' in Path("out/index-2.html").read_text()


def test_lists_and_outputs_in_the_folder_are_not_recordings(handed):
    Path("in/groups.csv").write_text(GROUPS)
    Path("in/periods.csv").write_text("Name;Start;End\nrest;0;100\n")
    Path("in/ages.csv").write_text(GROUPS.replace("group", "group,age"))
    assert analyze("in", "in/ages.csv", "--groups", "in/ages.csv", "--out", "in") == 0
    Path("in/ages.csv").unlink()
    assert analyze("in", "--out", "in") == 0
    assert len(pd.read_csv("in/summary.csv")) == 4
    assert Path("in/groups.csv").read_text() == GROUPS


def test_a_summary_used_as_the_groups_file_is_kept(handed):
    analyze("in", "--no-report")
    pd.read_csv("out/summary.csv").assign(group=list("xxyy")).to_csv("out/summary.csv", index=False)
    assert analyze("in", "--groups", "out/summary.csv") == 2
    shutil.move("out/summary.csv", "groups.csv")
    assert analyze("in", "--groups", "groups.csv", "--no-report") == 0
    assert handed[0][1].groups == ("x", "y")


def test_groups_come_from_the_stored_results(handed, monkeypatch, capsys):
    analyze("in")
    capsys.readouterr()
    monkeypatch.setattr(
        runner, "repaired_timeline", lambda *arguments, **options: pytest.fail("analysed again")
    )
    assert analyze("in", "--groups", "groups.csv", "--json") == 0
    assert len(json.loads(capsys.readouterr().out)) == 4
    results = [fr.analyze(fr.read(f"in/{name}.txt")) for name in "abcd"]
    expected = fr.compare({"007": results[:2], "none": results[2:]})
    pd.testing.assert_frame_equal(handed[0][1].tests, expected.tests)
    for name, table in {"differences": expected.to_frame(), "patterns": expected.pattern.to_frame()}.items():
        written = as_text(f"out/groups-{name}.csv")
        assert (written.first_group[0], written.second_group[0]) == ("007", "none")
        np.testing.assert_allclose(written.p.astype(float), table.p)


def test_what_either_side_lacks_is_named(handed, capsys):
    save("in/unlisted.txt")
    Path("in/broken.txt").write_text("no numbers here")
    Path("groups.csv").write_text(GROUPS + "gone.txt,none\nbroken.txt,none\n")
    assert analyze("in", "--groups", "groups.csv") == 1
    broken, absent, unlisted = handed[0][0].warnings
    assert absent.endswith(": gone.txt.")
    assert unlisted.endswith("unlisted.txt.")
    assert broken.endswith(": broken.txt.")
    for text in (capsys.readouterr().err, Path("out/index.html").read_text()):
        assert absent in text
        assert unlisted in text


@pytest.mark.parametrize(("mark", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")])
def test_a_groups_file_as_a_spreadsheet_saves_it(handed, mark, encoding):
    rows = [
        "Group, File,Age",
        "âgé,a",
        "",
        "âgé,in\\b.txt,70",
        f"=1+1,{Path('in/c.txt').absolute()}",
        "=1+1,./d.txt",
        ",,",
    ]
    Path("groups.csv").write_bytes("\r\n".join(rows).replace(",", mark).encode(encoding))
    assert analyze("in", "--groups", "groups.csv", "--no-report") == 0
    assert groups_in(handed) == ["âgé", "âgé", "=1+1", "=1+1"]
    assert as_text("out/groups-differences.csv").second_group[0] == "'=1+1"


@pytest.mark.parametrize(("on_disk", "listed"), [("NFD", "NFC"), ("NFC", "NFD"), ("NFD", "NFD")])
def test_accented_names_find_their_rows_in_either_unicode_form(handed, on_disk, listed):
    for seed, name in enumerate(["Zoé", "Åsa", "Íñigo", "Jürgen"]):
        save(unicodedata.normalize(on_disk, f"été/{name}.txt"), seed)
    rows = "file,group\nété/Zoé.txt,x\nété/Åsa.txt,x\nété/Íñigo.txt,y\nété/Jürgen.txt,y\n"
    Path("groups.csv").write_text(unicodedata.normalize(listed, rows), encoding="utf-8")
    assert fr.study(design="groups.csv").to_frame().dfa_short.count() == 4
    # The command also takes the end of a path, and a name without its suffix.
    rows = rows.replace("été/Zoé.txt", "Zoé").replace("été/Åsa", "Åsa")
    Path("groups.csv").write_text(unicodedata.normalize(listed, rows), encoding="utf-8")
    assert analyze(unicodedata.normalize(on_disk, "été"), "--groups", "groups.csv", "--no-report") == 0
    assert groups_in(handed) == ["x", "x", "y", "y"]


def test_a_periods_file_is_no_recording_under_either_spelling_of_its_name():
    stored, typed = Path(unicodedata.normalize("NFD", "in/périodes.csv")), Path("in/périodes.csv")
    stored.write_text("name,start,end,note\nrest,0,200,\n")
    if not typed.exists():  # on macOS it does
        typed.hardlink_to(stored)
    assert analyze("in", "--periods", typed, "--no-report") == 0
    assert len(pd.read_csv("out/summary.csv")) == len(list(Path("out").glob("*.periods.csv"))) == 4


def test_subjects_pair_the_groups_and_repeats_are_averaged(handed):
    save("in/e.txt", 4)
    save("in/f.txt", 5)
    rows = ["file,group,subject", "a,x,01", "b,x,1", "c,y,1", "d,y,01", "e,y,01", "f,y,alone"]
    Path("groups.csv").write_text("\n".join(rows))
    assert analyze("in", "--groups", "groups.csv", "--no-report") == 2
    assert analyze("in", "--groups", "groups.csv", "--no-report", "--paired") == 0
    comparison = handed[0][1]
    a, b, c, d, e, _ = pd.read_csv("out/summary.csv").dfa_short
    assert comparison.paired
    assert comparison.differences["dfa_short"].first == pytest.approx([a, b])
    assert comparison.differences["dfa_short"].second == pytest.approx([(d + e) / 2, c])
    assert comparison.left_out["dfa_short"] == ("f.txt",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a.txt,x\nb.txt,y\n", "heading `file`"),
        ("PK\x03\x04\0", "must be a CSV"),
        (GROUPS.replace("d.txt,none", "d.txt,None"), "Spell them alike"),
        (GROUPS.replace("d.txt,none", "d.txt,NA"), "'none' needs at least 2"),
        (GROUPS.replace("none", "007"), "two groups or more"),
        (GROUPS + "a.txt,none\n", "two rows for a.txt"),
        (GROUPS + "e,f.txt,none\n", "more cells"),
        (GROUPS + "same.txt,none\n", "more of its path"),
        (GROUPS.replace("d.txt", "typo.txt"), "has 1. In groups.csv, but not among the recordings: typo.txt"),
    ],
)
def test_a_bad_groups_file_is_refused_before_any_work(text, message, capsys):
    save("in/1/same.txt")
    save("in/2/same.txt")
    Path("groups.csv").write_text(text)
    assert analyze("in", "--groups", "groups.csv") == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


def test_groups_that_cannot_be_compared_leave_the_rest(handed, capsys):
    Path("in/d.txt").write_text("no numbers here")
    assert analyze("in", "--groups", "groups.csv") == 1
    assert "'none' has 1" in capsys.readouterr().err
    assert "groups.html" not in Path("out/index.html").read_text()


@pytest.fixture
def stacked():
    parts = {
        name: np.round(1000 * heartbeats(300, seed))
        for seed, name in enumerate(["=1+1", "NA1", "a/b", "A:b", "007", "7"])
    }
    rows = [f"{name},{value:.0f}\n" for name, values in parts.items() for value in values]
    Path("stacked.csv").write_text("ID,RR (ms)\n" + "".join(rows))
    return parts


def test_each_part_has_its_own_outputs_and_row(handed, stacked, capsys):
    assert analyze("stacked.csv", "--by", "ID") == 0
    summary = as_text("out/summary.csv")
    assert summary.part.str.lstrip("'").tolist() == list(stacked)
    for row, values in zip(summary.itertuples(), stacked.values(), strict=True):
        assert float(row.dfa_short) == pytest.approx(fr.analyze(values / 1000).exponents["dfa_short"].value)
        assert fr.load_result(Path("out", row.result))["part"] == row.part.lstrip("'")
    assert "stacked.csv [=1+1]" in Path("out/index.html").read_text()
    assert analyze("stacked.csv", "in/a.txt", "--by", "ID") == 1
    printed = capsys.readouterr()
    assert printed.out.count("skipped") == 6
    assert "a.txt: failed" in printed.err


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("file,group", "{},{}"),
        ("file,part,group", "stacked.csv,{},{}"),
        ("file,subject,group", "stacked,{},{}"),
    ],
)
def test_a_groups_file_names_parts(handed, stacked, headings, row):
    rows = [row.format(*pair) for pair in zip([*stacked, "gone"], "xyxyxyy", strict=True)]
    Path("groups.csv").write_text("\n".join([headings, *rows]))
    assert analyze("stacked.csv", "--by", "ID", "--groups", "groups.csv", "--no-report") == 0
    short = pd.read_csv("out/summary.csv").dfa_short
    assert handed[0][1].differences["dfa_short"].second == pytest.approx([short[1], short[3], short[5]])
    assert "gone" in handed[0][0].warnings[-1]


def test_windows_and_periods_are_written_and_count_as_outputs(capsys):
    Path("periods.csv").write_text("name,start,end\n007,0,120\nnone,100,240.5\n=1+1,0,240\n")
    command = ["in/a.txt", "--no-report", "--window", 120, "--step", 30, "--periods", "periods.csv"]
    assert analyze(*command) == 0
    result = fr.analyze(fr.read("in/a.txt"))
    (windows,), (periods,) = (list(Path("out").glob(f"*.{name}.csv")) for name in ("windows", "periods"))
    expected = result.over_time(window=120, step=30).to_frame()
    np.testing.assert_allclose(
        pd.read_csv(windows)[["time_s", "dfa_short"]], expected[["time_s", "dfa_short"]]
    )
    assert as_text(periods).iloc[:, 0].tolist() == ["007", "none", "'=1+1"]
    assert pd.read_csv(periods).dfa_short[1] == pytest.approx(
        result.periods({"": (100, 240.5)}).to_frame().dfa_short.iloc[0]
    )

    def skipped():
        capsys.readouterr()
        assert analyze(*command) == 0
        return "skipped" in capsys.readouterr().out

    assert skipped()
    windows.unlink()
    assert not skipped()
    Path("periods.csv").write_text("name,start,end\nrest,0,200\n")
    assert not skipped()
    assert analyze("in/a.txt", "--no-report", "--seed", 1) == 0
    assert not windows.exists()
    assert not periods.exists()


def test_clock_periods_without_a_clock_cost_only_their_table(capsys):
    Path("periods.csv").write_text("name,start,end\nnight,23:00,6:00\n")
    assert analyze("in/a.txt", "--no-report", "--periods", "periods.csv") == 1
    assert "clock" in capsys.readouterr().err
    assert pd.read_csv("out/summary.csv").dfa_short.notna().all()


@pytest.mark.parametrize("rows", ["", ",0,1", "a,5,5", "a,0,06:00", "a,25:00,01:00", "a,nan,1"])
def test_a_bad_periods_file_is_refused_before_any_work(rows):
    Path("periods.csv").write_text("name,start,end\n" + rows)
    assert analyze("in", "--periods", "periods.csv") == 2
    assert not Path("out").exists()


@pytest.mark.parametrize("rows", ['name,start,end\na,"1,000",1200', "name;start;end\na;0;1,000"])
def test_a_comma_that_may_mark_thousands_is_refused(rows, capsys):
    Path("periods.csv").write_text(rows)
    assert analyze("in", "--periods", "periods.csv") == 2
    assert "Write 1000 or 1.0000." in capsys.readouterr().err


def test_a_decimal_comma_is_read():
    Path("periods.csv").write_text("name;start;end\na;0,125;200,5\nb;1,25;1000,000")
    assert analyze("in/a.txt", "--no-report", "--periods", "periods.csv") == 0
    (result,) = Path("out").glob("*.json")
    assert fr.load_result(result)["settings"]["periods"] == [["a", 0.125, 200.5], ["b", 1.25, 1000]]


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("api.md", "An abbreviation such as `--meth` is not promised"),
        ("your-data.md", "`summary.csv` by name"),
    ],
)
def test_the_manual_says_what_a_script_may_not_count_on(page, words):
    assert words in (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")


def test_the_new_settings_reach_the_analysis():
    assert analyze("in/a.txt", "--no-report", "--limits", 0.3, 2, "--detrend", 500, "--block", 280) == 0
    expected = fr.analyze(fr.read("in/a.txt"), limits=(0.3, 2), detrend=500, block=280)
    assert pd.read_csv("out/summary.csv").dfa_long[0] == pytest.approx(expected.exponents["dfa_long"].value)


def test_the_summary_and_the_index_lead_with_the_total_interval(handed):
    analyze("in")
    exponent = fr.analyze(fr.read("in/a.txt")).exponents["dfa_short"]
    row = pd.read_csv("out/summary.csv").iloc[0]["dfa_short":"dfa_short_high"]
    ends = [exponent.total_low, exponent.total_high, exponent.low, exponent.high]
    assert row.tolist() == pytest.approx([exponent.value, *ends])
    assert "{:.2f} to {:.2f}".format(*ends) in Path("out/index.html").read_text()


@pytest.mark.slow
def test_the_real_groups_page_needs_no_second_analysis_and_keeps_names_text(monkeypatch):
    Path("groups.csv").write_text(GROUPS.replace("007", "<b onclick=x>$a_b$").replace("none", "_=1+1"))
    analyze("in", "--no-report")
    monkeypatch.setattr(runner, "repaired_timeline", lambda *arguments: pytest.fail("analysed again"))
    assert analyze("in", "--groups", "groups.csv", "--no-report") == 0
    page = Path("out/groups.html").read_text(encoding="utf-8")
    assert "<b onclick" not in page
    assert ">&lt;b onclick=x&gt;$a_b$<" in page
    assert "<math" not in page
    assert "Exercises" not in page
    assert "pickle" not in page
    assert page.count("<img") == 3


PERIODS = "name,start,end\n<i>rest,0,120\ntask $1$,120,240\n"


def test_the_command_writes_the_table_and_the_differences_of_fr_study(handed):
    Path("groups.csv").write_text("file,group,age\na.txt,x,20\nb.txt,x,31\nc.txt,y,42\nd.txt,y,\n")
    Path("periods.csv").write_text(PERIODS)
    assert analyze("in", "--groups", "groups.csv", "--periods", "periods.csv", "--no-report") == 0
    study = fr.study("in", "groups.csv", "periods.csv")
    written, expected = pd.read_csv("out/study.csv"), study.to_frame()
    assert list(written) == list(expected)
    assert list(written)[:4] == ["file", "period", "group", "age"]
    numbers = list(expected.select_dtypes("number"))
    np.testing.assert_allclose(written[numbers].astype(float), expected[numbers].astype(float))
    pairs = pd.read_csv("out/study-differences.csv")
    by_group = study.compare("group").to_frame()
    np.testing.assert_allclose(pairs.p_holm[pairs.by == "group"], by_group.p_holm)
    assert {*pairs.within} == {"<i>rest", "task $1$", "x", "y"}
    assert {"group", "age", "mean_hr", "sdnn", "rmssd"} <= {*pd.read_csv("out/summary.csv")}


def test_a_rerun_with_other_periods_for_one_file_analyses_only_that_one(handed, capsys):
    rows = "file,name,start,end\n" + "".join(f"{name},rest,0,200\n" for name in "abcd")
    for text in (rows, rows.replace("d,rest,0", "d,rest,20")):
        Path("periods.csv").write_text(text)
        capsys.readouterr()
        assert analyze("in", "--periods", "periods.csv", "--no-report") == 0
    assert capsys.readouterr().out.count("skipped") == 3
    assert pd.read_csv("out/study.csv").seconds.round(-1).tolist() == [200, 200, 200, 180]


def test_walks_share_one_range_and_are_each_analysed_once(monkeypatch, capsys):
    def save_walk(name, count):
        np.savetxt(f"in/{name}.txt", np.random.default_rng(count).normal(1.1, 0.02, count))

    def run():
        calls.clear()
        assert analyze("in", "--series", "strides", "--no-report") == 0
        return {*pd.read_csv("out/study.csv").largest_box}, Counter(calls)

    def counted(name):
        step = getattr(runner, name)
        monkeypatch.setattr(runner, name, lambda *arguments: calls.append(name) or step(*arguments))

    calls, steps = [], ("repaired_timeline", "measure_timeline")
    list(map(counted, steps))
    list(map(save_walk, "abcd", (599, 600, 400, 900)))
    assert run() == ({100}, dict.fromkeys(steps, 4))
    assert "boxes of 4 to 100 throughout" in capsys.readouterr().err
    assert run() == ({100}, {})
    save_walk("e", 66)
    assert run() == ({100}, dict.fromkeys(steps, 1))
    save_walk("f", 360)
    assert run() == ({90}, dict.fromkeys(steps, 6))


def test_decisions_that_no_longer_apply_are_shown_everywhere(handed, capsys):
    review = fr.analyze("in/a.txt").review()
    review.decide("good")
    review.save("decisions.json")
    assert analyze("in", "--decisions", "decisions.json") == 0
    assert pd.read_csv("out/study.csv").decisions.astype(bool).tolist() == [True, False, False, False]
    np.savetxt("in/a.txt", np.loadtxt("in/a.txt")[1:], fmt="%d")
    assert analyze("in", "--decisions", "decisions.json") == 1
    for text in (
        capsys.readouterr().err,
        Path("out/index.html").read_text(),
        Path("out/study.csv").read_text(),
    ):
        assert "not applied" in text


@pytest.mark.slow
@pytest.mark.parametrize("groups", ["xxyyzz", "xxxyyy", "xxxxxx"])
def test_the_groups_page_shows_every_group_and_period(groups):
    save("in/e.txt", 4)
    save("in/f.txt", 5)
    rows = [f"{name},<b>{group}" for name, group in zip("abcdef", groups, strict=True)]
    Path("groups.csv").write_text("\n".join(["file,group", *rows]))
    Path("periods.csv").write_text(PERIODS)
    assert analyze("in", "--groups", "groups.csv", "--periods", "periods.csv", "--no-report") == 0
    page = Path("out/groups.html").read_text(encoding="utf-8")
    for name in ("&lt;i&gt;rest", "task $1$", *(f"&lt;b&gt;{group}" for group in {*groups} - {"x"})):
        assert name in page
    assert not re.search("<b>[xyz]|<i>rest|<math", page)
    assert ("Holm" in page) == ("y" in groups)


@pytest.mark.slow
@pytest.mark.extended
def test_heart_failure_differs_by_day_and_hardly_by_night(data_folder, handed):
    folders = [data_folder / "nsrdb", data_folder / "chfdb"]
    rows = [f"{header.stem},{folder.name}" for folder in folders for header in sorted(folder.glob("*.hea"))]
    Path("groups.csv").write_text("\n".join(["file,group", *rows]))
    Path("periods.csv").write_text("name,start,end\nday,12:00,18:00\nnight,00:00,06:00\n")
    lists = ("--groups", "groups.csv", "--periods", "periods.csv")
    assert analyze(*folders, *lists, "--no-report", "--method", "LI", "--detector", "labels") == 0
    pairs = pd.read_csv("out/study-differences.csv").query("by == 'group' and measure == 'dfa_short'")
    assert pairs.set_index("within").difference.to_dict() == pytest.approx(
        {"day": -0.31, "night": -0.11}, abs=0.1
    )
    table = pd.read_csv("out/study.csv", index_col=["file", "period"])
    short_day = table.loc["chf04", "day"]
    assert (short_day.seconds / 3600, short_day.share_covered) == pytest.approx((3.5, 3.5 / 6), rel=0.03)
    assert "fill only" in short_day.warnings


@pytest.mark.slow
@pytest.mark.extended
def test_the_lesson_takes_ones_own_groups():
    Path("in/groups.csv").write_text(GROUPS + "gone.txt,none\n")
    assert main(["report", "10", "-p", "groups", "in/groups.csv", "--out", "out"]) == 0
    page = Path("out/10_comparing_groups.html").read_text(encoding="utf-8")
    assert ">007<" in page
    assert "rows say why: gone.txt" in page
