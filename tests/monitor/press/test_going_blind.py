"""The ways in which a press could seem watched when it is not."""

from dataclasses import replace

import numpy as np
import pytest

from adapters.config.job_files import JobFiles
from adapters.config.setups import setup_from
from monitor.advice.recipes.duct import Duct
from monitor.judging.job import Job
from monitor.press.setup import Setup
from tests.inks import library_of, simulated_pigments
from tests.lab_sheets import START, bar, sheet_of, solid
from tests.pressroom import small_press

DARK = (46, -35, -51)


def without(sheet, *rows):
    values = sheet.values.copy()
    values[list(rows)] = np.nan
    return replace(sheet, values=values)


def only(sheet, *rows):
    return without(sheet, *set(range(len(sheet))) - set(rows))


@pytest.mark.parametrize(("row", "lost"), [(1, {("K", "de00")}), (0, {(ink, "ctv") for ink in "CMY"})])
def test_what_the_ok_sheet_lacks_is_said_at_signing_and_never_passes(floor, row, lost):
    floor.send(without(bar(1, ok=True), row))
    gaps = floor.press.state().ok_sheets["front"].coverage.gaps
    assert {(gap.ink, gap.rule, gap.cause) for gap in gaps} == {(*gap, "ok_sheet") for gap in lost}
    assert {(result.verdict, result.reason_code) for result in floor.run(range(2, 6))} == {
        ("unjudged", "coverage")
    }
    (alarm,) = floor.active()
    assert (alarm.fault, "OK sheet" in alarm.message) == ("unread_patches", True)


def test_an_ink_whose_tints_stay_unread_raises_an_alarm(signed):
    for number in range(1011, 1014):
        assert "tints of M" in signed.send(without(bar(number), 6)).reason
    assert [alarm.fault for alarm in signed.active()] == ["unread_patches"]


def test_a_whole_sheet_does_not_cover_the_next_for_an_inline_head(signed):
    assert signed.send(only(bar(1011), 2)).verdict == "unjudged"


def test_a_message_with_one_patch_of_the_jobs_strip_is_not_a_sheet_that_passes(floor):
    floor.setup = Setup(Job(strip=bar().strip))
    result = floor.send(sheet_of(solid("C")))
    assert (result.verdict, result.unread) == ("unjudged", 7)


def passes(floor, first, halves, **labels):
    return [floor.send(only(bar(first + n, **labels), *rows)).verdict for n, rows in enumerate(halves)]


LEFT, RIGHT = (0, 1, 2, 5), (3, 4, 6, 7)


def test_a_traversing_head_is_covered_over_its_last_pass(signed):
    assert passes(signed, 1011, [LEFT, RIGHT, LEFT, RIGHT]) == ["unjudged", "pass", "pass", "pass"]
    assert passes(signed, 1015, 7 * [LEFT]) == 5 * ["pass"] + 2 * ["unjudged"]


def test_a_pass_that_found_a_breach_covers_nothing(signed):
    assert passes(signed, 1011, [LEFT, RIGHT, LEFT, RIGHT], cyan=DARK) == 2 * ["fail", "unjudged"]


def test_a_pass_from_before_a_pause_covers_nothing(signed):
    passes(signed, 1011, [LEFT, RIGHT])
    assert passes(signed, 1013, [LEFT], time=START + 3600) == ["unjudged"]


def test_the_ok_sheet_of_a_traversing_head_is_its_first_pass(floor):
    floor.setup = Setup(Job(source="traversing"))
    floor.send(bar(1, ok=True))
    assert passes(floor, 2, [LEFT, RIGHT]) == ["pass", "pass"]


def test_a_late_ok_sheet_clears_no_alarm(signed):
    signed.run(range(1020, 1024), cyan=DARK)
    assert signed.send(bar(1015, ok=True)).ok
    signed.run(range(1024, 1030), cyan=DARK)
    assert signed.events == [("raised", "C")]


