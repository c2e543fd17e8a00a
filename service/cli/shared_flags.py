"""Give a command a whole table of flags, and hand it their values as one dictionary."""

from __future__ import annotations

import functools
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer

from service.flags import Flags, flag_of, nested

Command = Callable[..., None]


def with_flags(
    parameter: str, flags: Flags, panel: Callable[[str], str]
) -> Callable[[Command], Command]:
    """`panel` gives a flag's heading in the help, from the path that it sets."""

    def decorate(function: Command) -> Command:
        @functools.wraps(function)
        def gathered(**given: Any) -> None:
            others = {name: value for name, value in given.items() if name not in flags}
            function(**others, **{parameter: nested(flags, given)})

        own = signature(function, eval_str=True).parameters.values()
        parameters = [kept for kept in own if kept.name != parameter]
        for name, (kind, path, text) in flags.items():
            variable = f"LOTWATCH_{name.upper()}"
            switch = [flag_of(name)] * (kind is bool)  # with no --no- form
            option = typer.Option(
                *switch, help=text, envvar=variable, show_envvar=False, rich_help_panel=panel(path)
            )
            annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
            parameters.append(
                Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            )
        gathered.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        gathered.__annotations__ = {each.name: each.annotation for each in parameters}
        return gathered

    return decorate
