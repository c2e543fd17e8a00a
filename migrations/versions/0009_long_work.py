"""Lots with work left for a later transaction, and histories that are stored compressed."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("lots", sa.Column("behind", sa.Boolean))
    op.create_index("ix_lots_behind", "lots", ["behind"])
    for history in ("assessments", "study_assessments"):  # their rows stay readable as they are
        with op.batch_alter_table(history) as table:
            as_bytes = "convert_to(body, 'UTF8')"
            table.alter_column("body", type_=sa.LargeBinary, postgresql_using=as_bytes)
