"""A study is worked out under no lock, so other work can come in between."""

import pytest

from service.events.parsing import validate
from service.pipeline.ingest import Pipeline
from service.pipeline.study_update import StudyUpdate
from tests.harness import Service, clock, event, failure, failures, started, typical_lives
from tests.studies import ARRHENIUS, USE, true_scale

LAST = failure("last", 400, lot="150")


def opening():
    yield {"type": "study_started", "study": "S", "relations": ARRHENIUS, "use": USE}
    for heat in (125, 150):
        yield started(8, lot=str(heat), study="S", stress={"temperature": heat})
        yield from failures(typical_lives(8, true_scale(heat))[:2], lot=str(heat))


@pytest.mark.parametrize(
    "meanwhile",
    [
        clock(900, lot="125"),
        failure("other", 900, lot="125"),
        event("lot_deleted", lot="150", confirm="150"),
    ],
    ids=lambda sent: sent["type"],
)
def test_what_another_worker_does_during_the_statistics_is_not_lost(
    service, tmp_path, monkeypatch, meanwhile
):
    with Service(tmp_path / "in turn.db") as in_turn:
        for batch in (opening(), [LAST], [meanwhile]):
            in_turn.send(*batch)
        expected = in_turn.get("studies/S"), len(in_turn.items("studies/S/history"))
    service.send(*opening())
    other, work_out = Pipeline(service.database, lambda: service.now), StudyUpdate.work_out

    def interrupted(update, *arguments):
        monkeypatch.setattr(StudyUpdate, "work_out", work_out)
        work_out(update, *arguments)
        assert other.ingest([validate(meanwhile)]).accepted  # it would hang under the write lock

    monkeypatch.setattr(StudyUpdate, "work_out", interrupted)
    service.send(LAST)
    assert StudyUpdate.work_out is work_out
    assert (service.get("studies/S"), len(service.items("studies/S/history"))) == expected
