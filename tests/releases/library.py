"""The library's names and arguments, and what would break a caller of them."""

import ast
import dataclasses
import importlib
import inspect
import pkgutil
from functools import cache

import estimators

_GATHERING = ("VAR_POSITIONAL", "VAR_KEYWORD")


def library():
    """From `module:name` or `module:Class.member` to its parameters, or None if not callable.

    It has what stands in an `__all__`. The names of earlier releases are in their own records.
    """
    found = pkgutil.walk_packages(estimators.__path__, "estimators.")
    modules = [estimators, *(importlib.import_module(each.name) for each in found)]
    names = [f"{m.__name__}:{name}" for m in modules for name in getattr(m, "__all__", ())]
    names += [f"{name}.{member}" for name in names for member in _members(_resolve(name))]
    return {name: parameters(_resolve(name)) for name in sorted(names)}


def broken_names(released):
    """A sentence for each released name that is gone, or cannot be called as it could."""
    broken = []
    for name, before in released.items():
        try:
            now = parameters(_resolve(name))
        except (ImportError, AttributeError):
            broken.append(f"{name} is gone")
            continue
        if before is not None and not takes_the_same_calls(before, now):
            broken.append(f"{name} took {before}, and takes {now}")
    return broken


def parameters(thing):
    """Each as `name kind` or `name kind default`."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):  # a value, a property or an exception class
        return None
    return [f"{p.name} {p.kind.name}{_default(p)}" for p in found]


def takes_the_same_calls(before, now):
    def positional(entries):
        return [entry.split()[0] for entry in entries if "POSITIONAL" in entry]

    def kept(entry):  # a required parameter may gain a default
        return any(other == entry or other.startswith(f"{entry} ") for other in now)

    if now is None:
        return False
    known = {entry.split()[0] for entry in before}
    added = [entry.split() for entry in now if entry.split()[0] not in known]
    return (
        all(map(kept, before))
        and positional(now)[: len(positional(before))] == positional(before)
        and all(default or kind in _GATHERING for _, kind, *default in added)
    )


def _default(parameter):
    if parameter.default is parameter.empty:
        return ""
    is_plain = isinstance(parameter.default, str | int | float | tuple | None)
    return f" {parameter.default!r}" if is_plain else " ..."


def _members(thing):
    if inspect.ismodule(thing):
        return list(getattr(thing, "__all__", ()))
    if not (inspect.isclass(thing) and thing.__module__.startswith("estimators")):
        return []
    own = [base for base in thing.__mro__ if base.__module__.startswith("estimators")]
    names = {name for base in own for name in vars(base)} | _fields(thing)
    return [name for name in names if not name.startswith("_")]


@cache
def _fields(thing):
    """What an instance has, and its class has not."""
    declared = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    return {field.name for field in declared} | {
        node.attr
        for node in ast.walk(ast.parse(inspect.getsource(thing)))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
    }


def _resolve(name):
    owner, _, member = name.rpartition(".")
    if (
        ":" in owner
        and inspect.isclass(found := pkgutil.resolve_name(owner))
        and member in _fields(found)
    ):
        return None
    return pkgutil.resolve_name(name)
