"""The measures that every analysis takes, by name."""

from typing import Any

from fracrepair.analysis.error_bars import Measurement
from fracrepair.analysis.measures import indices
from fracrepair.analysis.measures.base import Measure, take
from fracrepair.analysis.measures.even_boxes import EvenDFA
from fracrepair.analysis.measures.exponents import SENSITIVITIES, DFAMeasure, SpectralMeasure
from fracrepair.analysis.measures.indices import Index
from fracrepair.analysis.plan import Plan
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.spans import Span
from fracrepair.repair.result import Estimate
from fracrepair.series import HEART_INDICES, Kind


def built_in(settings: Settings) -> dict[str, Measure]:
    short, long = SENSITIVITIES.values()
    return {
        "dfa": EvenDFA(4, 8, suits_length=True, title="DFA"),
        "dfa_short": DFAMeasure(
            *settings.short, block=settings.block, sensitivity=short, title="short-term DFA"
        ),
        "dfa_long": DFAMeasure(*settings.long, block=settings.block, sensitivity=long, title="long-term DFA"),
        "spectral": SpectralMeasure(settings.band, title="spectral", detrends=False),
        "mean_hr": Index(
            indices.mean_hr, is_level=True, is_ratio=True, title="mean heart rate (bpm)", detrends=False
        ),
        "sdnn": Index(indices.sdnn, title="SDNN (ms)"),
        "rmssd": Index(indices.rmssd, title="RMSSD (ms)"),
        "mean": Index(indices.mean, is_level=True, of_durations=False, title="mean", detrends=False),
        "cv": Index(indices.cv, is_ratio=True, of_durations=False, title="coefficient of variation (%)"),
    }


TITLES = {name: measure.title for name, measure in built_in(Settings()).items()}


def measures_for(plan: Plan, settings: Settings, own: dict[str, Measure]) -> dict[str, Measure]:
    """Those of one kind of series, and then the user's `own`. Programs expect a heart's indices of any."""
    every = built_in(settings)
    return {name: every[name] for name in (*plan.kind.exponents, *plan.kind.indices, *HEART_INDICES)} | own


def take_all(measures: dict[str, Measure], span: Span) -> tuple[dict[str, Measurement], dict[str, Any]]:
    """Each measure in one span, and the fits of those that have one."""
    taken = {name: take(measure, span) for name, measure in measures.items()}
    fits = {name: fit for name, (_, fit) in taken.items() if fit is not None}
    return {name: found for name, (found, _) in taken.items()}, fits


def exponents_of(found: dict[str, Measurement], kind: Kind) -> dict[str, Measurement]:
    return {name: found[name] for name in kind.exponents}


def indices_of(found: dict[str, Measurement], kind: Kind) -> dict[str, Estimate]:
    own = {name: found[name] for name in (*kind.indices, *HEART_INDICES)}
    return {name: Estimate(index.value, index.low, index.high) for name, index in own.items()}
