"""What a comparison needs of one recording, from its analysis or from its stored result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from math import nan
from typing import Any

import numpy as np

from fracrepair.analysis.exponents import TITLES as EXPONENTS
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.stored import describe
from fracrepair.checks import Floats, InputError
from fracrepair.scaling.pattern import LARGEST_BOX, SMALLEST_BOX

SHARE = "share_edited"
PATTERN = "pattern"
TITLES: dict[str, str] = EXPONENTS | {SHARE: "share edited", PATTERN: "scaling pattern"}
# Patterns are compared at these log10 box sizes. The filter smooths away anything finer.
STEP = 0.02
LOG_SCALES = np.arange(np.log10(SMALLEST_BOX), np.log10(LARGEST_BOX), STEP)


@dataclass(frozen=True, eq=False)
class Member:
    """One recording in a group.

    Attributes:
        subject: whose it is. A subject's recordings in one group are averaged.
        values: each exponent, the share edited, and the slopes at `LOG_SCALES`. What is withheld is absent.
    """

    name: str
    group: str
    subject: str
    values: dict[str, Any]
    intervals: int
    settings: dict[str, Any]

    @classmethod
    def of(cls, record: Mapping[str, Any], name: str, group: str, subject: str) -> Member:
        exponents = {key: record["exponents"][key]["value"] for key in EXPONENTS}
        values = {key: value for key, value in exponents.items() if value is not None}
        if values:
            values[SHARE] = record[SHARE]
        if pattern := record.get(PATTERN):
            values[PATTERN] = np.array(pattern["slope"], dtype=float)
        settings = {
            field.name: record["settings"].get(field.name, field.default) for field in fields(Settings)
        }
        return cls(name, group, subject, values, record["intervals"]["repaired"], settings)

    def row(self) -> dict[str, Any]:
        numbers = {key: self.values.get(key, nan) for key in (*EXPONENTS, SHARE)}
        return {"group": self.group, "recording": self.name} | numbers


def with_pattern(analysis: Analysis) -> dict[str, Any]:
    """An analysis as it is stored, with its scaling pattern, so that groups need no second analysis."""
    slope = _slopes(analysis)
    pattern = {"smallest_box": SMALLEST_BOX, "log_step": STEP, "slope": slope.round(6).tolist()}
    return describe(analysis) | {PATTERN: pattern if len(slope) and np.isfinite(slope).all() else None}


def _slopes(analysis: Analysis) -> Floats:
    if not analysis.fits:
        return np.empty(0)
    try:
        pattern = analysis.pattern()
    except InputError:
        return np.empty(0)
    return np.interp(LOG_SCALES[pattern.log_scales[-1] >= LOG_SCALES], pattern.log_scales, pattern.slope)
