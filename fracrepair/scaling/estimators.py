"""The estimators that `Repair.estimate` and the studies know by name, and how any function is applied."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from fracrepair.checks import Floats, check_choice, invalid, reason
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


def average_over(estimator: Estimator, stretches: list[Floats]) -> tuple[float, str]:
    """An estimator's mean over the stretches, by their length, and a warning if it could not use them all.

    If it can use none, the longest one's error or value is passed on.
    """
    stretches = sorted(stretches, key=len, reverse=True)
    values, errors = np.full(len(stretches), np.nan), []
    for number, stretch in enumerate(stretches):
        try:
            values[number] = exponent_of(estimator, stretch.copy())  # a copy, as it may write to it
        except Exception as error:
            errors.append(error)
    used, lengths = np.isfinite(values), np.array([len(stretch) for stretch in stretches])
    if errors and not used.any():
        raise errors[0]
    if len(values) == 1 or not used.any():
        return float(values[0]), ""
    warning = (
        f"Its mean over stretches could use only {used.sum():,} of the {len(used):,} stretches, which hold "
        f"{lengths[used].sum() / lengths.sum():.0%} of the values. For DFA, fr.dfa_measure pools them all. "
        f"The others gave {f'this error: {reason(errors[0])}' if errors else 'no number.'}"
    )
    return float(np.average(values[used], weights=lengths[used])), "" if used.all() else warning
