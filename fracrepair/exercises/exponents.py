"""The exercises on what an exponent is, and how it is measured: notebooks 00, 01, 04 and 06."""

import numpy as np

from fracrepair.checks import Floats
from fracrepair.exercises.answers import Exercise
from fracrepair.scaling.dfa import dfa
from fracrepair.scaling.fluctuation import rms_fluctuation
from fracrepair.scaling.pattern import scaling_pattern
from fracrepair.scaling.spectrum import spectral_slope
from fracrepair.simulate.surrogates import surrogate


def _series() -> list[Floats]:
    return [surrogate(alpha, n=n, rng=n) for alpha, n in ((0.4, 333), (1.0, 512), (1.7, 777))]


def heart_rate(intervals: Floats) -> Exercise:
    return Exercise(
        "How many intervals of the average length fit into a minute?",
        cases=[
            (np.array([0.5, 0.6, 1.3]), 75),
            (np.array([0.95, 1.5, 0.7, 1.45, 1.4]), 50),
            (np.array([0.42, 0.4, 0.7, 0.48]), 120),
        ],
        mistakes=[
            (lambda x: 60 / x[-1], "That uses one interval. Use them all."),
            (lambda x: 60 / x[0], "That uses one interval. Use them all."),
            (lambda x: 60 / np.median(x), "The median ignores how long the long intervals are."),
            (lambda x: np.mean(60 / x), "Average the intervals first, and then convert."),
            (lambda x: 60 / x, "That is a rate for each interval. Give one for them all."),
            (lambda x: 1 / x.mean(), "That is beats in a second."),
            (lambda x: 60 * x.mean(), "Longer intervals must give a lower rate."),
        ],
        follow_up=lambda rate: f"The heart above beats {rate(intervals):.0f} times a minute.",
    )


def slope_by_hand() -> Exercise:
    mistakes = [
        (1.602, "That is the rise. Divide it by the run."),
        (1.248, "A slope is rise over run, not run over rise."),
        (0.118, "That is the slope on ordinary axes. Take logarithms."),
        (0.534, "The run starts at log 10, not at 0."),
        (1.844, "Use the same kind of logarithm for the rise and the run."),
    ]
    return Exercise("Take the four logarithms first, and subtract afterwards.", 0.801, mistakes, 0.01)


def slow_exponent(heart: Floats) -> Exercise:
    def in_band(x: Floats, low: float, high: float) -> float:
        return spectral_slope(x, band=(low, high)).exponent

    return Exercise(
        "The same mask must pick from both `frequency` and `power`.",
        cases=[(x, in_band(x, 0, 0.1)) for x in _series()],
        mistakes=[
            (lambda x: in_band(x, 0, 0.5), "That still fits every frequency."),
            (lambda x: in_band(x, 0.1, 0.5), "Those are the fast waves. Slow ones have low frequencies."),
            (lambda x: -in_band(x, 0, 0.1), "The exponent is the slope with its sign reversed."),
        ],
        follow_up=lambda slow: (
            f"In this heart, the slow waves give {slow(heart):.2f}, and all of them "
            f"{in_band(heart, 0, 0.5):.2f}. Always say which frequencies you fitted."
        ),
    )


def swap_by_hand() -> Exercise:
    mistakes = [
        ([10, 20, 30, 40], "They are sorted first, but then take the order of the piece."),
        ([20, 10, 30, 40], "Sort the new values before you hand them out."),
        ([20, 40, 10, 30], "The smallest new value goes where the piece is smallest."),
        ([20, 40, 30, 10], "The sign counts: −1.2 is the smallest."),
    ]
    return Exercise("Where is the piece smallest? What goes there?", [30, 10, 40, 20], mistakes)


def longer_series() -> Exercise:
    def found(_: float) -> str:
        short, long = (
            [spectral_slope(surrogate(1.0, n=n, rng=k)).exponent for k in range(200)] for n in (256, 4096)
        )
        return f"Simulated, the SD is {np.std(short):.3f} at 256 values and {np.std(long):.3f} at 4,096."

    mistakes = [
        (16, "The variance shrinks by that much. The SD is its root."),
        (2, "The number of frequencies grows in step with the length. Take one root, not two."),
        (0.25, "Give the old SD over the new one."),
    ]
    return Exercise("How does the standard error of a mean depend on its count?", 4, mistakes, 0.1, found)


