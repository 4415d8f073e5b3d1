"""`fr.detect`: one entry to every way of finding bad beats."""

import numpy as np

from fracrepair.checks import as_floats, check_choice
from fracrepair.detection import rules
from fracrepair.detection.result import LOST, OTHER, Detection
from fracrepair.recording import SeriesLike

DETECTORS = {"neighbours": rules.neighbours}


def detect(x: SeriesLike, method: str = "neighbours") -> Detection:
    """Flag the intervals that are not to be trusted."""
    check_choice("method", method, DETECTORS)
    intervals = as_floats(x)
    codes = DETECTORS[method](intervals)
    codes[intervals <= 0] = OTHER
    codes[np.isnan(intervals)] = LOST
    return Detection(intervals, codes, method)
