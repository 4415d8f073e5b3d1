"""Repair by conditional draws."""

import numpy as np

from fracrepair.repair.editing import interpolate
from fracrepair.repair.gaps import Fill, Gaps

FEWEST_INTACT = 8


def draw_fills(gaps: Gaps, rng: np.random.Generator, draws: int | None) -> list[Fill]:
    """Draws of the lost values, the most typical first."""
    gaps = gaps.counted(
        np.where(gaps.durations > 0, np.maximum(gaps.durations / np.median(gaps.intact), 1), 0)
    )
    line = interpolate(gaps).new
    spread = np.median(np.abs(np.diff(gaps.intact, 2))) * 0.7
    noise = rng.normal(0, spread, (draws or 32, len(line)))
    return [Fill(gaps, gaps.stretched(np.maximum(line + row, gaps.intact.min()))) for row in noise]
