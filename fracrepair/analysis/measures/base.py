"""What every measure provides, and how any of them is taken in one span."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from math import nan
from typing import Any, NamedTuple

import numpy as np

from fracrepair.analysis import sampling
from fracrepair.analysis.error_bars import (
    RATE_DRIFT,
    Errors,
    Measurement,
    Traits,
    error_bars,
    least_half_widths,
)
from fracrepair.analysis.perturbation import with_error, without_error
from fracrepair.analysis.settings import SHORTEST_STRETCH
from fracrepair.analysis.spans import Span
from fracrepair.analysis.timeline import Summary, Timeline
from fracrepair.analysis.timing_error import TimingError, timing_source
from fracrepair.checks import Floats, InputError

# These were chosen by coverage and interval score, for twenty measures of the scoreboard's design part.
# The error that stands for a least half-width of 1 in the short-term exponent, as a share of the mean square
# step between intervals; and the part of a measure's response to it that is allowed for.
ERROR_PER_HALF_WIDTH, RESPONSE_SHARE = 4.0, 0.65
# The margin of a filtered value: so many SDs of so few copies, and this share of the shift for the filter.
CHANCE_FACTOR, FILTER_ERROR = 3.0, 0.3
# A clock that is too coarse to correct still leaves a measure that it moves by less than this share.
HARDLY_MOVED = 0.05


@dataclass(frozen=True, kw_only=True)
class Measure(Traits, ABC):
    """A function of stretches. A new one needs only `value`: its errors are then found by trial.

    Attributes:
        title: what tables and sentences call it.
        detrends: whether `detrend=` applies to it.
    """

    title: str = ""
    detrends: bool = True

    @abstractmethod
    def value(self, stretches: list[Floats]) -> float:
        """Its value for one series. An InputError says why there is none."""

    def of_each(self, series: list[list[Floats]]) -> Floats:
        """Its value for each of many series, with no error bars."""
        if (longest := min(max(map(len, stretches)) for stretches in series)) < self.needed_in_a_row:
            raise InputError(f"It needs {self.needed_in_a_row:,} values in a row, and has {longest:,}.")
        return np.array([self.value(stretches) for stretches in series])

    @property
    def fit_range(self) -> tuple[float, float]:
        return nan, nan

    @property
    def needed_in_a_row(self) -> int:
        """The fewest values that it can be taken from, as in a window."""
        return SHORTEST_STRETCH

    def method(self) -> tuple[str, str]:
        """Its sentence in the methods paragraph: a start that others may share, and its own end."""
        return "", ""

    @property
    def definition(self) -> str:
        """What it is, as a stored result says."""
        return " ".join(self.method()) + "."

    def suited_to(self, span: Span) -> Measure:
        """The measure, with whatever it leaves to the span settled."""
        return self

    def suited_to_length(self, count: int) -> Measure:
        """The same for a series of so many values in a row."""
        return self

    def unsuited(self, timeline: Timeline) -> str:
        """Why a series of this kind has no such measure, or nothing."""
        return ""

    def unfit(self, span: Span) -> str:
        """Why a span is too short for it, or nothing."""
        if (count := sum(span.lengths)) < self.needed_in_a_row:
            return f"The series is too short: it has {count:,} values, and {self.needed_in_a_row} are needed."
        return ""

    def unit_doubt(self, span: Span) -> str:
        """Why it is withheld, if the recording's unit is unclear and another would change its value."""
        if not (doubt := span.timeline.recording.unit_doubt):
            return ""
        stretches, settings = self.series(span)[0], span.timeline.settings
        # These options are given in seconds.
        if settings.jitter or settings.limits or (self.detrends and settings.detrend):
            return doubt
        own, doubled = (self.values([[factor * x for x in stretches]], "unit")[0] for factor in (1, 2))
        return "" if np.isclose(own, doubled, rtol=1e-6, atol=0, equal_nan=True) else doubt

    def fit(self, stretches: list[Floats]) -> Any:
        """What lies behind its value, if there is more to show, such as a DFA curve with its `.exponent`."""
        return None

    def corrected_fit(self, fit: Any, error: TimingError) -> Any:
        """The fit with the error in the times taken out."""
        return fit

    def warning(self, stretches: list[Floats]) -> str:
        """A reason to trust its value less than the others, or nothing."""
        return ""

    def in_windows(self, timeline: Timeline, starts: Floats, ends: Floats, summary: Summary) -> Errors | None:
        """Its `errors` in many windows at once, if it has a fast way."""
        return None

    def errors(self, span: Span, fit: Any) -> Errors:
        by_draw = self.by_draw(span, fit)
        least, clock = self.least_half_widths(span, by_draw), self.clock_shifts(span, fit, by_draw[0])
        return Errors(by_draw, least, clock, self.rate_response(span, by_draw[0]))

    def rate_response(self, span: Span, shown: float) -> float:
        """How far it moves if all of a heart's intervals grow by one amount. No exponent does."""
        if self.is_exponent or not span.timeline.plan.kind.sinus:
            return 0.0
        stretches = self.series(span)[0]
        drift = RATE_DRIFT * np.concatenate(stretches).mean()
        (slower,) = self.values([[x + drift for x in stretches]], "drift")
        return float(np.nan_to_num(abs(slower - shown)))

    def by_draw(self, span: Span, fit: Any) -> Floats:
        """Its value in each draw. Where nothing is in doubt the draws agree, and one serves for all."""
        series = self.series(span)
        values = np.full(len(series), self.value(series[0]) if fit is None else fit.exponent)
        values[span.differing] = [self.value(series[draw]) for draw in self.each(span.differing, "draws")]
        if np.isnan(values).any():
            raise InputError("It has no value for this series.")
        return values

    def least_half_widths(self, span: Span, by_draw: Floats) -> Floats:
        """The short-term exponent's: scaled, or carried over as the white error that would move it as far."""
        if self.sensitivity is not None:
            return self.sensitivity * least_half_widths(span.summary)
        stretches, (below, above) = self.series(span)[0], least_half_widths(span.summary)
        if not above:
            return np.zeros(2)
        in_values = 0.0 if span.timeline.plan.kind.misplaces else 1.0
        steps = np.concatenate([np.diff(x) for x in stretches])
        variance = ERROR_PER_HALF_WIDTH * above * np.mean(steps**2) / (2 if in_values else 6)
        copies = with_error(stretches, variance, in_values, span.rng(3))
        noisy = self.values(span.shared(("errors", id(stretches)), copies), "errors")
        # The repair may have left error in, which the clean value would lack. Or it took too much out.
        with_less, with_more = _less_and_more(by_draw[0], noisy.mean())
        moves = RESPONSE_SHARE * np.array([0, with_less, with_more * below / above])
        return np.abs([np.nanmin(moves), np.nanmax(moves)])

    def clock_shifts(self, span: Span, fit: Any, shown: float) -> Floats:
        """The `Errors.clock`, from copies of the repaired series with the error filtered out."""
        stretches, error, shift, margin = self.series(span)[0], span.error, 0.0, 0.0
        if error.known:
            # Rounded values lie on a grid, which moves an entropy or a count. As much error again blurs it.
            blurred = with_error(stretches, error.known, error.in_values, span.rng(4))
            filtered = (without_error(each, 2 * error.known, error.doubled()) for each in blurred)
            values = self.values(span.shared(("clock", id(stretches)), filtered), "clock")
            shift = values.mean() - shown
            margin = np.hypot(CHANCE_FACTOR * values.std(), FILTER_ERROR * shift)
        ends = [0, shift - margin, shift + margin]
        if error.possible > error.known or error.is_too_large:
            ends += [*self.values([without_error(stretches, error.possible, error)], "clock") - shown]
        is_spoilt = error.is_too_large and np.nanmax(np.abs(ends)) > HARDLY_MOVED * abs(shown)
        return np.array([nan if is_spoilt else shift, np.nanmin(ends), np.nanmax(ends)])

    def sampling_half_width(self, span: Span) -> float:
        return sampling.half_width(self.scatter, span, sampling.LONG_ENOUGH)

    def scatter(self, span: Span, lengths: list[int], rng: np.random.Generator) -> float:
        """Its SD over replicas of a span, in stretches of these lengths."""
        make = sampling.replicas if self.is_exponent else sampling.replicas_of_its_values
        replicas: Iterable[list[Floats]] = make(stretches := self.series(span)[0], lengths, rng)
        if sum(lengths) * sampling.REPLICAS <= sampling.MOST_VALUES:
            replicas = span.shared((make, id(stretches), *lengths), replicas)
        values = self.values(replicas, "sampling error")
        if self.is_logarithmic:  # a replica may have the power at another level
            values = self.value(stretches) * np.log(values)
        return float(values.std(ddof=1)) if len(values) > 1 else nan

    def series(self, span: Span) -> list[list[Floats]]:
        """The stretches that it measures, for each draw."""
        return span.detrended if self.detrends else span.undetrended

    def values(self, made_up: Iterable[list[Floats]], purpose: str) -> Floats:
        """Its values for those of some made-up series that have one. One NaN, if most have none."""
        values = []
        for stretches in self.each(made_up, purpose):
            try:
                values.append(self.value(stretches))
            except InputError:
                values.append(nan)
        given = np.array(values)[np.isfinite(values)]
        return given if 2 * len(given) > len(values) else np.array([nan])

    def each(self, items: Iterable[Any], purpose: str) -> Iterable[Any]:
        """The items of one of its loops, which a measure that may be slow passes through a progress bar."""
        return items


