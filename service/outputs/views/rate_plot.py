"""The accept and reject chart of a required MTBF or FIT rate: failures against time on test."""

from __future__ import annotations

import numpy as np

from estimators import Unavailable
from service.analysis.core.analysis import Analysis
from service.analysis.core.rate_rules import RateRuling
from service.analysis.core.time_on_test import TimeOnTest
from service.analysis.results.decision import Reached
from service.analysis.studies.view import StudyView
from service.outputs.views.lot_view import LotView
from service.outputs.views.traces import (
    BLUE,
    GREEN,
    LARGE,
    RED,
    Plot,
    Trace,
    axis,
    count_axis,
    line,
    points,
    thinned,
)

TITLE = "Accept and reject chart"
_CAPTIONS = {
    "sequential": "Wald's test accepts when the steps reach the lower line, and rejects at the "
    "upper one. Their square end is the truncation.",
    "watched": "The test passes when the steps reach the lower line, and fails at the upper one. "
    "The lines allow for looking at any time.",
    "fixed": "The test passes if the steps end on or past the lower line, at the planned end. It "
    "fails as soon as they cannot.",
}


def of_a_lot(view: LotView, analysis: Analysis) -> Plot | None:
    lot = view.lot
    if not (lot.plan.required_rate and lot.requirement):
        return None
    seen = TimeOnTest.of_a_lot(analysis.counted.facts)
    ruling = RateRuling(seen, lot.plan.required_rate, lot.time_unit)
    return _chart(ruling, lot.requirement.verdict, f"Time on test, all units ({lot.time_unit})")


def of_a_study(view: StudyView) -> Plot:
    study = view.study
    if not (study.plan.required_rate and study.requirement):
        raise Unavailable(study.unavailable["requirement"])
    ruling = RateRuling(
        TimeOnTest.of_a_study(view.facts), study.plan.required_rate, study.time_unit
    )
    title = f"Time at use, all units ({study.time_unit})"
    return _chart(ruling, study.requirement.verdict, title)


def _chart(ruling: RateRuling, verdict: Reached | None, title: str) -> Plot:
    seen, test = ruling.seen, ruling.sequential
    allowed = (ruling.allowed_failures or 0) if ruling.kind == "fixed" else 0
    top = test.most_failures if test else max(int(1.3 * seen.failures) + 2, allowed + 1)
    counts = np.arange(top + 1.0)[thinned(top + 1)]
    accept = ruling.to_pass(counts)
    reach = 1.05 * max(seen.exposure, test.most_exposure * ruling.mtbf if test else 0)
    traces = _lines(ruling, counts, allowed)
    if ruling.kind == "fixed":
        reach = max(reach, 1.05 * (seen.exposure + seen.to_come), 1.05 * accept[0])
    elif not test:
        reach = max(reach, 1.05 * accept[np.isfinite(accept)].max())
    exposures, failures = seen.path()
    shown = thinned(exposures.size)
    steps = [0, *exposures[shown], seen.exposure], [0, *failures[shown], seen.failures]
    traces.append(line("Failures", *steps, BLUE, shape="hv", width=3))
    now = f"Verdict: {verdict.outcome}" if verdict and verdict.failures == seen.failures else "Now"
    traces.append(points(now, [seen.exposure], [seen.failures], BLUE, "circle", 11))
    highest = max(top, seen.failures)
    y = count_axis("Failures", highest) | {"range": [-0.04 * highest, 1.06 * highest]}
    return Plot(traces, axis(title, (0, reach)), y, _CAPTIONS[ruling.kind], 0.8 * LARGE)


def _lines(ruling: RateRuling, counts: np.ndarray, allowed: int) -> list[Trace]:
    accept = ruling.to_pass(counts)
    if test := ruling.sequential:
        accept = accept.clip(max=test.most_exposure * ruling.mtbf)
    traces = [line("Accept", accept, counts, GREEN, dash="dash")]
    if ruling.kind == "fixed":
        end = ruling.seen.exposure + ruling.seen.to_come
        return [*traces, line("Reject", [0, end], [allowed + 1] * 2, RED, dash="dot")]
    reject = ruling.to_fail(counts)
    if test:  # the last failure rejects at any exposure, so the line ends level
        last = (test.reject + test.slope * counts[-1]) * ruling.mtbf
        reject, counts = np.insert(reject, -1, max(last, 0.0)), np.append(counts, counts[-1])
    first = max(int((reject > 0).argmax()) - 1, 0)
    return [*traces, line("Reject", reject[first:], counts[first:], RED, dash="dot")]
