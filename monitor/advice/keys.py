"""Ink-key advice by Beer-Lambert: a film h times as thick reflects R(paper) (R(solid) / R(paper))^h."""

from collections.abc import Iterable

import msgspec
import numpy as np

from monitor.arrays import Floats, Ints
from monitor.colour.density import density_weights
from monitor.colour.difference import delta_e00, delta_e76
from monitor.colour.tristimulus import lab_to_xyz, xyz_to_lab, xyz_weights
from monitor.grid import Grid
from monitor.judging.differences import Difference
from monitor.judging.judge import Comparison, Judgement
from monitor.judging.layout import NONE, PAPER_ANCHOR, Role
from monitor.judging.nearest import nearest_means

FILM_RANGE = (0.25, 4.0)  # of h: beyond it a duct is empty or flooded, and the model says little
_SEARCH_STEPS = (0.2, 0.05, 0.01)  # in log h
_DARKEST = 1e-4  # noise can take a reflectance to zero, which has no logarithm
_NO_INK = 0.05  # absorbance: a solid that reads as paper needs all the ink it can get
_PLAIN_PAPER = 0.87  # reflectance, where the strip has no paper patch

# Without spectra a colour is modelled as three dyes, which share the spectrum at these edges.
# They were chosen to suit the inks of FOGRA51 and APTEC PC10.
_DYE_GRID = Grid(400, 10, 31)
_DYE_EDGES_NM, _DYE_SOFTNESS_NM = np.array([[495.0], [565.0]]), np.array([[10.0], [20.0]])
_DYE_ROUNDS = 7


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
    if sheet.grid is not None:
        film = _Film(paper, solid, sheet.grid)
    elif sheet.space == "lab":
        film = _Film.of_dyes(lab_to_xyz(paper), lab_to_xyz(solid))
    else:
        film = _Film.of_dyes(paper, solid)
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
    densities = -np.log10(np.maximum(spectra @ density_weights(grid, judgement.job.status), _DARKEST))
    column = layout.filters[layout.ink[rows]]
    column = np.where(column == NONE, densities.argmax(axis=1), column)
    if judgement.job.relative_density:
        densities -= judgement.reading.paper_density[layout.zone[rows]]
    return np.asarray(densities[np.arange(len(rows)), column])


class _Film:
    """Solids on their papers, a row each. `h` is (..., rows)."""

    def __init__(self, paper: Floats, solid: Floats, grid: Grid) -> None:
        self._paper = np.maximum(np.where(np.isnan(paper), _PLAIN_PAPER, paper), _DARKEST)
        self._absorbance = np.log(np.maximum(solid, _DARKEST) / self._paper)
        self._weights = xyz_weights(grid)
        self._misfit: Floats | float = 1.0

    @classmethod
    def of_dyes(cls, paper_xyz: Floats, solid_xyz: Floats) -> "_Film":
        """From likely spectra. The law holds band by band: on X, Y and Z it would be off by a third."""
        paper, solid = np.split(_dye_spectra(np.concatenate([paper_xyz, solid_xyz])), 2)
        film = cls(paper, solid, _DYE_GRID)
        # An ink that is purer than the three dyes cannot be fitted exactly, and this factor makes up the
        # rest.
        film._misfit = solid_xyz / (solid @ film._weights)
        return film

    def spectra(self, h: Floats) -> Floats:
        return np.asarray(self._paper * np.exp(h[..., np.newaxis] * self._absorbance))

    def lab(self, h: Floats) -> Floats:
        return xyz_to_lab(self.spectra(h) @ self._weights * self._misfit)

    def nearest(self, target: Floats) -> Floats:
        """The h of least ΔE00: the best of a few, then parabolas through ever closer points."""
        low, high = np.log(FILM_RANGE)
        coarse = np.linspace(low, high, 9)
        log_h = coarse[self._squares(target, coarse[:, np.newaxis]).argmin(axis=0)]
        for step in _SEARCH_STEPS:
            less, same, more = self._squares(target, log_h + np.array([[-step], [0], [step]]))
            move = step * (less - more) / (2 * np.maximum(less + more - 2 * same, 1e-12))
            log_h = np.clip(log_h + np.clip(move, -2 * step, 2 * step), low, high)
        return np.where(self._absorbance.min(axis=1) > -_NO_INK, FILM_RANGE[1], np.exp(log_h))

    def _squares(self, target: Floats, log_h: Floats) -> Floats:
        return delta_e00(target, self.lab(np.exp(log_h))) ** 2


def _dye_spectra(xyz: Floats) -> Floats:
    """Smooth spectra with these colours, by Newton's method on the logarithms."""
    longer = 1 / (1 + np.exp((_DYE_EDGES_NM - _DYE_GRID.wavelengths) / _DYE_SOFTNESS_NM))
    dyes = np.stack([1 - longer[0], longer[0] - longer[1], longer[1]])
    weights = xyz_weights(_DYE_GRID)
    by_dye = (weights[:, :, np.newaxis] * dyes.T[:, np.newaxis, :]).reshape(-1, 9)
    wanted = np.log(np.maximum(np.nan_to_num(xyz, nan=100 * _PLAIN_PAPER), 100 * _DARKEST))
    amounts = np.repeat(wanted[:, 1:2] - np.log(100), 3, axis=1)
    for _ in range(_DYE_ROUNDS):
        spectra = np.exp(amounts @ dyes)
        found = spectra @ weights
        slopes = (spectra @ by_dye).reshape(-1, 3, 3) / found[:, :, np.newaxis]
        across = slopes.transpose(0, 2, 1)
        error = (wanted - np.log(found))[:, :, np.newaxis]
        step = np.linalg.solve(across @ slopes + 1e-4 * np.eye(3), across @ error)[:, :, 0]
        amounts = np.clip(amounts + np.clip(step, -1.5, 1.5), -7, 2)
    return np.where(np.isnan(xyz[:, :1]), np.nan, np.exp(amounts @ dyes))
