"""Several lots on one probability plot."""

from __future__ import annotations

import html
from collections.abc import Sequence

import numpy as np

from estimators import Unavailable
from estimators.model.families import family_named
from estimators.model.standard_laws import standard_quantile
from service.analysis.comparisons.build import Entrant
from service.analysis.comparisons.sentences import life_name
from service.analysis.core.figures import life_at
from service.analysis.results.shape import weibull_shape
from service.outputs.views.paper import (
    age_axis,
    failure_marks,
    ladder,
    named,
    paper_axis,
    positions,
)
from service.outputs.views.traces import GREY, LARGE, SERIES, Plot, Trace, band, line
from service.wording import percent, rounded

_LONGEST_NAME, _MOST_WITH_BANDS = 24, 3


def comparison_plot(entrants: Sequence[Entrant], fraction: float) -> Plot:
    """On Weibull paper, unless all the lots are fitted by one other family."""
    fitted = {e.fits.pooled.leading.family.name for _, e in entrants if e.fits.exist}
    family = family_named(fitted.pop() if len(fitted) == 1 else "weibull")
    marked = [positions(entrant.analysis.sample, family) for entrant in entrants]
    if not (seen := np.concatenate([fractions for _, fractions in marked])).size:
        raise Unavailable("no unit has failed yet")
    lowest, highest = min(seen.min(), fraction) / 2, 1 - (1 - max(seen.max(), fraction, 0.3)) / 2
    fractions = ladder(family, lowest, highest)
    heights = standard_quantile(family.law, np.array(fractions))
    traces, ages, least = list[Trace](), list[float](), 1e-100 if family.on_log_time else -1e100
    for entrant, (times, failed), (colour, symbol) in zip(entrants, marked, SERIES, strict=False):
        (lot, analysis), group = entrant, {"legendgroup": entrant.lot.lot}
        name = html.escape(
            lot.lot if len(lot.lot) <= _LONGEST_NAME else f"…{lot.lot[-_LONGEST_NAME:]}"
        )
        name += f" (β {rounded(shape)})" if (shape := weibull_shape(lot)) else ""
        unlisted = group | {"showlegend": False, "hoverinfo": "skip"}
        if analysis.fits.exist:
            lives = [life_at(analysis, analysis.model, "line", each) for each in fractions]
            lower = [None if life.lower is None else max(life.lower, least) for life in lives]
            upper = [life.upper for life in lives]
            bounds = band(name, heights, lower, upper, sideways=True, cap=1e100, colour=colour)
            traces += [bounds | unlisted] * (len(entrants) <= _MOST_WITH_BANDS)
            fit = [life.estimate for life in lives]
            traces.append(line(name, fit, heights, colour, width=1.5) | unlisted)
            ages += [age for age in fit if age and least < age < 100 * lot.clock]
        if times.size:
            traces.append(failure_marks(name, times, failed, family.law, colour, symbol) | group)
        ages += times.tolist()
    x = age_axis(family, entrants[0].lot.time_unit, ages)
    across = [10**end if family.on_log_time else end for end in x["range"]]
    level = [standard_quantile(family.law, fraction)] * 2
    compared = line(life_name(fraction), across, level, GREY, width=1, dash="dot")
    caption = f"On {named(family.name)} paper. A lot that lies further right lives longer."
    if len(entrants) <= _MOST_WITH_BANDS:
        caption += (
            f" Each band is that lot's {percent(entrants[0].analysis.plan.confidence)} interval."
        )
    if unseen := [e.lot.lot for e in entrants if not e.lot.failures]:
        caption += f" No unit of {' or '.join(unseen)} has failed."
    traces.append(compared | {"hoverinfo": "skip"})
    return Plot(traces, x, paper_axis(family.law, lowest, highest), caption, LARGE)
