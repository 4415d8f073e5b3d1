"""Designs and periods as researchers write them: each gives the clean file's table, or a question."""

import datetime as dt
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fracrepair as fr
from fracrepair.analysis.over_time.episodes import episodes_of
from fracrepair.checks import InputError
from fracrepair.simulate.cohort import heartbeats

HEARTS = {f"r{seed}": heartbeats(330, seed) for seed in range(16)}
FOUR = {name: HEARTS[name] for name in ("r0", "r1", "r2", "r3")}
QUICK = {"repair": False, "jobs": 1}
PEOPLE = pd.DataFrame(
    {"file": list(HEARTS), "group": np.repeat(["a", "b"], 8), "subject": np.repeat(list("pqrstuvw"), 2)}
)
OWN_PERIODS = "r0,rest,0,120\nr0,task,120,240\nr1,task,0,120\nr1,rest,120,240\n"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        return tmp_path / "list.csv"

    return save


def p_of(study, measure="rmssd"):
    return study.compare().to_frame().set_index("measure").loc[measure]


@pytest.mark.parametrize(
    "heading", ["participant_id", "Subject ID", "ID", "pid", "Patient", "sub", "PersonNr"]
)
def test_people_count_once_under_any_usual_heading(heading):
    study = fr.study(HEARTS, PEOPLE.rename(columns={"subject": heading}), **QUICK)
    means = study.to_frame().pivot_table("rmssd", heading, "group")
    assert p_of(study).first_n == 4
    assert p_of(study).p == pytest.approx(
        stats.ttest_ind(means.a.dropna(), means.b.dropna(), equal_var=False)[1]
    )


@pytest.mark.parametrize("heading", ["Koehenkilö", "name", "mouse", "study_code", "USUBJID", "cluster"])
def test_another_column_that_may_name_people_is_asked_about(heading):
    design = PEOPLE.rename(columns={"subject": heading})
    with pytest.raises(InputError, match=f'subject="{heading}"'):
        fr.study(HEARTS, design)
    assert p_of(fr.study(HEARTS, design, subject=heading, **QUICK)).first_n == 4
    assert p_of(fr.study(HEARTS, design, subject="file", **QUICK)).first_n == 8


def test_serial_numbers_may_name_people_though_each_row_has_an_id():
    design = PEOPLE.drop(columns="subject").assign(id=range(16), Koehenkilö=np.repeat(range(101, 117, 2), 2))
    with pytest.raises(InputError, match='subject="Koehenkilö"'):
        fr.study(HEARTS, design)


def test_the_parts_of_several_files_may_be_the_same_people():
    tables = {name: pd.DataFrame({"ID": np.repeat([1, 2, 3], 110), "RR": x}) for name, x in FOUR.items()}
    design = pd.DataFrame({"file": list(FOUR), "group": list("aabb")})
    with pytest.raises(InputError, match='subject="part"'):
        fr.study(tables, design, by="ID")
    test = p_of(fr.study(tables, design, by="ID", subject="part", **QUICK))
    assert (test.first_n, test.paired) == (3, True)


def test_a_column_of_numbers_with_a_word_in_it_is_named():
    study = fr.study(FOUR, pd.DataFrame({"file": list(FOUR), "age": ["about 30", 41, 52, 63]}), **QUICK)
    assert study.warnings[0].endswith(": age.")


def test_ordinary_covariates_are_no_people():
    design = PEOPLE.drop(columns="subject").assign(
        sex=list("fm") * 8,
        site=list("ABCD") * 4,
        age=[30, *range(30, 45)],
        patient=[0, 1] * 8,
        athlete=list("YN") * 8,
        sex_code=[1, 2] * 8,
    )
    assert p_of(fr.study(HEARTS, design, **QUICK)).first_n == 8


