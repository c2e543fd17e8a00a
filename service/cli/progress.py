"""Progress on standard error, for work that turns out to take a while."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

PATIENCE = 2.0
_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def showing(status: Callable[[], str]) -> Iterator[None]:
    """Show the status: in a terminal on one line that is later erased, in a log now and then."""
    done, began, out = threading.Event(), time.monotonic(), sys.stderr

    def show() -> None:
        pause, width = PATIENCE, 0
        while not done.wait(pause):
            line = f"{status()} ({time.monotonic() - began:.0f} s)"
            out.write(f"\r{line:{width}}" if out.isatty() else f"{line}\n")
            out.flush()
            pause, width = 0.5 if out.isatty() else _SECONDS_BETWEEN_LINES, len(line)
        if width and out.isatty():
            out.write(f"\r{'':{width}}\r")
            out.flush()

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def counting(items: Iterable[T], label: str) -> Iterator[T]:
    finished, total = 0, f" of {len(items):,}" if isinstance(items, Sized) else ""
    with showing(lambda: f"{label}: {finished:,}{total}"):
        for item in items:
            yield item
            finished += 1
