"""The package as it is installed, and the direction of its imports."""

import ast
import json
import re
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import numpy as np
import pytest

import fracrepair as fr
from fracrepair.simulate.cohort import heartbeats

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LAYERS = [
    {"checks", "results", "recording", "parallel", "moved"},
    {"scaling", "simulate"},
    {"io"},
    {"detection", "repair"},
    {"analysis"},
    {"plots"},
    {"studies"},
    {"report"},
    {"cli", "__main__"},
]


def test_imports_go_one_way():
    level = {room: number for number, rooms in enumerate(LAYERS) for room in rooms}
    upwards = []
    for path in set((ROOT / "fracrepair").rglob("*.py")) - {ROOT / "fracrepair" / "__init__.py"}:
        room = path.relative_to(ROOT).parts[1].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for parts in ((prefix + alias.name).split(".") for alias in node.names):
                    if parts[0] == "fracrepair" and len(parts) > 1 and level.get(parts[1], 0) > level[room]:
                        upwards.append(f"{path.name} imports {'.'.join(parts)}")
    assert upwards == []


def test_the_public_names_load_no_heavy_library():
    code = "import sys, fracrepair as fr; [getattr(fr, name) for name in fr.__all__]; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "pandas", "wfdb", "IPython", "papermill"} & set(loaded)


def test_the_lists_of_dependencies_agree():
    conda = re.findall(r"^  - (\S+>=\S+)$", (ROOT / "environment.yml").read_text(), re.MULTILINE)
    piped = re.findall(r"^      - (\S+>=\S+)$", (ROOT / "environment.yml").read_text(), re.MULTILINE)
    assert sorted(conda + piped) == sorted(["python>=3.11", *PROJECT["dependencies"]])
    pins = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    pinned = {pin.partition("==")[0].lower().replace("_", "-") for pin in pins}
    assert {requirement.partition(">=")[0] for requirement in PROJECT["dependencies"]} <= pinned


def test_the_versions_agree():
    assert PROJECT["version"] == fr.__version__
    assert f"version: {fr.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def install(source, folder):
    """Install into a new environment that borrows this one's dependencies, so that nothing is fetched."""
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": str(folder)}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    flags = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    subprocess.run([folder / "bin" / "python", "-m", "pip", "install", *flags, source], check=True)
    assert (packages / "fracrepair" / "py.typed").is_file()
    assert len(list((packages / "fracrepair" / "notebooks").glob("*.ipynb"))) == 8
    return lambda *arguments: subprocess.check_output([folder / "bin" / "fracrepair", *arguments], cwd=folder)


@pytest.mark.slow
def test_the_wheel_works_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT], check=True)
    folder = tmp_path / "environment"
    fracrepair = install(next(tmp_path.glob("*.whl")), folder)
    np.savetxt(folder / "beats.txt", 1000 * heartbeats(1_500), fmt="%.0f")

    fracrepair("report", "04", "--data", "simulated")
    fracrepair("lab", "class", "--copy-only")
    printed = fracrepair("analyze", "beats.txt", "--json", "--out", "results")

    assert "Scaling patterns" in (folder / "reports" / "index.html").read_text()
    assert len(list((folder / "class").iterdir())) == 8
    assert "dfa_short" in json.dumps(json.loads(printed))
    assert list((folder / "results").rglob("beats*.html"))


@pytest.mark.slow
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_a_git_url_installs_the_same(tmp_path):
    install(f"git+{ROOT.as_uri()}", tmp_path)("lab", "class", "--copy-only")
    assert len(list((tmp_path / "class").iterdir())) == 8
