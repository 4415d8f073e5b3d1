"""The three exponents of an analysis, each with its interval or the reason why it is withheld."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import nan
from typing import Any

from fracrepair.analysis.settings import Settings
from fracrepair.checks import Floats, InputError
from fracrepair.repair.result import Repair
from fracrepair.scaling.dfa import dfa
from fracrepair.scaling.spectrum import spectral_slope

TITLES = {"dfa_short": "short-term DFA", "dfa_long": "long-term DFA", "spectral": "spectral"}
# An exponent needs this many good intervals, and DFA also this many of its largest boxes.
FEWEST_INTERVALS, FEWEST_BOXES = 100, 4


@dataclass(frozen=True)
class Exponent:
    """An exponent and how far the repair could have moved it.

    Attributes:
        value: the mean over the repair's draws. NaN if withheld, as are `low`, `high` and `r_squared`.
        low, high: the 95 % interval for the exponent that the series would have had without the faults
            that were flagged. It knows nothing of bad beats that were not found, of good ones flagged by
            mistake, or of how much another recording would differ. NaN for a method that makes no draws.
        fit_range: box sizes in intervals for DFA; cycles per interval for the spectrum.
        r_squared: of the fit to the repaired series.
        withheld: why there is no value; empty if there is one.
    """

    value: float
    low: float
    high: float
    fit_range: tuple[float, float]
    r_squared: float
    withheld: str = ""

    def __str__(self) -> str:
        if self.withheld:
            return "withheld"
        interval = (
            f" ({self.low:.3f} to {self.high:.3f})" if self.low is not None and self.high > self.low else ""
        )
        return f"{self.value:.3f}{interval}"


def _estimators(settings: Settings) -> dict[str, Callable[[Floats], Any]]:
    """The function behind each exponent."""
    return {
        "dfa_short": partial(dfa, scales=range(settings.short[0], settings.short[1] + 1)),
        "dfa_long": partial(dfa, scales=range(settings.long[0], settings.long[1] + 1)),
        "spectral": partial(spectral_slope, band=settings.band),
    }


def measure(
    repair: Repair, settings: Settings, refusal: str = ""
) -> tuple[dict[str, Exponent], dict[str, Any]]:
    """Each exponent of a repaired series, and the fits of those given. A `refusal` withholds them all."""
    good = int((~repair.filled).sum())
    ranges = {"dfa_short": settings.short, "dfa_long": settings.long, "spectral": settings.band}
    exponents, fits = {}, {}
    for name, estimator in _estimators(settings).items():
        needed = max(FEWEST_INTERVALS, 0 if name == "spectral" else FEWEST_BOXES * int(ranges[name][1]))
        reason = refusal
        if not reason and good < needed:
            reason = f"The series is too short: it has {good:,} good intervals, and {needed:,} are needed."
        if not reason:
            try:
                fit, estimate = estimator(repair.intervals), repair.estimate(estimator)
                exponents[name], fits[name] = Exponent(*estimate, ranges[name], fit.r_squared), fit
                continue
            except InputError as error:
                reason = "The series " + str(error)[2:] if str(error).startswith("x ") else str(error)
        exponents[name] = Exponent(nan, nan, nan, ranges[name], nan, reason)
    return exponents, fits
