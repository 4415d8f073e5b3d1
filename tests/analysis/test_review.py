"""Reviewing values, and applying the decisions again. test_lab.py drives the widget in a browser."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import spearmanr

import fracrepair as fr
from fracrepair.analysis.influence import suspects
from fracrepair.checks import InputError
from fracrepair.cli import main
from fracrepair.simulate.cohort import heartbeats


def spoilt(seed=0, count=900):
    """Beats in ms, with a beat moved early by a growing share every hundred."""
    x = 1000 * heartbeats(count, seed)
    for share, at in zip((0.16, 0.2, 0.25, 0.3, 0.36, 0.42), range(100, count - 50, 100), strict=False):
        shift = share * x[at]
        x[at], x[at + 1] = x[at] - shift, x[at + 1] + shift
    return x.round()


def short(result):
    return result.exponents["dfa_short"].value


def press(review, name):
    control(review, name).click()


def control(review, name):
    widgets = [inner for child in review.children for inner in getattr(child, "children", ())]
    return next(widget for widget in widgets if widget.description == name)


def shown(review):
    return " ".join(child.value for child in review.children if isinstance(getattr(child, "value", 0), str))


@pytest.mark.parametrize(("count", "within"), [(900, 0.2), (6_000, 1.0)])
def test_influence_is_near_the_change_that_a_new_analysis_finds(count, within):
    x = spoilt(count=count)
    result = fr.analyze(x)
    found = [suspect for suspect in suspects(result) if result.flagged[suspect.positions[0]]]
    kept = [fr.analyze(x, decisions=dict.fromkeys(suspect.positions, "good")) for suspect in found]
    changes = [abs(short(each) - short(result)) for each in kept]
    assert len(found) >= 5
    assert [suspect.influence for suspect in found] == pytest.approx(changes, rel=within, abs=5 / count)
    assert spearmanr(range(len(found)), changes).statistic < -0.8


@pytest.mark.parametrize("seed", range(3))
def test_every_flagged_or_doubtful_value_comes_once_and_no_lost_one(seed):
    x = spoilt(seed)
    x[[0, 50, 51]], x[-1], x[700] = np.nan, 3 * x[-1], 0.9 * x[700]
    result = fr.analyze(x)
    listed = sorted(position for suspect in suspects(result) for position in suspect.positions)
    assert listed == np.flatnonzero((result.detection.probability >= 0.05) & ~np.isnan(x)).tolist()


def test_decisions_equal_the_masks_and_overrule_them():
    x = spoilt()
    good, bad = np.isin(range(900), [600, 601]), np.isin(range(900), [30])
    decided = fr.analyze(x, marked=good, trusted=bad, decisions={600: "good", 601: "good", 30: "bad"})
    masked = fr.analyze(x, trusted=good, marked=bad)
    assert np.array_equal(decided.flagged, masked.flagged)
    assert short(decided) == pytest.approx(short(masked), abs=0.005)
    assert "3 values were reviewed by eye" in decided.methods
    assert "2 then counted as good and 1 as bad" in decided.methods
    assert "reviewed" not in fr.analyze(x).methods


def test_to_agree_with_the_detector_changes_nothing_else():
    x = heartbeats(600)
    x[[100, 210]] *= 2
    x[200:210] = np.nan
    first, agreed = fr.analyze(x), fr.analyze(x, decisions={100: "bad"})
    assert agreed.detection.counts == first.detection.counts
    assert agreed.detection.probability == pytest.approx(first.detection.probability, abs=0.02)
    with pytest.raises(InputError, match="is lost"):
        fr.analyze(x, decisions={205: "good"})


def test_influence_follows_the_blocks():
    x = np.append(spoilt(count=1_000), spoilt(1, 400))
    result = fr.analyze(x, block=1_000)
    found = [suspect for suspect in suspects(result) if result.flagged[suspect.positions[0]]]
    kept = [
        fr.analyze(x, block=1_000, decisions=dict.fromkeys(suspect.positions, "good")) for suspect in found
    ]
    changes = [abs(short(each) - short(result)) for each in kept]
    assert [suspect.influence for suspect in found] == pytest.approx(changes, rel=0.2, abs=0.005)
    assert [suspect.influence == 0 for suspect in found] == [
        suspect.positions[0] > 1_000 for suspect in found
    ]


def test_influence_never_looks_across_a_break():
    walks = np.random.default_rng(0).normal([[1.05], [1.15], [0.95]], 0.02, (3, 200))
    walks[0, 50] *= 1.3
    walks[1, 0] *= 1.6
    joined = fr.join(list(walks), series="strides")
    result = fr.analyze(joined)
    for positions, influence in suspects(result)[:2]:
        kept = fr.analyze(joined, decisions=dict.fromkeys(positions, "good"))
        change = abs(kept.exponents["dfa"].value - result.exponents["dfa"].value)
        assert influence == pytest.approx(change, abs=0.015)


def test_a_series_too_short_for_an_exponent_can_be_reviewed():
    x = heartbeats(20)
    x[10] *= 2
    assert "position 10" in (text := shown(fr.analyze(x).review()))
    assert "move the exponent" not in text


def test_a_review_keeps_the_masks_the_settings_and_the_unit(tmp_path):
    x, options = spoilt(), {"marked": np.arange(900) == 30, "short": (4, 12), "seed": 3}
    first = fr.analyze(x, **options)
    review = first.review()
    press(review, "Good")
    press(review, "Bad")
    review.save(tmp_path / "decisions.json")
    again = fr.analyze(x, **options, decisions=tmp_path / "decisions.json")
    assert list(review.decisions.values()).count("good") == 2
    assert np.array_equal(again.intervals, review.result.intervals)
    assert again.methods == review.result.methods != first.methods
    assert first.decisions == {}


def test_a_decision_can_be_found_again_and_taken_back():
    first = fr.analyze(spoilt())
    review = first.review()
    for name in ("Back", "Good", "Back"):
        press(review, name)
    assert "You called it good" in shown(review)
    later = review.result.review()
    assert {*review.decisions} <= {position for suspect in later.suspects for position in suspect.positions}
    press(review, "Undo")
    assert (review.decisions, short(review.result)) == ({}, short(first))
    for _ in review.suspects:
        press(review, "Skip")
    assert "That was the last" in shown(review)


def test_strides_can_be_reviewed():
    strides = 1.1 + 0.02 * (fr.surrogate(0.8, n=256) - 10)
    strides[[60, 180]] *= 1.2, 1.6
    assert fr.analyze(strides, series="strides").review().suspects[0].positions == range(180, 181)


def test_any_value_can_be_decided_even_if_none_is_flagged():
    review = fr.analyze(fr.surrogate(1.0), series="spikes").review()
    assert "No value is flagged" in shown(review)
    control(review, "Position").value = 471
    for name in ("Bad", "Skip", "Back"):
        press(review, name)
    assert "position 471" in shown(review)
    review.decide("bad", 30)
    review.decisions[40] = "bad"
    assert np.flatnonzero(review.result.flagged).tolist() == [30, 40, 471]
    for word, position in (("bad", 5_000), ("bad", -1), ("bad", 1.5), ("odd", 3)):
        with pytest.raises(InputError):
            review.decide(word, position)
    assert sorted(review.decisions) == [30, 40, 471]
    with pytest.raises(InputError, match="Repair is off"):
        fr.analyze(spoilt(), repair=False).review()


@pytest.mark.parametrize("decisions", [{900: "bad"}, {-1: "bad"}, {"3": "bad"}, {3: "fine"}, [3]])
def test_a_wrong_decision_is_refused(decisions):
    with pytest.raises(InputError, match="decisions"):
        fr.analyze(spoilt(), decisions=decisions)


def test_undo_takes_back_the_last_decision_and_a_double_click_makes_one():
    review = fr.analyze(spoilt(), decisions={30: "bad"}).review()
    first, second = (suspect.positions for suspect in review.suspects[:2])
    press(review, "Good")
    press(review, "Good")
    assert set(review.decisions) == {30, *first}
    press(review, "Bad")
    review.decide("good", 30)
    review.undo()
    assert review.decisions[30] == "bad"
    press(review, "Undo")
    assert set(review.decisions) == {30, *first}
    assert f"positions {second[0]} to" in shown(review)
    review.undo()
    with pytest.raises(InputError, match="nothing to undo"):
        review.undo()
    assert review.decisions == {30: "bad"}


def test_the_influence_that_is_shown_is_the_present_one(samples):
    review = fr.analyze(samples / "exports/polar-noisy.hrm").review()
    for word in ("bad", "good", "good", "bad", "bad"):
        review.decide(word)
    stated, before = float(re.search(r"by about (\d\.\d+)", shown(review))[1]), short(review.result)
    assert review.suspects[5].influence == pytest.approx(stated, rel=0.05)
    review.decide("good")
    assert stated == pytest.approx(abs(short(review.result) - before), rel=0.2)


def test_a_decision_on_one_of_two_neighbours_is_shown():
    review = fr.analyze(spoilt(), decisions={601: "bad"}).review()
    assert range(601, 602) in [suspect.positions for suspect in review.suspects]
    review = fr.analyze(spoilt()).review()
    review.decide("good", second := review.suspects[0].positions[1])
    assert f"You called {second} good" in shown(review)


def test_saving_loses_no_decision_but_those_taken_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = spoilt(count=400)

    def saved():
        return fr.analyze(x, decisions="mine.json").decisions

    first = fr.analyze(x).review()
    first.decide("good", 100)
    first.decide("bad", 30)
    first.save("mine.json")
    again = fr.analyze(x).review()
    assert "mine.json holds 2 earlier decision(s)" in shown(again)
    assert again.decisions == {}
    again.decide("good", 30)
    again.undo()
    again.decide("bad", 50)
    press(again, "Save")
    assert saved() == again.decisions == {30: "bad", 50: "bad", 100: "good"}
    assert "earlier decision" not in shown(again)

    # The first review is still open, and has not seen these changes.
    again.decide("bad", 100)
    again.save("mine.json")
    first.decide(None, 30)
    first.save("mine.json")
    assert saved() == {50: "bad", 100: "bad"}

    reopened = fr.analyze(x, decisions="mine.json").review()
    reopened.decide(None, 50)
    reopened.save("mine.json")
    assert saved() == {100: "bad"}
    Path("mine.json").unlink()
    reopened.save("mine.json")
    assert saved() == {100: "bad"}


def test_a_name_may_start_at_home_or_be_a_link(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    review = fr.analyze(x := spoilt(count=400)).review()
    review.save("~/x.json")
    Path("link.json").symlink_to("x.json")
    review.decide("bad", 30)
    review.save("link.json")
    assert (sorted(map(str, Path().iterdir())), Path("link.json").is_symlink()) == (
        ["link.json", "x.json"],
        True,
    )
    assert fr.analyze(x, decisions="~/x.json").decisions == {30: "bad"}
    control(review, "File").value = ""
    press(review, "Save")
    assert "Not saved. The file of decisions has no name" in shown(review)


def test_the_plot_and_the_summary_show_the_recording_too():
    x = heartbeats(400)
    x[200] *= 2
    result = fr.analyze(x)
    lines = {line.get_label(): line.get_ydata() for line in result.plot().lines}
    assert (list(lines["as recorded"]), len(lines["filled in"])) == ([x[200]], 2)
    assert "400, and 401 once repaired" in repr(result)


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Three recordings, of which the first two were reviewed."""
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    for seed, name in enumerate("abc"):
        np.savetxt(f"study/{name}.txt", spoilt(seed, 400), fmt="%d")
    for name, word in (("a", "bad"), ("b", "bad"), ("a", "good")):
        review = fr.analyze(f"study/{name}.txt").review()
        review.decide(word)
        review.save("study/decisions.json")


