from dataclasses import replace
from math import nan

import pytest

from fracrepair.checks import InputError
from fracrepair.report.page import Page
from fracrepair.report.verdicts import Conclusion, conclusion_row, row_of
from fracrepair.studies.claims import CHOICE, STAND_IN, UNTESTABLE, Claim, tolerance

HOLDS = Claim("Under one.", "under 1", 0.5, high=1)
FAILS = replace(HOLDS, value=1.5)
NOISY = replace(HOLDS, error=1)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (HOLDS, "reproduced"),
        (FAILS, "not reproduced"),
        (replace(HOLDS, error=0.24), "reproduced"),
        (replace(HOLDS, error=0.26), "too close to call"),
        (replace(FAILS, error=0.26), "too close to call"),
        (replace(HOLDS, basis=CHOICE), "no test"),
        (replace(HOLDS, basis=UNTESTABLE, value=nan), "cannot be tested"),
        (replace(HOLDS, value=nan), "not tested"),
        (replace(HOLDS, published=""), "met"),
        (replace(FAILS, published=""), "missed"),
        (replace(FAILS, published="", error=0.3), "too close to call"),
        (Claim.near("Two.", 2, 2.039, tolerance(2)), "reproduced"),
        (Claim.near("Two.", 2, 1.959, tolerance(2)), "not reproduced"),
    ],
)
def test_verdicts(claim, verdict):
    assert claim.verdict() == verdict


@pytest.mark.parametrize(
    ("main", "others", "agreement"),
    [
        (HOLDS, [], ""),
        (HOLDS, [HOLDS], "agree"),
        (HOLDS, [HOLDS, NOISY], "none contradicts"),
        (FAILS, [NOISY], "none contradicts"),
        (HOLDS, [NOISY, FAILS], "differ"),
        (NOISY, [HOLDS], "differ"),
    ],
)
def test_other_interpretations_stand_beside_the_verdict_and_never_change_it(main, others, agreement):
    claim = replace(main, readings={str(number): other for number, other in enumerate(others)})
    assert (claim.verdict(), claim.agreement) == (main.verdict(), agreement)


def concluded(claims, simulated=False, words="Under"):
    rows = [row_of(claim, simulated) for claim in claims]
    return conclusion_row("A paper", Conclusion("It is small.", "Section 1", "It was.", [words]), rows)


@pytest.mark.parametrize(
    ("claims", "verdict"),
    [
        ([HOLDS, HOLDS], "reproduced"),
        ([HOLDS, FAILS], "partly reproduced"),
        ([HOLDS, NOISY], "partly reproduced"),
        ([FAILS, NOISY], "not reproduced"),
        ([NOISY], "too close to call"),
        ([FAILS, replace(HOLDS, basis=CHOICE)], "not reproduced"),
        ([HOLDS, replace(FAILS, text="Something else.")], "reproduced"),
        ([replace(HOLDS, basis=UNTESTABLE)], "cannot be tested"),
    ],
)
def test_a_conclusion_follows_from_its_own_claims(claims, verdict):
    assert concluded(claims)["verdict"] == verdict


def test_simulated_subjects_give_a_conclusion_no_verdict_and_no_figures():
    row = concluded([HOLDS, replace(HOLDS, real=True, basis=STAND_IN)], simulated=True)
    assert (row["verdict"], row["found"], row["stand_in"]) == ("not tested", "", True)


def test_a_conclusion_must_rest_on_a_claim():
    with pytest.raises(InputError, match="No claim holds"):
        concluded([HOLDS], words="Over")


def test_an_exercise_is_right_only_with_the_right_values_and_shape(monkeypatch):
    said = []
    monkeypatch.setattr(Page, "say", lambda page, text: said.append(text))
    wrong = ([71, 72.01], [71], 71, None, ..., "seventy", [[71], [1, 2]], {"a": 1}, len)
    assert [Page().check(answer, Page().exercise("A hint.", right=[71, 72])) for answer in wrong] == [
        False
    ] * len(wrong)
    assert not any("72" in text for text in said)
    assert "That is one number, and the answer is 2 values." in said[2]
    assert Page().check((71, 72), Page().exercise("A hint.", right=[71, 72]))


def test_a_claim_whose_standard_error_is_unknown_gets_no_firm_verdict():
    assert (
        Claim("It is small.", "at most 1", 0.99, high=1, error=float("nan")).verdict() == "too close to call"
    )
