"""The `limit` and `cursor` of list routes."""

from __future__ import annotations

import base64
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, HTTPException, Query, Response
from pydantic import BaseModel, Field
from pydantic_core import to_json

from service.storage.queries import Rows, Window

T = TypeVar("T")

Limit = Annotated[int, Query(ge=1, le=10_000, description="Items a page.")]
Cursor = Annotated[str | None, Query(description="The `next_cursor` of the page before.")]


class Page(BaseModel, Generic[T]):
    items: list[T]
    next_cursor: str | None = Field(description="Null on the last page.")


def _bad_cursor() -> HTTPException:
    return HTTPException(422, "cursor is not a next_cursor that this route gave")


def _by_name(limit: Limit = 1000, cursor: Cursor = None) -> Window:
    try:
        after = base64.b64decode(cursor, b"-_", validate=True).decode() if cursor else None
    except ValueError:
        raise _bad_cursor() from None
    if after and "\0" in after:
        raise _bad_cursor()
    return Window(limit, after)


def _by_number(limit: Limit = 1000, cursor: Cursor = None) -> Window:
    if cursor and not (cursor.isascii() and cursor.isdigit() and len(cursor) < 19):
        raise _bad_cursor()
    return Window(limit, int(cursor) if cursor else None)


ByName = Annotated[Window, Depends(_by_name)]
ByNumber = Annotated[Window, Depends(_by_number)]


def as_json(content: object, status: int = 200) -> Response:
    """Stored assessments were validated when written, so they go out as they are."""
    return Response(to_json(content), status, media_type="application/json")


def as_page(rows: Rows) -> Response:
    after = rows.resume_after
    if isinstance(after, str):
        after = base64.urlsafe_b64encode(after.encode()).decode()
    cursor = to_json(None if after is None else str(after))
    body = b'{"items":[%b],"next_cursor":%b}' % (b",".join(rows.items), cursor)
    return Response(body, media_type="application/json")
