"""The console in headless Chromium, against the real daemon."""

import time
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from adapters.simulator.inks import table_2_inks
from adapters.simulator.press import SimulatedPress
from adapters.simulator.strips import control_strip
from tests.rig import Client, Daemon
from tests.support import program
from tests.web import READ_TOKEN, TOKEN, Http, presses, token_files

MARKUP = '<img src=x onerror="alert(1)">/../月饼'
# A scanner's sheets stay fresh for minutes, so a busy machine cannot make them stale.
SCANNED = presses("press1") + 'source = "scanner"\n'
PATIENCE_MS = 90_000  # for a hang, not a measure of speed

expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def browser_page(daemon, width, height, locale="en"):
    """`page.errors` gathers what the browser logs, and any request that leaves the daemon.

    Playwright runs an event loop, so it must not outlive a test: asynchronous tests share this thread.
    """
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program("chromium")) as browser,
    ):
        page = browser.new_page(viewport={"width": width, "height": height}, locale=locale, has_touch=True)
        page.set_default_timeout(PATIENCE_MS)
        page.errors = []
        page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on(
            "request", lambda request: request.url.startswith(daemon.url) or page.errors.append(request.url)
        )
        yield page


def touch(scope, name):
    scope.get_by_role("button", name=name, exact=True).tap()


def test_a_shift_at_the_press(tmp_path):
    press = SimulatedPress(job=MARKUP, noise=0.5)
    with (
        Daemon(tmp_path, presses=SCANNED) as daemon,
        Client(daemon.mqtt_port) as client,
        browser_page(daemon, 1024, 768) as page,
    ):

        def print_sheets(count):
            for _ in range(count):
                client.send(press.print_sheet(time.time()))

        verdict, card, dialog = (
            page.locator("header .verdict"),
            page.locator(".card"),
            page.get_by_role("dialog"),
        )
        page.goto(daemon.url)
        expect(verdict).to_contain_text("No job")
        print_sheets(3)
        expect(verdict).to_contain_text("Make-ready")
        expect(page.locator(".figure.sheet b")).to_have_text("3")
        expect(page.locator(".figure.job b")).to_have_text(MARKUP)

        touch(page, "Sign OK sheet")
        expect(dialog).to_contain_text("Within tolerance of the aims")
        expect(dialog.get_by_role("row").filter(has_text="Cyan")).to_contain_text("limit 3.5")
        dialog.get_by_label("Operator").fill("<i>Li</i>")
        print_sheets(2)  # the press runs on, but the sheet that was shown is signed
        expect(page.locator(".figure.sheet b")).to_have_text("5")
        touch(dialog, "Sign")
        expect(verdict).to_contain_text("Against OK sheet 3")

        press.start("film C +30 zones 7-9")
        print_sheets(4)
        expect(verdict).to_contain_text("Out of tolerance")
        expect(card.get_by_role("heading")).to_have_text("Cyan: too much ink · zones 7–9")
        advice = client.wait("alarms", event="raised")[0]["advice"]["ink_change_percent"]
        expect(card.locator("li b")).to_have_text([f"−{-change}%" for change in advice.values()])
        expect(page.locator(".zone.alarm .number")).to_have_text(["7", "8", "9"])
        expect(page.locator(".zone.alarm .move.down")).to_have_count(3)
        touch(page, "中文")
        expect(card.get_by_role("heading")).to_have_text("青：墨量过大 · 墨区 7–9")
        touch(page, "EN")

        touch(card, "Acknowledge")
        expect(card).to_contain_text("Acknowledged")
        assert client.wait("alarms", event="acknowledged")[0]["by"] == "<i>Li</i>"
        press.mend()
        print_sheets(6)
        expect(page.locator("aside")).to_have_text("No alarms")
        expect(verdict).to_contain_text("In tolerance")
        assert page.errors == []

        assert daemon.stop() == 0
        expect(verdict).to_contain_text("No connection")
        expect(page.locator("aside")).to_have_text("Alarms unknown")
        expect(page.get_by_role("button", name="Sign OK sheet")).to_be_disabled()
        daemon.start()
        expect(verdict).to_contain_text("No readings")
        # Chromium itself notes each try to reach a closed port; no page can prevent that.
        assert [error for error in page.errors if "net::ERR_CONNECTION_" not in error] == []
        page.errors.clear()
        Http(daemon.http_port).feed("press1", [press.print_sheet(time.time())])
        expect(verdict).to_have_text("In toleranceAgainst OK sheet 3")

        touch(page, "Alarms")
        expect(page.get_by_role("row").filter(has_text="Acknowledged")).to_contain_text("<i>Li</i>")
        touch(page, "End job")
        touch(dialog, "End job")
        expect(verdict).to_contain_text("No job")
        touch(page, "Jobs")
        touch(page.get_by_role("row").filter(has_text=MARKUP), "Report")
        expect(page.frame_locator("iframe").locator("body")).to_contain_text(MARKUP)
        assert page.locator("img, td i").count() == 0
        assert page.errors == []


