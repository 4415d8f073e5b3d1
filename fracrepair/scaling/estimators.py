"""The estimators by name. Adding one is one function and one row."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from fracrepair.checks import check_choice, invalid
from fracrepair.recording import SeriesLike
from fracrepair.scaling.dfa import dfa
from fracrepair.scaling.dispersion import dispersion
from fracrepair.scaling.rescaled_range import rescaled_range
from fracrepair.scaling.spectrum import spectral_slope
from fracrepair.scaling.wavelet import wavelet_variance

Estimator: TypeAlias = str | Callable[[Any], Any]

# Each takes a series and returns a result with .exponent. White noise gives 0 for "spectral" and 0.5 for
# the rest; the spectral exponent is about twice any other, less one.
ESTIMATORS: dict[str, Callable[[Any], Any]] = {
    "spectral": spectral_slope,
    "dfa": dfa,
    "dfa_short": partial(dfa, scales=range(4, 17)),
    "dispersion": dispersion,
    "wavelet": wavelet_variance,
    "rescaled_range": rescaled_range,
}


def exponent_of(estimator: Estimator, x: SeriesLike) -> float:
    """Apply an estimator: a name in ESTIMATORS, or a function that returns a number or has .exponent.

    >>> exponent_of(max, [0.75, 1.0])
    1.0
    """
    if not callable(estimator):
        check_choice("estimator", estimator, ESTIMATORS)
        estimator = ESTIMATORS[estimator]
    result: Any = estimator(x)
    try:
        return float(result.exponent if hasattr(result, "exponent") else result)
    except (TypeError, ValueError):
        raise invalid(
            "What the estimator returns", type(result).__name__, "one number, or a result with .exponent"
        ) from None
