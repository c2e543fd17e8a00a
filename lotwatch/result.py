"""An assessment as a notebook wants it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from service.analysis.results.lot import Assessment
from service.analysis.results.study import StudyAssessment
from service.outputs.views import plots, study_plots, tidy
from service.outputs.views.answers import AnswerRow
from service.outputs.views.entries import without_ids
from service.outputs.views.figures import figure_rows
from service.outputs.views.rendering import macro
from service.outputs.views.study_figures import study_rows

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Drawn = dict[str, dict[str, Any]]


class Result:
    """The assessment of a lot or a study. Its fields are attributes, such as `.fit.shape`."""

    def __init__(self, assessment: Assessment | StudyAssessment, draw: Callable[[], Drawn]) -> None:
        self.assessment, self._draw = assessment, draw

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "assessment":
            raise AttributeError(name)
        return getattr(self.assessment, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *type(self.assessment).model_fields})

    def rows(self) -> list[dict[str, Any]]:
        """The estimates, unrounded, for `pandas.DataFrame` or `polars.DataFrame`."""
        return [row._asdict() for row in tidy.estimate_rows(self.assessment)]

    def forecasts(self) -> list[dict[str, Any]]:
        """The next failure and the end, likewise."""
        return [row._asdict() for row in tidy.forecast_rows(self.assessment)]

    def plots(self) -> dict[str, Figure]:
        """Those of its page that can be drawn, as Plotly figures by name."""
        from plotly.graph_objects import Figure

        titles = plots.TITLES if isinstance(self.assessment, Assessment) else study_plots.TITLES
        return {
            name: Figure(
                plot["traces"],
                {"title": plot["title"] or titles[name], "xaxis": plot["x"], "yaxis": plot["y"]},
            )
            for name, plot in self._draw().items()
            if "traces" in plot
        }

    def _in_words(self) -> tuple[list[str], list[AnswerRow], list[str]]:
        """What comes first, the rounded figures, and the remarks on them."""
        test = self.assessment
        if isinstance(test, Assessment):
            name, rows, remarks = test.lot, (found := figure_rows(test)).rows, found.remarks
        else:
            name, (rows, remarks) = test.study, study_rows(test)
        reason = test.decision.reason if test.decision else ""
        doubts = [doubt.message for doubt in test.doubts if doubt.message not in reason]
        opening = f"{name}: {test.failures:,} of {test.units:,} failed. {reason}"
        return list(map(without_ids, [opening, *doubts])), rows, remarks

    def __repr__(self) -> str:
        opening, rows, remarks = self._in_words()
        table = [f"{label:<28} {value:<20} {interval}".rstrip() for label, value, interval in rows]
        return "\n".join([*opening, *table, *remarks])

    def _repr_html_(self) -> str:
        return macro("lot_parts.html", "result", *self._in_words(), self.assessment.confidence)
