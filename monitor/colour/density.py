"""Status densities from spectra, by ISO 5-3."""

from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats
from monitor.colour import tables
from monitor.colour.sampling import on_grid, table_weights, tabulated_step
from monitor.colour.shapes import common_shape, numbers
from monitor.errors import InputError, did_you_mean
from monitor.grid import Grid

DensityStatus: TypeAlias = Literal["E", "T", "I"]

FILTERS = ("C", "M", "Y", "K")  # each named for the ink that it reads: red, green, blue, visual
_CURVES = {
    "E": ("red", "green", "E blue", "visual"),
    "T": ("red", "green", "T blue", "visual"),
    "I": ("I red", "I green", "I blue", "visual"),
}


@lru_cache(maxsize=64)
def density_weights(grid: Grid, status: DensityStatus = "E") -> Floats:
    """(bands, 4), read-only, in the order of FILTERS; each column sums to 1."""
    if status not in _CURVES:
        raise InputError(f"unknown density status {status!r}; {did_you_mean(status, _CURVES)}")
    step = tabulated_step(grid) or 10
    weights = table_weights(grid, (tables.DENSITY_WEIGHTS[name, step] for name in _CURVES[status]))
    weights /= weights.sum(axis=0)
    weights.flags.writeable = False
    return weights


def density(
    spectra: ArrayLike,
    start_nm: float,
    step_nm: float,
    status: DensityStatus = "E",
    paper: ArrayLike | None = None,
) -> Floats:
    """C, M, Y, K densities (..., 4) of spectra (..., bands): absolute, or less the `paper` spectrum's."""
    array, grid = on_grid(spectra, start_nm, step_nm)
    weights = density_weights(grid, status)
    if paper is None:
        return _absolute(array, weights)
    white = numbers(paper, "paper")
    if white.shape[-1:] != (grid.bands,):
        raise InputError(f"paper must have the {grid.bands} bands of the spectra, found {white.shape}")
    common_shape(array, white)
    return _absolute(array, weights) - _absolute(white, weights)


def _absolute(spectra: Floats, weights: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        reflected = spectra @ weights
    return -np.log10(np.where((reflected > 0) & (reflected < np.inf), reflected, np.nan))
