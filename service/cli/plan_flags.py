"""The flags that describe a lot's plan, shared by the commands that read a table."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

# From a flag to its type, its place in the plan, and its help.
FLAGS: dict[str, tuple[type, str, str]] = {
    "units": (int, "units", "The lot's size; units that the table does not list are running."),
    "distribution": (str, "distribution", "normal (the default), lognormal, weibull, exponential."),
    "time_unit": (str, "time_unit", "What the times count; hours by default."),
    "confidence": (float, "confidence", "Of the intervals; 0.9 by default."),
    "stop_at_failures": (int, "stop_at_failures", "The test ends at this failure."),
    "stop_at_time": (float, "stop_at_time", "The test ends at this age at the latest."),
    "requirement_life": (float, "requirement.life", "Give a verdict on this required life."),
    "requirement_fraction": (float, "requirement.fraction", "That may fail by then; 0.1."),
    "requirement_confidence": (float, "requirement.confidence", "Of the verdict; 0.9."),
    "precision": (float, "precision.relative_width", "Goal for (upper − lower)/estimate."),
    "precision_life": (str, "precision.life", "b10 (the default), median or mean."),
    "reference_distribution": (str, "reference.distribution", "For the sample-size check."),
    "reference_mu": (float, "reference.mu", "The reference's μ."),
    "reference_sigma": (float, "reference.sigma", "The reference's σ."),
    "series": (str, "series", "Pool the sample-size check with the lots of this series."),
}


def as_flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def with_plan_flags(function: Callable[..., None]) -> Callable[..., None]:
    """Replace the function's `plan` parameter with FLAGS, and pass it those that were given."""

    @functools.wraps(function)
    def gathered(**flags: Any) -> None:
        plan: dict[str, Any] = {}
        for name, (_, path, _) in FLAGS.items():
            if (value := flags.pop(name)) is not None:
                group, _, field = path.rpartition(".")
                (plan.setdefault(group, {}) if group else plan)[field] = value
        function(plan=plan, **flags)

    own = inspect.signature(function, eval_str=True).parameters.values()
    parameters = [parameter for parameter in own if parameter.name != "plan"]
    for name, (kind, _, text) in FLAGS.items():
        option = typer.Option(
            help=text, envvar=f"LOTWATCH_{name.upper()}", show_envvar=False, rich_help_panel="Plan"
        )
        annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
        parameters.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered
