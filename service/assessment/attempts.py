"""How one figure of an assessment fails without taking the rest."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import TypeVar

from estimators import Unavailable

T = TypeVar("T")
log = logging.getLogger("lotwatch")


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
