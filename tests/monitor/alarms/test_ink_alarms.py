"""Timelines on the simulated press. Sheet 1 is signed, and faults start on sheet 22."""

from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pytest
from msgspec.structs import replace as changed

from adapters.simulator.strips import control_strip
from monitor.advice.recipes.duct import Duct
from monitor.alarms.settings import AlarmSettings
from monitor.judging.job import Job
from monitor.judging.strip import Patch, Strip
from monitor.press.setup import Setup
from monitor.standards.tolerances import GDPRA, ISO_12647_2
from tests.benchmarks.scenarios.run import Run, as_lab, inks_of, raised


def story(transitions):
    return [(one.event, one.fault, one.ink) for one in transitions]


def test_a_film_fault_is_raised_on_its_third_sheet_with_the_fix_and_clears_once_it_is_made():
    run = Run().signed()
    (alarm,) = run.print(10, "film C +25 zones 7-9")
    assert (alarm.event, alarm.sheet, alarm.cause, alarm.ink) == ("raised", 24, "ink", "C")
    assert (alarm.zones, alarm.rules, alarm.limit) == ((7, 8, 9), ("de00",), 2.8)
    assert alarm.message == "Cyan too dark in zones 7-9: too much ink"
    assert alarm.advice["ink_change_percent"] == pytest.approx(dict.fromkeys("789", -20), abs=4)
    run.simulated.move_keys("C", {int(z): change for z, change in alarm.advice["ink_change_percent"].items()})
    (cleared,) = run.print(10)
    assert (cleared.event, cleared.id, cleared.active) == ("cleared", alarm.id, False)


@pytest.mark.parametrize("through", [None, as_lab])
@pytest.mark.parametrize(
    ("fault", "code", "rules"),
    [
        ("film K -25", "too_little_ink", ("de00",)),
        ("film K +300", "too_much_ink", ("de00", "ctv")),
        ("film M -100", "too_little_ink", ("de00",)),
        ("gain M +7", "dot_gain", ("ctv", "spread")),
        ("gain K -6", "dot_loss", ("ctv",)),
        ("hue C 12", "hue", ("de00",)),
    ],
)
def test_all_that_one_ink_spoils_is_one_alarm_in_the_operators_words(fault, code, rules, through):
    run, ink = Run(through=through).signed(), fault.split()[1]
    made = run.print(40, fault) + run.mended(10)
    assert story(made) == [("raised", code, ink), ("cleared", code, ink)]
    assert made[0].rules == rules
    assert ("cannot mend" in made[0].message) == (code == "hue" or "00" in fault)


def test_four_inks_at_once_are_four_alarms_and_no_fault_of_the_measurement():
    made = Run().signed().print(20, "film C +60", "film M -50", "film Y -60", "film K +60")
    assert [(one.cause, one.ink) for one in made] == [("ink", ink) for ink in "CMYK"]


def test_too_much_in_one_zone_and_too_little_in_another_is_uneven():
    (alarm,) = Run().signed().print(5, "film M +25 zones 3", "film M -25 zones 20")
    assert (alarm.fault, alarm.zones) == ("uneven_ink", (3, 20))
    assert alarm.advice["ink_change_percent"] == pytest.approx({"3": -20, "20": 33}, abs=5)


def test_tints_that_a_thin_film_takes_past_their_limit_first_are_a_matter_for_the_keys():
    def thin_yellow_solids(sheet):
        values = sheet.values.copy()
        values[3::8] = values[12] * (values[3::8] / values[12]) ** 0.8
        return replace(sheet, values=values)

    run = Run(noise=0).signed()
    run.through = thin_yellow_solids
    (alarm,) = run.print(10)
    assert (alarm.fault, alarm.rules, alarm.limit) == ("too_little_ink", ("ctv", "spread"), 3)
    assert set(alarm.advice["ink_change_percent"].values()) == {25}


def test_lost_trapping_is_an_alarm_though_every_sheet_passes():
    run = Run().signed()
    made = run.print(40, "trap Y -35") + run.mended(10)
    assert story(made) == [("raised", "trapping", "Y"), ("cleared", "trapping", "Y")]
    assert (made[0].sheet, made[0].rules, run.failed) == (24, ("trap",), 0)


def test_two_inks_in_tolerance_but_apart_are_a_fault_of_balance():
    made = Run(noise=0).signed().print(40, "gain C +3", "gain Y -3")
    assert [(one.cause, one.fault, one.ink) for one in raised(made)] == [("balance", "spread", None)]


