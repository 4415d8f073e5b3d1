"""What a notebook shows: figures, tables, computed prose and claims.

Every output displays in JupyterLab as it is, and carries a record in its metadata from which the report's
page and CSV files are built. So a notebook itself writes no files.
"""

from __future__ import annotations

import base64
import html
import inspect
import io
import platform
from collections.abc import Callable, Collection, Mapping
from functools import partial
from importlib.metadata import version
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from scipy.spatial import KDTree

from fracrepair import __version__
from fracrepair.analysis.measures.own import as_measure
from fracrepair.checks import check_choice, check_count
from fracrepair.exercises.answers import RIGHT, Exercise
from fracrepair.io.files import csv_text
from fracrepair.io.physionet import DATA_CHOICES
from fracrepair.parallel import cell_request, is_unattended
from fracrepair.plots import style
from fracrepair.report.notebooks import PROFILES, RECORD, without_folders
from fracrepair.report.own_code import with_own
from fracrepair.report.tables import claims_html, conclusions_html, table_html
from fracrepair.report.verdicts import conclusion_row, row_of

if TYPE_CHECKING:
    from fracrepair.report.cohort import Cohort
    from fracrepair.studies.claims import Claims
    from fracrepair.studies.cohorts import Source

PACKAGES = ("numpy", "scipy", "numba", "pandas", "matplotlib", "wfdb", "papermill")
DOTS_PER_INCH = 150

UNANSWERED = "*Put your answer in the place of the three dots, and run the cell to check it.*"
TRY_IT = "*`fracrepair lab --student` checks your answer.*"
Value = TypeVar("Value")


class Numbers:
    """Numbers a page's figures or tables. A cell that is run again gets those that it had."""

    def __init__(self) -> None:
        self._given: dict[tuple[Any, int], int] = {}
        self._run, self._place = None, 0

    def next(self) -> int:
        request = cell_request()
        run = request.get("header", {}).get("msg_id")
        self._run, self._place = run, self._place + 1 if run == self._run else 1
        cell = request.get("metadata", {}).get("cellId", run)
        return self._given.setdefault((cell, self._place), len(self._given) + 1)


