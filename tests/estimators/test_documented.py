"""The library can be used from its docstrings."""

import doctest
import inspect
import pkgutil
import re
from dataclasses import is_dataclass
from importlib import import_module

import estimators

SHARED_HELPERS = {"columns", "lowest_of", "total_hazard"}  # of the two lot-size modules


def exported():
    """Functions and classes, with those that an exported module defines."""
    for found in (getattr(estimators, name) for name in estimators.__all__):
        if inspect.ismodule(found):
            for name, member in vars(found).items():
                is_own = getattr(member, "__module__", None) == found.__name__
                if is_own and not name.startswith("_") and name not in SHARED_HELPERS:
                    yield member
        elif found is not estimators.Unavailable:
            yield found


def explained(call):
    """The names that begin the lines of its `Args:` section."""
    section = (inspect.getdoc(call) or "").partition("\nArgs:\n")[2].partition("\n\n")[0]
    return set(", ".join(re.findall(r"(?m)^    (\w[\w, ]*): \S", section)).split(", ")) - {""}


def test_every_example_runs_with_only_its_own_imports():
    modules = pkgutil.walk_packages(estimators.__path__, "estimators.")
    names = ["estimators", *(module.name for module in modules)]
    results = [doctest.testmod(import_module(name), globs={}, verbose=False) for name in names]
    assert sum(result.attempted for result in results)
    assert not sum(result.failed for result in results)


def test_every_argument_is_explained():
    """A dataclass or named tuple is exempt, as a result, unless some other call requires one."""
    parameters = {call: inspect.signature(call).parameters for call in exported()}
    records = {call for call in parameters if is_dataclass(call) or hasattr(call, "_fields")}
    taken = [p for call in parameters.keys() - records for p in parameters[call].values()]
    required = re.findall(r"\w+", " ".join(p.annotation for p in taken if p.default is p.empty))
    results = {call for call in records if call.__name__ not in required}
    wrong = {
        call.__name__: names
        for call in parameters.keys() - results
        if (names := parameters[call].keys() ^ explained(call))
    }
    assert not wrong