@pytest.mark.parametrize("answer", ["shelve", "acknowledge"])
def test_answering_one_fault_of_the_measurement_does_not_hide_the_next(floor, answer):
    sheets = list(small_press().run(12))
    floor.send(replace(sheets[0], ok=True, instrument="head"))
    for sheet in sheets[1:6]:
        floor.send(replace(sheet, ok=False, instrument="spare"))
    floor.order(answer, alarm=floor.active()[0].id)
    for sheet in sheets[6:9]:
        floor.send(replace(sheet, ok=False, instrument="spare", values=np.roll(sheet.values, 1, axis=0)))
    (alarm,) = floor.active()
    assert (alarm.event, alarm.fault, alarm.acknowledged) == ("raised", "strip_shifted", False)


def test_one_refusal_among_good_sheets_raises_nothing_but_three_in_a_row_do(signed):
    signed.refuse("torn")
    signed.send(bar(1011))
    signed.wait(5)
    assert signed.events == []
    for _ in range(3):
        signed.refuse("row 7 is short")
    (alarm,) = signed.active()
    assert (alarm.fault, "row 7 is short" in alarm.message) == ("input_refused", True)
    signed.send(bar(1012))
    assert signed.active() == []


def test_a_refused_scan_is_told_at_once_and_a_last_message_soon(signed):
    signed.refuse("no such column", by_hand=True)
    assert [alarm.fault for alarm in signed.active()] == ["input_refused"]
    signed.send(bar(1011))
    signed.refuse("torn")
    signed.wait(3)
    assert [alarm.message.endswith("torn") for alarm in signed.active()] == [True]


def lose_the_file(path):
    path.unlink()


def lose_the_folder(path):
    path.unlink()
    path.parent.rmdir()


def leave_a_dead_link(path):
    path.unlink()
    path.symlink_to("nowhere")


@pytest.mark.parametrize(
    "mishap",
    [
        lose_the_file,
        lose_the_folder,
        leave_a_dead_link,
        lambda p: p.write_text(""),
        lambda p: p.write_text("["),
    ],
)
def test_a_running_job_keeps_its_settings_when_its_file_is_lost(floor, tmp_path, mishap):
    path = tmp_path / "jobs" / "4711.toml"
    path.parent.mkdir()
    path.write_text('condition = "gdpra-grey-board"')
    floor.setup = JobFiles({}, path.parent)("4711")
    assert floor.send(bar(1)).verdict == "fail"
    mishap(path)
    floor.setup = JobFiles({}, path.parent)("4711")
    result = floor.send(bar(2))
    assert (result.verdict, "earlier settings stay in force" in result.notes[0]) == ("fail", True)
    floor.order("end_job")
    assert not any("earlier settings" in note for note in floor.send(bar(3)).notes)


def test_a_new_job_is_not_judged_on_the_defaults_once_the_folder_has_vanished(tmp_path):
    (folder := tmp_path / "jobs").mkdir()
    files = JobFiles({}, folder)
    assert files("running").usable
    folder.rmdir()
    assert (files("running").usable, files("next").usable) == (True, False)
    assert "vanished" in files("running").mistake


def test_every_kind_of_setting_survives_a_restart(floor, data):
    table = {
        "condition": str(data / "press/fogra51_lab.txt"),
        "tolerances": "iso-12647-2",
        "strip": {"pattern": "paper K C M Y C50 M50 Y50", "zones": 1},
        "inks": {"Red": {"lab": [50, 70, 50]}},
        "alarms": {"raise_after": 5},
    }
    inks = library_of(simulated_pigments(3))
    floor.setup = replace(setup_from(table), from_file=True, ducts={"Red": Duct(inks, {inks.inks[0]: 0.1})})
    before = floor.send(bar(1, cyan=(62, -30, -44)))
    floor.setup = Setup()
    after = floor.send(bar(8, cyan=(62, -30, -44)))
    assert (after.breaches, after.inks) == (before.breaches, before.inks)
    assert {breach.rule for breach in after.breaches} & {"tvi", "de76"}
