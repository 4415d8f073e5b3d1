"""Which values are worth a second look, and how far each can move the exponent."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from fracrepair.analysis.decisions import BAD, GOOD
from fracrepair.analysis.measures.built_in import built_in
from fracrepair.analysis.measures.exponents import DFAMeasure, blocks_of
from fracrepair.analysis.result import Analysis
from fracrepair.checks import Floats, InputError, Ints
from fracrepair.repair.gaps import runs
from fracrepair.scaling.dfa import dfa
from fracrepair.scaling.fit import slope_weights

# A value that is not flagged is doubtful if it has this chance of being bad.
DOUBTFUL = 0.05
# One decision covers neighbouring values, such as the two around a premature beat, but no more than this.
MOST_AT_ONCE = 4
# A series up to this long is measured whole for each suspect.
MEASURED_WHOLE = 5_000
# Boxes that overlap this much hardly depend on where they start.
OVERLAP = 0.75
TINY = 1e-30


class Suspect(NamedTuple):
    """Neighbouring values, and about how far the exponent lies apart if they are good and if they are bad."""

    positions: range
    influence: float


def suspects(result: Analysis) -> list[Suspect]:
    """The flagged, the doubtful and the already decided values, the most influential first."""
    return sorted(influences(result, groups_to_review(result)), key=lambda suspect: -suspect.influence)


def influences(result: Analysis, groups: list[range]) -> list[Suspect]:
    """Each group of positions, with an estimate of its influence.

    A few values change DFA's sum of squares only in the boxes around them. So in a long series that change is
    measured nearby, and added to the whole series' sum. That is far quicker than a new analysis for each.
    """
    repair, name = result.repair, result.plan.kind.main[0]
    measure = result.own_measures.get(name)
    # A function of the user's has no boxes, so then our exponent of that name stands in.
    measure = (
        measure if isinstance(measure, DFAMeasure) else cast(DFAMeasure, built_in(result.settings)[name])
    )
    sizes, order = result.fits[name].scales if name in result.fits else measure.sizes, measure.order
    blocks = len(blocks_of(repair.stretches(), measure.block))
    block = measure.block if blocks else None
    margin, overlap = (
        (len(repair), 0.0) if (block or len(repair)) <= MEASURED_WHOLE else (4 * sizes[-1], OVERLAP)
    )
    squares = partial(_squares, sizes=sizes, order=order, overlap=overlap)
    whole = sum(map(squares, repair.stretches())) + TINY
    weights, found = slope_weights(sizes) / 2, []  # half, as the sums are of squares
    for positions in groups:
        # No box spans a break or an unfilled gap.
        first = max((cut for cut in repair.cuts if cut < positions.start), default=0)
        last = min((cut for cut in repair.cuts if cut >= positions.stop), default=len(result.recording))
        begin, start, stop, end = np.searchsorted(
            repair.source, [first, positions.start, positions.stop, last]
        )
        if block:
            # The exponent is a mean over whole blocks, so only this one counts, and the remainder not at all.
            begin += (start - begin) // block * block
            if begin + block > end:
                found.append(Suspect(positions, 0.0))
                continue
            end = begin + block
            whole = squares(repair.intervals[begin:end]) + TINY
        before = repair.intervals[max(start - margin, begin) : start]
        now, after = repair.intervals[start:stop], repair.intervals[stop : min(stop + margin, end)]
        if result.flagged[positions.start]:
            recorded = result.recording.intervals[positions.start : positions.stop]
            otherwise = now if np.isnan(recorded).any() else recorded
        else:
            neighbours = np.append(before[-1:], after[:1])
            otherwise = np.full(len(now), neighbours.mean()) if len(neighbours) else now
        as_it_is, changed = (squares(np.concatenate([before, part, after])) for part in (now, otherwise))
        ratio = np.maximum(whole + changed - as_it_is, TINY) / whole
        found.append(Suspect(positions, abs(float(weights @ np.log(ratio))) / (blocks or 1)))
    return found


def groups_to_review(result: Analysis) -> list[range]:
    """The values of a group are all flagged or all doubtful, and all decided alike."""
    decided = np.full(len(result.recording), "", "U4")
    decided[list(result.decisions)] = list(result.decisions.values())
    flagged = result.flagged & ~np.isnan(result.recording.intervals) & ~result.detection.left_out
    doubtful = (result.detection.probability >= DOUBTFUL) & ~result.flagged
    masks = flagged & (decided == ""), doubtful & (decided == ""), decided == BAD, decided == GOOD
    return [
        range(first, min(first + MOST_AT_ONCE, stop))
        for mask in masks
        for start, stop in zip(*runs(mask), strict=True)
        for first in range(start, stop, MOST_AT_ONCE)
    ]


def _squares(x: Floats, sizes: Ints, order: int, overlap: float) -> Floats:
    """For each box size, the sum of the squares that DFA's lines miss. It is 0 where DFA cannot be done."""
    squares, fitting = np.zeros(len(sizes)), 2 * sizes <= len(x)
    with suppress(InputError):
        squares[fitting] = len(x) * dfa(x, sizes[fitting], order=order, overlap=overlap).fluctuation ** 2
    return squares
