"""What `fr.analyze` returns."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fracrepair.analysis.error_bars import Measurement
from fracrepair.analysis.inputs import Input
from fracrepair.analysis.measures.base import Measure, too_coarse
from fracrepair.analysis.measures.built_in import TITLES, index_names, measures_for, usual_indices
from fracrepair.analysis.over_time.periods import Periods, measure_periods
from fracrepair.analysis.over_time.windows import STEP, WINDOW, Windows, measure_windows
from fracrepair.analysis.plan import Plan
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.timeline import Timeline, share_edited, stretches_of
from fracrepair.analysis.timing_error import corrected_curve, timing_error
from fracrepair.checks import Bools, Floats, InputError, check_choice
from fracrepair.detection.clock import Clock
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
        measures: the `exponents`, the `indices` and then your `own_measures`, each with its `.value` and two
            95 % intervals.
        fits: the `fr.dfa` or `fr.spectral_slope` result behind each exponent that is not withheld.
        warnings: each reason to trust the result less than usual, in plain words.
        methods: what was done, as a paragraph for a paper.
        detection, repair: the stages after the `recording`, in seconds.
        source: the input with its masks and decisions, which a review analyses again.
        plan: the detector and the limits that were chosen for it, and why.
        clocks: that of each stretch.
    """

    intervals: Floats
    measures: dict[str, Measurement]
    fits: dict[str, Any]
    warnings: tuple[str, ...]
    methods: str
    detection: Detection
    repair: Repair
    settings: Settings
    source: Input
    plan: Plan
    own_measures: dict[str, Measure]
    clocks: tuple[Clock, ...]

    plotter = "plots.analysis:with_faults"

    @property
    def exponents(self) -> dict[str, Measurement]:
        """The measures "dfa_short", "dfa_long" and "spectral". Strides, spikes and trials add "dfa"."""
        return {name: self.measures[name] for name in self.plan.kind.exponents}

    @property
    def indices(self) -> dict[str, Measurement]:
        """A heart's "mean_hr", "sdnn" and "rmssd", or else "mean" and "cv"; and any that were asked for."""
        return {name: self.measures[name] for name in index_names(self.plan, self.own_measures)}

    @property
    def recording(self) -> Recording:
        return self.source.recording

    @property
    def series(self) -> str:
        """Its kind: "heartbeats", "strides", "spikes", "trials", or "other" if it only is no sinus rhythm."""
        return self.plan.kind.name

    @property
    def heartbeats(self) -> bool:
        """Whether the series was treated as heartbeats."""
        return self.plan.kind.sinus

    @property
    def clock_step(self) -> float:
        """The step of the coarsest clock that timed the events, in seconds; 0.0 if none was found."""
        return max(clock.step for clock in self.clocks)

    @property
    def share_irregular(self) -> float:
        """The share of the intervals, from 0 to 1, in spells too irregular for sinus rhythm."""
        return self.detection.irregular

    @property
    def flagged(self) -> Bools:
        """For each interval of the input, whether it is bad. `detection.kinds` says how."""
        return self.detection.flagged

    @property
    def share_edited(self) -> float:
        """The share of the series, from 0 to 1, that is not as recorded.

        A run of bad intervals counts as the intervals removed or as those put in, whichever are more.
        """
        return float(share_edited(len(self.repair), self.repair.filled.sum(), self.repair.edited))

    @property
    def decisions(self) -> dict[int, str]:
        """The values that were called "good" or "bad" in a review, by position in `recording.intervals`."""
        return dict(self.source.decisions)

    def review(self, *, ecg: Any = None, rate: float | None = None) -> Any:
        """A JupyterLab widget that steps through the flagged and doubtful values, the most influential first.

        It shows each in its surroundings, takes "good" or "bad" on it or on any other value, and updates the
        exponent. It offers any decisions that were saved in the working folder. This analysis stays as it is.

        Parameters
        ----------
        ecg : array-like, optional
            The samples of one lead, to be drawn around each value. The first is at time zero of
            `recording.times`. A WFDB record's own signal is drawn without it, if its file is at hand.
        rate : float, optional
            Samples a second (Hz).

        Returns
        -------
        Review
            Its `.result` is the analysis with the `.decisions` so far. `.decide(word, position)`, `.undo()`,
            `.save(path)` and `.resume(path)` do as its buttons do. `fr.analyze(x, decisions=path)` and
            `fracrepair analyze --decisions` take the file.

        Examples
        --------
        >>> import fracrepair as fr
        >>> from fracrepair.simulate.cohort import heartbeats
        >>> beats = heartbeats(600)
        >>> beats[300] *= 2
        >>> review = fr.analyze(beats).review()
        >>> review.decide("good")  # as its button does
        >>> review.decisions, bool(review.result.flagged[300])
        ({300: 'good'}, False)
        """
        return pkgutil.resolve_name("fracrepair.plots.review:Review")(self, ecg, rate)

    def over_time(self, window: float = WINDOW, step: float = STEP, measure: str = "dfa_short") -> Windows:
        """A measure and the heart rate in moving windows, on the recording's own clock.

        Window k holds the intervals that end in (k × step, k × step + window] after the first beat. The
        recording is repaired and detrended once, and each window is then measured in every draw.

        Parameters
        ----------
        window, step : float
            The length of a window, and the time from one to the next, in seconds. Values that are no
            durations, such as asynchronies, count as one second each.
        measure : str
            Any name in `.measures`, or an index such as "hf"; by default the short-term exponent.

        Returns
        -------
        Windows
            With `to_frame()` and `plot()`. A window is withheld (NaN) by the same rule as a period, and
            `withheld` gives the reason.

        Examples
        --------
        >>> import fracrepair as fr
        >>> from fracrepair.simulate.cohort import heartbeats
        >>> fr.analyze(heartbeats(400)).over_time(window=120, step=60).time_s[:3]
        array([ 60., 120., 180.])
        """
        measures = measures_for(self.plan, self.settings, self.own_measures)
        measures = usual_indices(self.settings) | measures
        check_choice("measure", measure, measures)
        return measure_windows(self._timeline(), measure, measures[measure], window, step)

    def periods(self, spans: Any, origin: str | None = None) -> Periods:
        """Every measure in named periods of the recording.

        Parameters
        ----------
        spans : dict, DataFrame or path
            Each name with its start and end: seconds on the recording's clock, or times of day as text
            ("23:00") or `datetime.time`. Those may pass midnight, and are read as by `Recording.between`. A
            name may have a list of such episodes, which are pooled. Those that touch or overlap count as one.
            A table has the columns `name`, `start` and `end`, or BIDS's `trial_type`, `onset` and `duration`.
        origin : str, optional
            What the times count from, if that is asked: "file" for the zero of the recording's clock, "first"
            for its first event, or "midnight". With the first two, "5:00" is five minutes.

        Returns
        -------
        Periods
            `to_frame()` has a row for each period. One that is under half filled is withheld.

        Examples
        --------
        >>> import fracrepair as fr
        >>> from fracrepair.simulate.cohort import heartbeats
        >>> periods = fr.analyze(heartbeats(900)).periods({"rest": (0, 300), "task": (300, 600)})
        >>> periods.to_frame().index.tolist(), periods.exponents["rest"]["dfa_short"].withheld
        (['rest', 'task'], '')
        """
        # This loads pandas, which an analysis does not need.
        from fracrepair.analysis.over_time.episodes import episodes_of

        episodes = episodes_of(spans, origin)
        if len({episode.owner for episode in episodes}) > 1:
            raise InputError("These periods are of several recordings. Give one's alone, or use fr.study.")
        return self._periods(episodes)

    def pattern(self) -> ScalingPattern:
        """The scaling pattern of the series that DFA was fitted to, corrected as the exponents are."""
        timeline = self._timeline()
        draw = timeline.draw()
        parts = stretches_of(draw.detrended)
        largest = min(LARGEST_BOX, max(map(len, parts)) // 4)
        if len(parts) > 1 and largest <= SMALLEST_BOX + 1:
            raise InputError("No stretch between gaps is long enough for a scaling pattern. Use `.fits`.")
        pooled = pooled_dfa(parts, range(SMALLEST_BOX, largest + 1)) if len(parts) > 1 else parts[0]
        pattern = scaling_pattern(pooled)
        error = timing_error(timeline, timeline.summary(), draw)
        if not (self.settings.corrects and error.known):
            return pattern
        if curve := corrected_curve(pattern.dfa, error):
            return scaling_pattern(curve)
        raise InputError(too_coarse(timeline))

    def index_table(self) -> pd.DataFrame:
        """A row for each index, with its intervals where there are any."""
        return self._table(self.indices).dropna(axis=1, how="all").rename_axis("index")

    def title(self, name: str) -> str:
        """What tables and sentences call a measure."""
        return self.own_measures[name].title if name in self.own_measures else TITLES[name]

    def exponent_table(self) -> pd.DataFrame:
        """A row for each exponent, with its fit range, its R², and its intervals where there are any."""
        return self._table(self.exponents).rename_axis("exponent")

    def measure_table(self) -> pd.DataFrame:
        """The same for your own measures."""
        return self._table(self.own_measures).dropna(axis=1, how="all").rename_axis("measure")

    def _table(self, names: Iterable[str]) -> pd.DataFrame:
        import pandas as pd

        other = "uncorrected" if self.settings.corrects else "corrected"

        def row(found: Measurement) -> list[Any]:
            fit_range = None if np.isnan(found.fit_range[0]) else "{:g}–{:g}".format(*found.fit_range)
            ends = [found.total_low, found.total_high, found.low, found.high]
            return [found.value, *ends, fit_range, found.r_squared, getattr(found, other)]

        headings = ["value", "total from", "total to", "95 % from", "95 % to", "fit range", "R²", other]
        rows = {self.title(name): row(self.measures[name]) for name in names}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=headings)
        # An interval of no width would read as a claim of perfect precision.
        if not (table["95 % to"] > table["95 % from"]).any():
            table = table.drop(columns=["95 % from", "95 % to"])
        if not (self.clock_step or self.settings.jitter):
            table = table.drop(columns=other)
        return table if table["total to"].notna().any() else table.drop(columns=["total from", "total to"])

    def _periods(self, episodes: Any) -> Periods:
        return measure_periods(self._timeline(), self.own_measures, episodes, self._choices())

    def _choices(self) -> dict[str, Any]:
        """The user's decisions and measures, as they are stored."""
        decisions = {str(position): word for position, word in self.decisions.items()}
        own = {name: measure.definition for name, measure in self.own_measures.items()}
        titles = {name: measure.title for name, measure in self.own_measures.items()}
        logarithmic = [name for name, measure in self.own_measures.items() if measure.is_logarithmic]
        return {"decisions": decisions, "own_measures": own, "titles": titles, "logarithmic": logarithmic}

    def _timeline(self) -> Timeline:
        # Not kept, since it holds every draw in full.
        return Timeline(self.recording, self.detection, self.repair, self.settings, self.plan, self.clocks)

    def _facts(self) -> dict[str, str]:
        facts = {"name": self.recording.name} if self.recording.name else {}
        count, after = len(self.recording), len(self.intervals)
        intervals = f"{count:,}" + (f", and {after:,} once repaired" if after != count else "")
        facts |= {"intervals": intervals, "edited": f"{self.share_edited:.1%}"}
        facts |= {name: str(self.measures[name]) for name in (*self.exponents, *self.own_measures)}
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

        times, original_times = self.repair.times[1:], self.recording.times[1:]
        if not (timeline := self._timeline()).adds_up:
            original_times = timeline.times[1:] if timeline.onsets is None else timeline.onsets
            times = original_times[source]
        return {
            "time_s": spread(times, row_of_repaired),
            "interval_s": spread(self.repair.intervals, row_of_repaired),
            "original_index": original,
            "original_time_s": spread(original_times, row_of_original),
            "original_interval_s": spread(self.recording.intervals, row_of_original),
            "flagged": self.flagged[original],
            "kind": self.detection.kinds[original],
            "probability": self.detection.probability[original],
        }
