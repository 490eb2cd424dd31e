from dataclasses import replace

import msgspec
import numpy as np
import pytest

from adapters.simulator.press import SimulatedPress
from adapters.simulator.strips import control_strip
from adapters.web import live, views
from adapters.web.screen import screen_colours
from adapters.web.status import Gauge
from adapters.words import catalogue
from monitor.colour import spectra_to_lab
from monitor.judging.job import Job
from monitor.judging.judge import judge
from monitor.judging.strip import Patch, Strip
from monitor.press.press import Press
from monitor.press.setup import Setup
from monitor.standards.tolerances import ISO_12647_2


def perfect(*faults):
    return SimulatedPress(strip=control_strip("CMYK", zones=6), noise=0, faults=list(faults))


def latest(sheets, **job):
    setup = Setup(Job(**job))
    press = Press("press1", lambda _: setup, catalogue())
    for sheet in sheets:
        press.sheet(sheet, sheet.time)
    return press.latest("front")


def by_ink(view):
    return {ink["ink"]: ink for ink in view["inks"]}


def test_keys_show_the_zones_at_fault_and_the_move_that_undoes_it():
    inks = by_ink(views.keys(latest(perfect("film C +25 zones 2-3 from 2").run(2, ok=1))))
    assert list(inks) == ["K", "C", "M", "Y"]
    out = {(ink, z["zone"]): z for ink in inks for z in inks[ink]["zones"] if z["solid"]["breached"]}
    assert set(out) == {("C", 2), ("C", 3)}
    assert out["C", 2]["advice"].ink_change_percent == pytest.approx(100 / 1.25 - 100, abs=1)
    assert (out["C", 2]["darker"], out["C", 2]["solid"]["limit"]) == (True, 2.8)


def test_tone_shows_the_gain_that_was_put_in():
    inks = by_ink(views.tone(latest(perfect("gain M +5 from 2").run(2, ok=1))))
    middle = {ink: next(step for step in inks[ink]["steps"] if step["nominal"] == 50) for ink in "CM"}
    assert (middle["C"]["mean"], middle["M"]["mean"]) == pytest.approx((0, 5), abs=0.2)
    assert middle["M"]["worst"]["breached"]


def test_deviations_are_from_the_aims_even_when_an_ok_sheet_stands():
    judgement = latest(perfect("film C +30").run(2, ok=1))
    deviations = views.deviations(judgement)
    assert (judgement.result.verdict, deviations["result"].verdict) == ("pass", "fail")
    [cyan] = [check for check in deviations["checks"] if (check["ink"], check["rule"]) == ("C", "de00")]
    assert (cyan["breached"], cyan["limit_text"]) == (True, "3.5")


def test_a_traversing_head_shows_the_latest_reading_of_every_patch():
    judgement = latest(perfect("traversing 8 from 2").run(9, ok=1), source="traversing")
    assert judgement.result.unread == 40
    assert all(patch["colour"] for patch in views.strip(views.whole_strip(judgement))["patches"])


def awkward_judgements():
    first, second = perfect().run(2, ok=1)
    lab = spectra_to_lab(second.values, second.grid.start_nm, second.grid.step_nm)
    yield latest([first, replace(second, values=np.full_like(second.values, np.nan))])
    yield latest([first, replace(second, measurement="M2")])
    yield latest([first, replace(second, values=lab, space="lab", grid=None)])
    yield latest([first, second], tolerances=ISO_12647_2)
    for inks in ({}, {"Gold": 100}, {"C": 50}):
        yield judge(replace(second, values=second.values[:1], strip=Strip.of([Patch(inks, 128)])), Job())


def test_every_view_can_be_made_of_awkward_sheets_and_what_was_not_read_is_blank():
    made = [
        msgspec.json.decode(
            msgspec.json.encode(
                {"patch": views.patch(judgement, 0), "sign": views.deviations(judgement)}
                | {name: view(judgement) for name, view in live.VIEWS.items()}
            )
        )
        for judgement in awkward_judgements()
    ]
    unread, incomparable, lab_only, iso = made[:4]
    assert (unread["patch"]["own"]["L"], unread["strip"]["patches"][0]["colour"]) == (None, None)
    for blind in (unread, incomparable):
        assert not any(
            zone["solid"] or zone["advice"] for ink in blind["keys"]["inks"] for zone in ink["zones"]
        )
    assert "spectrum" not in lab_only["patch"]["own"]
    assert iso["keys"]["inks"][0]["zones"][0]["solid"]["rule"] == "de76"


def test_screen_colours():
    # sRGB's white, primaries and middle grey in Lab under D50.
    lab = [(100, 0, 0), (54.29, 80.81, 69.89), (87.82, -79.28, 80.99), (29.57, 68.30, -112.03), (53.59, 0, 0)]
    colours = screen_colours(np.array([*lab, [np.nan] * 3]))
    assert colours == ["#ffffff", "#ff0000", "#00ff00", "#0000ff", "#808080", None]


@pytest.mark.parametrize(
    ("source", "pace", "fresh", "stale"),
    [("inline", 0.2, 4, 6), ("inline", 3, 11, 13), ("scanner", 1, 800, 1000)],
)
def test_data_is_stale_by_the_pace_of_its_source(source, pace, fresh, stale):
    gauge, arrivals = Gauge(), [pace * n for n in range(-7, 1)]
    judgement = latest(perfect().run(1), source=source)
    assert not gauge.read(judgement, arrivals, fresh)["stale"]
    # A late sheet's result has come meanwhile, which makes nothing fresh.
    assert gauge.read(judgement, [*arrivals[1:], stale], stale)["stale"]


def test_speed_follows_the_counter_and_forgets_a_reset():
    gauge, [sheet] = Gauge(), perfect().run(1)

    def speed(number, time):
        return gauge.read(judge(replace(sheet, number=number, time=time), Job()), [time], time)["speed"]

    assert [speed(*mark) for mark in ((100, 1), (104, 2), (108, 3), (1, 4), (6, 5))] == [
        None,
        14_400,
        14_400,
        None,
        18_000,
    ]
