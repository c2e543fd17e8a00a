"""The one table of event types: what each does to a lot, may do to a verdict, and looks like."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from service.events.models import Clock, Event, LotAmended, UnitsStarted
from service.events.plan import Plan
from service.events.studies import StudyAmended, StudyEvent
from service.record.clocks.heartbeats import RigHeartbeats
from service.record.doubts.refusals import Refused
from service.record.state import effects, from_now_on, made_good, no_effect, timekeeping, withdrawal
from service.record.state.records import Logged

if TYPE_CHECKING:
    from service.record.state.ledger import Ledger

Effect = Callable[["Ledger", Logged[Any]], None]


def _nothing(*_: object) -> None:
    pass


def _never(*_: object) -> bool:
    return False


def _not_for_a_ledger(_: Ledger, entry: Logged) -> None:
    raise TypeError(f"{entry.event.type} is not applied to a lot's ledger")


@dataclass(frozen=True)
class EventKind:
    noun: str
    """What a page calls the event, as in "the reading of u01 at 530"."""

    # What it does to the ledger. `effects` says how the first two differ.
    enter: Effect = _nothing
    note: Effect = _nothing
    recall: Effect = _nothing
    """When the ledger is retimed, this runs for all events before any is noted again."""
    undo: Callable[[Ledger, Logged[Any], withdrawal.PartOfTheLog], bool] = _never
    """Take a retracted event out in place. After False the ledger is retimed instead."""
    heard: Callable[[RigHeartbeats], None] = _nothing
    needs_the_start: bool = True
    makes_room: bool = False
    """Held events are tried again after an event of this type."""
    moves_units: Callable[[Any, Plan], bool] = _never
    """Whether the event may change which units are on test, which the next one has to know."""
    has_its_own_assessment: bool = False
    """The event adds to the lot's history. Other events of a batch share one assessment."""

    # Whether a refused one can matter to a verdict.
    made_good: Callable[[Refused, Ledger], bool] | None = None
    """Whether a refused event has been made up for. None if a verdict never waits for one."""
    stem: str | None = None
    """A pattern that finds this type in a misspelt `type`. The table's first match wins."""

    # How it is shown and edited.
    is_routine: bool = False
    """A report lists the event only where it corrects another."""
    can_be_retracted: Callable[[Any], bool] = lambda _: True
    comes_to_nothing: Callable[[Any, Ledger, Ledger], str | None] = lambda *_: None
    """Why a form refuses the event, from the ledger before and after it."""
    conflict: Callable[[Any], tuple[str, str] | None] = lambda _: None
    """What is wrong and what to do, when an event repeats an identity with other content."""

    def goes_by_name(self, event: Event) -> bool:
        """Whether the event is retracted by name. A reading with no `id` goes by its value."""
        return self.can_be_retracted(event) and not (isinstance(event, Clock) and event.id is None)


def _revision_taken(event: LotAmended | StudyAmended) -> tuple[str, str]:
    return f"revision {event.revision} is taken", "use a higher revision"


def _group_started(event: UnitsStarted) -> tuple[str, str] | None:
    remedy = f"start later units as a new group, or retract {event.name!r} to correct it"
    return (f"group {event.group!r} has already started", remedy) if event.group else None


def _target_taken(done: str, remedy: str) -> Callable[[Any], tuple[str, str] | None]:
    return lambda event: None if event.id else (f"{event.target!r} {done}", remedy)


_PAUSE = EventKind(
    "pause",
    note=effects.note_pause,
    undo=withdrawal.undo_pause,
    heard=RigHeartbeats.reset_silences,
    stem="pause",
    comes_to_nothing=no_effect.of_a_pause,
)

