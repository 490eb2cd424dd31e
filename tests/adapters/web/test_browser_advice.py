"""Key advice on the console, on a simulated press with an ink train."""

from dataclasses import replace

from playwright.sync_api import expect

from adapters.simulator.ink_train import PressTraits
from adapters.simulator.press import SimulatedPress
from tests.adapters.web.test_browser import browser_page, touch
from tests.rig import Client, Daemon
from tests.support import wait_for
from tests.web import Http, presses

TRAITS = replace(PressTraits.drawn(3), dead_time=10, lags=(20.0, 25.0))
PATIENT = presses("press1") + "alarms = { no_data_seconds = 0 }\n"


def test_a_surge_gets_no_advice_and_a_move_is_reported_with_done(tmp_path):
    press = SimulatedPress(traits=TRAITS, faults=["stop 30 from 20", "keys C +70 zones 7-9 from 290"])
    with (
        Daemon(tmp_path, presses=PATIENT) as daemon,
        Client(daemon.mqtt_port) as client,
        browser_page(daemon, 1024, 768) as page,
    ):
        http, card = Http(daemon.http_port), page.locator(".card").first
        http.feed("press1", press.run(25, ok=1))
        page.goto(daemon.url)
        expect(card).to_contain_text("Settling after a stop")
        expect(page.locator(".bar.breached").first).to_be_visible()
        assert page.locator(".move, .done").count() == 0

        http.feed("press1", press.run(300))
        expect(card.get_by_role("heading")).to_contain_text("Cyan: too much ink")
        expect(card.locator("li")).to_have_count(3)
        touch(card, "Done")
        assert "ink_change_percent" not in client.wait("alarms", event="updated", by="console")[0]["advice"]
        expect(card).to_contain_text("Leave the keys until it has shown. (wait about 40 sheets)")
        expect(page.locator(".move, .done")).to_have_count(0)
        assert page.errors == []


def test_a_fault_of_the_press_names_its_inks_and_each_duct_roller(tmp_path):
    press = SimulatedPress(traits=TRAITS, faults=["speed -40 from 60"])
    with Daemon(tmp_path, presses=PATIENT) as daemon, browser_page(daemon, 1024, 768) as page:
        Http(daemon.http_port).feed("press1", press.run(100, ok=1))
        page.goto(daemon.url)
        card = page.locator(".card")
        expect(card.get_by_role("heading")).to_contain_text("Cyan, Magenta, Yellow, Black: too little ink")
        expect(card.locator("li").first).to_contain_text("Cyan · duct roller+")
        expect(card.locator(".done")).to_have_count(4)
        touch(card.locator(".moves").first, "Done")
        expect(card.locator(".done")).to_have_count(3)
        assert page.errors == []


def test_signing_offers_the_mean_and_warns_of_moving_ink(tmp_path):
    press = SimulatedPress(traits=TRAITS, faults=["keys M +70 from 20"])
    with Daemon(tmp_path, presses=PATIENT) as daemon, browser_page(daemon, 1024, 768) as page:
        Http(daemon.http_port).feed("press1", press.run(50))
        page.goto(daemon.url)
        touch(page, "Sign OK sheet")
        expect(page.get_by_role("dialog")).to_contain_text("Sign the mean of sheets 41–50")
        expect(page.get_by_role("dialog")).to_contain_text("The ink is still moving: Magenta")
        assert page.errors == []


def test_make_ready_has_done_beside_the_keys_of_an_ink_that_needs_a_move(tmp_path):
    press = SimulatedPress(noise=0.2, faults=["film C -30 zones 12-15"])
    with Daemon(tmp_path, presses=PATIENT) as daemon, browser_page(daemon, 1024, 768) as page:
        http = Http(daemon.http_port)
        http.feed("press1", press.run(8))
        page.goto(daemon.url)
        expect(page.locator(".done")).to_have_count(1)
        expect(page.locator(".done")).to_be_in_viewport(ratio=1)
        with page.expect_response("**/commands") as answered:
            touch(page, "Done")
        assert answered.value.json()["ok"]
        http.feed("press1", press.run(1))
        expect(page.locator(".unit").filter(has_text="Cyan")).to_contain_text("wait about")
        assert page.locator(".move").count() == 0
        assert page.errors == []


def test_starved_zones_are_proposed_at_signing_greyed_and_switched(tmp_path):
    press = SimulatedPress(noise=0.2, faults=[f"film {ink} -95 zones 31-32" for ink in "CMYK"])
    with Daemon(tmp_path, presses=PATIENT) as daemon, browser_page(daemon, 1024, 768) as page:
        http, dialog = Http(daemon.http_port), page.get_by_role("dialog")
        http.feed("press1", press.run(1))
        page.goto(daemon.url)
        touch(page, "Sign OK sheet")
        expect(dialog).to_contain_text("These seem not to print: Whole sheet zones 31–32")
        touch(dialog, "Take them out")
        wait_for(
            lambda: http.get("/api/presses/press1/state").json["zones_in_use"] == {"all": "1-30"}, "zones"
        )
        http.feed("press1", press.run(1))
        expect(page.locator(".zone.unused")).to_have_count(8)

        touch(page, "Zones in use")
        touch(dialog, "Yellow zone 5")
        touch(dialog, "Whole sheet zone 1")
        touch(dialog, "Use these zones")
        zones = {"all": "2-30", "Y": "2-4, 6-30"}
        wait_for(lambda: http.get("/api/presses/press1/state").json["zones_in_use"] == zones, "zones")
        assert page.errors == []
