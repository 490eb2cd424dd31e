"""A sheet against its reference: the verdict exactly as the standard has it.

A strip and its job are compiled once into a layout and a checklist of limits. Each sheet then takes three
steps: its reading (Lab, density, tone values), its differences from the reference, and the comparison of
those with the limits. Any breach fails the sheet. Without one it passes only if its coverage is complete
enough.
"""

import math
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Flags, Floats, Ints
from monitor.colour.kernel import kernel
from monitor.errors import InputError
from monitor.judging.checklist import Checklist
from monitor.judging.comparable import Reason, why_not_for, why_not_like
from monitor.judging.coverage import Coverage
from monitor.judging.differences import differences
from monitor.judging.gaps import coverage_of
from monitor.judging.greys import put_near_neutral
from monitor.judging.job import Job
from monitor.judging.layout import Layout, layout_of
from monitor.judging.ok_sheet import OkSheet
from monitor.judging.reading import Reading
from monitor.judging.reference import Reference, from_aims
from monitor.judging.result import Breach, Result
from monitor.judging.sharing import shared_while_used
from monitor.judging.sheet import Sheet
from monitor.judging.summary import summarise
from monitor.standards.rounding import shown
from monitor.standards.tolerances import TINT_RULES, ToleranceKind
from monitor.times import timestamp
from monitor.tone_methods import ToneMethod


@dataclass(slots=True, eq=False)
class Comparison:
    checklist: Checklist
    table: Floats  # (Difference, patches)
    values: Floats  # an entry a check
    breached: Flags  # informative checks too


@dataclass(slots=True, eq=False)
class Judgement:
    sheet: Sheet
    job: Job
    ok_sheet: OkSheet | None  # None: judged against the aims
    reading: Reading
    comparison: Comparison | None  # None: it cannot be compared with its reference
    result: Result

    @property
    def layout(self) -> Layout:
        return self.reading.layout

    @property
    def reference(self) -> Reference | None:
        return self.comparison.checklist.reference if self.comparison else None


def judge(
    sheet: Sheet,
    job: Job,
    ok_sheet: OkSheet | None = None,
    anchors: Floats | None = None,
    reason: Reason | None = None,
    last_pass: Flags | None = None,
) -> Judgement:
    """Fluctuation against `ok_sheet`, or deviation from the aims without one.

    `anchors` are the latest readings of the whole strip, for the paper and solids that a partial sheet lacks.
    With a `reason`, the sheet is measured but left unjudged.
    `last_pass` marks the patches that a traversing head found in tolerance on earlier sheets.
    """
    if sheet.strip is None:
        raise InputError("the sheet has no strip, so what is printed on its patches is unknown")
    reason = reason or why_not_comparable(sheet, job, ok_sheet)
    layout = (
        ok_sheet.layout(job)
        if ok_sheet and not reason
        else layout_of(sheet.strip, job.sequence, job.zones_in_use)
    )
    if job.correlation and sheet.raw is None and not job.correlation.why_not_for(sheet):
        anchors = None if anchors is None else job.correlation.of_values(sheet, anchors)
        sheet = job.correlation.of(sheet)
    reading = Reading(sheet, layout, job, anchors)
    kind: ToleranceKind = "fluctuation" if ok_sheet else "deviation"
    result = Result(
        job=sheet.job or "",
        sheet=sheet.number or 0,
        side=sheet.side,
        time=None if sheet.time is None else timestamp(sheet.time),
        verdict="unjudged",
        kind=kind,
        unread=reading.unread,
        breaches=[],
        notes=sheet.notes,
        zones_in_use=layout.zones_in_use,
    )
    if job.correlation and sheet.raw is not None:
        result.correlation = job.correlation.applied(sheet.time or 0.0)
        result.notes += job.correlation.remarks_on(sheet)
    comparison = None
    if reason is None:
        comparison, reason = _compare(reading, checklist_for(reading, ok_sheet), result, last_pass)
    if reason is not None:
        result.reason_code, result.reason = reason
    return Judgement(sheet, job, ok_sheet, reading, comparison, result)


def why_not_comparable(sheet: Sheet, job: Job, ok_sheet: OkSheet | None) -> Reason | None:
    sheet, correlation = sheet.as_read, job.correlation
    if correlation and (reason := correlation.why_not_for(sheet)):
        return reason
    if ok_sheet is None:
        return why_not_for(correlation.reference if correlation else sheet, job.of_side(sheet.side).condition)
    if correlation and (reason := correlation.why_not_for(ok_sheet.sheet.as_read)):
        return Reason(reason.code, f"the OK sheet cannot be mapped: {reason.text}")
    return why_not_like(sheet, ok_sheet.sheet.as_read, "the OK sheet")


