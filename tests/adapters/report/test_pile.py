import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.report import pile
from adapters.report.pile import Share, pile_of
from adapters.store.records import PackedFault, SheetRow
from adapters.store.series import series_of

FAULTS = msgspec.msgpack.encode([PackedFault("de00", "C", 7, 9, 4.9, 2.8)])


def side(verdicts, numbers=None, late=(), times=None):
    """A sheet a character: `.` passes, `x` fails, `?` is unjudged, `m` fails in make-ready, ` ` is lost."""
    rows = []
    for at, mark in enumerate(verdicts):
        if mark != " ":
            number, verdict = numbers[at] if numbers else at + 1, {".": 0, "?": 2}.get(mark, 1)
            labels = (times[at] if times else number / 5, number, 0, verdict, mark != "m", at in late)
            rows.append(
                SheetRow(at, 0, 0, 0, *labels, "[]", b"", FAULTS if verdict == 1 else None, "why", "strip")
            )
    return series_of([rows])


@pytest.mark.parametrize(
    ("verdicts", "ranges", "singles"),
    [
        ("....", [], []),
        ("..xxx...x...x.x..x", [(3, 5, 3), (13, 18, 3)], [9]),
        (".  x   .", [(2, 7, 1)], []),
        ("mmmxx.", [(1, 3, 3), (4, 5, 2)], []),
        (".x?xx.", [(2, 5, 3)], []),
        (".?x? .", [(2, 5, 1)], []),
        ("..x??", [(3, 5, 1)], []),
        ("??x..", [(1, 3, 1)], []),
        ("????", [], []),
        (".x.x...xx.", [(8, 9, 2)], [2, 4]),
    ],
)
def test_ranges_to_pull(verdicts, ranges, singles):
    found = pile_of(side(verdicts), ())
    assert [(each.first, each.last, each.failed) for each in found.ranges] == ranges
    assert found.singles == singles


def test_a_range_is_described_by_its_lasting_breach_and_not_by_a_speck():
    series = side("x" * 60)
    speck = [PackedFault("de00", "C", 1, 9, 31.0, 2.8), PackedFault("ctv", "K", 1, 1, 80.0, 3)]
    series.rows["faults"][30] = msgspec.msgpack.encode(speck)
    assert pile_of(series, ()).ranges[0].faults == [PackedFault("de00", "C", 7, 9, 4.9, 2.8)]


def test_the_signed_sheet_is_not_pulled():
    assert [each[:2] for each in pile_of(side("mmm..."), {3}).ranges] == [(1, 2)]


def test_a_late_sheet_fills_its_gap_and_no_range_crosses_a_reset():
    found = pile_of(side("...xxxx.", [1, 3, 2, 4, 5, 1, 2, 3], late={2}, times=[1, 3, 2, 4, 5, 6, 7, 8]), ())
    assert [each[:2] for each in found.ranges] == [(4, 5), (1, 2)]
    assert ([gap[:3] for gap in found.gaps], found.missing) == ([("restart", 5, 1)], 0)


def test_gaps():
    found = pile_of(side("..   .??...", times=[*range(9), 700, 701]), ())
    assert [gap[:3] for gap in found.gaps] == [("missing", 3, 5), ("unjudged", 7, 8), ("pause", 9, 10)]
    assert found.missing == 3


@settings(max_examples=40)
@given(st.integers(0, 1000), st.floats(0.01, 0.9))
def test_however_many_ranges_no_bad_sheet_is_left_out(seed, share):
    verdicts = np.where(np.random.default_rng(seed).random(4000) < share, "x", ".")
    found = pile_of(side("".join(verdicts)), ())
    pulled = {number for each in found.ranges for number in range(each.first, each.last + 1)}
    assert len(found.ranges) <= pile.MOST_RANGES
    assert set(np.flatnonzero(verdicts == "x") + 1) <= pulled | set(found.singles)
    assert sum(each.failed for each in found.ranges) + len(found.singles) == (verdicts == "x").sum()


def test_the_specks_of_a_long_run_do_not_condemn_good_sheets():
    found = pile_of(side("".join(np.where(np.random.default_rng(1).random(100_000) < 0.02, "x", "."))), ())
    assert found.bridge == 2
    assert sum(each.sheets for each in found.ranges) < 200


def test_a_share_is_never_rounded_up():
    assert Share(100_000, 99_999, 1).percent == 99.9
    assert [Share(10_000, passed, 0).reaches(68) for passed in (6799, 6800)] == [False, True]
