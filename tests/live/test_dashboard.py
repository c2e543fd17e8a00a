import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.harness import (
    ROOT,
    clock,
    event,
    eventually,
    failure,
    failures,
    lotwatch,
    started,
    typical_lives,
)
from tests.servers import Worker, free_port, program

LIVES = typical_lives(50).round(1)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)


@pytest.fixture
def page(browser):
    """Any complaint in the console fails the test, unless the test removes it from `page.noise`."""
    with browser.new_context(timezone_id="UTC") as context:
        page = context.new_page()
        page.noise, page.fetched = [], []
        page.on("console", lambda line: page.noise.append(line.text))
        page.on("pageerror", lambda error: page.noise.append(str(error)))
        page.on("request", lambda request: page.fetched.append(request.url))
        yield page
        assert page.noise == []
        assert all(
            url.startswith(("http://127.0.0.1:", "file:", "data:", "blob:")) for url in page.fetched
        )


@pytest.fixture
def worker(tmp_path):
    with Worker(tmp_path) as running:
        yield running


def expected_noise(page, pattern):
    """Chromium logs every HTTP error, also one that the page handles."""
    page.noise[:] = [line for line in page.noise if not re.search(pattern, line)]


def press(page, selector):
    """An action of the heading, by way of the menu if that is where it is."""
    expect(page.locator("#loading")).to_have_count(0)
    action = page.locator(f".heading {selector}:visible")
    if not action.count():
        page.click(".menu summary")
    action.click()


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def submit(page, form, opened=False, refused=False, **fields):
    if not opened and form in ("start", "study"):
        press(page, "[data-open=kind]")
        page.locator(f"#kind [data-open={form}]").first.click()
    elif not opened:
        press(page, f"[data-open={form}]")
    for name, value in fields.items():
        field = page.locator(f"#{form} [name='{name.replace('__', '.')}']")
        for fold in page.locator(f"#{form} details:not([open])").all():
            if fold.locator(f"[name='{name.replace('__', '.')}']").count():
                fold.locator("summary").click()
                break
        field.select_option(value) if field.evaluate("e => !!e.options") else field.fill(str(value))
    page.click(f"#{form} .primary")
    if not refused:
        expect(page.locator(f"#{form}")).to_be_hidden()


def affirm(page, form, question, opened=False, **fields):
    submit(page, form, opened, refused=True, **fields)
    expect(page.locator(f"#{form} .questions")).to_contain_text(question)
    submit(page, form, opened=True)


def error_at(page, form, name):
    return expect(page.locator(f"[id='{form}-{name}-help'] .error"))


def test_another_workers_event_updates_the_page_and_keeps_zoom_and_forms(page, tmp_path, postgres):
    flags = ["--database", postgres.new_database()]
    with Worker(tmp_path, *flags) as shown, Worker(tmp_path, *flags) as other:
        other.send(started(50, stop_at_failures=40), *failures(LIVES[:25]))
        page.goto(f"{shown.url}/lot?lot=A")
        expect(page.locator(".js-plotly-plot")).not_to_have_count(0)
        area = page.locator("#plot-failures .nsewdrag")
        area.scroll_into_view_if_needed()
        area.drag_to(
            area,
            source_position={"x": 60, "y": 40},
            target_position={"x": 200, "y": 140},
            force=True,
        )
        x_range = "document.querySelector('#plot-failures .plot').layout.xaxis.range"
        zoom = eventually(lambda: page.evaluate(f"{x_range}[0] > 0 && {x_range}"))
        press(page, "[data-open=removal]")
        page.fill("#removal-unit", "half typed")

        other.send(failure("u26", 1500))
        expect(page.locator("#summary")).to_contain_text("26 of 40")
        assert page.evaluate(x_range) == zoom
        expect(page.locator("#removal-unit")).to_have_value("half typed")
        expect(page.locator("#removal-unit")).to_be_focused()
        page.keyboard.press("Escape")
        area.dblclick(force=True)
        eventually(lambda: page.evaluate(f"{x_range}[0] === 0"))
        page.goto("about:blank")


