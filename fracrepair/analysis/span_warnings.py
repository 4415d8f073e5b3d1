"""The warnings that any span can get: the whole recording, or one of its periods."""

from collections.abc import Iterator

import numpy as np

from fracrepair.analysis.error_bars import Measurement
from fracrepair.analysis.measures.base import Measure, Measured
from fracrepair.analysis.measures.exponents import DFAMeasure
from fracrepair.analysis.spans import Span
from fracrepair.analysis.timeline import Summary
from fracrepair.analysis.timing_error import timing_source
from fracrepair.series import PULSE

# The share of the series above which it warns.
MUCH_EDITED = 0.05
# Changes of a DFA exponent above which it warns: from a known error in the times, and from possible noise.
MUCH_CORRECTED, MUCH_NOISE = 0.03, 0.1


def about_a_span(measured: Measured) -> Iterator[str]:
    """Each reason to trust what was found there less than usual, the gravest first."""
    span, measures, own, found, _ = measured
    kind, summary = span.timeline.plan.kind, span.summary
    withheld: dict[str, list[Measure]] = {}
    for name in dict.fromkeys((*kind.main, *own)):
        if found[name].withheld:
            withheld.setdefault(found[name].withheld, []).append(measures[name])
        elif found[name].warning:
            yield f"The measure {name} is given with a warning. {found[name].warning}"
    for reason, alike in withheld.items():
        yield f"The {_named(alike)} {'are' if alike[1:] else 'is'} withheld. {reason}"
    if summary.left_out and not span.refusal:
        yield about_spells(summary)
    elif kind.sinus and not summary.left_out and summary.share_irregular > 0:
        yield (
            f"The rhythm is too irregular for sinus rhythm in {summary.share_irregular:.0%} of the series, "
            "as in atrial fibrillation or a noisy signal. With repair or the detector off, those spells "
            "enter every measure."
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


def about_spells(summary: Summary) -> str:
    return (
        f"Spells that were too irregular for sinus rhythm, as in atrial fibrillation or a noisy signal, were "
        f"left out: {summary.left_out:,} intervals, or {100 * summary.share_irregular:.3g} %. The measures "
        "describe the rest, which was pooled."
    )


def _about_timing(span: Span, exponents: list[tuple[Measure, Measurement]]) -> Iterator[str]:
    """With repair on, a value is corrected or withheld, so that only noise is left to warn of."""
    sizes = []
    for measure, found in exponents:
        if np.isnan(shift := found.corrected - found.value):
            sizes.append(f"the {_named([measure])} by an unknown amount, as it is too coarse to correct")
        elif shift > MUCH_CORRECTED and isinstance(measure, DFAMeasure):
            sizes.append(f"the {_named([measure])} by {shift:.2f} (corrected: {found.corrected:.2f})")
    if sizes:
        source = timing_source(span.timeline.settings.jitter, span.timeline.clocks)
        yield f"{source} lowers {listed(sizes)}. With repair off, the values keep that error."
    if not (exponents and span.error.noise) or exponents[0][1].high - exponents[0][1].value < MUCH_NOISE:
        return
    size = f"{1000 * span.error.ceilings.min() ** 0.5:.0f} ms or so"
    effect = "Noise lowers the exponents, so their 95 % intervals reach far up."
    if span.timeline.plan.signal == PULSE:
        yield (
            f"The beats are those of a pulse, whose times may be noisy, by {size}. {effect} If you know the "
            "error in the times, give it as jitter (--jitter)."
        )
    else:
        yield (
            f"The beats' times may be noisy, by {size}, as from a pulse sensor or an erratic rhythm. "
            f'{effect} If they are from an ECG, say signal="ecg" (--signal ecg).'
        )


def one_range(name: str) -> str:
    """The advice for exponents that were fitted over different boxes."""
    return f'give all one range, as in measures={{"{name}": fr.dfa_measure(4, 64, spacing="even")}}.'


def _named(measures: list[Measure]) -> str:
    """As in "the spectral exponent and the measure sampen", without the first article."""
    exponents = [measure.title for measure in measures if measure.is_exponent]
    names = [f"{listed(exponents)} exponent{'s' if exponents[1:] else ''}"] if exponents else []
    if others := [measure.title for measure in measures if not measure.is_exponent]:
        names.append(f"measure{'s' if others[1:] else ''} {listed(others)}")
    return " and the ".join(names)


def listed(names: list[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
