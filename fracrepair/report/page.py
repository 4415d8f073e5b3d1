"""What a notebook shows: figures, tables, computed prose and claims.

Every output displays in JupyterLab as it is, and carries a record in its metadata from which the report's
page and CSV files are built. So a notebook itself writes no files.
"""

from __future__ import annotations

import base64
import html
import inspect
import io
import os
import platform
from collections.abc import Callable, Iterable
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, TypeVar

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from scipy.spatial import KDTree

from fracrepair import __version__
from fracrepair.checks import check_choice, check_count
from fracrepair.io.files import csv_text
from fracrepair.io.physionet import DATA_CHOICES
from fracrepair.plots import style
from fracrepair.report.exercise import RIGHT, Exercise
from fracrepair.report.notebooks import PROFILES, RECORD, STATIC_VARIABLE, without_folders
from fracrepair.report.tables import claims_html, conclusions_html, table_html
from fracrepair.report.verdicts import Conclusion, conclusion_row, row_of

if TYPE_CHECKING:
    from fracrepair.report.cohort import Cohort
    from fracrepair.studies.claims import Claim
    from fracrepair.studies.cohorts import Source

PACKAGES = ("numpy", "scipy", "numba", "pandas", "matplotlib", "wfdb", "papermill")
DOTS_PER_INCH = 150

UNANSWERED = "*Write your answer above, and run the cell to check it.*"
TRY_IT = "*`fracrepair lab --student` checks your answer.*"
Value = TypeVar("Value")


class EndOfReport(Exception):
    """Stops "Run all" in JupyterLab, and papermill, with one line and no traceback."""

    def _render_traceback_(self) -> list[str]:
        return ["The report ends here. The cells below are the lesson, which runs only without a cohort."]


# At an error of this name, papermill stops without failing. IPython would warn of a true SystemExit.
EndOfReport.__name__ = "SystemExit"


