"""What `fr.detect` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Bools, Floats
from fracrepair.detection.codes import EXTRA, IRREGULAR, MARKED, NAMES, OUT_OF_LINE, PREMATURE, UNFLAGGED
from fracrepair.detection.timing.labelling import BeatLabelling
from fracrepair.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class Detection(Result):
    """Which intervals are not to be trusted, and why.

    Attributes:
        intervals: the intervals examined, unchanged.
        codes: for each interval, its position in `NAMES`; `kinds` gives the names.
        method: the method used, with "auto" resolved.
        irregular: the share of the series that is too erratic for sinus rhythm, from 0 to 1.
        notes: what a user should know about how the method was chosen, in plain words.
        probability: for each interval, the chance that it is bad. It is flagged if that is over a half.
            A fixed rule gives only 0 and 1.
        erratic: for each interval, whether it lies in a spell that is too irregular for sinus rhythm.
        readings: labellings of the beats: the one that is flagged, and then others, drawn by their chances.
        dissent: labellings that doubt the method itself, such as timing's where a fixed rule was used.
        stretches: a slice for each run of intervals with no break among them. Each was examined alone.
        trusted: for each interval, whether the user vouches for it.
    """

    intervals: Floats
    codes: NDArray[np.int8]
    method: str
    irregular: float = 0.0
    notes: tuple[str, ...] = ()
    probability: Floats = field(default_factory=lambda: np.empty(0))
    erratic: Bools = field(default_factory=lambda: np.empty(0, bool))
    readings: tuple[BeatLabelling, ...] = ()
    dissent: tuple[BeatLabelling, ...] = ()
    stretches: tuple[slice, ...] = ()
    trusted: Bools = field(default_factory=lambda: np.empty(0, bool))

    plotter = "plots.analysis:flags"

    def __post_init__(self) -> None:
        if not len(self.probability):
            object.__setattr__(self, "probability", self.flagged.astype(float))
        if not self.stretches:
            object.__setattr__(self, "stretches", (slice(0, len(self.codes)),))
        if not len(self.erratic):
            object.__setattr__(self, "erratic", np.zeros(len(self.codes), bool))

    @property
    def flagged(self) -> Bools:
        """One bool per interval."""
        return self.codes != UNFLAGGED

    @property
    def kinds(self) -> NDArray[np.str_]:
        """For each interval, "" if it is good, and otherwise what is wrong with it.

        "premature": it ends or begins at a beat that came early, or that a sensor timed too early.
        "missed": it spans beats that were not recorded. "extra": a false beat splits it from its neighbour.
        "lost": it has no value. "marked": the user flagged it. "other": it is out of line in another way.
        "irregular": it lies in a spell that is too irregular for sinus rhythm, which `fr.analyze` left out.
        """
        return np.array(NAMES)[self.codes]

    @property
    def misplaced(self) -> Bools:
        """For each interval, whether it lies beside a beat that was out of place."""
        # A mark says that a value is bad, and the labelling how.
        found = self.readings[0].codes(len(self.codes)) if self.readings else OUT_OF_LINE
        codes = np.where((self.codes == MARKED) & ~np.isnan(self.intervals), found, self.codes)
        return np.isin(codes, (PREMATURE, EXTRA, OUT_OF_LINE))

    @property
    def left_out(self) -> Bools:
        """For each interval, whether it was left out with its irregular spell."""
        return self.codes == IRREGULAR

    @property
    def share(self) -> float:
        """The share of intervals flagged, from 0 to 1."""
        return float(self.flagged.mean())

    @property
    def counts(self) -> dict[str, int]:
        """The number of intervals of each kind that occurs."""
        counts = np.bincount(self.codes, minlength=len(NAMES))
        return {kind: int(count) for kind, count in zip(NAMES, counts, strict=True) if kind and count}

    def _facts(self) -> dict[str, str]:
        flagged = f"{self.flagged.sum():,} of {len(self.codes):,} ({self.share:.1%})"
        facts = {"method": self.method, "flagged": flagged} | {k: f"{n:,}" for k, n in self.counts.items()}
        return facts | ({"note": " ".join(self.notes)} if self.notes else {})

    def _columns(self) -> dict[str, Any]:
        return {
            "interval": self.intervals,
            "flagged": self.flagged,
            "kind": self.kinds,
            "probability": self.probability,
        }
