"""What `fr.study` returns: one long table, and what follows from it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from fracrepair.analysis.decisions import reviewed_names
from fracrepair.analysis.groups import cautions, wording
from fracrepair.analysis.groups.cautions import naming
from fracrepair.analysis.groups.comparison import Comparison, check_pairing, compare_rows
from fracrepair.analysis.measures.own import as_measures
from fracrepair.analysis.result import Analysis
from fracrepair.analysis.rows import SUBJECT, WHOLE, labelled_table, titles_of
from fracrepair.analysis.stored import describe
from fracrepair.analysis.study.design import Design, people_in
from fracrepair.analysis.study.runner import Job, Outcome
from fracrepair.analysis.study.sources import Task, mixed_annotators
from fracrepair.checks import InputError, check_choice
from fracrepair.io.lists import check_spelling
from fracrepair.results import Result


@dataclass(frozen=True, eq=False)
class Results(Mapping):
    """Each recording's Analysis by name. A day's takes tens of megabytes, so each is made when asked for."""

    outcomes: dict[str, Outcome] = field(repr=False)
    job: Job = field(repr=False)

    def __getitem__(self, name: str) -> Analysis:
        task, record, *_ = self.outcomes[name]
        analysis = self.job.measure(*self.job.repair(task), record.get("boxes"))
        if describe(analysis)["measures"] != record["measures"]:
            raise InputError(
                f"{name} or a measure has changed since the table was made. Run the study again."
            )
        return analysis

    def __contains__(self, name: object) -> bool:
        return name in self.outcomes

    def __iter__(self) -> Iterator[str]:
        return iter(self.outcomes)

    def __len__(self) -> int:
        return len(self.outcomes)


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """Many recordings, measured in each of their periods.

    Attributes:
        rows, whole: a row for each recording and period, and one for each recording.
        measures: the title of each, by name.
        boxes: the one range of "dfa", if the study chose one.
        results: the Analysis of each recording that could be analysed, by its name in `file`.
        compared: the comparisons that were made so far, which `methods` describes.
    """

    rows: pd.DataFrame
    whole: pd.DataFrame
    design: Design
    measures: dict[str, str]
    boxes: dict[str, tuple[int, ...]]
    results: Results
    compared: dict[tuple[str, str | None], Comparison] = field(default_factory=dict)

    plotter = "plots.groups:subjects"

    @classmethod
    def of(cls, tasks: Sequence[Task], outcomes: Iterable[Outcome], job: Job, design: Design) -> Study:
        if design.paired is False and "subject" in design.cells:
            design = design._replace(cells=design.cells.assign(subject=people_in(design.cells, paired=False)))
        by_label = {outcome.task.label: outcome for outcome in outcomes}
        ordered = [by_label[task.label]._replace(task=task) for task in tasks]
        analysed = {each.task.label: each for each in ordered if each.record}
        records = [each.record for each in analysed.values()]
        whole = _table([(each, WHOLE, each.record) for each in ordered], design)
        rows = (
            _table([row for each in ordered for row in _by_period(each)], design) if design.periods else whole
        )
        boxes = next(({"dfa": tuple(record["boxes"])} for record in records if record.get("boxes")), {})
        # As in an Analysis, a pickle then keeps only a function's name.
        own = as_measures(job.measures, job.settings)
        return cls(
            rows, whole, design, titles_of(records), boxes, Results(analysed, replace(job, measures=own))
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """What concerns the study as a whole. Each row has its own in the table."""
        return (
            *naming("These failed, and their rows say why", self.whole.file[self.whole.error != ""]),
            *self.design.notes,
            *mixed_annotators(
                outcome.record.get("reading", ()) for outcome in self.results.outcomes.values()
            ),
            *self.lost_decisions(),
            *cautions.about_the_rows(self.rows, self.boxes.get("dfa")),
        )

    @property
    def methods(self) -> str:
        """What was done, as a paragraph for a paper. It has the tests that `compare` has made."""
        return wording.methods(self.rows, self.measures, self.conditions("period"), self.compared.values())

    def lost_decisions(self) -> list[str]:
        """A warning of the names under which decisions were saved, if no recording of that name has any."""
        records = [outcome.record for outcome in self.results.outcomes.values()]
        applied = {record["name"] for record in records if record["decisions"]}
        lost = reviewed_names(self.results.job.reviews) & {record["name"] for record in records} - applied
        return naming(
            "These have changed since their review, so its decisions were not applied", sorted(lost)
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each recording and period: `file`, `period`, the design's columns, and the measures."""
        return self.typed(self.rows)

    def typed(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The columns that a user sees, with the design's numbers as numbers, and NaN for what it lacks."""
        table = rows.filter(regex="^(?!_)").copy()
        for name, cells in self.design.cells.items():
            column = f"design_{name}" if f"design_{name}" in table else name
            table[column] = table.file.map(self.design.numbers.get(name, cells[cells != ""]))
        return table

    def of_whole_recordings(self) -> Study:
        """The same study without its periods."""
        return replace(self, rows=self.whole, compared={})

    def conditions(self, by: str) -> list[str]:
        """The values of a column, in the order of the design or of the periods."""
        listed = self.design.periods if by == "period" else self.design.cells.get(by, ())
        present = dict.fromkeys(self.rows.get(by, ()))
        return [value for value in dict.fromkeys((*listed, *present)) if value in present and value != ""]

    def compare(self, by: str = "group", within: str | None = "period", paired: bool = False) -> Comparison:
        """Test each pair of conditions on each measure, paired if they share subjects, by Holm's method.

        Parameters
        ----------
        by : str
            "group", "period", or any column of the design.
        within : str or None
            A column whose values are each taken alone. If it is `by`, or has one value, it does nothing.
        paired : bool
            Your word that a name means one person, which is asked for if only some are in both conditions.

        Returns
        -------
        Comparison
            With `.to_frame()`, `.plot()` and `.warnings`. Two groups also get the test of their `.pattern`.
        """
        columns = list(self.rows.loc[:, "period":"status"].columns[:-1])
        check_choice("by", by, columns)
        check_choice("within", within, (None, *columns))
        if len(conditions := self.conditions(by)) < 2:
            raise InputError(f"A comparison needs two values of {by!r}, and there are {conditions}.")
        levels = self.conditions(within) if within and within != by else []
        within = within if len(levels) > 1 else None
        for values in (conditions, levels):
            check_spelling(values, "The design")
        if by != "period" and (paired or not self.design.paired):
            check_pairing(self.whole[SUBJECT], self.whole[by], paired)
        has_patterns = by != "period" and within in (None, "period")
        self.compared[by, within] = compare_rows(
            self.rows,
            self.measures,
            (by, conditions),
            (within, levels) if within else None,
            whole=self.whole if has_patterns else None,
            seed=self.results.job.settings.seed,
        )
        return self.compared[by, within]

    def _facts(self) -> dict[str, str]:
        facts = {"recordings": f"{len(self.whole):,}", "rows": f"{len(self.rows):,}"}
        facts |= {f"{by}s": ", ".join(self.conditions(by)) for by in ("group", "period") if by in self.rows}
        return facts | ({"warnings": str(len(self.warnings))} if self.warnings else {})


def _by_period(outcome: Outcome) -> list[tuple[Outcome, str, dict[str, Any]]]:
    names = dict.fromkeys(episode.name for episode in outcome.task.episodes or ())
    rows = [(outcome, name, outcome.record.get("periods", {}).get(name, {})) for name in names]
    return rows or [(outcome._replace(error=outcome.error or "No period is given for it."), "", {})]


def _table(spans: list[tuple[Outcome, str, dict[str, Any]]], design: Design) -> pd.DataFrame:
    """The long table. A column of the design that has the name of one of ours is called `design_NAME`."""
    labels = []
    for (task, record, error, *_), period, _ in spans:
        row = {"file": task.label, "period": period, "status": "failed" if error else "done", "error": error}
        labels.append(row | ({"part": task.part} if task.part else {}) | {"result": record.get("result", "")})
    table = labelled_table(labels, [span for *_, span in spans], [outcome.record for outcome, *_ in spans])
    cells = design.cells.reindex(table.file, fill_value="")
    table[SUBJECT] = people_in(cells, paired=None).tolist()
    cells = cells.reset_index(drop=True).rename(columns={name: f"design_{name}" for name in table.columns})
    return pd.concat([table.iloc[:, :2], cells, table.iloc[:, 2:]], axis=1)