class Page:
    """A notebook's profile, data source and outputs."""

    def __init__(self, profile: str = "quick", data: str = "auto", seed: int = 0) -> None:
        check_choice("profile", profile, PROFILES)
        check_choice("data", data, DATA_CHOICES)
        check_count("seed", seed, low=0)
        self.profile, self.data, self.seed = profile, data, seed
        self.simulated = self._is_report = False
        self._judges = True
        self._figures, self._tables, self._findings = Numbers(), Numbers(), Numbers()
        self.display: Callable[..., Any] = _display  # a report with no notebook collects its outputs instead
        style.use()

    @property
    def origin(self) -> str:
        """What stands before the word for a recording, so that a simulated one is always called that."""
        return "simulated " if self.simulated else ""

    def choose(self, given: Value | None, quick: Value, paper: Value) -> Value:
        """The parameter if it was given, else the profile's value."""
        if given is not None:
            return given
        return quick if self.profile == "quick" else paper

    def count(self, name: str, given: int | None, quick: int, paper: int, low: int = 1) -> int:
        """The same for a parameter that counts repeats, which is checked."""
        check_count(name, chosen := self.choose(given, quick, paper), low)
        return chosen

    def source(self, *databases: str, ecg: bool = False, everyone: bool = False) -> Source:
        """The recordings to use, and the example `ecg`. If they are simulated, the page says so."""
        # Imported here, because the report on a user's own file needs nothing from the studies.
        from fracrepair.studies.cohorts import open_source

        source = open_source(*databases, data=self.data, seed=self.seed, ecg=ecg, everyone=everyone)
        self.simulated |= source.simulated
        notice = _notice(f"Simulated data stands in for every recording below. {source.reason}")
        facts = {"description": source.description, "simulated": source.simulated, "reason": source.reason}
        self._show(notice if source.simulated else None, kind="source", **facts)
        return source

    def cohorts(self, title: str, cohort: object, other_cohort: object = "", **reading: Any) -> list[Cohort]:
        """Start a report on the data that these parameters name, which is never simulated.

        Their names go in the place of {} in the `title`.
        """
        from fracrepair.report.cohort import open_cohorts

        cohorts, self._is_report, self._judges = open_cohorts(cohort, other_cohort, reading), True, False
        title = title.format(" and ".join(each.name for each in cohorts))
        self._show({"text/markdown": f"# {literal(title)}"}, kind="title", title=title)
        sources = "; ".join(each.source for each in cohorts)
        self._show(kind="source", description=sources, simulated=False, reason="")
        self.summary("This page gives no verdict on a paper, since it is on other data.")
        return cohorts

    def public_cohorts(self, databases: Mapping[str, tuple[str, ...]]) -> list[Cohort]:
        """The same for a lesson's own databases, by the name that it gives each. They may be simulated."""
        from fracrepair.report.cohort import Cohort

        source, cohorts = self.source(*chain(*databases.values())), []
        for name, own in databases.items():
            recordings = {key: each for database in own for key, each in source.cohort(database).items()}
            stand_ins = partial(source.example, own[0]) if source.simulated else None
            cohorts.append(Cohort("data", name, source.description, recordings, {}, stand_ins))
        return cohorts

    def left_out(self, *cohorts: Cohort) -> None:
        """The section of a report that lists each recording that it could not use, and why."""
        rows = [(each.name, name, why) for each in cohorts for name, why in each.left_out.items()]
        if not self._is_report:
            return None
        self.say("## Recordings left out")
        if not rows:
            return self.say("None was left out.")
        table = pd.DataFrame(rows, columns=["cohort", "recording", "reason"])
        self.table(table, "left_out", "Each recording that was left out, and why.")
        self.summary(f"[Recordings left out](#Recordings-left-out): {len(rows):,}.")

    def with_own(self, ours: Mapping[str, Any], **parameter: str | list[str]) -> dict[str, Any]:
        """Our methods or measures by label, and those that one parameter adds by name or module:function."""
        ((name, given),) = parameter.items()
        every = with_own(ours, name, given)
        if name == "measure":
            for measure in every.values():
                as_measure(measure)  # refuses a wrong name before a recording is blamed for it
        return every

    def ranking(self, errors: pd.DataFrame, usual: Collection[str]) -> None:
        """Say how the methods rank, wherever one of them (a column) or a measure (a row) is not `usual`."""
        own = [method for method in errors if method not in usual]
        for measure, row in errors.iterrows():
            if own or measure not in usual:
                order = ", ".join(literal(method) for method in row.sort_values(kind="stable").index)
                ranks = row.round(12).rank(method="min")
                places = "".join(f" **{literal(m)}** ranks {ranks[m]:.0f} of {len(row)}." for m in own)
                self.summary(f"By {literal(measure)}, from the least error to the most: {order}.{places}")

    def can_judge(self, departures: Mapping[str, bool] | None = None) -> bool:
        """Whether this run tests the paper: not on other data, nor if one of the `departures` holds.

        If not, one line says why, and `conclusions` and `claims` show nothing.
        """
        reasons = ["it is on other data"] * self._is_report
        reasons += [why for why, holds in (departures or {}).items() if holds]
        self._judges = not reasons
        if reasons:
            self.say(f"This run gives no verdict on the paper, since {reasons[0]}.")
        return self._judges

    def say(self, markdown: str) -> None:
        """Prose with this run's numbers in it."""
        self._show({"text/markdown": inspect.cleandoc(markdown)}, kind="prose")

    def finding(self, markdown: str) -> None:
        """This run's main finding in one sentence. The top of the report and the index repeat it."""
        sentence = " ".join(markdown.split())
        if self._findings.next() > 1:  # a page has one, so a later one only adds to the summary
            return self.summary(sentence)
        self._show({"text/markdown": f"**{sentence}**"}, kind="summary", finding=sentence)

    def summary(self, markdown: str) -> None:
        """This run's findings, which the report moves to the top."""
        self._show({"text/markdown": inspect.cleandoc(markdown)}, kind="summary")

    def warn(self, text: str) -> None:
        """A prominent notice in plain text."""
        self._show(_notice(text), kind="warning")

    def check(self, answer: Any, exercise: str | Exercise, *context: Any) -> bool:
        """Tell a student whether an answer is right. A name stands for an exercise of the course."""
        if isinstance(exercise, str):
            from fracrepair.exercises.course import EXERCISES

            check_choice("exercise", exercise, EXERCISES)
            exercise = EXERCISES[exercise](*context)
        verdict = exercise.verdict(answer)
        self.say(verdict or (TRY_IT if is_unattended() else UNANSWERED))
        if verdict == RIGHT and exercise.follow_up:
            found = html.escape(exercise.follow_up(answer))
            self._show({"text/html": f"<details><summary>What you should find</summary>{found}</details>"})
        return verdict == RIGHT

    def figure(self, axes: Any, caption: str, alt: str) -> None:
        """Show the figure that holds `axes`, numbered, with a Markdown caption and alt text."""
        self._show_figure(axes, f"**Figure {self._figures.next()}.** {inspect.cleandoc(caption)}", alt)

    def table(
        self,
        table: pd.DataFrame,
        name: str,
        caption: str,
        digits: int | None = 3,
        show: bool = True,
        stacked: bool = False,
    ) -> None:
        """Show a table, which a report also saves as `name`.csv. A named or text index is kept.

        `digits` are decimals. None gives four significant digits, for rows in different units. On a phone,
        a `stacked` table puts each row's cells below each other.
        """
        plain_index = not any(table.index.names) and table.index.dtype.kind == "i"
        table = table.reset_index(drop=plain_index)
        table.columns = [
            " ".join(map(str, column)).strip() if isinstance(column, tuple) else str(column)
            for column in table.columns
        ]
        if show:
            number = self._tables.next()
            self._show({"text/markdown": f"**Table {number}.** {inspect.cleandoc(caption)}"}, kind="caption")
        shown = {"text/html": table_html(table, digits, stacked)} if show else None
        self._show(shown, kind="table", name=name, csv=csv_text(table))

    def explorer(self, draw: Callable[..., Any], caption: str, alt: str, **controls: Any) -> None:
        """Controls for `draw`, which returns Axes and has a default for each. A report shows those defaults.

        A control is a tuple (lowest, highest, step) for a slider, or a list for a menu.
        """
        defaults = {name: inspect.signature(draw).parameters[name].default for name in controls}
        if is_unattended():
            settings = ", ".join(f"`{name}` = {value}" for name, value in defaults.items())
            self.figure(draw(), f"{caption} *Shown at {settings}; `fracrepair lab` opens the controls.*", alt)
            return
        import ipywidgets

        widget_for = ipywidgets.interactive.widget_from_abbrev
        widgets = {name: widget_for(control, defaults[name]) for name, control in controls.items()}
        for name, widget in widgets.items():
            widget.description, widget.continuous_update = name.replace("_", " "), False
        drawn = ipywidgets.interactive_output(
            lambda **values: self._show_figure(draw(**values), caption, alt), widgets
        )
        self.display(ipywidgets.VBox([*widgets.values(), drawn]))

    def widget(self, make: Callable[[], Any]) -> Any:
        """Show the widget that `make` returns, and return it. A report leaves it out, and gets None."""
        if is_unattended():
            return None
        self.display(widget := make())
        return widget

    def conclusions(self, paper: str, claims: Claims) -> None:
        """The table of a paper's main conclusions, each judged by some of its `claims`."""
        if self._judges:
            rows = [conclusion_row(paper, each, self.simulated) for each in claims.conclusions.values()]
            self._show({"text/html": conclusions_html(rows)}, kind="conclusions", conclusions=rows)

    def claims(self, claims: Claims) -> None:
        """The claims table, with each verdict computed from this run."""
        if not self._judges:
            return
        rows = [row_of(claim, self.simulated) for claim in claims.values()]
        csv = csv_text(pd.DataFrame(rows))
        self._show({"text/html": claims_html(rows)}, kind="claims", claims=rows, name="claims", csv=csv)

    def _show(self, bundle: dict[str, str] | None = None, **record: Any) -> None:
        self.display({"text/plain": "", **(bundle or {})}, metadata={RECORD: record}, raw=True)

    def _show_figure(self, axes: Any, caption: str, alt: str) -> None:
        figure = np.ravel(np.asarray(axes, dtype=object))[0].figure
        plt.close(figure)
        style.finish(figure)
        figure.set(dpi=DOTS_PER_INCH, facecolor="white")
        # `savefig` would draw everything twice.
        canvas, png = FigureCanvasAgg(figure), io.BytesIO()
        canvas.draw()
        _with_palette(Image.fromarray(np.asarray(canvas.buffer_rgba()))).save(png, "png")
        metadata = {
            "image/png": {"alt": alt, "width": round(100 * figure.get_figwidth())},
            RECORD: {"kind": "figure", "caption": caption, "alt": alt},
        }
        picture = {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": alt}
        self.display(picture, metadata=metadata, raw=True)
        self._show({"text/markdown": caption}, kind="figure caption")


def literal(text: object) -> str:
    """Text that stays text in Markdown: no tag, link, emphasis or maths in it takes effect."""
    return "".join(c if c.isalnum() or c == " " else f"&#{ord(c)};" for c in str(text))


def counted(count: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "walk"), counted(1_200, "value")
    ('1 walk', '1,200 values')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def run_record(parameters: dict[str, Any]) -> dict[str, Any]:
    """The values that the parameters took, and the versions that computed the results."""
    # In a checkout, the installed metadata may be that of an earlier version.
    versions = {"python": platform.python_version(), "fracrepair": __version__}
    versions |= {name: version(name) for name in PACKAGES}
    return {"parameters": {name: repr(value) for name, value in parameters.items()}, "versions": versions}


def record_run(parameters: dict[str, Any]) -> None:
    record = {"kind": "run", **run_record(without_folders(parameters))}
    _display({"text/plain": ""}, metadata={RECORD: record}, raw=True)


def _display(shown: Any, **options: Any) -> None:
    from IPython.display import display

    display(shown, **options)


def _notice(text: str) -> dict[str, str]:
    return {"text/html": f'<p class="alert alert-warning">{html.escape(text)}</p>'}


def _with_palette(picture: Image.Image) -> Image.Image:
    """The picture in its 256 commonest colours, for a smaller file. Pillow's palettes tint the greys."""
    packed = np.asarray(picture).view(np.uint32).ravel()
    places, distinct = pd.factorize(packed)
    colours = distinct.view(np.uint8).reshape(-1, 4)[:, :3]
    palette = colours[np.argsort(-np.bincount(places), kind="stable")[:256]]
    nearest = KDTree(palette).query(colours)[1].astype(np.uint8)
    small = Image.frombytes("P", picture.size, nearest[places].tobytes())
    small.putpalette(palette.tobytes())
    return small
