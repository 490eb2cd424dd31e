"""Spectra to XYZ and CIELAB for the 2 degree observer, by ISO 13655. Y of the perfect white is 100."""

from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats
from monitor.colour import tables
from monitor.colour.kernel import inlined, kernel
from monitor.colour.sampling import carried_to, interpolation, on_grid, table_weights, tabulated_step
from monitor.colour.shapes import finite, kernel_rows, numbers, triples
from monitor.errors import InputError, did_you_mean
from monitor.grid import Grid

Illuminant: TypeAlias = Literal["D50", "D65", "A"]

WHITE = (96.422, 100.0, 82.521)
WHITES = {"D50": WHITE, "D65": (95.047, 100.0, 108.883), "A": (109.850, 100.0, 35.585)}

_KNEE = 6 / 29  # where CIE's f turns from a line into the cube root
_SLOPE = 841 / 108
_OFFSET = 4 / 29


@lru_cache(maxsize=64)
def xyz_weights(grid: Grid, illuminant: str = "D50") -> Floats:
    """(bands, 3), read-only: ASTM E308 Table 5 where it has the grid, else computed by ASTM E2022."""
    if illuminant not in WHITES:
        raise InputError(f"unknown illuminant {illuminant!r}; {did_you_mean(illuminant, WHITES)}")
    step = tabulated_step(grid)
    if step and illuminant == "D50":
        weights = table_weights(grid, (tables.D50_WEIGHTS[component, step] for component in "XYZ"))
    else:
        # These are closer together than the bands of any grid, so that every band gets a weight.
        fine_nm = np.arange(360.0, 780.1, 0.25)
        weights = carried_to(grid, fine_nm, _observer(fine_nm) * _power(illuminant, fine_nm)[:, None])
        weights *= WHITES[illuminant] / weights.sum(axis=0)
    weights.flags.writeable = False
    return weights


def _observer(wavelengths: Floats) -> Floats:
    columns = []
    for start_nm, step_nm, values in tables.OBSERVER.values():
        padded = np.pad(values, 1)
        columns.append(interpolation(start_nm - step_nm, step_nm, len(padded), wavelengths) @ padded)
    return np.column_stack(columns)


def _power(illuminant: str, wavelengths: Floats) -> Floats:
    if illuminant == "A":  # Planck's law, with the constants of the CIE's definition
        return (560 / wavelengths) ** 5 / np.expm1(1.435e7 / (2848 * wavelengths))
    daylight = tables.DAYLIGHT[illuminant]
    return np.interp(wavelengths, daylight.wavelengths, daylight.values)


def spectra_to_xyz(spectra: ArrayLike, start_nm: float, step_nm: float, illuminant: str = "D50") -> Floats:
    """XYZ (..., 3) of reflectance spectra (..., bands), in which 1.0 is 100 %."""
    array, grid = on_grid(spectra, start_nm, step_nm)
    with np.errstate(invalid="ignore"):
        return finite(array @ xyz_weights(grid, illuminant))


def spectra_to_lab(spectra: ArrayLike, start_nm: float, step_nm: float, illuminant: str = "D50") -> Floats:
    """Lab (..., 3) of reflectance spectra (..., bands), relative to the illuminant's own white."""
    return xyz_to_lab(spectra_to_xyz(spectra, start_nm, step_nm, illuminant), WHITES[illuminant])


def xyz_to_lab(xyz: ArrayLike, white: ArrayLike = WHITE) -> Floats:
    """Lab (..., 3) of XYZ (..., 3)."""
    shape, (rows,) = kernel_rows(xyz=xyz)
    lab = np.empty_like(rows)
    xn, yn, zn = _checked_white(white)
    _lab_rows(rows, xn, yn, zn, lab)
    return lab.reshape(*shape, 3)


def lab_to_xyz(lab: ArrayLike, white: ArrayLike = WHITE) -> Floats:
    """XYZ (..., 3) of Lab (..., 3)."""
    array = finite(triples(lab, "lab"))
    fy = (array[..., 0] + 16) / 116
    f = np.stack([fy + array[..., 1] / 500, fy, fy - array[..., 2] / 200], axis=-1)
    return np.where(f > _KNEE, f * f * f, (f - _OFFSET) / _SLOPE) * _checked_white(white)


def _checked_white(white: ArrayLike) -> tuple[float, ...]:
    if white is WHITE:
        return WHITE
    array = numbers(white, "the white")
    if array.shape != (3,) or not np.all(np.isfinite(array) & (array > 0)):
        raise InputError("the white must be one X, Y and Z, each above 0")
    return tuple(array.tolist())


@inlined
def lab_f(ratio: float) -> float:
    """CIE's f of X/Xn, Y/Yn or Z/Zn. It calls no libm, which would keep a loop from being vectorised."""
    # A third of the exponent, negated, is within 4 % of ratio^(-1/3); each step raises the error to the 4th.
    third = ((np.float64(ratio).view(np.int64) >> 32 & 0x7FFFFFFF) * 0x55555556) >> 32
    r = np.int64((0x553EF0FF - third) << 32).view(np.float64)
    for _ in range(2):
        error = 1 - ratio * r * r * r
        r += r * error * (1 / 3 + error * (2 / 9 + error * (14 / 81)))
    f: float = ratio * r * r if ratio > _KNEE**3 else _SLOPE * ratio + _OFFSET
    # Adding zero times a value turns an infinity into NaN.
    return f + 0 * ratio


@kernel
def _lab_rows(xyz: Floats, xn: float, yn: float, zn: float, lab: Floats) -> None:
    source, out = xyz.ravel(), lab.ravel()  # flat, so that the compiler knows the stride
    for row in range(len(xyz)):
        x, y, z = np.uint64(3 * row), np.uint64(3 * row + 1), np.uint64(3 * row + 2)
        fx, fy, fz = lab_f(source[x] * (1 / xn)), lab_f(source[y] * (1 / yn)), lab_f(source[z] * (1 / zn))
        out[x], out[y], out[z] = 116 * fy - 16, 500 * (fx - fy), 200 * (fy - fz)
