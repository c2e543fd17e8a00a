"""Where modules were when they were released. They load on demand, to keep --help quick."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "service.background": "service.process.background",
    "service.logs": "service.process.logs",
    "service.settings": "service.process.settings",
    "service.client": "service.web.client",
    "service.flags": "service.files.flags",
    "service.limits": "service.events.limits",
    "service.time_units": "service.events.time_units",
}


class _Aliases(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


sys.meta_path.append(_Aliases())
