"""Published rules for finding bad beats, offered for comparison."""

import numpy as np

from fracrepair.checks import Floats
from fracrepair.detection.result import GOOD, OTHER, Codes

TOLERANCE = 0.2


def neighbours(intervals: Floats) -> Codes:
    """Flag an interval more than 20 % from the mean of the two on each side (of those that exist)."""
    present = ~np.isnan(intervals)
    around = np.array([1.0, 1.0, 0.0, 1.0, 1.0])
    total = np.convolve(np.where(present, intervals, 0.0), around)[2:-2]
    count = np.convolve(present, around)[2:-2]
    return _beyond(intervals, total / np.where(count > 0, count, np.nan))


def _beyond(intervals: Floats, reference: Floats) -> Codes:
    # Sampled intervals often land exactly on the limit, where rounding, and so the unit, would decide.
    outside = np.abs(intervals - reference) > (TOLERANCE + 1e-7) * reference
    return np.where(outside, OTHER, GOOD).astype(np.int8)