EVENT_KINDS = {
    "paused": _PAUSE,
    "resumed": replace(
        _PAUSE, noun="resumed", stem="resum", comes_to_nothing=no_effect.of_a_resumption
    ),
    "failure": EventKind(
        "failure",
        effects.enter_leaving,
        effects.note_failure,
        undo=withdrawal.undo_failure,
        has_its_own_assessment=True,
        made_good=made_good.is_recorded,
        stem="fail",
        is_routine=True,
    ),
    "removal": EventKind(
        "removal",
        effects.enter_leaving,
        effects.note_leaving,
        undo=withdrawal.undo_reading,
        made_good=made_good.is_recorded,
        stem="remov|suspen",
        is_routine=True,
    ),
    "clock": EventKind(
        "reading",
        effects.enter_units,
        effects.note_clock,
        undo=withdrawal.undo_reading,
        made_good=made_good.has_found_its_clock,
        is_routine=True,
        comes_to_nothing=no_effect.of_a_reading,
    ),
    "measurement": EventKind(
        "measurement",
        effects.enter_measurement,
        effects.note_measurement,
        undo=withdrawal.undo_reading,
        made_good=made_good.is_measured,
        stem="measur",
        is_routine=True,
        comes_to_nothing=no_effect.of_a_measurement,
    ),
    "retraction": EventKind(
        "retraction",
        effects.enter_retraction,
        effects.note_retraction,
        effects.recall_retraction,
        needs_the_start=False,
        makes_room=True,
        moves_units=lambda _, plan: plan.has_own_clocks,
        made_good=made_good.is_retracted,
        stem="retract",
        can_be_retracted=_never,
        comes_to_nothing=no_effect.of_a_retraction,
        conflict=_target_taken("is already retracted", "nothing more is needed"),
    ),
    "lot_amended": EventKind(
        "lot amended",
        effects.enter_amendment,
        effects.note_amendment,
        heard=RigHeartbeats.forget_the_rigs,
        makes_room=True,
        moves_units=lambda event, _: "clocks" in event.model_fields_set,
        made_good=made_good.is_amended,
        stem="amend",
        can_be_retracted=_never,
        conflict=_revision_taken,
    ),
    "lot_stopped": EventKind(
        "stop", note=effects.note_stop, made_good=made_good.has_stopped, stem="stop"
    ),
    "units_started": EventKind(
        "start",
        effects.enter_units,
        effects.note_clock,
        makes_room=True,
        moves_units=lambda event, _: bool(event.group),
        made_good=made_good.has_found_its_clock,
        stem="unit.*start",
        is_routine=True,
        comes_to_nothing=no_effect.of_a_start,
        conflict=_group_started,
    ),
    "units_added": EventKind(
        "addition",
        from_now_on.enter_change,
        from_now_on.note_change,
        makes_room=True,
        made_good=made_good.has_its_change,
        stem="add",
        comes_to_nothing=no_effect.of_a_change,
        conflict=lambda event: (
            from_now_on.group_taken(event.group),
            "give these units another `group`",
        ),
    ),
    "stress_changed": EventKind(
        "change of stress",
        from_now_on.enter_change,
        from_now_on.note_change,
        made_good=made_good.has_its_change,
        stem="stress|step",
        comes_to_nothing=no_effect.of_a_change,
        conflict=lambda event: (
            from_now_on.step_taken(event.time),
            "to correct it, name it in `replaces`",
        ),
    ),
    "mode_assigned": EventKind(
        "mode assigned",
        effects.enter_mode,
        effects.note_mode,
        made_good=made_good.has_its_mode,
        stem="mode",
        comes_to_nothing=no_effect.of_a_mode,
        conflict=_target_taken("was already given a mode", "use a higher `revision`"),
    ),
    "lot_started": EventKind(
        "lot started",
        effects.enter_start,
        timekeeping.note_start,
        needs_the_start=False,
        makes_room=True,
        made_good=_never,
        stem="start",
        can_be_retracted=lambda event: event.name != "lot_started",  # only a second start
        conflict=lambda _: ("the lot has already started", "send lot_amended to change its plan"),
    ),
    "confirmation": EventKind(
        "confirmation", effects.enter_confirmation, recall=effects.recall_confirmation
    ),
    "doubt_raised": EventKind("doubt raised", note=effects.note_doubt, undo=withdrawal.undo_doubt),
    "lot_archived": EventKind("lot archived", effects.enter_archiving, can_be_retracted=_never),
    "lot_restored": EventKind("lot restored", effects.enter_restoring, can_be_retracted=_never),
    "lot_deleted": EventKind("lot deleted", _not_for_a_ledger, can_be_retracted=_never),
    "study_started": EventKind(
        "study started",
        _not_for_a_ledger,
        can_be_retracted=_never,
        conflict=lambda _: (
            "the study has already started",
            "send study_amended to change its plan",
        ),
    ),
    "cell_left": EventKind("cell left", _not_for_a_ledger, can_be_retracted=_never),
    "study_amended": EventKind(
        "study amended", _not_for_a_ledger, can_be_retracted=_never, conflict=_revision_taken
    ),
    "study_archived": EventKind("study archived", _not_for_a_ledger, can_be_retracted=_never),
    "study_restored": EventKind("study restored", _not_for_a_ledger, can_be_retracted=_never),
    "study_deleted": EventKind("study deleted", _not_for_a_ledger, can_be_retracted=_never),
}


def kind_of(event: Event | StudyEvent) -> EventKind:
    return EVENT_KINDS[event.type]
