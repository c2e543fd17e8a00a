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
from service.outputs.views import paper
from service.outputs.views.traces import GREY, LARGE, SERIES, Plot, Trace, line
from service.wording import percent, rounded

_LONGEST_NAME, _MOST_WITH_BANDS = 24, 3


def comparison_plot(entrants: Sequence[Entrant], fraction: float) -> Plot:
    """The paper is Weibull, unless all the lots are fitted by one other family."""
    fitted = {e.fits.pooled.leading.family.name for _, e in entrants if e.fits.exist}
    family = family_named(fitted.pop() if len(fitted) == 1 else "weibull")
    marked = [paper.positions(entrant.analysis.sample, family) for entrant in entrants]
    if not (seen := np.concatenate([fractions for _, fractions in marked])).size:
        raise Unavailable("no unit has failed yet")
    lowest, highest = min(seen.min(), fraction) / 2, 1 - (1 - max(seen.max(), fraction, 0.3)) / 2
    fractions = paper.round_fractions(family, lowest, highest)
    heights = standard_quantile(family.law, np.array(fractions))
    traces, ages, least = list[Trace](), list[float](), paper.least_age(family)
    for entrant, (times, failed), (colour, symbol) in zip(entrants, marked, SERIES, strict=False):
        (lot, analysis), group = entrant, {"legendgroup": entrant.lot.lot}
        name = lot.lot if len(lot.lot) <= _LONGEST_NAME else f"…{lot.lot[-_LONGEST_NAME:]}"
        name = html.escape(name)
        name += f" (β {rounded(shape)})" if (shape := weibull_shape(lot)) else ""
        unlisted = group | {"showlegend": False, "hoverinfo": "skip"}
        if analysis.fits.exist:
            lives = [life_at(analysis, analysis.model, "line", each) for each in fractions]
            bounds = paper.life_band(name, heights, lives, least, sideways=True, colour=colour)
            traces += [bounds | unlisted] * (len(entrants) <= _MOST_WITH_BANDS)
            fit = [life.estimate for life in lives]
            traces.append(line(name, fit, heights, colour, width=1.5) | unlisted)
            ages += [age for age in fit if age and least < age < 100 * lot.clock]
        if times.size:
            marks = paper.failure_marks(name, times, failed, family.law, colour, symbol)
            traces.append(marks | group)
        ages += times.tolist()
    x = paper.age_axis(family, entrants[0].lot.time_unit, ages)
    across = [10**end if family.on_log_time else end for end in x["range"]]
    level = [standard_quantile(family.law, fraction)] * 2
    compared = line(life_name(fraction), across, level, GREY, width=1, dash="dot")
    family_name = paper.in_a_sentence(family.name)
    caption = f"On {family_name} paper. A lot that lies further right lives longer."
    if len(entrants) <= _MOST_WITH_BANDS:
        confidence = entrants[0].analysis.plan.confidence
        caption += f" Each band is that lot's {percent(confidence)} interval."
    if unfailed := [e.lot.lot for e in entrants if not e.lot.failures]:
        caption += f" No unit of {' or '.join(unfailed)} has failed."
    traces.append(compared | {"hoverinfo": "skip"})
    return Plot(traces, x, paper.fraction_axis(family.law, lowest, highest), caption, LARGE)
