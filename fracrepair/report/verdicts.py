"""Claims and conclusions as the rows that a report stores."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fracrepair.studies.claims import Claim, Conclusion

Row = dict[str, Any]
TITLES = {
    "own data": "Claims tested on the paper's own data or simulation",
    "stand-in": "Claims tested on stand-in data",
    "choice": "Claims used to settle an unstated choice, and so no test",
    "untestable": "Claims that cannot be tested",
    "target": "Checks of our own methods",
}


def row_of(claim: Claim, simulated: bool) -> Row:
    """A claim in plain values."""
    verdict = claim.verdict(simulated)
    tested = verdict != "not tested" and not math.isnan(claim.value)
    others = [f"{name}: {one.value:.3g}, {one.verdict(simulated)}" for name, one in claim.readings.items()]
    is_unexplained = claim.outcome == "not reproduced" and claim.agreement != "differ"
    why = claim.why or ("The cause is unknown." if is_unexplained else "")
    return {
        "claim": claim.text,
        "basis": claim.basis if claim.published else "target",
        "published": claim.published,
        "measure": claim.measure,
        "value": float(claim.value) if tested else None,
        "error": float(claim.error) if tested and math.isfinite(claim.error) else None,
        "tolerance": claim.tolerance if tested else "",
        "verdict": verdict,
        "readings": "\n".join(others) if tested else "",
        "note": "" if verdict in ("reproduced", "met", "not tested") else why,
        "agreement": claim.agreement if tested else "",
        "where": claim.where if claim.published else "",
    }


def conclusion_row(paper: str, conclusion: Conclusion, simulated: bool) -> Row:
    """A conclusion in plain values, with the verdict that follows from those of its claims."""
    behind = [row_of(claim, simulated) for claim in conclusion.rests_on]
    verdict = joint_verdict({claim["verdict"] for claim in behind})
    agreements = {claim["agreement"] for claim in behind}
    return {
        "paper": paper,
        "conclusion": conclusion.text,
        "where": conclusion.where,
        "found": "" if verdict == "not tested" else conclusion.found,
        "verdict": verdict,
        "agreement": next(
            (word for word in ("differ", "none contradicts", "agree") if word in agreements), ""
        ),
        "stand_in": any(claim["basis"] == "stand-in" for claim in behind),
        "claims": {claim["claim"]: claim["verdict"] for claim in behind},
    }


def joint_verdict(verdicts: set[str]) -> str:
    """The verdict on a conclusion whose claims have these verdicts.

    >>> joint_verdict({"reproduced", "too close to call"}), joint_verdict({"reproduced", "no test"})
    ('partly reproduced', 'reproduced')
    """
    if "not tested" in verdicts:
        return "not tested"
    tested = verdicts - {"no test", "cannot be tested"}
    if len(tested) > 1:
        return "partly reproduced" if "reproduced" in tested else "not reproduced"
    return tested.pop() if tested else "cannot be tested"


def by_basis(rows: Iterable[Row]) -> dict[str, list[Row]]:
    """The rows of each basis that has any."""
    groups: dict[str, list[Row]] = {basis: [] for basis in TITLES}
    for row in rows:
        groups[row["basis"]].append(row)
    return {basis: group for basis, group in groups.items() if group}
