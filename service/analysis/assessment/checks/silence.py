"""Is the next failure overdue? For a live lot, the pipeline adds the rigs that are silent."""

from __future__ import annotations

from estimators import Unavailable
from service.analysis.core.analysis import Analysis
from service.analysis.core.forecasters import overdue_level
from service.analysis.results.checks import Silence
from service.wording import exact, rounded


def silence(lot: Analysis) -> Silence:
    if lot.facts.ending:
        raise Unavailable(f"the test is over: {lot.facts.ending}")
    sample, unit = lot.sample, lot.plan.time_unit
    chance = lot.attempt("checks.silence.p_value", lambda: lot.own_forecaster.quiet)
    level = overdue_level(lot.plan)
    overdue = chance is not None and chance < level

    def overdue_clock() -> float:
        if chance is None:
            raise Unavailable(lot.unavailable["checks.silence.p_value"])
        return lot.own_forecaster.overdue_at()

    overdue_at = lot.attempt("checks.silence.overdue_at", overdue_clock)
    overdue_at = overdue_at and lot.finite("checks.silence.overdue_at", overdue_at)
    found = Silence(
        state="ok", explanation="", p_value=chance, overdue=overdue, overdue_at=overdue_at
    )
    if overdue:
        found.state = "overdue"
        found.explanation = (
            f"The next failure is overdue: none since {exact(sample.failures[-1])} {unit}, a wait "
            f"with a chance below {rounded(level, 1)}. Check that the rig still loads the units "
            "and detects failures; if so, the survivors are stronger than the fit."
        )
    elif lot.facts.paths:
        found.explanation = "The rigs are reporting. With measurements no failure is overdue."
    elif lot.facts.on_test:
        found.explanation = "The rigs are reporting. On own clocks no failure counts as overdue."
    elif chance is None:
        found.explanation = "There is no forecast yet by which a failure could be overdue."
    else:
        found.explanation = "The wait since the last failure is within the forecast."
    return found
