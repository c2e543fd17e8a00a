"""What a study's figures have to be read with: doubts, which hold a verdict back, and notes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress

from estimators import Unavailable, demonstrated
from service.analysis.core.study_analysis import StudyContext
from service.analysis.results.study import Slope, StudyDoubt
from service.analysis.studies.life import SLOPES, shortest_life
from service.wording import at_least_percent, counted, exact, percent

_DECIDE_THE_VERDICT = ("requirement", "use", "relations", "slopes", "distribution", "modes")
ON_TRUST = "Life at use takes the relation on trust"
_LIKE_KELVINS = 250


def stress_in_words(stress: Mapping[str, float], relations: Mapping[str, str]) -> str:
    """A lone temperature needs no name: "85 °C, voltage 5"."""
    in_degrees = [name for name in stress if relations.get(name) == "arrhenius"]
    return ", ".join(
        f"{name} " * (in_degrees != [name]) + exact(level) + " °C" * (name in in_degrees)
        for name, level in sorted(stress.items())
    )


def doubts(context: StudyContext) -> Iterator[StudyDoubt]:
    for lot, problem in context.problems.items():
        message = f"The cell {lot} is not used: {problem}. Amend the lot, or leave it out."
        yield StudyDoubt(kind="unusable_cell", lot=lot, message=message)
    if reason := context.mixed_units:
        yield StudyDoubt(kind="time_units", lot=None, message=f"There is no fit, since {reason}.")
    for cell in context.included:
        if cell.doubts:
            message = f"The cell {cell.lot} is in doubt. {cell.doubts[0]}"
            yield StudyDoubt(kind="cell_in_doubt", lot=cell.lot, message=message)
    if context.has_mixed_modes:
        message = (
            f"The failures have several modes ({', '.join(context.modes[:10])}), which are fitted "
            "here as one, though stress may speed each up differently. List in the study's `modes` "
            "the one to fit, or all that share a mechanism."
        )
        yield StudyDoubt(kind="mixed_modes", lot=None, message=message)
    for revision, reason in context.planned.refused.items():
        if revision > context.planned.applied:
            message = f"Revision {revision} is not applied: {reason}. Send a later one."
            yield StudyDoubt(kind="refused_plan", lot=None, message=message)


def rests_on(context: StudyContext) -> str:
    """A sentence, or nothing if no slope is declared."""
    plan, declared = context.plan, []
    for stress, slope in sorted(plan.slopes.items()):
        name, unit = SLOPES[plan.relations[stress]]
        declared.append(f"{name} of {exact(slope)}{f' {unit}' * bool(unit)} for {stress}")
    return f"This rests on the declared {' and '.join(declared)}." if declared else ""


def caveats(context: StudyContext) -> list[str]:
    plan, started = context.plan, context.planned.started
    changed = [
        name for name in _DECIDE_THE_VERDICT if getattr(plan, name) != getattr(started, name)
    ]
    choices = [f"the study's {' and '.join(changed)} changed after its start"] * bool(changed)
    if left_out := [cell.lot for cell in context.cells if cell.lot in plan.left_out]:
        choices.append(f"it leaves out {', '.join(left_out)}")
    caveat = (
        f"Caveat: {', and '.join(choices)}. If that was chosen with failures in view, the stated "
        "confidence does not allow for it."
    )
    return [caveat] * bool(choices)


def notes(context: StudyContext, slopes: dict[str, Slope] | None, has_a_fit: bool) -> Iterator[str]:
    plan, lots = context.plan, {cell.lot for cell in context.cells}
    if declared := rests_on(context):
        yield declared
    for lot, reason in sorted(plan.left_out.items()):
        yield (
            f"The cell {lot} is left out: {reason.rstrip('. ')}."
            if lot in lots
            else f"The plan leaves out {lot}, but no cell has that name."
        )
    yield from _of_the_failures(context)
    yield from _of_other_stresses(context)
    for stress, relation in plan.relations.items():
        coolest = min((context.stress_of(cell)[stress] for cell in context.included), default=0)
        if relation == "arrhenius" and max(plan.use[stress], coolest) >= _LIKE_KELVINS:
            yield (
                f"Every {stress} is taken as °C, and some are over {_LIKE_KELVINS}. If those are "
                "kelvins, the figures at use are wrong: give them in °C."
            )
    for stress, slope in (slopes or {}).items():
        if (slope.estimate or 0) * (1 if slope.relation == "arrhenius" else -1) < 0:
            yield (
                f"Life grows with {stress} in this model. Where stress shortens life, the "
                f"{slope.name} is {'positive' if slope.relation == 'arrhenius' else 'negative'}."
            )
    if has_a_fit and (untested := context.unavailable.get("checks.lack_of_fit")) and not declared:
        yield f"{ON_TRUST}: {untested}."
    with suppress(Unavailable):
        if shortest_life(context, plan.use):
            level = percent(plan.confidence)
            yield f"With no failure yet, life has only lower bounds, one-sided at {level}."
        elif context.relations.free and not has_a_fit:
            yield from _by_counting(context)


def _of_the_failures(context: StudyContext) -> Iterator[str]:
    samples, fitted = [cell.sample for cell in context.included], context.plan.modes
    if dead := sum(sample.dead_on_arrival for sample in samples):
        yield f"The fit leaves out {counted(dead, 'unit')} dead on arrival, so it cannot pass."
    if not fitted:
        return
    if others := context.other_modes:
        yield (
            f"Every life here is that of {' and '.join(fitted)} alone. Failures by "
            f"{', '.join(others[:10])} count as removals, and they would shorten life at use."
        )
    if unseen := [mode for mode in fitted if context.modes and mode not in context.modes]:
        yield f"No failure has the mode {' or '.join(unseen)}, which the plan lists."
    if unnamed := sum(s.failed - sum(label.units for label in s.labels) for s in samples):
        yield f"The fit counts {counted(unnamed, 'failure')} of no stated mode."


def _of_other_stresses(context: StudyContext) -> Iterator[str]:
    stresses = [cell.plan.stress or {} for cell in context.included]
    for name in sorted({name for stress in stresses for name in stress} - context.plan.use.keys()):
        if len({stress.get(name) for stress in stresses}) > 1:
            yield f"The cells differ in {name}, which has no relation, so the fit ignores it."


def _by_counting(context: StudyContext) -> Iterator[str]:
    """What the mildest cell shows of use, if every stress there is at least that of use."""
    for state, cell in zip(context.included, context.data, strict=True):
        if all(cell.stress[name] >= level for name, level in context.plan.use.items()):
            shown = demonstrated(cell.sample, context.plan.confidence)
            yield (
                f"By counting in {state.lot} alone, reliability at {exact(shown.time)} "
                f"{context.time_unit} is at least {at_least_percent(shown.reliability)}, with "
                f"{percent(shown.confidence)} confidence. That holds at use too, if stress never "
                "lengthens life."
            )
            return
