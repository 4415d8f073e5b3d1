"""The exercises on windows, groups, walks and nights: notebooks 09 to 12."""

from itertools import product

import numpy as np
from scipy.stats import zscore

from fracrepair.checks import Floats
from fracrepair.exercises.answers import Exercise


def rates() -> Exercise:
    return Exercise(
        "How many intervals of a window's average length fit into a minute?",
        cases=[
            ([np.array([0.5, 0.6, 1.3]), np.array([0.42, 0.4, 0.7, 0.48])], [75, 120]),
            ([np.array([0.95, 1.5, 1.15]), np.array([0.3, 0.5]), np.array([0.5, 0.7])], [50, 150, 100]),
        ],
        mistakes=[
            (lambda parts: [np.mean(60 / x) for x in parts], "Average the intervals first, then convert."),
            (lambda parts: [60 / np.median(x) for x in parts], "Use the mean, not the median."),
            (lambda parts: [len(x) for x in parts], "A window need not last a minute."),
            (lambda parts: 60 / np.concatenate(parts).mean(), "Give one rate for each window."),
        ],
        follow_up=lambda _: "In an exercise test, the exponent tends to be lowest where the rate is highest.",
    )


def second_threshold(line: Floats) -> Exercise:
    at_zero, for_each_unit = -line[1] / line[0], 1 / line[0]  # the same line, as the heart rate
    mistakes = [
        (np.polyval(line, 0.5), "0.5 is the exponent, not the heart rate."),
        (at_zero + 0.75 * for_each_unit, "That is the first threshold, at 0.75."),
        (0.5 * for_each_unit - at_zero, "Subtract the level from 0.5. Do not add it."),
        (0.5 + at_zero, "Subtract before you divide: put it in brackets."),
    ]
    return Exercise("Solve the equation for the heart rate.", at_zero + for_each_unit / 2, mistakes, 0.005)


def paired_p() -> Exercise:
    def means(x: Floats) -> Floats:
        return (np.array(list(product([1, -1], repeat=len(x)))) * x).mean(axis=1)

    return Exercise(
        "Take the mean of each row, and compare its size with that of the first.",
        cases=[
            (np.array([1, 2, -4, 8]), 10 / 16),
            (np.array([3, 5, 7, -1, 9]), 4 / 32),
            (np.array([-7, -2, 3, -5, -4, -11]), 6 / 64),
        ],
        mistakes=[
            (lambda x: np.mean(abs(means(x)) > abs(x.mean())), "Ties count, and so does the true pattern."),
            (lambda x: np.mean(means(x) >= x.mean()), "Count both directions."),
            (lambda x: np.sum(abs(means(x)) >= abs(x.mean())), "That is a count. Give the share."),
            (lambda x: np.mean(abs(means(x)) >= x.mean()), "The true mean may be negative. Take its size."),
        ],
    )


def false_alarm() -> Exercise:
    mistakes = [
        (1, "20 × 0.05 is the expected number of alarms, not the chance of any."),
        (0.05, "That is the risk in one test."),
        (0.3585, "That is the chance of no alarm."),
        (0.3774, "That is the chance of exactly one."),
        (64.15, "Give a number from 0 to 1."),
    ]
    return Exercise("How likely is no false alarm at all?", 0.6415, mistakes, 0.01)


def plain_rule(walk: Floats) -> Exercise:
    steady = 1.1 + 0.02 * np.sin(np.arange(80))
    odd = ([1.22, 0.99, 1.17], [*[1.3] * 5, 1.27, 0.93], [1.16])
    tried = [np.insert(steady, 7 * np.arange(1, len(each) + 1), each) for each in odd]
    return Exercise(
        "Give one True or False for each stride: is its distance from the mean over three times the SD?",
        cases=[(x, abs(zscore(x)) > 3) for x in (*tried[:2], 1000 * tried[2])],
        mistakes=[
            (lambda x: zscore(x) > 3, "A stride can be too short as well as too long."),
            (lambda x: abs(zscore(x)) > 2, "The limit is 3 SDs."),
            (lambda x: abs(x - x.mean()) > 3 * x.var(), "That is the variance. The SD is its root."),
            (lambda x: abs(x - np.median(x)) > 3 * x.std(), "This rule measures from the mean."),
        ],
        follow_up=lambda rule: f"It flags {np.sum(rule(walk))}. Large turns raise the SD and hide others.",
    )


def shuffled_walk(ordered: float) -> Exercise:
    mistakes = [
        (0, "That is the spectral exponent of white noise. DFA's differs."),
        (ordered, "The values stay, but the exponent depends on their order."),
        (1, "That is 1/f noise, which has a long memory."),
    ]
    found = "Try it: small boxes bias DFA a little above 0.5, which the error bar allows for."
    return Exercise("Which noise has no memory? What is its exponent?", 0.52, mistakes, 0.06, lambda _: found)


def count_boxes() -> Exercise:
    return Exercise(
        "Count the whole boxes in each episode, and add them up.",
        cases=[(np.array([390, 170, 1_150, 640, 90]), 200, 9), (np.array([120, 49, 50, 275]), 50, 8)],
        mistakes=[
            (lambda lengths, n: lengths.sum() // n, "No box may span two episodes."),
            (lambda lengths, n: lengths.sum() / n, "A part of a box is no box."),
            (lambda lengths, n: np.round(lengths / n).sum(), "A part of a box is no box: round down."),
            (lambda lengths, n: np.sum(lengths >= n), "A long episode holds several boxes."),
        ],
    )


def holm() -> Exercise:
    return Exercise(
        "The factor starts at the number of tests, and falls by one each time.",
        cases=[
            (np.array([0.004, 0.03, 0.035, 0.6, 0.7]), [0.02, 0.12, 0.12, 1, 1]),
            (np.array([0.02, 0.025, 0.4]), [0.06, 0.06, 0.4]),
            (np.array([0.001, 0.01, 0.2, 0.3]), [0.004, 0.03, 0.4, 0.4]),
        ],
        mistakes=[
            (lambda p: np.minimum(p * len(p), 1), "That is Bonferroni's. Holm's factor falls each time."),
            (lambda p: np.minimum(p * range(len(p), 0, -1), 1), "No value may fall below the one before it."),
            (lambda p: np.maximum.accumulate(p * range(len(p), 0, -1)), "No p-value may pass 1."),
        ],
    )
