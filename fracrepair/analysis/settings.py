"""The choices behind an analysis, checked once and kept with its result."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from fracrepair.checks import InputError, check_choice, check_count, check_number, invalid
from fracrepair.series import SERIES, SIGNALS

LONGEST_LIMIT = 1e9
# Past this λ the trend is lost in rounding error.
MOST_SMOOTHING = 100_000
SHORTEST_STRETCH = 50  # intervals: the least that a block, a window or a stretch between gaps may hold


@dataclass(frozen=True)
class Settings:
    """The options of `fr.analyze`, which explains them."""

    detector: str = "auto"
    heartbeats: bool | None = None
    repair: bool = True
    method: str | Callable[..., Any] = "model"
    short: tuple[int, int] = (4, 16)
    long: tuple[int, int] = (16, 64)
    band: tuple[float, float] = (0.0, 0.5)
    seed: int = 0
    limits: tuple[float, float] | None = None
    detrend: float | None = None
    block: int | None = None
    jitter: float | None = None
    series: str | None = None
    signal: str | None = None

    def __post_init__(self) -> None:
        from fracrepair.detection.api import METHODS
        from fracrepair.repair.api import ALL_METHODS, GAP_METHODS

        check_choice("detector", self.detector, METHODS)
        check_choice("heartbeats", self.heartbeats, (None, True, False))
        check_choice("series", self.series, (None, *SERIES))
        if self.series and self.heartbeats not in (None, self.series == "heartbeats"):
            raise InputError(
                f"series={self.series!r} contradicts heartbeats={self.heartbeats}. Give only series."
            )
        check_choice("signal", self.signal, (None, *SIGNALS))
        if self.signal and self.says_heartbeats is False:
            raise InputError(
                f"signal={self.signal!r} is for heartbeats, and these are said to be none. Drop it."
            )
        check_choice("repair", self.repair, (True, False))
        if self.method in ALL_METHODS and self.method not in GAP_METHODS:
            raise InputError(
                f"method must be one of {', '.join(GAP_METHODS)}, not {self.method!r}. That one fills only "
                "values that are marked as lost: give those to fr.repair_intervals or fr.repair_events."
            )
        if not callable(self.method):
            check_choice("method", self.method, GAP_METHODS)
        check_count("seed", self.seed, low=0)
        boxes = "the smallest and the largest box, such as (4, 16), rising from 4 or more"
        checked: dict[str, Any] = {
            "short": tuple(map(int, _ends("short", self.short, Integral, 4, float("inf"), boxes))),
            "long": tuple(map(int, _ends("long", self.long, Integral, 4, float("inf"), boxes))),
            "band": tuple(
                map(float, _ends("band", self.band, Real, 0, 0.5, "(low, high), rising from 0 to 0.5"))
            ),
            "heartbeats": None if self.heartbeats is None else bool(self.heartbeats),
            "repair": bool(self.repair),
            "seed": int(self.seed),
        }
        if self.limits is not None:
            expected = "the shortest and the longest possible interval in seconds, such as (0.3, 2.0)"
            checked["limits"] = tuple(
                map(float, _ends("limits", self.limits, Real, 0, LONGEST_LIMIT, expected))
            )
        if self.detrend is not None:
            if isinstance(self.detrend, bool):
                raise invalid("detrend", self.detrend, "λ, such as 500, or None")
            check_number("detrend", self.detrend, 1, MOST_SMOOTHING)
            checked["detrend"] = float(self.detrend)
        if self.block is not None:
            check_count("block", self.block, low=SHORTEST_STRETCH)
            checked["block"] = int(self.block)
        if self.jitter is not None:
            if isinstance(self.jitter, bool):
                raise invalid("jitter", self.jitter, "an SD in seconds, such as 0.002, or None")
            check_number("jitter", self.jitter, low=0)
            checked["jitter"] = float(self.jitter)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def says_heartbeats(self) -> bool | None:
        """Whether the user says that the series is heartbeats, by any option. None if they do not say."""
        if self.series:
            return self.series == "heartbeats"
        return True if self.signal and self.heartbeats is None else self.heartbeats

    @property
    def corrects(self) -> bool:
        """Whether a measure's value has the error in the events' times taken out."""
        return self.repair and self.jitter != 0


def _ends(name: str, value: Any, kind: type, lowest: float, highest: float, expected: str) -> tuple[Any, Any]:
    try:
        low, high = (value[0], value[-1]) if isinstance(value, range) and value.step == 1 else value
    except (TypeError, ValueError, IndexError):
        raise invalid(name, value, expected) from None
    if not (all(isinstance(end, kind) for end in (low, high)) and lowest <= low < high <= highest):
        raise invalid(name, value, expected)
    return low, high
