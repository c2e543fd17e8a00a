"""An index on every foreign key, so that deleting an event reads no table whole."""

from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    for table in ("assessments", "alerts", "study_news", "study_assessments"):
        op.create_index(f"ix_{table}_event_seq", table, ["event_seq"])
