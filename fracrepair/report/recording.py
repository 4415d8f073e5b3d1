"""The report on one recording, which `fracrepair analyze` writes and notebook 08 shows."""

from contextlib import suppress

import numpy as np

from fracrepair.analysis import methods, recording_warnings, reference, wording
from fracrepair.analysis.over_time.periods import Periods
from fracrepair.analysis.over_time.windows import STEP, WINDOW
from fracrepair.analysis.result import Analysis
from fracrepair.checks import InputError
from fracrepair.plots import estimators, over_time, scaling
from fracrepair.report import figures
from fracrepair.report.page import Page, literal

HEADINGS = {"95 % from": "this recording from", "95 % to": "this recording to"}
EXPONENTS = """
    ## Exponents

    The higher an exponent, the smoother the series. *Detrended fluctuation analysis* (DFA) measures how
    fluctuation grows with the length of a stretch, or *box*. It gives about 0.5 if each value is unrelated to
    the last, and 1.5 for a smooth wander. The *spectral* exponent gives 0 and 2 for the same two cases. A
    changed exponent does not say why it changed: age, illness, the task and bad values can all move it.
"""
MOST_COLUMNS = 6  # that fit across a page, each with its interval
LONG_ENOUGH = 15 * 60  # seconds, for a curve over time


def recording_report(
    page: Page, result: Analysis, periods: Periods | None = None, window: float = WINDOW, step: float = STEP
) -> None:
    """Show how a recording was read and repaired, what was found, and the methods paragraph."""
    page.say("## The recording")
    for warning in result.warnings:
        page.warn(warning)
    name = literal(result.recording.name)
    choices = "".join(f"\n- {literal(note)}" for note in result.recording.notes)
    page.say(f"**{name}** {wording.extent(result)}. How it was read:\n{choices}")
    page.summary(f"**{name}.** {wording.findings(result)}")
    _exponents(page, result)
    if periods:
        _periods(page, result, periods)
    _before_and_after(page, result)
    _over_time(page, result, window, step)
    _scaling(page, result)
    page.say(f"## Methods paragraph\n\n> {literal(result.methods)}")


def _exponents(page: Page, result: Analysis) -> None:
    page.say(EXPONENTS)
    table = result.exponent_table().rename(columns=HEADINGS)
    page.table(
        table,
        "exponents",
        "Each exponent with its 95 % intervals. Fit ranges are box sizes for DFA, and frequencies for the "
        "spectrum. R² is 1 for a perfect fit."
        + "".join(f" {text}" for column, text in wording.COLUMN_MEANINGS.items() if column in table),
    )
    if result.own_measures:
        caption = (
            "The measures that you asked for, with both intervals. The methods paragraph says what each is."
        )
        page.table(result.measure_table().rename(columns=HEADINGS), "measures", caption, digits=None)
    if result.fits:
        page.say(methods.INTERVAL_MEANING if "total to" in table else wording.NO_INTERVAL)


def _periods(page: Page, result: Analysis, periods: Periods) -> None:
    page.say("## Periods")
    table = periods.to_frame()[[]]
    for name in dict.fromkeys((*periods.kind.main, *result.indices, *result.own_measures)):
        table[result.title(name)] = [str(found[name]) for found in periods.measures.values()]
    if len(table.columns) > max(MOST_COLUMNS, len(table)):
        table = table.T.rename_axis(index="measure", columns=None)
    page.table(table, "periods", "Each period's measures, with their total 95 % intervals.", stacked=True)
    for period, warnings in periods.warnings.items():
        if own := [warning for warning in warnings if warning not in result.warnings]:
            page.warn(f"{period}: {' '.join(own)}")


