from dataclasses import replace
from math import nan

import pytest

from fracrepair.checks import InputError
from fracrepair.report.page import Page
from fracrepair.report.verdicts import conclusion_row
from fracrepair.studies.claims import CHOICE, STAND_IN, UNTESTABLE, Claim, Claims

HOLDS = Claim("Under one.", "under 1", value=0.5, high=1)
FAILS = replace(HOLDS, value=1.5)
NOISY = replace(HOLDS, error=1)


def near_two(value):
    (claim := Claim("It is two.", "2")).test_near("It", value, 2)
    return claim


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
        (near_two(2.039), "reproduced"),
        (near_two(1.959), "not reproduced"),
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


def concluded(behind, simulated=False):
    claims = Claims()
    claims.update({str(number): claim for number, claim in enumerate(behind)})
    claims.add("other", "Another claim.", "yes").test("It", 2, high=1)
    claims.conclude("It is small.", "Section 1", "It was.", *list(claims)[:-1])
    return conclusion_row("A paper", claims.conclusions["It is small."], simulated)


@pytest.mark.parametrize(
    ("claims", "verdict"),
    [
        ([HOLDS, HOLDS], "reproduced"),
        ([HOLDS, FAILS], "partly reproduced"),
        ([HOLDS, NOISY], "partly reproduced"),
        ([FAILS, NOISY], "not reproduced"),
        ([NOISY], "too close to call"),
        ([FAILS, replace(HOLDS, basis=CHOICE)], "not reproduced"),
        ([replace(HOLDS, basis=UNTESTABLE)], "cannot be tested"),
    ],
)
def test_a_conclusion_follows_from_its_own_claims(claims, verdict):
    assert concluded(claims)["verdict"] == verdict


def test_simulated_subjects_give_a_conclusion_no_verdict_and_no_figures():
    row = concluded([HOLDS, replace(HOLDS, real=True, basis=STAND_IN)], simulated=True)
    assert (row["verdict"], row["found"], row["stand_in"]) == ("not tested", "", True)


def test_a_conclusion_rests_on_claims_by_their_names():
    with pytest.raises(InputError, match="name of a claim"):
        Claims().conclude("It is small.", "Section 1", "It was.", "small")


def test_a_claim_whose_standard_error_is_unknown_gets_no_firm_verdict():
    assert replace(HOLDS, error=nan).verdict() == "too close to call"


def test_a_mean_is_tested_with_its_standard_error():
    (claim := Claim("It is small.", "small")).test_mean("Mean", [1, 3, nan], high=5)
    assert (claim.value, claim.error, claim.verdict()) == (2, 1, "reproduced")


def test_only_an_interpretation_that_moves_a_claim_is_noted():
    main, other = Claims(), Claims()
    main.update(same=replace(HOLDS, readings={}), moved=replace(HOLDS, readings={}))
    other.update(same=HOLDS, moved=FAILS)
    main.also_under("otherwise", other)
    assert [claim.agreement for claim in main.values()] == ["", "differ"]


def test_another_protocol_gets_one_line_and_no_verdict():
    page, shown, claims = Page(), [], Claims()
    page.display = lambda bundle, **options: shown.append(bundle.get("text/markdown"))
    claims["holds"] = HOLDS
    assert not page.can_judge({"its gaps are others": True, "its shares are others": False})
    page.claims(claims)
    assert shown == ["This run gives no verdict on the paper, since its gaps are others."]
