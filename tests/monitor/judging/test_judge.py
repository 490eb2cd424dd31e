from dataclasses import replace

import colour
import msgspec
import numpy as np
import pytest

from monitor.errors import InputError
from monitor.judging.job import Job
from monitor.judging.judge import judge
from monitor.judging.ok_sheet import OkSheet, mean_sheet
from monitor.judging.patches import patches_of
from monitor.judging.strip import Patch
from monitor.standards.conditions import GREY_BOARD
from monitor.standards.tolerances import GDPRA, ISO_12647_2
from tests.lab_sheets import AIMS, UNREAD, bar, paper, sheet_of, solid, tint

JOB = Job()


def found(sheet, job=JOB, ok=None):
    return [(breach.rule, breach.ink) for breach in judge(sheet, job, ok and OkSheet(ok)).result.breaches]


def lighter_by(lab, de00):
    """By bisection on an independent ΔE00."""
    low, high = 0.0, 20.0
    for _ in range(36):
        middle = (low + high) / 2
        too_far = colour.delta_E(lab, np.add(lab, (middle, 0, 0)), method="CIE 2000") > de00
        low, high = (low, middle) if too_far else (middle, high)
    return np.add(lab, (high, 0, 0))


@pytest.mark.parametrize(
    ("ink", "deviation", "fluctuation"), [("K", 5.0, 4.0), ("C", 3.5, 2.8), ("M", 3.5, 2.8), ("Y", 3.5, 3.5)]
)
def test_table_1_for_solids_with_its_rounding(ink, deviation, fluctuation):
    on_aim = sheet_of(solid(ink))
    for limit, ok in ((deviation, None), (fluctuation, on_aim)):
        assert found(sheet_of(solid(ink, lighter_by(AIMS[ink], limit + 0.049))), ok=ok) == []
        assert found(sheet_of(solid(ink, lighter_by(AIMS[ink], limit + 0.05))), ok=ok) == [("de00", ink)]


@pytest.mark.parametrize(("ctv", "fails"), [(28.49, False), (28.5, True), (21.51, False), (21.5, True)])
def test_ctv_may_differ_by_3_either_way(ctv, fails):
    assert found(sheet_of(paper(), solid("K"), tint("K", 25, ctv))) == [("ctv", "K")] * fails


def test_fluctuation_is_against_the_ok_sheet_and_not_the_aims():
    ok = bar(ctv=(56, 56, 56))
    assert found(ok, ok=ok) == []
    assert found(bar(), ok=ok) == [("ctv", "C"), ("ctv", "M"), ("ctv", "Y")]


def test_spread_binds_where_each_ink_is_in_tolerance():
    assert found(bar(ctv=(52.7, 50, 47.3))) == []
    (breach,) = judge(bar(ctv=(52.75, 50, 47.25)), JOB).result.breaches
    assert (breach.rule, breach.ink, breach.patch, breach.value, breach.limit) == ("spread", None, 5, 5.5, 5)


def test_spread_takes_the_tint_nearest_to_50_from_40_to_60():
    solids = (paper(), solid("C"), solid("M"), solid("Y"))
    assert found(sheet_of(*solids, tint("C", 40, 43), tint("M", 55), tint("Y", 60, 57))) == [("spread", None)]
    assert found(sheet_of(*solids, tint("C", 40, 43), tint("C", 45), tint("M"), tint("Y", 50, 47))) == []
    assert found(sheet_of(*solids, tint("C", 30, 33), tint("M"), tint("Y", 50, 47))) == []


@pytest.mark.parametrize(
    ("lab", "axes"), [((91.6, 3.4, -3.4), []), ((91.5, 1, -1), ["L"]), ((95, -1.5, 1.5), ["a", "b"])]
)
def test_paper_is_limited_in_deviation_only(lab, axes):
    sheet = sheet_of(paper(lab), solid("K"))
    assert [breach.axis for breach in judge(sheet, JOB).result.breaches] == axes
    assert found(sheet, ok=sheet_of(paper(), solid("K"))) == []


def test_the_grey_board_has_its_own_aims():
    table_2 = {"K": (15, 1, 1), "C": (53, -33, -48), "M": (44, 71, -2), "Y": (84, -7, 88)}
    sheet = sheet_of(paper((89, 1, -3)), *(solid(ink, lab) for ink, lab in table_2.items()))
    result = judge(sheet, Job(condition=GREY_BOARD)).result
    assert (result.verdict, [ink.de00 for ink in result.inks.values()]) == ("pass", [0, 0, 0, 0])
    assert ("paper", None) in found(sheet)


def grey_ctv(*solids):
    """Of an L* 55 tint in zone 3, on paper of L* 95."""
    patches = [solid("K", (lightness, 0, 0), zone) for zone, lightness in solids]
    return judge(
        sheet_of((Patch({"K": 50}, 3), (55, 0, 0)), paper((95, 0, 0), 9), *patches), JOB
    ).reading.ctv[0]


def test_the_solid_comes_from_the_nearest_zone_that_was_read():
    assert grey_ctv((1, 25), (4, 15)) == pytest.approx(100 * 40 / 80)
    assert grey_ctv((1, 25), (4, np.nan)) == pytest.approx(100 * 40 / 70)


def test_equally_near_solids_are_averaged_in_xyz():
    mean_y = np.mean([((lightness + 16) / 116) ** 3 for lightness in (10, 10, 40)])
    lightness = 116 * mean_y ** (1 / 3) - 16
    assert grey_ctv((2, 10), (2, 10), (4, 40), (6, 70)) == pytest.approx(100 * 40 / (95 - lightness))


