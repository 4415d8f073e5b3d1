import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import fracrepair as fr
from fracrepair.analysis.groups.significance import pattern_test, t_test
from fracrepair.analysis.groups.wording import findings, readable
from fracrepair.analysis.stored import describe
from fracrepair.checks import InputError
from fracrepair.plots import groups as plots
from fracrepair.plots.style import literal
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats


@pytest.fixture(scope="module")
def normal():
    return [fr.analyze(heartbeats(400, seed)) for seed in range(7)]


@pytest.fixture(scope="module")
def failing():
    return [fr.analyze(heartbeats(400, seed, failing=True)) for seed in range(10, 17)]


def short_term(results):
    return [result.exponents["dfa_short"].value for result in results]


def named(intervals, name):
    return fr.analyze(fr.Recording.from_intervals(intervals, name=name))


@pytest.mark.parametrize("paired", [False, True])
def test_exponents_agree_with_scipy(normal, failing, paired):
    second = failing if paired else failing[:5]
    comparison = fr.compare({"a": normal, "b": second}, paired=paired)
    test = stats.ttest_rel if paired else lambda b, a: stats.ttest_ind(b, a, equal_var=False)
    peer = test(short_term(second), short_term(normal))
    row = comparison.to_frame().loc["dfa_short"]
    assert row.difference == pytest.approx(np.mean(short_term(second)) - np.mean(short_term(normal)))
    assert [row.low, row.high, row.p] == pytest.approx([*peer.confidence_interval(), peer.pvalue])
    assert (row.first_n, row.second_n) == (7, len(second))
    assert comparison.pattern.p < 0.05
    assert comparison.left_out == {}
    assert "lower in b than in a" in next(findings(comparison))


@pytest.mark.parametrize(("paired", "sizes"), [(False, (4, 6)), (False, (5, 5)), (True, (7, 7))])
def test_the_pattern_test_agrees_with_scipy(paired, sizes):
    rng = np.random.default_rng(0)
    first, second = (rng.normal(size=(size, 6)) for size in sizes)
    second[:, 2] += 2
    pooled = np.concatenate([first, second])

    def largest_t(i, j):
        a, b = pooled[i.astype(int)], pooled[j.astype(int)]
        return np.abs((stats.ttest_rel(a, b) if paired else stats.ttest_ind(a, b, equal_var=False))[0]).max()

    rows = np.split(np.arange(len(pooled)), [len(first)])
    kind = "samples" if paired else "independent"
    peer = stats.permutation_test(rows, largest_t, permutation_type=kind, alternative="greater")
    ours = pattern_test(np.arange(6.0), first, second, paired)
    assert ours.p == pytest.approx(peer.pvalue)
    np.testing.assert_allclose(np.sort(ours.null), np.sort(peer.null_distribution))


@pytest.mark.parametrize(("paired", "sizes"), [(False, (10, 10)), (False, (6, 18)), (True, (10, 10))])
def test_with_no_difference_each_test_rejects_about_one_time_in_twenty(paired, sizes):
    rng, rejected = np.random.default_rng(1), []
    for _ in range(1_500):
        # Smooth and skewed curves, with a part that a pair shares.
        first, second = (rng.gamma(4, size=(size, 20)).cumsum(axis=1) for size in sizes)
        if paired:
            first, second = np.array([first, second]) + rng.normal(0, 10, (sizes[0], 1))
        pattern = pattern_test(np.arange(20.0), first, second, paired, 99, rng)
        rejected.append([t_test(first[:, 3], second[:, 3], paired).p <= 0.05, pattern.p <= 0.05])
    assert np.mean(rejected, axis=0) == pytest.approx([0.05, 0.05], abs=0.02)


def test_the_band_leaves_zero_just_where_the_groups_differ():
    first, second = np.random.default_rng(2).normal(size=(2, 15, 10))
    second[:, 3:6] += 3
    pattern = pattern_test(np.log10(np.arange(4, 14)), first, second)
    assert pattern.apart == [(7, 9)]
    table = pattern.to_frame()
    assert ((table.low > 0) | (table.high < 0)).tolist() == (table.p <= 0.05).tolist()


def test_pairs_follow_their_subject_and_not_their_order(normal, failing):
    by_position = fr.compare({"a": normal[:6], "b": failing[:6]}, paired=True)
    second = dict(reversed(list(enumerate(failing[:6]))))
    by_subject = fr.compare({"a": dict(enumerate(normal)), "b": second}, paired=True)
    assert by_subject.to_frame().equals(by_position.to_frame())
    assert by_subject.pattern.p == by_position.pattern.p
    assert by_subject.left_out["dfa_short"] == ("a[6]",)


