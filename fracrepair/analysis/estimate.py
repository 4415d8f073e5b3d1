"""`result.repair.estimate`, which gives what the analysis does."""

import warnings
from dataclasses import replace
from typing import Any

from fracrepair.analysis.error_bars import Measurement
from fracrepair.analysis.measures.base import Measure, take
from fracrepair.analysis.measures.own import FunctionMeasure
from fracrepair.analysis.spans import Span
from fracrepair.analysis.timeline import Timeline
from fracrepair.checks import RepairWarning, check_choice
from fracrepair.repair.result import Estimate
from fracrepair.scaling.estimators import ESTIMATORS


def estimate_in(timeline: Timeline, found: dict[str, Measurement], estimator: Any) -> Estimate:
    """One of the measures that were `found`, or any other, with the 95 % interval for this recording."""
    if isinstance(estimator, str) and estimator in found:
        result = found[estimator]
    else:
        if not (callable(estimator) or isinstance(estimator, Measure)):
            check_choice("estimator", estimator, found | ESTIMATORS)
            estimator = ESTIMATORS[estimator]
        measure = estimator if isinstance(estimator, Measure) else FunctionMeasure.of(estimator)
        # A copy, so that the result does not keep every draw in full.
        result, _ = take(measure, Span.whole(replace(timeline)), with_total=False)
    if result.withheld:
        warnings.warn(f"The estimate is withheld. {result.withheld}", RepairWarning, stacklevel=3)
    elif result.warning:
        warnings.warn(f"The estimate comes with a warning. {result.warning}", RepairWarning, stacklevel=3)
    return Estimate(result.value, result.low, result.high)