def test_own_clocks_have_forms_to_start_units_enter_ages_and_set_a_mode(page, worker):
    worker.send(started(9, clocks="own", time_unit="cycles"))
    page.goto(f"{worker.url}/lot?lot=A")
    submit(page, "begin", group="oven", count=6, unit="b1, b2")
    affirm(page, "ages", "6 units have worked for 600 cycles", **{"age-0": 600, "age-2": 300})
    submit(page, "failure", time=500, group="oven", unit="u1")
    tab(page, "Log")
    page.click("#mode-of-u1")
    submit(page, "mode", opened=True, mode="leak")
    page.click("#edit-u1")
    submit(page, "edit", opened=True, time=550, mode="crack")
    expect(page.locator("#modes tbody th")).to_have_text(["crack"])
    expect(page.locator("#clocks [data-label=Age]")).to_have_text(["600", "0", "300"])
    expect(page.locator("#plot-timeline .ytick")).to_have_count(3)
    page.goto("about:blank")


def test_a_form_asks_before_a_leap_and_a_doubt_is_settled_by_a_click(page, worker):
    began = datetime.now(UTC) - timedelta(hours=500)
    worker.send(started(50, at=began.isoformat(), requirement={"life": 600}), clock(400))
    page.goto(worker.url)
    submit(page, "start", refused=True, lot="A", units=50)
    error_at(page, "start", "lot").to_contain_text("new name")
    page.goto(f"{worker.url}/lot?lot=A")
    expect(page.locator("#summary")).to_contain_text("at 400 hours")
    submit(page, "failure", refused=True, time=4125, unit="u7")
    expect(page.locator("#failure .questions")).to_contain_text("10 times as far")
    assert worker.lot()["failures"] == 0
    submit(page, "failure", opened=True)
    expect(page.locator(".decision")).to_contain_text("In doubt")
    page.click(".doubt [data-open=retract]")
    submit(page, "retract", opened=True)
    expect(page.locator(".doubt")).to_have_count(0)

    worker.send(clock(700))
    page.click("[data-confirm]")
    expect(page.locator(".decision")).to_contain_text("Passed")
    submit(page, "failure", refused=True, time=100, count=9)
    expect(page.locator("#failure .questions")).to_contain_text("the lot fails")
    page.keyboard.press("Escape")
    assert (worker.lot()["failures"], worker.items("refused")) == (0, [])

    readings = [(480, 480), (1, 490), (2, 491)]
    dates = [
        clock(age, at=(began + timedelta(hours=h)).isoformat(), lot="B") for age, h in readings
    ]
    worker.send(started(lot="B"), *dates)
    page.goto(f"{worker.url}/lot?lot=B")
    page.click("[data-reset]")
    expect(page.locator("#summary")).to_contain_text("at 482 hours")
    expect(page.locator("label[for=failure-time]")).to_contain_text("Counter")
    page.goto("about:blank")


def test_the_forms_preselect_auto_take_a_range_and_answer_questions(page, worker):
    page.goto(worker.url)
    submit(page, "start", refused=True, lot="A", units=50, shape="3:1.5")
    error_at(page, "start", "shape").to_contain_text("lower end")
    submit(page, "start", opened=True, shape="1.5:3")
    expect(page.locator("#estimates")).to_contain_text("1.50 to 3.00")
    assert worker.lot()["distribution"] == "auto"
    worker.send(*failures(LIVES[:5]))
    tab(page, "Life")
    for name, value in {"age": 200, "percent": 1, "within": 100}.items():
        page.fill(f"#ask-{name}", str(value))
    page.keyboard.press("Enter")
    expect(page.locator("#answers th[scope=row]")).to_have_count(3)
    before = page.inner_text("#answers")
    worker.send(clock(900))
    eventually(lambda: page.inner_text("#answers") != before)
    assert "B1 life" in before

    written = ["0.1", "10 %", "B0.1", "r99.9", "R95 / C60", "L10", "10", "C90", "B"]
    read = page.evaluate(
        "async (all) => { const { readShare } = await import('./static/shares.js');"
        "return all.map((text) => readShare('fraction', text).value ?? null); }",
        written,
    )
    assert read == [0.1, 0.1, 0.001, 0.001, 0.05, 0.1, None, None, None]
    page.goto("about:blank")


