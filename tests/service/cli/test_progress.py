import io
import sys

import pytest

from service.cli import progress
from tests.harness import eventually


@pytest.mark.parametrize("is_a_terminal", [False, True])
def test_slow_work_shows_how_far_it_is_and_quick_work_nothing(monkeypatch, is_a_terminal):
    out = io.StringIO()
    out.isatty = lambda: is_a_terminal
    monkeypatch.setattr(sys, "stderr", out)
    assert (list(progress.counting("abc", "Lots")), out.getvalue()) == (["a", "b", "c"], "")
    monkeypatch.setattr(progress, "PATIENCE", 0.05)
    for _ in progress.counting("a", "Lots"):
        eventually(lambda: "Lots: 0 of 1" in out.getvalue())
    assert out.getvalue().endswith(" \r" if is_a_terminal else "s)\n")
