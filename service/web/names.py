"""The names of lots and studies in paths. A name may hold any text, slashes too."""

from __future__ import annotations

from typing import Annotated
from urllib.parse import unquote

from fastapi import Depends, Path
from starlette.types import ASGIApp, Receive, Scope, Send

from service.events.fields import canonical


class RouteBeforeDecoding:
    """Match routes on the path as sent, so that `a%2Fhistory` is a lot and not a route."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"].startswith("/api/"):
            scope["path"] = scope["raw_path"].partition(b"?")[0].decode(errors="replace")
        await self.app(scope, receive, send)


def as_stored(name: str) -> str:
    return canonical(name).replace("\0", "\1")  # no name holds either, and PostgreSQL refuses NUL


def _lot(lot: Annotated[str, Path(description="The lot's name, percent-encoded.")]) -> str:
    return as_stored(unquote(lot))


def _lot_filter(lot: str | None = None) -> str | None:
    return as_stored(lot) if lot else None


def _study(study: Annotated[str, Path(description="The study's name, percent-encoded.")]) -> str:
    return as_stored(unquote(study))


def _study_filter(study: str | None = None) -> str | None:
    return as_stored(study) if study else None


StudyName = Annotated[str, Depends(_study)]
StudyFilter = Annotated[str | None, Depends(_study_filter)]
LotName = Annotated[str, Depends(_lot)]
LotFilter = Annotated[str | None, Depends(_lot_filter)]