def _less_and_more(value: float, noisy: float) -> tuple[float, float]:
    """How far a value moves with less error and with more. A power or a rate cannot fall below zero."""
    return (value / noisy if 0 < value < noisy else 1) * (value - noisy), noisy - value


def take(measure: Measure, span: Span, with_total: bool = True) -> tuple[Measurement, Any]:
    """A measure in one span, and its fit to the repaired series."""
    measure, timeline = measure.suited_to(span), span.timeline
    try:
        if reason := span.refusal or measure.unsuited(timeline) or measure.unfit(span):
            raise InputError(reason)
        if doubt := measure.unit_doubt(span):
            raise InputError(doubt)
        fit = measure.fit(measure.series(span)[0])
        errors, warning = measure.errors(span, fit), measure.warning(measure.series(span)[0])
        if timeline.settings.corrects and np.isnan(errors.clock[0]):
            raise InputError(too_coarse(timeline))
    except InputError as error:
        return Measurement(fit_range=measure.fit_range, withheld=str(error)), None
    if timeline.settings.corrects and span.error.known:
        fit = measure.corrected_fit(fit, span.error)
    half_width = measure.sampling_half_width(span) if with_total else nan
    if with_total and np.isnan(half_width):
        warning = f"{warning} It has no total 95 % interval, as it fails on most simulated replicas.".strip()
    bars = error_bars(timeline, span.summary, measure, errors, lambda _: half_width)
    numbers: dict[str, Any] = {name: float(number) for name, number in bars.items()}
    numbers |= {"fit_range": measure.fit_range, "r_squared": getattr(fit, "r_squared", nan)}
    return Measurement(**numbers, warning=warning), fit


def too_coarse(timeline: Timeline) -> str:
    """Why a value is withheld whose error in the times cannot be taken out."""
    return (
        f"{timing_source(timeline.settings.jitter, timeline.clocks)} is too coarse to correct: it makes most "
        "of the variation from one interval to the next. Record with a finer clock. For the value as other "
        "tools give it, say jitter=0 (--jitter 0)."
    )


class Measured(NamedTuple):
    """Every measure in one span.

    Attributes:
        measures, own: each measure by name, and the user's own among them.
        found, fits: what each gave, and the fits of those that have one.
    """

    span: Span
    measures: dict[str, Measure]
    own: dict[str, Measure]
    found: dict[str, Measurement]
    fits: dict[str, Any]
