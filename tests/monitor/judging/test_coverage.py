from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.formats.measurements.files import read_sheets
from adapters.formats.options import ReadOptions
from adapters.words import catalogue
from monitor.judging.coverage import Gap
from monitor.judging.job import Job
from monitor.judging.judge import judge
from monitor.judging.ok_sheet import OkSheet
from monitor.judging.patches import patches_of
from monitor.judging.strip import Patch
from monitor.press.press import Press
from monitor.press.setup import Setup
from tests.lab_sheets import AIMS, START, UNREAD, bar, paper, sheet_of, solid, tint

JOB = Job()
ZONES = range(1, 9)


def wide_bar(light=None, gaining=None, **labels):
    """Eight zones of paper, solids and mid-tones. One ink may be far too light, or gain 15 points."""
    patches = []
    for zone in ZONES:
        patches.append(paper(zone=zone))
        for ink in "CMYK":
            pale = np.add(AIMS[ink], AIMS[""]) / 2
            patches.append(solid(ink, pale if ink == light else None, zone))
            patches.append(tint(ink, 50, {light: 25, gaining: 65}.get(ink), zone))
    return sheet_of(*patches, job="4711", **labels)


def blanked(sheet, rows):
    values = sheet.values.copy()
    values[list(rows)] = np.nan
    return replace(sheet, values=values)


ROWS = len(wide_bar())
# Patches are lost singly, and by their place in the zone, as when a head loses one ink.
blanks = st.builds(
    lambda rows, places: rows | {row for row in range(ROWS) if row % 9 in places},
    st.sets(st.integers(0, ROWS - 1)),
    st.sets(st.integers(0, 8)),
)


@settings(max_examples=300)
@given(blanks, blanks, st.sampled_from("CMYK"), st.sampled_from(["light", "gaining"]))
def test_an_ink_that_is_far_off_never_passes_whatever_is_unread(on_ok_sheet, later, ink, fault):
    press = Press("p", lambda _: Setup(JOB), catalogue())
    press.sheet(blanked(wide_bar(number=1, ok=True), on_ok_sheet), START)
    sheet = blanked(wide_bar(number=2, **{fault: ink}), later)
    assert press.sheet(sheet, START + 1).judgement.result.verdict != "pass"


def test_a_few_unread_patches_still_pass():
    result = judge(blanked(wide_bar(), range(0, ROWS, 10)), JOB, OkSheet(blanked(wide_bar(), [3, 40]))).result
    assert (result.verdict, result.unread, result.coverage.gaps) == ("pass", 8, ())


@pytest.mark.parametrize(
    ("unread", "named"),
    [
        (range(1, ROWS), "solids of C"),
        ([row for row in range(ROWS) if row % 9], "solids of K"),
        (range(ROWS // 2), "tints of Y"),
        (range(7, ROWS, 9), "solids of K, tints of K (too few patches were read)"),
    ],
    ids=["one patch read", "only the paper", "half of the strip", "one ink"],
)
def test_too_little_read_is_unjudged_naming_the_inks(unread, named):
    result = judge(blanked(wide_bar(), unread), JOB).result
    assert (result.verdict, result.reason_code) == ("unjudged", "coverage")
    assert named in result.reason


def test_a_strip_of_paper_alone_can_fail_but_not_pass():
    assert judge(sheet_of(paper()), JOB).result.reason_code == "coverage"
    assert judge(sheet_of(paper((88, 1, -1))), JOB).result.verdict == "fail"


def test_a_spot_ink_with_no_aim_is_said_and_passes_only_beside_a_judged_ink():
    spot = (Patch({"Red": 100}), (50, 70, 50))
    result = judge(sheet_of(paper(), solid("C"), spot), JOB).result
    assert (result.verdict, result.coverage.gaps) == ("pass", (Gap("Red", "de00", "no_aim"),))
    alone = judge(sheet_of(paper(), spot), JOB).result
    assert (alone.verdict, "Red" in alone.reason) == ("unjudged", True)


def test_a_row_of_zeros_is_unread():
    zeros = judge(sheet_of(paper(), solid("C"), solid("C", (0, 0, 0))), JOB).result
    assert zeros == judge(sheet_of(paper(), solid("C"), solid("C", UNREAD)), JOB).result


def test_readings_relative_to_the_paper_compare_only_with_their_like():
    relative = bar(white_base="paper")
    assert judge(relative, JOB).result.reason_code == "white_base"
    assert judge(relative, JOB, OkSheet(bar())).result.reason_code == "white_base"
    assert judge(relative, JOB, OkSheet(relative)).result.verdict == "pass"


def test_the_patches_around_a_grey_are_no_greys(data):
    (sheet,) = read_sheets(data / "press/kba162_p2p51.txt", ReadOptions())
    worst = max(patch["deviation"].get("grey_dch", 0) for patch in patches_of(judge(sheet, JOB)))
    assert worst == pytest.approx(4.70, abs=0.01)


def test_an_ink_on_black_has_no_trapping_figure(data):
    plain, laminated = (
        read_sheets(data / f"pairs/{n}.txt", ReadOptions())[0] for n in ("plain", "laminated")
    )
    overprints = [patch for patch in patches_of(judge(laminated, JOB, OkSheet(plain))) if "trap" in patch]
    figures = {
        "".join(p["inks"]) for p in overprints if p["trap"]["preucil"] or "trap_loss" in p["fluctuation"]
    }
    assert figures == {"CM", "CY", "MY"}
