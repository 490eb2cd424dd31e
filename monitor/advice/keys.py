"""How far one sheet's film is from the best one, zone by zone. moves.py allows for the ink train as well."""

from collections.abc import Iterable

import msgspec
import numpy as np

from monitor.arrays import Floats, Ints
from monitor.colour.density import density_weights
from monitor.colour.difference import delta_e00, delta_e76
from monitor.judging.differences import Difference
from monitor.judging.judge import Comparison, Judgement
from monitor.judging.layout import NONE, PAPER_ANCHOR, Role
from monitor.judging.nearest import nearest_means
from monitor.tracking.film import DARKEST, Film


class ZoneAdvice(msgspec.Struct, frozen=True):
    zone: int
    ink_change_percent: float  # of the film that is printing now
    density: float | None  # to reach; None without spectra
    de00_left: float
    mendable: bool  # what is left is within tolerance


def key_advice(judgement: Judgement, inks: Iterable[str] | None = None) -> dict[str, list[ZoneAdvice]]:
    """For each zone where an ink's solid was read, the film that comes nearest the aim or the OK sheet."""
    if (comparison := judgement.comparison) is None:
        return {}
    layout, names = judgement.layout, judgement.layout.strip.inks
    wanted = np.isin(np.array(names, dtype=object), list(names if inks is None else inks))
    aims = comparison.checklist.reference.lab
    known = np.isfinite(judgement.reading.anchors).all(axis=1) & np.isfinite(aims[:, 0])
    rows = np.flatnonzero((layout.role == Role.SOLID) & known)
    rows = rows[wanted[layout.ink[rows]]]
    if not len(rows):
        return {}
    rows = rows[np.unique(layout.ink[rows] * layout.zones + layout.zone[rows], return_index=True)[1]]
    advice: dict[str, list[ZoneAdvice]] = {}
    for ink, zone in zip(layout.ink[rows].tolist(), _advise(judgement, comparison, rows), strict=True):
        if np.isfinite(zone.ink_change_percent + zone.de00_left):
            advice.setdefault(names[ink], []).append(zone)
    return advice


def _advise(judgement: Judgement, comparison: Comparison, rows: Ints) -> list[ZoneAdvice]:
    """`rows` has one solid for each ink and zone."""
    layout, sheet = judgement.layout, judgement.sheet
    anchor, zone = layout.anchor[rows], layout.zone[rows]
    aims, nearest = comparison.checklist.reference.lab.copy(), judgement.reading.nearest()
    target = nearest_means(aims, layout.anchor, layout.zone, len(nearest), layout.zones)[anchor, zone]
    paper, solid = nearest[PAPER_ANCHOR, zone], nearest[anchor, zone]
    film = Film.on(sheet, paper, solid)
    h = film.nearest(target)
    lab = film.lab(h)
    left = delta_e00(target, lab)
    mendable = (left < _thresholds(comparison, Difference.DE00)[rows]) & (
        delta_e76(target, lab) < _thresholds(comparison, Difference.DE76)[rows]
    )
    columns = (zone + 1, 100 * (h - 1), _densities(judgement, film.spectra(h), rows), left, mendable)
    return [
        ZoneAdvice(number, change, density if density == density else None, de00, within)
        for number, change, density, de00, within in zip(
            *(column.tolist() for column in columns), strict=True
        )
    ]


def _thresholds(comparison: Comparison, difference: Difference) -> Floats:
    checklist = comparison.checklist
    by_patch, chosen = np.full(len(checklist.layout.role), np.inf), checklist.difference == difference
    by_patch[checklist.patch[chosen]] = checklist.threshold[chosen]
    return by_patch


def _densities(judgement: Judgement, spectra: Floats, rows: Ints) -> Floats:
    """Through each ink's own filter, as the job shows density."""
    grid, layout = judgement.sheet.grid, judgement.layout
    if grid is None:
        return np.full(len(rows), np.nan)
    densities = -np.log10(np.maximum(spectra @ density_weights(grid, judgement.job.status), DARKEST))
    column = layout.filters[layout.ink[rows]]
    column = np.where(column == NONE, densities.argmax(axis=1), column)
    if judgement.job.relative_density:
        densities -= judgement.reading.paper_density[layout.zone[rows]]
    return np.asarray(densities[np.arange(len(rows)), column])
