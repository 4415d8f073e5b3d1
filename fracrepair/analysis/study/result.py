"""What `fr.study` returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

from fracrepair.analysis.groups.api import compare_members
from fracrepair.analysis.groups.result import Comparison, Member
from fracrepair.analysis.measures.built_in import TITLES, built_in
from fracrepair.analysis.measures.own import as_measures
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.study import wording
from fracrepair.analysis.study.design import Design, RecordingFile, naming
from fracrepair.analysis.study.differences import Differences
from fracrepair.analysis.study.runner import Job, Outcome, Task
from fracrepair.analysis.study.table import measure_names, periods_of, table_of
from fracrepair.checks import InputError, check_choice
from fracrepair.results import Result

if TYPE_CHECKING:
    import pandas as pd


class Row(NamedTuple):
    """One recording in one period. `cells` are its file, its period and the design's, as they were given."""

    cells: dict[str, Any]
    outcome: Outcome

    @property
    def subject(self) -> str:
        return self.cells.get("subject") or self.cells["file"]

    def member(self, condition: str) -> Member:
        return Member.of(self.outcome.record, self.cells["file"], condition, self.subject, with_indices=True)


class Results(Mapping):
    """Each recording's Analysis by name. A day's takes tens of megabytes, so each is made when asked for."""

    def __init__(self, work: dict[str, tuple[Task, Job]]) -> None:
        self._work = work

    def __getitem__(self, name: str) -> Analysis:
        task, job = self._work[name]
        return job.analysed(task)

    def __contains__(self, name: object) -> bool:
        return name in self._work

    def __iter__(self) -> Iterator[str]:
        return iter(self._work)

    def __len__(self) -> int:
        return len(self._work)


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """Many recordings, measured in each of their periods.

    Attributes:
        outcomes: how each recording fared, with its stored result.
        jobs: what was done with each.
    """

    outcomes: list[Outcome]
    design: Design
    jobs: dict[RecordingFile, Job]

    plotter = "plots.study:subjects"

    def __getstate__(self) -> dict[str, Any]:
        """As in an Analysis, a pickle keeps only a function's name."""
        jobs = {
            entry: replace(job, measures=as_measures(job.measures, built_in(job.settings), job.settings))
            for entry, job in self.jobs.items()
        }
        return {"outcomes": self.outcomes, "design": self.design, "jobs": jobs}

    @cached_property
    def rows(self) -> list[Row]:
        return [
            Row({"file": each.task.name, "period": period} | self.design.cells(each.task.entry), outcome)
            for each in self.outcomes
            for period, outcome in periods_of(each).items()
        ]

    @property
    def measures(self) -> dict[str, str]:
        """The title of each measure, by name."""
        records = [outcome.record for outcome in self.outcomes]
        own = {name for record in records for name in record.get("own_measures", ())}
        own -= {name for record in records for name in record.get("exponents", ())}
        return {name: name if name in own else TITLES[name] for name in measure_names(records)}

    @property
    def boxes(self) -> dict[str, tuple[int, int]]:
        """The one range that was chosen for an exponent whose boxes would else suit each series."""
        return {name: boxes for job in self.jobs.values() for name, boxes in job.boxes.items()}

    @property
    def results(self) -> Results:
        """The Analysis of each recording that could be analysed, by its name in `file`."""
        tasks = (outcome.task for outcome in self.outcomes if outcome.record)
        return Results({task.name: (task, self.jobs[task.entry]) for task in tasks})

    @property
    def warnings(self) -> tuple[str, ...]:
        """What concerns the study as a whole. Each row has its own in the table."""
        return tuple(wording.warnings_about(self))

    @property
    def methods(self) -> str:
        """What was done, as a paragraph for a paper."""
        return wording.methods_paragraph(self)

    def to_frame(self) -> pd.DataFrame:
        """A row for each recording and period: `file`, `period`, the design's columns, and the measures."""
        import pandas as pd

        cells = pd.DataFrame(row.cells for row in self.rows)
        table = table_of([row.outcome for row in self.rows])
        return pd.concat([self.design.typed(cells, taken=table.columns), table], axis=1)

    def conditions(self, by: str) -> list[str]:
        """The values of a column, in the order of the design or of the periods."""
        listed = self.design.periods if by == "period" else [row.get(by, "") for row in self.design.listed()]
        present = dict.fromkeys(row.cells.get(by, "") for row in self.rows)
        return [value for value in dict.fromkeys((*listed, *present)) if value in present and value != ""]

    def compare(self, by: str = "group", within: str | None = "period") -> Differences:
        """Test each pair of conditions on each measure, paired if they share subjects, by Holm's method.

        Parameters
        ----------
        by : str
            "group", "period", or any column of the design.
        within : str or None
            A column whose values are each taken alone. If it is `by`, or has one value, it does nothing.

        Returns
        -------
        Differences
            With `.to_frame()`, `.plot()` and `.warnings`.
        """
        columns = [name for name in self.rows[0].cells if name != "file"]
        check_choice("by", by, columns)
        check_choice("within", within, (None, *columns))
        if len(conditions := self.conditions(by)) < 2:
            raise InputError(f"A comparison needs two values of {by!r}, and there are {conditions}.")
        within = within if within not in (None, by) and len(self.conditions(within)) > 1 else None
        comparisons, warnings = [], []
        for level in self.conditions(within) if within else [""]:
            rows = [row for row in self.rows if not within or row.cells[within] == level]
            for pair in combinations(conditions, 2):
                both = [row for row in rows if row.cells[by] in pair and row.outcome.record]
                if not both:
                    continue
                members = [row.member(row.cells[by]) for row in both]
                comparison = compare_members(members, pair, self._is_paired(by, pair), alone=False)
                comparisons.append((level, comparison))
                where = f"{pair[1]} less {pair[0]}" + (f", in {level}" if level else "")
                warnings += [f"{where}: {text}" for text in comparison.warnings]
        if not comparisons:
            raise InputError("No recording could be analysed, so nothing can be compared. Read .warnings.")
        if any(comparison.left_out for _, comparison in comparisons):
            warnings.append(
                f"By {by}, some subjects lack a value or a partner. Each test gives its own count."
            )
        return Differences(by, within, comparisons, tuple(warnings))

    def comparisons(self) -> list[Differences]:
        """The groups within each period, and the periods within each group, as far as there are several."""
        asked = {"group": "period", "period": "group" if "group" in self.rows[0].cells else None}
        return [self.compare(by, within) for by, within in asked.items() if len(self.conditions(by)) > 1]

    def two_groups(self, seed: int = 0) -> Comparison:
        """What `fr.compare` gives for the whole recordings of two groups, with their scaling patterns."""
        groups, members, failed = self.conditions("group"), [], []
        records = {outcome.task.entry: outcome.record for outcome in self.outcomes}
        for entry, listed in self.design.rows.items():
            if listed.group and records[entry]:
                members.append(
                    Member.of(records[entry], str(listed), listed.group, listed.subject or str(entry))
                )
            elif listed.group:
                failed.append(str(listed))
        comparison = compare_members(members, groups, self._is_paired("group", groups), seed=seed)
        notes = [*self.design.notes, *naming("Left out, as they could not be analysed", failed)]
        return replace(comparison, warnings=(*comparison.warnings, *wording.about_boxes(self), *notes))

    def _is_paired(self, by: str, pair: Sequence[str]) -> bool:
        first, second = ({row.subject for row in self.rows if row.cells[by] == each} for each in pair)
        return bool(first & second)

    def _facts(self) -> dict[str, str]:
        facts = {"recordings": f"{len(self.outcomes):,}", "rows": f"{len(self.rows):,}"}
        facts |= {
            f"{by}s": ", ".join(values) for by in ("group", "period") if (values := self.conditions(by))
        }
        return facts | ({"warnings": str(len(self.warnings))} if self.warnings else {})

    def _columns(self) -> dict[str, Any]:
        return dict(self.to_frame().items())
