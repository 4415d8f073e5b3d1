"""The table that every source becomes, before anything is decided about its meaning."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracrepair.checks import Bools, Floats, Ints
from fracrepair.io.headings import Heading, read_heading
from fracrepair.io.limits import EPOCH_RANGE
from fracrepair.io.options import Options
from fracrepair.io.rates import Sampling
from fracrepair.io.values import PER_SECOND, are_times, direction

YES = {"true", "yes", "y", "x", "wahr", "ja", "vrai", "oui"}
NO = {"false", "no", "n", "", "falsch", "nein", "faux", "non", "na", "nan"}


def trimmed(cell: str) -> str:
    """A cell without its padding and quotes."""
    return cell.strip().removeprefix('="').strip('"\u200b').strip()


def all_trimmed(cells: NDArray[Any]) -> NDArray[Any]:
    """Each cell, trimmed. Equal cells are trimmed once."""
    import pandas as pd

    codes, distinct = pd.factorize(cells)
    return np.array([trimmed(cell) for cell in distinct], dtype=object)[codes]


@dataclass(frozen=True, eq=False)
class Column:
    """One column.

    Attributes:
        name: its heading, or "".
        values: its numbers, NaN where a cell is lost or is not a number.
        position: its place in the table, from 0.
        unit: the unit that its cells carry, or "".
        clock: whether the cells were dates, clock times or time spans. The values are then seconds.
        start: the clock at value zero.
        words: its cells, if they are text.
        spellings: its cells as written, if values were read from them. As names, 007 and 7 differ.
        unreadable: if any cell is neither a value nor marked as lost, the text of those, and "" elsewhere.
        more: if cells hold several values, a row of those after the first, padded with NaN.
        notes: the choices made in reading its cells.
        series: the kind that the user says it is, which overrules its heading.
    """

    name: str
    values: Floats
    position: int = 0
    unit: str = ""
    clock: bool = False
    start: dt.time | dt.datetime | None = None
    words: NDArray[Any] | None = None
    spellings: NDArray[Any] | None = None
    unreadable: NDArray[Any] | None = None
    more: Floats | None = None
    notes: tuple[str, ...] = ()
    series: str | None = None

    def __str__(self) -> str:
        return f'column "{self.name[:60]}"' if self.name else f"column {self.position}"

    @cached_property
    def heading(self) -> Heading:
        heading = read_heading(self.name)
        if self.series:
            heading = replace(heading, other_events="" if self.series == "heartbeats" else self.series)
        return replace(heading, unit="s" if self.clock else self.unit or heading.unit)

    @property
    def has_title(self) -> bool:
        """Whether the name has several words. It may then be a title, such as "ECG lab, second visit"."""
        return len(re.split(r"[(\[]", self.name)[0].split()) > 1

    @cached_property
    def present(self) -> Floats:
        """The values that are not lost."""
        return self.values[np.isfinite(self.values)]

    @cached_property
    def filled(self) -> Bools:
        """Which cells hold a value or a word."""
        return np.isfinite(self.values) if self.words is None else self.words != ""

    @cached_property
    def flags(self) -> Bools | None:
        """Which cells say yes, if the column holds only 0 and 1 or only words for yes and no."""
        if self.words is None:
            return self.values == 1 if len(self.present) and np.isin(self.present, (0, 1)).all() else None
        words = [word.lower() for word in self.words]
        return np.isin(words, list(YES)) if set(words) <= YES | NO and any(words) else None

    @cached_property
    def direction(self) -> int:
        """1 if the values rise as times do, -1 if they fall, else 0."""
        return direction(self.present, "clock" if self.clock else self.heading.role)

    @cached_property
    def holds_times(self) -> bool:
        role, events = "clock" if self.clock else self.heading.role, self.present[self.present != 0]
        # A log may write 0 as the time of an event that did not happen.
        rises_but_for_zeros = (
            len(events) > 5 and bool(np.all(np.diff(events) > 0)) and are_times(events, role)
        )
        return are_times(self.present, role) or rises_but_for_zeros

    @cached_property
    def stands_still(self) -> bool:
        """Whether one value lasts for much of the column, as the start or the length of a block does."""
        changes = np.flatnonzero(np.diff(self.present, prepend=np.nan, append=np.nan))
        return bool(np.diff(changes).max(initial=0) > max(10, len(self.present) / 5))

    @cached_property
    def restarts(self) -> Ints:
        """The rows at which a clock starts again. One stray stamp is no new start."""
        times, steps = self.present, np.diff(self.present)
        far = 10 * np.median(steps[steps > 0]) if np.any(steps > 0) else np.inf
        falls = np.flatnonzero(steps[1:-1] < -far) + 2
        return np.flatnonzero(self.filled)[falls[times[falls + 1] < times[falls - 2]]]

    @cached_property
    def epoch_unit(self) -> str:
        """The unit in which the column holds Unix times, or ""."""
        first, last = self.present[[0, -1]]
        for unit in ("s", "ms", "us", "ns"):
            if EPOCH_RANGE[0] < first / PER_SECOND[unit] < EPOCH_RANGE[1] and last < 1.02 * first:
                return unit
        return ""

    @property
    def first_clock(self) -> dt.time | dt.datetime | None:
        """The clock at a time column's first value, if it has one."""
        if not self.epoch_unit:
            return self.start
        return dt.datetime.fromtimestamp(self.present[0] / PER_SECOND[self.epoch_unit], dt.UTC)

    @property
    def per_second(self) -> float:
        """How many of a time column's units make a second, or 0 if it does not say."""
        return PER_SECOND.get(self.heading.unit or self.epoch_unit, 0.0)

    @cached_property
    def counts_rows(self) -> bool:
        """Whether the column only numbers the rows, perhaps skipping some."""
        steps = np.diff(self.present)
        if self.heading.unit or self.heading.role == "time" or not len(steps) or np.any(self.present % 1):
            return False
        return bool(steps.min() >= 1 and np.mean(steps == 1) > 0.6 and self.present[0] < 1e9)

    def take(self, rows: Any) -> Column:
        """The column with only these rows."""
        cells = {name: getattr(self, name) for name in ("values", "words", "spellings", "unreadable", "more")}
        return replace(self, **{name: held[rows] for name, held in cells.items() if held is not None})


