import json
import re
import subprocess
import sys

import pytest

from fracrepair.cli import main
from fracrepair.report.notebooks import all_notebooks


def test_a_students_edits_are_kept(tmp_path):
    edited = tmp_path / all_notebooks()[0].name
    edited.write_text("mine")
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    assert edited.read_text() == "mine"
    assert len(list(tmp_path.iterdir())) == len(all_notebooks())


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
    command = [sys.executable, "-m", "fracrepair", "lab", str(tmp_path / "class"), "--no-browser"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield next(
                m for line in server.stderr if (m := re.search(r"(http://127.0.0.1:\d+/lab)(\?\S+)", line))
            )
        finally:
            server.terminate()
            server.communicate()


@pytest.mark.slow
def test_an_explorer_responds_in_jupyterlab(lab, browser):
    from playwright.sync_api import expect

    page = browser.new_page(viewport={"width": 1200, "height": 40_000})
    page.set_default_timeout(180_000)
    page.goto(f"{lab[1]}/tree/04_dfa_scaling_patterns.ipynb{lab[2]}")
    page.get_by_text("Python 3 (ipykernel) | Idle").wait_for(state="attached")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    page.locator("table.claims").first.wait_for()

    figure = page.locator(".widget-output img")
    before = figure.get_attribute("src")
    readout = page.locator(".widget-readout").first
    readout.fill("100")
    readout.press("Enter")
    expect(figure).not_to_have_attribute("src", before, timeout=60_000)
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
