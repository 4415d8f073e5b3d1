"""A span: the whole recording, a period or a window, as the stretches that a measure is given."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fracrepair.analysis.timeline import Draw, Summary, Timeline, stretches_of
from fracrepair.analysis.timing_error import TimingError, timing_error
from fracrepair.analysis.withholding import explained
from fracrepair.checks import Floats


@dataclass(frozen=True, eq=False)
class Span:
    """Part of a timeline: each of its draws there, and what was done there."""

    timeline: Timeline
    draws: list[Draw]
    summary: Summary
    _made: dict[tuple, list[list[Floats]]] = field(default_factory=dict)

    @classmethod
    def whole(cls, timeline: Timeline) -> "Span":
        return cls(timeline, timeline.draws, timeline.summary())

    @classmethod
    def of_episodes(cls, timeline: Timeline, starts: Floats, ends: Floats, length: float) -> "Span":
        """Episodes that do not overlap, pooled. Each is at least one stretch. `length` was asked for."""
        summary = Summary._make(np.sum(field) for field in timeline.summary(starts, ends))
        return cls(timeline, timeline.draws_between(starts, ends), summary._replace(length=np.array(length)))

    def rng(self, purpose: int) -> np.random.Generator:
        """The same numbers for every measure, so that none depends on which others are taken."""
        return np.random.default_rng([self.timeline.settings.seed, purpose])

    def shared(self, key: tuple, made_up: Iterable[list[Floats]]) -> list[list[Floats]]:
        """Series that every measure would make alike. Only the first to ask runs its generator."""
        if key not in self._made:
            self._made[key] = list(made_up)
        return self._made[key]

    @cached_property
    def refusal(self) -> str:
        """Why nothing is measured here, if that is so."""
        return explained(self.timeline, self.summary)

    @cached_property
    def differing(self) -> list[int]:
        """The draws that differ from the first."""
        first, *_ = values = [draw.detrended for draw in self.draws]
        return [number for number, x in enumerate(values) if not np.array_equal(x, first, equal_nan=True)]

    @cached_property
    def undetrended(self) -> list[list[Floats]]:
        """The stretches of each draw. The first is the repaired series."""
        return [stretches_of(draw.intervals) for draw in self.draws]

    @cached_property
    def detrended(self) -> list[list[Floats]]:
        """The same, less their trend if that was asked for."""
        if self.timeline.settings.detrend is None:
            return self.undetrended
        return [stretches_of(draw.at_own_level()) for draw in self.draws]

    @cached_property
    def lengths(self) -> list[int]:
        """Those of the repaired series' stretches."""
        return [len(stretch) for stretch in self.undetrended[0]]

    @cached_property
    def error(self) -> TimingError:
        return timing_error(self.timeline, self.summary, self.draws[0])
