"""Accelerated tests: their events and alerts, their cells, and their assessments."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("events", sa.Column("study", sa.Text))
    op.add_column("alerts", sa.Column("study", sa.Text))
    op.create_table(
        "studies",
        sa.Column("study", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("assessment", sa.Text),
        sa.Column("finished_at", sa.DateTime),
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.PrimaryKeyConstraint("study", name="pk_studies"),
    )
    op.create_table(
        "cells",
        sa.Column("lot", sa.Text, nullable=False),
        sa.Column("study", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("borrowed", sa.Text),
        sa.PrimaryKeyConstraint("lot", name="pk_cells"),
    )
    op.create_index("ix_cells_study", "cells", ["study"])
    _of_events(
        "study_news",
        sa.Column("lot", sa.Text, nullable=False),
        sa.Column("event_seq", _SERIAL),
        sa.Column("clock", sa.Double, nullable=False),
        sa.Column("due_at", sa.DateTime, nullable=False),
    )
    op.create_index("ix_study_news_study", "study_news", ["study"])
    _of_events(
        "study_assessments",
        sa.Column("event_seq", _SERIAL, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
    )
    op.create_index("ix_study_assessments_study_id", "study_assessments", ["study", "id"])


def _of_events(name: str, *columns: sa.schema.SchemaItem) -> None:
    op.create_table(
        name,
        sa.Column("id", _SERIAL, nullable=False),
        sa.Column("study", sa.Text, nullable=False),
        *columns,
        sa.PrimaryKeyConstraint("id", name=f"pk_{name}"),
        sa.ForeignKeyConstraint(["event_seq"], ["events.seq"], name=f"fk_{name}_event_seq"),
    )
