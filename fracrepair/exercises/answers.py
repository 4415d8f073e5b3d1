"""How a student's answer to an exercise is judged."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

RIGHT, NOT_YET = "**Right.**", "**Not yet.**"
MOST_SHOWN = 120  # characters of an input that a hint quotes


@dataclass(frozen=True)
class Exercise:
    """What an answer must be, and what to say if it is not.

    Attributes:
        hint: for a wrong answer that is none of the `mistakes`.
        right: the answer, if that is a number or an array.
        cases: if it is a function, each list of arguments, followed by what the function must return.
        mistakes: wrong answers that students give, each with its own hint.
        tolerance: as a share of the right value.
        follow_up: given a right answer, says what the student should find with it.
    """

    hint: str
    right: Any = None
    mistakes: Sequence[tuple[Any, str]] = ()
    tolerance: float = 1e-6
    follow_up: Callable[[Any], str] | None = None
    cases: Sequence[Sequence[Any]] = ()

    def verdict(self, answer: Any) -> str:
        """Markdown for the student, or "" if the answer is not yet written."""
        if answer is None or answer is Ellipsis:
            return ""
        if self.cases and not callable(answer):
            return f"{NOT_YET} Give the check the function itself, with no brackets after its name."
        for *arguments, right in self.cases or [[self.right]]:
            own = deepcopy(arguments)
            given = self._outcome(answer, own)
            if given is Ellipsis:
                return ""
            if given is None:
                return f"{NOT_YET} It gives nothing back. End it with `return`, followed by its result."
            if not self._equal(given, right):
                return f"{NOT_YET} {self._fault(given, right, arguments)}{self._hint(answer)}"
            if repr(own) != repr(arguments):
                return f"{NOT_YET} It changes the array that it is given. Work on a copy."
        return RIGHT

    def _outcome(self, answer: Any, arguments: Sequence[Any]) -> Any:
        try:
            return answer(*arguments) if self.cases and callable(answer) else answer
        except Exception as error:  # a student's code may fail in any way
            return error

    def _equal(self, given: Any, right: Any) -> bool:
        given, right = _numbers(given), _numbers(right)
        if given is None or right is None or given.shape != right.shape:
            return False
        return np.allclose(given, right, self.tolerance, self.tolerance / 1e3, equal_nan=True)

    def _hint(self, answer: Any) -> str:
        """That of the mistake that acts as the answer does in every case. In one, many mistakes agree."""

        def agrees(mistake: Any, arguments: Sequence[Any]) -> bool:
            given, mistaken = (self._outcome(each, deepcopy(arguments)) for each in (answer, mistake))
            return self._equal(given, mistaken)

        inputs = [case[:-1] for case in self.cases] or [[]]
        fitting = (hint for wrong, hint in self.mistakes if all(agrees(wrong, each) for each in inputs))
        return next(fitting, self.hint)

    def _fault(self, given: Any, right: Any, arguments: list[Any]) -> str:
        """What is wrong with an outcome. For a short input, it shows what a function should have given."""
        inputs = ", ".join(map(_text, arguments))
        where = f"For `{inputs}`, it" if 0 < len(inputs) <= MOST_SHOWN else "It"
        if isinstance(given, Exception):
            return f"{where} stops with `{type(given).__name__}: {str(given).replace('`', '')}`. "
        if (numbers := _numbers(given)) is None:
            return "The answer must be a number, or a list or array of numbers. "
        if where != "It":
            return f"{where} gives `{_text(given)}`, and should give `{_text(right)}`. "
        if numbers.shape != np.shape(right):
            return f"That is {_size(numbers)}, and the answer is {_size(right)}. "
        return ""


def _numbers(values: Any) -> Any:
    try:
        return None if values is None else np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        return None


def _text(values: Any) -> str:
    if np.isscalar(values) or getattr(values, "ndim", 1) == 0:
        return f"{values:.5g}" if isinstance(values, float) else str(values)
    return f"[{', '.join(map(_text, values))}]"


def _size(values: Any) -> str:
    counts = " × ".join(f"{count:,}" for count in np.shape(values))
    return f"{counts} values" if counts else "one number"
