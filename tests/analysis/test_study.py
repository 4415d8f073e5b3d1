"""`fr.study`, with its cohorts, designs, episodes and comparisons."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import fracrepair as fr
from fracrepair.analysis.groups.significance import holm
from fracrepair.analysis.over_time.episodes import episodes_of
from fracrepair.analysis.rows import SUBJECT
from fracrepair.checks import InputError
from fracrepair.simulate.cohort import heartbeats

THIRDS = {"rest": (0, 150), "task": (150, 300), "after": (300, 450)}
DESIGN = pd.DataFrame(
    {
        "file": list("abcdef"),
        "group": list("xxxyyy"),
        "subject": list("112345"),
        "age": [20, 20, 31, 42, 53, 64],
    }
)


def by_name(episodes):
    spans = {}
    for episode in episodes:
        spans.setdefault(episode.name, []).append((episode.start, episode.end))
    return spans


def walk(count, seed=0):
    return np.random.default_rng(seed).normal(1.1, 0.02, count)


@pytest.fixture(scope="module")
def hearts():
    return {name: heartbeats(650, seed) for seed, name in enumerate("abcdef")}


@pytest.fixture(scope="module")
def study(hearts):
    return fr.study(hearts, DESIGN, THIRDS, measures={"longest": max})


def test_each_row_is_that_period_of_that_recording(study, hearts):
    table = study.to_frame()
    assert list(table)[:5] == ["file", "period", "group", "subject", "age"]
    assert table.period.tolist() == list(THIRDS) * 6
    assert table.age.tolist()[::3] == DESIGN.age.tolist()
    row = table.set_index(["file", "period"]).loc["c", "task"]
    periods = fr.analyze(hearts["c"], measures={"longest": max}).periods(THIRDS)
    for name in ("dfa_short", "mean_hr", "sdnn", "rmssd", "longest"):
        found = periods.measures["task"][name]
        assert (row[name], row[f"{name}_low"]) == pytest.approx((found.value, found.low))
        assert row[f"{name}_total_high"] == pytest.approx(found.total_high)
    assert (row.dfa_short_fit_from, row.dfa_short_fit_to) == (4, 16)
    assert row.seconds == pytest.approx(150, abs=1.5)
    assert np.isnan(row.dfa_long)
    assert "too short" in row.warnings
    assert study.results["c"].intervals == pytest.approx(fr.analyze(hearts["c"]).intervals)


def test_periods_are_paired_and_a_subject_with_two_recordings_counts_once(study):
    by_subject = study.to_frame().pivot_table("dfa_short", "subject", "period")
    found = study.compare("period").to_frame().query("measure == 'dfa_short'")
    assert [*zip(found["first"], found["second"], strict=True)] == [
        ("rest", "task"),
        ("rest", "after"),
        ("task", "after"),
    ]
    tests = [stats.ttest_rel(by_subject[row.second], by_subject[row.first]) for row in found.itertuples()]
    assert found.first_n.tolist() == [5] * 3
    assert found.p.tolist() == pytest.approx([test.pvalue for test in tests])
    assert found.p_holm.tolist() == pytest.approx(multipletests(found.p, method="holm")[1])


def test_groups_are_compared_within_each_period(study):
    found = study.compare("group").to_frame().query("measure == 'mean_hr'").set_index("period")
    for period, rows in study.to_frame().groupby("period"):
        first, second = (own.groupby("subject").mean_hr.mean() for _, own in rows.groupby("group"))
        assert found.p[period] == pytest.approx(stats.ttest_ind(second, first, equal_var=False).pvalue)
        assert found.difference[period] == pytest.approx(second.mean() - first.mean())
    assert not found.paired.any()
    assert found.p_holm.tolist() == pytest.approx(multipletests(found.p, method="holm")[1])


def test_any_column_of_the_design_gives_conditions(hearts):
    design = DESIGN.assign(subject=list("121212"), pace=["slow", "slow", "usual", "usual", "fast", "fast"])
    found = fr.study(hearts, design).compare("pace").to_frame().query("measure == 'sdnn'")
    assert (found["second"] + "-" + found["first"]).tolist() == ["usual-slow", "fast-slow", "fast-usual"]
    assert found.paired.all()
    with pytest.raises(InputError, match="'pace'"):
        fr.study(hearts, design, repair=False).compare("speed")


@pytest.mark.parametrize("seed", range(5))
def test_holm_is_that_of_statsmodels(seed):
    p = np.random.default_rng(seed).uniform(size=8) ** 3
    assert holm(np.insert(p, 3, np.nan))[[0, 1, 2, 4, 5, 6, 7, 8]] == pytest.approx(
        multipletests(p, method="holm")[1]
    )


@pytest.mark.slow
def test_four_conditions_that_are_alike_seldom_raise_an_alarm(hearts):
    """Each measure of each simulated study is a trial. benchmarks/groups.py runs whole analyses."""
    one = fr.study({"a": hearts["a"]}, periods=THIRDS | {"late": (200, 400)})
    rows, rng, alarms = pd.concat([one.rows] * 8, ignore_index=True), np.random.default_rng(0), []
    rows[SUBJECT] = np.repeat(list("abcdefgh"), 4)
    for _ in range(60):
        values = {name: np.repeat(rng.normal(size=8), 4) + rng.normal(size=32) for name in one.measures}
        table = replace(one, rows=rows.assign(**values)).compare("period").to_frame()
        alarms.append(
            table.query("measure != 'share_edited'").groupby("measure")[["p", "p_holm"]].min() < 0.05
        )
    rates = pd.concat(alarms).mean()
    assert rates.p_holm <= 0.06 < 0.15 < rates.p


def test_the_methods_give_the_steps_and_only_the_tests_that_were_run(hearts):
    shortened = hearts | {"c": hearts["c"][:200], "broken": "absent.txt"}
    study = fr.study(shortened, DESIGN, THIRDS, measures={"top": lambda x: x.max(), "spread": np.std})
    for words in (
        "6 recordings",
        "from 5 subjects",
        "Another 1 could not",
        "from timing alone",
        "from 4 to 16",
        "Of the 18 periods, there was no value in 2 for the short-term DFA exponent",
        "top was computed with a custom function.",
        "spread was computed with the function std of numpy.",
    ):
        assert words in study.methods
    assert not re.search(r"test|Holm|lambda|\w:\w", study.methods)
    study.compare("group")
    assert "Welch" in study.methods
    assert "paired" not in study.methods
    study.compare("period")
    assert re.search("paired t test.*Holm", study.methods)


def test_a_comparison_of_two_groups_counts_the_pairs_behind_each_measure():
    lengths = ([400] * 4, [400, 400, 150, 150])
    groups = {
        name: [fr.analyze(heartbeats(n, k)) for k, n in enumerate(own)]
        for name, own in zip("xy", lengths, strict=True)
    }
    text = fr.compare(groups, paired=True).methods
    assert "with 2 to 4 subjects in each test" in text
    assert "no value in 2 for the long-term DFA exponent" in text
    assert "from 16 to 64" in text


def test_the_plot_shows_every_subject_and_joins_their_conditions(study):
    ax = study.plot(measure="longest")
    lines = [line.get_ydata() for line in ax.lines if line.get_linestyle() == "-"]
    expected = study.to_frame().pivot_table("longest", "subject", "period")[list(THIRDS)]
    np.testing.assert_allclose(sorted(map(list, lines)), sorted(expected.to_numpy().tolist()))
    assert ax.get_xticklabels()[0].get_text() == "x\nrest\nn = 2"
    assert len(study.compare("period").plot().get_yticklabels()) == 3


def test_a_study_pickles_without_its_functions(hearts):
    study = fr.study({"a": hearts["a"]}, measures={"top": lambda x: x.max()})
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(study)).to_frame(), study.to_frame())


def test_a_recording_that_fails_is_a_row_that_says_why(hearts):
    recordings = {"good": hearts["a"], "absent": "absent.txt", "text": ["a", "b"], "empty": []}
    study = fr.study(recordings, periods={"rest": (0, 200), "task": (200, 400)})
    table = study.to_frame()
    assert table.status.tolist() == ["done"] * 2 + ["failed"] * 6
    assert (table.error != "").tolist() == [False] * 2 + [True] * 6
    assert list(study.results) == ["good"]
    assert "absent, text, empty" in study.warnings[0]
    assert fr.study({"absent": "absent.txt"}).methods == "No recording could be analysed."


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"recordings": {}}, "empty"),
        ({"recordings": [np.ones(9)]}, "dict of recordings"),
        ({"recordings": "no-such-folder"}, "no folder"),
        ({"sereis": "strides"}, "'series'"),
        ({"design": pd.DataFrame({"name": ["a"]})}, "heading `file`"),
        ({"design": pd.DataFrame({"file": ["z"]})}, "names none"),
        ({"periods": {"rest": (5, 0)}}, "rising seconds"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, message):
    with pytest.raises((InputError, OSError), match=message):
        fr.study(**{"recordings": {"a": None}} | arguments)


def test_periods_may_differ_by_recording_and_recur(hearts):
    episodes = {"a": {"on": [(0, 100), (300, 400)], "off": (100, 300)}, "b": {"off": (0, 250)}}
    rows = [
        (file, each.name, each.start, each.end) for file, own in episodes.items() for each in episodes_of(own)
    ]
    three = {name: hearts[name] for name in "abc"}
    listed = fr.study(three, periods=pd.DataFrame(rows, columns=["file", "name", "start", "end"])).to_frame()
    pd.testing.assert_frame_equal(listed, fr.study(three, periods=episodes).to_frame())
    assert (listed.file + " " + listed.period).tolist() == ["a on", "a off", "b off", "c "]
    assert (
        listed.dfa_short[0]
        == fr.analyze(hearts["a"]).periods(episodes["a"]).exponents["on"]["dfa_short"].value
    )
    assert "No period" in listed.error[3]


def test_a_period_is_judged_by_the_time_that_was_asked_for():
    x = heartbeats(600)
    row = fr.study({"a": x}, periods={"late": (x.sum() - 200, x.sum() + 100)}).to_frame().iloc[0]
    assert (row.seconds, row.share_covered) == pytest.approx((200, 2 / 3), rel=0.01)
    assert "fill only" in row.warnings


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\ttrial_type\tresponse_time\n0\t100\trest\tn/a\n100\t50\ttask\t1\n120\t0\tbeep\t1\n"
        "150\t50\trest\tn/a\n",
        "sep=;\nName;Start;End\nrest;0;100\ntask;100;150\nrest;150;200\n",
        "My protocol,,\n,,\nname,start,end\nrest,0,100\ntask,100,150\nrest,150,200\nTotal,250,450\n",
        "name,start,end,minutes\nrest,0,100,2\ntask,100,150,1\nrest,150,200,1\ntotal,,,4\n",
    ],
)
def test_a_periods_file_as_people_write_it(text, tmp_path):
    (tmp_path / "periods.tsv").write_text(text)
    assert by_name(episodes_of(tmp_path / "periods.tsv")) == {
        "rest": [(0, 100), (150, 200)],
        "task": [(100, 150)],
    }


def test_a_period_may_be_called_total():
    table = pd.DataFrame({"name": ["rest", "task", "total"], "start": [0, 100, 0], "end": [100, 200, 200]})
    assert list(by_name(episodes_of(table))) == ["rest", "task", "total"]


@pytest.mark.parametrize("above", ["", "sep=;\n", "Subjects, spring 2026\n\n"])
def test_a_design_file_as_people_write_it(above, hearts, tmp_path):
    (tmp_path / "design.csv").write_text(above + "File;Group;Age;ID\na;x;20;007\nb;y;NA;7\nTotal;;20;\n")
    study = fr.study({name: hearts[name] for name in "ab"}, tmp_path / "design.csv", repair=False)
    table = study.to_frame()
    assert (table.group.tolist(), table.ID.tolist()) == (["x", "y"], ["007", "7"])
    assert table.Age.tolist() == pytest.approx([20, np.nan], nan_ok=True)
    assert not study.warnings


def test_one_range_suits_the_shortest_usable_walk_and_ends_the_jump_at_600():
    x = walk(600)
    study = fr.study(
        {"599": x[:599], "600": x, "short": walk(400, 1), "unusable": walk(40, 2)}, series="strides"
    )
    table = study.to_frame().set_index("file")
    assert table.dfa["599"] == pytest.approx(table.dfa["600"], abs=0.02)
    assert {*zip(table.smallest_box[:3], table.largest_box[:3], strict=True)} == {(4, 100)}
    assert table.dfa["short"] == fr.analyze(walk(400, 1), series="strides").exponents["dfa"].value
    assert np.isnan(table.dfa["unusable"])
    assert "4 to 100" in study.warnings[-2]
    assert "too short for those: unusable." in study.warnings[-1]
    assert "from 4 to 100" in study.methods
    assert study.results["600"].exponents["dfa"].value == table.dfa["600"]


def test_one_range_suits_the_shortest_period_unless_the_user_sets_it():
    walks, periods = {"a": walk(900), "b": walk(900, 1)}, {"short": (0, 220), "long": (220, 980)}
    table = fr.study(walks, periods=periods, series="strides").to_frame()
    assert table.largest_box.nunique() == 1
    assert table.largest_box[0] == pytest.approx(50, abs=1)
    own = {"dfa": fr.dfa_measure(10, 40, spacing="even")}
    assert {*fr.study(walks, periods=periods, series="strides", measures=own).to_frame().largest_box} == {40}


def test_a_study_takes_breaks_lost_values_and_decisions(tmp_path):
    doubled, lost = heartbeats(500), heartbeats(500, 1)
    doubled[200] *= 2
    lost[100:103] = np.nan
    review = fr.analyze(doubled).review()
    review.decide("good")
    review.save(tmp_path / "decisions.json")
    recordings = {
        "doubled": doubled,
        "lost": lost,
        "joined": fr.join([heartbeats(300, 2), heartbeats(300, 3)]),
    }
    table = fr.study(recordings, decisions=tmp_path / "decisions.json").to_frame()
    alone = [review.result, fr.analyze(lost), fr.analyze(recordings["joined"])]
    assert table.dfa_short.tolist() == [result.exponents["dfa_short"].value for result in alone]
    assert table.decisions.tolist() == [1, 0, 0]


def test_a_cohort_from_a_folder_or_from_files(tmp_path):
    for name in ("one/rr.txt", "two/rr.txt"):
        (tmp_path / name).parent.mkdir()
        np.savetxt(tmp_path / name, heartbeats(200))
    (tmp_path / "groups.csv").write_text("file,group\none/rr.txt,x\n")
    (tmp_path / "broken.txt").write_text("no numbers here")
    with pytest.warns(UserWarning, match="Left out broken.txt"):
        cohort = fr.load_cohort(tmp_path)
    assert (
        list(cohort) == list(fr.load_cohort(sorted(tmp_path.glob("*/*.txt")))) == ["one/rr.txt", "two/rr.txt"]
    )
    assert cohort["one/rr.txt"].intervals == pytest.approx(heartbeats(200))
    assert fr.study(tmp_path).to_frame().status.tolist() == ["failed", "done", "done"]


def test_a_cohort_from_a_database_keeps_the_headers_comments(data_folder):
    cohort = fr.load_cohort("chfdb")
    assert len(cohort) == 15
    assert "Age: 71" in cohort["chf01"].comments[0]
    assert cohort["chf01"].between(0, 300).comments == cohort["chf01"].comments
    assert list(fr.load_cohort(data_folder / "chfdb")) == list(cohort)
    assert len(fr.load_cohort("gaitndd")) == 64


@pytest.mark.parametrize(
    ("database", "record", "annotator"), [("slpdb", "slp03", "st"), ("afdb", "04015", "atr")]
)
def test_episodes_agree_with_the_notes_as_wfdb_reads_them(database, record, annotator, data_folder):
    import wfdb

    episodes = fr.load_episodes(database, record, annotator)
    notes = wfdb.rdann(str(data_folder / database / record), annotator)
    seconds = notes.sample / notes.fs
    assert list(episodes) == ["name", "start", "end"]
    for second, note in zip(seconds[1:] + 1, notes.aux_note[1:], strict=True):
        (name,) = episodes.name[(episodes.start <= second) & (second < episodes.end)]
        assert name == note.split()[0].strip("(\0")
    if annotator == "st":
        assert (episodes.end - episodes.start).sum() == pytest.approx(30 * len(seconds), abs=31)
