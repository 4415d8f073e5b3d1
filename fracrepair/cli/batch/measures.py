"""The measures that `--dfa` and `--measure` name. Nothing else makes the command import a user's code."""

import hashlib
import pkgutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fracrepair.analysis.measures.built_in import built_in
from fracrepair.analysis.measures.own import as_measures, dfa_measure
from fracrepair.analysis.settings import Settings
from fracrepair.analysis.stored import definitions
from fracrepair.checks import InputError, invalid, reason


class NamedMeasures(NamedTuple):
    """The words of each flag, which can be sent to a worker, and a folder to look for modules in."""

    dfa: Sequence[Sequence[str]] = ()
    functions: Sequence[Sequence[str]] = ()
    folder: Path = Path()

    def load(self) -> dict[str, Any]:
        """The `measures` of `fr.analyze`."""
        found = {name: _dfa(numbers) for name, *numbers in self.dfa}
        found |= {name: self._function(path) for name, path in self.functions}
        if len(found) < len(self.dfa) + len(self.functions):
            raise InputError("Two of --dfa and --measure have one name. Give each its own.")
        return found

    def provenance(self, settings: Settings) -> dict[str, Any]:
        """What a result depends on. A module's checksum is there, so that an edit has it computed again."""
        texts = definitions(as_measures(self.load(), built_in(settings), settings))
        modules = [sys.modules[path.partition(":")[0]] for _, path in self.functions]
        files = [Path(file) for module in modules if (file := getattr(module, "__file__", None))]
        checksums = [hashlib.sha256(file.read_bytes()).hexdigest() for file in files if file.is_file()]
        return {"measures": texts, "modules_sha256": checksums} if texts else {}

    def _function(self, path: str) -> Any:
        if ":" not in path:
            raise invalid(
                "The function of --measure", path, "MODULE:FUNCTION, such as antropy:sample_entropy"
            )
        if str(self.folder) not in sys.path:
            sys.path.append(str(self.folder))
        try:
            return pkgutil.resolve_name(path)
        except Exception as error:  # the module is the user's, and may fail in any way
            raise InputError(
                f"--measure cannot load {path} ({reason(error)}). "
                "Install the module, or put it in the working folder."
            ) from None


def _dfa(words: Sequence[str]) -> Any:
    if not all(word.isdecimal() for word in words):
        raise invalid("The boxes and the order of --dfa", " ".join(words), "whole numbers, such as 50 200 2")
    smallest, largest, order = map(int, words)
    return dfa_measure(smallest, largest, order=order)
