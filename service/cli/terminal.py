"""The console that commands print to."""

from __future__ import annotations

import io
import sys

from rich.console import Console


def console() -> Console:
    """Lot names are text, never markup; a character the terminal lacks is no reason to fail."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    terminal = Console(markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = 110
    return terminal
