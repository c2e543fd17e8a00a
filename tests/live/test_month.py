"""A month in the lab, from the browser alone, with a rig that runs from Monday to Friday."""
# ruff: noqa: F401, F811

from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from tests.harness import event, failure, failures, started, typical_lives
from tests.live.test_dashboard import (
    browser,
    error_at,
    expected_noise,
    page,
    press,
    submit,
    tab,
    worker,
)
from tests.live.test_upload import apply, choose

TODAY = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
MONDAY = TODAY - timedelta(days=TODAY.weekday(), weeks=5)
SHEET = "Serial,Hours,Status\nk1,31,F\nk2,104,F\nk3,215,F\nk4,290,F\n"


def day(number, hour=0):
    return f"{MONDAY + timedelta(days=number, hours=hour):%Y-%m-%dT%H:%M}"


def test_a_month(page, worker, tmp_path):
    summary = page.locator("#summary")

    def end():
        return (datetime.fromisoformat(worker.lot()["time_limit"]["eta"]) - MONDAY).days

    # A trial lot comes and goes.
    page.goto(worker.url)
    submit(page, "start", lot="trial", units=5, by="QA")
    expect(summary).to_contain_text("0 of 5")
    press(page, "[data-open=delete]")
    submit(page, "delete", opened=True, refused=True, confirm="trail")
    error_at(page, "delete", "confirm").to_contain_text("not the lot's name")
    submit(page, "delete", opened=True, confirm="trial")
    expect(page.locator("#lots")).to_contain_text("No lot has started")
    expected_noise(page, "404")  # its page may have asked for news once more

    # The real one starts. What a form catches leaves no trace.
    plan = {"units": 20, "distribution": "weibull", "stop_at_time": 1700, "product": "Relay <K4>"}
    dates = {"started_at": day(0), "deadline": day(90)}
    submit(page, "start", refused=True, lot="trial", **plan, **dates)
    error_at(page, "start", "lot").to_contain_text("was deleted")
    submit(page, "start", True, True, lot="A", requirement__life=60, requirement__fraction="10")
    error_at(page, "start", "requirement.fraction").to_contain_text("10%, B10")
    submit(page, "start", True, True, requirement__fraction="R90/C80", stop_at_failures=30)
    error_at(page, "start", "stop_at_failures").to_contain_text("20 units")
    submit(page, "start", opened=True, stop_at_failures="")
    expect(page.locator("#about")).to_contain_text("Relay <K4>")
    required = worker.lot()["plan"]["requirement"]
    assert (required["fraction"], required["confidence"]) == (0.1, 0.8)

    # Week 1: failures by hand, one of them mistyped.
    submit(page, "failure", refused=True, time="3,1", unit="k1", at=day(1, 7))
    error_at(page, "failure", "time").to_contain_text("plain number")
    submit(page, "failure", opened=True, time=13)
    tab(page, "Log")
    page.get_by_label("Edit the failure of k1").click()
    submit(page, "edit", opened=True, time=31)
    submit(page, "reading", time=58, at=day(2, 10))
    submit(page, "failure", refused=True, time=101, unit="k1", at=day(4, 8))
    error_at(page, "failure", "unit").to_contain_text("already")
    submit(page, "failure", opened=True, unit="k2")
    submit(page, "removal", time=110, at=day(4, 14))
    expect(page.locator("#log")).to_contain_text("in place of the failure of k1 at 13")
    assert "form-" not in page.inner_text("main")
    assert worker.items("refused") == []

    # Weeks 2 and 3: the readings show the weekends, and the date moves past the deadline.
    submit(page, "reading", time=130, at=day(7, 10))
    submit(page, "inspection", time=226, count=0, at=day(11, 10))
    assert end() < 80
    submit(page, "reading", time=250, at=day(14, 10))
    expect(page.locator("#pace")).to_contain_text("120 hours a week")
    assert end() == 98
    page.locator(".item", has_text="Deadline at risk").get_by_text("Snooze").click()
    submit(page, "mute", opened=True, comment="A new date is being agreed")
    expect(summary).to_contain_text("by QA: A new date")
    submit(page, "amend", working_hours="Mon-Fri", deadline=day(120), reason="agreed")

    # The weekly sheet brings two failures and corrects one. The rig sends something broken.
    choose(page, SHEET)
    expect(page.locator("#upload .changes")).to_contain_text("2 new, 1 changed")
    apply(page)
    expect(summary).to_contain_text("4 of 20")
    worker.post(failure("k9", -1))
    expect(page.locator(".doubt")).to_be_visible()
    page.get_by_role("button", name="Dismiss").click()
    expect(page.locator(".doubt")).to_have_count(0)

    # Week 4: two days for maintenance.
    submit(page, "pause", time=384, at=day(22), reason="new contactor")
    expect(page.locator("#forecast")).to_contain_text("No date: the lot was paused")
    page.get_by_role("button", name="Resume").first.click()
    submit(page, "resume", opened=True, at=day(24))
    submit(page, "reading", time=442, at=day(28, 10))
    assert (end(), worker.alerts("rig_silent")) == (100, [])

    # It is stopped, compared with the last lot, reported on and put away.
    submit(page, "stop", reason="The rig is needed")
    expect(page.locator(".decision")).to_contain_text("Stopped")
    assert all(alert["acknowledged_at"] for alert in worker.alerts("test_complete"))
    with page.expect_download() as download:
        page.get_by_role("link", name="Report").click()
    report = download.value.path().read_text(encoding="utf-8").partition("<script")[0]
    assert [text for text in ("Relay &lt;K4&gt;", "The rig is needed") if text not in report] == []
    assert "form-" not in report.partition("<body")[2]
    press(page, "[data-shelve]")
    expect(page.locator("#about")).to_contain_text("Archived")

    worker.send(started(lot="B"), *failures(typical_lives(20, scale=90)[:8], lot="B"))
    page.goto(f"{worker.url}/compare?lot=A&lot=B")
    expect(page.locator("main .js-plotly-plot")).not_to_have_count(0)
    page.click("nav >> text=Tests")
    expect(page.locator("#lots tbody th a")).to_have_text(["B"])
    page.select_option("[name=show]", "archived")
    page.get_by_role("link", name="A", exact=True).click()
    page.get_by_role("button", name="Restore").click()
    expect(page.locator("#about")).not_to_contain_text("Archived")
    worker.send(event("lot_deleted", confirm="A"))
    expect(page.locator("#connection")).to_contain_text("may have been deleted")
    page.goto("about:blank")
    expected_noise(page, "404")
