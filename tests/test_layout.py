"""Packages import one way, and a name has one meaning."""

import ast
import re
from collections import defaultdict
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


def test_a_package_of_the_service_imports_only_those_above_it_in_the_manual():
    manual = (ROOT / "docs/development.md").read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^\| `([a-z/]+)/` \|", manual.partition("## The service")[2])
    order = [f"service.{folder.replace('/', '.')}." for folder in listed]
    order.insert(order.index("service.cli."), "service.worker.")

    def place(name):
        """The modules directly in `service` come first."""
        found = [n for n, package in enumerate(order) if f"{name}.".startswith(package)]
        assert found or (ROOT / "service" / f"{name.split('.')[1]}.py").exists(), name
        return found[0] if found else -1

    for path in ROOT.glob("service/**/[!_]*.py"):
        own = place(".".join(path.relative_to(ROOT).with_suffix("").parts))
        names = [name for name in imported(path) if name.startswith("service.")]
        assert not [name for name in names if place(name) > own], path


def test_no_two_types_of_the_service_share_a_name():
    """A schema of the API may be named after the estimators' result that it serves."""
    where = defaultdict(list)
    for path in [*ROOT.glob("service/**/*.py"), *ROOT.glob("estimators/**/*.py")]:
        text = path.read_text(encoding="utf-8")
        for name in re.findall(r"(?m)^(?:class |(?=\w+ = ))([A-Z][a-z]\w*)", text):
            where[name].append(path.relative_to(ROOT))
    for name, paths in where.items():
        ours = [path for path in paths if path.parts[0] == "service"]
        is_a_schema = any("results" in path.parts or "events" in path.parts for path in ours)
        assert not ours or len(ours if is_a_schema else paths) == 1, (name, paths)


def test_the_service_never_asks_which_class_a_model_or_forecaster_is():
    asks = re.compile(r"isinstance\(.*(Average|Conditional|CompetingModes|Forecaster|OwnFailures)")
    for path in ROOT.glob("service/**/*.py"):
        assert not asks.search(path.read_text(encoding="utf-8")), path
