"""Where the public names of earlier releases live now, so that their old import paths keep working."""

import importlib
import importlib.util
import sys
from collections.abc import Callable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

# An old module, and the modules that hold its names now. All are relative to the package.
MODULES = {
    "analysis.exponents": ["analysis.error_bars"],
    "analysis.groups.members": ["analysis.groups.result"],
    "analysis.groups.roster": ["analysis.groups.group_file"],
    "analysis.groups.wording": ["analysis.groups.result", "analysis.groups.api"],
    "batch": ["cli.batch"],
    "commands": ["cli"],
    "detection.timing.readings": ["detection.timing.labelling"],
    "plots.analysis": ["report.figures", "studies.detection.figures"],
    "plots.classic": ["studies.classic.figures", "plots.repair"],
    "plots.holter": ["studies.holter.figures"],
    "plots.model": ["studies.model_repair.figures", "plots.repair"],
    "plots.patterns": ["studies.patterns.figures", "plots.scaling"],
    "plots.short_series": ["studies.short_series.figures"],
    "plots.surrogates": ["studies.surrogates.figures"],
    "report.handover": ["report.kernel_io"],
    "studies.calibration": ["studies.surrogates.calibration"],
    "studies.classic_claims": ["studies.classic.claims"],
    "studies.classic_data": ["studies.classic.data"],
    "studies.classic_examples": ["studies.classic.experiment"],
    "studies.detection": ["studies.detection.experiment"],
    "studies.detection_claims": ["studies.detection.claims"],
    "studies.evidence": ["studies.classic.evidence"],
    "studies.holter": ["studies.holter.experiment"],
    "studies.holter_claims": ["studies.holter.claims"],
    "studies.holter_cohort": ["studies.holter.cohort"],
    "studies.holter_tables": ["studies.holter.tables"],
    "studies.model_claims": ["studies.model_repair.claims"],
    "studies.model_repair": ["studies.model_repair.experiment"],
    "studies.model_series": ["studies.model_repair.series"],
    "studies.patterns": ["studies.patterns.experiment", "analysis.reference"],
    "studies.patterns_claims": ["studies.patterns.claims"],
    "studies.readings": ["studies.claims"],
    "studies.short_claims": ["studies.short_series.claims"],
    "studies.short_models": ["studies.short_series.models"],
    "studies.short_series": ["studies.short_series.experiment"],
    "studies.short_series.targets": ["studies.short_series.claims"],
    "studies.surrogate_claims": ["studies.surrogates.claims"],
    "studies.surrogate_validation": ["studies.surrogates.experiment"],
}
RENAMED = {
    "analysis.exponents.Exponent": "Measurement",
    "detection.timing.readings.Reading": "BeatLabelling",
    "studies.detection.clean_segments": "host_segments",
    "studies.model_series.clean_segments": "heart_stretches",
    "studies.readings.under_readings": "under_interpretations",
    "studies.short_series.clean_segments": "short_segments",
}


def forwarding(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for `module` that loads its submodules, and finds the names that have left it."""
    old = module.removeprefix("fracrepair.")

    def find(name: str) -> Any:
        absent = AttributeError(f"module {module!r} has no attribute {name!r}")
        if name.startswith("_"):
            raise absent
        if "__path__" in vars(sys.modules[module]) and importlib.util.find_spec(f"{module}.{name}"):
            return importlib.import_module(f"{module}.{name}")
        for home in MODULES.get(old, ()):
            found = importlib.import_module(f"fracrepair.{home}")
            if hasattr(found, current := RENAMED.get(f"{old}.{name}", name)):
                return getattr(found, current)
        raise absent

    return find


class OldPaths(MetaPathFinder, Loader):
    """Imports a module that no longer has a file. Python asks it last, so a real file always wins."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "fracrepair" or old not in MODULES:
            return None
        return ModuleSpec(name, self)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forwarding(module.__name__)

    def get_code(self, name: str) -> CodeType:
        """What `python -m` runs."""
        home = MODULES[name.removeprefix("fracrepair.")][0]
        command = f"import runpy; runpy.run_module('fracrepair.{home}', None, '__main__', alter_sys=True)"
        return compile(command, name, "exec")
