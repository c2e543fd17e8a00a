"""How one figure of an assessment fails without taking the rest."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Protocol, TypeVar

from estimators import Unavailable

T = TypeVar("T")
log = logging.getLogger("lotwatch")


class Reasons(Protocol):
    """A lot's context or a study's, each of which keeps the reason for every null."""

    unavailable: dict[str, str]

    def attempt(self, path: str, compute: Callable[..., T], *arguments: object) -> T | None: ...

    def finite(self, path: str, value: float) -> float | None: ...


def attempt(
    whose: str, unavailable: dict[str, str], path: str, compute: Callable[..., T], *given: object
) -> T | None:
    """The result, or None with the reason filed under `path`."""
    try:
        return compute(*given)
    except Unavailable as reason:
        unavailable[path] = str(reason)
    except Exception as error:
        log.exception("%s: computing %s failed", whose, path)
        unavailable[path] = f"internal error ({type(error).__name__}); see the log"
    return None
