"""An ink library: each base ink's unit K/S, fitted to its drawdowns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import msgspec
import numpy as np

from monitor import limits
from monitor.advice.recipes.optics import Optics, Saunderson
from monitor.arrays import Floats
from monitor.colour import delta_e00, spectra_to_lab
from monitor.errors import InputError, did_you_mean
from monitor.grid import Grid
from monitor.inks import ink_key, of_ink, spelling_among

MOST_INKS = 40  # 102,090 combinations of up to four
_SAME_REFLECTANCE = 0.003  # about what an instrument repeats to


@dataclass(frozen=True, eq=False)
class Drawdown:
    ink: str
    concentration: float
    spectrum: Floats


class DrawdownFit(msgspec.Struct, frozen=True):
    concentration: float
    de00: float  # predicted by the library
    left_out_de00: float | None  # predicted by the ink's other drawdowns, if it has any


class InkFit(msgspec.Struct, frozen=True):
    mean_de00: float
    left_out_mean_de00: float | None
    drawdowns: list[DrawdownFit]


@dataclass(frozen=True, eq=False)
class InkLibrary:
    """Make one with `InkLibrary.of`. Concentrations are in the units of the drawdowns."""

    grid: Grid
    inks: tuple[str, ...]
    unit_ks: Floats  # (inks, bands)
    substrate: Floats
    saunderson: Saunderson
    undiluted: float  # the concentration of an ink straight from the can: 1, or 100 for percent

    @classmethod
    def of(
        cls,
        grid: Grid,
        substrate: Floats,
        drawdowns: Sequence[Drawdown],
        saunderson: Saunderson | None = None,
        *,
        percent: bool = False,
    ) -> "InkLibrary":
        """Concentrations are percent if `percent` says so, or if one is above 1."""
        saunderson = saunderson or Saunderson()
        _check_drawdowns(grid, substrate, drawdowns, saunderson)
        series = _series(drawdowns)
        limits.check_count(len(series), MOST_INKS, "inks in the library")
        optics = Optics(substrate, saunderson)
        unit_ks = np.array([_unit_ks(optics, rows) for rows in series.values()])
        undiluted = 100.0 if percent or any(row.concentration > 1 for row in drawdowns) else 1.0
        library = cls(grid, tuple(series), unit_ks, substrate, saunderson, undiluted)
        library._check_distinct()
        return library

    @cached_property
    def optics(self) -> Optics:
        return Optics(self.substrate, self.saunderson)

    def on_substrate(self, substrate: Floats) -> "InkLibrary":
        check_spectrum(substrate, self.grid, "the substrate")
        return replace(self, substrate=substrate)

    def on_grid(self, grid: Grid) -> "InkLibrary":
        unit_ks = np.array([resample(row, self.grid, grid) for row in self.unit_ks])
        return replace(self, grid=grid, unit_ks=unit_ks, substrate=resample(self.substrate, self.grid, grid))

    def concentrations(self, recipe: Mapping[str, float]) -> Floats:
        """A recipe as a row, in the order of `inks`."""
        check_inks(recipe, self.inks)
        if len({ink_key(ink) for ink in recipe}) < len(recipe):
            raise InputError("the recipe names an ink twice")
        for ink, concentration in recipe.items():
            if not 0 <= concentration < np.inf:
                raise InputError(f"the concentration of {ink!r} is {concentration:g}; expected 0 or more")
        return np.array([of_ink(recipe, ink) or 0.0 for ink in self.inks], dtype=np.float64)

    def predict(self, recipe: Mapping[str, float]) -> Floats:
        """The spectrum of a recipe: formulae 20 and 22."""
        return self.optics.spectra(self.optics.substrate_ks + self.concentrations(recipe) @ self.unit_ks)

    def lab(self, spectra: Floats) -> Floats:
        return spectra_to_lab(spectra, self.grid.start_nm, self.grid.step_nm)

    def fit(self, drawdowns: Sequence[Drawdown]) -> dict[str, InkFit]:
        """How well the model predicts the drawdowns that it was made from."""
        return {ink: self._ink_fit(rows) for ink, rows in _series(drawdowns).items()}

    def _ink_fit(self, rows: list[Drawdown]) -> InkFit:
        def error(row: Drawdown, known: list[Drawdown]) -> float:
            ks = self.optics.substrate_ks + row.concentration * _unit_ks(self.optics, known)
            return float(delta_e00(self.lab(row.spectrum), self.lab(self.optics.spectra(ks))))

        fits = []
        for row in rows:
            others = [other for other in rows if other.concentration != row.concentration]
            fits.append(
                DrawdownFit(row.concentration, error(row, rows), error(row, others) if others else None)
            )
        left_out = [fit.left_out_de00 for fit in fits if fit.left_out_de00 is not None]
        mean = float(np.mean([fit.de00 for fit in fits]))
        return InkFit(mean, float(np.mean(left_out)) if left_out else None, fits)

    def _check_distinct(self) -> None:
        optics = self.optics
        for ink, unit in zip(self.inks, self.unit_ks, strict=True):
            darkening = self.substrate - optics.spectra(optics.substrate_ks + self.undiluted * unit)
            if darkening.max() < _SAME_REFLECTANCE:
                raise InputError(
                    f"{ink!r} cannot be told from the substrate: it absorbs no light. Leave it out; "
                    "the rest of every recipe is extender"
                )
        # At equal strength, so that a weaker batch of the same pigment is found too.
        shapes = self.unit_ks / np.linalg.norm(self.unit_ks, axis=1, keepdims=True)
        tints = optics.spectra(optics.substrate_ks + shapes * np.sqrt(self.grid.bands))
        for first, second in combinations(range(len(self.inks)), 2):
            if np.abs(tints[first] - tints[second]).max() < _SAME_REFLECTANCE:
                raise InputError(
                    f"{self.inks[first]!r} and {self.inks[second]!r} cannot be told apart: "
                    "at equal strength they have the same spectrum. Leave one out"
                )


def resample(spectrum: Floats, source: Grid, grid: Grid) -> Floats:
    """Linear between bands, and flat beyond the ends."""
    return np.asarray(np.interp(grid.wavelengths, source.wavelengths, spectrum))


def check_inks(names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if spelling_among(known, name) not in known:
            raise InputError(f"the ink library has no {name!r}; {did_you_mean(name, known)}")


def check_spectrum(spectrum: Floats, grid: Grid, what: str) -> None:
    if spectrum.shape != (grid.bands,):
        raise InputError(f"{what} has {spectrum.size} bands, but the ink library has {grid.bands}")
    if not np.isfinite(spectrum).all():
        raise InputError(f"{what} has no reading, or a gap in its spectrum")


def _check_drawdowns(grid: Grid, substrate: Floats, rows: Sequence[Drawdown], saunderson: Saunderson) -> None:
    check_spectrum(substrate, grid, "the substrate")
    if not rows:
        raise InputError("too few patches: there is a substrate, but no drawdown of an ink")
    for row in rows:
        limits.check_name(row.ink, "an ink's name")
        what = f"{row.ink!r} at {row.concentration:g}"
        if not 0 < row.concentration <= 100:
            raise InputError(f"{what}: a concentration is a fraction up to 1, or a percentage up to 100")
        check_spectrum(row.spectrum, grid, what)
        if saunderson.gloss and row.spectrum.min() <= saunderson.gloss:
            raise InputError(
                f"{what} reflects as little as {row.spectrum.min():g}, "
                f"so Saunderson's gloss cannot be {saunderson.gloss:g}"
            )


def _series(drawdowns: Sequence[Drawdown]) -> dict[str, list[Drawdown]]:
    series: dict[str, list[Drawdown]] = {}
    for row in drawdowns:
        series.setdefault(row.ink, []).append(row)
    return series


def _unit_ks(optics: Optics, rows: Sequence[Drawdown]) -> Floats:
    """Least squares through the origin, of what the ink adds to the substrate's K/S."""
    c = np.array([row.concentration for row in rows])
    added = optics.ks(np.array([row.spectrum for row in rows])) - optics.substrate_ks
    return np.asarray(c @ added / (c @ c))
