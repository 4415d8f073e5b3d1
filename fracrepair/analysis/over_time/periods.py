"""Every measure in named periods of a recording."""

from __future__ import annotations

from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from fracrepair.analysis.error_bars import Measurement
from fracrepair.analysis.measures.base import Measure
from fracrepair.analysis.measures.built_in import take_all
from fracrepair.analysis.over_time.episodes import by_name, episodes_of
from fracrepair.analysis.span_warnings import about_a_span, one_range
from fracrepair.analysis.spans import Span
from fracrepair.analysis.timeline import DIGITS, Timeline
from fracrepair.checks import Floats, InputError
from fracrepair.recording import clock_span, event_times
from fracrepair.results import Result
from fracrepair.series import KINDS

if TYPE_CHECKING:
    import pandas as pd

# A period gets a warning if its intervals fill less of its time than this.
MOSTLY_COVERED = 0.9


@dataclass(frozen=True, repr=False, eq=False)
class Periods(Result):
    """Each attribute is a dict by the period's name.

    Attributes:
        spans: the first start and the last end that the recording covers, in seconds after its first beat.
        intervals: how many the repaired series has there.
        share_edited: from 0 to 1.
        measures, exponents, indices, warnings: as in an `Analysis`.
        share_irregular: the share of its intervals in spells too irregular for sinus rhythm.
        share_covered: the share of the time that was asked for that its intervals fill.
        seconds: the time that its intervals fill.
        stretches, flagged: the lengths of its stretches, and how many of its intervals were flagged.
        series: the kind of series, for all periods alike.
        unit: that of `spans` and `seconds`: "s", or "position" if the values are no durations.
    """

    spans: dict[str, tuple[float, float]]
    intervals: dict[str, int]
    share_edited: dict[str, float]
    share_irregular: dict[str, float] = field(default_factory=dict)
    share_covered: dict[str, float] = field(default_factory=dict)
    series: str = "heartbeats"
    measures: dict[str, dict[str, Measurement]] = field(default_factory=dict)
    warnings: dict[str, tuple[str, ...]] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    unit: str = "s"
    stretches: dict[str, list[int]] = field(default_factory=dict)
    flagged: dict[str, int] = field(default_factory=dict)

    plotter = "plots.over_time:periods"

    @property
    def exponents(self) -> dict[str, dict[str, Measurement]]:
        return self._chosen(KINDS[self.series].exponents)

    @property
    def indices(self) -> dict[str, dict[str, Measurement]]:
        return self._chosen(KINDS[self.series].indices)

    def _chosen(self, names: tuple[str, ...]) -> dict[str, dict[str, Measurement]]:
        return {period: {name: found[name] for name in names} for period, found in self.measures.items()}

    @property
    def leading(self) -> str:
        """The name of the exponent that this kind of series leads with."""
        return KINDS[self.series].main[0]

    def to_frame(self) -> pd.DataFrame:
        """A row for each period, indexed by its name."""
        return super().to_frame().set_index("period")

    def _facts(self) -> dict[str, str]:
        return {
            name: f"{self.leading} {exponents[self.leading]}" for name, exponents in self.exponents.items()
        }

    def _columns(self) -> dict[str, Any]:
        rows = [self._row(period) for period in self.spans]
        return {column: [row[column] for row in rows] for column in rows[0]}

    def _row(self, period: str) -> dict[str, Any]:
        found, (start, end) = self.measures[period], self.spans[period]
        row = {"period": period, "start_s": start, "end_s": end, "intervals": self.intervals[period]}
        row["share_edited"] = self.share_edited[period]
        for name, measurement in found.items():
            row |= measurement.columns(name)
        row["smallest_box"], row["largest_box"] = found[self.leading].fit_range
        row |= {name: getattr(self, name)[period] for name in ("share_irregular", "share_covered", "seconds")}
        reasons = dict.fromkeys(found[name].withheld for name in KINDS[self.series].main)
        row |= {"unit": self.unit, "withheld": " ".join(filter(None, reasons))}
        return row | {"warnings": " ".join(self.warnings[period])}