def test_a_strange_name_stays_text_and_its_links_work(page, worker, tmp_path):
    name = "<img src=x onerror=alert(1)> \"a'/b\\?#&%2F リレー</script>"
    plan = started(50, lot=name, time_unit="<b>h</b></script>")
    worker.post(plan, *failures(LIVES[:6], lot=name), failure(name, 400, lot=name), {"lot": name})
    page.goto(worker.url)
    page.fill("[name=q]", "リレー")
    page.get_by_role("link", name=name).click()
    expect(page.locator("h1")).to_have_text(name)
    expect(page.locator("#plot-failures .xtitle")).to_have_text("Age (<b>h</b></script>)")
    submit(page, "failure", time=410)
    assert worker.lot(name)["failures"] == 8
    for link in ("CSV", "Report"):
        with page.expect_download() as download:
            press(page, f"a:text-is('{link}')")
        download.value.save_as(tmp_path / f"{link}.html")
    assert page.locator("main img").count() == 0
    page.goto((tmp_path / "Report.html").as_uri())
    expect(page.locator("h1")).to_contain_text(name)
    expect(page.locator(".js-plotly-plot")).not_to_have_count(0)


def test_a_lost_connection_shows_and_mends_itself(page, tmp_path):
    with Worker(tmp_path, "--port", free_port()) as worker:
        page.goto(worker.url)
        expect(page.locator("#connection")).to_have_text("● Live")
        worker.stop()
        expect(page.locator("#connection")).to_contain_text("Connection lost")
        worker.start()
        worker.send(started(), clock(7))
        expect(page.locator("#lots")).to_contain_text("at 7 hours")
        expect(page.locator("#connection")).to_have_text("● Live")
        page.goto("about:blank")
    expected_noise(page, "net::ERR_")


def test_with_tokens_a_reader_looks_and_a_writer_acts(page, tmp_path):
    def sign_in(token):
        page.fill("#login-token", token)
        page.keyboard.press("Enter")

    tokens = {"LOTWATCH_READ_TOKEN": "a-read-token", "LOTWATCH_WRITE_TOKEN": "a-write-token"}
    with Worker(tmp_path, **tokens) as worker:
        worker.http.headers["Authorization"] = "Bearer a-write-token"
        worker.send(started(), event("clock", time=3))
        page.goto(f"{worker.url}/lot?lot=A")
        sign_in("a-wrong-token")
        error_at(page, "login", "token").to_contain_text("not one of")
        sign_in("a-read-token")
        expect(page.locator("#summary")).to_contain_text("at 3 hours")
        page.click(".menu summary")
        expect(page.locator(".menu a:visible").first).to_have_text("Report")
        expect(page.locator("[data-open]:visible, [data-shelve]:visible")).to_have_count(0)
        page.get_by_role("link", name="Read only").click()
        sign_in("a-write-token")
        expect(page.locator("#summary")).to_contain_text("at 3 hours")
        submit(page, "failure", time=5)
        assert worker.lot()["failures"] == 1
        assert page.evaluate("document.cookie") == ""
        page.goto("about:blank")


def test_a_phone_needs_no_sideways_scrolling(page, worker):
    worker.send(started(50), *failures(LIVES[:12], dated=True))
    page.set_viewport_size({"width": 360, "height": 700})
    for path, part in (("/", "#lots table"), ("/lot?lot=A", "#plot-outlook .main-svg")):
        page.goto(worker.url + path)
        page.wait_for_selector(part)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.goto("about:blank")


def test_the_report_of_analyze_stands_alone(page, tmp_path):
    report, table = tmp_path / "report.html", ROOT / "examples" / "imotor_170c.csv"
    lotwatch(
        "analyze",
        table,
        "--distribution",
        "lognormal",
        "--requirement-life",
        1000,
        "--report",
        report,
    )
    page.goto(report.as_uri())
    expect(page.locator(".js-plotly-plot")).not_to_have_count(0)
    for text in ("Passed", "5,196", "Lawless", "by lotwatch 0."):
        expect(page.locator("main")).to_contain_text(text)
    assert [url for url in page.fetched if url.startswith("http")] == []
