"""Zones in which an ink seems not to print. They are only ever proposed: an empty duct looks the same."""

import numpy as np

from monitor.arrays import L_STAR, Flags
from monitor.judging.layout import Role
from monitor.judging.reading import Reading
from monitor.judging.zones_in_use import ALL, ZonesInUse

_STARVED = 0.5  # of the distance from the paper that the ink's strongest solid has
_ALIKE = 12.0  # in L*, a* and b*. Beside the sheet, the head sees the same cylinder in place of every patch.


def starved_zones(reading: Reading) -> dict[str, list[int]]:
    """Of those in use. Zones that lie off the sheet, or that no ink reaches, are given under `ALL`."""
    layout, lab, zones = reading.layout, reading.lab, reading.layout.strip.zones
    blank = _blank(reading)
    papers = lab[(layout.role == Role.PAPER) & reading.read & ~blank]
    starved = {ALL: np.unique(zones[blank]).tolist()}
    for ink in layout.strip.inks if len(papers) else ():
        rows = layout.rows(Role.SOLID, ink)
        rows = rows[reading.read[rows] & ~blank[rows]]
        depths = np.linalg.norm(lab[rows] - papers[papers[:, L_STAR].argmax()], axis=1)
        inked = zones[rows[depths >= _STARVED * depths.max(initial=0)]]
        starved[ink] = np.setdiff1d(zones[rows], inked).tolist()
    by_ink = [set(own) for ink, own in starved.items() if ink != ALL]
    unreached = set.intersection(*by_ink) if len(by_ink) > 1 else set()
    starved = {
        ink: sorted(set(own) | unreached if ink == ALL else set(own) - unreached)
        for ink, own in starved.items()
    }
    return {ink: own for ink, own in starved.items() if own}


def without(reading: Reading, starved: dict[str, list[int]]) -> ZonesInUse:
    """The job's zones, less the starved ones."""
    now, by_ink = reading.job.zones_in_use, []
    for ink in (ALL, *reading.layout.strip.inks):
        own = now.of_ink(ink)
        left = set(range(1, reading.layout.zones + 1) if own is None else own)
        zones = tuple(sorted(left.difference(starved.get(ALL, ()), starved.get(ink, ()))))
        by_ink.append((ink, zones))
    return ZonesInUse(tuple(each for each in by_ink if each is by_ink[0] or each[1] != by_ink[0][1]))


def _blank(reading: Reading) -> Flags:
    """The patches of the zones in which nothing was read, or in which different solids all read alike."""
    layout, blank = reading.layout, np.zeros(len(reading.read), dtype=np.bool_)
    for zone in np.unique(layout.zone[layout.in_use]).tolist():
        own = layout.in_use & (layout.zone == zone)
        read = own & reading.read
        has_solids = len(np.unique(layout.ink[read & (layout.role == Role.SOLID)])) > 1
        blank[own] = not read.any() or (has_solids and np.ptp(reading.lab[read], axis=0).max() < _ALIKE)
    return blank if not blank[layout.in_use].all() else np.zeros_like(blank)
