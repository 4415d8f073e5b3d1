"""Argument checks. Every error names the argument, the value and the fix."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

# For `kernels.py`. They stand here so that the command line can have them without loading Numba.
COMPILING = "fracrepair is compiling its fast loops. This takes a few seconds"
NOTICE_VARIABLE = "FRACREPAIR_NOTICE"


class InputError(ValueError):
    """The input cannot be used as it is. The message names the cause and the fix."""


class RepairWarning(UserWarning):
    """A repair was made, but it deserves less trust than usual."""


def invalid(name: str, value: object, expected: str) -> InputError:
    """The error for an argument with a wrong value."""
    return InputError(f"{name} must be {expected}, not {value!r}.")


def reason(error: Exception) -> str:
    """An error in one line. Our own need no type."""
    return str(error) if isinstance(error, InputError | OSError) else f"{type(error).__name__}: {error}"


def name_of(function: Any) -> str:
    """What a label or a message calls a function. A partial goes by the one that it wraps."""
    function = getattr(function, "func", None) or getattr(function, "function", function)
    return function if isinstance(function, str) else getattr(function, "__name__", type(function).__name__)


def labelled(name: str, choices: Any) -> dict[Any, Any]:
    """Names or functions by their labels. A mapping gives the labels, and anything else goes by its name."""
    if isinstance(choices, Mapping):
        listed, found = list(choices), dict(choices)
    else:
        listed = (
            list(choices) if isinstance(choices, Iterable) and not isinstance(choices, str) else [choices]
        )
        found = {name_of(choice): choice for choice in listed}
    if not listed:
        raise invalid(name, choices, "one or more names or functions")
    if len(found) < len(listed):
        raise InputError(f"Two of the {name} have one name. Pass a dict that gives each its own label.")
    return found


def check_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse a value that is not among the choices."""
    choices = list(choices)
    if value not in choices:
        raise invalid(name, value, "one of " + ", ".join(map(repr, choices)))


def check_number(name: str, value: Any, low: float = -np.inf, high: float = np.inf) -> None:
    """Refuse anything but a finite number from `low` to `high`."""
    if not isinstance(value, Real) or not (np.isfinite(float(value)) and low <= float(value) <= high):
        raise invalid(name, value, f"a number from {low:g} to {high:g}")


def check_count(name: str, value: Any, low: int = 1) -> None:
    """Refuse anything but a whole number of at least `low`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
        raise invalid(name, value, f"a whole number of at least {low}")


def as_floats(x: Any, name: str = "x") -> Floats:
    """A one-dimensional float array that may hold NaN. It may share memory with `x`: do not write to it.

    Anything with `.intervals` (a Recording, a repair) gives those. Masked values and pandas NA become
    NaN, and time spans become seconds.
    """
    x = getattr(x, "intervals", x)
    try:
        raw = np.asarray(x)
        if raw.dtype.kind == "m":
            raw = raw / np.timedelta64(1, "s")
        elif raw.dtype.kind == "O" and hasattr(x, "to_numpy"):
            raw = x.to_numpy(dtype=float, na_value=np.nan)
        elif raw.dtype.kind in "cM":
            raise TypeError(f"it holds {raw.dtype} values")
        values = np.asarray(raw, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers ({error}). To load a file, use fr.read.") from None
    if isinstance(x, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(x), np.nan, values)
    if values.ndim == 2 and 1 in values.shape:
        values = values.ravel()
    if values.ndim != 1:
        raise InputError(f"{name} must be one series, not an array of shape {values.shape}. Pass one column.")
    infinite = np.isinf(values)
    if infinite.any():
        raise InputError(f"{name} is infinite at position {infinite.argmax()}. Mark lost values with NaN.")
    return np.ascontiguousarray(values)


def as_series(x: Any, shortest: int, purpose: str) -> Floats:
    """A complete, varying series of at least `shortest` values, as an estimator needs."""
    values = as_floats(x)
    if len(values) < shortest:
        raise InputError(
            f"x is too short: {purpose} needs at least {shortest:,} values and x has {len(values):,}. "
            "Use a longer series or smaller scales."
        )
    if np.isnan(values.min()):
        raise InputError(
            f"x has {np.isnan(values).sum():,} lost values (NaN), and {purpose} needs a complete series. "
            "Fill them first with fr.repair_intervals, or use fr.analyze."
        )
    if is_constant(values):
        raise InputError(
            f"x is constant ({values.min():g}), so it has no fluctuation. Check that it is the right column."
        )
    return values


def is_constant(values: Floats) -> bool:
    """Differences of evenly spaced times vary by rounding alone, which grows with the last time."""
    highest = values.max()
    return bool(highest - values.min() <= 1e-15 * len(values) * abs(highest))
