"""How one figure of an answer fails without taking the rest, and says why."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable
from typing import TypeVar

from estimators import Unavailable

T = TypeVar("T")
log = logging.getLogger("lotwatch")
TOO_LARGE = "it is too large to represent; the data so far do not bound it"


class Reasons:
    """The notes of one answer about `subject`, and the reason for each of its nulls."""

    def __init__(self, subject: str, notes: Iterable[str] = ()) -> None:
        self._subject, self.notes = subject, list(notes)
        self.unavailable: dict[str, str] = {}

    def attempt(self, path: str, compute: Callable[..., T], *arguments: object) -> T | None:
        """The result of `compute`, or None with the reason filed under `path`."""
        try:
            return compute(*arguments)
        except Unavailable as reason:
            self.unavailable[path] = str(reason)
        except Exception as error:
            log.exception("%s: computing %s failed", self._subject, path)
            self.unavailable[path] = f"internal error ({type(error).__name__}); see the log"
        return None

    def finite(self, path: str, value: float) -> float | None:
        """The value, or None with the reason filed under `path` if it is infinite."""
        if math.isfinite(value):
            return value
        self.unavailable[path] = self.why_infinite()
        return None

    def why_infinite(self) -> str:
        return TOO_LARGE
