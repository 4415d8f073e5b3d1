"""The exercises on lost and false beats, and their repair: notebooks 00, 02, 03, 05, 07 and 08."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import nan
from numpy.lib.stride_tricks import sliding_window_view

from fracrepair.checks import Floats
from fracrepair.detection.api import detect
from fracrepair.exercises.answers import Exercise
from fracrepair.repair.api import repair_intervals
from fracrepair.scaling.dfa import dfa
from fracrepair.scaling.dispersion import dispersion
from fracrepair.scaling.spectrum import spectral_slope
from fracrepair.simulate.surrogates import surrogate


def _with(x: Floats, places: Any, values: Any) -> Floats:
    changed = x.copy()
    changed[places] = values
    return changed


def halve(damaged: Floats) -> Exercise:
    at = (len(damaged) - 1) // 2
    return Exercise(
        "Join three parts: what comes before position `at`, a list of its halves, and the rest.",
        cases=[
            (np.array([0.8, 0.7, 1.9, 0.85, 0.6]), 2, [0.8, 0.7, 0.95, 0.95, 0.85, 0.6]),
            (np.array([1.7, 0.8, 0.9, 1.3, 0.75, 0.6]), 3, [1.7, 0.8, 0.9, 0.65, 0.65, 0.75, 0.6]),
            (np.array([1.5, 0.9, 0.65]), 0, [0.75, 0.75, 0.9, 0.65]),
        ],
        mistakes=[
            (lambda x, at: [*x[:at], x[at] / 2, x[at] / 2, x[at + 1]], "The rest is a slice, with a colon."),
            (lambda x, at: np.insert(x, at, [x[at] / 2] * 2), "The long interval is still there."),
            (lambda x, at: _with(x, at, x[at] / 2), "One long interval becomes two."),
            (
                lambda x, at: [*x[:at], *[(x[at - 1] + x[at + 1]) / 2] * 2, *x[at + 1 :]],
                "The two must add up to the long interval, whatever its neighbours are.",
            ),
        ],
        follow_up=lambda halve: f"It gives {dfa(halve(damaged, at), range(4, 17)).exponent:.2f}.",
    )


def remove() -> Exercise:
    return Exercise(
        "Take the differences first, and then keep those that are known.",
        cases=[
            (np.array([0, 0.8, 1.7, nan, 3.1, 3.7, 4.75]), [0.8, 0.9, 0.6, 1.05]),
            (np.array([2, 2.5, nan, 4.4, 5.1, nan, 6.3, 7.2]), [0.5, 0.7, 0.9]),
            (np.array([1, 1.65, nan, nan, 4, 6.1, 6.9]), [0.65, 2.1, 0.8]),
        ],
        mistakes=[
            (lambda t: np.diff(t[~np.isnan(t)]), "Each gap has stayed, as one long interval."),
            (lambda t: t[~np.isnan(t)], "Those are times. Return the intervals between them."),
            (np.diff, "The lost intervals are still there. Nothing equals NaN, so use `np.isnan`."),
            (lambda t: np.nan_to_num(np.diff(t)), "Leave the lost intervals out. Do not make them 0."),
        ],
    )


def place_by_hand() -> Exercise:
    mistakes = [
        (10.6, "Copy the proportion, not the length."),
        (11, "That halves the gap, and ignores the template."),
        (11.2, "The shorter interval comes first."),
        (11.33, "Divide the first interval by the sum of both."),
        (0.8, "That is the time since the gap began."),
    ]
    return Exercise("How far through the template does its middle beat come?", 10.8, mistakes, 0.002)


def rmse_by_hand() -> Exercise:
    mistakes = [
        (0.07, "Their squares add, not they themselves."),
        (0.0025, "That is the mean square. Take its root."),
        (0.0352, "Add the two squares. Do not average them."),
    ]
    return Exercise("See the first `assert` above.", 0.05, mistakes, 0.015)


def interpolate() -> Exercise:
    def filling_by(guess: Callable[[Floats, Floats], Any]) -> Callable[[Floats], Floats]:
        return lambda x: np.where(np.isnan(x), guess(np.roll(x, 1), np.roll(x, -1)), x)

    return Exercise(
        "What are the positions just before the gaps, and just after?",
        cases=[
            (np.array([0.5, 0.7, nan, 1.2, 0.8]), [0.5, 0.7, 0.95, 1.2, 0.8]),
            (np.array([0.9, nan, 0.6, 1.3, nan, 0.8]), [0.9, 0.75, 0.6, 1.3, 1.05, 0.8]),
            (np.array([1.1, nan, 0.7, nan, 0.4]), [1.1, 0.9, 0.7, 0.55, 0.4]),
        ],
        mistakes=[
            (lambda x: np.nan_to_num(x, nan=np.nanmean(x)), "That is the mean of the whole series."),
            (filling_by(lambda before, after: before), "Use the neighbour after the gap too."),
            (filling_by(lambda before, after: before + after / 2), "Put the sum in brackets."),
            (lambda x: (np.roll(x, 1) + np.roll(x, -1))[np.isnan(x)] / 2, "Return the whole series."),
        ],
    )


def borrow_scaled() -> Exercise:
    def scaling(compared: bool, borrowed: bool) -> Callable[[Floats, Floats, Floats], float]:
        def borrow(target: Floats, candidates: Floats, middles: Floats) -> float:
            factors = candidates @ target / (candidates**2).sum(axis=1)
            best = (((factors[:, None] ** compared) * candidates - target) ** 2).sum(axis=1).argmin()
            return factors[best] ** borrowed * middles[best]

        return borrow

    gaps = np.arange(25, 300, 50)
    x = _with(surrogate(1.0, n=300, rng=5), gaps, nan)
    rows, right = sliding_window_view(x, 7), repair_intervals(x, "S3", warn=False).intervals
    intact = rows[~np.isnan(rows).any(axis=1)]
    return Exercise(
        "Each row has its own factor. `[:, None]` turns a list into a column.",
        cases=[(np.delete(rows[at - 3], 3), np.delete(intact, 3, 1), intact[:, 3], right[at]) for at in gaps],
        mistakes=[
            (scaling(compared=False, borrowed=False), "That is the unscaled template's value."),
            (scaling(compared=True, borrowed=False), "Scale the borrowed value too."),
            (scaling(compared=False, borrowed=True), "Scale them before you compare."),
        ],
    )


def even_fill() -> Exercise:
    def filling_by(value: Callable[[Floats, slice, float], float]) -> Callable[[Floats, Floats], Floats]:
        def fill(x: Floats, durations: Floats) -> Floats:
            for gap, duration in zip(np.ma.clump_masked(np.ma.masked_invalid(x)), durations, strict=True):
                x = _with(x, gap, value(x, gap, duration))
            return x

        return fill

    return Exercise(
        "What must the new intervals of each gap add up to?",
        cases=[
            (np.array([0.8, nan, nan, nan, nan, 1.0]), np.array([3.5]), [0.8, *[0.875] * 4, 1.0]),
            (np.array([0.7, nan, nan, 0.9, nan, 1]), np.array([1.2, 0.8]), [0.7, 0.6, 0.6, 0.9, 0.8, 1]),
        ],
        mistakes=[
            (filling_by(lambda x, gap, duration: duration), "Each interval is as long as its whole gap."),
            (filling_by(lambda x, gap, _: (x[gap.start - 1] + x[gap.stop]) / 2), "That is M."),
            (filling_by(lambda x, gap, duration: duration / 2), "A gap may hold any number of intervals."),
        ],
        follow_up=lambda _: "Now try it in the experiment: take the # from its line in `edits`, and run on.",
    )


def shuffled_dispersion(heart: Floats) -> Exercise:
    sizes = [4, 8, 16, 32, 64]
    ordered = dispersion(heart, sizes).exponent
    shuffled = dispersion(np.random.default_rng(0).permutation(heart), sizes).exponent
    mistakes = [
        (-0.5, "That is the slope. The exponent is 1 more."),
        (0, "Even white noise has an exponent above 0 here. Only its spectral one is 0."),
        (ordered, "The values stay, but the exponent depends on their order."),
    ]
    hint = "How does the SD of a mean of n independent values depend on n?"
    return Exercise(hint, 0.5, mistakes, 0.08, lambda _: f"One shuffle gives {shuffled:.2f}.")


def best_guess(gappy: Floats, whole: Floats) -> Exercise:
    def filling_by(guess: Callable[[Floats, Floats, float], Floats]) -> Callable[[Floats, float], Floats]:
        return lambda x, a: np.where(np.isnan(x), guess(np.roll(x, 1), np.roll(x, -1), a), x)

    return Exercise(
        "Two lines of `conditional_draw` do most of it. Return the whole series, with nothing random in it.",
        cases=[
            (np.array([1.0, nan, 3.0, -2.0]), 1 / 3, [1, 1.2, 3, -2]),
            (np.array([0.5, -1.0, nan, 3.5, nan, 1.5]), 0.75, [0.5, -1, 1.2, 3.5, 2.4, 1.5]),
            (np.array([2.0, nan, 3.2, 0.7]), -0.2, [2, -1, 3.2, 0.7]),
        ],
        mistakes=[
            (filling_by(lambda left, right, a: (left + right) / 2), "That interpolates. Use a."),
            (filling_by(lambda left, right, a: a * left), "The value after the gap tells as much."),
            (filling_by(lambda left, right, a: a * (left + right)), "The divisor is missing."),
        ],
        follow_up=lambda guess: (
            f"The best guesses give {spectral_slope(guess(gappy, 0.8)).exponent:.2f}, against "
            f"{spectral_slope(whole).exponent:.2f} for the intact series. Together they are too smooth."
        ),
    )


def rmssd(gappy: Floats, whole: Floats) -> Exercise:
    def found(rmssd: Callable[[Floats], float]) -> str:
        value, low, high = repair_intervals(gappy).estimate(rmssd)
        return f"The model gives {value:.3f} ({low:.3f} to {high:.3f}), for a true {rmssd(whole):.3f}."

    return Exercise(
        "Read the name backwards: differences, square, mean, root.",
        cases=[(np.array([800, 810, 760, 870]), 70), (np.array([0.8, 0.9, 0.6, 1.1, 1.2]), 0.3)],
        mistakes=[
            (lambda x: np.std(np.diff(x)), "The SD takes the mean difference away first. RMSSD does not."),
            (lambda x: np.mean(np.abs(np.diff(x))), "Take the mean before the root."),
            (lambda x: np.mean(np.diff(x) ** 2), "The root is missing."),
            (lambda x: (sum(np.diff(x) ** 2) / len(x)) ** 0.5, "There is one difference fewer than values."),
        ],
        follow_up=found,
    )


def level() -> Exercise:
    return Exercise(
        "Those values must be equal, and keep their sum. The others must stay.",
        cases=[
            (np.array([0.9, 0.5, 0.6, 1.3, 0.7, 1.1]), 1, 4, [0.9, 0.8, 0.8, 0.8, 0.7, 1.1]),
            (np.array([0.4, 1.0, 0.9, 0.65, 1.2]), 0, 2, [0.7, 0.7, 0.9, 0.65, 1.2]),
        ],
        mistakes=[
            (lambda x, a, b: _with(x, slice(a, b), x.mean()), "That is the mean of the whole series."),
            (lambda x, a, b: _with(x, slice(a, b + 1), x[a : b + 1].mean()), "A slice ends before `stop`."),
            (lambda x, a, b: np.full(b - a, x[a:b].mean()), "Return the whole series."),
        ],
        follow_up=lambda _: "One level box ruins every negative q, and leaves ordinary DFA almost as it was.",
    )


def twenty_percent(faulty: Floats) -> Exercise:
    def steps_over(limit: Callable[[Floats], Any]) -> Callable[[Floats], Any]:
        return lambda x: np.append(False, np.abs(np.diff(x)) > limit(x))

    return Exercise(
        "`np.diff` gives one value too few. Put False in front.",
        cases=[
            (np.array([1.0, 1.22, 1.1, 0.9, 0.7, 0.75]), [False, True, False, False, True, False]),
            (np.array([500, 610, 600, 490, 900, 730]), [False, True, False, False, True, False]),
            (np.array([0.6, 0.45, 0.5, 0.61, 1.3, 1.1, 1.0]), [False, True, False, True, True, False, False]),
        ],
        mistakes=[
            (steps_over(lambda x: 0.2 * x[1:]), "Take 20 % of the interval before, not of this one."),
            (steps_over(lambda x: 0.2), "The limit is a share of an interval, not 0.2 seconds."),
            (steps_over(lambda x: 0.2 * x.mean()), "Take 20 % of the interval before, not of the mean."),
            (lambda x: np.append(False, x[1:] > 1.2 * x[:-1]), "An interval can be too short as well."),
        ],
        follow_up=lambda rule: (
            f"It flags {np.sum(rule(faulty))}, and the library {detect(faulty, 'timing').flagged.sum()}."
        ),
    )


def even_chance() -> Exercise:
    mistakes = [
        (7.3, "Give a share, not a percentage."),
        (0.04, "Twice the scatter is not enough, since premature beats are rare."),
        (0.2, "A beat that early is all but certain to be premature."),
    ]
    hint = "Print `chance_premature(early)`. If it is under a half, try an earlier beat."
    return Exercise(hint, 0.073, mistakes, 0.045)
