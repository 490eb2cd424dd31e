"""The OK sheet: the print that the customer signed, and that the run must keep to."""

from collections.abc import Sequence
from dataclasses import replace

import msgspec
import numpy as np

from monitor.errors import InputError
from monitor.judging.checklist import Checklist
from monitor.judging.comparable import why_not_like
from monitor.judging.coverage import COMPLETE, Coverage
from monitor.judging.job import Job
from monitor.judging.layout import Layout, layout_of
from monitor.judging.reading import Reading
from monitor.judging.reference import from_ok_sheet
from monitor.judging.result import Breach, Verdict
from monitor.judging.sheet import Sheet, Side
from monitor.judging.strip import Strip
from monitor.tone_methods import ToneMethod


class Signature(msgspec.Struct, frozen=True, kw_only=True):
    """The record of a signing. An OK sheet outside the deviation tolerances is accepted, and this says so."""

    serial: int  # rises with each signing on a press
    job: str
    side: Side
    sheets: tuple[int, ...]  # it is their mean
    time: str
    by: str | None  # None: signed in the stream
    verdict: Verdict  # against the aims
    reason: str | None = None
    breaches: list[Breach] = []
    coverage: Coverage = COMPLETE  # what had no aim, and what later sheets cannot be judged on
    stray_patches: tuple[int, ...] = ()  # rows that are unlike their neighbours
    moving_inks: tuple[str, ...] = ()  # Their film had not yet settled.
    starved_zones: dict[str, list[int]] = {}  # by ink, or under "all"
    remark: str | None = None  # why it was signed, as the command gave it


class OkSheet:
    """A signed sheet, which keeps its compiled limits for as long as the job stays the same."""

    def __init__(self, sheet: Sheet, signature: Signature | None = None) -> None:
        if sheet.strip is None:
            raise InputError("the OK sheet has no strip")
        # One that is already signed must keep opening, though its zeros no longer count as readings.
        if signature is None and np.isnan(sheet.values).any(axis=1).all():
            raise InputError("no patch of the OK sheet was read")
        self.sheet, self.signature = sheet, signature
        self.strip: Strip = sheet.strip
        self._checklist: Checklist | None = None

    @property
    def serial(self) -> int:
        return self.signature.serial if self.signature else 0

    def layout(self, job: Job) -> Layout:
        kept = self._checklist
        return (
            kept.layout if kept and kept.job is job else layout_of(self.strip, job.sequence, job.zones_in_use)
        )

    def checklist(self, job: Job, method: ToneMethod) -> Checklist:
        kept = self._checklist
        if kept is None or kept.job is not job or kept.method != method:
            layout = self.layout(job)
            reference = from_ok_sheet(Reading(job.as_judged(self.sheet), layout, job), method)
            kept = self._checklist = Checklist(job, layout, reference, method)
        return kept


def mean_sheet(sheets: Sequence[Sheet]) -> Sheet:
    """The last sheet, with each patch the mean of the sheets on which it was read."""
    last = sheets[-1]
    for sheet in sheets[:-1]:
        if reason := why_not_like(sheet, last, f"sheet {last.number}"):
            raise InputError(
                "sheet {number} cannot be averaged: {text}", number=sheet.number, text=reason.text
            )
        if (sheet.space, sheet.grid) != (last.space, last.grid):
            raise InputError(
                "sheets {number} and {other_number} hold different kinds of values",
                number=sheet.number,
                other_number=last.number,
            )
    values = np.stack([sheet.values for sheet in sheets])
    read = np.isfinite(values).all(axis=2, keepdims=True)
    counts = read.sum(axis=0)
    return replace(last, values=np.where(read, values, 0).sum(axis=0) / np.where(counts, counts, np.nan))
