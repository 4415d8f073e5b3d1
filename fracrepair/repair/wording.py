"""The warnings of a repair."""

import numpy as np

from fracrepair.repair.gaps import Gaps
from fracrepair.repair.model.draws import FEWEST_INTACT

DELETING = ("RR", "D")
# Past these a repair warns: a gap's values (and their share of the series), and the share of all values lost.
LONG_GAP, LONG_GAP_SHARE, MANY_LOST = 50, 0.1, 0.25
ODD_FACTOR = 1.25
SHORT_SERIES = 50  # intact values


def warnings_about(
    gaps: Gaps, filled: Gaps, method: object, drawn: bool, share: bool = True
) -> tuple[str, ...]:
    """Each reason to trust a repair less than usual. `share` is whether to speak of how much is lost."""
    if not len(gaps.at):
        return ()
    intact, warnings = len(gaps.intact), []
    sizes = np.maximum(filled.sizes, gaps.lengths)
    if method in DELETING and intact and (typical := np.median(gaps.intact)) > 0:
        sizes = np.fmax(sizes, np.round(gaps.durations / typical))
    total = intact + sizes.sum()
    long = sizes > min(LONG_GAP, max(LONG_GAP_SHARE * total, 5))
    if long.any():
        effect = "the 95 % interval may still be too narrow" if drawn else "exponents may be biased"
        warnings.append(
            f"{long.sum():,} of the gaps {'is' if long.sum() == 1 else 'are'} too long to fill credibly (up "
            f"to {sizes.max():,.0f} intervals). What happened there cannot be recovered, and {effect}."
        )
    # A known duration gives one of a gap's values back.
    lost = sizes.sum() - np.count_nonzero((gaps.durations > 0) & (gaps.counts > 1))
    if share and lost > max(MANY_LOST * total, 2):
        warnings.append(
            f"{lost / total:.0%} of the series is lost, so its exponents owe much to the repair method."
        )
    ends = {"start": gaps.at[0] == 0, "end": gaps.at[-1] == intact}
    if where := " and the ".join(name for name, touched in ends.items() if touched):
        action = "were deleted" if method in DELETING else "have intact intervals on one side only"
        warnings.append(f"Gaps at the {where} of the series {action}.")
    if drawn and (odd := _odd_durations(gaps, filled)):
        warnings.append(
            f"{odd:,} of the gaps last no whole number of usual intervals, and keeping their duration leaves "
            "an outlier. Flag a neighbour too, or mark the value NaN to draw it freely."
        )
    if method == "model" and not drawn:
        warnings.append(
            f"The model needs {FEWEST_INTACT} intact values that vary, so the gaps were interpolated and an "
            "estimate has no 95 % interval."
        )
    elif method == "model" and intact < SHORT_SERIES:
        warnings.append(f"The model was fitted to only {intact} intact values, so a 95 % interval is rough.")
    return tuple(warnings)


def _odd_durations(gaps: Gaps, filled: Gaps) -> int:
    """How many gaps of inferred count must be filled with values well outside the intact ones."""
    inferred = np.isnan(gaps.counts) & (filled.sizes > 0)
    means = gaps.durations[inferred] / filled.sizes[inferred]
    return int(((means < gaps.intact.min() / ODD_FACTOR) | (means > gaps.intact.max() * ODD_FACTOR)).sum())