@pytest.mark.parametrize("seed", range(4))
def test_order_names_and_headings_never_change_a_p_value(seed):
    """There are too many subjects to relabel in every way, so the patterns' test draws at random."""
    rng, paired = np.random.default_rng(seed), seed % 2
    hearts = {f"r{number}": heartbeats(330, number) for number in range(28 if paired else 18)}
    subjects = np.arange(28) % 14 if paired else np.arange(18).clip(1)
    groups = np.where(np.arange(len(hearts)) < (14 if paired else 7), "a", "b")
    design = pd.DataFrame({"file": list(hearts), "group": groups, "subject": subjects})
    spans = [(name, start, start + 120) for name, start in (("rest", 0), ("task", 120))]
    periods = pd.DataFrame(
        [(who, *span) for who in np.unique(subjects) for span in spans],
        columns=["subject", "name", "start", "end"],
    )

    def p_values(hearts, design, periods):
        study = fr.study(hearts, design, periods, **QUICK)
        by_group, by_period = study.compare("group"), study.compare("period", "group")
        tests = pd.concat([by_group.tests, by_period.tests]).sort_values(["within", "measure"])
        return [*tests.p, *tests.p_holm, by_group.pattern.p]

    def rewritten(table, headings):
        table = table.assign(subject=table.subject.map(names)).sample(frac=1, random_state=rng)
        table = table.rename(columns={ours: rng.choice(usual) for ours, usual in headings.items()})
        return table[rng.permutation(table.columns)]

    names = dict(enumerate(f"x{number}" for number in rng.permutation(99)))
    who = {"subject": ["participant_id", "Subject", "ID", "patient no"]}
    other_design = rewritten(design, who | {"file": ["filename", "Record"], "group": ["Gruppe", "condition"]})
    other_periods = rewritten(periods, who | {"name": ["Phase", "label"], "end": ["stop", "End (s)"]})
    shuffled = {name: hearts[name] for name in rng.permutation(list(hearts))}
    found = p_values(shuffled, other_design, other_periods)
    np.testing.assert_allclose(found, p_values(hearts, design, periods), rtol=1e-9)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("r0,Young,1\nr1,young,2\nr2,old,3\nr3,old,4", "Spell them alike"),
        ("r0,young.,1\nr1,young,2\nr2,old,3\nr3,old,4", "Spell them alike"),
        ("r0,a,s1\nr1,a,S1\nr2,b,s3\nr3,b,s4", "Spell them alike"),
        ("r0,a,1\nr1,a,2\nr2,b,2\nr3,b,3", "paired=True"),
        ("r0,a,1\nr1,a,2\nr2,b,3\nr3,b,4\nr3,,4", "two rows for r3"),
        ("r0,a,1\nr1,a,\nr2,b,2\nr3,b,", "no subject for r1"),
    ],
)
def test_a_design_that_leaves_it_open_who_is_who_gets_a_question(rows, message, saved):
    with pytest.raises(InputError, match=message):
        fr.study(FOUR, saved(f"file,group,subject\n{rows}"))


def test_either_answer_settles_a_partial_overlap():
    design = PEOPLE.assign(subject=[*range(8), *range(5, 13)])
    paired, apart = (fr.study(HEARTS, design, paired=answer, **QUICK) for answer in (True, False))
    x = paired.to_frame().rmssd.to_numpy()
    assert p_of(paired).p == pytest.approx(stats.ttest_rel(x[5:8], x[8:11])[1])
    assert "r0, r1" in paired.compare().warnings[-1]
    assert p_of(apart).p == pytest.approx(stats.ttest_ind(x[:8], x[8:], equal_var=False)[1])
    assert apart.to_frame().subject.nunique() == 16
    by_visit = fr.study(HEARTS, design.rename(columns={"group": "visit"}), **QUICK)
    with pytest.raises(InputError, match="paired=True"):
        by_visit.compare("visit")
    assert by_visit.compare("visit", paired=True).tests.p.equals(paired.compare().tests.p)


def test_na_is_missing_and_none_is_a_group(saved):
    rows = [
        f"r{k},{'none' if k < 4 else 'drug' if k < 8 else 'NA'},{'NA' if k % 4 == 0 else k}"
        for k in range(10)
    ]
    study = fr.study(
        dict(list(HEARTS.items())[:10]), saved("\n".join(["file,group,subject", *rows])), **QUICK
    )
    test = p_of(study)
    assert (test["first"], test.second, test.first_n, test.second_n, test.paired) == (
        "none",
        "drug",
        4,
        4,
        False,
    )
    assert study.to_frame().group.isna().tolist() == [False] * 8 + [True] * 2
    assert "list.csv gives no group for: r8, r9." in study.warnings


def test_cells_are_numbers_or_names_as_in_a_recording(saved):
    text = "file;bmi;id;code;dose\nr0;21,5;12345678901234567891;007;-1\nr1;#N/A;12345678901234567892;7;2e1\n"
    table = fr.study(FOUR, saved(text), **QUICK).to_frame()[:2]
    np.testing.assert_array_equal(table[["bmi", "dose"]], [[21.5, -1], [np.nan, 20]])
    assert (table.id[1], table.code.tolist()) == ("12345678901234567892", ["007", "7"])
    with pytest.raises(InputError, match="thousands or decimals"):
        fr.study(FOUR, saved("file;steps\nr0;12,500\nr1;900"))


def test_a_workbook_is_a_design(tmp_path):
    design = PEOPLE.assign(age=np.arange(16) + 0.125, weight=300)
    design.to_excel(tmp_path / "design.xlsx", index=False, startrow=2)
    found, expected = (
        fr.study(HEARTS, each, **QUICK).to_frame() for each in (tmp_path / "design.xlsx", design)
    )
    pd.testing.assert_frame_equal(found, expected)
    assert found.age.tolist() == design.age.tolist()


