"""Every notebook as it is committed, and as it runs on real and on simulated data."""

import ast
import json
import os
import re
from pathlib import Path

import nbformat
import pytest

from fracrepair.cli import main
from fracrepair.report.notebooks import all_notebooks, declared_parameters

each_notebook = pytest.mark.parametrize("path", all_notebooks(), ids=lambda path: path.stem)
# Notebooks 00 to 04 are as many as fit into `make test` on a slow machine.
each_notebook_later_ones_extended = pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, id=path.stem, marks=() if path.stem[:2] <= "04" else pytest.mark.extended)
        for path in all_notebooks()
    ],
)

MOST_WORDS = 2_000


def tags(cell):
    return {*cell.metadata.get("tags", ())}


@each_notebook
def test_it_is_a_lesson_without_outputs(path):
    cells = nbformat.read(path, 4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    parts = ["You will learn", "Time", "Exercise 2.", "## What to remember", "## Replication", "## Sources"]
    places = [text.index(part) for part in parts if path.stem[:2] != "00" or part != "## Replication"]
    assert places == sorted(places)
    assert sum(cell.source.count("page.explorer(") for cell in cells) == (0 if path.stem[:2] == "08" else 1)
    assert {"profile", "data", "seed"} <= set(declared_parameters(path))


@each_notebook
def test_only_methods_and_exercises_lie_open_in_jupyterlab(path):
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            is_open = bool(tags(cell) & {"parameters", "method", "exercise"})
            assert cell.metadata.get("jupyter", {}).get("source_hidden", False) != is_open
            # A folded cell shows its first line.
            assert is_open or cell.source.startswith("# Solution\n" if "solution" in tags(cell) else "# ")


@each_notebook
def test_its_cells_are_short_and_none_stops_the_notebook(path):
    sources = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert max(len(source.splitlines()) for source in sources) <= 70
    assert not re.search(r"\bexit\(|SystemExit|StopExecution", "\n".join(sources))


@each_notebook
def test_it_imports_only_names_that_the_manual_shows(path):
    manual = (Path(__file__).parents[1] / "docs" / "own-notebook.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([\w.]+)` \|(.*)", manual, re.MULTILINE)
    modules = {f"fracrepair.{module}" for module, _ in rows}
    shown = {f"fracrepair.{module}.{name}" for module, text in rows for name in re.findall(r"`(\w+)", text)}
    code = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    nodes = list(ast.walk(ast.parse(code)))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and "fracrepair" in node.module]
    names = {
        each.asname or each.name: f"{node.module}.{each.name}" for node in imports for each in node.names
    }
    used = {
        f"{names[node.value.id]}.{node.attr}"
        for node in nodes
        if isinstance(node, ast.Attribute) and names.get(getattr(node.value, "id", "")) in modules
    }
    assert (used | {*names.values()}) - shown - modules == set()


def assigned(cell):
    """The names that a cell sets at its top level."""
    statements = ast.parse(cell.source).body
    targets = [target for statement in statements for target in getattr(statement, "targets", ())]
    names = {node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)}
    return names | {statement.name for statement in statements if isinstance(statement, ast.FunctionDef)}


@each_notebook
def test_each_exercise_checks_itself_and_its_solution_leaves_the_students_work_alone(path):
    cells = nbformat.read(path, 4).cells
    exercises = [number for number, cell in enumerate(cells) if "exercise" in tags(cell)]
    assert [number + 1 for number in exercises] == [
        n for n, cell in enumerate(cells) if "solution" in tags(cell)
    ]
    for number in exercises:
        question, exercise, solution = cells[number - 1 : number + 2]
        assert question.source.startswith("**Exercise") or "\n**Exercise" in question.source
        assert "page.check(" in exercise.source
        assert "page.check(" in solution.source
        assert not assigned(exercise) & assigned(solution)


@each_notebook
def test_its_links_lead_to_notebooks_and_their_headings(path):
    def text_of(notebook):
        return "\n".join(cell.source for cell in nbformat.read(notebook, 4).cells)

    links = re.findall(r"\]\((\w+\.ipynb)?(?:#([^)]+))?\)", text_of(path))
    assert any(name for name, _ in links)
    for name, anchor in links:
        headings = re.findall(r"^#+ (.*)", text_of(path.with_name(name or path.name)), re.MULTILINE)
        assert not anchor or anchor in [heading.replace(" ", "-") for heading in headings]