def checklist_for(reading: Reading, ok_sheet: OkSheet | None) -> Checklist:
    job, spectral = reading.job, reading.sheet.grid is not None
    if ok_sheet is None:
        job = job.of_side(reading.sheet.side)
        return _against_aims(job, reading.layout, job.tone_method(spectral=spectral))
    return ok_sheet.checklist(job, job.tone_method(spectral=spectral and ok_sheet.sheet.grid is not None))


@shared_while_used
def _against_aims(job: Job, layout: Layout, method: ToneMethod) -> Checklist:
    return Checklist(job, layout, from_aims(job, layout, method), method)


def table_of(reading: Reading, checklist: Checklist) -> Floats:
    """(Difference, patches)"""
    table = differences(reading, reading.tone(checklist.method), checklist.reference)
    if checklist.is_near_neutral:
        put_near_neutral(reading, table)
    return table


def _compare(
    reading: Reading, checklist: Checklist, result: Result, last_pass: Flags | None
) -> tuple[Comparison, Reason | None]:
    """Fill in the result. The reason, if any, is why there is no verdict."""
    table = table_of(reading, checklist)
    values, breached = np.empty(len(checklist.checks)), np.empty(len(checklist.checks), np.bool_)
    breaches, result.unchecked = _apply(
        table, checklist.cell, checklist.threshold, checklist.informative, values, breached
    )
    comparison = Comparison(checklist, table, values, breached)
    result.inks = summarise(reading, table)
    result.notes += checklist.notes
    result.coverage = checklist.coverage
    if result.unchecked:
        result.coverage = coverage_of(reading, checklist, np.isfinite(values), last_pass)
    if breaches:
        _list_breaches(comparison, result)
    if result.breaches:
        result.verdict = "fail"
        return comparison, None
    reason = _why_no_pass(reading, checklist, result.coverage)
    result.verdict = "unjudged" if reason else "pass"
    return comparison, reason


def _list_breaches(comparison: Comparison, result: Result) -> None:
    checklist, found = comparison.checklist, np.flatnonzero(comparison.breached)
    columns = (found, checklist.zone[found], comparison.values[found], checklist.informative[found])
    for index, zone, value, informative in zip(*(column.tolist() for column in columns), strict=True):
        check = checklist.checks[index]
        breach = Breach(
            check.rule, check.ink, zone, check.patch, shown(value) or value, float(check.limit), check.axis
        )
        (result.notices if informative else result.breaches).append(breach)


def _why_no_pass(reading: Reading, checklist: Checklist, coverage: Coverage) -> Reason | None:
    """Why a sheet with no breach does not pass."""
    if checklist.has_inks and not coverage.gaps and reading.unread < reading.layout.used:
        return None
    if checklist.missing_anchor:
        return Reason("tone", f"the strip has no {checklist.missing_anchor}, which its tone values need")
    if not checklist.groups and not any(gap.cause == "no_aim" for gap in coverage.gaps):
        return Reason("unread", "no patch has a limit")
    if reading.unread == reading.layout.used:
        return Reason("unread", "no patch that has a limit was read")
    blocking = coverage.blocking()
    if lost := [gap.ink for gap in blocking.gaps if gap.cause == "tone" and gap.rule in TINT_RULES]:
        lacking = "" if reading.sheet.grid or checklist.method == "ctv" else " without spectra"
        text = f"the job's tone value, {checklist.method}, cannot be compared for {lost[0]}{lacking}"
        return Reason("tone", text)
    if blocking.gaps or (coverage.gaps and not checklist.has_inks):
        return Reason("coverage", f"not judged: {coverage}")
    return None if checklist.has_inks else Reason("coverage", "only its paper was judged, and no ink")


@kernel
def _apply(
    table: Floats, cell: Ints, threshold: Floats, informative: Flags, values: Floats, breached: Flags
) -> tuple[int, int]:
    """Fill `values` and `breached`. Counts the breaches, and the binding checks without a value."""
    cells, breaches, unchecked = table.ravel(), 0, 0
    for index in range(len(cell)):
        value = values[index] = cells[cell[index]]
        breached[index] = abs(value) >= threshold[index]
        breaches += breached[index]
        unchecked += math.isnan(value) and not informative[index]
    return breaches, unchecked
