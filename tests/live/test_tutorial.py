"""docs/tutorial.md, step by step. `make pictures` keeps the screenshots for the manual."""

import os
import re
import shlex
from datetime import UTC, datetime, timedelta
from pathlib import Path

from playwright.sync_api import expect

from tests.harness import ROOT, lotwatch
from tests.live.test_dashboard import affirm, browser, page, press, submit, tab, worker  # noqa: F401

TEXT = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
CLAIM, UNDECIDED, CHANGES, VERDICT, SAVED = re.findall(r"^> (.*)", TEXT, re.MULTILINE)
ROWS = re.findall(r"^\| (.*?) \| (.*?) \|$", TEXT, re.MULTILINE)


def picture(page, name, selector=None, style=None):  # noqa: F811
    if folder := os.environ.get("PICTURES"):
        page.wait_for_timeout(1000)
        shown = page.locator(selector) if selector else page
        shown.screenshot(path=Path(folder, f"{name}.png"), style=style)


def test_the_first_hour(page, worker, tmp_path):  # noqa: F811
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(worker.url)
    page.get_by_role("button", name="Start a test").click()
    page.get_by_role("button", name="To failure").click()
    began = f"{datetime.now(UTC) - timedelta(weeks=10):%Y-%m-%dT%H:%M}"
    for label, value in ROWS[1:8]:
        box = page.locator("#start").get_by_label(re.compile(rf"^{label}( \*)?$"))
        value = began if label == "Started" else value
        box.select_option(value) if value == "weibull" else box.fill(value)
    submit(page, "start", opened=True)
    summary = page.locator("#summary")
    expect(summary).to_contain_text("0 of 16")

    affirm(page, "failure", CLAIM, unit=ROWS[9][0], time=ROWS[9][1])
    for unit, age in ROWS[10:12]:
        submit(page, "failure", unit=unit, time=age)
    tab(page, "Log")
    page.get_by_label("Edit the failure of s02").click()
    submit(page, "edit", opened=True, time=1140)
    expect(summary).to_contain_text(UNDECIDED)
    tab(page, "Progress")
    page.evaluate("scrollTo(0, 0)")
    picture(page, "undecided")

    press(page, "button:text-is('Update from a file')")
    page.set_input_files("#upload-file", ROOT / "examples" / "seals.csv")
    expect(page.locator("#upload")).to_contain_text(CHANGES)
    picture(page, "update", "#upload")
    page.get_by_role("button", name="Apply it").click()
    expect(summary).to_contain_text(VERDICT, ignore_case=True)
    expect(summary).to_contain_text("at 1,560 hours")
    for place, _ in ROWS[13:]:
        name, title = place.split(": ")
        tab(page, name)
        expect(page.locator("figure:visible", has_text=title.removeprefix("β and "))).to_have_count(
            1
        )
    tab(page, "Progress")
    page.evaluate("scrollTo(0, 0)")
    picture(page, "passed")

    submit(page, "stop", reason="It has passed")
    with page.expect_download() as download:
        page.get_by_role("link", name="Report").click()
    download.value.save_as(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator(".cover")).to_contain_text(SAVED)
    picture(
        page,
        "report",
        ".cover",
        ".cover { box-sizing: content-box; padding: 1.5rem; margin: 0 -1.5rem 3rem }",
    )


def test_its_command_gives_the_same_verdict(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (command,) = re.findall(r"^.venv/bin/lotwatch (analyze .*)", TEXT, re.MULTILINE)
    arguments = [ROOT / word if "examples/" in word else word for word in shlex.split(command)]
    assert VERDICT in " ".join(lotwatch(*arguments).stdout.split())
    assert "Passed" in (tmp_path / "seals.html").read_text(encoding="utf-8")
