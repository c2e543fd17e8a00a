"""The chances of each verdict, as they were last worked out in the background."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.create_table(
        "prospects",
        sa.Column("lot", sa.Text, nullable=False),
        sa.Column("study", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("lot", "study", name="pk_prospects"),
    )
