"""The schema. `events` is the truth; the other tables follow from it, refusals and mutes aside."""

from __future__ import annotations

from datetime import UTC, datetime

import sqlalchemy as sa

from service.storage.packed import PackedJson


class UtcTime(sa.TypeDecorator[datetime]):
    """SQLite drops the zone, so times are kept in UTC and given it back."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class FreeText(sa.TypeDecorator[str]):
    """Text that may quote a sender's remark. PostgreSQL cannot store a NUL, so that is spelt out.

    Names hold no control characters, and JSON escapes them, so other columns can do without this.
    """

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and value.replace("\0", "\\x00")


Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

_MARKED = sa.text("pending IS NOT NULL")

events = sa.Table(
    "events",
    metadata,
    sa.Column("seq", Serial, primary_key=True),
    sa.Column("lot", sa.Text, nullable=False),
    sa.Column("key", sa.Text, nullable=False),
    sa.Column("body", sa.Text, nullable=False),
    sa.Column("received_at", UtcTime, nullable=False),
    sa.Column("pending", sa.Boolean),  # see pending.py; null once worked in
    sa.Column("study", sa.Text),  # only for a study's own events, whose `lot` is empty
    sa.UniqueConstraint("lot", "key"),
    sa.Index("ix_events_pending", "lot", sqlite_where=_MARKED, postgresql_where=_MARKED),
    sa.Index(None, "lot", "seq"),
)

# Logged events that the lot cannot take yet. `reason` is null while they wait for lot_started.
held = sa.Table(
    "held",
    metadata,
    sa.Column("seq", Serial, sa.ForeignKey("events.seq"), primary_key=True, autoincrement=False),
    sa.Column("lot", sa.Text, nullable=False, index=True),
    sa.Column("reason", FreeText),
)

lots = sa.Table(
    "lots",
    metadata,
    sa.Column("lot", sa.Text, primary_key=True),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("assessment", sa.Text),
    sa.Column("finished_at", UtcTime, index=True),
    sa.Column("wake_at", UtcTime, index=True),
    sa.Column("series", sa.Text, index=True),
    sa.Column("size_evidence", sa.JSON(none_as_null=True)),
    sa.Column("version", sa.BigInteger, nullable=False, server_default="1"),
    sa.Column("shelf", sa.Text, index=True),  # "archived", "deleted" or null
    sa.Column("behind", sa.Boolean, index=True),  # true while its state has work left; else null
    sa.Index(None, "lot", "version", "finished_at", "shelf"),  # spares a scrape the whole rows
)

observations = sa.Table(
    "observations",
    metadata,
    sa.Column("lot", sa.Text, primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("unit", sa.Text),
    sa.Column("failed", sa.Boolean, nullable=False),
    sa.Column("time", sa.Double, nullable=False),
    sa.Column("last_ok", sa.Double),
    sa.Column("units", sa.BigInteger, nullable=False),
)

measurements = sa.Table(
    "measurements",
    metadata,
    sa.Column("lot", sa.Text, primary_key=True),
    sa.Column("unit", sa.Text, primary_key=True),
    sa.Column("part", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("group", sa.Text),
    sa.Column("packed", sa.LargeBinary, nullable=False),  # see record/state/measurements.py
)

assessments = sa.Table(
    "assessments",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("lot", sa.Text, nullable=False),
    sa.Column("event_seq", Serial, sa.ForeignKey("events.seq"), nullable=False, index=True),
    sa.Column("body", PackedJson, nullable=False),
    sa.Index(None, "lot", "id"),
)

alerts = sa.Table(
    "alerts",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("lot", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("message", FreeText, nullable=False),
    sa.Column("details", sa.JSON, nullable=False),
    sa.Column("failures", sa.BigInteger, nullable=False),
    sa.Column("clock", sa.Double, nullable=False),
    sa.Column("event_seq", Serial, sa.ForeignKey("events.seq"), index=True),
    sa.Column("raised_at", UtcTime, nullable=False),
    sa.Column("acknowledged_at", UtcTime),
    sa.Column("resolved_at", UtcTime),
    sa.Column("study", sa.Text),  # as in `events`
    sa.Column("comment", FreeText),  # of the mute that it came under
    sa.Index(None, "lot", "id"),
    sqlite_autoincrement=True,  # or SQLite uses the ids of deleted rows again
)

# Those in force. One of `lot` and `study` is empty.
mutes = sa.Table(
    "mutes",
    metadata,
    sa.Column("lot", sa.Text, primary_key=True),
    sa.Column("study", sa.Text, primary_key=True),
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("comment", FreeText, nullable=False),
    sa.Column("by", sa.Text),
    sa.Column("since", UtcTime, nullable=False),
    sa.Column("until", UtcTime),
)

# Of the lots and studies that wait for a verdict. One of `lot` and `study` is empty.
prospects = sa.Table(
    "prospects",
    metadata,
    sa.Column("lot", sa.Text, primary_key=True),
    sa.Column("study", sa.Text, primary_key=True),
    sa.Column("digest", sa.Text, nullable=False),  # of the facts that they were worked out from
    sa.Column("body", sa.Text, nullable=False),
)

studies = sa.Table(
    "studies",
    metadata,
    sa.Column("study", sa.Text, primary_key=True),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("assessment", sa.Text),
    sa.Column("finished_at", UtcTime),
    sa.Column("version", sa.BigInteger, nullable=False),
    sa.Column("shelf", sa.Text),  # as in `lots`
)

# Written under the lot's lock, and only read by the study and by the other cells.
cells = sa.Table(
    "cells",
    metadata,
    sa.Column("lot", sa.Text, primary_key=True),
    sa.Column("study", sa.Text, nullable=False, index=True),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("borrowed", sa.Text),  # a digest of what its forecasts rest on; null once it is over
)

# What a study has yet to be assessed for. Anyone may add a row; the study's lock removes it.
study_news = sa.Table(
    "study_news",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("study", sa.Text, nullable=False, index=True),
    sa.Column("lot", sa.Text, nullable=False),
    sa.Column("event_seq", Serial, sa.ForeignKey("events.seq"), index=True),  # of a failure
    sa.Column("clock", sa.Double, nullable=False),
    sa.Column("due_at", UtcTime, nullable=False),
)

study_assessments = sa.Table(
    "study_assessments",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("study", sa.Text, nullable=False),
    sa.Column("event_seq", Serial, sa.ForeignKey("events.seq"), nullable=False, index=True),
    sa.Column("body", PackedJson, nullable=False),
    sa.Index(None, "study", "id"),
)

refusals = sa.Table(
    "refusals",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("lot", sa.Text),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("reason", FreeText, nullable=False),
    sa.Column("text", FreeText, nullable=False),
    sa.Column("event_seq", Serial, sa.ForeignKey("events.seq"), index=True),
    sa.Column("received_at", UtcTime, nullable=False),
    sa.Column("resolved_at", UtcTime),
    sa.Column("doubt", sa.JSON(none_as_null=True)),  # see refusals.py
    sa.Index(None, "lot", "id"),
    sqlite_autoincrement=True,
)

# One row for each message and channel, until it has been delivered there.
outbox = sa.Table(
    "outbox",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("channel", sa.Text, nullable=False),
    sa.Column("lot", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("body", sa.Text, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False, default=0),
    sa.Column("reached", sa.JSON(none_as_null=True)),  # digests of the recipients that have it
    sa.Index(None, "channel", "attempts", "id"),
    sqlite_autoincrement=True,
)

leases = sa.Table(
    "leases",
    metadata,
    sa.Column("channel", sa.Text, primary_key=True),
    sa.Column("holder", sa.Text, nullable=False),
    sa.Column("expires_at", UtcTime, nullable=False),
)

subscriptions = sa.Table(
    "subscriptions",
    metadata,
    sa.Column("session", sa.Text, primary_key=True),
    sa.Column("topic", sa.Text, nullable=False),
)