def test_a_spread_that_was_already_near_its_limit_does_not_speak_before_the_ink():
    run = Run(noise=0).signed()
    run.print(5, "gain C +2", "gain Y -2")
    assert [one.ink for one in raised(run.print(10, "gain C +3")) if one.fault != "grey_balance"] == ["C"]


def test_a_grey_that_two_inks_have_turned_is_a_fault_of_balance():
    run = Run(noise=0).signed()
    (alarm,) = run.print(40, "gain C +2.6", "gain M -2.6")
    assert (alarm.cause, alarm.fault, alarm.rules, run.failed) == ("balance", "grey_balance", ("grey",), 0)


@pytest.mark.parametrize("fault", ["film M +8", "film Y -20", "film C -8", "gain M +2.8"])
def test_one_ink_within_tolerance_raises_no_alarm_by_way_of_its_greys_or_overprints(fault):
    run = Run(noise=0).signed()
    assert (run.print(40, fault), run.failed) == ([], 0)


def test_an_inks_alarm_does_not_hide_a_spread_elsewhere():
    run = Run(noise=0).signed()
    made = run.print(20, "film C +25 zones 1-2", "gain M +3 zones 20-32", "gain Y -3 zones 20-32")
    assert story(raised(made)) == [("raised", "too_much_ink", "C"), ("raised", "spread", None)]


def test_make_ready_raises_no_colour_alarm_and_signing_again_clears_one():
    run = Run()
    assert run.print(20, "film C +40", "paper 6") == []
    run.simulated.mend()
    assert story(run.signed().print(5, "film C +25")) == [("raised", "too_much_ink", "C")]
    assert story(run.print(1, ok=True) + run.print(20)) == [("cleared", "too_much_ink", "C")]


def test_stray_sheets_and_specks_raise_nothing():
    run = Run().signed()
    for fault in ("film C +40 to 1", "gain K 9 to 2", "shifted to 2", "paper 8 to 2", "speck 1 to 15"):
        assert run.print(20, fault) == []


def test_a_breach_on_every_other_sheet_ends_in_one_alarm():
    run = Run().signed()
    made = [one for _ in range(50) for one in run.print(2, "film C +30 zones 4 to 1")]
    assert story(made) == [("raised", "too_much_ink", "C")]


def test_a_press_that_swings_past_the_limit_is_not_excused_as_noise():
    run = Run(noise=0).signed(0)
    for sheet in range(300):  # the swing grows too gently to be a step
        run.print(1, f"gain K {sheet / 60 * np.sin(sheet / 4):.2f} zones 1 to 1")
    assert [one.ink for one in raised(run.log)] in (["K"], ["K", "K"])  # as at any limit, at most two


def test_each_return_of_a_mended_fault_is_raised_and_cleared_promptly():
    run = Run(seed=2).signed()
    for _ in range(4):
        made = run.print(3, "film K -25 zones 5") + run.mended(8)
        assert [one.event for one in made] == ["raised", "cleared"]


def test_print_that_passes_near_the_limit_clears_in_the_end():
    run = Run(noise=0).signed()
    run.print(5, "gain K 5 zones 1")
    run.simulated.mend()
    assert "cleared" not in [one.event for one in run.print(250, "gain K 3.2 zones 1")]
    assert story(run.print(60))[-1] == ("cleared", "dot_gain", "K")


def test_a_fault_that_spreads_is_updated_ever_more_seldom():
    run = Run().signed()
    made = [one for zone in range(1, 33) for one in run.print(2, f"film C +25 zones {zone}")] + run.print(60)
    assert [one.event for one in made] == ["raised", *["updated"] * (len(made) - 1)]
    gaps = [later.sheet - earlier.sheet for earlier, later in pairwise(made)]
    assert gaps == sorted(gaps)
    assert len(made) <= 7
    assert made[-1].zones == tuple(range(1, 33))


def test_a_warning_that_comes_true_is_raised_again_as_an_alarm():
    run = Run(noise=0).signed()
    (warning,) = raised(run.print(300, "gain K +7 over 1000"), "warning")
    assert warning.sheets_to_limit == pytest.approx(521 - warning.sheet, rel=0.3)  # 3.5 points in 500 sheets
    run.command("acknowledge", by="Li")
    (alarm,) = raised(run.print(220))
    assert (alarm.id, alarm.acknowledged, alarm.sheets_to_limit) == (warning.id, False, None)


