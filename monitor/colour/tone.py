"""Tone values: where a tint lies between the paper (0) and the solid (100).

Formula numbers are those of Sevryugin's survey of tone value in the graphic arts standards (2026).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats, Lab
from monitor.colour.density import FILTERS, DensityStatus, density_weights
from monitor.colour.difference import delta_e00, delta_e76
from monitor.colour.kernel import inlined, kernel
from monitor.colour.sampling import interpolation
from monitor.colour.shapes import common_shape, finite, kernel_rows, numbers, ratio
from monitor.colour.tristimulus import lab_to_xyz, xyz_to_lab, xyz_weights
from monitor.errors import InputError, did_you_mean
from monitor.grid import Grid
from monitor.tone_methods import DISTANCE_METHODS, SPECTRAL_METHODS, TONE_METHODS, ToneMethod

LEAST_CONTRAST = 2.0  # a solid nearer the paper than this, in V or Lab units, is not printing
LEAST_ABSORPTION = 0.03  # the same in one channel, as a share of what the paper reflects there
LEAST_LIGHTNESS_SHARE = 0.2  # of the solid's ΔE*ab from the paper; yellow has under 0.1
LARGEST_DE00_STEP = 10.0  # ΔE00 is a measure of small differences only

_NARROW_BANDS_NM = np.array([640.0, 530.0, 420.0, 460.0])  # in the order of FILTERS
_SPOT_BANDS_NM = (400, 700)  # outside these, readings are noisy and the eye is blind
# From X, Y, Z to the channels of C, M, Y, K. Cyan's X - 0.55 Z takes the blue lobe out of X.
_COLORIMETRIC = np.array([[1, 0, 0, 0], [0, 1, 0, 1], [-0.55, 0, 1, 0]])


def ctv(tint_lab: ArrayLike, paper_lab: ArrayLike, solid_lab: ArrayLike) -> Floats:
    """Colour tone value in percent (T/GDPRA 001-2024, ISO 20654): three of (..., 3) give (...)."""
    shape, (tint, paper, solid) = kernel_rows(tint_lab=tint_lab, paper_lab=paper_lab, solid_lab=solid_lab)
    out = np.empty(len(tint))
    _ctv_rows(tint, paper, solid, out)
    return out.reshape(shape)[()]


@inlined
def _squared_v_distance(lab: Lab, paper: Lab) -> float:
    vy = lab[0] - paper[0]
    vx = vy + 116 / 500 * (lab[1] - paper[1])
    vz = vy - 116 / 200 * (lab[2] - paper[2])
    return vx * vx + vy * vy + vz * vz


@inlined
def ctv_of(tint: Lab, paper: Lab, solid: Lab) -> float:
    """One patch's CTV, for kernels. NaN where the solid cannot be told from the paper."""
    part, whole = _squared_v_distance(tint, paper), _squared_v_distance(solid, paper)
    usable = (whole >= LEAST_CONTRAST**2) & (part + whole < math.inf)
    return 100 * math.sqrt(part / whole) if usable else math.nan


