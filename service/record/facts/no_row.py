"""Units that have dropped out of a file. They keep their last age, which may be too low."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterable, Iterator

from service.events.origins import ABSENT
from service.events.plan import Plan
from service.record.doubts.concern import Concern
from service.record.state.records import Observation
from service.wording import counted, exact

_MOST_NAMED = 5


def with_no_row(records: Iterable[Observation], plan: Plan) -> Iterator[Concern]:
    if not (gone := sorted(record for record in records if ABSENT in record.name)):
        return
    named = [f"{r.unit or counted(r.units, 'unit')} at {exact(r.time)}" for r in gone[:_MOST_NAMED]]
    names = [record.name for record in gone]
    yield Concern(
        "no_row",
        "Units that have no row in the file any more are kept at their last age: "
        f"{', '.join(named)} {plan.time_unit}{', and others' * (len(gone) > _MOST_NAMED)}.",
        "If they ran on, put their rows back. If they left the test then, confirm",
        names,
        f"no_row:{zlib.crc32(repr(names).encode()):08x}",
        sound_until=math.inf,
        may_shorten_lives=True,
        only_survivors=True,
        only_for_a_verdict=True,
    )
