"""The templates, with everything escaped unless it is one of our own fragments."""

from __future__ import annotations

import json
import re
from datetime import UTC, datetime, timedelta
from functools import reduce
from importlib.metadata import distribution, version
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from service import wording
from service.analysis.results.lot import Forecast
from service.outputs.views import study_figures
from service.outputs.views.answers import in_words
from service.outputs.views.attention import NEEDS, NEWS, needs_of, standing_alerts
from service.outputs.views.entries import given_name, without_ids
from service.outputs.views.figures import figure_rows
from service.outputs.views.headlines import headline_life
from service.outputs.views.lab_words import in_lab_words
from service.outputs.views.requirements import requirement_in_words, standard_method
from service.wording import capitalised

STATIC = Path(__file__).parent / "static"
PLOTLY = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))


def _to_the_minute(forecast: Forecast) -> bool:
    """A date that is uncertain by days is shown without its hour."""
    early, late = forecast.eta_lower, forecast.eta_upper
    return bool(early and late and late - early < timedelta(days=2))


def _date(when: datetime, minutes: bool) -> str:
    return wording.moment(when) if minutes else f"{when:%Y-%m-%d}"


_templates = Environment(
    loader=PackageLoader("service.outputs.views"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals |= {
    "between": wording.between,
    "in_words": in_words,
    "figure_rows": figure_rows,
    "requirement_in_words": requirement_in_words,
    "standard_method": standard_method,
    "to_the_minute": _to_the_minute,
    "date": _date,
    "headline_life": headline_life,
    "needs_of": needs_of,
    "standing_alerts": standing_alerts,
    "ALERT_TITLES": NEEDS | NEWS,
}
_templates.globals |= {
    name: getattr(study_figures, name)
    for name in (
        "cell_figures",
        "forecast_in_words",
        "slope_row",
        "stress_of",
        "stresses_of",
        "study_rows",
    )
} | {"STUDY_CHECKS": study_figures.CHECKS}
_templates.filters |= {
    name: getattr(wording, name)
    for name in (
        "at_least_percent",
        "exact",
        "rounded",
        "percent",
        "b_life",
        "counted",
        "chance",
        "p_value",
        "steps_in_words",
    )
}
_templates.filters |= {
    "state_in_words": wording.state_in_words,
    "escaped_name": lambda text: quote(text, safe=""),
    "without": lambda text, parts: reduce(lambda rest, part: rest.replace(part, ""), parts, text),
    "without_its_opening": lambda reason: capitalised(
        re.sub(r"^(Stop|Continue|Do not stop yet): ", "", reason)
    ),
    "given_name": given_name,
    "without_ids": without_ids,
    "finding": lambda message: re.split(
        r"(?<=\.) (?=If |Correct |Retract |Mend |Send )", without_ids(message)
    )[0][:2000],
    "by_the_family": lambda family: {
        "auto": "averaged over the Weibull and the lognormal",
        "weibull": "by the Weibull",
    }.get(family, f"by the {family}"),
    "words": lambda text: text.replace("_", " "),
    "sentence": lambda text: f"{capitalised(in_lab_words(text))}.",
    "said": in_lab_words,
    "age": lambda time: wording.exact(time if time % 1 == 0 else float(f"{time:.5g}")),
    "doubt_title": lambda kind: (
        "In doubt" if kind == "raised_by_sender" else capitalised(kind.replace("_", " "))
    ),
    "as_json": lambda value: (
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    ),
}


def render(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(values)


def self_contained(template: str, **values: Any) -> str:
    """A report: one HTML file that needs nothing else, the plotting library included."""
    scripts = [path.read_text(encoding="utf-8") for path in (PLOTLY, STATIC / "plots.js")]
    return render(
        template,
        style=(STATIC / "style.css").read_text(encoding="utf-8"),
        scripts=[script.replace("</script", r"<\/script") for script in scripts],
        version=version("lotwatch"),
        now=datetime.now(UTC),
        **values,
    )


def macro(template: str, name: str, *arguments: Any) -> str:
    return str(getattr(_templates.get_template(template).module, name)(*arguments))