@pytest.mark.parametrize("heading", ["file", "filename", "Recording", "subject", "participant_id", "ID"])
def test_each_recording_gets_its_own_periods(heading, saved):
    table = fr.study(FOUR, periods=saved(f"{heading},name,start,end\n{OWN_PERIODS}"), **QUICK).to_frame()
    alone = fr.analyze(HEARTS["r1"], repair=False).periods({"task": (0, 120), "rest": (120, 240)}).to_frame()
    pd.testing.assert_frame_equal(table[table.file == "r1"].set_index("period")[list(alone)], alone)


def test_periods_find_their_recordings_through_the_design(saved):
    design = pd.DataFrame({"file": list(FOUR), "subject": list("ppqq"), "visit": [1, 2, 1, 2]})
    rows = "subject,visit,name,start,end\np,1,rest,0,100\np,2,rest,0,120\nq,1,rest,0,140\nq,2,rest,0,160\n"
    table = fr.study(FOUR, design, saved(rows), **QUICK).to_frame()
    assert table.end_s.tolist() == [100, 120, 140, 160]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"who,name,start,end\n{OWN_PERIODS}", "'who' tells periods of one name apart"),
        (f"no,name,start,end\n{OWN_PERIODS}", "'no' tells"),
        (f",name,start,end\n{OWN_PERIODS}", "'column 0' tells"),
        ("who,trial_type,onset,duration\np,rest,0,100\nq,rest,50,100", "'who' tells"),
        ("subject,time,name,start,end\nr0,pre,rest,0,100\nr0,post,rest,120,200", "'time' tells"),
        ("Pat_No,name,start,end\n1,rest,10:00,10:05\n2,rest,11:00,11:05", "'Pat_No' tells"),
        ("who,name,start,end\np,rest,0,9\n,task,9,20\nq,task,20,30\n,rest,30,40", "'who' tells"),
        ("code,trial_type,onset,duration\np,rest,0,100\nq,rest,100,100", "'code' tells"),
        ("name,start,duration (min)\nrest,0,3\ntask,3,3", "a unit for only one"),
        ("name,start_beat,end_beat\nrest,0,300", "must have the headings"),
        ("trial_type,onset,duration\nrest,0,100\ntask,2:30,100", "'2:30' is no number"),
        ("file,name,start,end\nr0,rest,0,100\n,task,100,200", "one in every row"),
        ("subject,name,start,end\np,rest,0,100\nq,rest,0,100", "name none of the recordings"),
        ("name,start,end\nrest,0,100\nRest,200,300", "Spell them alike"),
        ("name,start,end\nrest,1.125,100\ntask,100,200", "thousands or decimals"),
    ],
)
def test_periods_that_could_be_read_in_two_ways_get_a_question(text, message, saved):
    with pytest.raises(InputError, match=message):
        fr.study(FOUR, periods=saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "Phase;Start (min);End (min)\nrest;0;1,5\ntask;1,5;3",
        "name,start (mm:ss),end (mm:ss)\nrest,00:00,01:30\ntask,01:30,03:00",
        "label,start_ms,duration_ms\nrest,0,90000\ntask,90000,90000",
        "id,name,start,end,notes\n1,rest,0,90,\n2,task,90,180,coughed",
        "onset\tduration\ttrial_type\n-9\t5\tcue\n-2\t92\trest\nn/a\tn/a\ttask\n90\t90\ttask\n95\tn/a\tbeep\n1\t1\tn/a",
    ],
)
def test_periods_in_other_words_and_units(text, saved):
    assert [each[:3] for each in episodes_of(saved(text))] == [("rest", 0, 90), ("task", 90, 180)]


def test_a_study_takes_the_options_of_the_reader(tmp_path):
    stacked = pd.concat(pd.DataFrame({"ID": name, "x": 1024 * x, "y": 1}) for name, x in FOUR.items())
    stacked.to_csv(tmp_path / "all.csv", index=False)
    table = fr.study(tmp_path, by="ID", column="x", unit="1/1024", **QUICK).to_frame()
    assert table.part.tolist() == list(FOUR)
    assert table.mean_hr.tolist() == pytest.approx([60 / x.mean() for x in FOUR.values()])
    in_memory = fr.study({"a": 1024 * HEARTS["r0"]}, unit="1/1024", **QUICK).to_frame()
    assert in_memory.mean_hr[0] == pytest.approx(table.mean_hr[0])


def test_a_record_with_two_annotators_is_one_recording(data_folder, tmp_path):
    for record in ("100", "101"):
        for source, target in (("hea", "hea"), ("atr", "atr"), ("atr", "qrs"), ("atr", "man")):
            shutil.copy(data_folder / "mitdb" / f"{record}.{source}", tmp_path / f"{record}.{target}")
    assert fr.study(tmp_path, **QUICK).to_frame().file.tolist() == ["100", "101"]
    assert list(fr.load_cohort(sorted(tmp_path.glob("*.[ah]*")))) == ["100", "101"]


