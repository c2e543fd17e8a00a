"""Is it too quiet: no failure for longer than the forecast allows, or no word from a rig?"""

from __future__ import annotations

from estimators import Unavailable
from service.analysis.core.analysis import Context
from service.analysis.core.exact_forecaster import overdue_level
from service.analysis.results.checks import Silence
from service.wording import exact, rounded


def silence(context: Context) -> Silence:
    if context.ending:
        raise Unavailable(f"the test is over: {context.ending}")
    sample, unit = context.sample, context.plan.time_unit
    chance = context.attempt("checks.silence.p_value", lambda: context.ahead.quiet)
    level = overdue_level(context.plan)
    overdue = chance is not None and chance < level

    def overdue_clock() -> float:
        if chance is None:
            raise Unavailable(context.unavailable["checks.silence.p_value"])
        return context.ahead.overdue_at()

    overdue_at = context.attempt("checks.silence.overdue_at", overdue_clock)
    overdue_at = overdue_at and context.finite("checks.silence.overdue_at", overdue_at)
    seconds_left = None
    if overdue_at and context.pace:
        seconds_left = (overdue_at - sample.clock) / context.pace.rate * 3600

    found = Silence(
        state="ok", explanation="", p_value=chance, overdue=overdue, overdue_at=overdue_at
    )
    if silent := context.call_the_roll(seconds_left):
        found.state, found.explanation = "rig_silent", " ".join(silent)
    elif overdue:
        found.state = "overdue"
        found.explanation = (
            f"The next failure is overdue: none since {exact(sample.failures[-1])} {unit}, a wait "
            f"with a chance below {rounded(level, 1)}. Check that the rig still loads the units "
            "and detects failures; if so, the survivors are stronger than the fit."
        )
    elif context.on_test:
        found.explanation = "The rigs are reporting. On own clocks no failure counts as overdue."
    elif chance is None:
        found.explanation = "There is no forecast yet by which a failure could be overdue."
    else:
        found.explanation = "The wait since the last failure is within the forecast."
    return found
