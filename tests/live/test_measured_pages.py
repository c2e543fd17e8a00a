"""A measured lot in the browser: a sheet that asks for its limit, a pasted readout, and an edit."""
# ruff: noqa: F401, F811

from playwright.sync_api import expect

from tests.harness import ROOT
from tests.live.test_dashboard import browser, page, submit, tab, worker
from tests.live.test_upload import apply, choose


def test_a_sheet_is_given_a_limit_and_a_readout_is_pasted_and_corrected(page, worker):
    page.goto(worker.url)
    choose(page, (ROOT / "examples/cells.csv").read_text(), "A.csv")
    page.get_by_role("button", name="falls to a limit").click()
    expect(page.locator("#upload [name=fails_below]")).to_be_focused()
    page.keyboard.type("2.4")
    page.click("#upload .primary")
    expect(page.locator("#upload-account")).to_contain_text("88 measurements of 8 units")
    apply(page)
    expect(page.locator("#plot-paths .plot")).to_be_visible()

    column = [str(unit["value"] - 0.02) for unit in worker.lot()["degradation"]["units"].values()]
    submit(page, "readout", refused=True, time=550, values="\n".join(column[:5]))
    expect(page.locator("#readout")).to_contain_text("5 values, for 8 units")
    submit(page, "readout", opened=True, values="\n".join(["-", *column[1:-1], "2,75"]))
    expect(page.locator("#measured")).to_contain_text("95 measurements")
    units = worker.lot()["degradation"]["units"]
    assert (units["c01"]["age"], units["c08"]["age"], units["c08"]["value"]) == (500, 550, 2.75)

    tab(page, "Log")
    page.locator("#log tr", has_text="2.75").first.get_by_role("button", name="Edit").click()
    submit(page, "edit", opened=True, value=2.761)
    expect(page.locator("#measured")).to_contain_text("2.761")
    assert worker.lot()["degradation"]["measurements"] == 95
