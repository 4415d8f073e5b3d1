"""One measure and the heart rate in moving windows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracrepair.analysis.error_bars import Errors, error_bars
from fracrepair.analysis.measures.base import Measure
from fracrepair.analysis.sampling import STUDENT
from fracrepair.analysis.spans import Span
from fracrepair.analysis.timeline import DIGITS, Summary, Timeline, positions, totals
from fracrepair.analysis.withholding import EDITED, GAP, IRREGULAR, UNCLEAR, reasons
from fracrepair.checks import Floats, InputError, Ints, check_number
from fracrepair.parallel import if_slow
from fracrepair.results import Result

WINDOW, STEP = 120.0, 5.0  # seconds, as in studies of exercise
MOST_WINDOWS = 500_000
# Sampling error is bootstrapped in so many windows. Each other one takes it from those of them whose
# exponent is within about this much of its own, or for another measure, this share of the windows' ranks.
PROBES, NEAR, NEAR_RANKS = 32, 0.2, 0.06
FEW, FLAT, COARSE = "too few intervals", "no fluctuation", "clock too coarse"
COLUMNS = ("low", "high", "total_low", "total_high", "mean_hr", "share_edited", "withheld")


@dataclass(frozen=True, repr=False, eq=False)
class Windows(Result):
    """One value of each array for each window.

    Attributes:
        time_s: the window's centre, in seconds on the recording's own clock.
        value: that of the `measure`, which has this `title`. NaN if withheld, as are its intervals.
        low, high: the 95 % interval for the value that the window would have had without its faults.
        total_low, total_high: the 95 % interval with sampling error too. It holds for one window at a time.
        mean_hr: 60 over the mean interval, in bpm. NaN at a gap, or if mostly edited or irregular.
        share_edited: from 0 to 1.
        withheld: why there is no value; empty if there is one.
        window, step: in seconds.
        share_irregular: the share of its intervals that is too erratic for sinus rhythm.
        share_covered: the share of its time that its intervals fill.
        corrected, uncorrected: the value without the error in the beats' times, and with it.
        mean: for a series that is no heart's, the mean value. Its `mean_hr` is None.
        timed: False if all times count values, and not seconds.
    """

    time_s: Floats
    value: Floats
    low: Floats
    high: Floats
    total_low: Floats
    total_high: Floats
    mean_hr: Floats | None
    share_edited: Floats
    withheld: NDArray[np.str_]
    window: float
    step: float
    share_irregular: Floats | float = np.nan
    share_covered: Floats | float = np.nan
    corrected: Floats | float = np.nan
    uncorrected: Floats | float = np.nan
    mean: Floats | None = None
    timed: bool = True
    measure: str = "dfa_short"
    title: str = "Short-term exponent"

    plotter = "plots.over_time:exponent"

    @property
    def counts(self) -> dict[str, int]:
        """How many windows are withheld for each reason that occurs."""
        return dict(Counter(filter(None, self.withheld.tolist())))

    def _facts(self) -> dict[str, str]:
        facts = {"windows": f"{len(self.time_s):,} of {self.window:g} s", "step": f"{self.step:g} s"}
        return facts | {reason: f"{count:,}" for reason, count in self.counts.items()}

    def _columns(self) -> dict[str, Any]:
        names = (*COLUMNS, "share_irregular", "share_covered", "corrected", "uncorrected", "mean")
        others = {name: values for name in names if (values := getattr(self, name)) is not None}
        return {"time_s": self.time_s, self.measure: self.value} | others


def measure_windows(timeline: Timeline, name: str, measure: Measure, window: float, step: float) -> Windows:
    """Measure every window in every draw."""
    starts, plan = _starts(timeline.times[-1], window, step), timeline.plan
    ends = starts + window
    summary = timeline.summary(starts, ends)

    def span(number: int) -> Span:
        own = Summary(*(values[number] for values in summary))
        return Span(timeline, timeline.draws_between(starts[[number]], ends[[number]]), own)

    # The windows of one curve share a range of boxes, so it must suit the usual one.
    measure = measure.suited_to(span(np.argsort(summary.intervals)[len(starts) // 2]))
    # A window is one point of a curve, at the length that the user chose, so it need only hold two boxes.
    in_a_row = np.minimum(summary.intervals, getattr(measure, "block", None) or np.inf)
    withheld = reasons(timeline, summary)
    withheld = np.where(withheld == "", measure.unsuited(timeline), withheld)
    withheld = np.where((withheld == "") & (in_a_row < measure.needed_in_a_row), FEW, withheld)
    if timeline.recording.unit_doubt and measure.unit_doubt(Span.whole(timeline)):
        withheld = np.where(withheld == "", UNCLEAR, withheld)
    if not (errors := measure.in_windows(timeline, starts, ends, summary)):
        errors, withheld = _one_by_one(measure, span, withheld, len(timeline.draws))
    withheld = np.where((withheld == "") & np.isnan(errors.by_draw).any(axis=0), FLAT, withheld)
    if timeline.settings.corrects:
        withheld = np.where((withheld == "") & np.isnan(errors.clock[0]), COARSE, withheld)
    errors.by_draw[:, withheld != ""] = np.nan

    sampling = partial(_sampling_half_widths, measure, span, summary.intervals, timeline.settings.seed)
    bars = error_bars(timeline, summary, measure, errors, sampling)
    sums = totals(np.nan_to_num(timeline.draws[0].intervals), *positions(timeline.ends[0], starts, ends))
    has_mean = ~np.isin(withheld, (GAP, EDITED, IRREGULAR)) & (summary.intervals > 0)
    has_mean &= not timeline.recording.unit_doubt
    mean = sums / np.where(has_mean, summary.intervals, np.nan)
    return Windows(
        time_s=timeline.first + starts + window / 2,
        **bars,
        mean_hr=60 / np.where(mean > 0, mean, np.nan) if plan.may_be_a_heart else None,
        mean=None if plan.may_be_a_heart else mean,
        share_edited=summary.share_edited,
        share_irregular=summary.share_irregular,
        share_covered=summary.share_covered,
        withheld=withheld,
        window=float(window),
        step=float(step),
        timed=timeline.unit == "s",
        measure=name,
        title=Windows.title if name == Windows.measure else measure.title,
    )


def _one_by_one(
    measure: Measure, span: Callable[[int], Span], withheld: NDArray[np.str_], draws: int
) -> tuple[Errors, NDArray[np.str_]]:
    """The errors of each window that is not `withheld`, and the reasons with those of any that fail."""
    errors = Errors(*(np.full((rows, len(withheld)), np.nan) for rows in (draws, 2, 3, 1)))
    texts = withheld.tolist()
    for number in if_slow(np.flatnonzero(withheld == "").tolist(), f"{measure.title}: windows"):
        own = span(number)
        try:
            found = measure.errors(own, measure.fit(measure.series(own)[0]))
        except InputError as error:
            texts[number] = str(error)
            continue
        for table, column in zip(errors, found, strict=True):
            table[:, number] = column
    return errors._replace(rate=errors.rate[0]), np.array(texts)


def _starts(duration: float, window: float, step: float) -> Floats:
    for name, seconds in (("window", window), ("step", step)):
        check_number(name, seconds, low=10.0**-DIGITS)
    count = int(round((duration - window) / step, DIGITS) // 1) + 1
    if count < 1:
        raise InputError(
            f"The recording lasts {duration:,.1f} s, less than a window of {window:g} s. Use a shorter one."
        )
    if count > MOST_WINDOWS:
        raise InputError(
            f"A step of {step:g} s makes {count:,} windows, which is too many. Use a longer step."
        )
    return np.arange(count, dtype=np.float64) * step


def _sampling_half_widths(
    measure: Measure, span: Callable[[int], Span], counts: Ints, seed: int, values: Floats
) -> Floats:
    """Half the width of each window's sampling interval, from a sieve bootstrap in a few of them.

    The error falls with the root of the count of intervals, and what is left depends on the value.
    """
    half_widths, given = np.full(len(values), np.nan), np.flatnonzero(~np.isnan(values))
    if not len(given):
        return half_widths
    ranks = np.unique(((np.arange(PROBES) + 0.5) / PROBES * len(given)).astype(int))
    probes, rng = given[np.argsort(values[given])[ranks]], np.random.default_rng([seed, 2])
    spans = map(span, measure.each(probes, "sampling error"))
    spreads = np.array([measure.scatter(own, own.lengths, rng) for own in spans]) ** 2 * counts[probes]
    places = values / NEAR if measure.is_exponent else values.argsort().argsort() / (NEAR_RANKS * len(given))
    distances = (places[given, None] - places[probes]) ** 2
    weights = np.exp((distances.min(axis=1, keepdims=True) - distances) / 2)
    weights *= np.isfinite(spreads)
    with np.errstate(invalid="ignore"):  # a function may have no value for any replica
        variances = weights @ np.nan_to_num(spreads) / weights.sum(axis=1) / counts[given]
    half_widths[given] = STUDENT * np.sqrt(variances)
    return half_widths
