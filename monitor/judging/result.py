"""A sheet's result, as it is published and stored."""

from typing import Literal, TypeAlias

import msgspec

from monitor.judging.coverage import COMPLETE, Coverage
from monitor.judging.sheet import Side
from monitor.standards.tolerances import Rule, ToleranceKind

Verdict: TypeAlias = Literal["pass", "fail", "unjudged"]
ReasonCode: TypeAlias = Literal[
    "strip", "measurement", "backing", "ink_state", "white_base", "unread", "coverage", "tone", "job"
]


class Breach(msgspec.Struct, frozen=True, omit_defaults=True):
    rule: Rule
    ink: str | None  # None for what lies between inks, and for paper; the second-down ink for `trap`
    zone: int
    patch: int
    value: float
    limit: float
    axis: str | None = None  # L, a or b of `paper`; L, Ch, mean L or mean Ch of `grey`


class InkSummary(msgspec.Struct, frozen=True):
    de00: float | None  # the largest of its solids
    density: float | None  # the mean of its solids
    ctv: float | None  # the ΔCTV of its tints that is farthest from zero


class AppliedCorrelation(msgspec.Struct, frozen=True):
    name: str
    learnt: str
    age_days: int
    error: float  # ΔE00, within which 95 % of the patches came that were left out of the learning


class Result(msgspec.Struct, kw_only=True):
    press: str = ""
    job: str
    sheet: int
    side: Side
    time: str | None
    verdict: Verdict
    kind: ToleranceKind
    reason: str | None = None  # why it is unjudged
    reason_code: ReasonCode | None = None
    ok: bool = False  # it was signed as the OK sheet
    late: bool = False  # it came out of order, and moved no alarm
    unread: int = 0  # patches
    unchecked: int = 0  # limits that could not be applied for want of a value
    coverage: Coverage = COMPLETE  # the inks and rules that were not judged
    breaches: list[Breach]
    notices: list[Breach] = []  # informative limits that were passed
    notes: tuple[str, ...] = ()
    inks: dict[str, InkSummary] = {}
    # In make-ready: the change of ink in percent by ink and zone, or the sheets to wait while one is on its
    # way.
    advice: dict[str, dict[str, int]] | None = None
    wait_sheets: dict[str, int] | None = None
    correlation: AppliedCorrelation | None = None  # The readings were mapped by it before they were judged.
    zones_in_use: dict[str, str] | None = None  # Only these were judged.
