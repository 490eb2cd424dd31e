"""Timelines on a simulated press with an ink train, and the short form of its scenarios."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from adapters.formats.measurements.files import read_sheets
from adapters.simulator.ink_train import PressTraits
from monitor.errors import InputError
from monitor.tracking.tuning import TUNING
from tests.benchmarks.scenarios import ink_train
from tests.benchmarks.scenarios.ablation import TAKEN_OUT
from tests.benchmarks.scenarios.ink_train import key_advice
from tests.benchmarks.scenarios.run import Run, raised

QUICK = replace(PressTraits.drawn(3), dead_time=15, lags=(30.0, 40.0))


def until_the_alarm(run, fault):
    made = run.print(1, fault)
    while not raised(made):
        made = run.print(1)
    return raised(made)[0]


def move(run, ink, changes):
    run.simulated.move_keys(ink, {int(zone): change for zone, change in changes.items()})


@pytest.mark.parametrize("case", ink_train.SITUATIONS, ids=lambda case: case.__name__)
def test_a_situation_gives_its_one_alarm_or_none(case):
    assert ink_train.situation(case, seed=0, spectra="own")


def test_good_print_with_stops_piles_and_specks_gets_no_alarm_and_no_advice():
    run, stops = ink_train.good_print(1, 3000, "own")
    assert stops >= 2
    assert {(one.fault, one.severity) for one in run.log} == {("settling", "warning")}
    assert not key_advice(run.log)
    assert run.failed > 30


@pytest.mark.parametrize(("reports", "most_overshoot"), [(True, 10), (False, 15)])
def test_following_the_advice_mends_a_key_fault(reports, most_overshoot):
    runs = [ink_train.advice_followed(seed, reports=reports, sheets=500, spectra="own") for seed in range(4)]
    assert np.mean([run.moves for run in runs]) <= 3
    assert max(run.overshoot for run in runs) < most_overshoot
    assert [(run.alarms <= 1, run.is_over) for run in runs] == [(True, True)] * 4


def test_a_fault_that_creeps_in_does_not_set_the_keys_swinging():
    # It once looked like a deep fault in a slow zone, and the moves went from +233 to -70 % and back.
    assert ink_train.advice_followed(63, shape="creeping", spectra="own").overshoot < 15


def test_a_lasting_breach_is_alarmed_within_three_sheets_and_one_from_a_stop_within_a_hundred():
    for scenario, most in ((ink_train.lasting_breach, 3), (ink_train.fault_in_a_stop, 100)):
        delays = [delay for seed in range(5) if (delay := scenario(seed, "own")) is not None]
        assert len(delays) >= 3
        assert max(delays) <= most


def test_a_reported_move_gives_way_to_a_wait_and_teaches_the_dead_time_for_later_jobs():
    run = Run(traits=QUICK).signed(60)
    changes = until_the_alarm(run, "keys C +60 zones 7-9").advice["ink_change_percent"]
    move(run, "C", changes)
    (waiting,) = run.command("keys_moved", ink="C", by="Li")
    assert (waiting.event, waiting.by, waiting.advice["wait_sheets"]) == ("updated", "Li", 40)
    assert "ink_change_percent" not in waiting.advice
    assert not key_advice(run.print(QUICK.dead_time))
    run.print(150)
    run.restart()
    run.simulated.job = "next"
    run.signed(5)
    run.print(4, "film C +40 zones 20")
    (waiting,) = run.command("keys_moved", ink="C")
    assert waiting.advice["wait_sheets"] == pytest.approx(QUICK.dead_time + TUNING.quickest_lag, abs=5)


def test_advice_that_nobody_answers_is_not_published_again_at_once():
    run = Run(traits=QUICK).signed(60)
    until_the_alarm(run, "keys M -45 zones 12-14")
    assert not key_advice(run.print(90))


def test_when_all_zones_need_the_same_the_duct_roller_is_named():
    advice = until_the_alarm(Run(traits=QUICK).signed(60), "keys K +50").advice
    assert advice["remedy"] == "duct_roller"
    assert -40 <= advice["duct_change_percent"] <= -15
    assert len(advice["ink_change_percent"]) == 32


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"ink": "C"}, "no move of C is advised just now"),
        ({"ink": "Orange", "changes": {"1": 5}}, "no ink 'Orange'"),
        ({"ink": "C", "changes": {"33": 5}}, "zone 33 is outside"),
    ],
)
def test_a_report_that_makes_no_sense_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        Run().signed(3).command("keys_moved", **fields)


def test_make_ready_waits_for_a_reported_move():
    run = Run(traits=QUICK)
    run.simulated.set_film(0.7)
    run.print(10)
    changes = run.result.advice["C"]
    assert min(changes.values()) > 20
    move(run, "C", changes)
    run.command("keys_moved", ink="C")
    for _ in range(QUICK.dead_time):
        run.print(1)
        assert ("C" in run.result.advice, "C" in run.result.wait_sheets) == (False, True)
    assert "M" in run.result.advice


def test_a_restart_before_every_sheet_changes_no_advice():
    logs = []
    for restarting in (False, True):
        run = Run(traits=QUICK, restarting=restarting).signed(40)
        ink_train.advice_followed(4, run=run, sheets=120)
        logs.append(run.log)
    assert key_advice(logs[0])
    assert logs[0] == logs[1]


def test_signing_warns_of_a_speck_and_of_ink_that_is_still_moving():
    run = Run(traits=QUICK)
    run.print(30)
    run.print(1, ok=True)
    assert run.result.notes == ()
    run.print(35, "keys M +70")
    sheet = run.simulated.print_sheet(ok=True)
    row = [(patch.inks, patch.zone) for patch in sheet.strip.patches].index(({"C": 100}, 9))
    sheet.values[row] += 0.08
    run.send(sheet)
    assert run.result.notes == (
        "the OK sheet has a stray patch, unlike its neighbours, in zone 9",
        "the ink was still moving when the OK sheet was signed: M",
    )


@pytest.mark.parametrize("fault", ["keys M +60 zones 7-9", "film M +40 zones 7-9", "gain M 8"])
def test_an_ok_sheet_that_was_signed_too_soon_excuses_no_later_fault(fault):
    run = Run(traits=QUICK)
    run.simulated.set_film(0.8)
    run.print(20)
    run.print(45, "keys M +25")
    run.print(1, ok=True)
    assert "still moving" in run.result.notes[-1]
    run.print(150)
    (alarm,) = raised(run.print(80, fault))
    assert (alarm.cause, alarm.ink) == ("ink", "M")


def test_slow_inks_that_go_light_together_are_one_alarm_from_their_quickest_zone_on():
    assert ink_train.situation(ink_train.all_inks_go_light, seed=216491, spectra="own")


def test_light_that_creeps_in_gets_no_warning_about_the_ink():
    assert ink_train.situation(ink_train.stray_light, seed=3032, spectra="own")


@pytest.mark.parametrize("seed", [3035, 3062])
def test_one_odd_sheet_does_not_turn_scum_into_a_change_of_paper(seed):
    assert ink_train.situation(ink_train.scumming, seed=seed, spectra="own")


def test_a_tone_fault_wherever_the_ink_has_a_tint_is_in_all_zones():
    [alarm] = raised(Run(noise=0.05).signed(10).print(10, "gain M 7"))
    assert len(alarm.zones) < 32
    assert alarm.everywhere
    assert "in all zones" in alarm.message


def test_a_speck_on_a_solid_that_then_goes_unread_is_no_dot_gain(data):
    made = Run("fogra51", seed=110435).signed(20).print(30, "unread 60")
    assert [one.fault for one in raised(made)] == ["unread_patches"]


def test_a_new_pile_is_not_blamed_for_a_surge():
    run = Run(noise=0.05).signed(10)
    assert {one.fault for one in run.print(200, "stop", "shade -1.45")} == {"settling"}


def test_a_slow_surge_is_not_condemned_by_one_zone_that_lingers():
    run = Run(noise=0.05).signed(10)
    faults = [f"film {ink} {step}" for ink in "CMYK" for step in ("+27 to 118", "-21 to 118 over 118")]
    with patch("adapters.simulator.press.Surge", return_value=None):
        made = run.print(200, "stop", "film C +4 zones 4 from 28 to 42", *faults)
    assert {(one.fault, one.severity) for one in made} == {("settling", "warning")}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("sign", [1, -1])
def test_a_key_fault_soon_after_a_surge_is_that_ink_s_alone(seed, sign):
    run = Run(traits=QUICK, seed=seed).signed(10)
    run.print(140, "stop 30")
    made = run.print(80, f"keys C {sign * 50:+} zones 7-9")
    assert [(one.cause, one.ink) for one in raised(made)] == [("ink", "C")]


@pytest.mark.parametrize(("name", "has_strays"), [("rit_b_eight_solids", True), ("rit_c_strip", False)])
def test_real_print_does_not_blame_the_keys(data, name, has_strays):
    run = Run()
    for number, sheet in enumerate(read_sheets(data / "runs" / f"{name}.jsonl")):
        run.send(replace(sheet, ok=number == 0, time=sheet.time or number / 5))
    assert (run.failed > 0) == has_strays
    assert not key_advice(run.log)
    assert not {one.fault for one in run.log} & {"too_much_ink", "too_little_ink", "uneven_ink"}


def test_there_are_at_most_thirty_tuning_numbers_and_each_has_its_trial():
    assert len(TUNING) <= 30
    assert set(TAKEN_OUT) == set(TUNING._fields)


@pytest.mark.usefixtures("data")  # This seed draws a press with a public chart's inks.
def test_a_grey_that_one_inks_keys_have_turned_raises_no_second_alarm():
    assert ink_train.advice_followed(357586, sheets=400).alarms == 1
