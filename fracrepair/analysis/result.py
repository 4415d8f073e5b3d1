"""What `fr.analyze` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fracrepair.analysis.exponents import TITLES, Exponent
from fracrepair.analysis.settings import Settings
from fracrepair.checks import Bools, Floats
from fracrepair.detection.result import Detection
from fracrepair.recording import Recording
from fracrepair.repair.result import Repair
from fracrepair.results import Result
from fracrepair.scaling.pattern import LARGEST_BOX, SMALLEST_BOX, ScalingPattern, scaling_pattern
from fracrepair.scaling.pooled import pooled_dfa

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Result):
    """A recording, its repair, and its exponents.

    Attributes:
        intervals: the repaired series: in seconds, or in the input's unit if that was an array of intervals.
            Merging and inserting beats makes its length differ from the input's.
        exponents: "dfa_short", "dfa_long" and "spectral", each with its `.value` and two intervals.
        fits: the `fr.dfa` or `fr.spectral_slope` result behind each exponent that is not withheld.
        warnings: each reason to trust the result less than usual, in plain words.
        heartbeats: whether the series was treated as heartbeats.
        recording, detection, repair: the three stages, in seconds. `repair.estimate(estimator)` gives any
            other estimator's value with its interval.
        methods: what was done, as a paragraph for a paper.
    """

    intervals: Floats
    exponents: dict[str, Exponent]
    fits: dict[str, Any]
    warnings: tuple[str, ...]
    heartbeats: bool
    recording: Recording
    detection: Detection
    repair: Repair
    settings: Settings
    methods: str = ""

    plotter = "plots.analysis:overview"

    @property
    def flagged(self) -> Bools:
        """For each interval of the input, whether it is bad. `detection.kinds` says how."""
        return self.detection.flagged

    @property
    def intervals_read(self) -> int:
        """How many intervals the input holds, not counting lost values and gaps."""
        return int(np.count_nonzero(~np.isnan(self.recording.intervals)))

    @property
    def share_edited(self) -> float:
        """The share of the series, from 0 to 1, that is not as recorded.

        A run of bad intervals counts as the intervals removed or as those put in, whichever are more.
        """
        return share_edited(self.repair)

    def pattern(self) -> ScalingPattern:
        """The scaling pattern of the repaired series, with no box across a gap that was left unfilled."""
        stretches = self.repair.stretches()
        if len(stretches) == 1:
            return scaling_pattern(stretches[0])
        largest = min(LARGEST_BOX, max(map(len, stretches)) // 4)
        return scaling_pattern(pooled_dfa(stretches, range(SMALLEST_BOX, largest + 1)))

    def exponent_table(self) -> pd.DataFrame:
        """A row for each exponent, with its fit range, its R², and its intervals where there are any."""
        import pandas as pd

        rows = {
            TITLES[name]: {
                "value": exponent.value,
                "total from": exponent.total_low,
                "total to": exponent.total_high,
                "95 % from": exponent.low,
                "95 % to": exponent.high,
                "fit range": "{:g}–{:g}".format(*exponent.fit_range),
                "R²": exponent.r_squared,
            }
            for name, exponent in self.exponents.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("exponent")
        # An interval of no width would read as a claim of perfect precision.
        if not (table["95 % to"] > table["95 % from"]).any():
            table = table.drop(columns=["95 % from", "95 % to"])
        return table if table["total to"].notna().any() else table.drop(columns=["total from", "total to"])

    def _facts(self) -> dict[str, str]:
        facts = {"name": self.recording.name} if self.recording.name else {}
        facts |= {"intervals": f"{len(self.intervals):,}", "edited": f"{self.share_edited:.1%}"}
        facts |= {name: str(exponent) for name, exponent in self.exponents.items()}
        return facts | ({"warnings": str(len(self.warnings))} if self.warnings else {})

    def _columns(self) -> dict[str, Any]:
        """The repaired and the original series side by side, each whole and in order.

        An inserted interval has no original, and one that was merged away or deleted has no repaired value.
        """
        source, count = self.repair.source, len(self.recording)
        rows_each = np.maximum(np.bincount(source, minlength=count), 1)
        row_of_original = np.cumsum(rows_each) - rows_each
        row_of_repaired = row_of_original[source] + np.arange(len(source)) - np.searchsorted(source, source)
        original = np.repeat(np.arange(count), rows_each)

        def spread(values: Floats, rows: Any) -> Floats:
            column = np.full(len(original), np.nan)
            column[rows] = values
            return column

        return {
            "time_s": spread(self.repair.times[1:], row_of_repaired),
            "interval_s": spread(self.repair.intervals, row_of_repaired),
            "original_index": original,
            "original_time_s": spread(self.recording.times[1:], row_of_original),
            "original_interval_s": spread(self.recording.intervals, row_of_original),
            "flagged": self.flagged[original],
            "kind": self.detection.kinds[original],
            "probability": self.detection.probability[original],
        }


def share_edited(repair: Repair) -> float:
    """The share of a repaired series that is not as recorded."""
    new = int(repair.filled.sum())
    edited = max(new, repair.edited)
    return edited / (len(repair) - new + edited)
