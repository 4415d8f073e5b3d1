import io
import json
import re
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import fracrepair as fr
from fracrepair.cli import main
from fracrepair.report.notebooks import all_notebooks
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.faults import premature


def test_a_students_edits_are_kept(tmp_path):
    edited = tmp_path / all_notebooks()[0].name
    edited.write_text("mine")
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    assert edited.read_text() == "mine"
    assert len(list(tmp_path.iterdir())) == len(all_notebooks())


def test_a_students_copies_hold_no_solution_and_need_none(tmp_path):
    assert main(["lab", str(tmp_path), "--student", "--copy-only"]) == 0
    for notebook in all_notebooks():
        whole, copy = (nbformat.read(path, 4) for path in (notebook, tmp_path / notebook.name))
        nbformat.validate(copy)
        assert copy.cells == [cell for cell in whole.cells if not cell.source.startswith("# Solution")]
        assert len(copy.cells) < len(whole.cells)
    undefined_names = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821", tmp_path]
    subprocess.run(undefined_names, check=True)


def test_solutions_that_are_already_in_the_folder_are_pointed_out(tmp_path, capsys):
    main(["lab", str(tmp_path / "new"), "--student", "--copy-only"])
    assert capsys.readouterr().err == ""
    main(["lab", str(tmp_path), "--copy-only"])
    main(["lab", str(tmp_path), "--student", "--copy-only"])
    assert "still hold solutions" in capsys.readouterr().err


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """The address of `fracrepair lab` on loopback, with its own settings and no update check."""
    settings = {
        "ServerApp": {"ip": "127.0.0.1"},
        "LabApp": {
            "news_url": None,
            "check_for_updates_class": "jupyterlab.handlers.announcements.NeverCheckForUpdate",
            "extension_manager": "readonly",
        },
    }
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    (tmp_path / "jupyter_server_config.json").write_text(json.dumps(settings))
    (tmp_path / "jupyter_lab_config.json").write_text(json.dumps(settings))
    command = [
        sys.executable,
        "-m",
        "fracrepair",
        "lab",
        str(tmp_path / "class"),
        "--student",
        "--no-browser",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield next(
                m for line in server.stderr if (m := re.search(r"(http://127.0.0.1:\d+/lab)(\?\S+)", line))
            )
        finally:
            server.terminate()
            server.communicate()


def run_all(lab, browser, name):
    from playwright.sync_api import TimeoutError as BrowserTimeout

    page = browser.new_page(viewport={"width": 1200, "height": 12_000})
    page.set_default_timeout(180_000)
    page.goto(f"{lab[1]}/tree/{name}{lab[2]}")
    idle = page.get_by_text("Python 3 (ipykernel) | Idle")
    try:
        idle.wait_for(state="attached", timeout=45_000)
    except BrowserTimeout:  # now and then, JupyterLab's first connection to a new kernel never settles
        page.reload()
        idle.wait_for(state="attached")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    return page


def complaints(page):
    return page.locator("[data-mime-type='application/vnd.jupyter.stderr']").all_inner_texts()


@pytest.mark.slow
def test_a_student_runs_the_first_hour_in_jupyterlab(lab, browser):
    from playwright.sync_api import expect

    page = run_all(lab, browser, "00_first_hour.ipynb")
    expect(page.get_by_text("in the place of the three dots")).to_have_count(3, timeout=180_000)
    assert not any("page.figure" in text for text in page.locator(".cm-content:visible").all_inner_texts())

    figure = page.locator(".widget-output img")
    before = figure.get_attribute("src")
    readout = page.locator(".widget-readout").first
    readout.fill("1.4")
    readout.press("Enter")
    expect(figure).not_to_have_attribute("src", before, timeout=60_000)

    page.locator(".cm-line", has_text="return ...  # replace the dots with your code").click()
    page.keyboard.press("Home")
    page.keyboard.type("return 60 / intervals.mean()  # ")
    page.keyboard.press("Control+Enter")
    page.get_by_text("Right.", exact=True).wait_for()
    page.get_by_text("What you should find").click()
    expect(page.get_by_text("times a minute.").last).to_be_visible()

    cell = page.locator(".jp-Cell", has_text="Figure 2.")
    cell.locator(".jp-OutputArea img").evaluate("image => image.id = 'first'")
    cell.locator(".jp-OutputArea img").click()
    page.keyboard.press("Control+Enter")
    expect(page.locator("#first")).to_have_count(0)
    expect(cell).to_contain_text("Figure 2. What steers", timeout=60_000)
    assert complaints(page) == []


def open_review(lab, browser, folder, code):
    cell = nbformat.v4.new_code_cell(f"import fracrepair as fr\n{code}")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), folder / "mine.ipynb")
    page = run_all(lab, browser, "mine.ipynb")
    return page, page.locator(".jp-OutputArea")


def restart_and_run_all(page):
    page.get_by_role("menuitem", name="Kernel", exact=True).click()
    page.get_by_text("Restart Kernel and Run All Cells").click()
    page.get_by_role("button", name="Confirm Kernel Restart").click()


def press(widget, name, then):
    from playwright.sync_api import expect

    widget.get_by_role("button", name=name).click()
    expect(widget).to_contain_text(then, timeout=60_000)


