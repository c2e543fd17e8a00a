"""What a study's figures have to be read with: doubts, which hold a verdict back, and notes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress

from estimators import Unavailable, demonstrated
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.results.degradation import ON_THE_PATHS
from service.analysis.results.study import Slope, StudyDoubt
from service.analysis.studies.life import SLOPES
from service.events.studies import LIKE_KELVINS, celsius_claim
from service.record.doubts.names import alike
from service.record.facts.cell import CellState
from service.record.facts.study import StudyFacts
from service.record.state.from_now_on import of_a_late_change
from service.record.state.late_amendments import of_a_moved_end
from service.wording import at_least_percent, counted, exact, percent

_DECIDE_THE_VERDICT = "requirement", "use", "relations", "slopes", "distribution", "shape", "modes"
_LIMITS = "limits"
CUMULATIVE = (
    "Steps count by cumulative exposure: a unit's life is used up at the rate of the stress that "
    "it is under, and the change itself does no harm."
)
ON_TRUST = "Life at use takes the relation on trust"


def stress_in_words(stress: Mapping[str, float], relations: Mapping[str, str]) -> str:
    """A stress such as "85 °C, voltage 5", where a lone temperature needs no name."""
    in_degrees = [name for name in stress if relations.get(name) == "arrhenius"]
    return ", ".join(
        f"{name} " * (in_degrees != [name]) + exact(level) + " °C" * (name in in_degrees)
        for name, level in sorted(stress.items())
    )


def doubts(facts: StudyFacts) -> Iterator[StudyDoubt]:
    for lot, problem in facts.problems.items():
        message = f"The cell {lot} is not used: {problem}. Amend the lot, or leave it out."
        yield StudyDoubt(kind="unusable_cell", lot=lot, message=message)
    if reason := facts.mixed_units:
        yield StudyDoubt(kind="time_units", lot=None, message=f"There is no fit, since {reason}.")
    for cell in facts.included:
        if cell.doubts:
            message = f"The cell {cell.lot} is in doubt. {cell.doubts[0]}"
            yield StudyDoubt(kind="cell_in_doubt", lot=cell.lot, message=message)
    if facts.has_mixed_modes:
        message = (
            f"The failures have several modes ({', '.join(facts.modes[:10])}), which are fitted "
            "here as one, though stress may speed each up differently. List in the study's `modes` "
            "the one to fit, or all that share a mechanism."
        )
        yield StudyDoubt(kind="mixed_modes", lot=None, message=message)
    limits = {cell.plan.degradation.limit for cell in facts.included if cell.plan.degradation}
    if len(limits) > 1 and _LIMITS not in facts.plan.confirmed:
        message = (
            "The cells have different limits, so the slopes take up that difference. Amend the "
            f"one that is wrong. If they mean the same failure, confirm {_LIMITS!r}."
        )
        yield StudyDoubt(kind="other_limits", lot=None, message=message, confirm=_LIMITS)
    named = [*(facts.plan.modes or ()), *facts.plan.excluded_modes]
    for same in alike([*facts.modes, *named]):
        if not set(same) <= set(named):
            message = (
                f"The modes {' and '.join(map(repr, same))} count as different ones. Give them one "
                "spelling, or name each in the study's `modes` or `exclude_modes`."
            )
            yield StudyDoubt(kind="similar_names", lot=None, message=message)
    yield from (doubt for doubt in _of_stresses(facts) if doubt.confirm not in facts.plan.confirmed)
    for lot, study in facts.strays:
        message = (
            f"The lot {lot} names the study {study!r}, which has not started. If it is a cell of "
            f"{facts.name!r}, amend its `study`."
        )
        yield StudyDoubt(kind="similar_names", lot=lot, message=message)
    for revision, reason in facts.planned.refused.items():
        if revision > facts.planned.applied:
            message = f"Revision {revision} is not applied: {reason}. Send a later one."
            yield StudyDoubt(kind="refused_plan", lot=None, message=message)
    if facts.planned.contested:
        message = (
            f"Two different amendments came as revision {facts.planned.contested}, and only the "
            "first is applied. Send what is to hold as a later one."
        )
        yield StudyDoubt(kind="refused_plan", lot=None, message=message)


def _stresses_of(cell: CellState) -> list[dict[str, float]]:
    first = cell.plan.stress or {}
    return [first, *(first | changes for _, changes in cell.steps)]


def _of_stresses(facts: StudyFacts) -> Iterator[StudyDoubt]:
    plan = facts.plan
    for name in (name for name, relation in plan.relations.items() if relation == "arrhenius"):
        stresses = (s for cell in facts.included for s in _stresses_of(cell))
        hottest = max((stress[name] for stress in stresses), default=0.0)
        for level in sorted({hottest, plan.use[name]}):
            if level >= LIKE_KELVINS:
                claim = celsius_claim(name, level)
                message = (
                    f"The {name} {exact(level)} is taken as °C, but is likelier to be in kelvins. "
                    f"If so, amend it to °C. If it is right, confirm {claim!r}."
                )
                yield StudyDoubt(kind="like_kelvins", lot=None, message=message, confirm=claim)
    for name in _other_stresses(facts):
        message = (
            f"The cells differ in {name}, which has no relation, so the other slopes take up its "
            f"effect. Give it a relation. If it does not matter, confirm 'ignore:{name}'."
        )
        yield StudyDoubt(kind="other_stress", lot=None, message=message, confirm=f"ignore:{name}")


def doubts_of_a_verdict(facts: StudyFacts, *, hangs_on_amendments: bool) -> Iterator[StudyDoubt]:
    """The doubts that are mentioned only once there is a verdict to hold back."""
    unseen = [mode for mode in facts.plan.modes or () if mode not in facts.modes]
    unnamed = [mode for mode in facts.other_modes if mode not in facts.plan.excluded_modes]
    target = f"modes:{'/'.join(unseen)}:{'/'.join(unnamed)}"[:200]
    if unseen and unnamed and target not in facts.plan.confirmed:
        message = (
            f"No failure has the mode {unseen[0]!r}, which the study fits, and those by "
            f"{' or '.join(map(repr, unnamed[:5]))} do not count. If that is a misspelling, amend "
            f"`modes`. If they do differ, confirm {target!r}."
        )
        yield StudyDoubt(kind="similar_names", lot=None, message=message, confirm=target)
    for cell in facts.included:
        opening = f"The cell {cell.lot} is in doubt."
        if cell.slight_doubts and not cell.doubts:
            message, confirm = f"{opening} {cell.slight_doubts[0]}", cell.slight_confirm
            yield StudyDoubt(kind="cell_in_doubt", lot=cell.lot, message=message, confirm=confirm)
        if hangs_on_amendments and (amended := cell.amended):
            message = f"{opening} {amended.message}"
            yield StudyDoubt(
                kind="passes_by_amendment", lot=cell.lot, message=message, confirm=amended.confirm
            )


def left_out(facts: StudyFacts) -> Iterator[str]:
    """A sentence for each cell, and each mode, whose data the fit does not use."""

    def cell_of(lot: str, stress: Mapping[str, float], units: int, failures: int) -> str:
        parts = [stress_in_words(stress, facts.plan.relations), f"{failures:,} of {units:,} failed"]
        return f"The cell {lot} ({'; '.join(filter(None, parts))})"

    for cell in facts.cells:
        if reason := facts.plan.left_out.get(cell.lot) or facts.problems.get(cell.lot):
            named = cell_of(cell.lot, cell.plan.stress or {}, cell.plan.units, cell.sample.failed)
            yield f"{named} is left out: {reason.rstrip('. ')}."
    for gone in facts.former_cells:
        how = "deleted" if gone.how == "deleted" else "amended out of the study"
        yield f"{cell_of(gone.cell, gone.stress, gone.units, gone.failures)} was {how}."
    for mode in facts.other_modes[:10]:
        failures = sum(cell.sample.failures_by_mode().get(mode, 0) for cell in facts.included)
        verb = "counts as a removal" if failures == 1 else "count as removals"
        yield f"{counted(failures, 'failure')} by {mode} {verb}."


def rests_on(facts: StudyFacts) -> str:
    """A sentence on the declared slopes and shape, or nothing if there are none."""
    plan, declared = facts.plan, []
    for stress, slope in sorted(plan.slopes.items()):
        name, unit = SLOPES[plan.relations[stress]]
        declared.append(f"{name} of {exact(slope)}{f' {unit}' * bool(unit)} for {stress}")
    if plan.shape:
        declared.append(f"Weibull shape of {exact(plan.shape)}")
    return f"This rests on the declared {' and '.join(declared)}." if declared else ""


def caveats(facts: StudyFacts) -> list[str]:
    plan, started = facts.plan, facts.planned.started
    changed = [
        name for name in _DECIDE_THE_VERDICT if getattr(plan, name) != getattr(started, name)
    ]
    choices = [f"the study's {' and '.join(changed)} changed after its start"] * bool(changed)
    unused = [cell.lot for cell in facts.cells if cell.lot in plan.left_out]
    if unused := unused + [gone.cell for gone in facts.former_cells]:
        choices.append(f"it leaves out {', '.join(unused)}")
    caveat = (
        f"Caveat: {', and '.join(choices)}. If that was chosen with failures in view, the stated "
        "confidence does not allow for it."
    )
    is_standard = plan.requirement and plan.requirement.is_a_standard_plan
    moved = [
        of_a_moved_end(f"the cell {cell.lot}", cell.moved_end)
        for cell in facts.included
        if cell.moved_end and (is_standard or plan.assumptions().exact_shape or cell.failures)
    ]
    late = [
        of_a_late_change(f"the cell {cell.lot}", cell.changed_in_view)
        for cell in facts.included
        if cell.changed_in_view
    ]
    return [caveat] * bool(choices) + _of_the_cells(facts) + moved + late


def _of_the_cells(facts: StudyFacts) -> list[str]:
    return [
        f"Caveat: after the cell {cell.lot} had begun, its plan was corrected: {cell.corrections}. "
        "The result takes that as true from the start."
        for cell in facts.included
        if cell.corrections
    ]


def notes(
    analysis: StudyAnalysis, slopes: dict[str, Slope] | None, has_a_fit: bool
) -> Iterator[str]:
    plan, lots = analysis.plan, {cell.lot for cell in analysis.facts.cells}
    if declared := rests_on(analysis.facts):
        yield declared
    if any(cell.steps for cell in analysis.facts.included):
        yield CUMULATIVE
    if any(analysis.facts.tracks):
        yield f"{ON_THE_PATHS} The study's checks rest on the crossings alone."
    for lot, reason in sorted(plan.left_out.items()):
        yield (
            f"The cell {lot} is left out: {reason.rstrip('. ')}."
            if lot in lots
            else f"The plan leaves out {lot}, but no cell has that name."
        )
    for gone in analysis.facts.former_cells:
        yield f"The cell {gone.cell} has left the study, with {counted(gone.failures, 'failure')}."
    yield from () if plan.requirement else _of_the_cells(analysis.facts)
    yield from of_the_failures(analysis.facts)
    for name in _other_stresses(analysis.facts):
        yield f"The cells differ in {name}, which has no relation, so the fit ignores it."
    for stress, slope in (slopes or {}).items():
        if (slope.estimate or 0) * (1 if slope.relation == "arrhenius" else -1) < 0:
            yield (
                f"Life grows with {stress} in this model. Where stress shortens life, the "
                f"{slope.name} is {'positive' if slope.relation == 'arrhenius' else 'negative'}."
            )
    if (
        has_a_fit
        and (untested := analysis.unavailable.get("checks.lack_of_fit"))
        and not plan.slopes
    ):
        yield f"{ON_TRUST}: {untested}."
    with suppress(Unavailable):
        if analysis.at(plan.use).shortest_lives:
            level = percent(plan.confidence)
            yield f"With no failure yet, life has only lower bounds, one-sided at {level}."
        elif analysis.facts.relations.free and not has_a_fit:
            yield from _by_counting(analysis.facts)


def of_the_failures(facts: StudyFacts) -> Iterator[str]:
    samples, fitted = [cell.sample for cell in facts.included], facts.plan.modes or []
    if dead := sum(sample.dead_on_arrival for sample in samples):
        yield f"The fit leaves out {counted(dead, 'unit')} dead on arrival, so it cannot pass."
    if others := facts.other_modes:
        yield (
            f"Every life here is that of {' and '.join(fitted)} alone. "
            * bool(fitted)
            + f"Failures by {', '.join(others[:10])} count as removals, and they would shorten "
            "life at use."
        )
    if unseen := [mode for mode in fitted if facts.modes and mode not in facts.modes]:
        yield f"No failure has the mode {' or '.join(unseen)}, which the plan lists."
    unnamed = sum(s.failed - sum(label.units for label in s.labels) for s in samples)
    if unnamed and fitted:
        yield f"The fit counts {counted(unnamed, 'failure')} of no stated mode."
    elif unnamed and (named := [mode for mode in facts.modes if mode not in others]):
        yield (
            f"The fit counts the failures by {', '.join(named[:10])} together with "
            f"{counted(unnamed, 'failure')} of no stated mode. To leave a mode out, name it in the "
            "requirement's `exclude_modes`."
        )


def _other_stresses(facts: StudyFacts) -> list[str]:
    """The stresses in which the cells differ, and which have no relation."""
    stresses = [stress for cell in facts.included for stress in _stresses_of(cell)]
    names = sorted({name for stress in stresses for name in stress} - facts.plan.use.keys())
    return [name for name in names if len({stress.get(name) for stress in stresses}) > 1]


def _by_counting(facts: StudyFacts) -> Iterator[str]:
    """What the mildest cell shows of use, if every stress there is at least that of use."""
    for state, cell in zip(facts.included, facts.data, strict=True):
        if all(s[name] >= level for name, level in facts.plan.use.items() for s in cell.stresses):
            shown = demonstrated(cell.sample, facts.plan.confidence)
            yield (
                f"By counting in {state.lot} alone, reliability at {exact(shown.time)} "
                f"{facts.time_unit} is at least {at_least_percent(shown.reliability)}, with "
                f"{percent(shown.confidence)} confidence. That holds at use too, if stress never "
                "lengthens life."
            )
            return
