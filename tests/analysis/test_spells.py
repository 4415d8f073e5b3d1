"""A spell that is too irregular for sinus rhythm is a break."""

import numpy as np
import pytest

import fracrepair as fr
from benchmarks.scoreboard import hosts, rhythms
from fracrepair.analysis.stored import describe
from fracrepair.detection.regularity import erratic_intervals
from fracrepair.detection.spells import CHANGE_COST, _leads
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats

SINUS = heartbeats(3_000, 0)


def fibrillation(count, seed=0):
    return np.random.default_rng(seed).lognormal(np.log(0.6), 0.2, count)


def with_spells(*spells):
    """Simulated beats with spells of so many intervals put in at those places, and which are in a spell."""
    x, inside = SINUS, np.zeros(len(SINUS), bool)
    for place, count in sorted(spells, reverse=True):
        x, inside = np.insert(x, place, fibrillation(count, place)), np.insert(inside, place, [True] * count)
    return x, inside


@pytest.mark.parametrize(
    "spells", [[(1_000, 300)], [(0, 500), (3_000, 400)], [(500, 900), (1_500, 50)], [(1_200, 2_400)]]
)
def test_the_measures_are_those_of_the_sinus_parts(spells):
    x, inside = with_spells(*spells)
    result = fr.analyze(x)
    truth = fr.analyze(fr.join([part for part in np.split(SINUS, [at for at, _ in spells]) if len(part)]))
    assert np.count_nonzero(result.detection.left_out != inside) <= 4 * len(spells)
    assert result.exponents["dfa_short"].value == pytest.approx(truth.exponents["dfa_short"].value, abs=0.02)
    for name, index in truth.indices.items():
        assert result.indices[name].value == pytest.approx(index.value, rel=0.03)
    assert result.share_edited < 0.005


def test_the_result_says_how_much_was_left_out():
    x, inside = with_spells((1_000, 750))
    result = fr.analyze(x)
    count = result.detection.counts["irregular"]
    assert result.share_irregular == describe(result)["share_irregular"] == pytest.approx(0.2, abs=0.002)
    assert f"left out: {count:,} intervals, or 20 %" in result.methods
    assert [warning for warning in result.warnings if "gap" in warning] == []
    table = result.to_frame()
    assert table.interval_s[table.kind == "irregular"].isna().all()
    assert table.original_interval_s.dropna().tolist() == x.tolist()
    assert not any(inside[suspect.positions].all() for suspect in result.review().suspects)
    assert result.plot() is not None


def test_windows_and_periods_pool_the_rest_unless_they_lie_mostly_in_the_spell():
    result = fr.analyze(with_spells((1_000, 750))[0])
    begins = SINUS[:1_000].sum()
    periods = result.periods({"mostly sinus": (begins - 200, begins + 30), "spell": (begins, begins + 400)})
    alone = fr.analyze(SINUS[:1_000]).periods({"end": (begins - 200, begins)}).indices["end"]["rmssd"]
    assert periods.indices["mostly sinus"]["rmssd"].value == pytest.approx(alone.value, rel=0.05)
    assert "too irregular" in periods.indices["spell"]["rmssd"].withheld
    windows = result.over_time(120, 30).to_frame()
    assert set(windows.withheld) == {"", "too irregular"}
    assert (windows.withheld[windows.share_irregular > 0.5] != "").all()


@pytest.mark.parametrize(
    "options", [{"repair": False}, {"detector": "none"}, {"trusted": np.ones(3_300, bool)}]
)
def test_a_user_can_keep_the_spells(options):
    x, _ = with_spells((1_000, 300))
    np.testing.assert_array_equal(fr.analyze(x, **options).intervals, x)


def test_what_is_known_to_be_a_heart_and_is_mostly_irregular_is_withheld(tmp_path):
    np.savetxt(tmp_path / "beats.csv", 1000 * fibrillation(1_000), "%d", header="RR", comments="")
    with_some_sinus = np.append(fibrillation(1_000), SINUS[:400])
    for x, options in (
        (tmp_path / "beats.csv", {}),
        (with_some_sinus, {}),
        (fibrillation(300), {"signal": "ecg"}),
    ):
        result = fr.analyze(x, **options)
        assert result.series == "heartbeats"
        assert all("too irregular" in found.withheld for found in result.measures.values())
    assert fr.analyze(tmp_path / "beats.csv", repair=False).indices["rmssd"].value > 100


def test_labelled_ectopic_beats_are_repaired_and_make_no_spell():
    rng = np.random.default_rng(0)
    ectopic = np.flatnonzero(rng.random(1_000) < 0.2)
    x = SINUS[:1_002].copy()
    x[ectopic] *= rng.uniform(0.5, 0.8, len(ectopic))
    x[ectopic + 1] *= rng.uniform(1.0, 1.3, len(ectopic))
    labels = np.where(np.isin(np.arange(1_003), ectopic + 1), "A", "N")
    assert fr.analyze(fr.Recording.from_intervals(x, labels=labels)).share_irregular == 0


@pytest.mark.parametrize("seed", range(10))
def test_no_simulated_lively_heart_has_a_spell(seed):
    premature = faults.premature(heartbeats(2_000, seed), np.arange(10, 1_990, 25), seed)[0]
    for x in (rhythms.deep_breathing(2_000, seed), rhythms.apnoea_cycles(2_000, seed), premature):
        assert not erratic_intervals(x).any()


def test_no_real_lively_heart_has_a_spell(data_folder):
    lively = [
        *hosts.meditators("design"),
        *hosts.records("fantasia", "design"),
        *hosts.records("nsrdb", "design"),
    ]
    assert [each.name for each in lively if erratic_intervals(each.intervals).any()] == []


def test_real_fibrillation(data_folder):
    x = fr.load_physionet("afdb", "04746").intervals[6_304:12_304]
    is_sinus = hosts.load_rhythms("04746")[6_304:12_304] == "N"
    truth = fr.analyze(fr.join([x[start:stop] for start, stop in zip(*hosts.runs(is_sinus), strict=True)]))
    found = fr.analyze(x)
    assert found.share_irregular == pytest.approx(1 - is_sinus.mean(), abs=0.02)
    assert found.exponents["dfa_short"].value == pytest.approx(truth.exponents["dfa_short"].value, abs=0.04)
    assert found.indices["rmssd"].value == pytest.approx(truth.indices["rmssd"].value, rel=0.1)
    # Mistimed beats hide half of this one's fibrillation from the sections' score.
    assert fr.analyze(fr.load_physionet("afdb", "07162")[2_000:4_000]).exponents["dfa_short"].withheld


@pytest.mark.parametrize("seed", range(20))
def test_the_path_is_the_likeliest_of_all(seed):
    evidence = np.random.default_rng(seed).normal(0, CHANGE_COST, 10)
    paths = (np.arange(2**10)[:, None] >> np.arange(10)) & 1
    gains = paths @ evidence - CHANGE_COST * np.abs(np.diff(paths)).sum(axis=1)
    np.testing.assert_array_equal(_leads(evidence.copy()) > 0, paths[gains.argmax()])


def test_a_few_labels_do_not_excuse_a_spell():
    x = np.append(SINUS[:100], fibrillation(200))
    labels = np.where((np.arange(301) > 100) & (np.arange(301) % 6 == 0), "V", "N")
    assert fr.analyze(fr.Recording.from_intervals(x, labels=labels)).share_irregular > 0.6
