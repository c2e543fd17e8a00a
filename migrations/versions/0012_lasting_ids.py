"""SQLite is not to use the id of a deleted alert, refusal or message again."""

from alembic import op

revision = "0012"
down_revision = "0011"

# Nothing records the ids that a deleted lot's alerts had, so more are skipped than a lot raises.
_SKIP_THE_DELETED = """
INSERT INTO sqlite_sequence (name, seq)
SELECT 'alerts', coalesce(max(id), 0)
    + 1000000 * EXISTS (SELECT 1 FROM lots WHERE shelf = 'deleted')
FROM alerts
"""


def upgrade() -> None:
    if op.get_bind().dialect.name != "sqlite":
        return
    counting = {"sqlite_autoincrement": True}
    for table in ("alerts", "refusals", "outbox"):
        with op.batch_alter_table(table, recreate="always", table_kwargs=counting):
            pass
    op.execute("DELETE FROM sqlite_sequence WHERE name = 'alerts'")
    op.execute(_SKIP_THE_DELETED)
