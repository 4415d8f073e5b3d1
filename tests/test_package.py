"""The package as it is installed, and the direction of its imports."""

import ast
import graphlib
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import distributions
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import fracrepair as fr
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.faults import premature

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
NOTEBOOKS = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))
LAYERS = [
    {"checks", "results", "recording", "parallel", "kernels", "series"},
    {"scaling", "simulate"},
    {"io"},
    {"detection", "repair"},
    {"analysis"},
    {"plots", "exercises"},
    {"studies"},
    {"report"},
    {"cli", "__main__"},
]


def test_imports_go_one_way():
    level = {subpackage: number for number, layer in enumerate(LAYERS) for subpackage in layer}
    upwards = []
    for path in set((ROOT / "fracrepair").rglob("*.py")) - {ROOT / "fracrepair" / "__init__.py"}:
        subpackage = path.relative_to(ROOT).parts[1].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for parts in ((prefix + alias.name).split(".") for alias in node.names):
                    if (
                        parts[0] == "fracrepair"
                        and len(parts) > 1
                        and level.get(parts[1], 0) > level[subpackage]
                    ):
                        upwards.append(f"{path.name} imports {'.'.join(parts)}")
    assert upwards == []


def python(code, *arguments, **options):
    """What a fresh interpreter prints."""
    return subprocess.check_output([sys.executable, "-c", code, *arguments], text=True, **options)


def test_the_public_names_load_no_heavy_library():
    code = "import sys, fracrepair as fr; [getattr(fr, name) for name in fr.__all__]; print(*sys.modules)"
    assert not {"matplotlib", "pandas", "wfdb", "IPython", "papermill"} & set(python(code).split())


def test_the_error_can_be_named_straight_after_the_import():
    assert python("import fracrepair as fr; print(issubclass(fr.checks.InputError, ValueError))") == "True\n"


@pytest.mark.parametrize("name", [name for name in fr.__all__ if inspect.isfunction(getattr(fr, name))])
def test_a_public_function_is_documented(name):
    text = inspect.getdoc(getattr(fr, name))
    sections = dict(re.findall(r"^(\w+)\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", text, re.MULTILINE | re.DOTALL))
    assert {"Parameters", "Returns", "Examples"} <= set(sections)
    assert ">>> " in sections["Examples"]
    headings = " ".join(re.findall(r"^\S[^:\n]*", sections["Parameters"], re.MULTILINE))
    assert set(inspect.signature(getattr(fr, name)).parameters) <= set(re.findall(r"\w+", headings))


@pytest.mark.slow
def test_a_users_own_analysis_imports_nothing_from_the_studies(tmp_path):
    # Every interpreter that starts, the report's kernel included, notes what it imports from the package.
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\n"
        "class Spy:\n"
        "    def find_spec(self, name, path, target=None):\n"
        "        if name.startswith('fracrepair.'):\n"
        f"            with open({str(tmp_path / 'imported')!r}, 'a') as file: print(name, file=file)\n"
        "sys.meta_path.insert(0, Spy())\n"
    )
    np.savetxt(tmp_path / "beats.txt", 1000 * premature(heartbeats(1_500), [700])[0], fmt="%.0f")
    code = (
        "import fracrepair as fr, fracrepair.cli as cli; fr.analyze(fr.read('beats.txt'));"
        "raise SystemExit(cli.main(['analyze', 'beats.txt', '--out', 'results']))"
    )
    python(code, cwd=tmp_path, env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])})
    imported = (tmp_path / "imported").read_text().split()
    assert "fracrepair.report.page" in imported
    assert [name for name in imported if name.startswith("fracrepair.studies")] == []


@pytest.mark.slow
def test_it_runs_where_neither_the_package_nor_the_home_can_be_written_to(tmp_path):
    # Files stand where the folders would be made, since permissions do not stop root.
    shutil.copytree(
        ROOT / "fracrepair", tmp_path / "fracrepair", ignore=shutil.ignore_patterns("__pycache__")
    )
    for module in tmp_path.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "scratch").mkdir()
    environment = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "scratch")}
    code = (
        "import sys, numba, numpy, fracrepair as fr; print(fr.__file__); sys.stderr = sys.stdout;"
        "print(fr.dfa(numpy.random.default_rng(0).normal(size=5000)).exponent)"
    )
    package, notice, exponent = python(code, cwd=tmp_path, env=environment).splitlines()
    assert "in each run" in notice
    assert Path(package).is_relative_to(tmp_path)
    assert float(exponent) == pytest.approx(0.5, abs=0.06)
    assert list((tmp_path / "scratch").iterdir()) == []


