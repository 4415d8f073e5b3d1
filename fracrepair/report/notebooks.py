"""Which notebooks there are, and which parameters they take."""

import ast
import difflib
import hashlib
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fracrepair.checks import InputError, check_choice, check_count, invalid
from fracrepair.io.files import PACKAGE, cache_folder, write_text
from fracrepair.io.physionet import DATA_CHOICES

PROFILES = ("quick", "paper")
# The key in an output's metadata under which a notebook leaves a record for its report.
RECORD = "fracrepair"
# With either of these parameters, a page is a report on that data. Its name has the data's, after the mark.
COHORTS, COHORT_MARK = ("cohort", "other_cohort"), "--"


def all_notebooks() -> list[Path]:
    """The notebooks inside the installed package, or beside it in a checkout."""
    folder = PACKAGE / "notebooks"
    return sorted((folder if folder.is_dir() else PACKAGE.parent / "notebooks").glob("*.ipynb"))


def find_notebook(name: str | Path) -> Path:
    """A notebook by number ("04"), by name ("dfa_scaling_patterns"), or by the path of any .ipynb file."""
    if Path(name).suffix == ".ipynb" and Path(name).is_file():
        return Path(name)
    for path in all_notebooks():
        if str(name).zfill(2) in (path.name, path.stem, *path.stem.split("_", 1)):
            return path
    raise invalid("NOTEBOOK", str(name), "one of " + ", ".join(path.stem for path in all_notebooks()))


def is_lesson(cell: Any) -> bool:
    """Whether a cell is left out of the report on a user's own data."""
    return bool({"lesson", "exercise", "solution"} & {*cell["metadata"].get("tags", ())})


def declared_parameters(notebook: Path) -> dict[str, str]:
    """Each name in the parameters cell with its annotation, or with the type of its default."""
    declared = {}
    for name, annotation, default in _parameters(notebook):
        if annotation or default is not None:
            # Notebooks write Optional, since papermill cannot read a "|".
            declared[name] = re.sub(r"^Optional\[(.*)\]$", r"\1 | None", annotation or type(default).__name__)
    return declared


def _parameters(notebook: Path) -> Iterator[tuple[str, str, Any]]:
    """The name, the annotation and the default of each. A default that is no constant is None."""
    try:
        cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
        tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", ())]
        statements = ast.parse("".join(tagged[0]["source"])).body if tagged else []
    except (ValueError, KeyError, TypeError, SyntaxError) as error:
        raise InputError(f"{notebook} is not a readable notebook ({error}). Save it again.") from None
    for statement in statements:
        match statement:
            case ast.AnnAssign(target=ast.Name(id=name), annotation=annotation, value=value):
                yield name, ast.unparse(annotation), value.value if isinstance(value, ast.Constant) else None
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.Constant(value=default)):
                yield name, "", default


def chosen_cohorts(notebook: Path, parameters: Mapping[str, Any]) -> list[str]:
    """The data that a run is a report on. There is none if it is the lesson."""
    values = {name: default for name, _, default in _parameters(notebook)} | dict(parameters)
    return [str(values[name]) for name in COHORTS if values.get(name)]


def page_name(notebook: Path, parameters: Mapping[str, Any]) -> str:
    """A run's name, which keeps reports on different cohorts apart. A folder is known by its whole path."""
    names = [notebook.stem]
    for cohort in chosen_cohorts(notebook, parameters):
        path, tag = Path(os.path.realpath(Path(cohort).expanduser())), ""
        if path.exists():
            cohort, tag = path.name, "-" + _tag(path)[:6]
        names.append(_slug(cohort) + tag)
    return COHORT_MARK.join(names)


def run_name(notebook: Path, parameters: Mapping[str, Any]) -> str:
    """A page's name with the parameters in it too, for one of several runs of a user's notebook."""
    shown = without_folders(dict(sorted(parameters.items())))
    words = " ".join(f"{name} {value}" for name, value in shown.items() if name not in ("profile", *COHORTS))
    tag = hashlib.sha256(json.dumps(shown).encode()).hexdigest()[:6]
    return f"{page_name(notebook, parameters)}{COHORT_MARK}{_slug(words)}-{tag}"


def _slug(text: str) -> str:
    return re.sub(r"\W+", "-", text).strip("-")[:40]


def without_folders(value: Any) -> Any:
    """Parameters, with only the last name of each path. The rest may name a patient, and goes to a cache."""
    if isinstance(value, dict):
        return {name: without_folders(each) for name, each in value.items()}
    if isinstance(value, list):
        return list(map(without_folders, value))
    if not (isinstance(value, str) and "/" in value.replace(os.sep, "/")):
        return value
    path = Path(os.path.realpath(os.path.expanduser(value)))  # noqa: PTH111 (Path.expanduser may fail)
    if not (Path(value).is_absolute() or os.path.lexists(path)):  # such as a database's version
        return value
    with suppress(OSError):
        write_text(cache_folder() / "paths" / _tag(path), os.fsencode(path))
    return f"{path.name} [path {_tag(path)}]"


def with_folders(name: str, value: Any) -> Any:
    """A stored parameter with its whole path again, which only the computer that made the report knows."""
    if isinstance(value, list):
        return [with_folders(name, each) for each in value]
    if not (isinstance(value, str) and (found := re.fullmatch(r"(.*) \[path ([0-9a-f]+)\]", value))):
        return value
    try:
        return os.fsdecode((cache_folder() / "paths" / found[2]).read_bytes())
    except OSError:
        raise InputError(f"A report does not store where {found[1]} is. Give it: -p {name} PATH.") from None


def _tag(path: Path) -> str:
    return hashlib.sha256(os.fsencode(path)).hexdigest()[:12]


def assign_parameters(notebooks: Iterable[Path], given: Mapping[str, str]) -> dict[Path, dict[str, Any]]:
    """Turn command-line text into typed values for each notebook that declares the name.

    A name that no notebook declares, or a value of the wrong type, is refused. papermill would only log
    the first, and would guess the second: record 04015 would become the number 4015.
    """
    declared = {notebook: declared_parameters(notebook) for notebook in notebooks}
    known = sorted({name for names in declared.values() for name in names})
    for name in given:
        if name not in known and name not in ("profile", "data"):
            guess = "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(name, known, 1))
            raise InputError(
                f"There is no parameter {name!r}.{guess} The parameters are: {', '.join(known)}."
            )
    check_choice("profile", given.get("profile", PROFILES[0]), PROFILES)
    check_choice("data", given.get("data", DATA_CHOICES[0]), DATA_CHOICES)
    check_count("seed", _typed("seed", given.get("seed", "0"), "int"), low=0)
    return {
        notebook: {name: _typed(name, text, kinds[name]) for name, text in given.items() if name in kinds}
        for notebook, kinds in declared.items()
    }


def _typed(name: str, text: str, annotation: str) -> Any:
    kind = annotation.removesuffix(" | None")
    if kind != annotation and text == "None":
        return None
    try:
        if kind.startswith("list["):
            items = json.loads(text) if text.startswith("[") else [item.strip() for item in text.split(",")]
            return [_typed(name, str(item), kind[5:-1]) for item in items]
        if kind == "bool":
            return {"true": True, "false": False}[text.lower()]
        value = {"int": int, "float": float, "str": str}[kind](text)
        if kind != "float" or math.isfinite(value):
            return value
    except (ValueError, KeyError):
        pass
    example = ", as a,b or in JSON" if kind.startswith("list[") else ""
    raise invalid(f"Parameter {name}", text, f"of type {kind}{example}")
