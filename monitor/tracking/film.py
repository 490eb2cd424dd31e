"""Beer-Lambert's law: a film h times as thick reflects R(paper) (R(solid) / R(paper))^h."""

import numpy as np

from monitor.arrays import Floats
from monitor.colour.difference import delta_e00
from monitor.colour.tristimulus import lab_to_xyz, xyz_to_lab, xyz_weights
from monitor.grid import Grid
from monitor.judging.sheet import Sheet

FILM_RANGE = (0.25, 4.0)  # of h: beyond it a duct is empty or flooded, and the model says little
_SEARCH_STEPS = (0.2, 0.05, 0.01)  # in log h
DARKEST = 1e-4  # noise can take a reflectance to zero, which has no logarithm
_NO_INK = 0.05  # absorbance: a solid that reads as paper needs all the ink it can get
PLAIN_PAPER = 0.87  # reflectance, where the strip has no paper patch

# Without spectra a colour is modelled as three dyes, which share the spectrum at these edges.
# They were chosen to suit the inks of FOGRA51 and APTEC PC10.
_DYE_GRID = Grid(400, 10, 31)
_DYE_EDGES_NM, _DYE_SOFTNESS_NM = np.array([[495.0], [565.0]]), np.array([[10.0], [20.0]])
_DYE_ROUNDS = 7


class Film:
    """Solids on their papers, a row each. `h` is (..., rows)."""

    def __init__(self, paper: Floats, solid: Floats, grid: Grid) -> None:
        self._paper = np.maximum(np.where(np.isnan(paper), PLAIN_PAPER, paper), DARKEST)
        self._absorbance = np.log(np.maximum(solid, DARKEST) / self._paper)
        self._weights = xyz_weights(grid)
        self._misfit: Floats | float = 1.0

    @classmethod
    def on(cls, sheet: Sheet, paper: Floats, solid: Floats) -> "Film":
        """From readings in the sheet's own space."""
        if sheet.grid is not None:
            return cls(paper, solid, sheet.grid)
        if sheet.space == "lab":
            return cls.of_dyes(lab_to_xyz(paper), lab_to_xyz(solid))
        return cls.of_dyes(paper, solid)

    @classmethod
    def of_dyes(cls, paper_xyz: Floats, solid_xyz: Floats) -> "Film":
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
    wanted = np.log(np.maximum(np.nan_to_num(xyz, nan=100 * PLAIN_PAPER), 100 * DARKEST))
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
