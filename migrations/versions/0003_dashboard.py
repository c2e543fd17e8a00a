"""A change counter on lots, and acknowledgement of alerts."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("lots", sa.Column("version", sa.BigInteger, nullable=False, server_default="1"))
    op.create_index("ix_lots_lot_version_finished_at", "lots", ["lot", "version", "finished_at"])
    op.add_column("alerts", sa.Column("acknowledged_at", sa.DateTime))
