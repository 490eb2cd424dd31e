"""What the console draws of one sheet, ready for JSON. console/types.js describes the shapes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np

from adapters.web.screen import screen_colours
from monitor import limits
from monitor.advice.keys import key_advice
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.judging.differences import Difference
from monitor.judging.judge import Judgement, judge
from monitor.judging.layout import Role
from monitor.judging.ok_sheet import mean_sheet
from monitor.judging.sheet import Sheet
from monitor.judging.starved import starved_zones, without
from monitor.judging.strays import stray_patches
from monitor.standards.rounding import shown
from monitor.standards.tolerances import SOLID_RULES, TINT_RULES

View: TypeAlias = dict[str, Any]
ViewName: TypeAlias = Literal["keys", "trends", "strip", "tone", "colour"]


def whole_strip(judgement: Judgement) -> Judgement:
    """For a traversing head, the latest reading of every patch, and not just the few of the last sheet."""
    return _with_recent_readings(judgement) if judgement.job.source == "traversing" else judgement


def _with_recent_readings(judgement: Judgement) -> Judgement:
    sheet, recent = judgement.sheet, judgement.reading.anchors
    if recent is sheet.values or judgement.result.reason_code == "job":
        return judgement
    return judge(replace(sheet, values=recent), judgement.job, judgement.ok_sheet)


def checks_of(judgement: Judgement) -> Iterator[View]:
    """Each limit that could be applied, with its value."""
    if (comparison := judgement.comparison) is None:
        return
    checklist = comparison.checklist
    columns = (comparison.values, comparison.breached, checklist.informative, checklist.zone, checklist.limit)
    for check, *row in zip(checklist.checks, *(column.tolist() for column in columns), strict=True):
        value, breached, informative, zone, limit = row
        if (value := shown(value, 2)) is not None:
            yield {
                "rule": check.rule,
                "ink": check.ink,
                "axis": check.axis,
                "row": check.patch,
                "zone": zone,
                "value": value,
                "limit": limit,
                "limit_text": str(check.limit),  # 3.0 is tighter than 3
                "breached": breached and not informative,
                "informative": informative,
            }


def _worst(checks: list[View]) -> View | None:
    return max(checks, key=lambda c: (c["breached"], abs(c["value"]) / (c["limit"] or 1)), default=None)


def mean_of(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return round(float(known.mean()), 2) if len(known) else None


def inks_of(judgement: Judgement) -> list[View]:
    """In the order of the press's units."""
    layout, lab, sequence = judgement.layout, judgement.reading.lab, judgement.job.sequence
    names = layout.strip.in_sequence(sequence)
    solids = [[mean_of(axis) for axis in lab[layout.rows(Role.SOLID, ink)].T] for ink in names]
    colours = screen_colours(np.array(solids, dtype=np.float64).reshape(-1, 3))
    return [{"ink": ink, "colour": colour} for ink, colour in zip(names, colours, strict=True)]


def keys(judgement: Judgement) -> View:
    by_place: dict[tuple[str, int, bool], list[View]] = defaultdict(list)
    for check in checks_of(judgement):
        if check["rule"] in SOLID_RULES + TINT_RULES:
            by_place[check["ink"], check["zone"], check["rule"] in SOLID_RULES].append(check)
    advice = key_advice(judgement) if judgement.comparison else {}
    inks, layout, read = inks_of(judgement), judgement.layout, judgement.reading.read
    for ink in inks:
        name = ink["ink"]
        moves = {move.zone: move for move in advice.get(name, ())}
        solids = layout.rows(Role.SOLID, name)
        measured = dict(zip(layout.strip.zones[solids].tolist(), solids.tolist(), strict=True))
        ink["density"] = mean_of(judgement.reading.ink_density[solids])
        used = judgement.job.zones_in_use.of_ink(name)
        ink["in_use"] = list(range(1, layout.zones + 1) if used is None else used)
        ink["advised"] = (judgement.result.advice or {}).get(name)
        ink["wait"] = (judgement.result.wait_sheets or {}).get(name)
        ink["zones"] = [
            {
                "zone": zone,
                "row": measured.get(zone),
                "solid": _worst(by_place[name, zone, True]),
                "tint": _worst(by_place[name, zone, False]),
                "darker": zone in measured and _is_darker(judgement, measured[zone]),
                "advice": moves.get(zone) if zone in measured and read[measured[zone]] else None,
            }
            for zone in range(int(layout.strip.zones.min()), layout.zones + 1)
        ]
    return {"inks": inks, "make_ready": judgement.ok_sheet is None}


def _is_darker(judgement: Judgement, row: int) -> bool:
    return bool(judgement.comparison and judgement.comparison.table[Difference.L, row] < 0)


def trends(judgement: Judgement) -> View:
    """The limits to draw; the values come from the store."""
    inks, checks = inks_of(judgement), list(checks_of(judgement))
    for ink in inks:
        for rule in ("de00", "ctv"):
            own = [c["limit"] for c in checks if (c["ink"], c["rule"]) == (ink["ink"], rule)]
            ink[rule] = max(own, default=None)
    return {"inks": inks}


