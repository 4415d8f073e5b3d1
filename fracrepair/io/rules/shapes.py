"""Values whose shape shows that they are not one interval a row: sorted, held, resampled or a raw signal.

A shape never decides how values are read. It only stops the reader, and `kind` overrules it.
"""

from collections.abc import Callable

import numpy as np

from fracrepair.checks import Floats, InputError
from fracrepair.io.options import IF_BEATS, option
from fracrepair.io.values import FEW_STEPS, FIND_BEATS, is_steady, signal_error

BEAT_BY_BEAT = "Such rows are not beats: export the intervals beat by beat."
MOST_HELD = 0.45  # of the values, in however few runs
EXAMINED = 50_000  # values from the start


def refuse_sorted(values: Floats) -> None:
    steps = np.diff(values)
    moves = steps[steps != 0]
    if len(moves) >= 20 and not FEW_STEPS < np.mean(moves > 0) < 1 - FEW_STEPS:
        raise InputError(f"The values seem to be sorted, and an exponent needs their order. {IF_BEATS}")


def refuse_sorted_times(steps: Floats, named_intervals: bool) -> None:
    """Sorted intervals rise as event times do, but they thin out in their tail."""
    count = len(steps)
    middle, tail = steps[count // 4 : -count // 4], steps[-count // 25 :]
    if named_intervals or (count >= 50 and np.median(tail) > 3 * middle.mean()):
        raise InputError(
            "The values keep rising, but seem to be sorted intervals, whose order is lost. If they are the "
            f"times of events, say {option('kind', 'times')}."
        )


def refuse_held(values: Floats) -> None:
    """A coarse clock repeats values too, but hardly more often than it moves them by one tick."""
    values = values[:EXAMINED].round(9)
    steps, levels = np.abs(np.diff(values)), np.unique(values)
    if len(levels) < 10:
        return
    # Another program's corrections lie between the clock's ticks, and each occurs only once.
    visited, visits = np.unique(values[1:][steps > 0], return_counts=True)
    if np.count_nonzero(visits > 2) > 2 and visits[visits > 2].sum() > visits.sum() / 2:
        levels = visited[visits > 2]
    runs = np.count_nonzero(np.diff(steps == 0, prepend=False)) / 2
    by_one_tick = np.count_nonzero((steps > 0) & (steps < 1.5 * np.quantile(np.diff(levels), 0.75))) / 2
    # In 120,000 stretches of public recordings, the runs were never over twice as many.
    is_held = runs > max(3 * (by_one_tick + 5), np.count_nonzero(steps) / 20)
    moves_far = np.median(steps[steps > 0]) >= 3.5 * np.median(np.diff(levels))
    if is_held or (moves_far and np.mean(steps == 0) > MOST_HELD):
        raise InputError(
            f"{np.mean(steps == 0):.0%} of the values repeat the one before, as when each is held until the "
            f"next beat and resampled at a fixed rate. {BEAT_BY_BEAT} {IF_BEATS}"
        )


def refuse_smooth(values: Floats) -> None:
    # Where samples lie very close, their rounding hides the curve. So every third is tried too.
    if any(_is_smooth(values[::step][:4096]) for step in (1, 3)):
        raise InputError(
            "The values follow a smooth curve, as resampled intervals or a raw signal do. "
            f"{BEAT_BY_BEAT} For a signal: {FIND_BEATS} {IF_BEATS}"
        )


def _is_smooth(values: Floats) -> bool:
    """Whether the fastest fluctuations are missing. Medians over bands pass over the peak of breathing."""
    if len(values) < 200:
        return False
    power = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)))) ** 2
    cycles = np.fft.rfftfreq(len(values))
    slow, fast = np.median(power[(cycles > 0.02) & (cycles < 0.12)]), np.median(power[cycles > 0.35])
    is_a_sine = slow <= 1e-6 * power.max()
    # In public recordings the slow band had at most 700 times the power, and white noise has a ratio of 5.9.
    bends_gently = np.abs(np.diff(values, 4)).mean() < 1.6 * np.abs(np.diff(values)).mean()
    return bool(not is_a_sine and (slow > (30 if bends_gently else 2000) * fast or _has_lines(values)))