def test_a_covariate_beside_an_id_is_not_taken_for_the_people():
    design = PEOPLE.rename(columns={"subject": "ID"}).assign(cluster=[1, 2, 3, 4] * 4, athlete=[0, 1] * 8)
    assert p_of(fr.study(HEARTS, design, **QUICK)).first_n == 4
    with pytest.raises(InputError, match="ID or person could be the subject"):
        fr.study(HEARTS, design.assign(person=range(16)))


def test_people_who_are_numbered_within_each_group(saved):
    design = pd.DataFrame({"file": list(FOUR), "group": list("aabb"), "subject": [1, 2, 1, 2]})
    with pytest.raises(InputError, match="subject 1 has two values of 'age'"):
        fr.study(FOUR, design.assign(age=[22, 23, 70, 71]))
    periods = saved("group,subject,name,start,end\na,1,x,0,100\na,2,x,0,120\nb,1,x,0,140\nb,2,x,0,160")
    study = fr.study(FOUR, design, periods, paired=False, **QUICK)
    assert (study.to_frame().end_s.tolist(), p_of(study).paired) == ([100, 120, 140, 160], False)


def test_an_answer_that_cannot_apply_is_refused():
    with pytest.raises(InputError, match="share no subject"):
        fr.study(HEARTS, PEOPLE, paired=True)
    with pytest.raises(InputError, match="needs a column `group`"):
        fr.study(HEARTS, PEOPLE.rename(columns={"group": "drug"}), paired=False)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Name,phase,start,end\nAnn,rest,0,100\nBob,rest,0,120", ["rest"] * 4),
        ("Name,condition,start,end\nAnn,pre,0,100\nAnn,post,0,100\nBob,pre,0,120\nBob,post,0,120", None),
        ("file,name,start,end,notes\nr0,x,0,100,ok\nr1,x,0,100,\nr2,x,0,120,bad\nr3,x,0,120,", ["x"] * 4),
    ],
)
def test_columns_that_the_design_and_the_periods_share(text, names, saved):
    design = pd.DataFrame({"file": list(FOUR), "Name": np.repeat(["Ann", "Bob"], 2), "notes": "ok"})
    table = fr.study(
        FOUR, design.assign(condition=["pre", "post"] * 2), saved(text), subject="Name", **QUICK
    ).to_frame()
    assert table.end_s.tolist() == [100, 100, 120, 120]
    assert names is None or table.period.tolist() == names


def test_a_workbook_with_a_sheet_for_each_person_gets_a_question(tmp_path):
    with pd.ExcelWriter(tmp_path / "periods.xlsx") as book:
        for name in FOUR:
            pd.DataFrame({"name": ["rest"], "start": 0, "end": 100}).to_excel(book, sheet_name=name)
    with pytest.raises(InputError, match="several sheets"):
        fr.study(FOUR, periods=tmp_path / "periods.xlsx")


def test_a_design_in_the_folder_is_no_recording_and_gives_no_path_away(tmp_path):
    for name, x in FOUR.items():
        np.savetxt(tmp_path / f"{name}.txt", x)
    design = pd.DataFrame(
        {"file": list(FOUR), "group": list("aabb"), "age": [34, 61, 58, 42], "path": tmp_path}
    )
    design.to_csv(tmp_path / "groups.csv", index=False)
    assert len(fr.study(tmp_path, **QUICK).to_frame()) == 4
    table = fr.study(design=tmp_path / "groups.csv", **QUICK).to_frame()
    assert (table.rmssd.count(), tmp_path.name in table.to_csv()) == (4, False)


def test_periods_may_be_time_spans_or_times_of_day():
    spans = pd.DataFrame(
        {"name": ["a"], "start": pd.to_timedelta([0], "s"), "end": pd.to_timedelta([2], "min")}
    )
    assert episodes_of(spans)[0][:3] == ("a", 0, 120)
    times = pd.DataFrame({"name": ["a"], "start": [dt.time(1)], "end": [dt.time(6)]})
    assert episodes_of(times)[0][:4] == ("a", "01:00:00", "06:00:00", "midnight")


@pytest.mark.parametrize(
    ("above", "row"), [("Recording,Subject\nnight,Ann\n\nRR", "{1:.3f}"), ("record,id,RR", "{},7,{:.3f}")]
)
def test_a_recording_with_a_designs_headings_is_not_passed_over(above, row, saved, tmp_path):
    saved("\n".join([above, *(row.format(*each) for each in enumerate(HEARTS["r0"]))]))
    assert len(fr.load_cohort(tmp_path)["list.csv"]) == 330
