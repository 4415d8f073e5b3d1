"""The measures that have a name: those that every analysis takes, and those that it takes on request."""

from functools import partial

from fracrepair.analysis.measures import indices
from fracrepair.analysis.measures.bands import BandPower
from fracrepair.analysis.measures.base import Measure, Measured, take
from fracrepair.analysis.measures.entropy import SampleEntropy
from fracrepair.analysis.measures.even_boxes import EvenDFA
from fracrepair.analysis.measures.exponents import SENSITIVITIES, DFAMeasure, SpectralMeasure
from fracrepair.analysis.measures.indices import Formula, Index
from fracrepair.analysis.plan import Plan
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.spans import Span

FEWEST_IN_A_ROW = 20  # values, for an index of neighbours


def built_in(settings: Settings) -> dict[str, Measure]:
    short, long = SENSITIVITIES.values()
    return {
        "dfa": EvenDFA(4, 8, suits_length=True, title="DFA"),
        "dfa_short": DFAMeasure(
            *settings.short, block=settings.block, sensitivity=short, title="short-term DFA"
        ),
        "dfa_long": DFAMeasure(*settings.long, block=settings.block, sensitivity=long, title="long-term DFA"),
        "spectral": SpectralMeasure(settings.band, sensitivity=2.0, title="spectral", detrends=False),
        "mean_hr": Formula(
            indices.mean_hr,
            of_hearts=True,
            is_level=True,
            is_ratio=True,
            title="mean heart rate (bpm)",
            detrends=False,
        ),
        "sdnn": Formula(indices.sdnn, lowest=0, title="SDNN (ms)"),
        "rmssd": Formula(indices.rmssd, lowest=0, title="RMSSD (ms)"),
        "mean": Formula(indices.mean, is_level=True, of_durations=False, title="mean", detrends=False),
        "cv": Formula(
            indices.cv, lowest=0, is_ratio=True, of_durations=False, title="coefficient of variation (%)"
        ),
    }


def usual_indices(settings: Settings) -> dict[str, Measure]:
    """Those that are taken only if they are named."""
    of_neighbours = partial(Formula, fewest=FEWEST_IN_A_ROW, lowest=0)
    band = partial(BandPower, smoothing=settings.detrend)
    return {
        "pnn50": of_neighbours(
            indices.pnn50,
            meaning="pNN50 is the percentage of successive differences over 50 ms",
            of_hearts=True,
            of_sinus=True,
            highest=100,
            title="pNN50 (%)",
        ),
        "sd1": of_neighbours(
            indices.sd1, meaning="SD1 is the SD of the differences of neighbours, over √2", title="SD1 (ms)"
        ),
        "sd2": of_neighbours(
            indices.sd2, meaning="SD2 is the SD of the sums of neighbours, over √2", title="SD2 (ms)"
        ),
        "lf": band(band="LF", title="LF power (ms²)"),
        "hf": band(band="HF", title="HF power (ms²)"),
        "lf_hf": band(band="LF/HF", title="LF/HF ratio"),
        "sampen": SampleEntropy(block=settings.block, lowest=0, of_durations=False, title="sample entropy"),
    }


TITLES = {name: measure.title for name, measure in built_in(Settings()).items()}


def measures_for(plan: Plan, settings: Settings, own: dict[str, Measure]) -> dict[str, Measure]:
    """Those of one kind of series, and then the user's `own`."""
    every = built_in(settings)
    if plan.boxes:
        every["dfa"] = EvenDFA(*plan.boxes, title=TITLES["dfa"])
    return {name: every[name] for name in (*plan.kind.exponents, *plan.kind.indices)} | own


def index_names(plan: Plan, own: dict[str, Measure]) -> tuple[str, ...]:
    """The indices of one kind of series, and those that were asked for."""
    asked = (name for name, measure in own.items() if isinstance(measure, Index))
    return tuple(dict.fromkeys((*plan.kind.indices, *asked)))


def take_all(span: Span, own: dict[str, Measure]) -> Measured:
    measures = measures_for(span.timeline.plan, span.timeline.settings, own)
    taken = {name: take(measure, span) for name, measure in measures.items()}
    fits = {name: fit for name, (_, fit) in taken.items() if fit is not None}
    return Measured(span, measures, own, {name: found for name, (found, _) in taken.items()}, fits)
