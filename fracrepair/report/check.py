"""What differs between a stored report and the same run made again."""

import difflib
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from fracrepair.report.outcome import Outcome

# Two machines may differ in the last digits; anything more has moved.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-6, 1e-9


def moved_claims(stored: Outcome, now: Outcome) -> Iterator[str]:
    """One line for each claim whose number or verdict differs."""
    before, after = ({claim["claim"]: claim for claim in run.claims} for run in (stored, now))
    for text in before | after:
        old, new = before.get(text), after.get(text)
        if old is None or new is None:
            yield f"{text}: {'new' if old is None else 'no longer made'}"
        elif old["verdict"] != new["verdict"] or not _same(old["value"], new["value"]):
            yield f"{text}: {old['value']} ({old['verdict']}) -> {new['value']} ({new['verdict']})"


def other_changes(stored: Outcome, now: Outcome, stored_tables: Path, tables: Path) -> Iterator[str]:
    """One line for each file, computed sentence and table that differs. An old report stores fewer."""
    if stored.data is not None and now.data is not None:
        for name in stored.data | now.data:
            if stored.data.get(name) != now.data.get(name):
                how = "is new" if name not in stored.data else "changed" if name in now.data else "is gone"
                yield f"The data {name} {how}."
    before = [stored.finding] if stored.text is None else stored.text
    after = [now.finding] if stored.text is None else now.text or []
    if stored.finding or stored.text is not None:
        for change, *ends in difflib.SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
            if change != "equal":
                yield f'"{" ".join(before[ends[0] : ends[1]])}" -> "{" ".join(after[ends[2] : ends[3]])}"'
    for table in sorted(tables.glob("*.csv")):
        earlier = stored_tables / table.name
        if table.stem != "claims" and earlier.is_file() and not _same_table(earlier, table):
            yield f"The table {table.name} changed."


def _same(old: float | None, new: float | None) -> bool:
    if old is None or new is None:
        return old is new
    return math.isclose(old, new, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)


def _same_table(first: Path, second: Path) -> bool:
    if first.read_bytes() == second.read_bytes():
        return True
    try:
        old, new = pd.read_csv(first), pd.read_csv(second)
    except ValueError:  # one is empty, or was saved in another form
        return False
    numbers = old.select_dtypes("number").columns
    return (
        old.shape == new.shape
        and numbers.equals(new.select_dtypes("number").columns)
        and old.drop(columns=numbers).equals(new.drop(columns=numbers))
        and np.allclose(old[numbers], new[numbers], RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE, equal_nan=True)
    )
