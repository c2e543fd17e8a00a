"""The console that commands print to."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table


def console() -> Console:
    """A console that prints lot names as text, never as markup."""
    terminal = Console(markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = 110
    return terminal


def columns(*titles: str, rows: Iterable[Sequence[str | None]] = (), header: bool = True) -> Table:
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 2), show_header=header)
    for title in titles:
        table.add_column(title, overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table