@dataclass(frozen=True)
class Table:
    """Columns of equal length.

    Attributes:
        origins: each row's line in a text, from 1, or else its position from 0. None if no row has moved.
        start: the clock at time zero, if the text above the table gives it.
        sampling: the rate that the file states, if any.
        name: that of its sheet or data set, where a file can hold several.
        fixed: the options, if the format settles them.
        divider: the position of a column that, as the format shows, tells several recordings apart.
        empty_lines: the lines between rows that hold cells, all of them empty.
        signal: "ecg" or "pulse", if the format says what the beats were timed on.
        blank_lines: the lines between rows that hold nothing at all.
    """

    columns: list[Column]
    origins: Ints | None = None
    start: dt.time | dt.datetime | None = None
    notes: list[str] = field(default_factory=list)
    name: str = ""
    fixed: Options | None = None
    from_text: bool = False
    divider: int | None = None
    empty_lines: tuple[int, ...] = ()
    blank_lines: tuple[int, ...] = ()
    sampling: Sampling | None = None
    signal: str | None = None

    def __len__(self) -> int:
        return len(self.columns[0].values)

    @property
    def places(self) -> Ints:
        """Each row's line or position in the source."""
        return np.arange(len(self)) if self.origins is None else self.origins

    @cached_property
    def times(self) -> list[Column]:
        """The columns that could be times, those in a known unit first."""
        no_times = ("other", "summary", "heart rate", "subject", "identifier", "quantity")
        rising = [c for c in self.columns if c.heading.role not in no_times and c.holds_times]
        rising = [column for column in rising if not column.counts_rows]
        return sorted(rising, key=lambda column: (not column.per_second, column.heading.role != "time"))

    @property
    def clocks(self) -> list[Column]:
        """The columns of times that could be the clock of each row."""
        return [column for column in self.times if not column.stands_still]

    @property
    def is_lone(self) -> bool:
        """Whether only one column is mostly filled."""
        return sum(column.filled.mean() > 0.5 for column in self.columns) <= 1

    def place(self, row: int) -> str:
        """Where a user finds a row."""
        return f"{'line' if self.from_text else 'position'} {self.places[row]}"

    def same(self, column: Column) -> Column:
        """This table's column at the position of `column`."""
        return next(own for own in self.columns if own.position == column.position)

    def with_column(self, column: Column) -> Table:
        """The table with this column in place of the one at its position."""
        return replace(self, columns=[column if c.position == column.position else c for c in self.columns])

    def take(self, rows: Any, note: str = "") -> Table:
        """The table with only these rows, and a note that says why."""
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, origins=self.places[rows], notes=[*self.notes, note])
