"""DFA and the spectral exponent of a series that comes in stretches, which no box or window may join."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fracrepair.checks import Floats, InputError, Ints
from fracrepair.scaling.dfa import DFA, box_steps, fluctuations
from fracrepair.scaling.fit import fit_power_law
from fracrepair.scaling.spectrum import Spectrum, spectral_slope


def pooled_dfa(stretches: Sequence[Floats], scales: Iterable[int]) -> DFA:
    """DFA over the boxes of every stretch together."""
    sizes = np.array(scales)
    fluctuation = np.sqrt(pooled_variances(stretches, sizes))
    return DFA(sizes, fluctuation, fit_power_law(sizes, fluctuation))


def pooled_variances(
    stretches: Sequence[Floats], sizes: Ints, order: int = 1, overlap: float = 0.0
) -> Floats:
    """F²(n) over the boxes of every stretch together, or 0 for a size that fits in none."""
    squares, boxes, steps = np.zeros(len(sizes)), np.zeros(len(sizes)), box_steps(sizes, overlap)
    for stretch in stretches:
        if fitting := np.searchsorted(sizes, len(stretch), side="right"):
            count = (len(stretch) - sizes[:fitting]) // steps[:fitting] + 1
            squares[:fitting] += count * fluctuations(stretch, sizes[:fitting], order, overlap) ** 2
            boxes[:fitting] += count
    return squares / np.maximum(boxes, 1)


def pooled_spectrum(stretches: Sequence[Floats], band: tuple[float, float]) -> Spectrum:
    """One slope through the periodograms of all stretches, each at its own level."""
    longest, *others = sorted(stretches, key=len, reverse=True)
    spectra = [spectral_slope(longest, band=band)]
    for stretch in others:
        with suppress(InputError):  # too short for the band
            spectra.append(spectral_slope(stretch, band=band))
    if len(spectra) == 1:
        return spectra[0]
    weights = [len(one.power) * np.log(one.frequencies).var() for one in spectra]
    slope = np.average([one.line.slope for one in spectra], weights=weights)
    # Shifted to the longest stretch's level, the points have that slope in one plain fit.
    levels = [np.exp(np.mean(np.log(one.power) - slope * np.log(one.frequencies))) for one in spectra]
    frequencies = np.concatenate([one.frequencies for one in spectra])
    power = np.concatenate(
        [one.power * levels[0] / level for one, level in zip(spectra, levels, strict=True)]
    )
    order = np.argsort(frequencies)
    frequencies, power = frequencies[order], power[order]
    return replace(spectra[0], frequencies=frequencies, power=power, line=fit_power_law(frequencies, power))
