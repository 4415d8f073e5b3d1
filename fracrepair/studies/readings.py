"""One table of claims, from a table for each reading of something that a paper leaves unstated."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fracrepair.studies.claims import Claim

# Readings whose values are closer than this, and whose verdicts agree, are not worth showing apart.
SAME = 0.01


def under_readings(tables: Mapping[str, Sequence[Claim]], chosen: str) -> list[Claim]:
    """The `chosen` reading's claims. Each lists every reading, if the reading matters to it."""
    claims = []
    for row, claim in enumerate(tables[chosen]):
        readings = {name: table[row] for name, table in tables.items()}
        matters = any(
            abs(other.value - claim.value) > SAME or other.verdict() != claim.verdict()
            for other in readings.values()
        )
        claims.append(replace(claim, readings=claim.readings or readings) if matters else claim)
    return claims
