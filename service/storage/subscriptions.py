"""What each MQTT session is subscribed to. A broker remembers it, but cannot be asked."""

from __future__ import annotations

import sqlalchemy as sa

from service.storage import tables as t
from service.storage.database import Database


def subscribed(database: Database, session: str) -> str | None:
    query = sa.select(t.subscriptions.c.topic).where(t.subscriptions.c.session == session)
    with database.read() as connection:
        topic: str | None = connection.scalar(query)
    return topic


def remember(database: Database, session: str, topic: str) -> None:
    with database.write() as connection:
        database.lock(connection, f"\0{session}")
        connection.execute(t.subscriptions.delete().where(t.subscriptions.c.session == session))
        connection.execute(t.subscriptions.insert(), {"session": session, "topic": topic})