def test_what_was_read_can_fail_a_sheet_but_what_was_not_cannot_pass_it():
    judgement = judge(sheet_of(paper(UNREAD), solid("C"), solid("M", UNREAD), tint("C")), JOB)
    result = judgement.result
    assert (result.verdict, result.reason_code, result.unread, result.unchecked) == (
        "unjudged",
        "coverage",
        2,
        5,
    )
    assert [(patch["lab"] is None, patch["ctv"]) for patch in patches_of(judgement)[2:]] == [
        (True, None),
        (False, None),
    ]
    assert found(sheet_of(solid("M", UNREAD), solid("C", (40, -35, -51)))) == [("de00", "C")]


@pytest.mark.parametrize(
    ("sheet", "job", "reason"),
    [
        (sheet_of(paper(UNREAD), solid("C", (54, np.nan, -51))), JOB, "no patch that has a limit was read"),
        (sheet_of((Patch({"C": 30, "K": 10}), (60, 0, 0))), JOB, "no patch has a limit"),
        (sheet_of(solid("C"), tint("C")), JOB, "no paper patch"),
        (sheet_of(paper(), tint("M")), JOB, "no solid of M"),
        (bar(), Job(tone="murray_davies"), "without spectra"),
        (bar(measurement="M0"), JOB, "under M0, but the aims of gdpra-coated-board under M1"),
        (bar(backing="black"), JOB, "on black backing"),
    ],
)
def test_what_cannot_be_computed_or_compared_is_no_pass(sheet, job, reason):
    result = judge(sheet, job).result
    assert result.verdict == "unjudged"
    assert reason in result.reason


@pytest.mark.parametrize(
    ("sheet", "code"),
    [
        (bar(measurement="M2"), "measurement"),
        (bar(ink_state="dry"), "ink_state"),
        (sheet_of(paper(), solid("C")), "strip"),
        (bar(measurement="M0", backing="WB"), None),
        (bar(), None),
    ],
)
def test_a_sheet_must_be_measured_like_the_ok_sheet(sheet, code):
    judgement = judge(sheet, JOB, OkSheet(bar(measurement="M0", backing="white", ink_state="wet")))
    assert (judgement.result.reason_code, judgement.result.verdict) == (code, "unjudged" if code else "pass")
    assert (patches_of(judgement)[1]["fluctuation"] is None) == bool(code)


def test_a_spot_ink_with_no_aim_is_judged_against_the_ok_sheet():
    def spot(lightness):
        return sheet_of(paper(), solid("Orange", (lightness, 55, 80)))

    assert "no aim for Orange" in judge(spot(65), JOB).result.notes[0]
    assert found(spot(58), ok=spot(65)) == [("de00", "Orange")]


@pytest.mark.parametrize("name", ["de00", "de00.C", "deviation.de00", "deviation.de00.C"])
def test_an_informative_limit_fails_no_sheet(name):
    job = Job(tolerances=msgspec.structs.replace(GDPRA, informative=(name, "fluctuation.paper", "ctv.M")))
    result = judge(sheet_of(paper(), solid("C", (44, -35, -51))), job).result
    assert (result.verdict, [notice.ink for notice in result.notices]) == ("pass", ["C"])


def test_grey_is_weighted_as_in_g7_and_is_no_breach():
    def greys(b):
        mid, dark = Patch({"C": 50, "M": 40, "Y": 40}), Patch({"C": 75, "M": 66, "Y": 66})
        return sheet_of(paper(), solid("K"), (mid, (57, 0.5, b - 0.5)), (dark, (39, 0.25, b - 0.25)))

    for ok in (None, OkSheet(greys(0))):  # with no aim, neutral is the paper's tint, faded
        result = judge(greys(4), JOB, ok).result
        assert result.verdict == "pass"
        assert [(n.axis, n.value) for n in result.notices] == [("Ch", 4), ("mean Ch", (4 + 4 * 0.625) / 2)]


def test_iso_12647_2_judges_de76_and_tvi_with_a_wider_mid_tone():
    def black(nominal, area):
        white, full = (((lightness + 16) / 116) ** 3 for lightness in (95, 14))
        lightness = 116 * (white - area / 100 * (white - full)) ** (1 / 3) - 16
        return sheet_of(paper(), solid("K"), (Patch({"K": nominal}), (lightness, 0, 0)))

    iso, curve_c = Job(tolerances=ISO_12647_2), Job(tolerances=ISO_12647_2, tvi_curves={"K": "C"})
    assert found(black(50, 66 + 4.4), iso) == []
    assert found(black(50, 66 + 4.6), iso) == [("tvi", "K")]
    assert found(black(50, 72 + 4.4), curve_c) == []
    assert found(black(80, 91.05 + 3.6), iso) == [("tvi", "K")]
    assert found(sheet_of(solid("Y", (88, -3, 98.6))), iso) == [("de76", "Y")]


def test_the_mean_of_sheets_leaves_out_what_was_not_read():
    sheets = [bar(1, cyan=(50, -35, -51)), bar(2, cyan=UNREAD), bar(3, cyan=(56, -35, -51))]
    assert mean_sheet(sheets).values[2] == pytest.approx((53, -35, -51))
    with pytest.raises(InputError, match="sheet 1 cannot be averaged: it was measured under M0"):
        mean_sheet([replace(sheets[0], measurement="M0"), replace(sheets[2], measurement="M1")])


def test_patches_keep_their_own_ids_though_the_strip_is_the_same():
    first, second = (sheet_of((Patch({"C": 100}, id=name), AIMS["C"])) for name in ("A1", "B1"))
    for ok in (None, OkSheet(first)):
        assert [patches_of(judge(sheet, JOB, ok))[0]["id"] for sheet in (first, second)] == ["A1", "B1"]
