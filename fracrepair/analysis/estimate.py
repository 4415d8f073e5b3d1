"""`result.repair.estimate`, which gives what the analysis does."""

import warnings
from dataclasses import replace
from typing import Any

from fracrepair.analysis.error_bars import Measurement
from fracrepair.analysis.measures.base import take
from fracrepair.analysis.measures.own import as_measure
from fracrepair.analysis.spans import Span
from fracrepair.analysis.timeline import Timeline
from fracrepair.checks import RepairWarning
from fracrepair.repair.result import Estimate


def estimate_in(timeline: Timeline, found: dict[str, Measurement], estimator: Any) -> Estimate:
    """One of the measures that were `found`, or any other, with the 95 % interval for this recording."""
    if isinstance(estimator, str) and estimator in found:
        result = found[estimator]
    else:
        measure = as_measure(estimator, timeline.settings)
        # A copy, so that the result does not keep every draw in full.
        result, _ = take(measure, Span.whole(replace(timeline)), with_total=False)
    if result.withheld:
        warnings.warn(f"The estimate is withheld. {result.withheld}", RepairWarning, stacklevel=3)
    elif result.warning:
        warnings.warn(f"The estimate comes with a warning. {result.warning}", RepairWarning, stacklevel=3)
    return Estimate(result.value, result.low, result.high)
