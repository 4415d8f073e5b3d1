"""DFA in many overlapping windows of one series, with the boxes laid from each window's start."""

import numpy as np

from fracrepair.checks import Floats, Ints
from fracrepair.kernels import kernel

# A fluctuation below this share of the series' level is rounding error.
ROUNDING = 1e-9


def log_variances(
    values: Floats, first: Ints, stop: Ints, boxes: tuple[int, int], block: int | None
) -> Floats:
    """log F(n)² for each box size and window; with a `block`, its mean over the window's blocks.

    No box holds a NaN: the boxes start again after it, so a window is pooled over both sides of a gap.
    """
    if block is not None:
        counts = np.maximum((stop - first) // block, 1)
        before = np.cumsum(counts) - counts
        starts = np.repeat(first - block * before, counts) + block * np.arange(counts.sum())
        stops = np.minimum(starts + block, np.repeat(stop, counts))
        return np.add.reduceat(log_variances(values, starts, stops, boxes, None), before, axis=1) / counts
    variances = np.empty((boxes[1] - boxes[0] + 1, len(first)))
    # A copy, because numba would compile once more for a read-only array.
    _variances(np.array(values), first, stop, *boxes, np.zeros((5, len(values))), variances)
    level = np.nan_to_num(np.abs(np.append(values, 0)[first]))  # a window may begin at a break
    return np.log(np.where(variances > (ROUNDING * level) ** 2, variances, np.nan))


@kernel
def _variances(
    values: Floats, first: Ints, stop: Ints, smallest: int, largest: int, sums: Floats, variances: Floats
) -> None:
    """Set `variances` to F(n)² for each box size and window. `sums` is scratch, and starts at zero.

    A box starts at every value and grows by one value at a time, so each is fitted once however many windows
    share it. Its profile starts from its own first value, which keeps the sums small and exact.
    """
    profile, level, moment, square, residual = sums[0], sums[1], sums[2], sums[3], sums[4]
    for size in range(2, largest + 1):
        newest, middle = values[size - 1 :], 0.5 * (size - 1)
        per_point, per_moment = 1.0 / size, 12.0 / (size * (size * size - 1.0))
        for box in range(len(newest)):
            y = profile[box] + (newest[box] - values[box])
            profile[box] = y
            level[box] += y
            moment[box] += (size - 1) * y
            square[box] += y * y
        if size < smallest:
            continue
        for box in range(len(newest)):
            tilt = moment[box] - middle * level[box]
            residual[box] = square[box] - level[box] * level[box] * per_point - tilt * tilt * per_moment
        for window in range(len(first)):
            total, count, box = 0.0, 0, first[window]
            while box + size <= stop[window]:
                if np.isnan(residual[np.uint64(box)]):
                    box += 1
                    continue
                total += residual[np.uint64(box)]
                count += size
                box += size
            variances[size - smallest, window] = total / count if count else np.nan
