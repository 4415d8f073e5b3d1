"""An executed notebook as one HTML article that needs no network and no scripts."""

import gc
import re
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import mistune
from latex2mathml.converter import convert
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from fracrepair.report.notebooks import RECORD
from fracrepair.report.outcome import PICTURE, Outcome, records
from fracrepair.report.tables import TEMPLATES

HIDDEN_TAGS = {"hidden", "injected-parameters"}
# Maths as Jupyter finds it. nbconvert has such rules too, but takes seconds to import.
MATHS = r"(?<![$\\])(?P<dollars>\$\$?)(?P<formula>[\s\S]+?)(?<![$\\])(?P=dollars)"
FORMATTER = HtmlFormatter(style="sas")
ANSI_CODES = re.compile(r"\x1b\[.*?[@-~]")
# A cluster's worker may have several threads, and they would share Matplotlib's figures.
ONE_AT_A_TIME = threading.Lock()


class ArticleRenderer(mistune.HTMLRenderer):
    """Jupyter's Markdown with maths as MathML. It collects the sections for the contents."""

    def __init__(self) -> None:
        super().__init__(escape=False)
        self.sections: list[tuple[str, Markup]] = []

    def heading(self, text: str, level: int, **attributes: Any) -> str:
        anchor = _anchor(Markup(text).striptags())
        if level == 2:
            self.sections.append((anchor, Markup(text)))
        return f'<h{level} id="{anchor}">{text}</h{level}>\n'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        """A link to a notebook, or to a heading as Jupyter names it, leads to the same place in the pages."""
        if url and (inner := re.fullmatch(r"(?:(\w+)\.ipynb)?(?:#(.+))?", url)):
            notebook, heading = inner.groups()
            url = (f"{notebook}.html" if notebook else "") + (f"#{_anchor(heading)}" if heading else "")
        return super().link(text, url, title)

    def maths(self, body: str, display: bool) -> str:
        return f'<span class="scroll">{convert(body, display="block")}</span>' if display else convert(body)

    def markdown(self) -> Callable[[str], Markup]:
        def found(inline: Any, match: re.Match, state: Any) -> int:
            token = {"type": "maths", "raw": match["formula"], "attrs": {"display": match["dollars"] == "$$"}}
            state.append_token(token)
            return match.end()

        plugins = ["strikethrough", "table", "url", "task_lists", "def_list"]
        parser = mistune.create_markdown(renderer=self, plugins=plugins)
        parser.inline.register("maths", MATHS, found, before="link")
        return lambda text: Markup(parser(text))


def _highlighted(code: str) -> Markup:
    return Markup(highlight(code, PythonLexer(), FORMATTER))


def _anchor(heading: str) -> str:
    return re.sub(r"\W+", "-", heading.lower()).strip("-")


def notebook_html(executed: Any, outcome: Outcome, with_index: bool = False) -> str:
    """A notebook's report: title, summary and contents first, then the cells with their code folded."""
    cells = [cell for cell in executed.cells if not HIDDEN_TAGS & {*cell.metadata.get("tags", ())}]
    opening = ""
    if cells and cells[0].source.startswith(f"# {outcome.title}") and cells[0].cell_type == "markdown":
        opening = cells.pop(0).source.partition("\n")[2]
    reason = next((record["reason"] for record in records(executed) if record.get("reason")), "")
    link = ("index.html", "All notebooks") if with_index else None
    return _page_html(cells, title=outcome.title, outcome=outcome, opening=opening, reason=reason, link=link)


def report_html(title: str, show: Callable[[Any], None], parameters: dict[str, Any], index: str) -> str:
    """The page of whatever `show` puts on a `Page`, with no notebook. It links to any `index`."""
    import matplotlib

    from fracrepair.report.page import Page, run_record

    outputs: list[dict[str, Any]] = []
    with ONE_AT_A_TIME, matplotlib.rc_context(), warnings.catch_warnings(action="ignore"):
        matplotlib.use("agg")
        page = Page()
        page.display = lambda data, metadata, raw: outputs.append({"data": data, "metadata": metadata})
        show(page)
    _set_modules_aside()
    run = run_record(parameters) | {"source": "The recordings that you gave."}
    link = (index, "All recordings") if index else None
    return _page_html([{"outputs": outputs}], title=title, outcome=run, opening="", link=link)


@cache
def _set_modules_aside() -> None:
    """What outlives the first report is mostly modules. Frozen, they are not searched for garbage again."""
    gc.collect()
    gc.freeze()


def _page_html(cells: list[Any], **context: Any) -> str:
    renderer = ArticleRenderer()
    summaries = [
        output
        for cell in cells
        for output in cell.get("outputs", ())
        if output.get("metadata", {}).get(RECORD, {}).get("kind") == "summary"
    ]
    summaries.sort(key=lambda output: "finding" not in output["metadata"][RECORD])
    tools = {
        "markdown": renderer.markdown(),
        "python": _highlighted,
        "strip_ansi": partial(ANSI_CODES.sub, ""),
        "record_key": RECORD,
    }
    # The body comes first, since rendering it is what finds the sections.
    body = TEMPLATES.get_template("cells.html").render(cells=cells, **tools)
    return TEMPLATES.get_template("page.html").render(
        summaries=[output["data"]["text/markdown"] for output in summaries],
        sections=renderer.sections,
        body=Markup(body),
        code_style=Markup(FORMATTER.get_style_defs(".highlight")),
        **tools,
        **context,
    )


def index_html(outcomes: Sequence[Outcome]) -> str:
    """The front page of a folder: a picture and a finding for each report, and the papers' conclusions."""
    papers: dict[str, list[dict[str, Any]]] = {}
    for outcome in outcomes:
        for row in outcome.conclusions:
            papers.setdefault(row["paper"], []).append(row | {"page": outcome.notebook})
    return TEMPLATES.get_template("index.html").render(
        title="Fractals in heartbeats, and how to repair them",
        outcomes=[outcome for outcome in outcomes if not outcome.is_on_a_cohort],
        on_cohorts=[outcome for outcome in outcomes if outcome.is_on_a_cohort],
        papers=papers,
        tally=_tally,
        picture=PICTURE,
        markdown=ArticleRenderer().markdown(),
    )


def _tally(conclusions: Sequence[dict[str, Any]]) -> str:
    counts = Counter(row["verdict"] for row in conclusions)
    return ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
