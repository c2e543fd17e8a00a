"""Files in the browser: the table with its roles, saved layouts, studies, and the weekly sheet."""
# ruff: noqa: F401, F811

import json

from playwright.sync_api import expect

from tests.harness import lotwatch
from tests.live.test_dashboard import browser, page, worker

SHEET = "Relais <b>K4</b>\nKesto;Tulos;Lkm\n150;1;1\n290,5;1;2\n600;0;9\nMTTF;1400\n"


def choose(page, text, name="relays.csv"):
    if not page.locator("#upload").is_visible():
        page.click("[data-open=upload]")
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.set_input_files("#upload-file", file)
    expect(page.locator("#upload .sheet")).to_be_visible()


def apply(page):
    expect(page.locator("#upload .primary")).to_have_text("Apply it")
    page.click("#upload .primary")


def test_roles_are_picked_saved_and_used_again_and_a_lot_is_updated(page, worker, tmp_path):
    page.goto(worker.url)
    choose(page, SHEET)
    dialog, account = page.locator("#upload"), page.locator("#upload-account")
    expect(dialog.locator(".passed")).to_contain_text(["Relais <b>K4</b>", "as a summary"])
    for header, role in (("Kesto", "time"), ("Lkm", "count"), ("Tulos", "status")):
        with page.expect_response("**/ui/upload*"):
            page.get_by_label(f"Role of {header}").select_option(role)
        expect(page.locator("#upload-preview")).not_to_have_attribute("aria-busy", "true")
    assert "--" not in dialog.inner_text()
    page.get_by_role("button", name="'1' means failed").click()
    expect(account).to_contain_text("relays: 3 failures and 9 suspensions")
    with page.expect_download() as download:
        page.click("#upload-save")
    assert worker.items("lots") == []
    apply(page)
    expect(page.locator("#summary")).to_contain_text("at 600 hours")

    (path := tmp_path / "next.csv").write_text(SHEET.replace("600;0;9", "640;1;1\n700;0;8"))
    flags = ["--layout", download.value.path(), "--json"]
    assert json.loads(lotwatch("analyze", path, *flags).stdout)["failures"] == 4

    choose(page, path.read_text().replace("150", "105"), "week 2.csv")
    expect(page.locator("#upload-layout-note")).to_contain_text("saved for these headers")
    expect(dialog.locator(".changes")).to_contain_text(
        "1 new, 1 changed, 0 missing and 1 unchanged"
    )
    expect(dialog.locator("[data-kind-of-change=changed]")).to_contain_text("105; it was")
    assert worker.lot("relays")["failures"] == 3
    apply(page)
    expect(page.locator("#summary")).to_contain_text("at 700 hours")

    page.goto(worker.url)
    choose(
        page, "Hours,Temp (°C)\n900,85\n1400,85\n1250,85\n200,125\n310,125\n260,125\n", "hot.csv"
    )
    expect(account).to_contain_text("Temp 125: 3 failures")
    page.get_by_role("button", name="It is an accelerated test").click()
    page.get_by_label("Temp in normal use").fill("55")
    page.click("#upload .primary")
    expect(account).to_contain_text("Study hot, with 2 cells")
    apply(page)
    page.wait_for_url("**/study?study=hot")
    assert worker.get("studies/hot")["failures"] == 6
    page.goto("about:blank")
