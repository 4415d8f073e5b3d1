"""The long table that every comparison takes: a row for each span, with whose it is."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fracrepair.analysis.measures.built_in import TITLES
from fracrepair.analysis.rows import Record, table_of
from fracrepair.series import HEARTBEATS, KINDS, widest_kind

WHOLE = "whole"  # the one period of a study that has no others
SHARE = "share_edited"
# Columns that a user does not see: who counts as one person, and the recording's slopes and methods.
SUBJECT, PATTERN, PROCEDURE = "_subject", "_pattern", "_procedure"


def labelled_table(
    labels: Sequence[dict[str, Any]], spans: Sequence[Record], recordings: Sequence[Record]
) -> pd.DataFrame:
    """Each span's `labels`, which begin with its file and period, and then its row."""
    table = pd.concat([pd.DataFrame(labels), table_of(spans)], axis=1)
    table[SUBJECT] = table.get("subject", table.file)
    table[PATTERN] = [(record.get("pattern") or {}).get("slope") for record in recordings]
    table[PROCEDURE] = [tuple(record.get("procedure", ())) for record in recordings]
    return table


def titles_of(records: Sequence[Record]) -> dict[str, str]:
    """The title of each measure, by name: the exponents, each kind's indices, and the user's own."""
    kinds = [KINDS[record.get("series", HEARTBEATS.name)] for record in records]
    exponents = widest_kind(kind.name for kind in kinds).exponents
    titles = {name: f"{TITLES[name]} exponent" for name in exponents}
    titles |= {name: TITLES[name] for kind in kinds for name in kind.indices}
    own = [name for record in records for name in record.get("own_measures", ())]
    titles |= {name: name for name in own if name not in exponents}
    taken = {name for record in records for name in record["measures"]}
    return {name: title for name, title in titles.items() if name in taken or not records}


def names_in(rows: pd.DataFrame) -> list[str]:
    """What a warning calls each row."""
    return (rows.file + (" (" + rows.period + ")").where(rows.period != WHOLE, "")).tolist()
