"""DFA over a fixed range of boxes, and the spectral exponent."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import ClassVar

import numpy as np

from fracrepair.analysis import sampling
from fracrepair.analysis.error_bars import Errors, least_half_widths
from fracrepair.analysis.measures.base import Measure
from fracrepair.analysis.measures.moving import log_variances
from fracrepair.analysis.settings import SHORTEST_STRETCH
from fracrepair.analysis.spans import Span
from fracrepair.analysis.timeline import Summary, Timeline, positions
from fracrepair.analysis.timing_error import (
    TimingError,
    corrected_curve,
    corrected_spectrum,
    dfa_correction,
    spectral_correction,
    timing_error,
)
from fracrepair.checks import Floats, InputError, Ints, is_constant
from fracrepair.scaling.dfa import DFA
from fracrepair.scaling.fit import fit_power_law, slope_weights
from fracrepair.scaling.pooled import pooled_spectrum, pooled_variances
from fracrepair.scaling.spectrum import Spectrum, spectral_exponents

# An exponent needs this many good intervals, and DFA also this many of its largest boxes.
FEWEST_INTERVALS, FEWEST_BOXES = 100, 4
# A replica of a long series is shorter than the series, but has this many of the largest boxes and of the
# band's frequencies.
REPLICA_BOXES, REPLICA_FREQUENCIES = 32, 128
# An exponent drifts less than other measures. In a heart, its sampling error falls until the series has this
# many beats, this many of the largest boxes, and this many of the band's frequencies.
EXPONENT_BEATS, STEADY_BOXES, STEADY_FREQUENCIES = 500, 16, 64
# How far a misjudged value moves DFA over these boxes, beside the short-term exponent.
SENSITIVITIES = {(4, 16): 1.0, (16, 64): 0.4}
BATCH = 2**15  # values: spectra are several times faster in batches that fit the processor's cache
FLAT = "The series is constant, or repeats itself exactly at some of the box sizes."


@dataclass(frozen=True)
class DFAMeasure(Measure):
    """DFA at every box size from the `smallest` to the `largest`, over the boxes of all stretches together.

    Attributes:
        block: average over blocks of so many intervals.
    """

    smallest: int
    largest: int
    order: int = 1
    overlap: float = 0.0
    block: int | None = None

    is_exponent = True
    shortest_stretch: ClassVar[int] = SHORTEST_STRETCH

    @property
    def __name__(self) -> str:
        """Its label in an experiment that gives it none, as for a function."""
        return f"DFA {self.smallest}-{self.largest}"

    @cached_property
    def sizes(self) -> Ints:
        return np.arange(self.smallest, self.largest + 1)

    @cached_property
    def weights(self) -> Floats:
        """Those whose product with log F²(n) is the exponent."""
        return slope_weights(self.sizes) / 2

    @property
    def fit_range(self) -> tuple[int, int]:
        return self.smallest, self.largest

    @property
    def needed_in_a_row(self) -> int:
        return max(self.shortest_stretch, 2 * self.largest)

    @property
    def steady_beats(self) -> float:
        return max(EXPONENT_BEATS, STEADY_BOXES * self.largest)

    @property
    def convention(self) -> str:
        trend = "linear detrending" if self.order == 1 else f"detrending of order {self.order}"
        overlap = f"that overlap by {100 * self.overlap:g} %" if self.overlap else "without overlap"
        return f"Detrended fluctuation analysis (Peng et al. 1995) used {trend} in boxes {overlap}"

    def method(self) -> tuple[str, str]:
        own = f"from {self.smallest} to {self.largest:,} ({self.title.removesuffix(' DFA')})"
        return f"{self.convention}, fitted at every box size", own

    def unfit(self, span: Span) -> str:
        needed = max(FEWEST_INTERVALS, FEWEST_BOXES * self.largest)
        return too_short(span, needed, 0 if self.has_enough_boxes(span) else self.needed_in_a_row)

    def has_enough_boxes(self, span: Span) -> bool:
        """Many short stretches do as well as one long one, if enough of the largest boxes fit in them."""
        return sum(length // self.largest for length in span.lengths) >= FEWEST_BOXES

    def value(self, stretches: list[Floats]) -> float:
        return float(self.weights @ self._log_variances(stretches))

    def fit(self, stretches: list[Floats]) -> DFA:
        if self.block is not None and self.block < self.needed_in_a_row:
            raise InputError(
                f"A block has {self.block:,} intervals, and {self.needed_in_a_row:,} are needed."
            )
        if all(map(is_constant, stretches)):
            raise InputError(FLAT)
        fluctuation = np.exp(self._log_variances(stretches) / 2)
        line = fit_power_law(self.sizes, fluctuation)
        return DFA(self.sizes, fluctuation, line, self.order, overlap=self.overlap)

    def corrected_fit(self, fit: DFA, error: TimingError) -> DFA | None:
        return corrected_curve(fit, error)

    def clock_shifts(self, span: Span, fit: DFA, shown: float) -> Floats:
        return dfa_correction(self.sizes, self.order, fit.fluctuation**2, span.error, span.summary.intervals)

    def sampling_half_width(self, span: Span) -> float:
        # Only stretches that hold the largest boxes add to their count.
        share_in_boxes = sum(length for length in span.lengths if length >= self.largest) / sum(span.lengths)
        needed = ceil(REPLICA_BOXES * self.largest / share_in_boxes)
        half_width = sampling.half_width(replace(self, block=None).scatter, span, needed)
        # Blocks do not change the scatter, but for the intervals that they leave out.
        return half_width / (share_in_blocks(self.series(span)[0], self.block) or 1) ** 0.5

    def in_windows(self, timeline: Timeline, starts: Floats, ends: Floats, summary: Summary) -> Errors | None:
        is_plain = self.order == 1 and not self.overlap and len(self.sizes) > self.largest - self.smallest
        if self.sensitivity is None or not is_plain:
            return None

        def logs_in(draw: int) -> Floats:
            first, stop = positions(timeline.ends[draw], starts, ends)
            return log_variances(timeline.draws[draw].detrended, first, stop, self.fit_range, self.block)

        shown = logs_in(0)
        others = (self.weights @ logs_in(draw) for draw in range(1, len(timeline.draws)))
        least = least_half_widths(summary, in_windows=True)
        first, stop = positions(timeline.ends[0], starts, ends)
        error = timing_error(timeline, summary, timeline.draws[0], first, stop)
        clock = dfa_correction(self.sizes, self.order, np.exp(shown), error, stop - first)
        return Errors(np.array([self.weights @ shown, *others]), self.sensitivity * least, clock)

    def _log_variances(self, stretches: list[Floats]) -> Floats:
        """log F²(n), or its mean over the whole blocks. The slope of that mean is the mean of the slopes."""
        averaged = [[block] for block in blocks_of(stretches, self.block)] or [stretches]
        variances = np.array(
            [pooled_variances(each, self.sizes, self.order, self.overlap) for each in averaged]
        )
        if not variances.min() > 0:
            raise InputError(FLAT)
        return np.log(variances).mean(axis=0)


@dataclass(frozen=True)
class SpectralMeasure(Measure):
    """One slope through the periodograms of all stretches."""

    band: tuple[float, float]

    is_exponent = True

    @property
    def fit_range(self) -> tuple[float, float]:
        return self.band

    @property
    def steady_beats(self) -> float:
        return max(EXPONENT_BEATS, STEADY_FREQUENCIES / (self.band[1] - self.band[0]))

    def method(self) -> tuple[str, str]:
        slope = "minus the least-squares slope of the Hann-windowed periodogram on log-log axes"
        band = f"above {self.band[0]:g} and up to {self.band[1]:g} cycles per interval"
        return f"The spectral exponent is {slope},", band

    def unfit(self, span: Span) -> str:
        return too_short(span, FEWEST_INTERVALS, SHORTEST_STRETCH)

    def value(self, stretches: list[Floats]) -> float:
        return self.fit(stretches).exponent

    def of_each(self, series: list[list[Floats]]) -> Floats:
        first = series[0][0]
        if self.band == (0, 0.5) and all(len(each) == 1 and len(each[0]) == len(first) for each in series):
            self.value([first])  # for its checks
            with np.errstate(all="ignore"):
                size = 1 + BATCH // len(first)
                batches = (np.vstack(series[start : start + size]) for start in range(0, len(series), size))
                exponents = np.concatenate([spectral_exponents(rows) for rows in batches])
            if np.isfinite(exponents).all():
                return exponents
        return super().of_each(series)

    def fit(self, stretches: list[Floats]) -> Spectrum:
        try:
            return pooled_spectrum(stretches, self.band)
        except InputError:
            raise InputError(
                "The series is constant or repeats itself exactly, or the band holds too few frequencies."
            ) from None

    def corrected_fit(self, fit: Spectrum, error: TimingError) -> Spectrum:
        return corrected_spectrum(fit, error)

    def clock_shifts(self, span: Span, fit: Spectrum, shown: float) -> Floats:
        return spectral_correction(fit.frequencies, span.error, span.summary.intervals)

    def sampling_half_width(self, span: Span) -> float:
        return sampling.half_width(
            self.scatter, span, ceil(REPLICA_FREQUENCIES / (self.band[1] - self.band[0]))
        )


def too_short(span: Span, needed: int, in_a_row: int) -> str:
    """Why a span lacks so many good intervals, or so many in one stretch; or nothing."""
    if (good := span.summary.good) < needed:
        return f"The series is too short: it has {good:,} good intervals, and {needed:,} are needed."
    if (longest := max(span.lengths)) < in_a_row:
        return f"The longest stretch between gaps has {longest:,} intervals, and {in_a_row:,} are needed."
    return ""


def share_in_blocks(stretches: list[Floats], block: int | None) -> float:
    return sum(map(len, blocks_of(stretches, block))) / sum(map(len, stretches))


def blocks_of(stretches: list[Floats], block: int | None) -> list[Floats]:
    """The whole blocks of each stretch, from its start."""
    if block is None:
        return []
    return [x[stop - block : stop] for x in stretches for stop in range(block, len(x) + 1, block)]
