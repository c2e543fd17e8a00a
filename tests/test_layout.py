"""The packages of `estimators` import one way, as their docstrings say."""

import ast
import re
from graphlib import TopologicalSorter
from importlib import import_module

import pytest

from estimators import released_paths as of_estimators
from service import released_paths as of_service
from tests.harness import ROOT

PACKAGES = sorted(path.parent.name for path in ROOT.glob("estimators/*/__init__.py"))


def allowed(package):
    (line,) = re.findall(r"May import: (.*)\.", import_module(f"estimators.{package}").__doc__)
    return set(line.split(", ")) - {"no other package"}


def imported(path):
    """Dotted names, down to the name that is imported."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_what_may_be_imported_has_no_cycle():
    order = TopologicalSorter({package: allowed(package) for package in PACKAGES}).static_order()
    assert sorted(order) == PACKAGES


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_imports_what_it_says_and_has_tests_of_its_name(package):
    names = [name for path in ROOT.glob(f"estimators/{package}/*.py") for name in imported(path)]
    used = {name.split(".")[1] for name in names if name.startswith("estimators")}
    assert used - {package, "errors"} == allowed(package)
    assert list(ROOT.glob(f"tests/estimators/{package}/test_*.py"))


def test_a_released_path_is_the_same_module_and_the_source_uses_none():
    moved = {f"estimators.{old}": f"estimators.{new}" for old, new in of_estimators.MOVED.items()}
    moved |= {f"service.{old}": f"service.{new}" for old, new in of_service.MOVED.items()}
    moved["service.files.rows.cells"] = "service.sources.files.rows.cells"
    for old, new in moved.items():
        assert import_module(old) is import_module(new)
        assert import_module(new).__spec__.name == new
    for path in [*ROOT.glob("estimators/**/*.py"), *ROOT.glob("service/**/*.py")]:
        assert not {".".join(name.split(".")[:2]) for name in imported(path)} & moved.keys(), path
