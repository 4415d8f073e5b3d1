"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import fracrepair as fr
from fracrepair.cli import main
from fracrepair.report.outcome import stored_outcomes
from fracrepair.simulate.cohort import heartbeats

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def save(name, beats):
    Path(name).parent.mkdir(exist_ok=True)
    np.savetxt(name, 1000 * beats, fmt="%.0f", header="RR (ms)", comments="")


@pytest.fixture
def own_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(("recording.csv", "exports/a.csv", "exports/b.csv")):
        save(name, heartbeats(1_500, rng=seed))
    Path("study").mkdir()
    rows = [f"{subject},{1000 * x:.0f}\n" for subject in (1, 2) for x in heartbeats(400, rng=subject)]
    Path("stacked.csv").write_text("ID,RR (ms)\n" + "".join(rows))
    # A page shows a list as a csv block, under a line that ends with the file's name.
    for page in PAGES:
        for name, text in re.findall(
            r"`([\w/]+\.csv)`:\n\n```csv\n(.*?)```", page.read_text("utf-8"), re.DOTALL
        ):
            Path(name).write_text(text)
    # The manual shows a design's first rows. Its models need more subjects, each with a level of their own.
    with Path("study/groups.csv").open("a") as design:
        for number in range(1, 21):
            save(f"study/s{number}.csv", (0.8 + number % 7 / 10) * heartbeats(1_000, rng=number))
            if number > 4:
                group, sex = ("patient", "control")[number % 2], "fm"[number % 3 % 2]
                design.write(f"s{number}.csv,{group},s{number},{30 + 7 * number % 40},{sex}\n")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples_run(page, own_files, request):
    code = "\n".join(blocks(page, "python"))
    if "load_physionet" in code:
        request.getfixturevalue("data_folder")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", module="statsmodels")
        exec(compile(code, page.name, "exec"), names := {})
    if page.name == "groups.md":
        assert (names["plain"].nobs, names["mixed"].nobs, names["mixed"].converged) == (20, 40, True)
        assert np.isfinite([*names["plain"].pvalues, *names["mixed"].pvalues]).all()


@pytest.mark.slow
@pytest.mark.extended
def test_analyze_commands_run(own_files):
    lines = {line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()}
    commands = [
        shlex.split(line, comments=True)[1:]
        for line in sorted(lines)
        if line.startswith("fracrepair analyze")
    ]
    assert commands
    assert [main(command) for command in commands] == [0] * len(commands)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_can_be_pasted_into_zsh(page):
    """At its prompt, # starts no comment, and a pattern that matches no file is an error."""
    commands = "".join(blocks(page, "sh") + blocks(page, "console"))
    assert re.findall(r".*[#\[*?!].*", re.sub(r'"[^"!]*"', "", commands)) == []


def test_the_api_page_has_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in fr.__all__ if f"fr.{name}" not in text] == []


def test_the_readme_counts_the_published_verdicts():
    rows = re.findall(
        r"^\| .+? \| (\d\d)(?: to (\d\d))? \| (.+?) \|$", PAGES[0].read_text("utf-8"), re.MULTILINE
    )
    outcomes = stored_outcomes(ROOT / "reports" / "published")
    assert len(rows) == 4
    for first, last, counts in rows:
        own = [outcome for outcome in outcomes if first <= outcome.notebook[:2] <= (last or first)]
        published = Counter(row["verdict"] for outcome in own for row in outcome.conclusions)
        assert set(counts.split(", ")) == {f"{count} {verdict}" for verdict, count in published.items()}
