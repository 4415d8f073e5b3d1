"""Where the spells of an irregular rhythm begin and end.

One heart's fibrillation differs from its own sinus rhythm in the length of the intervals, and in the size of
the steps between them. Both are learnt from the recording, and a hidden Markov model then sorts its beats.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

from fracrepair.checks import Bools, Floats
from fracrepair.kernels import kernel

# The histogram has so many bins of length, each this wide in log interval, and so many of step, two to each
# doubling from this size. It is smoothed over so many bins each way, and this share of it is spread evenly.
LENGTH_BINS, LENGTH_WIDTH, STEP_BINS, SMALL_STEP = 60, 0.04, 14, 0.01
SMOOTHING, EVEN_SHARE = (2, 1), 0.01
# Logarithms of likelihood ratios: the most that one interval gives, and the cost of a change of rhythm.
MOST_EVIDENCE, CHANGE_COST = 3.0, 12.0


def like_the_spells(logs: Floats, in_spells: Bools, in_sinus: Bools) -> Bools:
    """For each log interval, whether it lies in a run that is more like the first set than the second."""
    lengths = (logs - np.median(logs)) / LENGTH_WIDTH + LENGTH_BINS / 2
    steps = 2 * np.log2(1 + np.abs(np.diff(logs, prepend=logs[0])) / SMALL_STEP)
    shape = LENGTH_BINS, STEP_BINS
    bins = np.ravel_multi_index((lengths.astype(np.int64), steps.astype(np.int64)), shape, mode="clip")

    def log_chances(chosen: Bools) -> Floats:
        counts = np.bincount(bins[chosen], minlength=LENGTH_BINS * STEP_BINS)
        shares = gaussian_filter(counts.reshape(shape) / counts.sum(), SMOOTHING)
        return np.log(shares.ravel() + EVEN_SHARE / shares.size)[bins]

    evidence = (log_chances(in_spells) - log_chances(in_sinus)).clip(-MOST_EVIDENCE, MOST_EVIDENCE)
    return _leads(evidence) > 0


@kernel
def _leads(evidence: Floats) -> Floats:
    """Viterbi's algorithm for two states, in place. It is positive where the likeliest path is in a spell."""
    for i in range(1, len(evidence)):
        evidence[i] += min(max(evidence[i - 1], -CHANGE_COST), CHANGE_COST)
    for i in range(len(evidence) - 2, -1, -1):
        # A lead that would not pay for a change leaves the path in the state that follows.
        if abs(evidence[i]) <= CHANGE_COST:
            evidence[i] = evidence[i + 1]
    return evidence
