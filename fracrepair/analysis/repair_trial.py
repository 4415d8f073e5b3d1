"""`fr.try_repairs`: every repair, tried on one recording with its own pattern of losses.

The recording's gaps are filled by the model. Their pattern is then shifted round the series, the values under
it are hidden, and each method repairs them. The measure before they were hidden is the right answer.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fracrepair.analysis.api import analyze
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.span_warnings import listed
from fracrepair.analysis.spans import Span
from fracrepair.analysis.trials import Loss, estimates
from fracrepair.checks import Bools, Floats, InputError, check_choice, check_count, labelled, name_of
from fracrepair.detection.timing.faults import FEW_BEATS
from fracrepair.parallel import if_slow
from fracrepair.repair.api import ALL_METHODS, GAP_METHODS, repair_events, repair_intervals
from fracrepair.results import Result

if TYPE_CHECKING:
    import pandas as pd

OPTIONS = (
    "series",
    "signal",
    "marked",
    "trusted",
    "decisions",
    "detector",
    "limits",
    "short",
    "long",
    "band",
)
DRAWS = 24
CANDIDATES = 10  # for each shift that is used, so many are looked at
STANDARD_ERRORS = 2


@dataclass(frozen=True, repr=False, eq=False)
class RepairTrial(Result):
    """How far each method moved one measure of one recording.

    Attributes:
        measure: its name.
        kind: "intervals" or "events" if those are lost, or "recording" if `fr.analyze` finds what is bad.
        share: how much of the series is repaired, from 0 to 1.
        errors: for each method, its error at each shift. The model's is that of the mean over its draws.
        form: the call that applies a method, with {method} in its place.
        warnings: each reason to trust the result less than usual, in plain words.
        spelled: for each method, what stands for it in that call.
    """

    measure: str
    kind: str
    share: float
    errors: dict[str, Floats]
    form: str
    warnings: tuple[str, ...]
    spelled: dict[str, str]

    plotter = "plots.repair:trial"

    @property
    def best(self) -> str:
        """The method with the least RMSE."""
        return min(self.errors, key=lambda method: np.mean(self.errors[method] ** 2))

    @property
    def tied(self) -> list[str]:
        """The other methods that are too close to it to call: within two standard errors, shift by shift."""
        least = self.errors[self.best] ** 2
        excesses = {
            method: errors**2 - least for method, errors in self.errors.items() if method != self.best
        }
        # Two methods may be one and the same but for rounding.
        slack = 1e-9 * least.mean()
        return [method for method, x in excesses.items() if x.mean() <= STANDARD_ERRORS * _sem(x) + slack]

    @property
    def call(self) -> str:
        """The line of code that applies the best method to `x`."""
        return self.form.replace("{method}", self.spelled[self.best])

    @property
    def advice(self) -> str:
        """The outcome in words."""
        rmse = self.to_frame().rmse[self.best]
        lead = f"The least error in {self.measure} is that of {self.best}, with an RMSE of {rmse:.2g}"
        return (
            f"{lead}, but it is too close to call against {listed(self.tied)}." if self.tied else f"{lead}."
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each method, the best first: `bias`, `rmse`, its standard error, and if it is `tied`."""
        return super().to_frame().set_index("method").sort_values("rmse", kind="stable")

    def _facts(self) -> dict[str, str]:
        facts = {"repaired": f"{self.share:.1%}", "advice": self.advice, "call": self.call}
        return facts | ({"warnings": " ".join(self.warnings)} if self.warnings else {})

    def _columns(self) -> dict[str, Any]:
        errors = np.array(list(self.errors.values()))
        rmse = np.sqrt(np.mean(errors**2, axis=1))
        columns = {"method": list(self.errors), "bias": errors.mean(axis=1), "rmse": rmse}
        columns["rmse_se"] = [_sem(row**2) for row in errors] / np.maximum(2 * rmse, 1e-300)
        return columns | {"tied": np.isin(list(self.errors), [self.best, *self.tied])}


class Losses(NamedTuple):
    """A recording made whole, and the places that had to be filled.

    Attributes:
        kind, loss: the trial's kind, and that of each `Loss`.
        pattern: for each value of the stretches in turn, whether it was lost. Of events, its closing one.
    """

    kind: str
    loss: str
    stretches: list[Floats]
    pattern: Bools

    def under(self, hidden: Bools) -> list[Loss]:
        """Each stretch with its part of a mask. As in `fr.analyze`, a long gap's count has to be inferred."""
        if self.loss == "events":
            return [Loss("events", self.stretches[0], np.append(False, hidden))]
        masks = np.split(hidden, np.cumsum([len(x) for x in self.stretches[:-1]], dtype=np.int64))
        pairs = zip(self.stretches, masks, strict=True)
        return [Loss(self.loss, x, mask, FEW_BEATS) for x, mask in pairs if not mask.all()]


