"""Plausible reflectance spectra for given Lab values. They are made up, not measured."""

import numpy as np

from monitor.arrays import Floats, Lab
from monitor.colour.tristimulus import spectra_to_lab
from monitor.grid import Grid

SURFACE = 0.012  # what the top of an ink film reflects, however thick it is

# The outline of each pigment, as (nm, share of the paper's reflectance). The fit does the rest.
_OUTLINES = {
    "C": ((380, 0.3), (460, 0.76), (500, 0.7), (540, 0.33), (580, 0.06), (620, 0.035), (730, 0.06)),
    "M": ((380, 0.25), (440, 0.24), (500, 0.08), (570, 0.025), (590, 0.2), (610, 0.7), (640, 0.92)),
    "Y": ((380, 0.1), (440, 0.04), (480, 0.08), (500, 0.36), (520, 0.78), (560, 0.9), (730, 0.95)),
    "K": ((380, 0.025), (560, 0.02), (730, 0.026)),
}
_PAPER_OUTLINE = ((380, 0.55), (410, 0.72), (435, 0.92), (480, 0.88), (600, 0.88), (730, 0.92))
_BRIGHTEST_PAPER = 1.2
_BUMP_NM = np.arange(400.0, 701.0, 30.0)
_BUMP_WIDTH_NM = 40.0
_STEPS = 40


def lab_of(spectra: Floats, grid: Grid) -> Floats:
    return spectra_to_lab(spectra, grid.start_nm, grid.step_nm)


def paper_spectrum(lab: Lab, grid: Grid) -> Floats:
    return fit(_outline(_PAPER_OUTLINE, grid), lab, np.full(grid.bands, _BRIGHTEST_PAPER), grid)


def ink_spectrum(ink: str, lab: Lab, paper: Floats, grid: Grid) -> Floats:
    share = _outline(_OUTLINES[ink], grid) if ink in _OUTLINES else 0.3
    return fit(paper * share, lab, paper, grid)


def overprint_spectrum(paper: Floats, solids: list[Floats]) -> Floats:
    """Each film filters the light that gets past the surface."""
    body = np.maximum(paper - SURFACE, 1e-3)
    passed = np.prod([np.maximum(solid - SURFACE, 0) / body for solid in solids], axis=0)
    return np.asarray(SURFACE + body * passed)


def fit(start: Floats, lab: Lab, ceiling: Floats, grid: Grid) -> Floats:
    """Bend `start` smoothly, and as little as will do, until it has this colour or comes no nearer."""
    bumps = np.exp(-0.5 * ((grid.wavelengths - _BUMP_NM[:, None]) / _BUMP_WIDTH_NM) ** 2)
    bumps /= bumps.sum(axis=0)
    floor = SURFACE / 3
    share = np.clip((start - floor) / (ceiling - floor), 1e-3, 1 - 1e-3)
    logit = np.log(share / (1 - share))

    def spectrum(logit: Floats) -> Floats:
        return np.asarray(floor + (ceiling - floor) / (1 + np.exp(-logit)))

    for _ in range(_STEPS):
        here = lab_of(spectrum(logit), grid)
        if np.abs(here - lab).max() < 1e-4:
            break
        slopes = (lab_of(spectrum(logit + 1e-4 * bumps), grid) - here) / 1e-4
        step = np.linalg.lstsq(slopes.T, lab - here)[0]
        logit += step / max(1.0, np.abs(step).max()) @ bumps
    return spectrum(logit)


def _outline(points: tuple[tuple[float, float], ...], grid: Grid) -> Floats:
    nm, share = np.transpose(points)
    smoothed = [np.interp(grid.wavelengths + shift, nm, np.log(share)) for shift in (-10, 0, 0, 10)]
    return np.asarray(np.exp(np.mean(smoothed, axis=0)))
