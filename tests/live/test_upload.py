"""Files in the browser: the table with its roles, saved layouts, studies, and the weekly sheet."""
# ruff: noqa: F401, F811

import json
import os

from playwright.sync_api import expect

from tests.harness import lotwatch
from tests.live.test_dashboard import browser, page, press, worker
from tests.service.sources.files.test_table import workbook
from tests.studies import study_started

SHEET = "Relais <b>K4</b>\nKesto;Tulos;Lkm\n150;1;1\n290,5;1;2\n600;0;9\nMTTF;1400\n"


def choose(page, text, name="relays.csv"):
    if not page.locator("#upload").is_visible():
        press(page, "[data-open=upload]")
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


def test_words_get_their_meanings_and_a_file_may_be_mended_or_cancelled(page, worker, tmp_path):
    book, path = {"Notes": [["Hours"], [1]]}, tmp_path / "hoses.xlsx"
    rows = [["Hours", "Result"], [100, "Failed"], [200, "Burst"], [5, "Spare"], [500, "Active"]]
    path.write_bytes(workbook(Data=rows, **book))
    page.goto(worker.url)
    page.click("[data-open=upload]")
    page.set_input_files("#upload-file", path)
    for name in ("It is 'Data'", "Burst: failed", "Spare: not a unit", "Active: running"):
        with page.expect_response("**/ui/upload*"):
            page.get_by_role("button", name=name, exact=True).click()
    account = page.locator("#upload-account")
    expect(account).to_contain_text("hoses: 2 failures and 1 suspension")
    expect(page.get_by_label("Spare: not a unit")).to_have_attribute("aria-pressed", "true")
    with page.expect_download():
        page.click("#upload-save")

    path.write_bytes(workbook(Data=[*rows, [500, "Active"]], **book))
    os.utime(path, (0, 0))
    page.click("#upload .primary")
    expect(page.locator("#upload")).to_contain_text("changed on disk")
    page.set_input_files("#upload-file", path)
    expect(account).to_contain_text("2 failures and 2 suspensions")

    page.fill("#upload-units", "9")
    page.click("#upload [data-close]")
    page.click("[data-open=upload]")
    for field in ("file", "units"):
        expect(page.locator(f"#upload-{field}")).to_have_value("")
    page.set_input_files("#upload-file", path)
    expect(page.locator("#upload-layout-note")).to_contain_text("saved for these headers")
    expect(account).to_contain_text("2 failures and 2 suspensions")
    page.goto("about:blank")


def test_a_form_takes_kelvins_and_a_high_temperature_is_confirmed_on_the_page(page, worker):
    worker.send(study_started())
    page.goto(f"{worker.url}/study?study=S")
    for lot, level in (("a", "358.15 K"), ("b", "572°F")):
        expect(page.locator("#cells")).to_contain_text("Cells")
        press(page, "[data-open=cell]")
        for field, text in (("lot", lot), ("units", "5"), ("levels.0", level)):
            page.fill(f"#cell [name='{field}']", text)
        page.click("#cell .primary")
        expect(page.locator("#cell")).to_be_hidden()
    expect(page.locator(".doubt")).to_contain_text("300 is taken as °C")
    page.get_by_role("button", name="Confirm as it is").click()
    expect(page.locator(".doubt")).to_have_count(0)
    assert [c["stress"]["temperature"] for c in worker.get("studies/S")["cells"]] == [85, 300]
    page.goto("about:blank")
