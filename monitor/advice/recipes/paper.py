"""The paper's method just as it is printed, and Allen's beside it."""

import msgspec
import numpy as np

from monitor.advice.recipes.library import InkLibrary, resample
from monitor.advice.recipes.target import Target
from monitor.arrays import Floats
from monitor.colour import delta_e76, lab_to_xyz
from monitor.colour.tristimulus import xyz_weights
from monitor.grid import Grid

_CORRECTIONS = 5  # the most that the paper needed
_EVERY_NM = Grid(380.0, 1.0, 401)


class Trace(msgspec.Struct, frozen=True):
    inks: dict[str, float]  # after the last correction
    de76: list[float]  # of the first recipe, then after each correction


def first_recipes(
    library: InkLibrary, target: Target, columns: Floats, weights: Floats | None = None
) -> Floats:
    """Formula 11 for each (inks, bands) matrix of unit K/S; by least squares where the inks are not three."""
    weights = xyz_weights(library.grid) if weights is None else weights
    ks = library.optics.ks(_spectrum(library, target))
    wd = weights * library.optics.spectra_and_slope(ks)[1][:, None]
    return _solved(columns @ wd, (ks - library.optics.substrate_ks) @ wd)


def compare_methods(library: InkLibrary, target: Target, inks: list[str]) -> dict[str, Trace]:
    """Both methods on the same inks, and both judged by ISO 13655's colorimetry."""
    plain = np.column_stack([resample(c, _EVERY_NM, library.grid) for c in xyz_weights(_EVERY_NM).T])
    return {
        "weights": _trace(library, target, inks, xyz_weights(library.grid)),
        "allen": _trace(library, target, inks, plain * 100 / plain[:, 1].sum()),
    }


def gfc(target: Floats, match: Floats) -> float:
    """Formula 23: 1 where two spectra have the same shape."""
    lengths = np.linalg.norm(target) * np.linalg.norm(match)
    return float(abs(target @ match) / lengths) if lengths else float("nan")


def _trace(library: InkLibrary, target: Target, inks: list[str], weights: Floats) -> Trace:
    optics, phi = library.optics, library.unit_ks[[library.inks.index(ink) for ink in inks]]
    aim = lab_to_xyz(target.lab) if target.spectrum is None else target.spectrum @ weights
    c, errors = first_recipes(library, target, phi[None], weights)[0], []
    for correction in range(_CORRECTIONS + 1):
        c = np.maximum(c, 0.0)
        spectrum, d = optics.spectra_and_slope(optics.substrate_ks + c @ phi)
        # The published method keeps the target's density throughout.
        if target.spectrum is not None:
            d = optics.spectra_and_slope(optics.ks(target.spectrum))[1]
        errors.append(float(delta_e76(target.lab, library.lab(spectrum))))
        if correction < _CORRECTIONS:
            c = c + _solved(((phi * d) @ weights)[None], aim - spectrum @ weights)[0]  # formulae 18 and 19
    return Trace(dict(zip(inks, c.tolist(), strict=True)), errors)


def _spectrum(library: InkLibrary, target: Target) -> Floats:
    """A target given as Lab starts from the grey of its lightness."""
    if target.spectrum is not None:
        return target.spectrum
    return np.full(library.grid.bands, lab_to_xyz(target.lab)[1] / 100)


def _solved(moves: Floats, wanted: Floats) -> Floats:
    """Amounts of (n, inks, 3) `moves` that add up to `wanted`. The ridge keeps any inks solvable."""
    normal = moves @ moves.transpose(0, 2, 1)
    identity = np.eye(moves.shape[1])
    normal = normal * (1 + 1e-9 * identity) + 1e-30 * identity
    return np.asarray(np.linalg.solve(normal, (moves @ wanted)[..., None])[..., 0], dtype=np.float64)
