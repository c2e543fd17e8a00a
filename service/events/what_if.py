"""What a what-if asks about: changes of a plan, and changes from now on."""

from __future__ import annotations

from pydantic import Field

from service.events.fields import Count, Stresses, UrlName
from service.events.models import PlanChanges
from service.events.studies import StudyChanges

MOST_CELLS_CHANGED = 12


class LotChange(PlanChanges):
    """Any fields of an amendment. With none, it is the plan as it stands."""

    add_units: Count | None = Field(None, description="So many join now, at age 0.")
    stress: Stresses | None = Field(None, description="A cell's new levels, from now on.")


class StudyChange(StudyChanges):
    """Any fields of a study's amendment, and changes of its cells."""

    cells: dict[UrlName, LotChange] = Field({}, max_length=MOST_CELLS_CHANGED)
