"""Archived and deleted lots, and muted alerts."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("lots", sa.Column("shelf", sa.Text))
    op.create_index("ix_lots_shelf", "lots", ["shelf"])
    op.drop_index("ix_lots_lot_version_finished_at", "lots")
    scraped = ["lot", "version", "finished_at", "shelf"]
    op.create_index("ix_lots_lot_version_finished_at_shelf", "lots", scraped)
    op.create_table(
        "mutes",
        sa.Column("lot", sa.Text, nullable=False),
        sa.Column("study", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("comment", sa.Text, nullable=False),
        sa.Column("by", sa.Text),
        sa.Column("since", sa.DateTime, nullable=False),
        sa.Column("until", sa.DateTime),
        sa.PrimaryKeyConstraint("lot", "study", "kind", name="pk_mutes"),
    )
    op.add_column("alerts", sa.Column("comment", sa.Text))
