"""The manual's examples, run as written."""

import json
import re
import shlex

import numpy as np
import pytest

from benchmarks import accelerated
from benchmarks.__main__ import TABLES
from benchmarks.fisher_bounds import fisher_interval
from estimators import Conditional, Sample
from service.analysis.alerts.state import KINDS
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
    "code",
    [code for code in blocks("python") if "estimators" in code or "import lotwatch" in code],
    ids=len,
)
def test_library_examples_run(code, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert capsys.readouterr().out


def test_the_event_examples_are_accepted(service):
    (lines,) = blocks("json", ROOT / "docs" / "events.md")
    service.send(*map(json.loads, lines.splitlines()))
    assert (service.lot("A-17")["failures"], service.lot("A-17")["clock"]) == (4, 900)


@pytest.mark.parametrize(
    "page", ["own-clocks.md", "modes.md", "standard-plans.md", "measurements.md"]
)
def test_the_examples_of_other_kinds_of_test_are_accepted(service, page):
    lines = "".join(blocks("json", ROOT / "docs" / page)).splitlines()
    assert service.send(*map(json.loads, lines))["accepted"] == len(lines)


def test_the_comparison_with_other_programs_has_the_figures_that_we_compute():
    failures = np.array([1764, 2772, 3444, 3542, 3780, 4860, 5196.0])
    fisher = fisher_interval(failures, np.full(3, 5448.0), 0.1)
    assert fisher == pytest.approx((1466.899, 3663.380))  # survreg's predict, type "uquantile"
    ours = Conditional(Sample(failures, 10, 5448), "weibull").life(0.1)
    page = (ROOT / "docs" / "weibull-minitab.md").read_text(encoding="utf-8")
    for figure in (*fisher, ours.estimate, ours.lower, ours.upper):
        assert f"{figure:,.0f} h" in page


def test_the_readmes_command_and_table_work(service, monkeypatch):
    monkeypatch.chdir(ROOT)
    analyze = next(command for command in blocks("sh", PAGES[0]) if " analyze " in command)
    assert "the lot passes" in lotwatch(*shlex.split(analyze)[1:]).stdout
    rows = re.findall(r"^\| (\w+) \| (\w+) \| (\w+) \|$", PAGES[0].read_text("utf-8"), re.MULTILINE)
    service.http.post("/api/v1/files?lot=A", content="\n".join(map(",".join, rows)))
    assert (service.lot()["failures"], service.lot()["running"]) == (2, 1)


def headings(page):
    found = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in found}


def test_every_alert_is_documented_and_every_link_leads_somewhere():
    alerts = (ROOT / "docs" / "alerts.md").read_text(encoding="utf-8")
    assert [kind for kind in KINDS if f"| `{kind}` |" not in alerts] == []
    for page in PAGES:
        for name, part in re.findall(
            r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / (name or page.name)
            assert target.exists(), f"{page.name}: {name}"
            assert not part or part in headings(target), f"{page.name}: {name}#{part}"


def test_the_planners_examples_run():
    commands, designs = blocks("sh", ROOT / "docs" / "standard-plans.md")
    printed = [lotwatch(*shlex.split(command)[1:]).stdout for command in commands.splitlines()]
    assert "3,188" in printed[0]
    assert all("Chance of passing" in text for text in printed)
    assert "20 of 40" in lotwatch(*shlex.split(designs)[1:]).stdout


def test_the_example_of_a_verdict_is_what_the_command_prints(monkeypatch):
    monkeypatch.chdir(ROOT)
    (command,) = blocks("sh", page := ROOT / "docs" / "stopping.md")
    quoted = " ".join(re.findall(r"(?m)^> (.*)", page.read_text(encoding="utf-8")))
    assert "the lot passes" in quoted
    assert quoted in " ".join(lotwatch(*shlex.split(command)[1:]).stdout.split())


def test_every_benchmark_of_accuracy_has_its_table_or_its_range():
    page = (ROOT / "docs" / "accuracy.md").read_text(encoding="utf-8")
    names = {*TABLES, *accelerated.TABLES, "comparisons"}
    tables = set(re.findall(r"<!-- ([a-z-]+) -->", page)) - {"end"}
    assert tables <= names
    assert [name for name in names - tables if f"(`{name}`" not in page] == []


def test_the_example_of_measurements_passes_with_no_failure(monkeypatch):
    monkeypatch.chdir(ROOT)
    (command,) = blocks("sh", ROOT / "docs" / "measurements.md")
    printed = lotwatch(*shlex.split(command)[1:]).stdout
    assert "0 failed" in printed
    assert "the lot passes" in printed