def try_repairs(
    x: Any,
    measure: Any = "dfa_short",
    *,
    methods: Any = None,
    shifts: int = 40,
    seed: int = 0,
    **options: Any,
) -> RepairTrial:
    """Try every repair on one recording, with its own pattern of losses, and score each on one measure.

    Parameters
    ----------
    x : array-like, Recording or path
        Anything that `fr.analyze` takes. If its only faults are lost intervals or events (NaN), all fourteen
        methods are tried. If bad values are found, the four of `fr.analyze` are, which repair those too.
    measure : str, function or result of `fr.dfa_measure`
        A name among `result.measures`, or what `measures=` takes.
    methods : iterable or mapping, optional
        The names and functions to try instead, as `fr.repair_intervals` takes them. A mapping gives labels.
    shifts : int
        How often the pattern of losses is moved and repaired.
    seed : int
        For the shifts and the draws.
    options
        Those of `fr.analyze` that say what is bad, such as `series` and `marked`, and the fit ranges.

    Returns
    -------
    RepairTrial
        `.to_frame()` and `.plot()` give each method's bias and RMSE. `.advice` names the `.best` and any
        that are `.tied` with it, and `.call` applies it. Bad values that go unfound are in no method's error.

    Examples
    --------
    >>> import fracrepair as fr
    >>> smooth = fr.surrogate(2.0, n=512)
    >>> smooth[5::10] = np.nan
    >>> rmse = try_repairs(smooth, shifts=10).to_frame().rmse
    >>> bool(rmse["HH"] > 5 * rmse["model"])
    True
    """
    check_count("shifts", shifts, low=3)
    for option in options:
        check_choice("An option of fr.try_repairs", option, OPTIONS)
    name = measure if isinstance(measure, str) else getattr(measure, "__name__", "your measure")
    analysis = analyze(x, measures={"tried": measure}, seed=seed, jitter=0, **options)
    if withheld := analysis.measures["tried"].withheld:
        raise InputError(f"No repair can be judged, since {name} is withheld. {withheld}")
    suited = analysis.own_measures["tried"].suited_to(Span.whole(analysis._timeline()))

    rng = np.random.default_rng(seed)
    losses = _losses(analysis, rng)
    if not losses.pattern.any():
        raise InputError("Nothing in x is lost or bad, so it needs no repair. Mark any lost values with NaN.")
    names = GAP_METHODS if losses.kind == "recording" else ALL_METHODS
    chosen = labelled("methods", names if methods is None else methods)
    for method in chosen.values():
        if not callable(method):
            check_choice("For the faults in x, a method", method, names)

    right, errors = suited.value(losses.stretches), {}
    trials = [losses.under(hidden) for hidden in _shifted(losses.pattern, shifts, rng)]
    for label, method in if_slow(chosen.items(), "Trying the repairs"):
        rngs = [np.random.default_rng([seed, 1])] * len(trials)
        errors[label] = estimates(trials, method, [replace(suited, title=name)], rngs, DRAWS)[0, :, 0] - right
    spelled = {label: name_of(each) if callable(each) else f'"{each}"' for label, each in chosen.items()}
    form, warnings = _form(x, losses.kind, options, analysis), _warnings(analysis)
    return RepairTrial(name, losses.kind, float(losses.pattern.mean()), errors, form, warnings, spelled)


def _losses(analysis: Analysis, rng: np.random.Generator) -> Losses:
    """Lost values and lost events have repairs of their own. Any other fault is one for `fr.analyze`."""
    recording, repair = analysis.recording, analysis.repair
    lost, lost_events = np.isnan(recording.intervals), np.isnan(recording.times)
    is_plain = _has_losses(analysis) and not (analysis.flagged & ~lost).any()
    if is_plain and lost_events.any():
        whole = repair_events(recording, rng=rng, warn=False).intervals
        return Losses("events", "events", [whole], lost_events[1:])
    if is_plain:
        whole = repair_intervals(recording, rng=rng, warn=False).intervals
        return Losses("intervals", "intervals", [whole], lost)
    durations = np.empty(0)
    if repair.fills:
        gaps = repair.fills[0].gaps
        durations = gaps.durations[gaps.sizes > 0]
    are_timed = 2 * np.isfinite(durations).sum() > len(durations)
    return Losses("recording", "gaps" if are_timed else "intervals", repair.stretches(), repair.filled)


def _shifted(pattern: Bools, count: int, rng: np.random.Generator) -> Iterator[Bools]:
    """The pattern, moved round the series. The model would be judged on its own draws if they were hidden.

    So those shifts come first that hide the fewest of them, and that put no new gap at either end.
    """

    def cost(shift: int) -> tuple[bool, int]:
        moved = np.roll(pattern, shift)
        return bool((moved & ~pattern)[[0, -1]].any()), int(np.count_nonzero(moved & pattern))

    candidates = 1 + rng.permutation(len(pattern) - 1)[: CANDIDATES * count]
    return (np.roll(pattern, shift) for shift in sorted(candidates, key=cost)[:count])


def _form(x: Any, kind: str, options: dict[str, Any], analysis: Analysis) -> str:
    if kind == "recording":
        # A mask stands as the name of its option.
        given = (f", {key}={repr(value) if np.size(value) < 3 else key}" for key, value in options.items())
        # The call for a series with lost values gives a Repair, whatever else is found in it.
        return f"fr.analyze(x, method={{method}}{''.join(given)}){'.repair' if _has_losses(analysis) else ''}"
    needs_reading = isinstance(x, str | os.PathLike) or np.ndim(x) != 1
    return f"fr.repair_{kind}({'fr.read(x)' if needs_reading else 'x'}, {{method}})"


def _has_losses(analysis: Analysis) -> bool:
    """Whether it is one unreviewed series with lost intervals or events. A gap in timestamps is neither."""
    recording = analysis.recording
    if analysis.repair.cuts or analysis.decisions:
        return False
    return bool(np.isnan(recording.times if recording.timed else recording.intervals).any())


def _warnings(analysis: Analysis) -> tuple[str, ...]:
    bad = analysis.flagged & ~np.isnan(analysis.recording.intervals)
    if not (bad.any() and _has_losses(analysis)):
        return ()
    return (
        f"Besides what is lost, {bad.sum():,} values look bad, so only the methods that repair both were "
        'tried. If those values are good, say detector="none" to try all fourteen.',
    )


def _sem(values: Floats) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values)))
