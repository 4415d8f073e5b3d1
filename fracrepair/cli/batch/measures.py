"""The measures that `--indices`, `--dfa` and `--measure` name. Only the last imports a user's code."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fracrepair.analysis.measures.built_in import usual_indices
from fracrepair.analysis.measures.own import as_measures, dfa_measure
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.study.runner import Job
from fracrepair.checks import InputError, check_choice, invalid
from fracrepair.cli.batch.folder import sha256
from fracrepair.report.own_code import load_function


def named_measures(
    indices: Sequence[str], dfa: Sequence[Sequence[str]], functions: Sequence[Sequence[str]]
) -> dict[str, Any]:
    """The `measures` of `fr.analyze`, from the words of each flag."""
    for name in indices:
        check_choice("Each of --indices", name, usual_indices(Settings()))
    found: dict[str, Any] = {name: name for name in indices}
    found |= {name: _dfa(numbers) for name, *numbers in dfa}
    found |= {name: load_function(path, "--measure") for name, path in functions}
    if len(found) < len({*indices}) + len(dfa) + len(functions):
        raise InputError("Two of --indices, --dfa and --measure have one name. Give each its own.")
    return found


def measures_provenance(job: Job, functions: Sequence[Sequence[str]]) -> dict[str, Any]:
    """What a result depends on. A module's checksum is there, so that an edit has it computed again."""
    own = as_measures(job.measures, job.settings)
    files = [
        Path(getattr(sys.modules[path.partition(":")[0]], "__file__", None) or "") for _, path in functions
    ]
    texts = {name: measure.definition for name, measure in own.items()}
    return (
        {"measures": texts, "modules_sha256": [sha256(file) for file in files if file.is_file()]}
        if own
        else {}
    )


def _dfa(words: Sequence[str]) -> Any:
    if not all(word.isdecimal() for word in words):
        raise invalid("The boxes and the order of --dfa", " ".join(words), "whole numbers, such as 50 200 2")
    smallest, largest, order = map(int, words)
    return dfa_measure(smallest, largest, order=order)
