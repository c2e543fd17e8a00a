"""What the top of a page and a row of the list show of a lot or a study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from service.analysis.results.decision import Life
from service.analysis.results.lot import Assessment
from service.outputs.views.attention import Assessed

_FAILURES_FOR_A_LINE = 3


def headline_life(test: Assessed) -> Life | None:
    """The life that the requirement is about, or else B10. A study's is at use."""
    if test.requirement:
        return test.requirement.b_life
    lives = test.life if isinstance(test, Assessment) else test.use
    return lives.b10 if lives else None


def main_plot(test: Assessed, plots: Mapping[str, Mapping[str, Any]]) -> str | None:
    """The plot that suits the kind of test, of those that could be drawn."""
    order = ["paths", "rate", "stress-1", "steps"]
    order += ["probability"] * (test.failures >= _FAILURES_FOR_A_LINE)
    order += ["timeline", "failures", "reliability", "probability"]
    return next((name for name in order if plots.get(name, {}).get("traces")), None)
