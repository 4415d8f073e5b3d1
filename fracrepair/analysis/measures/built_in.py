"""The measures that every analysis takes, by name."""

from fracrepair.analysis.measures import indices
from fracrepair.analysis.measures.base import Measure, Measured, take
from fracrepair.analysis.measures.even_boxes import EvenDFA
from fracrepair.analysis.measures.exponents import SENSITIVITIES, DFAMeasure, SpectralMeasure
from fracrepair.analysis.measures.indices import Index
from fracrepair.analysis.plan import Plan
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.spans import Span


def built_in(settings: Settings) -> dict[str, Measure]:
    short, long = SENSITIVITIES.values()
    return {
        "dfa": EvenDFA(4, 8, suits_length=True, title="DFA"),
        "dfa_short": DFAMeasure(
            *settings.short, block=settings.block, sensitivity=short, title="short-term DFA"
        ),
        "dfa_long": DFAMeasure(*settings.long, block=settings.block, sensitivity=long, title="long-term DFA"),
        "spectral": SpectralMeasure(settings.band, sensitivity=2.0, title="spectral", detrends=False),
        "mean_hr": Index(
            indices.mean_hr,
            of_hearts=True,
            is_level=True,
            is_ratio=True,
            title="mean heart rate (bpm)",
            detrends=False,
        ),
        "sdnn": Index(indices.sdnn, lowest=0, title="SDNN (ms)"),
        "rmssd": Index(indices.rmssd, lowest=0, title="RMSSD (ms)"),
        "mean": Index(indices.mean, is_level=True, of_durations=False, title="mean", detrends=False),
        "cv": Index(
            indices.cv, lowest=0, is_ratio=True, of_durations=False, title="coefficient of variation (%)"
        ),
    }


TITLES = {name: measure.title for name, measure in built_in(Settings()).items()}


def measures_for(plan: Plan, settings: Settings, own: dict[str, Measure]) -> dict[str, Measure]:
    """Those of one kind of series, and then the user's `own`."""
    every = built_in(settings)
    if plan.boxes:
        every["dfa"] = EvenDFA(*plan.boxes, title=TITLES["dfa"])
    return {name: every[name] for name in (*plan.kind.exponents, *plan.kind.indices)} | own


def take_all(span: Span, own: dict[str, Measure]) -> Measured:
    measures = measures_for(span.timeline.plan, span.timeline.settings, own)
    taken = {name: take(measure, span) for name, measure in measures.items()}
    fits = {name: fit for name, (_, fit) in taken.items() if fit is not None}
    return Measured(span, measures, own, {name: found for name, (found, _) in taken.items()}, fits)
