"""The three exponents of an analysis, each with its intervals or the reason why it is withheld."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import ceil, hypot, nan
from typing import Any

import numpy as np

from fracrepair.analysis.sampling import LONG_ENOUGH, replicas, sampling_reach
from fracrepair.analysis.settings import Settings
from fracrepair.checks import Floats, InputError
from fracrepair.detection.allowance import allowance, judged
from fracrepair.detection.result import Detection
from fracrepair.repair.result import Estimate, Repair
from fracrepair.scaling.pooled import pooled_dfa, pooled_spectrum

TITLES = {"dfa_short": "short-term DFA", "dfa_long": "long-term DFA", "spectral": "spectral"}
# How far a misjudged beat moves each exponent, beside the short-term one.
SENSITIVITY = {"dfa_short": 1.0, "dfa_long": 0.4, "spectral": 2.0}
# An exponent needs this many good intervals, and DFA also this many of its largest boxes.
FEWEST_INTERVALS, FEWEST_BOXES = 100, 4
# A replica of a long series is shorter than the series, but has this many of the largest boxes and of the
# band's frequencies.
REPLICA_BOXES, REPLICA_FREQUENCIES = 32, 128


@dataclass(frozen=True)
class Exponent:
    """An exponent and how far to trust it.

    Attributes:
        value: the mean over the repair's draws, or that of the series itself if nothing was edited. NaN if
            withheld, as are the other numbers.
        low, high: the 95 % interval for the exponent that this recording would have had without its faults,
            found or doubtful. NaN for a method that makes no draws.
        fit_range: box sizes in intervals for DFA; cycles per interval for the spectrum.
        r_squared: of the fit to the repaired series.
        withheld: why there is no value; empty if there is one.
        total_low, total_high: the 95 % interval for the process behind the recording, which adds sampling
            error. It assumes a steady state.
    """

    value: float
    low: float
    high: float
    fit_range: tuple[float, float]
    r_squared: float
    withheld: str = ""
    total_low: float = nan
    total_high: float = nan

    def __str__(self) -> str:
        """The value, with the total interval if there is one."""
        if self.withheld:
            return "withheld"
        for low, high in ((self.total_low, self.total_high), (self.low, self.high)):
            if low is not None and high > low:
                return f"{self.value:.3f} ({low:.3f} to {high:.3f})"
        return f"{self.value:.3f}"


def with_allowance(estimate: Estimate, name: str, shares: Floats) -> Estimate:
    """The estimate, reaching at least as far as the detector's allowance for these `judged` shares."""
    down, up = (SENSITIVITY[name] * float(reach) for reach in allowance(shares))
    value, low, high = estimate
    return Estimate(value, min(low, value - down), max(high, value + up))


def with_sampling(estimate: Estimate, reach: float) -> tuple[float, float]:
    """The total interval. The two doubts are independent, so their squares add on each side."""
    value, low, high = estimate
    return value - hypot(value - low, reach), value + hypot(high - value, reach)


def fitters(settings: Settings) -> dict[str, Callable[[list[Floats]], Any]]:
    """For each exponent, the function that fits it to the stretches of a series."""
    return {
        "dfa_short": partial(pooled_dfa, scales=np.arange(settings.short[0], settings.short[1] + 1)),
        "dfa_long": partial(pooled_dfa, scales=np.arange(settings.long[0], settings.long[1] + 1)),
        "spectral": partial(pooled_spectrum, band=settings.band),
    }


def measure(
    repair: Repair, detection: Detection, settings: Settings, refusal: str = ""
) -> tuple[dict[str, Exponent], dict[str, Any]]:
    """Each exponent of a repaired series, and the fits of those given. A `refusal` withholds them all."""
    ranges = {"dfa_short": settings.short, "dfa_long": settings.long, "spectral": settings.band}
    stretches, rows = repair.stretches(), None
    shares = judged(detection).mean(axis=1) * settings.repair
    exponents, fits = {}, {}
    for name, fitter in fitters(settings).items():
        largest_box = 0 if name == "spectral" else int(ranges[name][1])
        exponent_of = partial(_exponent, fitter)
        reason = refusal or _unfit(repair, stretches, largest_box)
        try:
            if not reason:
                fit, estimate = fitter(stretches), repair.pooled_estimate(exponent_of)
                estimate = with_allowance(estimate, name, shares)
                if rows is None:
                    length = min(len(repair), _replica_length(settings))
                    rows = replicas(stretches, length, np.random.default_rng([settings.seed, 1]))
                total = with_sampling(estimate, sampling_reach(exponent_of, rows, len(repair)))
                exponents[name], fits[name] = (
                    Exponent(*estimate, ranges[name], fit.r_squared, "", *total),
                    fit,
                )
        except InputError as error:
            reason = f"The series, x, cannot be measured: {error}"
        if reason:
            exponents[name] = Exponent(nan, nan, nan, ranges[name], nan, reason)
    return exponents, fits


def _exponent(fitter: Callable[[list[Floats]], Any], stretches: list[Floats]) -> float:
    return float(fitter(stretches).exponent)


def _unfit(repair: Repair, stretches: list[Floats], largest_box: int) -> str:
    """Why the series is too short for an exponent, or nothing."""
    good, needed = int((~repair.filled).sum()), max(FEWEST_INTERVALS, FEWEST_BOXES * largest_box)
    if good < needed:
        return f"The series is too short: it has {good:,} good intervals, and {needed:,} are needed."
    longest, needed = max(map(len, stretches)), max(FEWEST_INTERVALS // 2, 2 * largest_box)
    if longest < needed:
        return f"The longest stretch between gaps has {longest:,} intervals, and {needed:,} are needed."
    return ""


def _replica_length(settings: Settings) -> int:
    largest_box = max(settings.short[1], settings.long[1])
    for_band = ceil(REPLICA_FREQUENCIES / (settings.band[1] - settings.band[0]))
    return max(LONG_ENOUGH, REPLICA_BOXES * largest_box, for_band)