def test_one_file_serves_a_folder_and_a_change_in_it_is_noticed(study, capsys):
    def words(*options):
        assert main(["analyze", "study", "--no-report", "--json", "--jobs", "1", *options]) == 0
        return [{*record["decisions"].values()} for record in json.loads(capsys.readouterr().out)]

    assert words() == [set(), set(), set()]
    assert words("--decisions", "study/decisions.json") == [{"good"}, {"bad"}, set()]
    path = Path("study/decisions.json")
    path.write_text(path.read_text().replace('"bad"', '"good"'), encoding="utf-8-sig")
    assert words("--decisions", "study/decisions.json") == [{"good"}, {"good"}, set()]


def test_decisions_are_never_applied_to_other_values(study, capsys):
    x = np.loadtxt("study/a.txt")
    assert fr.analyze(x / 1000, decisions="study/decisions.json").decisions
    moved = x + 300 * np.isin(range(400), 10) - 300 * np.isin(range(400), 11)
    for other in (x[1:], np.roll(x, 1), moved, "study/c.txt"):
        with pytest.raises(InputError, match="no decisions on this recording"):
            fr.analyze(other, decisions="study/decisions.json")
    np.savetxt("d.txt", spoilt(9, 400), fmt="%d")
    options = ["--no-report", "--jobs", "1", "--decisions", "study/decisions.json"]
    assert main(["analyze", "study/c.txt", *options]) == 1
    assert main(["analyze", "study/c.txt", "d.txt", *options]) == 1
    assert capsys.readouterr().err.count("holds no decisions") == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "newer"),
        ('"bad"', '"odd"', "damaged"),
        ("{", "", "damaged"),
        ('"count": ', '"count": ' + 400 * "9", "damaged"),
    ],
)
def test_a_damaged_file_is_neither_used_nor_overwritten(study, old, new, message):
    path = Path("study/decisions.json")
    path.write_text(text := path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        fr.analyze("study/a.txt", decisions=path)
    with pytest.raises(InputError, match=message):
        fr.analyze("study/a.txt").review().save(path)
    assert path.read_text() == text


def test_saving_never_overwrites_a_recording(study):
    before = Path("study/a.txt").read_bytes()
    with pytest.raises(InputError, match="Name another file"):
        fr.analyze("study/a.txt").review().save("study/a.txt")
    assert Path("study/a.txt").read_bytes() == before


def test_an_earlier_decision_outlasts_an_older_copy_and_an_undo(tmp_path):
    x, file = spoilt(count=400), tmp_path / "a.json"

    def saved_by(review):
        review.save(file)
        return fr.analyze(x, decisions=file).decisions

    old = fr.analyze(x, decisions={10: "bad"})
    (review := old.review()).decide("good", 10)
    assert saved_by(review) == {10: "good"}
    # The cell is run again, on the analysis from before.
    (review := old.review()).decide("bad", 20)
    assert saved_by(review) == {10: "good", 20: "bad"}
    review.decide("bad", 10)
    assert saved_by(review) == {10: "bad", 20: "bad"}

    (review := fr.analyze(x).review()).decide("good", 10)
    assert saved_by(review) == {10: "good", 20: "bad"}
    review.undo()
    assert "Not yet saved" in shown(review)
    assert saved_by(review) == {10: "bad", 20: "bad"}


@pytest.mark.parametrize("words", [[None], ["bad", None], ["good", None], ["good", "bad", None]])
def test_a_cleared_decision_stays_cleared_whatever_came_before(tmp_path, words):
    x, file = spoilt(count=400), tmp_path / "a.json"
    fr.analyze(x, decisions={10: "bad", 20: "bad"}).review().save(file)
    review = fr.analyze(x, decisions=file).review()
    for word in words:
        review.decide(word, 10)
    review.save(file)
    assert fr.analyze(x, decisions=file).decisions == {20: "bad"}


def test_a_decision_that_is_made_again_counts_as_new(tmp_path):
    x, file = spoilt(count=400), tmp_path / "a.json"
    fr.analyze(x, decisions={10: "good", 20: "good"}).review().save(file)
    review = fr.analyze(x, decisions={10: "bad", 20: "bad"}).review()
    review.decide("bad", 10)
    review.save(file)
    assert fr.analyze(x, decisions=file).decisions == {10: "bad", 20: "good"}


@pytest.mark.parametrize("detector", ["auto", "median", "outliers"])
@pytest.mark.parametrize("seed", range(3))
def test_a_decision_changes_no_other_flag(detector, seed):
    rng = np.random.default_rng(seed)
    x = heartbeats(600, seed)
    early = np.arange(20, 580, 40)
    shifts = rng.uniform(0.02, 0.2, len(early))
    x[early], x[early + 1] = x[early] - shifts, x[early + 1] + shifts
    before = fr.analyze(x, detector=detector).flagged
    chosen = [*rng.choice(early, 6, replace=False), *rng.choice(early, 3, replace=False) + 17]
    decided = {int(at): "good" if before[at] else "bad" for at in chosen}
    result = fr.analyze(x, detector=detector, decisions=decided)
    assert np.flatnonzero(result.flagged != before).tolist() == sorted(decided)
    assert not result.flagged[result.repair.source[~result.repair.filled]].any()
    assert np.isin(np.flatnonzero(~result.flagged), result.repair.source[~result.repair.filled]).all()


def test_a_decision_in_a_real_export(samples):
    path = samples / "exports" / "polar-noisy.hrm"
    changed = fr.analyze(path).flagged != fr.analyze(path, decisions={2600: "bad"}).flagged
    assert np.flatnonzero(changed).tolist() == [2600]
