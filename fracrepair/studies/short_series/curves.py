"""What the paper reads from F(l) by eye, measured on the curve itself. F[0] is lag 1."""

import math

import numpy as np

from fracrepair.checks import Floats

# The least that counts as visible: a change of slope (the paper prints slopes to one decimal), or a fall of
# F as a share of its height.
VISIBLE = 0.05
# The paper discounts the end of a curve, but does not say where that starts.
LAST_LAGS = (100, 250)
# A later crest is mostly chance in a series of 1,000.
LAST_CREST = 50


def slope(curve: Floats, first: int, last: int) -> float:
    """The log-log slope from one lag to another. NaN if the curve does not reach that far."""
    if not first < last <= len(curve):
        return math.nan
    return math.log(curve[last - 1] / curve[first - 1]) / math.log(last / first)


def bend(curve: Floats, last_lag: int = 100) -> float:
    """The slope over the second half of the log axis, less that over the first. Negative bends down."""
    middle = round(math.sqrt(last_lag))
    return slope(curve, middle, last_lag) - slope(curve, 1, middle)


def form(curve: Floats) -> str:
    """The curve up to lag 100, in words."""
    change = bend(curve)
    if abs(change) > VISIBLE:
        return "bends up" if change > 0 else "bends down"
    return "straight" if slope(curve, 1, 100) > VISIBLE else "level"


def first_dip(curve: Floats) -> tuple[float, float]:
    """How far F falls from its first crest, as a share of it, and the lag of the trough. (0, NaN) if none."""
    falls = np.append(np.diff(curve) < 0, False)
    crest = int(falls.argmax())
    if not falls[:LAST_CREST].any():
        return 0.0, math.nan
    trough = crest + int(falls[crest:].argmin())
    return float(1 - curve[trough] / curve[crest]), trough + 1


def measures(curve: Floats) -> dict[str, float]:
    """Everything that the claims read from one curve."""
    row = {
        "early slope": slope(curve, 1, 10),
        "late slope": slope(curve, 10, 100),
        "end slope": slope(curve, 100, len(curve)),
    }
    for lag in LAST_LAGS:
        row |= {f"slope to {lag}": slope(curve, 1, lag), f"bend to {lag}": bend(curve, lag)}
    row["dip"], row["dip lag"] = first_dip(curve)
    return row


def exact_curve(pole: complex, second_pole: complex = 0, noise: float = 0.0, lags: int = 500) -> Floats:
    """F of an endless AR(1) or AR(2) series of variance 1, of which white noise is the share `noise`."""
    first, second = (pole + second_pole).real, -(pole * second_pole).real
    correlation = [1.0, first / (1 - second)]
    while len(correlation) <= lags:
        correlation.append(first * correlation[-1] + second * correlation[-2])
    return np.sqrt(2 - 2 * (1 - noise) * np.array(correlation[1:]))
