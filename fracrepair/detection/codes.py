"""What can be wrong with an interval. A code is a position in `NAMES`."""

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.int8]
NAMES = ("", "premature", "missed", "extra", "lost", "marked", "other", "irregular")
UNFLAGGED, PREMATURE, MISSED, EXTRA, LOST, MARKED, OUT_OF_LINE, IRREGULAR = range(len(NAMES))
