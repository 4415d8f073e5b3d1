"""Repair by conditional draws.

Interpolation is too smooth and a random fill too rough, and both tilt the spectrum. A draw from the lost
values' distribution, given the intact ones, is as rough as the series itself. This module settles how many
values each gap held, gives each section of a long series its own model (see `chain.py`), and picks the
most typical draw.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracrepair.checks import Floats, Ints
from fracrepair.repair.editing import interpolate
from fracrepair.repair.gaps import Fill, Gaps, stacked
from fracrepair.repair.model.chain import sample
from fracrepair.scaling.dfa import fluctuations
from fracrepair.scaling.spectrum import spectral_exponents

FEWEST_INTACT = 8
# A long series gets fewer draws: about this many values in all, within these limits.
DRAWN_VALUES, FEWEST_DRAWS, MOST_DRAWS = 400_000, 24, 100
# Intact values to one model. A heart beats differently asleep, and a model of the whole day fits no hour.
SECTION, MARGIN = 2_000, 64
# Draws that share one draw of the parameters. Over many sections the parameters' errors average out.
PER_ROUND, PER_ROUND_OF_MANY = 4, 12
# Where counts are in doubt, the draws share this many sets of them, the best guess among them.
COUNTS_TRIED = 7
# Draws for the labelling that is shown, and for each of the others.
FIRST_LABELLING_DRAWS, LABELLING_DRAWS = 6, 2
# Intact sections on which a way of counting is tried.
TRIALS = 512


def draw_fills(gaps: Gaps, rng: np.random.Generator, draws: int | None = None) -> list[Fill]:
    """Draws of the lost values, the most typical first; or one interpolation, if there is nothing to fit."""
    expected, plausible = infer_counts(gaps, rng)
    best = gaps.counted(expected)
    if not can_fit(gaps):
        return [Fill(best, best.stretched(interpolate(best).new))]
    draws = draws or usual_draws(len(best.filled))
    counts = _other_counts(best, gaps, plausible)
    gap_sets = [best]
    if (counts != best.counts).any() and draws >= COUNTS_TRIED:
        gap_sets += [replace(best, counts=row) for row in counts]
    shares = [len(part) for part in np.array_split(np.arange(draws), len(gap_sets))]
    return _drawn(gap_sets, shares, rng)


def draw_fills_of_labellings(labellings: Sequence[Gaps], rng: np.random.Generator) -> list[Fill]:
    """Draws for several labellings of where a series' gaps are, in their order.

    The first labelling has the best guess at each count, and the most typical of its draws comes first.
    """
    gap_sets = []
    for number, gaps in enumerate(labellings):
        expected, plausible = infer_counts(gaps, rng)
        best = gaps.counted(expected)
        others = _other_counts(best, gaps, plausible)
        gap_sets.append(replace(best, counts=others[number % len(others)]) if number else best)
    return _drawn(gap_sets, [FIRST_LABELLING_DRAWS] + [LABELLING_DRAWS] * (len(gap_sets) - 1), rng)


def usual_draws(count: int) -> int:
    """How many draws a series of so many values gets."""
    return int(np.clip(DRAWN_VALUES / count, FEWEST_DRAWS, MOST_DRAWS))


def can_fit(gaps: Gaps) -> bool:
    """Whether the intact values are enough for a model."""
    return len(gaps.intact) >= FEWEST_INTACT and _varies(gaps.intact)


def _other_counts(best: Gaps, gaps: Gaps, plausible: Floats) -> Floats:
    return np.where(np.isnan(gaps.counts) & (gaps.durations > 0), np.rint(plausible).clip(1), best.counts)


def _drawn(gap_sets: list[Gaps], shares: list[int], rng: np.random.Generator) -> list[Fill]:
    fills = [
        Fill(gap_set, row)
        for gap_set, rows in zip(gap_sets, _draw_sections(gap_sets, shares, rng), strict=True)
        for row in gap_set.stretched(rows)
    ]
    fills.insert(0, fills.pop(_most_typical(fills, among=shares[0])))
    return fills


def infer_counts(gaps: Gaps, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """How many values each gap held, before rounding, and rows of other plausible counts.

    An open count is the duration over the mean of the nearest intact values. How many of them to take is
    learnt for each size of gap, by trying it on intact sections: few for a heart, many for a neuron. The
    other counts repeat the errors of those trials, whose rare large ones a normal law would miss.
    """
    counts, slips = np.nan_to_num(gaps.counts), np.zeros((COUNTS_TRIED - 1, len(gaps.at)))
    open_gaps = np.flatnonzero(np.isnan(gaps.counts) & (gaps.durations > 0))
    if not len(open_gaps):
        return counts, counts + slips
    total, typical = len(gaps.intact), np.abs(gaps.intact).mean() or 1.0
    sums = np.append(0, np.cumsum(gaps.intact.clip(1e-9 * typical)))

    def level(starts: Ints, stops: Ints, reach: int) -> Floats:
        first, last = np.maximum(starts - reach, 0), np.minimum(stops + reach, total)
        return (sums[starts] - sums[first] + sums[last] - sums[stops]) / (starts - first + last - stops)

    rough = np.clip(gaps.durations[open_gaps] / typical, 1, max(total // 4, 1))
    sizes = 2 ** np.round(np.log2(rough)).astype(np.int64)
    reaches = [2**power for power in range(total.bit_length())]
    for size in np.unique(sizes):
        chosen, trials = open_gaps[sizes == size], np.zeros((1, 1))
        if total > size:
            starts = np.linspace(0, total - size, TRIALS).astype(np.int64)
            inside = (sums[starts + size] - sums[starts]) / size
            trials = np.log([level(starts, starts + size, k) / inside for k in reaches])
        best, at = np.abs(trials).mean(axis=1).argmin(), gaps.at[chosen]
        counts[chosen] = np.maximum(gaps.durations[chosen] / level(at, at, reaches[best]), 1)
        # Each gap gets one error from each part of their distribution, in a random order.
        parts = rng.permuted(np.tile(np.arange(len(slips)), (len(chosen), 1)), axis=1).T
        errors = np.concatenate([trials[best], -trials[best]])
        slips[:, chosen] = np.quantile(errors, (parts + rng.random(parts.shape)) / len(slips))
    # The cap bounds the memory that a count can ask for.
    return counts, counts * np.exp(slips.clip(max=0.75))


def _draw_sections(gap_sets: list[Gaps], shares: list[int], rng: np.random.Generator) -> list[Floats]:
    """For each set of gaps, its share of the draws, as rows."""
    total = len(gap_sets[0].intact)
    edges = np.linspace(0, total + 1, max(1, round(total / SECTION)) + 1).astype(np.int64)
    per_round = PER_ROUND if len(edges) <= 4 else PER_ROUND_OF_MANY
    # The sets may differ in what is intact, so the edges pass between them as positions in the input.
    places = np.append(gap_sets[0].intact_places, np.iinfo(np.int64).max)[edges[1:-1]]
    own_edges = [[0, *np.searchsorted(gaps.intact_places, places), len(gaps.intact) + 1] for gaps in gap_sets]
    pieces: list[list[Floats]] = [[] for _ in gap_sets]
    for section in range(len(edges) - 1):
        parts = {
            number: part
            for number, (gaps, own) in enumerate(zip(gap_sets, own_edges, strict=True))
            if (part := _part(gaps, own[section], own[section + 1]))
        }
        counts = [shares[number] for number in parts]
        if parts and all(_varies(part.intact) for part in parts.values()):
            drawn = sample(list(parts.values()), counts, per_round, rng)
        else:
            drawn = [
                np.tile(interpolate(part).new, (n, 1)) for part, n in zip(parts.values(), counts, strict=True)
            ]
        for number, rows in zip(parts, drawn, strict=True):
            pieces[number].append(rows)
    return [np.hstack([np.empty((share, 0)), *piece]) for share, piece in zip(shares, pieces, strict=True)]


def _part(gaps: Gaps, low: int, high: int) -> Gaps | None:
    """The gaps to fill among intact values `low` to `high`, if there are any, with a margin around them."""
    first, stop = np.searchsorted(gaps.at, [low, high])
    own = first + np.flatnonzero(gaps.sizes[first:stop])
    if not len(own):
        return None
    # A long gap needs to see how far the series wanders in that time.
    margin = max(MARGIN, 2 * gaps.sizes[own].max())
    start = max(low - margin, 0)
    intact = gaps.intact[start : high + margin]
    return Gaps(intact, gaps.at[own] - start, gaps.lengths[own], gaps.durations[own], gaps.counts[own])


def _varies(values: Floats) -> bool:
    """Whether the values differ by more than the rounding of evenly spaced times."""
    return bool(np.ptp(values) > 1e-9 * np.abs(values).max())


def _most_typical(fills: list[Fill], among: int) -> int:
    """Of the first `among` draws, the one whose spectral and DFA slopes lie nearest the means of all."""
    if (length := len(fills[0].gaps.filled)) < 64:
        return 0
    scales = np.append(np.arange(4, 17), 64)
    with np.errstate(all="ignore"):
        logs = np.log([fluctuations(fill.series(), scales) for fill in fills])
        slopes = [
            logs[:, :-1] @ (np.log(scales[:-1]) - np.log(scales[:-1]).mean()),
            logs[:, -1] - logs[:, -2],
        ]
        # In a long series the draws' spectral slopes hardly differ, and they cost the most.
        if length <= DRAWN_VALUES / FEWEST_DRAWS:
            slopes.append(np.concatenate([spectral_exponents(rows) for rows in stacked(fills)]))
        table = np.column_stack(slopes)
        distances = np.nansum(((table - table.mean(axis=0)) / table.std(axis=0)) ** 2, axis=1)
    return int(distances[:among].argmin())
