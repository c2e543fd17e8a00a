"""Each unit's measurements, packed in parts."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.create_table(
        "measurements",
        sa.Column("lot", sa.Text, nullable=False),
        sa.Column("unit", sa.Text, nullable=False),
        sa.Column("part", sa.Integer, nullable=False),
        sa.Column("group", sa.Text),
        sa.Column("packed", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("lot", "unit", "part", name="pk_measurements"),
    )
