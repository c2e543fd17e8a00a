import os
import subprocess

import pytest

from service.cli.main import app
from tests.harness import COMMAND, lotwatch


@pytest.mark.parametrize("command", [[], *([known.name] for known in app.registered_commands)])
def test_every_help_prints_and_its_switches_take_no_value(command):
    result = lotwatch(*command, "--help")
    assert result.exit_code == 0
    assert "Usage" in result.stdout
    assert "bool" not in result.stdout.lower()


def test_brackets_in_a_help_text_stay(monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    assert "HOST[:PORT][/TOPIC]" in lotwatch("serve", "--help").stdout


def test_help_prints_in_a_code_page():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert b"--sigma" in subprocess.check_output([*COMMAND, "plan", "--help"], env=environment)
