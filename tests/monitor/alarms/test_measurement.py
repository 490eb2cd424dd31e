"""The measurement is not the press; slow sources; and silence."""

from dataclasses import replace

import numpy as np
import pytest

from adapters.formats.measurements.files import read_sheets
from adapters.simulator.strips import control_strip
from monitor.alarms.settings import AlarmSettings
from monitor.judging.job import Job
from monitor.judging.strip import Patch, Strip
from monitor.press.setup import Setup
from tests.benchmarks.scenarios.run import Run, as_lab, raised


def story(transitions):
    return [(one.event, one.fault) for one in transitions]


def once(fault):
    return [("raised", fault), ("cleared", fault)]


def changing(change):
    return lambda sheet: replace(sheet, values=change(sheet.values.copy()))


@pytest.mark.parametrize(
    ("fault", "code"),
    [("shifted 1", "strip_shifted"), ("reversed", "strip_reversed"), ("wrong-strip", "wrong_strip")],
)
@pytest.mark.parametrize("where", ["one zone of Lab", "make-ready", "traversing"])
def test_a_misread_strip_is_told_from_bad_print(fault, code, where):
    run = Run(strip=control_strip(zones=1), through=as_lab) if where == "one zone of Lab" else Run()
    if where != "make-ready":
        run.signed()
    if where == "traversing":
        run.print(20, "traversing 16")
    assert story(run.print(40, f"{fault} to 30")) == once(code)


def test_blank_sheets_are_one_alarm():
    run = Run().signed()
    assert story(run.print(10, *(f"film {ink} -100" for ink in "CMYK"))) == [("raised", "wrong_strip")]


def test_a_misread_on_every_other_sheet_is_one_alarm_and_hides_no_ink_fault():
    run = Run().signed()
    run.simulated.start("film K -25")
    made = [one for _ in range(40) for one in run.print(2, "shifted to 1")]
    assert story(made) == [("raised", "too_little_ink"), ("raised", "strip_shifted")]


@pytest.mark.parametrize("cover", ["white -15", "paper 6", "instrument", "unread 50 zones 10-32"])
def test_an_ink_fault_shows_through_another_alarm(cover):
    run = Run().signed()
    assert len(run.print(10, cover)) == 1
    assert [(one.ink, one.zones) for one in run.print(10, "film K -35 zones 3-4")] == [("K", (3, 4))]


def test_a_breach_that_a_slight_change_of_paper_completes_is_not_lost():
    run = Run(noise=0).signed()
    made = run.print(20, "shade -1.75", "film C +9")
    assert run.failed == 20
    assert story(made) == [("raised", "substrate_shift")]


def test_a_stain_on_one_paper_patch_is_not_blamed_on_the_tints_beside_it():
    def stain(values):
        values[12] *= 0.8  # the paper of zone 2
        return values

    run = Run().signed()
    run.through = changing(stain)
    (alarm,) = run.print(20)
    assert (alarm.cause, alarm.zones) == ("substrate", (2,))
    assert run.failed


def test_an_ink_whose_solids_go_unread_is_not_taken_for_good():
    def without_cyan(values):
        values[1::8] = np.nan
        return values

    run = Run().signed()
    run.through = changing(without_cyan)
    assert [one.message for one in run.print(10)] == ["No solid of C is being read"]


def test_an_ok_sheet_that_was_hardly_read_is_not_taken_for_good():
    run = Run()
    run.print(1, "unread 70 to 1", ok=True)
    assert story(run.print(10)) == [("raised", "unread_patches")]


def test_a_strip_that_cannot_be_judged_is_one_alarm_and_its_solids_are_still_watched():
    run = Run(strip=Strip.of([Patch({"C": 100}), Patch({"C": 50})])).signed()
    run.print(20, "film C +30")
    assert story(run.log) == [("raised", "unjudged"), ("raised", "too_much_ink")]


@pytest.mark.parametrize(("good", "alarm_on"), [(20, 10), (4, 18), (0, 302)])
def test_a_frozen_sensor_is_found_the_sooner_the_more_noise_it_has_shown(good, alarm_on):
    run = Run().signed(good)
    made = run.print(400, "frozen")
    assert [(one.fault, one.sheet - good - 1) for one in made] == [("frozen_sensor", alarm_on)]


@pytest.mark.parametrize("share", [0.05, 0.2])
@pytest.mark.parametrize("side", [1, -1])
def test_a_head_that_sees_part_of_the_next_patch_is_no_ink_fault(share, side):
    run = Run().signed()
    run.through = changing(lambda values: (1 - share) * values + share * np.roll(values, side, axis=0))
    assert story(run.print(30)) == [("raised", "strip_shifted")]


def test_a_white_that_has_moved_by_a_twentieth_is_noticed():
    assert story(Run().signed().print(30, "white -5")) == [("raised", "substrate_shift")]


