"""A mark on clock events that are logged but not yet worked into their lot."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("events", sa.Column("pending", sa.Boolean))
    marked = sa.text("pending IS NOT NULL")
    op.create_index(
        "ix_events_pending", "events", ["lot"], sqlite_where=marked, postgresql_where=marked
    )
