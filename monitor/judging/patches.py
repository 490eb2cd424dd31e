"""Every value of every patch, for whoever asks. This is off the way of a sheet, so it may be slow."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from monitor.arrays import Floats
from monitor.colour.difference import delta_lch
from monitor.judging.differences import Difference
from monitor.judging.job import Job
from monitor.judging.judge import Judgement, checklist_for, table_of, why_not_comparable
from monitor.judging.layout import PAPER_ANCHOR, Role, layout_of
from monitor.judging.nearest import nearest_means
from monitor.judging.ok_sheet import OkSheet
from monitor.judging.reading import Reading
from monitor.judging.sheet import Sheet
from monitor.judging.strip import PROCESS_INKS, Patch, Strip
from monitor.judging.zones_in_use import EVERY_ZONE
from monitor.standards.rounding import shown
from monitor.tone_methods import TONE_METHODS, ToneMethod

PatchValues: TypeAlias = dict[str, Any]

TRAP_FORMULAE = ("preucil", "brunner", "ritz")
_DISTANCE_FORMS: tuple[ToneMethod, ...] = ("de76", "de76_path", "de00_path")
_DECIMALS = 4


def patches_of(judgement: Judgement) -> list[PatchValues]:
    """The measured values, with their `deviation` from the aims and `fluctuation` from the OK sheet."""
    reading, ok_sheet = judgement.reading, judgement.ok_sheet
    patches = _values(reading)
    blank: list[PatchValues | None] = [None] * len(patches)
    has_aims = judgement.result.reason_code != "job"
    deviations = _compared(reading, None) if has_aims else None
    fluctuations = _compared(reading, ok_sheet) if ok_sheet and has_aims else None
    for patch, deviation, fluctuation in zip(
        patches, deviations or blank, fluctuations or blank, strict=True
    ):
        patch.update(deviation=deviation, fluctuation=fluctuation)
    return patches


def measure(sheet: Sheet, job: Job) -> list[PatchValues]:
    """The measured values alone. Where the sheet has no strip, `inks` and all that needs them are null."""
    sheet = job.as_judged(sheet)
    if sheet.strip is not None:
        return _values(Reading(sheet, layout_of(sheet.strip, job.sequence, job.zones_in_use), job))
    unknown = Strip.of([Patch({}, id=name) for name in sheet.ids or [None] * len(sheet)])
    absolute = replace(job, relative_density=False)
    reading = Reading(replace(sheet, strip=unknown), layout_of(unknown, job.sequence, EVERY_ZONE), absolute)
    return [patch | {"inks": None, "ctv": None} for patch in _values(reading)]


def _numbers(values: Floats) -> list[Any]:
    """Nested lists, with None for NaN. Adding zero turns -0.0 into 0.0."""
    listed: list[Any] = np.where(
        np.isfinite(values), np.round(values, _DECIMALS) + 0.0, np.array(None)
    ).tolist()
    return listed


def _values(reading: Reading) -> list[PatchValues]:
    layout, has_density = reading.layout, reading.sheet.grid is not None
    patches = []
    columns = (_numbers(reading.lab), _numbers(reading.ctv), _numbers(reading.density))
    strip = reading.sheet.strip or layout.strip  # equal strips share a layout, though their ids may differ
    for patch, lab, ctv, density in zip(strip.patches, *columns, strict=True):
        was_read = lab[0] is not None
        values: PatchValues = {} if patch.id is None else {"id": patch.id}
        values.update(zone=patch.zone, inks=dict(patch.inks), lab=lab if was_read else None, ctv=ctv)
        values["density"] = (
            dict(zip(PROCESS_INKS, density, strict=True)) if has_density and was_read else None
        )
        patches.append(values)
    for row, tones in (_tint_tones(reading) | _mixed_tones(reading)).items():
        patches[row]["tone"] = tones
    overprints = layout.rows(Role.OVERPRINT)
    for row, rates in zip(overprints.tolist(), _numbers(reading.trap[overprints]), strict=True):
        patches[row]["trap"] = dict(zip(TRAP_FORMULAE, rates, strict=True))
    return patches


def _by_method(rows: list[int], tones: dict[ToneMethod, Floats]) -> dict[int, PatchValues]:
    table = _numbers(np.stack(list(tones.values()), axis=1))
    return {row: dict(zip(tones, values, strict=True)) for row, values in zip(rows, table, strict=True)}


def _tint_tones(reading: Reading) -> dict[int, PatchValues]:
    rows = reading.layout.rows(Role.TINT)
    return _by_method(rows.tolist(), {method: reading.tone(method)[rows] for method in TONE_METHODS})


def _mixed_tones(reading: Reading) -> dict[int, PatchValues]:
    """The distance forms, along each ramp of greys or of several inks at one tone, up to their overprint."""
    layout, tones = reading.layout, {}
    ramps: dict[tuple[frozenset[str], bool], list[int]] = defaultdict(list)
    ends: dict[frozenset[str], list[int]] = defaultdict(list)
    for row, patch in enumerate(layout.strip.patches):
        is_grey, steps = layout.role[row] == Role.GREY, set(patch.inks.values())
        if len(patch.inks) > 1 and steps == {100}:
            ends[frozenset(patch.inks)].append(row)
        elif len(patch.inks) > 1 and (is_grey or len(steps) == 1):
            ramps[frozenset(patch.inks), is_grey].append(row)
    papers = reading.nearest()[PAPER_ANCHOR]
    for (inks, _), rows in ramps.items():
        group = np.full(len(layout.role), -1)
        group[ends[inks]] = 0
        solids = nearest_means(reading.anchors, group, layout.zone, 1, layout.zones)[0]
        along = {
            method: reading.ramp(method, None, np.array(rows), papers, solids) for method in _DISTANCE_FORMS
        }
        tones.update(_by_method(rows, along))
    return tones


def _compared(reading: Reading, ok_sheet: OkSheet | None) -> list[PatchValues] | None:
    if why_not_comparable(reading.sheet, reading.job, ok_sheet):
        return None
    checklist = checklist_for(reading, ok_sheet)
    table = table_of(reading, checklist)
    dl, dc, dh = delta_lch(checklist.reference.lab, reading.lab).T
    always = {"de00": table[Difference.DE00], "de76": table[Difference.DE76], "dl": dl, "dc": dc, "dh": dh}
    always["ctv"] = table[Difference.CTV]
    if checklist.method != "ctv":
        always["tvi"] = table[Difference.TONE]
    patches = [
        dict(zip(always, map(shown, row), strict=True)) for row in np.stack(list(always.values()), 1).tolist()
    ]
    where_known = {
        "spread": Difference.SPREAD,
        "grey_dl": Difference.GREY_L,
        "grey_dch": Difference.GREY_CH,
        "trap_loss": Difference.TRAP_LOSS,
    }
    for name, difference in where_known.items():
        for patch, value in zip(patches, table[difference].tolist(), strict=True):
            if math.isfinite(value):
                patch[name] = shown(value)
    return patches
