"""Weights for spectra on any regular grid."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats
from monitor.colour.shapes import numbers
from monitor.colour.tables import SpectralCurve
from monitor.errors import InputError
from monitor.grid import Grid


def interpolation(start_nm: float, step_nm: float, bands: int, wavelengths: Floats) -> Floats:
    """The (wavelengths, bands) matrix that reads a spectrum between its bands.

    It is the cubic Lagrange interpolation of ASTM E2022. Beyond its ends a spectrum stays as it ended,
    which adds the weights out there to the end bands, as ASTM E308 asks.
    """
    position = (wavelengths - start_nm) / step_nm
    below = np.floor(position)
    t = position - below
    shares = {
        -1: -t * (t - 1) * (t - 2) / 6,
        0: (t + 1) * (t - 1) * (t - 2) / 2,
        1: -(t + 1) * t * (t - 2) / 2,
        2: (t + 1) * t * (t - 1) / 6,
    }
    matrix = np.zeros((len(wavelengths), bands))
    for offset, share in shares.items():
        matrix[np.arange(len(t)), np.clip(below.astype(np.int64) + offset, 0, bands - 1)] += share
    return matrix


def carried_to(grid: Grid, wavelengths: Floats, weights: Floats) -> Floats:
    """Weights on `grid` that stand for `weights` at `wavelengths`."""
    return interpolation(grid.start_nm, grid.step_nm, grid.bands, wavelengths).T @ weights


def table_weights(grid: Grid, curves: Iterable[SpectralCurve]) -> Floats:
    """A column of weights on `grid` for each published curve."""
    return np.column_stack([carried_to(grid, curve.wavelengths, np.array(curve.values)) for curve in curves])


def tabulated_step(grid: Grid) -> int | None:
    """10 or 20 if the standards publish weights for the bands of `grid`."""
    return next((step for step in (10, 20) if grid.step_nm == step and grid.start_nm % step == 0), None)


def on_grid(spectra: ArrayLike, start_nm: float, step_nm: float) -> tuple[Floats, Grid]:
    array = numbers(spectra, "spectra")
    if not array.ndim:
        raise InputError("spectra must have the shape (..., bands), found a single number")
    return array, Grid(float(start_nm), float(step_nm), array.shape[-1])
