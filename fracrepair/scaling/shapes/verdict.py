"""Name the shape of F(l) by asking which kind of process explains the series best.

Neighbouring lags share nearly all their data, so F(l) wanders in smooth arcs that look like bends. The
spectrum holds the same information in independent pieces, and so it is there that models are compared.
"""

from typing import NamedTuple

import numpy as np

from fracrepair.checks import Floats
from fracrepair.scaling.shapes.likelihood import ANGLE, Bands, Fit, band_powers
from fracrepair.scaling.shapes.models import add_oscillators, fit_background

SHAPES = ("flat", "power_law", "saturating", "noise_floor", "unclear")
SHORTEST = 128

# (background, with noise): the shape that it draws, and its handicap in -2 log likelihood. A handicap is
# about 4 a parameter, and more for the general forms that are there to catch what the paper's do not.
CANDIDATES = {
    ("white", False): ("flat", 0),
    ("brownian", False): ("power_law", 6),
    ("fbm", False): ("power_law", 7),
    ("synthesized", False): ("power_law", 13),
    ("integrated", False): ("power_law", 13),
    ("brownian", True): ("noise_floor", 10.5),
    ("fbm", True): ("noise_floor", 11),
    ("ar1", False): ("saturating", 8.5),
    ("ar1", True): ("saturating", 15),
    ("short_range", False): ("saturating", 19),
    ("short_range", True): ("saturating", 23),
}
# Unlike backgrounds, under which the oscillator is searched for.
SCOUTS = (("white", False), ("fbm", True), ("short_range", True))
# Three parameters, one of which searches every frequency.
OSCILLATOR_HANDICAP = 18
# Significance is not enough: a rise of F², or a part's share of it, must be large enough to see.
LEAST_RISE, LEAST_SHARE = 0.1, 0.01


class Verdict(NamedTuple):
    """The shape, each shape's share of the evidence, and the ripples' period in samples, if any."""

    shape: str
    support: dict[str, float]
    period: float | None


UNCLEAR = Verdict("unclear", {}, None)


def judge(values: Floats) -> Verdict:
    """The verdict on a series that has no linear trend and a variance near 1."""
    if len(values) < SHORTEST:
        return UNCLEAR
    bands = band_powers(values)
    smooth = {key: fit_background(bands, *key) for key in CANDIDATES}
    rippled = add_oscillators(bands, smooth, SCOUTS)
    fits = [(key, fit, fit.misfit + CANDIDATES[key][1]) for key, fit in smooth.items()]
    fits += [
        (key, fit, fit.misfit + CANDIDATES[key][1] + OSCILLATOR_HANDICAP) for key, fit in rippled.items()
    ]
    fits.sort(key=lambda row: row[2])

    weights = np.exp([(fits[0][2] - score) / 2 for _, _, score in fits])
    support = dict.fromkeys(SHAPES[:-1], 0.0)
    for (key, fit, _), weight in zip(fits, weights / weights.sum(), strict=True):
        support[_shape(bands, fit, CANDIDATES[key][0])] += float(weight)
    shape = max(support, key=support.__getitem__)
    return Verdict(shape if support[shape] > 0.5 else "unclear", support, _period(bands, fits[0][1]))


def _shape(bands: Bands, fit: Fit, nominal: str) -> str:
    """The shape that a fit draws, which is its nominal one only if its background is strong enough to see."""
    parts, variance = fit.parts(bands.angles), bands.counts * bands.power
    background, oscillator, _ = np.average(parts / parts.sum(axis=0), axis=1, weights=variance)
    if nominal in ("power_law", "noise_floor") and background > max(LEAST_SHARE, LEAST_RISE * oscillator):
        return nominal
    # F² rises from lag 1 to its plateau by the lag-1 correlation.
    correlation = np.average(np.cos(bands.angles), weights=bands.counts * parts.sum(axis=0))
    return "saturating" if correlation > LEAST_RISE else "flat"


def _period(bands: Bands, fit: Fit) -> float | None:
    """The oscillator's period, if it makes a peak in the spectrum and shows in F(l)."""
    parts, angle = fit.parts(bands.angles), np.exp(fit.parameters[ANGLE])
    total = parts.sum(axis=0)
    # Each band's part in F² at half a period, where the first ripple crests.
    crest = bands.counts * bands.power * (1 - np.cos(np.pi * bands.angles / angle))
    peaked = (np.diff(total) > 1e-9 * total[1:]).any()
    shows = np.average(parts[1] / total, weights=crest) > LEAST_SHARE
    return float(2 * np.pi / angle) if peaked and shows else None
