"""The console says what it cannot see, and one gesture acts on one alarm. In Chromium, as test_browser is."""

import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from adapters.simulator.inks import table_2_inks
from adapters.simulator.press import SimulatedPress
from tests.adapters.web.test_browser import SCANNED, browser_page, touch
from tests.rig import Daemon
from tests.web import Http

THREE_FAULTS = [f"film {ink} +70 zones 7-8 from 2" for ink in "CMY"]

# The second touch comes the moment that the page has changed, which is the worst case, and needs no clock.
DOUBLE_TAP = """async (button) => {
  const { x, y, width, height } = button.getBoundingClientRect();
  const under = () => document.elementFromPoint(x + width / 2, y + height / 2);
  const tapped = under();
  tapped.click();
  while (under() === tapped) await new Promise((done) => setTimeout(done));
  under().click();
}"""


@pytest.fixture
def daemon(tmp_path):
    (tmp_path / "jobs").mkdir()
    with Daemon(tmp_path, presses=SCANNED) as daemon:
        yield daemon


def standing(http):
    return http.get("/api/presses/press1/state").json["alarms"]


def test_a_double_tap_acts_on_one_alarm(daemon):
    http = Http(daemon.http_port)
    http.feed("press1", SimulatedPress(noise=0.1, faults=THREE_FAULTS).run(6, ok=1))
    with browser_page(daemon, 1920, 1080) as page:
        page.goto(daemon.url)
        first = page.locator(".card").first
        expect(page.locator(".card")).to_have_count(3)
        first.get_by_role("button", name="Acknowledge").evaluate(DOUBLE_TAP)
        expect(first.get_by_role("button", name="Acknowledge")).to_be_enabled()
        assert sum(alarm["acknowledged"] for alarm in standing(http)) == 1

        touch(first, "Shelve")
        span = page.get_by_role("dialog").get_by_role("button", name="10 min")
        expect(span).to_be_disabled()
        page.get_by_label("Operator").fill("Li")
        page.get_by_label("Reason").fill("the ink is on order")
        expect(span).to_be_enabled()
        # Whichever of the cards' buttons lies under the dialog, it takes no touch once the dialog has closed.
        live = span.evaluate("""async (button) => {
          button.click();
          while (document.querySelector("dialog").open) await new Promise((done) => setTimeout(done));
          return document.querySelectorAll(".card button:enabled").length;
        }""")
        assert live == 0
        expect(page.locator(".card")).to_have_count(2)
        touch(first, "Acknowledge")
        expect(page.locator(".card.new")).to_have_count(0)
        assert sum(bool(alarm["shelved_until"]) for alarm in standing(http)) == 1
        assert page.errors == []


def test_refused_input_takes_the_place_of_a_pass_and_the_age_is_always_shown(daemon):
    http, press = Http(daemon.http_port), SimulatedPress(noise=0.1)
    http.feed("press1", press.run(2, ok=1))
    with browser_page(daemon, 1024, 768) as page:
        page.goto(daemon.url)
        verdict, card, age = (page.locator(each) for each in ("header .verdict", ".card", ".figure.age b"))
        expect(verdict).to_contain_text("In tolerance")
        expect(age).to_have_text(re.compile(r"\d+ (s|min)"))

        assert http.post("/api/presses/press1/sheets", b"{ cut short").status == 400
        expect(verdict).to_have_text("Not judgedReadings were refused")
        expect(card).to_contain_text(standing(http)[0]["message"])
        touch(page, "中文")
        expect(verdict).to_have_text("未判定测量数据被拒收")
        touch(card, "搁置")
        page.get_by_label("操作员").fill("李")
        page.get_by_label("原因").fill("等仪器")
        touch(page.get_by_role("dialog"), "10 分钟")
        expect(card).to_have_count(0)
        expect(verdict).to_have_text("未判定测量数据被拒收")
        http.feed("press1", press.run(1))
        expect(verdict).to_contain_text("合格")
        assert page.errors == []

        assert daemon.stop() == 0
        expect(age).to_have_text("–")
        daemon.start()
        expect(verdict).to_contain_text("无测量数据")
        expect(age).to_have_text(re.compile(r"\d+ (秒|分钟)"))


def test_inks_that_were_not_judged_and_a_lost_job_file_are_said(daemon, tmp_path):
    inks = table_2_inks("gdpra-coated-board").with_spots({"<b>Teal": (55, -40, -10)})
    http, press = Http(daemon.http_port), SimulatedPress(inks, job="4711", noise=0.1)
    job_file = tmp_path / "jobs/4711.toml"
    job_file.write_text('density_status = "T"\n')
    http.feed("press1", press.run(1))
    with browser_page(daemon, 1024, 768) as page:
        page.goto(daemon.url)
        verdict, remarks, dialog = (page.locator(each) for each in ("header .verdict", ".remarks", "dialog"))
        expect(verdict).to_contain_text("In toleranceNot judged: <b>Teal")
        expect(remarks).to_contain_text("Not judged: <b>Teal solids (no aim)")
        touch(page, "Sign OK sheet")
        expect(dialog).to_contain_text("Not judged: <b>Teal solids (no aim)")
        touch(dialog, "Sign")
        expect(verdict).to_contain_text("Against OK sheet 1")

        job_file.unlink()
        sheet = press.print_sheet()
        black = np.array([set(patch.inks) == {"K"} for patch in sheet.strip.patches])
        http.feed("press1", [replace(sheet, values=np.where(black[:, None], np.nan, sheet.values))])
        expect(verdict).to_contain_text("Not judgedNot judged: Black")
        expect(remarks).to_contain_text("Black solids, Black tints (too few patches were read)")
        expect(remarks).to_contain_text("earlier settings stay in force: its file is missing")
        touch(page, "中文")
        expect(remarks).to_contain_text("黑实地、黑网目调（读到的色块太少）")
        expect(remarks.get_by_text("沿用原有设置")).to_be_in_viewport(ratio=1)
        assert page.errors == []
