"""Every lot is to be assessed again, by the rules for stops, corrections, modes and names."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    events = sa.table("events", sa.column("key"), sa.column("pending", sa.Boolean))
    op.execute(events.update().where(events.c.key == "lot_started").values(pending=True))
