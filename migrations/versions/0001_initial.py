"""The event log, lot state, history, alerts and refusals."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _required(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in types.items()]


def _optional(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name, kind in types.items()]


def _create(table: str, key: list[str], *parts: Any, indexes: tuple[list[str], ...] = ()) -> None:
    op.create_table(table, *parts, sa.PrimaryKeyConstraint(*key, name=f"pk_{table}"))
    for columns in indexes:
        op.create_index(f"ix_{table}_{'_'.join(columns)}", table, columns)


def _to_events(table: str, column: str = "event_seq") -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], ["events.seq"], name=f"fk_{table}_{column}")


def upgrade() -> None:
    _create(
        "events",
        ["seq"],
        *_required(seq=Serial, lot=sa.Text, key=sa.Text, body=sa.Text, received_at=sa.DateTime),
        sa.UniqueConstraint("lot", "key", name="uq_events_lot_key"),
        indexes=(["lot", "seq"],),
    )
    _create(
        "held",
        ["seq"],
        *_required(seq=Serial, lot=sa.Text),
        *_optional(reason=sa.Text),
        _to_events("held", "seq"),
        indexes=(["lot"],),
    )
    _create(
        "lots",
        ["lot"],
        *_required(lot=sa.Text, state=sa.Text),
        *_optional(assessment=sa.Text, finished_at=sa.DateTime, wake_at=sa.DateTime),
        *_optional(series=sa.Text, size_evidence=sa.JSON),
        indexes=(["finished_at"], ["wake_at"], ["series"]),
    )
    _create(
        "observations",
        ["lot", "name"],
        *_required(lot=sa.Text, name=sa.Text, failed=sa.Boolean),
        *_required(time=sa.Double, units=sa.BigInteger),
        *_optional(unit=sa.Text, last_ok=sa.Double),
    )
    _create(
        "assessments",
        ["id"],
        *_required(id=Serial, lot=sa.Text, event_seq=Serial, body=sa.Text),
        _to_events("assessments"),
        indexes=(["lot", "id"],),
    )
    _create(
        "alerts",
        ["id"],
        *_required(id=Serial, lot=sa.Text, kind=sa.Text, message=sa.Text, details=sa.JSON),
        *_required(failures=sa.BigInteger, clock=sa.Double, raised_at=sa.DateTime),
        *_optional(event_seq=Serial, resolved_at=sa.DateTime),
        _to_events("alerts"),
        indexes=(["lot", "id"],),
    )
    _create(
        "refusals",
        ["id"],
        *_required(id=Serial, kind=sa.Text, reason=sa.Text, text=sa.Text, received_at=sa.DateTime),
        *_optional(lot=sa.Text, event_seq=Serial, resolved_at=sa.DateTime),
        _to_events("refusals"),
        indexes=(["lot", "id"], ["event_seq"]),
    )
