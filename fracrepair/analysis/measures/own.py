"""The measures that a user gives: DFA of their choice, or any function."""

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from fracrepair.analysis import sampling
from fracrepair.analysis.error_bars import ENDS
from fracrepair.analysis.measures.base import Measure
from fracrepair.analysis.measures.built_in import built_in, usual_indices
from fracrepair.analysis.measures.even_boxes import EvenDFA
from fracrepair.analysis.measures.exponents import SENSITIVITIES, DFAMeasure
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.spans import Span
from fracrepair.checks import Floats, InputError, check_choice, check_count, check_number, invalid, reason
from fracrepair.parallel import if_slow, is_installed
from fracrepair.scaling.dispersion import dispersion
from fracrepair.scaling.estimators import average_over
from fracrepair.scaling.rescaled_range import rescaled_range
from fracrepair.scaling.spectrum import spectral_slope
from fracrepair.scaling.wavelet import wavelet_variance

# Nothing is known of the scales that a function looks at, so its replicas are up to four hours of beats.
REPLICA_LENGTH = 16_384
POOLS = JOINED, MEAN = "joined", "mean"
HOW_POOLED: dict[str | None, str] = {
    JOINED: ", on the unbroken stretches put end to end",
    MEAN: ", on each unbroken stretch, and averaged by their length",
}
# The two agree if they differ by less than this share, or than the standard error.
ALIKE = 0.03
# What a table adds to a measure's name for its other columns, and the columns that are no measure's.
ENDINGS = (*ENDS, "corrected", "uncorrected")
TAKEN = {
    *("file", "part", "status", "error", "result", "series", "group", "subject", "period", "pattern"),
    *("start_s", "end_s", "time_s", "clock_step_s", "unit", "seconds"),
    *("decisions", "intervals", "flagged", "withheld", "warnings"),
    *("share_edited", "share_irregular", "share_covered", "smallest_box", "largest_box", "signal", *ENDINGS),
}
# The names that no analysis takes unless it is asked to.
ON_REQUEST = {"dispersion": dispersion, "wavelet": wavelet_variance, "rescaled_range": rescaled_range}


def dfa_measure(
    smallest: int, largest: int, *, order: int = 1, spacing: str = "every", overlap: float = 0.0
) -> DFAMeasure:
    """DFA of your choice, for the `measures` of `fr.analyze`. It pools the boxes of all stretches.

    Parameters
    ----------
    smallest, largest : int
        The range of box sizes, in values.
    order : int
        The degree of the polynomial that is taken out of each box.
    spacing : str
        "every" fits each size in the range. "even" fits four to each doubling, as the exponent "dfa" does,
        and its total 95 % interval also allows for the bias of small boxes.
    overlap : float
        The share of a box that the next one covers again, from 0 to 0.95.

    Returns
    -------
    Measure

    Examples
    --------
    >>> import fracrepair as fr
    >>> noise = np.random.default_rng(0).normal(size=5_000)
    >>> result = fr.analyze(noise, measures={"slow": dfa_measure(50, 200, order=2)})
    >>> result.measures["slow"].total_low < 0.5 < result.measures["slow"].total_high
    True
    """
    check_count("order", order)
    check_count("smallest", smallest, low=order + 2)
    check_count("largest", largest, low=smallest + 1)
    check_choice("spacing", spacing, ("every", "even"))
    check_number("overlap", overlap, 0, 0.95)
    boxes, is_plain = (int(smallest), int(largest)), order == 1 and not overlap
    # One that equals an exponent of ours gets the same error bars.
    kind, fitted = (
        (EvenDFA, EvenDFA.sensitivity) if spacing == "even" else (DFAMeasure, SENSITIVITIES.get(boxes))
    )
    return kind(*boxes, int(order), float(overlap), sensitivity=fitted if is_plain else None)


def function_measure(function: Callable[[Floats], Any], *, pool: str) -> "PooledFunction":
    """A function for the `measures` of `fr.analyze`, with the way to take it over several stretches.

    A bare function is taken both ways, and is withheld where the two disagree.

    Parameters
    ----------
    function : callable
        From intervals in seconds to a number, or to a result with `.exponent`.
    pool : str
        "joined" calls it once, on the stretches put end to end. That suits what ignores their order, such as
        a maximum, a count or an SD. "mean" calls it on each, and averages by their length. That suits what
        compares neighbours, such as an entropy or an exponent.

    Returns
    -------
    PooledFunction

    Examples
    --------
    >>> import fracrepair as fr
    >>> walks = fr.join([[1.0, 1.05, 1.1] * 20, [1.2, 1.25, 1.3] * 20], series="strides")
    >>> longest = function_measure(max, pool="joined")
    >>> round(fr.analyze(walks, measures={"longest": longest}).measures["longest"].value, 2)
    1.3
    """
    if not callable(function):
        raise invalid("function", function, "a function of the intervals, such as max")
    check_choice("pool", pool, POOLS)
    return PooledFunction(function.function if isinstance(function, PooledFunction) else function, pool)


@dataclass(frozen=True)
class PooledFunction:
    """What `function_measure` gives. It goes wherever its function does, to a worker too."""

    function: Callable[[Floats], Any]
    pool: str

    def __call__(self, x: Floats) -> Any:
        return self.function(x)


