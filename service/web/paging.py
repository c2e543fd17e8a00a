"""The `limit` and `cursor` of list routes, and JSON responses."""

from __future__ import annotations

from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Query, Response
from pydantic import BaseModel, Field
from pydantic_core import to_json

from service.storage.queries import JsonRows, Window

T = TypeVar("T")

Limit = Annotated[int, Query(ge=1, le=10_000, description="Items a page.")]
_CURSOR = "The `next_cursor` of the page before."
NameCursor = Annotated[str, Query(pattern=r"^([0-9a-f]{2})*$", description=_CURSOR)]
NumberCursor = Annotated[str, Query(pattern=r"^[0-9]{0,18}$", description=_CURSOR)]


class Page(BaseModel, Generic[T]):
    items: list[T]
    next_cursor: str | None = Field(description="Null on the last page.")


def _by_name(limit: Limit = 1000, cursor: NameCursor = "") -> Window:
    after = bytes.fromhex(cursor).decode(errors="replace").partition("\0")[0]  # as PostgreSQL needs
    return Window(limit, after or None)


def _by_number(limit: Limit = 1000, cursor: NumberCursor = "") -> Window:
    return Window(limit, int(cursor) if cursor else None)


ByName = Annotated[Window, Depends(_by_name)]
ByNumber = Annotated[Window, Depends(_by_number)]


def as_json(content: object, status: int = 200) -> Response:
    """A response that skips validation: stored assessments were validated when written."""
    return Response(to_json(content), status, media_type="application/json")


def as_page(rows: JsonRows) -> Response:
    after = rows.resume_after
    if isinstance(after, str):
        after = after.encode().hex()
    cursor = to_json(None if after is None else str(after))
    body = b'{"items":[%b],"next_cursor":%b}' % (b",".join(rows.items), cursor)
    return Response(body, media_type="application/json")
