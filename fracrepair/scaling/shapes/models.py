"""The processes that may lie behind a short series, and how each is fitted."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from fracrepair.checks import Floats
from fracrepair.scaling.shapes.likelihood import (
    ABSENT,
    ANGLE,
    BAND_WIDTH,
    DAMPING,
    DRIVE,
    KNEE,
    NOISE,
    SAMPLED,
    SYNTHESIZED,
    Bands,
    Fit,
    fit_spectrum,
)

Key: TypeAlias = tuple[str, bool]

FEWEST_CYCLES = 3
# Bounds on the log of a part's power, for a series of variance near 1.
FAINTEST, STRONGEST = -100.0, 30.0


class Background(NamedTuple):
    """A spectral form, the range of its exponent, and whether it levels off at low frequencies."""

    form: int
    alphas: tuple[float, float]
    levels_off: bool = False


BACKGROUNDS = {
    "white": Background(SYNTHESIZED, (0, 0)),
    "ar1": Background(KNEE, (2, 2), levels_off=True),
    "short_range": Background(KNEE, (0.1, 16), levels_off=True),
    "brownian": Background(KNEE, (2, 2)),
    "fbm": Background(SAMPLED, (1.1, 2.99)),
    # Power laws as other generators make them, which differ from fBm near the highest frequency.
    "synthesized": Background(SYNTHESIZED, (0.9, 4)),
    "integrated": Background(KNEE, (0.9, 4)),
    # Fractal noises that do not drift as well, for the test that would reject every fractal.
    "power_law": Background(SYNTHESIZED, (0, 3)),
}


def fit_background(bands: Bands, name: str, noise: bool) -> Fit:
    """Fit one of BACKGROUNDS, alone or with white noise."""
    form, alphas, levels_off = BACKGROUNDS[name]
    low, high = _bounds(bands, name, noise)
    floor = np.log(bands.power[-8:].mean() / 2 + bands.veil) if noise else ABSENT
    starts = []
    for corner in (8 * np.pi / bands.n, 0.5) if levels_off else (np.exp(ABSENT),):
        alpha = np.clip(2, *alphas)
        # The level that the slower half of the bands suggest, where noise matters least.
        scaled = ((bands.power + bands.veil) * np.hypot(bands.angles, corner) ** alpha)[
            : len(bands.power) // 2
        ]
        starts.append(np.array([np.log(scaled.mean()), alpha, np.log(corner), ABSENT, 0, 0, floor]))
    return fit_spectrum(bands, form, starts, low, high)


def add_oscillators(
    bands: Bands, smooth: dict[Key, Fit], scouts: Iterable[Key], longest_period: float = np.inf
) -> dict[Key, Fit]:
    """Refit results of `fit_background`, keyed by its arguments, with an AR(2) process added to each.

    The likelihood has a maximum at every bump in the spectrum. The `scouts` try the likeliest bumps, and the
    best oscillator found is then offered to all, so that no model loses by a worse search.
    """
    slowest = 2 * np.pi / min(longest_period, bands.n / FEWEST_CYCLES)

    def refit(key: Key, oscillators: list[Floats]) -> Fit:
        starts = [smooth[key].parameters.copy() for _ in oscillators]
        for start, oscillator in zip(starts, oscillators, strict=True):
            start[DRIVE:NOISE] = oscillator
            start[NOISE] = max(start[NOISE], np.log(bands.power[-8:].mean() / 10 + bands.veil))
        return fit_spectrum(bands, smooth[key].form, starts, *_bounds(bands, *key, slowest))

    found = {key: refit(key, _bumps(bands, smooth[key], slowest)) for key in scouts}
    best = min(found.values(), key=lambda fit: fit.misfit)
    fits = {key: refit(key, [best.parameters[DRIVE:NOISE]]) for key in smooth}
    return fits | {key: fit for key, fit in found.items() if fit.misfit < fits[key].misfit}


def _bounds(bands: Bands, name: str, noise: bool, slowest: float | None = None) -> Floats:
    """Rows of lower and upper bounds. There is an oscillator only if its `slowest` angle is given."""
    _, alphas, levels_off = BACKGROUNDS[name]
    present, absent = (FAINTEST, STRONGEST), (ABSENT, ABSENT)
    corners = (np.log(np.pi / bands.n), np.log(4)) if levels_off else absent
    bounds = np.array([present, alphas, corners, absent, (0, 0), (0, 0), present if noise else absent])
    if slowest is not None:
        bounds[DRIVE] = present
        bounds[ANGLE] = np.log([slowest, np.pi])
        # Decay rate over angle. A narrower peak would fall between bands; a wider one is no peak.
        bounds[DAMPING] = np.log([BAND_WIDTH / 2, 1 if name == "white" else 0.5])
    return bounds.T.copy()


def _bumps(bands: Bands, smooth: Fit, slowest: float) -> list[Floats]:
    """Oscillators at the most significant narrow, middling and broad excess of power over `smooth`."""
    expected = smooth.parts(bands.angles).sum(axis=0) + bands.veil
    excess = bands.weights * (bands.power + bands.veil) / expected
    bumps = []
    for width in (1, 5, 15):
        weight = np.convolve(bands.weights, np.ones(width), "same")
        ratio = np.convolve(excess, np.ones(width), "same") / weight
        ratio = np.maximum(ratio, 1.1)
        band = np.where(bands.angles < slowest, -1, weight * (ratio - 1 - np.log(ratio))).argmax()
        angle, damping = bands.angles[band], width * BAND_WIDTH / 2
        radius = np.exp(-angle * damping)
        gain = (1 - radius) ** 2 * ((1 - radius) ** 2 + 4 * radius * np.sin(angle) ** 2)
        bumps.append(np.log([(ratio[band] - 1) * expected[band] * gain, angle, damping]))
    return bumps
