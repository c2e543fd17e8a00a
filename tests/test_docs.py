"""The manual's examples, run as written."""

import json
import re
import shlex

import pytest

from service.alerts.watch import KINDS
from tests.harness import ROOT, lotwatch

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, *pages):
    texts = [page.read_text(encoding="utf-8") for page in pages or PAGES]
    return [
        block
        for text in texts
        for block in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)
    ]


@pytest.mark.parametrize(
    "code", [code for code in blocks("python") if "estimators" in code], ids=len
)
def test_library_examples_run(code, capsys):
    exec(code, {})
    assert capsys.readouterr().out


def test_the_event_examples_are_accepted(service):
    (lines,) = blocks("json", ROOT / "docs" / "events.md")
    service.send(*map(json.loads, lines.splitlines()))
    assert (service.lot("A-17")["failures"], service.lot("A-17")["clock"]) == (4, 900)


def test_the_readmes_commands_work(service, monkeypatch):
    monkeypatch.chdir(ROOT)
    commands = blocks("sh", ROOT / "README.md")
    analyze = next(command for command in commands if " analyze " in command)
    assert "the lot passes" in lotwatch(*shlex.split(analyze)[1:]).stdout
    body = re.search(r"-d '(.*?)'", "".join(commands), re.DOTALL)[1]
    assert service.send(*json.loads(body))["accepted"] == 3


def test_every_alert_is_documented_and_every_link_leads_somewhere():
    alerts = (ROOT / "docs" / "alerts.md").read_text(encoding="utf-8")
    assert [kind for kind in KINDS if f"| `{kind}` |" not in alerts] == []
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