def measure_periods(timeline: Timeline, own: dict[str, Measure], given: Any) -> Periods:
    """Measure each period as the whole recording is measured."""
    episodes = episodes_of(given)
    if len({(episode.file, episode.part) for episode in episodes if episode.file or episode.part}) > 1:
        raise InputError("These periods are of several recordings. Give one's alone, or use fr.study.")
    kind, unit = timeline.plan.kind, "s" if timeline.plan.timed else "position"
    periods = Periods({}, {}, {}, series=kind.name, unit=unit)
    for name, spans in by_name(episodes).items():
        asked = _merged([_seconds(timeline, name, *ends) for ends in spans])
        covered = asked.clip(0, timeline.times[-1])
        starts, ends = _merged(covered.T.tolist())
        if not isinstance(spans[0][0], Real):
            starts, ends = _to_events(timeline, starts, ends)
        span = Span.of_episodes(timeline, starts, ends)
        # A period with no end lasts as long as the recording does.
        length = np.maximum(np.diff(np.where(np.isinf(asked), covered, asked), axis=0).sum(), 0)
        summary, measured = span.summary._replace(length=length), take_all(span, own)

        periods.spans[name], periods.stretches[name] = (float(starts[0]), float(ends[-1])), span.lengths
        periods.intervals[name], periods.flagged[name] = int(summary.intervals), int(summary.flagged)
        for number in ("share_edited", "share_irregular", "share_covered", "seconds"):
            getattr(periods, number)[name] = float(getattr(summary, number))
        periods.measures[name] = measured.found
        periods.warnings[name] = tuple(about_a_span(measured))
        if 0 < summary.share_covered < MOSTLY_COVERED:
            held = f"{summary.seconds:,.0f} of the {length:,.0f} {'s' if unit == 's' else 'positions'}"
            periods.warnings[name] += (f"Its intervals fill only {held} that were asked for.",)
    _warn_of_unlike_ranges(periods)
    return periods


def _warn_of_unlike_ranges(periods: Periods) -> None:
    leading = {name: exponents[periods.leading] for name, exponents in periods.exponents.items()}
    ranges = {name: found.fit_range for name, found in leading.items() if not found.withheld}
    if len({smallest for smallest, _ in ranges.values()}) > 1:
        for name, (smallest, largest) in ranges.items():
            periods.warnings[name] += (
                f"The periods' exponents were fitted over different boxes: here {smallest} to {largest:,}. "
                f"To compare them, {one_range(periods.leading)}",
            )


def _merged(spans: list[Any]) -> Floats:
    """The starts and the ends of episodes, in order. Those that touch or overlap become one."""
    merged: list[list[float]] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]) or spans[:1]:
        if merged and start <= merged[-1][1] + 10.0**-DIGITS:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    return np.array(merged, dtype=float).T


def _to_events(timeline: Timeline, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Each episode from its first event to its last, as `Recording.between` takes clock times."""
    times = timeline.recording.times - event_times(timeline.recording)[0]
    inside = [times[(times >= start) & (times <= end)] for start, end in zip(starts, ends, strict=True)]
    first, last = np.array([(own.min(), own.max()) for own in inside if len(own) > 1] or [(0.0, 0.0)]).T
    return first, last


def _seconds(timeline: Timeline, name: str, start: Any, end: Any) -> tuple[float, float]:
    """An episode in seconds after the first event. It may reach beyond the recording."""
    recording = timeline.recording
    if isinstance(start, Real):
        return float(start), float(end)
    if recording.start is None:
        raise InputError(f"The recording has no clock time. Give period {name!r} in seconds, as (0, 300).")
    opens = recording.opening(start, end) - event_times(recording)[0]
    return opens, opens + clock_span(start, end)
