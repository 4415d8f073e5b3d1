"""How any function is applied as an estimator."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from fracrepair.checks import Floats, invalid, reason

Estimator: TypeAlias = Callable[[Any], Any]


def exponent_of(estimator: Estimator, x: Floats) -> float:
    """Apply a function that returns a number, or a result with .exponent.

    >>> exponent_of(max, np.array([0.75, 1.0]))
    1.0
    """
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