@dataclass(frozen=True)
class FunctionMeasure(Measure):
    """A function of one series. With no `pool`, stretches are joined if their mean would give much the same.

    A pickle keeps only its `name`, and finds it again only in a module that is already imported.
    """

    name: str
    function: Callable[[Floats], Any] | None
    pool: str | None = None

    @classmethod
    def of(cls, given: Callable[[Floats], Any]) -> "FunctionMeasure":
        pool = given.pool if isinstance(given, PooledFunction) else None
        return cls(function_name(given), given, pool)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"function": None}

    def __deepcopy__(self, memo: dict) -> "FunctionMeasure":
        return self

    def method(self) -> tuple[str, str]:
        module, _, function = self.name.partition(":")
        tool = "a custom function"
        if is_installed(sys.modules.get(module)) and function.isidentifier():
            tool = f"the function {function} of {module.partition('.')[0].replace('builtins', 'Python')}"
        return f"The measure {self.title} was computed with", tool + HOW_POOLED.get(self.pool, "")

    @property
    def definition(self) -> str:
        return f"The function {self.name}{HOW_POOLED.get(self.pool, '')}."

    def value(self, stretches: list[Floats]) -> float:
        return self._average(stretches if self.pool == MEAN else [np.concatenate(stretches)])[0]

    def of_each(self, series: list[list[Floats]]) -> Floats:
        return np.array([self.value(stretches) for stretches in series])  # it knows best what it needs

    def warning(self, stretches: list[Floats]) -> str:
        return self._average(stretches)[1] if self.pool == MEAN and len(stretches) > 1 else ""

    def by_draw(self, span: Span, fit: Any) -> Floats:
        if self.pool is None and len(span.lengths) > 1:
            self._check_that_the_pools_agree(span)
        return super().by_draw(span, fit)

    def sampling_half_width(self, span: Span) -> float:
        return sampling.half_width(self.scatter, span, REPLICA_LENGTH)

    def each(self, items: Iterable[Any], purpose: str) -> Iterable[Any]:
        return if_slow(items, f"{self.title}: {purpose}")

    def _check_that_the_pools_agree(self, span: Span) -> None:
        stretches = self.series(span)[0]
        joined = self.value(stretches)
        (mean,) = replace(self, pool=MEAN).values([stretches], "mean")
        apart = abs(joined - mean)
        if apart <= ALIKE * abs(joined) or apart <= self.sampling_half_width(span) / sampling.STUDENT:
            return
        raise InputError(
            f"It gives {joined:.3g} on the {len(stretches):,} stretches put end to end, and "
            f"{'no number' if np.isnan(mean) else format(mean, '.3g')} as their mean. Say which is meant: "
            'fr.function_measure(function, pool="joined") or pool="mean".'
        )

    def _average(self, stretches: list[Floats]) -> tuple[float, str]:
        if not callable(function := self.function or _if_imported(self.name)):
            raise InputError(f"A stored result does not keep the function {self.name}. Analyse again.")
        try:
            value, warning = average_over(function, stretches)
        except Exception as error:  # whatever a user's function does, the other measures must not be lost
            raise InputError(f"Its function failed: {reason(error)}") from error
        if not np.isfinite(value):
            raise InputError(f"Its function gave {value}, which is no number.")
        return value, warning


def _if_imported(name: str) -> Any:
    module, _, path = name.partition(":")
    return reduce(lambda owner, step: getattr(owner, step, None), path.split("."), sys.modules.get(module))


def as_measure(given: Any, settings: Settings | None = None) -> Measure:
    """A measure from whatever stands for one: a name, a result of `dfa_measure`, or a function."""
    if isinstance(given, Measure):
        return given
    if not callable(given):
        settings = settings or Settings()
        named = built_in(settings) | usual_indices(settings) | ON_REQUEST
        check_choice("measure", given, named)
        return as_measure(named[given])
    return FunctionMeasure.of(given)


def as_plain_measure(given: Any, length: int) -> Measure:
    """The same for unbroken series of about this length, where no error bars of an analysis are needed."""
    return as_measure("spectral" if given is spectral_slope else given).suited_to_length(length)


def as_measures(given: Any, settings: Settings) -> dict[str, Measure]:
    """The `measures` of `fr.analyze`, checked."""
    ours = built_in(settings) | usual_indices(settings)
    expected = 'a list of our names, or a dict of those and functions, such as {"lf": "lf", "sd": np.std}'
    if not isinstance(given := {} if given is None else given, Mapping):
        names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        if not all(isinstance(name, str) for name in names):
            raise invalid("measures", given, expected)
        given = dict(zip(names, names, strict=True))
    columns = {
        f"{name}_{end}"
        for name in (*given, *built_in(settings))
        for end in (*ENDINGS, "r_squared", "withheld", "fit_from", "fit_to")
    }
    measures: dict[str, Measure] = {}
    for name, each in given.items():
        if not (
            isinstance(name, str) and name.strip() and (callable(each) or isinstance(each, Measure | str))
        ):
            raise invalid("measures", {name: each}, expected)
        measure = as_measure(each, settings)
        if name in TAKEN or name in columns:
            raise InputError(f"The measure {name!r} has the name of a column in our tables. Give it another.")
        keeps_our_title = name in ours and (ours[name].is_exponent or measure == ours[name])
        measure = replace(measure, title=ours[name].title if keeps_our_title else name)
        measures[name] = replace(measure, block=settings.block) if type(measure) is DFAMeasure else measure
    return measures


def function_name(function: Any) -> str:
    """As "module:function". A partial or any other callable object goes by what it wraps, or by its class."""
    if isinstance(function, PooledFunction):
        return function_name(function.function)
    if isinstance(function, partial):
        return f"{function_name(function.func)}(...)"
    name = getattr(function, "__qualname__", None) or getattr(function, "__name__", None)
    module = getattr(function, "__module__", None) or type(function).__module__
    return f"{module}:{name or type(function).__name__ + '(...)'}"
