"""What was not judged never counts as within tolerance, and the report names it."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.report.exports import export_run
from adapters.report.page import run_report
from adapters.simulator.inks import table_2_inks
from adapters.simulator.press import SimulatedPress
from monitor.judging.job import Job
from monitor.press.setup import Setup
from monitor.standards.tolerances import ISO_12647_2
from tests.adapters.report.test_page import DAY, Page
from tests.monitor.judging.test_coverage import blanked, blanks, wide_bar
from tests.pressroom import Pressroom, small_press


def without_black(sheet):
    unread = np.array([set(patch.inks) == {"K"} for patch in sheet.strip.patches])
    return replace(sheet, values=np.where(unread[:, None], np.nan, sheet.values))


@pytest.fixture
def blind_run(tmp_path):
    """After the OK sheet come four good sheets, and six whose black was not read. The readings are pruned."""
    press = small_press(noise=0.1)
    with Pressroom(tmp_path, Setup(Job(tolerances=ISO_12647_2))) as room:
        room.feed([*press.run(5, ok=1), *map(without_black, press.run(6))])
        room.prune(room.now + 100 * DAY)
    return tmp_path


def test_sheets_with_an_ink_unjudged_are_not_within_tolerance(blind_run):
    page = Page(run_report(blind_run))
    assert "40.0 % of the production sheets" in page["share"]
    assert "Within tolerance 4 Out of tolerance 0 Not judged 6" in page["share"]
    assert "Not met" in page["share"]
    assert "Not judged on 6 sheets: Black solids, Black tints (too few patches were read)" in page["share"]
    assert "not judged (6) may be out of tolerance" in page["pull"]
    assert "No measured sheet is out of tolerance" not in page["pull"]
    chinese = Page(run_report(blind_run, language="zh"))
    assert "有 6 张未判定：黑实地、黑网目调（读到的色块太少）" in chinese["share"]


def test_the_export_of_verdicts_names_the_inks(blind_run):
    rows = csv.DictReader(b"".join(export_run(blind_run, format="verdicts")).decode().splitlines())
    assert ["solids of K" in row["not_judged"] for row in rows] == [False] * 5 + [True] * 6


def test_a_spot_ink_with_no_aim_is_named_though_its_sheets_pass(tmp_path):
    inks = table_2_inks("gdpra-coated-board").with_spots({"<b>Teal": (55, -40, -10)})
    press = SimulatedPress(inks, noise=0.1)
    with Pressroom(tmp_path) as room:
        room.feed(press.run(3))
        page = Page(run_report(tmp_path))
        assert "100.0 % of the sheets" in page["share"]
        assert "Not judged on 3 sheets: <b>Teal solids (no aim)" in page["share"]
        assert "not all on it was judged" in page["gaps"]
        room.command("sign_ok")
        room.feed(press.run(2))
    page = Page(run_report(tmp_path))
    assert "make-ready · Not judged on 3 sheets: <b>Teal solids" in page["share"]
    assert "Not judged: <b>Teal solids (no aim)." in page["ok-sheets"]
    assert "未判定：<b>Teal实地（没有目标值）。" in Page(run_report(tmp_path, language="zh"))["ok-sheets"]


@settings(max_examples=25)
@given(blanks, blanks, st.sampled_from("CMYK"), st.sampled_from(["light", "gaining"]))
def test_an_ink_that_is_far_off_is_never_reported_as_within_tolerance(
    tmp_path_factory, on_ok_sheet, later, ink, fault
):
    folder = tmp_path_factory.mktemp("run")
    signed = blanked(wide_bar(number=1, ok=True), on_ok_sheet)
    with Pressroom(folder) as room:
        room.feed([signed, blanked(wide_bar(number=2, **{fault: ink}), later)])
    # If the signature was refused, the good first sheet is counted with the second.
    allowed = room.results[1].kind == "deviation" and room.results[0].verdict == "pass"
    assert f"Within tolerance {int(allowed)} " in Page(run_report(folder))["share"]