def go_to(widget, position):
    from playwright.sync_api import expect

    widget.get_by_label("Position").fill(str(position))
    widget.get_by_label("Position").press("Enter")
    expect(widget).to_contain_text(re.compile(rf"[Pp]osition {position:,}\."), timeout=60_000)


@pytest.mark.slow
@pytest.mark.extended
def test_a_review_is_made_saved_and_applied_again(lab, browser, tmp_path):
    from playwright.sync_api import expect

    beats = premature(heartbeats(600), [400])[0]
    beats[203] *= 2
    recording = tmp_path / "class" / "beats.txt"
    np.savetxt(recording, 1000 * beats, fmt="%.0f")
    page, widget = open_review(lab, browser, recording.parent, "fr.analyze('beats.txt').review()")
    expect(widget).to_contain_text("position 203.", timeout=180_000)
    picture = widget.locator("img").get_attribute("src")

    def saved():
        return fr.analyze(recording, decisions=recording.with_name("decisions.json"))

    widget.get_by_role("button", name="Good").dblclick()
    expect(widget).to_contain_text("positions 399 to 400.", timeout=60_000)
    expect(widget.locator("img")).not_to_have_attribute("src", picture)
    press(widget, "Save", "Saved the decisions on 1 value(s)")
    press(widget, "Bad", "With 3 value(s) decided")
    press(widget, "Undo", "With 1 value(s) decided")

    restart_and_run_all(page)
    expect(widget).to_contain_text("decisions.json holds 1 earlier decision(s)", timeout=180_000)
    press(widget, "Resume", "With 1 value(s) decided")
    expect(widget).to_contain_text("positions 399 to 400.")
    go_to(widget, 471)
    press(widget, "Bad", "With 2 value(s) decided")
    press(widget, "Save", "Saved the decisions on 2 value(s)")

    assert saved().decisions == {203: "good", 471: "bad"}
    expect(widget).to_contain_text(f"exponent is {saved().exponents['dfa_short']}.")
    assert complaints(page) == []


@pytest.mark.slow
@pytest.mark.extended
def test_a_review_with_nothing_flagged_shows_the_present_influence(lab, browser, tmp_path):
    from playwright.sync_api import expect

    # Two large values share a box, so the second matters more once the first is repaired.
    spikes = np.random.default_rng(0).uniform(0.1, 0.3, 300)
    spikes[[150, 153]] = 3.0, 1.5
    recording = tmp_path / "class" / "spikes.txt"
    np.savetxt(recording, spikes, fmt="%.4f")
    code = "fr.analyze('spikes.txt', series='spikes').review()"
    page, widget = open_review(lab, browser, recording.parent, code)
    expect(widget).to_contain_text("No value is flagged or doubtful", timeout=180_000)

    def stated_influence():
        go_to(widget, 153)
        return float(re.search(r"by about (\d\.\d+)", widget.inner_text())[1])

    def exponent(*bad):
        decisions = dict.fromkeys(bad, "bad")
        return fr.analyze(recording, series="spikes", decisions=decisions).exponents["dfa"].value

    at_first = stated_influence()
    go_to(widget, 150)
    press(widget, "Bad", "With 1 value(s) decided")
    present, change = stated_influence(), abs(exponent(150, 153) - exponent(150))
    assert present == pytest.approx(change, rel=0.2)
    assert at_first != pytest.approx(change, rel=0.3)
    press(widget, "Save", "Saved the decisions on 1 value(s)")

    restart_and_run_all(page)
    expect(widget).to_contain_text("decisions.json holds 1 earlier decision(s)", timeout=180_000)
    press(widget, "Resume", "With 1 value(s) decided")
    assert stated_influence() == present
    assert complaints(page) == []


def dots_on_spikes(widget):
    """For each dot in the strip on the screen, the share of 30 rows under it that the trace crosses."""
    picture = Image.open(io.BytesIO(widget.locator("img").screenshot())).convert("RGB")
    pixels = np.asarray(picture, int)[: picture.height // 3]
    dots, _ = ndimage.label(np.abs(pixels - (0x00, 0x72, 0xB2)).sum(axis=2) < 40)
    centres = ndimage.center_of_mass(dots > 0, dots, range(1, dots.max() + 1))
    _, *centres = [(round(row), round(column)) for row, column in centres]  # the first is the legend's
    is_trace = pixels.max(axis=2) < 150
    return [
        is_trace[row + 5 : row + 35, column - 3 : column + 4].any(axis=1).mean() for row, column in centres
    ]


@pytest.mark.slow
@pytest.mark.extended
def test_a_review_shows_the_ecg_at_both_ends_of_a_record(lab, browser, tmp_path, data_folder):
    from playwright.sync_api import expect

    page, widget = open_review(
        lab, browser, tmp_path / "class", "fr.analyze(fr.load_physionet('mitdb', '100')).review()"
    )
    expect(widget).to_contain_text("1 of", timeout=180_000)
    for position in (12, 2266):
        picture = widget.locator("img").get_attribute("src")
        go_to(widget, position)
        expect(widget.locator("img")).not_to_have_attribute("src", picture)
        heights = dots_on_spikes(widget)
        assert len(heights) >= 7
        assert min(heights) > 0.7
    press(widget, "Bad", "With 1 value(s) decided")
    assert complaints(page) == []