@kernel
def _ctv_rows(t: Floats, p: Floats, s: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = ctv_of((t[i, 0], t[i, 1], t[i, 2]), (p[i, 0], p[i, 1], p[i, 2]), (s[i, 0], s[i, 1], s[i, 2]))


@dataclass(frozen=True)
class _Ramp:
    """One ink's readings. Each array is (3, k, width), and unpacks into tints, papers and solids."""

    ink: str | None
    values: Floats
    nominal: Floats
    space: str
    grid: Grid | None

    @cached_property
    def xyz(self) -> Floats:
        if self.grid:
            return self.values @ xyz_weights(self.grid)
        return self.values if self.space == "xyz" else lab_to_xyz(self.values)

    @cached_property
    def lab(self) -> Floats:
        return self.values if self.space == "lab" else xyz_to_lab(self.xyz)

    def own_channel(self, channels: Floats) -> Floats:
        """(3, k): a process ink's own channel of C, M, Y, K; for a spot ink, the one that it absorbs most."""
        if self.ink in FILTERS:
            return channels[..., FILTERS.index(self.ink)]
        _, paper, solid = channels
        passed = np.nansum(ratio(solid, paper, least_whole=1e-3), axis=0)
        return channels[..., np.argmin(passed)]


def tone_values(
    method: ToneMethod,
    ink: str | None,
    tints: ArrayLike,
    paper: ArrayLike,
    solid: ArrayLike,
    *,
    nominal: ArrayLike,
    space: Literal["spectra", "xyz", "lab"],
    grid: Grid | None = None,
    status: DensityStatus = "E",
    n: float = 2.0,
) -> Floats:
    """The tone values (k,) of `tints` (k, width), in percent; NaN where `method` does not apply.

    `paper` and `solid` have a row for each tint, or one for all. `ink` is None for an overprint or grey ramp.
    The path methods take the tints as one ramp, ordered by `nominal`. `n` is Yule and Nielsen's factor.
    """
    if method not in TONE_METHODS:
        raise InputError(f"unknown tone value {method!r}; {did_you_mean(method, TONE_METHODS)}")
    if not 0 < n < math.inf:
        raise InputError(f"the Yule-Nielsen factor is {n:g}; expected a number above 0")
    ramp = _ramp(ink, (tints, paper, solid), nominal, space, grid)
    if not len(ramp.nominal) or (ink is None and method not in DISTANCE_METHODS):
        return np.full(len(ramp.nominal), np.nan)
    if method not in SPECTRAL_METHODS:
        return _FROM_COLOUR[method](ramp)
    if ramp.grid is None:
        return np.full(len(ramp.nominal), np.nan)
    if method == "narrowband":
        return _narrowband(ramp, ramp.grid)
    reflected = ramp.own_channel(ramp.values @ density_weights(ramp.grid, status))
    exponent = 1 / n if method == "yule_nielsen" else 1.0
    return _absorption(np.where(reflected > 0, reflected, np.nan), exponent)


def _ramp(
    ink: str | None, readings: tuple[ArrayLike, ...], nominal: ArrayLike, space: str, grid: Grid | None
) -> _Ramp:
    if space not in ("spectra", "xyz", "lab"):
        raise InputError(f"unknown space {space!r}; expected spectra, xyz or lab")
    if (space == "spectra") != (grid is not None):
        raise InputError("spectra, and only spectra, come with a wavelength grid")
    tones = numbers(nominal, "nominal")
    arrays = [numbers(rows, "the readings") for rows in readings]
    shape = (tones.size, grid.bands if grid else 3)
    if tones.ndim != 1 or common_shape(*arrays) != shape or any(a.shape[-1:] != shape[1:] for a in arrays):
        found = ", ".join(str(array.shape) for array in arrays)
        raise InputError(
            f"expected {shape[0]} rows of {shape[1]} values, a row a nominal tone; found {found}"
        )
    return _Ramp(ink, finite(np.stack(np.broadcast_arrays(*arrays))), tones, space, grid)


def _absorption(reflected: Floats, exponent: float = 1.0) -> Floats:
    """What the tint takes from the paper's light against what the solid takes: 1.2, 1.3, 1.4, 1.6, 2.7."""
    _, paper, solid = reflected
    printing = paper - solid > LEAST_ABSORPTION * np.abs(paper)
    tint, paper, solid = reflected**exponent
    return ratio(paper - tint, np.where(printing, paper - solid, np.nan), least_whole=1e-12)


def _narrowband(ramp: _Ramp, grid: Grid) -> Floats:
    if ramp.ink in FILTERS:
        channels = ramp.values @ interpolation(grid.start_nm, grid.step_nm, grid.bands, _NARROW_BANDS_NM).T
    else:
        low, high = _SPOT_BANDS_NM
        channels = ramp.values[..., (grid.wavelengths >= low) & (grid.wavelengths <= high)]
    return _absorption(ramp.own_channel(channels))


def _where_dark(ramp: _Ramp, tones: Floats) -> Floats:
    """Keep `tones` only for an ink that differs from the paper in lightness, and not in colour alone."""
    _, paper, solid = ramp.lab
    darkening = paper[:, 0] - solid[:, 0]
    return np.where(darkening >= LEAST_LIGHTNESS_SHARE * delta_e76(paper, solid), tones, np.nan)


def _lightness(ramp: _Ramp) -> Floats:
    tint, paper, solid = ramp.lab[..., 0]
    return _where_dark(ramp, ratio(paper - tint, paper - solid, LEAST_CONTRAST))


def _distance(points: Floats) -> Floats:
    """The tint's distance from the paper against the solid's, in any space: 2.9, 2.10."""
    tint, paper, solid = points
    return ratio(
        np.linalg.norm(tint - paper, axis=-1), np.linalg.norm(solid - paper, axis=-1), LEAST_CONTRAST
    )


def _lightness_chroma(ramp: _Ramp) -> Floats:
    lab = ramp.lab
    return _distance(np.stack([lab[..., 0], np.hypot(lab[..., 1], lab[..., 2])], axis=-1))


def _path(
    ramp: _Ramp,
    difference: Callable[[Floats, Floats], Floats],
    steps: tuple[Floats, Floats],
    largest_step: float = math.inf,
) -> Floats:
    """The way from the paper to each tint against the way on to the solid, through `steps`: 2.11 to 2.13."""
    tint, paper, solid = ramp.lab
    tones, colours = steps
    # The first and last stops are left for each tint's own paper and solid.
    stops = np.vstack([np.zeros(3), colours, np.zeros(3)])
    links = difference(colours[:-1], colours[1:])
    walked = np.concatenate([[0.0, 0.0], np.cumsum(links), [0.0]])  # from the first step to each stop
    below = np.searchsorted(tones, ramp.nominal, side="left")
    above = np.searchsorted(tones, ramp.nominal, side="right") + 1
    has_below, has_above = below > 0, above <= len(tones)
    legs = [
        np.where(has_below, difference(paper, stops[1]), 0.0),
        difference(np.where(has_below[:, None], stops[below], paper), tint),
        difference(tint, np.where(has_above[:, None], stops[above], solid)),
        np.where(has_above, difference(stops[-2], solid), 0.0),
    ]
    before = legs[0] + walked[below] + legs[1]
    after = legs[2] + np.where(has_above, links.sum() - walked[above], 0.0) + legs[3]
    applies = np.maximum(np.max(legs, axis=0), links.max(initial=0.0)) <= largest_step
    applies &= (delta_e76(paper, solid) >= LEAST_CONTRAST) & np.isfinite(ramp.nominal)
    return ratio(before, np.where(applies, before + after, np.nan), least_whole=1e-12)


def _steps(ramp: _Ramp) -> tuple[Floats, Floats]:
    """The tones between paper and solid that were read, rising, and the mean colour of each."""
    tints = ramp.lab[0]
    read = np.isfinite(tints).all(axis=1) & (ramp.nominal > 0) & (ramp.nominal < 100)
    tones, step, counts = np.unique(ramp.nominal[read], return_inverse=True, return_counts=True)
    sums = np.zeros((len(tones), 3))
    np.add.at(sums, step, tints[read])
    return tones, sums / counts[:, None]


_NO_STEPS = (np.empty(0), np.empty((0, 3)))
_FROM_COLOUR: dict[ToneMethod, Callable[[_Ramp], Floats]] = {
    "ctv": lambda ramp: ctv(*ramp.lab),
    "colorimetric": lambda ramp: _absorption(ramp.own_channel(ramp.xyz @ _COLORIMETRIC)),
    "luminance": lambda ramp: _where_dark(ramp, _absorption(ramp.xyz[..., 1])),
    "lightness": _lightness,
    "xyz": lambda ramp: _distance(ramp.xyz),
    "lightness_chroma": _lightness_chroma,
    "de76": lambda ramp: _distance(ramp.lab),
    "de76_linearity": lambda ramp: _path(ramp, delta_e76, _NO_STEPS),
    "de76_path": lambda ramp: _path(ramp, delta_e76, _steps(ramp)),
    "de00_path": lambda ramp: _path(ramp, delta_e00, _steps(ramp), LARGEST_DE00_STEP),
}
