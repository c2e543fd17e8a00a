"""Which recipients have a message already, and what each MQTT session is subscribed to."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("outbox", sa.Column("reached", sa.JSON))
    op.create_table(
        "subscriptions",
        sa.Column("session", sa.Text, nullable=False),
        sa.Column("topic", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("session", name="pk_subscriptions"),
    )