def _has_lines(values: Floats) -> bool:
    """Whether three values in a row lie on a steep line far more often than just beside one."""
    tick = max(np.quantile(np.diff(np.unique(values.round(9))), 0.75), np.ptp(values) / 1000)
    bends = np.abs(np.diff(values, 2))[np.abs(np.diff(values[1:])) > 4 * tick] / tick
    on_a_line, beside = np.count_nonzero(bends < 1.5), np.count_nonzero((bends >= 1.5) & (bends < 4.5))
    return bool(on_a_line > 1.5 * beside + 40 and on_a_line > len(bends) / 10)


def refuse_change_of_unit(values: Floats, place: Callable[[int], str]) -> None:
    """Refuse a steady series that goes on in a unit about 1,000 times larger or smaller."""
    rows = np.flatnonzero(values > 0)
    if len(rows) < 40:
        return
    values = values[rows]
    low, high = np.partition(values, [9, -10])[[9, -10]]
    large = values > np.sqrt(low * high)
    changes = np.flatnonzero(np.diff(large)) + 1
    if high < 300 * low or not 0 < len(changes) <= 3 or min(large.sum(), (~large).sum()) < 10:
        return
    parts = values[large], values[~large]
    steady = all(is_steady(part) and np.ptp(part) > 0 for part in parts)
    if steady and 300 < np.median(parts[0]) / np.median(parts[1]) < 3000:
        raise InputError(
            f"The unit of the values changes at {place(rows[changes[0]])}, as if seconds and milliseconds "
            "were pasted together. Write them all in one unit."
        )


def refuse_wave(values: Floats) -> None:
    """Refuse a raw ECG or pulse by its shape alone."""
    if period := _wave_period(values[:EXAMINED]):
        raise signal_error(f"a sharp wave repeats about every {period:.0f} values")


def _wave_period(values: Floats) -> float:
    """The length of a recurring, smoothly drawn and lopsided wave (a QRS complex, a pulse), or 0.

    Intervals have waves too, but a sigh does not repeat its shape, breathing is nearly a sine, and a bad
    beat is a jump and not a smooth curve.
    """
    if len(values) < 400 or np.ptp(values) == 0:
        return 0.0
    values = (values - values.mean()) / np.ptp(values)
    values = values - np.convolve(np.pad(values, 100, "reflect"), np.full(201, 1 / 201), "valid")
    low, high = np.quantile(values, [0.003, 0.997])
    values, height = (values, high) if high > -low else (-values, -low)
    above = np.flatnonzero(values > 0.55 * height)
    groups = np.split(above, np.flatnonzero(np.diff(above) > 12) + 1)
    if len(groups) < 5:
        return 0.0
    peaks = np.array([group[values[group].argmax()] for group in groups])
    # Over two peaks, so that a tall T wave does not hide the rhythm.
    periods = (peaks[2:] - peaks[:-2]) / 2
    period = float(np.median(periods))
    half = int(period / 2)
    inner = peaks[(peaks >= half) & (peaks < len(values) - half)]
    regular = np.median(np.abs(periods - period)) < 0.15 * period and len(inner) * period > len(values) / 2
    if not regular or period < 25 or len(inner) < 4:
        return 0.0
    waves = values[inner[:, None] + np.arange(-half, half)]
    wave = waves.mean(axis=0)
    alike = wave.var() > (0.7 if len(inner) >= 20 else 0.85) * waves.var(axis=1).mean()
    wave, slopes = ((x - x.mean()) / (x.std() or 1.0) for x in (wave, np.diff(wave)))
    smooth = np.mean(slopes[1:] * slopes[:-1]) > 0.2
    lopsided = np.mean(wave**4) > 5 or np.mean(slopes**3) > 0.5
    sine = 2 * np.abs(np.fft.rfft(wave)[1:] / len(wave)).max() ** 2 > 0.9
    return period if alike and smooth and lopsided and not sine else 0.0
