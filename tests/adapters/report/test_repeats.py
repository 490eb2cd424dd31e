"""Repeat orders and reprints, with a real store and a simulated press."""

import re

import pytest

from adapters.report.page import run_report
from adapters.simulator.press import SimulatedPress
from adapters.simulator.strips import another_strip
from adapters.store.archive import Archive
from adapters.store.errors import NotStored
from tests.adapters.report.test_exports import pressmon
from tests.pressroom import Pressroom, small_press

HEAVY = ["film C +35", "gain M 6"]


def test_last_time_s_ok_sheet_is_the_aim_of_each_side_in_any_layout_however_long_ago(tmp_path):
    front, back = (
        small_press(job="4711", noise=0.2, faults=HEAVY),
        small_press(job="4711", noise=0.2, side="back"),
    )
    with Pressroom(tmp_path) as room:
        room.feed([front.print_sheet(ok=True), back.print_sheet(ok=True)])
        for number in range(10):  # The press itself remembers only eight jobs.
            room.feed([small_press(job=f"other {number}").print_sheet(room.now + 1)])
        room.command("start_job", job="5000", like="4711")
        strip, room.results = another_strip(front.strip), []
        for side in ("front", "back"):
            for faults in (HEAVY, []):
                press = SimulatedPress(strip=strip, job=None, side=side, noise=0.2, faults=faults)
                press.number = len(room.results)
                room.feed([press.print_sheet(room.now + 1)])
    assert [(result.job, result.verdict) for result in room.results] == [
        ("5000", verdict) for verdict in ("pass", "fail", "fail", "pass")
    ]
    assert {("de00", "C"), ("ctv", "M")} <= {(breach.rule, breach.ink) for breach in room.results[1].breaches}


def test_starting_the_running_job_again_loses_nothing(tmp_path):
    press = small_press(job="4711")
    with Pressroom(tmp_path) as room:
        room.feed(press.run(3, ok=1))
        room.command("start_job", job="4711")
        room.feed(press.run(1))
    assert room.results[-1].kind == "fluctuation"


def test_a_reprint_under_the_same_name_is_told_apart(tmp_path):
    with Pressroom(tmp_path) as room:
        room.feed(small_press(job="4711", noise=0.1).run(11, ok=1))
        room.command("start_job", job="4711", like="4711")
        again = small_press(job="4711", noise=0.1, faults=["film K -40 from 4"])
        room.feed(again.print_sheet(room.now + 60 + number, ok=number == 0) for number in range(5))
        assert room.results[11].kind == "deviation"
    assert re.findall(r"Printing (\d) of 2: .*?([\d.]+) % within", run_report(tmp_path)) == [
        ("1", "100.0"),
        ("2", "50.0"),
    ]
    lines = [
        pressmon("export", "--state-dir", tmp_path, "--format", "jsonl", "--printing", n).stdout
        for n in (1, 2)
    ]
    assert [len(text.splitlines()) for text in lines] == [11, 5]
    with Archive(tmp_path) as archive, pytest.raises(NotStored, match="no printing 3; it has 2"):
        archive.printing(archive.run(), 3)


def test_the_report_shows_a_change_of_the_zones_and_who_made_it(tmp_path):
    press = small_press()
    with Pressroom(tmp_path) as room:
        room.feed(press.run(3, ok=1))
        room.command("zones_in_use", zones={"all": "2-5", "K": "3"}, by="<b>Li</b>")
        room.feed(press.run(3))
    page = run_report(tmp_path)
    assert "Whole sheet 2-5; Black 3" in page
    assert re.search(r"zones in use were changed on .* by &lt;b&gt;Li", page)
    assert "Only the zones in use were judged" in page
    assert "Printing 1" not in page


def test_check_with_an_ok_sheet_shows_the_differences_of_a_sheet_that_passes(tmp_path):
    for name, faults in (("ok", ()), ("now", ("--fault", "film C +6 zones 9"))):
        pressmon(
            "simulate", "--sheets", 1, "--ok", 0, "--noise", 0, *faults, "--out", tmp_path / f"{name}.jsonl"
        )
    shown = pressmon("check", tmp_path / "now.jsonl", "--ok", tmp_path / "ok.jsonl").stdout
    assert re.search(r"solid ΔE00 +C +9 +1\.\d\d +2\.8", shown)
