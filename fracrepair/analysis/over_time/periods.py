"""Every measure in named periods of a recording."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fracrepair.analysis.error_bars import Measurement
from fracrepair.analysis.measures.base import Measure
from fracrepair.analysis.measures.built_in import index_names, take_all
from fracrepair.analysis.rows import Record, describe_span, table_of
from fracrepair.analysis.span_warnings import about_a_span, one_range
from fracrepair.analysis.spans import Span
from fracrepair.analysis.timeline import DIGITS, Timeline
from fracrepair.checks import Floats, InputError
from fracrepair.recording import MIDNIGHT, clock_span, zero_of
from fracrepair.results import Result
from fracrepair.series import Kind

if TYPE_CHECKING:
    import pandas as pd

    from fracrepair.analysis.over_time.episodes import Episode

# A period gets a warning if its intervals fill less of its time than this.
MOSTLY_COVERED = 0.9


@dataclass(frozen=True, repr=False, eq=False)
class Periods(Result):
    """The periods of one recording. `to_frame()` has a study's columns.

    Attributes:
        measures, exponents, indices, warnings: as in an `Analysis`, for each period by its name.
        records: each period as it is stored.
    """

    measures: dict[str, dict[str, Measurement]]
    records: dict[str, Record]
    kind: Kind

    plotter = "plots.over_time:periods"

    @property
    def exponents(self) -> dict[str, dict[str, Measurement]]:
        return self._chosen(self.kind.exponents)

    @property
    def indices(self) -> dict[str, dict[str, Measurement]]:
        return self._chosen(self.kind.indices)

    @property
    def warnings(self) -> dict[str, tuple[str, ...]]:
        return {period: tuple(record["warnings"]) for period, record in self.records.items()}

    def to_frame(self) -> pd.DataFrame:
        """A row for each period, indexed by its name."""
        return table_of(self.records.values()).assign(period=list(self.records)).set_index("period")

    def _chosen(self, names: tuple[str, ...]) -> dict[str, dict[str, Measurement]]:
        return {period: {name: found[name] for name in names} for period, found in self.measures.items()}

    def _facts(self) -> dict[str, str]:
        leading = self.kind.main[0]
        return {period: f"{leading} {found[leading]}" for period, found in self.measures.items()}


def measure_periods(
    timeline: Timeline, own: dict[str, Measure], episodes: Sequence[Episode], shared: Record
) -> Periods:
    """Measure each period as the whole recording is measured. Each record also gets what is `shared`."""
    kind, measures, records = timeline.plan.kind, {}, {}
    for name, span, ends in period_spans(timeline, episodes):
        measured, summary = take_all(span, own), span.summary
        warnings = [*about_a_span(measured), *timeline.recording.warnings, *timeline.detection.notes]
        if summary.share_covered < MOSTLY_COVERED and not span.refusal:
            held = f"{summary.seconds:,.0f} of the {summary.length:,.0f} {timeline.units}"
            warnings.append(f"Its intervals fill only {held} that were asked for.")
        measures[name] = measured.found
        records[name] = describe_span(timeline, summary, ends, measured.found, warnings) | shared
    leading = {name: found[kind.main[0]] for name, found in measures.items()}
    ranges = {name: found.fit_range for name, found in leading.items() if not found.withheld}
    if len({smallest for smallest, _ in ranges.values()}) > 1:
        for name, (smallest, largest) in ranges.items():
            records[name]["warnings"].append(
                f"The periods' exponents were fitted over different boxes: here {smallest} to {largest:,}. "
                f"To compare them, {one_range(kind.main[0])}"
            )
    return Periods(measures, records, kind._replace(indices=index_names(timeline.plan, own)))


def period_spans(
    timeline: Timeline, episodes: Sequence[Episode]
) -> Iterator[tuple[str, Span, tuple[float, float]]]:
    """Each period's name, its span, and the first and the last time that the recording covers of it."""
    for name in dict.fromkeys(episode.name for episode in episodes):
        own = [episode for episode in episodes if episode.name == name]
        asked = _merged([_after_the_first_event(timeline, episode) for episode in own])
        covered = asked.clip(0, timeline.times[-1])
        starts, ends = _merged(covered.T.tolist())
        if own[0].origin == MIDNIGHT:
            starts, ends = _to_events(timeline.times, starts, ends)
        # A period with no end lasts as long as the recording does.
        length = np.maximum(np.diff(np.where(np.isinf(asked), covered, asked), axis=0).sum(), 0)
        span = Span.of_episodes(timeline, starts, ends, length)
        yield name, span, (timeline.first + starts[0], timeline.first + ends[-1])


def _merged(spans: list[Any]) -> Floats:
    """The starts and the ends of episodes, in order. Those that touch or overlap become one."""
    merged: list[list[float]] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]) or spans[:1]:
        if merged and start <= merged[-1][1] + 10.0**-DIGITS:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    return np.array(merged, dtype=float).T


def _to_events(times: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Each episode from its first event to its last, as `Recording.between` takes times of day."""
    inside = [times[(times >= start) & (times <= end)] for start, end in zip(starts, ends, strict=True)]
    first, last = np.array([(own.min(), own.max()) for own in inside if len(own) > 1] or [(0.0, 0.0)]).T
    return first, last


def _after_the_first_event(timeline: Timeline, episode: Episode) -> tuple[float, float]:
    """An episode's ends, which may lie beyond the recording."""
    name, start, end, origin, *_ = episode
    if timeline.unit != "s" and (episode.in_seconds or origin):
        raise InputError(
            f"Period {name!r} is given in time, but the values have none. Give the recording a column "
            "`onset`, in seconds. Or give plain positions, in columns `name`, `start` and `end`."
        )
    if origin != MIDNIGHT:
        shift = zero_of(origin, start, timeline.first) - timeline.first
        return start + shift, end + shift
    if timeline.recording.start is None:
        raise InputError(
            f"The recording has no clock time. Give period {name!r} in seconds, as (0, 300). Or, if {end} is "
            'time that has passed, say origin="file" (--origin file).'
        )
    opens = timeline.recording.opening(start, end) - timeline.first
    return opens, opens + clock_span(start, end)
