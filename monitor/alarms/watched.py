"""The values that are watched on a strip once it has an OK sheet, compiled into arrays."""

from enum import IntEnum

import numpy as np

from monitor.arrays import Flags, Floats, Ints
from monitor.judging.checklist import Checklist
from monitor.judging.differences import Difference
from monitor.judging.layout import NONE, Role
from monitor.judging.rules import Check
from monitor.standards.tolerances import RULES
from monitor.tracking.tuning import TUNING

_GREY_MEANS = (Difference.GREY_MEAN_L, Difference.GREY_MEAN_CH)
_PAPER_CODE, _LIGHT_CODE, _CODES = 30, 31, 32  # beside those of Difference


class Part(IntEnum):
    SOLID = 0
    TINT = 1
    OVERPRINT = 2
    SPREAD = 3
    GREY = 4
    PAPER = 5
    LIGHT = 6


_PARTS = {"solids": Part.SOLID, "tints": Part.TINT, "overprints": Part.OVERPRINT, "paper": Part.PAPER}


class Watched:
    """Arrays have an entry for each of the job's checks, for each paper patch, and for stray light."""

    def __init__(self, checklist: Checklist) -> None:
        self.checklist, layout = checklist, checklist.layout
        marked = zip(checklist.checks, checklist.informative, strict=True)
        chosen = np.flatnonzero([_is_watched(check, informative) for check, informative in marked])
        self.checks = [checklist.checks[index] for index in chosen]
        self.cell: Ints = checklist.cell[chosen]
        self.papers = layout.rows(Role.PAPER)

        def column(own: object, paper: object, light: object) -> np.ndarray:
            return np.concatenate(
                [np.asarray(own), np.broadcast_to(np.asarray(paper), len(self.papers)), [light]]
            )

        self.part: Ints = column([*map(_part, self.checks)], Part.PAPER, Part.LIGHT).astype(np.int64)
        self.patch: Ints = column(checklist.patch[chosen], self.papers, 0)
        self.threshold: Floats = column(checklist.threshold[chosen], TUNING.paper_limit, 1.0)
        self.binding: Flags = column(
            ~checklist.informative[chosen], False, False
        )  # Its breach fails the sheet.
        self.code: Ints = self.patch * _CODES + column(checklist.difference[chosen], _PAPER_CODE, _LIGHT_CODE)
        self.zone: Ints = layout.zone[self.patch]
        self.ink: Ints = np.where(self.part <= Part.OVERPRINT, layout.ink[self.patch], NONE)
        self.solids, self.tints, self.overprints, self.spreads, self.greys, self.paper, self.light = (
            self.part == part for part in Part
        )
        self.own: Flags = self.solids | self.tints  # No other ink can spoil these.
        self.joint: Flags = self.overprints | self.spreads | self.greys
        # Values of one kind are the same check on patches that are printed alike. A zone may have several.
        kinds = np.column_stack([self.code % _CODES, self.ink, layout.nominal[self.patch]])
        self.kind: Ints = np.unique(kinds, axis=0, return_inverse=True)[1].reshape(-1)
        places = self.kind * layout.zones + self.zone
        self.repeated: Flags = self.own & (np.bincount(places)[places] > 1)
        self.about = np.array(
            [RULES[check.rule].about for check in self.checks] + ["paper"] * (len(self.papers) + 1)
        )

    def rule(self, index: int) -> str:
        return self.checks[index].rule if index < len(self.checks) else "paper"

    def limit(self, index: int) -> float:
        return float(self.checks[index].limit) if index < len(self.checks) else round(TUNING.paper_limit, 2)

    def zones_of(self, chosen: Flags) -> Flags:
        zones = np.zeros(self.checklist.layout.zones, dtype=np.bool_)
        zones[self.zone[chosen]] = True
        return zones


def _part(check: Check) -> Part:
    return _PARTS.get(RULES[check.rule].about, Part.SPREAD if check.rule == "spread" else Part.GREY)


def _is_watched(check: Check, informative: bool) -> bool:
    """An informative limit raises no alarm, but for trapping and grey, which no standard limits."""
    return not informative or (check.rule in ("trap", "grey") and check.difference not in _GREY_MEANS)
