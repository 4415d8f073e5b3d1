"""The spectral slope against scipy's periodogram and a line fit: python benchmarks/spectrum.py"""

from functools import partial

import numpy as np
from scipy.signal import periodogram
from timing import best_time, show

import fracrepair as fr
from fracrepair.scaling.spectrum import spectral_exponents


def with_scipy(x: np.ndarray, highest: float = 0.5) -> float:
    frequencies, power = periodogram(x, window="hann")
    fitted = (frequencies > 0) & (frequencies <= highest)
    return -np.polyfit(np.log(frequencies[fitted]), np.log(power[..., fitted]).T, 1)[0]


def main() -> None:
    noise = np.random.default_rng(0).normal(size=(1_000, 1_024))
    # Each draw of a repair can have another length, so no FFT plan or window is reused.
    draws = [noise.ravel()[:n] for n in range(100_001, 100_041)]
    prime = noise.ravel()[:100_003]
    cases = {
        "1,000 series of 1,024": (partial(with_scipy, noise), partial(spectral_exponents, noise)),
        "100,003 values (a prime)": (partial(with_scipy, prime), partial(fr.spectral_slope, prime)),
        "40 lengths near 100,000, up to 0.01": (
            lambda: [with_scipy(x, 0.01) for x in draws],
            lambda: [fr.spectral_slope(x, band=(0, 0.01)) for x in draws],
        ),
    }
    for name, (peer, ours) in cases.items():
        seconds = best_time(ours, repeats=3)
        show(f"Spectral slope, {name}: ms", 1e3 * seconds)
        show("  times faster than scipy", best_time(peer, repeats=3) / seconds)


if __name__ == "__main__":
    main()
