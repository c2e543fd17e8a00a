import json

import pytest

from service.events.models import json_schema
from service.events.parsing import validate
from service.record.state.event_kinds import EVENT_KINDS
from service.record.state.ledger import Ledger
from service.record.state.lot_state import LotState
from service.record.state.records import Logged
from service.record.state.refusals import what_matters
from tests.harness import START, event, started


def test_every_event_type_has_an_entry():
    assert EVENT_KINDS.keys() == json_schema()["discriminator"]["mapping"].keys()


def test_a_ledger_passes_over_no_event_that_it_cannot_apply(monkeypatch):
    ledger = Ledger(LotState())
    ledger.apply(Logged(1, validate(started()), START))
    with pytest.raises(TypeError, match="lot_deleted is not applied"):
        ledger.apply(Logged(2, validate(event("lot_deleted", confirm="A")), START))
    monkeypatch.delitem(EVENT_KINDS, "lot_archived")
    with pytest.raises(KeyError, match="lot_archived"):
        ledger.apply(Logged(2, validate(event("lot_archived")), START))


@pytest.mark.parametrize("name", [name for name, kind in EVENT_KINDS.items() if kind.stem])
def test_a_refused_event_is_taken_for_its_own_type(name):
    refused = what_matters("conflict", "(time was 1, now 2)", json.dumps({"type": name}))
    assert (refused and refused.type) == (name if EVENT_KINDS[name].made_good else None)
