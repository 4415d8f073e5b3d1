"""The three edits of Holter practice: linear interpolation (LI), local mean (M) and deletion (D).

LI and M put B = round(2 * duration / (before + after)) intervals in a gap, at least one, where `before`
and `after` are its intact neighbours. The paper prints a minus sign between them, which cannot be meant.
At an end of the series the one neighbour serves as both. Neither edit keeps the duration exactly.
"""

from dataclasses import replace

import numpy as np

from fracrepair.repair.gaps import Fill, Gaps


def interpolate(gaps: Gaps) -> Fill:
    """LI: evenly spaced points on the line from one neighbour to the other."""
    gaps = counted(gaps)
    before, after = (side[gaps.owner] for side in gaps.neighbours())
    return Fill(gaps, before + (after - before) * (gaps.rank + 1) / (gaps.sizes[gaps.owner] + 1))


def local_mean(gaps: Gaps) -> Fill:
    """M: the mean of the two neighbours, throughout."""
    gaps = counted(gaps)
    before, after = gaps.neighbours()
    return Fill(gaps, ((before + after) / 2)[gaps.owner])


def delete(gaps: Gaps) -> Fill:
    """D: nothing; later values move up."""
    return Fill(replace(gaps, counts=np.zeros(len(gaps.at))), np.empty(0))


def counted(gaps: Gaps) -> Gaps:
    """The gaps, with as many intervals as fit each one whose count is not known."""
    before, after = gaps.neighbours()
    return gaps.counted(np.maximum(2 * gaps.durations / (before + after), 1))
