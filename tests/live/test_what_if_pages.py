"""Prospects, options, added units and a step of stress, in the browser."""
# ruff: noqa: F401, F811

from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from tests.harness import failure, started, typical_lives
from tests.live.test_dashboard import affirm, browser, page, press, submit, tab, worker
from tests.studies import ovens

SLOWLY = 60_000


def test_a_deadline_at_risk_is_met_with_one_press(page, worker):
    lives, now = typical_lives(30)[:5].round(), datetime.now(UTC)

    def date(age):
        return (now + timedelta(hours=age - lives[-1])).isoformat()

    plan = {"requirement": {"life": 230}, "stop_at_failures": 24, "shape": 2, "at": date(0)}
    worker.send(
        started(30, deadline=date(1000), **plan),
        *(failure(f"u{n}", life, at=date(life)) for n, life in enumerate(lives)),
    )
    page.goto(f"{worker.url}/lot?lot=A")
    expect(page.locator(".decision")).to_contain_text("likely to pass", timeout=SLOWLY)
    page.click("#what-if summary")
    expect(page.locator("#what-if [role=status]")).to_contain_text("smallest", timeout=SLOWLY)
    page.fill("#try-stop_at_time", "700")
    page.click("#what-if form button")
    expect(page.locator("#what-if tbody tr").last).to_contain_text("Apply", timeout=SLOWLY)
    page.locator("#what-if tr", has_text="Stop at failure").get_by_role("button").click()
    expect(page.locator("#summary")).to_contain_text("Caveat", timeout=SLOWLY)
    assert worker.lot()["deadline"]["miss_probability"] <= 0.1


def test_amend_plan_offers_changes_from_now_on(page, worker):
    worker.send(*ovens(1500))
    page.goto(f"{worker.url}/lot?lot=S-85")
    press(page, "[data-open=amend]")
    page.click("#amend summary:has-text('study')")
    page.fill("#amend-stress", "temperature=115")
    page.click("#offer-step button")
    submit(page, "step", opened=True, time=1500)
    expect(page.locator("#about")).to_contain_text("temperature 115 from 1,500")
    tab(page, "Log")
    page.locator("#log tr", has_text="stress changed").get_by_role("button", name="Edit").click()
    submit(page, "edit", opened=True, time=1600)
    expect(page.locator("#about")).to_contain_text("temperature 115 from 1,600")

    page.goto(f"{worker.url}/lot?lot=S-105")
    press(page, "[data-open=amend]")
    page.fill("#amend-units", "26")
    page.click("#offer-add button")
    submit(page, "add", opened=True, time=1500)
    expect(page.locator("#clocks")).to_contain_text("added")
    submit(page, "failure", time=1550, unit="n1", group="added")
    expect(page.locator("#log")).to_contain_text("n1")
    lot = worker.lot("S-105")
    assert (lot["units"], lot["own_clocks"]["youngest"]) == (26, 50)