@pytest.mark.parametrize("size", [0.02, 0.2])
def test_a_sensor_that_freezes_on_a_speck_raises_no_ink_alarm(size):
    def speck(values):
        values[1] += size
        return values

    run = Run().signed()
    sheet = changing(speck)(run.simulated.print_sheet())
    made = [run.send(replace(sheet, number=number, time=sheet.time + number)) for number in range(22, 50)]
    assert story(one for sheet in made for one in sheet) == [("raised", "frozen_sensor")]


@pytest.mark.parametrize(
    ("bad", "expected"),
    [(2, {"C": (7, 8, 9)}), (3, {"M": (4, 6, 10, 12, 16, 18, 22, 24, 28, 30)}), (5, {"K": (32,)}),
     (4, {"C": (1, 6, 7, 12, 13, 18, 19, 24, 25, 31), "Y": (3, 7, 9, 19, 21, 31)})],
)  # fmt: skip
def test_the_same_readings_sent_again_and_again_are_print_not_a_frozen_sensor(data, bad, expected):
    sheets, run = read_sheets(data / "run" / "sheets.jsonl"), Run()
    order = [0, *[1] * 15, 6, *[1] * 3, *[bad] * 15, *[1] * 15]
    for number, index in enumerate(order, 1):
        run.send(replace(sheets[index], number=number, time=sheets[0].time + number / 5))
    assert {one.ink: one.zones for one in raised(run.log)} == expected
    events = [(one.event, one.sheet) for one in run.log]
    assert events == [("raised", 23)] * len(expected) + [("cleared", 38)] * len(expected)


@pytest.mark.parametrize(("source", "passes"), [("inline", 3), ("traversing", 2)])
def test_a_traversing_head_counts_readings_of_a_patch(source, passes):
    run = Run(setup=Setup(Job(source=source))).signed(0)
    assert run.print(48, "traversing 16") == []
    made = run.print(100, "film M -25 zones 3-9 to 64")
    assert story(one for one in made if one.event != "updated") == once("too_little_ink")[: 4 - passes]
    assert 16 * (passes - 1) < made[0].sheet - 49 <= 16 * passes
    assert made[-1].zones == tuple(range(3, 10))


def test_a_speck_stays_one_reading_while_the_head_is_elsewhere():
    run = Run(setup=Setup(Job(source="traversing"))).signed(0)
    run.print(16, "traversing 16")
    assert run.print(48, "speck 8 zones 2 to 1") == []


def test_a_change_of_paper_under_a_traversing_head_is_one_alarm():
    run = Run(setup=Setup(Job(source="traversing"))).signed(0)
    run.print(40, "traversing 8")
    assert story(raised(run.print(100, "white -20"))) == [("raised", "substrate_shift")]


def test_a_traversing_head_that_sticks_is_noticed():
    def first_zones(values):
        values[32:] = np.nan
        return values

    run = Run(setup=Setup(Job(source="traversing"))).signed(0)
    run.through = changing(first_zones)
    assert story(run.print(100)) == [("raised", "unread_patches")]


@pytest.mark.parametrize(("source", "sheets"), [("inline", 3), ("scanner", 2)])
def test_minutes_between_sheets_are_no_silence(source, sheets):
    run = Run(setup=Setup(Job(source=source)))
    run.print(1, ok=True)
    run.simulated.start("film C +25 from 4")
    for _ in range(3 + sheets):
        assert run.log + run.wait(300) == []
        run.print(1, every=1)
    assert story(run.log) == [("raised", "too_much_ink")]
    assert story(run.wait(1800)) == [("raised", "no_data")]


def test_silence_is_an_alarm_until_a_sheet_comes():
    run = Run().signed()
    assert run.wait(29) == []
    assert story(run.wait(2) + run.wait(600) + run.print(1, every=1)) == once("no_data")
    assert story(run.wait(31)) == [("raised", "no_data")]  # one long gap is not a new pace


@pytest.mark.parametrize("command", ["end_job", "press_stopped"])
def test_a_press_that_is_known_to_stand_is_not_silent(command):
    run = Run().signed()
    run.command(command)
    assert run.wait(7200) == []


def test_silence_outlasts_a_clock_set_back_but_not_our_own_downtime():
    run = Run(setup=Setup(alarms=AlarmSettings(no_data_seconds=5))).signed()
    run.restart()
    run.now += 600
    assert run.wait(4) == []
    run.now -= 3600
    assert story(run.wait(5)) == [("raised", "no_data")]


def test_an_instruments_own_fault_is_told_once_and_outlasts_the_job():
    run = Run().signed()
    made = [one for _ in range(3) for one in run.press.fault("serial", "lamp", run.now).transitions]
    made += run.command("end_job") + run.press.fault("serial", None, run.now).transitions
    assert story(made) == once("lamp")
