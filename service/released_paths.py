"""Where modules were when they were released. They load on demand, to keep --help quick."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "alerts": "analysis.alerts",
    "alerts.watch": "analysis.alerts.state",
    "assessment": "analysis.assessment",
    "assessment.attempts": "reasons",
    "assessment.calendar": "record.clocks.calendar",
    "assessment.checks.models": "analysis.results.checks",
    "assessment.decision_models": "analysis.results.decision",
    "assessment.models": "analysis.results.lot",
    "assessment.paths": "analysis.results.paths",
    "assessment.section": "section",
    "assessment.shape": "analysis.results.shape",
    "background": "process.background",
    "brokers": "sources.brokers",
    "cli.assumptions": "analysis.planning.assumptions",
    "client": "sources.client",
    "comparisons": "analysis.comparisons",
    "comparisons.models": "analysis.results.comparison",
    "doubts": "record.doubts",
    "files": "sources.files",
    "files.flags": "flags",
    "follow": "sources.follow",
    "limits": "events.limits",
    "logs": "process.logs",
    "outbox": "outputs.outbox",
    "pipeline.replays": "pipeline.retiming",
    "planning": "analysis.planning",
    "settings": "process.settings",
    "state": "record.state",
    "studies": "analysis.studies",
    "studies.models": "analysis.results.study",
    "time_units": "events.time_units",
    "views": "outputs.views",
    "web.client": "sources.client",
}
"""Within `service`. A package takes its modules along, but for those that are listed."""


def present_path(name: str) -> str | None:
    """None unless the module of this name has moved."""
    for old in sorted(MOVED, reverse=True):
        if f"{name}.".startswith(f"service.{old}."):
            return name.replace(f"service.{old}", f"service.{MOVED[old]}", 1)
    return None


class _Aliases(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        present = name.startswith("service.") and present_path(name)
        return ModuleSpec(name, self, loader_state=present) if present else None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


sys.meta_path.insert(0, _Aliases())  # first, or a moved package's modules would load twice
