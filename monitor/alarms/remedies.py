"""Adds to a finding what is to be done about it. Only a fault that the keys can mend gets key advice."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from monitor.advice.coach import Coach, KeyPlan, Trouble
from monitor.advice.keys import ZoneAdvice, key_advice
from monitor.advice.moves import Moves
from monitor.advice.recipes.duct import Duct
from monitor.alarms.evidence import Evidence
from monitor.alarms.faults import FAULTS
from monitor.alarms.finding import Finding
from monitor.alarms.transition import Transition
from monitor.arrays import Flags
from monitor.inks import of_ink
from monitor.judging.differences import Difference
from monitor.tracking.gauge import FILM, middle
from monitor.tracking.tuning import TUNING

_SAMPLED = 6


@dataclass(frozen=True)
class Advised:
    finding: Finding
    plans: dict[int, KeyPlan] = field(default_factory=dict)  # by ink
    is_final: bool = False  # The standing warning is left as it is.


class Remedies:
    def __init__(self, evidence: Evidence, coach: Coach, ducts: Mapping[str, Duct]) -> None:
        self._evidence, self._coach, self._ducts = evidence, coach, ducts

    def of(self, finding: Finding, breaches: Flags, standing: Transition | None) -> Advised:
        """`standing` is the alarm that was raised for this very diagnosis, if there is one."""
        evidence = self._evidence
        is_new = standing is None
        if finding.ink and (tints := breaches & evidence.watched.tints).any() and finding.fault != "blemish":
            finding = replace(finding, advice={"tone_change": self._tone_change(tints)})
        if not (FAULTS[finding.fault].by_keys or finding.fault == "hue"):
            return Advised(finding)
        if finding.ink is None:
            return self._for_the_press(finding, breaches, first=is_new)
        ink = evidence.inks.index(finding.ink)
        solids = breaches & evidence.watched.solids & evidence.breaches["lasting"]
        if solids.any():
            finding = self._with_the_best_film(finding, ink, solids)
        elif standing and not is_new:
            kept = {
                key: value for key, value in (standing.advice or {}).items() if key in ("mendable", "recipe")
            }
            finding = replace(
                finding, advice=finding.advice | kept, remedy=(standing.advice or {}).get("remedy")
            )
        if (
            finding.fault == "hue"
            or finding.advice.get("mendable") is False
            or finding.remedy == "check_duct"
        ):
            return Advised(finding)
        # A move that is advised so near the limit would not have shown by the time of the alarm.
        if (
            not is_new
            and finding.severity == "warning"
            and (finding.sheets_to_limit or np.inf) < TUNING.patience
        ):
            return Advised(finding, is_final=True)
        plan = self._plan(ink, finding, breaches, first=is_new)
        return Advised(_with_plan(finding, plan, is_out=bool(solids.any())), {ink: plan})

    def _plan(self, ink: int, finding: Finding, breaches: Flags, *, first: bool) -> KeyPlan:
        """A zone that is out of tolerance one way is not advised further that way, whatever its heading."""
        evidence, observer = self._evidence, self._evidence.observer
        zones = np.isin(np.arange(evidence.now.shape[2]) + 1, finding.zones)
        aim = observer.aim[ink].copy()
        spoilt = (
            evidence.breaches["standing"]
            & evidence.watched.solids
            & (evidence.watched.ink == ink)
            & ~breaches
        )
        aim[evidence.watched.zones_of(spoilt) & ~zones] = np.nan
        if finding.ink is None:  # A few zones are enough to set a duct roller by.
            known = np.flatnonzero(np.isfinite(aim))
            sampled = known[np.linspace(0, len(known) - 1, min(_SAMPLED, len(known)), dtype=int)]
            aim[np.setdiff1d(known, sampled)] = np.nan
        plan = self._coach.plan(
            Trouble(ink, zones, aim, observer.scale(ink), first, finding.severity == "warning")
        )
        if plan.moves and finding.ink is None:
            whole = np.isfinite(observer.aim[ink]) * (plan.moves.duct or 0.0)
            heading = np.full(len(aim), 1 / (1 + (plan.moves.duct or 0.0)))
            plan = replace(plan, moves=Moves(whole, heading, plan.moves.duct) if plan.moves.duct else None)
        if plan.moves is None:
            return plan
        against = plan.moves.changes * evidence.now[FILM, ink] > np.abs(plan.moves.changes) * TUNING.near
        return replace(plan, moves=None, is_open=True) if against.any() else plan

    def _for_the_press(self, finding: Finding, breaches: Flags, *, first: bool) -> Advised:
        inks = [self._evidence.inks.index(name) for name in finding.inks]
        plans = {ink: self._plan(ink, finding, breaches, first=first) for ink in inks}
        by_ink = {self._evidence.inks[ink]: plan.advice() for ink, plan in plans.items() if plan.advice()}
        advice: dict[str, Any] = {"by_ink": by_ink} if by_ink else {}
        ducts = [own["duct_change_percent"] for own in by_ink.values() if "duct_change_percent" in own]
        waits = [own["wait_sheets"] for own in by_ink.values() if "wait_sheets" in own]
        if len(ducts) == len(inks):
            advice["duct_change_percent"] = round(float(np.median(ducts)))
        elif waits and len(waits) == len(by_ink):
            advice["wait_sheets"] = max(waits)
        return Advised(
            replace(finding, advice=advice, remedy="wait" if "wait_sheets" in advice else "all_ducts"), plans
        )

    def _tone_change(self, tints: Flags) -> dict[str, float]:
        """By zone, for its worst tint."""
        evidence = self._evidence
        changes = -evidence.last[tints] * evidence.watched.threshold[tints]
        pairs = sorted(
            zip(evidence.watched.zone[tints].tolist(), changes.tolist(), strict=True),
            key=lambda p: (p[0], abs(p[1])),
        )
        return {str(zone + 1): round(change, 1) for zone, change in pairs}

    def _with_the_best_film(self, finding: Finding, ink: int, solids: Flags) -> Finding:
        """What the best film would leave of the difference says whether the film is at fault at all."""
        evidence, judgement, name = self._evidence, self._evidence.seen.corrected, self._evidence.inks[ink]
        zones = evidence.watched.zones_of(solids)
        keys = [zone for zone in key_advice(judgement, [name]).get(name, []) if zones[zone.zone - 1]]
        if not keys or judgement.comparison is None:
            return finding
        advice = finding.advice | _figures(keys)
        films = evidence.observer.scale(ink).limit * evidence.now[FILM, ink, zones]
        if evidence.observer.scale(ink).limit * middle(evidence.now[FILM, ink]) < np.log(TUNING.starved):
            return replace(finding, advice=advice, remedy="check_duct")
        # A flooded solid is darker than an instrument can follow, and shows no hue.
        is_flooded = (films > -np.log(TUNING.starved) / 2).all()
        is_hue = not is_flooded and self._is_hue(ink, solids, keys)
        if not advice["mendable"] and (
            recipe := self._recipe(ink, max(keys, key=lambda zone: zone.de00_left))
        ):
            advice["recipe"] = recipe
        if is_hue:
            return replace(finding, fault="hue", advice=advice)
        fault = (
            finding.fault
            if finding.fault != "hue"
            else "too_much_ink"
            if films.sum() > 0
            else "too_little_ink"
        )
        return replace(
            finding, fault=fault, advice=advice, remedy=None if advice["mendable"] else "not_by_keys"
        )

    def _is_hue(self, ink: int, solids: Flags, keys: list[ZoneAdvice]) -> bool:
        """Whether the best film leaves half of the difference.

        An alarm that stands needs more to change its mind.
        """
        evidence, watched, table = (
            self._evidence,
            self._evidence.watched,
            self._evidence.seen.corrected.comparison,
        )
        assert table
        standing = evidence.alarm("ink", evidence.inks[ink])
        # A solid that is unlike its last two readings may have a speck on it.
        is_steady = np.abs(evidence.as_shares(evidence.seen.zones) - evidence.now)[FILM, ink] < TUNING.good
        left = np.full(len(is_steady), np.nan)
        left[[zone.zone - 1 for zone in keys]] = [zone.de00_left for zone in keys]
        shares = left[watched.zone[solids]] / table.table[Difference.DE00, watched.patch[solids]]
        steady = np.where(is_steady[watched.zone[solids]], shares, np.nan)
        if standing is None:
            return bool(middle(steady if np.isfinite(steady).any() else shares) >= 0.5)
        if np.isnan(steady).all():
            return standing.fault == "hue"
        return bool(middle(steady) >= (TUNING.moved if standing.fault == "hue" else TUNING.near))

    def _recipe(self, ink: int, worst: ZoneAdvice) -> dict[str, Any] | None:
        judgement, signed = self._evidence.seen.corrected, self._evidence.observer.signed
        duct, grid = of_ink(self._ducts, self._evidence.inks[ink]), judgement.sheet.grid
        if duct is None or grid is None:
            return None
        layout, place = judgement.layout, (1 + ink, worst.zone - 1)
        if signed.sheet.grid == grid:
            target = signed.nearest()[place]
        else:
            target = np.nanmean(signed.lab[(layout.anchor == place[0]) & (layout.zone == place[1])], axis=0)
        return duct.correction(judgement.reading.nearest()[place], target, grid)


def _figures(keys: list[ZoneAdvice]) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "density": {str(zone.zone): round(zone.density, 2) for zone in keys if zone.density is not None},
        "de00_left": {str(zone.zone): round(zone.de00_left, 2) for zone in keys},
        "mendable": all(zone.mendable for zone in keys),
    }
    return {key: value for key, value in figures.items() if value != {}}


def _with_plan(finding: Finding, plan: KeyPlan, *, is_out: bool) -> Finding:
    """The fault follows the advice, so that the two cannot point different ways."""
    advice, fault, remedy = finding.advice | plan.advice(), finding.fault, None
    if changes := list(plan.changes.values()):
        fault = "too_little_ink" if min(changes) > 0 else "too_much_ink" if max(changes) < 0 else "uneven_ink"
        fault = "uneven_ink" if is_out and fault != finding.fault else fault
        remedy = "duct_roller" if "duct_change_percent" in advice else None
        advice.setdefault("mendable", True)
    elif "wait_sheets" in advice:
        remedy = "wait"
    zones = tuple(sorted({*finding.zones, *(map(int, plan.changes) if fault != finding.fault else ())}))
    return replace(finding, fault=fault, advice=advice, remedy=remedy, zones=zones)