def test_the_lists_of_dependencies_agree():
    conda = re.findall(r"^  - (\S+>=\S+)$", (ROOT / "environment.yml").read_text(), re.MULTILINE)
    piped = re.findall(r"^      - (\S+>=\S+)$", (ROOT / "environment.yml").read_text(), re.MULTILINE)
    assert sorted(conda + piped) == sorted(["python>=3.11", *PROJECT["dependencies"]])
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    here = [pin for pin in pins if not pin.marker or pin.marker.evaluate()]
    pinned = {pin.name.lower().replace("_", "-"): str(pin.specifier) for pin in here}
    assert len(pinned) == len(here)
    assert all(re.fullmatch(r"==[\w.]+", str(pin.specifier)) for pin in pins)
    for needed in map(Requirement, PROJECT["dependencies"]):
        assert pinned[needed.name].removeprefix("==") in needed.specifier


def test_the_pins_that_are_installed_allow_every_python_that_the_project_does():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    installed = {(each.name, f"=={each.version}"): each for each in distributions()}
    refused = []
    for version in ("3.11.0", "3.12.0", "3.13.0", "3.14.0"):
        for pin in pins:
            applies = not pin.marker or pin.marker.evaluate({"python_full_version": version})
            found = installed.get((pin.name, str(pin.specifier)))
            if applies and found and version not in SpecifierSet(found.metadata.get("Requires-Python", "")):
                refused.append((pin.name, version))
    assert refused == []


def test_the_versions_agree():
    assert PROJECT["version"] == fr.__version__
    assert f"version: {fr.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def install(source, folder):
    """Install into a new environment that borrows this one's dependencies, so that nothing is fetched."""
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": str(folder)}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    flags = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    subprocess.run([folder / "bin" / "python", "-I", "-m", "pip", "install", *flags, source], check=True)
    assert (packages / "fracrepair" / "py.typed").is_file()
    assert sorted(path.name for path in (packages / "fracrepair" / "notebooks").glob("*.ipynb")) == NOTEBOOKS
    # Numba reuses a kernel only if its source is the same, so this spares the compiling and hides nothing.
    for kernel in (ROOT / "fracrepair").rglob("__pycache__/*.nb[ci]"):
        copy = packages / kernel.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(kernel, copy)


def run_in(folder, program, *arguments):
    """What a program of that environment prints, with no way to the checkout."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["LOKY_MAX_CPU_COUNT"] = "1"
    command = [folder / "bin" / program, *arguments]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """An environment with the built wheel in it."""
    built = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "--outdir", built, ROOT], check=True)
    install(next(built.glob("*.whl")), built / "environment")
    return built / "environment"


@pytest.mark.slow
@pytest.mark.extended
def test_the_wheel_works_outside_the_checkout(wheel):
    np.savetxt(wheel / "beats.txt", 1000 * heartbeats(1_500), fmt="%.0f")

    run_in(wheel, "fracrepair", "report", "04", "--data", "simulated")
    run_in(wheel, "fracrepair", "lab", "class", "--copy-only")
    printed = run_in(wheel, "fracrepair", "analyze", "beats.txt", "--json", "--out", "results")

    assert "Scaling patterns" in (wheel / "reports" / "index.html").read_text()
    assert sorted(path.name for path in (wheel / "class").iterdir()) == NOTEBOOKS
    assert "dfa_short" in json.dumps(json.loads(printed))
    assert list((wheel / "results").rglob("beats*.html"))


@pytest.mark.slow
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
@pytest.mark.extended
def test_a_git_url_installs_the_same(tmp_path):
    install(f"git+{ROOT.as_uri()}", tmp_path)
    run_in(tmp_path, "fracrepair", "lab", "class", "--copy-only")
    assert sorted(path.name for path in (tmp_path / "class").iterdir()) == NOTEBOOKS


def test_the_modules_of_one_recording_import_each_other_in_no_circle():
    folder, imports = ROOT / "fracrepair" / "analysis", {}
    for path in [*folder.glob("*.py"), *folder.glob("measures/*.py"), *folder.glob("over_time/*.py")]:
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        nodes = ast.walk(ast.parse(path.read_text()))
        imports[name] = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("fracrepair.analysis.plan") < order.index("fracrepair.analysis.treatment")
