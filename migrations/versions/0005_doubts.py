"""What a refused event may have been; and every lot is to be assessed again, for its doubts."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("refusals", sa.Column("doubt", sa.JSON))
    events = sa.table("events", sa.column("key"), sa.column("pending", sa.Boolean))
    op.execute(events.update().where(events.c.key == "lot_started").values(pending=True))
