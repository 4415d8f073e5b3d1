"""Bad beats from timing alone: learn the local sinus rhythm, read the series with it, and do both again."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fracrepair.checks import Bools, Floats
from fracrepair.detection.decoder import BLOCK, LAGS, decode
from fracrepair.detection.result import GOOD, PREMATURE, Codes

PASSES = 2
# Changes of log interval: more than most breathing makes in a beat, and the least for a zigzag and a notch.
SUDDEN, ZIGZAG, NOTCH = 0.33, 0.08, 0.12
# Successive steps correlate at -0.5 or below where beats are out of place, and above this in breathing.
WAVE_CORRELATION, WAVE_BEATS = -0.45, 30
# A predictor is fitted to this many blocks on each side, and shrunk toward these weights (oldest first).
FIT_BLOCKS, USUAL_WEIGHTS, SHRINKAGE = 3, np.array([0.15, 0.1, 0.1, 0.05]), 8.0
# The scale of its errors is taken over this many beats on each side, and kept within these limits.
SPREAD_BEATS, USUAL_SPREAD, LEAST_SPREAD, MOST_SPREAD = 50, 0.02, 0.003, 0.08
SPREAD_PER_ERROR = 1.2
# The chance of a premature beat where none has been seen, and the beats on each side that raise it.
LEAST_CHANCE, CHANCE_BEATS = 0.02, 150
# A series is left alone if it has only so many premature intervals, all within this of their neighbours.
FEW, SLIGHT = 8, 0.15


def timing(intervals: Floats) -> Codes:
    """The kind of each interval, judged from the intervals alone."""
    present = intervals > 0
    if present.sum() < 3:
        return np.full(len(intervals), GOOD, dtype=np.int8)
    # Rounded, so that a change of unit cannot tip a tie.
    x = np.where(present, np.round(intervals / np.median(intervals[present]), 8).clip(1e-8), np.nan)
    logs, first = np.log(x), x[present][:12]
    # Pairs, because in bigeminy no single interval has the sinus length.
    level = float(np.log(np.median(first[1:] + first[:-1]) / 2))
    good = _plausible(logs)
    early, beats = present & ~good, _around(np.ones(len(x)), CHANCE_BEATS)
    for _ in range(PASSES):
        # The local and the overall rate count alike, and a premature beat flags two intervals.
        chance = LEAST_CHANCE + (_around(early, CHANCE_BEATS) / beats + early.mean()) / 4
        codes = decode(x, level, *_rhythm(np.where(good, logs, np.nan)), -np.log(chance))
        good, early = codes == GOOD, codes == PREMATURE
    if early.sum() <= FEW and _slight(logs, good)[early].all():
        # Nothing shows that this heart has ectopic beats, so the doubtful ones count as its own variation.
        codes[early] = GOOD
    return codes


def _slight(logs: Floats, good: Bools) -> Bools:
    """Whether each log interval is close to the mean of the good ones around it."""
    count = _around(good, 3)
    return np.abs(count * logs - _around(np.where(good, logs, 0), 3)) < count * SLIGHT


def _plausible(logs: Floats) -> Bools:
    """A first guess at the sinus intervals. It keeps bigeminy from being learnt as a kind of breathing."""
    steps = np.diff(logs)
    turns = np.append(False, (steps[1:] * steps[:-1] < 0) & (np.abs(steps[1:]) > ZIGZAG))
    suspect = ~(np.abs(steps) < _sudden(steps)) | (_around(_around(turns, 3) == 7, 3) > 0)
    # A notch between two level stretches: breathing would curve on both sides of it.
    before, down, up, after = sliding_window_view(np.pad(steps, 2), 4).T
    depth = np.minimum(-down, up)
    notch = (depth > NOTCH) & (np.maximum(np.abs(before), np.abs(after)) < 0.4 * depth)
    return ~(notch | np.append(suspect, False) | np.append(False, suspect))


def _sudden(steps: Floats) -> Floats:
    """The least step that is suspect in each place: larger where the steps make a deep, quick wave."""
    known = np.nan_to_num(steps).clip(-2 * SUDDEN, 2 * SUDDEN)
    wave = _around(known * np.roll(known, 1), WAVE_BEATS) > WAVE_CORRELATION * _around(known**2, WAVE_BEATS)
    # At three beats a breath only the shape can tell: premature beats give no slow rise and sharp fall.
    wave |= _around(known**3 + 0.25 * np.abs(known) ** 3, WAVE_BEATS) < 0
    mean_step = _around(np.abs(known), WAVE_BEATS) / _around(np.ones(len(known)), WAVE_BEATS)
    # A sine's largest step is 1.6 times its mean, and breaths vary in depth.
    return (2.2 * mean_step * wave).clip(SUDDEN, 0.6)


def _rhythm(logs: Floats) -> tuple[Floats, Floats]:
    """Each block's weights for predicting a log interval, and the scale of each prediction's error.

    The weights add up to one, so a prediction follows the heart rate wherever it goes.
    """
    count = len(logs)
    padded = np.concatenate([np.full(LAGS, np.nan), logs, np.full(-count % BLOCK, np.nan)])
    windows = sliding_window_view(padded, LAGS + 1)
    # The older intervals, then the one to predict, each relative to the latest.
    rows = windows[:, [*range(LAGS - 1), LAGS]] - windows[:, [LAGS - 1]]
    missing = np.isnan(rows)
    whole, paired = ~missing.any(axis=1), ~missing[:count, -1]
    rows[missing] = 0
    # Each row is scaled by its own size and its neighbours', so that no outlier or lively stretch rules.
    size = whole * np.einsum("ij,ij->i", rows, rows) / LAGS
    size += _around(size, BLOCK // 2) / np.maximum(_around(whole, BLOCK // 2), 1) + LEAST_SPREAD**2
    scaled = (rows * (whole * np.sqrt(2 / size))[:, None]).reshape(-1, BLOCK, LAGS)
    moments = _around(scaled.transpose(0, 2, 1) @ scaled, FIT_BLOCKS)
    older = np.linalg.solve(
        moments[:, :-1, :-1] + SHRINKAGE * np.eye(LAGS - 1),
        moments[:, :-1, -1:] + SHRINKAGE * USUAL_WEIGHTS[:, None],
    )
    rows = rows.reshape(-1, BLOCK, LAGS)
    errors = np.abs(rows[..., -1:] - rows[..., :-1] @ older).ravel()[:count]
    # Between frequent faults there are no whole rows, and a pair of good intervals has to do.
    trust = np.where(whole[:count], 1.0, 0.2 * paired)
    spreads = _spreads(errors, trust)
    # The first predictions have no history, so they cannot foresee the breathing.
    steps = np.abs(rows[0, :, -1]).sum() / max(paired[:BLOCK].sum(), 1)
    spreads[:LAGS] = np.maximum(spreads[:LAGS], steps / 2)
    return np.hstack([older[..., 0], 1 - older.sum(axis=1)]), spreads


def _spreads(errors: Floats, trust: Floats) -> Floats:
    """The typical error around each interval, leaving out its own so that a fault cannot excuse itself."""
    overall = np.median(errors[trust > 0]) if trust.any() else USUAL_SPREAD
    weight = _around(trust, SPREAD_BEATS) - _around(trust, 1) + 3

    def typical(values: Floats) -> Floats:
        return (_around(trust * values, SPREAD_BEATS) - _around(trust * values, 1) + 3 * overall) / weight

    robust = typical(np.minimum(errors, 4 * typical(errors)))
    return np.minimum(np.hypot(SPREAD_PER_ERROR * robust, LEAST_SPREAD), MOST_SPREAD)


def _around(values: NDArray, reach: int) -> Floats:
    """For each row, the sum of those at most `reach` away."""
    sums = np.cumsum(values, axis=0, dtype=float)
    ahead = np.concatenate([sums, np.repeat(sums[-1:], reach, axis=0)])[reach:]
    ahead[reach + 1 :] -= sums[: max(len(sums) - reach - 1, 0)]
    return ahead