def _before_and_after(page: Page, result: Analysis) -> None:
    page.say("## Before and after")
    page.figure(
        figures.before_and_after(result),
        "The darker a stripe, the likelier its values are to be bad. Any that are lost or very long are "
        "drawn at the top.",
        "Two plots of interval against time: as recorded, with flagged intervals marked, and as analysed.",
    )
    if (faults := result.flagged & ~result.detection.left_out).any():
        doubt = recording_warnings.EARLY_OR_NOISE if recording_warnings.timed_early(result.detection) else ""
        page.figure(
            figures.before_and_after(result, figures.around_a_fault(faults)),
            f"A close-up. Check that what is marked looks wrong, and what is left looks right. {doubt}",
            "The same two plots for eighty intervals around a flagged one.",
        )


def _over_time(page: Page, result: Analysis, window: float, step: float) -> None:
    page.say("## Indices, and change over time")
    recording, table = result.recording, result.index_table().rename(columns=HEADINGS)
    table = table.iloc[: len(result.plan.kind.indices)].dropna(axis=1, how="all")  # the others stand above
    if recording.unit_doubt:
        page.say("The unit is unclear, so the indices that depend on it are withheld.")
    if result.heartbeats and "value" in table:
        caption = "SDNN is the series' standard deviation, and RMSSD the typical step between two values."
        detrended = " Both are of the detrended series." if result.settings.detrend else ""
        page.table(table, "indices", caption + detrended, digits=1)
    elif "cv" in result.indices and "value" in table:
        unit = "seconds" if recording.in_seconds else "the unit of the values"
        page.table(
            table, "indices", f"The mean is in {unit}. The coefficient of variation is the SD over it."
        )
    if not (result.heartbeats or recording.timed) or recording.duration <= max(LONG_ENOUGH, window):
        return page.say("The exponent is followed over time in a recording that lasts over 15 minutes.")
    curve = result.over_time(window, step)
    if np.isnan(curve.value).all():
        return page.say(f"Every window of {window:g} s is withheld: {', '.join(curve.counts)}.")
    page.figure(
        over_time.under_the_rate(curve, result.heartbeats),
        wording.about_windows(curve),
        "The level of the series against time, and under it the short-term exponent in its band.",
    )


def _scaling(page: Page, result: Analysis) -> None:
    page.say("## Scaling")
    step = "beat" if result.heartbeats else "interval"
    unit = "s" if result.recording.in_seconds else "own unit"
    one_draw = " This is one draw of the repair; the table has their mean." if result.repair.edited else ""
    pattern = None
    # Short walks that were joined have an exponent, but too few box sizes for a pattern.
    if result.fits and max(map(len, result.repair.stretches())) >= 50:
        with suppress(InputError):  # as on a clock that is too coarse for the smallest boxes
            pattern = result.pattern()
    lines = [result.fits[name] for name in result.plan.kind.main if hasattr(result.fits.get(name), "scales")]
    if pattern or lines:
        curve = pattern.dfa if pattern and all(line.order == 1 for line in lines) else lines[0]
        page.figure(
            scaling.dfa_curve(curve, fits=lines, unit=unit, step=f"{step}s"),
            f"The DFA curve. Its slope on these log-log axes is the DFA exponent.{one_draw}",
            "Fluctuation against box size on log-log axes, with a line over each fit range.",
        )
    else:
        page.say("With every exponent withheld, there are no curves to show.")
    if pattern:
        bands = reference.reference_bands() if reference.comparable(result) else None
        about_bands = (
            " The bands, which are stored with the package, are the mean ± SD of normal subjects (nsrdb) and "
            "of patients in heart failure (chfdb). This is no diagnosis."
        )
        page.figure(
            figures.pattern(pattern, bands, step=f"{step}s"),
            "The scaling pattern: the DFA curve's slope at each scale. Its left end rests on tiny boxes and "
            "its right end on few." + ("" if bands is None else about_bands),
            "The local slope of the DFA curve against the logarithm of box size.",
        )
    if "spectral" in result.fits:
        page.figure(
            estimators.spectrum(result.fits["spectral"], unit=unit, step=step),
            "The periodogram, or power at each frequency, and its fitted line. A periodogram always scatters "
            f"widely, so R² is low. Where it bends or has peaks, one slope is only a summary.{one_draw}",
            "Power against frequency on log-log axes, with a straight line through the points.",
        )
