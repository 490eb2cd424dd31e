"""Timelines of one press."""

from dataclasses import replace

import numpy as np
import pytest

from monitor.errors import InputError
from monitor.judging.job import Job
from monitor.press.setup import Setup
from tests.lab_sheets import START, bar, paper, sheet_of, solid, tint

DARK = (46, -35, -51)


def test_make_ready_is_deviation_with_advice_and_no_alarm(floor):
    results = floor.run(range(1, 9), cyan=DARK)
    assert {(result.kind, result.verdict) for result in results} == {("deviation", "fail")}
    assert results[0].advice["C"]["1"] < -10
    assert floor.events == []
    assert [floor.send(bar(9, ok=True)).kind, floor.send(bar(10)).kind] == ["deviation", "fluctuation"]


def test_an_ok_sheet_out_of_tolerance_is_accepted_and_recorded_as_such(floor):
    assert floor.send(bar(1, cyan=DARK, ok=True)).ok
    signature = floor.press.state().ok_sheets["front"]
    assert (signature.verdict, signature.breaches[0].ink) == ("fail", "C")
    assert floor.send(bar(2, cyan=DARK)).verdict == "pass"


def test_an_unread_sheet_is_not_signed(floor):
    result = floor.send(replace(bar(1, ok=True), values=np.full((8, 3), np.nan)))
    assert (result.ok, result.verdict, floor.press.state().ok_sheets) == (False, "unjudged", {})
    assert "not signed" in result.notes[0]


@pytest.mark.parametrize(
    ("choice", "sheets", "lightness"),
    [
        ({}, (3,), 57),
        ({"sheet": 1}, (1,), 50),
        ({"sheets": (1, 2)}, (1, 2), 51),
        ({"last": 3}, (1, 2, 3), 53),
    ],
)
def test_sign_ok_takes_one_sheet_or_the_mean_of_several(floor, choice, sheets, lightness):
    for number, cyan in enumerate((50, 52, 57), 1):
        floor.send(bar(number, cyan=(cyan, -35, -51)))
    floor.order("sign_ok", by="Li", **choice)
    ok_sheet = floor.press.ok_sheet("front")
    assert (ok_sheet.signature.sheets, ok_sheet.signature.by) == (sheets, "Li")
    assert ok_sheet.sheet.values[2, 0] == pytest.approx(lightness)


@pytest.mark.parametrize(
    ("choice", "error"),
    [
        ({"sheet": 7}, "no readings of sheet 7"),
        ({"last": 20}, "too few"),
        ({"side": "back"}, "too few"),
        ({"job": "4712"}, "4712 is not running"),
    ],
)
def test_a_refused_signing_changes_nothing(signed, choice, error):
    with pytest.raises(InputError, match=error):
        signed.order("sign_ok", **choice)
    assert signed.press.unsaved() == {}


def test_front_and_back_are_separate(signed):
    assert signed.send(bar(1010, side="back", cyan=DARK, ok=True)).kind == "deviation"
    assert signed.send(bar(1011, side="back", cyan=DARK)).verdict == "pass"
    assert signed.send(bar(1011, cyan=DARK)).verdict == "fail"


def test_a_new_job_inherits_neither_ok_sheet_nor_alarm(signed):
    signed.run(range(1011, 1014), cyan=DARK)
    assert signed.send(bar(1014, job="4712", cyan=DARK)).kind == "deviation"
    assert signed.events == [("raised", "C"), ("cleared", "C")]
    assert signed.outputs.ended == "4711"


def test_an_interrupted_job_keeps_its_ok_sheet_but_a_reprint_does_not(signed):
    signed.send(bar(1011, job="rush"))
    assert signed.send(bar(1012)).kind == "fluctuation"
    signed.send(bar(1013, job="rush"))
    assert signed.send(bar(1, time=START + 7 * 86_400)).kind == "deviation"


def test_after_end_job_the_same_name_starts_in_make_ready(signed):
    signed.order("end_job")
    assert signed.press.state().job is None
    with pytest.raises(InputError, match="no job is running"):
        signed.order("end_job")
    assert signed.send(bar(1011)).kind == "deviation"


def test_what_is_saved_does_not_grow_with_the_jobs(floor):
    for number in range(1, 40):
        floor.send(bar(number, job=f"job {number}", ok=True))
    assert sum(name.startswith("ok/") for name in floor.saved) == 8


def test_sheets_that_fill_a_gap_are_judged_but_raise_nothing(signed):
    signed.send(bar(1100))
    assert signed.outputs.missed == 89
    results = signed.run(range(1011, 1100), cyan=DARK)
    assert {(result.late, result.verdict, result.kind) for result in results} == {
        (True, "fail", "fluctuation")
    }
    assert signed.events == []