def test_signing_the_mean_of_the_sheets_that_are_shown(tmp_path):
    front = SimulatedPress(noise=0, faults=["film C +30 from 5 to 5", "shifted from 8"])
    back = SimulatedPress(side="back", seed=1)
    with Daemon(tmp_path, presses=SCANNED) as daemon, browser_page(daemon, 1024, 768) as page:
        http, dialog = Http(daemon.http_port), page.get_by_role("dialog")
        for _ in range(5):
            http.feed("press1", [front.print_sheet(), back.print_sheet()])
        page.goto(f"{daemon.url}/?side=front")
        touch(page, "Sign OK sheet")
        expect(dialog).to_contain_text("Out of tolerance of the aims (coated board)")
        touch(dialog, "Mean of the last 10")
        expect(dialog).to_contain_text("mean of sheets 1–5")
        touch(dialog, "Mean of the last 3")
        expect(dialog).to_contain_text("mean of sheets 3–5")
        expect(dialog).to_contain_text("Within tolerance of the aims")
        http.feed("press1", front.run(1))
        touch(dialog, "Sign")
        touch(page, "Sign OK sheet")
        expect(dialog).to_contain_text("It replaces OK sheet 3–5")
        signature = http.get("/api/presses/press1/state").json["ok_sheets"]["front"]
        assert (signature["sheets"], signature["verdict"]) == ([3, 4, 5], "pass")

        http.feed("press1", front.run(6))
        expect(dialog).to_contain_text("These readings may not be of the print")
        assert page.errors == []


def test_a_fault_in_the_last_of_many_zones_on_the_back_is_in_sight(tmp_path):
    strip = control_strip(zones=128)
    front = SimulatedPress(strip=strip, noise=0, faults=["unread 100 zones 1 from 2"])
    back = SimulatedPress(strip=strip, noise=0.1, side="back", faults=["film C +30 zones 125-128 from 3"])
    with Daemon(tmp_path, presses=SCANNED) as daemon, browser_page(daemon, 1024, 768) as page:
        http = Http(daemon.http_port)
        http.feed("press1", front.run(2, ok=1))
        page.goto(daemon.url)
        expect(page.locator("header .verdict")).to_contain_text("8 unread")
        http.feed("press1", back.run(6, ok=1))
        expect(page.locator(".zone.alarm .move")).to_have_count(4)
        expect(page.locator(".move i")).to_have_count(1)
        expect(page.locator(".zone.alarm").last).to_be_in_viewport(ratio=1)
        touch(page, "Strip")
        expect(page.get_by_role("button", name="Cyan 100% · zone 128", exact=True)).to_be_in_viewport(ratio=1)
        touch(page, "Front")
        expect(page.locator(".columns .icon")).to_have_count(0)
        assert page.errors == []