def test_a_drift_of_yellow_is_seen_by_its_density_and_the_warning_clears():
    run = Run().signed()
    made = run.print(300, "film Y +15 over 300")
    assert story(made[:1]) == [("raised", "too_much_ink", "Y")]
    assert {one.severity for one in made} == {"warning"}
    assert made[0].value < 3.5 / 3
    assert story(run.mended(60))[-1] == ("cleared", "too_much_ink", "Y")


@pytest.mark.parametrize("ink", ["O", "G", "V", "K"])
def test_a_seven_ink_job_alarms_on_the_right_ink(ink):
    made = Run(strip=control_strip("CMYKOGV", zones=6)).signed().print(10, f"film {ink} -35 zones 2-3")
    assert [(one.ink, one.zones) for one in made] == [(ink, (2, 3))]


def test_a_spot_ink_that_the_keys_cannot_mend_gets_a_correction_of_its_recipe(data):
    from adapters.formats.remedies.ink_library import read_library

    duct = Duct(read_library(data / "spot" / "colourant_series.csv"), {"blue": 0.2, "yellow": 0.1})
    inks = inks_of("own").with_spots({"Teal": (55, -40, -15)})
    run = Run(inks=inks, strip=control_strip(inks.names, zones=4), setup=Setup(ducts={"Teal": duct})).signed()
    (film,) = run.print(5, "film Teal +30")
    assert (film.ink, film.advice["mendable"], "recipe" in film.advice) == ("Teal", True, False)
    run.mended(10)
    (hue,) = run.print(5, "hue Teal 20 with Y")
    assert (hue.fault, hue.advice["mendable"]) == ("hue", False)
    assert hue.advice["recipe"]["add_percent"]["blue"] > hue.advice["recipe"]["add_percent"].get("yellow", 0)
    assert hue.advice["action"] == hue.advice["recipe"]["action"]


@pytest.mark.parametrize("inks", [[{"C": 100}], [{}, {"C": 100}], [{}, {"C": 100}, {"C": 50}, {"K": 100}]])
def test_a_strip_of_a_few_patches_is_watched_too(inks):
    run = Run(strip=Strip.of([Patch(tones) for tones in inks])).signed()
    made = run.print(20, "film C -30") + run.mended(10)
    assert story(made) == [("raised", "too_little_ink", "C"), ("cleared", "too_little_ink", "C")]
    assert made[0].advice["ink_change_percent"]["1"] == pytest.approx(43, abs=7)


def test_the_sides_have_alarms_of_their_own():
    run = Run().signed()
    run.simulated.side = "back"
    run.signed()
    made = []
    for _ in range(5):
        for side, faults in (("front", ()), ("back", ("film C +30 to 1",))):
            run.simulated.side = side
            made += run.print(1, *faults)
    assert [(one.event, one.side) for one in made] == [("raised", "back")]


def test_iso_tolerances_alarm_by_their_own_rules():
    run = Run(setup=Setup(Job(tolerances=ISO_12647_2))).signed()
    made = run.print(10, "film K -25", "gain M +8")
    assert [(one.ink, one.rules[0]) for one in made] == [("M", "tvi"), ("K", "de76")]


def test_an_informative_limit_raises_no_alarm():
    job = Job(tolerances=changed(GDPRA, informative=("grey", "trap", "de00.K")))
    assert Run(setup=Setup(job)).signed().print(20, "film K -20") == []


def test_an_alarm_stands_through_a_reload_that_changes_the_limits():
    run = Run().signed()
    run.print(5, "film C +25")
    limits = changed(GDPRA.fluctuation, de76={"K": Decimal(9)}, spread=None)
    run.setup = Setup(Job(tolerances=changed(GDPRA, fluctuation=limits)), AlarmSettings(raise_after=5))
    assert run.print(20) == []
    assert story(run.mended(10)) == [("cleared", "too_much_ink", "C")]


def test_an_unread_patch_neither_raises_nor_clears():
    def without_cyan_in_zone_1(sheet):
        values = sheet.values.copy()
        values[1] = np.nan
        return replace(sheet, values=values)

    run = Run().signed()
    run.print(5, "film C +25 zones 1")
    run.through = without_cyan_in_zone_1
    assert run.mended(20) == []
