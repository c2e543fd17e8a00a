"""Archived and deleted studies."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("studies", sa.Column("shelf", sa.Text))