def test_two_alarms_and_a_speck_under_iso_tolerances(tmp_path):
    press = SimulatedPress(
        noise=0.1, faults=["film C +40 zones 7-12 from 2", "film M -40 zones 20-25 from 2"]
    )
    config = SCANNED + 'tolerances = "iso-12647-2"\n'
    with Daemon(tmp_path, presses=config) as daemon, browser_page(daemon, 1024, 768) as page:
        http = Http(daemon.http_port)
        http.feed("press1", press.run(5, ok=1))
        page.goto(f"{daemon.url}/?view=trends")
        expect(page.locator(".legend")).to_contain_text("These figures have no limits")
        expect(page.locator(".card li").nth(1)).to_contain_text("6 zones")
        expect(page.locator(".card").nth(1)).to_be_in_viewport(ratio=1)

        touch(page, "Tone")
        expect(page.locator(".panel")).to_have_count(4)
        scale = page.locator(".level").all_text_contents()
        specked = press.print_sheet()
        specked.values[[patch.inks for patch in press.strip.patches].index({"Y": 25})] *= 0.5
        http.feed("press1", [specked])
        expect(page.locator(".panel").filter(has_text="Yellow").locator(".check.breached")).to_be_visible()
        assert page.locator(".level").all_text_contents() == scale
        assert page.errors == []


def test_signing_in_and_the_other_views(tmp_path):
    ink = "<b>Teal</b>"
    inks = table_2_inks("gdpra-coated-board").with_spots({ink: (55, -40, -10)})
    with (
        Daemon(tmp_path, presses=SCANNED + presses("inline"), http=token_files(tmp_path)) as daemon,
        browser_page(daemon, 1920, 1080, "zh-CN") as page,
    ):
        http = Http(daemon.http_port, TOKEN)
        http.feed("inline", SimulatedPress().run(1))
        http.feed("press1", SimulatedPress(inks, faults=["film M -30 zones 4 from 3"]).run(8, ok=1))
        card, dialog = page.locator(".card"), page.get_by_role("dialog")

        page.goto(f"{daemon.url}/#token={READ_TOKEN}")
        expect(page.locator(".tile").filter(has_text="inline")).to_contain_text("无测量数据")
        expect(page.locator("header")).to_contain_text("台报警")
        assert "#" not in page.url
        page.locator(".tile").filter(has_text="品红：墨量不足").tap()
        expect(card).to_contain_text("请开大墨键")
        assert page.locator(".card button, footer .buttons button").count() == 0

        touch(page, "本屏设置")
        touch(dialog, "退出登录")
        page.get_by_label("Token").fill("not-the-token-at-all")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("refused")
        page.get_by_label("Token").fill(TOKEN)
        page.keyboard.press("Enter")
        expect(page.locator(".unit .ink b")).to_have_text(["黑", "青", "品红", "黄", ink])
        assert [error for error in page.errors if "401" not in error] == []
        page.errors.clear()

        touch(page, "趋势")
        expect(page.locator(".plot")).to_have_count(15)
        assert (page.locator(".plot .ok").count(), page.locator(".plot .raised").count()) == (15, 3)
        touch(page, "阶调")
        expect(page.locator(".panel")).to_have_count(5)
        touch(page, "测控条")
        touch(page, "品红 100% · 墨区 4")
        expect(dialog.locator(".check.breached")).to_contain_text("允差 2.8")
        assert dialog.locator(".curve").count() == 2
        touch(dialog, "关闭")

        touch(card, "搁置")
        dialog.get_by_label("操作员").fill("李")
        dialog.get_by_label("原因").fill("等油墨")
        touch(dialog, "10 分钟")
        touch(page, "已搁置 1 条")
        touch(card, "取消搁置")
        expect(card.get_by_role("button", name="确认")).to_be_enabled()
        assert page.errors == []
        assert TOKEN not in daemon.log()
        assert READ_TOKEN not in daemon.log()
