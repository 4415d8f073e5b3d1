"""Published rules for finding bad beats, offered for comparison."""

import numpy as np

from fracrepair.checks import Floats
from fracrepair.detection.codes import EXTRA, MISSED, OUT_OF_LINE, PREMATURE, UNFLAGGED, Codes

TOLERANCE = 0.2


def neighbours(intervals: Floats) -> Codes:
    """Flag an interval more than 20 % from the mean of the two on each side (of those that exist)."""
    present = ~np.isnan(intervals)
    around = np.array([1.0, 1.0, 0.0, 1.0, 1.0])
    total = np.convolve(np.where(present, intervals, 0.0), around)[2:-2]
    count = np.convolve(present, around)[2:-2]
    return _beyond(intervals, total / np.where(count > 0, count, np.nan))


def previous(intervals: Floats) -> Codes:
    """Flag an interval more than 20 % from the one before it, whether or not that one is flagged."""
    return _beyond(intervals, np.append(np.nan, intervals[:-1]))


def median(intervals: Floats) -> Codes:
    """Flag an interval more than 20 % from the median of the 11 around it."""
    return _beyond(intervals, _running(intervals, 11, 0.5))


def lipponen_tarvainen(intervals: Floats) -> Codes:
    """The classifier of Lipponen and Tarvainen (2019), J Med Eng Technol 43:173, in one pass.

    Successive differences and distances from the running median are each divided by 5.2 quartile
    deviations of their size over 91 beats. An ectopic beat flags the intervals on both of its sides.
    """
    typical = _running(intervals, 11, 0.5)
    change, offset = np.diff(intervals, prepend=intervals[0]), intervals - typical
    offset = np.where(offset < 0, 2 * offset, offset)
    change_limit, offset_limit = (
        2.6 * (_running(size, 91, 0.75) - _running(size, 91, 0.25)) + 1e-7 * typical
        for size in (np.abs(change), np.abs(offset))
    )
    padded = np.pad(change / change_limit, (1, 2))
    before, now, after, later = padded[:-3], padded[1:-2], padded[2:-1], padded[3:]
    sign, large = np.sign(now), np.abs(now) > 1
    ectopic = large & (np.maximum(sign * before, sign * after) < -0.13 * np.abs(now) - 0.17)
    turns_back = large & (np.minimum(sign * after, sign * later) < -1)
    odd = ~ectopic & (turns_back | (np.abs(offset) > 3 * offset_limit))
    odd[1:] |= (odd & (np.abs(after) < np.abs(later)))[:-1]
    extra = odd & (np.abs(intervals + np.append(intervals[1:], np.nan) - typical) < offset_limit)
    codes = np.where(odd, OUT_OF_LINE, UNFLAGGED).astype(np.int8)
    codes[odd & (np.abs(intervals / 2 - typical) < offset_limit)] = MISSED
    codes[ectopic | np.append(ectopic[1:], False)] = PREMATURE
    codes[extra | np.append(False, extra[:-1])] = EXTRA
    return codes


def _running(values: Floats, width: int, quantile: float) -> Floats:
    import pandas as pd

    return pd.Series(values).rolling(width, center=True, min_periods=1).quantile(quantile).to_numpy()


def _beyond(intervals: Floats, reference: Floats) -> Codes:
    # Sampled intervals often land exactly on the limit, where rounding, and so the unit, would decide.
    outside = np.abs(intervals - reference) > (TOLERANCE + 1e-7) * reference
    return np.where(outside, OUT_OF_LINE, UNFLAGGED).astype(np.int8)
