"""A heart's power at low and high frequencies (LF, HF), from Welch's spectrum as Kubios takes it."""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fracrepair.analysis.measures.indices import Index, about_short_stretches
from fracrepair.analysis.trend import RATE, resampled, trend_of
from fracrepair.checks import Floats, InputError, is_constant

BANDS = {"LF": (0.04, 0.15), "HF": (0.15, 0.4)}  # Hz
SEGMENT = 300  # seconds
# The Task Force (1996) asks for about two minutes and about one. Whole intervals never quite fill those.
LEAST_SECONDS = {"LF": 110, "HF": 55, "LF/HF": 110}
FEWEST_BEATS = 20
# The three measures meet the same draws and replicas, so the powers of the latest are kept, by checksum.
_KNOWN: dict[tuple[bytes, float | None], Floats] = {}
MOST_KNOWN = 20_000


@dataclass(frozen=True, kw_only=True)
class BandPower(Index):
    """The power in a band in ms², or the ratio of the two. Each power is a mean over stretches, by duration.

    Attributes:
        band: "LF", "HF" or "LF/HF".
        smoothing: λ of the trend. It is taken off here, since detrended intervals would give wrong times.
    """

    band: str
    smoothing: float | None = None
    detrends: bool = False
    of_hearts: bool = True
    of_sinus: bool = True
    is_logarithmic: bool = True
    lowest: float = 0

    def method(self) -> tuple[str, str]:
        start = (
            f"The intervals were resampled at {RATE:g} Hz by a cubic spline. Welch's spectrum had Hann "
            f"windows of up to {SEGMENT} s that overlapped by half, without what followed the last whole "
            "one. Averaged over the unbroken stretches by their duration, it gave"
        )
        spans = {name: f"{low:g} to {high:g} Hz" for name, (low, high) in BANDS.items()}
        spans["LF/HF"] = f"the power at {spans['LF']} over that at {spans['HF']}"
        return start, f"{self.band} ({spans[self.band]})"

    def fit(self, stretches: list[Floats]) -> None:
        if max(map(_seconds, stretches)) < LEAST_SECONDS[self.band]:
            raise InputError(f"The series is too short: it needs {LEAST_SECONDS[self.band]} s without a gap.")

    def of_each(self, series: list[list[Floats]]) -> Floats:
        self.fit(series[0])
        return super().of_each(series)

    def value(self, stretches: list[Floats]) -> float:
        used = self._long_enough(stretches)
        if all(map(is_constant, used)):
            raise InputError("The series is constant.")
        powers = [_remembered(x, self.smoothing) for x in used]
        low, high = np.average(powers, axis=0, weights=[x.sum() for x in used])
        return float({"LF": low, "HF": high, "LF/HF": low / high}[self.band])

    def warning(self, stretches: list[Floats]) -> str:
        return about_short_stretches([*map(_in_segments, self._long_enough(stretches))], stretches)

    def _long_enough(self, stretches: list[Floats]) -> list[Floats]:
        """A draw or a replica may be a little shorter than the series, and keeps its longest stretch."""
        least = min(LEAST_SECONDS[self.band], max(map(_seconds, stretches)))
        return [x for x in stretches if _seconds(x) >= least]


def _seconds(intervals: Floats) -> float:
    """How long a stretch lasts. A few silences that were left in make no stretch."""
    return float(intervals.sum()) if np.count_nonzero(intervals > 0) >= FEWEST_BEATS else 0.0


def _in_segments(intervals: Floats) -> Floats:
    """Those of a stretch that its segments cover."""
    times = np.cumsum(intervals) - intervals[0]
    remainder = times[-1] % (SEGMENT / 2) if times[-1] > SEGMENT else 0
    return intervals[times <= times[-1] - remainder]


def _remembered(intervals: Floats, smoothing: float | None) -> Floats:
    key = hashlib.sha256(intervals.tobytes()).digest(), smoothing
    if len(_KNOWN) > MOST_KNOWN:
        _KNOWN.clear()
    if (powers := _KNOWN.get(key)) is None:
        powers = _KNOWN[key] = band_powers(intervals, smoothing)
    return powers


def band_powers(intervals: Floats, smoothing: float | None = None) -> Floats:
    """LF and HF of one stretch, in ms². One that is shorter than a segment is padded with zeros."""
    _, even = resampled(intervals)
    if smoothing:
        even = even - trend_of(even, smoothing)
    points = round(RATE * SEGMENT)
    length = min(points, len(even))
    segments, window = sliding_window_view(even, length)[:: length // 2], np.hanning(length + 1)[:-1]
    spectra = np.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * window, points)
    density = 2e6 * np.mean(np.abs(spectra) ** 2, axis=0) / (RATE * window @ window)
    trapezoids = (density[1:] + density[:-1]) / (2 * SEGMENT)
    return np.array(
        [trapezoids[round(low * SEGMENT) : round(high * SEGMENT)].sum() for low, high in BANDS.values()]
    )