@pytest.mark.parametrize("paired", [False, True])
def test_a_withheld_value_is_left_out_by_name(normal, failing, paired):
    brief, tiny = named(heartbeats(150), "brief"), named(heartbeats(50), "tiny")
    comparison = fr.compare({"a": [brief, tiny, *normal[:5]], "b": failing}, paired=paired)
    partners = ("b[0]", "b[1]") if paired else ()
    assert comparison.left_out["dfa_long"] == ("brief", "tiny", *partners)
    assert comparison.left_out["dfa_short"] == comparison.left_out["pattern"] == ("tiny", *partners[1:])
    assert comparison.to_frame().first_n.tolist() == [6, 5, 6, 7, 7, 7, 7]
    assert comparison.to_frame().notna().all(axis=None)
    assert any("long-term DFA" in text and "brief, tiny" in text for text in comparison.warnings)
    assert any("where these end: brief." in text for text in comparison.warnings)


def test_an_exponent_that_one_group_lacks_is_not_compared(normal):
    comparison = fr.compare({"a": normal, "b": [fr.analyze(heartbeats(150, seed)) for seed in range(2)]})
    assert comparison.to_frame().p.isna().tolist() == [False, True, *[False] * 5]
    assert any(text.startswith("Not compared") for text in comparison.warnings)
    assert any("depend on length" in text for text in comparison.warnings)
    assert readable(comparison).iloc[1, -2] == "not compared"


def test_unequal_editing_gets_a_warning(normal):
    spoilt = [fr.analyze(faults.premature(r.intervals, range(10, 390, 40))[0]) for r in normal[:3]]
    comparison = fr.compare({"clean": normal, "spoilt": spoilt})
    assert comparison.differences["share_edited"].value == pytest.approx(0.05, abs=0.015)
    assert "share edited differs" in comparison.warnings[0]
    assert fr.compare({"a": normal[:4], "b": normal[3:]}).warnings == ()


def test_other_settings_and_too_few_subjects_get_warnings(normal):
    other = [replace(result, settings=replace(result.settings, short=(4, 12), seed=1)) for result in normal]
    unlike, few = fr.compare({"a": normal[:3], "b": other[3:6]}).warnings
    assert unlike.endswith("differ in short.")
    assert few.endswith("below 0.1.")


@pytest.mark.parametrize("paired", [False, True])
def test_a_group_does_not_differ_from_itself(normal, paired):
    comparison = fr.compare({"a": normal, "b": normal}, paired=paired)
    assert [*comparison.to_frame().p, comparison.pattern.p] == pytest.approx([1] * 8, abs=0.01)


def test_stored_results_compare_as_analyses_do(normal, failing):
    stored = [json.loads(json.dumps(describe(result))) for result in failing]
    direct, reopened = (fr.compare({"a": normal, "b": second}) for second in (failing, stored))
    assert reopened.to_frame().equals(direct.to_frame())
    assert reopened.pattern.to_frame().equals(direct.pattern.to_frame())
    assert reopened.warnings == direct.warnings
    for record in stored:
        del record["pattern"]
    released = fr.compare({"a": normal, "b": stored})
    assert released.pattern is None
    assert released.to_frame().equals(direct.to_frame())


def test_names_stay_text(normal, failing):
    names = ["_$\\x$", "<b>"]
    comparison = fr.compare(dict(zip(names, (normal, failing), strict=True)))
    ax = comparison.plot()
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == [*map(literal, names)]
    for drawn in (ax, plots.measures(comparison)[0], comparison.pattern.plot()):
        drawn.figure.canvas.draw()
    assert "<b>" not in comparison._repr_html_()


def test_bad_groups_are_refused(normal):
    cases = {
        "two groups": {"a": normal, "b": normal, "c": normal},
        "list of results": {"a": normal, "b": normal[0]},
        r"b\[0\] must be a result": {"a": normal, "b": [heartbeats(300)]},
        "'b' has 1": {"a": normal, "b": normal[:1]},
        "'b' has 0": {"a": normal, "b": []},
    }
    for message, groups in cases.items():
        with pytest.raises(InputError, match=message):
            fr.compare(groups)
    with pytest.raises(InputError, match="7 and 3"):
        fr.compare({"a": normal, "b": normal[:3]}, paired=True)


@pytest.mark.filterwarnings("error")
def test_equal_values_in_a_group_are_tested_quietly():
    equal, varied = np.full(3, 0.005), np.array([0.1, 0.2, 0.3])
    assert t_test(equal, varied).p == pytest.approx(stats.ttest_1samp(varied, 0.005).pvalue)
    assert (t_test(equal, equal).p, t_test(equal, 2 * equal).p) == (1, 0)
    assert t_test(varied, varied + 1, paired=True).p == 0


def test_analysing_one_recording_loads_neither_scipy_stats_nor_pandas():
    code = (
        "import sys, fracrepair as fr; from fracrepair.simulate.cohort import heartbeats;"
        "fr.analyze(heartbeats(300)); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy.stats", "pandas"} & set(loaded)
