"""Error in the events' times, and what it does to an exponent.

White error of variance σ² in the times adds σ² (n - 2) / n to DFA's F²(n), and 4σ² sin² πf to the spectrum.
Both lower an exponent. A clock of step q has σ² = q² / 12. Any other σ² cannot be read from the data, but it
has a ceiling: the least value of S(f) / (4 sin² πf). Error in the values themselves has a flat spectrum.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fracrepair.analysis.plan import TOO_IRREGULAR, Plan
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.timeline import Draw, Summary, Timeline, stretches_of, totals
from fracrepair.checks import Floats, Ints
from fracrepair.detection.clock import Clock, clock_step
from fracrepair.scaling.dfa import DFA, timing_variance, value_variance
from fracrepair.scaling.fit import fit_power_law, slope_weights
from fracrepair.scaling.spectrum import Spectrum
from fracrepair.series import ECG, PULSE

SEGMENT = 16  # of Welch's spectrum
FREQUENCIES = np.arange(3, SEGMENT // 2 + 1) / SEGMENT  # the lower ones hold the slow changes' leakage
# The least of several noisy values lies low, so the rounding of times may pass the ceiling by this factor.
# That of values stays below it, since the nearer it comes, the less white it is.
CEILING_SLACK, VALUE_SLACK = 1.5, 0.7
# Rounded times put their own variance into the ceiling at the three highest frequencies. A series was instead
# rounded value by value if it shows less than this share of that, and less than chance explains (this many
# times the inverse root of its length), and if its power falls by this factor over the `FREQUENCIES`.
LEAST_CEILING, CEILING_CHANCE, LEAST_FALL = 0.8, 5.0, 1.2
# A sinus node can make a ceiling of this many seconds, or of this share of its quick variation. What lies
# above may be a sensor's noise, and this many times more, since the repair takes out its worst part.
SINUS_CEILING, SINUS_SHARE, HIDDEN_NOISE = 0.008, 0.2, 4.0
PULSE_SLACK = 1.5  # a pulse's noise may pass the ceiling by this factor
IRREGULAR_SHARE = 0.45  # that of random intervals, as in fibrillation
# If the error makes more than this share of the fluctuation, it is no longer independent of the signal.
MOST_CORRECTED, MOST_SHARE = 0.8, 0.96
# The correction's own 95 % error has a part from chance, and one in proportion: rounding is not quite white.
CHANCE_ERROR, RELATIVE_ERROR = 1.8, 0.15
STEEPEST = 2.1  # the DFA exponent of a perfectly smooth series, in small boxes; 1 more for each order


class TimingError(NamedTuple):
    """Variances in s², of one span or with a last axis for many.

    Attributes:
        known: that of the clock, or the user's.
        possible: the most that there may be, with any `noise` that is more than a sinus node makes.
        ceilings: the ceiling at each of the `FREQUENCIES`.
        in_values: the share of the error that is in the values, and not in the events' times.
    """

    known: Any
    possible: Any
    ceilings: Floats
    in_values: Any = 0.0
    noise: Any = 0.0

    @property
    def is_too_large(self) -> bool:
        """Whether it makes most of the quick variation."""
        return bool(self.known > MOST_CORRECTED * self.ceilings.mean())

    def doubled(self) -> "TimingError":
        """That of the series with as much error again."""
        return self._replace(ceilings=self.ceilings + self.known)


def find_clock(intervals: Floats) -> Clock:
    """The clock of one stretch, whose bad intervals are NaN."""
    if not (step := clock_step(intervals[~np.isnan(intervals)])):
        return Clock()
    ceilings = _ceilings(intervals, 0, len(intervals))
    # Only runs of good intervals that hold whole segments count towards the spectrum.
    count = 1 + sum(max(len(run) - SEGMENT, 0) for run in stretches_of(intervals))
    least, power = min(1 - CEILING_CHANCE / count**0.5, LEAST_CEILING), ceilings * _of_times(FREQUENCIES)
    is_smooth = power[:2].mean() > LEAST_FALL * power[-3:].mean()
    return Clock(step, bool(is_smooth and ceilings[-3:].mean() < least * Clock(step).variance))


def timing_error(
    timeline: Timeline, summary: Summary, draw: Draw, first: Any = 0, stop: Any = None
) -> TimingError:
    """The error in each span `first:stop` of a repaired series."""
    settings, plan, stop = timeline.settings, timeline.plan, len(draw.intervals) if stop is None else stop
    ceilings = own = _ceilings(draw.intervals, first, stop)
    in_values: Any = 0.0
    if settings.jitter is not None:
        clock = known = np.full_like(ceilings[0], settings.jitter**2 * plan.has_clock)
    else:
        clock = summary.rounding / np.maximum(summary.present - summary.left_out, 1)
        in_values = summary.value_rounding / np.maximum(summary.rounding, 1e-30)
        # The ceilings are for error in the times. Error in the values has less power at these frequencies.
        ceilings = ceilings / (1 - np.multiply.outer(1 - 1 / _of_times(FREQUENCIES), in_values))
        slack = CEILING_SLACK + in_values * (VALUE_SLACK - CEILING_SLACK)
        known = np.minimum(clock, slack * ceilings.min(axis=0))
    noise = 0.0
    if _may_be_noisy(settings, plan):
        # Odd beats that the user calls good would pass for noise.
        if timeline.detection.trusted.any():
            own = _ceilings(draw.unreviewed, first, stop)
        noise = _most_noise(own, known, plan)
    return TimingError(known, np.maximum(known + noise, in_values * clock), ceilings, in_values, noise)


def _may_be_noisy(settings: Settings, plan: Plan) -> bool:
    """An ECG's beats are not. A pulse's always are, so there a jitter of 0 only stops the correction."""
    if plan.signal == PULSE:
        return settings.repair and not settings.jitter
    # Bad beats that nobody looked for would pass for noise.
    was_examined = settings.repair and (plan.expects_sinus or plan.dissent)
    return was_examined and plan.signal != ECG and settings.jitter is None


def _most_noise(ceilings: Floats, known: Any, plan: Plan) -> Any:
    """In a pulse, all of the ceiling may be noise. From an unknown source, only more than a heart makes."""
    unexplained = np.maximum(ceilings.min(axis=0) - known, 0)
    share = IRREGULAR_SHARE if plan.reason == TOO_IRREGULAR else SINUS_SHARE
    of_the_heart = np.maximum(SINUS_CEILING**2, share * ceilings[:3].mean(axis=0))
    evident = HIDDEN_NOISE * np.maximum(unexplained - of_the_heart, 0)
    return np.maximum(evident, PULSE_SLACK * unexplained) if plan.signal == PULSE else evident


def _of_times(frequencies: Floats) -> Floats:
    """The spectrum of intervals whose times have white error of variance 1."""
    return 4 * np.sin(np.pi * frequencies) ** 2


def _ceilings(intervals: Floats, first: Any, stop: Any) -> Floats:
    hop, window = SEGMENT // 2, np.hanning(SEGMENT + 1)[:-1]
    padded = np.append(intervals, np.full(SEGMENT, np.nan))
    segments = sliding_window_view(padded, SEGMENT)[::hop]
    spectra = np.fft.rfft(segments * window)[:, -len(FREQUENCIES) :]
    ceilings = np.abs(spectra) ** 2 / (window @ window) / _of_times(FREQUENCIES)
    inside = first // hop, np.maximum(stop // hop - 1, first // hop)
    whole = totals(~np.isnan(ceilings[:, 0]), *inside)
    return totals(np.nan_to_num(ceilings.T), *inside) / np.maximum(whole, 1)


def dfa_correction(scales: Ints, order: int, squares: Floats, error: TimingError, count: Any) -> Floats:
    """The `correction` of the exponent of `count` intervals. `squares` has F²(n) on its first axis."""
    per_variance = _added_squares(scales, order, error) / squares.T
    weights = slope_weights(scales) / 2
    shifts = correction(per_variance, weights, per_variance[..., 0], error, count)
    return np.minimum(shifts, np.maximum(STEEPEST + order - 1 - weights @ np.log(squares), 0))


def _added_squares(scales: Ints, order: int, error: TimingError) -> Floats:
    """What an error of 1 s² adds to F²(n)."""
    of_times = np.multiply.outer(1 - error.in_values, timing_variance(scales, order))
    return of_times + np.multiply.outer(error.in_values, value_variance(scales, order))


def corrected_curve(curve: DFA, error: TimingError) -> DFA | None:
    """A DFA curve with the known error taken out, unless that is too large."""
    shares = error.known * _added_squares(curve.scales, curve.order, error) / curve.fluctuation**2
    if shares[0] > MOST_CORRECTED:
        return None
    fluctuation = curve.fluctuation * np.sqrt(1 - np.minimum(shares, MOST_SHARE))
    return replace(curve, fluctuation=fluctuation, line=fit_power_law(curve.scales, fluctuation))


def corrected_spectrum(spectrum: Spectrum, error: TimingError) -> Spectrum:
    shares = error.known * shares_per_variance(spectrum.frequencies, error)
    power = spectrum.power * (1 - np.minimum(shares, MOST_SHARE))
    return replace(spectrum, power=power, line=fit_power_law(spectrum.frequencies, power))


def timing_source(jitter: float | None, clocks: tuple[Clock, ...]) -> str:
    """What made the known error in the times, as the subject of a sentence. Empty if there is none."""
    if jitter is not None:
        return f"The jitter of {1000 * jitter:.3g} ms" if jitter else ""
    step, where = max(clocks).step, " in part of the recording" if min(clocks).step < max(clocks).step else ""
    return f"The clock's step of {1000 * step:.3g} ms ({1 / step:.0f} Hz){where}" if step else ""


def shares_per_variance(frequencies: Floats, error: TimingError) -> Floats:
    """The share of the power at each frequency that an error of 1 s² would make."""
    # A ceiling is the variance of error that would make all of the power, so its inverse is a share.
    measured = np.interp(frequencies, FREQUENCIES, 1 / np.maximum(error.ceilings, 1e-30))
    # Below the `FREQUENCIES` a heart's power rises as 1 / f, while that of error in the times falls as f².
    return measured * np.minimum(frequencies / FREQUENCIES[0], 1) ** (3 - 2 * error.in_values)


def spectral_correction(frequencies: Floats, error: TimingError, count: Any) -> Floats:
    """The `correction` of a slope through a periodogram, which itself scatters too much to subtract from."""
    per_variance = shares_per_variance(frequencies, error)
    worst = per_variance[len(frequencies) // 2 :].mean()
    # A spectral exponent moves twice as far as DFA's. So chance moves it as DFA's of a quarter of the count.
    return correction(per_variance, -slope_weights(frequencies), worst, error, count / 4)


def correction(per_variance: Floats, weights: Floats, worst: Any, error: TimingError, count: Any) -> Floats:
    """How far an exponent moves with the error taken out: the best guess, the least and the most.

    The guess is NaN where the error is too large to take out.

    Args:
        per_variance: at each fitted point, the share of its variance that an error of 1 s² would make.
        weights: those that turn the logarithms of the points' variances into the exponent.
        worst: as `per_variance`, where the error matters most.
    """

    def shift_and_margin(variance: Any) -> tuple[Any, Any]:
        share = np.minimum(worst * variance, MOST_SHARE)
        shares = np.minimum(per_variance * np.expand_dims(share / worst, -1), MOST_SHARE)
        shift = np.log1p(-shares) @ weights
        by_chance = CHANCE_ERROR * np.sqrt(share / (1 - share) / np.maximum(count, 1))
        return shift, np.hypot(by_chance, RELATIVE_ERROR * shift)

    shift, margin = shift_and_margin(error.known)
    most = np.maximum(shift + margin, np.add(*shift_and_margin(error.possible)))
    return np.array([np.where(worst * error.known > MOST_CORRECTED, np.nan, shift), shift - margin, most])
