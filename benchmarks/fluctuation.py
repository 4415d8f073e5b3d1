"""rms_fluctuation, naming of the shape included, against the direct formula."""

from functools import partial

import numpy as np
from timing import best_time, show

import fracrepair as fr
from fracrepair.simulate.signals import brownian_motion


def direct(x: np.ndarray) -> np.ndarray:
    return np.array([np.std(x[lag:] - x[:-lag]) for lag in range(1, len(x) // 2 + 1)])


def main() -> None:
    for n in (1_000, 10_000, 50_000):
        x = 1e9 + brownian_motion(n, rng=0)
        ratio = best_time(partial(direct, x), 1) / best_time(partial(fr.rms_fluctuation, x))
        show(f"{n:,} values: times faster than the direct formula", ratio)
    error = np.abs(fr.rms_fluctuation(x).fluctuation / direct(x) - 1).max()
    show("Largest relative difference, with an offset of 1e9", error, "at most 1e-9")
    day, ten = (best_time(partial(fr.rms_fluctuation, brownian_motion(n, rng=0))) for n in (10**5, 10**6))
    show("100,000 values: seconds", day)
    show("Ten times the values: times the time", ten / day, "at most 13")


if __name__ == "__main__":
    main()
