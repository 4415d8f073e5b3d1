"""The step that every experiment repeats: hide some values of an intact series, repair it, and measure it.

`run_study` takes it over a grid of random losses, and `fr.try_repairs` over one recording's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fracrepair.analysis.measures.base import Measure
from fracrepair.checks import Bools, Floats, InputError
from fracrepair.repair.api import edit_gaps, gaps_of, repair_events, repair_intervals
from fracrepair.repair.classic.methods import CLASSIC, Damaged
from fracrepair.repair.editing import counted
from fracrepair.repair.gaps import Gaps, runs
from fracrepair.repair.own import Function, Method, fill_in, own_series
from fracrepair.repair.result import Estimate

KINDS = ("events", "intervals", "gaps")


@dataclass(frozen=True, eq=False)
class Loss:
    """An intact stretch, and what is hidden of it.

    Attributes:
        kind: "events" hides the times of events, "intervals" hides intervals, and "gaps" hides runs of
            intervals but for their sum.
        hidden: a mask over the intervals, or over the events, which are one more.
        counted_up_to: a repair is told how many intervals a gap held, if they were no more than this.
    """

    kind: str
    intact: Floats
    hidden: Bools
    counted_up_to: int = 0

    @cached_property
    def values(self) -> Floats:
        """The events' times or the intervals, with NaN for those that are hidden."""
        whole = np.append(0, np.cumsum(self.intact)) if self.kind == "events" else self.intact
        return np.where(self.hidden, np.nan, whole)

    @cached_property
    def _damaged(self) -> Damaged:
        return Damaged.of(self.values, self.kind)

    def repaired(self, method: Method, rng: np.random.Generator, draws: int | None) -> list[Floats]:
        """The intervals after a repair: one series, or one for each draw."""
        if callable(method):
            return self._repaired_by(method, rng)
        if self.kind == "gaps":
            counts = self._counts()
            repair = edit_gaps(self.intact, self.hidden, method, rng, counts=counts, draws=draws, warn=False)
        elif method in CLASSIC:
            return [self._damaged.repaired(method, rng)]  # the same, without the checks and the warnings
        elif self.kind == "events" and self.intact.min() <= 0:
            # These methods need times that rise, which a surrogate's do not at a low offset.
            lift = self.intact.std() - self.intact.min()
            return [x - lift for x in replace(self, intact=self.intact + lift).repaired(method, rng, draws)]
        else:
            mend = repair_events if self.kind == "events" else repair_intervals
            repair = mend(self.values, method, rng, draws=draws, warn=False)
        return list(repair.draws()) or [repair.intervals]

    def _counts(self) -> Floats:
        starts, stops = runs(self.hidden)
        return np.where(stops - starts <= self.counted_up_to, stops - starts, np.nan)

    def _repaired_by(self, function: Function, rng: np.random.Generator) -> list[Floats]:
        """A function may change any value here, and is scored on whatever intervals it gives."""
        if self.kind == "intervals":
            return own_series(Gaps.of(self.intact, self.hidden), function, rng)
        if self.kind == "gaps":
            gaps = gaps_of(self.intact, self.intact, self.hidden).with_counts(self._counts())
            return own_series(counted(gaps), function, rng)
        gaps = Gaps.of_events(self.values)
        return [_between_the_events(gaps, series) for series in own_series(gaps, function, rng)]


def _between_the_events(gaps: Gaps, series: Floats) -> Floats:
    """A function's series, with each gap's intervals scaled to its duration, as those of our methods are."""
    if len(series) != len(gaps.filled):
        return series if (fill := fill_in(gaps, series)) is None else fill.stretched().series()
    scaled = series.copy()
    scaled[gaps.positions] = gaps.stretched(series[gaps.positions])
    return scaled


def estimates(
    trials: Sequence[Sequence[Loss]],
    method: Method,
    measures: Sequence[Measure],
    rngs: Sequence[np.random.Generator],
    draws: int | None = None,
) -> Floats:
    """Each measure after each trial's stretches are repaired: [measure, trial, (value, low, high)].

    The two ends are those of the 95 % interval, and NaN for a method that makes no draws.
    """
    found, single = np.full((len(measures), len(trials), 3), np.nan), {}
    for number, (stretches, rng) in enumerate(zip(trials, rngs, strict=True)):
        by_stretch = [loss.repaired(method, rng, draws) for loss in stretches]
        series = [[own[draw % len(own)] for own in by_stretch] for draw in range(max(map(len, by_stretch)))]
        if len(series) == 1:
            single[number] = series[0]  # measured together below, which is faster
        else:
            found[:, number] = [Estimate.from_draws(values_of(measure, series)) for measure in measures]
    if single:
        found[:, list(single), 0] = [values_of(measure, list(single.values())) for measure in measures]
    return found


def values_of(measure: Measure, series: list[list[Floats]]) -> Floats:
    """A measure's value for each series, or an error with its name."""
    try:
        return measure.of_each(series)
    except InputError as error:
        raise InputError(f"The measure {measure.title} has no value. {error}") from error.__cause__
