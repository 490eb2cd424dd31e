"""What a colour alarm says: the fault in the operator's words, where it is, and how to mend it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.advice.keys import ZoneAdvice, key_advice
from monitor.advice.recipes.duct import Duct
from monitor.alarms.faults import Cause
from monitor.alarms.finding import Finding
from monitor.alarms.series import BALANCE, FILM_SCALE, PAPER_LIMIT, SUBSTRATE, Kind, Series
from monitor.alarms.tracks import EXPLAINED, LEVEL_READINGS, Tracks, slope
from monitor.arrays import Flags, Ints
from monitor.inks import of_ink
from monitor.judging.differences import Difference
from monitor.judging.judge import Judgement
from monitor.standards.rounding import shown
from monitor.standards.tolerances import RULES

_HUE_SHARE = 0.5  # of the ΔE00: if the best film leaves this much, the ink's hue is the fault
_FLOODED = 0.6  # of the film: a solid so thick is darker than an instrument can follow
_STARVED = -0.6  # of the film: a solid so thin shows no hue, and its duct is empty or its unit off


@dataclass(frozen=True)
class Evidence:
    """A side's tracks as they stand after a sheet."""

    tracks: Tracks
    series: Series
    judgement: Judgement
    ducts: Mapping[str, Duct]
    sheets_per_reading: float  # of one patch

    def zones(self, chosen: Flags) -> tuple[int, ...]:
        """An ink's overprints lie in few zones, so they count only where its solids and tints are well."""
        own = chosen & ~self.series.joint
        return tuple(np.unique(self.series.zone[own if own.any() else chosen]).tolist())

    def finding(self, owner: int, chosen: Flags, *, warning: bool) -> Finding:
        """`chosen` are the owner's series that stand, or that drift."""
        series, zones = self.series, self.zones(chosen)
        ink = self.judgement.layout.strip.inks[owner] if owner >= 0 else None
        field = "level" if warning else "worst"
        fault, leading, advice = self._diagnose(owner, chosen, field)
        everywhere = set(zones) >= set(series.zone[np.isin(series.kind, series.kind[leading])].tolist())
        remedy = advice.pop("remedy", None)
        if remedy is None and advice.get("mendable") is False and (fault != "hue" or "recipe" in advice):
            remedy = "not_by_keys"
        if not warning:  # a film shows the cause, but breaches nothing
            chosen = chosen & ~series.of(Kind.FILM)
            leading = leading[chosen[leading]] if chosen[leading].any() else np.flatnonzero(chosen)
        index = int(leading[np.abs(self.tracks[field][leading]).argmax()])
        readings = self._readings_to_limit(leading) if warning else None
        value, limit = self._value(self._limited(index), warning=warning)
        return Finding(
            cause=cause_of(owner),
            fault=fault,
            everywhere=everywhere,
            remedy=remedy,
            severity="warning" if warning else "alarm",
            ink=ink,
            zones=zones,
            rules=self._rules(owner, chosen),
            value=value,
            limit=limit,
            advice=advice,
            sheets_to_limit=readings,
        )

    def _diagnose(self, owner: int, chosen: Flags, field: str) -> tuple[str, Ints, dict[str, Any]]:
        """The fault, the series that show it, and the advice."""
        series = self.series
        solids, tints, spreads = (
            np.flatnonzero(chosen & kinds)
            for kinds in (series.of(Kind.SOLID, Kind.FILM), series.of(Kind.TINT), series.of(Kind.SPREAD))
        )
        if owner == SUBSTRATE:
            return "substrate_shift", np.flatnonzero(chosen), {}
        if owner == BALANCE:
            return ("spread", spreads, {}) if len(spreads) else ("grey_balance", np.flatnonzero(chosen), {})
        advice = {"tone_change": self._tone_change(tints, field)} if len(tints) else {}
        if len(solids):
            fault, keys = self._film_fault(owner, solids)
            return fault, solids, keys | advice
        if len(tints):
            return "dot_gain" if self.tracks[field][tints].sum() > 0 else "dot_loss", tints, advice
        return "trapping", np.flatnonzero(chosen), {}

    def _tone_change(self, tints: Ints, field: str) -> dict[str, float]:
        changes = -self.tracks[field][tints] * self.series.threshold[tints]
        by_size = sorted(
            zip(self.series.zone[tints].tolist(), changes.tolist(), strict=True), key=_zone_then_size
        )
        return {str(zone): round(change, 1) for zone, change in by_size}

    def _film_fault(self, owner: int, solids: Ints) -> tuple[str, dict[str, Any]]:
        series, ink = self.series, self.judgement.layout.strip.inks[owner]
        zones = set(series.zone[solids].tolist())
        keys = [zone for zone in key_advice(self.judgement, [ink]).get(ink, []) if zone.zone in zones]
        films = self.tracks["last"][series.of(Kind.FILM) & np.isin(series.patch, series.patch[solids])]
        fault = "too_much_ink" if films.min() > 0 else "too_little_ink" if films.max() < 0 else "uneven_ink"
        if not keys:
            return fault, {}
        advice = _key_advice(keys)
        if films.max() * FILM_SCALE < _STARVED:
            return fault, advice | {"remedy": "check_duct"}
        limited = [self._limited(index) for index in solids.tolist()]
        off = np.abs(self.tracks["last"][limited] * series.threshold[limited]).mean()
        if series.checks[limited[0]].rule == "de76":
            off /= 2  # about so many ΔE00, in a solid
        flooded = films.min() * FILM_SCALE > _FLOODED
        if not flooded and np.mean([zone.de00_left for zone in keys]) >= _HUE_SHARE * off:
            fault = "hue"
        if not advice["mendable"] and (
            recipe := self._recipe(owner, max(keys, key=lambda zone: zone.de00_left))
        ):
            advice["recipe"] = recipe
        return fault, advice

    def _recipe(self, owner: int, worst: ZoneAdvice) -> dict[str, Any] | None:
        judgement, signed = self.judgement, self.series.checklist.reference.reading
        duct, grid = of_ink(self.ducts, judgement.layout.strip.inks[owner]), judgement.sheet.grid
        if duct is None or grid is None or signed is None:
            return None
        layout, place = judgement.layout, (1 + owner, worst.zone - 1)
        if signed.sheet.grid == grid:
            target = signed.nearest()[place]
        else:
            target = np.nanmean(signed.lab[(layout.anchor == place[0]) & (layout.zone == place[1])], axis=0)
        return duct.correction(judgement.reading.nearest()[place], target, grid)

    def _limited(self, index: int) -> int:
        """A film has no limit of its own: the check on its solid stands for it."""
        series = self.series
        if series.kind[index] != Kind.FILM:
            return index
        return int(np.argmax(series.of(Kind.SOLID) & (series.patch == series.patch[index])))

    def _readings_to_limit(self, drifting: Ints) -> int:
        estimates = []
        for index in drifting.tolist():
            track, level = self.tracks[index], abs(float(self.tracks["level"][self._limited(index)]))
            pace = slope(track) * max(level, 1e-3) / max(abs(float(track["level"])), 1e-3)
            estimates.append((1 - level) / pace - LEVEL_READINGS)
        sheets = float(np.median(estimates)) * self.sheets_per_reading
        return max(int(float(f"{min(sheets, 1e6):.2g}")), 1)

    def _value(self, index: int, *, warning: bool) -> tuple[float | None, float]:
        series, comparison = self.series, self.judgement.comparison
        value = float(self.tracks["level" if warning else "worst"][index] * series.threshold[index])
        if index >= len(series.checks):
            now = comparison.table[Difference.DE76, series.patch[index]] if comparison else np.nan
            return shown(float(np.fmax(now, value))), PAPER_LIMIT
        if comparison and not warning and comparison.breached[series.checked[index]]:
            value = float(comparison.values[series.checked[index]])
        return shown(value), float(series.checks[index].limit)

    def _rules(self, owner: int, chosen: Flags) -> tuple[str, ...]:
        series = self.series
        spoilt = np.flatnonzero((self.tracks["state"] == EXPLAINED) & series.binding).tolist()
        indices = [self._limited(index) for index in np.flatnonzero(chosen).tolist()]
        indices += [index for index in spoilt if any(part.ink == owner for part in series.parts(index))]
        rules = (series.checks[index].rule if index < len(series.checks) else "paper" for index in indices)
        return tuple(sorted(set(rules), key=list(RULES).index))


def cause_of(owner: int) -> Cause:
    return "ink" if owner >= 0 else "balance" if owner == BALANCE else "substrate"


def _zone_then_size(pair: tuple[int, float]) -> tuple[int, float]:
    return pair[0], abs(pair[1])


def _key_advice(keys: list[ZoneAdvice]) -> dict[str, Any]:
    advice: dict[str, Any] = {
        "ink_change_percent": {str(zone.zone): round(zone.ink_change_percent) for zone in keys},
        "density": {str(zone.zone): round(zone.density, 2) for zone in keys if zone.density is not None},
        "de00_left": {str(zone.zone): round(zone.de00_left, 2) for zone in keys},
        "mendable": all(zone.mendable for zone in keys),
    }
    return {key: value for key, value in advice.items() if value != {}}