class Page:
    """A notebook's profile, data source and outputs."""

    def __init__(self, profile: str = "quick", data: str = "auto", seed: int = 0) -> None:
        check_choice("profile", profile, PROFILES)
        check_choice("data", data, DATA_CHOICES)
        check_count("seed", seed, low=0)
        self.profile, self.data, self.seed = profile, data, seed
        self.simulated = self._is_report = False
        self._figures = self._tables = 0
        self.display: Callable[..., Any] = _display  # a report with no notebook collects its outputs instead
        style.use()

    def choose(self, given: Value | None, quick: Value, paper: Value) -> Value:
        """The parameter if it was given, else the profile's value."""
        if given is not None:
            return given
        return quick if self.profile == "quick" else paper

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

        cohorts, self._is_report = open_cohorts(cohort, other_cohort, reading), True
        title = title.format(" and ".join(each.name for each in cohorts))
        self._show({"text/markdown": f"# {literal(title)}"}, kind="title", title=title)
        self._show(
            kind="source", description="; ".join(each.source for each in cohorts), simulated=False, reason=""
        )
        return cohorts

    def left_out(self, *cohorts: Cohort) -> None:
        """The section of a report that lists each recording that it could not use, and why."""
        rows = [(each.name, name, why) for each in cohorts for name, why in each.left_out.items()]
        self.say("## Recordings left out")
        if not rows:
            return self.say("None was left out.")
        table = pd.DataFrame(rows, columns=["cohort", "recording", "reason"])
        self.table(table, "left_out", "Each recording that was left out, and why.")
        self.summary(f"[Recordings left out](#Recordings-left-out): {len(rows):,}.")

    def end_report(self) -> None:
        """Stop before the lesson if this page is a report, which `fracrepair report` does by itself."""
        if self._is_report:
            raise EndOfReport

    def say(self, markdown: str) -> None:
        """Prose with this run's numbers in it."""
        self._show({"text/markdown": inspect.cleandoc(markdown)}, kind="prose")

    def finding(self, markdown: str) -> None:
        """This run's main finding in one sentence. The top of the report and the index repeat it."""
        sentence = " ".join(markdown.split())
        self._show({"text/markdown": f"**{sentence}**"}, kind="summary", finding=sentence)

    def summary(self, markdown: str) -> None:
        """This run's findings, which the report moves to the top."""
        self._show({"text/markdown": inspect.cleandoc(markdown)}, kind="summary")

    def warn(self, text: str) -> None:
        """A prominent notice in plain text."""
        self._show(_notice(text), kind="warning")

    def exercise(self, hint: str, **fields: Any) -> Exercise:
        """An `Exercise`, so that a notebook needs no other import."""
        return Exercise(hint, **fields)

    def check(self, answer: Any, exercise: Exercise) -> bool:
        """Tell a student whether an answer is right."""
        verdict = exercise.verdict(answer)
        self.say(verdict or (TRY_IT if os.environ.get(STATIC_VARIABLE) else UNANSWERED))
        if verdict == RIGHT and exercise.follow_up:
            found = html.escape(exercise.follow_up(answer))
            self._show({"text/html": f"<details><summary>What you should find</summary>{found}</details>"})
        return verdict == RIGHT

    def figure(self, axes: Any, caption: str, alt: str) -> None:
        """Show the figure that holds `axes`, numbered, with a Markdown caption and alt text."""
        self._figures += 1
        self._show_figure(axes, f"**Figure {self._figures}.** {inspect.cleandoc(caption)}", alt)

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
            self._tables += 1
            self._show(
                {"text/markdown": f"**Table {self._tables}.** {inspect.cleandoc(caption)}"}, kind="caption"
            )
        shown = {"text/html": table_html(table, digits, stacked)} if show else None
        self._show(shown, kind="table", name=name, csv=csv_text(table))

    def explorer(self, draw: Callable[..., Any], caption: str, alt: str, **controls: Any) -> None:
        """Controls for `draw`, which returns Axes and has a default for each. A report shows those defaults.

        A control is a tuple (lowest, highest, step) for a slider, or a list for a menu.
        """
        defaults = {name: inspect.signature(draw).parameters[name].default for name in controls}
        if os.environ.get(STATIC_VARIABLE):
            settings = ", ".join(f"`{name}` = {value}" for name, value in defaults.items())
            self.figure(draw(), f"{caption} *Shown at {settings}; `fracrepair lab` opens the controls.*", alt)
            return
        import ipywidgets

        widgets = {
            name: ipywidgets.interactive.widget_from_abbrev(control, defaults[name])
            for name, control in controls.items()
        }
        for name, widget in widgets.items():
            widget.description, widget.continuous_update = name.replace("_", " "), False
        drawn = ipywidgets.interactive_output(
            lambda **values: self._show_figure(draw(**values), caption, alt), widgets
        )
        self.display(ipywidgets.VBox([*widgets.values(), drawn]))

    def widget(self, make: Callable[[], Any]) -> None:
        """Show the widget that `make` returns. A report leaves it out."""
        if not os.environ.get(STATIC_VARIABLE):
            self.display(make())

    def claim(self, text: str, published: str, value: float, **fields: Any) -> Claim:
        """A `Claim`, so that a notebook needs no other import."""
        from fracrepair.studies.claims import Claim

        return Claim(text, published, value, **fields)

    def conclusion(self, text: str, where: str, found: str, *rests_on: str) -> Conclusion:
        """A `Conclusion`, so that a notebook needs no other import."""
        return Conclusion(text, where, found, rests_on)

    def conclusions(self, paper: str, claims: Iterable[Claim], *conclusions: Conclusion) -> None:
        """The table of a paper's main conclusions, each judged by some of its `claims`."""
        judged = [row_of(claim, self.simulated) for claim in claims]
        rows = [conclusion_row(paper, conclusion, judged) for conclusion in conclusions]
        self._show({"text/html": conclusions_html(rows)}, kind="conclusions", conclusions=rows)

    def claims(self, claims: Iterable[Claim]) -> None:
        """The claims table, with each verdict computed from this run."""
        rows = [row_of(claim, self.simulated) for claim in claims]
        csv = csv_text(pd.DataFrame(rows))
        self._show({"text/html": claims_html(rows)}, kind="claims", claims=rows, name="claims", csv=csv)

    def _show(self, bundle: dict[str, str] | None = None, **record: Any) -> None:
        self.display({"text/plain": "", **(bundle or {})}, metadata={RECORD: record}, raw=True)

    def _show_figure(self, axes: Any, caption: str, alt: str) -> None:
        figure = np.ravel(np.asarray(axes, dtype=object))[0].figure
        plt.close(figure)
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