def strip(judgement: Judgement) -> View:
    breached = {breach.patch for breach in judgement.result.breaches}
    patches = judgement.layout.strip.patches[: limits.MESSAGE_PATCHES]
    colours = screen_colours(judgement.reading.lab[: len(patches)])
    return {
        "patches": [
            {
                "zone": patch.zone,
                "inks": patch.inks,
                "colour": colour,
                "breached": row in breached,
                "in_use": bool(judgement.layout.in_use[row]),
            }
            for row, (patch, colour) in enumerate(zip(patches, colours, strict=True))
        ]
    }


def tone(judgement: Judgement) -> View:
    """For each tint, the tone value across the zones, and that of the reference."""
    inks, layout, comparison = inks_of(judgement), judgement.layout, judgement.comparison
    if comparison is None:
        return {"method": None, "inks": []}
    aims, differences = comparison.checklist.reference.tone, comparison.table[Difference.TONE]
    checks = {check["row"]: check for check in checks_of(judgement) if check["rule"] in TINT_RULES}
    for ink in inks:
        tints = layout.rows(Role.TINT, ink["ink"])
        tints = tints[np.isfinite(differences[tints])]
        ink["steps"] = []
        for nominal in np.unique(layout.nominal[tints]).tolist():
            rows = tints[layout.nominal[tints] == nominal]
            step = {
                "nominal": nominal,
                "aim": mean_of(aims[rows]),
                "mean": mean_of(differences[rows]),
                "least": shown(float(differences[rows].min()), 2),
                "most": shown(float(differences[rows].max()), 2),
                "worst": _worst([checks[row] for row in rows.tolist() if row in checks]),
            }
            ink["steps"].append(step)
    return {"method": comparison.checklist.method, "inks": inks}


def patch(judgement: Judgement, row: int) -> View:
    sheet, reading, reference = judgement.sheet, judgement.reading, judgement.reference
    if not 0 <= row < len(sheet):
        raise InputError(f"the strip has no patch {row}")
    printed, ink = judgement.layout.strip.patches[row], judgement.layout.ink_name(row)
    is_solid = judgement.layout.role[row] == Role.SOLID
    own = _side(reading.lab[row], reading.ink_density[row], reading.ctv[row])
    own |= _spectrum(judgement.sheet, row)
    aim = None
    if reference is not None:
        ok = reference.reading
        aim = _side(reference.lab[row], ok.ink_density[row] if ok else np.nan, reference.ctv[row])
        aim |= _spectrum(ok.sheet, row) if ok else {}
    moves = key_advice(judgement, [ink]).get(ink, []) if ink and is_solid and reading.read[row] else []
    return {
        "sheet": sheet.number,
        "kind": judgement.result.kind,
        "zone": printed.zone,
        "inks": printed.inks,
        "own": own,
        "reference": aim,
        "de00": judgement.comparison and shown(float(judgement.comparison.table[Difference.DE00, row]), 2),
        "checks": [check for check in checks_of(judgement) if check["row"] == row],
        "advice": next((move for move in moves if move.zone == printed.zone), None),
    }


def _side(lab: Floats, density: float, ctv: float) -> View:
    """JSON has null for NaN."""
    figures = dict(zip(("L", "a", "b", "density", "ctv"), map(float, (*lab, density, ctv)), strict=True))
    return {"colour": screen_colours(lab.reshape(1, 3))[0], **figures}


def _spectrum(sheet: Sheet, row: int) -> View:
    if sheet.grid is None:
        return {}
    return {"spectrum": np.column_stack([sheet.grid.wavelengths, sheet.values[row]]).round(4).tolist()}


def deviations(judgement: Judgement, averaged: Sequence[Sheet] = ()) -> View:
    """The sheet, or else the mean of `averaged`, as signing would record it: each rule's worst, by ink."""
    whole = _with_recent_readings(judgement)
    partial, sheets = whole.sheet is not judgement.sheet, averaged or [whole.sheet]
    if whole.result.reason_code != "job":
        whole = judge(mean_sheet(sheets), whole.job)
    alike: dict[tuple[str | None, ...], list[View]] = defaultdict(list)
    for check in checks_of(whole):
        if not check["informative"]:
            alike[check["rule"], check["ink"], check["axis"]].append(check)
    starved = starved_zones(whole.reading)
    return {
        "result": whole.result,
        "sheets": [sheet.number for sheet in sheets],
        "partial": partial,
        "condition": whole.job.of_side(whole.sheet.side).condition.name,
        "inks": inks_of(whole),
        "checks": [_worst(checks) for checks in alike.values()],
        "starved_zones": starved,
        "zones_proposed": without(whole.reading, starved).written(),
        "stray_zones": sorted({int(whole.layout.strip.zones[row]) for row in stray_patches(whole.reading)}),
    }