def test_late_and_retained_good_sheets_clear_nothing(signed):
    signed.run(range(1030, 1033), cyan=DARK)
    signed.run(range(1011, 1030))
    for number in range(1033, 1045):
        signed.send(bar(number), retained=True)
    assert signed.events == [("raised", "C")]


def test_a_late_make_ready_sheet_is_deviation(signed):
    assert {(result.late, result.kind) for result in signed.run(range(980, 1000))} == {(True, "deviation")}


def test_stragglers_of_the_last_job_do_not_bring_it_back(signed):
    signed.send(bar(1020, job="4712"))
    results = signed.run(range(1011, 1020), cyan=DARK)
    assert {(result.late, result.kind) for result in results} == {(True, "fluctuation")}
    assert (signed.press.state().job, signed.events) == ("4712", [])


@pytest.mark.parametrize(("number", "ok"), [(1, False), (40, True)])
def test_a_new_job_begins_at_once_though_its_clock_is_behind(signed, number, ok):
    assert not signed.send(bar(number, job="4712", ok=ok)).late
    assert signed.press.state().job == "4712"


def test_sign_ok_passes_over_a_late_sheet(floor):
    floor.run([1, 3, 2])
    assert floor.order("sign_ok").signed.signature.sheets == (3,)


def test_an_ok_sheet_that_was_overtaken_is_still_signed(floor):
    floor.run([1, 3])
    assert floor.send(bar(2, ok=True)).ok
    assert floor.send(bar(4)).kind == "fluctuation"


def test_a_stale_retained_ok_sheet_does_not_replace_a_newer_one(signed):
    assert not signed.send(bar(5, cyan=DARK, ok=True), retained=True).ok
    assert signed.send(bar(1011)).verdict == "pass"


@pytest.mark.parametrize(
    ("first", "clock", "sheets"),
    [(1, 3600, 3), (1011, -3600, 3), (1, -3600, 8), (1, 0, 53), (1, None, 3)],
    ids=["counter reset", "clock set back", "both", "both, as if the run began again", "reset with no times"],
)
def test_a_reset_never_silences_the_monitor(signed, first, clock, sheets):
    for number in range(first, first + sheets):
        signed.send(bar(number, cyan=DARK, time=None if clock is None else START + clock + 0.2 * number))
    assert signed.events == [("raised", "C")]


def test_a_sheet_with_no_labels_follows_on_in_the_running_job(signed):
    result = signed.send(replace(bar(None, job=None, time=None), strip=None))
    assert (result.job, result.sheet, result.verdict) == ("4711", 1011, "pass")


def test_a_sheet_with_no_strip_to_be_had_is_refused(floor):
    with pytest.raises(InputError, match="has no strip"):
        floor.send(replace(bar(1), strip=None))
    floor.setup = Setup(Job(strip=sheet_of(paper(), solid("C")).strip))
    with pytest.raises(InputError, match="8 rows, but the strip has 2"):
        floor.send(replace(bar(1), strip=None))
    assert floor.press.state().job is None


def only(sheet, *rows):
    values = np.full_like(sheet.values, np.nan)
    values[list(rows)] = sheet.values[list(rows)]
    return replace(sheet, values=values)


def test_a_traversing_head_takes_paper_and_solid_of_a_bounded_age(floor):
    floor.send(only(bar(1), 0, 1))
    floor.send(only(bar(2), 2))
    (breach,) = floor.send(only(bar(3, ctv=(56, 50, 50)), 5)).breaches
    assert (breach.rule, breach.value) == ("ctv", 6)
    assert floor.send(only(bar(4, time=START + 61), 5)).verdict == "unjudged"


def test_a_traversing_head_may_list_only_what_it_read_and_is_signed_whole(floor):
    floor.setup = Setup(Job(source="traversing", strip=bar().strip))
    passes = ([paper(), solid("K"), solid("C")], [solid("M"), solid("Y")], [tint(ink) for ink in "CMY"])
    for number, patches in enumerate(passes, 1):
        floor.send(sheet_of(*patches, job="4711", number=number))
    floor.order("sign_ok")
    assert np.isfinite(floor.press.ok_sheet("front").sheet.values).all()
    assert floor.send(sheet_of(solid("C", DARK), job="4711", number=4)).breaches[0].patch == 2


def test_a_job_whose_file_never_loaded_is_unjudged(floor):
    floor.setup = Setup(mistake="4711.toml: condition: no such file", usable=False)
    result = floor.send(bar(1))
    assert (result.verdict, result.reason_code) == ("unjudged", "job")
    assert "4711.toml" in result.reason