@pytest.fixture(autouse=True)
def one_worker(monkeypatch):
    # The tests already fill the cores, and starting workers would only add to that.
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


def run(path, data, out, *options):
    assert main(["report", path.stem, "--data", data, "--out", str(out), *options]) == 0
    outputs = [o for cell in nbformat.read(out / path.name, 4).cells for o in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    outcome = json.loads((out / f"{path.stem}.json").read_text())
    assert len({claim["claim"] for claim in outcome["claims"]}) == len(outcome["claims"])
    assert outcome["claims"] or path.stem[:2] == "00"
    assert all(claim["where"] for claim in outcome["claims"] if claim["published"])
    return outcome


def check_against_pins(outcome):
    """Every claim's verdict and value at `quick`. After a change that should move one, run `make pins`."""
    pins = Path(__file__).with_name("pinned_claims") / f"{outcome['notebook']}.json"
    found = {claim["claim"]: [claim["verdict"], claim["value"]] for claim in outcome["claims"]}
    found |= {row["conclusion"]: [row["verdict"], None] for row in outcome["conclusions"]}
    if os.environ.get("FRACREPAIR_REPIN"):
        rows = (f" {json.dumps(text)}: {json.dumps(pin)}" for text, pin in found.items())
        pins.write_text("{\n" + ",\n".join(rows) + "\n}\n")
    pinned = json.loads(pins.read_text())
    assert {text: pin[0] for text, pin in found.items()} == {text: pin[0] for text, pin in pinned.items()}
    for text, (_, value) in pinned.items():
        assert found[text][1] == (value if value is None else pytest.approx(value, rel=1e-4, abs=1e-6)), text


@pytest.mark.slow
@each_notebook_later_ones_extended
def test_its_real_page_reads_offline_on_a_phone(path, data_folder, browser, tmp_path):
    outcome = run(path, "physionet", tmp_path)
    assert not outcome["simulated"]
    check_against_pins(outcome)
    page = browser.new_context(offline=True, viewport={"width": 375, "height": 700}).new_page()
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / f"{path.stem}.html").as_uri())

    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator("h2").first.inner_text() == "Summary"
    assert page.locator("details[open]").count() == 0
    assert page.locator("figure").count() == page.locator("figcaption").count() > 2
    assert page.evaluate("[...document.images].every(image => image.naturalWidth && image.alt.length > 20)")
    picture = page.locator("figure img").first
    picture.click()
    assert picture.bounding_box()["width"] > 700
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    anchors = page.eval_on_selector_all("a[href^='#']", "links => links.map(link => link.hash.slice(1))")
    assert set(anchors) <= set(page.eval_on_selector_all("[id]", "elements => elements.map(e => e.id)"))
    # Solutions that a student's parameters could upset do not assert, so they are checked here.
    assert all("Right." in solution for solution in page.locator("details.solution").all_text_contents())
    text = page.inner_text("main")
    assert "$" not in text
    assert "run the cell" not in text
    # The first of each of these lines is in the contents.
    lesson_end = list(re.finditer(r"^(Replication|Sources)$", text, re.MULTILINE))
    assert len(text[: lesson_end[len(lesson_end) // 2].start()].split()) <= MOST_WORDS

    page.get_by_role("link", name="All notebooks").click()
    page.wait_for_load_state()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator("article img").evaluate("image => image.naturalWidth") > 0
    assert len(page.locator("article p").inner_text().split(". ")) == 1


@pytest.mark.slow
@pytest.mark.extended
@each_notebook
def test_it_runs_without_any_data_and_says_so(path, tmp_path, monkeypatch):
    monkeypatch.delenv("FRACREPAIR_DATA", raising=False)
    few = [name for name in ("runs", "repeats") if name in declared_parameters(path)]
    outcome = run(path, "auto", tmp_path, *(word for name in few for word in ("-p", name, "3")))
    assert outcome["simulated"]
    assert "Simulated data." in (tmp_path / "index.html").read_text()
