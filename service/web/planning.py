"""The page that compares test designs, as `lotwatch plan` does."""

from __future__ import annotations

import re
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Json, ValidationError

from service.analysis.planning.assumptions import PlanningInputs
from service.analysis.planning.demonstration import demonstration
from service.analysis.planning.tables import tables
from service.errors import Refusal
from service.events.parsing import explain
from service.outputs.views.passing_plot import passing_plot
from service.outputs.views.rendering import macro
from service.web.access import Access
from service.web.dashboard import page_for
from service.web.paging import as_json
from service.wording import capitalised

_DEFAULTS = dict.fromkeys(PlanningInputs.model_fields) | {
    "stresses": {},
    "design": [],
    "distribution": "weibull",
    "time_unit": "hours",
    "confidence": 0.9,
    "requirement_fraction": 0.1,
    "requirement_confidence": 0.9,
}
_MOST_DESIGNS = 8  # with a requirement, each is a simulation of its own
_FLAG = re.compile(r"--([a-z-]+)|`(\w+)`")
_LABELS = {"mu": "μ", "sigma": "σ", "requirement_life": "required life"}
_LABELS |= {
    "requirement_mtbf": "required MTBF",
    "requirement_fits": "FIT rate",
    "design_mtbf": "design MTBF",
}


class _PlanningQuery(BaseModel):
    given: Json[dict[str, Any]]


def planning_routes(access: Access) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/plan")
    def planning_page(request: Request) -> HTMLResponse:
        return page_for(access, request, "plan.html")

    @router.get("/ui/plan")
    def designs(asked: Annotated[_PlanningQuery, Query()]) -> Response:
        try:
            given = PlanningInputs.model_validate(_DEFAULTS | asked.given)
            if len(given.design) > _MOST_DESIGNS:
                raise Refusal(f"give up to {_MOST_DESIGNS} of --design at a time")
            html, solved = macro("plan_parts.html", "designs", tables(given)), demonstration(given)
            plots = {"passing": vars(passing_plot(given, solved))} if solved else {}
            return as_json({"html": html, "plots": plots})
        except ValidationError as error:
            return _problem(explain(error))
        except Refusal as refusal:
            return _problem(str(refusal))

    return router


def _problem(reason: str) -> Response:
    """A refusal with the form's labels in place of flags, and the first field that it names."""

    def field(flag: re.Match[str]) -> str:
        return (flag[1] or flag[2]).replace("-", "_")

    text = _FLAG.sub(lambda flag: _LABELS.get(field(flag), field(flag).replace("_", " ")), reason)
    first = _FLAG.search(reason)
    text = capitalised(text)
    return as_json({"problem": f"{text}.", "field": first and field(first)})
