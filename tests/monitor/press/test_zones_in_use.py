"""A narrow sheet with a spot ink on part of it, on a simulated press."""

from dataclasses import replace

import numpy as np
import pytest

from adapters.simulator.ink_train import PressTraits
from adapters.simulator.inks import table_2_inks
from monitor.errors import InputError
from monitor.judging.job import Job
from monitor.judging.zones_in_use import ZonesInUse
from monitor.press.setup import Setup
from monitor.zones import zones_named
from tests.benchmarks.scenarios.run import Run, raised

SPOT = "PMS 485"
ZONES = {"all": "3-28", SPOT: "8-10"}


def off_the_sheet(fill):
    def through(sheet):
        beside = (sheet.strip.zones < 3) | (sheet.strip.zones > 28)
        return replace(sheet, values=np.where(beside[:, np.newaxis], fill, sheet.values))

    return through


def narrow(zones=ZONES, **options):
    """The keys outside are shut.

    A film that is set at once keeps ink from spreading out of the three zones.
    """
    setup = Setup(Job(zones_in_use=ZonesInUse.of(zones))) if zones else None
    run = Run(inks=table_2_inks().with_spots({SPOT: (50, 68, 54)}), setup=setup, **options)
    run.simulated.start(f'film "{SPOT}" -95 zones 1-7,11-32')
    for ink in "CMYK":
        run.simulated.start(f"film {ink} -95 zones 1-2,29-32")
    return run


@pytest.mark.parametrize(
    "through", [None, off_the_sheet(np.nan), off_the_sheet(0.02)], ids=["starved", "unread", "black"]
)
def test_it_runs_with_no_alarm_and_still_alarms_in_the_spot_ink_s_zones(through):
    run = narrow(through=through, traits=PressTraits.drawn(2))
    run.print(5)
    assert (run.result.unread, run.result.zones_in_use, run.result.advice) == (0, ZONES, None)
    run.signed(400)
    assert run.log == []
    assert run.failed < 20
    (alarm,) = raised(run.print(300, f'keys "{SPOT}" -60 zones 8-10'))
    assert (alarm.ink, alarm.fault) == (SPOT, "too_little_ink")
    assert {*alarm.zones, *map(int, alarm.advice["ink_change_percent"])} <= {8, 9, 10}


def test_a_tint_beside_a_starved_zone_takes_its_solid_from_a_zone_in_use():
    run = narrow({"all": "3-28"}, noise=0, through=off_the_sheet(0.02))
    run.print(1)
    assert run.result.verdict == "pass"
    assert abs(run.result.inks["K"].ctv) < 0.1


@pytest.mark.parametrize(
    "through", [None, off_the_sheet(np.nan), off_the_sheet(0.02)], ids=["starved", "unread", "black"]
)
def test_signing_proposes_starved_zones_but_leaves_none_out(through):
    run = narrow(None, noise=0.2, through=through)
    run.print(1, ok=True)
    assert run.result.zones_in_use is run.press.state().zones_in_use is None
    assert run.press.state().ok_sheets["front"].starved_zones == {
        "all": [1, 2, 29, 30, 31, 32],
        SPOT: [3, 4, 5, 6, 7, *range(11, 29)],
    }


def test_an_operator_s_switch_holds_over_a_restart_clears_the_alarm_and_can_be_undone():
    run = Run(noise=0.3).signed(5)
    assert raised(run.print(5, "film C -60 zones 31-32"))
    run.command("zones_in_use", zones="1-30")
    run.restart()
    assert [one.event for one in run.print(5)] == ["cleared"]
    assert (run.result.verdict, run.press.state().zones_in_use) == ("pass", {"all": "1-30"})
    run.command("zones_in_use")
    assert raised(run.print(5))
    run.command("zones_in_use", zones="1-30")
    run.simulated.job = "next"
    run.print(1)
    assert (run.result.verdict, run.result.zones_in_use) == ("fail", None)


@pytest.mark.parametrize(
    ("zones", "cause"),
    [
        ("40-50", "no zone is left"),
        ({"Gold": "3"}, "no ink 'Gold'"),
        ("9-7", "'9-7' names no zones"),
        ("", "no zone is left"),
    ],
)
def test_a_switch_that_makes_no_sense_is_refused(zones, cause):
    run = Run().signed(1)
    with pytest.raises(InputError, match=cause):
        run.command("zones_in_use", zones=zones)
    assert run.press.state().zones_in_use is None


def test_zones_that_the_strip_lacks_give_no_pass_and_a_misspelt_ink_is_named():
    run = Run(setup=Setup(Job(zones_in_use=ZonesInUse.of("40-50"))))
    run.signed(4)
    assert run.result.verdict == "unjudged"
    run = Run(setup=Setup(Job(zones_in_use=ZonesInUse.of({"PMS 458": "3"}))))
    run.print(1)
    assert "zones_in_use names PMS 458, which is not on the strip" in run.result.notes


@pytest.mark.parametrize("text", ["8-10,14", " 8 – 10; 14 ", "８－１０，１４", "14 8~10", "8、9、10、14"])
def test_zones_as_people_write_them(text):
    assert zones_named(text) == (8, 9, 10, 14)
