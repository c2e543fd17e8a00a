"""A lot's memory of what has been announced, and what a new assessment adds to it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from service.alerts import shift
from service.alerts.conditions import CONDITIONS, STOP
from service.assessment.models import Assessment

SHIFT, WITHDRAWN = "completion_shift", "verdict_withdrawn"
KINDS = (SHIFT, WITHDRAWN, *CONDITIONS)


@dataclass(frozen=True)
class Alert:
    kind: str
    message: str
    details: dict[str, Any] = field(default_factory=dict)


class Watch(BaseModel):
    baseline: shift.Baseline | None = None
    verdict: str | None = None
    active: list[str] = []

    def review(self, now: Assessment) -> tuple[list[str], list[Alert]]:
        """The kinds whose standing alert ends, then the alerts to raise."""
        ended, raised = [], []
        self.baseline, moved = shift.follow(self.baseline, now)
        if moved:
            raised.append(Alert(SHIFT, moved.message, moved.details))
        if SHIFT in self.active and (moved or now.status != "running"):
            ended.append(SHIFT)
        verdict = now.decision.verdict if now.decision else self.verdict
        if verdict != self.verdict:  # a new verdict gets a new alert, whatever stood before
            ended += [kind for kind in (STOP, WITHDRAWN) if kind in self.active]
            if self.verdict:
                withdrawn = (
                    f"The verdict '{self.verdict}' is withdrawn: a late event, a retraction or "
                    "an amendment removed its ground."
                )
                raised.append(Alert(WITHDRAWN, withdrawn, {"verdict": self.verdict}))
            self.verdict = verdict
        for kind, condition in CONDITIONS.items():
            standing = kind in self.active and kind not in ended
            message = condition(now, standing)
            if message and not standing:
                raised.append(Alert(kind, message))
            elif standing and not message:
                ended.append(kind)
        self.active = [k for k in self.active if k not in ended] + [alert.kind for alert in raised]
        return ended, raised
