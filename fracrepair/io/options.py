"""The options of `read`, and how a question names the one that answers it."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from fracrepair.checks import InputError, check_choice, check_number, invalid
from fracrepair.io.headings import unit_named
from fracrepair.io.values import PER_SECOND, heart_rate_error
from fracrepair.series import SERIES

ONE_RECORDING = "none"  # as `by`, it says that no column tells recordings apart
CHOICES = {
    "unit": (*PER_SECOND, "samples"),
    "kind": ("intervals", "times"),
    "series": SERIES,
    "blank": ("lost", "spacing"),
    "jump": ("gap", "clock"),
}


def option(name: str, value: str | float) -> str:
    """An option as it is typed in Python and on the command line."""
    quoted = f'"{value}"' if isinstance(value, str) else str(value)
    return f"{name}={quoted} (--{name} {value if str(value).isalnum() else quoted})"


GIVE_RATE = "give their sampling rate in Hz as rate= (--rate)"
IF_BEATS = f"If each row is one interval all the same, in its order, say {option('kind', 'intervals')}."


@dataclass(frozen=True)
class Options:
    """What the user settled. None leaves it to the source. With `any_unit`, the values need be no times."""

    column: str | int | None = None
    unit: str | None = None
    kind: str | None = None
    rate: float | None = None
    series: str | None = None
    by: str | int | None = None
    encoding: str | None = None
    blank: str | None = None
    jump: str | None = None
    any_unit: bool = False

    def checked(self) -> "Options":
        """The options in their usual spelling."""
        spelled: dict[str, Any] = {"unit": self.unit and (unit_named(str(self.unit)) or self.unit)}
        spelled["kind"] = self.kind and str(self.kind).lower()
        if spelled["unit"] == "bpm":
            raise heart_rate_error("what unit='bpm' describes")
        for name, choices in CHOICES.items():
            check_choice(name, spelled.get(name, getattr(self, name)), (None, *choices))
        for name in ("column", "by"):
            if not isinstance(value := getattr(self, name), str | Integral | None):
                raise invalid(name, value, "a heading or a position from 0")
        if self.rate is not None:
            check_number("rate", self.rate, 1e-3)
            if spelled["unit"] not in (None, "samples"):
                raise InputError(f"rate is for sample counts, but unit is {self.unit!r}. Give only one.")
        try:
            "".encode(self.encoding or "utf-8")
        except (LookupError, TypeError):
            raise invalid("encoding", self.encoding, 'a name such as "cp1251"') from None
        return replace(self, **spelled)

    def unused(self, reason: str, *names: str) -> tuple[str, ...]:
        """A warning for each of these options, or else of those about the values, that was given."""
        names = names or ("column", "unit", "kind", "rate")
        given = (name for name in names if getattr(self, name) is not None)
        return tuple(f"{option(name, getattr(self, name))} was not used: {reason}." for name in given)