def short_term(heart: Floats) -> Exercise:
    return Exercise(
        "Did you take the logarithm of both n and F, and keep only the slope?",
        cases=[(x, dfa(x, range(4, 17)).exponent) for x in _series()],
        mistakes=[
            (lambda x: dfa(x, range(4, 16)).exponent, "Is 16 among your sizes?"),
            (lambda x: dfa(x, [4, 16]).exponent, "Use every size between the two ends too."),
            (lambda x: np.log(10) * dfa(x, range(4, 17)).exponent, "Use the same logarithm for n and for F."),
        ],
        follow_up=lambda short_term: f"The heart's is {short_term(heart):.2f}.",
    )


def crude_slopes() -> Exercise:
    return Exercise(
        "A slope is rise over run.",
        cases=[
            (np.array([1.0, 1.1, 1.4]), 0.2, [0.5, 1.5]),
            (np.array([2.0, 2.6, 2.3, 3.5, 3.6]), 0.5, [1.2, -0.6, 2.4, 0.2]),
        ],
        mistakes=[
            (lambda y, step: np.diff(y), "That is the rise. Divide it by the step."),
            (lambda y, step: np.diff(y) * step, "Divide by the step. Do not multiply."),
            (lambda y, step: -np.diff(y) / step, "A rise is the later value less the earlier."),
            (np.gradient, "`np.gradient` spans two steps. Go from each value to the next."),
        ],
        follow_up=lambda _: "At large boxes the crude slope is all chance. The filter's is smooth, but late.",
    )


def place_of_hump() -> Exercise:
    def found(_: float) -> str:
        pattern = scaling_pattern(surrogate(1.0, n=50_000) + np.sin(2 * np.pi * np.arange(50_000) / 300))
        return f"In simulated noise, it peaks at {pattern.log_scales[pattern.slope.argmax()]:.2f}."

    mistakes = [
        (300, "Give log n, not n."),
        (5.70, "`np.log` is the natural logarithm. Use `np.log10`."),
        (2.3, "On a log axis, 300 lies nearly halfway from 100 to 1,000."),
        (2.18, "A hump marks the whole period, not half of it."),
    ]
    # The answer lies between log 300 and the hump that is measured.
    return Exercise("Where were the humps of 100 and of 1,000? Use `np.log10`.", 2.45, mistakes, 0.026, found)


def shared_ends() -> Exercise:
    def f_of(x: Floats, n: int, boxes: str = "forward") -> float:
        return dfa(x, [n], boxes=boxes).fluctuation[0]

    return Exercise(
        "Change only the places within a box, not the starts.",
        cases=[(x, n, f_of(x, n, "shared_ends")) for x, n in zip(_series(), (4, 10, 7), strict=True)],
        mistakes=[
            (f_of, "These boxes still hold n points."),
            (lambda x, n: f_of(x, n + 1), "These boxes are wider, but share no point. Start them n apart."),
            (lambda x, n: f_of(x[1:], n), "That moves each box along. It must keep its first point too."),
        ],
    )


def height_of_noise() -> Exercise:
    mistakes = [
        (1, "That is the SD of one value. A change is the difference of two."),
        (2, "Variances add, not SDs. F is the root of their sum."),
        (0, "That is the mean change. F is the SD of the changes."),
    ]
    return Exercise("The variances of independent values add, even in a difference.", 1.414, mistakes, 0.015)


def curve_in_noise(walk: Floats) -> Exercise:
    clean = rms_fluctuation(walk, 100).fluctuation
    noises = np.random.default_rng(1).normal(0, 3, (100, len(walk)))
    right = np.mean([rms_fluctuation(walk + noise, 100).fluctuation for noise in noises], axis=0)
    mistakes = [
        (clean + 3, "Squares add, not heights."),
        (clean + 3 * np.sqrt(2), "Squares add, not heights."),
        (np.sqrt(clean**2 + 9), "A change holds the noise of two values. See exercise 1."),
        (clean**2 + 18, "That is F squared."),
    ]
    hint = "What does this noise alone give for F? Add its square to that of the clean curve."
    return Exercise(hint, right, mistakes, 0.03)
