"""The warnings that any span can get: the whole recording, or one of its periods."""

from collections.abc import Collection, Iterator

import numpy as np

from fracrepair.analysis.error_bars import Measurement
from fracrepair.analysis.measures.base import Measure
from fracrepair.analysis.measures.exponents import DFAMeasure
from fracrepair.analysis.spans import Span
from fracrepair.detection.clock import Clock

# Shares of the series above which it warns.
MUCH_EDITED, MUCH_IRREGULAR = 0.05, 0.1
# Changes of a DFA exponent above which it warns: from a known error in the times, and from possible noise.
MUCH_CORRECTED, MUCH_NOISE = 0.03, 0.1


def about_a_span(
    span: Span, measures: dict[str, Measure], own: Collection[str], found: dict[str, Measurement]
) -> Iterator[str]:
    """Each reason to trust what was `found` there less than usual, the gravest first."""
    kind, summary = span.timeline.plan.kind, span.summary
    withheld: dict[str, list[Measure]] = {}
    for name in dict.fromkeys((*kind.main, *own)):
        if found[name].withheld:
            withheld.setdefault(found[name].withheld, []).append(measures[name])
        elif found[name].warning:
            yield f"The measure {name} is given with a warning. {found[name].warning}"
    for reason, alike in withheld.items():
        yield f"The {_named(alike)} {'are' if alike[1:] else 'is'} withheld. {reason}"
    if kind.sinus and summary.share_irregular > MUCH_IRREGULAR:
        yield (
            f"The rhythm is too irregular for sinus rhythm in {summary.share_irregular:.0%} of the "
            "series, as in atrial fibrillation or a noisy signal. Bad beats cannot be told from good "
            "ones there, and the exponents do not describe the sinus node. Analyse a regular part."
        )
    exponents = [
        name for name, measure in measures.items() if measure.is_exponent and not found[name].withheld
    ]
    yield from _about_timing(span, [(measures[name], found[name]) for name in exponents])
    if summary.share_edited > MUCH_EDITED:
        yield (
            f"Too much was edited for the exponents to be taken at face value: {summary.share_edited:.1%} "
            f"of the series, more than {MUCH_EDITED:.0%}. Report this share with them."
        )


def _about_timing(span: Span, exponents: list[tuple[Measure, Measurement]]) -> Iterator[str]:
    source = timing_source(span.timeline.settings.jitter, span.timeline.clocks)
    if spoilt := [measure for measure, found in exponents if np.isnan(found.corrected)]:
        yield (
            f"{source} is too coarse to correct the {_named(spoilt)}: it makes most of the variation from "
            "one interval to the next. The true value may be far higher. Record with a finer clock."
        )
    shifts = [(measure, found.corrected - found.value, found.corrected) for measure, found in exponents]
    if any(shift > MUCH_CORRECTED for measure, shift, _ in shifts if isinstance(measure, DFAMeasure)):
        sizes = [
            f"the {_named([measure])} by {shift:.2f} (corrected: {corrected:.2f})"
            for measure, shift, corrected in shifts
            if shift > MUCH_CORRECTED
        ]
        yield (
            f"{source} lowers {listed(sizes)}. Use the corrected values to compare with other devices, rates "
            "or thresholds."
        )
    if exponents and span.error.noise and not exponents[0][1].high - exponents[0][1].value < MUCH_NOISE:
        yield (
            f"The beats' times may be noisy, by {1000 * span.error.ceilings.min() ** 0.5:.0f} ms or so, as "
            "from a pulse sensor or an erratic rhythm. Noise lowers the exponents, so their 95 % intervals "
            "reach far up. If you know the error in the times, give it as jitter (--jitter), which may be 0."
        )


def timing_source(jitter: float | None, clocks: tuple[Clock, ...]) -> str:
    """What made the known error in the times, as the subject of a sentence. Empty if there is none."""
    if jitter is not None:
        return f"The jitter of {1000 * jitter:.3g} ms" if jitter else ""
    step, where = max(clocks).step, " in part of the recording" if min(clocks).step < max(clocks).step else ""
    return f"The clock's step of {1000 * step:.3g} ms ({1 / step:.0f} Hz){where}" if step else ""


def one_range(name: str) -> str:
    """The advice for exponents that were fitted over different boxes."""
    return f'give all one range, as in measures={{"{name}": fr.dfa_measure(4, 64, spacing="even")}}.'


def _named(measures: list[Measure]) -> str:
    """As in "the spectral exponent and the measure sampen", without the first article."""
    exponents = [measure.title for measure in measures if measure.is_exponent]
    names = [f"{listed(exponents)} exponent{'s' if exponents[1:] else ''}"] if exponents else []
    names += [f"measure {measure.title}" for measure in measures if not measure.is_exponent]
    return " and the ".join(names)


def listed(names: list[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
